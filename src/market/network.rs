//! A checked network, in id order.

use std::collections::{HashMap, HashSet};

use serde::Serialize;

use super::document::{LineDocument, LinkDocument, NetworkDocument, Outages, Series};
use super::time::Period;
use super::{Calendar, PerPeriod};
use crate::base::{Faults, Place, by_id, excerpt, without_noise};

const DEFAULT_BASE_POWER: f64 = 100.0;
/// A smaller reactance ruins the conditioning of the flow equations. Zero itself is exact.
const LEAST_REACTANCE: f64 = 1e-12;

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Network {
    pub buses: Vec<Bus>,
    pub lines: Vec<Line>,
    pub links: Vec<Link>,
    #[serde(skip)]
    index: HashMap<String, usize>,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Bus {
    pub id: String,
    pub reference: bool,
}

/// flow = (angle[from] - angle[to] - shift) / reactance, with angles in radians x base power.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct Line {
    pub id: String,
    pub from: usize,
    pub to: usize,
    pub reactance: f64,
    pub shift: f64,
    /// The flow's bounds, with the angle limits folded in.
    #[serde(flatten)]
    pub bounds: Bounds,
    /// The same while another line is out, where they differ.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub emergency: Option<Box<Bounds>>,
    /// Whether the other lines' limits must hold without it.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub may_fail: bool,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Link {
    pub id: String,
    pub from: usize,
    pub to: usize,
    #[serde(flatten)]
    pub bounds: Bounds,
    pub loss: f64,
}

/// The least and the most flow.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct Bounds {
    lower: PerPeriod<f64>,
    upper: PerPeriod<f64>,
}

impl Bounds {
    fn check<'a>(
        given: impl Iterator<Item = &'a Series>,
        calendar: &Calendar,
        check: impl FnMut(Period) -> (f64, f64),
    ) -> Self {
        let both = calendar.each(calendar.varies(given), check);
        Self {
            lower: calendar.each(both.varies(), |period| both.at(period.index).0),
            upper: calendar.each(both.varies(), |period| both.at(period.index).1),
        }
    }

    /// A bound that is infinite in one period is so in all.
    pub fn at(&self, period: usize) -> (f64, f64) {
        (*self.lower.at(period), *self.upper.at(period))
    }
}

impl Network {
    /// The one bus of a market without a network.
    pub fn single_bus(id: &str) -> Self {
        Self::of_buses(vec![Bus { id: id.into(), reference: true }])
    }

    fn of_buses(mut buses: Vec<Bus>) -> Self {
        buses.sort_by(|a, b| by_id(&a.id, &b.id));
        let index = buses.iter().enumerate().map(|(i, bus)| (bus.id.clone(), i)).collect();
        Self { buses, lines: Vec::new(), links: Vec::new(), index }
    }

    /// The result means nothing unless `faults` stays empty.
    pub fn check(
        document: &NetworkDocument,
        calendar: &Calendar,
        place: &Place,
        faults: &mut Faults,
    ) -> Self {
        let base = document.base_power.unwrap_or(DEFAULT_BASE_POWER);
        let base = faults.positive(&place.field("base_power"), base);
        let mut network = Self::of_buses(check_buses(document, &place.field("buses"), faults));
        let mut seen = HashSet::new();
        for (i, line) in document.lines.iter().enumerate() {
            let place = place.field("lines").item(i).of(&line.id);
            faults.unique_id(&place, &line.id, &mut seen);
            network.lines.push(network.check_line(line, base, calendar, &place, faults));
        }
        for (i, link) in document.links.iter().enumerate() {
            let place = place.field("links").item(i).of(&link.id);
            faults.unique_id(&place, &link.id, &mut seen);
            network.links.push(network.check_link(link, calendar, &place, faults));
        }
        network.lines.sort_by(|a, b| by_id(&a.id, &b.id));
        network.links.sort_by(|a, b| by_id(&a.id, &b.id));
        network.check_outages(document.outages.as_ref(), &place.field("outages"), faults);
        network
    }

