//! Gates, standing bids, batteries and days that go wrong.

use serde_json::{Value, json};

use super::*;
use crate::support::assert_all_near;
use crate::support::client::column;

on_both!(
    a_bid_after_the_gate_never_counts_however_late_the_clearing_is,
    a_bid_stands_at_its_members_bus_and_under_its_own_id,
    standing_bids_follow_the_local_clock_through_both_changes,
    a_battery_starts_where_it_was_left_or_as_reported,
    a_bad_day_is_explained_and_the_next_one_runs,
    a_new_version_reaches_the_markets_that_are_still_open,
);

async fn powers(street: &Street, owner: &str, from: &str, to: &str) -> Vec<Vec<f64>> {
    let of =
        |market: &Value| member(market, owner).map(|it| numbers(&it["power"])).unwrap_or_default();
    street.schedules(from, to).await.iter().map(of).collect()
}

async fn a_bid_after_the_gate_never_counts_however_late_the_clearing_is(database: Database) {
    let (_server, operator) = database.serve_with(&["--workers", "0"]);
    let street =
        Street::start(&database, &operator, "2027-01-14T11:59:59+01:00", &document()).await;
    let (first, dairy) =
        (street.markets().await.remove(0), street.key("member", Some("dairy")).await);
    assert_eq!(
        [&first["start"], &first["gate"]],
        ["2027-01-15T00:00:00+01:00", "2027-01-14T12:00:00+01:00"]
    );
    assert_eq!(
        [&first["stage"], &first["disclosure"], &first["rule"]],
        ["bidding", "prices", "shapley"]
    );
    let market = path_of("markets", &first);
    dairy.put(&street.at("bids/milk"), &load(1)).await.is(201);
    dairy.put(&street.at("bids/pump"), &load(2)).await.is(201);
    dairy.put(&format!("{market}/bids/pump"), &load(4)).await.is(201);
    let listed = dairy.list(&format!("{market}/bids")).await;
    assert_eq!([&listed[0]["buy"][0]["quantity"], &listed[1]["buy"][0]["quantity"]], [1.0, 4.0]);
    let absent = operator.get(&format!("{market}/absent")).await.is(200);
    assert_eq!(absent["members"], json!(["ash", "birch", "cedar"]));
    assert!(
        operator.act(&market, "clear").await.is(409)["type"]
            .as_str()
            .unwrap()
            .ends_with("scheduled")
    );

    database.set_clock(seconds("2027-01-14T12:00+01:00")).await;
    dairy.put(&format!("{market}/bids/pump"), &load(8)).await.is(409);
    dairy.post(&format!("{market}/bids"), &json!([{"id": "late"}])).await.is(409);
    dairy.delete(&format!("{market}/bids/pump")).await.is(409);
    assert_eq!(dairy.get(&market).await.is(200)["status"], "closing");
    dairy.put(&street.at("bids/milk"), &load(16)).await.is(200);
    // Two more gates pass with no worker, and with their markets not even open.
    database.set_clock(seconds("2027-01-16T11:00+01:00")).await;
    dairy.delete(&street.at("bids/pump")).await.is(204);
    database.set_clock(seconds("2027-01-16T13:00+01:00")).await;
    dairy.put(&street.at("bids/milk"), &load(32)).await.is(200);

    let _worker = database.work(&[]);
    street.run_until("2027-01-16T13:00+01:00").await;
    let expected = [1.0 + 4.0, 16.0 + 2.0, 16.0].map(|power| vec![-power; 24]);
    assert_eq!(powers(&street, "dairy", "2027-01-15", "2027-01-20").await, expected);
    let markets = street.markets().await;
    assert_eq!(column(&json!(markets), "stage"), ["settled", "settled", "settled", "bidding"]);
    assert!(column(&json!(markets[..3]), "settlement_job_id").is_sorted());
    assert_eq!(markets[0]["warnings"][0]["code"], "cleared_late");
    // Alone, it pays the tariff for 21 plain hours and 3 dear ones.
    let paid = dairy
        .result(&format!("/v1/jobs/{}", markets[0]["settlement_job_id"].as_str().unwrap()))
        .await;
    assert_eq!(
        (&paid["payments"][0]["amount"], &paid["access"]),
        (&json!("-39.00"), &json!("divided"))
    );
    assert_eq!(
        column(&operator.list(&format!("{market}/bids")).await, "id"),
        ["grid", "milk", "pump"]
    );
}

