//! Work runs on threads of its own without the GIL, while the caller's answers Ctrl-C and shows progress.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::formats::SourceError;
use crate::game::{InProcess, Sampling};
use crate::settlement::{Progress, Watch};

/// How long Ctrl-C may go unnoticed.
const TICK: Duration = Duration::from_millis(50);

/// How many threads compute, with 0 for one a core, and what is told the fraction done and the evaluations.
#[derive(FromPyObject)]
pub(super) struct Run(usize, Py<PyAny>);

impl Run {
    /// Each call has its own pool, because a global one would hang in a forked process.
    pub fn watched<T: Send>(
        self,
        py: Python<'_>,
        budgets: &Sampling,
        work: impl FnOnce(Watch) -> Result<T, SourceError> + Send,
    ) -> PyResult<T> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.0).build();
        let pool = pool.map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
        let (cancelled, (sender, receiver)) = (Arc::<AtomicBool>::default(), mpsc::channel());
        let (receiver, flag, mut outcome) = (Mutex::new(receiver), cancelled.clone(), None);
        let next = || receiver.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(TICK);
        let listened = pool.in_place_scope(|scope| {
            let outcome = &mut outcome;
            scope.spawn(move |_| {
                let report = &mut |it: Progress| {
                    _ = sender.send((it.fraction_done(budgets), it.evaluations));
                };
                let watch =
                    Watch { cancelled: flag, report, published: None, executor: &InProcess };
                *outcome = Some(work(watch));
            });
            let mut listened = Ok(());
            loop {
                let progress = match py.detach(next) {
                    Err(RecvTimeoutError::Disconnected) => return listened,
                    other => other.ok(),
                };
                let show = || progress.map_or(Ok(()), |it| self.1.call1(py, it).map(drop));
                listened = listened.and_then(|()| py.check_signals()).and_then(|()| show());
                cancelled.store(listened.is_err(), Ordering::Relaxed);
            }
        });
        listened?;
        Ok(outcome.expect("the scope waits for its work")?)
    }
}
