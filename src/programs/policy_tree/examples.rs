//! What a tree is fitted to and tested on.

pub(super) const TOO_FEW_DAYS: &str = "must span at least two days, so that one can be held out";

/// States and the controller's actions, with the first state of each day.
#[derive(Default)]
pub(super) struct Examples {
    pub features: Vec<String>,
    pub actions: Vec<String>,
    pub states: Vec<Vec<f64>>,
    pub labels: Vec<usize>,
    pub day_starts: Vec<usize>,
}
