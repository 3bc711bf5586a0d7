//! Re-planning on the workers, and the devices that it cannot count on.

use axum::http::StatusCode;

use super::*;
use crate::service::webhooks::receiver;
use crate::support::assert_near;
use crate::support::homes::level_after;

on_both!(
    each_slot_is_planned_once_from_the_latest_level,
    a_plan_that_fails_leaves_the_last_and_tells_the_operator,
    a_device_that_does_not_follow_is_left_out_and_tried_again,
    a_plan_keeps_to_a_line_and_holds_the_reserves_that_were_sold,
    a_plan_answers_the_present_power_unless_the_readings_belie_it,
    a_huge_device_counts_only_as_far_as_its_meter_until_it_is_confirmed,
);

async fn each_slot_is_planned_once_from_the_latest_level(database: Database) {
    let (_server, operator) = database.serve();
    let _workers = [0, 1].map(|_| database.work(&[]));
    let mut document = one_battery();
    document["markets"]["replan_minutes"] = json!(15);
    let street = Street::with_history(&database, &operator, &document).await;
    street.plan_at("2027-02-01T17:45+01:00").await;
    street.report("ash", "2027-02-01T17:45+01:00", 7.0, 0.0).await;
    let plan = street.plan_at("2027-02-01T18:00+01:00").await;
    let (power, levels) = (
        numbers(&device(&plan, "ash")["power"]),
        numbers(&device(&plan, "ash")["state_of_charge"]),
    );
    assert_eq!(
        (&plan["valid_until"], &plan["step_minutes"], power.len()),
        (&json!("2027-02-01T22:00:00+01:00"), &json!(15), 97)
    );
    assert_near(levels[0], level_after(7.0, power[0] / 4.0), 0.002, "the first level");
    // All of it goes into the three dear hours.
    assert_near(power[..12].iter().sum::<f64>() / 4.0, 7.0 * 0.95, 0.01, "the evening");

    // Without a new report, the level is reckoned from the setpoints.
    let next = street.plan_at("2027-02-01T18:15+01:00").await;
    let first = |field: &str| device(&next, "ash")[field][0].as_f64().unwrap();
    assert_near(
        first("state_of_charge"),
        level_after(levels[0], first("power") / 4.0),
        0.003,
        "the next level",
    );
    operator.put(&street.at("members/ash/devices/battery"), &battery(12.0, 5.0)).await.is(200);
    database.until_any("SELECT slot FROM plans WHERE due_at = slot + 900").await;
    street.plan_at("2027-02-01T18:30+01:00").await;
    let line =
        |time: &str| format!("planned slot={}", seconds(&format!("2027-02-01T{time}+01:00")));
    database.until_logged(&line("18:30")).await;
    assert_eq!(
        ["17:45", "18:00", "18:15", "18:30"]
            .map(|time| database.log().matches(&line(time)).count()),
        [1; 4]
    );
}

