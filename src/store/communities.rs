//! Communities. Every version of a document is kept.

use super::connection::{Connection, dialects, over_rows, sql};
use super::devices::{find_with_devices, without_devices};
use super::envelope::{aside, json, open, seal};
use super::{Result, Store, StoreError, Transaction, Window, new_id, now};
use crate::billing::Community;

pub(super) const NOT_FOUND: StoreError = StoreError::NotFound("community");

pub(crate) struct CommunityRecord {
    pub id: String,
    pub created_at: String,
    pub version: u64,
    pub updated_at: String,
    pub uploads: u64,
    /// In Unix seconds, the end of its latest reading.
    pub read_until: Option<i64>,
    /// Whether a market of it has ever been opened.
    pub has_had_markets: bool,
    pub document: Community,
}

type Row = (String, String, i64, String, i64, i64, Option<i64>, String);

fn read(
    (id, created_at, version, updated_at, uploads, until, opened_until, document): Row,
) -> Result<CommunityRecord> {
    let (version, uploads, read_until) =
        (version as u64, uploads as u64, (until > 0).then_some(until));
    Ok(CommunityRecord {
        id,
        created_at,
        version,
        updated_at,
        uploads,
        read_until,
        has_had_markets: opened_until.is_some(),
        document: open(&document)?,
    })
}

