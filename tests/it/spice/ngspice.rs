//! The exported netlists, run by ngspice.

use mainsbench::cable::{Cable, CellKind, Cells};
use mainsbench::network::{Ends, Network};
use mainsbench::rf::{Complex, Span};

use super::{filter_ohms, reference, sampled};
use crate::harness::{Columns, Scratch, corpus, in_package};

/// The rows that `ngspice -b` prints, without their index.
#[track_caller]
fn ngspice(scratch: &Scratch, deck: &str) -> Vec<Vec<f64>> {
    let mut command = std::process::Command::new("ngspice");
    command
        .args(["-b", deck])
        .current_dir(scratch.path(""))
        .env("HOME", scratch.path(""));
    let output = command.output().expect("ngspice must be installed");
    let (printed, errors) = (
        String::from_utf8_lossy(&output.stdout),
        String::from_utf8_lossy(&output.stderr),
    );
    let complaints = errors.to_lowercase();
    assert!(
        output.status.success() && !complaints.contains("error") && !complaints.contains("warning"),
        "{errors}"
    );
    let row = |line: &str| {
        let (index, rest) = line.split_once('\t')?;
        index.parse::<usize>().ok()?;
        rest.split([',', '\t'])
            .filter(|cell| !cell.trim().is_empty())
            .map(|cell| cell.trim().parse().ok())
            .collect()
    };
    let rows: Vec<Vec<f64>> = printed.lines().filter_map(row).collect();
    assert!(!rows.is_empty(), "{printed}");
    rows
}

/// Checks the frequencies, and returns the largest |ln(ratio)| in dB above -60 dB. That bounds
/// the difference in magnitude, and the one in phase too.
#[track_caller]
fn worst_db(rows: &[Vec<f64>], hz: &[f64], expected: &[Complex]) -> f64 {
    assert_eq!(rows.len(), hz.len());
    assert!(
        rows.iter()
            .zip(hz)
            .all(|(row, hz)| (row[0] - hz).abs() <= 1e-9 * hz)
    );
    let strong = rows.iter().zip(expected).filter(|(_, h)| h.norm() > 1e-3);
    let errors = strong.map(|(row, h)| 8.686 * (Complex::new(row[1], row[2]) / h).ln().norm());
    errors.max_by(f64::total_cmp).unwrap()
}

#[track_caller]
fn worst_against(rows: &[Vec<f64>], csv: &str, name: &str) -> f64 {
    let columns = Columns::parse(csv);
    worst_db(rows, columns.real("frequency_hz"), &columns.complex(name))
}

fn tee_of(cable: &str) -> String {
    let line = |(from, to, metres)| {
        format!(
            "[[lines]]\nfrom = \"{from}\"\nto = \"{to}\"\ncable = \"{cable}\"\nlength = {metres}\n"
        )
    };
    [("A", "B", 15.0), ("C", "B", 15.13), ("B", "D", 14.0)]
        .map(line)
        .concat()
}

#[test]
#[ignore = "needs ngspice"]
fn default_decks_match_the_reference_channels() {
    let scratch = Scratch::new();
    for (name, from, to) in [
        ("tee-open", "A", "C"),
        ("tee-33-ohm", "A", "C"),
        ("ring-12", "o1", "o10"),
    ] {
        scratch.ok(&[
            "spice",
            &reference(&format!("{name}.toml")),
            "--from",
            from,
            "--to",
            to,
            "-o",
            "deck.cir",
        ]);
        let expected = std::fs::read_to_string(reference(&format!("{name}.csv"))).unwrap();
        let worst = worst_against(&ngspice(&scratch, "deck.cir"), &expected, "h");
        eprintln!("{name}: {worst:.3} dB");
        assert!(worst < 0.2, "{name}: {worst} dB");
    }
}

#[test]
#[ignore = "needs ngspice and the corpus"]
fn a_tee_with_a_measured_load_matches_the_solver() {
    let (scratch, tee) = (Scratch::new(), reference("tee-open.toml"));
    let plug = format!("D={}", corpus("impedance/nanovna-saver/ft240-43.s1p"));
    let channel = [&tee, "--from", "A", "--to", "C", "--plug", &plug];
    scratch.ok(&[&["spice"], &channel[..], &["-o", "deck.cir"]].concat());
    let solved = scratch.ok(&[&["predict"], &channel[..], &["-o", "-"]].concat());
    let worst = worst_against(&ngspice(&scratch, "deck.cir"), &solved, "h");
    eprintln!("measured load: {worst:.3} dB");
    assert!(worst < 0.2, "{worst} dB");
}

