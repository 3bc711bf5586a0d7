use axum::http::{HeaderMap, StatusCode, Uri};
use base64::prelude::{BASE64_STANDARD, Engine};
use ring::hmac;
use serde_json::{Value, json};
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};

use super::{endless, five_bus, mesh};
use crate::support::server::{Database, Process, WEBHOOK_SECRET, until};
use crate::support::{project, text};

on_both!(a_webhook_is_signed_retried_and_never_redirected, every_ending_is_announced);

pub struct Call {
    pub path: String,
    pub headers: HeaderMap,
    pub body: String,
    pub answer: tokio::sync::oneshot::Sender<(StatusCode, &'static str)>,
}

/// A receiver on loopback, whose answers the test gives.
pub async fn receiver() -> (String, UnboundedReceiver<Call>) {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let (host, (sender, calls)) = (listener.local_addr().unwrap().to_string(), unbounded_channel());
    let receive = async move |uri: Uri, headers: HeaderMap, body: String| {
        let (answer, status) = tokio::sync::oneshot::channel();
        _ = sender.send(Call { path: uri.path().into(), headers, body, answer });
        let (status, pause) = status.await.unwrap_or_default();
        (status, [("location", "/elsewhere"), ("retry-after", pause)])
    };
    tokio::spawn(axum::serve(listener, axum::Router::new().fallback(receive)).into_future());
    (host, calls)
}

impl Call {
    fn verified(&self) -> Value {
        let header = |name: &str| self.headers[name].to_str().unwrap();
        let signed = [header("webhook-id"), header("webhook-timestamp"), &self.body].join(".");
        let tag = BASE64_STANDARD.decode(&header("webhook-signature")["v1,".len()..]).unwrap();
        let key = hmac::Key::new(hmac::HMAC_SHA256, WEBHOOK_SECRET.as_bytes());
        hmac::verify(&key, signed.as_bytes(), &tag).unwrap();
        serde_json::from_str(&self.body).unwrap()
    }
}

async fn a_webhook_is_signed_retried_and_never_redirected(database: Database) {
    let (host, mut calls) = receiver().await;
    let (server, operator) = database.serve_with(&["--webhook-hosts", &host]);
    let market = operator.cleared(&five_bus()).await;
    let order = |host: &str| json!({"rule": "vcg", "webhook_url": format!("http://{host}/hook")});
    let unnamed = order(&host.replace("127.0.0.1", "localhost"));
    let refused = operator.post(&format!("{market}/settlements"), &unnamed).await;
    assert_eq!(refused.refused_fields(), ["webhook_url"]);
    let job = operator.settle(&market, &order(&host)).await;

    let first = calls.recv().await.unwrap();
    let event = first.verified();
    assert_eq!(event["type"], "job.succeeded");
    assert_eq!(format!("/v1/jobs/{}", event["data"]["id"].as_str().unwrap()), job);
    first.answer.send((StatusCode::TEMPORARY_REDIRECT, "")).unwrap();
    database.until_any("SELECT webhook_tries FROM job_records WHERE webhook_tries = 1").await;
    drop(server);

    let (_server, operator) = database.serve_with(&["--webhook-hosts", &host]);
    let delivered = json!({"url": order(&host)["webhook_url"], "status": "delivered", "tries": 2});
    let accept_all = async {
        while let Some(call) = calls.recv().await {
            assert_eq!((&*call.path, call.verified()), ("/hook", event.clone()));
        }
    };
    tokio::select! {
        () = accept_all => unreachable!(),
        () = until("delivery", async || operator.get(&job).await.is(200)["webhook"] == delivered) => {}
    }
    assert!(!operator.in_role("viewer", None).await.get(&job).await.text.contains("hook"));
    assert!(
        !database.log().contains(WEBHOOK_SECRET)
            && database.log().contains("does not start with `whsec_`")
    );
}

async fn every_ending_is_announced(database: Database) {
    let (host, mut calls) = receiver().await;
    let (_server, operator) = database.serve_with(&["--webhook-hosts", &host]);
    let (market, mut order) = (operator.cleared(&mesh()).await, endless());
    order["webhook_url"] = json!(format!("http://{host}/"));
    let job = operator.settle(&market, &order).await;
    operator.act(&job, "cancel").await.is(200);
    assert_eq!(calls.recv().await.unwrap().verified()["type"], "job.cancelled");
    order["max_seconds"] = json!(1e-9);
    operator.settle(&market, &order).await;
    assert_eq!(calls.recv().await.unwrap().verified()["type"], "job.failed");

    let (_plain, unconfigured) = database.serve();
    let refused = unconfigured.post(&format!("{market}/settlements"), &order).await;
    assert_eq!(refused.refused_fields(), ["webhook_url"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_standards_library_verifies_the_example_secret_and_a_receiver_can_pause_or_end_the_tries()
 {
    let example = text(project("config/gridclear.example.toml"));
    let secret = example.split("webhook_secret = \"").nth(1).unwrap().split('"').next().unwrap();
    let ((host, mut calls), database) = (receiver().await, Database::sqlite());
    let mut command =
        database.command(&["serve", "--listen", "127.0.0.1:0", "--webhook-hosts", &host]);
    let server =
        Process::start(&database, command.env("GRIDCLEAR_WEBHOOK_SECRET", secret), "listening");
    let operator = server.client();
    let (market, order) = (
        operator.cleared(&five_bus()).await,
        json!({"rule": "lmp", "webhook_url": format!("http://{host}/")}),
    );
    let job = operator.settle(&market, &order).await;
    let call = calls.recv().await.unwrap();
    standardwebhooks::Webhook::new(secret)
        .unwrap()
        .verify(call.body.as_bytes(), &call.headers)
        .unwrap();
    assert!(call.headers["user-agent"].to_str().unwrap().starts_with("gridclear/"));
    call.answer.send((StatusCode::GONE, "")).unwrap();
    until("the end", async || operator.get(&job).await.is(200)["webhook"]["status"] == "failed")
        .await;
    assert_eq!(operator.get(&job).await.is(200)["webhook"]["tries"], 1);

    for (pause, due) in [
        (
            "3600",
            "SELECT 1 FROM Jobs WHERE status = 'Pending' AND run_at - unixepoch() BETWEEN 3300 AND 3601",
        ),
        (
            "Fri, 31 Dec 2100 23:59:59 GMT",
            "SELECT 1 FROM Jobs WHERE status = 'Pending' AND run_at - unixepoch() BETWEEN 86000 AND 86401",
        ),
    ] {
        operator.settle(&market, &order).await;
        calls.recv().await.unwrap().answer.send((StatusCode::TOO_MANY_REQUESTS, pause)).unwrap();
        database.until_any(due).await;
    }
    assert!(!database.log().contains("whsec_"));
}
