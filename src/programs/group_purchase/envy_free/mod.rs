//! Similarity-based envy-free prices: a producer has one unit price for each class of profile, and a
//! defector pays it like anybody else.

mod classes;
mod features;
mod prices;
mod ward;

pub(super) use classes::Classes;

use self::classes::energy;
use super::group::{Defection, Group, Matching};
use super::priced::{Priced, Working};
use super::result::TariffRule;
use crate::base::error::Result;
use crate::game::Stop;
use crate::programs::ledger::exactly;

pub(super) fn price(
    group: &Group,
    classes: &Classes,
    matching: Matching,
    stop: &Stop,
) -> Result<Priced> {
    let prices = prices::most_stable(group, classes, &matching, stop)?;
    let bill = |i, choice| prices[classes.price_of(i, choice)] * energy(group, i, choice);
    let defection = |i: usize| {
        let to = |choice| {
            let surplus = group.value(i, Some(choice)) - bill(i, choice);
            Defection { to: Some(choice), surplus, std_error: 0.0 }
        };
        group.best_move(i, group.choices(i).map(to))
    };
    let priced = |rule: &TariffRule| TariffRule {
        unit_prices: prices.chunks(classes.count).map(|own| own[rule.class - 1]).collect(),
        ..rule.clone()
    };
    let made = || matching.iter().copied().enumerate();
    let working = Working::EnvyFree {
        classes: made().map(|(i, it)| it.map(|it| classes.of[i][it.profile] + 1)).collect(),
        tariff: classes.rules.iter().map(priced).collect(),
    };
    let bills = made().map(|(i, it)| exactly(it.map_or(0.0, |it| bill(i, it)))).collect();
    let defections = (0..matching.len()).map(defection).collect();
    Ok(Priced::new(group, matching, bills, defections, working))
}
