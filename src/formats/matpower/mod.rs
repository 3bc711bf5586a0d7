//! A MATPOWER case as a market document, in the conventions of MATPOWER's own DC model.
//!
//! Buses keep their numbers. `l7`, `dc7` and `g7` are rows of `branch`, `dcline` and `gen`, and
//! `d7` is the load at bus 7.

mod case;
mod columns;
mod cost;
mod expression;
mod lexer;
mod reserves;
mod script;
mod table;

use std::collections::{BTreeMap, HashSet};

use self::case::{Case, Origin, Row};
use self::cost::Cost;
use super::{Draft, ReadOptions, Susceptance, item_of};
use crate::base::error::first_few;
use crate::base::{Faults, Place, Warning};
use crate::market::Document;
use crate::market::document::{
    BidDocument, BusDocument, LineDocument, LinkDocument, NetworkDocument,
};
use crate::market::reserves::ReserveDocument;

const REFERENCE: f64 = 3.0;
const ISOLATED: f64 = 4.0;

pub(super) fn read(text: &str, options: &ReadOptions) -> Result<Draft, Faults> {
    let case = Case::parse(text)?;
    let mut builder = Builder::network(&case, options);
    if case.has("gencost") || !case.has("gen") {
        builder.add_loads(&case);
        builder.add_generators(&case);
        if options.reserves {
            builder.add_reserves(&case);
        }
        return builder.finish();
    }
    let message = "the case has no costs, so its generators and loads are left out";
    builder.warnings.push(Warning::new("no_costs", message));
    let message =
        "is missing, so the case is a network but no market: use it with bids of your own";
    Ok(Draft { no_bids: Some(Faults::one("mpc.gencost", message)), ..builder.finish()? })
}

pub(super) fn read_network(text: &str, options: &ReadOptions) -> Result<Draft, Faults> {
    let mut builder = Builder::network(&Case::parse(text)?, options);
    if !std::mem::take(&mut builder.bids).is_empty() {
        let message = "the fixed losses of DC lines are loads, which a network does not hold";
        builder.warnings.push(Warning::new("fixed_losses", message));
    }
    builder.finish()
}

/// A warning's code, and the start of its message.
type Remark = (&'static str, &'static str);

const VERSION_1: Remark = (
    "version_1",
    "without `mpc.version` the case is version 1, as MATPOWER reads it, so these lines have no angle limits",
);
const SPARE_NUMBERS: Remark = (
    "spare_cost_numbers",
    "numbers after the last that NCOST counts were left out, as MATPOWER leaves them, for",
);
const LOW_EMERGENCY: Remark =
    ("low_emergency_rating", "RATE_C is below RATE_A, so RATE_A also holds after an outage, for");
const UNBOUNDED: Remark = (
    "infinite_power",
    "an infinite PMAX or PMIN was taken as at least ten times all the case's finite power, for",
);

/// Each part of the document, with the row that it came from.
#[derive(Default)]
struct Builder {
    base_power: f64,
    buses: Vec<(BusDocument, Origin)>,
    lines: Vec<(LineDocument, Origin)>,
    links: Vec<(LinkDocument, Origin)>,
    bids: Vec<(BidDocument, Origin)>,
    reserves: Option<Vec<ReserveDocument>>,
    isolated: HashSet<u64>,
    /// In version 1, the columns of the angle limits hold results.
    is_version_1: bool,
    /// By kind of remark, the lines or generators that it is about.
    remarks: BTreeMap<Remark, Vec<String>>,
    warnings: Vec<Warning>,
    faults: Faults,
}

impl Builder {
    fn network(case: &Case, options: &ReadOptions) -> Self {
        let (is_version_1, warnings) =
            (case.is_version_1(), Vec::from_iter(case.unused_fields(options.reserves)));
        let mut builder = Self { is_version_1, warnings, ..Self::default() };
        builder.base_power = case.base_power(&mut builder.faults);
        for row in case.required("bus", 5, &mut builder.faults) {
            builder.add_bus(&row);
        }
        if !builder.isolated.is_empty() {
            let count = builder.isolated.len();
            let message = format!(
                "{count} buses are marked isolated, so all that is at them is out of service"
            );
            builder.warnings.push(Warning::new("isolated_buses", message));
        }
        for row in case.required("branch", 11, &mut builder.faults) {
            builder.add_branch(&row, options);
        }
        for row in case.rows("dcline", 17, &mut builder.faults) {
            builder.add_dc_line(&row);
        }
        for row in case.rows("dclinecost", 4, &mut builder.faults) {
            if Cost::read(&row, &mut builder.faults).is_some_and(|cost| !cost.is_zero()) {
                row.fault("", "a cost on a DC line is not supported", &mut builder.faults);
            }
        }
        builder
    }

