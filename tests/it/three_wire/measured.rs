//! Measuring a cable in two connections, and an appliance on three pairs.

use std::f64::consts::TAU;

use mainsbench::network::Ends;
use mainsbench::scenario::Resolver;
use mainsbench::session::Store;
use serde_json::{Value, json};

use super::*;
use crate::any_bench::program::{converse, touchstone};
use crate::harness::{Columns, Scratch};

/// S11 and S21 of 4 m of a line with these constants, from 1 to 20 MHz.
fn piece([r, l, c]: [f64; 3]) -> String {
    touchstone((10..=200).map(|step| {
        let hz = 1e5 * f64::from(step);
        let (z, y) = (
            Complex::new(r, TAU * hz * l),
            Complex::new(0.02, 1.0) * TAU * hz * c,
        );
        let (angle, ratio) = (4.0 * (z * y).sqrt(), (z / y).sqrt() / 50.0);
        let sum = 2.0 * angle.cosh() + (ratio + 1.0 / ratio) * angle.sinh();
        let (s11, s21) = ((ratio - 1.0 / ratio) * angle.sinh() / sum, 2.0 / sum);
        (hz, vec![s11, s21, s21, s11])
    }))
}

#[track_caller]
fn assert_matrix(found: &Value, [own, mutual]: [f64; 2], tolerance: f64) {
    for (found, expected) in [
        (&found[0][0], own),
        (&found[0][1], mutual),
        (&found[1][1], own),
    ] {
        assert!(
            (found.as_f64().unwrap() / expected - 1.0).abs() < tolerance,
            "{found} is not {expected}"
        );
    }
}

#[test]
fn two_connections_give_the_matrices_of_a_symmetric_cable() {
    // L = [440 120; 120 440] nH and C = [72 -14; -14 72] pF. The pair has 2·(L11 - L12) and
    // (C11 - C12)/2, and the joined wires (L11 + L12)/2 and 2·(C11 + C12).
    let scratch = Scratch::new();
    scratch.write("pair.s2p", piece([0.3, 640e-9, 43e-12]));
    scratch.write("common.s2p", piece([0.25, 280e-9, 116e-12]));
    let line =
        "measure cable --method three-wire --bench files --name flat --length 4m -o flat.toml";
    let run = converse(&scratch, &words(line), |question| {
        Some(
            if question["what"] == "cable-common" {
                "common.s2p"
            } else {
                "pair.s2p"
            }
            .into(),
        )
    });
    assert_eq!(run.asked("connect", "what"), ["device", "cable-common"]);
    let again = ["flat", "flat.toml", "pair.s2p common.s2p --length 4m"]
        .map(|input| scratch.json(&words(&format!("cable three-wire {input}"))));
    for found in again.into_iter().chain([run.summary()]) {
        assert_matrix(&found["l_h_per_m"], [440e-9, 120e-9], 1e-6);
        assert_matrix(&found["c_f_per_m"], [72e-12, -14e-12], 1e-6);
    }
    let exchanged = scratch.json(&words("cable three-wire common.s2p pair.s2p --length 4m"));
    assert!(
        exchanged["warnings"]
            .to_string()
            .contains("may be exchanged")
    );
    assert!(
        scratch
            .fails(&words("cable extract flat"), 1)
            .contains("three-wire")
    );
}

#[test]
fn the_simulated_bench_measures_three_equal_cores() {
    let scratch = Scratch::new();
    let line = "measure cable --method three-wire --bench sim-zvl --length 3m --points 51 --yes";
    let (found, truth) = (
        scratch.json(&words(line)),
        scratch.json(&words("cable three-wire 3g2.5")),
    );
    for key in ["l_h_per_m", "c_f_per_m"] {
        assert_matrix(
            &found[key],
            [0, 1].map(|k| truth[key][0][k].as_f64().unwrap()),
            0.03,
        );
    }
    assert_eq!(found["simulated"], true);
    scratch.ok(&words("session replay latest"));
    let error = scratch.fails(
        &words("measure appliance --bench sim --name dvd --between L-PE --yes"),
        1,
    );
    assert!(error.contains("no earth wire"), "{error}");
}

