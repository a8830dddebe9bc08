//! Measured channels, on a bench that is computed here and fed in as files.

use std::f64::consts::TAU;

use mainsbench::rf::Complex;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal, StandardUniform};
use serde_json::Value;

use super::program::*;
use crate::harness::{Columns, Scratch};

/// A chain matrix [A, B, C, D] of a reciprocal two-port.
type Chain = [Complex; 4];

const ONE: Complex = Complex::ONE;
const ZERO: Complex = Complex::ZERO;

fn chain(parts: &[Chain]) -> Chain {
    parts
        .iter()
        .fold([ONE, ZERO, ZERO, ONE], |[a, b, c, d], [e, f, g, h]| {
            [a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h]
        })
}

fn series(z: Complex) -> Chain {
    [ONE, z, ZERO, ONE]
}

fn shunt(y: Complex) -> Chain {
    [ONE, ZERO, y, ONE]
}

/// S11, S21, S12 and S22 in 50 ohm.
fn scattering([a, b, c, d]: Chain) -> Vec<Complex> {
    let (b, c) = (b / 50.0, c * 50.0);
    let sum = a + b + c + d;
    vec![
        (a + b - c - d) / sum,
        2.0 / sum,
        2.0 / sum,
        (b + d - a - c) / sum,
    ]
}

/// From the analyzer to the mains: a transformer with 300 nH of leakage, and a blocking capacitor.
fn coupler(hz: f64, farads: f64) -> Chain {
    let jw = Complex::new(0.0, TAU * hz);
    let along = 0.4 + jw * 300e-9 + (jw * farads).inv();
    chain(&[shunt((jw * 200e-6).inv() + jw * 15e-12), series(along)])
}

/// 40 m of 100 ohm cable with an open stub of 9 m half way, whose notches are 10 MHz apart, and
/// `slope` dB of further loss at each MHz.
fn wiring(hz: f64, slope: f64) -> Chain {
    let gamma = Complex::new(2e-3 * (hz / 1e7).sqrt(), TAU * hz / 1.8e8);
    let line = |angle: Complex| {
        [
            angle.cosh(),
            100.0 * angle.sinh(),
            angle.sinh() / 100.0,
            angle.cosh(),
        ]
    };
    let half = line(20.0 * gamma + slope * hz / 1e6 / 8.686 / 2.0);
    chain(&[half, shunt((9.0 * gamma).tanh() / 100.0), half])
}

fn hz() -> impl Iterator<Item = f64> {
    (0..401).map(|i| 1e6 + 1e5 * f64::from(i))
}

fn true_db(slope: f64) -> Vec<f64> {
    hz().map(|hz| 20.0 * scattering(wiring(hz, slope))[1].norm().log10())
        .collect()
}

struct Bench {
    slope: f64,
    /// The RMS noise of a reading. With the mains on it is three times that, and has bursts.
    noise: f64,
    crosstalk: f64,
    random: ChaCha8Rng,
}

impl Bench {
    fn new(slope: f64, noise: f64, seed: u64) -> Self {
        let (crosstalk, random) = (0.0, ChaCha8Rng::seed_from_u64(seed));
        Self {
            slope,
            noise,
            crosstalk,
            random,
        }
    }

    /// All four readings with what `question` says is connected.
    fn sweep(&mut self, question: &Value) -> String {
        let live = question["mains"] == "on";
        let on_port = |port: &str| match (question["at"] == port, question["what"].as_str()) {
            (true, Some("short")) => 1e-9,
            (true, Some("load")) => 50.0,
            _ => 1e12,
        };
        let row = |hz: f64| {
            let middle = match question["what"].as_str() {
                Some("thru") => series(ZERO),
                Some("device") => wiring(hz, self.slope),
                _ => {
                    let [one, two] =
                        ["port1", "port2"].map(|port| shunt((1.0 / on_port(port)).into()));
                    chain(&[one, series(1e15.into()), two])
                }
            };
            let [a, b, c, d] = coupler(hz, 22e-9);
            let mut read = scattering(chain(&[coupler(hz, 47e-9), middle, [d, b, c, a]]));
            for (i, value) in read.iter_mut().enumerate() {
                let chance: f64 = StandardUniform.sample(&mut self.random);
                let size = self.noise
                    * if !live {
                        1.0
                    } else if chance < 0.01 {
                        300.0
                    } else {
                        3.0
                    };
                let mut normal = || -> f64 { StandardNormal.sample(&mut self.random) };
                let leak = if i == 1 || i == 2 {
                    self.crosstalk
                } else {
                    0.0
                };
                *value = *value * Complex::from_polar(0.9, -TAU * hz * 9e-9)
                    + Complex::from_polar(leak, TAU * hz * 2e-9)
                    + size * Complex::new(normal(), normal()) / 2f64.sqrt();
            }
            (hz, read)
        };
        touchstone(hz().map(row))
    }