async fn a_bid_stands_at_its_members_bus_and_under_its_own_id(database: Database) {
    let (_server, operator) = database.serve();
    let street = Street::in_february(&database, &operator, &document()).await;
    let market = path_of("markets", &street.markets().await[0]);
    let (acme, dairy) =
        (street.key("aggregator", Some("acme")).await, street.key("member", Some("dairy")).await);
    for bids in [street.at("bids"), format!("{market}/bids")] {
        let put =
            async |key: &Client, id: &str, bid: Value| key.put(&format!("{bids}/{id}"), &bid).await;
        assert_eq!(put(&dairy, "shed", json!({"bus": "north"})).await.refused_fields(), ["bus"]);
        assert_eq!(
            put(&operator, "shed", json!({"owner": "dairy", "bus": "hub"})).await.refused_fields(),
            ["bus"]
        );
        assert_eq!(
            put(&operator, "grid", json!({"owner": "dairy"})).await.refused_fields(),
            ["id"]
        );
        assert_eq!(
            put(&dairy, "shed", json!({"backstop": true})).await.refused_fields(),
            ["backstop"]
        );
        assert_eq!(put(&acme, "roof", json!({})).await.refused_fields(), ["owner"]);
        assert_eq!(
            put(&dairy, "shed", load(vec![1, 2])).await.refused_fields(),
            ["buy[0].quantity"]
        );
        put(&dairy, "shed", json!({"owner": "ash"})).await.is(403);
        put(&acme, "shed", json!({"owner": "dairy"})).await.is(403);
        put(&dairy, "cedar-battery", json!({})).await.is(409);
        put(&acme, "cedar-battery", json!({})).await.is(409);
        acme.delete(&format!("{bids}/dairy")).await.is(404);
        let placed = put(&acme, "roof", json!({"owner": "birch"})).await.is(201);
        assert_eq!(placed["bus"], "north");
        assert_eq!(column(&acme.list(&bids).await, "id"), ["ash", "birch", "roof"]);
        acme.delete(&format!("{bids}/roof")).await.is(204);
    }
    dairy.get(&street.at("bids/ash")).await.is(404);
    let sheet = "id,owner,side,quantity,price\nheater,birch,buy,2,0.4\n";
    acme.upload(&street.at("bids"), "text/csv", sheet).await.is(201);
    assert_eq!(acme.get(&street.at("bids/heater")).await.is(200)["bus"], "north");
}

async fn standing_bids_follow_the_local_clock_through_both_changes(database: Database) {
    let (_server, operator) = database.serve();
    let day = || (1..=24).map(f64::from);
    for (before, date, after, expected) in [
        ("2027-03-27", "2027-03-28", "2027-03-29", Vec::from_iter(day().filter(|&it| it != 3.0))),
        ("2027-10-30", "2027-10-31", "2027-11-01", day().take(3).chain(day().skip(2)).collect()),
    ] {
        let street =
            Street::start(&database, &operator, &format!("{before}T08:00Z"), &document()).await;
        operator.put(&street.at("bids/dairy"), &load(Vec::from_iter(day()))).await.is(201);
        street.run_until(&format!("{before}T13:00Z")).await;
        let taken = Vec::from_iter(expected.iter().map(|power| -power));
        assert_eq!(powers(&street, "dairy", date, after).await, [taken]);
        assert!(
            street.markets().await[1]["start"]
                .as_str()
                .unwrap()
                .starts_with(&format!("{after}T00:00"))
        );
        operator.delete(&street.path).await.is(204);
    }
}

