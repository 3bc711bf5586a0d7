//! A job that runs on threads of its own.

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use serde_json::value::RawValue;
use tokio::sync::watch;
use tokio::task::JoinHandle;

use super::Cancel;
use super::priority::{self, Niceness};
use crate::base::Warning;
use crate::base::error::Error;
use crate::billing::Sources;
use crate::clearing::Clearing;
use crate::formats::Draft;
use crate::game::ShardExecutor;
use crate::programs::Program;
use crate::settlement::{Progress, Request, Watch, settle_watched};
use crate::store::{Attempt, DraftRequest, JobError, JobResult, Store, StoreError, Work};

pub(super) enum Inputs {
    /// With the clearing that was published.
    Settlement(Box<(Draft, Request, Option<Clearing>)>),
    /// With what reading its file had to say.
    Program(Box<RawValue>, Vec<Warning>),
    Statement(Box<(Sources, DraftRequest)>),
}

impl Inputs {
    /// None if the attempt has lapsed.
    pub async fn of(store: &Store, attempt: &Attempt) -> Result<Option<Self>, StoreError> {
        Ok(match store.work_of(attempt).await? {
            Some(Work::Settlement(market, request)) => {
                let draft = store.whole_market(store.market(&market).await?).await?;
                let published = store.clearing(&market).await?;
                Some(Self::Settlement(Box::new((draft, request, published))))
            }
            Some(Work::Program(request)) => {
                Some(Self::Program(store.program(&attempt.job).await?, request.warnings))
            }
            Some(Work::Statement(community, draft)) => {
                let sources = store.sources(
                    &community,
                    draft.request.month,
                    draft.community_version,
                    draft.last_upload,
                );
                Some(Self::Statement(Box::new((sources.await?, draft))))
            }
            None => None,
        })
    }

    fn compute(&self, watch: Watch) -> Result<JobResult, Error> {
        match self {
            Self::Settlement(inputs) => {
                let (draft, request, published) = &**inputs;
                let Watch { cancelled, report, executor, .. } = watch;
                let watch = Watch { cancelled, report, executor, published: published.as_ref() };
                Ok(JobResult::Settlement(settle_watched(&draft.check()?, request, watch)?.into()))
            }
            Self::Program(document, warnings) => {
                let program = Program::stored(document.get(), warnings.clone())?;
                Ok(JobResult::Program(program.run(watch)?.into()))
            }
            Self::Statement(inputs) => {
                let (sources, draft) = &**inputs;
                let mut statement = sources.bill(&draft.request, watch)?;
                statement.inputs.community_version = Some(draft.community_version);
                statement.inputs.last_upload = Some(draft.last_upload);
                Ok(JobResult::Statement(statement.into()))
            }
        }
    }
}

/// It stops when dropped.
pub(super) struct Computing {
    task: JoinHandle<Result<JobResult, Error>>,
    _cancel: Cancel,
    pub progress: watch::Receiver<Progress>,
}

impl Computing {
    /// The executor may stop it too, by the flag that it is made with.
    pub fn start<C: ShardExecutor + Send + 'static>(
        inputs: Inputs,
        threads: Option<NonZeroUsize>,
        executor: impl FnOnce(Arc<AtomicBool>) -> C,
    ) -> Self {
        let cancel = Cancel::default();
        let (flag, executor) = (cancel.flag(), executor(cancel.flag()));
        let (sender, progress) = watch::channel(Progress::default());
        let (task, priority) = priority::spawn(threads, Niceness::Background, move || {
            let report = &mut |progress| _ = sender.send(progress);
            inputs.compute(Watch { cancelled: flag, report, published: None, executor: &executor })
        });
        drop(priority);
        Self { task, _cancel: cancel, progress }
    }

    pub async fn ended(&mut self) -> Result<JobResult, JobError> {
        let settled = (&mut self.task).await.map_err(|panic| JobError::new("internal", panic))?;
        settled.map_err(|error| JobError::from(&error))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::game::{Checkpoint, InProcess};
    use crate::settlement::Rule;

    struct Broken;

    impl ShardExecutor for Broken {
        fn recall(&self) -> Option<Checkpoint> {
            panic!("a bug");
        }
    }

    fn inputs() -> Inputs {
        let draft =
            Draft::read(include_bytes!("../../examples/five-bus.json"), &Default::default());
        Inputs::Settlement(Box::new((draft.unwrap(), Request::new(Rule::Shapley), None)))
    }

    #[tokio::test]
    async fn a_panic_fails_its_own_job_and_no_other() {
        let mut beside = Computing::start(inputs(), None, |_| InProcess);
        let failure = Computing::start(inputs(), None, |_| Broken).ended().await.unwrap_err();
        assert_eq!(failure.code, "internal");
        assert!(failure.detail.unwrap().contains("a bug"));
        assert!(matches!(beside.ended().await, Ok(JobResult::Settlement(it)) if it.exact));
    }
}