#[test]
#[ignore = "needs ngspice"]
fn each_form_matches_our_cascade_of_its_cells() {
    let scratch = Scratch::new();
    let skin = "[cables.skin]\nmodel = \"rlgc\"\nr_sqrt_f = 1e-4\nl = 580e-9\nc = 48e-12\nloss_tangent = 0.02\n";
    for (cable, definition) in [("3g2.5", ""), ("skin", skin)] {
        scratch.write("tee.toml", definition.to_owned() + &tee_of(cable));
        for form in [
            "gamma",
            "gamma-rf",
            "polynomial",
            "ladder",
            "bridged",
            "bridged-ladder",
        ] {
            let choice = [
                "--form", form, "--cell", "0.5", "--points", "51", "-o", "deck.cir", "-o", "h.csv",
            ];
            scratch.ok(&[
                &["spice", "tee.toml", "--from", "A", "--to", "C"],
                &choice[..],
            ]
            .concat());
            let worst = worst_against(&ngspice(&scratch, "deck.cir"), &scratch.read("h.csv"), "h");
            eprintln!("{form} of {cable}: {worst:.1e} dB");
            assert!(worst < 0.01, "{form} of {cable}: {worst} dB");
        }
    }
}

#[test]
#[ignore = "needs ngspice"]
fn metre_long_gamma_cells_are_the_cascade_that_the_library_solves() {
    let scratch = Scratch::new();
    let choice = [
        "--from", "A", "--to", "C", "--form", "gamma", "--cell", "1m", "-o", "deck.cir",
    ];
    scratch.ok(&[&["spice", &reference("cable-12m.toml")], &choice[..]].concat());
    let mut network = Network::new();
    network
        .add_cable("c", Cable::constant(0.28, 580e-9, 90e-6, 48e-12))
        .unwrap();
    network
        .set_cells(
            "c",
            Cells {
                kind: CellKind::Gamma,
                length: 1.0,
            },
        )
        .unwrap();
    network.add_line("A", "C", "c", 12.0).unwrap();
    let grid = Span::linear(150e3, 50e6, 201).grid().unwrap();
    let h = network.transfer(&Ends::new("A", "C"), &grid).unwrap();
    assert!(worst_db(&ngspice(&scratch, "deck.cir"), grid.hz(), h.values()) < 0.01);
}

#[test]
#[ignore = "needs ngspice"]
fn every_kind_of_load_end_and_name_runs() {
    let scratch = Scratch::new();
    scratch.write("filter.csv", sampled("z", Span::default(), filter_ohms));
    scratch.write(
        "odd.toml",
        r#"
        cables."loss less" = { model = "rlgc", l = 580e-9, c = 48e-12 }
        lines = [
            { from = "0", to = "gnd", cable = "loss less", length = 3.3 },
            { from = "gnd", to = "GND", cable = "loss less", length = 2 },
            { from = "GND", to = "0", cable = "loss less", length = 4.1 },
            { from = "GND", to = "séjour\n.end\\", cable = "loss less", length = 0 },
            { from = "gnd", to = "*# {x}", cable = "3g1.5", length = 0.02 },
            { from = "far", to = "away", cable = "loss less", length = 1 },
        ]
        loads = [
            { at = "0", model = "lisn" },
            { at = "0", model = "resonant", r = 900, q = 12, f0 = 14e6 },
            { at = "gnd", model = "series", l = 2e-6, c = 1e-9 },
            { at = "gnd", model = "series", l = 20e-6 },
            { at = "gnd", model = "open" },
            { at = "GND", model = "parallel", r = 700, c = 30e-12 },
            { at = "GND", model = "short", cord = { cable = "3g1.5", length = 1.5 } },
            { at = "*# {x}", model = "measured", file = "filter.csv", cord = { cable = "loss less", length = 1 } },
        ]
        "#,
    );
    let channel = [
        "odd.toml",
        "--from",
        "0",
        "--to",
        "séjour\n.end\\",
        "--stop",
        "30MHz",
        "--points",
        "41",
    ];
    for ends in [
        &["--source", "40+25j", "--load", "open"][..],
        &["--source", "0", "--load", "100-30j"],
    ] {
        let solved = scratch.ok(&[&["predict"], &channel[..], ends, &["-o", "-"]].concat());
        for loads in ["table", "fit"] {
            scratch.ok(&[
                &["spice"],
                &channel[..],
                ends,
                &["--loads", loads, "-o", "deck.cir"],
            ]
            .concat());
            let worst = worst_against(&ngspice(&scratch, "deck.cir"), &solved, "h");
            assert!(worst < 0.2, "{ends:?}, {loads}: {worst} dB");
        }
    }
}

