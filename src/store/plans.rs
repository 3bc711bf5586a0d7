//! The plan that stands for a community's devices. Each slot is published once, by the first worker to end it.

use std::collections::HashMap;
use std::ops::Range;
use std::time::Duration;

use super::communities::{find, hold};
use super::connection::{Connection, sql};
use super::cycle::market_time;
use super::device_days::{self, Kind, asked};
use super::envelope::{open_any, seal};
use super::subscriptions::{Event, publish_event};
use super::{CommunityRecord, JobError, Result, Store, device_states};
use crate::base::time::DAY;
use crate::billing::Span;
use crate::community::planning::{
    Commitments, Condition, DeviceState, Plan, SERIES_SECONDS, Setpoints, Source,
};
use crate::formats::meters::Quantity;

/// A slot that one worker holds.
pub(crate) struct DuePlan {
    pub record: CommunityRecord,
    pub slot: Range<i64>,
    pub now: i64,
}

#[derive(Default)]
pub(crate) struct StoredPlan {
    /// The start of the last slot that was tried.
    slot: i64,
    /// The last that succeeded.
    pub plan: Option<Plan>,
    /// Why the last slot has none.
    pub failure: Option<JobError>,
}

pub(super) async fn make_due(transaction: &mut Connection, id: &str, now: i64) -> Result<()> {
    let statement = sql("INSERT INTO plans (community_id, due_at) VALUES ($1, $2)
         ON CONFLICT (community_id) DO UPDATE SET due_at = excluded.due_at");
    statement.bind(id).bind(now).run(transaction).await.map(drop)
}

async fn stored(connection: &mut Connection, id: &str) -> Result<StoredPlan> {
    let statement = sql("SELECT slot, document, failure FROM plans WHERE community_id = $1");
    let (slot, plan, failure) = statement.bind(id).row(connection).await?.unwrap_or_default();
    Ok(StoredPlan { slot, plan: open_any(plan)?, failure: open_any(failure)? })
}

impl Store {
    /// Takes the present slot, unless it has been tried or another worker has it. Slots that were missed are past.
    pub async fn due_plan(&self, id: &str, lease: Duration) -> Result<Option<DuePlan>> {
        let has_devices = self.has_devices(id).await?;
        let mut transaction = self.begin().await?;
        hold(&mut transaction, id).await?;
        let (record, now) =
            (find(&mut transaction, id, None).await?, market_time(&mut transaction).await?);
        let (slot, tried) = (
            record.document.plan_slot(now).filter(|_| has_devices),
            stored(&mut transaction, id).await?.slot,
        );
        let due = match slot {
            Some(slot) if tried < slot.start => {
                let take = sql("UPDATE plans SET held_until = $2 + (SELECT wall FROM market_time)
                     WHERE community_id = $1 AND held_until < (SELECT wall FROM market_time)");
                take.bind(id)
                    .bind(lease.as_secs())
                    .run(&mut transaction)
                    .await?
                    .then_some(DuePlan { record, slot, now })
            }
            _ => {
                let wait =
                    sql("UPDATE plans SET due_at = $2, queued_until = 0 WHERE community_id = $1");
                wait.bind(id)
                    .bind(slot.map(|slot| slot.end))
                    .run(&mut transaction)
                    .await
                    .map(|_| None)?
            }
        };
        transaction.commit().await.map(|()| due)
    }

    /// Renews the hold on a slot. It ends once that slot has been published.
    pub async fn keep_planning(&self, DuePlan { record, slot, .. }: &DuePlan, lease: Duration) {
        loop {
            tokio::time::sleep(lease / 4).await;
            let renew = sql("UPDATE plans SET held_until = $3 + (SELECT wall FROM market_time),
                 queued_until = $3 + (SELECT wall FROM market_time) WHERE community_id = $1 AND slot < $2");
            let renew = renew.bind(&record.id).bind(slot.start).bind(lease.as_secs());
            if let Ok(false) = async { renew.run(&mut self.connect().await?).await }.await {
                return;
            }
        }
    }

    pub async fn commitments(&self, DuePlan { record, now, .. }: &DuePlan) -> Result<Commitments> {
        let (id, times) = (&*record.id, record.document.horizon(*now).times);
        let last = stored(&mut self.connect().await?, id).await?.plan;
        Ok(Commitments {
            series: self
                .runs_within(
                    id,
                    Quantity::Price,
                    &(times.start - SERIES_SECONDS..times.end),
                    u64::MAX,
                )
                .await?,
            markets: self.earlier_markets(id, &times).await?,
            standing: self.standing_bids(id, None).await?.into_iter().map(|(bid, _)| bid).collect(),
            last,
        })
    }

    /// Without a plan the last one stands, for the devices that are not flagged. False if the slot was published already.
    pub async fn publish_plan(
        &self,
        DuePlan { record, slot, .. }: &DuePlan,
        conditions: Option<Vec<(Source, Condition)>>,
        outcome: Result<(Plan, HashMap<Source, Setpoints>), JobError>,
    ) -> Result<bool> {
        let (id, community, mut transaction) = (&*record.id, &record.document, self.begin().await?);
        hold(&mut transaction, id).await?;
        let last = stored(&mut transaction, id).await?;
        if last.slot >= slot.start {
            return Ok(false);
        }
        let (before, now) = (
            device_states::read(&mut transaction, id, None).await?,
            market_time(&mut transaction).await?,
        );
        let (plan, mut setpoints, failure) = match outcome {
            Ok((plan, setpoints)) => (Some(plan), setpoints, None),
            Err(failure) => {
                let kept = before
                    .iter()
                    .filter_map(|(source, state)| Some((source.clone(), state.setpoints.clone()?)));
                (last.plan, kept.collect(), Some(failure))
            }
        };
        let unjudged =
            || before.iter().map(|(source, state)| (source.clone(), state.condition)).collect();
        let states = Vec::from_iter(conditions.unwrap_or_else(unjudged).into_iter().map(
            |(source, condition)| {
                let setpoints =
                    setpoints.remove(&source).filter(|_| !condition.status.is_flagged());
                (source, DeviceState { condition, setpoints })
            },
        ));
        device_states::replace(&mut transaction, id, &before, &states).await?;
        // No plan stands for longer than half a day, so this replaces all that the last one asked for.
        let (times, valid_until) =
            (now..now + DAY / 2, plan.as_ref().map_or(0, |plan| plan.valid_until));
        let run = |(source, state): &(Source, DeviceState)| {
            (source.clone(), asked(state.setpoints.as_ref(), &times, valid_until, community))
        };
        device_days::write(
            &mut transaction,
            id,
            Kind::Setpoints,
            community,
            states.iter().map(run).collect(),
        )
        .await?;
        sql("UPDATE plans SET slot = $2, due_at = $3, queued_until = 0, held_until = 0, document = $4, failure = $5 WHERE community_id = $1")
            .bind(id)
            .bind(slot.start)
            .bind(slot.end)
            .bind(plan.as_ref().map(seal).as_deref())
            .bind(failure.as_ref().map(seal).as_deref())
            .run(&mut transaction)
            .await?;
        let code =
            |failure: &Option<JobError>| failure.as_ref().map(|failure| failure.code.clone());
        if failure.is_none() || code(&failure) != code(&last.failure) {
            let written = |time| Span::write(time, &community.zone());
            let event = Event::of_plan(
                id,
                written(slot.start),
                plan.map(|plan| written(plan.valid_until)),
                failure,
            );
            publish_event(&mut transaction, event).await?;
        }
        transaction.commit().await.map(|()| true)
    }

    /// With the states that belong to it: of all members, or of one.
    pub async fn plan(
        &self,
        id: &str,
        owner: Option<&str>,
    ) -> Result<(StoredPlan, HashMap<Source, DeviceState>)> {
        let mut connection = self.connect().await?;
        loop {
            let (plan, states) = (
                stored(&mut connection, id).await?,
                device_states::read(&mut connection, id, owner).await?,
            );
            if stored(&mut connection, id).await?.slot == plan.slot {
                return Ok((plan, states));
            }
        }
    }
}
