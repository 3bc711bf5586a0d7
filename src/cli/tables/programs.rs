//! Programs' results as tables.

use super::{number, table, with_warnings};
use crate::formats::json::name_of;
use crate::programs::flexible_loads::FlexibleLoadsResult;
use crate::programs::group_purchase::{Contract, GroupPurchaseResult};
use crate::programs::load_following::LoadFollowingResult;
use crate::programs::policy_tree::PolicyTreeResult;
use crate::programs::random_power::RandomPowerResult;
use crate::programs::reserve::ReserveResult;
use crate::programs::two_stage::TwoStageResult;
use crate::programs::{Ledger, ProgramResult, Sampled};
use crate::settlement::Payment;

/// A heading, and a cell for each row.
type Column<'a> = (&'a str, Vec<String>);

pub(in crate::cli) fn program(result: &ProgramResult) -> String {
    let parts = match result {
        ProgramResult::Reserve(result) => reserve(result),
        ProgramResult::LoadFollowing(result) => load_following(result),
        ProgramResult::GroupPurchase(result) => group_purchase(result),
        ProgramResult::RandomPower(result) => random_power(result),
        ProgramResult::TwoStage(result) => two_stage(result),
        ProgramResult::FlexibleLoads(result) => flexible_loads(result),
        ProgramResult::PolicyTree(result) => policy_tree(result),
    };
    with_warnings(parts, &result.ledger().warnings)
}

fn text<'a, T>(heading: &'a str, rows: &[T], cell: impl Fn(&T) -> String) -> Column<'a> {
    (heading, rows.iter().map(cell).collect())
}

fn numbers<'a, T>(heading: &'a str, rows: &[T], cell: impl Fn(&T) -> f64) -> Column<'a> {
    text(heading, rows, |row| number(cell(row)))
}

fn counting<T>(heading: &'static str, rows: &[T]) -> Column<'static> {
    (heading, (1..=rows.len()).map(|row| row.to_string()).collect())
}

fn list<'a>(heading: &'a str, values: &[f64]) -> Column<'a> {
    numbers(heading, values, |&value| value)
}

/// The first `names` columns are text.
fn of_columns(names: usize, columns: Vec<Column>) -> String {
    let rows =
        (0..columns[0].1.len()).map(|row| columns.iter().map(|it| it.1[row].clone()).collect());
    table(&Vec::from_iter(columns.iter().map(|it| it.0)), names, rows)
}

fn span(values: &[f64]) -> String {
    let [least, most] =
        [f64::min, f64::max].map(|end| number(values.iter().copied().fold(f64::NAN, end)));
    if least == most { least } else { format!("{least} to {most}") }
}

/// What each receives, with its errors if it has any.
fn receipts<'a>(heading: &'a str, payments: &[Payment]) -> Vec<Column<'a>> {
    let mut columns = vec![text(heading, payments, |it| it.amount.clone())];
    if payments.iter().any(|it| it.error_bound > 0.0) {
        columns.push(numbers("std error", payments, |it| it.std_error));
        columns.push(numbers("error bound", payments, |it| it.error_bound));
    }
    columns
}

fn owners<'a>(heading: &'a str, ledger: &Ledger) -> Column<'a> {
    text(heading, &ledger.payments, |it| it.owner.clone())
}

fn accuracy(Sampled { exact, method, seed, evaluations, confidence, .. }: &Sampled) -> String {
    if *exact { "Exact.".into() } else { super::sampled(*method, *seed, *evaluations, *confidence) }
}

fn reserve(ReserveResult { shortfall, penalty, sampled, ledger }: &ReserveResult) -> Vec<String> {
    let columns = [vec![owners("member", ledger)], receipts("receives", &ledger.payments)];
    let (shortfall, penalty, currency) =
        (number(*shortfall), number(*penalty), &ledger.units.currency);
    let summary = format!("reserve: shortfall {shortfall}, penalty {penalty} {currency}.");
    vec![of_columns(1, columns.concat()), [summary, accuracy(sampled)].join("\n")]
}

