//! What a market has each member do, and what it pays for that.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use serde::Serialize;
use utoipa::ToSchema;

use super::{BACKSTOP, Slot};
use crate::base::{Units, by_id};
use crate::billing::{Community, Span};
use crate::clearing::{BidResult, Clearing};
use crate::formats::table::{as_text, for_spreadsheets};
use crate::settlement::{Payment, Settlement};

/// The schedules of one market.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct MarketSchedules {
    pub market_id: String,
    /// When each period starts, by the community's clock.
    pub times: Vec<String>,
    pub period_minutes: u64,
    /// Those that the caller may see, and who had a bid.
    pub members: Vec<MemberSchedule>,
}

/// One member's part of a market.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct MemberSchedule {
    pub owner: String,
    /// Its bids together, positive into the network.
    pub power: Vec<f64>,
    /// The price at its bus.
    pub price: Vec<Option<f64>>,
    pub bids: Vec<BidResult>,
    /// What the market pays it, to the cent. Null until the market is settled. No bill follows it
    /// where the community bills by `meters`.
    pub amount: Option<String>,
}

/// By owner, its bids.
pub(super) fn by_owner(bids: Vec<BidResult>) -> BTreeMap<String, Vec<BidResult>> {
    let mut owners = BTreeMap::<_, Vec<_>>::new();
    for bid in bids.into_iter().filter(|bid| bid.id != BACKSTOP) {
        owners.entry(bid.owner.clone()).or_default().push(bid);
    }
    owners
}

pub(super) fn net_power(bids: &[BidResult]) -> Vec<f64> {
    (0..bids[0].power.len())
        .map(|t| bids.iter().map(|bid| bid.power[t]).sum::<f64>() + 0.0)
        .collect()
}

pub(super) fn payments(settlement: Option<Settlement>) -> HashMap<String, Payment> {
    settlement.into_iter().flat_map(|it| it.payments).map(|it| (it.owner.clone(), it)).collect()
}

impl MarketSchedules {
    /// Of the bids that are left in `clearing`. `community` is the version that it was cleared under.
    pub fn of(
        (market_id, slot): (String, Slot),
        community: &Community,
        clearing: Clearing,
        settlement: Option<Settlement>,
    ) -> Self {
        let (members, zone) = (community.members_by_id(), community.zone());
        let prices =
            HashMap::<_, _>::from_iter(clearing.buses.into_iter().map(|it| (it.id, it.price)));
        let mut payments = payments(settlement);
        let schedule = |(owner, bids): (String, Vec<BidResult>)| {
            let price = members.get(&*owner).and_then(|it| prices.get(&community.bus_of(it)));
            MemberSchedule {
                power: net_power(&bids),
                price: price.cloned().unwrap_or_default(),
                amount: payments.remove(&owner).map(|it| it.amount),
                owner,
                bids,
            }
        };
        let mut members = Vec::from_iter(by_owner(clearing.bids).into_iter().map(schedule));
        members.sort_by(|a, b| by_id(&a.owner, &b.owner));
        let period_minutes = community.period_minutes.unwrap_or(60);
        let starts = (slot.start..slot.end).step_by(60 * period_minutes as usize);
        let times = starts.map(|time| Span::write(time, &zone)).collect();
        Self { market_id, times, period_minutes, members }
    }

    /// A row for each bid and period. A `verbatim` one has names as they are, and no byte-order mark.
    pub fn csv(markets: &[Self], units: &Units, verbatim: bool) -> Result<Vec<u8>, csv::Error> {
        let (mut sheet, unit) = (csv::Writer::from_writer(Vec::new()), units.power.to_lowercase());
        let (power, stored) = (format!("power_{unit}"), format!("state_of_charge_{unit}h"));
        let text = |text| if verbatim { std::borrow::Cow::from(text) } else { as_text(text) };
        let bids = markets.iter().flat_map(|it| &it.members).flat_map(|it| &it.bids);
        let reserves = BTreeSet::from_iter(bids.flat_map(|bid| &bid.reserves).map(|it| &it.id));
        let header = ["time", "minutes", "owner", "bid", &power, &stored, "price", "market_id"]
            .map(String::from);
        sheet.write_record(
            header.into_iter().chain(reserves.iter().map(|id| format!("reserve_{id}_{unit}"))),
        )?;
        for Self { market_id, times, period_minutes, members } in markets {
            for (member, bid) in
                members.iter().flat_map(|it| it.bids.iter().map(move |bid| (it, bid)))
            {
                let names = (text(member.owner.as_str()), text(bid.id.as_str()));
                for (t, time) in times.iter().enumerate() {
                    let stored = bid.state_of_charge.as_ref().map(|states| states[t]);
                    let price = member.price.get(t).copied().flatten();
                    let held = |id: &&String| {
                        Some(bid.reserves.iter().find(|it| it.id == **id)?.quantity[t])
                    };
                    sheet.serialize((
                        time,
                        period_minutes,
                        &names,
                        bid.power[t],
                        stored,
                        price,
                        market_id,
                        Vec::from_iter(reserves.iter().map(held)),
                    ))?;
                }
            }
        }
        let bytes = sheet.into_inner().map_err(|error| error.into_error())?;
        Ok(if verbatim { bytes } else { for_spreadsheets(bytes) })
    }
}