    fn check_outages(&mut self, outages: Option<&Outages>, place: &Place, faults: &mut Faults) {
        let Some(Outages::Lines(ids)) = outages else {
            return self.lines.iter_mut().for_each(|line| line.may_fail = outages.is_some());
        };
        for (i, id) in ids.iter().enumerate() {
            match self.lines.binary_search_by(|line| by_id(&line.id, id)) {
                Ok(line) => self.lines[line].may_fail = true,
                Err(_) if self.links.iter().any(|link| link.id == *id) => {
                    faults.add(
                        &place.item(i),
                        format!("{id:?} is a link, and only lines can be out"),
                    );
                }
                Err(_) => faults.add(&place.item(i), format!("there is no line {:?}", excerpt(id))),
            }
        }
    }

    /// Whether any limit changes from period to period.
    pub fn varies(&self) -> bool {
        let lines = self
            .lines
            .iter()
            .flat_map(|it| [&it.bounds].into_iter().chain(it.emergency.as_deref()));
        let mut all = lines.chain(self.links.iter().map(|link| &link.bounds));
        all.any(|bounds| bounds.lower.varies() || bounds.upper.varies())
    }

    pub fn bus(&self, id: &str, place: &Place, faults: &mut Faults) -> usize {
        self.index.get(id).copied().unwrap_or_else(|| {
            faults.add(place, format!("there is no bus {:?}", excerpt(id)));
            0
        })
    }

    fn ends(&self, from: &str, to: &str, place: &Place, faults: &mut Faults) -> (usize, usize) {
        let ends = (
            self.bus(from, &place.field("from"), faults),
            self.bus(to, &place.field("to"), faults),
        );
        if from == to {
            faults.add(&place.field("to"), "is the same bus as `from`");
        }
        ends
    }

    fn check_line(
        &self,
        line: &LineDocument,
        base: f64,
        calendar: &Calendar,
        place: &Place,
        faults: &mut Faults,
    ) -> Line {
        let (from, to) = self.ends(&line.from, &line.to, place, faults);
        let reactance = check_reactance(line, place, faults);
        let mut angle = |name, degrees: Option<f64>| {
            degrees.map(|degrees| faults.number(&place.field(name), degrees).to_radians() * base)
        };
        let shift = angle("phase_shift_degrees", line.phase_shift_degrees).unwrap_or(0.0);
        let least = angle("angle_min_degrees", line.angle_min_degrees).unwrap_or(f64::NEG_INFINITY);
        let most = angle("angle_max_degrees", line.angle_max_degrees).unwrap_or(f64::INFINITY);
        if reactance == 0.0 {
            check_coupler(line, shift, place, faults);
        }
        let mut bounds = |is_emergency: bool| {
            Bounds::check(line.series(), calendar, |period| {
                let flows = check_flows(line, is_emergency, period, place, faults);
                within_angles(flows, (least, most), reactance, shift).unwrap_or_else(|| {
                    let message = "no flow meets both the angle limits and the flow limits";
                    faults.add(&place.field("angle_min_degrees"), message);
                    flows
                })
            })
        };
        let emergency = line.emergency_limit.as_ref().map(|_| Box::new(bounds(true)));
        let (id, bounds) = (line.id.clone(), bounds(false));
        Line { id, from, to, reactance, shift, bounds, emergency, may_fail: false }
    }

    fn check_link(
        &self,
        link: &LinkDocument,
        calendar: &Calendar,
        place: &Place,
        faults: &mut Faults,
    ) -> Link {
        let (from, to) = self.ends(&link.from, &link.to, place, faults);
        let loss = faults.number(&place.field("loss"), link.loss.unwrap_or(0.0));
        if !(0.0..1.0).contains(&loss) {
            faults.add(&place.field("loss"), "must be a fraction, at least 0 and below 1");
        }
        let one_way = loss > 0.0 || link.minimum.is_some();
        let bounds = Bounds::check(link.series(), calendar, |period| {
            let upper = faults.amount(place.field("limit"), &link.limit, period);
            let reverse = limit(&link.limit_reverse, place.field("limit_reverse"), period, faults);
            let minimum = limit(&link.minimum, place.field("minimum"), period, faults);
            if one_way && reverse.is_some_and(|reverse| reverse > 0.0) {
                let message = "must be 0: a link with `loss` or `minimum` runs one way";
                faults.add(&place.field("limit_reverse"), message);
            }
            let minimum = minimum.map(|minimum| without_noise(minimum, upper));
            if minimum.is_some_and(|minimum| minimum > upper) {
                faults.add(&place.field("minimum"), "is above `limit`");
            }
            (if one_way { minimum.unwrap_or(0.0) } else { -reverse.unwrap_or(upper) }, upper)
        });
        Link { id: link.id.clone(), from, to, bounds, loss }
    }
}

