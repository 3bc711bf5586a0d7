//! What edits would do to a market's bids.

use std::collections::HashMap;

use super::edits::Sealed;
use super::history::Action;
use super::{Edit, Key, Placed, Quotas, Result, Room, StoreError};

pub(super) struct Change<'a> {
    pub number: i64,
    pub key: &'a str,
    pub action: Action,
    pub bid: &'a str,
    pub owner: &'a str,
    pub document: Option<&'a str>,
    pub blocks: i64,
}

pub(super) struct Book<'a> {
    /// By hash, the authors' keys that stand.
    pub keys: &'a HashMap<String, Key>,
    /// The owner and the blocks of each bid that an edit names.
    pub bids: HashMap<&'a str, (&'a str, i64)>,
    /// What owners hold, for those that may reach their quota.
    pub owners: HashMap<&'a str, Room>,
    pub used: Room,
    pub last_change: i64,
    pub changes: Vec<Change<'a>>,
}

impl<'a> Book<'a> {
    pub fn apply(&mut self, edit: &'a Edit, most: Quotas) -> Result<Placed> {
        let key = &self.keys.get(&edit.author.key_hash).ok_or(StoreError::Revoked)?.id;
        self.check_owners(edit)?;
        self.used = self.used_after(edit, most)?;
        let (mut placed, mut last_owner) = (Placed::default(), "");
        self.bids.reserve(edit.bids.len());
        for (id, bid) in &edit.bids {
            let old = self.bids.remove(id.as_str());
            let kept = old.map_or(id.as_str(), |(owner, _)| owner);
            let new = bid
                .as_ref()
                .map(|Sealed { owner, blocks, .. }| (owner.as_deref().unwrap_or(kept), *blocks));
            self.bids.extend(new.map(|new| (id.as_str(), new)));
            for (sign, (owner, blocks)) in
                [(-1, old), (1, new)].into_iter().filter_map(|(sign, it)| Some((sign, it?)))
            {
                if let Some(held) = self.owners.get_mut(owner) {
                    *held = Room { bids: held.bids + sign, blocks: held.blocks + sign * blocks };
                }
            }
            let action = match (old, new) {
                (_, None) => Action::Withdrawn,
                (None, _) => Action::Placed,
                _ => Action::Replaced,
            };
            placed.created += usize::from(action == Action::Placed);
            placed.replaced += usize::from(action == Action::Replaced);
            self.last_change += 1;
            let ((owner, blocks), document) =
                (new.unwrap_or((kept, 0)), bid.as_ref().map(|bid| bid.document.as_str()));
            self.changes.push(Change {
                number: self.last_change,
                key,
                action,
                bid: id,
                owner,
                document,
                blocks,
            });
            last_owner = owner;
        }
        Ok(Placed { last_owner: last_owner.into(), ..placed })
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
    fn used_after(&self, edit: &Edit, most: Quotas) -> Result<Room> {
        let mut added = Room { bids: 0, blocks: 0 };
        for (id, new) in &edit.bids {
            let old = self.bids.get(id.as_str());
            added.bids += i64::from(new.is_some()) - i64::from(old.is_some());
            added.blocks += new.as_ref().map_or(0, |new| new.blocks) - old.map_or(0, |old| old.1);
        }
        let passes = |held: Room, most: Room| most.passed_by(held, added);
        if let Some(owner) = edit.author.owner.as_deref() {
            if let Some((most, things, _)) =
                self.owners.get(owner).and_then(|&held| passes(held, most.owner))
            {
                return Err(StoreError::OwnerFull(most, things));
            }
            if let Some((most, things, limit)) = passes(self.used, most.aggregators) {
                return Err(StoreError::KeptForOperator(most, things, limit));
            }
        }
        if let Some((most, things, limit)) = passes(self.used, most.market) {
            return Err(StoreError::MarketFull(most, things, limit));
        }
        Ok(Room { bids: self.used.bids + added.bids, blocks: self.used.blocks + added.blocks })
    }
}
