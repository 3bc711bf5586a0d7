//! A chain: one level that is carried from step to step, and two columns a step that move it.
//!
//! Its least cost at given prices is a dynamic program. The cost of reaching each level is convex and
//! piecewise linear, so it is a list of segments by slope. A step merges two more into the list, and
//! its bounds cut both ends off.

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

#[derive(Clone, Copy)]
struct Segment {
    slope: f64,
    length: f64,
    /// Three times its step, plus 0 for undoing `down`, 1 for `up`, and 2 for both together.
    source: usize,
}

#[derive(Clone, Default)]
pub(super) struct Scratch {
    segments: Vec<Segment>,
    taken: Vec<f64>,
}

/// Writes each step's net column into `schedule`, and returns their own cost, without the prices.
pub(super) fn best_response(
    steps: &[Step],
    prices: &[f64],
    scratch: &mut Scratch,
    schedule: &mut [f64],
) -> f64 {
    let Scratch { segments, taken } = scratch;
    segments.clear();
    taken.clear();
    taken.resize(3 * steps.len(), 0.0);
    let (mut first, mut lowest, mut highest) = (0, 0.0, 0.0);
    for (t, step) in steps.iter().enumerate() {
        let (price, Step { down, up, .. }) = (prices[step.node], step);
        let slopes = [(price - down.cost) * down.rate, (price - up.cost) * up.rate];
        if step.is_shared && slopes[1] < slopes[0] {
            let length = down.length + up.length;
            let slope = (slopes[0] * down.length + slopes[1] * up.length) / length;
            insert(segments, first, Segment { slope, length, source: 3 * t + 2 });
        } else {
            insert(
                segments,
                first,
                Segment { slope: slopes[0], length: down.length, source: 3 * t },
            );
            insert(
                segments,
                first,
                Segment { slope: slopes[1], length: up.length, source: 3 * t + 1 },
            );
        }
        (lowest, highest) = (lowest - down.length, highest + up.length);
        let mut short: f64 = step.lower - lowest;
        while short > 0.0 && first < segments.len() {
            let segment = &mut segments[first];
            let part = short.min(segment.length);
            (taken[segment.source], segment.length, short) =
                (taken[segment.source] + part, segment.length - part, short - part);
            first += usize::from(segment.length == 0.0);
        }
        let mut over: f64 = highest - step.upper;
        while over > 0.0 && first < segments.len() {
            let last = segments.len() - 1;
            let part = over.min(segments[last].length);
            (segments[last].length, over) = (segments[last].length - part, over - part);
            segments.truncate(last + usize::from(segments[last].length > 0.0));
        }
        (lowest, highest) = (step.lower.max(lowest), step.upper.min(highest));
        let (mut left, mut at) = (step.valued, first);
        while left > 0.0 && at < segments.len() {
            if segments[at].length > left {
                segments
                    .insert(at + 1, Segment { length: segments[at].length - left, ..segments[at] });
                segments[at].length = left;
            }
            (segments[at].slope, left, at) =
                (segments[at].slope + step.cost, left - segments[at].length, at + 1);
        }
    }
    for segment in segments[first..].iter().take_while(|segment| segment.slope < 0.0) {
        taken[segment.source] += segment.length;
    }
    let (mut level, mut cost) = (0.0, 0.0);
    for ((step, taken), net) in steps.iter().zip(taken.chunks_exact(3)).zip(schedule) {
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

#[inline(always)]
fn insert(segments: &mut Vec<Segment>, first: usize, new: Segment) {
    if new.length > 0.0 {
        let mut at = segments.len();
        segments.push(new);
        while at > first && segments[at - 1].slope > new.slope {
            segments[at] = segments[at - 1];
            at -= 1;
        }
        segments[at] = new;
    }
}
