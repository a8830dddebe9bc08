//! Byte streams: TCP connections and serial ports, with deadlines and safe cancellation.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::time::{Instant, timeout, timeout_at};
use tokio_serial::{SerialPort, SerialPortBuilderExt};

use super::Failure;
use super::reply::{self, Progress};

/// How long a courtesy is waited for, such as a trailer or a goodbye. Two of them fit into the
/// second that is allowed for switching the source off.
pub(super) const GRACE: Duration = Duration::from_millis(250);

/// How much of each write and read goes into the log.
const LOGGED_BYTES: usize = 200;

pub(crate) trait Io: AsyncRead + AsyncWrite + Send + Unpin {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin> Io for T {}

/// Something that accepts connections.
#[async_trait::async_trait]
pub(crate) trait Host: Send + Sync {
    async fn connect(&self, port: u16) -> io::Result<Box<dyn Io>>;

    /// Where `port` is, and what to check if it cannot be reached.
    fn describe(&self, port: u16) -> (String, &'static str);
}

pub(super) struct TcpHost(pub String);

#[async_trait::async_trait]
impl Host for TcpHost {
    async fn connect(&self, port: u16) -> io::Result<Box<dyn Io>> {
        let stream = TcpStream::connect((self.0.as_str(), port)).await?;
        // Nagle's algorithm would hold a query back until the command before it is acknowledged.
        stream.set_nodelay(true)?;
        Ok(Box::new(stream))
    }

    fn describe(&self, port: u16) -> (String, &'static str) {
        let remedy =
            "check the address and the cable, and that no other program holds the instrument";
        (format!("{} port {port}", self.0), remedy)
    }
}

/// A serial device, which has no ports.
pub(super) struct SerialHost(pub String);

#[async_trait::async_trait]
impl Host for SerialHost {
    async fn connect(&self, _: u16) -> io::Result<Box<dyn Io>> {
        let mut port = tokio_serial::new(&self.0, 115_200).open_native_async()?;
        // A board with USB of its own, such as a Leonardo, says nothing until DTR is raised. On
        // Windows the port is reopened on the way here, so only doing it afterwards has an effect.
        // A port with no such line, such as a pseudo-terminal, works without it.
        if let Err(error) = port.write_data_terminal_ready(true) {
            tracing::debug!("{}: DTR cannot be raised: {error}", self.0);
        }
        Ok(Box::new(port))
    }

    fn describe(&self, _: u16) -> (String, &'static str) {
        let remedy = "check the name with `mainsbench bench list`, that no other program holds the port, and on Linux that you are in its group (often dialout)";
        (self.0.clone(), remedy)
    }
}

#[derive(Clone)]
pub(crate) struct Endpoint {
    pub host: Arc<dyn Host>,
    pub port: u16,
}

impl Endpoint {
    pub(super) fn at(&self, port: u16) -> Self {
        Self {
            host: self.host.clone(),
            port,
        }
    }

    pub(super) async fn connect(&self, limit: Duration) -> Result<Stream, Failure> {
        let (place, remedy) = self.host.describe(self.port);
        tracing::debug!("connecting to {place}");
        let cause = match timeout(limit, self.host.connect(self.port)).await {
            Ok(Ok(io)) => {
                return Ok(Stream {
                    io,
                    unsent: Vec::new(),
                    input: Vec::new(),
                });
            }
            Ok(Err(error)) => error.to_string(),
            Err(_) => format!("no answer within {} s", limit.as_secs_f64()),
        };
        Err(Failure::Unreachable(format!(
            "cannot connect to {place}: {cause}; {remedy}"
        )))
    }
}

/// How long a reply may take: `silence` between any two of its bytes, and in all a further
/// millisecond for each byte. A slow line has the time it needs, and an endless trickle does not.
pub(super) struct ReplyTimer {
    silence: Duration,
    start: Instant,
    last_heard: Instant,
    received: usize,
}

impl ReplyTimer {
    pub fn new(silence: Duration) -> Self {
        let now = Instant::now();
        Self {
            silence,
            start: now,
            last_heard: now,
            received: 0,
        }
    }