async fn a_plan_that_fails_leaves_the_last_and_tells_the_operator(database: Database) {
    let (host, mut calls) = receiver().await;
    let (_server, operator) = database.serve_with(&["--webhook-hosts", &host]);
    let mut document = one_battery();
    let street = Street::with_history(&database, &operator, &document).await;
    street.plan_at(&time_of(FEBRUARY - 1)).await;
    operator.post(&street.at("webhooks"), &json!({"url": format!("http://{host}/")})).await.is(201);
    let mut event = async || {
        let call = calls.recv().await.unwrap();
        call.answer.send((StatusCode::OK, "")).unwrap();
        serde_json::from_str::<Value>(&call.body).unwrap()
    };
    let before = street.plan_at(&time_of(FEBRUARY)).await;
    let planned = event().await;
    assert_eq!(
        (&planned["type"], &planned["data"]["valid_until"]),
        (&json!("setpoints.planned"), &before["valid_until"])
    );

    document["tariff"]["sell"] = json!({"series": "spot"});
    operator.put(&street.path, &document).await.is(200);
    database.set_clock(seconds(&time_of(FEBRUARY + 1))).await;
    let failed = event().await;
    assert!(
        failed["type"] == "plan.failed"
            && failed["data"]["error"]["detail"].as_str().unwrap().contains("spot"),
        "{failed}"
    );
    let stands = street.key("member", Some("ash")).await.get(&street.at("setpoints")).await.is(200);
    assert_eq!(
        numbers(&device(&stands, "ash")["power"]),
        numbers(&device(&before, "ash")["power"])[1..]
    );
    assert!(warns(&stands, "plan_failed") && !stands.to_string().contains("spot"));

    database.set_clock(seconds(before["valid_until"].as_str().unwrap())).await;
    let flagged = event().await;
    assert_eq!(
        (&flagged["type"], &flagged["data"]["member"], &flagged["data"]["status"]),
        (&json!("device.flagged"), &json!("ash"), &json!("silent"))
    );
    let expired = street.setpoints().await;
    assert!(warns(&expired, "plan_expired") && expired["times"] == json!([]));

    // Yesterday's prices stand in for those that have not come.
    street.upload_hours("prices", (&time_of(FEBRUARY - 24), 1), &["spot"], |_, _| 0.05).await;
    street.report("ash", &time_of(FEBRUARY + 4), 1.0, 0.0).await;
    let again = street.plan_at(&time_of(FEBRUARY + 5)).await;
    assert!(
        warns(&again, "series_missing")
            && !warns(&again, "plan_failed")
            && device(&again, "ash")["status"] == "planned"
    );
}

async fn a_device_that_does_not_follow_is_left_out_and_tried_again(database: Database) {
    let (_server, operator) = database.serve();
    let street = Street::with_history(&database, &operator, &one_battery()).await;
    street.plan_at(&time_of(FEBRUARY + 17)).await;
    let mut statuses = Vec::new();
    // It stays full through the dear hours, from 18:00 to 21:00.
    for hour in FEBRUARY + 17..FEBRUARY + 28 {
        street.report("ash", &time_of(hour), 10.0, 0.0).await;
        let own = device(&street.plan_at(&time_of(hour + 1)).await, "ash").clone();
        assert_eq!(own["power"] == json!([]), own["status"] == "not_following");
        statuses.push(own["status"].as_str().unwrap().to_owned());
    }
    assert_eq!(statuses, [&["planned"; 3][..], &["not_following"; 6], &["on_trial"; 2]].concat());
}

async fn a_huge_device_counts_only_as_far_as_its_meter_until_it_is_confirmed(database: Database) {
    let (_server, operator) = database.serve();
    let street = Street::with_history(&database, &operator, &one_battery()).await;
    street.plan_at(&time_of(FEBRUARY)).await;
    let (birch, path) =
        (street.key("member", Some("birch")).await, street.at("members/birch/devices/battery"));
    let mut huge = battery(10_000.0, 5000.0);
    huge["storage"]["initial"] = json!(9000);
    birch.put(&path, &huge).await.is(201);
    let highest = (0..FEBRUARY).map(|hour| home_load(1, hour).abs()).fold(0.0, f64::max);
    let most =
        |plan: &Value| numbers(&device(plan, "birch")["power"]).into_iter().fold(0.0, f64::max);
    let plan = street.plan_at(&time_of(FEBRUARY + 1)).await;
    assert_near(most(&plan), (2.0 * highest).max(10.0), 0.01, "what is believed");
    assert!(warns(&birch.get(&street.at("setpoints")).await.is(200), "power_not_believed"));
    operator.put(&path, &huge).await.is(200);
    street.report("birch", &time_of(FEBRUARY + 1), 9000.0, 0.0).await;
    let plan = street.plan_at(&time_of(FEBRUARY + 2)).await;
    assert!(most(&plan) > 100.0 && !warns(&plan, "power_not_believed"), "{plan}");
}

