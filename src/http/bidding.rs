//! Turning what a key sent into an edit: reading its bids, giving them their owners, and checking them.

use std::sync::Arc;

use serde::Deserialize;
use utoipa::IntoParams;

use super::access::Bidder;
use super::member_bids::{Existing, Members};
use super::upload::Upload;
use super::{App, Limits, Problem, Result};
use crate::base::{Faults, Place, Warning, excerpt};
use crate::community::Slot;
use crate::formats::table::is_workbook;
use crate::formats::{DateOrder, Decimal, Draft, ReadOptions, is_json};
use crate::market::Terms;
use crate::market::document::BidDocument;
use crate::store::{Author, Edit, Role};

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct SheetOptions {
    /// The encoding of text that is neither UTF-8 nor UTF-16, such as windows-1252.
    encoding: Option<String>,
    /// The decimal mark of a CSV file whose numbers leave it open.
    #[param(inline)]
    decimal: Option<Decimal>,
    /// Which comes first in dates such as 01/02/2027, where a sheet leaves it open.
    #[param(inline)]
    date_order: Option<DateOrder>,
    /// The sheet to read, of a workbook that has several with a header.
    sheet: Option<String>,
}

/// What a body holds.
pub(super) enum Sent {
    /// With the id in the path.
    One(String),
    Many(SheetOptions),
}

/// One key's right to bid under some terms.
pub(super) struct Bidding {
    terms: Arc<Terms>,
    pub author: Author,
    pub members: Option<Members>,
    /// None for standing bids.
    market: Option<String>,
}

pub(super) struct Checked {
    pub edit: Edit,
    pub warnings: Vec<Warning>,
    /// The bid, if one was sent alone.
    pub only: Option<BidDocument>,
    /// It is kept, and with it the right to the memory that its bids take.
    pub _upload: Upload,
}

/// What a market's bids are checked against.
#[derive(Clone)]
pub(super) enum Venue {
    Alone(Arc<Terms>),
    /// Its terms are those of the community's latest version.
    Community(String, Slot),
}

impl Bidding {
    pub async fn in_market(app: &App, bidder: Bidder, market: &str) -> Result<Self> {
        let (venue, market) = (app.venue(market).await?, Some(market.into()));
        match venue {
            Venue::Alone(terms) => {
                bidder.key.caller()?;
                Ok(Self { terms, author: bidder.author, members: None, market })
            }
            Venue::Community(id, slot) => {
                Ok(Self { market, ..Self::in_community(app, bidder, id, Some(slot)).await? })
            }
        }
    }

    pub async fn in_community(
        app: &App,
        Bidder { key, mut author }: Bidder,
        community_id: String,
        slot: Option<Slot>,
    ) -> Result<Self> {
        let caller = key.read_in(app, &community_id).await?.into();
        let community = app.store.community(&community_id, None).await?.document;
        let terms = community.checked_terms(slot, &mut Faults::default()).into();
        // An aggregator's bids are its members', and not its own.
        author.aggregator = author.owner.take_if(|_| key.0.role != Role::Member);
        Ok(Self {
            terms,
            author,
            members: Some(Members { community_id, community, slot, caller }),
            market: None,
        })
    }

    pub fn community_id(&self) -> Option<String> {
        self.members.as_ref().map(|it| it.community_id.clone())
    }

    pub async fn check(self, app: &App, upload: Upload, sent: Sent) -> Result<Checked> {
        let (limits, periods, is_one) =
            (app.limits, self.terms.calendar.periods, matches!(sent, Sent::One(_)));
        let Some(members) = &self.members else {
            let work = move |upload| {
                self.finish(
                    read(&upload, sent, &self.terms)?,
                    is_one,
                    &Existing::default(),
                    limits,
                    upload,
                )
            };
            return upload.read_for(periods, app, work).await;
        };
        if members.community.markets.is_none() {
            return Err(Problem::conflict("no_markets", "the community holds no `markets`"));
        }
        let (terms, community) = (self.terms.clone(), members.community_id.clone());
        let work = move |upload| Ok((read(&upload, sent, &terms)?, upload));
        let (draft, upload) = upload.read_for(periods, app, work).await?;
        let (own, market) = (self.author.owner.as_deref(), self.market.as_deref());
        let existing = members.existing(app, &draft.document.bids, own, market).await?;
        let work = move |upload| self.finish(draft, is_one, &existing, limits, upload);
        let checked = upload.read_for(periods, app, work).await?;
        app.reserve_bytes(&community, checked.edit.bytes()).await.map(|()| checked)
    }

