//! A simulated month beside the three others.

use super::{table, with_warnings};
use crate::community::{Compared, Simulation};

pub(crate) fn simulation(simulation: &Simulation) -> String {
    let header = [&["member"], &Compared::NAMES[..], &["saved", "guarantee"]].concat();
    let row = |name: &str, sums: &[&String]| {
        [name].into_iter().chain(sums.iter().map(|sum| &***sum)).map(String::from).collect()
    };
    let members = simulation.members.iter().map(|member| {
        row(
            &member.owner,
            &[&member.amounts.in_order()[..], &[&member.saving, &member.guarantee]].concat(),
        )
    });
    let rows = members.chain([row("the grid's bill", &simulation.grid_bill.in_order())]);
    let signs = format!(
        "Money is in {}, and a member pays a negative amount. What it saved is measured from its bill alone,\n\
         with its devices serving only its own home.",
        simulation.units.currency
    );
    let findings = [simulation.findings(), vec![signs]].concat().join("\n");
    with_warnings(vec![simulation.title(), table(&header, 1, rows), findings], &simulation.warnings)
}
