//! Reading market documents.

use gridclear::Market;
use serde_json::json;

use crate::support::{clear, fields, market};

const PLAIN: &str = r#"{"bids": [{"id": "7", "owner": "Müller", "bus": "1", "sell": [{"quantity": 5, "price": 2}]}]}"#;

#[test]
fn every_usual_encoding_and_spelling_reads_alike() {
    let utf16 = |bytes: fn(u16) -> [u8; 2], text: &str| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    let marked = format!("\u{feff}{PLAIN}");
    let forms = [
        marked.clone().into_bytes(),
        utf16(u16::to_le_bytes, &marked),
        utf16(u16::to_be_bytes, &marked),
        utf16(u16::to_le_bytes, PLAIN),
        PLAIN.replace(r#""7""#, "7").replace(r#""1""#, "1.0").into_bytes(),
        PLAIN
            .replace(": 5", ": [5.0]")
            .replace(": 2", r#": 2e0, "firm": false, "price_slope": null"#)
            .into_bytes(),
    ];
    let expected = gridclear::clear(&Market::read(PLAIN).unwrap()).unwrap();
    for form in forms {
        assert_eq!(gridclear::clear(&Market::read(&form).unwrap()).unwrap(), expected);
    }
}

#[test]
fn all_faults_are_reported_together() {
    let document = json!({
        "price_cap": 10, "price_floor": 20, "start": "tomorrow",
        "network": {"buses": [{"id": "a"}, {"id": "a"}, {"id": "b"}], "lines": [
            {"id": "l", "from": "a", "to": "c", "reactance": 1, "susceptance": 1, "limit": -1},
        ]},
        "bids": [
            {"id": "x", "sell": [{"quantity": "5", "firm": true, "price": 1}]},
            {"id": "x", "bus": "a", "buy": [{"quantity": [1, 2]}]},
        ],
    });
    let mut found = fields(Market::read(document.to_string()));
    found.sort();
    let expected = "bids[0].bus bids[0].sell[0].price bids[0].sell[0].quantity bids[1].buy[0].price \
        bids[1].buy[0].quantity bids[1].id network.buses[1].id network.lines[0].limit \
        network.lines[0].reactance network.lines[0].to price_floor start";
    assert_eq!(found.join(" "), expected);
}

#[test]
fn nothing_is_dropped_or_guessed() {
    for (text, field) in [
        (r#"{}"#, "bids"),
        (r#"[]"#, "document"),
        (r#"{"bids": [], "price_cap": 1, "price_cap": 2}"#, "price_cap"),
        (r#"{"bids": [], "price_cap": 1e13}"#, "price_cap"),
        (r#"{"bids": [], "periods": 1.5}"#, "periods"),
        (r#"{"bids": [{"id": "a", "storage": []}]}"#, "bids[0].storage"),
        (r#"{"bids": [{"id": "a", "bus": 1}, {"id": "b", "bus": 2}]}"#, "bids[1].bus"),
        (
            r#"{"bids": [{"id": "a", "sell": [{"quantity": 1, "price": 1, "price_slope": -1}]}]}"#,
            "bids[0].sell[0].price_slope",
        ),
        (r#"{"bids": []} {}"#, "line 1 column 14"),
        (&"[".repeat(100_000), "line 1 column 128"),
    ] {
        assert_eq!(fields(Market::read(text)), [field]);
    }
}

#[test]
fn the_hash_follows_the_market_and_not_its_spelling() {
    let hash = |price: f64| {
        clear(&json!({"bids": [{"id": "a", "sell": [{"quantity": 1, "price": price}]}]})).input_hash
    };
    let spelled_out = market(
        &json!({"period_minutes": 60, "bids": [{"id": "a", "owner": "a", "sell": [{"price": [2], "quantity": 1}]}]}),
    );
    assert_eq!(gridclear::clear(&spelled_out).unwrap().input_hash, hash(2.0));
    assert_ne!(hash(2.0), hash(2.000001));
}