async fn a_plan_keeps_to_a_line_and_holds_the_reserves_that_were_sold(database: Database) {
    let (_server, operator) = database.serve();
    let mut document =
        planned_street([Value::Null, Value::Null, json!([battery(40.0, 20.0)]), Value::Null]);
    document["network"]["lines"][1]["limit"] = json!(6);
    document["members"][2]["reserve_limit"] = json!(4);
    document["markets"]["reserves"] =
        json!([{"id": "up", "direction": "raise", "price": 1, "minutes": 60}]);
    let street = Street::with_history(&database, &operator, &document).await;
    street.plan_at(&time_of(FEBRUARY + 11)).await;
    street.report("cedar", &time_of(FEBRUARY + 11), 20.0, 0.0).await;
    street.run_until(&time_of(FEBRUARY + 12)).await;
    street.plan_at(&time_of(FEBRUARY + 23)).await;
    street.report("cedar", &time_of(FEBRUARY + 23), 20.0, 0.0).await;
    let plan = street.plan_at(&time_of(FEBRUARY + 24)).await;
    let market = &street.schedules("2027-02-02", "2027-02-03").await[0];
    let held = numbers(&member(market, "cedar").unwrap()["bids"][0]["reserves"][0]["quantity"]);
    let forecasts = operator.get(&street.at("forecasts")).await.is(200);
    let [power, levels, cedar, dairy] = [
        &device(&plan, "cedar")["power"],
        &device(&plan, "cedar")["state_of_charge"],
        &forecasts["members"][2]["power"],
        &forecasts["members"][3]["power"],
    ]
    .map(numbers);
    let flows = Vec::from_iter((0..24).map(|t| -(power[t] + cedar[t] + dairy[t])));
    assert_near(
        flows.iter().map(|flow| flow.abs()).fold(0.0, f64::max),
        6.0,
        0.01,
        "the most on the line",
    );
    assert!(
        held[20] > 3.99 && (0..24).all(|t| levels[t] >= held[t] / 0.95 - 0.01),
        "{held:?}, {levels:?}"
    );
}

async fn a_plan_answers_the_present_power_unless_the_readings_belie_it(database: Database) {
    let (_server, operator) = database.serve();
    let mut document =
        planned_street([json!([battery(60.0, 20.0)]), Value::Null, Value::Null, Value::Null]);
    (document["markets"]["replan_minutes"], document["tariff"]["buy"]) =
        (json!(15), json!([{"price": 0.1}, {"price": 0.5, "from": "18:00", "to": "21:00"}]));
    let street = Street::with_history(&database, &operator, &document).await;
    let first_power = async |minute: u32, [time, next]: [&str; 2]| {
        street.plan_at(&format!("2027-02-01T{time}+01:00")).await;
        let now = format!("2027-02-01T18:{minute}+01:00");
        database.set_clock(seconds(&now)).await;
        street.report("ash", &now, 60.0, 0.0).await;
        let reports = MEMBERS.map(
            |member| json!({"member": member, "power": if member == "dairy" { -9 } else { -1 }}),
        );
        operator.post(&street.at("telemetry"), &json!(reports)).await.is(200);
        street.plan_at(&format!("2027-02-01T{next}+01:00")).await
    };
    assert_near(
        numbers(&device(&first_power(14, ["18:00", "18:15"]).await, "ash")["power"])[0],
        12.0,
        0.01,
        "the street's load",
    );
    // By its telemetry the dairy exported all through a day on which its meter imported.
    let wrong = (24..48).map(|hour| json!({"member": "dairy", "time": time_of(hour), "power": 2}));
    operator.post(&street.at("telemetry"), &Value::from_iter(wrong)).await.is(200);
    let plan = first_power(29, ["18:15", "18:30"]).await;
    assert!(
        warns(&plan, "telemetry_ignored") && numbers(&device(&plan, "ash")["power"])[0] < 9.0,
        "{plan}"
    );
}
