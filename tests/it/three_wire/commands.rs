//! Each command on three conductors: it is right, or it refuses by name.

use mainsbench::formats::{self, ReadOptions};
use mainsbench::network::{Between, Ends, Load, LoadModel};

use super::*;
use crate::harness::{Columns, Scratch, peer};

const HOUSE: &str = "house --from router --to desk";

fn with_reference() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("three.toml", std::fs::read(reference_path()).unwrap());
    scratch
}

fn reference_columns() -> Columns {
    Columns::parse(&std::fs::read_to_string(in_package("tests/reference/three-wire.csv")).unwrap())
}

#[track_caller]
fn assert_near(found: &serde_json::Value, expected: &serde_json::Value) {
    let (found, expected) = (found.as_f64().unwrap(), expected.as_f64().unwrap());
    assert!(
        (found / expected - 1.0).abs() < 1e-7,
        "{found} is not {expected}"
    );
}

#[test]
fn predict_writes_the_four_port_and_rate_reads_it_back() {
    let (scratch, expected) = (with_reference(), reference_columns());
    let summary = scratch.json(&words(
        "predict three.toml --from o0 --to o5 --mimo -o s.s4p -o s.csv",
    ));
    assert_eq!(
        (&summary["conductors"], &summary["simulated"]),
        (&3.into(), &false.into())
    );
    let table = Columns::parse(&scratch.read("s.csv"));
    assert_within(&table.complex("h"), &expected.complex("h"), 1e-9, "H");
    let (read, _) =
        formats::read_four_port(scratch.path("s.s4p"), &ReadOptions::default()).unwrap();
    for (i, j) in (0..16).map(|k| (k / 4, k % 4)) {
        let found: Vec<Complex> = read.matrices().iter().map(|s| s[i][j]).collect();
        assert_within(
            &found,
            &expected.complex(&format!("s{}{}", i + 1, j + 1)),
            1e-9,
            "S",
        );
    }
    // The squares of the singular values add up to those of the entries.
    let power = |db: &f64| 10f64.powf(db / 10.0);
    for (point, s) in read.forward().enumerate() {
        let streams = ["sigma1_db", "sigma2_db"].map(|name| power(&table.real(name)[point]));
        let total: f64 = s.entries().iter().map(Complex::norm_sqr).sum();
        assert!(((streams[0] + streams[1]) / total - 1.0).abs() < 1e-9);
        assert!((power(&table.real("lpe_to_npe_db")[point]) / s.m21.norm_sqr() - 1.0).abs() < 1e-9);
    }

    let rate = |input: &str| {
        scratch.json(&words(&format!("rate {input} --mimo --noise -90")))["rates"].clone()
    };
    scratch.ok(&words("predict three.toml --from o0 --to o5 --mimo --start 2MHz --stop 28MHz --points 1500 -o fine.s4p"));
    let (solved, read) = (rate("three.toml --from o0 --to o5"), rate("fine.s4p"));
    let [one, two] = ["one_stream_bps", "two_streams_bps"].map(|key| solved[key].as_f64().unwrap());
    assert!(two > one && two < 2.0 * one && one > solved["live_neutral_bps"].as_f64().unwrap());
    assert!((read["two_streams_bps"].as_f64().unwrap() / two - 1.0).abs() < 2e-3);
    // The way back has the same singular values.
    assert_near(
        &rate("fine.s4p --ports 3,4,1,2")["two_streams_bps"],
        &read["two_streams_bps"],
    );
    assert!(
        scratch
            .fails(&words("rate fine.s4p --mimo --ports 1,2,3,3"), 1)
            .contains("four different")
    );
    assert!(
        scratch
            .fails(&words("predict three.toml --from o0 --to o5 -o x.s4p"), 2)
            .contains("--mimo")
    );
}

