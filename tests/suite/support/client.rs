//! A client for the service.

use reqwest::Method;
use reqwest::header::HeaderMap;
use serde_json::{Value, json};

#[derive(Clone)]
pub struct Client {
    http: reqwest::Client,
    pub base: String,
    pub key: Option<String>,
}

#[derive(Debug)]
pub struct Answer {
    pub status: u16,
    pub headers: HeaderMap,
    pub text: String,
}

impl Answer {
    pub async fn of(request: reqwest::RequestBuilder) -> Self {
        Self::try_of(request).await.unwrap()
    }

    pub async fn try_of(request: reqwest::RequestBuilder) -> reqwest::Result<Self> {
        let response = request.send().await?;
        Ok(Self {
            status: response.status().as_u16(),
            headers: response.headers().clone(),
            text: response.text().await?,
        })
    }

    /// The body, once the status is as expected. An error must be a problem document.
    #[track_caller]
    pub fn is(&self, status: u16) -> Value {
        assert_eq!(self.status, status, "{}", self.text);
        let body = serde_json::from_str(&self.text).unwrap_or(Value::Null);
        if status >= 400 {
            assert_eq!(self.headers["content-type"], "application/problem+json");
            assert_eq!(body["status"], status);
        }
        body
    }

    #[track_caller]
    pub fn refused_fields(&self) -> Vec<String> {
        column(&self.is(422)["errors"], "field")
    }
}

#[track_caller]
pub fn column(list: &Value, name: &str) -> Vec<String> {
    list.as_array().unwrap().iter().map(|item| item[name].as_str().unwrap().to_owned()).collect()
}

pub fn path_of(list: &str, made: &Value) -> String {
    format!("/v1/{list}/{}", made["id"].as_str().unwrap())
}

impl Client {
    pub fn new(base: &str, key: &str) -> Self {
        #[allow(deprecated, reason = "it is the one provider that is linked")]
        let _installed_already = rustls::crypto::ring::default_provider().install_default();
        let http = reqwest::Client::builder().no_proxy().tls_certs_only([]);
        // Only so that a broken build fails, and does not hang.
        let http = http.timeout(std::time::Duration::from_secs(300));
        let http = http.redirect(reqwest::redirect::Policy::none()).build().unwrap();
        Self { http, base: base.into(), key: Some(key.into()) }
    }

    pub fn request(&self, method: Method, path: &str) -> reqwest::RequestBuilder {
        let request = self.http.request(method, format!("{}{path}", self.base));
        self.key.iter().fold(request, |request, key| request.bearer_auth(key))
    }

    pub async fn get(&self, path: &str) -> Answer {
        Answer::of(self.request(Method::GET, path)).await
    }

    pub async fn delete(&self, path: &str) -> Answer {
        Answer::of(self.request(Method::DELETE, path)).await
    }

    pub async fn put(&self, path: &str, body: &Value) -> Answer {
        Answer::of(self.request(Method::PUT, path).json(body)).await
    }

    pub async fn post(&self, path: &str, body: &Value) -> Answer {
        Answer::of(self.request(Method::POST, path).json(body)).await
    }

    pub async fn post_once(&self, key: &str, path: &str, body: &Value) -> Answer {
        Answer::of(self.request(Method::POST, path).header("idempotency-key", key).json(body)).await
    }

    pub async fn act(&self, path: &str, action: &str) -> Answer {
        Answer::of(self.request(Method::POST, &format!("{path}/{action}"))).await
    }

    pub async fn upload(&self, path: &str, label: &str, body: impl Into<reqwest::Body>) -> Answer {
        Answer::of(self.request(Method::POST, path).header("content-type", label).body(body)).await
    }

    pub fn with_key(&self, key: Option<&str>) -> Self {
        Self { key: key.map(Into::into), ..self.clone() }
    }

    pub async fn in_role(&self, role: &str, owner: Option<&str>) -> Self {
        self.with_key(
            self.post("/v1/keys", &json!({"role": role, "owner": owner})).await.is(201)["key"]
                .as_str(),
        )
    }

    /// Each of these returns the path of what it made.
    pub async fn open(&self, document: &Value) -> String {
        path_of("markets", &self.post("/v1/markets", document).await.is(201))
    }

    pub async fn cleared(&self, document: &Value) -> String {
        let market = self.open(document).await;
        self.act(&market, "clear").await.is(200);
        market
    }

    pub async fn settle(&self, market: &str, request: &Value) -> String {
        path_of("jobs", &self.post(&format!("{market}/settlements"), request).await.is(202))
    }

    pub async fn ended(&self, job: &str) -> Value {
        self.get(&format!("{job}?wait=250")).await.is(200)
    }

    pub async fn result(&self, job: &str) -> Value {
        let job = self.ended(job).await;
        assert_eq!(job["status"], "succeeded", "{job}");
        job["result"].clone()
    }

    /// Follows a job's events to the first that is as wanted.
    pub async fn event(&self, job: &str, wanted: impl Fn(&Value) -> bool) -> Value {
        let mut stream = self.request(Method::GET, &format!("{job}/events")).send().await.unwrap();
        let mut pending = Vec::new();
        loop {
            pending.extend(stream.chunk().await.unwrap().expect("the job ended first"));
            while let Some(end) = pending.iter().position(|&byte| byte == b'\n') {
                let line: Vec<u8> = pending.drain(..=end).collect();
                let event =
                    line.strip_prefix(b"data: ").map(|data| serde_json::from_slice(data).unwrap());
                if let Some(event) = event.filter(&wanted) {
                    return event;
                }
            }
        }
    }

    pub async fn progress(&self, job: &str) -> Value {
        self.event(job, |job| job["progress"].is_object()).await["progress"].clone()
    }

    /// Every page of a list, two items at a time.
    pub async fn list(&self, path: &str) -> Value {
        let (mut items, mut query) = (Vec::new(), String::new());
        loop {
            let page = self.get(&format!("{path}?limit=2{query}")).await.is(200);
            items.extend(page["items"].as_array().unwrap().clone());
            let Some(cursor) = page["next_cursor"].as_str() else { return items.into() };
            query = format!("&cursor={cursor}");
        }
    }
}
