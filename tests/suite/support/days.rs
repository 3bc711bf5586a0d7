//! Seeded synthetic days: few owners, negative prices, and every way to tie periods together.

use rand::RngExt;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use super::markets::seeded;
use super::reference::items;

struct Dice {
    random: ChaCha8Rng,
    /// Whether numbers are few and round, so that they tie.
    round: bool,
    periods: usize,
}

impl Dice {
    fn number(&mut self, least: f64, most: f64) -> f64 {
        let share = if self.round {
            f64::from(self.random.random_range(0..=4u8)) / 4.0
        } else {
            self.random.random()
        };
        least + share * (most - least)
    }

    fn series(&mut self, least: f64, most: f64) -> Value {
        match self.chance(0.3) {
            true => json!(self.number(least, most)),
            false => (0..self.periods).map(|_| self.number(least, most)).collect(),
        }
    }

    fn chance(&mut self, of: f64) -> bool {
        self.random.random_bool(of)
    }

    fn network(&mut self, buses: usize) -> Value {
        let (mut lines, mut links) = (Vec::new(), Vec::new());
        for (i, (from, to)) in
            [(0, 1), (1, 2), (0, 2)].into_iter().enumerate().filter(|it| it.1.1 < buses)
        {
            let mut line = json!({"id": format!("l{i}"), "from": from.to_string(), "to": to.to_string(), "limit": self.series(0.0, 8.0)});
            if self.chance(0.1) {
                links.push(line);
            } else if self.chance(0.8) {
                line["reactance"] = json!(self.number(0.1, 0.5));
                lines.push(line);
            }
        }
        let buses = Vec::from_iter((0..buses).map(|id| json!({"id": id.to_string()})));
        json!({"buses": buses, "lines": lines, "links": links})
    }

    fn storage(&mut self) -> Value {
        let energy = self.number(4.0, 12.0);
        json!({
            "energy": energy, "charge": self.series(0.0, 8.0), "discharge": self.series(0.0, 8.0),
            "efficiency_in": self.number(0.6, 1.0), "efficiency_out": self.number(0.8, 1.0),
            "initial": self.number(0.0, energy), "final": self.number(0.0, energy),
            "cycle_cost": self.number(-4.0, 4.0).max(0.0),
        })
    }
}

/// With `coupled` the first bid has storage. Only one seed in three has negative prices.
pub fn random_day(seed: u64, coupled: bool) -> Value {
    let dice = &mut Dice {
        random: seeded(seed),
        round: seed.is_multiple_of(2),
        periods: 2 + seed as usize % 4,
    };
    let (buses, lowest) =
        (dice.random.random_range(1..=3), if seed.is_multiple_of(3) { -20.0 } else { 0.0 });
    let (mut bids, mut first_bus) = (Vec::new(), None);
    for i in 0..5 {
        let (owner, bus) = (format!("o{}", i % 4), dice.random.random_range(0..buses).to_string());
        let first_bus = first_bus.get_or_insert(bus.clone());
        let mut bid =
            json!({"id": format!("b{i}"), "owner": owner, "bus": bus, "sell": [], "buy": []});
        if i == 1 || dice.chance(0.4) {
            bid["sell"] =
                json!([{"quantity": dice.series(0.0, 12.0), "price": dice.series(lowest, 20.0)}]);
        }
        if i == 3 && lowest < 0.0 {
            bid["bus"] = json!(first_bus.clone());
            bid["sell"] = json!([{"quantity": 30, "price": dice.series(-40.0, 0.0)}]);
        }
        if i == 2 {
            bid["buy"] = json!([{"quantity": dice.series(0.0, 4.0), "firm": true}]);
        } else if dice.chance(0.4) {
            bid["buy"] =
                json!([{"quantity": dice.series(0.0, 8.0), "price": dice.series(0.0, 40.0)}]);
        }
        if coupled && (i == 0 || dice.chance(0.25)) {
            bid["storage"] = dice.storage();
        }
        for ramp in ["ramp_up", "ramp_down"] {
            if coupled && seed % 5 < 2 && dice.chance(0.4) {
                bid[ramp] = dice.series(0.0, 4.0);
            }
        }
        bids.push(bid);
    }
    if dice.chance(0.5) {
        let (sell, buy) = (dice.series(10.0, 50.0), dice.series(0.0, 12.0));
        let quantity = dice.number(4.0, 100.0);
        bids.push(json!({
            "id": "grid", "bus": "0", "backstop": true,
            "sell": [{"quantity": quantity, "price": sell}], "buy": [{"quantity": quantity, "price": buy}],
        }));
    }
    let minutes = if seed % 7 < 3 { 30 } else { 60 };
    json!({"periods": dice.periods, "period_minutes": minutes, "price_cap": 60, "network": dice.network(buses), "bids": bids})
}

