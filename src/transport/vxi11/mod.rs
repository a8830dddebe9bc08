//! VXI-11: a LAN instrument, or a GPIB one behind a gateway.

pub(super) mod rpc;

use std::time::Duration;

use tokio::time::Instant;

use self::rpc::{Client, Procedure, Results};
use super::stream::{Endpoint, GRACE, ReplyTimer};
use super::{Failure, Transport, reply};

pub(crate) const PORTMAPPER_PORT: u16 = 111;

const CORE: u32 = 0x0607AF;
pub(super) const GET_PORT: Procedure = [100_000, 2, 3];
/// The arguments of [`GET_PORT`] that ask for the core channel over TCP.
pub(super) const CORE_OVER_TCP: [u32; 4] = [CORE, 1, 6, 0];
const CREATE_LINK: Procedure = [CORE, 1, 10];
const WRITE: Procedure = [CORE, 1, 11];
const READ: Procedure = [CORE, 1, 12];
const CLEAR: Procedure = [CORE, 1, 15];
const LOCAL: Procedure = [CORE, 1, 17];
const DESTROY_LINK: Procedure = [CORE, 1, 23];
const ABORT: Procedure = [0x0607B0, 1, 1];

const FLAG_END: u32 = 0x08;
const REASON_END: u32 = 0x04;
const UNSUPPORTED: u32 = 8;
const IO_TIMEOUT: u32 = 15;

/// The most that one call reads or writes, whatever the server offers to take.
pub(crate) const CHUNK_BYTES: u32 = 64 << 10;

/// Added to the wait for a call, so that the server's own timeout can be reported.
const MARGIN: Duration = Duration::from_secs(1);

pub(crate) struct Vxi11 {
    /// The core channel or, if its port is [`PORTMAPPER_PORT`], the portmapper that knows it.
    endpoint: Endpoint,
    device: String,
    channel: Option<CoreChannel>,
}

struct CoreChannel {
    client: Client,
    link: u32,
    abort: Option<Endpoint>,
    write_size: usize,
}

impl Vxi11 {
    pub fn new(endpoint: Endpoint, device: String) -> Self {
        Self {
            endpoint,
            device,
            channel: None,
        }
    }

    async fn core_endpoint(&mut self, timeout: Duration) -> Result<Endpoint, Failure> {
        if self.endpoint.port != PORTMAPPER_PORT {
            return Ok(self.endpoint.clone());
        }
        let mut mapper = Client::connect(&self.endpoint, timeout).await?;
        let mut results = mapper.call(GET_PORT, &CORE_OVER_TCP, None, timeout).await?;
        endpoint_at(&self.endpoint, results.word()?).ok_or_else(|| {
            Failure::Unreachable(
                "the host offers no VXI-11 service; check the address, or try its raw socket (::5025::SOCKET)".into(),
            )
        })
    }

    async fn open(&mut self, timeout: Duration) -> Result<CoreChannel, Failure> {
        let core = self.core_endpoint(timeout).await?;
        let mut client = Client::connect(&core, timeout).await?;
        let (unlocked, name) = ([std::process::id(), 0, 0], self.device.as_bytes());
        let call = client.call(CREATE_LINK, &unlocked, Some(name), timeout);
        let mut results = call.await?;
        if let code @ 1.. = results.word()? {
            return Err(Failure::Unreachable(format!(
                "cannot open the device `{}`: {}; an instrument is usually inst0, and one behind a gateway gpib0,ADDRESS",
                self.device,
                describe(code)
            )));
        }
        Ok(CoreChannel {
            client,
            link: results.word()?,
            abort: endpoint_at(&core, results.word()?),
            write_size: match results.word()? {
                // The least that the standard allows, for a server that states nothing.
                0 => 1024,
                offered => offered.min(CHUNK_BYTES) as usize,
            },
        })
    }
}

impl CoreChannel {
    /// Makes a call whose results start with an error code, which is returned beside the rest.
    async fn call(
        &mut self,
        procedure: Procedure,
        arguments: &[u32],
        data: Option<&[u8]>,
        timeout: Duration,
    ) -> Result<(u32, Results), Failure> {
        let words = [&[self.link], arguments].concat();
        let mut results = self.client.call(procedure, &words, data, timeout).await?;
        Ok((results.word()?, results))
    }

    async fn write(&mut self, mut message: &[u8], timeout: Duration) -> Result<(), Failure> {
        while !message.is_empty() {
            let piece = &message[..message.len().min(self.write_size)];
            let last = piece.len() == message.len();
            let arguments = [milliseconds(timeout), 0, if last { FLAG_END } else { 0 }];
            let call = self.call(WRITE, &arguments, Some(piece), timeout + MARGIN);
            let (code, mut results) = call.await?;
            check(code, timeout, 0)?;
            match (results.word()? as usize).min(piece.len()) {
                0 => return Err(Failure::Refused("the instrument takes no data".into())),
                taken => message = &message[taken..],
            }
        }
        Ok(())
    }

