//! The whole program on the flawed bench, which hands it each sweep as a file.

use mainsbench::calibration::Covariance;
use serde_json::Value;

use super::Tally;
use super::bench::*;
use crate::any_bench::program::{Dialogue, converse, touchstone};
use crate::harness::{Columns, Scratch};

const POINTS: usize = 101;

/// Runs `measure appliance` with `flags`. `fit` may put something else in than is asked for.
fn run_with(
    scratch: &Scratch,
    bench: &mut Bench,
    flags: &[&str],
    mut fit: impl FnMut(&Value) -> Fitted,
) -> Dialogue {
    let plane = if bench.at_socket { "socket" } else { "coupler" };
    let mut args = vec![
        "measure",
        "appliance",
        "--name",
        "x",
        "--plane",
        plane,
        "-o",
        "z.csv",
    ];
    args.extend(flags);
    if !flags.contains(&"--bench") {
        args.extend(["--bench", "files"]);
    }
    let (mut step, mut files) = (Value::Null, 0);
    converse(scratch, &args, |question| {
        if question["ask"] == "fault" {
            let can_accept = question["choices"].to_string().contains("accept");
            return Some(if can_accept { "accept" } else { "stop" }.into());
        }
        if std::mem::replace(&mut step, question["step"].clone()) != step {
            bench.plug_in();
        }
        let sweep = bench.sweep(fit(question));
        files += 1;
        let name = format!("{files}.s1p");
        let rows = bench.hz.iter().zip(sweep).map(|(&hz, m)| (hz, vec![m]));
        scratch.write(&name, touchstone(rows));
        Some(name)
    })
}

fn as_asked(question: &Value, appliance: Appliance) -> Fitted {
    match question["what"].as_str().unwrap() {
        "open" => Fitted::Open,
        "short" => Fitted::Short,
        "load" => Fitted::Resistor(50.0),
        "verification" => Fitted::Resistor(10.0),
        "reference" => Fitted::Nothing,
        "appliance" => Fitted::Appliance(appliance),
        other => panic!("{other} is not on this bench"),
    }
}

pub fn run(scratch: &Scratch, bench: &mut Bench, appliance: Appliance, flags: &[&str]) -> Dialogue {
    run_with(scratch, bench, flags, |question| {
        as_asked(question, appliance)
    })
}

/// The summary and the table of a run that must meet no fault.
fn measure(bench: &mut Bench, appliance: Appliance) -> (Value, Columns) {
    let scratch = Scratch::new();
    let dialogue = run(&scratch, bench, appliance, &[]);
    assert_eq!(
        dialogue.asked("fault", "text"),
        [""; 0],
        "{}",
        appliance.name
    );
    (dialogue.summary(), Columns::parse(&scratch.read("z.csv")))
}

impl Tally {
    /// Adds the impedance `name` of a table, which the column `flag` judges.
    fn add_table(&mut self, table: &Columns, name: &str, flag: &str, truth: Ohms) {
        let [u_re, u_im, correlation] =
            ["re", "im", "correlation"].map(|part| table.real(&format!("u_{name}_{part}")));
        for (i, z) in table.complex(name).into_iter().enumerate() {
            let covariance = Covariance::new(u_re[i], u_im[i], correlation[i]);
            self.add(
                z,
                truth(table.real("frequency_hz")[i]),
                covariance,
                table.real(flag)[i] == 1.0,
            );
        }
    }
}

fn steady_appliances(runs: u64) {
    for (n, appliance) in (0..).zip([CHARGER, SUPPLY, OPEN_CORD, RESISTOR]) {
        let (mut socket, mut coupler) = (Tally::default(), Tally::default());
        for seed in (0..runs).map(|run| 1000 * n + run) {
            let (_, table) = measure(&mut Bench::new(seed, POINTS), appliance);
            socket.add_table(&table, "z", "reliable", appliance.ohms);
            let mut bench = Bench::new(seed, POINTS);
            (bench.at_socket, bench.leads) =
                (false, [[20e-9, 0.0], [0.0, 20e-9]][seed as usize % 2]);
            let (summary, table) = measure(&mut bench, appliance);
            coupler.add_table(&table, "z", "reliable", appliance.ohms);
            assert!(summary["advice"].to_string().contains("leads"), "{summary}");
        }
        println!(
            "{}\n  socket: {socket}\n  coupler: {coupler}",
            appliance.name
        );
        assert!(socket.is_honest() && coupler.is_honest());
        assert!(coupler.reliable < socket.reliable);
        assert!(n % 2 == 0 || socket.reliable() >= 0.8);
    }
}

/// Gives the share of the band over which the less reliable state is reliable.
fn lamps_and_emitters(runs: u64) -> f64 {
    let (mut states, mut alarms) = (<[Tally; 2]>::default(), 0);
    let (conducting, duty) = LAMP.conducting.unwrap();
    for seed in 0..runs {
        let mut bench = Bench::new(seed, POINTS);
        let (summary, table) = measure(&mut bench, LAMP);
        states[0].add_table(&table, "z1", "z1_reliable", LAMP.ohms);
        states[1].add_table(&table, "z2", "z2_reliable", conducting);
        assert!((summary["two_states"]["duty"][1].as_f64().unwrap() - duty).abs() < 0.02);

        let mut bench = Bench::new(seed, POINTS);
        bench.emission = (0.014, [0.05, 0.3, 1.0][seed as usize % 3]);
        let (summary, _) = measure(&mut bench, [RESISTOR, SUPPLY][seed as usize % 2]);
        alarms += u64::from(summary["varies_with_time"] == true);
    }
    println!("lamp\n  state 1: {}\n  state 2: {}", states[0], states[1]);
    println!("{alarms} of {runs} emitting appliances were called varying");
    assert!(states.iter().all(Tally::is_honest));
    assert!(states.iter().all(|state| state.off_by_3_per_cent() < 0.01));
    assert!(alarms * 100 < runs);
    states[0].reliable().min(states[1].reliable())
}