/// A `random_day` with every kind of storage and ramp, and a backstop whose prices may cross.
pub fn mixed_day(seed: u64) -> Value {
    let mut day = random_day(seed, seed % 8 != 3);
    let periods = day["periods"].as_u64().unwrap() as usize;
    let dice = &mut Dice { random: seeded(!seed), round: seed.is_multiple_of(2), periods };
    day["price_floor"] = json!(-45);
    for bid in day["bids"].as_array_mut().unwrap() {
        if let Some(energy) = bid["storage"]["energy"].as_f64() {
            let options = [
                ("minimum", dice.series(0.0, energy / 2.0)),
                ("standing_loss", json!(dice.number(0.0, 0.2))),
                ("initial", json!("cyclic")),
            ];
            options
                .into_iter()
                .filter(|_| dice.chance(0.45))
                .for_each(|(name, value)| bid["storage"][name] = value);
        }
        if bid["backstop"] == true {
            bid["buy"] = json!([{"quantity": dice.number(2.0, 8.0), "price": dice.series(10.0, 45.0)}, bid["buy"][0]]);
        } else if seed % 8 != 3 && seed % 5 < 3 && dice.chance(0.5) {
            // It can always keep up what it offers in every period.
            let (side, ramp, sign) = if dice.chance(0.5) {
                ("sell", "ramp_down", 1.0)
            } else {
                ("buy", "ramp_up", -1.0)
            };
            let block = json!({"quantity": 6, "price": dice.series(0.0, 40.0)});
            bid[side].as_array_mut().unwrap().push(block);
            (bid[ramp], bid["initial_power"]) =
                (dice.series(1.0, 3.0), json!(sign * dice.number(2.0, 6.0)));
        }
    }
    day
}

/// A day with reserves, a peak charge, and either outages on a mesh or a street whose tariffs bound the prices.
pub fn secure_day(seed: u64) -> Value {
    let mut day = if seed.is_multiple_of(4) {
        mixed_day(seed / 4)
    } else {
        random_day(seed / 2, seed % 5 != 3)
    };
    let periods = day["periods"].as_u64().unwrap() as usize;
    let dice = &mut Dice { random: seeded(!seed), round: seed.is_multiple_of(3), periods };
    let line = |(id, from, to): (&str, &str, &str)| json!({"id": id, "from": from, "to": to, "reactance": 0.1});
    let mut lines =
        Vec::from([("a", "0", "1"), ("b", "1", "2"), ("c", "0", "2"), ("d", "1", "0")].map(line));
    let (mut outages, is_street) = (Value::Null, seed % 2 == 1);
    if is_street {
        lines.truncate(2);
        (lines[0]["limit"], lines[0]["limit_reverse"]) =
            (json!(200), json!(if dice.chance(0.5) { 3 } else { 200 }));
        let bids = day["bids"].as_array_mut().unwrap();
        bids.truncate(5);
        // More than the street can supply by itself, so that there is a peak to pay for.
        let hungry = json!({"quantity": dice.series(10.0, 40.0), "price": 55});
        bids[0]["buy"] = items(&bids[0]["buy"]).cloned().chain([hungry]).collect();
        let block = |price: Value| json!([{"quantity": 200, "price": price}]);
        bids.push(json!({"id": "grid", "bus": "0", "backstop": true, "sell": block(dice.series(12.0, 30.0)), "buy": block(dice.series(0.0, 12.0))}));
    } else {
        for line in &mut lines {
            (line["reactance"], line["limit"]) =
                (json!(dice.number(0.1, 0.5)), dice.series(0.0, 4.0));
            line["emergency_limit"] =
                if dice.chance(0.3) { dice.series(4.0, 5.0) } else { Value::Null };
        }
        outages = if dice.chance(0.6) { json!("all") } else { json!(["d", "b"]) };
    }
    day["network"] = json!({"buses": [{"id": "0"}, {"id": "1"}, {"id": "2"}], "lines": lines, "outages": outages});
    let reserves = [("fast", "raise"), ("slow", "raise"), ("down", "lower")].map(|(id, direction)| {
        let quantity = if dice.chance(0.6) { dice.series(0.0, 6.0) } else { Value::Null };
        json!({"id": id, "direction": direction, "quantity": quantity, "price": dice.series(0.0, 16.0), "minutes": dice.number(0.0, 120.0)})
    });
    for bid in day["bids"].as_array_mut().unwrap() {
        if bid["backstop"] == true && dice.chance(0.7) {
            (bid["peak_price"], bid["peak_so_far"]) =
                (json!(dice.number(0.0, 40.0)), json!(dice.number(-2.0, 4.0).max(0.0)));
        }
        let is_priced = |side: &str| bid[side][0]["price"] != Value::Null;
        if (bid["storage"].is_object() || is_priced("sell") || is_priced("buy"))
            && dice.chance(if bid["backstop"] == true { 0.1 } else { 0.6 })
        {
            let ids = Vec::from_iter(
                ["fast", "slow", "down", "fast"].into_iter().filter(|_| dice.chance(0.5)),
            );
            bid["reserves"] = ids.iter().map(|id| json!({"id": id, "quantity": dice.series(0.0, 8.0), "price": dice.series(0.0, 4.0)})).collect();
        }
    }
    day["reserves"] = json!(reserves);
    day
}

