//! `demo`: the main job, over real HTTP, on a throwaway database.

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;
use reqwest::Method;
use serde_json::{Value, json};
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

use super::settings::Settings;
use super::{print, service, tables};
use crate::clearing::Clearing;
use crate::settlement::Rule;
use crate::store::Store;

const MARKET: &str = include_str!("../../examples/five-bus.json");

struct Client {
    http: reqwest::Client,
    base: String,
    key: String,
}

pub(super) async fn run() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let store = Store::open(&format!("sqlite:{}", folder.path().join("demo.db").display())).await?;
    let key = store
        .add_first_key()
        .await?
        .and_then(|made| made.key)
        .context("a new database has no key")?;
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let base = format!("http://{}", listener.local_addr()?);
    print(&format!("Serving on {base}\n"))?;
    // It uses no TLS, so it works on a machine without certificates.
    let http = crate::jobs::direct_client().tls_certs_only([]).build()?;
    let client = Client { http, base, key };
    let (settings, shutdown) = (Settings::default(), CancellationToken::new());
    let tour = async {
        let _stop_serving = shutdown.clone().drop_guard();
        client.tour().await
    };
    let worker = service::worker(store, &settings, shutdown.clone())?;
    let server = service::server(&worker, &settings)?;
    let (served, toured) = tokio::join!(service::serve(listener, server, worker), tour);
    toured.and(served)
}

impl Client {
    async fn call(&self, method: Method, path: &str, body: &Value, purpose: &str) -> Result<Value> {
        let request = self
            .http
            .request(method.clone(), format!("{}{path}", self.base))
            .bearer_auth(&self.key);
        let response = if body.is_null() { request } else { request.json(body) }.send().await?;
        let status = response.status();
        let answer: Value = response.json().await?;
        ensure!(status.is_success(), "{method} {path}: {answer}");
        if !purpose.is_empty() {
            let route: Vec<&str> = path
                .split('/')
                .map(|part| if part.contains('-') { "{id}" } else { part })
                .collect();
            print(&format!("{method} {:<30} {}  {purpose}", route.join("/"), status.as_u16()))?;
        }
        Ok(answer)
    }

    async fn post(&self, path: &str, body: &Value, purpose: &str) -> Result<Value> {
        self.call(Method::POST, path, body, purpose).await
    }

    async fn tour(&self) -> Result<()> {
        let document: Value = serde_json::from_str(MARKET)?;
        let network = self
            .post("/v1/networks", &document["network"], "store five buses and four lines")
            .await?;
        let terms = json!({"network_id": network["id"], "units": document["units"]});
        let market = format!(
            "/v1/markets/{}",
            id(&self.post("/v1/markets", &terms, "open a market").await?)?
        );
        self.post(&format!("{market}/bids"), &document["bids"], "p1 sells, and four others buy")
            .await?;
        let clearing: Clearing = serde_json::from_value(
            self.post(&format!("{market}/clear"), &Value::Null, "clear it").await?,
        )?;
        let mut settlements = Vec::new();
        for rule in Rule::value_variants() {
            let job = self
                .post(
                    &format!("{market}/settlements"),
                    &json!({"rule": rule}),
                    &format!("settle by {rule}"),
                )
                .await?;
            let job = self
                .call(Method::GET, &format!("/v1/jobs/{}?wait=60", id(&job)?), &Value::Null, "")
                .await?;
            ensure!(job["status"] == "succeeded", "the job did not succeed: {job}");
            settlements.push(serde_json::from_value(job["result"].clone())?);
        }
        print(&format!(
            "\n{}\n\n{}",
            tables::clearing(&clearing, 1.0),
            tables::side_by_side(&settlements)
        ))
    }
}

fn id(answer: &Value) -> Result<&str> {
    answer["id"].as_str().context("an answer has no id")
}
