//! Keeping devices, and what telemetry is taken.

use super::*;

on_both!(
    a_member_keeps_its_own_devices,
    false_telemetry_is_refused_with_its_reason,
    telemetry_is_private_and_goes_with_its_member
);

async fn a_member_keeps_its_own_devices(database: Database) {
    let (_server, operator) = database.serve();
    let mut document = one_battery();
    document["members"][0]["devices"][0]["meter"] = json!("inner");
    let street = Street::start(&database, &operator, "2027-03-02T09:00+01:00", &document).await;
    street
        .upload_hours("readings", (&time_of(FEBRUARY), 28), &MEMBERS, |hour, home| {
            home_load(home, hour)
        })
        .await;
    street.draft("2027-02").await;
    let (ash, cedar, acme) = (
        street.key("member", Some("ash")).await,
        street.key("member", Some("cedar")).await,
        street.key("aggregator", Some("acme")).await,
    );
    let (path, of_car) =
        (street.at("members/ash/devices/battery"), street.at("members/ash/devices/car"));
    let mut own = ash.get(&path).await.is(200);
    assert_eq!((&own["confirmed"], &own["meter"]), (&json!(true), &json!("inner")));

    // What was read can be sent back. A level and a minimum are no ratings, and the meter stays.
    (own["storage"]["initial"], own["storage"]["minimum"]) = (json!(3), json!(2));
    assert_eq!(ash.put(&path, &own).await.is(200)["confirmed"], true);
    let mut driven = own.clone();
    driven["trips"] = car("07:30", "18:00", 4.0)["trips"].take();
    assert_eq!(ash.put(&path, &driven).await.is(200)["confirmed"], false);
    operator.put(&path, &own).await.is(200);
    let larger = acme.put(&path, &battery(20.0, 5.0)).await.is(200);
    assert_eq!((&larger["confirmed"], &larger["meter"]), (&json!(false), &json!("inner")));
    assert!(ash.put(&path, &own).await.is(403)["detail"].as_str().unwrap().contains("`confirmed`"));
    ash.put(&path, &json!({"storage": own["storage"], "meter": "other"})).await.is(403);
    assert_eq!(ash.put(&of_car, &car("07:30", "18:00", 9.0)).await.is(201)["confirmed"], false);
    assert_eq!(
        ash.put(&of_car, &car("07:30", "18:00", 90.0)).await.refused_fields(),
        ["trips[0].energy"]
    );
    assert_eq!(ash.put(&path, &car("07:30", "18:00", 9.0)).await.refused_fields(), ["id"]);
    for answer in [cedar.get(&path).await, cedar.put(&path, &own).await, cedar.delete(&path).await]
    {
        answer.is(404);
    }
    assert_eq!(
        cedar.get(&street.path).await.is(200)["members"],
        json!([{"id": "cedar", "bus": "south"}])
    );

    // A document that says nothing of devices keeps them, and none of this has made a version or a stale draft.
    document["members"][0]["devices"].take();
    let kept = operator.put(&street.path, &document).await.is(200);
    assert_eq!(
        (&kept["version"], kept["members"][0]["devices"].as_array().unwrap().len()),
        (&json!(1), 2)
    );
    street.finalise("2027-02").await;
    document["members"][1]["meters"] = json!(["inner"]);
    assert_eq!(
        operator.put(&street.path, &document).await.refused_fields(),
        ["members[0].devices[0].meter"]
    );
    ash.delete(&of_car).await.is(204);
    ash.get(&of_car).await.is(404);
    let mut without = one_battery();
    without["members"][0]["devices"] = json!([]);
    assert_eq!(
        operator.put(&street.path, &without).await.is(200)["members"][0]["devices"],
        Value::Null
    );

    without["markets"]["bill_by"].take();
    assert_eq!(
        operator.put(&street.path, &without).await.refused_fields(),
        ["markets.replan_minutes"]
    );
}

