//! Subscriptions to a community's events, and the deliveries that are still to be made.

use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use utoipa::ToSchema;

use super::communities::hold;
use super::connection::{Connection, sql};
use super::envelope::{choice, open, seal};
use super::queue::{self, Ticket};
use super::{JobError, Result, Store, StoreError, Transaction, WebhookStatus, Window, new_id, now};
use crate::base::{Faults, Place};
use crate::billing::Statement;
use crate::community::planning::{DeviceStatus, Source};
use crate::formats::json::{Json, Read, choice, name_of};

/// A delivery's id starts so, which tells its tickets from those of a job's webhook.
pub(crate) const DELIVERY_PREFIX: &str = "msg_";
const MOST_OF_A_KEY: i64 = 10;
/// So many of one event's calls go ahead, and the rest wait for other communities' first ones.
const MOST_URGENT: usize = 16;

/// What can be subscribed to.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub(crate) enum EventType {
    #[default]
    #[serde(rename = "market.cleared")]
    MarketCleared,
    #[serde(rename = "market.settled")]
    MarketSettled,
    #[serde(rename = "market.failed")]
    MarketFailed,
    #[serde(rename = "statement.final")]
    StatementFinal,
    #[serde(rename = "setpoints.planned")]
    SetpointsPlanned,
    #[serde(rename = "plan.failed")]
    PlanFailed,
    #[serde(rename = "device.flagged")]
    DeviceFlagged,
}

choice!(EventType);

impl EventType {
    pub const OF_MARKETS: [Self; 4] =
        [Self::MarketCleared, Self::MarketSettled, Self::MarketFailed, Self::StatementFinal];
    pub const OF_DEVICES: [Self; 3] =
        [Self::SetpointsPlanned, Self::PlanFailed, Self::DeviceFlagged];
}

/// It names what has happened, and holds nobody's figures.
pub(super) struct Event<'a> {
    kind: EventType,
    community: &'a str,
    data: Value,
    /// It may name owners, so only an operator is sent it.
    detail: Option<String>,
    /// The member that it is about, if any. No other member's aggregator is sent it.
    member: Option<&'a str>,
}

impl<'a> Event<'a> {
    pub fn of_market(
        community: &'a str,
        market: &str,
        start: String,
        job: Option<String>,
        failure: Option<JobError>,
        is_of_settlement: bool,
    ) -> Self {
        let mut data = json!({"community_id": community, "market_id": market, "start": start, "settlement_job_id": job});
        let kind = match &failure {
            Some(JobError { code, .. }) => {
                data["error"] = json!({"code": code});
                EventType::MarketFailed
            }
            None if is_of_settlement => EventType::MarketSettled,
            None => EventType::MarketCleared,
        };
        Self { kind, community, data, detail: failure.and_then(|it| it.detail), member: None }
    }

    pub fn of_final(
        community: &'a str,
        Statement { month, revision, .. }: &Statement,
        number: i64,
    ) -> Self {
        let data = json!({"community_id": community, "month": month, "revision": revision, "number": number});
        Self { kind: EventType::StatementFinal, community, data, detail: None, member: None }
    }

    /// `valid_until` is that of the plan which now stands.
    pub fn of_plan(
        community: &'a str,
        start: String,
        valid_until: Option<String>,
        failure: Option<JobError>,
    ) -> Self {
        let mut data =
            json!({"community_id": community, "start": start, "valid_until": valid_until});
        failure.iter().for_each(|failure| data["error"] = json!({"code": failure.code}));
        let kind =
            if failure.is_some() { EventType::PlanFailed } else { EventType::SetpointsPlanned };
        Self {
            kind,
            community,
            data,
            detail: failure.and_then(|failure| failure.detail),
            member: None,
        }
    }

    pub fn of_flag(community: &'a str, (member, device): &'a Source, status: DeviceStatus) -> Self {
        let data = json!({"community_id": community, "member": member, "device": device, "status": status});
        Self { kind: EventType::DeviceFlagged, community, data, detail: None, member: Some(member) }
    }
}

/// Where a key has a community's events sent.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Subscription {
    pub id: String,
    pub url: String,
    pub events: Vec<EventType>,
    /// It signs the calls, and is shown once, when the subscription is made.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub secret: Option<String>,
    /// The subscription ends when this key is revoked.
    pub key_id: String,
    /// How its last call went. Null before the first.
    pub last_status: Option<WebhookStatus>,
    /// RFC 3339.
    pub created_at: String,
}

pub(crate) struct Delivery {
    pub community: String,
    pub url: String,
    pub secret: String,
    pub body: Value,
}