#[test]
#[ignore = "needs ngspice"]
fn unusual_sweeps_land_on_the_frequencies_that_were_checked() {
    let (scratch, tee) = (Scratch::new(), reference("tee-33-ohm.toml"));
    for sweep in [
        &["--log"][..],
        &[
            "--log", "--start", "10kHz", "--stop", "10MHz", "--points", "31",
        ],
        &[
            "--log", "--start", "2MHz", "--stop", "3MHz", "--points", "12",
        ],
        &["--start", "0", "--points", "2"],
        &["--start", "7MHz", "--stop", "7MHz", "--points", "1"],
    ] {
        let channel = [
            "spice",
            &tee,
            "--from",
            "A",
            "--to",
            "C",
            "--plug",
            "B=model:dvd",
            "-o",
            "deck.cir",
            "-o",
            "h.csv",
        ];
        scratch.ok(&[&channel[..], sweep].concat());
        assert!(
            worst_against(
                &ngspice(&scratch, "deck.cir"),
                &scratch.read("h.csv"),
                "exact"
            ) < 0.2,
            "{sweep:?}"
        );
    }
}

#[test]
#[ignore = "needs ngspice"]
fn libraries_work_together_in_a_users_deck() {
    let (scratch, span) = (Scratch::new(), Span::linear(1e6, 30e6, 59));
    scratch.write(
        "filter.csv",
        sampled("z", Span::linear(150e3, 30e6, 598), filter_ohms),
    );
    let library = |what: &[&str], file: &str| {
        scratch.json(&[&["spice", "-o", file], what].concat())["subcircuit"]
            .as_str()
            .unwrap()
            .to_owned()
    };
    let first = library(
        &[
            "--cable",
            "3g2.5",
            "--length",
            "4.3m",
            "--tolerance",
            "0.02",
        ],
        "first.lib",
    );
    let second = library(
        &[
            "--cable",
            "3g2.5",
            "--length",
            "2m",
            "--form",
            "bridged",
            "--tolerance",
            "0.02",
        ],
        "second.lib",
    );
    for loads in ["table", "fit"] {
        let load = library(&["--appliance", "filter.csv", "--loads", loads], "load.lib");
        // The appliance is in series, so that neither of its pins is on the ground.
        scratch.write(
            "own.cir",
            format!(
                "own\n.include first.lib\n.include second.lib\n.include load.lib\nV1 e 0 DC 0 AC 1\nR1 e a 50\n\
                 X1 a b 0 {first}\nX2 b c 0 {second}\nX3 c d {load}\nR2 d 0 50\n.ac lin 59 1e6 30e6\n.print ac v(d)\n.end\n"
            ),
        );
        let grid = span.grid().unwrap();
        let constants = Cable::builtin("3g2.5").unwrap().constants(&grid).unwrap();
        let closed_form = |(&hz, at): (&f64, &mainsbench::cable::PerMetre)| {
            let (angle, zc, end) = (
                at.propagation(hz) * 6.3,
                at.characteristic_impedance(hz),
                filter_ohms(hz) + 50.0,
            );
            50.0 / (angle.cosh() * (end + 50.0) + angle.sinh() * (zc + 50.0 * end / zc))
        };
        let expected: Vec<Complex> = grid.hz().iter().zip(&constants).map(closed_form).collect();
        let worst = worst_db(&ngspice(&scratch, "own.cir"), grid.hz(), &expected);
        assert!(worst < 0.05, "{loads}: {worst} dB");
    }
}

