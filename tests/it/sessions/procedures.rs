//! Sweeps, cables, channels, monitors and mains cycles, against what the simulator was given.

use std::f64::consts::TAU;

use mainsbench::cable::Cable;
use mainsbench::instrument::Model;
use mainsbench::protocol::{
    self, CableMethod, CableReadings, Correction, Fixture, Outcome, Procedure,
};
use mainsbench::rf::Complex;

use super::rig::*;
use crate::harness::{Columns, Scratch};

fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

fn outcome(rig: &Rig) -> Outcome {
    let session = rig.run();
    assert_eq!(faults(&session), [""; 0]);
    assert_replays(&session);
    protocol::derive(&session).unwrap().outcome
}

#[test]
fn a_corrected_sweep_gives_the_impedance_by_reflection_or_in_series_or_in_shunt() {
    for model in MODELS {
        for fixture in [None, Some(Fixture::Series), Some(Fixture::Shunt)] {
            let mut rig = Rig::new(model, &resonator(), 0.0);
            rig.job.plan.procedure = Procedure::Sweep { fixture };
            let Outcome::Sweep { impedance, .. } = outcome(&rig) else {
                panic!()
            };
            let error = worst(impedance.unwrap().values(), resonator().values());
            assert!(error < 1e-4, "{model}, {fixture:?}: {error}");
        }
    }
}

/// γl and Zc of 12 m of a cable with constant R, L, G and C.
fn line(hz: f64) -> (Complex, Complex) {
    let (z, y) = (
        Complex::new(0.28, TAU * hz * 580e-9),
        Complex::new(90e-6, TAU * hz * 48e-12),
    );
    ((z * y).sqrt() * 12.0, (z / y).sqrt())
}

fn cable(model: Model, method: CableMethod, correction: Correction) -> CableReadings {
    let mut rig = Rig::new(model, &resonator(), 0.0);
    rig.bench
        .set_cable(Cable::constant(0.28, 580e-9, 90e-6, 48e-12), 12.0);
    rig.job.plan.procedure = Procedure::Cable {
        method,
        length_m: Some(12.0),
    };
    (rig.job.plan.correction, rig.job.plan.repeats) = (correction, 1);
    let Outcome::Cable { readings, .. } = outcome(&rig) else {
        panic!()
    };
    readings
}

#[test]
fn a_cable_gives_the_closed_form_of_a_line_with_each_correction() {
    let s21 = trace(|hz| {
        let (angle, zc) = line(hz);
        2.0 / (2.0 * angle.cosh() + (zc / 50.0 + 50.0 / zc) * angle.sinh())
    });
    for model in MODELS {
        // The 4395A's driver has no two-port calibration on the instrument.
        let own = (model == Model::Zvl).then_some(Correction::Instrument);
        for correction in [Correction::Solt, Correction::OnePath]
            .into_iter()
            .chain(own)
        {
            let CableReadings::TwoPort(s) = cable(model, CableMethod::TwoPort, correction) else {
                panic!()
            };
            assert!(
                worst(s.s21().values(), s21.values()) < 1e-5,
                "{model}, {correction}"
            );
        }
        let CableReadings::Transmission(normalised) =
            cable(model, CableMethod::TwoPort, Correction::Thru)
        else {
            panic!()
        };
        // Normalisation leaves the mismatch of the ports in.
        assert!(
            (1e-4..0.2).contains(&worst(normalised.values(), s21.values())),
            "{model}"
        );

        let CableReadings::OpenShort { open, short } =
            cable(model, CableMethod::OpenShort, Correction::Host)
        else {
            panic!()
        };
        let (z_open, z_short) = (
            trace(|hz| line(hz).1 / line(hz).0.tanh()),
            trace(|hz| line(hz).1 * line(hz).0.tanh()),
        );
        assert!(worst(open.to_impedance().values(), z_open.values()) < 1e-5);
        assert!(worst(short.to_impedance().values(), z_short.values()) < 1e-5);
    }
}

