//! A simulated month beside the three others.

use super::bills::{MOST_CHECKS, checks};
use super::{table, with_warnings};
use crate::community::{Compared, Simulation};

pub(crate) fn simulation(simulation: &Simulation) -> String {
    let header = [&["member"], &Compared::NAMES[..], &["alone", "saved", "guarantee"]].concat();
    let row = |name: &str, sums: &[&String]| {
        [name].into_iter().chain(sums.iter().map(|sum| &***sum)).map(String::from).collect()
    };
    let members = simulation.members.iter().map(|member| {
        row(
            &member.owner,
            &[
                &member.amounts.in_order()[..],
                &[&member.baseline, &member.saving, &member.guarantee],
            ]
            .concat(),
        )
    });
    let rows = members.chain([row("the grid's bill", &simulation.grid_bill.in_order())]);
    let signs = format!(
        "Money is in {}, and a member pays a negative amount. The first four columns share the grid's bill.\n\
         Alone is a member's bill with no community and its devices serving its own home, and saved is planned less that.",
        simulation.units.currency
    );
    let findings = [simulation.findings(), vec![signs]].concat().join("\n");
    let (mut parts, found) =
        (vec![simulation.title(), table(&header, 1, rows), findings], &simulation.statement.checks);
    parts.extend((!found.is_empty()).then(|| checks(found, MOST_CHECKS)));
    with_warnings(parts, &simulation.warnings)
}
