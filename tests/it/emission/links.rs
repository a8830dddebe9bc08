//! Measured and modelled emissions in networks, down to 9 kHz.

use mainsbench::formats::network::{no_sessions, parse, write};
use mainsbench::network::{Emission, Ends, Load, LoadModel, Network};
use mainsbench::rf::{Grid, Span};

use super::{decibels, json, table, words};
use crate::harness::{Scratch, in_package};

const WIRE: &str = "[cables.wire]\nmodel = \"rlgc\"\nr = 0.28\nl = 580e-9\ng = 90e-6\nc = 48e-12\n";

/// A T whose branch D is beside C, with these keys for a load there.
fn home(load: &str) -> String {
    let line = |(from, to, metres)| {
        format!(
            "[[lines]]\nfrom = \"{from}\"\nto = \"{to}\"\ncable = \"wire\"\nlength = {metres}\n"
        )
    };
    let lines = [("A", "B", 60), ("B", "C", 3), ("B", "D", 2)]
        .map(line)
        .concat();
    format!("{WIRE}{lines}[[loads]]\nat = \"D\"\n{load}\n")
}

fn rate(scratch: &Scratch, line: &str) -> f64 {
    json(scratch, line)["rate_bps"].as_f64().unwrap()
}

#[test]
fn a_session_brings_its_emission_however_it_is_named() {
    let scratch = Scratch::new();
    let measure = "--bench sim --yes --points 101 --start 1MHz --stop 30MHz";
    json(
        &scratch,
        &format!("measure noise --name hum {measure} --rbw 100kHz --sim-emission 2e-12 -o hum.csv"),
    );
    json(
        &scratch,
        &format!("measure appliance --name mute {measure}"),
    );
    let in_home = |load: &str, flags: &str| {
        scratch.write("home.toml", home(load));
        rate(&scratch, &format!("rate home.toml --from A --to C {flags}"))
    };
    let plugged = in_home("model = \"open\"", "--plug D=hum");
    let silent = in_home("model = \"open\"", "--plug D=silent:hum");
    assert!(plugged < 0.8 * silent, "{plugged} against {silent}");

    let session = "model = \"measured\"\nsession = \"hum\"\n";
    assert_eq!(in_home(session, ""), plugged);
    assert_eq!(in_home(&format!("{session}noise = \"none\""), ""), silent);
    assert_eq!(
        in_home(&format!("{session}noise = \"hum.csv\""), ""),
        plugged
    );
    let model = "model = \"appliance\"\nappliance = \"dvd\"\n";
    let truth = in_home(&format!("{model}noise_a2_per_hz = 2e-12"), "");
    for found in [plugged, in_home(&format!("{model}noise = \"hum:on\""), "")] {
        assert!(
            (found / truth - 1.0).abs() < 0.02,
            "{found} against {truth}"
        );
    }

    scratch.write("home.toml", home(&format!("{model}noise = \"mute\"")));
    let errors = scratch.fails(&words("rate home.toml --from A --to C"), 1);
    assert!(errors.contains("holds no emission"), "{errors}");
}

#[test]
fn a_model_emits_only_when_asked_and_says_that_it_is_one() {
    let scratch = Scratch::new();
    let dvd = "model = \"appliance\"\nappliance = \"dvd\"\n";
    scratch.write("quiet.toml", home(dvd));
    scratch.write("loud.toml", home(&format!("{dvd}noise = \"model\"")));
    scratch.write(
        "borrowed.toml",
        home("model = \"series\"\nr = 50\nnoise = \"model:lamp\""),
    );
    let of = |rest: &str| {
        json(
            &scratch,
            &format!("rate {rest} --from A --to C --noise quiet"),
        )
    };
    let (quiet, loud) = (of("quiet.toml"), of("loud.toml"));
    assert!(quiet["rate_reverse_bps"].is_null());
    assert!(loud["rate_bps"].as_f64() < quiet["rate_bps"].as_f64());
    assert_eq!(of("quiet.toml --model-noise")["rate_bps"], loud["rate_bps"]);
    assert_eq!(of("borrowed.toml")["simulated"], true);
}

