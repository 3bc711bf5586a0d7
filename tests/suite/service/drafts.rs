//! What stands between a draft and a household's bill. All data is synthetic.

use serde_json::{Value, json};

use super::communities::{add_readings, draft, key};
use crate::support::client::{Client, column, path_of};
use crate::support::server::Database;

on_both!(
    a_draft_neither_hides_the_final_bill_nor_passes_for_current,
    a_bill_has_its_prices_its_payee_its_due_date_and_its_reference,
    a_meter_that_comes_or_goes_is_noticed_without_a_list_of_members,
);

/// Ash gives 12 kWh a day, and birch takes 20.
fn readings(month: &str, days: usize, meters: [&str; 2]) -> String {
    let rows = (1..=days).map(|day| format!("{month}-{day:02} 00:00,-12,20\n"));
    format!("time,{} (kWh),{} (kWh)\n{}", meters[0], meters[1], String::from_iter(rows))
}

fn document() -> Value {
    json!({"time_zone": "Pacific/Kiritimati", "period_minutes": 1440, "units": {"currency": "EUR"},
        "tariff": {"buy": 0.3125, "sell": 0.05, "daily_fee": 0.4}, "members": [{"id": "ash"}, {"id": "birch"}]})
}

async fn with_january(operator: &Client, document: &Value) -> String {
    let path = path_of("communities", &operator.post("/v1/communities", document).await.is(201));
    add_readings(operator, &path, &readings("2027-01", 31, ["ash", "birch"])).await.is(201);
    path
}

async fn draft_february(operator: &Client, community: &str) -> Value {
    let job = operator.post(&format!("{community}/statements"), &json!({"month": "2027-02"})).await;
    operator.result(&path_of("jobs", &job.is(202))).await
}

async fn a_draft_neither_hides_the_final_bill_nor_passes_for_current(database: Database) {
    let (_server, operator) = database.serve();
    let mut document = document();
    document["members"][1]["left"] = json!("2027-02-01");
    let community = with_january(&operator, &document).await;
    let (all, month) =
        (format!("{community}/statements"), format!("{community}/statements/2027-01"));
    let birch = key(&operator, "member", Some("birch"), &community).await;
    let own = async || birch.get(&format!("{all}?member=birch&only_final=true")).await.is(200);
    draft(&operator, &community, json!({})).await;
    assert_eq!(own().await["items"], json!([]));
    let first = operator.act(&month, "finalise").await.is(200);
    operator.delete(&format!("{month}/draft")).await.is(404);

    add_readings(&operator, &community, &readings("2027-02", 28, ["ash", "birch"])).await.is(201);
    draft_february(&operator, &community).await;
    operator.act(&format!("{all}/2027-02"), "finalise").await.is(200);
    draft(&operator, &community, json!({"rule": "pro_rata"})).await;
    let listed = own().await;
    assert_eq!(column(&listed["items"], "month"), ["2027-01"]);
    assert_eq!(listed["items"][0]["payments"], json!([first["payments"][1]]));
    birch.get(&format!("{all}?member=ash")).await.is(404);

    assert_eq!(operator.get(&month).await.is(200).get("outdated"), None);
    add_readings(&operator, &community, "meter,time,kWh\nbirch,2027-01-05 00:00,25\n")
        .await
        .is(201);
    let cause = "readings or prices have come for this month";
    assert_eq!(birch.get(&month).await.is(200)["outdated"], cause);
    assert_eq!(operator.list(&all).await[1]["outdated"], cause);
    birch.delete(&format!("{month}/draft")).await.is(403);
    operator.delete(&format!("{month}/draft")).await.is(204);
    assert_eq!(operator.get(&month).await.is(200), first);
    assert_eq!(
        database.sql("SELECT revision FROM statement_payments WHERE revision > 1").await,
        [0; 0]
    );
}

async fn a_bill_has_its_prices_its_payee_its_due_date_and_its_reference(database: Database) {
    let (_server, operator) = database.serve();
    let plain = with_january(&operator, &document()).await;
    let mut document = document();
    (document["tariff"]["payee"], document["tariff"]["due_days"]) =
        (json!("Elm <b>Street</b>\nDE02 1203"), json!(14));
    (document["tariff"]["tax_rate"], document["rule"]) = (json!(0.2), json!("pro_rata"));
    let community = with_january(&operator, &document).await;
    draft(&operator, &plain, json!({})).await;
    draft(&operator, &community, json!({"compare": true})).await;
    let month = format!("{community}/statements/2027-01");
    let statement = operator.act(&month, "finalise").await.is(200);
    // The zone is 14 hours ahead of UTC.
    let made: jiff::Timestamp = statement["finalised_at"].as_str().unwrap().parse().unwrap();
    let due = made + jiff::SignedDuration::from_hours(14 + 14 * 24);
    assert_eq!(statement["due_date"], due.strftime("%F").to_string());

    let view = operator.get(&format!("{month}/members/birch/view")).await.is(200);
    // The price between neighbours is halfway between 0.3125 and 0.05.
    assert_eq!(column(&view["lines"], "price"), ["0.3125", "0.1812", "0.40", ""]);
    let payment = column(&view["payment"], "value");
    let due = due.strftime("%-d %B %Y").to_string();
    assert_eq!(payment[..3], ["Elm <b>Street</b>\nDE02 1203", &due, "2027-01-1-birch"]);
    let page = operator.get(&format!("{month}/members/birch")).await.text;
    assert!(page.contains("Elm &lt;b&gt;Street") && page.contains("<td>0.3125</td>"), "{page}");
    let credit = operator.get(&format!("{month}/members/ash/view")).await.is(200);
    assert_eq!(column(&credit["payment"], "label"), ["Reference", "Issued"]);

    let header = async |path: &str| {
        let sheet = operator.get(&format!("{path}/statements/2027-01/payments.csv")).await.text;
        sheet.lines().next().unwrap().to_owned()
    };
    assert_eq!(header(&plain).await, header(&community).await);
    (document["tariff"]["payee"], document["tariff"]["due_days"]) = (json!(" "), json!(366));
    let refused = operator.put(&community, &document).await.refused_fields();
    assert_eq!(refused, ["tariff.payee", "tariff.due_days"]);
}

async fn a_meter_that_comes_or_goes_is_noticed_without_a_list_of_members(database: Database) {
    let (_server, operator) = database.serve();
    let mut document = document();
    document["members"].take();
    let community = with_january(&operator, &document).await;
    add_readings(&operator, &community, &readings("2027-02", 28, ["ash", "brich"])).await.is(201);
    let checks = async |month| {
        operator.get(&format!("{community}/checks?month={month}")).await.is(200)["checks"].clone()
    };
    assert_eq!(checks("2027-01").await, json!([]));
    let found = checks("2027-02").await;
    assert_eq!(column(&found, "code"), ["missing_meter", "new_meter"]);
    assert_eq!(column(&found, "meter"), ["birch", "brich"]);
    let statement = draft_february(&operator, &community).await;
    assert_eq!(column(&statement["warnings"], "code"), ["missing_meter"]);
    let meters = operator.get(&format!("{community}/meters")).await.is(200);
    assert_eq!(meters, json!({"meters": ["ash", "birch", "brich"], "series": []}));
}
