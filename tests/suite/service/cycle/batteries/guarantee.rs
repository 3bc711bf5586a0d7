//! The guarantee on a statement, for devices that followed their schedules and for those that did not.

use super::*;
use crate::support::homes::level_after;

on_both!(only_a_confirmed_device_that_followed_is_guaranteed);

/// Three batteries stand in empty homes, and serve ash. Shared energy is at one price, so each pays for its losses.
async fn only_a_confirmed_device_that_followed_is_guaranteed(database: Database) {
    let (_server, operator) = database.serve();
    let own = || json!([battery(3.0, 1.0)]);
    let mut document = planned_street([Value::Null, own(), own(), own()]);
    document["markets"]["replan_minutes"].take();
    (document["rule"], document["tariff"]) =
        (json!("pro_rata"), json!({"buy": 0.3, "sell": 0.05, "internal_price": 0.2}));
    document["members"][2]["devices"][0]["confirmed"] = json!(false);
    document["members"][3]["devices"][0]["meter"] = json!("inner");
    let street = Street::start(&database, &operator, &time_of(FEBRUARY - 14), &document).await;
    let home = |hour: usize, member: usize| if member == 0 { home_load(0, hour) } else { 0.0 };
    street.upload_hours("readings", (ORIGIN, 6), &MEMBERS, home).await;
    street.run_until(&time_of(FEBRUARY + 72)).await;
    let markets = street.schedules("2027-02-01", "2027-02-04").await;
    let scheduled = |owner: usize, t: usize| {
        numbers(&member(&markets[t / 24], MEMBERS[owner]).unwrap()["bids"][0]["power"])[t % 24]
    };
    // All three report what they were told. The dairy's own meter shows that it did half of that.
    let mut reports = Vec::new();
    for (owner, id) in MEMBERS.iter().enumerate().skip(1) {
        let mut level = 0.0;
        for t in 0..=72 {
            let power = if t < 72 { scheduled(owner, t) } else { 0.0 };
            reports.push(json!({"member": id, "device": "battery", "time": time_of(FEBRUARY + t), "energy": level, "power": power}));
            level = level_after(level, power);
        }
    }
    operator.post(&street.at("telemetry"), &reports.into()).await.is(200);
    let read = |t: usize, meter: usize| match meter {
        0 => home_load(0, FEBRUARY + t),
        1 | 2 => -scheduled(meter, t),
        _ => -scheduled(3, t) / 2.0,
    };
    street
        .upload_hours(
            "readings",
            (&time_of(FEBRUARY), 3),
            &[&MEMBERS[..], &["inner"]].concat(),
            read,
        )
        .await;
    let statement = street.draft_with(&json!({"month": "2027-02", "partial": true})).await;
    let [ash, birch, cedar, dairy] = [0, 1, 2, 3].map(|member| &statement["payments"][member]);
    assert_eq!(
        [birch, cedar, dairy].map(|bill| bill["payment_baseline"].as_f64().unwrap().abs() < 1e-3),
        [true; 3]
    );
    assert_eq!(
        [birch, cedar, dairy].map(|bill| bill["baseline_is_estimate"] == true),
        [true, true, false]
    );
    let moved = line(birch, "battery_guarantee");
    let funded = [ash, cedar, dairy].map(|bill| line(bill, "battery_guarantee"));
    assert_eq!((funded[0] + funded[1], funded[2]), (-moved, 0));
    // Nobody confirmed cedar's battery, so it funds by its gain over its meter alone, as ash does.
    let gains = [ash, cedar].map(|bill| bill["gain"].as_f64().unwrap());
    let share = gains[1] / (gains[0] + gains[1]);
    assert!((funded[1] as f64 + share * moved as f64).abs() < 1.0, "{statement}");
    assert!(
        moved > 10
            && cents(&birch["amount"]) == 0
            && cents(&cedar["amount"]) < -10
            && cents(&dairy["amount"]) < -5,
        "{statement}"
    );
    assert!(
        total_cents(&statement) == -cents(&statement["grid_amount"])
            && warns(&statement, "guarantee_on_telemetry")
    );
    let page = operator.get(&street.at("statements/2027-02/members/cedar")).await.text;
    assert!(
        page.contains("with your own battery")
            && page.contains("Sharing cost you")
            && page.contains("is an estimate"),
        "{page}"
    );
}
