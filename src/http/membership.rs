//! What a key may do in a community.

use super::access::{Caller, Keyholder};
use super::{App, Problem, Result};
use crate::billing::{Community, Statement};
use crate::store::{Job, MarketRecord, Role, StoreError, Tie};

/// One that a key may not reach is not shown to exist.
const HIDDEN: StoreError = StoreError::NotFound("community");

/// The members whose figures a caller may read. An operator reads all, and has None.
pub(super) struct Reader(pub Option<Vec<String>>);

impl Keyholder {
    pub fn tie(&self) -> Option<Tie<'_>> {
        let owner = self.0.owner.as_deref()?;
        Some(if self.0.role == Role::Member { Tie::Member(owner) } else { Tie::Aggregator(owner) })
    }

    fn reach(&self, community: &str) -> Result<()> {
        if self.0.community_id.as_ref().is_none_or(|own| own == community) {
            Ok(())
        } else {
            Err(HIDDEN.into())
        }
    }

    /// Refuses all but an operator's key, which may be tied to a community.
    pub fn operate(&self) -> Result<Option<&str>> {
        if self.0.role != Role::Operator {
            return Err(Problem::forbidden("this needs an operator's key"));
        }
        Ok(self.0.community_id.as_deref())
    }

    pub fn operate_in(&self, community: &str) -> Result<()> {
        self.operate().and_then(|_| self.reach(community))
    }

    /// A member's or an aggregator's key that is tied to no community reaches those that name it.
    pub async fn read_in(&self, app: &App, community: &str) -> Result<Reader> {
        self.reach(community)?;
        let is_tied = self.0.community_id.is_some();
        let owners = match self.tie() {
            Some(Tie::Member(owner)) if is_tied => vec![owner.into()],
            Some(tie) => app.store.members_with(community, tie).await?,
            None => {
                app.store.check_community(community).await?;
                return Ok(Reader((self.0.role != Role::Operator).then(Vec::new)));
            }
        };
        if owners.is_empty() && !is_tied { Err(HIDDEN.into()) } else { Ok(Reader(Some(owners))) }
    }

    /// Whose figures it is shown in a community, or with none, outside all of them.
    pub async fn caller_in(&self, app: &App, community: Option<&str>) -> Result<Caller> {
        match community {
            Some(community) => Ok(self.read_in(app, community).await?.into()),
            None => self.caller(),
        }
    }

    pub async fn in_market(&self, app: &App, id: &str) -> Result<(MarketRecord, Caller)> {
        let market = app.store.market(id).await?;
        let caller = self.caller_in(app, market.cycle.as_ref().map(|it| &*it.community_id)).await?;
        Ok((market, caller))
    }

    /// A community's network is read by those who may read that community.
    pub async fn reach_network(&self, app: &App, id: &str) -> Result<()> {
        let users = app.store.network_users(id).await;
        if matches!(&users, Ok((Some(community), _)) if Some(community) == self.0.community_id.as_ref())
        {
            return Ok(());
        }
        self.caller()?;
        if let ((Some(community), false), Some(tie)) = (users?, self.tie())
            && app.store.members_with(&community, tie).await?.is_empty()
        {
            return Err(StoreError::NotFound("network").into());
        }
        Ok(())
    }

    /// The job as this key may see it.
    pub async fn job(&self, app: &App, job: Job) -> Result<Job> {
        self.caller_in(app, job.community_id.as_deref()).await?.job(app, job).await
    }
}

impl From<Reader> for Caller {
    fn from(Reader(owners): Reader) -> Self {
        owners.map_or(Self::Operator, |owners| Self::Owners(owners.into_iter().collect()))
    }
}

impl Reader {
    /// None if it is all.
    fn shown(&self) -> Option<std::collections::HashSet<&str>> {
        Some(self.0.as_ref()?.iter().map(String::as_str).collect())
    }

    pub fn may_see(&self, owner: &str) -> bool {
        self.0.as_ref().is_none_or(|owners| owners.iter().any(|it| it == owner))
    }

    pub fn statement(&self, statement: &mut Statement) {
        self.shown().inspect(|shown| statement.retain(|owner| shown.contains(owner)));
    }

    pub fn community(&self, community: &mut Community) {
        self.shown().inspect(|shown| community.retain(|owner| shown.contains(owner)));
    }
}
