//! A request's body, within the limits of size, memory and time.

use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, Bytes};
use axum::extract::{FromRequest, Request};
use axum::http::StatusCode;
use axum::http::header::{CONTENT_ENCODING, CONTENT_LENGTH, CONTENT_TYPE};
use futures_util::StreamExt;
use tokio::sync::OwnedSemaphorePermit;
use tokio::time::{Instant, timeout_at};

use super::access::bearer;
use super::{App, Problem, Result, tenant};
use crate::base::{Faults, Place};
use crate::formats::capacity::Capacity;
use crate::formats::json::{Json, Read};
use crate::formats::{ReadOptions, parse_json, table};
use crate::jobs::Hold;
use crate::store::hash_of_key;

/// A body up to this size is read at once on the async thread, and takes no share of the memory.
const SMALL: usize = 8 << 10;
/// In bytes a second. A body may fall behind this by the idle limit, and haste earns it nothing.
const SLOWEST: f64 = 10_000.0;

/// Its content decides how it is read, for clients often mislabel files.
pub(super) struct Upload {
    pub bytes: Bytes,
    pub media_type: String,
    charset: Option<String>,
    capacity: Capacity,
    _memory: Hold,
    /// The right to build a large body's values.
    pub building: Option<Arc<OwnedSemaphorePermit>>,
}

impl FromRequest<App> for Upload {
    type Rejection = Problem;

    async fn from_request(request: Request, app: &App) -> Result<Self> {
        let (head, body) = request.into_parts();
        let header = |name| head.headers.get(name).and_then(|value| value.to_str().ok());
        let label = header(CONTENT_TYPE).unwrap_or_default().to_lowercase();
        let mut parts = label.split(';').map(str::trim);
        let media_type = parts.next().unwrap_or_default().to_owned();
        let charset = parts
            .find_map(|part| Some(part.strip_prefix("charset=")?.trim_matches('"').to_owned()));
        if media_type.starts_with("multipart/")
            || header(CONTENT_ENCODING).is_some_and(|is| is != "identity")
        {
            let detail =
                "send the file itself as the body, uncompressed: `curl --data-binary @FILE`";
            let status = StatusCode::UNSUPPORTED_MEDIA_TYPE;
            return Err(Problem::new(status, "unsupported_media_type", detail));
        }
        check_length(app, header(CONTENT_LENGTH).and_then(|it| it.parse().ok()).unwrap_or(0))?;
        let key = bearer(&head.headers)?;
        let tenant = tenant::present().unwrap_or_else(|| hash_of_key(key));
        let (bytes, _memory) = receive(app, body, &tenant).await?;
        let mut query = form_urlencoded::parse(head.uri.query().unwrap_or_default().as_bytes());
        let named = query.find(|(name, _)| name == "encoding").map(|(_, label)| label.into_owned());
        let limits = app.limits;
        let upload = Self {
            bytes,
            media_type,
            charset,
            capacity: limits.capacity(),
            _memory,
            building: None,
        };
        let measure = move |upload: Self| {
            let size =
                limits.check_body(&upload.bytes, named.as_deref().or(upload.charset.as_deref()))?;
            // What a workbook unpacks to is not known yet.
            Ok((
                if table::is_workbook(&upload.bytes) { limits.max_values } else { size.values },
                upload,
            ))
        };
        let (values, upload) = upload.read(app, measure).await?;
        Ok(Self { building: app.room_to_build(values).await.map(Arc::new), ..upload })
    }
}

fn check_length(app: &App, length: usize) -> Result<()> {
    let most = app.limits.max_body_bytes;
    if length <= most {
        return Ok(());
    }
    let detail =
        format!("the body has more than {most} bytes, the limit that `max_body_bytes` sets");
    Err(Problem::new(StatusCode::PAYLOAD_TOO_LARGE, "too_large", detail))
}

async fn receive(app: &App, body: Body, tenant: &str) -> Result<(Bytes, Hold)> {
    let mut memory = Hold::default();
    let (mut chunks, mut bytes, mut paid_until) =
        (body.into_data_stream(), Vec::new(), Instant::now());
    loop {
        let chunk =
            timeout_at(paid_until + app.limits.idle(), chunks.next()).await.map_err(|_| {
                Problem::new(StatusCode::REQUEST_TIMEOUT, "too_slow", "the body came too slowly")
            })?;
        let Some(chunk) = chunk else { return Ok((bytes.into(), memory)) };
        let chunk = chunk.map_err(|_| {
            Problem::new(StatusCode::BAD_REQUEST, "bad_request", "the body was cut short")
        })?;
        check_length(app, bytes.len() + chunk.len())?;
        if bytes.len() + chunk.len() > SMALL {
            let more = app.body_memory.try_take(tenant, chunk.len());
            memory.join(more.ok_or_else(|| Problem::busy("too many large bodies are being read"))?);
        }
        let paid = Duration::from_secs_f64(chunk.len() as f64 / SLOWEST);
        paid_until = Instant::now().min(paid_until + paid);
        bytes.extend_from_slice(&chunk);
    }
}

impl Upload {
    /// For work whose cost grows with the body alone.
    pub async fn read<T: Send + 'static>(
        self,
        app: &App,
        work: impl FnOnce(Self) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.read_for(1, app, work).await
    }

    /// For work whose cost grows with the body times the periods.
    pub async fn read_for<T: Send + 'static>(
        self,
        periods: usize,
        app: &App,
        work: impl FnOnce(Self) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let is_small = self.bytes.len() <= SMALL
            && self.bytes.len() * periods <= 100 * SMALL
            && self.building.is_none();
        if is_small { work(self) } else { app.compute(move || work(self)).await }
    }

    /// `options`, with the body's declared encoding unless they name one, and the server's limits.
    pub fn options(&self, options: ReadOptions) -> ReadOptions {
        let encoding = options.encoding.or_else(|| self.charset.clone());
        ReadOptions { encoding, capacity: self.capacity, ..options }
    }

    pub fn tree(&self) -> Result<Json> {
        Ok(parse_json(&self.bytes, &self.options(ReadOptions::default()))?)
    }

    /// The value, and the faults so far, for the caller to add its own to.
    pub fn json<T: Read>(&self) -> Result<(T, Faults)> {
        let mut faults = Faults::default();
        Ok((T::read(&self.tree()?, &Place::default(), &mut faults), faults))
    }
}
