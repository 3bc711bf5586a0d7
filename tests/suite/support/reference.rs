//! A day's market as the textbook writes it, built afresh for each coalition and solved cold by
//! HiGHS: angles, absolute states of charge, and a binary for each battery in each period. It
//! shares nothing with the product. Blocks must be flat, and firm ones must have their price.

use std::collections::{BTreeMap, HashMap};

use highs::{Col, HighsModelStatus, RowProblem, Sense};
use serde_json::Value;

type Terms = Vec<(Col, f64)>;

pub fn items(list: &Value) -> impl Iterator<Item = &Value> + Clone {
    list.as_array().into_iter().flatten()
}

/// A number, or a list's entry for this period.
pub fn at(series: &Value, period: usize) -> Option<f64> {
    series.as_f64().or(series[period].as_f64())
}

pub fn owner(bid: &Value) -> &str {
    bid["owner"].as_str().or(bid["id"].as_str()).unwrap()
}

pub struct Reference<'a> {
    market: &'a Value,
    problem: RowProblem,
    periods: usize,
    hours: f64,
    /// Without it, a battery may charge and discharge at once.
    exclusive: bool,
    balances: BTreeMap<(String, usize), Terms>,
    /// What each column costs, and whose it is.
    costs: Vec<(Col, f64, &'a str)>,
}

impl<'a> Reference<'a> {
    pub fn new(market: &'a Value, exclusive: bool, present: impl Fn(&Value) -> bool) -> Self {
        let periods = market["periods"].as_u64().unwrap_or(1) as usize;
        let hours = market["period_minutes"].as_f64().unwrap_or(60.0) / 60.0;
        let (problem, balances, costs) = Default::default();
        let mut model = Self { market, problem, periods, hours, exclusive, balances, costs };
        items(&market["bids"]).filter(|bid| present(bid)).for_each(|bid| model.add_bid(bid));
        (0..periods).for_each(|t| model.add_network(t));
        for terms in std::mem::take(&mut model.balances).into_values() {
            model.problem.add_row(0.0..=0.0, terms);
        }
        model
    }

    fn column(&mut self, bid: &'a Value, cost: f64, most: f64) -> Col {
        let column = self.problem.add_column(cost, 0.0..=most);
        self.costs.push((column, cost, owner(bid)));
        column
    }

    fn inject(&mut self, bus: &Value, t: usize, terms: &[(Col, f64)]) {
        self.balances.entry((bus.to_string(), t)).or_default().extend(terms);
    }

    fn add_bid(&mut self, bid: &'a Value) {
        let (mut level, mut before) = (None, Terms::new());
        for t in 0..self.periods {
            let mut net = Terms::new();
            for (side, sign, firm) in [("sell", 1.0, "price_floor"), ("buy", -1.0, "price_cap")] {
                for block in items(&bid[side]) {
                    let price = at(&block["price"], t).or(self.market[firm].as_f64()).unwrap();
                    let quantity = at(&block["quantity"], t).unwrap();
                    net.push((self.column(bid, sign * price * self.hours, quantity), sign));
                }
            }
            if bid["storage"].is_object() {
                level = Some(self.add_storage(bid, t, level, &mut net));
            }
            self.inject(&bid["bus"], t, &net);
            let [up, down] = ["ramp_up", "ramp_down"].map(|name| at(&bid[name], t));
            if t > 0 && up.or(down).is_some() {
                let change = before.iter().map(|&(column, a)| (column, -a)).chain(net.clone());
                self.problem
                    .add_row(-down.unwrap_or(f64::INFINITY)..=up.unwrap_or(f64::INFINITY), change);
            }
            before = net;
        }
    }

