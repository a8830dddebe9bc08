//! A Prologix GPIB-ETHERNET adapter, or an AR488 on an Arduino Uno, in controller mode.
//!
//! Like the real ones it serves one client at a time, keeps its settings between clients, and ends
//! a read or a write that times out without a word. It hears nothing while it is on the bus. The
//! Prologix drops an unescaped `+`. The AR488 has the small buffers of its firmware 0.53.04.

use std::collections::VecDeque;
use std::io;
use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::sync::Mutex;
use tokio::time::{Instant, timeout_at};

use super::{Bus, MAX_MESSAGE_BYTES, POLL, deliver};
use crate::sim::fault::Faulty;
use crate::transport::Device;
use crate::transport::stream::Io;

const ESCAPE: u8 = 27;
const REQUESTING_SERVICE: u8 = 0x40;

/// What an AR488 keeps of the bytes that arrive while it is on the bus. It loses the others.
const AR488_SERIAL_BYTES: usize = 63;

/// The length at which an AR488 sends a line that has not ended, as if it had.
const AR488_LINE_BYTES: usize = 128;

/// How long each use of the bus keeps an AR488 from its serial port, at the least.
const AR488_BUSY: Duration = Duration::from_millis(2);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Make {
    Prologix,
    Ar488,
}

/// Each plain setting, with its first and its greatest value.
const SETTINGS: [(&str, u16, u16); 8] = [
    ("mode", 1, 1),
    ("auto", 0, 1),
    ("eoi", 1, 1),
    ("eos", 0, 3),
    ("eot_enable", 0, 1),
    ("eot_char", 0, 255),
    ("read_tmo_ms", 500, 3000),
    ("savecfg", 1, 1),
];

pub(super) struct Server(Mutex<Adapter>);

