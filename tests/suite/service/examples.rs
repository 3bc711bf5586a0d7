//! The examples that integrators copy: the aggregators, and those of the OpenAPI document.

use std::collections::BTreeSet;
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use super::five_bus;
use crate::support::client::Answer;
use crate::support::server::{Database, until};
use crate::support::{json, project};

/// The roof's 20 at a cost of 0.1 is paid bus 5's price, which is p5's bid of 1.6.
#[tokio::test(flavor = "multi_thread")]
async fn the_example_aggregators_bid_and_poll() {
    let (_server, operator) = Database::sqlite().serve();
    let acme = operator.in_role("aggregator", Some("acme")).await;
    for (script, expected) in
        [("aggregator.sh", "\nacme,32.00,"), ("aggregator.py", "acme receives 32.00")]
    {
        let market = operator.open(&five_bus()).await;
        let mut command = Command::new(project("examples").join(script));
        command.arg(market.rsplit('/').next().unwrap()).stdout(Stdio::piped()).env("no_proxy", "*");
        let child =
            command.env("URL", &acme.base).env("KEY", acme.key.as_ref().unwrap()).spawn().unwrap();
        until("the bid", async || acme.list(&format!("{market}/bids")).await != json!([])).await;
        operator.act(&market, "clear").await.is(200);
        operator.settle(&market, &json!({"rule": "lmp"})).await;
        let ended = child.wait_with_output().unwrap();
        let printed = String::from_utf8_lossy(&ended.stdout);
        assert!(ended.status.success() && printed.contains(expected), "{script}: {printed}");
    }
}

/// Each operation's path, method and description.
fn operations() -> Vec<(String, String, Value)> {
    let document = json(project("openapi/openapi.json"));
    let of_path = |(path, item): (&String, &Value)| {
        let methods = item.as_object().unwrap().iter();
        Vec::from_iter(
            methods.map(|(method, it)| (path.clone(), method.to_uppercase(), it.clone())),
        )
    };
    document["paths"].as_object().unwrap().iter().flat_map(of_path).collect()
}

fn bodies(holder: &Value) -> impl Iterator<Item = (&String, &Value)> {
    holder["content"]
        .as_object()
        .into_iter()
        .flatten()
        .map(|(label, body)| (label, &body["example"]))
}

/// The paths of all fields, such as `.payments.owner`.
fn shape(value: &Value, path: &str) -> BTreeSet<String> {
    match value {
        Value::Object(fields) => {
            fields.iter().flat_map(|(name, it)| shape(it, &format!("{path}.{name}"))).collect()
        }
        Value::Array(items) => items.iter().flat_map(|item| shape(item, path)).collect(),
        _ => [path.into()].into(),
    }
}

#[test]
fn every_operation_has_a_description_and_examples() {
    for (path, method, operation) in operations() {
        assert!(
            operation["summary"].is_string() && operation["description"].is_string(),
            "{method} {path}"
        );
        let holders =
            operation["responses"].as_object().unwrap().values().chain([&operation["requestBody"]]);
        let in_path = operation["parameters"]
            .as_array()
            .into_iter()
            .flatten()
            .filter(|it| it["in"] == "path");
        let mut examples =
            holders.flat_map(bodies).map(|it| it.1).chain(in_path.map(|it| &it["example"]));
        assert!(examples.all(|example| !example.is_null()), "{method} {path}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_documents_examples_are_accepted_and_answered_as_shown() {
    let story = "add_key list_keys revoke_key get_caller add_network list_networks get_network open_market list_markets \
        get_market place_bid place_bids withdraw_bid withdraw_bids list_bids list_changes reopen_market clear_market get_clearing \
        clear_document settle_market get_job list_jobs add_community list_communities get_community \
        replace_community add_readings list_readings add_prices list_prices check_month draft_statement";
    let ((_server, operator), all, mut id) =
        (Database::sqlite().serve(), operations(), String::new());
    for name in story.split_whitespace() {
        let (path, method, operation) = all.iter().find(|it| it.2["operationId"] == name).unwrap();
        let bid = operation["parameters"][1]["example"].as_str().unwrap_or_default();
        let path = path.replace("{id}", &id).replace("{bid}", bid)
            + match name {
                "get_job" => "?wait=60",
                "check_month" => "?month=2027-01",
                "withdraw_bids" => "?owner=diesel",
                _ => "",
            };
        let mut sent = Vec::from_iter(bodies(&operation["requestBody"]).map(|(label, body)| {
            (label.as_str(), body.as_str().map_or(body.to_string(), str::to_owned))
        }));
        sent.extend(sent.is_empty().then(|| ("application/json", String::new())));
        // The JSON body goes last, so that the story goes on from it.
        for (label, body) in sent.into_iter().rev() {
            let request =
                operator.request(method.parse().unwrap(), &path).header("content-type", label);
            let answer = Answer::of(request.body(body)).await;
            assert!(answer.status < 300, "{name}: {answer:?}");
            let found = answer.is(answer.status);
            for (_, shown) in bodies(&operation["responses"][answer.status.to_string()]) {
                assert!(
                    label != "application/json" || shape(shown, "").is_subset(&shape(&found, "")),
                    "{name}: {found}"
                );
            }
            if answer.headers.contains_key("location") || name == "add_key" {
                id = found["id"].as_str().unwrap().into();
            }
        }
    }
}