    fn add_bus(&mut self, row: &Row) {
        let number = row.bus(("BUS_I", 1), &mut self.faults);
        let kind = row.number(("BUS_TYPE", 2), &mut self.faults);
        if ![1.0, 2.0, REFERENCE, ISOLATED].contains(&kind) {
            row.fault("BUS_TYPE", format!("must be 1, 2, 3 or 4, not {kind}"), &mut self.faults);
        }
        if kind == ISOLATED {
            self.isolated.insert(number);
        }
        self.buses.push((
            BusDocument { id: number.to_string(), reference: kind == REFERENCE },
            row.origin,
        ));
    }

    /// The ends of a branch or DC line that is in service.
    fn ends(&mut self, row: &Row, status: usize) -> Option<[String; 2]> {
        let ends = [("F_BUS", 1), ("T_BUS", 2)].map(|column| row.bus(column, &mut self.faults));
        let status = row.number(("BR_STATUS", status), &mut self.faults);
        if status != 0.0 && status != 1.0 {
            row.fault("BR_STATUS", format!("must be 0 or 1, not {status}"), &mut self.faults);
        }
        let in_service = status > 0.0 && !ends.iter().any(|bus| self.isolated.contains(bus));
        in_service.then(|| ends.map(|bus| bus.to_string()))
    }

    fn add_branch(&mut self, row: &Row, options: &ReadOptions) {
        let Some([from, to]) = self.ends(row, 11) else { return };
        let id = format!("l{}", row.origin.number);
        let [r, x, tap, shift] = [("BR_R", 3), ("BR_X", 4), ("TAP", 9), ("SHIFT", 10)]
            .map(|column| row.number(column, &mut self.faults));
        let [rating, least, most] = [("RATE_A", 6), ("ANGMIN", 12), ("ANGMAX", 13)]
            .map(|column| row.limit(column, &mut self.faults));
        // Two zeros mean no limit, but a lone zero is one.
        let limited = least != 0.0 || most != 0.0;
        let limited = limited && (least > -360.0 || most < 360.0);
        if limited && self.is_version_1 {
            self.remarks.entry(VERSION_1).or_default().push(id.clone());
        }
        let least = (limited && !self.is_version_1 && least > -360.0).then_some(least);
        let most = (limited && !self.is_version_1 && most < 360.0).then_some(most);
        let (reactance, shift) = match options.susceptance.unwrap_or_default() {
            Susceptance::Reactance => (if tap == 0.0 { x } else { x * tap }, shift),
            Susceptance::Admittance if r == 0.0 => (x, 0.0),
            Susceptance::Admittance if x != 0.0 => ((r * r + x * x) / x, 0.0),
            Susceptance::Admittance if least.or(most).is_some() => {
                let message = "is 0, so by admittance the branch carries nothing, and angle \
                    limits on such a branch are not modelled: set ANGMIN and ANGMAX to 0";
                return row.fault("BR_X", message, &mut self.faults);
            }
            Susceptance::Admittance => {
                let message =
                    format!("{id} has resistance but no reactance, so it carries nothing");
                return self.warnings.push(Warning::new("no_susceptance", message));
            }
        };
        let limit = Some(rating).filter(|&it| it != 0.0 && it != f64::INFINITY);
        let emergency =
            limit.and(options.outages.as_ref()).map(|_| row.limit(("RATE_C", 8), &mut self.faults));
        if emergency.is_some_and(|it| it != 0.0 && it < rating) {
            self.remarks.entry(LOW_EMERGENCY).or_default().push(id.clone());
        }
        let line = LineDocument {
            id,
            from,
            to,
            reactance: Some(reactance),
            limit: limit.map(Into::into),
            emergency_limit: emergency.filter(|&it| it > rating && it.is_finite()).map(Into::into),
            phase_shift_degrees: (shift != 0.0).then_some(shift),
            angle_min_degrees: least,
            angle_max_degrees: most,
            ..LineDocument::default()
        };
        self.lines.push((line, row.origin));
    }

    /// What arrives is flow - LOSS0 - LOSS1 * flow.
    fn add_dc_line(&mut self, row: &Row) {
        let Some([from, to]) = self.ends(row, 3) else { return };
        let id = format!("dc{}", row.origin.number);
        let [least, most, fixed_loss, loss] =
            [("PMIN", 10), ("PMAX", 11), ("LOSS0", 16), ("LOSS1", 17)]
                .map(|column| row.number(column, &mut self.faults));
        if loss != 0.0 && least < 0.0 {
            let message =
                "is negative on a line with LOSS1, which would make power when run backward";
            return row.fault("PMIN", message, &mut self.faults);
        }
        if fixed_loss != 0.0 {
            self.add_bid(format!("{id}-loss"), to.clone(), BidDocument::firm(-fixed_loss), row);
        }
        let ((from, to), least, most) =
            if most < 0.0 { ((to, from), -most, -least) } else { ((from, to), least, most) };
        let link = LinkDocument {
            id,
            from,
            to,
            limit: most.into(),
            limit_reverse: (least <= 0.0).then(|| least.abs().into()),
            minimum: (least > 0.0).then(|| least.into()),
            loss: (loss != 0.0).then_some(loss),
        };
        self.links.push((link, row.origin));
    }