/// Queues a delivery for each subscription whose key stands, and is an operator's or acts for a member.
pub(super) async fn publish_event(transaction: &mut Connection, event: Event<'_>) -> Result<()> {
    let statement =
        sql("SELECT s.id, events, role FROM subscriptions s JOIN access_keys k ON k.id = key_id
         WHERE s.community_id = $1 AND revoked_at IS NULL AND (role = 'operator' OR EXISTS
             (SELECT 1 FROM community_members WHERE community_id = $1 AND aggregator = k.owner AND ($2 IS NULL OR owner = $2)))");
    let rows: Vec<(String, String, String)> =
        statement.bind(event.community).bind(event.member).rows(transaction).await?;
    for (count, (subscription, events, role)) in (0..).zip(rows) {
        if !open::<Vec<EventType>>(&events)?.contains(&event.kind) {
            continue;
        }
        let mut body = json!({"type": event.kind, "timestamp": now(), "data": event.data});
        if let Some(detail) = event.detail.as_deref().filter(|_| role == "operator") {
            body["data"]["error"]["detail"] = detail.into();
        }
        let id = format!("{DELIVERY_PREFIX}{}", new_id());
        let add = sql("INSERT INTO deliveries (id, subscription_id, document) VALUES ($1, $2, $3)");
        add.bind(&id).bind(&subscription).bind(&seal(&body)).run(transaction).await?;
        let is_urgent = count < MOST_URGENT;
        queue::push(
            transaction,
            Ticket::Webhook { id: &id, tries: 0, after: Duration::ZERO, is_urgent },
        )
        .await?;
    }
    Ok(())
}

impl Transaction {
    pub async fn subscribe(
        &mut self,
        community: &str,
        key_id: String,
        url: String,
        events: Vec<EventType>,
    ) -> Result<Subscription> {
        hold(&mut self.0, community).await?;
        let secret = format!("whsec_{}", BASE64_STANDARD.encode(rand::random::<[u8; 32]>()));
        let (id, created_at) = (new_id(), now());
        let is_added = sql("INSERT INTO subscriptions (id, community_id, key_id, created_at, url, secret, events)
             SELECT $1, $2, $3, $4, $5, $6, $7
             WHERE (SELECT COUNT(*) FROM subscriptions WHERE community_id = $2 AND key_id = $3) < $8")
        .bind(&id)
        .bind(community)
        .bind(&key_id)
        .bind(&created_at)
        .bind(&url)
        .bind(&secret)
        .bind(&seal(&events))
        .bind(MOST_OF_A_KEY)
        .run(&mut self.0)
        .await?;
        if !is_added {
            return Err(StoreError::Conflict(
                "too_many_webhooks",
                "this key has its 10 subscriptions to the community",
            ));
        }
        Ok(Subscription {
            id,
            url,
            events,
            secret: Some(secret),
            key_id,
            last_status: None,
            created_at,
        })
    }
}

impl Store {
    /// Newest first: all whose keys stand, or those of one key.
    pub async fn subscriptions(
        &self,
        community: &str,
        key: Option<&str>,
        window: &Window,
    ) -> Result<Vec<Subscription>> {
        let statement = sql("SELECT s.id, url, events, key_id, last_status, s.created_at
             FROM subscriptions s JOIN access_keys k ON k.id = key_id
             WHERE s.community_id = $1 AND revoked_at IS NULL AND ($2 IS NULL OR key_id = $2) AND s.id < $3
             ORDER BY s.id DESC LIMIT $4");
        let statement = statement.bind(community).bind(key).bind(window.below()).bind(window.limit);
        let read = |(id, url, events, key_id, status, created_at): (
            _,
            _,
            String,
            _,
            Option<String>,
            _,
        )| {
            let (events, last_status) =
                (open(&events)?, status.as_deref().map(choice).transpose()?);
            Ok(Subscription { id, url, events, secret: None, key_id, last_status, created_at })
        };
        statement.rows(&mut self.connect().await?).await?.into_iter().map(read).collect()
    }

    /// With a `key`, only if it is that key's.
    pub async fn unsubscribe(&self, community: &str, id: &str, key: Option<&str>) -> Result<()> {
        let statement = sql(
            "DELETE FROM subscriptions WHERE community_id = $1 AND id = $2 AND ($3 IS NULL OR key_id = $3)",
        );
        let is_gone =
            statement.bind(community).bind(id).bind(key).run(&mut self.connect().await?).await?;
        if is_gone { Ok(()) } else { Err(StoreError::NotFound("webhook")) }
    }

    /// None if that try has been made, or its subscription has ended.
    pub async fn delivery(&self, id: &str, tries: i64) -> Result<Option<Delivery>> {
        let statement = sql("SELECT s.community_id, url, secret, document FROM deliveries d JOIN subscriptions s ON s.id = subscription_id
             JOIN access_keys k ON k.id = key_id WHERE d.id = $1 AND tries = $2 AND revoked_at IS NULL");
        let row: Option<(_, _, _, String)> =
            statement.bind(id).bind(tries).row(&mut self.connect().await?).await?;
        let read = |(community, url, secret, body): (_, _, _, String)| {
            Ok(Delivery { community, url, secret, body: open(&body)? })
        };
        row.map(read).transpose()
    }
}

/// Counts the try that followed `tries` others. False if it has been counted.
pub(super) async fn count_try(
    transaction: &mut Connection,
    id: &str,
    tries: i64,
    status: WebhookStatus,
) -> Result<bool> {
    let statement = match status {
        WebhookStatus::Pending => sql(
            "UPDATE deliveries SET tries = $2 + 1 WHERE id = $1 AND tries = $2 RETURNING subscription_id",
        ),
        _ => sql("DELETE FROM deliveries WHERE id = $1 AND tries = $2 RETURNING subscription_id"),
    };
    let Some((subscription,)) =
        statement.bind(id).bind(tries).row::<(String,)>(transaction).await?
    else {
        return Ok(false);
    };
    let noted = sql("UPDATE subscriptions SET last_status = $2 WHERE id = $1");
    noted.bind(&subscription).bind(&name_of(&status)).run(transaction).await
}