#[test]
fn a_cable_with_its_length_is_written_as_constants_and_as_a_two_port() {
    let scratch = Scratch::new();
    scratch.ok(&words("measure cable --bench sim --yes --length 3m --points 21 --sim-noise 0 -o c.csv -o c.s2p -o c.toml"));
    let truth = Cable::builtin("3g2.5")
        .unwrap()
        .constants(&SPAN.grid().unwrap())
        .unwrap();
    for (found, truth) in Columns::parse(&scratch.read("c.csv"))
        .real("l_h_per_m")
        .iter()
        .zip(truth)
    {
        assert!((found / truth.l - 1.0).abs() < 1e-6);
    }
    assert!(
        scratch.read("c.s2p").contains("SIMULATED")
            && scratch.read("c.toml").contains("[cables.cable]")
    );
}

#[test]
fn a_channel_matches_its_own_network_and_shows_the_notch_offsets_of_a_wrong_one() {
    let scratch = Scratch::new();
    let tee = |branch: f64| {
        let line = |from, to, length| {
            format!("[[lines]]\nfrom = '{from}'\nto = '{to}'\ncable = 'c'\nlength = {length}\n")
        };
        format!(
            "[cables.c]\nmodel = 'rlgc'\nr = 0.28\nl = 580e-9\ng = 90e-6\nc = 48e-12\n{}{}{}",
            line("A", "B", 15.0),
            line("B", "C", 15.0),
            line("B", "D", branch)
        )
    };
    scratch.write("true.toml", tee(14.0));
    scratch.write("long.toml", tee(14.0 * 1.02));
    let own = scratch.json(&words(
        "measure channel --bench sim-zvl --yes --points 201 --network true.toml --from A --to C",
    ));
    let wrong = scratch.json(&words("session show --network long.toml --from A --to C"));
    let rms = |summary: &serde_json::Value| summary["rms_difference_db"].as_f64().unwrap();
    assert!(
        rms(&own) < 0.3 && rms(&wrong) > 3.0 * rms(&own),
        "{} {}",
        rms(&own),
        rms(&wrong)
    );
    // A branch that is 2 % too long puts each predicted notch 2 % too low.
    let offsets = wrong["notch_offsets"].as_array().unwrap();
    assert_eq!(offsets.len(), 7);
    for notch in offsets {
        let relative =
            notch["offset_hz"].as_f64().unwrap() / notch["predicted_hz"].as_f64().unwrap();
        assert!((relative - 0.02).abs() < 0.004, "{notch}");
    }
}

#[test]
fn a_monitor_stops_at_its_count_or_its_time_and_de_embeds_with_a_reused_reference() {
    let scratch = Scratch::new();
    scratch.write("true.csv", csv(&resonator()));
    let run = |line: &str| {
        scratch.json(&words(&format!(
            "{line} --bench sim --yes --points 21 --sim-dut true.csv --sim-noise 0"
        )))
    };
    assert_eq!(run("measure monitor --count 7")["sweeps"], 7);
    assert_eq!(
        run("measure monitor --duration 1h --interval 11min")["sweeps"],
        6
    );
    scratch.ok(&["session", "replay"]);
    run("measure appliance --name x");
    run("measure monitor --count 3 --reuse-reference latest");
    let second = Columns::parse(&scratch.ok(&words("session export --sweep 2")));
    assert!(worst(&second.complex("z"), resonator().values()) < 1e-6);
    assert_eq!(
        Columns::parse(&scratch.ok(&words("session export --part history")))
            .real("elapsed_s")
            .len(),
        3
    );
    assert!(
        scratch
            .fails(&words("session export --sweep 4"), 1)
            .contains("holds 3")
    );
}

#[test]
fn the_cycle_command_follows_its_flags_and_takes_no_trigger_on_the_zvl() {
    let scratch = Scratch::new();
    let line = "measure cycle --bench sim --yes --name lamp --points 5 --frequencies 2MHz --mains 60 --trigger external";
    let summary = scratch.json(&words(line));
    assert!((summary["mains_hz"].as_f64().unwrap() - 60.0).abs() < 0.1);
    assert!(summary["states"] == 2 && summary["phase"] != "relative");
    let errors = scratch.fails(
        &words("measure cycle --bench sim-zvl --trigger external --yes"),
        1,
    );
    assert!(
        errors.contains("ZVL") && errors.contains("span") && !errors.contains("Open"),
        "{errors}"
    );
}
