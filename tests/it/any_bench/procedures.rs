//! Untroubled runs.

use mainsbench::rf::Complex;
use serde_json::{Value, json};

use super::program::*;
use crate::harness::{Columns, Scratch, in_package};

#[test]
fn the_simulators_sweeps_as_files_give_the_result_of_the_driven_run() {
    let scratch = Scratch::new();
    let appliance = [
        "measure",
        "appliance",
        "--state",
        "standby,on",
        "--points",
        "41",
        "--repeats",
        "2",
    ];
    let driven = [
        "--bench",
        "sim",
        "--name",
        "dvd",
        "--yes",
        "-o",
        "driven.csv",
    ];
    scratch.ok(&[&appliance[..], &driven].concat());
    let profile = std::fs::read_to_string(in_package("instruments/sim.toml")).unwrap();
    scratch.write(
        "same.toml",
        profile.replace("resource = \"sim\"", "resource = \"files\""),
    );
    let files = ["--bench", "same.toml", "--name", "again", "-o", "files.csv"];
    let run = converse(&scratch, &[&appliance[..], &files].concat(), |question| {
        assert_eq!(question["parameters"], json!(["s11"]), "{question}");
        let (step, sweep) = (question["step"].as_str()?, question["repeat"].to_string());
        // One name for all, as an analyzer that overwrites its last file would have it.
        let name = if sweep == "1" { "raw.s1p" } else { "raw.csv" };
        scratch.ok(&[
            "session", "export", "dvd", "--step", step, "--sweep", &sweep, "-o", name,
        ]);
        Some(name.into())
    });
    assert_eq!(run.summary()["simulated"], true);
    assert!(
        run.errors.contains("cannot switch the source"),
        "{}",
        run.errors
    );
    let connections = [
        "open",
        "short",
        "load",
        "reference",
        "appliance",
        "appliance",
        "reference",
    ];
    assert_eq!(run.asked("connect", "what"), connections);
    assert_eq!(
        run.asked("connect", "mains"),
        ["off", "off", "off", "on", "on", "on", "on"]
    );
    assert_eq!(
        run.asked("connect", "state"),
        ["", "", "", "", "standby", "on", ""]
    );
    assert_eq!(run.asked("safety", "step"), ["open", "reference"]);

    let [driven, files] =
        ["driven.csv", "files.csv"].map(|name| Columns::parse(&scratch.read(name)));
    for column in [
        "frequency_hz",
        "z_re",
        "z_im",
        "u_z_re",
        "u_z_im",
        "reliable",
    ] {
        assert_eq!(files.real(column).len(), 41);
        for (a, b) in driven.real(column).iter().zip(files.real(column)) {
            assert!((a - b).abs() <= 1e-9 * a.abs(), "{column}: {a} and {b}");
        }
    }
    assert_eq!(
        scratch.json(&["session", "replay", "again"])["replay"]["exact"],
        true
    );
    assert_eq!(
        scratch.json(&["session", "verify", "again"])["intact"],
        true
    );
    let listed = scratch.json(&["session", "list", "--name", "again"]);
    assert_eq!(listed["sessions"][0]["simulated"], true);
}

#[test]
fn a_script_answers_line_by_line_and_the_session_outlives_its_files() {
    let scratch = Scratch::new();
    one_port_files(&scratch);
    std::fs::rename(scratch.path("device.s1p"), scratch.path("My Device.S1P")).unwrap();
    let answers = "y\n\nopen.s1p\n\nshort.s1p\n\nload.s1p\n\n'My Device.S1P'\n";
    let run = scratch.run(&SWEEP, answers);
    assert!(
        run.status.success(),
        "{}",
        String::from_utf8_lossy(&run.stderr)
    );
    assert_device_found(&scratch);

    let errors = scratch.fails(&["session", "export", "-o", "open.s1p"], 1);
    assert!(errors.contains("open.s1p"), "{errors}");
    for name in [
        "open.s1p",
        "short.s1p",
        "load.s1p",
        "My Device.S1P",
        "z.csv",
    ] {
        std::fs::remove_file(scratch.path(name)).unwrap();
    }
    scratch.ok(&["session", "replay", "-o", "z.csv"]);
    assert_device_found(&scratch);
    let shown = scratch.ok(&["session", "show"]);
    assert!(
        shown.contains("1 MHz to 20 MHz, 20 points") && shown.contains("My Device.S1P"),
        "{shown}"
    );
    assert!(
        !shown.contains("dBm") && !shown.contains("SIMULATED"),
        "{shown}"
    );
}

#[test]
fn no_flag_answers_a_safety_question_for_files() {
    let scratch = Scratch::new();
    let errors = scratch.fails(&[&SWEEP[..], &["--yes"]].concat(), 1);
    assert!(errors.contains("stopped for safety"), "{errors}");
}

#[test]
fn a_resumed_run_keeps_the_grid_and_the_files_of_its_first_part() {
    let scratch = Scratch::new();
    one_port_files(&scratch);
    scratch.write("coarse.s1p", raw_one_port(Complex::ZERO, 10));
    let first = converse(&scratch, &SWEEP, in_order(&["open.s1p", "short.s1p"]));
    assert_eq!(first.status, Some(1));
    assert!(first.errors.contains("session resume"), "{}", first.errors);
    let errors = scratch.fails(&["session", "resume", "--bench", "sim", "--yes"], 1);
    assert!(errors.contains("from files"), "{errors}");

    let answers = [
        "coarse.s1p",
        "repeat",
        "short.s1p",
        "repeat",
        "load.s1p",
        "device.s1p",
    ];
    let second = converse(
        &scratch,
        &["session", "resume", "-o", "z.csv"],
        in_order(&answers),
    );
    assert_eq!(second.summary()["status"], "complete");
    assert_eq!(second.questions[0]["ask"], "safety");
    assert_eq!(second.asked("fault", "fault"), ["other_grid", "same_file"]);
    assert_device_found(&scratch);
}