    /// The deadline, now that `received` bytes have come.
    pub fn deadline(&mut self, received: usize) -> Instant {
        if received > std::mem::replace(&mut self.received, received) {
            self.last_heard = Instant::now();
        }
        let earned = self.start + self.silence + Duration::from_millis(received as u64);
        self.last_heard.min(earned) + self.silence
    }

    pub fn timed_out(&self) -> Failure {
        Failure::timeout(self.silence, self.received)
    }
}

pub(super) struct Stream {
    io: Box<dyn Io>,
    /// What a cancelled write left over. It goes out first, because half a command may be a whole
    /// one with another meaning.
    unsent: Vec<u8>,
    pub input: Vec<u8>,
}

impl Stream {
    pub async fn write(&mut self, bytes: &[u8], limit: Duration) -> Result<(), Failure> {
        tracing::trace!("wrote {}", super::excerpt(bytes, LOGGED_BYTES));
        self.unsent.extend_from_slice(bytes);
        while !self.unsent.is_empty() {
            match timeout(limit, self.io.write(&self.unsent)).await {
                Err(_) => return Err(Failure::timeout(limit, 0)),
                Ok(outcome) => drop(self.unsent.drain(..moved(outcome)?)),
            }
        }
        Ok(())
    }

    /// Adds to `input`, and says whether anything came before the deadline.
    pub async fn fill(&mut self, deadline: Instant) -> Result<bool, Failure> {
        reply::check_size(self.input.len())?;
        self.input.reserve(16 << 10);
        match timeout_at(deadline, self.io.read_buf(&mut self.input)).await {
            Err(_) => Ok(false),
            Ok(outcome) => {
                let new = &self.input[self.input.len() - moved(outcome)?..];
                tracing::trace!("read {}", super::excerpt(new, LOGGED_BYTES));
                Ok(true)
            }
        }
    }

    /// Fails if the far end has spoken out of turn, or has gone.
    pub async fn expect_silence(&mut self) -> Result<(), Failure> {
        tokio::select! {
            biased;
            outcome = self.io.read_buf(&mut self.input) => drop(moved(outcome)?),
            () = std::future::ready(()) => {}
        }
        match self.input.as_slice() {
            [] => Ok(()),
            stray => Err(Failure::Malformed(format!(
                "`{}` arrived before the query was sent",
                super::excerpt(stray, 40)
            ))),
        }
    }

    /// Reads one reply. `prompt` is written, again and again, after each silence of its length.
    pub async fn read_reply(
        &mut self,
        limit: Duration,
        prompt: Option<(&[u8], Duration)>,
    ) -> Result<Vec<u8>, Failure> {
        let mut timer = ReplyTimer::new(limit);
        loop {
            let deadline = timer.deadline(self.input.len());
            let now = Instant::now();
            match reply::progress(&self.input)? {
                Progress::Whole => break,
                Progress::AllButTrailer if self.fill(deadline.min(now + GRACE)).await? => {}
                Progress::AllButTrailer => break,
                Progress::Partial => {
                    let prompt = prompt.filter(|&(_, silence)| now + silence < deadline);
                    let until = prompt.map_or(deadline, |(_, silence)| now + silence);
                    match (self.fill(until).await?, prompt) {
                        (true, _) => {}
                        (false, Some((words, _))) => self.write(words, limit).await?,
                        (false, None) => return Err(timer.timed_out()),
                    }
                }
            }
        }
        Ok(std::mem::take(&mut self.input))
    }

    /// Closes a TCP connection once the far end has taken all that was written, if it does so soon.
    /// Closing with input unread would reset the connection, and could lose the last commands.
    pub async fn hang_up(&mut self) {
        let orderly = async {
            self.write(&[], GRACE).await.ok()?;
            self.io.shutdown().await.ok()?;
            tokio::io::copy(&mut self.io, &mut tokio::io::sink())
                .await
                .ok()
        };
        // The connection is given up either way.
        let _ = timeout(GRACE, orderly).await;
    }
}

/// The bytes that a read or a write moved. None at all means that the stream has ended.
fn moved(outcome: io::Result<usize>) -> Result<usize, Failure> {
    match outcome {
        Ok(0) => Err(Failure::Lost("the other end closed it".into())),
        Ok(count) => Ok(count),
        Err(error) => Err(Failure::Lost(error.to_string())),
    }
}