/// Ohms, henries and farads in series from live to neutral, live to earth and neutral to earth.
const ARMS: [[f64; 3]; 3] = [
    [30.0, 0.3e-6, 47e-9],
    [20.0, 0.5e-6, 1e-9],
    [35.0, 0.2e-6, 3e-9],
];

#[test]
fn three_sessions_on_a_live_bench_make_one_load() {
    let scratch = Scratch::new();
    let pairs = ["L-N", "L-PE", "N-PE"];
    for (k, pair) in pairs.into_iter().enumerate() {
        let line =
            format!("measure appliance --bench files --name tv --repeats 1 --between {pair}");
        let run = converse(&scratch, &words(&line), |question| {
            let what = question["what"].as_str()?;
            let reflection = |hz: f64| {
                let s = Complex::new(0.0, TAU * hz);
                let lisn = 0.02 + 1.0 / (s * 50e-6);
                let y = [0, 1, 2].map(|arm| {
                    let [r, l, c] = ARMS[arm];
                    f64::from(what == "appliance") / (r + s * l + 1.0 / (s * c))
                        + lisn * f64::from(arm > 0)
                });
                let (a, b) = (y[(k + 1) % 3], y[(k + 2) % 3]);
                let y = 50.0 * (y[k] + a * b / (a + b));
                match what {
                    "open" => 1.0.into(),
                    "short" => (-1.0).into(),
                    "load" => 0.0.into(),
                    _ => (1.0 - y) / (1.0 + y),
                }
            };
            // The second Z_R must not be a copy of the first.
            let offset = 1e-9 * f64::from(question["step"] == "reference-after");
            let rows = (10..=100)
                .map(|step| 1e5 * f64::from(step))
                .map(|hz| (hz, vec![0.01 + offset + 0.9 * reflection(hz)]));
            scratch.write("raw.s1p", touchstone(rows));
            Some(
                if question["ask"] == "fault" {
                    "stop"
                } else {
                    "raw.s1p"
                }
                .into(),
            )
        });
        assert_eq!(run.summary()["between"], json!(pair));
    }
    let wiring = format!(
        "[sweep]\nstart = 1e6\nstop = 1e7\npoints = 10\n{}[[lines]]\nfrom = \"a\"\nto = \"b\"\ncable = \"flat\"\nlength = 9\n",
        reference_cables()
    );
    let arm = |(pair, [r, l, c]): (&str, [f64; 3])| {
        format!(
            "[[loads]]\nat = \"b\"\nbetween = \"{pair}\"\nmodel = \"series\"\nr = {r:?}\nl = {l:e}\nc = {c:e}\n"
        )
    };
    let predict = |loads: &str, flags: &str| {
        scratch.write("net.toml", format!("{wiring}{loads}"));
        Columns::parse(&scratch.ok(&words(&format!(
            "predict net.toml --from a --to b -o - {flags}"
        ))))
        .complex("h")
    };
    let expected = predict(
        &pairs.into_iter().zip(ARMS).map(arm).collect::<String>(),
        "",
    );
    let resolver = Resolver::new(Store::new(scratch.path("sessions")), Default::default());
    let (mut network, grid) = (parse(&wiring), Span::linear(1e6, 1e7, 10).grid().unwrap());
    network
        .add_load("b", resolver.three_terminal("tv:on").unwrap())
        .unwrap();
    let found = network.transfer(&Ends::new("a", "b"), &grid).unwrap();
    assert_within(found.values(), &expected, 1e-6, "three pairs");
    let in_file = "[[loads]]\nat = \"b\"\nmodel = \"three-terminal\"\nsession = \"tv\"\n";
    assert_within(&predict(in_file, ""), &expected, 1e-6, "in a file");
    assert_within(
        &predict("", "--plug b=pairs:tv"),
        &expected,
        1e-6,
        "plugged",
    );
    // The name alone is the measurement from live to neutral, though it is not the latest.
    let across = predict("", "--plug b=tv");
    assert!((1e-3..0.2).contains(&worst(&across, &expected)));
    let line = "measure appliance --bench files --name other --between L-PE --reuse-reference tv";
    assert!(scratch.fails(&words(line), 1).contains("N-PE"));
}
