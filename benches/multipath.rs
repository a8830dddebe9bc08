//! Both path estimators on the 4-path and 15-path channels at 40 dB SNR.
//!
//! Each time is that of a whole run of the program, reading the CSV included.

use std::process::Command;
use std::time::Instant;

use serde_json::Value;

const SEEDS: usize = 10;

fn multipath(args: &[&str]) -> Value {
    let program = env!("CARGO_BIN_EXE_mainsbench");
    let output = Command::new(program)
        .args(["multipath", "--json"])
        .args(args)
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    serde_json::from_slice(&output.stdout).unwrap()
}

fn column(summary: &Value, key: &str) -> Vec<f64> {
    summary["paths"]
        .as_array()
        .unwrap()
        .iter()
        .map(|path| path[key].as_f64().unwrap())
        .collect()
}

fn main() {
    let folder = tempfile::tempdir().unwrap();
    let file = |seed: usize| {
        folder
            .path()
            .join(format!("{seed}.csv"))
            .to_str()
            .unwrap()
            .to_owned()
    };
    println!("150 kHz to 50 MHz, 801 points, 40 dB SNR, the worst of {SEEDS} seeds");
    for (channel, target) in [
        ("four-path", "target 0.1 m and 2 %"),
        ("fifteen-path", "no target"),
    ] {
        let synthesise = |seed: usize| {
            multipath(&[
                "--synthesize",
                channel,
                "--snr",
                "40",
                "--seed",
                &seed.to_string(),
                "-o",
                &file(seed),
            ])
        };
        let truth = (0..SEEDS).map(synthesise).collect::<Vec<_>>().remove(0);
        let (gains, lengths) = (column(&truth, "gain"), column(&truth, "length_m"));
        let count = gains.len().to_string();
        for (method, given) in [
            ("pencil", true),
            ("pencil", false),
            ("fdml", true),
            ("fdml", false),
        ] {
            let (mut times, mut metres, mut share, mut error_db) =
                (Vec::new(), 0.0f64, 0.0f64, f64::MIN);
            for seed in 0..SEEDS {
                let order: &[&str] = if given { &["--paths", &count] } else { &[] };
                let started = Instant::now();
                let found = multipath(&[&[&file(seed), "--method", method], order].concat());
                times.push(started.elapsed());
                assert_eq!(
                    column(&found, "gain").len(),
                    gains.len(),
                    "{channel}, {method}, seed {seed}"
                );
                metres = column(&found, "length_m")
                    .iter()
                    .zip(&lengths)
                    .fold(metres, |worst, (a, b)| worst.max((a - b).abs()));
                share = column(&found, "gain")
                    .iter()
                    .zip(&gains)
                    .fold(share, |worst, (a, b)| worst.max((a / b - 1.0).abs()));
                error_db = error_db.max(found["error_db"].as_f64().unwrap());
            }
            times.sort();
            println!(
                "{channel:<13}{method:<7}order {:<7} lengths {metres:.3} m, gains {:.2} % ({target}), fit {error_db:.1} dB, median {:.0} ms",
                if given { "given" } else { "chosen" },
                100.0 * share,
                times[SEEDS / 2].as_secs_f64() * 1e3,
            );
            assert!(error_db < -39.5, "the fit must come down to the noise");
            assert!(channel != "four-path" || (metres < 0.1 && share < 0.02));
        }
    }
    println!("The open tee, which has more paths than are fitted");
    for (points, most_s) in [("801", 0.5), ("4001", 2.5), ("40001", 25.0)] {
        let started = Instant::now();
        let found = multipath(&["tee", "--from", "A", "--to", "C", "--points", points]);
        let seconds = started.elapsed().as_secs_f64();
        println!(
            "{points:>6} points: {seconds:.2} s (target {most_s} s), fit {:.1} dB",
            found["error_db"].as_f64().unwrap()
        );
        assert!(seconds < most_s);
    }
}
