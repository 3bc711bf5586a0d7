//! Something that requests hold while they last, shared so that no key can take it all.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use axum::http::HeaderMap;

use super::Result;
use super::access::bearer;
use crate::store::hash_of_key;

#[derive(Clone)]
pub(super) struct Allowance {
    most_each: usize,
    most_in_all: usize,
    /// In all, and by the hash of each key.
    held: Arc<Mutex<(usize, HashMap<String, usize>)>>,
}

/// One request's part. It is given back when dropped.
pub(super) struct Hold {
    of: Allowance,
    key: String,
    amount: usize,
}

impl Allowance {
    pub fn new(most_each: usize, most_in_all: usize) -> Self {
        Self { most_each, most_in_all, held: Arc::default() }
    }

    /// An empty hold for the caller, whose key has been checked already.
    pub fn hold(&self, headers: &HeaderMap) -> Result<Hold> {
        Ok(Hold { of: self.clone(), key: hash_of_key(bearer(headers)?), amount: 0 })
    }
}

impl Hold {
    /// False if there is not that much left.
    pub fn grow(&mut self, more: usize) -> bool {
        let (all, each) = &mut *self.of.held.lock().expect("never held across a panic");
        let own = each.entry(self.key.clone()).or_default();
        let fits = *own + more <= self.of.most_each && *all + more <= self.of.most_in_all;
        if fits {
            (*own, *all, self.amount) = (*own + more, *all + more, self.amount + more);
        }
        fits
    }
}

impl Drop for Hold {
    fn drop(&mut self) {
        if self.amount > 0 {
            let (all, each) = &mut *self.of.held.lock().expect("never held across a panic");
            *all -= self.amount;
            each.entry(std::mem::take(&mut self.key)).and_modify(|own| *own -= self.amount);
        }
    }
}
