//! Fair shares of what is held for a while: turns, memory, calls and long clearings. No tenant can take it all.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, Weak};

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

/// Past so many tenants, those who hold nothing are forgotten.
const MOST_REMEMBERED: usize = 4096;

#[derive(Clone)]
pub(crate) struct Shares {
    most_each: usize,
    all: Arc<Semaphore>,
    each: Arc<Mutex<HashMap<String, Weak<Semaphore>>>>,
}

/// A part of a tenant's share. It is given back when dropped.
#[derive(Default)]
pub(crate) struct Hold(Vec<OwnedSemaphorePermit>);

impl Shares {
    pub fn new(most_each: usize, most_in_all: usize) -> Self {
        let most_in_all = most_in_all.min(Semaphore::MAX_PERMITS);
        let all = Semaphore::new(most_in_all).into();
        Self { most_each: most_each.min(most_in_all), all, each: Arc::default() }
    }

    /// The tenant's own limit comes first, so that one who waits for that keeps no other waiting.
    fn limits(&self, tenant: Option<&str>) -> Vec<Arc<Semaphore>> {
        let Some(tenant) = tenant else { return vec![self.all.clone()] };
        let mut each = self.each.lock().expect("never held across a panic");
        let own = each.get(tenant).and_then(Weak::upgrade).unwrap_or_else(|| {
            if each.len() >= MOST_REMEMBERED {
                each.retain(|_, own| own.strong_count() > 0);
            }
            let own = Arc::new(Semaphore::new(self.most_each));
            each.insert(tenant.into(), Arc::downgrade(&own));
            own
        });
        vec![own, self.all.clone()]
    }

    /// Waits for room. More than a whole share counts as one, and so runs alone among the tenant's work.
    /// Without a tenant, only the total limits it.
    pub async fn take(&self, tenant: Option<&str>, amount: usize) -> Hold {
        let (mut hold, amount) = (Hold::default(), permits(amount.min(self.most_each)));
        for limit in self.limits(tenant) {
            hold.0.push(limit.acquire_many_owned(amount).await.expect("never closed"));
        }
        hold
    }

    /// None if there is not that much left.
    pub fn try_take(&self, tenant: &str, amount: usize) -> Option<Hold> {
        let limits = self.limits(Some(tenant)).into_iter();
        let taken = limits.map(|limit| limit.try_acquire_many_owned(permits(amount)).ok());
        taken.collect::<Option<_>>().map(Hold)
    }
}

fn permits(amount: usize) -> u32 {
    amount.try_into().unwrap_or(u32::MAX)
}

impl Hold {
    /// Keeps `more` for as long as this is kept.
    pub fn join(&mut self, more: Self) {
        for permit in more.0 {
            match self.0.iter_mut().find(|own| Arc::ptr_eq(own.semaphore(), permit.semaphore())) {
                Some(own) => own.merge(permit),
                None => self.0.push(permit),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;

    #[test]
    fn a_tenant_who_waits_for_its_own_share_keeps_no_other_waiting() {
        let shares = Shares::new(2, 5);
        let first = shares.take(Some("greedy"), 100).now_or_never().unwrap();
        let mut second = Box::pin(shares.take(Some("greedy"), 1));
        assert!((&mut second).now_or_never().is_none());
        let other = shares.try_take("other", 2).unwrap();
        assert!(shares.try_take("third", 2).is_none(), "only one of the five is left");
        assert!(shares.try_take("third", 1).is_some());
        drop((first, other));
        assert!(second.now_or_never().is_some());
    }
}
