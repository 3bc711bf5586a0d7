//! Members' bids: where they stand, and how one by the time of day becomes one for a market.

use super::{BACKSTOP, Slot, Timetable};
use crate::base::{Faults, Place};
use crate::billing::{Community, Member};

use crate::market::document::{BidDocument, Series};

impl Community {
    /// Without a network, everyone is at the connection.
    pub(super) fn bus_of(&self, member: &Member) -> String {
        let own = member.bus.clone().filter(|_| self.network.is_some());
        own.unwrap_or_else(|| self.connection_bus())
    }

    /// Puts a member's bid at its bus. A bid that names any other is a fault.
    pub fn put_at_bus(
        &self,
        bid: &mut BidDocument,
        member: &Member,
        place: &Place,
        faults: &mut Faults,
    ) {
        let bus = self.bus_of(member);
        if bid.bus.as_ref().is_some_and(|named| *named != bus && bid.bus != member.bus) {
            faults.add(&place.field("bus"), format!("must be {bus:?}, where its owner is"));
        }
        if bid.id == BACKSTOP || bid.backstop {
            let field = if bid.backstop { "backstop" } else { "id" };
            faults.add(&place.field(field), "is for the grid, whose bid the tariff makes");
        }
        if bid.limits.is_some() {
            faults.add(
                &place.field("limits"),
                "come from the member's entry in the community, which an operator sets",
            );
        }
        (bid.bus, bid.owner) = (Some(bus), Some(member.id.clone()));
    }

    /// The standing bids of that day's members, as bids for its market.
    pub fn entering(
        &self,
        standing: impl Iterator<Item = BidDocument>,
        slot: Slot,
    ) -> Vec<BidDocument> {
        let (members, timetable) = (self.members_by_id(), self.timetable());
        let own = standing
            .filter(|bid| members.get(bid.owner()).is_some_and(|it| self.is_member_in(it, slot)));
        let for_slot = |mut bid: BidDocument| {
            bid.each_series(timetable.as_ref()?.picker(slot));
            Some(bid)
        };
        own.filter_map(for_slot).collect()
    }

    pub fn is_member_in(&self, member: &Member, slot: Slot) -> bool {
        member.joined.or(member.left).is_none() || member.times(&self.zone()).contains(&slot.start)
    }
}

impl Timetable {
    /// Each period takes the entry for its local time, so an hour that comes twice takes its entries twice.
    pub(super) fn picker(&self, slot: Slot) -> impl Fn(&mut Series) {
        let starts = (slot.start..slot.end).step_by(self.period as usize);
        let entries = Vec::from_iter(starts.map(|time| self.time_of_day(time) / self.period));
        move |series| {
            if series.entries() == Some(self.periods_a_day()) {
                let values = entries.iter().map(|&entry| series.at(entry as usize));
                *series = Series::PerPeriod(values.collect());
            }
        }
    }
}