/// The DVD player's harmonics are stated as an EMF of 56 dBµV, each 65 kHz.
#[test]
fn a_modelled_harmonic_has_its_stated_level() {
    let (emission, grid) = (
        Emission::modelled("dvd", None).unwrap(),
        Span::linear(1.27e6, 1.33e6, 61).grid().unwrap(),
    );
    let ohms = LoadModel::Appliance {
        name: "dvd".into(),
        state: None,
    }
    .impedance(&grid)
    .unwrap();
    let levels = emission.on(&grid).unwrap();
    let volts_squared = |(level, z): (&f64, &mainsbench::rf::Complex)| level * z.norm_sqr() * 1e3;
    let total: f64 = levels.iter().zip(ohms.values()).map(volts_squared).sum();
    assert!((decibels(total / 1e-12) - 56.0).abs() < 0.2);
    assert!(levels[30] > 100.0 * levels[0]);
    assert_eq!(
        Emission::modelled("dvd", Some("off"))
            .unwrap()
            .on(&grid)
            .unwrap(),
        [0.0; 61]
    );
}

/// A source between live and neutral of a symmetric cable stays out of the common mode, so on two
/// ports of 50 ohm it is heard as by one receiver of 100 ohm.
#[test]
fn an_ensemble_and_a_mimo_link_hear_what_a_prediction_does() {
    let scratch = Scratch::new();
    // A MIMO link needs a cable with an earth wire.
    let earthed = |load: &str| home(load).replace("cable = \"wire\"", "cable = \"3g2.5\"");
    scratch.write(
        "home.toml",
        earthed("model = \"series\"\nr = 80\nnoise_a2_per_hz = 2e-12"),
    );
    scratch.write("quiet.toml", earthed("model = \"series\"\nr = 80"));
    let link = "--from A --to C --source 100 --load 100";
    let expected = rate(&scratch, &format!("rate home.toml {link}"));
    assert!(expected < 0.8 * rate(&scratch, &format!("rate quiet.toml {link}")));

    let ensemble = json(
        &scratch,
        &format!("ensemble --network home.toml {link} --homes 2 --occupancy 0 --points 51"),
    );
    let median = ensemble["rate_bps"]["p50"].as_f64().unwrap();
    assert!(
        (median / expected - 1.0).abs() < 0.01,
        "{median} against {expected}"
    );
    let drawn = |flags: &str| {
        let line = format!("ensemble --homes 6 --outlets 10 --points 51 --psd -75 {flags}");
        json(&scratch, &line)["rate_bps"]["p50"].as_f64().unwrap()
    };
    assert!(drawn("--model-noise") < drawn(""));

    let streams = |home: &str| {
        let found = json(
            &scratch,
            &format!("predict {home} --from A --to C --mimo --points 51"),
        );
        ["live_neutral_bps", "one_stream_bps", "two_streams_bps"]
            .map(|key| found["mimo"]["rates"][key].as_f64().unwrap())
    };
    let (loud, quiet) = (streams("home.toml"), streams("quiet.toml"));
    assert!(
        (loud[0] / expected - 1.0).abs() < 1e-6,
        "{loud:?} against {expected}"
    );
    // The common mode is clear, so the best single stream shuns the noise.
    assert!(
        loud[1] > 1.2 * loud[0] && loud[2] < quiet[2],
        "{loud:?} against {quiet:?}"
    );
}

#[test]
fn the_advice_names_the_source_and_an_outlet_that_gives_what_it_promises() {
    let scratch = Scratch::new();
    let link = "flat --from router --to desk";
    let found = json(
        &scratch,
        &format!("predict {link} --plug desk=model:laptop --model-noise --advise"),
    );
    let (now, moved) = (&found["advice"]["dearest"], &found["advice"]["moved"]);
    assert_eq!(
        (&now["load"], &now["at"]),
        (&"laptop (model)".into(), &"desk".into())
    );
    let cost = |it: &serde_json::Value| it["cost_bps"].as_f64().unwrap();
    let promised = found["rate_bps"].as_f64().unwrap() + cost(now) - cost(moved);
    let there = moved["at"].as_str().unwrap();
    let reached = rate(
        &scratch,
        &format!("rate {link} --plug {there}=model:laptop --model-noise"),
    );
    assert!((promised - reached).abs() < 1.0 && cost(moved) < 0.5 * cost(now));
}

