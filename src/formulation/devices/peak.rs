//! A backstop's import <= `peak_so_far` + the excess, in every period that counts. The excess
//! costs `peak_price`.

use crate::formulation::model::{Constraint, Formulation, Kind};
use crate::market::{Market, Side};
use crate::solver::{Column, Row};

pub(in crate::formulation) fn add(model: &mut Formulation, market: &Market, bid: usize) {
    let Some(peak) = &market.bids[bid].peak else { return };
    let so_far = peak.so_far / model.scale.power;
    let counted = model.snapshots.iter().filter(|snapshot| peak.counts(snapshot.period));
    let imports = counted.map(|snapshot| {
        let offers = snapshot.offers_of(bid);
        let sells = offers.filter(|(_, it)| (it.kind, it.block.side) == (Kind::Block, Side::Sell));
        let terms = Vec::from_iter(sells.map(|(j, _)| (j, 1.0)));
        (terms.iter().map(|it| model.program.columns[it.0].upper).sum::<f64>(), terms)
    });
    let imports = Vec::from_iter(imports.filter(|it| it.0 > so_far));
    let Some(most) = imports.iter().map(|it| it.0).reduce(f64::max) else { return };
    let cost = peak.price / (model.scale.price * model.hours);
    let excess = Column { cost, ..Column::between(0.0, most - so_far) };
    let excess = model.add_variable(Some(bid), 0, Kind::Peak, excess);
    for (_, terms) in imports {
        let row = Row::summed(terms.into_iter().chain([(excess, -1.0)]), f64::NEG_INFINITY, so_far);
        model.add_constraint(Constraint::Peak, row);
    }
}
