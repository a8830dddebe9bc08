//! Parts, outlets and the built-in cables.

use std::f64::consts::TAU;

use mainsbench::formats::network::{no_sessions, read};
use mainsbench::formats::{self, ReadOptions};
use mainsbench::rf::Complex;

use super::{line, words};
use crate::harness::{Columns, Scratch, corpus, peer};

fn part(from: &str, to: &str, keys: &str) -> String {
    format!("[[parts]]\nfrom = \"{from}\"\nto = \"{to}\"\n{keys}\n")
}

/// The largest difference of any S-parameter from what the peer wrote as `NUMBER.s2p`.
fn worst_against_the_peer(scratch: &Scratch, number: usize) -> f64 {
    let network = read(scratch.path(&format!("{number}.toml")), &no_sessions);
    let expected = formats::read(
        scratch.path(&format!("{number}.s2p")),
        &ReadOptions::default(),
    );
    let (network, expected) = (
        network.unwrap().network,
        expected.unwrap().two_port().unwrap(),
    );
    let [from, to] = [0, 1].map(|end| &network.nodes()[network.outlets()[end]]);
    let found = network.two_port(from, to, expected.grid()).unwrap();
    assert_eq!(network.warnings(expected.grid()), [""; 0]);
    let pairs = found.matrices().iter().zip(expected.matrices());
    let entries = pairs.flat_map(|(a, b)| a.entries().into_iter().zip(b.entries()));
    entries
        .map(|(a, b)| (a - b).norm())
        .max_by(f64::total_cmp)
        .unwrap()
}

#[test]
#[ignore = "needs scikit-rf"]
fn random_networks_with_parts_and_rings_agree_with_scikit_rf() {
    let scratch = Scratch::new();
    peer(
        "parts.py",
        &["random", scratch.path("").to_str().unwrap(), "60"],
    );
    let all = (0..60).map(|number| worst_against_the_peer(&scratch, number));
    let worst = all.max_by(f64::total_cmp).unwrap();
    eprintln!("60 networks: {worst:e}");
    assert!(worst < 1e-9, "{worst:e}");
}

#[test]
#[ignore = "needs scikit-rf and the corpus"]
fn cascades_of_real_two_ports_agree_with_scikit_rf() {
    for names in [
        "CABLE1 CABLE2",
        "CASE2 CABLE1 CASE19",
        "CASE12 CASE13 CASE14 CASE15",
    ] {
        let scratch = Scratch::new();
        let mut args = vec!["cascade".into(), scratch.path("").display().to_string()];
        args.extend(
            names
                .split(' ')
                .map(|name| corpus(&format!("mains/ubc/{name}.S2P"))),
        );
        peer(
            "parts.py",
            &args.iter().map(String::as_str).collect::<Vec<_>>(),
        );
        let worst = worst_against_the_peer(&scratch, 0);
        eprintln!("{names}: {worst:e}");
        assert!(worst < 1e-9, "{names}: {worst:e}");
    }
}

#[test]
fn a_series_part_divides_as_the_closed_form_says() {
    let scratch = Scratch::new();
    let keys = "model = \"series\"\nr = 5\nl = \"1.3 uH\"\nc = \"2 nF\"";
    scratch.write("choke.toml", part("A", "B", keys));
    let found = Columns::parse(&scratch.ok(&words("predict choke.toml --from A --to B -o -")));
    for (hz, h) in found.real("frequency_hz").iter().zip(found.complex("h")) {
        let ohms = Complex::new(5.0, TAU * hz * 1.3e-6 - 1.0 / (TAU * hz * 2e-9));
        assert!((h - 50.0 / (100.0 + ohms)).norm() < 1e-13, "at {hz} Hz");
    }
}

