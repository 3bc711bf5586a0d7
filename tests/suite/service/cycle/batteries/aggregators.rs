//! Readings that an aggregator uploads.

use super::*;

on_both!(an_aggregators_readings_fill_in_and_never_replace);

async fn an_aggregators_readings_fill_in_and_never_replace(database: Database) {
    let (_server, operator) = database.serve();
    let mut document = document();
    document["markets"].take();
    (document["connection"]["meter"], document["members"][1]["joined"]) =
        (json!("main"), json!("2027-02-01"));
    let street = Street::start(&database, &operator, "2027-02-03T09:00+01:00", &document).await;
    let acme = street.key("aggregator", Some("acme")).await;
    let send = async |key: &Client, column: &str, first: usize| {
        let rows =
            String::from_iter((first..first + 48).map(|hour| format!("{},9\n", time_of(hour))));
        key.upload(&street.at("readings"), "text/csv", format!("time,{column}\n{rows}")).await
    };
    assert!(
        send(&acme, "ash", FEBRUARY).await.is(403)["detail"]
            .as_str()
            .unwrap()
            .contains("aggregator_readings")
    );
    document["aggregator_readings"] = json!(true);
    operator.put(&street.path, &document).await.is(200);
    for (column, first) in
        [("cedar", FEBRUARY), ("main", FEBRUARY), ("stranger", FEBRUARY), ("birch", FEBRUARY - 1)]
    {
        send(&acme, column, first).await.is(403);
    }
    send(&street.key("member", Some("ash")).await, "ash", FEBRUARY).await.is(403);

    // The operator has ash's first day. Acme sends both days, and then export for them too.
    street
        .upload_hours(
            "readings",
            (&time_of(FEBRUARY), 2),
            &["birch", "cedar", "dairy", "main"],
            |_, _| 1.0,
        )
        .await;
    street.upload_hours("readings", (&time_of(FEBRUARY), 1), &["ash import"], |_, _| 1.0).await;
    send(&acme, "ash import", FEBRUARY).await.is(201);
    let of_ash = async || {
        let statement = street.draft_with(&json!({"month": "2027-02", "partial": true})).await;
        let check = statement["checks"]
            .as_array()
            .unwrap()
            .iter()
            .find(|check| check["code"] == "from_aggregator")
            .cloned();
        (statement["payments"][0]["meters"][0].clone(), check)
    };
    assert_eq!(of_ash().await.0["imported"], 24.0 + 24.0 * 9.0);
    send(&acme, "ash export", FEBRUARY).await.is(201);
    let (meter, check) = of_ash().await;
    assert_eq!((&meter["exported"], &meter["estimated"]), (&json!(24.0 * 9.0), &json!(24)));
    assert!(
        check.as_ref().is_some_and(|check| check["message"].as_str().unwrap().contains("\"acme\"")
            && check["periods"] == 24),
        "{check:?}"
    );
    assert_eq!(operator.get(&street.at("uploads")).await.is(200)["items"][0]["sent_by"], "acme");
    street.upload_hours("readings", (&time_of(FEBRUARY + 24), 1), &["ash"], |_, _| 1.0).await;
    assert_eq!(
        of_ash().await,
        (
            json!({"meter": "ash", "imported": 48.0, "exported": 0.0, "filled": 0, "estimated": 0}),
            None
        )
    );
}
