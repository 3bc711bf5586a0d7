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
        bar.set_position((100.0 * progress.fraction_done(sampling)) as u64);
        if progress.evaluations > 0 {
            bar.set_message(format!("{name}: {} evaluations", HumanCount(progress.evaluations)));
        }
    };
    let done =
        work(Watch { cancelled: Arc::default(), report, published: None, executor: &InProcess });
    bar.finish_and_clear();
    Ok(done?)
}