    fn add_bid(&mut self, id: String, bus: String, bid: BidDocument, row: &Row) {
        self.bids.push((BidDocument { id, bus: Some(bus), ..bid }, row.origin));
    }

    /// A shunt conductance draws its power at 1 p.u. of voltage.
    fn add_loads(&mut self, case: &Case) {
        for row in case.rows("bus", 5, &mut self.faults) {
            let bus = row.bus(("BUS_I", 1), &mut self.faults);
            let load =
                row.number(("PD", 3), &mut self.faults) + row.number(("GS", 5), &mut self.faults);
            if load != 0.0 && !self.isolated.contains(&bus) {
                self.add_bid(format!("d{bus}"), bus.to_string(), BidDocument::firm(-load), &row);
            }
        }
    }

    fn add_generators(&mut self, case: &Case) {
        let generators = case.required("gen", 10, &mut self.faults);
        let costs = case.rows("gencost", 4, &mut self.faults);
        // A second set of rows prices reactive power, which a DC model has none of.
        if ![generators.len(), 2 * generators.len()].contains(&costs.len()) {
            let message = format!("has {} rows for {} generators", costs.len(), generators.len());
            return self.faults.add(&Place::new("mpc.gencost"), message);
        }
        let ample = case.ample_power();
        for (generator, cost) in generators.iter().zip(&costs) {
            self.add_generator(generator, cost, ample);
        }
    }

    fn add_generator(&mut self, row: &Row, cost: &Row, ample: f64) {
        let bus = row.bus(("GEN_BUS", 1), &mut self.faults);
        if row.number(("GEN_STATUS", 8), &mut self.faults) <= 0.0 || self.isolated.contains(&bus) {
            return;
        }
        let limits = [("PMAX", 9), ("PMIN", 10)].map(|column| row.limit(column, &mut self.faults));
        let (most, least) = (limits[0].min(ample), limits[1].max(-ample));
        if least > most {
            return row.fault(
                "PMIN",
                format!("is {least}, above the PMAX of {most}"),
                &mut self.faults,
            );
        }
        let Some(cost) = Cost::read(cost, &mut self.faults) else { return };
        let id = format!("g{}", row.origin.number);
        for (remark, holds) in
            [(UNBOUNDED, [most, least] != limits), (SPARE_NUMBERS, cost.has_spare_numbers)]
        {
            if holds {
                self.remarks.entry(remark).or_default().push(id.clone());
            }
        }
        if cost.straightened {
            let summary =
                "a cost that is convex but for rounding had a slope raised to the one before it";
            self.warnings.push(Warning::naming("rounded_cost", summary, vec![id.clone()]));
        }
        self.add_bid(id, bus.to_string(), cost.bid(least, most), row);
    }

    fn finish(mut self) -> Result<Draft, Faults> {
        for ((code, summary), ids) in self.remarks {
            self.warnings
                .push(Warning::new(code, format!("{summary}: {}", first_few(ids.into_iter()))));
        }
        let (buses, bus_rows): (_, Vec<_>) = self.buses.into_iter().unzip();
        let (lines, line_rows): (_, Vec<_>) = self.lines.into_iter().unzip();
        let (links, link_rows): (_, Vec<_>) = self.links.into_iter().unzip();
        let (bids, bid_rows): (_, Vec<_>) = self.bids.into_iter().unzip();
        let network = Some(NetworkDocument {
            base_power: Some(self.base_power),
            buses,
            lines,
            links,
            outages: None,
        });
        let lists = [
            ("network.buses", bus_rows),
            ("network.lines", line_rows),
            ("network.links", link_rows),
            ("bids", bid_rows),
        ];
        let locate = move |path: &str| {
            lists.iter().find_map(|(list, origins)| {
                let (index, part) = item_of(path, list)?;
                Some(origins.get(index)?.describe(part))
            })
        };
        self.faults.or(Draft {
            document: Document { network, reserves: self.reserves, bids, ..Document::default() },
            warnings: self.warnings,
            locators: vec![Box::new(locate)],
            ..Draft::default()
        })
    }
}
