//! One dialogue for each trap of the firmware, written from its source.

use super::*;
use crate::transport::Framing;

/// Like [`script`], with the echo and the prompt around each reply. `\x0d\x0a` parts its lines.
fn shell(parts: &[&str]) -> Link {
    let (mut echo, mut exchanges) = (String::new(), Vec::new());
    let mut entries = script(parts).into_iter().peekable();
    while let Some(entry) = entries.next() {
        let body = match entry {
            Exchange::Sent(command) => {
                echo = format!("{command}\r\n");
                exchanges.push(Exchange::Sent(command));
                match entries.peek() {
                    None | Some(Exchange::Sent(_)) => Vec::new(),
                    _ => continue,
                }
            }
            // A binary scan has no line end.
            Exchange::Received(body) if body[1] == 0 => body[..body.len() - 1].to_vec(),
            Exchange::Received(body) => [&body[..body.len() - 1], b"\r\n"].concat(),
            failure => {
                exchanges.push(failure);
                continue;
            }
        };
        exchanges.push(Exchange::received(
            [echo.as_bytes(), &body, b"ch> "].concat(),
        ));
    }
    Link::scripted(exchanges)
}

const DISLORD: &str = r"
    info -> Board: NanoVNA-H 4\x0d\x0aVersion: 1.2.52 [p:401, IF:12k] | version -> 1.2.52
    help -> Commands: scan scan_bin data bandwidth cal edelay | bandwidth -> bandwidth 488 (8Hz)";
/// A count of 3 is 1 kHz, and a count of 1000 would be 8 Hz.
const DISLORD_SET_UP: &str = "
    cal -> Es Er Et cal'ed | edelay -> 120,500000000 | bandwidth -> bandwidth 488 (8Hz)
    sweep -> 50000 900000000 401 | cal off | edelay 0 | bandwidth 3 -> bandwidth 3 (1000Hz)";
const DISLORD_WATCHED: &str = r"
    cal -> Es Er Et | edelay -> 0,000000000 | bandwidth -> bandwidth 3 (1000Hz) | power -> usage: power\x0d\x0apower: 255";

/// The mask 0xbb and two points; 1 MHz, 0.5 + 0j; 2 MHz, a real part that spells the prompt, -0.25j.
const BINARY_SCAN: &str = concat!(
    r"scan_bin 1000000 2000000 2 59 -> \xbb\x00\x02\x00",
    r"\x40\x42\x0f\x00\x00\x00\x00\x3f\x00\x00\x00\x00",
    r"\x80\x84\x1e\x00ch> \x00\x00\x80\xbe",
);

const ORIGINAL: &str = "
    info -> NanoVNA | version -> 0.8.0 | help -> Commands: bandwidth scan sweep cal edelay
    bandwidth -> usage: bandwidth {1000}
    cal -> Es Er cal'ed | edelay -> 0.000000000 | sweep -> 50000 900000000 101 | cal off | edelay 0";
const ORIGINAL_WATCHED: &str = "cal -> Es Er | edelay -> 0.000000000";

fn two_raw_points() -> Settings {
    Settings {
        power_dbm: 0.0,
        ..two_points(Mode::Impedance, Format::Binary)
    }
}

async fn opened(profile: &str, link: &Link) -> Result<Box<dyn Analyzer>, Error> {
    Profile::find(profile).unwrap().connect(link.clone()).await
}

async fn swept(profile: &str, link: &Link, settings: &Settings) -> Result<Sweep, Error> {
    let mut analyzer = opened(profile, link).await?;
    analyzer.configure(settings).await?;
    let sweep = analyzer.sweep(&mut |_| {}).await;
    link.finish_script().unwrap();
    sweep
}

#[tokio::test]
async fn dislords_firmware_takes_a_count_gives_binary_and_gets_everything_back() {
    let link = shell(&[
        DISLORD,
        DISLORD_SET_UP,
        DISLORD_WATCHED,
        BINARY_SCAN,
        DISLORD_WATCHED,
        "cal -> Es Er Et | cal on | edelay 120.5 | bandwidth 488 -> bandwidth 488 (8Hz)",
        "sweep -> 50000 900000000 2 | sweep 50000 900000000 401 | resume | cal -> Es Er Et cal'ed",
    ]);
    let mut analyzer = opened("nanovna", &link).await.unwrap();
    assert_eq!(analyzer.identity().model, "NanoVNA-H 4");
    let asked = two_points(Mode::Impedance, Format::Binary);
    assert_eq!(analyzer.configure(&asked).await.unwrap(), two_raw_points());
    let sweep = analyzer.sweep(&mut |_| {}).await.unwrap();
    let prompt = f32::from_le_bytes(*b"ch> ").into();
    assert_eq!(
        sweep.first().values(),
        [0.5.into(), Complex::new(prompt, -0.25)]
    );
    assert_eq!(
        analyzer.to_restore(),
        ["correction was on", "the electrical delay was 120.5 ps"]
    );
    for _ in 0..2 {
        analyzer.restore().await.unwrap();
    }
    link.finish_script().unwrap();
}