#[test]
#[ignore = "needs scikit-rf"]
fn scikit_rf_reads_the_four_port() {
    let (scratch, expected) = (with_reference(), reference_columns());
    scratch.ok(&words(
        "predict three.toml --from o0 --to o5 --mimo -o s.s4p",
    ));
    let printed = peer("four_port.py", &[scratch.path("s.s4p").to_str().unwrap()]);
    let read = Columns::parse(&printed);
    assert_eq!(read.real("frequency_hz"), expected.real("frequency_hz"));
    for name in ["s11", "s12", "s23", "s31", "s41", "s44"] {
        assert_within(&read.complex(name), &expected.complex(name), 1e-9, name);
    }
}

#[test]
fn survey_ensemble_and_placement_agree_with_single_predictions() {
    let scratch = Scratch::new();
    let run = |line: String| scratch.json(&words(&format!("{line} --points 40 --noise -80")));
    let single = run(format!("predict {HOUSE} --place model:television"));

    scratch.ok(&words("survey house --points 40 --noise -80 -o pairs.csv"));
    let text = scratch.read("pairs.csv");
    let row = text
        .lines()
        .skip(1)
        .position(|row| row.contains("router") && row.contains("desk"));
    let surveyed = Columns::parse(&text).real("mean_attenuation_db")[row.unwrap()];
    assert_near(&surveyed.into(), &single["mean_attenuation_db"]);

    // An ensemble tabulates the appliances, and must not lose their Y capacitors by that.
    scratch.ok(&words("ensemble --network house --from router --to desk --occupancy 0 --homes 1 --points 40 -o h.npy"));
    let bytes = std::fs::read(scratch.path("h.npy")).unwrap();
    let parts: Vec<f64> = bytes[bytes.len() - 640..]
        .as_chunks()
        .0
        .iter()
        .copied()
        .map(f64::from_le_bytes)
        .collect();
    let drawn: Vec<Complex> = parts.chunks(2).map(|h| Complex::new(h[0], h[1])).collect();
    let predicted =
        Columns::parse(&scratch.ok(&words(&format!("predict {HOUSE} --points 40 -o -"))));
    assert_within(&drawn, &predicted.complex("h"), 1e-10, "the ensemble");

    let costs = single["placement"]["costs"].as_array().unwrap();
    let cost = costs.iter().find(|cost| cost["at"] == "kitchen").unwrap();
    let plugged = run(format!("predict {HOUSE} --plug kitchen=model:television"));
    let lost =
        plugged["rate_without_bps"].as_f64().unwrap() - plugged["rate_bps"].as_f64().unwrap();
    assert!(
        lost.abs() > 1e5 && (cost["cost_bps"].as_f64().unwrap() - lost).abs() < 1.0,
        "{cost} against {lost}"
    );
}

#[test]
fn tolerances_on_three_equal_cores_give_the_band_of_two_conductors() {
    let scratch = Scratch::new();
    let tee = "lines = [{ from = \"A\", to = \"B\", cable = \"3g2.5\", length = 15 }, { from = \"B\", to = \"C\", cable = \"3g1.5\", length = 9 }]\n[tolerances]\nlength = \"5%\"\nvelocity = \"3%\"\nimpedance = \"10%\"\nloss = \"30%\"\n";
    let [two, three] = [2, 3].map(|count| {
        scratch.write("tee.toml", format!("conductors = {count}\n{tee}"));
        Columns::parse(&scratch.ok(&words("predict tee.toml --from A --to C --start 20MHz --stop 30MHz --points 9 --band 21MHz:22MHz -o -")))
    });
    for name in ["h_db_low", "h_db_high"] {
        let all = two
            .real(name)
            .iter()
            .zip(three.real(name))
            .zip(two.real("h_db"));
        all.for_each(|((two, three), h)| {
            assert!((two - three).abs() < 1e-6 && (two - h).abs() > 0.01)
        });
    }
}