/// A line's least and most flow by its limits, or by those that hold while another is out.
fn check_flows(
    line: &LineDocument,
    is_emergency: bool,
    period: Period,
    place: &Place,
    faults: &mut Faults,
) -> (f64, f64) {
    let mut upper =
        limit(&line.limit, place.field("limit"), period, faults).unwrap_or(f64::INFINITY);
    if let Some(series) = line.emergency_limit.as_ref().filter(|_| is_emergency) {
        let place = place.field("emergency_limit");
        let usual = std::mem::replace(&mut upper, faults.amount(place.clone(), series, period));
        if usual > upper {
            faults.add(&place, "needs a `limit`, and must be at least that");
        }
    }
    let reverse = limit(&line.limit_reverse, place.field("limit_reverse"), period, faults);
    (-reverse.unwrap_or(upper), upper)
}

/// Narrows a flow's bounds to keep the angle in `least..=most`. None if no flow is left.
fn within_angles(
    (lower, upper): (f64, f64),
    (least, most): (f64, f64),
    reactance: f64,
    shift: f64,
) -> Option<(f64, f64)> {
    if reactance == 0.0 {
        return (!(least > 0.0 || most < 0.0)).then_some((lower, upper));
    }
    let [a, b] = [least, most].map(|angle| (angle - shift) / reactance);
    let (lower, upper) = (lower.max(a.min(b)), upper.min(a.max(b)));
    let empty = least > most || (lower > upper && (least.is_finite() || most.is_finite()));
    (!empty).then_some((lower, upper))
}

fn check_buses(document: &NetworkDocument, place: &Place, faults: &mut Faults) -> Vec<Bus> {
    if document.buses.is_empty() {
        faults.add(place, "needs at least one bus");
    }
    let mut seen = HashSet::new();
    let checked = document.buses.iter().enumerate().map(|(i, bus)| {
        faults.unique_id(&place.item(i).of(&bus.id), &bus.id, &mut seen);
        Bus { id: bus.id.clone(), reference: bus.reference }
    });
    checked.collect()
}

fn limit(
    series: &Option<Series>,
    place: Place,
    period: Period,
    faults: &mut Faults,
) -> Option<f64> {
    series.as_ref().map(|series| faults.amount(place, series, period))
}

fn check_reactance(line: &LineDocument, place: &Place, faults: &mut Faults) -> f64 {
    let (name, value) = match (line.reactance, line.susceptance) {
        (Some(reactance), None) => ("reactance", reactance),
        (None, Some(susceptance)) => ("susceptance", susceptance),
        _ => {
            faults.add(
                &place.field("reactance"),
                "give exactly one of `reactance` and `susceptance`",
            );
            return 1.0;
        }
    };
    let place = place.field(name);
    let value = faults.number(&place, value);
    if value.abs() < LEAST_REACTANCE && line.susceptance.is_some() {
        faults.add(&place, "is zero or nearly so, which carries nothing: leave the line out");
    } else if value.abs() < LEAST_REACTANCE && value != 0.0 {
        faults.add(&place, format!("is nearer to zero than {LEAST_REACTANCE:e}: write 0"));
    }
    if line.susceptance.is_some() { value.recip() } else { value }
}

fn check_coupler(line: &LineDocument, shift: f64, place: &Place, faults: &mut Faults) {
    if shift != 0.0 {
        faults.add(&place.field("phase_shift_degrees"), "needs a reactance that is not zero");
    }
    if line.limit_reverse.is_some() && line.limit.is_none() {
        faults.add(
            &place.field("limit"),
            "is needed beside `limit_reverse` when the reactance is zero",
        );
    }
}
