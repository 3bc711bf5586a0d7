//! A member's own limits, and the firm blocks that pass them.

use std::collections::{BTreeMap, HashMap, HashSet};

use jiff::tz::TimeZone;

use super::Slot;
use crate::base::time::DAY;
use crate::formats::meters::Run;

use crate::base::error::readable;
use crate::base::{Faults, Place, Warning, excerpt};
use crate::billing::{Community, Limit, Member, Span};
use crate::market::OwnerLimits;
use crate::market::document::{BidDocument, BlockDocument, Series};

/// A period in which a member's firm blocks together pass one of its limits.
struct Excess {
    period: usize,
    /// Their sum, positive into the network.
    net: f64,
    cause: String,
}

fn firm_power(bid: &BidDocument, period: usize) -> f64 {
    let sum = |blocks: &[BlockDocument]| {
        blocks.iter().filter(|block| block.firm).map(|block| block.quantity.at(period)).sum::<f64>()
    };
    sum(&bid.sell) - sum(&bid.buy)
}

/// The first, of bids that have been checked.
fn excess(limits: &OwnerLimits, bids: &[&BidDocument], periods: usize) -> Option<Excess> {
    (0..periods).find_map(|period| {
        let net: f64 = bids.iter().map(|bid| firm_power(bid, period)).sum();
        let (side, limit) = limits.at(period).passed_by(net)?;
        let cause = format!(
            "the firm blocks of {:?} sum to an {side} of {} in period {}, above its `{side}_limit` of {limit}",
            excerpt(bids[0].owner()),
            readable(net.abs()),
            period + 1
        );
        Some(Excess { period, net, cause })
    })
}

impl Member {
    pub fn has_limits(&self) -> bool {
        self.import_limit.is_some() || self.export_limit.is_some() || self.reserve_limit.is_some()
    }

    /// In each period. `series` are the community's.
    pub fn limits(&self, span: &Span, series: &[Run]) -> Result<OwnerLimits, Faults> {
        let [import, export] = over(
            [&self.import_limit, &self.export_limit],
            span,
            series,
            &format!("member {}: ", self.id),
        )?;
        Ok(OwnerLimits { import, export, reserve: self.reserve_limit })
    }
}

/// An import limit and an export limit in each period. A fault's place starts with `whose`.
fn over(
    limits: [&Option<Limit>; 2],
    span: &Span,
    series: &[Run],
    whose: &str,
) -> Result<[Option<Series>; 2], Faults> {
    let [import, export] = [(limits[0], "import"), (limits[1], "export")].map(|(limit, side)| {
        let found = limit.as_ref().map(|limit| limit.over(span, series)).transpose();
        found.map_err(|cause| Faults::one(format!("{whose}{side}_limit"), cause))
    });
    Ok([import?, export?])
}

/// Each owner of these bids that has limits, with those and the positions of its bids.
fn limited<'a, 'b>(
    limits: &'a HashMap<&str, OwnerLimits>,
    bids: impl Iterator<Item = &'b BidDocument>,
) -> Vec<(&'a OwnerLimits, Vec<usize>)> {
    let mut by_owner = BTreeMap::new();
    for (index, bid) in bids.enumerate() {
        if let Some(limits) = limits.get(bid.owner()) {
            by_owner.entry(bid.owner()).or_insert((limits, Vec::new())).1.push(index);
        }
    }
    by_owner.into_values().collect()
}

impl Community {
    /// The import limit and the export limit.
    pub(super) fn connection_limits(
        &self,
        span: &Span,
        series: &[Run],
    ) -> Result<[Option<Series>; 2], Faults> {
        let Some(connection) = &self.connection else { return Ok([None, None]) };
        over([&connection.import_limit, &connection.export_limit], span, series, "connection.")
    }

    /// By member of that market, if it has any.
    pub(super) fn members_limits(
        &self,
        slot: Slot,
        series: &[Run],
    ) -> Result<HashMap<&str, OwnerLimits>, Faults> {
        let span = self.span(slot.start..slot.end);
        let limited = self
            .listed_members()
            .iter()
            .filter(|member| member.has_limits() && self.is_member_in(member, slot));
        limited.map(|member| Ok((&*member.id, member.limits(&span, series)?))).collect()
    }

    /// Refuses bids that are `placed` where, with the `others` that stay, their member's firm blocks pass a limit.
    pub fn check_firm_blocks(
        &self,
        (placed, others): (&[BidDocument], &[BidDocument]),
        slot: Option<Slot>,
        place: impl Fn(usize) -> Place<'static>,
        faults: &mut Faults,
    ) {
        let all = Vec::from_iter(placed.iter().chain(others));
        let day = || Span::over(0..DAY, self.period(), TimeZone::UTC);
        let span = slot.map_or_else(day, |slot| self.span(slot.start..slot.end));
        // An envelope is not known until the gate.
        let written = |member: &Member| {
            let [import, export] = [&member.import_limit, &member.export_limit]
                .map(|limit| limit.as_ref()?.over(&span, &[]).ok());
            OwnerLimits { import, export, reserve: None }
        };
        let (owners, periods) =
            (HashSet::<&str>::from_iter(placed.iter().map(BidDocument::owner)), span.periods());
        let members = self
            .listed_members()
            .iter()
            .filter(|member| member.has_limits() && owners.contains(&*member.id));
        let limits = members.map(|member| (&*member.id, written(member))).collect();
        for (limits, own) in limited(&limits, all.iter().copied()) {
            let bids = Vec::from_iter(own.iter().map(|&index| all[index]));
            let Some(Excess { period, net, cause }) = excess(limits, &bids, periods) else {
                continue;
            };
            let share = |&index: &usize| net * firm_power(all[index], period);
            let own = own.into_iter().filter(|&index| index < placed.len());
            if let Some(most) = own.max_by(|a, b| share(a).total_cmp(&share(b))) {
                let side = if net > 0.0 { "sell" } else { "buy" };
                faults.add(&place(most).of(&placed[most].id).field(side), cause);
            }
        }
    }
}

/// Gives each bid its member's limits. Where firm blocks pass one, their bids are left out, with a warning.
pub(super) fn apply_limits(
    limits: &HashMap<&str, OwnerLimits>,
    bids: &mut Vec<BidDocument>,
    periods: usize,
) -> Vec<Warning> {
    let (mut warnings, mut is_kept) = (Vec::new(), vec![true; bids.len()]);
    for (limits, mut own) in limited(limits, bids.iter()) {
        while let Some(Excess { period, net, cause }) =
            excess(limits, &Vec::from_iter(own.iter().map(|&index| &bids[index])), periods)
        {
            for index in
                own.extract_if(.., |&mut index| net * firm_power(&bids[index], period) > 0.0)
            {
                warnings.push(left_out(&bids[index], &cause));
                is_kept[index] = false;
            }
        }
        own.into_iter().for_each(|index| bids[index].limits = Some(limits.clone().into()));
    }
    let mut is_kept = is_kept.into_iter();
    bids.retain(|_| is_kept.next() == Some(true));
    warnings
}

pub(super) fn left_out(bid: &BidDocument, cause: impl std::fmt::Display) -> Warning {
    let message = format!("bid {:?} was left out: {cause}", excerpt(&bid.id));
    Warning::about(bid.owner(), "bid_left_out", message)
}
