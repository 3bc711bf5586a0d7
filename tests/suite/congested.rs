//! Grids in which so many lines bind that the barrier method clears them.

use gridclear::Clearing;
use serde_json::{Value, json};

use crate::support::reference::{Reference, items};
use crate::support::{assert_near, binary, outcome};

fn generated(buses: &str) -> Value {
    serde_json::from_str(&outcome(binary().args(["generate", "--buses", buses])).unwrap()).unwrap()
}

fn by_the_barrier_method(market: &Value) -> Clearing {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, market.to_string()).unwrap();
    let mut command = binary();
    command.env("GRIDCLEAR_LOG", "gridclear=trace").args(["clear", "--json"]).arg(file.path());
    let output = command.output().unwrap();
    let log = String::from_utf8_lossy(&output.stderr);
    assert!(log.contains("barrier") && !log.contains("method=\"barrier\""), "{log}");
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn flat_bids_reach_the_textbook_models_welfare() {
    let market = generated("2000");
    let expected = Reference::new(&market, true, |_| true).welfare();
    assert_near(by_the_barrier_method(&market).welfare, expected, 1e-8 * expected, "welfare");
}

/// A feasible dispatch is best if each bid is content at its price, and the rent is the limits' worth.
#[test]
fn sloped_bids_meet_the_optimality_conditions() {
    let mut market = generated("600");
    for bid in market["bids"].as_array_mut().unwrap() {
        let (side, slope) =
            if bid.get("sell").is_some() { ("sell", 0.004) } else { ("buy", -0.004) };
        bid[side][0]["price_slope"] = json!(slope);
    }
    let clearing = by_the_barrier_method(&market);
    for ((bid, cleared), bus) in items(&market["bids"]).zip(&clearing.bids).zip(&clearing.buses) {
        let (block, sign) = bid.get("sell").map_or((&bid["buy"][0], -1.0), |it| (&it[0], 1.0));
        let [price, quantity] = ["price", "quantity"].map(|it| block[it].as_f64().unwrap());
        let wanted = (sign * (bus.price[0].unwrap() - price) / 0.004).clamp(0.0, quantity);
        assert_near(cleared.power[0], sign * wanted, 1e-5, &cleared.id);
    }
    let mut worth = 0.0;
    for line in items(&market["network"]["lines"]) {
        let cleared = clearing.lines.iter().find(|it| line["id"] == it.id).unwrap();
        let limit = line["limit"].as_f64().unwrap();
        assert!(cleared.flow[0].abs() <= limit + 1e-6, "{cleared:?}");
        worth += cleared.shadow_price[0] * limit;
    }
    assert_near(clearing.congestion_rent, worth, 1e-8 * worth, "the rent");
}
