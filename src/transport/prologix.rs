//! GPIB through a Prologix or AR488 adapter, over TCP or a serial port.
//!
//! An AR488 has no flow control. While it waits for the bus it keeps only 63 bytes from the host,
//! and drops the rest. So each line for the instrument is followed by `++ver` and a few short
//! commands at most, and nothing more is written until that has been answered.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::Mutex;
use tokio::time::Instant;

use super::resource::GpibAddress;
use super::stream::{Endpoint, GRACE, ReplyTimer, Stream};
use super::{Failure, Transport};

/// How long the adapter waits for each byte. It may be deaf meanwhile, so this is kept short
/// enough for a prompt stop, and the read is asked for again while the host's timeout lasts.
const ADAPTER_TIMEOUT: Duration = Duration::from_millis(400);

/// The silence after which the adapter has surely given its read up. Asking again too early
/// would make an instrument that has just answered report "query unterminated".
const READ_OVER: Duration = Duration::from_millis(1000);

/// An AR488 restarts when its port is opened, and hears nothing for about a second.
const GREETING_INTERVAL: Duration = Duration::from_millis(700);

/// The longest that each kind of adapter can be told to wait for a byte. A write that outlasts
/// the wait is cut short without a word.
const PROLOGIX_LONGEST_WAIT: Duration = Duration::from_secs(3);
const AR488_LONGEST_WAIT: Duration = Duration::from_secs(32);

/// An AR488 ends a line by itself at 128 bytes, so a longer message goes in pieces of this size.
const PIECE_BYTES: usize = 120;

const READ: &[u8] = b"++read eoi\n";
const VERSION: &[u8] = b"++ver\n";

/// One adapter, shared by all the instruments on its bus.
pub(crate) struct Adapter {
    endpoint: Endpoint,
    connection: Option<Connection>,
    /// Counts connections, so that an instrument can tell when its commands may have been lost.
    generation: u64,
}

struct Connection {
    stream: Stream,
    /// The answer to `++ver`, with its line end. It marks the end of all earlier traffic.
    version: Vec<u8>,
    versions_owed: usize,
    longest_wait: Duration,
    /// What the adapter was last told, if it can be trusted to remember.
    settings: Option<Settings>,
    /// Whether the last read, for any instrument, ran to a clean end.
    in_step: bool,
}

/// Those of the adapter's settings that change from one line to the next.
#[derive(Clone, Copy)]
struct Settings {
    address: GpibAddress,
    /// Whether a line ends the message, with LF and EOI.
    ends: bool,
    /// How long to wait for each byte on the bus.
    wait: Duration,
}

impl Settings {
    /// Those for a read, or for a command that the adapter itself puts on the bus.
    fn brief(address: GpibAddress) -> Self {
        Self {
            address,
            ends: true,
            wait: ADAPTER_TIMEOUT,
        }
    }

    fn commands(self) -> [String; 3] {
        [
            match (self.address.primary, self.address.secondary) {
                (primary, None) => format!("++addr {primary}\n"),
                (primary, Some(secondary)) => format!("++addr {primary} {}\n", 96 + secondary),
            },
            match self.ends {
                true => "++eoi 1\n++eos 2\n".into(),
                false => "++eoi 0\n++eos 3\n".into(),
            },
            format!("++read_tmo_ms {}\n", self.wait.as_millis()),
        ]
    }
}

impl Adapter {
    pub fn new(endpoint: Endpoint) -> Arc<Mutex<Self>> {
        Arc::new(Mutex::new(Self {
            endpoint,
            connection: None,
            generation: 0,
        }))
    }

    /// A connection with nothing on its way in; a new one if the old one does not answer.
    async fn synchronised(&mut self, timeout: Duration) -> Result<&mut Connection, Failure> {
        if let Some(connection) = &mut self.connection
            && connection.synchronise(timeout).await.is_err()
        {
            self.connection = None;
        }
        let connection = match self.connection.take() {
            Some(connection) => connection,
            None => {
                self.generation += 1;
                Connection::open(&self.endpoint, timeout).await?
            }
        };
        Ok(self.connection.insert(connection))
    }
}

/// The primary addresses that answer a serial poll, which disturbs no setting.
pub(super) async fn scan(endpoint: &Endpoint, timeout: Duration) -> Result<Vec<u8>, Failure> {
    let mut connection = Connection::open(endpoint, timeout).await?;
    let stream = &mut connection.stream;
    stream.write(b"++read_tmo_ms 50\n", timeout).await?;
    let mut present = Vec::new();
    for address in 1..=30 {
        let poll = format!("++spoll {address}\n");
        connection.stream.write(poll.as_bytes(), timeout).await?;
        let answer = connection.synchronise(timeout).await?;
        if String::from_utf8_lossy(&answer)
            .trim()
            .parse::<u8>()
            .is_ok()
        {
            present.push(address);
        }
    }
    connection.stream.hang_up().await;
    Ok(present)
}

