//! `demo`: a market and a month's bill, over real HTTP, on a throwaway database.

mod community;

use anyhow::{Context, Result, ensure};
use clap::{Args, ValueEnum};
use reqwest::Method;
use serde_json::{Value, json};
use tokio::net::TcpListener;

use super::settings::Settings;
use super::{print, service, tables};
use crate::clearing::Clearing;
use crate::settlement::Rule;
use crate::store::Store;

const MARKET: &str = include_str!("../../../examples/five-bus.json");
const COMMUNITY: &str = include_str!("../../../examples/community/community.json");
const READINGS: &str = include_str!("../../../examples/community/readings.csv");

struct Client {
    http: reqwest::Client,
    base: String,
    key: String,
}

#[derive(Args)]
pub(super) struct Demo {
    /// Start a community whose markets run, to click through in the dashboard.
    #[arg(long)]
    serve: bool,
    /// Where to listen. Default: a free port on 127.0.0.1
    #[arg(long, value_name = "ADDR", requires = "serve")]
    listen: Option<String>,
}

impl Demo {
    pub async fn run(self) -> Result<()> {
        let folder = tempfile::tempdir()?;
        let store =
            Store::open(&format!("sqlite:{}", folder.path().join("demo.db").display())).await?;
        let key = store
            .add_first_key()
            .await?
            .and_then(|made| made.key)
            .context("a new database has no key")?;
        let address = self.listen.as_deref().unwrap_or("127.0.0.1:0");
        let listener = TcpListener::bind(address)
            .await
            .with_context(|| format!("cannot listen on {address}"))?;
        // It uses no TLS, so it works on a machine without certificates.
        let http = crate::jobs::direct_client().tls_certs_only([]).build()?;
        let client = Client { http, base: format!("http://{}", listener.local_addr()?), key };
        let (settings, shutdown) = (Settings::default(), service::on_a_signal()?);
        let worker = service::worker(store, &settings, shutdown.clone())?;
        let server = service::server(&worker, &settings)?;
        let tour = async {
            let _stop_serving = shutdown.clone().drop_guard();
            if self.serve {
                community::start(&client, &worker).await?;
                return std::future::pending().await;
            }
            print(&format!("Serving on {}\n", client.base))?;
            client.settle_a_market().await?;
            client.bill_a_month().await
        };
        let serving = service::serve(listener, server, worker.clone());
        let (served, toured) = tokio::join!(serving, shutdown.run_until_cancelled(tour));
        toured.unwrap_or(Ok(())).and(served)
    }
}

impl Client {
    async fn call(&self, method: Method, path: &str, body: &Value, purpose: &str) -> Result<Value> {
        let request = self
            .http
            .request(method.clone(), format!("{}{path}", self.base))
            .bearer_auth(&self.key);
        let request = match body {
            Value::Null => request,
            Value::String(file) => request.body(file.clone()),
            _ => request.json(body),
        };
        let response = request.send().await?;
        let status = response.status();
        let answer: Value = response.json().await?;
        ensure!(status.is_success(), "{method} {path}: {answer}");
        if !purpose.is_empty() {
            let route: Vec<&str> =
                path.split('/').map(|part| if part.len() > 30 { "{id}" } else { part }).collect();
            print(&format!("{method} {:<48} {}  {purpose}", route.join("/"), status.as_u16()))?;
        }
        Ok(answer)
    }

    async fn post(&self, path: &str, body: &Value, purpose: &str) -> Result<Value> {
        self.call(Method::POST, path, body, purpose).await
    }

    async fn result(&self, job: &Value) -> Result<Value> {
        let mut job = self
            .call(Method::GET, &format!("/v1/jobs/{}?wait=60", id(job)?), &Value::Null, "")
            .await?;
        ensure!(job["status"] == "succeeded", "the job did not succeed: {job}");
        Ok(job["result"].take())
    }

    async fn bill_a_month(&self) -> Result<()> {
        print("")?;
        let community =
            self.post("/v1/communities", &COMMUNITY.into(), "six members and a tariff").await?;
        let path = format!("/v1/communities/{}", id(&community)?);
        self.post(&format!("{path}/readings"), &READINGS.into(), "a month of readings").await?;
        let job = self
            .post(&format!("{path}/statements"), &json!({"month": "2027-01"}), "draft January")
            .await?;
        self.result(&job).await?;
        let statement = self
            .post(&format!("{path}/statements/2027-01/finalise"), &Value::Null, "make it final")
            .await?;
        print(&format!("\n{}", tables::bills(&[serde_json::from_value(statement)?])))
    }

    async fn settle_a_market(&self) -> Result<()> {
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
            settlements.push(serde_json::from_value(self.result(&job).await?)?);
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