async fn a_battery_starts_where_it_was_left_or_as_reported(database: Database) {
    let (_server, operator) = database.serve();
    let street = Street::start(&database, &operator, "2027-01-14T09:00+01:00", &document()).await;
    let cedar = street.key("member", Some("cedar")).await;
    // It can give 2.4 a day, which it sells, and never charges.
    let storage = json!({"energy": 10, "charge": 0, "discharge": 0.1, "initial": 9, "final": 0});
    cedar.put(&street.at("bids/battery"), &json!({"storage": storage})).await.is(201);
    let car = json!({"energy": 60, "charge": 7, "discharge": 0, "initial": 20, "final": 30});
    cedar.put(&street.at("bids/car"), &json!({"storage": car})).await.is(201);
    street.run_until("2027-01-15T13:00+01:00").await;
    let report = async |bid: &str, energy: f64| {
        cedar.put(&street.at(&format!("bids/{bid}/level")), &json!({"energy": energy})).await
    };
    assert_eq!(report("battery", 11.0).await.refused_fields(), ["energy"]);
    assert_eq!(report("car", 5.0).await.refused_fields(), ["energy"]);
    assert_eq!(report("battery", 8.0).await.is(200)["start"], "2027-01-17T00:00:00+01:00");
    street.run_until("2027-01-17T13:00+01:00").await;
    let market = path_of("markets", &street.market_on("2027-01-19").await);
    cedar.put(&format!("{market}/bids/battery"), &json!({"storage": storage})).await.is(201);
    street.run_until("2027-01-18T13:00+01:00").await;
    let (mut ends, mut charged) = (Vec::new(), Vec::new());
    for market in street.schedules("2027-01-15", "2027-01-20").await {
        let bids = &member(&market, "cedar").unwrap()["bids"];
        ends.push(numbers(&bids[0]["state_of_charge"])[23]);
        charged.push(numbers(&bids[1]["power"]).iter().sum::<f64>());
    }
    assert_all_near(&ends, &[6.6, 4.2, 5.6, 3.2, 6.6], 1e-6, "the battery");
    assert_all_near(&charged, &[-10.0; 5], 1e-6, "the car");
}

async fn a_bad_day_is_explained_and_the_next_one_runs(database: Database) {
    let (_server, operator) = database.serve();
    let mut document = document();
    document["rule"] = json!("pro_rata");
    document["markets"]["price_floor"].take();
    document["tariff"]["changes"] = json!([{"from": "2027-02-04", "sell": {"series": "spot"}}, {"from": "2027-02-05", "sell": SELL}]);
    let street = Street::start(&database, &operator, "2027-01-31T09:00+01:00", &document).await;
    street.run_until("2027-01-31T13:00+01:00").await;
    operator.post(&street.at("bids"), &standing_bids()).await.is(201);
    let (ash, second) = (
        street.key("member", Some("ash")).await,
        path_of("markets", &street.market_on("2027-02-02").await),
    );
    ash.put(&format!("{second}/bids/ash"), &json!({"sell": [{"quantity": 50, "firm": true}]}))
        .await
        .is(201);
    street.run_until("2027-02-20T13:00+01:00").await;
    let markets = street.markets().await;
    let codes = Vec::from_iter(markets[..5].iter().map(|it| it["clearing_error"]["code"].as_str()));
    assert_eq!(codes, [Some("no_bids"), Some("infeasible"), None, Some("invalid"), None]);
    assert_eq!(
        [&markets[1]["status"], &markets[2]["stage"], &markets[2]["rule"]],
        ["failed", "settled", "lmp"]
    );
    assert!(markets[3]["clearing_error"]["detail"].as_str().unwrap().contains("series \"spot\""));
    assert_eq!(ash.get(&second).await.is(200)["clearing_error"], json!({"code": "infeasible"}));
    ash.put(&format!("{second}/bids/ash"), &json!({})).await.is(409);

    let prices = Vec::from_iter((0..24).map(
        |hour| json!({"series": "spot", "time": format!("2027-02-04 {hour:02}:00"), "price": SELL}),
    ));
    operator.post(&street.at("prices"), &json!(prices)).await.is(201);
    let hours = street.meter("2027-02", |t, i, _| stray(t, i, [-1.0, 0.5, 0.75, 2.0][i])).await;
    assert!(street.draft("2027-02").await["markets"]["pending"].as_u64().unwrap() > 0);
    let finalise = async || operator.act(&street.at("statements/2027-02"), "finalise").await;
    assert!(finalise().await.is(409)["type"].as_str().unwrap().ends_with("markets_pending"));
    street.run_until("2027-03-01T13:00+01:00").await;
    assert!(finalise().await.is(409)["type"].as_str().unwrap().ends_with("inputs_changed"));
    street.draft("2027-02").await;
    let statement = finalise().await.is(200);
    assert_eq!(statement["markets"], json!({"settled": 25, "failed": 3, "pending": 0}));
    assert!(column(&statement["warnings"], "code").contains(&"markets_failed".into()));
    let bill: f64 = hours.iter().map(|hour| hour.bill(hour.metered, 0.0)).sum();
    assert_eq!(total_cents(&statement), -(100.0 * bill).round() as i64);
}