    /// Bids that are too large are not looked into.
    fn finish(
        &self,
        mut draft: Draft,
        is_one: bool,
        Existing { holders, others }: &Existing,
        limits: Limits,
        _upload: Upload,
    ) -> Result<Checked> {
        let place = |i: usize| if is_one { Place::default() } else { Place::new("bids").item(i) };
        let (mut faults, terms, bids) =
            (draft.faults.clone(), &self.terms, &mut draft.document.bids);
        match &self.members {
            Some(members) => {
                members.sign(bids, (self.author.owner.as_deref(), holders), place, &mut faults)?
            }
            None => sign(bids, self.author.owner.as_deref())?,
        }
        let (before, mut warnings) = (faults.len(), Vec::new());
        limits.check_bids(bids, terms.calendar.periods, place, &mut faults);
        if faults.len() == before {
            warnings = terms.warn_of_unsettleable(terms.check_bids(bids, place, &mut faults));
        }
        if let Some(members) = self.members.as_ref().filter(|_| faults.is_empty()) {
            members.community.check_firm_blocks((bids, others), members.slot, place, &mut faults);
        }
        let warnings = draft.locate(faults).or([draft.all_warnings(), warnings].concat())?;
        let only = draft.document.bids.first().filter(|_| is_one).cloned();
        let edit = Edit::placing(self.author.clone(), draft.into_bids(), terms.calendar.periods);
        Ok(Checked { edit, warnings, only, _upload })
    }
}

fn read(upload: &Upload, sent: Sent, terms: &Terms) -> Result<Draft> {
    let mut draft = Draft::default();
    match sent {
        Sent::One(id) => {
            let bid: BidDocument;
            (bid, draft.faults) = upload.json()?;
            if !bid.id.is_empty() && bid.id != id {
                draft.faults.add(&Place::new("id"), "is not the id in the path");
            }
            draft.document.bids.push(BidDocument { id, ..bid });
        }
        Sent::Many(SheetOptions { encoding, decimal, date_order, sheet }) => {
            let options = upload.options(ReadOptions {
                encoding,
                decimal,
                date_order,
                sheet,
                ..ReadOptions::default()
            });
            let is_labelled_json =
                upload.media_type == "application/json" && !is_workbook(&upload.bytes);
            if upload.media_type != "text/csv" && (is_labelled_json || is_json(&upload.bytes)) {
                draft = Draft::read_bids(&upload.bytes, &options)?;
            } else {
                draft.add_sheet(&upload.bytes, &options, &terms.calendar, &terms.units)?;
            }
        }
    }
    Ok(draft)
}

/// Gives an aggregator's bids its name, and refuses those in another's. A backstop sets what every
/// owner could have had alone, so it is not an aggregator's to declare.
fn sign(bids: &mut [BidDocument], owner: Option<&str>) -> Result<()> {
    let Some(owner) = owner else { return Ok(()) };
    for bid in bids {
        if bid.backstop {
            let id = excerpt(&bid.id);
            return Err(Problem::forbidden(format!(
                "bid {id:?} is a `backstop`, which only an operator may place"
            )));
        }
        if bid.owner.get_or_insert_with(|| owner.into()) != owner {
            let id = excerpt(&bid.id);
            return Err(Problem::forbidden(format!(
                "the `owner` of bid {id:?} must be {owner:?}, whose key this is"
            )));
        }
    }
    Ok(())
}
