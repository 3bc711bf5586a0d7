//! Settlements as tables.

use super::{number, table, with_warnings};
use crate::base::Warning;
use crate::game::Method;
use crate::settlement::{Payment, Rule, Settlement, Stability};

pub(in crate::cli) fn settlement(settlement: &Settlement) -> String {
    let (sampled, compared) = (!settlement.exact, settlement.cooperation_gain.is_some());
    let shown = [true, true, true, true, compared, compared, sampled, sampled];
    let header =
        ["owner", "receives", "utility", "surplus", "alone", "gain", "std error", "error bound"];
    let rows = settlement.payments.iter().map(|p| {
        let numbers = [
            Some(p.utility),
            Some(p.surplus),
            p.alone,
            p.gain,
            Some(p.std_error),
            Some(p.error_bound),
        ];
        let numbers = numbers.map(|value| value.map_or(String::new(), number));
        only([p.owner.clone(), p.amount.clone()].into_iter().chain(numbers), &shown)
    });
    let parts = vec![table(&only(header, &shown), 1, rows), summary(settlement).join("\n")];
    with_warnings(parts, &settlement.warnings)
}

/// What each owner receives under each rule. There is at least one settlement.
pub(in crate::cli) fn side_by_side(settlements: &[Settlement]) -> String {
    let row = |name: &str, cell: &dyn Fn(&Settlement) -> String| -> Vec<String> {
        std::iter::once(name.into()).chain(settlements.iter().map(cell)).collect()
    };
    let amount = |payment: &Payment| match payment.error_bound {
        0.0 => payment.amount.clone(),
        bound => format!("{} ± {}", payment.amount, number(bound)),
    };
    let Settlement { payments, units, cooperation_gain, confidence, .. } = &settlements[0];
    let owners = payments.iter().enumerate();
    let mut rows: Vec<_> =
        owners.map(|(i, it)| row(&it.owner, &|each| amount(&each.payments[i]))).collect();
    rows.push(row("(operator)", &|each| format!("{:.2}", each.operator_surplus)));
    if settlements.iter().all(|each| each.stability.is_some()) {
        let excess =
            |each: &Settlement| each.stability.as_ref().map_or(0.0, |it| it.excess.max(0.0));
        rows.push(row("(gained by leaving)", &|each| number(excess(each))));
    }
    let header = row("owner", &|each| each.rule.to_string());
    let mut parts = vec![
        format!("What each owner receives, in {}:", units.currency),
        table(&Vec::from_iter(header.iter().map(String::as_str)), 1, rows.into_iter()),
    ];
    parts.extend(cooperation_gain.map(|gain| format!("Cooperating earned {}.", number(gain))));
    if settlements.iter().any(|each| !each.exact) {
        parts.push(format!("A rule's bounds all hold with probability {confidence}."));
    }
    with_warnings(parts, &warnings_by_rule(settlements))
}

/// A warning that every rule has is the clearing's, and is given once.
fn warnings_by_rule(settlements: &[Settlement]) -> Vec<Warning> {
    let is_shared = |it: &Warning| settlements.iter().all(|each| each.warnings.contains(it));
    let own = settlements.iter().flat_map(|each| {
        let own = each.warnings.iter().filter(|it| !is_shared(it));
        own.map(|it| Warning::new(&it.code, format!("{}: {}", each.rule, it.message)))
    });
    settlements[0].warnings.iter().filter(|it| is_shared(it)).cloned().chain(own).collect()
}

fn only<T>(cells: impl IntoIterator<Item = T>, shown: &[bool]) -> Vec<T> {
    cells.into_iter().zip(shown).filter(|(_, shown)| **shown).map(|(cell, _)| cell).collect()
}

fn summary(settlement: &Settlement) -> Vec<String> {
    let Settlement { rule, evaluations, seed, confidence, method, units, .. } = settlement;
    let (welfare, left) = (number(settlement.welfare), number(settlement.operator_surplus));
    let mut lines = vec![format!(
        "{rule}: welfare {welfare}, operator's surplus {left}, in {}.",
        units.currency
    )];
    lines.push(match (settlement.exact, method) {
        (true, _) => "Exact.".into(),
        (false, Method::Exact) => "Nothing was sampled.".into(),
        (false, Method::Generation) if settlement.converged => "Nothing was sampled.".into(),
        (false, Method::Prices) if *rule == Rule::LeastCore => "Nothing was sampled.".into(),
        (false, Method::Generation) => format!("Cut short after {evaluations} evaluations."),
        _ => super::sampled(*method, *seed, *evaluations, *confidence),
    });
    lines.extend(
        settlement.cooperation_gain.map(|gain| format!("Cooperating earned {}.", number(gain))),
    );
    lines.extend(settlement.stability.as_ref().map(stability));
    lines
}

fn stability(Stability { excess, owners, proven }: &Stability) -> String {
    let found = if *proven { "" } else { " that was found" };
    match *excess > 0.0 {
        true => format!(
            "The most aggrieved group{found} would gain {} by leaving: {}.",
            number(*excess),
            owners.join(", ")
        ),
        false => format!("No group{found} would gain by leaving."),
    }
}
