use std::process::Command;

use reqwest::Method;
use serde_json::{Value, json};

use super::five_bus;
use crate::support::client::{Answer, Client, path_of};
use crate::support::cluster::Cluster;
use crate::support::server::{Database, OPERATOR_KEY};
use crate::support::{binary, outcome, project, text};

async fn allowed_origin(client: &Client, origin: &str) -> Option<String> {
    let preflight = client.with_key(None).request(Method::OPTIONS, "/v1/markets");
    let preflight =
        preflight.header("origin", origin).header("access-control-request-method", "POST");
    let answer = Answer::of(preflight).await;
    Some(answer.headers.get("access-control-allow-origin")?.to_str().unwrap().into())
}

#[tokio::test(flavor = "multi_thread")]
async fn cors_is_off_until_configured() {
    let (database, page) = (Database::sqlite(), "https://board.example");
    let (_plain, plain) = database.serve();
    let (_open, open) = database.serve_with(&["--cors-origins", page]);
    assert_eq!(allowed_origin(&plain, page).await, None);
    assert_eq!(allowed_origin(&open, page).await.as_deref(), Some(page));
    assert_eq!(allowed_origin(&open, "https://other.example").await, None);
}

#[tokio::test(flavor = "multi_thread")]
async fn json_logs_carry_the_id_of_the_request() {
    let database = Database::sqlite();
    let (server, operator) = database.serve_with(&["--log-format", "json"]);
    let answer = operator.get("/v1/markets").await;
    server.stop();
    let lines: Vec<Value> =
        database.log().lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let id = answer.headers["x-request-id"].to_str().unwrap();
    assert!(lines.iter().any(|line| line["span"]["id"] == id), "{lines:?}");
}

#[tokio::test(flavor = "multi_thread")]
async fn postgres_is_reached_over_tls_that_is_verified() {
    let cluster = Cluster::create();
    let request = "openssl req -x509 -newkey rsa:2048 -nodes -days 2";
    for authority in ["authority", "stranger"] {
        cluster.run(&format!(
            "{request} -subj /CN={authority} -keyout {authority}.key -out {authority}.crt"
        ));
    }
    cluster.run(&format!(
        "{request} -subj /CN=server -keyout data/server.key -out data/server.crt -CA authority.crt \
         -CAkey authority.key -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE"
    ));
    std::fs::write(cluster.folder.join("data/pg_hba.conf"), "hostssl all all 127.0.0.1/32 trust")
        .unwrap();
    let port = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let cluster = cluster.start(&["ssl=on", "listen_addresses=127.0.0.1", &format!("port={port}")]);
    let url = |authority: &str| {
        let trusted = cluster.folder.join(authority).with_extension("crt");
        format!(
            "postgres://gridclear@127.0.0.1:{port}/postgres?sslmode=verify-full&sslrootcert={}",
            trusted.display()
        )
    };
    let refused = outcome(binary().args(["keys", "list", "--database", &url("stranger")]));
    assert!(refused.unwrap_err().contains("certificate"));
    let required = |authority| {
        outcome(binary().args([
            "keys",
            "list",
            "--database",
            &url(authority).replace("verify-full", "require"),
        ]))
    };
    assert!(required("stranger").unwrap_err().contains("subjectAltName"));
    required("authority").unwrap();
    let (_server, operator) = Database::at(url("authority")).serve();
    let market = operator.cleared(&five_bus()).await;
    operator.result(&operator.settle(&market, &json!({"rule": "gnk"})).await).await;
}

#[test]
fn the_manuals_example_runs() {
    let (_server, client) = Database::sqlite().serve();
    let run = |page: &str| {
        let script = page.split("```").nth(1).unwrap().strip_prefix("sh").unwrap();
        let mut shell = Command::new("sh");
        shell.args(["-ec", script]).current_dir(project("")).env("no_proxy", "*");
        outcome(shell.env("KEY", OPERATOR_KEY).env("URL", &client.base)).unwrap()
    };
    let printed = run(&text(project("docs/api.md")));
    assert!(printed.contains("owner,amount,") && printed.contains("\nroof,"), "{printed}");
    let readme = text(project("README.md"));
    let shown = readme.split("```").nth(3).unwrap().strip_prefix("csv\n").unwrap();
    let printed = run(&readme);
    // The README cuts each number short.
    for (shown, printed) in shown.lines().zip(printed.lines()) {
        let mut cells = shown.split(',').zip(printed.split(','));
        assert!(cells.all(|(shown, printed)| printed.starts_with(shown)), "{printed}");
    }
    assert!(printed.contains("\nbakery,"), "{printed}");
}

#[tokio::test(flavor = "multi_thread")]
async fn proxies_and_caches_are_told_what_they_need() {
    let (_server, operator) = Database::sqlite().serve_with(&["--workers", "0"]);
    let made = operator.post("/v1/keys", &json!({"role": "viewer"})).await;
    assert_eq!(made.headers["cache-control"], "no-store");
    let viewer = operator.with_key(made.is(201)["key"].as_str());
    // The job never changes, so only the revocation can end its stream or its long poll.
    let job = operator.settle(&operator.cleared(&five_bus()).await, &json!({"rule": "lmp"})).await;
    let events = viewer.request(Method::GET, &format!("{job}/events")).send().await.unwrap();
    assert_eq!(events.headers()["x-accel-buffering"], "no");
    let (poll, key) = (format!("{job}?wait=3600"), path_of("keys", &made.is(201)));
    let (polled, _) = tokio::join!(viewer.get(&poll), operator.delete(&key));
    events.text().await.unwrap();
    assert_eq!(polled.headers["www-authenticate"], r#"Bearer error="invalid_token""#);
    assert_eq!(operator.with_key(None).get(&job).await.headers["www-authenticate"], "Bearer");
}

/// The example file says that it shows the defaults, and the help has them from the code.
#[test]
fn idle_connections_outlast_a_load_balancers_minute_and_the_example_file_is_true() {
    let help = outcome(binary().args(["serve", "-h"]))
        .unwrap()
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ");
    let example: toml::Table = text(project("config/gridclear.example.toml")).parse().unwrap();
    let limits = example["limits"].as_table().unwrap();
    assert!(limits["max_idle_seconds"].as_integer() > Some(60));
    assert_eq!(limits.len(), help.matches("--max-").count());
    for (name, value) in limits {
        assert!(
            help.contains(&format!("Default: {value} [env: GRIDCLEAR_{}=]", name.to_uppercase())),
            "{name}"
        );
    }
}
