//! `mpc.reserves`, as MATPOWER's `toggle_reserves` reads it. Zone 2 becomes the hard requirement `r2`.

use std::collections::HashMap;

use super::Builder;
use super::case::Case;
use crate::base::Place;
use crate::market::reserves::{Direction, ReserveDocument, ReserveOfferDocument};

impl Builder {
    /// A generator's one reserve counts toward every zone that it is in.
    pub(super) fn add_reserves(&mut self, case: &Case) {
        let generators = case.rows("gen", 10, &mut self.faults);
        let Some((zones, line)) = case.numbers("reserves.zones") else {
            return self.faults.add(&Place::new("mpc.reserves.zones"), "is required by `reserves`");
        };
        let is_valid = |zone: &&[f64]| {
            zone.len() == generators.len() && zone.iter().all(|it| [0.0, 1.0].contains(it))
        };
        if !zones.iter().all(is_valid) {
            let message = format!(
                "must have a 0 or a 1 for each of the {} generators, in each row",
                generators.len()
            );
            return self.faults.add(&Place::new(format!("line {line} (reserves.zones)")), message);
        }
        let zones_of = |generator: usize| {
            Vec::from_iter((0..zones.len()).filter(|&it| zones[it][generator] == 1.0))
        };
        let providers =
            Vec::from_iter((0..generators.len()).filter(|&it| !zones_of(it).is_empty()));
        let counts = [providers.len(), generators.len()];
        let required = self.list(case, "req", &[zones.len()]);
        let costs = self.list(case, "cost", &counts);
        let limits = match case.numbers("reserves.qty") {
            Some(_) => self.list(case, "qty", &counts),
            None => Some(vec![f64::INFINITY; providers.len()]),
        };
        let Some(((required, costs), limits)) = required.zip(costs).zip(limits) else { return };
        let id = |zone: usize| format!("r{}", zone + 1);
        let reserve = |(zone, quantity)| ReserveDocument::new(id(zone), Direction::Raise, quantity);
        self.reserves = Some(required.into_iter().enumerate().map(reserve).collect());
        let mut bids = HashMap::<String, _>::from_iter(
            self.bids.iter_mut().map(|it| (it.0.id.clone(), &mut it.0)),
        );
        for (position, &generator) in providers.iter().enumerate() {
            let Some(bid) = bids.get_mut(&format!("g{}", generator + 1)) else { continue };
            let own = |list: &[f64]| {
                list[if list.len() == generators.len() { generator } else { position }]
            };
            let ramp = Some(generators[generator].limit(("RAMP_10", 18), &mut self.faults))
                .filter(|&it| it != 0.0);
            let range: f64 = bid
                .sell
                .iter()
                .chain(&bid.buy)
                .filter(|it| !it.firm)
                .map(|it| it.quantity.most())
                .sum();
            let (quantity, zones) =
                (own(&limits).min(ramp.unwrap_or(range)).min(range), zones_of(generator));
            let offer = ReserveOfferDocument::new(id(zones[0]), quantity, own(&costs));
            let also = zones[1..].iter().map(|&zone| id(zone)).collect();
            bid.reserves
                .extend((quantity != 0.0).then_some(ReserveOfferDocument { also, ..offer }));
        }
    }

    /// A field of `mpc.reserves` that has one of these lengths.
    fn list(&mut self, case: &Case, name: &str, lengths: &[usize]) -> Option<Vec<f64>> {
        let name = format!("reserves.{name}");
        let Some((rows, line)) = case.numbers(&name) else {
            self.faults.add(&Place::new(format!("mpc.{name}")), "is required by `reserves`");
            return None;
        };
        let (list, mut wanted) =
            (rows.concat(), Vec::from_iter(lengths.iter().map(usize::to_string)));
        wanted.dedup();
        let cause = match list.iter().find(|it| it.is_nan() || **it < 0.0) {
            Some(number) => {
                format!("must have only numbers that are not negative, but has {number}")
            }
            None if lengths.contains(&list.len()) => return Some(list),
            None => format!("has {} numbers, but needs {}", list.len(), wanted.join(" or ")),
        };
        self.faults.add(&Place::new(format!("line {line} ({name})")), cause);
        None
    }
}