#[test]
fn error_bars_hold_in_a_few_runs() {
    steady_appliances(3);
}

#[test]
#[ignore = "runs the program 1,600 times"]
fn error_bars_hold_in_200_runs_of_each_appliance() {
    steady_appliances(200);
}

#[test]
fn states_and_emission_are_told_apart_in_a_few_runs() {
    // The share follows the scatter of five insertions, and so differs much from run to run.
    assert!(lamps_and_emitters(3) >= 0.6);
}

#[test]
#[ignore = "runs the program 400 times"]
fn states_and_emission_are_told_apart_in_200_runs() {
    assert!(lamps_and_emitters(200) >= 0.8);
}

#[test]
fn the_short_is_plugged_in_five_times_and_is_out_before_the_mains_comes_on() {
    let dialogue = run(&Scratch::new(), &mut Bench::new(1, 21), RESISTOR, &[]);
    let [what, at, mains] = ["what", "at", "mains"].map(|key| dialogue.asked("connect", key));
    let off = [
        "open", "short", "load", "short", "short", "short", "short", "open",
    ];
    assert_eq!(
        what,
        [&off[..], &["reference", "appliance", "reference"]].concat()
    );
    assert_eq!(mains, [&["off"; 8][..], &["on"; 3]].concat());
    assert_eq!(at, ["socket"; 11]);
    assert_eq!(dialogue.summary()["contacts"]["insertions"], 5);
}

#[test]
fn a_short_that_is_left_in_the_socket_stops_the_run_with_the_mains_off() {
    let forgetful = |question: &Value| match question["step"] == "open-again" {
        true => Fitted::Short,
        false => as_asked(question, RESISTOR),
    };
    let dialogue = run_with(&Scratch::new(), &mut Bench::new(1, 21), &[], forgetful);
    assert_ne!(dialogue.status, Some(0));
    assert!(dialogue.asked("fault", "text")[0].contains("short seems to be STILL IN"));
    assert!(!dialogue.asked("connect", "mains").contains(&"on"));
}

#[test]
fn a_failed_verification_leaves_no_wrong_point_reliable() {
    for (short, passes) in [(0.0, true), (25e-9, false)] {
        let (scratch, mut bench) = (Scratch::new(), Bench::new(2, POINTS));
        bench.short = short;
        scratch.write("kit.toml", "verification = { r = 10 }");
        let dialogue = run(&scratch, &mut bench, RESISTOR, &["--kit", "kit.toml"]);
        let (summary, faults) = (dialogue.summary(), dialogue.asked("fault", "text"));
        assert_eq!(faults.is_empty(), passes, "{faults:?}");
        assert_eq!(
            summary["verification"]["failed_bands"] == serde_json::json!([]),
            passes
        );
        assert_eq!(
            summary["reliable_points"].as_u64().unwrap() > 20,
            passes,
            "{summary}"
        );
    }
}

#[test]
fn leads_that_the_profile_declares_are_removed() {
    let (scratch, mut bench) = (Scratch::new(), Bench::new(3, POINTS));
    (bench.at_socket, bench.leads) = (false, [60e-9, 90e-9]);
    scratch.write(
        "lab.toml",
        "resource = 'files'\nleads = { coupler = '60 nH', socket = '90 nH' }",
    );
    run(&scratch, &mut bench, RESISTOR, &["--bench", "lab.toml"]).summary();
    let mut tally = Tally::default();
    tally.add_table(
        &Columns::parse(&scratch.read("z.csv")),
        "z",
        "reliable",
        RESISTOR.ohms,
    );
    assert!(tally.is_honest() && tally.reliable() > 0.5, "{tally}");
}

#[test]
fn a_rectifier_that_shows_at_few_points_is_found_by_more_sweeps() {
    for seed in 0..4 {
        let (summary, table) = measure(&mut Bench::new(seed, 201), FILTERED);
        assert_eq!(summary["varies_with_time"], true);
        let mut tally = Tally::default();
        tally.add_table(&table, "z2", "z2_reliable", FILTERED.conducting.unwrap().0);
        assert!(tally.is_honest(), "{tally}");
    }
}

#[test]
fn an_analyzer_that_reads_voltage_over_current_meets_no_fault() {
    use mainsbench::rf::Complex;
    for gain in [0.1.into(), Complex::I, -Complex::ONE] {
        for at_socket in [true, false] {
            let mut bench = Bench::new(4, POINTS);
            (bench.gain, bench.at_socket) = (Some(gain), at_socket);
            let (summary, _) = measure(&mut bench, SUPPLY);
            assert_eq!(summary["varies_with_time"], false, "{gain}");
        }
    }
}