impl Connection {
    async fn open(endpoint: &Endpoint, timeout: Duration) -> Result<Self, Failure> {
        let mut stream = endpoint.connect(timeout).await?;
        let version = greet(&mut stream, timeout).await?;
        let name = String::from_utf8_lossy(&version).to_lowercase();
        tracing::info!("the adapter is {:?}", name.trim());
        let ar488 = name.contains("ar488");
        // A Prologix would write each setting to its EEPROM; an AR488 saves when it hears this.
        if name.contains("prologix") && !ar488 {
            stream.write(b"++savecfg 0\n", timeout).await?;
        }
        // Every setting is sent, because the adapter keeps those of the last program to use it.
        let settings = b"++mode 1\n++auto 0\n++eot_enable 0\n";
        stream.write(settings, timeout).await?;
        let mut connection = Self {
            stream,
            version,
            versions_owed: 0,
            longest_wait: match ar488 {
                true => AR488_LONGEST_WAIT,
                false => PROLOGIX_LONGEST_WAIT,
            },
            settings: None,
            in_step: true,
        };
        connection.synchronise(timeout).await?;
        Ok(connection)
    }

    /// Returns all that the adapter sends before it answers a `++ver` sent now.
    async fn synchronise(&mut self, timeout: Duration) -> Result<Vec<u8>, Failure> {
        self.in_step = false;
        self.versions_owed += 1;
        self.stream.write(VERSION, timeout).await?;
        let mut timer = ReplyTimer::new(timeout + ADAPTER_TIMEOUT);
        loop {
            let input = &self.stream.input;
            if input.ends_with(&self.version) {
                let windows = input.windows(self.version.len());
                if windows.filter(|&part| part == self.version).count() >= self.versions_owed {
                    break;
                }
            }
            let deadline = timer.deadline(input.len());
            if !self.stream.fill(deadline).await? {
                return Err(timer.timed_out());
            }
        }
        (self.versions_owed, self.in_step) = (0, true);
        let mut before = std::mem::take(&mut self.stream.input);
        before.truncate(before.len() - self.version.len());
        Ok(before)
    }

    /// The commands that bring the adapter to `wanted`. The caller must write them.
    fn change_to(&mut self, wanted: Settings) -> Vec<u8> {
        let old = self.settings.replace(wanted).map(Settings::commands);
        let new = wanted.commands().into_iter().enumerate();
        new.filter(|(i, command)| old.as_ref().is_none_or(|old| old[*i] != *command))
            .flat_map(|(_, command)| command.into_bytes())
            .collect()
    }

    /// Has the adapter carry out `command` on the instrument at `address`, and waits until it has.
    async fn order(
        &mut self,
        address: GpibAddress,
        command: &[u8],
        timeout: Duration,
    ) -> Result<(), Failure> {
        let lines = [&self.change_to(Settings::brief(address)), command].concat();
        self.in_step = false;
        self.stream.write(&lines, timeout).await?;
        // It puts several bytes on the bus, and may wait in vain for each.
        let timeout = timeout + 4 * ADAPTER_TIMEOUT;
        self.synchronise(timeout).await.map(drop)
    }

    /// Sends `message`, and returns once it is on the bus. If `query`, a read has then begun.
    async fn talk(
        &mut self,
        address: GpibAddress,
        message: &str,
        query: bool,
        timeout: Duration,
    ) -> Result<(), Failure> {
        let wait = timeout.clamp(PROLOGIX_LONGEST_WAIT, self.longest_wait);
        let mut pieces = message.as_bytes().chunks(PIECE_BYTES).peekable();
        while let Some(piece) = pieces.next() {
            let ends = pieces.peek().is_none();
            let mut lines = self.change_to(Settings {
                address,
                ends,
                wait,
            });
            lines.extend(escaped(piece));
            lines.extend(VERSION);
            if ends && query {
                lines.extend(self.change_to(Settings::brief(address)));
                lines.extend(READ);
            }
            self.versions_owed += 1;
            let start = Instant::now();
            self.stream.write(&lines, timeout).await?;
            // With nobody on the bus, addressing, writing and unaddressing each take a whole wait.
            self.receive_version(timeout + 3 * wait).await?;
            if start.elapsed() >= wait {
                return Err(Failure::timeout(wait, 0));
            }
        }
        Ok(())
    }

