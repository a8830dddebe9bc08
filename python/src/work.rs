//! Running the library without the GIL, so that Ctrl-C is heard and no panic reaches Python.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use mainsbench::rf::Progress;
use pyo3::prelude::*;

use crate::failure::{Failure, Outcome};

/// How often a waiting call looks for Ctrl-C.
const POLL: Duration = Duration::from_millis(25);
/// As much as the command line's main thread has.
const STACK_BYTES: usize = 8 << 20;

static IMPORTED_BY: AtomicU32 = AtomicU32::new(0);

pub fn note_process() {
    IMPORTED_BY.store(std::process::id(), Ordering::Relaxed);
}

fn guarded<T: Send>(work: impl FnOnce() -> Outcome<T> + Send) -> Outcome<T> {
    let run = || {
        if std::process::id() == IMPORTED_BY.load(Ordering::Relaxed) {
            return work();
        }
        // A fork, as by `multiprocessing`, has lost the threads of the global pool, and would wait
        // for them for ever. Its parent shares out the cores, so one thread is enough.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1);
        let pool = pool.stack_size(STACK_BYTES).build();
        pool.map_err(no_thread)?.install(work)
    };
    catch_unwind(AssertUnwindSafe(run)).unwrap_or_else(|cause| {
        let text = cause.downcast_ref::<String>().map(String::as_str);
        let text = text.or(cause.downcast_ref::<&str>().copied());
        Err(Failure::Internal(
            text.unwrap_or("no reason is known").into(),
        ))
    })
}

fn no_thread(error: impl std::fmt::Display) -> Failure {
    Failure::Internal(format!("cannot start a thread: {error}"))
}

/// For work of a few milliseconds, which is not worth a thread.
pub fn brief<T: Send>(py: Python<'_>, work: impl FnOnce() -> Outcome<T> + Send) -> PyResult<T> {
    Ok(py.detach(|| guarded(work))?)
}

/// For work that may take long. On Ctrl-C the call returns at once, and the work is told to stop.
pub fn long<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce() -> Outcome<T> + Send + 'static,
) -> PyResult<T> {
    Worker::start(|_| work())?.next(py)
}

/// A thread that hands over values, and is stopped when this is dropped. It never touches Python.
pub struct Worker<T> {
    values: Mutex<Receiver<Outcome<T>>>,
    progress: Progress,
}

impl<T: Send + 'static> Worker<T> {
    /// `work` returns its last value. It may hand over others before, and learns if they are taken.
    pub fn start(
        work: impl FnOnce(&dyn Fn(T) -> bool) -> Outcome<T> + Send + 'static,
    ) -> Outcome<Self> {
        let (sender, values) = sync_channel(1);
        let progress = Progress::new();
        let watching = progress.clone();
        let run = move || {
            let last = guarded(|| {
                let hand_over = |value| sender.send(Ok(value)).is_ok();
                let outcome = watching.watch(|| work(&hand_over));
                outcome.unwrap_or_else(|_| Err(ended()))
            });
            // Nobody waits for it after Ctrl-C.
            let _ = sender.send(last);
        };
        let thread = std::thread::Builder::new().name("mainsbench-work".into());
        thread
            .stack_size(STACK_BYTES)
            .spawn(run)
            .map_err(no_thread)?;
        Ok(Self {
            values: values.into(),
            progress,
        })
    }

    pub fn next(&self, py: Python<'_>) -> PyResult<T> {
        loop {
            let waited = py.detach(|| {
                let values = self.values.lock();
                let values = values.unwrap_or_else(PoisonError::into_inner);
                values.recv_timeout(POLL)
            });
            match waited {
                Ok(value) => return Ok(value?),
                Err(RecvTimeoutError::Timeout) => py.check_signals()?,
                Err(RecvTimeoutError::Disconnected) => return Err(ended().into()),
            }
        }
    }
}

fn ended() -> Failure {
    Failure::Input("the work has ended; start it again".into())
}

impl<T> Drop for Worker<T> {
    fn drop(&mut self) {
        self.progress.stop();
    }
}
