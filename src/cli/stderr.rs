//! Standard error, which must never hold up a measurement.
//!
//! A terminal stops taking output after Ctrl-S, or when its SSH connection freezes. So once a
//! command has [detached](detach) it, a thread does the writing and the command only queues text.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::{console, interrupt, waiting};
use crate::session::unless_stalled;

/// The most messages that wait for the terminal. Past that, the oldest are lost.
const BACKLOG: usize = 10_000;
const BAR_LENGTH: f64 = 1000.0;

enum Output {
    Text(String),
    /// How far a sweep has got, from 0 to 1. The bar goes with the next text.
    Progress(f64),
}

struct Queue {
    waiting: VecDeque<Output>,
    writing: bool,
}

static QUEUE: Mutex<Queue> = Mutex::new(Queue {
    waiting: VecDeque::new(),
    writing: false,
});
static CHANGED: Condvar = Condvar::new();
static DETACHED: AtomicBool = AtomicBool::new(false);
/// Set once the terminal has been waited for in vain, so that a stop waits only once.
static ABANDONED: AtomicBool = AtomicBool::new(false);

fn queue() -> MutexGuard<'static, Queue> {
    QUEUE.lock().unwrap_or_else(PoisonError::into_inner)
}

fn wait_while(busy: fn(&mut Queue) -> bool) -> MutexGuard<'static, Queue> {
    let woken = CHANGED.wait_while(queue(), busy);
    woken.unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn detach() {
    if !DETACHED.swap(true, Ordering::SeqCst) {
        std::thread::spawn(write_behind);
    }
}

fn write_behind() {
    let mut bar = None;
    loop {
        let next = {
            let mut queue = wait_while(|queue| queue.waiting.is_empty());
            queue.writing = true;
            queue.waiting.pop_front()
        };
        match next {
            Some(Output::Text(text)) => {
                bar = None;
                write_now(&text);
            }
            Some(Output::Progress(done)) => bar
                .get_or_insert_with(|| console::progress("  sweeping", BAR_LENGTH as u64))
                .set_position((done * BAR_LENGTH) as u64),
            None => {}
        }
        queue().writing = false;
        CHANGED.notify_all();
    }
}

fn write_now(text: &str) {
    let _clear = waiting::make_way();
    // There is nowhere left to report a failure to write to standard error.
    let _ = io::stderr().write_all(text.as_bytes());
}

fn push(output: Output) {
    let waiting = &mut queue().waiting;
    if matches!(waiting.back(), Some(Output::Progress(_))) {
        waiting.pop_back();
    }
    if waiting.len() == BACKLOG {
        waiting.pop_front();
    }
    waiting.push_back(output);
    CHANGED.notify_all();
}

pub(super) fn write(text: String) {
    match DETACHED.load(Ordering::SeqCst) {
        true => push(Output::Text(text)),
        false => write_now(&text),
    }
}

/// Shows how far a sweep has got, from 0 to 1.
pub(super) fn progress(done: f64) {
    push(Output::Progress(done));
}

/// Blocks until the terminal has taken all that was written.
pub(super) fn drain() {
    drop(wait_while(|queue| {
        queue.writing || !queue.waiting.is_empty()
    }));
}

/// Runs `write` after all that is queued. A signal to stop ends the wait for either.
pub(super) fn in_turn(write: impl FnOnce() -> io::Result<()> + Send + 'static) -> io::Result<()> {
    if !DETACHED.load(Ordering::SeqCst) {
        return write();
    }
    let stalled = || io::Error::new(io::ErrorKind::TimedOut, "nothing reads it");
    if ABANDONED.load(Ordering::SeqCst) {
        return Err(stalled());
    }
    let work = || {
        drain();
        write()
    };
    unless_stalled(&interrupt::token(), work).unwrap_or_else(|_| {
        ABANDONED.store(true, Ordering::SeqCst);
        Err(stalled())
    })
}

/// Writes out what is queued when it is dropped, at the end of the program.
pub(super) struct Flush;

impl Drop for Flush {
    fn drop(&mut self) {
        let _ = in_turn(|| Ok(()));
    }
}
