//! A link through a C library whose calls block: VISA or linux-gpib.
//!
//! Each call runs on a thread of its own while the caller waits asynchronously.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use tokio::sync::oneshot;

use super::reply::{self, Progress, Shape};
use super::stream::GRACE;
use super::{Failure, Transport};

/// A library's timeout covers a whole read, so reads are small enough for it to measure silence.
const READ_BYTES: usize = 16 << 10;

/// How long a call may overrun its own timeout before the library is taken to have hung.
const MARGIN: Duration = Duration::from_secs(5);

/// One instrument, opened through a library. Dropping it closes it.
pub(super) trait Session: Send + Sync {
    /// Whether the interface marks the last byte of a reply, and has a device clear. Sockets and
    /// serial lines do not.
    fn has_end(&self) -> bool;

    /// Writes a start of `bytes`, and returns its length.
    fn write(&self, bytes: &[u8], timeout: Duration) -> Result<usize, Failure>;

    /// Reads into `buffer`. Returns how many bytes came, and whether the library reported END.
    fn read(&self, buffer: &mut [u8], timeout: Duration) -> (usize, Result<bool, Failure>);

    fn clear(&self, timeout: Duration) -> Result<(), Failure>;

    /// Asks the library to end the call that another thread is in. Not every library can.
    fn terminate(&self) {}

    /// Gives the instrument back to its front panel, if the interface has such a thing.
    fn go_to_local(&self);
}

/// Opens a session, within about the time given.
pub(super) type Open = dyn Fn(Duration) -> Result<Box<dyn Session>, Failure> + Send + Sync;

pub(super) struct Blocking {
    open: Arc<Open>,
    connection: Option<Arc<Connection>>,
    /// Closes when the call under way ends, which must happen before the session is used again.
    running: Option<oneshot::Receiver<()>>,
}

struct Connection {
    session: Box<dyn Session>,
    abandoned: AtomicBool,
}

impl Blocking {
    pub fn new(open: Arc<Open>) -> Self {
        Self {
            open,
            connection: None,
            running: None,
        }
    }

    async fn run<T: Send + 'static>(
        &mut self,
        limit: Duration,
        work: impl FnOnce() -> Result<T, Failure> + Send + 'static,
    ) -> Result<T, Failure> {
        let ((sender, outcome), (ended, running)) = (oneshot::channel(), oneshot::channel());
        detach(move || drop((sender.send(work()), ended)))?;
        self.running = Some(running);
        let outcome = tokio::time::timeout(limit, outcome).await;
        let outcome = outcome.map_err(|_| Failure::timeout(limit, 0))?;
        self.running = None;
        outcome.unwrap_or_else(|_| Err(Failure::Lost("the library failed".into())))
    }

    /// Ends an abandoned call, or gives its session up if it does not end within `limit`.
    async fn stop_running(&mut self, limit: Duration) {
        let Some(running) = &mut self.running else {
            return;
        };
        if let Some(connection) = self.connection.clone() {
            connection.abandoned.store(true, Ordering::Relaxed);
            // With no thread to be had, the call is left to its own timeout.
            let _ = detach(move || {
                if connection.abandoned.load(Ordering::Relaxed) {
                    connection.session.terminate();
                }
            });
        }
        if tokio::time::timeout(limit, running).await.is_err() {
            self.connection = None;
        }
        self.running = None;
    }
}

/// Runs `work` on a thread that the runtime does not wait for, so that a call which is stuck in the
/// library cannot keep the program from ending.
fn detach(work: impl FnOnce() + Send + 'static) -> Result<(), Failure> {
    let started = std::thread::Builder::new().spawn(work).map(drop);
    started.map_err(|error| Failure::Refused(format!("no thread can be started: {error}")))
}

impl Connection {
    fn write(&self, mut bytes: &[u8], timeout: Duration) -> Result<(), Failure> {
        while !bytes.is_empty() {
            match self.session.write(bytes, timeout)?.min(bytes.len()) {
                0 => return Err(Failure::Refused("the instrument takes no data".into())),
                taken => bytes = &bytes[taken..],
            }
        }
        Ok(())
    }

    fn read(&self, timeout: Duration) -> Result<Vec<u8>, Failure> {
        let (mut whole, mut buffer) = (Vec::new(), vec![0; READ_BYTES]);
        while !self.abandoned.load(Ordering::Relaxed) {
            let (count, outcome) = self.session.read(&mut buffer, timeout);
            whole.extend_from_slice(&buffer[..count.min(READ_BYTES)]);
            reply::check_size(whole.len())?;
            let end = match outcome {
                Err(Failure::Timeout { .. }) => {
                    return match reply::progress(&whole) {
                        Ok(Progress::AllButTrailer) => Ok(whole),
                        _ => Err(Failure::timeout(timeout, whole.len())),
                    };
                }
                outcome => outcome? && self.session.has_end(),
            };
            // Some libraries report END whenever the buffer is full, so only the content can tell.
            let believed = end && count < READ_BYTES;
            let finished = match reply::shape(&whole)? {
                _ if believed => true,
                Shape::OpenBlock if self.session.has_end() => end && whole.ends_with(b"\n"),
                _ => reply::progress(&whole)? == Progress::Whole,
            };
            if finished {
                return Ok(whole);
            }
        }
        Err(Failure::Cancelled)
    }

    fn clear(&self, timeout: Duration) -> Result<(), Failure> {
        self.abandoned.store(false, Ordering::Relaxed);
        self.session.clear(timeout)
    }
}

#[async_trait::async_trait]
impl Transport for Blocking {
    async fn exchange(
        &mut self,
        message: &str,
        query: bool,
        timeout: Duration,
    ) -> Result<Vec<u8>, Failure> {
        let connection = self.connection.clone().ok_or_else(Failure::closed)?;
        let line = format!("{message}\n");
        // Enough for a write and for a reply of several reads, each of which may take its timeout.
        self.run(timeout * 16 + MARGIN, move || {
            connection.write(line.as_bytes(), timeout)?;
            match query {
                true => connection.read(timeout),
                false => Ok(Vec::new()),
            }
        })
        .await
    }

    async fn clear(&mut self, timeout: Duration) -> Result<(), Failure> {
        self.stop_running(GRACE).await;
        let (old, open) = (self.connection.take(), self.open.clone());
        let cleared = self.run(timeout * 3 + MARGIN, move || {
            // Without END there is no device clear either, and only a new connection will do.
            if let Some(old) = old.filter(|old| old.session.has_end() && old.clear(timeout).is_ok())
            {
                return Ok(old);
            }
            let connection = Connection {
                session: open(timeout)?,
                abandoned: AtomicBool::new(false),
            };
            connection.clear(timeout)?;
            Ok(Arc::new(connection))
        });
        self.connection = Some(cleared.await?);
        Ok(())
    }

    async fn close(&mut self) {
        self.stop_running(GRACE / 2).await;
        let Some(connection) = self.connection.take() else {
            return;
        };
        let goodbye = self.run(GRACE, move || {
            connection.session.go_to_local();
            Ok(())
        });
        // The session is given up either way.
        let _ = goodbye.await;
    }
}

/// How to name `path` to the system's loader, which looks for a bare name on its own search path
/// and never in the current folder.
pub(super) fn library_file(path: &std::path::Path) -> std::path::PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}
