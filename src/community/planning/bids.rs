//! The bids that the service makes at a gate: a forecast for each member without one of its own, and each device.

use std::collections::{HashMap, HashSet};

use super::accuracy::too_little_history;
use super::claims::scheduled_loads;
use super::delivery::Judged;
use super::{Condition, EarlierMarket, Forecast, History, Observed, Outlook, Source};
use crate::base::Warning;
use crate::billing::{Community, Member, Span};
use crate::clearing::BidResult;
use crate::community::Slot;
use crate::community::limits::left_out;
use crate::market::OwnerLimits;
use crate::market::document::{BidDocument, BlockDocument};
use crate::market::reserves::{ReserveDocument, ReserveOfferDocument};

/// Each device's condition at a gate.
pub(crate) type ScheduledDevices = Vec<(Source, Condition)>;

fn forecast_bid_id(member: &str) -> String {
    format!("{member}/forecast")
}

pub(crate) fn device_bid_id(member: &str, device: &str) -> String {
    format!("{member}/devices/{device}")
}

pub(super) fn is_automatic(BidResult { id, owner, .. }: &BidResult) -> bool {
    *id == forecast_bid_id(owner) || id.starts_with(&device_bid_id(owner, ""))
}

/// What the automatic bids of one market are made from.
pub(in crate::community) struct Gate<'a> {
    pub community: &'a Community,
    pub slot: Slot,
    pub observed: &'a Observed,
    /// Those of the last `CLAIMS_SECONDS`.
    pub earlier: &'a [EarlierMarket],
    /// By bid and owner, where the last schedule left each battery.
    pub levels: &'a HashMap<(String, String), f64>,
    /// By member.
    pub limits: &'a HashMap<&'a str, OwnerLimits>,
}

impl Gate<'_> {
    /// Returns the automatic bids. Of the members' `own`, those that they take the place of are left out.
    pub fn bids(
        &self,
        own: &mut Vec<BidDocument>,
        warnings: &mut Vec<Warning>,
    ) -> (Vec<BidDocument>, ScheduledDevices) {
        let (community, span) =
            (self.community, self.community.span(self.slot.start..self.slot.end));
        let history = History::of(community, self.observed);
        let mut bids = if community.forecasts() {
            self.forecast_bids(&history, &span, own, warnings)
        } else {
            Vec::new()
        };
        let (judged, lookahead) =
            (self.observed.judge(community, &history, self.slot.start), Outlook::lookahead(&span));
        for device in &judged {
            match device.condition.warning(&device.log.owner, &device.log.device().id, community) {
                Some(warning) => warnings.push(warning),
                None => {
                    warnings.extend(device.doubt(community));
                    bids.push(self.device_bid(device, &lookahead, span.periods()));
                }
            }
        }
        let ids = HashSet::<&String>::from_iter(bids.iter().map(|bid| &bid.id));
        let taken = own.extract_if(.., |bid| ids.contains(&bid.id));
        warnings
            .extend(taken.map(|bid| left_out(&bid, "its id is that of a forecast or of a device")));
        (bids, judged.iter().map(|device| (device.log.source(), device.condition)).collect())
    }

    fn forecast_bids(
        &self,
        history: &History,
        span: &Span,
        own: &mut Vec<BidDocument>,
        warnings: &mut Vec<Warning>,
    ) -> Vec<BidDocument> {
        let community = self.community;
        // A market that is cleared late has readings from after its start.
        let known = history.span.periods_touching(&(0..self.slot.start)).end;
        let (loads, scheduled) = (
            Forecast::of(history, known, span).loads,
            scheduled_loads(self.earlier, &history.span),
        );
        let (bidders, mut bids) =
            (HashSet::<String>::from_iter(own.iter().map(|bid| bid.owner().into())), Vec::new());
        for (index, (member, load)) in community.listed_members().iter().zip(loads).enumerate() {
            let is_belied =
                || scheduled.get(&*member.id).is_some_and(|loads| history.belies(index, loads));
            match (load, bidders.contains(&member.id)) {
                _ if !community.is_member_in(member, self.slot) => {}
                (None, false) => warnings.push(too_little_history(member)),
                (Some(load), false) => bids.push(self.forecast_bid(member, &load)),
                (Some(load), true) if is_belied() => {
                    let cause = "its owner's meter has been far from its schedules, so a forecast takes its place";
                    warnings.extend(
                        own.extract_if(.., |bid| bid.owner() == member.id)
                            .map(|bid| left_out(&bid, cause)),
                    );
                    bids.push(self.forecast_bid(member, &load));
                }
                (_, true) => {}
            }
        }
        bids
    }

    /// Firm demand within the member's limit, and solar at no price.
    fn forecast_bid(&self, member: &Member, load: &[f64]) -> BidDocument {
        let (units, limits) = (&self.community.units, self.limits.get(&*member.id));
        let demand = load.iter().enumerate().map(|(t, load)| {
            units
                .rounded(load.max(0.0))
                .min(limits.map_or(f64::INFINITY, |limits| limits.at(t).import))
        });
        let solar = Vec::from_iter(load.iter().map(|load| units.rounded(-load.min(0.0))));
        let floor = self.community.markets.as_ref().and_then(|plan| plan.price_floor);
        BidDocument {
            owner: Some(member.id.clone()),
            buy: vec![BlockDocument::firm(Vec::from_iter(demand))],
            sell: vec![BlockDocument::priced(solar, floor.map_or(0.0, |floor| floor.max(0.0)))],
            ..BidDocument::new(forecast_bid_id(&member.id))
        }
    }

    /// One whose ratings are confirmed also offers every reserve that the community sells where it is.
    fn device_bid(
        &self,
        judged @ Judged { member, log, .. }: &Judged,
        lookahead: &Span,
        periods: usize,
    ) -> BidDocument {
        let (community, device) = (self.community, log.device());
        let (id, bus) = (
            device_bid_id(&log.owner, &device.id),
            community.bus_of(&community.listed_members()[*member]),
        );
        let scheduled = self
            .levels
            .get(&(id.clone(), log.owner.clone()))
            .filter(|_| self.observed.reported_level(log).is_none());
        let level = scheduled
            .copied()
            .unwrap_or_else(|| self.observed.level_at(community, log, self.slot.start));
        let storage = judged.battery(community, lookahead).storage(level, periods);
        let reserves = community.markets.iter().flat_map(|plan| plan.reserves.iter().flatten());
        let is_offered = |reserve: &&ReserveDocument| {
            device.is_confirmed() && reserve.buses.as_ref().is_none_or(|buses| buses.contains(&bus))
        };
        let offer = |reserve: &ReserveDocument| ReserveOfferDocument {
            id: reserve.id.clone(),
            quantity: (storage.charge.most() + storage.discharge.most()).into(),
            ..ReserveOfferDocument::default()
        };
        BidDocument {
            owner: Some(log.owner.clone()),
            reserves: reserves.filter(is_offered).map(offer).collect(),
            storage: Some(storage.into()),
            ..BidDocument::new(id)
        }
    }
}
