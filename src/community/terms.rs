//! The terms that a community's document gives each of its markets, and the checks on them.

use std::collections::HashSet;
use std::ops::Range;

use serde::Deserialize;

use super::{Slot, Timetable};
use crate::base::time::DAY_MINUTES;
use crate::base::{Faults, Place};
use crate::billing::{BillBy, Community, Connection, MarketPlan, SharingRule, Span};
use crate::formats::Draft;
use crate::formats::json::{Fields, Json};
use crate::market::document::{BidDocument, BusDocument, LineDocument, NetworkDocument, Series};
use crate::market::{Disclosure, Document, Market, Rule, Terms};
use crate::settlement::{Access, Request};

/// The id and the owner of the bid that stands for the grid.
pub(crate) const BACKSTOP: &str = "grid";
/// The connection's limits are those of a line to this bus, so that `divided` access shares them out.
const UPSTREAM: &str = "upstream";
const CONNECTION: &str = "connection";
const ONLY_BUS: &str = "community";
/// The chance that any bound of a month's settlements fails.
const MONTHLY_RISK: f64 = 0.05;

impl Community {
    /// None unless it holds markets.
    pub fn timetable(&self) -> Option<Timetable> {
        let plan = self.markets.as_ref()?;
        Some(Timetable {
            zone: self.zone(),
            period: self.period_seconds()?.into(),
            every: 60 * plan.every() as i64,
            lead: 60 * plan.gate_minutes.unwrap_or(plan.every() / 2) as i64,
        })
    }

    /// The periods of these times.
    pub(super) fn span(&self, times: Range<i64>) -> Span {
        Span::over(times, self.period(), self.zone())
    }

    fn read_settlement(&self, faults: &mut Faults) -> Request {
        let plan = self.markets.clone().unwrap_or_default();
        let given = plan.settlement.as_ref().and_then(|it| Json::deserialize(it).ok());
        let is_paid_by_shapley =
            (self.rule, self.bill_by()) == (SharingRule::Shapley, Some(BillBy::Markets));
        let rule = if is_paid_by_shapley { Rule::Shapley } else { Rule::Lmp };
        let markets_a_month = 31 * DAY_MINUTES / plan.every().clamp(1, DAY_MINUTES);
        let (given, place) = (given.unwrap_or(Json::Object(Vec::new())), Place::new("markets"));
        Fields::read(&given, &place.field("settlement"), faults, |fields| {
            let mut request = Request::read_fields(fields, f64::INFINITY, Some(rule));
            if !fields.has("access") && !request.rule.bargains() {
                request.access = Access::Divided;
            }
            if !fields.has("confidence") {
                request.sampling.confidence = 1.0 - MONTHLY_RISK / markets_a_month as f64;
            }
            request.alone |= !fields.has("alone") && request.rule != Rule::Lmp;
            request
        })
    }

    /// How each of its markets is settled.
    pub fn settlement(&self) -> Request {
        self.read_settlement(&mut Faults::default())
    }

    fn connection(&self) -> Connection {
        self.connection.clone().unwrap_or_default()
    }

    /// Where the members' network meets the grid.
    pub fn connection_bus(&self) -> String {
        self.connection().bus.unwrap_or_else(|| ONLY_BUS.into())
    }

    pub(super) fn backstop_bus(&self) -> String {
        let Connection { import_limit, export_limit, .. } = self.connection();
        import_limit.or(export_limit).map_or_else(|| self.connection_bus(), |_| UPSTREAM.into())
    }

    /// Its own network, with the most that the connection's limits are known to be.
    pub fn market_network(&self) -> NetworkDocument {
        let Connection { import_limit, export_limit, .. } = self.connection();
        self.network_within(
            [import_limit, export_limit].map(|limit| Some(limit?.highest()?.into())),
        )
    }

