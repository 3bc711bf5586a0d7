//! Meters that come and go in a community that lists no members, where nothing else would notice.

use std::collections::BTreeSet;

use super::checks::Checker;
use super::usage::Account;
use super::{Check, Sources, Span};
use crate::base::Month;

pub(super) const MISSING: &str = "missing_meter";

impl Sources {
    /// Compares the month's meters with those of the month before, if that has any.
    pub(super) fn meter_changes(&self, accounts: &[Account], span: &Span) -> Vec<Check> {
        if self.community.members.is_some() {
            return Vec::new();
        }
        let times = Month::at(span.times.start, &span.zone).previous().times(&span.zone);
        let loaded = self.readings.iter().filter(|run| run.within(&times).is_some());
        let all = loaded.map(|run| &*run.meter).chain(self.earlier_meters.iter().map(|id| &**id));
        let before = all.filter(|&meter| Some(meter) != self.community.connection_meter());
        let before = BTreeSet::from_iter(before);
        let now = BTreeSet::from_iter(accounts.iter().map(|account| &*account.member.id));
        let check = |meter: &str, code: &str, message: &str| {
            let periods = 0..span.periods();
            let mut checker =
                Checker { span, meter, owner: Some(meter), periods, found: Vec::new() };
            checker.note((code, false), |_| true, |_| message.into());
            checker.found
        };
        let missing =
            "had readings in the month before and has none in this one, so it is not billed";
        let new =
            "had no reading in the month before, and is billed as a new member: is its id right?";
        let missing = before.difference(&now).flat_map(|meter| check(meter, MISSING, missing));
        let newcomers = now.difference(&before).filter(|_| !before.is_empty());
        missing.chain(newcomers.flat_map(|meter| check(meter, "new_meter", new))).collect()
    }
}
