//! Trying, listing and withdrawing a community's uploads.

use serde_json::{Value, json};

use super::communities::{add_readings, draft, elm_street, key};
use crate::support::client::{Client, column, path_of};
use crate::support::server::Database;
use crate::support::{data, text};

on_both!(
    a_dry_run_says_how_a_file_is_read_and_stores_nothing,
    an_upload_is_withdrawn_unless_a_final_statement_used_it,
    a_communitys_layouts_read_its_uploads_and_are_its_operators_alone,
);

async fn uploads(operator: &Client, community: &str) -> Value {
    operator.list(&format!("{community}/uploads")).await
}

async fn a_dry_run_says_how_a_file_is_read_and_stores_nothing(database: Database) {
    let (_server, operator) = database.serve();
    let document = json!({"time_zone": "Europe/Brussels", "tariff": {"buy": 0.3, "sell": 0.05}});
    let community =
        path_of("communities", &operator.post("/v1/communities", &document).await.is(201));
    let send = async |query: &str| {
        operator
            .upload(
                &format!("{community}/readings{query}"),
                "text/csv",
                text(data("portals/fluvius.csv")),
            )
            .await
    };
    let tried = send("?dry_run=true").await.is(200);
    let export = &tried["read_as"][0]["meters"][0];
    assert_eq!(
        [&tried["read_as"][0]["layout"], &export["direction"], &export["total"]],
        [&json!("fluvius"), &json!("export"), &json!(23.981)]
    );
    assert_eq!(
        [
            uploads(&operator, &community).await,
            operator.list(&format!("{community}/readings")).await
        ],
        [json!([]), json!([])]
    );
    assert_eq!(send("?layout=enedis").await.refused_fields(), ["document"]);
    assert_eq!(send("?layout=/etc/hostname").await.refused_fields(), ["layout"]);
    assert_eq!(send("?layout=fluvius").await.is(201)["read_as"], tried["read_as"]);
    let mut listed = uploads(&operator, &community).await;
    listed[0]["received_at"].take();
    assert_eq!(
        listed,
        json!([{
            "upload": 1, "received_at": null, "holds": "readings", "layout": "fluvius", "meters": 1,
            "from": "2026-05-19T00:00:00+02:00", "to": "2026-05-21T00:00:00+02:00", "withdrawn_at": null, "sent_by": null
        }])
    );
}

async fn an_upload_is_withdrawn_unless_a_final_statement_used_it(database: Database) {
    let (_server, operator) = database.serve();
    let community = elm_street(&operator).await;
    let (month, upload) = (format!("{community}/statements/2027-01"), |number: u64| {
        format!("{community}/uploads/{number}")
    });
    let drafted = async || {
        operator.result(&draft(&operator, &community, json!({})).await).await["payments"].clone()
    };
    let right = drafted().await;
    let wrong = "meter,time,minutes,kWh\nbirch,2027-01-05 12:00,30,10\nbirch,2027-01-05 12:30,30,10\nbirch,2027-03-05 12:00,30,1\n";
    add_readings(&operator, &community, wrong).await.is(201);
    assert_ne!(drafted().await, right);
    let member = key(&operator, "member", Some("birch"), &community).await;
    member.delete(&upload(2)).await.is(403);
    member.get(&format!("{community}/uploads")).await.is(403);
    operator.delete(&upload(9)).await.is(404);
    for _ in 0..2 {
        operator.delete(&upload(2)).await.is(204);
    }
    assert_eq!(operator.get(&community).await.is(200)["latest_month"], "2027-01");
    assert!(
        operator.act(&month, "finalise").await.is(409)["detail"]
            .as_str()
            .unwrap()
            .contains("withdrawn")
    );
    assert_eq!(drafted().await, right);
    operator.act(&month, "finalise").await.is(200);
    assert!(
        operator.delete(&upload(1)).await.is(409)["detail"]
            .as_str()
            .unwrap()
            .contains("a final statement used it")
    );

    // One reading takes the meter's interval, which is again that of the first upload.
    let later = add_readings(&operator, &community, "meter,time,kWh\nbirch,2027-01-05 12:00,20\n")
        .await
        .is(201);
    assert_eq!([&later["upload"], &later["meters"][0]["minutes"]], [&json!(4), &json!(60.0)]);
    operator.delete(&upload(4)).await.is(204);
    let listed = uploads(&operator, &community).await;
    let standing = listed
        .as_array()
        .unwrap()
        .iter()
        .map(|it| (it["upload"].as_u64().unwrap(), it["withdrawn_at"].is_null()));
    assert_eq!(Vec::from_iter(standing), [(4, false), (2, false), (1, true)]);
    operator.delete(&format!("{community}?with_statements=true")).await.is(204);
}

async fn a_communitys_layouts_read_its_uploads_and_are_its_operators_alone(database: Database) {
    let (_server, operator) = database.serve();
    let layouts = json!({
        "roofs": {"signature": ["Abc"], "values": [{"column": "Abc", "meter": "ash", "direction": "export"}]},
        "exchange": {"holds": "prices", "unit": "USD/MWh"},
    });
    let members = json!([{"id": "ash"}, {"id": "elm", "left": "2020-01-01"}]);
    let document = json!({"time_zone": "UTC", "tariff": {"buy": 1, "sell": 0}, "members": members, "layouts": layouts});
    let community =
        path_of("communities", &operator.post("/v1/communities", &document).await.is(201));
    operator.delete(&format!("{community}/members/elm")).await.is(200);
    assert_eq!(operator.get(&community).await.is(200)["layouts"], layouts);
    let sheet = "time,Abc\n2027-01-01 00:00,100\n2027-01-01 01:00,300\n";
    let read = add_readings(&operator, &community, sheet).await.is(201);
    assert_eq!(
        (column(&read["meters"], "meter"), &read["meters"][0]["exported"]),
        (vec!["ash".into()], &json!(400.0))
    );
    operator
        .upload(&format!("{community}/prices?layout=exchange"), "text/csv", sheet)
        .await
        .is(201);
    assert_eq!(operator.list(&format!("{community}/prices")).await[0]["values"], json!([0.1, 0.3]));
    let member = key(&operator, "member", Some("ash"), &community).await;
    assert_eq!(member.get(&community).await.is(200).get("layouts"), None);
}