#[tokio::test]
async fn the_bandwidth_follows_the_base_of_older_firmware() {
    let older = |text: &str| {
        text.replace("488 (8Hz)", "0 (2000Hz)")
            .replace("bandwidth 3", "bandwidth 1")
    };
    let link = shell(&[
        &older(DISLORD),
        &older(DISLORD_SET_UP),
        &older(DISLORD_WATCHED),
    ]);
    let mut analyzer = opened("nanovna", &link).await.unwrap();
    let read_back = analyzer.configure(&two_raw_points()).await.unwrap();
    assert_eq!(read_back.bandwidth_hz, 1e3);
    link.finish_script().unwrap();
}

#[test]
fn a_reply_ends_at_the_prompt_unless_that_is_inside_binary_readings() {
    let framing = driver_named("nanovna").unwrap().framing().unwrap();
    let command = "scan_bin 1 2 1 3";
    let whole = b"scan_bin 1 2 1 3\r\n\x83\x00\x01\x00\x01\0\0\0ch> \0\0\0\0ch> ";
    for length in 0..=whole.len() {
        assert_eq!(
            framing.is_whole(command, &whole[..length]),
            length == whole.len()
        );
    }
    let refusal = b"scan_bin 1 2 1 3\r\nfrequency range is invalid\r\nch> ";
    assert!(framing.is_whole(command, refusal));
    assert_eq!(framing.encode("cal").unwrap(), b"cal\r");
    assert!(framing.encode(&"x".repeat(64)).is_err());
}

#[tokio::test]
async fn the_original_firmware_takes_hertz_and_is_read_as_text_with_either_decimal_mark() {
    for mark in [".", ","] {
        let scan = r"scan 1000000 2000000 2 63 -> 1000000 0.5 0.0 0.25 0.0 \x0d\x0a2000000 0.0 -0.25 0.0 1.0 ";
        let parts = [
            ORIGINAL,
            ORIGINAL_WATCHED,
            "bandwidth 100",
            &scan.replace('.', mark),
            ORIGINAL_WATCHED,
        ];
        let settings = Settings {
            mode: Mode::Network(vec![Parameter::S21, Parameter::S11]),
            bandwidth_hz: 200.0,
            ..two_raw_points()
        };
        let sweep = swept("nanovna", &shell(&parts), &settings).await.unwrap();
        assert_eq!(sweep.first().values(), [0.25.into(), Complex::I]);
        assert_eq!(
            sweep.trace(Parameter::S11).unwrap().values()[1],
            -0.25 * Complex::I
        );
    }
}

#[tokio::test]
async fn a_lone_point_is_scanned_as_two_and_frequencies_are_whole_hertz() {
    // 1, 1.414 and 2 MHz are not evenly spaced, so they take two scans.
    let parts = [
        ORIGINAL,
        ORIGINAL_WATCHED,
        r"bandwidth 1000 | scan 1000000 1414214 2 59 -> 1000000 0.1 0 \x0d\x0a1414214 0.2 0",
        r"bandwidth 1000 | scan 2000000 2000000 2 59 -> 2000000 0.3 0 \x0d\x0a2000000 0.3 0",
        ORIGINAL_WATCHED,
    ];
    let settings = Settings {
        span: Span::log(1e6, 2e6, 3),
        ..two_raw_points()
    };
    let sweep = swept("nanovna", &shell(&parts), &settings).await.unwrap();
    assert_eq!(sweep.grid().hz(), [1e6, 1_414_214.0, 2e6]);
    assert_eq!(sweep.first().values(), [0.1, 0.2, 0.3].map(Complex::from));
}

