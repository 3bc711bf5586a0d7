//! The least cost of reaching each level of a store. It is convex and piecewise linear, so it is a list of
//! segments by slope. A step merges its own segments into the list, and its bounds cut both ends off.

#[derive(Clone, Copy)]
struct Segment {
    slope: f64,
    length: f64,
    source: usize,
}

#[derive(Clone, Default)]
pub(in crate::solver) struct Levels {
    /// Those before `first` are used up.
    segments: Vec<Segment>,
    first: usize,
    lowest: f64,
    highest: f64,
    /// By source, how much of its segments the lowest level takes, and the cost of all that.
    pub taken: Vec<f64>,
    pub cost: f64,
}

impl Levels {
    /// At the level zero, before any step.
    #[inline(always)]
    pub fn restart(&mut self, sources: usize) {
        self.segments.clear();
        self.taken.clear();
        self.taken.resize(sources, 0.0);
        (self.first, self.lowest, self.highest, self.cost) = (0, 0.0, 0.0, 0.0);
    }

    /// A way to raise the level from the step's lowest move.
    #[inline(always)]
    pub fn insert(&mut self, slope: f64, length: f64, source: usize) {
        if length > 0.0 {
            let (mut at, new) = (self.segments.len(), Segment { slope, length, source });
            self.segments.push(new);
            while at > self.first && self.segments[at - 1].slope > slope {
                self.segments[at] = self.segments[at - 1];
                at -= 1;
            }
            self.segments[at] = new;
        }
    }

    /// Ends a step that can move the level so far down and up, within these bounds.
    #[inline(always)]
    pub fn confine(&mut self, [down, up]: [f64; 2], [lower, upper]: [f64; 2]) {
        let Self { segments, first, lowest, highest, taken, cost } = self;
        (*lowest, *highest) = (*lowest - down, *highest + up);
        let mut short = lower - *lowest;
        while short > 0.0 && *first < segments.len() {
            let segment = &mut segments[*first];
            let part = short.min(segment.length);
            (taken[segment.source], segment.length, short) =
                (taken[segment.source] + part, segment.length - part, short - part);
            *cost += part * segment.slope;
            *first += usize::from(segment.length == 0.0);
        }
        let mut over = *highest - upper;
        while over > 0.0 && *first < segments.len() {
            let last = segments.len() - 1;
            let part = over.min(segments[last].length);
            (segments[last].length, over) = (segments[last].length - part, over - part);
            segments.truncate(last + usize::from(segments[last].length > 0.0));
        }
        (*lowest, *highest) = (lower.max(*lowest), upper.min(*highest));
    }

    /// Gives a cost to each unit of the lowest so many.
    #[inline(always)]
    pub fn charge(&mut self, mut left: f64, cost: f64) {
        let (segments, mut at) = (&mut self.segments, self.first);
        while left > 0.0 && at < segments.len() {
            if segments[at].length > left {
                segments
                    .insert(at + 1, Segment { length: segments[at].length - left, ..segments[at] });
                segments[at].length = left;
            }
            (segments[at].slope, left, at) =
                (segments[at].slope + cost, left - segments[at].length, at + 1);
        }
    }

    /// Takes all that lowers the cost, after the last step.
    #[inline(always)]
    pub fn finish(&mut self) {
        for segment in self.segments[self.first..].iter().take_while(|it| it.slope < 0.0) {
            self.taken[segment.source] += segment.length;
            self.cost += segment.length * segment.slope;
        }
    }
}
