//! The drivers against dialogues written out from the manuals. No simulator takes part.

mod hp4395a;
mod nanovna;
mod table;
mod zvl;

use super::*;
use crate::rf::{Complex, Span};
use crate::transport::{Exchange, Failure, Link};

/// A link that plays a dialogue. Entries are separated by ` | ` or a new line, and each is
/// `sent` or `sent -> reply`. In a reply, `\xNN` is a byte; `SILENCE` and `DROPPED` are failures.
/// A line that starts with `->` goes on from the line before.
fn dialogue(parts: &[&str]) -> Link {
    Link::scripted(script(parts))
}

fn script(parts: &[&str]) -> Vec<Exchange> {
    let text = parts.join("\n").replace("\n    ->", " ->");
    let entries = text.lines().flat_map(|line| line.split(" | "));
    let mut script = Vec::new();
    for entry in entries.map(str::trim).filter(|entry| !entry.is_empty()) {
        let (sent, reply) = entry
            .split_once(" -> ")
            .map_or((entry, None), |(sent, reply)| (sent, Some(reply)));
        script.push(Exchange::sent(sent));
        script.extend(reply.map(|reply| match reply {
            "SILENCE" => Exchange::Failed(Failure::timeout(Link::DEFAULT_TIMEOUT, 0)),
            "DROPPED" => Exchange::Failed(Failure::Lost("reset".into())),
            _ => Exchange::received(unescape(reply)),
        }));
    }
    script
}

fn unescape(reply: &str) -> Vec<u8> {
    let mut pieces = reply.split("\\x");
    let mut bytes = pieces.next().unwrap().as_bytes().to_vec();
    for piece in pieces {
        bytes.push(u8::from_str_radix(&piece[..2], 16).unwrap());
        bytes.extend(piece[2..].bytes());
    }
    bytes.push(b'\n');
    bytes
}

/// Every IEEE 488.2 instrument should answer both.
const JOINS: &str = "*ESE?;*SRE? -> 0;0";

/// Two points, at 1 and 2 MHz.
fn two_points(mode: Mode, format: Format) -> Settings {
    Settings {
        span: Span::linear(1e6, 2e6, 2),
        mode,
        format,
        ..Settings::default()
    }
}

async fn configured(link: &Link, settings: &Settings) -> Box<dyn Analyzer> {
    let mut analyzer = connect(link.clone()).await.unwrap();
    assert_eq!(&analyzer.configure(settings).await.unwrap(), settings);
    analyzer
}

/// The outcome of connecting, configuring and sweeping once, which must use up the dialogue.
async fn one_sweep(parts: &[&str], settings: &Settings) -> Result<Vec<Complex>, Error> {
    let link = dialogue(parts);
    let sweep = configured(&link, settings).await.sweep(&mut |_| {}).await;
    link.finish_script().unwrap();
    sweep.map(|sweep| sweep.first().values().to_vec())
}

#[tokio::test]
async fn another_instrument_is_sent_nothing_but_the_question() {
    let link = dialogue(&["*IDN? -> HEWLETT-PACKARD,34401A,0,11-5-2"; 3]);
    let error = connect(link.clone()).await.err().unwrap().to_string();
    assert!(
        error.contains("34401A") && error.contains("*IDN?"),
        "{error}"
    );
    link.finish_script().unwrap();

    let link = dialogue(&["*IDN? -> Rohde&Schwarz,ZVL-6,100123/006,3.32"]);
    let profile = Profile::built_in("hp4395a").unwrap();
    let error = profile.connect(link).await.err().unwrap().to_string();
    assert!(error.contains("not the HP 4395A"), "{error}");
}

#[tokio::test]
async fn impossible_settings_are_refused_before_anything_is_sent() {
    let link = dialogue(&["*IDN? -> HEWLETT-PACKARD,4395A,JP1KE01895,REV1.12", JOINS]);
    let profile = Profile::for_resource("GPIB0::17::INSTR");
    let mut analyzer = profile.connect(link.clone()).await.unwrap();
    type Spoil = fn(&mut Settings);
    let cases: [(Spoil, &str); 11] = [
        (|s| s.power_dbm = 0.1, "allows at most 0 dBm"),
        (
            |s| (s.power_dbm, s.span.points) = (3.0, 2000),
            "allows at most 0 dBm",
        ),
        (|s| s.power_dbm = f64::NAN, "not NaN dBm"),
        (|s| s.span.start = 10e3, "from 100 kHz to 500 MHz"),
        (|s| s.span.stop = 1e3, "stop must be above start"),
        (|s| s.span.points = 1, "points, not 1"),
        (|s| s.span.points = usize::MAX, "2 to 100001 points"),
        (
            |s| (s.corrected, s.span.points) = (Some(true), 802),
            "at most 801 points",
        ),
        (|s| s.bandwidth_hz = 1.0, "narrowest is 2 Hz"),
        (|s| s.averages = 1000, "1 to 999"),
        (|s| s.mode = Mode::Network(Vec::new()), "S-parameters"),
    ];
    for (spoil, expected) in cases {
        let mut settings = Settings::default();
        spoil(&mut settings);
        let error = analyzer.configure(&settings).await.unwrap_err().to_string();
        assert!(
            error.contains("4395A") && error.contains(expected),
            "{error}"
        );
    }
    assert!(analyzer.sweep(&mut |_| {}).await.is_err());
    assert!(analyzer.set_source(true).await.is_err());
    analyzer.restore().await.unwrap();
    link.finish_script().unwrap();
}
