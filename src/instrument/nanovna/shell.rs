//! The NanoVNA, -H and -H4, through the text shell of either firmware: the original
//! (ttrftech/NanoVNA) or DiSlord's (DiSlord/NanoVNA-D).

use std::time::Duration;

use async_trait::async_trait;

use super::{Firmware, NanoVna, Point, Port, Scan};
use crate::instrument::{Analyzer, CheckReport, Driver, Error, Identity};
use crate::rf::{Band, Complex};
use crate::transport::{Framing, Link, excerpt};

const PROMPT: &[u8] = b"ch> ";

/// DiSlord's firmware silently drops what is beyond this; the original, beyond 47.
const LONGEST_LINE: usize = 63;

const BANDWIDTHS_HZ: [f64; 5] = [10.0, 30.0, 100.0, 300.0, 1e3];

/// The bits of a scan's mask. Those that leave out the correction, the delay and the offset of
/// S21 are ignored by older firmware, so the first two are switched off as well.
const FREQUENCY: u16 = 0x01;
const S11: u16 = 0x02;
const S21: u16 = 0x04;
const UNCORRECTED: u16 = 0x38;
const BINARY: u16 = 0x80;

/// In the answer to `cal` while the correction is applied.
const APPLIED: &str = "cal'ed";

pub(in crate::instrument) struct Row;

#[async_trait]
impl Driver for Row {
    fn name(&self) -> &'static str {
        "nanovna"
    }

    fn title(&self) -> &'static str {
        "NanoVNA"
    }

    fn framing(&self) -> Option<&'static dyn Framing> {
        Some(&Row)
    }

    fn usb_ids(&self) -> &'static [(u16, u16)] {
        &[(0x0483, 0x5740)]
    }

    fn profiles(&self) -> &'static [(&'static str, &'static str)] {
        &[
            ("nanovna", include_str!("../../../instruments/nanovna.toml")),
            (
                "sim-nanovna",
                include_str!("../../../instruments/sim-nanovna.toml"),
            ),
        ]
    }

    async fn open(&self, link: Link, _: Option<Identity>) -> Result<Box<dyn Analyzer>, Error> {
        let port = Port::new(link, self.title());
        // Other devices share the USB id and the shell, the tinySA among them.
        let info = text(&port, "info").await?;
        let board = info.lines().next().unwrap_or_default();
        let board = excerpt(board.trim_start_matches("Board:").trim().as_bytes(), 60);
        if !board.to_ascii_lowercase().contains("nanovna") {
            return Err(port.unsupported(format!("is no NanoVNA: `info` gives `{board}`")));
        }
        let version = excerpt(text(&port, "version").await?.as_bytes(), 60);
        // Clones give high versions and lack the commands, so only the list is believed.
        let help = text(&port, "help").await?;
        let has = |command| help.split_whitespace().any(|word| word == command);
        if !has("scan") {
            return Err(too_old(&port));
        }
        let bandwidth = match has("bandwidth") {
            true => count_and_hertz(&text(&port, "bandwidth").await?).map_or(
                Bandwidth::Hertz,
                |(count, hz)| Bandwidth::Count {
                    // The hertz were rounded down, and the base is whole kilohertz.
                    base_hz: (hz * (count + 1)).div_ceil(1000) * 1000,
                },
            ),
            false => Bandwidth::Fixed,
        };
        let bandwidths_hz = match bandwidth {
            Bandwidth::Fixed => &BANDWIDTHS_HZ[4..],
            _ => &BANDWIDTHS_HZ,
        };
        let band = match bandwidth {
            Bandwidth::Count { .. } => Band::new(10e3, 1.5e9),
            _ => Band::new(50e3, 900e6),
        };
        let simulated = info.lines().any(|line| line == "SIMULATED");
        let identity = Identity {
            maker: String::new(),
            model: board,
            serial: if simulated { "SIMULATED" } else { "unknown" }.into(),
            firmware: version,
            simulated,
        };
        let shell = Shell {
            binary: has("scan_bin"),
            bandwidth,
            bandwidth_hz: 1e3,
            found: None,
            watched: Vec::new(),
        };
        Ok(NanoVna::boxed(port, shell, identity, band, bandwidths_hz))
    }
}

impl Framing for Row {
    fn encode(&self, message: &str) -> Result<Vec<u8>, String> {
        match message.len() <= LONGEST_LINE {
            true => Ok(format!("{message}\r").into_bytes()),
            false => Err(format!("a NanoVNA takes at most {LONGEST_LINE} characters")),
        }
    }

