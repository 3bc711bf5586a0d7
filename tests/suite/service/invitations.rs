//! Links that give their holders keys.

use reqwest::Method;
use serde_json::{Value, json};

use super::communities::{elm_street, key};
use crate::support::client::{Answer, Client, column};
use crate::support::server::Database;

on_both!(
    a_link_gives_one_key_once,
    a_link_ends_when_it_is_withdrawn_or_expires_or_its_member_is_erased
);

async fn invite(operator: &Client, community: &str, owner: &str) -> (Value, String) {
    let request = json!({"role": "member", "owner": owner});
    let made = operator.post(&format!("{community}/invitations"), &request).await.is(201);
    let secret = made["url"].as_str().unwrap().split_once("/#invitation/").unwrap().1.to_owned();
    (made, secret)
}

async fn accept(client: &Client, secret: &str) -> Answer {
    client.with_key(None).post("/v1/invitations/accept", &json!({"secret": secret})).await
}

async fn a_link_gives_one_key_once(database: Database) {
    let (_server, operator) = database.serve_with(&["--log", "trace"]);
    let (community, other) = (elm_street(&operator).await, elm_street(&operator).await);
    let (treasurer, path) =
        (key(&operator, "operator", None, &community).await, format!("{community}/invitations"));
    for wrong in [
        json!({"role": "member", "owner": "nobody"}),
        json!({"role": "aggregator", "owner": "ash"}),
        json!({"role": "member"}),
        json!({"role": "viewer", "owner": "ash"}),
    ] {
        assert_eq!(treasurer.post(&path, &wrong).await.refused_fields(), ["owner"], "{wrong}");
    }
    treasurer.post(&format!("{other}/invitations"), &json!({"role": "operator"})).await.is(404);
    let (made, secret) = invite(&treasurer, &community, "ash").await;
    assert_eq!(made["url"], format!("{}/#invitation/{secret}", operator.base));
    let time = |name: &str| made[name].as_str().unwrap().parse::<jiff::Timestamp>().unwrap();
    assert_eq!(time("expires_at").as_second() - time("created_at").as_second(), 7 * 86_400);
    assert_eq!(column(&treasurer.list(&path).await, "owner"), ["ash"]);
    assert!(!treasurer.list(&path).await.to_string().contains(&secret));
    operator.with_key(Some(&secret)).get("/v1/me").await.is(401);

    let racers = futures_util::future::join_all((0..8).map(|_| accept(&operator, &secret))).await;
    let (won, lost): (Vec<_>, Vec<_>) = racers.iter().partition(|answer| answer.status == 200);
    assert!(won.len() == 1 && lost.iter().all(|answer| answer.status == 404), "{racers:?}");
    let ash = operator.with_key(won[0].is(200)["key"].as_str());
    let id = community.rsplit('/').next();
    let expected = json!({"role": "member", "owner": "ash", "community_id": id});
    assert_eq!(ash.get("/v1/me").await.is(200), expected);
    ash.get(&other).await.is(404);
    assert_eq!(treasurer.list(&path).await, json!([]));
    assert!(!database.log().contains(&secret));

    let proxied = treasurer.request(Method::POST, &path).json(&json!({"role": "viewer"}));
    let proxied =
        proxied.header("x-forwarded-proto", "https").header("x-forwarded-host", "a.example");
    let url = Answer::of(proxied).await.is(201)["url"].to_string();
    assert!(url.starts_with("\"https://a.example/#invitation/"), "{url}");
}

async fn a_link_ends_when_it_is_withdrawn_or_expires_or_its_member_is_erased(database: Database) {
    let (_server, operator) = database.serve();
    let community = elm_street(&operator).await;
    let (made, withdrawn) = invite(&operator, &community, "ash").await;
    let own = format!("{community}/invitations/{}", made["id"].as_str().unwrap());
    operator.delete(&own).await.is(204);
    let (_, expired) = invite(&operator, &community, "birch").await;
    database.sql("UPDATE invitations SET expires_at = '2020-01-01T00:00:00.000Z'").await;
    let (_, erased) = invite(&operator, &community, "cedar").await;
    let (_, kept) = invite(&operator, &community, "dairy").await;
    let mut document = operator.get(&community).await.is(200);
    document["members"][2]["joined"] = json!("2019-01-01");
    document["members"][2]["left"] = json!("2020-01-01");
    operator.put(&community, &document).await.is(200);
    operator.delete(&format!("{community}/members/cedar")).await.is(200);
    for secret in [withdrawn, expired, erased] {
        accept(&operator, &secret).await.is(404);
    }
    assert_eq!(
        column(&operator.list(&format!("{community}/invitations")).await, "owner"),
        ["dairy"]
    );
    operator.delete(&community).await.is(204);
    accept(&operator, &kept).await.is(404);
}
