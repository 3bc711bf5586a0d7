//! Bearer keys. Only their hashes are kept.

use std::collections::{HashMap, HashSet};

use clap::{Args, ValueEnum};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use utoipa::ToSchema;

use super::connection::{Connection, dialects, sql};
use super::envelope::json;
use super::{Result, Store, StoreError, Transaction, Window, envelope, new_id, now};
use crate::base::{Faults, Place};
use crate::formats::json::{Fields, Json, Read, choice, name_of};

/// What a key may do.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, ValueEnum, Serialize, Deserialize, ToSchema,
)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Role {
    /// Does everything.
    Operator,
    /// Bids for one owner, and reads that owner's figures and those of the members who name it.
    Aggregator,
    /// Bids for one owner, and sees nothing of any other.
    Member,
    /// Reads prices, flows and totals.
    #[default]
    Viewer,
}

choice!(Role);

/// A key to make.
#[derive(Debug, Clone, Default, Args, ToSchema)]
#[schema(example = json!({"role": "aggregator", "owner": "acme"}))]
pub(crate) struct NewKey {
    /// What the key may do.
    #[arg(long)]
    pub role: Role,
    /// The owner that an aggregator's or a member's key is for.
    #[arg(long)]
    pub owner: Option<String>,
    /// The community that it is tied to. It then reaches nothing else.
    #[arg(long, value_name = "ID")]
    pub community_id: Option<String>,
}

impl NewKey {
    pub fn check(&self, faults: &mut Faults) {
        self.community_id.iter().for_each(|id| faults.name(&Place::new("community_id"), id));
        let place = Place::new("owner");
        match (self.role, &self.owner) {
            (Role::Aggregator | Role::Member, owner) => {
                faults.name(&place, owner.as_deref().unwrap_or_default())
            }
            (_, Some(_)) => faults.add(&place, "is only for an aggregator or a member"),
            (_, None) => {}
        }
    }
}

impl Read for NewKey {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        Fields::read(json, place, faults, |fields| Self {
            role: fields.required("role"),
            owner: fields.optional("owner"),
            community_id: fields.optional("community_id"),
        })
    }
}

/// A bearer key.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub(crate) struct Key {
    pub id: String,
    /// The secret. It is shown once, when the key is made.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub key: Option<String>,
    pub role: Role,
    pub owner: Option<String>,
    /// Only if it is tied to one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub community_id: Option<String>,
    /// RFC 3339.
    pub created_at: String,
}

type KeyRow = (String, String, Option<String>, Option<String>, String);

fn read((id, role, owner, community_id, created_at): KeyRow) -> Result<Key> {
    Ok(Key { id, key: None, role: envelope::choice(&role)?, owner, community_id, created_at })
}

pub(super) fn new_secret(prefix: &str) -> String {
    format!("{prefix}_{}", hex::encode(rand::random::<[u8; 32]>()))
}

/// The secrets that we make have 256 random bits, so a slow hash would add nothing.
pub(crate) fn hash_of_key(secret: &str) -> String {
    hex::encode(Sha256::digest(secret))
}

/// By hash, those of these keys that are not revoked.
pub(super) async fn standing(
    connection: &mut Connection,
    hashes: HashSet<&String>,
) -> Result<HashMap<String, Key>> {
    let rows: Vec<(String, _, _, _, _, _)> = dialects(
        "SELECT hash, id, role, owner, community_id, created_at FROM access_keys
         WHERE revoked_at IS NULL AND hash = ANY (ARRAY(SELECT json_array_elements_text($1::json)))",
        "SELECT hash, id, role, owner, community_id, created_at FROM access_keys
         WHERE revoked_at IS NULL AND hash IN (SELECT value FROM json_each($1))",
    )
    .bind(&json(&hashes))
    .rows(connection)
    .await?;
    rows.into_iter()
        .map(|(hash, id, role, owner, tie, at)| Ok((hash, read((id, role, owner, tie, at))?)))
        .collect()
}