/// A `secure_day` in which some owners have limits, and some batteries a `minimum` that they may miss.
pub fn limited_day(seed: u64) -> Value {
    let mut day = secure_day(seed);
    let periods = day["periods"].as_u64().unwrap() as usize;
    let dice = &mut Dice { random: seeded(seed << 32), round: seed.is_multiple_of(3), periods };
    let bids = day["bids"].as_array_mut().unwrap();
    // The first owner's two bids stand behind one meter.
    bids[4]["bus"] = bids[0]["bus"].clone();
    for bid in bids.iter_mut().filter(|bid| bid["backstop"] != true) {
        for name in ["import", "export", "reserve"] {
            if dice.chance(0.4) {
                bid["limits"][name] = json!(dice.number(0.0, 6.0));
            }
        }
        if let Some(energy) = bid["storage"]["energy"].as_f64().filter(|_| dice.chance(0.6)) {
            bid["storage"]["minimum"] = dice.series(0.0, energy);
        }
    }
    day
}

/// That day, with most of its stores driven, and a peak charge that counts only in some periods.
pub fn driven(mut day: Value, seed: u64) -> Value {
    let periods = day["periods"].as_u64().unwrap() as usize;
    let dice = &mut Dice { random: seeded(seed << 40), round: seed.is_multiple_of(3), periods };
    for bid in day["bids"].as_array_mut().unwrap() {
        let energy = bid["storage"]["energy"].as_f64();
        if let Some(energy) =
            energy.filter(|_| bid["storage"]["initial"] != "cyclic" && dice.chance(0.8))
        {
            bid["storage"]["usage"] = dice.series(0.0, energy / 2.0);
        }
        if bid["peak_price"].is_number() {
            bid["peak_periods"] = (0..periods).map(|_| u8::from(dice.chance(0.5))).collect();
        }
    }
    day
}

/// A tree whose lines carry every load, but not also all charging or all solar. Its first bid is the grid.
pub fn crowded_feeder(seed: u64) -> Value {
    let periods = 2 + seed as usize % 3;
    let dice = &mut Dice { random: seeded(seed), round: seed.is_multiple_of(2), periods };
    let parents = Vec::from_iter((0..4).map(|bus| dice.random.random_range(bus.min(1)..=bus)));
    let (mut bids, mut needs) = (Vec::new(), [0.0; 5]);
    for i in 0..6 {
        let (mut bus, mut need) = (dice.random.random_range(1..5), dice.number(0.0, 2.0));
        let mut bid = json!({
            "id": format!("b{i}"), "owner": format!("o{}", i % 5), "bus": bus.to_string(),
            "buy": [{"quantity": dice.series(0.0, need), "firm": true}],
        });
        if dice.chance(0.4) {
            bid["sell"] = json!([{"quantity": dice.series(0.0, 10.0), "price": 0}]);
        }
        if i == 0 || dice.chance(0.4) {
            let mut storage = dice.storage();
            storage["standing_loss"] = json!(dice.number(-0.2, 0.2).max(0.0));
            if dice.chance(0.5) {
                (storage["efficiency_in"], storage["efficiency_out"]) = (json!(1), json!(1));
            }
            match dice.chance(0.2) {
                true => (storage["charge"], need) = (json!(1), need + 1.0),
                false => storage["final"] = json!(0),
            }
            bid["storage"] = storage;
        }
        bids.push(bid);
        while bus > 0 {
            (needs[bus], bus) = (needs[bus] + need, parents[bus - 1]);
        }
    }
    let lines = Vec::from_iter((1..5).map(|bus| {
        let limits = [needs[bus] + dice.number(0.01, 3.0), dice.number(1.0, 12.0)];
        json!({
            "id": bus.to_string(), "from": parents[bus - 1].to_string(), "to": bus.to_string(),
            "reactance": 0.1, "limit": limits[0], "limit_reverse": limits[1],
        })
    }));
    let block = |price: Value| json!([{"quantity": 100, "price": price}]);
    let (sell, buy) = (block(dice.series(10.0, 50.0)), block(dice.series(0.0, 10.0)));
    bids.insert(0, json!({"id": "grid", "bus": "0", "backstop": true, "sell": sell, "buy": buy}));
    let buses = Vec::from_iter((0..5).map(|id| json!({"id": id.to_string()})));
    json!({"periods": periods, "price_cap": 1e5, "network": {"buses": buses, "lines": lines}, "bids": bids})
}

/// Reorders the bids, the buses and the lines.
pub fn shuffle_day(day: &mut Value, seed: u64) {
    for list in ["/bids", "/network/buses", "/network/lines"] {
        day.pointer_mut(list).unwrap().as_array_mut().unwrap().shuffle(&mut seeded(seed));
    }
}