/// The values of one arm are those of CISPR 16-1-2.
#[test]
fn the_narrowband_lisn_has_its_tabled_impedance_on_two_conductors_and_three() {
    let grid = Grid::new(vec![9e3, 150e3, 500e3]).unwrap();
    let ohms = LoadModel::NarrowbandLisn.impedance(&grid).unwrap();
    for (z, (size, degrees)) in
        ohms.values()
            .iter()
            .zip([(5.21, 26.54), (32.71, 43.35), (47.21, 17.47)])
    {
        assert!(
            (z.norm() / 2.0 - size).abs() < 0.006 && (z.arg().to_degrees() - degrees).abs() < 0.006,
            "{z}"
        );
    }
    let mut network = Network::new();
    network.add_line("A", "B", "3g2.5", 1e-4).unwrap();
    network
        .add_load("B", Load::new(LoadModel::NarrowbandLisn))
        .unwrap();
    let four_port = network.four_port("A", "B", &grid).unwrap();
    for (s, z) in four_port.matrices().iter().zip(ohms.values()) {
        // Each wire has one arm across it, between two ports of 50 ohm, and is apart from the other.
        assert!((s[2][0] - z / (z + 50.0)).norm() < 1e-4 && s[3][0].norm() < 1e-4);
    }
    assert!(network.transfer(&Ends::new("A", "B"), &grid).is_ok());
}

#[test]
fn a_meter_link_is_measured_and_predicted_from_9_khz() {
    let scratch = Scratch::new();
    let measure =
        "measure noise --bench sim-narrowband --name tv --yes --rbw 1kHz --sim-emission 1e-11";
    let errors = scratch.fails(&words(&format!("{measure} --start 9kHz --stop 500kHz")), 1);
    assert!(errors.contains("--recipe narrowband"), "{errors}");
    let found = table(
        &scratch,
        &format!("{measure} --recipe narrowband --points 201"),
    );
    assert_eq!(found.real("frequency_hz")[0], 9e3);
    let worst = found
        .real("noise_a2_per_hz")
        .iter()
        .map(|it| decibels(it / 1e-11).abs())
        .fold(0.0, f64::max);
    assert!(worst < 1.0, "{worst} dB");

    scratch.write("home.toml", home("model = \"lisn-5ohm\""));
    scratch.write("true.toml", home("model = \"lisn-5ohm\"\n[[loads]]\nat = \"C\"\nmodel = \"appliance\"\nappliance = \"tv\"\nnoise_a2_per_hz = 1e-11"));
    let link = "--from A --to C --modem g3-cenelec-a --source 2 --load 20";
    let errors = scratch.fails(&words(&format!("rate home.toml {link}")), 1);
    assert!(errors.contains("--noise"), "{errors}");
    let measured = table(
        &scratch,
        &format!("rate home.toml {link} --noise -100 --plug C=tv"),
    );
    let truth = table(&scratch, &format!("rate true.toml {link} --noise -100"));
    for (measured, truth) in measured.real("snr_db").iter().zip(truth.real("snr_db")) {
        assert!((measured - truth).abs() < 1.0, "{measured} against {truth}");
    }
    assert!(truth.real("noise_dbm_per_hz").iter().all(|&it| it > -90.0));
}

#[test]
fn the_frozen_network_keeps_its_sources_and_is_written_whole() {
    let text = std::fs::read_to_string(in_package("tests/frozen/network-v2-noise.toml")).unwrap();
    let read = |text: &str| {
        parse(text, "frozen", "".as_ref(), &no_sessions)
            .unwrap()
            .network
    };
    let network = read(&text);
    let sources: Vec<_> = network
        .loads()
        .iter()
        .map(|(_, load)| load.emission.clone())
        .collect();
    let modelled = |name, state| Emission::modelled(name, state).ok();
    assert_eq!(
        sources,
        [
            None,
            modelled("dvd", Some("standby")),
            modelled("lamp", None)
        ]
    );
    assert_eq!(network.loads()[0].1.model, LoadModel::NarrowbandLisn);
    assert_eq!(read(&write(&network, None)), network);
}