async fn false_telemetry_is_refused_with_its_reason(database: Database) {
    let (_server, operator) = database.serve();
    let street =
        Street::start(&database, &operator, "2027-02-01T09:00+01:00", &one_battery()).await;
    let (ash, cedar, path) = (
        street.key("member", Some("ash")).await,
        street.key("member", Some("cedar")).await,
        street.at("telemetry"),
    );
    let good = json!({"device": "battery", "energy": 4, "power": -1});
    for (field, value, place, reason) in [
        ("energy", json!(40), "energy", "from 0 to 10 kWh"),
        ("energy", json!(-2), "energy", "impossible"),
        ("power", json!(3000), "power", "from -5 to 5 kW"),
        ("time", json!("2027-02-01T09:05+01:00"), "time", "in the future"),
        ("time", json!("2027-02-01 08:00"), "time", "with an offset"),
        ("time", json!("2026-02-01T08:00Z"), "time", "100 days ago"),
        ("device", json!("boiler"), "device", "no device of \"ash\""),
        ("device", Value::Null, "energy", "needs a `device`"),
    ] {
        let mut bad = good.clone();
        bad[field] = value;
        let problem = ash.post(&path, &json!([good, bad])).await.is(422);
        assert_eq!(problem["errors"][0]["field"], format!("[1].{place}"));
        assert!(problem["errors"][0]["message"].as_str().unwrap().contains(reason), "{problem}");
    }
    let of_ash = json!([{"member": "ash", "device": "battery", "energy": 4}]);
    assert!(
        cedar.post(&path, &of_ash).await.is(403)["detail"]
            .as_str()
            .unwrap()
            .contains("does not act for \"ash\"")
    );
    let level =
        async || ash.get(&street.at("members/ash/devices/battery")).await.is(200)["level"].take();
    assert_eq!(level().await, Value::Null);

    // Those of one minute are merged, and one that comes late does not pass for the latest.
    let at = |second: u32, energy: f64| json!({"device": "battery", "time": format!("2027-02-01T08:59:{second}+01:00"), "energy": energy});
    assert_eq!(
        ash.post(&path, &json!([at(30, 5.0), at(10, 6.0)])).await.is(200),
        json!({"received": 2, "kept": 1})
    );
    ash.post(&path, &json!([at(20, 7.0)])).await.is(200);
    assert_eq!(level().await, 5.0);
}

async fn telemetry_is_private_and_goes_with_its_member(database: Database) {
    let (_server, operator) = database.serve();
    let mut document = one_battery();
    document["members"][0]["left"] = json!("2027-02-02");
    let street = Street::with_history(&database, &operator, &document).await;
    street.plan_at(&time_of(FEBRUARY)).await;
    street.report("ash", &time_of(FEBRUARY - 1), 0.0, -2.0).await;
    street.report("ash", &time_of(FEBRUARY), 1.9, 0.0).await;
    let cedar = street.key("member", Some("cedar")).await;
    for route in ["setpoints", "setpoints?member=ash", "forecasts", "members/cedar/export"] {
        assert!(
            !cedar.get(&street.at(route)).await.is(200).to_string().contains("\"ash"),
            "{route}"
        );
    }
    let export =
        street.key("member", Some("ash")).await.get(&street.at("members/ash/export")).await.is(200);
    let taken: f64 =
        export["reported"][0]["values"].as_array().unwrap().iter().filter_map(Value::as_f64).sum();
    assert_eq!((export["telemetry"].as_array().unwrap().len(), taken), (2, 2.0));

    let tables = ["devices", "telemetry", "latest_telemetry", "device_days", "device_states"];
    let rows = async |table: &str| {
        database.sql(format!("SELECT COUNT(*) FROM {table} WHERE owner = 'ash'")).await[0]
    };
    for table in tables {
        assert!(rows(table).await > 0, "{table}");
    }
    street.run_until("2027-02-02T01:00+01:00").await;
    operator.delete(&street.at("members/ash?with_unbilled_months=true")).await.is(200);
    for table in tables {
        assert_eq!(rows(table).await, 0, "{table}");
    }
    operator.delete(&street.path).await.is(204);
}
