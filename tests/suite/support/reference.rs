//! A day's market as the textbook writes it, in good_lp, built afresh for each coalition and solved
//! cold: angles for each outage, absolute states of charge, and a binary for each battery and meter in each period. It
//! shares nothing with the product. Blocks must be flat, and firm ones must have their price.

use std::collections::{BTreeMap, HashMap, HashSet};

use good_lp::{
    Constraint, Expression, ProblemVariables, Solution, SolverModel, Variable, constraint, highs,
    variable,
};
use serde_json::Value;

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
    variables: ProblemVariables,
    constraints: Vec<Constraint>,
    periods: usize,
    hours: f64,
    /// Without it, a battery may charge and discharge at once, and a backstop buy and sell.
    exclusive: bool,
    injections: BTreeMap<(String, usize), Expression>,
    costs: BTreeMap<&'a str, Expression>,
    /// By reserve and period.
    held: BTreeMap<(&'a str, usize), Expression>,
    /// By owner, bus and period: its import, its export, and what it holds to raise and to lower.
    own: BTreeMap<(&'a str, String, usize), [Expression; 4]>,
}

/// A store in one period. Each pair is for raising and for lowering.
#[derive(Clone, Default)]
struct Stored {
    power: Expression,
    room: [Expression; 2],
    /// What it could give and take, at the period's start and at its end.
    energy: Vec<[Expression; 2]>,
}

impl<'a> Reference<'a> {
    pub fn new(market: &'a Value, exclusive: bool, present: impl Fn(&Value) -> bool) -> Self {
        let periods = market["periods"].as_u64().unwrap_or(1) as usize;
        let hours = market["period_minutes"].as_f64().unwrap_or(60.0) / 60.0;
        let (variables, constraints, injections, costs, held, own) = Default::default();
        let mut model = Self {
            market,
            variables,
            constraints,
            periods,
            hours,
            exclusive,
            injections,
            costs,
            held,
            own,
        };
        items(&market["bids"]).filter(|bid| present(bid)).for_each(|bid| model.add_bid(bid));
        (0..periods).for_each(|t| model.add_network(t));
        for ((id, t), held) in std::mem::take(&mut model.held) {
            let most = at(&model.reserve(id)["quantity"], t);
            model.constraints.extend(most.map(|most| constraint!(held <= most)));
        }
        for bid in items(&market["bids"]).filter(|bid| present(bid)) {
            for t in 0..periods {
                let sums = &model.own[&(owner(bid), bid["bus"].to_string(), t)];
                for (sum, name) in sums.iter().zip(["import", "export", "reserve", "reserve"]) {
                    let limit = bid["limits"][name].as_f64();
                    model.constraints.extend(limit.map(|limit| constraint!(sum.clone() <= limit)));
                }
            }
        }
        let balances = std::mem::take(&mut model.injections).into_values();
        model.constraints.extend(balances.map(|sum| constraint!(sum == 0)));
        model
    }

    fn amount(&mut self, bid: &'a Value, cost: f64, most: f64) -> Variable {
        let amount = self.variables.add(variable().min(0).max(most));
        *self.costs.entry(owner(bid)).or_default() += cost * amount;
        amount
    }

    fn inject(&mut self, bus: &Value, t: usize, power: Expression) {
        *self.injections.entry((bus.to_string(), t)).or_default() += power;
    }

    /// Each side comes with its most.
    fn one_way(&mut self, [(out, most_out), (into, most_in)]: [(Expression, f64); 2]) {
        if self.exclusive {
            let outward = self.variables.add(variable().binary());
            self.constraints.push(constraint!(out <= most_out * outward));
            self.constraints.push(constraint!(into <= most_in * (1 - outward)));
        }
    }

    fn reserve(&self, id: &str) -> &'a Value {
        items(&self.market["reserves"]).find(|it| it["id"] == id).unwrap()
    }

    /// Returns all that it holds to raise and to lower. Each reserve must have a price.
    fn add_reserves(
        &mut self,
        bid: &'a Value,
        t: usize,
        rooms: [[Expression; 2]; 2],
        stored: &Stored,
    ) -> [Expression; 2] {
        [(0, "raise"), (1, "lower")].map(|(side, direction)| {
            let (mut parts, mut energy) = (<[Expression; 2]>::default(), Expression::default());
            for offer in items(&bid["reserves"]) {
                let (id, most) =
                    (offer["id"].as_str().unwrap(), at(&offer["quantity"], t).unwrap());
                let reserve = self.reserve(id);
                if reserve["direction"] == direction {
                    let cost = (at(&offer["price"], t).unwrap()
                        - at(&reserve["price"], t).unwrap())
                        * self.hours;
                    let [of_blocks, of_storage] = [(); 2].map(|()| self.amount(bid, cost, most));
                    self.constraints.push(constraint!(of_blocks + of_storage <= most));
                    *self.held.entry((id, t)).or_default() += of_blocks + of_storage;
                    parts[0] += of_blocks;
                    parts[1] += of_storage;
                    energy +=
                        of_storage * reserve["minutes"].as_f64().map_or(self.hours, |it| it / 60.0);
                }
            }
            let rows = parts.iter().zip(&rooms).map(|(part, room)| (part, &room[side]));
            for (used, room) in rows.chain(stored.energy.iter().map(|it| (&energy, &it[side]))) {
                self.constraints.extend(
                    bid["reserves"].is_array().then(|| constraint!(used.clone() <= room.clone())),
                );
            }
            parts.into_iter().sum()
        })
    }

    fn add_bid(&mut self, bid: &'a Value) {
        let mut before = bid["initial_power"].as_f64().map(Expression::from);
        let mut forced = bid["initial_power"].as_f64().unwrap_or(0.0);
        let excess = bid["peak_price"].as_f64().map(|price| self.amount(bid, price, f64::INFINITY));
        for (t, stored) in self.add_storage(bid).into_iter().enumerate() {
            let mut room = <[Expression; 2]>::default();
            let sides = [("sell", 1.0, "price_floor"), ("buy", -1.0, "price_cap")].map(
                |(side, sign, firm)| {
                    let mut total = (Expression::default(), 0.0);
                    for block in items(&bid[side]) {
                        let price = at(&block["price"], t).or(self.market[firm].as_f64()).unwrap();
                        let quantity = at(&block["quantity"], t).unwrap();
                        let taken = self.amount(bid, sign * price * self.hours, quantity);
                        total = (total.0 + taken, total.1 + quantity);
                        if block["firm"] != true {
                            room[usize::from(side == "buy")] += quantity - taken;
                            room[usize::from(side == "sell")] += taken;
                        }
                    }
                    total
                },
            );
            let [raised, lowered] = self.add_reserves(bid, t, [room, stored.room.clone()], &stored);
            let paid_for = bid["peak_so_far"].as_f64().unwrap_or(0.0);
            let excess = excess.filter(|_| at(&bid["peak_periods"], t) != Some(0.0));
            self.constraints
                .extend(excess.map(|it| constraint!(sides[0].0.clone() <= paid_for + it)));
            let net = stored.power + sides[0].0.clone() - sides[1].0.clone();
            if bid["backstop"] == true {
                self.one_way(sides);
            }
            self.inject(&bid["bus"], t, net.clone());
            let mut given = net.clone();
            let held = [raised.clone(), lowered.clone()];
            let [up, down] = ["ramp_up", "ramp_down"].map(|name| at(&bid[name], t));
            if let Some(before) = before.replace(net.clone()) {
                self.constraints
                    .extend(up.map(|up| constraint!(net.clone() + raised - before.clone() <= up)));
                self.constraints
                    .extend(down.map(|down| constraint!(before - net + lowered <= down)));
            }
            // What the ramps force on it is firm: where it has a price, it may go untaken at that price.
            forced -= forced.clamp(-up.unwrap_or(f64::INFINITY), down.unwrap_or(f64::INFINITY));
            if let Some(price) =
                self.market[if forced > 0.0 { "price_floor" } else { "price_cap" }].as_f64()
            {
                let untaken = self.amount(bid, -forced.signum() * price * self.hours, forced.abs());
                self.inject(&bid["bus"], t, -forced.signum() * untaken);
                given -= forced.signum() * untaken;
            }
            let sums = self.own.entry((owner(bid), bid["bus"].to_string(), t)).or_default();
            let parts = [-given.clone(), given].into_iter().chain(held);
            sums.iter_mut().zip(parts).for_each(|(sum, part)| *sum += part);
        }
    }

    fn add_storage(&mut self, bid: &'a Value) -> Vec<Stored> {
        let (storage, hours, last) = (&bid["storage"], self.hours, self.periods - 1);
        if !storage.is_object() {
            return vec![Stored::default(); self.periods];
        }
        let given = |name: &str, t, default| at(&storage[name], t).unwrap_or(default);
        let (initial, kept) =
            (given("initial", 0, 0.0), (1.0 - given("standing_loss", 0, 0.0)).powf(hours));
        let least = |t| {
            given("minimum", t, 0.0).max(if t == last { given("final", t, initial) } else { 0.0 })
        };
        // A usage that cannot be met leaves the level below zero.
        let debt: f64 = (0..=last).map(|t| given("usage", t, 0.0)).sum();
        let level = |t| self.variables.add(variable().min(-debt).max(given("energy", t, 0.0)));
        let (levels, is_cyclic) =
            (Vec::from_iter((0..=last).map(level)), storage["initial"] == "cyclic");
        let steady = (0..=last)
            .map(|t| given("energy", t, 0.0))
            .fold((0..=last).map(least).fold(0.0, f64::max), f64::min);
        let period = |t: usize| {
            let [most_in, most_out] = ["charge", "discharge"].map(|name| given(name, t, 0.0));
            let charge = self.amount(bid, 0.0, most_in);
            let discharge = self.amount(bid, given("cycle_cost", t, 0.0) * hours, most_out);
            self.one_way([(discharge.into(), most_out), (charge.into(), most_in)]);
            let before: Expression = match t {
                0 if is_cyclic => levels[last].into(),
                0 => initial.into(),
                _ => levels[t - 1].into(),
            };
            let change = given("efficiency_in", t, 1.0) * charge
                - discharge / given("efficiency_out", t, 1.0);
            let earlier = if t == 0 && is_cyclic { last } else { t.max(1) - 1 };
            let energy = [(before.clone(), earlier), (levels[t].into(), t)].map(|(level, t)| {
                // The energy above the `minimum`, or none where that is missed.
                let (minimum, mut spare) = (given("minimum", t, 0.0), level.clone());
                if minimum + debt > 0.0 && bid["reserves"].is_array() {
                    let (is_met, most) =
                        (self.variables.add(variable().binary()), given("energy", t, 0.0));
                    spare = self.amount(bid, 0.0, most).into();
                    self.constraints.push(constraint!(spare.clone() <= most * is_met));
                    self.constraints.push(constraint!(
                        spare.clone() <= level.clone() + debt - (minimum + debt) * is_met
                    ));
                }
                [
                    spare * given("efficiency_out", t, 1.0),
                    (given("energy", t, 0.0) - level) / given("efficiency_in", t, 1.0),
                ]
            });
            self.constraints.push(constraint!(
                levels[t] == kept * before + hours * change - given("usage", t, 0.0)
            ));
            let used: f64 =
                (0..=t).map(|s| given("usage", s, 0.0) * kept.powi((t - s) as i32)).sum();
            let idle = if is_cyclic && kept == 1.0 {
                steady
            } else {
                initial * kept.powi(t as i32 + 1) - used
            };
            self.constraints.push(match self.market["price_cap"].as_f64() {
                Some(cap) => {
                    let gained =
                        self.variables.add(variable().min(0).max((least(t) - idle).max(0.0)));
                    *self.costs.entry(owner(bid)).or_default() -= cap * gained;
                    constraint!(levels[t] >= least(t).min(idle) + gained)
                }
                None => constraint!(levels[t] >= least(t)),
            });
            let power = discharge - charge;
            Stored {
                room: [most_out - power.clone(), most_in + power.clone()],
                power,
                energy: energy.into(),
            }
        };
        (0..=last).map(period).collect()
    }

    fn add_network(&mut self, t: usize) {
        let network = &self.market["network"];
        let free = |bus: &'a Value| (&bus["id"], self.variables.add(variable()));
        let angles: HashMap<&Value, Variable> = items(&network["buses"]).map(free).collect();
        let mut outflows = HashMap::<&Value, Expression>::new();
        for line in items(&network["lines"]).chain(items(&network["links"])) {
            let limit = at(&line["limit"], t).unwrap_or(f64::INFINITY);
            let loss = line["loss"].as_f64().unwrap_or(0.0);
            let reverse =
                at(&line["limit_reverse"], t).unwrap_or(if loss > 0.0 { 0.0 } else { limit });
            let flow = self.variables.add(variable().min(-reverse).max(limit));
            self.inject(&line["from"], t, -1.0 * flow);
            self.inject(&line["to"], t, (1.0 - loss) * flow);
            if let Some(reactance) = line["reactance"].as_f64() {
                let [from, to] = ["from", "to"].map(|end| angles[&line[end]]);
                self.constraints.push(constraint!(from - to == reactance * flow));
                *outflows.entry(&line["from"]).or_default() += flow;
                *outflows.entry(&line["to"]).or_default() -= flow;
            }
        }
        let may_fail = |line: &&Value| {
            network["outages"] == "all" || items(&network["outages"]).any(|id| *id == line["id"])
        };
        items(&network["lines"])
            .filter(may_fail)
            .for_each(|lost| self.add_outage(lost, t, outflows.clone()));
    }

    /// The other lines must carry the same `outflows` from each bus, unless the lost one's ends are then apart.
    fn add_outage(&mut self, lost: &Value, t: usize, mut outflows: HashMap<&'a Value, Expression>) {
        let network = &self.market["network"];
        let (lines, mut reached) =
            (items(&network["lines"]).filter(|it| *it != lost), HashSet::from([&lost["from"]]));
        while let Some(line) =
            lines.clone().find(|it| reached.contains(&it["from"]) != reached.contains(&it["to"]))
        {
            reached.extend([&line["from"], &line["to"]]);
        }
        if !reached.contains(&lost["to"]) {
            return;
        }
        let free = |bus: &'a Value| (&bus["id"], self.variables.add(variable()));
        let angles: HashMap<&Value, Variable> = items(&network["buses"]).map(free).collect();
        for line in lines {
            let limit =
                at(&line["emergency_limit"], t).or(at(&line["limit"], t)).unwrap_or(f64::INFINITY);
            let flow = self
                .variables
                .add(variable().min(-at(&line["limit_reverse"], t).unwrap_or(limit)).max(limit));
            let reactance = line["reactance"].as_f64().unwrap();
            self.constraints
                .push(constraint!(angles[&line["from"]] - angles[&line["to"]] == reactance * flow));
            *outflows.get_mut(&line["from"]).unwrap() -= flow;
            *outflows.get_mut(&line["to"]).unwrap() += flow;
        }
        let left = items(&network["buses"]).filter_map(|bus| outflows.remove(&bus["id"]));
        self.constraints.extend(left.map(|it| constraint!(it == 0)));
    }

    fn cost_of(&self, counts: impl Fn(&str) -> bool) -> Expression {
        self.costs.iter().filter(|it| counts(it.0)).map(|it| it.1).sum()
    }

    /// None if the model is infeasible.
    fn least(&self, cost: Expression, presolve: &str) -> Option<f64> {
        let mut variables = self.variables.clone();
        // HiGHS has no verdict on a model without variables.
        variables.add(variable().bounds(0..=0));
        let model =
            variables.minimise(&cost).using(highs).set_threads(1).set_option("mip_rel_gap", 0.0);
        let model = model
            .set_option("presolve", presolve)
            .set_option("mip_feasibility_tolerance", 1e-8)
            .set_option("mip_heuristic_run_feasibility_jump", false);
        Some(model.with_all(self.constraints.clone()).solve().ok()?.eval(cost))
    }

    pub fn welfare(self) -> f64 {
        -self.least(self.cost_of(|_| true), "choose").unwrap()
    }

    /// L of `mgnk`: the leaders' best utility, less the most that the others can then have.
    pub fn lead(mut self, leads: impl Fn(&str) -> bool) -> f64 {
        let own = self.least(self.cost_of(&leads), "off").unwrap();
        // Presolve cuts the optimum off so thin a set, and within its tolerances HiGHS may call it empty.
        let within = |slack: f64| {
            self.constraints.push(constraint!(self.cost_of(&leads) <= own + slack));
            let all = self.least(self.cost_of(|_| true), "off");
            self.constraints.pop();
            all
        };
        [2e-7, 1e-6, 5e-6].into_iter().find_map(within).unwrap() - 2.0 * own
    }
}