fn load_following(result: &LoadFollowingResult) -> Vec<String> {
    let LoadFollowingResult { target, loads, ledger, .. } = result;
    let day = vec![
        counting("period", target),
        list("target", target),
        list("scheduled", &result.demand),
        list("undelayed", &result.demand_undelayed),
    ];
    let own = vec![owners("load", ledger), text("delay", loads, |it| it.delay.to_string())];
    let (fit, undelayed) = (number(result.fit), number(result.fit_undelayed));
    let summary = format!(
        "load_following: fit {fit}, against {undelayed} undelayed. Money is in {}.",
        ledger.units.currency
    );
    vec![
        of_columns(1, day),
        of_columns(1, [own, receipts("receives", &ledger.payments)].concat()),
        [summary, accuracy(&result.sampled)].join("\n"),
    ]
}

fn group_purchase(result: &GroupPurchaseResult) -> Vec<String> {
    let GroupPurchaseResult { producers, consumers, tariff, matchings, chosen, ledger, .. } =
        result;
    let place = |contract: &Option<Contract>| {
        contract
            .as_ref()
            .map_or("outside".into(), |it| format!("{}, profile {}", it.producer, it.profile))
    };
    let own =
        vec![owners("consumer", ledger), text("buys from", consumers, |it| place(&it.choice))];
    let later = vec![
        numbers("surplus", &ledger.payments, |it| it.surplus),
        numbers("incentive to defect", consumers, |it| it.incentive),
    ];
    let supply = vec![
        text("producer", producers, |it| it.id.clone()),
        text("customers", producers, |it| it.customers.to_string()),
        numbers("cost", producers, |it| it.cost),
        numbers("recovered", producers, |it| it.recovered),
    ];
    let mut parts = vec![
        of_columns(2, [own, receipts("receives", &ledger.payments), later].concat()),
        of_columns(1, supply),
    ];
    if !tariff.is_empty() {
        let rules = [
            text("class", tariff, |it| it.class.to_string()),
            text("tariff rule", tariff, |it| it.text.clone()),
        ];
        let prices = producers
            .iter()
            .enumerate()
            .map(|(i, it)| numbers(&it.id, tariff, |it| it.unit_prices[i]));
        parts.push(of_columns(2, rules.into_iter().chain(prices).collect()));
    }
    if matchings.len() > 1 {
        let columns = vec![
            counting("matching", matchings),
            numbers("welfare", matchings, |it| it.welfare),
            numbers("largest incentive", matchings, |it| it.largest_incentive),
            numbers("mean incentive", matchings, |it| it.mean_incentive),
        ];
        parts.push(of_columns(1, columns));
    }
    let [welfare, bound, largest, mean] =
        [chosen.welfare, result.welfare_bound, chosen.largest_incentive, chosen.mean_incentive]
            .map(number);
    let (pricing, currency) = (name_of(&result.pricing), &ledger.units.currency);
    let mut lines = vec![
        format!(
            "group_purchase by {pricing}: welfare {welfare} of at most {bound}, in {currency}."
        ),
        format!("The incentive to defect is {largest} at most, and {mean} on average."),
    ];
    lines.extend(result.sampling.as_ref().map(accuracy));
    [parts, vec![lines.join("\n")]].concat()
}

fn random_power(result: &RandomPowerResult) -> Vec<String> {
    let RandomPowerResult { bidders, committed, ledger, .. } = result;
    let columns = vec![
        owners("bidder", ledger),
        text("served from", bidders, |it| it.rank.map_or("never".into(), |rank| rank.to_string())),
        numbers("reliability", bidders, |it| it.reliability),
        numbers("receives day ahead", bidders, |it| it.day_ahead_payment),
        text("in real time", bidders, |it| span(&it.real_time_payment)),
        text("expected", &ledger.payments, |it| it.amount.clone()),
        numbers("expected surplus", bidders, |it| it.expected_surplus),
    ];
    let [welfare, revenue] = [result.expected_welfare, result.expected_revenue].map(number);
    let summary = format!(
        "random_power: {committed} committed, expected welfare {welfare}, expected revenue {revenue}, in {}.",
        ledger.units.currency
    );
    vec![of_columns(1, columns), summary]
}