#[test]
fn a_measured_part_that_is_not_reciprocal_or_not_passive_is_named() {
    let scratch = Scratch::new();
    let keys = "name = \"filter\"\nmodel = \"measured\"\nfile = \"part.s2p\"";
    scratch.write("home.toml", part("A", "B", keys));
    let predict = words("predict home.toml --from A --to B --start 1MHz --stop 3MHz --points 3");
    let with = |s21: [f64; 3], s12: [f64; 3]| {
        let row = |i: usize| format!("{} 0.1 0 {} 0 {} 0 0.1 0\n", i + 1, s21[i], s12[i]);
        scratch.write(
            "part.s2p",
            format!("# MHz S RI R 50\n{}", [0, 1, 2].map(row).concat()),
        );
    };
    with([0.5; 3], [0.52; 3]);
    assert_eq!(scratch.json(&predict)["warnings"], serde_json::json!([]));
    let h = Columns::parse(&scratch.ok(&[&predict[..], &["-o", "-"]].concat())).complex("h");
    assert!((h[0] - 0.255).norm() < 1e-12, "{h:?}");

    for (s21, s12, fault) in [(0.5, 0.1, "not reciprocal"), (1.2, 1.2, "active")] {
        with([0.5, 0.5, s21], [0.5, 0.5, s12]);
        let warnings = scratch.json(&predict)["warnings"].to_string();
        let is_named = warnings.contains("filter") && warnings.contains("at 3 MHz");
        assert!(is_named && warnings.contains(fault), "{warnings}");
        let found = Columns::parse(&scratch.ok(&[&predict[..], &["-o", "-"]].concat()));
        assert_eq!(found.real("reliable"), [1.0, 1.0, 0.0]);
    }
    with([0.5; 3], [0.0; 3]);
    let error = scratch.fails(&predict, 1);
    assert!(error.contains("only one direction"), "{error}");
}

#[test]
fn every_command_takes_a_panel_of_breakers_and_calls_them_guesses() {
    let scratch = Scratch::new();
    let home = [
        "outlets = [\"desk\", \"router\", \"strip\"]\n".into(),
        part(
            "consumer-unit",
            "mcb3",
            "model = \"breaker\"\nrating = \"10 A\"",
        ),
        part("consumer-unit", "mcb4", "model = \"breaker\""),
        part("desk", "strip", "model = \"power-strip\""),
        line("mcb3", "desk", "twin-earth-2.5", 9.0),
        line("mcb4", "router", "nym-1.5", 6.0),
    ];
    scratch.write("home.toml", home.concat());
    let channel = "home.toml --from router --to desk";
    for command in [
        format!("predict {channel} --place 50"),
        format!("rate {channel}"),
        format!("impulse {channel} --paths 3"),
        format!("spice {channel} -o home.cir"),
        "survey home.toml".into(),
        "ensemble --network home.toml --homes 3".into(),
    ] {
        let found = scratch.json(&words(&command));
        let warnings = found["warnings"].to_string();
        assert!(warnings.contains("guesses"), "{command}: {warnings}");
        let text = found.to_string();
        match command.split(' ').next() {
            Some("impulse") => assert!(text.contains("router-mcb4-mcb3-desk"), "{text}"),
            Some("survey") => assert!(text.contains("strip") && !text.contains("mcb"), "{text}"),
            _ => assert!(!text.contains("\"consumer-unit\""), "{text}"),
        }
    }
    assert!(scratch.read("home.cir").contains("breaker (guess)"));
}

#[test]
#[ignore = "needs the corpus"]
fn the_measured_cable_predicts_a_second_piece() {
    let (scratch, measured) = (Scratch::new(), corpus("mains/ubc/CABLE2.S2P"));
    for (cable, within) in [
        ("ubc", 0.0..0.2),
        ("nym-1.5", 0.0..1.0),
        ("3g1.5", 2.4..2.7),
    ] {
        scratch.write("piece.toml", line("A", "B", cable, 30.0));
        let predict = words("predict piece.toml --from A --to B --measured");
        let found = scratch.json(&[&predict[..], &[&measured]].concat());
        let db = found["comparison"]["rms_db"].as_f64().unwrap();
        assert!(within.contains(&db), "{cable}: {db} dB");
    }
}

#[test]
fn breakers_and_real_cable_add_loss_to_the_same_random_homes() {
    let scratch = Scratch::new();
    let loss = |flags: &str| {
        let command = format!("ensemble --homes 12 --start 2MHz --stop 30MHz --points 101{flags}");
        let found = scratch.json(&words(&command));
        found["mean_attenuation_db"]["p50"].as_f64().unwrap()
    };
    let (plain, lossy) = (loss(""), loss(" --cable ubc"));
    assert_eq!(loss(" --cable 3g2.5,3g1.5"), plain);
    assert!(lossy > plain, "{lossy} against {plain}");
    assert!(loss(" --cable ubc --breakers") > lossy);
}
