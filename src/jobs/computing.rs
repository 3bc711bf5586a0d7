//! A settlement that runs on threads of its own.

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use tokio::sync::watch;
use tokio::task::JoinHandle;

use crate::clearing::Clearing;
use crate::error::Error;
use crate::formats::Draft;
use crate::game::Crew;
use crate::settlement::{Progress, Request, Settlement, Watch, settle_watched};
use crate::store::{Attempt, Failure, Store, StoreError};

pub(super) struct Inputs {
    draft: Draft,
    request: Request,
    published: Option<Clearing>,
}

impl Inputs {
    /// None if the attempt has lapsed.
    pub async fn of(store: &Store, attempt: &Attempt) -> Result<Option<Self>, StoreError> {
        let Some((market, request)) = store.work_of(attempt).await? else { return Ok(None) };
        let (draft, published) =
            (store.whole_market(&market).await?, store.clearing(&market).await?);
        Ok(Some(Self { draft, request, published }))
    }
}

/// It stops when dropped.
pub(super) struct Computing {
    task: JoinHandle<Result<Settlement, Error>>,
    cancelled: Arc<AtomicBool>,
    pub progress: watch::Receiver<Progress>,
}

impl Drop for Computing {
    fn drop(&mut self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }
}

impl Computing {
    /// The crew may stop it too, by the flag that it is made with.
    pub fn start<C: Crew + Send + 'static>(
        Inputs { draft, request, published }: Inputs,
        threads: Option<NonZeroUsize>,
        crew: impl FnOnce(Arc<AtomicBool>) -> C,
    ) -> Self {
        let cancelled = Arc::<AtomicBool>::default();
        let (flag, crew) = (cancelled.clone(), crew(cancelled.clone()));
        let (sender, progress) = watch::channel(Progress::default());
        let task = tokio::task::spawn_blocking(move || {
            // In a shared pool, a short job would wait behind a long one's rounds.
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.map_or(0, usize::from));
            let pool = pool.start_handler(|_| yield_to_requests()).build();
            pool.expect("threads can be started").install(|| {
                let report = &mut |progress| _ = sender.send(progress);
                let watch =
                    Watch { cancelled: flag, report, published: published.as_ref(), crew: &crew };
                settle_watched(&draft.check()?, &request, watch)
            })
        });
        Self { task, cancelled, progress }
    }

    pub async fn ended(&mut self) -> Result<Settlement, Failure> {
        let settled = (&mut self.task).await.map_err(|panic| Failure::new("internal", panic))?;
        settled.map_err(|error| Failure::new(code(&error), error))
    }
}

/// Only Linux has a priority for each thread.
fn yield_to_requests() {
    #[cfg(target_os = "linux")]
    let _ = rustix::process::nice(5);
}

fn code(error: &Error) -> &'static str {
    match error {
        Error::Invalid(_) => "invalid",
        Error::Infeasible(_) => "infeasible",
        Error::OutOfTime(_) => "out_of_time",
        Error::Numerical(_) => "numerical",
        Error::Cancelled => "internal",
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::game::{Alone, Checkpoint};
    use crate::settlement::Rule;

    struct Broken;

    impl Crew for Broken {
        fn recall(&self) -> Option<Checkpoint> {
            panic!("a bug");
        }
    }

    fn inputs() -> Inputs {
        let draft =
            Draft::read(include_bytes!("../../examples/five-bus.json"), &Default::default());
        Inputs { draft: draft.unwrap(), request: Request::new(Rule::Shapley), published: None }
    }

    #[tokio::test]
    async fn a_panic_fails_its_own_job_and_no_other() {
        let mut beside = Computing::start(inputs(), None, |_| Alone);
        let failure = Computing::start(inputs(), None, |_| Broken).ended().await.unwrap_err();
        assert_eq!(failure.code, "internal");
        assert!(failure.detail.unwrap().contains("a bug"));
        assert!(beside.ended().await.unwrap().exact);
    }
}
