//! A progress bar. It draws only on a terminal.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use indicatif::{HumanCount, ProgressBar, ProgressStyle};

use crate::game::{InProcess, Sampling};
use crate::settlement::{Progress, Watch};

pub(super) fn with_a_bar<T>(
    name: &str,
    sampling: &Sampling,
    work: impl FnOnce(Watch) -> Result<T, crate::Error>,
) -> Result<T> {
    let bar = ProgressBar::new(100)
        .with_style(ProgressStyle::with_template("{spinner} {bar:30} {elapsed} {msg}")?)
        .with_message(name.to_owned());
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(100));
    }
    let report = &mut |progress: Progress| {
        bar.set_position((100.0 * fraction_done(&progress, sampling)) as u64);
        bar.set_message(format!("{name}: {} evaluations", HumanCount(progress.evaluations)));
    };
    let done =
        work(Watch { cancelled: Arc::default(), report, published: None, executor: &InProcess });
    bar.finish_and_clear();
    Ok(done?)
}

/// By whichever end is nearest. Errors fall as the square root of the samples.
fn fraction_done(progress: &Progress, sampling: &Sampling) -> f64 {
    let payments = || progress.payments.iter();
    let squares =
        |of: fn(&crate::Payment) -> f64| payments().map(|payment| of(payment).powi(2)).sum::<f64>();
    let by_error = match sampling.max_error {
        Some(most) => {
            (most / payments().fold(f64::NAN, |widest, p| p.error_bound.max(widest))).powi(2)
        }
        None => sampling.tolerance.powi(2) * squares(|p| p.surplus) / squares(|p| p.std_error),
    };
    let by_count =
        sampling.max_evaluations.map_or(0.0, |most| progress.evaluations as f64 / most as f64);
    by_count.max(by_error).max(progress.compute_seconds / sampling.max_seconds).min(1.0)
}
