//! The NanoVNA V2 (S-A-A-2) and the LiteVNA, through the binary protocol of
//! nanovna-v2/NanoVNA2-firmware. Messages are its bytes in hexadecimal.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use async_trait::async_trait;

use super::{Firmware, NanoVna, Point, Port, Scan};
use crate::instrument::{Analyzer, CheckReport, Driver, Error, Identity};
use crate::rf::{Band, Complex};
use crate::transport::{Framing, Link};

/// The lowest frequency of the firmware. Units are sold for 50 kHz and up.
const LOWEST_HZ: u64 = 10_000;

const RECORD_BYTES: usize = 32;

/// How often the queue is read for one scan. It drops points while the host is slow.
const READS: usize = 4;

/// Variant, protocol, hardware and the firmware's two numbers; then four bytes that no firmware
/// sets, in which the simulator names itself.
const IDENTIFY: &str = "10f0 10f1 10f2 10f3 10f4 12f8";
const READ_SWEEP: &str = "1200 1210 1120";
const NORMAL_READINGS: &str = "202600";
const GIVE_SCREEN_BACK: &str = "202602";
const EMPTY_QUEUE: &str = "203000";

pub(in crate::instrument) struct Row;

#[async_trait]
impl Driver for Row {
    fn name(&self) -> &'static str {
        "nanovna-v2"
    }

    fn title(&self) -> &'static str {
        "NanoVNA V2"
    }

    fn framing(&self) -> Option<&'static dyn Framing> {
        Some(&Row)
    }

    fn usb_ids(&self) -> &'static [(u16, u16)] {
        &[(0x04b4, 0x0008)]
    }

    fn profiles(&self) -> &'static [(&'static str, &'static str)] {
        &[
            (
                "nanovna-v2",
                include_str!("../../../instruments/nanovna-v2.toml"),
            ),
            (
                "sim-nanovna-v2",
                include_str!("../../../instruments/sim-nanovna-v2.toml"),
            ),
        ]
    }

    async fn open(&self, link: Link, _: Option<Identity>) -> Result<Box<dyn Analyzer>, Error> {
        let port = Port::new(link, self.title());
        let reply = port.link.query_raw(IDENTIFY).await?;
        let [2, 1, hardware, major, minor, a, b, c, d] = reply[..] else {
            let problem = format!("{}, which is not variant 2 with protocol 1", hex(&reply));
            return Err(port.bad_reply(IDENTIFY, problem));
        };
        if major == 0xff {
            return Err(port.unsupported("is waiting for new firmware; switch it off and on"));
        }
        let simulated = [a, b, c, d] == *b"SIMU";
        let identity = Identity {
            maker: String::new(),
            model: format!("NanoVNA V2 hardware {hardware}"),
            serial: if simulated { "SIMULATED" } else { "unknown" }.into(),
            firmware: format!("{major}.{minor}"),
            simulated,
        };
        // It has no setting for the bandwidth; this is near its rate of readings.
        let (band, bandwidths_hz) = (Band::new(50e3, 3e9), [1e3]);
        let firmware = V2::default();
        Ok(NanoVna::boxed(
            port,
            firmware,
            identity,
            band,
            &bandwidths_hz,
        ))
    }
}

impl Framing for Row {
    fn encode(&self, message: &str) -> Result<Vec<u8>, String> {
        // For a served simulator. It goes to a queue whose input the firmware throws away.
        if let (true, Ok(length)) = (message.starts_with("SIM:"), message.len().try_into()) {
            return Ok([&[0x28, 0xff, length], message.as_bytes()].concat());
        }
        unhex(message).ok_or_else(|| "write its bytes in hexadecimal, such as 10f0".into())
    }

    fn is_whole(&self, message: &str, reply: &[u8]) -> bool {
        reply.len() >= reply_bytes(&unhex(message).unwrap_or_default())
    }

    /// Zeros finish any half of a command, and each CR is answered with `2`.
    fn mark(&self) -> (&'static [u8], &'static [u8]) {
        (b"\0\0\0\0\0\0\0\0\0\r\r\r\r\r\r\r\r", b"22222222")
    }
}

fn hex(bytes: &[u8]) -> String {
    bytes
        .iter()
        .take(40)
        .map(|byte| format!("{byte:02x}"))
        .collect()
}

fn unhex(message: &str) -> Option<Vec<u8>> {
    let digits = message.chars().filter(|&letter| letter != ' ');
    let digits: Vec<_> = digits.map(|it| it.to_digit(16)).collect::<Option<_>>()?;
    let (pairs, odd) = digits.as_chunks();
    let bytes = pairs.iter().map(|&[high, low]| (16 * high + low) as u8);
    odd.is_empty().then(|| bytes.collect())
}

/// How many bytes answer these commands.
fn reply_bytes(mut commands: &[u8]) -> usize {
    let mut total = 0;
    loop {
        let (length, answer) = match *commands {
            [] => return total,
            [0x0d, ..] => (1, 1),
            [read @ 0x10..=0x13, ..] => (2, 1 << (read & 3)),
            [0x18, _, count, ..] => (3, RECORD_BYTES * usize::from(count)),
            [write @ 0x20..=0x23, ..] => (2 + (1 << (write & 3)), 0),
            _ => (1, 0),
        };
        total += answer;
        commands = commands.get(length..).unwrap_or_default();
    }
}