/// Its last version, or the one that is named.
pub(super) async fn find(
    connection: &mut Connection,
    id: &str,
    version: Option<u64>,
) -> Result<CommunityRecord> {
    let row = sql("SELECT id, c.created_at, v.version, v.created_at, uploads, read_until, opened_until, document
         FROM communities c JOIN community_versions v ON v.community_id = id
         WHERE id = $1 AND v.version = CASE WHEN $2 < 0 THEN c.version ELSE $2 END")
    .bind(id)
    .bind(version.map_or(-1, |it| it.min(i64::MAX as u64) as i64))
    .row(connection)
    .await?;
    let row = row.ok_or(if version.is_some() {
        StoreError::NotFound("community or version")
    } else {
        NOT_FOUND
    })?;
    aside(move || read(row)).await
}

/// Keeps others from changing its inputs or statements until the transaction ends.
pub(super) async fn hold(transaction: &mut Connection, id: &str) -> Result<()> {
    let statement = dialects(
        "SELECT id FROM communities WHERE id = $1 FOR NO KEY UPDATE",
        "SELECT id FROM communities WHERE id = $1",
    );
    statement.bind(id).row::<(String,)>(transaction).await?.map(drop).ok_or(NOT_FOUND)
}

async fn add_version(
    transaction: &mut Connection,
    id: &str,
    version: u64,
    document: &Community,
) -> Result<()> {
    sql("INSERT INTO community_versions (community_id, version, created_at, document) VALUES ($1, $2, $3, $4)")
        .bind(id)
        .bind(version)
        .bind(&now())
        .bind(&seal(document))
        .run(transaction)
        .await?;
    sql("UPDATE communities SET version = $2 WHERE id = $1")
        .bind(id)
        .bind(version)
        .run(transaction)
        .await?;
    sql("DELETE FROM community_members WHERE community_id = $1").bind(id).run(transaction).await?;
    let members =
        Vec::from_iter(document.members.iter().flatten().map(|it| (&it.id, &it.aggregator)));
    over_rows!("INSERT INTO community_members (community_id, owner, aggregator) SELECT $1, value ->> 0, value ->> 1 FROM", "")
        .bind(id)
        .bind(&json(&members))
        .run(transaction)
        .await
.map(drop)
}

impl Transaction {
    pub async fn add_community(&mut self, document: &Community) -> Result<CommunityRecord> {
        let id = new_id();
        sql("INSERT INTO communities (id, created_at, version) VALUES ($1, $2, 0)")
            .bind(&id)
            .bind(&now())
            .run(&mut self.0)
            .await?;
        add_version(&mut self.0, &id, 1, &without_devices(document)).await?;
        self.follow_version(&id, None, document).await?;
        self.replace_devices(&id, &Community::default(), document).await?;
        find_with_devices(&mut self.0, &id).await
    }
}

/// Whose figures a key that is no operator's may read.
#[derive(Clone, Copy)]
pub(crate) enum Tie<'a> {
    Member(&'a str),
    Aggregator(&'a str),
}

impl<'a> Tie<'a> {
    /// The owner and the aggregator to look for.
    pub(super) fn columns(tie: Option<Self>) -> (Option<&'a str>, Option<&'a str>) {
        match tie {
            Some(Self::Member(owner)) => (Some(owner), None),
            Some(Self::Aggregator(owner)) => (None, Some(owner)),
            None => (None, None),
        }
    }
}

impl Store {
    /// A document that is the same as the last, but for its devices, makes no new version. `is_expected` is asked of the last
    /// while nobody else can change it.
    pub async fn replace_community(
        &self,
        id: &str,
        document: &Community,
        is_expected: impl Fn(&CommunityRecord) -> bool,
    ) -> Result<CommunityRecord> {
        let mut transaction = self.transaction().await?;
        let record = transaction.held_community(id).await?;
        if !is_expected(&record) {
            return Err(StoreError::Stale("community"));
        }
        let (mut document, version) = (document.clone(), without_devices(document));
        if without_devices(&record.document) != version {
            transaction.follow_version(id, Some(&record.document), &version).await?;
            add_version(&mut transaction.0, id, record.version + 1, &version).await?;
        }
        document.keep_devices_of(&record.document);
        transaction.replace_devices(id, &record.document, &document).await?;
        let record = find_with_devices(&mut transaction.0, id).await?;
        transaction.commit().await.map(|()| record)
    }

    pub async fn community(&self, id: &str, version: Option<u64>) -> Result<CommunityRecord> {
        find(&mut self.connect().await?, id, version).await
    }

    pub async fn check_community(&self, id: &str) -> Result<()> {
        let statement = sql("SELECT id FROM communities WHERE id = $1").bind(id);
        statement.row::<(String,)>(&mut self.connect().await?).await?.map(drop).ok_or(NOT_FOUND)
    }

    /// Newest first: all, or `only` one, or those that have a member with this tie.
    pub async fn communities(
        &self,
        only: Option<&str>,
        tie: Option<Tie<'_>>,
        window: &Window,
    ) -> Result<Vec<CommunityRecord>> {
        let (owner, aggregator) = Tie::columns(tie);
        let rows: Vec<Row> = sql("SELECT id, c.created_at, v.version, v.created_at, uploads, read_until, opened_until, document
             FROM communities c JOIN community_versions v ON v.community_id = id AND v.version = c.version
             WHERE id < $1 AND ($3 IS NULL OR id = $3) AND (COALESCE($4, $5) IS NULL OR EXISTS (
                 SELECT 1 FROM community_members m WHERE m.community_id = id AND (owner = $4 OR aggregator = $5)))
             ORDER BY id DESC LIMIT $2")
        .bind(window.below())
        .bind(window.limit)
        .bind(only)
        .bind(owner)
        .bind(aggregator)
        .rows(&mut self.connect().await?)
        .await?;
        aside(move || rows.into_iter().map(read).collect()).await
    }

    /// The ids of the present members that have this tie.
    pub async fn members_with(&self, community: &str, tie: Tie<'_>) -> Result<Vec<String>> {
        let (owner, aggregator) = Tie::columns(Some(tie));
        let statement = sql(
            "SELECT owner FROM community_members WHERE community_id = $1 AND (owner = $2 OR aggregator = $3)",
        );
        let rows = statement
            .bind(community)
            .bind(owner)
            .bind(aggregator)
            .rows(&mut self.connect().await?)
            .await?;
        Ok(rows.into_iter().map(|(owner,)| owner).collect())
    }
}