#[test]
#[ignore = "needs ngspice and the corpus"]
fn a_transient_run_matches_our_pulse_response() {
    let scratch = Scratch::new();
    scratch.write("tee.toml", tee_of("3g2.5"));
    scratch.write("filter.csv", sampled("z", Span::default(), filter_ohms));
    let measured = format!("D={}", corpus("impedance/ferrite-cores/inductor-sweep.s1p"));
    for (plug, form) in [
        ("D=filter.csv", &["--form", "ladder", "--cell", "0.25"][..]),
        (&measured, &["--order", "6"]),
    ] {
        let channel = [
            "tee.toml", "--from", "A", "--to", "C", "--plug", plug, "--stop", "30MHz", "--until",
            "1us",
        ];
        let summary = scratch.json(
            &[
                &["spice", "--transient", "-o", "deck.cir"],
                &channel[..],
                form,
            ]
            .concat(),
        );
        let ours = Columns::parse(&scratch.ok(&[&["impulse", "-o", "-"], &channel[..]].concat()));
        let (rows, sent) = (
            ngspice(&scratch, "deck.cir"),
            summary["pulse"]["peak_time_s"].as_f64().unwrap(),
        );
        let simulated = |t: f64| {
            let after = rows
                .partition_point(|row| row[0] < t)
                .clamp(1, rows.len() - 1);
            let (a, b) = (&rows[after - 1], &rows[after]);
            a[1] + (b[1] - a[1]) * (t - a[0]) / (b[0] - a[0])
        };
        let (times, pulse) = (ours.real("time_s"), ours.real("pulse"));
        let peak = pulse.iter().copied().fold(0.0, f64::max);
        let worst = times
            .iter()
            .zip(pulse)
            .map(|(t, v)| (simulated(t + sent) - v).abs())
            .fold(0.0, f64::max);
        eprintln!("transient {form:?}: {:.2} %", 100.0 * worst / peak);
        assert!(
            peak > 0.1 && worst < 0.02 * peak,
            "{form:?}: {worst} against a peak of {peak}"
        );
    }
}

#[test]
#[ignore = "needs ngspice and the corpus"]
fn a_home_with_every_kind_of_part_matches_the_solver() {
    let scratch = Scratch::new();
    let measured = format!(
        "model = \"measured\"\nfile = '{}'",
        corpus("mains/ubc/CABLE1.S2P")
    );
    let parts = [
        ("in", "A", "model = \"breaker\"\nrating = 10"),
        ("D", "E", "model = \"series\"\nr = 3\nc = 2e-9"),
        ("E", "open", "model = \"series\"\nc = 1e-9"),
        ("E", "C", "model = \"parallel\"\nr = 200\nl = 2e-6"),
        ("out", "C", &measured),
    ];
    let parts = parts
        .map(|(from, to, keys)| format!("[[parts]]\nfrom = \"{from}\"\nto = \"{to}\"\n{keys}\n"));
    scratch.write("home.toml", tee_of("ubc") + &parts.concat());
    let channel = "home.toml --from in --to out --start 2MHz --stop 28MHz --points 131";
    let channel: Vec<&str> = channel.split(' ').collect();
    scratch.ok(&[&["spice"], &channel[..], &["-o", "deck.cir"]].concat());
    let solved = scratch.ok(&[&["predict"], &channel[..], &["-o", "-"]].concat());
    let worst = worst_against(&ngspice(&scratch, "deck.cir"), &solved, "h");
    eprintln!("parts: {worst:.3} dB");
    assert!(worst < 0.2, "{worst} dB");
    let transient = [
        &["spice", "--transient"],
        &channel[..],
        &["-o", "pulse.cir"],
    ]
    .concat();
    assert!(scratch.fails(&transient, 1).contains("a measured part"));
}

#[test]
#[ignore = "needs ngspice"]
fn decks_of_three_conductors_match_the_reference_and_the_solver() {
    let scratch = Scratch::new();
    let network = reference("three-wire.toml");
    scratch.ok(&[
        "spice", &network, "--from", "o0", "--to", "o5", "-o", "deck.cir",
    ]);
    let expected = std::fs::read_to_string(reference("three-wire.csv")).unwrap();
    let worst = worst_against(&ngspice(&scratch, "deck.cir"), &expected, "h");
    eprintln!("three-wire: {worst:.3} dB");
    assert!(worst < 0.2, "{worst} dB");

    let frozen = in_package("tests/frozen/network-v2-three-wire.toml");
    for network in ["house", &frozen] {
        let channel = [
            network, "--from", "router", "--to", "desk", "--points", "30",
        ];
        scratch.ok(&[
            &["spice"],
            &channel[..],
            &["-o", "deck.cir", "-o", "deck.csv"],
        ]
        .concat());
        let rows = ngspice(&scratch, "deck.cir");
        let [exact, circuit] =
            ["exact", "h"].map(|name| worst_against(&rows, &scratch.read("deck.csv"), name));
        eprintln!("{network}: {exact:.3} dB, and {circuit:.1e} dB from our own cells");
        assert!(exact < 0.2 && circuit < 2e-3, "{network}");
    }
}