#[test]
fn standards_that_are_reused_are_checked_on_fresh_files() {
    let scratch = Scratch::new();
    one_port_files(&scratch);
    let all = ["open.s1p", "short.s1p", "load.s1p", "device.s1p"];
    converse(&scratch, &SWEEP, in_order(&all)).summary();
    let reusing = [&SWEEP[..], &["--reuse-calibration", "latest"]].concat();
    for (drift, faults) in [(0.001, &[][..]), (0.2, &["calibration_check"])] {
        scratch.write("a.s1p", raw_one_port(Complex::new(drift, 0.0), 20));
        scratch.write("b.s1p", raw_one_port(Complex::new(drift, 1e-4), 20));
        let run = converse(
            &scratch,
            &reusing,
            in_order(&["a.s1p", "b.s1p", "device.s1p"]),
        );
        assert_eq!(run.asked("fault", "fault"), faults, "{}", run.errors);
        assert_eq!(run.status == Some(0), faults.is_empty());
    }
    assert_device_found(&scratch);
}

/// 10 m of lossless line of 100 ohm at 2e8 m/s, as S11, S21, S12 and S22.
fn line(hz: f64) -> Vec<Complex> {
    let (step, passed) = (1.0 / 3.0, Complex::cis(-std::f64::consts::TAU * hz * 50e-9));
    let loops = 1.0 - (step * passed).powi(2);
    let (back, on) = (
        step * (1.0 - passed * passed) / loops,
        passed * (1.0 - step * step) / loops,
    );
    vec![back, on, on, back]
}

#[test]
fn a_cable_needs_one_file_even_from_an_analyzer_that_drives_one_port() {
    let scratch = Scratch::new();
    let hz = || (1..=40).map(|i| f64::from(i) * 230e3);
    let one_way = |hz| [&line(hz)[..2], &[Complex::ZERO; 2]].concat();
    scratch.write("both.s2p", touchstone(hz().map(|hz| (hz, line(hz)))));
    scratch.write("one.s2p", touchstone(hz().map(|hz| (hz, one_way(hz)))));
    for file in ["both.s2p", "one.s2p"] {
        let cable = [
            "measure", "cable", "--bench", "files", "--length", "10m", "-o", "c.csv",
        ];
        let run = converse(&scratch, &cable, in_order(&[file]));
        let mirrored = run.summary()["warnings"]
            .to_string()
            .contains("only port 1 was driven");
        assert_eq!(mirrored, file == "one.s2p");
        let kinds: Vec<&Value> = run.questions.iter().map(|q| &q["ask"]).collect();
        assert_eq!(kinds, ["safety", "connect", "file"]);
        let constants = Columns::parse(&scratch.read("c.csv"));
        assert!((constants.real("l_h_per_m")[10] / 500e-9 - 1.0).abs() < 1e-6);
    }
    let whole = ["measure", "sweep", "--bench", "files", "-o", "copy.s2p"];
    let run = converse(
        &scratch,
        &whole,
        in_order(&["one.s2p", "repeat", "both.s2p"]),
    );
    run.summary();
    assert_eq!(run.asked("connect", "what"), ["device"]);
    assert!(run.asked("fault", "text")[0].contains("holds only S11, S21"));
}

#[test]
fn a_monitor_takes_a_file_for_each_sweep() {
    let scratch = Scratch::new();
    one_port_files(&scratch);
    let monitor = ["measure", "monitor", "--bench", "files", "--count", "3"];
    let answers = ["load.s1p", "device.s1p", "device.s1p", "repeat", "open.s1p"];
    let run = converse(&scratch, &monitor, in_order(&answers));
    assert_eq!(run.summary()["sweeps"], 3);
    assert_eq!(run.asked("fault", "fault"), ["same_file"]);
}

#[test]
fn a_program_can_be_the_operator_of_a_driven_bench() {
    let scratch = Scratch::new();
    let name = "{\"ask\" é \u{202e}";
    let args = [
        "measure",
        "appliance",
        "--bench",
        "sim",
        "--points",
        "21",
        "--name",
        name,
        "-v",
    ];
    let run = converse(&scratch, &args, |question| panic!("{question}"));
    assert_eq!(run.summary()["status"], "complete");
    assert_eq!(run.asked("connect", "at")[..3], ["coupler"; 3]);
    assert_eq!(run.asked("safety", "step").len(), 2);

    let refused = scratch.run(&[&args[..], &["--operator", "json"]].concat(), "sure\n");
    assert!(String::from_utf8_lossy(&refused.stderr).contains("stopped for safety"));
}

#[test]
fn what_files_cannot_do_is_refused_before_any_question() {
    let scratch = Scratch::new();
    for (args, status, cause) in [
        (
            &[
                "measure",
                "sweep",
                "--bench",
                "files",
                "--correction",
                "instrument",
            ][..],
            2,
            "calibrate it yourself",
        ),
        (
            &["measure", "sweep", "--bench", "sim", "--watch", "."],
            2,
            "--bench files",
        ),
        (
            &["measure", "sweep", "--bench", "files", "--watch", "nowhere"],
            1,
            "cannot watch",
        ),
        (&["bench", "check", "--bench", "files"], 1, "no link"),
    ] {
        let errors = scratch.fails(args, status);
        assert!(
            errors.contains(cause) && !errors.contains("SAFETY"),
            "{errors}"
        );
    }
    assert!(!scratch.path("sessions").exists());
}