/// Sends a write. The answer to a CR after it shows that it has arrived.
async fn acknowledged(port: &Port, write: &str) -> Result<(), Error> {
    let message = format!("{write} 0d");
    match &port.link.query_raw(&message).await?[..] {
        b"2" => Ok(()),
        other => Err(port.bad_reply(&message, format!("{}, not 32", hex(other)))),
    }
}

fn checksum_holds(record: &[u8; RECORD_BYTES]) -> bool {
    let step = |sum: u8, byte: &u8| sum ^ (sum << 1 | 1) ^ byte;
    record[..31].iter().fold(0x46, step) == record[31]
}

/// A record's index, and its S11 and S21: the ratios of the other two waves to the first.
fn parse(record: &[u8; RECORD_BYTES]) -> Option<(usize, Point)> {
    let (words, _) = record.as_chunks();
    let part = |i: usize| f64::from(i32::from_le_bytes(words[i]));
    let [reference, reflected, through] = [0, 2, 4].map(|i| Complex::new(part(i), part(i + 1)));
    let index = u16::from_le_bytes([record[24], record[25]]).into();
    (reference != Complex::ZERO).then(|| (index, [reflected / reference, through / reference]))
}

#[derive(Default)]
struct V2 {
    took_screen: bool,
    /// Whether it was seen to set the checksum. Other firmware may not.
    checksums: AtomicBool,
}

/// The step is whole hertz too, so a scan may end a little short of its stop.
fn step(scan: Scan) -> u64 {
    (scan.stop - scan.start) / (scan.points as u64 - 1).max(1)
}

impl V2 {
    async fn records(&self, port: &Port, count: usize) -> Result<Vec<(usize, Point)>, Error> {
        let command = format!("1830{count:02x}");
        let reply = port.link.query_raw(&command).await?;
        let (records, _) = reply.as_chunks();
        let sound = records.iter().filter(|it| checksum_holds(it)).count();
        self.checksums
            .fetch_or(sound >= 2 && 2 * sound > count, Relaxed);
        let intact = reply.len() == RECORD_BYTES * count
            && (sound == count || !self.checksums.load(Relaxed));
        let parsed = records.iter().map(parse).collect::<Option<Vec<_>>>();
        let parsed = parsed.filter(|it| intact && it.iter().all(|&(index, _)| index < count));
        parsed.ok_or_else(|| port.bad_reply(&command, "damaged records"))
    }
}

#[async_trait]
impl Firmware for V2 {
    /// Some firmware gives a bad S21 at the first point, so each scan starts one step early.
    fn frequencies(&self, scan: Scan) -> Option<Vec<u64>> {
        let hz = (0..scan.points as u64).map(|i| scan.start + i * step(scan));
        (scan.start >= LOWEST_HZ + step(scan)).then(|| hz.collect())
    }

    fn seconds_per_point(&self, _: f64) -> f64 {
        0.01
    }

    async fn set_up(&mut self, port: &Port, bandwidth_hz: f64) -> Result<f64, Error> {
        self.took_screen = true;
        acknowledged(port, NORMAL_READINGS).await?;
        Ok(bandwidth_hz)
    }

    async fn scan(&self, port: &Port, scan: Scan, _: bool) -> Result<Vec<Point>, Error> {
        let (step, count) = (step(scan), scan.points + 1);
        let (start, points) = (scan.start - step, (count as u16).to_le_bytes());
        let [start, step] = [start, step].map(u64::to_le_bytes);
        // It sweeps all the time, so the queue holds old points until it is emptied.
        let write = format!(
            "2300{} 2310{} 2120{} 21220100 {EMPTY_QUEUE}",
            hex(&start),
            hex(&step),
            hex(&points)
        );
        port.link.send(&write).await?;
        // The records start at any index.
        let mut placed = vec![None; count];
        for _ in 0..READS {
            for (index, point) in self.records(port, count).await? {
                placed[index] = Some(point);
            }
            let Some(whole) = placed[1..].iter().copied().collect() else {
                continue;
            };
            // Nothing is acknowledged, so only this shows that it swept what was asked.
            let held = port.link.query_raw(READ_SWEEP).await?;
            return match held == [&start[..4], &step[..4], &points].concat() {
                true => Ok(whole),
                false => Err(port.bad_reply(READ_SWEEP, "another sweep than was written")),
            };
        }
        Err(port.bad_reply(&write, "records that leave out some points"))
    }

    /// Its keys are dead while a program has it, and each scan sets and reads back everything.
    async fn verify(&self, _: &Port) -> Result<(), Error> {
        Ok(())
    }

    async fn restore(&mut self, port: &Port) -> Result<(), Error> {
        if self.took_screen {
            acknowledged(port, GIVE_SCREEN_BACK).await?;
            self.took_screen = false;
        }
        Ok(())
    }

    fn describe(&self, report: &mut CheckReport) {
        let answer = match self.checksums.load(Relaxed) {
            true => "carry a checksum",
            false => "carry no checksum",
        };
        report.observe("its records", answer);
    }
}
