//! All stores as one, against each period's merit order, with no limit on any line.

use super::layout::{Layout, Period, Room};
use crate::solver::dantzig_wolfe::Levels;

#[derive(Clone, Default)]
pub(super) struct AsOne {
    present: Schedule,
    pub best: Schedule,
}

#[derive(Clone, Default)]
pub(super) struct Schedule {
    /// Its sources are the periods.
    levels: Levels,
    /// By period: how far the net power falls, from full discharge, while prices are low enough to burn energy.
    burning: Vec<f64>,
    /// By period, any pool of its meter that is closed.
    pub closed: Vec<Option<usize>>,
}

struct Day<'a> {
    layout: &'a Layout,
    pools: &'a [[f64; 2]],
    rooms: &'a [Room],
}

impl AsOne {
    /// The least cost.
    pub fn solve(&mut self, layout: &Layout, pools: &[[f64; 2]], rooms: &[Room]) -> f64 {
        self.present.levels.restart(rooms.len());
        self.present.burning.resize(rooms.len(), 0.0);
        self.present.closed.resize(rooms.len(), None);
        self.best.levels.cost = f64::INFINITY;
        self.go_on(&Day { layout, pools, rooms }, 0);
        self.best.levels.cost
    }

    /// Tries each direction of each meter from this period on.
    fn go_on(&mut self, day: &Day, first: usize) {
        for (t, period) in day.layout.periods.iter().enumerate().skip(first) {
            if let Some([sell, _]) = period.meter {
                let before = self.present.levels.clone();
                self.present.step(day, t, Some(sell));
                self.go_on(day, t + 1);
                self.present.levels = before;
            }
            self.present.step(day, t, period.meter.map(|it| it[1]));
        }
        self.present.levels.finish();
        if self.present.levels.cost < self.best.levels.cost {
            std::mem::swap(&mut self.best.levels, &mut self.present.levels);
            self.best.burning.clone_from(&self.present.burning);
            self.best.closed.clone_from(&self.present.closed);
        }
    }
}

impl Period {
    /// How far the net power falls as the level's move rises by `rise` from full discharge, without overlap.
    fn fall_at(&self, room: &Room, rise: f64) -> f64 {
        rise.min(room.down) * self.down.rate + (rise - room.down).max(0.0) * self.up.rate
    }
}

impl Schedule {
    /// As the stores give less, the pools rise in merit order. While the price is so low that burning energy
    /// pays, the stores share the step between their two directions. Then they stop that, at the same net power.
    #[inline(always)]
    fn step(&mut self, Day { layout, pools, rooms }: &Day, t: usize, closed: Option<usize>) {
        let (period @ Period { down, up, .. }, room) = (&layout.periods[t], &rooms[t]);
        let open = || period.pools.clone().filter(|&pool| Some(pool) != closed);
        let (given, span) = (room.down * down.rate, period.fall_at(room, room.down + room.up));
        // `fall` is where the next offer starts. Power that no pool can balance has a price, which only relaxes.
        let (mut fall, mut cost) = (given, given * down.cost);
        for pool in open() {
            (fall, cost) = (fall + pools[pool][0], cost + pools[pool][0] * layout.pools[pool].cost);
        }
        let surplus = fall.max(0.0);
        (fall, cost) = (fall - surplus, cost + surplus * layout.penalty);
        let offers = open().map(|pool| (layout.pools[pool].cost, pools[pool][1] - pools[pool][0]));
        let offers = [(-layout.penalty, surplus)].into_iter().chain(offers);
        let mut offers = offers.chain([(layout.penalty, f64::INFINITY)]).peekable();
        let (levels, mut burning, mut has_stopped) = (&mut self.levels, 0.0, false);
        while let Some((price, mut size)) = offers.next() {
            while let Some((_, more)) = offers.next_if(|it| it.0 == price) {
                size += more;
            }
            let (from, to) = (fall.max(0.0), (fall + size).min(span));
            (cost, fall) = (cost + price * size.min(-fall).max(0.0), fall + size);
            if to > from {
                let slopes = [(price - down.cost) * down.rate, (price - up.cost) * up.rate];
                if slopes[1] < slopes[0] && room.down > 0.0 && room.up > 0.0 {
                    let rise = room.down + room.up;
                    let slope = (slopes[0] * room.down + slopes[1] * room.up) / rise;
                    levels.insert(slope, (to - from) * rise / span, t);
                    burning = to;
                } else {
                    if burning > 0.0 && !std::mem::replace(&mut has_stopped, true) {
                        let slope =
                            (up.cost - down.cost) * up.rate * down.rate / (up.rate - down.rate);
                        let plain = from.min(given) / down.rate + (from - given).max(0.0) / up.rate;
                        levels.insert(slope, plain - from * (room.down + room.up) / span, t);
                    }
                    levels.insert(slopes[0], (to.min(given) - from) / down.rate, t);
                    levels.insert(slopes[1], (to - from.max(given)) / up.rate, t);
                }
            }
            if fall >= span {
                break;
            }
        }
        levels.cost += cost;
        levels.confine([room.down, room.up], [room.lower, room.upper]);
        (self.burning[t], self.closed[t]) = (burning, closed);
    }

    /// A period's move of the level, and how far the stores also move it both ways.
    pub fn moves(&self, t: usize, period: &Period, room: &Room) -> [f64; 2] {
        let (rise, whole) = (self.levels.taken[t], room.down + room.up);
        let shared = (rise / whole * period.fall_at(room, whole)).min(self.burning[t]);
        let burned = shared - period.fall_at(room, rise);
        let loss = period.up.rate - period.down.rate;
        [rise - room.down, if burned > 0.0 && loss > 0.0 { burned / loss } else { 0.0 }]
    }
}