    /// Binary readings may hold the prompt, so they are counted. Text never holds a zero byte.
    fn is_whole(&self, message: &str, reply: &[u8]) -> bool {
        match reply.get(message.len() + 2..) {
            Some(&[mask, 0, low, high, ref rest @ ..]) if message.starts_with("scan") => {
                let points = usize::from(u16::from_le_bytes([low, high]));
                rest.len() >= points * point_bytes(mask.into()) + PROMPT.len()
            }
            _ => reply.ends_with(PROMPT),
        }
    }

    /// The first CR ends any half of a line, and a word that is no command comes back with `?`.
    fn mark(&self) -> (&'static [u8], &'static [u8]) {
        (b"\rmark\r", b"mark?\r\nch> ")
    }
}

fn point_bytes(mask: u16) -> usize {
    let sizes = [(FREQUENCY, 4), (S11, 8), (S21, 8)].into_iter();
    sizes
        .filter(|(bit, _)| mask & bit != 0)
        .map(|(_, size)| size)
        .sum()
}

fn too_old(port: &Port) -> Error {
    port.unsupported("has firmware whose `scan` gives no readings; update its firmware")
}

/// What comes between the echo of `command` and the prompt.
async fn ask(port: &Port, command: &str) -> Result<Vec<u8>, Error> {
    let reply = port.link.query_raw(command).await?;
    let body = reply.strip_prefix(format!("{command}\r\n").as_bytes());
    let body = body.and_then(|rest| rest.strip_suffix(PROMPT));
    body.map(<[u8]>::to_vec).ok_or_else(|| {
        let start = excerpt(&reply, 40);
        port.bad_reply(
            command,
            format!("`{start}`, which lacks its echo or the prompt"),
        )
    })
}

async fn text(port: &Port, command: &str) -> Result<String, Error> {
    let body = ask(port, command).await?;
    Ok(String::from_utf8_lossy(&body).trim().to_owned())
}

/// There are no status codes: a command that worked says nothing, and any other gets prose.
async fn order(port: &Port, command: &str) -> Result<(), Error> {
    match &*text(port, command).await? {
        "" => Ok(()),
        prose => Err(port.bad_reply(command, format!("`{}`", excerpt(prose.as_bytes(), 80)))),
    }
}

/// A setting of the screen turns the decimal point into a comma.
fn decimal(text: &str) -> Option<f64> {
    let number = text.replace(',', ".").parse().ok();
    number.filter(|number: &f64| number.is_finite())
}

/// The two numbers of `bandwidth 3 (1000Hz)`.
fn count_and_hertz(reply: &str) -> Option<(u32, u32)> {
    let numbers = reply.strip_prefix("bandwidth ")?.strip_suffix("Hz)")?;
    let (count, hz) = numbers.split_once(" (")?;
    let (count, hz): (u16, u16) = (count.parse().ok()?, hz.parse().ok()?);
    (count < 512 && hz > 0).then_some((count.into(), hz.into()))
}

/// What the command `bandwidth` takes. On DiSlord's firmware, `bandwidth 1000` means 8 Hz.
#[derive(Clone, Copy)]
enum Bandwidth {
    /// The base over one more than the count.
    Count {
        base_hz: u32,
    },
    /// Hertz, which cannot be read back.
    Hertz,
    Fixed,
}

/// The user's own settings, as the shell prints them.
struct Found {
    calibration: String,
    delay_ps: f64,
    bandwidth_count: Option<u32>,
    sweep: String,
}

struct Shell {
    binary: bool,
    bandwidth: Bandwidth,
    bandwidth_hz: f64,
    found: Option<Found>,
    /// Commands, and what each gave after the set-up.
    watched: Vec<(&'static str, String)>,
}

async fn delay_ps(port: &Port) -> Result<f64, Error> {
    let reply = text(port, "edelay").await?;
    decimal(&reply).ok_or_else(|| port.bad_reply("edelay", "something that is not a number"))
}

impl Shell {
    async fn counted_bandwidth(port: &Port, command: &str) -> Result<(u32, u32), Error> {
        let reply = count_and_hertz(&text(port, command).await?);
        reply.ok_or_else(|| port.bad_reply(command, "something that is not a bandwidth"))
    }

