//! Seeded synthetic markets, with the ties, zeros and islands that solvers dislike.

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

pub fn seeded(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

pub fn sell(id: &str, bus: u32, quantity: f64, price: f64) -> Value {
    json!({"id": id, "bus": bus, "sell": [{"quantity": quantity, "price": price}]})
}

pub fn buy(id: &str, bus: u32, quantity: f64, price: f64) -> Value {
    json!({"id": id, "bus": bus, "buy": [{"quantity": quantity, "price": price}]})
}

pub fn load(id: &str, bus: u32, quantity: f64) -> Value {
    json!({"id": id, "bus": bus, "buy": [{"quantity": quantity, "firm": true}]})
}

/// Buses 1 to `buses`, and lines of equal reactance.
pub fn network(buses: u32, lines: &[(u32, u32, Option<f64>)]) -> Value {
    let line = |&(from, to, limit): &(u32, u32, Option<f64>)| json!({"id": format!("{from}-{to}"), "from": from, "to": to, "reactance": 0.1, "limit": limit});
    json!({"buses": (1..=buses).map(|id| json!({"id": id})).collect::<Vec<_>>(), "lines": lines.iter().map(line).collect::<Vec<_>>()})
}

/// One buyer, and 19 sellers who could each serve it.
pub fn one_buyer() -> Value {
    let sellers = (1..20).map(|i| sell(&format!("s{i}"), 1, 1.0, 1.0));
    json!({"bids": sellers.chain([buy("buyer", 1, 1.0, 2.0)]).collect::<Vec<_>>()})
}

/// Every other seed draws from a few round numbers, so that prices tie and lines are exactly full.
pub fn random(seed: u64, sloped: bool) -> Value {
    let random = &mut seeded(seed);
    let number = |random: &mut ChaCha8Rng, most: f64| match seed % 2 {
        0 => f64::from(random.random_range(0..=5u8)) * most / 5.0,
        _ => random.random_range(0.0..most),
    };
    let buses = random.random_range(1..=7u32);
    let mut ends: Vec<(u32, u32)> = (1..buses).map(|to| (random.random_range(0..to), to)).collect();
    ends.retain(|_| random.random_bool(0.9));
    ends.extend(
        (0..buses)
            .map(|_| (random.random_range(0..buses), random.random_range(0..buses)))
            .filter(|(a, b)| a != b),
    );
    let (mut lines, mut links) = (Vec::new(), Vec::new());
    for (i, (from, to)) in ends.into_iter().enumerate() {
        let mut line = json!({"id": format!("l{i}"), "from": from.to_string(), "to": to.to_string(), "limit": number(random, 50.0)});
        if random.random_bool(0.08) {
            links.push(line);
            continue;
        }
        line["reactance"] = json!(0.1 + number(random, 0.5));
        match random.random_range(0..5) {
            0 => line["limit"] = Value::Null,
            1 => line["limit_reverse"] = json!(number(random, 50.0)),
            _ => {}
        }
        lines.push(line);
    }
    let block = |random: &mut ChaCha8Rng, sign: f64| {
        let mut block = json!({"quantity": number(random, 50.0), "price": number(random, 50.0) - 5.0 - 5.0 * sign});
        if sloped && random.random_bool(0.5) {
            block["price_slope"] = json!(sign * number(random, 1.0));
        }
        block
    };
    let bid = |i: u32| {
        let sides =
            *[(1, 0), (1, 0), (0, 1), (0, 1), (2, 0), (0, 2), (1, 1)].choose(random).unwrap();
        json!({
            "id": format!("b{i}"), "owner": format!("o{}", random.random_range(0..6)), "bus": random.random_range(0..buses).to_string(),
            "sell": (0..sides.0).map(|_| block(random, 1.0)).collect::<Vec<_>>(),
            "buy": (0..sides.1).map(|_| block(random, -1.0)).collect::<Vec<_>>(),
        })
    };
    let bids: Vec<Value> = (0..3 + (seed / 2 % 6) as u32).map(bid).collect();
    let buses: Vec<Value> = (0..buses).map(|id| json!({"id": id.to_string()})).collect();
    json!({"network": {"buses": buses, "lines": lines, "links": links}, "bids": bids})
}

/// Reorders every list in a document.
pub fn shuffle(value: &mut Value, random: &mut ChaCha8Rng) {
    match value {
        Value::Array(items) => {
            items.shuffle(random);
            items.iter_mut().for_each(|item| shuffle(item, random));
        }
        Value::Object(fields) => fields.values_mut().for_each(|field| shuffle(field, random)),
        _ => {}
    }
}

/// A square grid on which so many lines bind that they are found all at once. Odd seeds are sloped.
pub fn crowded(seed: u64) -> Value {
    const SIDE: u32 = 24;
    let random = &mut seeded(seed);
    let across = (0..SIDE * SIDE).filter(|bus| bus % SIDE > 0).map(|bus| (bus - 1, bus));
    let down = (SIDE..SIDE * SIDE).map(|bus| (bus - SIDE, bus));
    let mut line = |(from, to): (u32, u32)| {
        let (reactance, limit) = (random.random_range(0.1..1.0), random.random_range(2.0..6.0));
        json!({"id": format!("{from}-{to}"), "from": from.to_string(), "to": to.to_string(), "reactance": reactance, "limit": limit})
    };
    let lines = Vec::from_iter(across.chain(down).map(&mut line));
    let bid = |i: u32| {
        let (side, slope) = if random.random() { ("sell", 0.1) } else { ("buy", -0.1) };
        let (quantity, price) = (random.random_range(1.0..6.0), random.random_range(10.0..90.0));
        let block =
            json!({"quantity": quantity, "price": price, "price_slope": slope * (seed % 2) as f64});
        let mut bid =
            json!({"id": format!("b{i}"), "bus": (i / 4).to_string(), "sell": [], "buy": []});
        bid[side] = json!([block]);
        bid
    };
    let buses = Vec::from_iter((0..SIDE * SIDE).map(|id| json!({"id": id.to_string()})));
    json!({"network": {"buses": buses, "lines": lines, "links": []}, "bids": Vec::from_iter((0..4 * SIDE * SIDE).map(bid))})
}