#[test]
fn the_time_response_holds_the_earth_wire() {
    let scratch = with_reference();
    scratch.ok(&words(
        "predict three.toml --from o0 --to o5 --start 1MHz --stop 30MHz --points 401 -o h.csv",
    ));
    let from_dc = scratch.run(
        &words(&format!("impulse {HOUSE} --points 200 --reflection")),
        "",
    );
    assert!(
        from_dc.status.success()
            && String::from_utf8_lossy(&from_dc.stderr).contains("the list of paths")
    );
    let solved = scratch.json(&words(
        "impulse three.toml --from o0 --to o5 --start 1MHz --stop 30MHz --points 401",
    ));
    assert_near(
        &solved["rms_delay_spread_s"],
        &scratch.json(&words("impulse h.csv"))["rms_delay_spread_s"],
    );
}

#[test]
fn what_knows_two_conductors_refuses_three_by_name() {
    let scratch = with_reference();
    scratch.ok(&words("predict three.toml --from o0 --to o5 -o s.s2p"));
    for (line, named) in [
        (
            "fit three.toml --measured o0:o5=s.s2p",
            "the fit of a network",
        ),
        (
            "spice three.toml --from o0 --to o5 --form gamma",
            "this form of cell",
        ),
        (
            "spice three.toml --from o0 --to o5 --transient",
            "a transient model",
        ),
        (
            "spice --cable three.toml:flat --length 1m",
            "a library of a three-wire cable",
        ),
        ("cable show three.toml:flat", "three-wire cable"),
        ("cable fit three.toml:flat", "three-wire cable"),
        (
            "cable study three.toml:flat --vary length=1,2",
            "three-wire cable",
        ),
    ] {
        let error = scratch.fails(&words(line), 1);
        assert!(error.contains(named), "{line}: {error}");
    }
}

#[test]
fn slips_in_a_file_of_three_conductors_are_named_with_their_line() {
    let line = "[[lines]]\nfrom = \"a\"\nto = \"b\"\ncable = \"3g2.5\"\nlength = 1\n";
    let load = format!("{line}[[loads]]\nat = \"a\"\n");
    for (text, problem, number) in [
        (format!("conductors = 4\n{line}"), "2 conductors, or 3", 1),
        (
            format!("conductors = 2\n{line}switch = \"open\""),
            "needs 3",
            1,
        ),
        (format!("{line}switch = \"on\""), "closed", 6),
        (
            format!("{load}between = \"L-E\"\nmodel = \"short\""),
            "L-N, L-PE and N-PE",
            8,
        ),
        (
            format!("{load}between = \"L-PE\"\nmodel = \"lisn\""),
            "by itself",
            8,
        ),
        (
            format!("{load}model = \"three-terminal\""),
            "exactly one of `files`",
            8,
        ),
    ] {
        let error = try_parse(&text).unwrap_err();
        assert!(
            error.contains(problem) && error.contains(&format!("line {number}")),
            "{error}"
        );
    }
}

#[test]
fn the_frozen_file_keeps_its_meaning_and_is_written_whole() {
    let text =
        std::fs::read_to_string(in_package("tests/frozen/network-v2-three-wire.toml")).unwrap();
    let frozen = parse(&text);
    assert_eq!(parse(&network::write(&frozen, None)), frozen);
    let mut delta = parse(&text[..text.find("[[loads]]\nat = \"desk\"").unwrap()]);
    for (ohms, pair) in [100.0, 200.0, 500.0].into_iter().zip(Between::ALL) {
        delta
            .add_load("desk", Load::new(LoadModel::resistor(ohms)).between(pair))
            .unwrap();
    }
    let h = frozen
        .transfer(&Ends::new("router", "desk"), &grid())
        .unwrap();
    let expected = dense::transfer(
        &delta,
        [("router", 50.0.into()), ("desk", 50.0.into())],
        &grid(),
    );
    assert_within(h.values(), &expected, 1e-10, "the frozen file");
}