    fn add_storage(
        &mut self,
        bid: &'a Value,
        t: usize,
        before: Option<Col>,
        net: &mut Terms,
    ) -> Col {
        let given = |name: &str, default| at(&bid["storage"][name], t).unwrap_or(default);
        let (initial, hours) = (given("initial", 0.0), self.hours);
        let charge = self.column(bid, 0.0, given("charge", 0.0));
        let discharge = self.column(bid, given("cycle_cost", 0.0) * hours, given("discharge", 0.0));
        let level = self.column(bid, 0.0, given("energy", 0.0));
        net.extend([(discharge, 1.0), (charge, -1.0)]);
        let (stored, drawn) =
            (hours * given("efficiency_in", 1.0), hours / given("efficiency_out", 1.0));
        let terms = [(level, 1.0), (charge, -stored), (discharge, drawn)];
        let start = if t == 0 { initial } else { 0.0 };
        self.problem.add_row(start..=start, terms.into_iter().chain(before.map(|it| (it, -1.0))));
        if self.exclusive {
            let charging = self.problem.add_integer_column(0.0, 0.0..=1.0);
            let most = given("discharge", 0.0);
            self.problem.add_row(..=0.0, [(charge, 1.0), (charging, -given("charge", 0.0))]);
            self.problem.add_row(..=most, [(discharge, 1.0), (charging, most)]);
        }
        if t + 1 == self.periods {
            let (last, cap) =
                (given("final", initial), self.market["price_cap"].as_f64().unwrap_or(0.0));
            let gained = self.column(bid, -cap, (last - initial).max(0.0));
            self.problem.add_row(last.min(initial).., [(level, 1.0), (gained, -1.0)]);
        }
        level
    }

    fn add_network(&mut self, t: usize) {
        let network = &self.market["network"];
        let free = |bus: &'a Value| (&bus["id"], self.problem.add_column::<f64, _>(0.0, ..));
        let angles: HashMap<&Value, Col> = items(&network["buses"]).map(free).collect();
        for line in items(&network["lines"]).chain(items(&network["links"])) {
            let limit = at(&line["limit"], t).unwrap_or(f64::INFINITY);
            let loss = line["loss"].as_f64().unwrap_or(0.0);
            let reverse =
                at(&line["limit_reverse"], t).unwrap_or(if loss > 0.0 { 0.0 } else { limit });
            let flow = self.problem.add_column(0.0, -reverse..=limit);
            self.inject(&line["from"], t, &[(flow, -1.0)]);
            self.inject(&line["to"], t, &[(flow, 1.0 - loss)]);
            if let Some(reactance) = line["reactance"].as_f64() {
                let [from, to] = ["from", "to"].map(|end| angles[&line[end]]);
                self.problem.add_row(0.0..=0.0, [(from, 1.0), (to, -1.0), (flow, -reactance)]);
            }
        }
    }

    fn least_cost(problem: RowProblem) -> f64 {
        let mut model = problem.optimise(Sense::Minimise);
        model.set_option("threads", 1);
        model.set_option("mip_rel_gap", 0.0);
        model.set_option("mip_feasibility_tolerance", 1e-8);
        model.set_option("mip_heuristic_run_feasibility_jump", false);
        let solved = model.solve();
        assert!(matches!(
            solved.status(),
            HighsModelStatus::Optimal | HighsModelStatus::ModelEmpty
        ));
        solved.objective_value()
    }

    pub fn welfare(self) -> f64 {
        -Self::least_cost(self.problem)
    }

    /// L of `mgnk`: the leaders' best utility, less the most that the others can then have.
    pub fn lead(mut self, leads: impl Fn(&str) -> bool) -> f64 {
        let mut selfish = self.problem.clone();
        self.costs
            .iter()
            .filter(|it| !leads(it.2))
            .for_each(|it| selfish.change_column_cost(it.0, 0.0));
        let own = Self::least_cost(selfish);
        let terms = self.costs.iter().filter(|it| leads(it.2)).map(|it| (it.0, it.1));
        self.problem.add_row(..=own + 1e-6, terms);
        Self::least_cost(self.problem) - 2.0 * own
    }
}
