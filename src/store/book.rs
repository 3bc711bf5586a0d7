//! What edits would do to a market's bids.

use std::collections::HashMap;

use super::edits::Sealed;
use super::history::Action;
use super::{Edit, Key, Placed, Result, Room, StoreError};

/// Number, key, action, bid, owner and document.
pub(super) type Change<'a> = (i64, &'a str, Action, &'a str, &'a str, Option<&'a str>);

pub(super) struct Book<'a> {
    /// By hash, the authors' keys that stand.
    pub keys: &'a HashMap<String, Key>,
    /// The owner and the blocks of each bid that an edit names.
    pub bids: HashMap<&'a str, (&'a str, i64)>,
    pub used: Room,
    pub last_change: i64,
    pub changes: Vec<Change<'a>>,
}

impl<'a> Book<'a> {
    pub fn apply(&mut self, edit: &'a Edit, most: Room) -> Result<Placed> {
        let key = self.keys.get(&edit.author.key_hash).ok_or(StoreError::Revoked)?;
        self.check_owners(edit)?;
        self.used = self.used_after(edit, most)?;
        let mut placed = Placed { created: 0, replaced: 0 };
        for (id, bid) in &edit.bids {
            let (action, owner) = match bid {
                None => (Action::Withdrawn, self.bids.remove(id.as_str()).unwrap_or_default().0),
                Some(Sealed { owner, blocks, .. }) => {
                    match self.bids.insert(id, (owner, *blocks)) {
                        Some(_) => (Action::Replaced, owner.as_str()),
                        None => (Action::Placed, owner.as_str()),
                    }
                }
            };
            placed.created += usize::from(action == Action::Placed);
            placed.replaced += usize::from(action == Action::Replaced);
            self.last_change += 1;
            let document = bid.as_ref().map(|bid| bid.document.as_str());
            self.changes.push((self.last_change, &key.id, action, id, owner, document));
        }
        Ok(placed)
    }

    fn check_owners(&self, edit: &Edit) -> Result<()> {
        let is_own = |owner: &str| edit.author.owner.as_ref().is_none_or(|own| own == owner);
        let mut taken = Vec::new();
        for (id, bid) in &edit.bids {
            match (self.bids.get(id.as_str()).map(|(owner, _)| is_own(owner)), bid) {
                (None | Some(false), None) => return Err(StoreError::NotFound("bid")),
                (Some(false), Some(_)) if taken.len() < 20 => taken.push(id.clone()),
                _ => {}
            }
        }
        if taken.is_empty() { Ok(()) } else { Err(StoreError::Taken(taken)) }
    }

    /// A market that is past a limit which has since been lowered may still shrink.
    fn used_after(&self, edit: &Edit, most: Room) -> Result<Room> {
        let mut used = self.used;
        for (id, new) in &edit.bids {
            let old = self.bids.get(id.as_str());
            used.bids += i64::from(new.is_some()) - i64::from(old.is_some());
            used.blocks += new.as_ref().map_or(0, |new| new.blocks) - old.map_or(0, |old| old.1);
        }
        if used.bids > most.bids.max(self.used.bids) {
            return Err(StoreError::MarketFull(most.bids, "bids", "max_bids"));
        }
        if used.blocks > most.blocks.max(self.used.blocks) {
            return Err(StoreError::MarketFull(most.blocks, "blocks", "max_market_blocks"));
        }
        Ok(used)
    }
}