    /// Its own network, with these limits on the connection's import and export.
    pub(super) fn network_within(
        &self,
        [import_limit, export_limit]: [Option<Series>; 2],
    ) -> NetworkDocument {
        let bus = |id: String| BusDocument { id, reference: false };
        let mut network = self.network.clone().unwrap_or_else(|| NetworkDocument {
            buses: vec![bus(self.connection_bus())],
            ..NetworkDocument::default()
        });
        let (inside, outside) = (self.connection_bus(), self.backstop_bus());
        if inside != outside {
            network.buses.push(bus(outside.clone()));
            // A `limit` alone would hold both ways, so a limit that is missing is the forward one.
            let (from, to, limit, reverse) = match import_limit {
                Some(_) => (inside, outside, export_limit, import_limit),
                None => (outside, inside, None, export_limit),
            };
            network.lines.push(LineDocument {
                id: CONNECTION.into(),
                from,
                to,
                reactance: Some(1.0),
                limit,
                limit_reverse: reverse,
                ..LineDocument::default()
            });
        }
        network
    }

    /// Without a network and bids. With no slot, those of the 24 hours that standing bids are written for.
    pub fn market_terms(&self, slot: Option<Slot>) -> Document {
        let mut plan = self.markets.clone().unwrap_or_default();
        if let Some((timetable, slot)) = self.timetable().zip(slot) {
            let reserves = plan.reserves.iter_mut().flatten();
            let series = reserves.flat_map(|it| it.quantity.iter_mut().chain(&mut it.price));
            series.for_each(timetable.picker(slot));
        }
        let periods = |it: Timetable| slot.map_or(it.periods_a_day(), |slot| it.periods(slot));
        let period_minutes = self.period_minutes.map(|minutes| minutes as f64);
        Document {
            name: self.name.clone(),
            rule: Some(self.settlement().rule),
            disclosure: plan.disclosure.or(Some(Disclosure::Prices)),
            units: Some(self.units.clone()),
            periods: self.timetable().map(|it| periods(it) as u64),
            period_minutes,
            start: slot.map(|slot| Span::write(slot.start, &self.zone())),
            price_cap: plan.price_cap,
            price_floor: plan.price_floor,
            reserves: plan.reserves,
            ..Document::default()
        }
    }

    /// What a bid in that market, or with no slot a standing bid, is checked against.
    pub fn checked_terms(&self, slot: Option<Slot>, faults: &mut Faults) -> Terms {
        let network = Some(self.market_network());
        Terms::check(&Document { network, ..self.market_terms(slot) }, faults)
    }

    pub fn check_markets(&self, faults: &mut Faults) {
        let Connection { bus, import_limit, export_limit, .. } = self.connection();
        let place = Place::new("connection");
        bus.iter().for_each(|bus| faults.name(&place.field("bus"), bus));
        self.check_limits([&import_limit, &export_limit], &place, faults);
        let Some(plan) = &self.markets else { return };
        for (name, is_given) in
            [("period_minutes", self.period_minutes.is_some()), ("members", self.members.is_some())]
        {
            if !is_given {
                faults.add(&Place::new(name), "is required of a community that holds `markets`");
            }
        }
        self.check_times(plan, faults);
        self.check_places(faults);
        for (index, reserve) in
            plan.reserves.iter().flatten().enumerate().filter(|it| it.1.price.is_none())
        {
            let place = Place::new("markets.reserves").item(index).of(&reserve.id);
            faults.add(&place.field("price"), "is required: it is what the community is paid");
        }
        let request = self.read_settlement(faults);
        if faults.is_empty() {
            self.check_a_market(request, faults);
        }
    }

