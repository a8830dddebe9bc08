//! Shows on a terminal that a calculation is under way, once it has taken a second.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::ProgressBar;

use super::console;
use super::interrupt::Interrupted;
use crate::rf::Progress;

const QUIET: Duration = Duration::from_secs(1);
const TICK: Duration = Duration::from_millis(200);
const STEPS: u64 = 1000;

/// What is on the terminal's last line: a bar, with its task and whether its length is known.
type Line = Option<(ProgressBar, (&'static str, bool))>;

static LINE: Mutex<Line> = Mutex::new(None);

/// Takes the bar off the terminal, and keeps it off for as long as the result is held.
pub(super) fn make_way() -> MutexGuard<'static, Line> {
    let mut line = LINE.lock().unwrap_or_else(PoisonError::into_inner);
    *line = None;
    line
}

/// Runs a command that asks no questions, and shows the progress of whatever it calculates.
pub(super) fn shown(command: impl FnOnce() -> anyhow::Result<()>) -> anyhow::Result<()> {
    let progress = Progress::new();
    let (running, ended) = mpsc::channel::<()>();
    let drawing = io::stderr().is_terminal().then(|| {
        let (progress, start) = (progress.clone(), Instant::now());
        std::thread::spawn(move || {
            let mut pause = QUIET;
            while ended.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                draw(&progress, start);
                pause = TICK;
            }
            drop(make_way());
        })
    });
    let outcome = progress.watch(command).map_err(|_| Interrupted)?;
    drop(running);
    // After a signal the terminal may be one that takes nothing.
    if let Some(drawing) = drawing.filter(|_| !super::interrupt::happened()) {
        let _ = drawing.join();
    }
    outcome
}

fn draw(progress: &Progress, start: Instant) {
    let (task, share) = (progress.task().unwrap_or("working"), progress.share());
    let kind = (task, share.is_some());
    let mut line = LINE.lock().unwrap_or_else(PoisonError::into_inner);
    line.take_if(|(_, shown)| *shown != kind);
    let (bar, _) = line.get_or_insert_with(|| match share {
        Some(_) => (console::progress(task, STEPS), kind),
        None => (console::spinner(task, start.elapsed()), kind),
    });
    match share {
        Some(share) => bar.set_position((share * STEPS as f64) as u64),
        None => bar.tick(),
    }
}
