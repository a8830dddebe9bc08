//! The handle through which drivers talk.

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::device::InProcess;
use super::script::Script;
use super::{Device, Error, Exchange, Failure, Transport, reply};

/// The longest message that is sent.
const MAX_MESSAGE_BYTES: usize = 1 << 20;

/// The longest timeout. It keeps deadlines, and the millisecond counts of VISA and VXI-11, in range.
const MAX_TIMEOUT: Duration = Duration::from_secs(24 * 3600);

/// A conversation with one instrument. Clones share it, and their calls take turns.
///
/// Any call may be cancelled by dropping its future. After that, or after a failure, the next call
/// first clears the link, connecting again if it must, so a late reply never answers a later query.
/// No command is ever repeated unasked.
#[derive(Clone)]
pub struct Link {
    shared: Arc<Shared>,
    timeout: Duration,
}

struct Shared {
    name: String,
    far_end: FarEnd,
    line: tokio::sync::Mutex<Line>,
    notes: Mutex<Notes>,
}

/// What answers, which decides what it means to wait.
enum FarEnd {
    Remote,
    InProcess(InProcess),
    Script(Script),
}

struct Line {
    transport: Box<dyn Transport>,
    /// Whether every earlier call ran to a clean end.
    in_step: bool,
}

type Sink = Box<dyn FnMut(&Exchange) + Send>;

#[derive(Default)]
struct Notes {
    instrument: Option<String>,
    sink: Option<Sink>,
    waited: Duration,
}

impl Link {
    /// The longest silence that a link bears, unless it is told otherwise.
    pub const DEFAULT_TIMEOUT: Duration = Duration::from_secs(5);

    fn new(name: String, transport: Box<dyn Transport>, far_end: FarEnd) -> Self {
        let in_step = !matches!(far_end, FarEnd::Remote);
        Self {
            shared: Arc::new(Shared {
                name,
                far_end,
                line: tokio::sync::Mutex::new(Line { transport, in_step }),
                notes: Mutex::default(),
            }),
            timeout: Self::DEFAULT_TIMEOUT,
        }
    }

    /// A link that connects on its first call.
    pub(crate) fn remote(name: String, transport: Box<dyn Transport>) -> Self {
        Self::new(name, transport, FarEnd::Remote)
    }

    /// A link to a simulated instrument in this process.
    pub fn in_process(device: impl Device + 'static) -> Self {
        let device = InProcess::new(device);
        let far_end = FarEnd::InProcess(device.clone());
        Self::new("the simulator".into(), Box::new(device), far_end)
    }

    /// A link that expects the messages of `exchanges`, in order, and gives their replies and
    /// failures. End with [`finish_script`](Self::finish_script).
    pub fn scripted(
        exchanges: impl IntoIterator<Item = Exchange, IntoIter: Send + 'static>,
    ) -> Self {
        let script = Script::new(Box::new(exchanges.into_iter()));
        let far_end = FarEnd::Script(script.clone());
        Self::new("the transcript".into(), Box::new(script), far_end)
    }

    /// Fails if a scripted link ever left its script, or has not used it up.
    pub fn finish_script(&self) -> Result<(), Error> {
        match &self.shared.far_end {
            FarEnd::Script(script) => script.finish().map_err(|cause| self.error(None, cause)),
            _ => Ok(()),
        }
    }

    /// The resource string, or what stands for one.
    pub fn name(&self) -> &str {
        &self.shared.name
    }

    /// Names the instrument, such as `HP 4395A`, in errors from now on.
    pub(crate) fn set_instrument(&self, instrument: &str) {
        self.notes().instrument = Some(instrument.to_owned());
    }

    /// The longest silence that calls on this handle bear. A long reply may take longer in all.
    pub fn timeout(&self) -> Duration {
        self.timeout
    }

    /// Another handle on the same conversation, with its own timeout of at most a day.
    #[must_use]
    pub fn with_timeout(&self, timeout: Duration) -> Self {
        Self {
            shared: self.shared.clone(),
            timeout: timeout.min(MAX_TIMEOUT),
        }
    }

    /// Tells `sink` of every exchange from now on, in place of any earlier sink.
    /// The sink must not use the link.
    pub(crate) fn record(&self, sink: impl FnMut(&Exchange) + Send + 'static) {
        self.notes().sink = Some(Box::new(sink));
    }

    /// Drops the sink.
    pub(crate) fn stop_recording(&self) {
        self.notes().sink = None;
    }

    /// Sends a command that has no reply. It must be one line of printable ASCII.
    pub async fn send(&self, command: &str) -> Result<(), Error> {
        self.call(command, false, true, |_| Ok(())).await
    }

    /// Like [`send`](Self::send), but the sink is not told, and a scripted link ignores it.
    pub(crate) async fn send_unrecorded(&self, command: &str) -> Result<(), Error> {
        match self.shared.far_end {
            FarEnd::Script(_) => Ok(()),
            _ => self.call(command, false, false, |_| Ok(())).await,
        }
    }

    /// Sends a query, and returns its line of text without the terminator.
    pub async fn query(&self, command: &str) -> Result<String, Error> {
        let read = |whole: Vec<u8>| reply::text(&whole).map(str::to_owned);
        self.call(command, true, true, read).await
    }

    /// Sends a query, and returns the payload of the IEEE 488.2 block that answers it.
    pub async fn query_block(&self, command: &str) -> Result<Vec<u8>, Error> {
        let read = |whole: Vec<u8>| reply::payload(&whole).map(|range| whole[range].to_vec());
        self.call(command, true, true, read).await
    }

    /// Sends a query, and returns its reply as it arrived.
    pub async fn query_raw(&self, command: &str) -> Result<Vec<u8>, Error> {
        self.call(command, true, true, Ok).await
    }

