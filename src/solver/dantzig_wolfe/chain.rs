//! A chain: one level that is carried from step to step, and two columns a step that move it.
//!
//! Its least cost at given prices is a dynamic program over its levels.

use super::levels::Levels;

/// A column that moves the level.
#[derive(Clone, Copy, Default)]
pub(crate) struct Mover {
    /// How far it can move the level, and its own size for each unit of that.
    pub length: f64,
    pub rate: f64,
    pub cost: f64,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Step {
    /// The coefficients that both movers have in the linking rows.
    pub node: usize,
    /// The positive column, which lowers the level, and the negative one, which raises it.
    pub down: Mover,
    pub up: Mover,
    /// Whether the two must share the step, so that their shares of their lengths sum to 1 at most.
    pub is_shared: bool,
    /// The level's bounds, which hold zero.
    pub lower: f64,
    pub upper: f64,
    /// The part of the level, from zero up, that has a cost, and that cost.
    pub valued: f64,
    pub cost: f64,
}

/// Writes each step's net column into `schedule`, and returns their own cost, without the prices.
pub(super) fn best_response(
    steps: &[Step],
    prices: &[f64],
    levels: &mut Levels,
    schedule: &mut [f64],
) -> f64 {
    // A step's three sources are undoing `down`, `up`, and both together.
    levels.restart(3 * steps.len());
    for (t, step) in steps.iter().enumerate() {
        let (price, Step { down, up, .. }) = (prices[step.node], step);
        let slopes = [(price - down.cost) * down.rate, (price - up.cost) * up.rate];
        if step.is_shared && slopes[1] < slopes[0] {
            let length = down.length + up.length;
            let slope = (slopes[0] * down.length + slopes[1] * up.length) / length;
            levels.insert(slope, length, 3 * t + 2);
        } else {
            levels.insert(slopes[0], down.length, 3 * t);
            levels.insert(slopes[1], up.length, 3 * t + 1);
        }
        levels.confine([down.length, up.length], [step.lower, step.upper]);
        levels.charge(step.valued, step.cost);
    }
    levels.finish();
    let (mut level, mut cost) = (0.0, 0.0);
    for ((step, taken), net) in steps.iter().zip(levels.taken.chunks_exact(3)).zip(schedule) {
        let both =
            if taken[2] > 0.0 { taken[2] / (step.down.length + step.up.length) } else { 0.0 };
        let (down, up) =
            (step.down.length * (1.0 - both) - taken[0], step.up.length * both + taken[1]);
        level += up - down;
        *net = down * step.down.rate - up * step.up.rate;
        cost += down * step.down.rate * step.down.cost - up * step.up.rate * step.up.cost
            + step.cost * step.valued.min(level);
    }
    cost
}