impl Transaction {
    pub async fn add_key(&mut self, NewKey { role, owner, community_id }: NewKey) -> Result<Key> {
        if let Some(id) = &community_id {
            super::communities::hold(&mut self.0, id).await?;
        }
        let (id, created_at) = (new_id(), now());
        let secret = new_secret("gc");
        sql("INSERT INTO access_keys (id, created_at, hash, role, owner, community_id) VALUES ($1, $2, $3, $4, $5, $6)")
        .bind(&id)
        .bind(&created_at)
        .bind(&hash_of_key(&secret))
        .bind(&name_of(&role))
        .bind(owner.as_deref())
        .bind(community_id.as_deref())
        .run(&mut self.0)
        .await?;
        Ok(Key { id, key: Some(secret), role, owner, community_id, created_at })
    }
}

impl Store {
    /// Makes an operator's key if there has never been one, and only once among racing servers.
    pub async fn add_first_key(&self) -> Result<Option<Key>> {
        let mut transaction = self.begin().await?;
        dialects("LOCK TABLE access_keys IN EXCLUSIVE MODE", "SELECT 1")
            .run(&mut transaction)
            .await?;
        let statement = sql(
            "SELECT id FROM access_keys WHERE role = 'operator' AND community_id IS NULL LIMIT 1",
        );
        if statement.row::<(String,)>(&mut transaction).await?.is_some() {
            return Ok(None);
        }
        let mut transaction = Transaction(transaction);
        let key = transaction.add_key(NewKey { role: Role::Operator, ..NewKey::default() }).await?;
        transaction.commit().await?;
        Ok(Some(key))
    }

    /// A new secret revokes the one before. A known one stays as it is, revoked or not.
    pub async fn configure_operator_key(&self, secret: &str) -> Result<()> {
        let mut transaction = self.begin().await?;
        dialects("LOCK TABLE access_keys IN EXCLUSIVE MODE", "SELECT 1")
            .run(&mut transaction)
            .await?;
        let (id, now) = (new_id(), now());
        let is_new = sql("INSERT INTO access_keys (id, created_at, hash, role, configured)
             VALUES ($1, $2, $3, 'operator', 1) ON CONFLICT (hash) DO NOTHING")
        .bind(&id)
        .bind(&now)
        .bind(&hash_of_key(secret))
        .run(&mut transaction)
        .await?;
        if is_new {
            sql("UPDATE access_keys SET revoked_at = $2
                 WHERE configured = 1 AND id <> $1 AND revoked_at IS NULL")
            .bind(&id)
            .bind(&now)
            .run(&mut transaction)
            .await?;
        }
        transaction.commit().await
    }

    /// The key with each hash, unless it is unknown or revoked.
    pub async fn keys_with(&self, hashes: &[String]) -> Result<Vec<Option<Key>>> {
        let found = standing(&mut self.connect().await?, hashes.iter().collect()).await?;
        Ok(hashes.iter().map(|hash| found.get(hash).cloned()).collect())
    }

    /// Those not revoked, newest first: all, or those tied to a community.
    pub async fn keys(&self, community: Option<&str>, window: &Window) -> Result<Vec<Key>> {
        let statement = sql("SELECT id, role, owner, community_id, created_at FROM access_keys
             WHERE revoked_at IS NULL AND id < $1 AND ($3 IS NULL OR community_id = $3) ORDER BY id DESC LIMIT $2");
        let rows = statement
            .bind(window.below())
            .bind(window.limit)
            .bind(community)
            .rows(&mut self.connect().await?)
            .await?;
        rows.into_iter().map(read).collect()
    }

    /// With a `community`, only if it is tied to that.
    pub async fn revoke_key(&self, id: &str, community: Option<&str>) -> Result<()> {
        let statement = sql(
            "UPDATE access_keys SET revoked_at = $2 WHERE id = $1 AND revoked_at IS NULL AND ($3 IS NULL OR community_id = $3)",
        );
        let revoked =
            statement.bind(id).bind(&now()).bind(community).run(&mut self.connect().await?).await?;
        if revoked { Ok(()) } else { Err(StoreError::NotFound("key")) }
    }
}
