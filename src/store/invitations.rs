//! Invitations: secrets that are each exchanged once for a key that is tied to a community.

use jiff::{SignedDuration, Timestamp};
use serde::Serialize;
use utoipa::ToSchema;

use super::communities::hold;
use super::connection::sql;
use super::envelope::choice;
use super::keys::new_secret;
use super::{
    Key, NewKey, Result, Role, Store, StoreError, Transaction, Window, hash_of_key, new_id, now,
    written,
};
use crate::formats::json::name_of;

const LIFE: SignedDuration = SignedDuration::from_hours(7 * 24);

/// An invitation that can still be accepted.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Invitation {
    pub id: String,
    /// The link to send. It is shown once, when the invitation is made, and its fragment holds the secret.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub url: Option<String>,
    pub role: Role,
    pub owner: Option<String>,
    /// RFC 3339, as is `expires_at`.
    pub created_at: String,
    pub expires_at: String,
}

impl Transaction {
    /// Returns it with its secret. None if the community has no such member or aggregator.
    pub async fn invite(
        &mut self,
        community: &str,
        role: Role,
        owner: Option<String>,
    ) -> Result<Option<(Invitation, String)>> {
        hold(&mut self.0, community).await?;
        // A community that lists no members has one for each meter.
        let known = sql("SELECT owner FROM community_members
                 WHERE community_id = $1 AND ($3 = 'member' AND owner = $2 OR $3 = 'aggregator' AND aggregator = $2)
             UNION ALL SELECT meter FROM meter_intervals
                 WHERE community_id = $1 AND $3 = 'member' AND quantity = 'energy' AND meter = $2
                     AND NOT EXISTS (SELECT 1 FROM community_members WHERE community_id = $1)");
        let role_name = name_of(&role);
        let known = known.bind(community).bind(owner.as_deref()).bind(&role_name);
        if owner.is_some() && known.row::<(String,)>(&mut self.0).await?.is_none() {
            return Ok(None);
        }
        let (id, secret, time) = (new_id(), new_secret("gci"), Timestamp::now());
        let (created_at, expires_at) = (written(time), written(time + LIFE));
        sql("INSERT INTO invitations (id, community_id, created_at, expires_at, hash, role, owner)
             VALUES ($1, $2, $3, $4, $5, $6, $7)")
        .bind(&id)
        .bind(community)
        .bind(&created_at)
        .bind(&expires_at)
        .bind(&hash_of_key(&secret))
        .bind(&role_name)
        .bind(owner.as_deref())
        .run(&mut self.0)
        .await?;
        Ok(Some((Invitation { id, url: None, role, owner, created_at, expires_at }, secret)))
    }
}

impl Store {
    /// Newest first.
    pub async fn invitations(&self, community: &str, window: &Window) -> Result<Vec<Invitation>> {
        let statement = sql("SELECT id, role, owner, created_at, expires_at FROM invitations
             WHERE community_id = $1 AND expires_at > $2 AND id < $3 ORDER BY id DESC LIMIT $4");
        let time = now();
        let statement =
            statement.bind(community).bind(&time).bind(window.below()).bind(window.limit);
        let read = |(id, role, owner, created_at, expires_at): (_, String, _, _, _)| {
            Ok(Invitation { id, url: None, role: choice(&role)?, owner, created_at, expires_at })
        };
        statement.rows(&mut self.connect().await?).await?.into_iter().map(read).collect()
    }

    pub async fn withdraw_invitation(&self, community: &str, id: &str) -> Result<()> {
        let statement = sql("DELETE FROM invitations WHERE community_id = $1 AND id = $2");
        let is_gone = statement.bind(community).bind(id).run(&mut self.connect().await?).await?;
        if is_gone { Ok(()) } else { Err(StoreError::NotFound("invitation")) }
    }

    /// Of callers who race with one secret, one gets a key.
    pub async fn accept_invitation(&self, secret: &str) -> Result<Key> {
        const GONE: StoreError = StoreError::NotFound(
            "invitation: it has been used or withdrawn, or it has expired, so ask for a new one",
        );
        let (hash, time) = (hash_of_key(secret), now());
        let found = sql("SELECT community_id FROM invitations WHERE hash = $1 AND expires_at > $2");
        let found = found.bind(&hash).bind(&time).row(&mut self.connect().await?).await?;
        let (community,): (String,) = found.ok_or(GONE)?;
        // The community comes first, as in an erasure, which deletes invitations too.
        let mut transaction = self.transaction().await?;
        hold(&mut transaction.0, &community).await?;
        let spent = sql("DELETE FROM invitations WHERE hash = $1 RETURNING role, owner");
        let (role, owner): (String, _) =
            spent.bind(&hash).row(&mut transaction.0).await?.ok_or(GONE)?;
        let key = NewKey { role: choice(&role)?, owner, community_id: Some(community) };
        let key = transaction.add_key(key).await?;
        transaction.commit().await.map(|()| key)
    }
}
