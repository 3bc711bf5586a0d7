//! Bids in a community: whose each one is, and what else its member has placed.

use std::collections::{HashMap, HashSet};

use super::access::Caller;
use super::{App, Problem, Result};
use crate::base::{Faults, Place, excerpt};
use crate::billing::Community;
use crate::community::Slot;
use crate::market::document::BidDocument;
use crate::store::StoreError;

/// Whom a key may bid for in a community.
pub(super) struct Members {
    pub community_id: String,
    pub community: Community,
    /// None for standing bids.
    pub slot: Option<Slot>,
    pub caller: Caller,
}

/// What is stored that bears on some new bids.
#[derive(Default)]
pub(super) struct Existing {
    /// By id, the owners of the bids that they would replace.
    pub holders: HashMap<String, String>,
    /// The bids that stay beside them, at least of their members who have limits.
    pub others: Vec<BidDocument>,
}

impl Members {
    /// `own` is the member whose key it is, and `market` the one that the bids are for, unless they stand.
    pub async fn existing(
        &self,
        app: &App,
        bids: &[BidDocument],
        own: Option<&str>,
        market: Option<&str>,
    ) -> Result<Existing> {
        // Postgres takes no NUL, and an id with one is refused later.
        let ids = Vec::from_iter(bids.iter().map(|bid| &bid.id).filter(|id| !id.contains('\0')));
        let holders = app.store.holders(&self.community_id, &ids).await?;
        let members = self.community.members_by_id();
        let owners = bids.iter().filter_map(|bid| members.get(self.owner_of(bid, own, &holders)));
        let limited =
            HashSet::<&str>::from_iter(owners.filter(|it| it.has_limits()).map(|it| &*it.id));
        if limited.is_empty() {
            return Ok(Existing { holders, others: Vec::new() });
        }
        let only = limited.iter().next().copied().filter(|_| limited.len() == 1);
        // Bids are taken only before a gate, when the present standing ones are those that enter.
        let standing = app.store.standing_bids_of(&self.community_id, None, only);
        let standing = standing.await?.into_iter().map(|(bid, _)| bid);
        let mut others = match self.slot.zip(market) {
            Some((slot, market)) => {
                [app.store.all_bids(market).await?, self.community.entering(standing, slot)]
                    .concat()
            }
            None => standing.collect(),
        };
        // Of two with one id, the first counts.
        let mut seen = HashSet::<String>::from_iter(ids.into_iter().cloned());
        others.retain(|bid| seen.insert(bid.id.clone()));
        Ok(Existing { holders, others })
    }

    /// A bid without an owner is the member's whose key it is, or that of the bid with its id, or else
    /// that of the member with its id.
    fn owner_of<'a>(
        &self,
        bid: &'a BidDocument,
        own: Option<&'a str>,
        holders: &'a HashMap<String, String>,
    ) -> &'a str {
        let holder = holders.get(&bid.id).filter(|holder| self.caller.may_see(holder));
        bid.owner.as_deref().or(own).or(holder.map(String::as_str)).unwrap_or(&bid.id)
    }

    /// Gives each bid its owner and its bus.
    pub fn sign(
        &self,
        bids: &mut [BidDocument],
        (own, holders): (Option<&str>, &HashMap<String, String>),
        place: impl Fn(usize) -> Place<'static>,
        faults: &mut Faults,
    ) -> Result<()> {
        let members = self.community.members_by_id();
        for (index, bid) in bids.iter_mut().enumerate() {
            let (id, holder) = (bid.id.clone(), holders.get(&bid.id).map(String::as_str));
            let (named, place) = (bid.owner.as_deref().or(own), place(index).of(&id));
            let owner = self.owner_of(bid, own, holders);
            let member = members.get(owner).filter(|_| self.caller.may_see(owner));
            let is_anothers = owner != id
                && members.contains_key(&*id)
                && !matches!(self.caller, Caller::Operator);
            match (member, named, holder) {
                (Some(_), ..) if is_anothers => {
                    let cause = format!(
                        "the id {:?} is kept for the member who has it: give this bid another",
                        excerpt(&id)
                    );
                    return Err(Problem::conflict("id_taken", cause));
                }
                (Some(member), ..)
                    if self.slot.is_none_or(|it| self.community.is_member_in(member, it)) =>
                {
                    self.community.put_at_bus(bid, member, &place, faults);
                }
                (Some(_), ..) => {
                    faults.add(&place.field("owner"), "is no member on this market's day")
                }
                (None, Some(_), _) if !self.caller.may_see(owner) => {
                    let cause =
                        format!("this key does not bid for the `owner` of bid {:?}", excerpt(&id));
                    return Err(Problem::forbidden(cause));
                }
                (None, None, Some(_)) => return Err(StoreError::Taken(vec![id]).into()),
                (None, ..) => faults.add(&place.field("owner"), "must be the id of a member"),
            }
            // Without an owner it has no bus, which is no second fault.
            bid.bus.get_or_insert_with(|| self.community.connection_bus());
        }
        Ok(())
    }

    /// The page of these bids that the caller may see.
    pub fn shown(
        &self,
        mut bids: Vec<BidDocument>,
        window: &crate::store::Window,
    ) -> Vec<BidDocument> {
        bids.retain(|bid| {
            self.caller.may_see(bid.owner()) && Some(&bid.id) > window.after.as_ref()
        });
        // Of two with one id, the first stays.
        bids.sort_by(|a, b| a.id.cmp(&b.id));
        bids.dedup_by(|a, b| a.id == b.id);
        bids.truncate(window.limit as usize);
        bids
    }
}
