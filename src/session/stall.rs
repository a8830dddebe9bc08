//! Waiting for a disk or a terminal that may never answer.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use tokio_util::sync::CancellationToken;

/// How long a write may still take once the user has asked to stop.
const GRACE: Duration = Duration::from_millis(1500);
const LOOK_EVERY: Duration = Duration::from_millis(50);

/// Does `work`, for however long it takes, unless `stop` is cancelled and it still does not end.
/// A blocked write cannot be broken off, so it is made on a thread that can be left behind.
pub(crate) fn unless_stalled<T: Send + 'static>(
    stop: &CancellationToken,
    work: impl FnOnce() -> T + Send + 'static,
) -> std::io::Result<T> {
    let (sender, outcome) = mpsc::channel();
    let worker = std::thread::Builder::new().spawn(move || drop(sender.send(work())))?;
    let mut deadline = None;
    while deadline.is_none_or(|deadline| Instant::now() < deadline) {
        match outcome.recv_timeout(LOOK_EVERY) {
            Ok(done) => return Ok(done),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => {
                let panic = worker.join().expect_err("only a panic sends nothing");
                std::panic::resume_unwind(panic)
            }
        }
        deadline = deadline.or_else(|| stop.is_cancelled().then(|| Instant::now() + GRACE));
    }
    Err(stalled())
}

pub(super) fn stalled() -> std::io::Error {
    std::io::Error::new(std::io::ErrorKind::TimedOut, "the disk does not answer")
}
