//! Bounds on the least cost of a day whose stores lose alike, in about the time of ten pivots.
//!
//! As one store, and without the limits of lines, the day is a dynamic program that costs no more than the
//! true one. Its schedule is then shared among the stores, and each period is dispatched in merit order
//! within the limits. That is a true point, which costs no less. Where the stores have nearly one shape and
//! the limits leave a choice, the two are close.

mod as_one;
mod dispatch;
mod layout;
mod sharing;

pub(crate) use layout::Layout;

use self::as_one::AsOne;
use self::layout::Room;

#[derive(Clone)]
pub(crate) struct Fleet<'a> {
    layout: &'a Layout,
    /// By pool, the sum of the bounds of the columns that are present.
    pools: Vec<[f64; 2]>,
    /// The stores that are present, and by period the sum of their rooms.
    stores: Vec<usize>,
    rooms: Vec<Room>,
    as_one: AsOne,
    scratch: sharing::Scratch,
    /// By node, what the stores give it.
    injections: Vec<f64>,
    flows: Vec<f64>,
}

impl<'a> Fleet<'a> {
    /// With no member present.
    pub fn new(layout: &'a Layout) -> Self {
        Self {
            layout,
            pools: vec![[0.0; 2]; layout.pools.len()],
            stores: Vec::new(),
            rooms: vec![Room::default(); layout.periods.len()],
            as_one: AsOne::default(),
            scratch: sharing::Scratch::default(),
            injections: vec![0.0; layout.nodes.len()],
            flows: vec![0.0; layout.rows.len()],
        }
    }

    pub fn clear(&mut self) {
        self.pools.fill([0.0; 2]);
        self.stores.clear();
        self.rooms.fill(Room::default());
    }

    /// Adds a member who is absent.
    pub fn add(&mut self, member: usize) {
        let own = &self.layout.members[member];
        for &(pool, lower, upper) in &own.singles {
            self.pools[pool] = [self.pools[pool][0] + lower, self.pools[pool][1] + upper];
        }
        for store in own.chains.clone() {
            self.stores.push(store);
            for (sum, period) in self.rooms.iter_mut().zip(&self.layout.periods) {
                *sum = sum.plus(&period.stores[store].0);
            }
        }
    }

    /// The least cost is between these two. The second is infinite if no true point was found.
    pub fn bracket(&mut self) -> [f64; 2] {
        let least = self.as_one.solve(self.layout, &self.pools, &self.rooms);
        let of_stores = self.share_schedule();
        let periods = (0..self.layout.periods.len()).map(|period| self.dispatch(period));
        let found = of_stores + periods.sum::<f64>();
        [least.min(found), found]
    }

    /// About the nanoseconds of a `bracket`.
    pub fn work(&self) -> u64 {
        let Layout { periods, pools, meters, .. } = self.layout;
        let dynamic = 70 * periods.len() * (2 + (1 << meters)) / 3;
        (dynamic + 12 * pools.len() + 7 * self.stores.len() * periods.len()) as u64
    }
}