struct Adapter {
    make: Make,
    bus: Bus,
    /// Whether the last line made it use the bus.
    was_busy: bool,
    settings: [(&'static str, u16, u16); 8],
    /// The primary address, and any secondary one. No simulated instrument has a secondary.
    address: Vec<u8>,
    /// The rest of a reply whose read stopped at a chosen byte.
    unread: Vec<u8>,
    /// The start of a message that has had neither LF nor EOI.
    unfinished: Vec<u8>,
}

impl Make {
    fn version(self) -> &'static str {
        match self {
            Self::Prologix => "Prologix GPIB-ETHERNET Controller version SIMULATED",
            Self::Ar488 => "AR488 GPIB controller, ver. SIMULATED",
        }
    }

    fn settings(self) -> [(&'static str, u16, u16); 8] {
        SETTINGS.map(|setting| match (self, setting.0) {
            (Self::Ar488, "read_tmo_ms") => ("read_tmo_ms", 1200, 32_000),
            _ => setting,
        })
    }
}

impl Server {
    pub fn new(make: Make, bus: Bus) -> Self {
        Self(Mutex::new(Adapter {
            make,
            was_busy: false,
            address: bus.iter().take(1).map(|&(address, _)| address).collect(),
            bus,
            settings: make.settings(),
            unread: Vec::new(),
            unfinished: Vec::new(),
        }))
    }

    pub async fn converse(&self, io: &mut dyn Io) -> io::Result<()> {
        let mut adapter = self.0.lock().await;
        let small = adapter.make == Make::Ar488;
        let (mut buffer, mut line, mut escaped) = (vec![0; 4096], Vec::new(), false);
        let (mut waiting, mut length) = (VecDeque::new(), 0);
        while line.len() + adapter.unfinished.len() <= MAX_MESSAGE_BYTES {
            let Some(byte) = waiting.pop_front() else {
                match io.read(&mut buffer).await? {
                    0 => return Ok(()),
                    count => waiting.extend(&buffer[..count]),
                }
                continue;
            };
            let ended = !escaped && matches!(byte, b'\r' | b'\n');
            if !ended {
                escaped = !escaped && byte == ESCAPE;
                length += usize::from(!escaped);
                line.push(byte);
            }
            if ended || (small && length == AR488_LINE_BYTES) {
                length = 0;
                adapter.take_line(&std::mem::take(&mut line), io).await?;
            }
            if std::mem::take(&mut adapter.was_busy) && small {
                let until = Instant::now() + AR488_BUSY;
                while let Ok(Ok(count @ 1..)) = timeout_at(until, io.read(&mut buffer)).await {
                    waiting.extend(&buffer[..count]);
                }
                waiting.truncate(AR488_SERIAL_BYTES);
            }
        }
        adapter.unfinished.clear();
        Ok(())
    }
}

impl Adapter {
    fn setting(&self, name: &str) -> u16 {
        let found = self.settings.iter().find(|setting| setting.0 == name);
        found.map_or(0, |setting| setting.1)
    }

    /// When a wait for the bus that starts now is given up.
    fn deadline(&self) -> Instant {
        Instant::now() + Duration::from_millis(self.setting("read_tmo_ms").into())
    }

    fn instrument_at(&self, address: &[u8]) -> Option<Faulty> {
        let found = self.bus.iter().find(|(at, _)| address == [*at]);
        let controller = self.setting("mode") == 1;
        found.filter(|_| controller).map(|(_, found)| found.clone())
    }

    async fn take_line(&mut self, line: &[u8], io: &mut dyn Io) -> io::Result<()> {
        if let Some(command) = line.strip_prefix(b"++") {
            let command = String::from_utf8_lossy(command).to_ascii_lowercase();
            let mut words = command.split_whitespace();
            let name = words.next().unwrap_or_default();
            let numbers: Vec<u16> = words.filter_map(|word| word.parse::<u16>().ok()).collect();
            self.was_busy = ["mode", "clr", "trg", "loc"].contains(&name);
            if let Some(answer) = self.obey(name, &numbers, io).await? {
                io.write_all(format!("{answer}\r\n").as_bytes()).await?;
            }
        } else if !line.is_empty() {
            self.talk(line).await?;
            self.was_busy = true;
            if self.setting("auto") == 1 {
                self.read(None, io).await?;
            }
        }
        Ok(())
    }

    /// Carries out a command to the adapter, and returns its answer if it has one.
    async fn obey(
        &mut self,
        name: &str,
        numbers: &[u16],
        io: &mut dyn Io,
    ) -> io::Result<Option<String>> {
        let bytes: Vec<u8> = (numbers.iter().filter_map(|&n| u8::try_from(n).ok())).collect();
        let addressed = self.instrument_at(&self.address);
        match (name, bytes.as_slice()) {
            ("ver", _) => return Ok(Some(self.make.version().into())),
            ("addr", []) => {
                let parts: Vec<String> = self.address.iter().map(u8::to_string).collect();
                return Ok(Some(parts.join(" ")));
            }
            ("addr", [0..=30] | [0..=30, 96..=126]) => {
                self.unread.clear();
                self.address = bytes;
            }
            ("read", stop) => self.read(stop.first().copied(), io).await?,
            ("spoll", address) => {
                let polled = self
                    .instrument_at(address)
                    .or(addressed.filter(|_| address.is_empty()));
                return Ok(polled.map(|mut polled| polled.status_byte().to_string()));
            }
            ("srq", _) => {
                let mut statuses = self.bus.iter_mut().map(|(_, each)| each.status_byte());
                let requested = statuses.any(|status| status & REQUESTING_SERVICE != 0);
                return Ok(Some(u8::from(requested).to_string()));
            }
            ("clr", _) => {
                self.unread.clear();
                self.unfinished.clear();
                addressed.into_iter().for_each(|mut it| it.clear());
            }
            ("trg", _) => addressed.into_iter().for_each(|mut it| it.receive(b"*TRG")),
            ("rst", _) => self.settings = self.make.settings(),
            ("loc" | "llo" | "ifc", _) => {}
            _ => match (self.settings.iter_mut().find(|it| it.0 == name), numbers) {
                (Some((_, value, _)), []) => return Ok(Some(value.to_string())),
                (Some((_, value, most)), [new]) if new <= most => *value = *new,
                _ => return Ok(Some("Unrecognized command".into())),
            },
        }
        Ok(None)
    }

    /// Sends a line of the host's to the addressed instrument.
    async fn talk(&mut self, line: &[u8]) -> io::Result<()> {
        let Some(mut instrument) = self.instrument_at(&self.address) else {
            return Ok(());
        };
        let deadline = self.deadline();
        while instrument.holds_bus() {
            if Instant::now() >= deadline {
                return Ok(());
            }
            tokio::time::sleep(POLL).await;
        }
        let mut bytes = line.iter().copied();
        while let Some(byte) = bytes.next() {
            self.unfinished.extend(match byte {
                ESCAPE => bytes.next(),
                b'+' if self.make == Make::Prologix => None,
                _ => Some(byte),
            });
        }
        let ending = ["\r\n", "\r", "\n", ""][usize::from(self.setting("eos"))];
        self.unfinished.extend(ending.as_bytes());
        if self.setting("eoi") == 1 || self.unfinished.ends_with(b"\n") {
            self.unread.clear();
            instrument.receive(&std::mem::take(&mut self.unfinished));
        }
        match instrument.hung_up() {
            true => Err(io::ErrorKind::ConnectionAborted.into()),
            false => Ok(()),
        }
    }

    /// Passes on one reply, or its part up to the byte `stop`.
    async fn read(&mut self, stop: Option<u8>, io: &mut dyn Io) -> io::Result<()> {
        let deadline = self.deadline();
        self.was_busy = true;
        let Some(mut instrument) = self.instrument_at(&self.address) else {
            tokio::time::sleep_until(deadline).await;
            return Ok(());
        };
        while self.unread.is_empty() {
            match instrument.take_output() {
                Some(reply) => self.unread = reply,
                None if Instant::now() >= deadline => return Ok(()),
                None => tokio::time::sleep(POLL).await,
            }
        }
        // A reply takes longer to reach the host than the adapter needs to leave the bus.
        self.was_busy = false;
        let last = self.unread.iter().position(|&byte| Some(byte) == stop);
        let length = last.map_or(self.unread.len(), |last| last + 1);
        let mut part: Vec<u8> = self.unread.drain(..length).collect();
        if self.unread.is_empty() && self.setting("eot_enable") == 1 {
            part.push(self.setting("eot_char") as u8);
        }
        deliver(io, &part, &instrument).await
    }
}