#[tokio::test]
async fn what_is_not_the_scan_is_never_taken_for_it() {
    let dislord = [DISLORD, DISLORD_SET_UP, DISLORD_WATCHED].join("\n");
    let original = [ORIGINAL, ORIGINAL_WATCHED].join("\n");
    let text = |reply: &str| format!("bandwidth 1000 | scan 1000000 2000000 2 59{reply}\n");
    let prose = "scan_bin 1000000 2000000 2 59 -> frequency range is invalid\n";
    let good = text(r" -> 1000000 0.5 0 \x0d\x0a2000000 0.5 0");
    for (start, scans, expected) in [
        (&dislord, prose.repeat(3), "frequency range is invalid"),
        (
            &original,
            text(r" -> 1 0.5 0 \x0d\x0a2 0.5 0").repeat(3),
            "not the scan",
        ),
        (&original, text(""), "update its firmware"),
        // This firmware ignores the mask's bit for uncorrected readings.
        (
            &original,
            good + "cal -> Es Er cal'ed",
            "`cal` now gives `Es Er cal'ed`",
        ),
    ] {
        let error = swept("nanovna", &shell(&[start, &scans]), &two_raw_points()).await;
        let error = error.unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

#[tokio::test]
async fn another_device_a_power_limit_and_what_it_lacks_are_refused() {
    let link = shell(&["info -> tinySA v0.3"]);
    let error = opened("nanovna", &link).await.err().unwrap().to_string();
    assert!(
        error.contains("is no NanoVNA") && error.contains("tinySA"),
        "{error}"
    );

    let link = shell(&[DISLORD, DISLORD]);
    let mut profile = Profile::find("nanovna").unwrap();
    let mut analyzer = profile.connect(link.clone()).await.unwrap();
    assert!(!analyzer.limits().can_switch_source);
    type Spoil = fn(&mut Settings);
    let cases: [(Spoil, &str); 4] = [
        (|s| s.mode = Mode::Network(vec![Parameter::S22]), "one-path"),
        (|s| s.corrected = Some(true), "correct on the host"),
        (|s| s.span = Span::linear(1e6, 1e6 + 5.0, 11), "1 Hz apart"),
        // The firmware would scan it without a word.
        (|s| s.span.stop = 4e9, "to 1.5 GHz"),
    ];
    for (spoil, expected) in cases {
        let mut settings = Settings::default();
        spoil(&mut settings);
        let error = analyzer.configure(&settings).await.unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
    profile.max_power_dbm = -5.0;
    let mut analyzer = profile.connect(link.clone()).await.unwrap();
    let error = analyzer.configure(&Settings::default()).await.unwrap_err();
    assert!(error.to_string().contains("cannot be set lower"), "{error}");
    link.finish_script().unwrap();
}

/// A V2's record of point `index`, whose reflection is `index` quarters of a reference of 1000j.
fn record(index: u8, checksum: bool) -> Vec<u8> {
    let waves = [0, 1000, 0, 250 * i32::from(index), 500, 0];
    let mut record = [
        waves.map(i32::to_le_bytes).concat(),
        vec![index, 0, 0, 0, 0, 0, 0],
    ]
    .concat();
    let sum = record.iter().fold(0x46u32, |c, &byte| {
        (c ^ (c << 1 | 1) ^ u32::from(byte)) & 255
    });
    record.push(if checksum { sum as u8 } else { 0 });
    record
}

/// Two points from 2 MHz, for which it is swept from 1 MHz; each read is of three records.
fn v2(tries: &[&[Vec<u8>]]) -> Link {
    let (sent, received) = (Exchange::sent, Exchange::received);
    let mut script = vec![
        sent("10f0 10f1 10f2 10f3 10f4 12f8"),
        received(vec![2, 1, 2, 1, 0, 0, 0, 0, 0]),
        sent("202600 0d"),
        received(b"2".into()),
    ];
    for reads in tries {
        script.push(sent(
            "230040420f0000000000 231040420f0000000000 21200300 21220100 203000",
        ));
        script.extend(
            reads
                .iter()
                .flat_map(|read| [sent("183003"), received(read.clone())]),
        );
    }
    let registers = b"\x40\x42\x0f\0\x40\x42\x0f\0\x03\0";
    script.extend([sent("1200 1210 1120"), received(registers.into())]);
    script.extend([sent("202602 0d"), received(b"2".into())]);
    Link::scripted(script)
}

#[tokio::test]
async fn a_v2s_records_are_placed_by_their_index_and_the_first_is_thrown_away() {
    let read = |indices: [u8; 3], checksum| indices.map(|it| record(it, checksum)).concat();
    let mut damaged = read([0, 1, 2], true);
    damaged[44] ^= 1;
    let cases: [&[&[Vec<u8>]]; 5] = [
        &[&[read([2, 0, 1], true)]],
        &[&[read([2, 0, 1], false)]],
        // The queue has dropped a point.
        &[&[read([0, 2, 0], true), read([1, 2, 0], true)]],
        &[&[damaged], &[read([0, 1, 2], true)]],
        // It was still on a longer sweep.
        &[&[read([1, 2, 3], true)], &[read([0, 1, 2], true)]],
    ];
    for tries in cases {
        let link = v2(tries);
        let mut analyzer = opened("nanovna-v2", &link).await.unwrap();
        let settings = Settings {
            span: Span::linear(2e6, 3e6, 2),
            mode: Mode::Network(vec![Parameter::S11, Parameter::S21]),
            ..Settings::default()
        };
        analyzer.configure(&settings).await.unwrap();
        let sweep = analyzer.sweep(&mut |_| {}).await.unwrap();
        assert_eq!(sweep.first().values(), [0.25, 0.5].map(Complex::from));
        assert_eq!(sweep.traces()[1].1.values(), [-0.5 * Complex::I; 2]);
        analyzer.restore().await.unwrap();
        link.finish_script().unwrap();
    }
}

#[test]
fn a_v2s_reply_is_as_long_as_its_commands_say() {
    let framing: &dyn Framing = driver_named("nanovna-v2").unwrap().framing().unwrap();
    for (message, bytes) in [("0d", 1), ("10f0 1120 1200", 7), ("21201018 183002", 64)] {
        assert!(framing.is_whole(message, &vec![0; bytes]));
        assert!(!framing.is_whole(message, &vec![0; bytes - 1]));
    }
    assert!(framing.is_whole("203000", &[]));
    assert!(framing.encode("scan").is_err() && framing.encode("10f").is_err());
}
