//! Other people's measurements, through the procedures.

use mainsbench::formats::{self, ReadOptions};
use mainsbench::rf::{Complex, Matrix2};
use serde_json::Value;

use super::program::*;
use crate::harness::{Scratch, corpus};

fn read(path: impl AsRef<std::path::Path>) -> formats::Document {
    formats::read(path, &ReadOptions::default()).unwrap()
}

/// Answers with the file in `folder` that `name` gives for the step.
fn by_step(folder: &str, name: fn(&str) -> String) -> impl FnMut(&Value) -> Option<String> {
    move |question| {
        assert_eq!(question["ask"], "file", "{question}");
        Some(corpus(&format!(
            "{folder}/{}",
            name(question["step"].as_str()?)
        )))
    }
}

#[test]
#[ignore = "needs the corpus"]
fn a_raw_pocketvna_set_gives_what_scikit_rf_gave_and_replays() {
    let (scratch, folder) = (Scratch::new(), "calibration/osl-pocketvna");
    let files = by_step(folder, |step| step.replace("device", "DUTuncal") + ".s2p");
    converse(&scratch, &[&SWEEP[..], &["-o", "dut.s1p"]].concat(), files).summary();
    let expected = read(corpus(&format!("{folder}/expected.s1p")))
        .reflection()
        .unwrap();
    let found = read(scratch.path("dut.s1p")).reflection().unwrap();
    assert_eq!(found.grid(), expected.grid());
    let errors = found.values().iter().zip(expected.values());
    let worst = errors.map(|(a, b)| (a - b).norm()).fold(0.0, f64::max);
    println!("worst difference {worst:e}");
    assert!(worst < 1e-9);
    assert_eq!(
        scratch.json(&["session", "replay"])["replay"]["exact"],
        true
    );
}

#[test]
#[ignore = "needs the corpus"]
fn a_raw_solt_set_of_one_port_and_two_port_files_gives_what_its_analyzer_gave() {
    let (scratch, folder) = (Scratch::new(), "calibration/solt-cmt-s5085");
    scratch.write(
        "kit.toml",
        "open.delay = '50.6 ps'\nshort.delay = '50.3 ps'\n",
    );
    let files = by_step(folder, |step| match step {
        "device" => "dut.s2p".into(),
        "thru" => "thru.s2p".into(),
        "open" | "short" | "load" => format!("{step}1.s1p"),
        _ => format!("{step}.s1p"),
    });
    let solt = ["--correction", "solt", "--kit", "kit.toml", "-o", "dut.s2p"];
    converse(&scratch, &[&SWEEP[..4], &solt].concat(), files).summary();
    let expected = read(corpus(&format!("{folder}/dut_cor.s2p")))
        .two_port()
        .unwrap();
    let found = read(scratch.path("dut.s2p")).two_port().unwrap();
    let entries = |matrices: &[Matrix2]| -> Vec<Complex> {
        matrices.iter().flat_map(|m| m.entries()).collect()
    };
    // scikit-rf, with these delays, is within 0.017.
    for (a, b) in entries(found.matrices())
        .into_iter()
        .zip(entries(expected.matrices()))
    {
        assert!((a - b).norm() < 0.02, "{a} and {b}");
    }
}

#[test]
#[ignore = "needs the corpus"]
fn a_raw_nanovna_set_passes_the_checks_of_one_path() {
    let files = by_step("calibration/one-path-nanovna-v2", |step| match step {
        "device" => "dut_raw_21.s2p".into(),
        _ => format!("cal_{}_raw.s2p", step.replace("load", "match")),
    });
    let args = [&SWEEP[..6], &["--parameters", "s11,s21"]].concat();
    assert_eq!(
        converse(&Scratch::new(), &args, files).summary()["points"],
        200
    );
}

#[test]
#[ignore = "needs the corpus"]
fn one_real_mains_cable_predicts_another() {
    let scratch = Scratch::new();
    let cable = ["measure", "cable", "--bench", "files", "--length", "30m"];
    let run = converse(
        &scratch,
        &cable,
        by_step("mains/ubc", |_| "CABLE1.S2P".into()),
    );
    assert_eq!(run.summary()["simulated"], false);
    scratch.ok(&["cable", "fit", "cable", "--name", "ubc", "-o", "ubc.toml"]);
    let line =
        "include = ['ubc.toml']\n[[lines]]\nfrom = 'A'\nto = 'B'\ncable = 'ubc'\nlength = 30\n";
    scratch.write("line.toml", line);
    let second = corpus("mains/ubc/CABLE2.S2P");
    let compared = scratch.json(&[
        "predict",
        "line.toml",
        "--from",
        "A",
        "--to",
        "B",
        "--measured",
        &second,
    ]);
    let rms = compared["comparison"]["rms_db"].as_f64().unwrap();
    println!("{rms} dB RMS");
    assert!(rms < 0.25);
}
