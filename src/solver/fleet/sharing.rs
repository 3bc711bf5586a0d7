//! The schedule of all stores as one, shared among them as far as each has room.

use super::Fleet;

#[derive(Clone, Default)]
pub(super) struct Scratch {
    /// For each store that is present: its level, and the least, the most and the chosen move.
    stores: Vec<(f64, [f64; 3])>,
}

impl Fleet<'_> {
    /// Sets the injections, and returns the stores' own cost.
    pub(super) fn share_schedule(&mut self) -> f64 {
        let (each, mut cost, mut behind) = (&mut self.scratch.stores, 0.0, 0.0);
        self.injections.fill(0.0);
        each.clear();
        each.resize(self.stores.len(), Default::default());
        for (t, period) in
            self.layout.periods.iter().enumerate().filter(|_| !self.stores.is_empty())
        {
            let [wanted, overlap] = self.as_one.best.moves(t, period, &self.rooms[t]);
            let mut sums = [0.0; 3];
            for ((level, moves), &store) in each.iter_mut().zip(&self.stores) {
                let room = &period.stores[store].0;
                let ends =
                    [(room.lower - *level).max(-room.down), (room.upper - *level).min(room.up)];
                *moves = [ends[0], ends[1], ends[0].max(0.0).min(ends[1])];
                sums = [0, 1, 2].map(|k| sums[k] + moves[k]);
            }
            // What could not be moved is made up as soon as there is room.
            let left = wanted + behind - sums[2];
            let side = usize::from(left > 0.0);
            let part =
                if left == 0.0 { 0.0 } else { (left / (sums[side] - sums[2])).abs().min(1.0) };
            behind = left - part * (sums[side] - sums[2]);
            each.iter_mut().for_each(|(_, it)| it[2] += part * (it[side] - it[2]));
            // The most that a store can move both ways beside its move, where their shares sum to 1.
            let spare = |store: usize, net: f64| {
                let room = &period.stores[store].0;
                let free = room.down * room.up - net.max(0.0) * room.down + net.min(0.0) * room.up;
                if free > 0.0 { free / (room.down + room.up) } else { 0.0 }
            };
            let spares = || each.iter().zip(&self.stores).map(|(it, &store)| spare(store, it.1[2]));
            let burning =
                if overlap > 0.0 { (overlap / spares().sum::<f64>()).min(1.0) } else { 0.0 };
            for ((level, [.., net]), &store) in each.iter_mut().zip(&self.stores) {
                let both = if burning > 0.0 { burning * spare(store, *net) } else { 0.0 };
                let given = (both - net.min(0.0)) * period.down.rate;
                let taken = (both + net.max(0.0)) * period.up.rate;
                self.injections[period.stores[store].1] += given - taken;
                (*level, cost) =
                    (*level + *net, cost + given * period.down.cost - taken * period.up.cost);
            }
        }
        cost
    }
}