fn two_stage(result: &TwoStageResult) -> Vec<String> {
    let TwoStageResult { buses, ledger, .. } = result;
    let prices = vec![
        text("bus", buses, |it| it.id.clone()),
        numbers("day-ahead price", buses, |it| it.day_ahead_price),
        text("real-time price", buses, |it| span(&it.real_time_price)),
    ];
    let members = [&result.generators[..], &result.loads].concat();
    let positions = vec![
        text("member", &members, |it| it.id.clone()),
        numbers("day-ahead power", &members, |it| it.day_ahead_power),
        text("real-time power", &members, |it| span(&it.real_time_power)),
        numbers("receives day ahead", &members, |it| it.day_ahead_payment),
        text("in real time", &members, |it| span(&it.real_time_payment)),
        numbers("expected", &members, |it| it.expected_payment),
    ];
    let [cost, surplus] = [result.expected_cost, result.expected_operator_surplus].map(number);
    let cvar = result.cvar.map_or(String::new(), |cvar| format!(", CVaR {}", number(cvar)));
    let summary = format!(
        "two_stage: expected cost {cost}{cvar}, operator's expected surplus {surplus}, in {}.",
        ledger.units.currency
    );
    vec![of_columns(1, prices), of_columns(1, positions), summary]
}

fn flexible_loads(result: &FlexibleLoadsResult) -> Vec<String> {
    let FlexibleLoadsResult { relaxed, scheduled, ledger, .. } = result;
    let day = vec![
        counting("period", &relaxed.demand),
        list("price", &result.energy_price),
        list("relaxed", &relaxed.demand),
        list("scheduled", &scheduled.demand),
        list("on arrival", &result.demand_on_arrival),
    ];
    let start = |payment: &Payment| {
        let load = result.loads.binary_search_by(|it| crate::base::by_id(&it.id, &payment.owner));
        load.map_or(String::new(), |i| {
            result.loads[i].start.map_or("never".into(), |it| it.to_string())
        })
    };
    let members = vec![
        owners("member", ledger),
        text("starts", &ledger.payments, start),
        text("receives", &ledger.payments, |it| it.amount.clone()),
        numbers("surplus", &ledger.payments, |it| it.surplus),
    ];
    let [welfare, gap, peak, on_arrival] =
        [scheduled.welfare, result.welfare_gap, scheduled.peak, result.peak_on_arrival].map(number);
    let (currency, power) = (&ledger.units.currency, &ledger.units.power);
    let summary = format!(
        "flexible_loads: the schedule's welfare is {welfare} {currency}, which is {gap} below the relaxation's.\n\
         Its peak is {peak} {power}, against {on_arrival} if each load started on arrival."
    );
    vec![of_columns(1, day), of_columns(1, members), summary]
}

fn policy_tree(result: &PolicyTreeResult) -> Vec<String> {
    let PolicyTreeResult { trees, training_days, held_out_days, ledger, .. } = result;
    let percent =
        |share: Option<f64>| share.map(|it| format!("{:.1}%", 100.0 * it)).unwrap_or_default();
    let mut columns = vec![
        text("tree", trees, |it| name_of(&it.kind)),
        text("depth", trees, |it| it.depth.to_string()),
        text("parameters", trees, |it| it.parameters.to_string()),
        text("accuracy", trees, |it| percent(Some(it.accuracy))),
    ];
    let mut summary = format!(
        "policy_tree: fitted to {training_days} days, and measured on the next {held_out_days}."
    );
    if let Some(optimal) = result.optimal_reward {
        columns.push(text("value error", trees, |it| percent(it.value_error)));
        columns.push(numbers("earns a day", trees, |it| it.reward.unwrap_or_default()));
        columns.push(text("of the optimum", trees, |it| percent(it.reward_share)));
        summary +=
            &format!(" The schedule earns {} {} a day.", number(optimal), ledger.units.currency);
    }
    let chosen = &trees[result.recommended];
    let rules = format!("The hard tree of depth {}:\n{}", chosen.depth, chosen.rules.join("\n"));
    vec![of_columns(1, columns), rules, summary]
}
