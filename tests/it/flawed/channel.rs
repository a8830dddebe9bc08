//! From a measured appliance to the channel, against the closed form of a tee.

use std::f64::consts::TAU;

use mainsbench::rf::Complex;

use super::bench::*;
use super::whole_program::run;
use crate::harness::{Columns, Scratch};

const TEE: &str = r#"
sweep = { start = "150 kHz", stop = "50 MHz", points = 997 }
cables.plain = { model = "rlgc", r = 0.28, l = 580e-9, c = 48e-12, g = 90e-6 }
lines = [
  { from = "A", to = "B", cable = "plain", length = 15 },
  { from = "B", to = "C", cable = "plain", length = 15 },
  { from = "B", to = "D", cable = "plain", length = 14 },
]
"#;

/// |H| in dB between 50 ohm ends, with `load` at D.
fn tee_db(load: Complex, hz: f64) -> f64 {
    let (series, shunt) = (
        Complex::new(0.28, TAU * hz * 580e-9),
        Complex::new(90e-6, TAU * hz * 48e-12),
    );
    let (gamma, ohms) = ((series * shunt).sqrt(), (series / shunt).sqrt());
    let back = |(volts, amps): (Complex, Complex), metres: f64| {
        let (cosh, sinh) = ((gamma * metres).cosh(), (gamma * metres).sinh());
        (
            cosh * volts + ohms * sinh * amps,
            sinh / ohms * volts + cosh * amps,
        )
    };
    let (branch, (volts, amps)) = (
        back((load, Complex::ONE), 14.0),
        back((Complex::ONE, 0.02.into()), 15.0),
    );
    let (volts, amps) = back((volts, amps + volts * branch.1 / branch.0), 15.0);
    -20.0 * (volts + 50.0 * amps).norm().log10()
}

fn predict(scratch: &Scratch, plug: &str) -> (serde_json::Value, Columns) {
    scratch.write("tee.toml", TEE);
    let summary = scratch.json(&[
        "predict", "tee.toml", "--from", "A", "--to", "C", "--noise", "-70", "--plug", plug, "-o",
        "h.csv",
    ]);
    (summary, Columns::parse(&scratch.read("h.csv")))
}

#[test]
fn a_switching_appliance_gives_the_channel_in_each_state() {
    let scratch = Scratch::new();
    let mut bench = Bench::new(5, 201);
    (bench.contact, bench.limiter) = (1.5e-9, 0.3e-12);
    run(&scratch, &mut bench, LAMP, &[]).summary();
    let (conducting, duty) = LAMP.conducting.unwrap();
    for plug in ["D=x", "D=z.csv", "D=model:lamp"] {
        let (summary, table) = predict(&scratch, plug);
        for (name, ohms) in [("h", LAMP.ohms), ("h1", LAMP.ohms), ("h2", conducting)] {
            let flags = table.real(if name == "h2" {
                "h2_reliable"
            } else {
                "h1_reliable"
            });
            let points = table
                .real("frequency_hz")
                .iter()
                .zip(table.real(&format!("{name}_db")));
            let errors = points.zip(flags).filter(|(_, flag)| **flag == 1.0);
            let errors: Vec<f64> = errors
                .map(|((&hz, db), _)| (db - tee_db(ohms(hz), hz)).abs())
                .collect();
            assert!(errors.len() > 700, "{plug} {name}: {}", errors.len());
            assert!(errors.iter().all(|&db| db < 0.2), "{plug} {name}");
        }
        let cycle = &summary["cycle"];
        let [first, second] = [0, 1].map(|k| cycle["states"][k]["rate_bps"].as_f64().unwrap());
        let mean = (1.0 - duty) * first + duty * second;
        assert!(first != second && summary["rate_bps"] == first, "{summary}");
        assert!(
            (cycle["rate_bps"].as_f64().unwrap() - mean).abs() <= 0.02 * (first - second).abs()
        );
    }
}

#[test]
fn the_interval_of_h_holds_between_the_points_of_a_coarse_load() {
    let long_cord = Appliance {
        ohms: |hz| behind(0.5 + capacitor(220e-9, hz), 8.0, 110.0, hz),
        ..SUPPLY
    };
    let small_filter = Appliance {
        ohms: |hz| 3.0 + coil(2e-6, hz) + capacitor(4.7e-9, hz),
        ..SUPPLY
    };
    for appliance in [CHARGER, SUPPLY, long_cord, small_filter, LAMP] {
        for points in [11, 21, 51, 201] {
            // Exact values, so that the interval is that of the interpolation alone.
            let row = |&hz: &f64| {
                let z = (appliance.ohms)(hz);
                format!("{hz},{},{},{u},{u}\n", z.re, z.im, u = 1e-6 * z.norm())
            };
            let (scratch, rows) = (
                Scratch::new(),
                Bench::new(0, points).hz.iter().map(row).collect::<String>(),
            );
            scratch.write(
                "z.csv",
                format!("frequency_hz,z_re,z_im,u_z_re,u_z_im\n{rows}"),
            );
            let (_, table) = predict(&scratch, "D=z.csv");
            let [hz, db, low, high] =
                ["frequency_hz", "h_db", "h_db_low", "h_db_high"].map(|name| table.real(name));
            let truth = |i: usize| tee_db((appliance.ohms)(hz[i]), hz[i]);
            let held = (0..hz.len())
                .filter(|&i| (low[i]..=high[i]).contains(&truth(i)))
                .count();
            let total = |of: &dyn Fn(usize) -> f64| (0..hz.len()).map(of).sum::<f64>();
            let slack = total(&|i| (high[i] - low[i]) / 2.0) / total(&|i| (db[i] - truth(i)).abs());
            println!(
                "{points} points: {held} of {} held, by {slack:.1} times the error",
                hz.len()
            );
            assert!(held * 100 >= hz.len() * 90 && slack < 100.0);
        }
    }
}

#[test]
fn deembed_removes_both_leads() {
    let scratch = Scratch::new();
    let write = |name: &str, socket: &dyn Fn(f64) -> Complex| {
        let row = |hz: f64| {
            let z = coil(20e-9, hz) + (0.01 + socket(hz)).inv();
            format!("{hz},{},{}\n", z.re, z.im)
        };
        scratch.write(
            name,
            format!("frequency_hz,z_re,z_im\n{}{}", row(1e6), row(50e6)),
        );
    };
    write("r.csv", &|_| Complex::ZERO);
    write("t.csv", &|hz| (50.0 + coil(50e-9, hz)).inv());
    let files = [
        "deembed",
        "--reference",
        "r.csv",
        "--total",
        "t.csv",
        "-o",
        "z.csv",
    ];
    scratch.ok(&[
        &files[..],
        &["--coupler-lead", "20nH", "--socket-lead", "50nH"],
    ]
    .concat());
    let found = Columns::parse(&scratch.read("z.csv")).complex("z");
    assert!(found.iter().all(|z| (z - 50.0).norm() < 1e-9), "{found:?}");
    assert!(scratch.ok(&files).contains("No lead was removed"));
    assert!(
        scratch
            .fails(&[&files[..], &["--lead", "50"]].concat(), 2)
            .contains("its unit")
    );
}
