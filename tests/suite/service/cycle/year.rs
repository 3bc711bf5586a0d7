//! Four hundred days on two servers, of which one is killed at random as it works.

use rand::RngExt;
use serde_json::json;

use super::*;
use crate::support::client::column;
use crate::support::markets::seeded;

on_both!(every_day_has_one_market_and_one_settlement_and_every_month_its_bill);

const DAYS: i64 = 400;

async fn every_day_has_one_market_and_one_settlement_and_every_month_its_bill(database: Database) {
    let mut servers = [database.serve().0, database.serve().0];
    let street = Street::in_february(&database, &servers[0].client(), &document()).await;
    let (mut random, first_gate, mut day, mut kills) =
        (seeded(400), seconds("2027-01-31T13:00+01:00"), -1, 0);
    let ended = async || {
        database.sql("SELECT COUNT(*) FROM community_markets WHERE stage <> 'bidding'").await[0]
    };
    while day < DAYS - 1 {
        // Most steps pass several gates, as an outage would.
        let passed = random.random_range(1..=12).min(DAYS - 1 - day);
        let cleared = day + 1 + random.random_range(0..=passed);
        day += passed;
        database.set_clock(first_gate + 86_400 * day).await;
        while ended().await < cleared {
            tokio::task::yield_now().await;
        }
        if random.random_bool(0.3) {
            let victim = &mut servers[random.random_range(0..2)];
            victim.kill();
            (*victim, kills) = (database.serve().0, kills + 1);
        }
    }
    let street = Street { operator: servers[1].client(), ..street };
    street.run_until(&Timestamp::from_second(first_gate + 86_400 * day).unwrap().to_string()).await;
    assert!(kills >= 10, "{kills}");

    let mut markets = street.markets().await;
    assert_eq!(markets.pop().unwrap()["stage"], "bidding");
    let dates = jiff::civil::date(2027, 2, 1).series(jiff::Span::new().days(1)).take(DAYS as usize);
    let starts =
        Vec::from_iter(column(&json!(markets), "start").iter().map(|it| it[..16].to_owned()));
    assert_eq!(starts, Vec::from_iter(dates.map(|date| format!("{date}T00:00"))));
    assert_eq!(column(&json!(markets), "stage"), ["settled"; DAYS as usize]);
    let odd = markets
        .iter()
        .filter(|it| it["periods"] != 24)
        .map(|it| (&it["start"].as_str().unwrap()[..10], it["periods"].as_u64().unwrap()));
    assert_eq!(Vec::from_iter(odd), [("2027-03-28", 23), ("2027-10-31", 25)]);
    let jobs = street
        .operator
        .get(&format!("/v1/jobs?community_id={}&limit=1000", street.id()))
        .await
        .is(200);
    let mut settlements = column(&jobs["items"], "id");
    settlements.reverse();
    assert_eq!(settlements, column(&json!(markets), "settlement_job_id"));

    for month in (1..14).map(|index| format!("{}-{:02}", 2027 + index / 12, 1 + index % 12)) {
        let hours = street.meter(&month, stray).await;
        street.draft(&month).await;
        let statement = street
            .operator
            .act(&street.at(&format!("statements/{month}")), "finalise")
            .await
            .is(200);
        let bill: f64 = hours.iter().map(|hour| hour.bill(hour.metered, 0.0)).sum();
        assert_eq!(total_cents(&statement), -(100.0 * bill).round() as i64, "{month}");
        assert_eq!(statement["markets"]["settled"], (hours.len() + 1) / 24);
    }
    println!("{kills} kills, {} takeovers", database.log().matches("is gone").count());
}
