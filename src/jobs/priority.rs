//! Work on threads of its own, whose priority falls if it is long, so that short work goes first.

use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use rustix::process::Pid;
use tokio::task::{JoinError, JoinHandle};

/// A clearing, a plan or a request's work that lasts so long gives way to shorter ones.
pub(super) const LONG: Duration = Duration::from_millis(250);

/// How much nicer than its process some work is.
#[derive(Clone, Copy)]
pub(crate) enum Niceness {
    /// Or a long plan. It stays just ahead of jobs.
    LongClearing = 9,
    /// A job, or a request's long work.
    Background = 10,
}

#[derive(Clone, Default)]
struct Threads(Arc<Mutex<(i32, Vec<Pid>)>>);

impl Threads {
    /// Changes the niceness or the list of living threads, and gives the threads that niceness.
    fn update(&self, change: impl FnOnce(&mut i32, &mut Vec<Pid>)) {
        let (niceness, threads) = &mut *self.0.lock().expect("never held across a panic");
        change(niceness, threads);
        if *niceness > 0
            && let Ok(usual) = rustix::process::getpriority_process(Some(rustix::process::getpid()))
        {
            for &thread in &*threads {
                _ = rustix::process::setpriority_process(Some(thread), usual + *niceness);
            }
        }
    }
}

/// Only Linux has a priority for each thread.
fn this_thread() -> Option<Pid> {
    #[cfg(target_os = "linux")]
    return Some(rustix::thread::gettid());
    #[cfg(not(target_os = "linux"))]
    None
}

/// Its work has the process's priority until it is dropped.
pub(super) struct Priority(Threads, Niceness);

impl Drop for Priority {
    fn drop(&mut self) {
        self.0.update(|niceness, _| *niceness = self.1 as i32);
    }
}

/// In a shared pool, short work would wait behind long work's tasks. None is a thread for each core.
pub(super) fn spawn<T: Send + 'static>(
    count: Option<NonZeroUsize>,
    later: Niceness,
    work: impl FnOnce() -> T + Send + 'static,
) -> (JoinHandle<T>, Priority) {
    let threads = Threads::default();
    let (starting, ending) = (threads.clone(), threads.clone());
    let task = tokio::task::spawn_blocking(move || {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(count.map_or(0, usize::from))
            .start_handler(move |_| starting.update(|_, all| all.extend(this_thread())))
            .exit_handler(move |_| {
                ending.update(|_, all| all.retain(|&id| Some(id) != this_thread()))
            });
        pool.build().expect("threads can be started").install(work)
    });
    (task, Priority(threads, later))
}

/// Runs it at the process's priority, until it is long or nobody waits for it. An error is a panic.
pub(crate) async fn short_first<T: Send + 'static>(
    when_long: Niceness,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T, JoinError> {
    let (mut task, priority) = spawn(None, when_long, work);
    if let Ok(done) = tokio::time::timeout(LONG, &mut task).await {
        return done;
    }
    drop(priority);
    task.await
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use rustix::process::getpriority_process;

    use super::*;

    #[tokio::test]
    async fn only_the_threads_of_work_that_gives_way_get_nicer() {
        let (usual, (go, wait)) = (getpriority_process(None).unwrap(), std::sync::mpsc::channel());
        let (task, priority) =
            spawn(None, Niceness::LongClearing, move || (wait.recv(), getpriority_process(None)).1);
        drop(priority);
        go.send(()).unwrap();
        assert_eq!(task.await.unwrap(), Ok((usual + 9).min(19)));
        assert_eq!(getpriority_process(None), Ok(usual));
    }
}