    /// The summary, and the columns of `channel.csv`.
    fn measure(&mut self, scratch: &Scratch, flags: &[&str]) -> (Value, Columns) {
        let channel = [
            "measure",
            "channel",
            "--bench",
            "files",
            "-o",
            "channel.csv",
        ];
        let run = converse(scratch, &[&channel[..], flags].concat(), |question| {
            assert_eq!(question["ask"], "file", "{question}");
            scratch.write("sweep.s2p", self.sweep(question));
            Some("sweep.s2p".into())
        });
        let mains = run
            .questions
            .iter()
            .position(|q| q["mains"] == "on")
            .unwrap();
        assert_eq!(run.questions[mains - 1]["ask"], "safety");
        (run.summary(), Columns::parse(&scratch.read("channel.csv")))
    }

    /// The error in dB at each reliable point.
    fn errors(&self, found: &Columns) -> Vec<f64> {
        let errors = found
            .real("s21_db")
            .iter()
            .zip(true_db(self.slope))
            .map(|(a, b)| a - b);
        let flagged = errors.zip(found.real("reliable"));
        flagged
            .filter(|(_, flag)| **flag == 1.0)
            .map(|(error, _)| error)
            .collect()
    }
}

fn rms(errors: &[f64]) -> f64 {
    (errors.iter().map(|e| e * e).sum::<f64>() / errors.len() as f64).sqrt()
}

const SOLT: [&str; 2] = ["--correction", "solt"];

#[test]
fn a_full_correction_removes_couplers_with_300_nh_of_leakage() {
    let (scratch, mut bench) = (Scratch::new(), Bench::new(0.0, 1e-5, 1));
    let normalised = bench.measure(&scratch, &[]).1;
    let corrected = bench
        .measure(&scratch, &[&SOLT[..], &["-o", "all.s2p"]].concat())
        .1;
    let [normalised, corrected] = [normalised, corrected].map(|found| bench.errors(&found));
    println!(
        "{} dB RMS, and {} with a thru alone",
        rms(&corrected),
        rms(&normalised)
    );
    assert!(rms(&normalised) > 1.0 && rms(&corrected) < 0.2 && corrected.len() > 390);
    let all = mainsbench::formats::read(scratch.path("all.s2p"), &Default::default()).unwrap();
    let s22 = all.two_port().unwrap().matrices()[100].m22;
    assert!((s22 - scattering(wiring(11e6, 0.0))[3]).norm() < 0.01);
    assert_eq!(
        scratch.json(&["session", "replay"])["replay"]["exact"],
        true
    );
}

/// Of the reliable points of a channel that sinks into the noise: how many there are, how many
/// are 3 dB off, and how many have the truth in their interval.
fn weak_runs(seeds: u64) -> [usize; 3] {
    let (mut counts, truth) = ([0; 3], true_db(3.0));
    for seed in 0..seeds {
        let mut bench = Bench::new(3.0, 1e-4, seed);
        let (summary, found) = bench.measure(&Scratch::new(), &SOLT);
        let errors = bench.errors(&found);
        let holds = |&i: &usize| {
            let interval = found.real("h_db_low")[i]..=found.real("h_db_high")[i];
            found.real("reliable")[i] == 1.0 && interval.contains(&(truth[i] - 6.0206))
        };
        counts[0] += errors.len();
        counts[1] += errors.iter().filter(|error| error.abs() > 3.0).count();
        counts[2] += (0..truth.len()).filter(holds).count();
        assert!(
            (90..200).contains(&errors.len()),
            "{} reliable points",
            errors.len()
        );
        assert!(summary["mean_s21_attenuation_db"].is_null());
        for notch in summary["notches"].as_array().unwrap() {
            let mhz = notch["frequency_hz"].as_f64().unwrap() / 1e6;
            assert!((mhz - 5.0).abs() < 0.3, "seed {seed}: a notch at {mhz} MHz");
        }
    }
    println!("reliable, 3 dB off, covered: {counts:?}");
    assert!(counts[1] * 100 < counts[0] && counts[2] * 10 >= counts[0] * 9);
    counts
}

#[test]
fn the_noise_under_a_weak_channel_is_not_taken_for_the_channel() {
    weak_runs(4);
}

#[test]
#[ignore = "takes minutes"]
fn nor_is_it_in_200_runs() {
    weak_runs(200);
}

