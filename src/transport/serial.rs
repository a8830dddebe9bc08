//! A serial port to an instrument that does not speak IEEE 488.2, with no VISA.

use std::sync::Arc;
use std::time::Duration;

use tokio::time::Instant;

use super::stream::{Endpoint, ReplyTimer, SerialHost, Stream};
use super::{Error, Failure, Link, Transport};

/// After the mark, this much silence shows that no earlier attempt still has one on its way.
const QUIET: Duration = Duration::from_millis(20);

/// How the messages of a [`Link`] become bytes on a serial port, and where each reply ends.
///
/// Messages stay printable text, so that transcripts can be read: a binary protocol spells them in
/// hexadecimal. [`Link::query_raw`] returns a reply as it arrived.
pub trait Framing: Sync {
    /// The bytes to send for `message`, or why there are none.
    fn encode(&self, message: &str) -> Result<Vec<u8>, String>;

    /// Whether `reply` holds all that `message` brings, which may be nothing.
    fn is_whole(&self, message: &str, reply: &[u8]) -> bool;

    /// Bytes that are harmless in any state, and the bytes that end the answer to them. Whatever
    /// comes before that mark is stale.
    fn mark(&self) -> (&'static [u8], &'static [u8]);
}

struct Serial {
    endpoint: Endpoint,
    framing: &'static dyn Framing,
    stream: Option<Stream>,
    /// Whether the port was there, and went.
    lost: bool,
}

impl Link {
    /// Opens the serial port `device`, such as `/dev/ttyACM0` or `COM3`.
    pub(crate) async fn open_serial(
        device: &str,
        framing: &'static dyn Framing,
        timeout: Duration,
    ) -> Result<Self, Error> {
        tracing::info!("opening {device}");
        let host = Arc::new(SerialHost(device.into()));
        let link = Self::framed(device, Endpoint { host, port: 0 }, framing).with_timeout(timeout);
        link.recover().await?;
        Ok(link)
    }

    /// A link over any stream of bytes, which connects on its first call.
    pub(crate) fn framed(name: &str, endpoint: Endpoint, framing: &'static dyn Framing) -> Self {
        let serial = Serial {
            endpoint,
            framing,
            stream: None,
            lost: false,
        };
        Self::remote(name.into(), Box::new(serial))
    }
}

impl Serial {
    /// Writes `bytes`, and reads until `is_whole`. A port that has gone is given up.
    async fn converse(
        &mut self,
        bytes: &[u8],
        is_whole: impl Fn(&[u8]) -> bool,
        timeout: Duration,
    ) -> Result<Vec<u8>, Failure> {
        let stream = self.stream.as_mut().ok_or_else(Failure::closed)?;
        let reply = async {
            stream.write(bytes, timeout).await?;
            let mut timer = ReplyTimer::new(timeout);
            while !is_whole(&stream.input) {
                if !stream.fill(timer.deadline(stream.input.len())).await? {
                    return Err(timer.timed_out());
                }
            }
            Ok(std::mem::take(&mut stream.input))
        };
        reply.await.map_err(|failure| match failure {
            Failure::Lost(cause) => {
                (self.stream, self.lost) = (None, true);
                Failure::Lost(format!("{cause}; check its USB cable"))
            }
            other => other,
        })
    }
}

#[async_trait::async_trait]
impl Transport for Serial {
    async fn exchange(
        &mut self,
        message: &str,
        query: bool,
        timeout: Duration,
    ) -> Result<Vec<u8>, Failure> {
        let framing = self.framing;
        let bytes = framing.encode(message).map_err(Failure::Refused)?;
        // Even a command may be echoed, and that must not be left for the next query.
        let is_whole = |reply: &[u8]| framing.is_whole(message, reply);
        let reply = self.converse(&bytes, is_whole, timeout).await?;
        Ok(if query { reply } else { Vec::new() })
    }

    async fn clear(&mut self, timeout: Duration) -> Result<(), Failure> {
        match &mut self.stream {
            Some(stream) => stream.input.clear(),
            None => match self.endpoint.connect(timeout).await {
                Err(_) if self.lost => {
                    let cause = "its port has gone; check that its USB cable is plugged in, and that it is on";
                    return Err(Failure::Unreachable(cause.into()));
                }
                stream => (self.stream, self.lost) = (Some(stream?), false),
            },
        }
        let (request, mark) = self.framing.mark();
        self.converse(request, |reply| reply.ends_with(mark), timeout)
            .await?;
        if let Some(stream) = &mut self.stream {
            let end = Instant::now() + timeout;
            while Instant::now() < end && stream.fill(Instant::now() + QUIET).await? {}
            stream.input.clear();
        }
        Ok(())
    }

    async fn close(&mut self) {
        self.stream = None;
    }
}