    /// Clears the link now. A driver calls this when a well-formed reply makes no sense.
    pub async fn recover(&self) -> Result<(), Error> {
        self.reset(false).await
    }

    /// Closes the connection and makes a new one.
    pub async fn reconnect(&self) -> Result<(), Error> {
        self.reset(true).await
    }

    /// Gives the instrument back to its front panel, within about 0.3 s. A later call connects again.
    pub async fn close(&self) {
        let mut line = self.shared.line.lock().await;
        line.in_step = false;
        line.transport.close().await;
    }

    /// Waits between two polls. A scripted link and an instant simulator only pretend to.
    pub async fn pause(&self, pause: Duration) {
        match &self.shared.far_end {
            FarEnd::Remote => tokio::time::sleep(pause).await,
            FarEnd::InProcess(device) => device.pause(pause).await,
            FarEnd::Script(_) => tokio::task::yield_now().await,
        }
        let mut notes = self.notes();
        notes.waited = notes.waited.saturating_add(pause);
    }

    /// The sum of all pauses so far. It never runs ahead of the instrument's time, and reads the
    /// same in a replay, so it is the clock for deadlines.
    pub(crate) fn waited(&self) -> Duration {
        self.notes().waited
    }

    async fn call<T>(
        &self,
        command: &str,
        query: bool,
        recorded: bool,
        read: fn(Vec<u8>) -> Result<T, Failure>,
    ) -> Result<T, Error> {
        let fail = |cause| self.error(Some(command), cause);
        check_message(command).map_err(fail)?;
        // A device in this process is always ready, and would otherwise starve other tasks.
        tokio::task::coop::consume_budget().await;
        let mut line = self.shared.line.lock().await;
        let entry = Entry::open(recorded.then_some(self), || Exchange::sent(command));
        tracing::debug!("{}", Exchange::sent(command));
        let outcome = line.exchange(command, query, self.timeout).await;
        if let (true, Ok(whole)) = (query, &outcome) {
            tracing::debug!("{}", Exchange::received(whole));
        }
        entry.close(|| match &outcome {
            Ok(whole) => query.then(|| Exchange::received(whole)),
            Err(cause) => Some(Exchange::Failed(cause.clone())),
        });
        let whole = outcome.map_err(fail)?;
        // A missing terminator, like the answer to a query that was only sent, may yet arrive.
        let complete = match query {
            true => whole.ends_with(b"\n") || !whole.starts_with(b"#"),
            false => !reply::is_owed(command),
        };
        let value = read(whole).map_err(fail)?;
        line.in_step = complete;
        Ok(value)
    }

    async fn reset(&self, reconnect: bool) -> Result<(), Error> {
        let mut line = self.shared.line.lock().await;
        let entry = Entry::open(Some(self), || Exchange::Reset);
        tracing::debug!("{}", Exchange::Reset);
        line.in_step = false;
        if reconnect {
            line.transport.close().await;
        }
        let outcome = match &self.shared.far_end {
            FarEnd::Script(script) => script.reset(),
            _ => line.transport.clear(self.timeout).await,
        };
        entry.close(|| outcome.clone().err().map(Exchange::Failed));
        line.in_step = outcome.is_ok();
        outcome.map_err(|cause| self.error(None, cause))
    }

    fn notes(&self) -> MutexGuard<'_, Notes> {
        let notes = self.shared.notes.lock();
        notes.unwrap_or_else(PoisonError::into_inner)
    }

    fn tell(&self, exchange: impl FnOnce() -> Option<Exchange>) {
        if let Some(sink) = &mut self.notes().sink
            && let Some(exchange) = exchange()
        {
            sink(&exchange);
        }
    }

    fn error(&self, command: Option<&str>, failure: Failure) -> Error {
        tracing::debug!("{}", Exchange::Failed(failure.clone()));
        match &self.notes().instrument {
            Some(instrument) => Error::new(
                &format!("{instrument} on {}", self.name()),
                command,
                failure,
            ),
            None => Error::new(self.name(), command, failure),
        }
    }
}

impl fmt::Debug for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Link").field(&self.name()).finish()
    }
}

impl Line {
    /// Leaves the line out of step; the caller says otherwise once it has read the reply.
    async fn exchange(
        &mut self,
        message: &str,
        query: bool,
        timeout: Duration,
    ) -> Result<Vec<u8>, Failure> {
        if !std::mem::replace(&mut self.in_step, false) {
            self.transport.clear(timeout).await?;
        }
        self.transport.exchange(message, query, timeout).await
    }
}

/// A call in the record that still lacks its outcome. Dropped, it is recorded as cancelled.
struct Entry<'a>(Option<&'a Link>);

impl<'a> Entry<'a> {
    fn open(link: Option<&'a Link>, start: impl FnOnce() -> Exchange) -> Self {
        if let Some(link) = link {
            link.tell(|| Some(start()));
        }
        Self(link)
    }

    fn close(mut self, outcome: impl FnOnce() -> Option<Exchange>) {
        if let Some(link) = self.0.take() {
            link.tell(outcome);
        }
    }
}

impl Drop for Entry<'_> {
    fn drop(&mut self) {
        if let Some(link) = self.0 {
            link.tell(|| Some(Exchange::Failed(Failure::Cancelled)));
        }
    }
}

/// A line break would start a second message, and other control codes steer adapters.
fn check_message(message: &str) -> Result<(), Failure> {
    let problem = if message.trim().is_empty() {
        "it is empty"
    } else if message.len() > MAX_MESSAGE_BYTES {
        "it is over the limit of 1 MiB"
    } else if !message.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
        "a command must be one line of printable ASCII"
    } else {
        return Ok(());
    };
    Err(Failure::Refused(format!("nothing was sent, as {problem}")))
}