#[test]
fn crosstalk_is_in_the_floor_once_it_is_measured() {
    let mut bench = Bench::new(3.0, 1e-7, 2);
    bench.crosstalk = 1e-3;
    for (flags, is_wrong) in [
        (&SOLT[..], true),
        (&["--correction", "solt", "--crosstalk"], false),
    ] {
        let (summary, found) = bench.measure(&Scratch::new(), flags);
        assert_eq!(summary["crosstalk_measured"], !is_wrong);
        assert_eq!(
            bench.errors(&found).iter().any(|error| error.abs() > 3.0),
            is_wrong
        );
    }
}

#[test]
fn what_is_below_the_floor_adds_no_rate_and_no_delay_spread_in_any_format() {
    let (scratch, mut bench) = (Scratch::new(), Bench::new(3.0, 1e-4, 3));
    bench.measure(&scratch, &[&SOLT[..], &["-o", "channel.s2p"]].concat());
    scratch.ok(&["convert", "channel.s2p", "-o", "again.csv"]);
    scratch.write(
        "true.s2p",
        touchstone(hz().map(|hz| (hz, scattering(wiring(hz, 3.0))))),
    );
    // So quiet a line that the noise of the measurement would pass for a usable channel.
    let carriers = |name| {
        scratch.ok(&["rate", name, "--noise", "-160", "-o", "rate.csv"]);
        Columns::parse(&scratch.read("rate.csv"))
            .real("bits")
            .to_vec()
    };
    let spread = |name| {
        scratch.json(&["impulse", name])["rms_delay_spread_s"]
            .as_f64()
            .unwrap()
    };
    let (bits, spread_s) = (carriers("true.s2p"), spread("true.s2p"));
    for name in ["channel", "channel.csv", "channel.s2p", "again.csv"] {
        let found = carriers(name);
        let too_many = found
            .iter()
            .zip(&bits)
            .filter(|(a, b)| **a > **b + 2.0)
            .count();
        assert!(too_many * 100 < bits.len(), "{name}: {too_many} carriers");
        assert!(
            found.iter().sum::<f64>() > 0.6 * bits.iter().sum::<f64>(),
            "{name}"
        );
        println!("{name}: {} s for {spread_s} s", spread(name));
        assert!((spread(name) / spread_s - 1.0).abs() < 0.2, "{name}");
    }
}

#[test]
fn the_simulated_couplers_are_corrected_too_and_the_run_replays() {
    let scratch = Scratch::new();
    let profile = "resource = 'sim'\nanalyzer = 'zvl'\ncoupler.leakage = '300 nH'\n";
    scratch.write("bench.toml", profile);
    let channel = [
        "measure",
        "channel",
        "--bench",
        "bench.toml",
        "--yes",
        "--points",
        "101",
    ];
    let tee = [
        "--network",
        "tee",
        "--from",
        "A",
        "--to",
        "C",
        "--crosstalk",
    ];
    let difference = |flags: &[&str]| {
        let summary = scratch.json(&[&channel[..], &tee, flags].concat());
        summary["rms_difference_db"].as_f64().unwrap()
    };
    assert!(difference(&[]) > 1.0 && difference(&SOLT) < 0.2);
    assert_eq!(
        scratch.json(&["session", "replay"])["replay"]["exact"],
        true
    );
}

#[test]
fn a_channel_with_no_reliable_point_has_no_notch_to_compare() {
    let faint = [
        "measure",
        "channel",
        "--bench",
        "sim",
        "--yes",
        "--power",
        "-50",
        "--bandwidth",
        "30kHz",
    ];
    let home = [
        "--network",
        "home-40",
        "--from",
        "o0",
        "--to",
        "o39",
        "--start",
        "2MHz",
        "--points",
        "201",
    ];
    let summary = Scratch::new().json(&[&faint[..], &home].concat());
    assert_eq!(summary["reliable_points"], 0);
    for key in ["notches", "notch_offsets", "notches_only_measured"] {
        assert_eq!(summary[key], serde_json::json!([]), "{key}");
    }
}

#[test]
fn one_coarse_sweep_of_a_strong_channel_is_not_taken_for_noise() {
    let scratch = Scratch::new();
    let lone = [
        "measure",
        "channel",
        "--bench",
        "sim",
        "--yes",
        "--repeats",
        "1",
    ];
    let summary = scratch.json(&[&lone[..], &["--points", "11"]].concat());
    assert_eq!(summary["reliable_points"], 11);
    let as_found = [
        "measure",
        "channel",
        "--bench",
        "files",
        "--correction",
        "as-found",
    ];
    for (every, is_judged) in [(1, true), (25, false)] {
        let rows = hz()
            .step_by(every)
            .map(|hz| (hz, scattering(wiring(hz, 0.0))));
        scratch.write("one.s2p", touchstone(rows));
        let summary = converse(&scratch, &as_found, in_order(&["one.s2p"])).summary();
        assert_eq!(summary["points_below_floor"], 0);
        assert_eq!(summary["reliable_points"] == summary["points"], is_judged);
    }
}