    /// Takes the answer to the one `++ver` that is owed, and leaves what follows it.
    async fn receive_version(&mut self, timeout: Duration) -> Result<(), Failure> {
        let deadline = Instant::now() + timeout;
        while !self.stream.input.starts_with(&self.version) {
            if !self.version.starts_with(&self.stream.input) {
                return Err(Failure::Malformed(format!(
                    "`{}` came from the adapter unasked",
                    super::excerpt(&self.stream.input, 40)
                )));
            }
            if !self.stream.fill(deadline).await? {
                return Err(Failure::timeout(timeout, 0));
            }
        }
        self.stream.input.drain(..self.version.len());
        self.versions_owed = 0;
        Ok(())
    }
}

/// Finds the adapter's version line. It is asked for twice, to tell it from what an earlier
/// program left unread.
async fn greet(stream: &mut Stream, timeout: Duration) -> Result<Vec<u8>, Failure> {
    let deadline = Instant::now() + timeout.max(3 * GREETING_INTERVAL);
    let mut attempts = 0;
    while Instant::now() < deadline {
        attempts += 1;
        stream.write(b"++ver\n++ver\n", timeout).await?;
        let retry = Instant::now() + GREETING_INTERVAL;
        while Instant::now() < retry && stream.fill(retry).await? {
            let Some(version) = repeated_line(&stream.input).map(<[u8]>::to_vec) else {
                continue;
            };
            // The adapter may have been slow rather than deaf, and owe more answers.
            let settled = Instant::now() + GREETING_INTERVAL;
            while attempts > 1 && Instant::now() < settled && stream.fill(settled).await? {}
            stream.input.clear();
            return Ok(version);
        }
    }
    Err(Failure::Unreachable(
        "the adapter does not answer ++ver; check that it is a Prologix or an AR488 at 115200 baud, and that no other program holds it".into(),
    ))
}

/// The last line, if it has words in it and came twice.
fn repeated_line(input: &[u8]) -> Option<&[u8]> {
    let mut lines = input.split_inclusive(|&byte| byte == b'\n').rev();
    let (last, before) = (lines.next()?, lines.next()?);
    let letters = last.iter().filter(|byte| byte.is_ascii_alphabetic());
    (letters.count() >= 2 && before.ends_with(last)).then_some(last)
}

/// A message as a line for the adapter. `Link` lets no control code through, which leaves `+`:
/// unescaped, a Prologix drops it, and two at the start would make a command for the adapter.
fn escaped(message: &[u8]) -> Vec<u8> {
    let mut line = Vec::new();
    for &byte in message {
        line.extend((byte == b'+').then_some(0x1b));
        line.push(byte);
    }
    line.push(b'\n');
    line
}

/// One instrument on an adapter's bus.
pub(crate) struct Prologix {
    adapter: Arc<Mutex<Adapter>>,
    address: GpibAddress,
    generation: u64,
}

impl Prologix {
    pub fn new(adapter: Arc<Mutex<Adapter>>, address: GpibAddress) -> Self {
        Self {
            adapter,
            address,
            generation: 0,
        }
    }
}

#[async_trait::async_trait]
impl Transport for Prologix {
    async fn exchange(
        &mut self,
        message: &str,
        query: bool,
        timeout: Duration,
    ) -> Result<Vec<u8>, Failure> {
        let mut adapter = self.adapter.lock().await;
        let current = adapter.generation == self.generation;
        let connection = adapter.connection.as_mut().filter(|_| current);
        let connection = connection.ok_or_else(Failure::closed)?;
        if !connection.in_step {
            connection.synchronise(timeout).await?;
        }
        connection.in_step = false;
        connection.stream.expect_silence().await?;
        connection
            .talk(self.address, message, query, timeout)
            .await?;
        if !query {
            connection.in_step = true;
            return Ok(Vec::new());
        }
        let prompt = Some((READ, READ_OVER));
        let reply = connection.stream.read_reply(timeout, prompt).await?;
        connection.in_step = reply.ends_with(b"\n");
        Ok(reply)
    }

    async fn clear(&mut self, timeout: Duration) -> Result<(), Failure> {
        let mut adapter = self.adapter.lock().await;
        let connection = adapter.synchronised(timeout).await?;
        // An adapter that restarted has forgotten them.
        connection.settings = None;
        connection.order(self.address, b"++clr\n", timeout).await?;
        self.generation = adapter.generation;
        Ok(())
    }

    async fn close(&mut self) {
        let last_user = Arc::strong_count(&self.adapter) == 1;
        let goodbye = async {
            let mut adapter = self.adapter.lock().await;
            let mut taken = adapter.connection.take_if(|_| last_user);
            let connection = taken.as_mut().or(adapter.connection.as_mut())?;
            connection.order(self.address, b"++loc\n", GRACE).await.ok()
        };
        // The link is given up either way.
        let _ = tokio::time::timeout(GRACE, goodbye).await;
    }
}