    async fn read(&mut self, timeout: Duration) -> Result<Vec<u8>, Failure> {
        let mut whole = Vec::new();
        let mut timer = ReplyTimer::new(timeout);
        // No termination character is set, as it could occur inside a block.
        let arguments = [CHUNK_BYTES, milliseconds(timeout), 0, 0, 0];
        while Instant::now() <= timer.deadline(whole.len()) {
            let (code, mut results) = self.call(READ, &arguments, None, timeout + MARGIN).await?;
            check(code, timeout, whole.len())?;
            let reason = results.word()?;
            whole.extend_from_slice(results.opaque()?);
            reply::check_size(whole.len())?;
            if reason & REASON_END != 0 {
                return Ok(whole);
            }
        }
        Err(timer.timed_out())
    }

    /// Device clear, waiting up to `wait` for the server's answer.
    async fn clear(&mut self, timeout: Duration, wait: Duration) -> Result<(), Failure> {
        let arguments = [0, 0, milliseconds(timeout)];
        match self.call(CLEAR, &arguments, None, wait).await?.0 {
            // Without device clear, the best that can be done is to read what is waiting.
            UNSUPPORTED => match self.read(GRACE / 2).await {
                Err(failure @ Failure::Lost(_)) => Err(failure),
                _ => Ok(()),
            },
            code => check(code, timeout, 0),
        }
    }

    /// Asks the server to give up the call that it is blocked in.
    async fn abort(endpoint: Endpoint, link: u32) -> Result<Results, Failure> {
        let mut client = Client::connect(&endpoint, GRACE / 2).await?;
        client.call(ABORT, &[link], None, GRACE / 2).await
    }
}

#[async_trait::async_trait]
impl Transport for Vxi11 {
    async fn exchange(
        &mut self,
        message: &str,
        query: bool,
        timeout: Duration,
    ) -> Result<Vec<u8>, Failure> {
        let channel = self.channel.as_mut().ok_or_else(Failure::closed)?;
        let line = format!("{message}\n");
        channel.write(line.as_bytes(), timeout).await?;
        match query {
            true => channel.read(timeout).await,
            false => Ok(Vec::new()),
        }
    }

    async fn clear(&mut self, timeout: Duration) -> Result<(), Failure> {
        if let Some(channel) = &mut self.channel {
            if channel.client.waiting
                && let Some(endpoint) = channel.abort.clone()
            {
                // Not every server can; the short wait below covers those that cannot.
                let _ = CoreChannel::abort(endpoint, channel.link).await;
            }
            if channel.clear(timeout, GRACE).await.is_ok() {
                return Ok(());
            }
        }
        self.channel = None;
        let channel = self.open(timeout).await?;
        let channel = self.channel.insert(channel);
        channel.clear(timeout, timeout + MARGIN).await
    }

    async fn close(&mut self) {
        let Some(mut channel) = self.channel.take() else {
            return;
        };
        let arguments = [0, 0, milliseconds(GRACE / 2)];
        // Closing the connection frees the link too, if the server is slow to answer these.
        let _ = channel.call(LOCAL, &arguments, None, GRACE / 2).await;
        let _ = channel.call(DESTROY_LINK, &[], None, GRACE / 2).await;
    }
}

/// The port that a server names on the same host; 0 stands for none.
fn endpoint_at(host: &Endpoint, port: u32) -> Option<Endpoint> {
    let port = u16::try_from(port).ok().filter(|&port| port != 0)?;
    Some(host.at(port))
}

fn milliseconds(duration: Duration) -> u32 {
    duration.as_millis().try_into().unwrap_or(u32::MAX)
}

fn check(code: u32, timeout: Duration, received: usize) -> Result<(), Failure> {
    match code {
        0 => Ok(()),
        IO_TIMEOUT => Err(Failure::timeout(timeout, received)),
        4 | 6 | 23 => Err(Failure::Lost(describe(code))),
        _ => Err(Failure::Refused(describe(code))),
    }
}

fn describe(code: u32) -> String {
    let meaning = match code {
        1 => "bad syntax",
        3 => "the device is not accessible",
        4 | 6 => "the server does not know this link",
        5 => "bad parameter",
        UNSUPPORTED => "not supported",
        9 => "the server has no link to spare, so close other programs that use it",
        11 => "another program has locked the instrument",
        IO_TIMEOUT => "timeout",
        17 => "I/O error, as when nothing listens at that GPIB address",
        21 => "bad address",
        23 => "aborted",
        _ => "unknown",
    };
    format!("VXI-11 error {code}, {meaning}")
}