    fn check_times(&self, plan: &MarketPlan, faults: &mut Faults) {
        let (place, period) = (Place::new("markets"), self.period_minutes.unwrap_or(1).max(1));
        if !DAY_MINUTES.is_multiple_of(plan.every()) || !plan.every().is_multiple_of(period) {
            let cause = "must divide a day, and be a whole number of periods";
            faults.add(&place.field("every_minutes"), cause);
        }
        if plan.gate_minutes.is_some_and(|minutes| minutes > 7 * DAY_MINUTES) {
            faults.add(&place.field("gate_minutes"), "must be at most a week, which is 10080");
        }
        if let Some(every) = plan.replan_minutes {
            let fits = every.is_multiple_of(period) || period.is_multiple_of(every);
            if !(fits
                && every.is_multiple_of(5)
                && every <= 360
                && DAY_MINUTES.is_multiple_of(every))
            {
                let cause = "must be a multiple of 5 up to 360 that divides a day, and either divides a period or is whole periods";
                faults.add(&place.field("replan_minutes"), cause);
            } else if self.bill_by() != Some(BillBy::Meters) {
                let cause = "needs `\"bill_by\": \"meters\"`, or members would pay for leaving their schedules to follow a plan";
                faults.add(&place.field("replan_minutes"), cause);
            }
        }
        if faults.is_empty() && self.timetable().is_some_and(|it| !it.fits_clock_changes()) {
            let cause = "must divide the time by which this zone's clocks change";
            faults.add(&Place::new("period_minutes"), cause);
        }
    }

    fn check_places(&self, faults: &mut Faults) {
        let buses = self.network.as_ref().map(|it| it.buses.iter().map(|bus| &*bus.id));
        let buses = buses.map(HashSet::<&str>::from_iter);
        let mut check_bus = |bus: &Option<String>, place: Place| match (bus, &buses) {
            (None, Some(_)) => faults.add(&place, "is required beside a `network`"),
            (Some(bus), Some(buses)) if !buses.contains(&**bus) => {
                faults.add(&place, format!("there is no bus {bus:?} in the `network`"));
            }
            _ => {}
        };
        check_bus(&self.connection().bus, Place::new("connection.bus"));
        let members = || self.members.iter().flatten().enumerate();
        let place = |index: usize| Place::new("members").item(index);
        for (index, member) in members() {
            check_bus(&member.bus, place(index).of(&member.id).field("bus"));
        }
        for (index, _) in members().filter(|it| it.1.id == BACKSTOP) {
            faults.add(&place(index).field("id"), "is the grid's own in a community's markets");
        }
        let Some(network) = &self.network else { return };
        if network.periods().is_some() {
            let cause = "must have one number for each limit, as its markets differ in length";
            faults.add(&Place::new("network"), cause);
        }
        let has_their_ids = network.buses.iter().any(|bus| bus.id == UPSTREAM)
            || network.lines.iter().any(|line| line.id == CONNECTION);
        if has_their_ids && self.backstop_bus() == UPSTREAM {
            let cause = format!(
                "must leave the bus {UPSTREAM:?} and the line {CONNECTION:?} to the connection's limits"
            );
            faults.add(&Place::new("network"), cause);
        }
    }

    /// Checks a market in which each member has an empty bid, and the request against that.
    fn check_a_market(&self, request: Request, faults: &mut Faults) {
        let bid = |id: &str, bus: String| BidDocument { bus: Some(bus), ..BidDocument::new(id) };
        let members = self.members.iter().flatten().map(|it| bid(&it.id, self.bus_of(it)));
        let backstop = BidDocument { backstop: true, ..bid(BACKSTOP, self.backstop_bus()) };
        let (network, bids) = (Some(self.market_network()), members.chain([backstop]).collect());
        let document = Document { network, bids, ..self.market_terms(None) };
        let check_request = |market: Market| {
            let mut found = Faults::default();
            if request.rule.bargains() && request.threats.is_forced() {
                let cause = "would make the grid a player, and not pay it its tariff: take `mgnk` with the `threats` `voluntary`";
                found.add(&Place::new("rule"), cause);
            } else if request.rule == Rule::Gnk {
                found
                    .add(&Place::new("rule"), "could not settle a day with a battery: take `mgnk`");
            }
            request.check(&market, &mut found);
            found.or(()).map_err(|it| it.relocated(|at| Some(format!("markets.settlement.{at}"))))
        };
        let in_plan = |at: &str| {
            (at.starts_with("price_") || at.starts_with("reserves"))
                .then(|| format!("markets.{at}"))
        };
        let market = Draft::stored(document, Vec::new()).check();
        if let Err(found) = market.map_err(|it| it.relocated(in_plan)).and_then(check_request) {
            *faults = found;
        }
    }
}