    async fn find(&self, port: &Port) -> Result<Found, Error> {
        Ok(Found {
            calibration: text(port, "cal").await?,
            delay_ps: delay_ps(port).await?,
            bandwidth_count: match self.bandwidth {
                Bandwidth::Count { .. } => {
                    Some(Self::counted_bandwidth(port, "bandwidth").await?.0)
                }
                _ => None,
            },
            sweep: text(port, "sweep").await?,
        })
    }
}

/// Each point's frequency and its numbers, from the body of a binary scan.
fn binary_points(body: &[u8], mask: u16, points: usize) -> Option<Vec<(u64, Vec<f64>)>> {
    let header = [mask | BINARY, points as u16]
        .map(u16::to_le_bytes)
        .concat();
    let point = |bytes: &[u8]| {
        let (hz, numbers) = bytes.as_chunks().0.split_first()?;
        let numbers = numbers.iter().map(|&it| f32::from_le_bytes(it).into());
        Some((u32::from_le_bytes(*hz).into(), numbers.collect()))
    };
    body.strip_prefix(&header[..])?
        .chunks(point_bytes(mask))
        .map(point)
        .collect()
}

fn text_points(body: &[u8]) -> Option<Vec<(u64, Vec<f64>)>> {
    let point = |line: &str| {
        let mut fields = line.split_whitespace();
        let hz = fields.next()?.parse().ok()?;
        Some((hz, fields.map(decimal).collect::<Option<_>>()?))
    };
    str::from_utf8(body).ok()?.lines().map(point).collect()
}

#[async_trait]
impl Firmware for Shell {
    fn frequencies(&self, scan: Scan) -> Option<Vec<u64>> {
        let (span, steps) = (scan.stop - scan.start, (scan.points as u64 - 1).max(1));
        let at = |i| scan.start + (span * i + steps / 2) / steps;
        Some((0..scan.points as u64).map(at).collect())
    }

    /// From the one timed report of a real unit: about 3 ms a point at 1 kHz.
    fn seconds_per_point(&self, bandwidth_hz: f64) -> f64 {
        1.5e-3 + 2.0 / bandwidth_hz
    }

    async fn set_up(&mut self, port: &Port, bandwidth_hz: f64) -> Result<f64, Error> {
        if self.found.is_none() {
            self.found = Some(self.find(port).await?);
        }
        order(port, "cal off").await?;
        order(port, "edelay 0").await?;
        self.bandwidth_hz = bandwidth_hz;
        let mut watched = vec!["cal", "edelay"];
        if let Bandwidth::Count { base_hz } = self.bandwidth {
            let count = base_hz.div_ceil(bandwidth_hz as u32) - 1;
            let command = format!("bandwidth {count}");
            let (taken, hz) = Self::counted_bandwidth(port, &command).await?;
            if taken != count || f64::from(hz) > bandwidth_hz {
                return Err(port.bad_reply(&command, format!("{hz} Hz, not {bandwidth_hz} Hz")));
            }
            self.bandwidth_hz = hz.into();
            watched.extend(["bandwidth", "power"]);
        }
        self.watched.clear();
        for command in watched {
            self.watched.push((command, text(port, command).await?));
        }
        match &self.watched[..] {
            [(_, calibration), ..] if calibration.contains(APPLIED) => {
                Err(port.bad_reply("cal", format!("{APPLIED}, after `cal off`")))
            }
            [_, (_, delay), ..] if decimal(delay) != Some(0.0) => {
                Err(port.bad_reply("edelay", "a delay, after `edelay 0`"))
            }
            _ => Ok(self.bandwidth_hz),
        }
    }

