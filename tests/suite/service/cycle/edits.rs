//! Two people who edit one document, and keys that read beyond their own community.

use reqwest::Method;
use serde_json::{Value, json};

use super::*;
use crate::support::client::{Answer, column};

on_both!(
    a_put_over_what_has_changed_is_refused,
    a_network_is_read_only_by_those_who_reach_its_community
);

async fn put_if(client: &Client, path: &str, tag: &str, body: &Value) -> Answer {
    Answer::of(client.request(Method::PUT, path).header("if-match", tag).json(body)).await
}

fn tag_of(answer: &Answer) -> String {
    answer.headers["etag"].to_str().unwrap().into()
}

async fn a_put_over_what_has_changed_is_refused(database: Database) {
    let (_server, operator) = database.serve();
    let street = Street::in_february(&database, &operator, &document()).await;
    let (path, read) = (&street.path, operator.get(&street.path).await);
    let named = |name: &str| {
        let mut document = read.is(200);
        document["name"] = json!(name);
        document
    };
    // New readings change the answer's `latest_month`, and not the document.
    street.upload_hours("readings", ("2027-01-01T00:00Z", 1), &MEMBERS, |_, _| 1.0).await;
    let (tag, edits) = (tag_of(&read), ["a", "b", "c", "d"].map(named));
    let edit = |index: usize| put_if(&operator, path, &tag, &edits[index]);
    let answers: [Answer; 4] = tokio::join!(edit(0), edit(1), edit(2), edit(3)).into();
    let (stored, stale): (Vec<_>, Vec<_>) = answers.iter().partition(|answer| answer.status == 200);
    assert!(stored.len() == 1 && stale.iter().all(|answer| answer.is(412)["detail"].is_string()));
    let now = operator.get(path).await;
    assert_eq!((now.is(200), tag_of(&now)), (stored[0].is(200), tag_of(stored[0])));
    for tag in ["\"other\"", "", &tag_of(&operator.get(&format!("{path}?version=1")).await)] {
        put_if(&operator, path, tag, &named("e")).await.is(412);
    }
    put_if(&operator, path, &format!("\"other\", W/{}", tag_of(&now)), &named("e")).await.is(200);
    put_if(&operator, path, "*", &named("f")).await.is(200);
    // Without the header, the `version` in the body is ignored.
    assert_eq!(operator.put(path, &named("g")).await.is(200)["version"], 5);

    let bid = street.at("bids/birch");
    let tag = tag_of(&operator.get(&bid).await);
    let next = tag_of(&put_if(&operator, &bid, &tag, &load(1)).await);
    put_if(&operator, &bid, &tag, &load(2)).await.is(412);
    put_if(&operator, &bid, &next, &load(2)).await.is(200);
    put_if(&operator, &street.at("bids/new"), "*", &json!({"owner": "ash"})).await.is(412);
}

async fn a_network_is_read_only_by_those_who_reach_its_community(database: Database) {
    let (_server, operator) = database.serve();
    let public = operator.post("/v1/networks", &document()["network"]).await.is(201);
    let street = Street::in_february(&database, &operator, &document()).await;
    let id = street.markets().await[0]["network_id"].as_str().unwrap().to_owned();
    let path = format!("/v1/networks/{id}");
    for (role, owner, reaches) in [
        ("aggregator", Some("rival"), false),
        ("member", Some("stranger"), false),
        ("aggregator", Some("acme"), true),
        ("member", Some("cedar"), true),
        ("viewer", None, true),
    ] {
        let (key, status) = (operator.in_role(role, owner).await, if reaches { 200 } else { 404 });
        key.get(&street.path).await.is(status);
        key.get(&path).await.is(status);
        key.get(&path_of("networks", &public)).await.is(200);
        let listed = column(&key.list("/v1/networks").await, "id");
        assert_eq!((listed.contains(&id), listed.len()), (reaches, 1 + usize::from(reaches)));
    }
    // A public market cannot be drawn without its network.
    operator.open(&json!({"network_id": id})).await;
    operator.in_role("aggregator", Some("rival")).await.get(&path).await.is(200);
}
