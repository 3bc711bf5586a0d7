//! What each stored document holds of a member, and how that is taken out.

use std::collections::HashSet;
use std::ops::Range;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::envelope::{aside, open, seal};
use super::markets::StoredTerms;
use super::{ClearingFailure, JobError, Result};
use crate::base::Warning;
use crate::billing::{Community, MemberBill, Statement};
use crate::clearing::Clearing;
use crate::community::planning::Plan;
use crate::formats::meters::Run;
use crate::settlement::{Progress, Request, Settlement};

#[derive(Clone)]
pub(super) struct Erasure {
    pub community: String,
    pub owner: String,
    pub alias: String,
    /// Those for which it was billed, or was to be.
    pub times: Range<i64>,
    /// All that were ever its own, or its devices'.
    pub meters: HashSet<String>,
}

/// A stored document that may hold something of a member.
pub(super) trait Personal: Serialize + DeserializeOwned + 'static {
    fn erase(&mut self, erasure: &Erasure);
}

impl Erasure {
    pub async fn applied<T: Personal>(&self, text: String) -> Result<String> {
        let erasure = self.clone();
        aside(move || {
            let mut document: T = open(&text)?;
            document.erase(&erasure);
            Ok(seal(&document))
        })
        .await
    }

    fn rename(&self, owner: &mut String) {
        if *owner == self.owner {
            owner.clone_from(&self.alias);
        }
    }
}

impl Personal for Vec<Warning> {
    fn erase(&mut self, erasure: &Erasure) {
        *self = self.drain(..).filter_map(|it| it.among(|owner| owner != erasure.owner)).collect();
    }
}

impl Personal for StoredTerms {
    fn erase(&mut self, erasure: &Erasure) {
        self.warnings.erase(erasure);
    }
}

impl Personal for Plan {
    fn erase(&mut self, erasure: &Erasure) {
        self.warnings.erase(erasure);
    }
}

impl Personal for Clearing {
    fn erase(&mut self, erasure: &Erasure) {
        self.bids.retain(|bid| bid.owner != erasure.owner);
        self.warnings.erase(erasure);
    }
}

impl Personal for Settlement {
    fn erase(&mut self, erasure: &Erasure) {
        self.payments.iter_mut().for_each(|it| erasure.rename(&mut it.owner));
        self.stability.iter_mut().flat_map(|it| &mut it.owners).for_each(|it| erasure.rename(it));
        self.warnings.erase(erasure);
    }
}

impl Personal for Progress {
    fn erase(&mut self, erasure: &Erasure) {
        self.payments.iter_mut().for_each(|it| erasure.rename(&mut it.owner));
    }
}

impl Personal for Request {
    fn erase(&mut self, erasure: &Erasure) {
        self.access_shares.remove(&erasure.owner);
    }
}

/// Its text may name the member, its meters or its bids.
impl Personal for JobError {
    fn erase(&mut self, _: &Erasure) {
        self.detail = Some("the cause was removed when a member was erased".into());
    }
}

impl Personal for ClearingFailure {
    fn erase(&mut self, erasure: &Erasure) {
        self.failure.erase(erasure);
        self.infeasibility = None;
    }
}

impl Personal for MemberBill {
    fn erase(&mut self, erasure: &Erasure) {
        if self.owner == erasure.owner {
            (self.name, self.meters, self.by_day) = Default::default();
            erasure.rename(&mut self.owner);
        }
    }
}

impl Personal for Statement {
    fn erase(&mut self, erasure: &Erasure) {
        self.payments.iter_mut().for_each(|bill| bill.erase(erasure));
        self.checks.retain(|check| match &check.owner {
            Some(owner) => *owner != erasure.owner,
            None => !erasure.meters.contains(&check.meter),
        });
        self.warnings.erase(erasure);
    }
}

impl Personal for Community {
    fn erase(&mut self, erasure: &Erasure) {
        let (meters, mut layouts) = (&erasure.meters, self.layouts.take());
        for layout in layouts.iter_mut().flat_map(|layouts| layouts.values_mut()) {
            layout
                .values
                .retain(|values| values.meter.as_ref().is_none_or(|it| !meters.contains(it)));
        }
        self.retain(|owner| owner != erasure.owner);
        self.layouts = layouts;
    }
}

/// For a meter that another member has at other times.
impl Personal for Run {
    fn erase(&mut self, erasure: &Erasure) {
        self.blank(&erasure.times);
    }
}