    async fn scan(&self, port: &Port, scan: Scan, transmission: bool) -> Result<Vec<Point>, Error> {
        if let Bandwidth::Hertz = self.bandwidth {
            // It cannot be watched, so it is set every time.
            order(port, &format!("bandwidth {}", self.bandwidth_hz)).await?;
        }
        // With one point, the firmware divides by zero.
        let scan_sent = Scan {
            points: scan.points.max(2),
            ..scan
        };
        let Scan {
            start,
            stop,
            points,
        } = scan_sent;
        let mask = FREQUENCY | S11 | UNCORRECTED | if transmission { S21 } else { 0 };
        let verb = if self.binary { "scan_bin" } else { "scan" };
        // Numbers must be plain digits: the firmware reads 1.5e6 as 1.
        let command = format!("{verb} {start} {stop} {points} {mask}");
        let seconds = points as f64 * self.seconds_per_point(self.bandwidth_hz);
        let timeout = port.link.timeout() + Duration::from_secs_f64(2.0 * seconds);
        let patient = Port {
            link: port.link.with_timeout(timeout),
            ..port.clone()
        };
        let body = ask(&patient, &command).await?;
        if body.is_empty() || body.starts_with(b"usage") {
            return Err(too_old(port));
        }
        let read = match self.binary {
            true => binary_points(&body, mask, points),
            false => text_points(&body),
        };
        let on_grid = |read: &Vec<(u64, _)>| {
            Some(read.iter().map(|(hz, _)| *hz).collect()) == self.frequencies(scan_sent)
        };
        let point = |(_, numbers): (u64, Vec<f64>)| match (&numbers[..], transmission) {
            _ if !numbers.iter().all(|number| number.is_finite()) => None,
            (&[re, im], false) => Some([Complex::new(re, im), Complex::ZERO]),
            (&[a, b, c, d], true) => Some([Complex::new(a, b), Complex::new(c, d)]),
            _ => None,
        };
        let values = read
            .filter(on_grid)
            .and_then(|read| read.into_iter().take(scan.points).map(point).collect());
        values.ok_or_else(|| {
            let start = excerpt(&body, 40);
            port.bad_reply(
                &command,
                format!("`{start}`, which is not the scan that was asked for"),
            )
        })
    }

    async fn verify(&self, port: &Port) -> Result<(), Error> {
        for (command, expected) in &self.watched {
            let found = text(port, command).await?;
            if found != *expected {
                let [expected, found] = [expected, &found].map(|it| excerpt(it.as_bytes(), 100));
                return Err(Error::Changed {
                    instrument: port.instrument.clone(),
                    command: command.to_string(),
                    expected: format!("`{expected}`"),
                    found: format!("`{found}`"),
                });
            }
        }
        Ok(())
    }

    async fn restore(&mut self, port: &Port) -> Result<(), Error> {
        let Some(found) = &self.found else {
            return Ok(());
        };
        // `cal on` would also apply a calibration that a restart has wiped.
        let unapplied = |status: &str| status.replace(APPLIED, "").trim().to_owned();
        let intact = unapplied(&text(port, "cal").await?) == unapplied(&found.calibration);
        let applied = found.calibration.contains(APPLIED);
        if applied && intact {
            order(port, "cal on").await?;
        }
        if found.delay_ps != 0.0 {
            order(port, &format!("edelay {}", found.delay_ps)).await?;
        }
        match (found.bandwidth_count, self.bandwidth) {
            (Some(count), _) => drop(ask(port, &format!("bandwidth {count}")).await?),
            (None, Bandwidth::Hertz) => order(port, "bandwidth 1000").await?,
            _ => {}
        }
        // A scan overwrites the screen's number of points.
        let plain = |byte: u8| byte.is_ascii_digit() || byte == b' ';
        if text(port, "sweep").await? != found.sweep && found.sweep.bytes().all(plain) {
            order(port, &format!("sweep {}", found.sweep)).await?;
        }
        order(port, "resume").await?;
        if applied && !text(port, "cal").await?.contains(APPLIED) {
            let reason = "has lost its calibration (`cal`); recall it on its screen";
            return Err(port.unsupported(reason));
        }
        self.found = None;
        Ok(())
    }

    fn to_restore(&self) -> Vec<String> {
        let Some(found) = &self.found else {
            return Vec::new();
        };
        let applied = found.calibration.contains(APPLIED);
        let correction = applied.then(|| "correction was on".into());
        let delay = found.delay_ps;
        let delay = (delay != 0.0).then(|| format!("the electrical delay was {delay} ps"));
        correction.into_iter().chain(delay).collect()
    }

    fn describe(&self, report: &mut CheckReport) {
        let form = if self.binary { "in binary" } else { "as text" };
        report.observe("a scan", format!("is read {form}"));
        let bandwidth = match self.bandwidth {
            Bandwidth::Count { base_hz } => format!("takes a count, which divides {base_hz} Hz"),
            Bandwidth::Hertz => "takes hertz, and cannot be read back".into(),
            Bandwidth::Fixed => "is not a command".into(),
        };
        report.observe("`bandwidth`", bandwidth);
    }
}