async fn a_new_version_reaches_the_markets_that_are_still_open(database: Database) {
    let (_server, operator) = database.serve();
    let street = Street::in_february(&database, &operator, &document()).await;
    operator
        .put(
            &street.at("bids/sauna"),
            &json!({"owner": "birch", "buy": [{"quantity": 1, "price": 4}]}),
        )
        .await
        .is(201);
    operator
        .post(
            "/v1/communities",
            &crate::support::json(crate::support::project("examples/community/markets.json")),
        )
        .await
        .is(201);
    let changed = |pointer: &str, value: Value| {
        let mut document = document();
        *document.pointer_mut(pointer).unwrap() = value;
        document
    };
    for (pointer, value, field) in [
        ("/time_zone", json!("UTC"), "time_zone"),
        ("/members/0/bus", json!("west"), "members[0].bus"),
        ("/members/0/id", json!("grid"), "members[0].id"),
        ("/markets/every_minutes", json!(90), "markets.every_minutes"),
        ("/markets", json!({"settlement": {"rule": "mgnk"}}), "markets.settlement.rule"),
        ("/markets", json!({"settlement": {"tolerence": 1}}), "markets.settlement.tolerence"),
        ("/markets/price_floor", json!(6), "markets.price_floor"),
    ] {
        assert_eq!(
            operator.put(&street.path, &changed(pointer, value)).await.refused_fields()[0],
            field
        );
    }
    let mut document = changed("/markets/price_cap", json!(0.4));
    (document["members"][3]["left"], document["markets"]["every_minutes"]) =
        (json!("2027-02-01"), json!(720));
    operator.put(&street.path, &document).await.is(200);
    street.run_until("2027-01-31T13:00+01:00").await;
    let markets = street.markets().await;
    assert_eq!(column(&markets[0]["warnings"], "code"), ["bid_left_out", "price_limit_widened"]);
    assert_eq!([&markets[0]["periods"], &markets[1]["periods"]], [24, 12]);
    let schedules = street.schedules("2027-02-01", "2027-02-02").await.remove(0);
    assert_eq!(column(&schedules["members"], "owner"), MEMBERS[..3]);
    assert_eq!(numbers(&member(&schedules, "birch").unwrap()["power"]), [-0.5; 24]);

    document["markets"].take();
    operator.put(&street.path, &document).await.is(200);
    until("the last market's end", async || {
        street.markets().await.last().unwrap()["stage"] == "failed"
    })
    .await;
    assert_eq!(street.markets().await[1]["clearing_error"]["code"], "cancelled");
    operator.put(&street.at("bids/ash"), &json!({})).await.is(409);
}
