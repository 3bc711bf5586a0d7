//! `Idempotency-Key`: a request's answer is stored in the transaction that carries it out.

use axum::extract::{FromRequest, Request};
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE, LOCATION};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{AppendHeaders, IntoResponse, Response};
use base64::prelude::{BASE64_STANDARD, Engine};
use ring::aead::{Aad, CHACHA20_POLY1305, LessSafeKey, NONCE_LEN, Nonce, UnboundKey};
use ring::hmac;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::access::bearer;
use super::upload::Upload;
use super::{App, Problem, Result};
use crate::base::Faults;
use crate::store::{Receipt, Transaction};

pub(super) const HEADER: &str = "Idempotency-Key";
pub(super) const REPLAYED: &str = "idempotent-replayed";
pub(super) const LONGEST_KEY: usize = 255;

/// The answer to a request that creates something.
#[derive(Serialize, Deserialize)]
pub(super) struct Made {
    status: u16,
    location: Option<String>,
    body: String,
}

impl Made {
    pub fn new(status: StatusCode, location: Option<String>, body: &impl Serialize) -> Self {
        let body = serde_json::to_string(body).expect("plain data");
        Self { status: status.as_u16(), location, body }
    }
}

impl IntoResponse for Made {
    fn into_response(self) -> Response {
        let status = StatusCode::from_u16(self.status).expect("made from a status");
        let location = AppendHeaders(self.location.map(|path| (LOCATION, path)));
        // It may hold a new key's secret.
        let headers = [(CONTENT_TYPE, "application/json"), (CACHE_CONTROL, "no-store")];
        (status, headers, location, self.body).into_response()
    }
}

/// Why a request is not carried out: it is refused, or it has been already.
pub(super) enum Halt {
    Refused(Problem),
    Repeated(Made),
}

impl<T: Into<Problem>> From<T> for Halt {
    fn from(problem: T) -> Self {
        Self::Refused(problem.into())
    }
}

impl IntoResponse for Halt {
    fn into_response(self) -> Response {
        match self {
            Self::Refused(problem) => problem.into_response(),
            Self::Repeated(made) => ([(REPLAYED, "true")], made).into_response(),
        }
    }
}

/// The body of a request that has not been answered before.
pub(super) struct Creation(pub Once, pub Upload);

pub(super) struct Once(Option<Claim>);

struct Claim {
    id: String,
    fingerprint: String,
    /// An answer may hold a new key's secret, so only the caller's own secret opens it.
    cipher: Box<LessSafeKey>,
}

impl FromRequest<App> for Creation {
    type Rejection = Halt;

    async fn from_request(request: Request, app: &App) -> Result<Self, Halt> {
        let (key, target) = (key_in(request.headers())?, request.uri().clone());
        let secret = bearer(request.headers())?.to_owned();
        let upload = Upload::from_request(request, app).await?;
        let Some(key) = key else { return Ok(Self(Once(None), upload)) };
        let hash = move |upload: Upload| {
            let target = target.path_and_query().map_or("", |target| target.as_str());
            let hash = Sha256::new().chain_update(target).chain_update("\n");
            Ok((hex::encode(hash.chain_update(&upload.bytes).finalize()), upload))
        };
        let (fingerprint, upload) = upload.read(app, hash).await?;
        let claim = Claim::new(&secret, &key, fingerprint);
        claim.halt_at(app.store.receipt(&claim.id).await?)?;
        Ok(Self(Once(Some(claim)), upload))
    }
}

fn key_in(headers: &HeaderMap) -> Result<Option<Vec<u8>>> {
    match Vec::from_iter(headers.get_all(HEADER))[..] {
        [] => Ok(None),
        [key] if (1..=LONGEST_KEY).contains(&key.len()) => Ok(Some(key.as_bytes().into())),
        _ => {
            Err(Faults::one(HEADER, format!("must be given once, in 1 to {LONGEST_KEY} bytes"))
                .into())
        }
    }
}

impl Claim {
    fn new(secret: &str, key: &[u8], fingerprint: String) -> Self {
        let secret = hmac::Key::new(hmac::HMAC_SHA256, secret.as_bytes());
        let derive = |purpose: &[u8]| hmac::sign(&secret, &[purpose, key].concat());
        let cipher = UnboundKey::new(&CHACHA20_POLY1305, derive(b"cipher:").as_ref());
        let cipher = LessSafeKey::new(cipher.expect("32 bytes")).into();
        Self { id: hex::encode(derive(b"id:")), fingerprint, cipher }
    }

    fn halt_at(&self, earlier: Option<Receipt>) -> Result<(), Halt> {
        let Some(Receipt { fingerprint, answer }) = earlier else { return Ok(()) };
        if fingerprint != self.fingerprint {
            let detail = format!("this {HEADER} was used with another path, query or body");
            let status = StatusCode::UNPROCESSABLE_ENTITY;
            return Err(Problem::new(status, "idempotency_key_reused", detail).into());
        }
        let made = self.open(&answer).ok_or_else(|| Problem::internal(&"a receipt is damaged"))?;
        Err(Halt::Repeated(made))
    }

    fn seal(&self, made: &Made) -> String {
        let nonce: [u8; NONCE_LEN] = rand::random();
        let mut bytes = serde_json::to_vec(made).expect("plain data");
        self.cipher
            .seal_in_place_append_tag(Nonce::assume_unique_for_key(nonce), Aad::empty(), &mut bytes)
            .expect("far below the cipher's limit");
        BASE64_STANDARD.encode([&nonce[..], &bytes].concat())
    }

    fn open(&self, sealed: &str) -> Option<Made> {
        let mut bytes = BASE64_STANDARD.decode(sealed).ok()?;
        let (nonce, rest) = bytes.split_first_chunk_mut()?;
        let nonce = Nonce::assume_unique_for_key(*nonce);
        serde_json::from_slice(self.cipher.open_in_place(nonce, Aad::empty(), rest).ok()?).ok()
    }
}

impl Once {
    /// Of racing requests with one key, the first goes on and the others get its answer.
    pub async fn begin(&self, app: &App) -> Result<Transaction, Halt> {
        let mut transaction = app.store.transaction().await?;
        if let Some(claim) = &self.0 {
            claim.halt_at(transaction.reserve_receipt(&claim.id, &claim.fingerprint).await?)?;
        }
        Ok(transaction)
    }

    pub async fn commit(self, mut transaction: Transaction, made: Made) -> Result<Made, Halt> {
        if let Some(claim) = &self.0 {
            transaction.fill_receipt(&claim.id, &claim.seal(&made)).await?;
        }
        transaction.commit().await?;
        Ok(made)
    }
}
