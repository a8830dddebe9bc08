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

#[cfg(test)]
mod tests {
    use super::super::folder::Folder;
    use super::super::record::Record;
    use super::super::{Entry, Error, Recorder, Session, Sink};
    use super::*;

    /// A disk that stalls at the end of a session, until the test is over.
    struct Stalling(mpsc::Receiver<()>);

    impl Sink for Stalling {
        fn put(&mut self, record: Record) -> Result<(u64, Entry<Record>), Error> {
            if record == Record::End {
                let _ = self.0.recv();
            }
            Ok((0, Entry::now(0, record)))
        }
    }

    #[test]
    fn a_stopped_run_still_writes_but_gives_a_stalled_disk_up() {
        let ((_test_is_running, stalled), stop) = (mpsc::channel(), CancellationToken::new());
        let session = Session::blank(Folder::Disk("night".into()));
        let open = move || Ok(Recorder::diverted(session, Box::new(Stalling(stalled))));
        let mut recorder = Recorder::stoppable("night".as_ref(), &stop, open).unwrap();
        stop.cancel();
        recorder.append(Record::Unknown).unwrap();
        for record in [Record::End, Record::Unknown] {
            let error = recorder.append(record).unwrap_err().to_string();
            assert!(error.contains("the disk does not answer"), "{error}");
        }
    }
}
