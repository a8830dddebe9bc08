//! Watching a long calculation from another thread, and stopping it.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

thread_local! {
    static WATCHER: RefCell<Option<Progress>> = const { RefCell::new(None) };
}

/// Tells how far a calculation has got, and stops it. Clones share one state.
///
/// ```
/// use mainsbench::rf::{Progress, Stopped};
/// use mainsbench::scenario::ensemble::{Homes, Layout, Options, Statistics, Style};
///
/// let homes = Homes::Random(Layout::new(Some(10), None, Style::Mixed));
/// let progress = Progress::new();
/// progress.stop(); // Usually from another thread, with a clone.
/// let outcome = progress.watch(|| Statistics::run(Options::new(homes, 1_000_000), |_| true));
/// assert!(matches!(outcome, Err(Stopped)));
/// ```
#[derive(Debug, Clone, Default)]
pub struct Progress(Arc<Shared>);

#[derive(Debug, Default)]
struct Shared {
    stop: AtomicBool,
    /// The name of the outermost task, and its number of steps.
    task: Mutex<Option<(&'static str, u64)>>,
    done: AtomicU64,
}

/// The calculation was stopped through its [`Progress`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("interrupted")]
pub struct Stopped;

impl Progress {
    /// One that watches nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Runs `work` on this thread, and ends it early after [`stop`](Self::stop).
    ///
    /// It is for calculations; a measurement has its own token, since it must switch the source off.
    /// A stop unwinds the stack, so a program built with `panic = "abort"` always runs to the end.
    pub fn watch<T>(&self, work: impl FnOnce() -> T) -> Result<T, Stopped> {
        let outer = WATCHER.replace(Some(self.clone()));
        let outcome = catch_unwind(AssertUnwindSafe(work));
        WATCHER.set(outer);
        outcome.map_err(|cause| match cause.is::<Stopped>() {
            true => Stopped,
            false => resume_unwind(cause),
        })
    }

    /// Asks the calculation to end, which it does at its next step.
    pub fn stop(&self) {
        self.0.stop.store(true, Relaxed);
    }

    /// What the calculation is doing, such as "solving homes".
    pub fn task(&self) -> Option<&'static str> {
        self.outermost().map(|(name, _)| name)
    }

    /// How much of that is done, from 0 to 1, if its length is known.
    pub fn share(&self) -> Option<f64> {
        let (_, steps) = self.outermost().filter(|&(_, steps)| steps > 0)?;
        Some((self.0.done.load(Relaxed) as f64 / steps as f64).min(1.0))
    }

    /// The one that watches this thread.
    pub(crate) fn current() -> Option<Self> {
        WATCHER.with_borrow(Clone::clone)
    }

    fn outermost(&self) -> MutexGuard<'_, Option<(&'static str, u64)>> {
        self.0.task.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn obey(&self) {
        if cfg!(panic = "unwind") && self.0.stop.load(Relaxed) {
            resume_unwind(Box::new(Stopped));
        }
    }
}

/// A place in a long loop at which the thread may be stopped.
pub(crate) fn stop_if_asked() {
    WATCHER.with_borrow(|watcher| watcher.iter().for_each(Progress::obey));
}

/// A long loop, whose steps may be taken on other threads. One inside another is not shown.
pub(crate) struct Task {
    watcher: Option<Progress>,
    is_shown: bool,
}

impl Task {
    /// `steps` is 0 if their number is not known.
    pub fn begin(name: &'static str, steps: usize) -> Self {
        let watcher = Progress::current();
        let show = |progress: &Progress| {
            progress.obey();
            let mut outermost = progress.outermost();
            let is_first = outermost.is_none();
            if is_first {
                progress.0.done.store(0, Relaxed);
                *outermost = Some((name, steps as u64));
            }
            is_first
        };
        let is_shown = watcher.as_ref().is_some_and(show);
        Self { watcher, is_shown }
    }

    /// Counts one step, and ends the calculation here if it was stopped.
    pub fn step(&self) {
        if let Some(progress) = &self.watcher {
            progress.obey();
            if self.is_shown {
                progress.0.done.fetch_add(1, Relaxed);
            }
        }
    }
}

impl Drop for Task {
    fn drop(&mut self) {
        if let (Some(progress), true) = (&self.watcher, self.is_shown) {
            *progress.outermost() = None;
        }
    }
}

#[cfg(test)]
mod tests {
    use rayon::prelude::*;

    use super::*;

    #[test]
    fn only_the_outermost_task_is_shown() {
        let progress = Progress::new();
        let seen = progress.watch(|| {
            let outer = Task::begin("outer", 4);
            outer.step();
            Task::begin("inner", 1).step();
            (progress.task(), progress.share())
        });
        assert_eq!(seen, Ok((Some("outer"), Some(0.25))));
        assert_eq!(progress.task(), None);
    }

    #[test]
    fn a_stop_reaches_steps_on_other_threads_and_no_later_work() {
        let (progress, taken) = (Progress::new(), AtomicU64::new(0));
        let outcome = progress.watch(|| {
            let task = Task::begin("counting", 0);
            (0..1_000_000).into_par_iter().for_each(|_| {
                task.step();
                taken.fetch_add(1, Relaxed);
                progress.stop();
            });
        });
        assert_eq!(outcome, Err(Stopped));
        assert!(taken.into_inner() <= rayon::current_num_threads() as u64);
        Task::begin("unwatched", 1).step();
    }

    #[test]
    #[should_panic(expected = "a real fault")]
    fn a_panic_is_not_taken_for_a_stop() {
        let _ = Progress::new().watch(|| panic!("a real fault"));
    }
}
