//! What the clusters and the tree see of a profile. No feature turns on a single hour, so no rule
//! rewards moving a load just across one.

use std::ops::Range;

use crate::programs::cart::Interval;
use crate::programs::group_purchase::result::{Condition, Statistic, TariffRule};

const WINDOW_HOURS: f64 = 6.0;

pub(super) struct Feature {
    statistic: Statistic,
    periods: Range<usize>,
    is_a_window: bool,
}

impl Feature {
    pub fn all(periods: usize, hours: f64) -> Vec<Self> {
        use Statistic::{Deviation, Mean, Minimum, Peak, Range};
        let whole = [Mean, Deviation, Peak, Minimum, Range].map(|statistic| Self {
            statistic,
            periods: 0..periods,
            is_a_window: false,
        });
        let length = ((WINDOW_HOURS / hours).round() as usize).clamp(1, periods);
        let windows = (0..periods).step_by(length).filter(|_| length < periods).flat_map(|first| {
            let periods = first..periods.min(first + length);
            [Mean, Deviation].map(|it| Self {
                statistic: it,
                periods: periods.clone(),
                is_a_window: true,
            })
        });
        whole.into_iter().chain(windows).collect()
    }

    pub fn of(&self, profile: &[f64]) -> f64 {
        let (values, count) = (profile[self.periods.clone()].iter(), self.periods.len() as f64);
        let mean = values.clone().sum::<f64>() / count;
        let peak = || values.clone().copied().fold(0.0, f64::max);
        let minimum = || values.clone().copied().fold(f64::INFINITY, f64::min);
        match self.statistic {
            Statistic::Mean => mean,
            Statistic::Deviation => {
                (values.clone().map(|value| (value - mean).powi(2)).sum::<f64>() / count).sqrt()
            }
            Statistic::Peak => peak(),
            Statistic::Minimum => minimum(),
            Statistic::Range => peak() - minimum(),
        }
    }

    fn describe(&self, range: &Interval, unit: &str) -> String {
        let name = format!("{:?}", self.statistic).to_lowercase();
        let periods = crate::base::error::spans(&Vec::from_iter(self.periods.clone()));
        let window = if self.is_a_window { format!(" in {periods}") } else { String::new() };
        format!("{name}{window} {} {unit}", range.describe())
    }
}

pub(super) fn rule(
    class: usize,
    features: &[Feature],
    ranges: &[Interval],
    unit: &str,
) -> TariffRule {
    let parts: Vec<String> =
        ranges.iter().map(|it| features[it.feature].describe(it, unit)).collect();
    let condition = |&Interval { feature, above, at_most }: &Interval| {
        let Feature { statistic, periods, .. } = &features[feature];
        let (first_period, last_period) = (periods.start + 1, periods.end);
        Condition { feature: *statistic, first_period, last_period, above, at_most }
    };
    TariffRule {
        class,
        text: if parts.is_empty() { "every profile".into() } else { parts.join(", and ") },
        conditions: ranges.iter().map(condition).collect(),
        unit_prices: Vec::new(),
    }
}
