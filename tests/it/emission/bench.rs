//! `measure noise` on the simulated benches, against sources that the tests choose.

use std::path::Path;

use mainsbench::protocol::{self, Outcome};
use mainsbench::session::Session;

use super::{decibels, json, table, words};
use crate::harness::{Columns, Scratch, in_package};

const MEASURE: &str = "measure noise --name x --yes --repeats 2 --points 101";

/// The worst error in dB where `truth` is 10 dB above the floor, and the share of such points.
fn worst_error(found: &Columns, truth: f64) -> (f64, f64) {
    let pairs = (found.real("noise_a2_per_hz").iter()).zip(found.real("floor_a2_per_hz"));
    let clear = pairs.clone().filter(|(_, floor)| truth >= 10.0 * **floor);
    let errors: Vec<f64> = clear.map(|(it, _)| decibels(it / truth).abs()).collect();
    let share = errors.len() as f64 / pairs.count() as f64;
    (errors.into_iter().fold(0.0, f64::max), share)
}

#[test]
fn a_known_source_comes_back_within_1_db_at_any_resolution() {
    let scratch = Scratch::new();
    for (bench, rbw, band) in [
        ("sim", "300Hz", "--start 150kHz --stop 300kHz"),
        ("sim-zvl", "1kHz", "--start 7MHz --stop 7.5MHz"),
        ("sim-flawed", "3kHz", "--start 2MHz --stop 4MHz"),
        ("sim-zvl", "10kHz", "--start 1MHz --stop 8MHz"),
        ("sim-flawed", "30kHz", "--start 1MHz --stop 30MHz"),
        (
            "sim-zvl --plane socket",
            "100kHz",
            "--start 1MHz --stop 50MHz",
        ),
        (
            "sim --sim-quirk raw-gain=2-3j",
            "300kHz",
            "--start 1MHz --stop 50MHz",
        ),
        ("sim", "1MHz", "--start 3MHz --stop 50MHz"),
    ] {
        let line = format!("{MEASURE} --bench {bench} --rbw {rbw} {band} --sim-emission 1e-16");
        let (worst, share) = worst_error(&table(&scratch, &line), 1e-16);
        println!("{bench} at {rbw}: within {worst:.2} dB at {share:.2} of the points");
        assert!(worst < 1.0 && share > 0.4, "{line}: {worst} dB, {share}");
    }
}

#[test]
fn leads_are_taken_out_if_they_are_declared_and_marked_if_not() {
    let scratch = Scratch::new();
    let bench = "resource = \"sim\"\n[flaws]\ncoupler_lead = \"40 nH\"\nsocket_lead = \"120 nH\"\n";
    scratch.write("unknown.toml", bench);
    scratch.write(
        "known.toml",
        format!("{bench}[leads]\ncoupler = \"40 nH\"\nsocket = \"120 nH\"\n"),
    );
    let on = |profile: &str| {
        table(
            &scratch,
            &format!("{MEASURE} --bench {profile} --start 2MHz --rbw 300kHz --sim-emission 1e-15"),
        )
    };
    let (known, unknown) = (on("known.toml"), on("unknown.toml"));
    assert!(worst_error(&known, 1e-15).0 < 1.0 && !known.real("reliable").contains(&0.0));
    assert!(worst_error(&unknown, 1e-15).0 > 2.0);
    assert_eq!(unknown.real("reliable").last(), Some(&0.0));
}

#[test]
fn each_state_of_a_session_can_be_exported() {
    let scratch = Scratch::new();
    json(
        &scratch,
        &format!("{MEASURE} --bench sim --state standby,on --start 2MHz --stop 8MHz --rbw 100kHz"),
    );
    let [standby, on] = ["x:standby", "x"].map(|name| {
        let exported = table(&scratch, &format!("session export {name}"));
        exported.real("noise_a2_per_hz").iter().sum::<f64>()
    });
    // The model's standby is 15 dB weaker, behind much the same impedance.
    assert!((decibels(on / standby) - 15.0).abs() < 1.0);
    let listed = json(&scratch, "session list --protocol noise");
    assert_eq!(listed["sessions"][0]["name"], "x");
    let line = "session export x --network tee --at D --from A --to C --band 3MHz:7MHz";
    assert!(json(&scratch, line)["prediction"]["rate_reverse_bps"].is_number());
}

#[test]
fn a_line_keeps_its_power_wherever_it_falls() {
    let scratch = Scratch::new();
    for (bench, rbw, hz) in [
        ("sim", "3kHz", 2_500_731.0),
        ("sim", "100kHz", 2_712_345.0),
        ("sim-zvl", "30kHz", 3_111_111.0),
    ] {
        // A triangle that is 100 Hz wide at half its height holds 1e-10 A².
        let rows = [
            (-1e6, 0.0),
            (-100.0, 0.0),
            (0.0, 1e-12),
            (100.0, 0.0),
            (1e6, 0.0),
        ];
        let rows = rows.map(|(offset, level)| format!("{},{level:e}\n", hz + offset));
        scratch.write(
            "line.csv",
            format!("frequency_hz,noise_a2_per_hz\n{}", rows.concat()),
        );
        let line = format!(
            "{MEASURE} --bench {bench} --rbw {rbw} --start 2MHz --stop 4MHz --sim-emission line.csv"
        );
        let found = json(&scratch, &line);
        let error = decibels(found["rms_amperes"].as_f64().unwrap().powi(2) / 1e-10);
        let apart = (found["strongest_hz"].as_f64().unwrap() - hz).abs();
        assert!(error.abs() < 1.0, "{line}: {error} dB");
        assert!(apart < found["resolution_hz"].as_f64().unwrap(), "{line}");
    }
}

#[test]
fn under_the_floor_there_is_a_bound_and_a_warning() {
    let scratch = Scratch::new();
    let line = format!(
        "{MEASURE} --bench sim --start 2MHz --stop 12MHz --rbw 30kHz --sim-emission 2e-21 -o x.csv"
    );
    let warnings = json(&scratch, &line)["warnings"].to_string();
    assert!(
        warnings.contains("upper bound") && warnings.contains("spectrum input"),
        "{warnings}"
    );
    let found = Columns::parse(&scratch.read("x.csv"));
    assert!(found.real("below_floor").iter().all(|&it| it == 1.0));
    assert!(found.real("reliable").iter().all(|&it| it == 0.0));
    assert!(found.real("noise_a2_per_hz").iter().all(|&it| it > 2e-21));
}

fn latest(scratch: &Scratch) -> Session {
    let shown = json(scratch, "session show latest");
    Session::open(&scratch.path(shown["path"].as_str().unwrap())).unwrap()
}

#[test]
fn the_input_is_attenuated_to_suit_all_that_reaches_it() {
    let scratch = Scratch::new();
    let measure = format!("{MEASURE} --start 2MHz --stop 4MHz --rbw 10kHz");
    // Nearly all of the power lies outside the sweep.
    let loud = table(
        &scratch,
        &format!("{measure} --bench sim --sim-emission 1e-12"),
    );
    assert!(worst_error(&loud, 1e-12) < (1.0, 0.0));
    let session = latest(&scratch);
    let used = |step: &str| -> Vec<f64> {
        let spectra = session.finished(step).unwrap().spectra.iter();
        spectra.map(|it| it.attenuation_db.unwrap()).collect()
    };
    assert!(used("emission:on")[0] >= 30.0);
    assert_eq!(used("floor"), used("emission:on"));

    for bench in ["sim", "sim-zvl"] {
        let line = format!("{measure} --bench {bench} --sim-emission 1e-8");
        assert!(scratch.fails(&words(&line), 1).contains("overloaded"));
    }
}

#[test]
fn an_analyzer_that_averages_decibels_is_found_out() {
    let scratch = Scratch::new();
    let line = format!(
        "{MEASURE} --bench sim --start 2MHz --stop 12MHz --rbw 30kHz --spectrum-averages 24 --sim-emission 1e-15 --sim-quirk log-averaging"
    );
    let found = table(&scratch, &line);
    let levels = found.real("noise_a2_per_hz");
    let error = decibels(levels.iter().sum::<f64>() / levels.len() as f64 / 1e-15);
    assert!(error.abs() < 0.3, "{error} dB");
}

#[test]
fn what_cannot_work_is_refused_before_any_standard() {
    let scratch = Scratch::new();
    scratch.write(
        "nano.toml",
        "analyzer = \"nanovna\"\nresource = \"sim\"\nmax_power_dbm = 10\n",
    );
    for (flags, status, says) in [
        (
            "--bench sim-zvl --sim-quirk no-spectrum-mode",
            1,
            "option K1",
        ),
        ("--bench nano.toml", 1, "--bench files"),
        ("--bench sim --port-corrected", 1, "unknown gain"),
        ("--bench sim --rbw 300Hz", 1, "resolution bandwidths wide"),
        ("--bench sim --correction none", 2, "on the host"),
        ("--bench sim --detector log", 2, "--bench files"),
    ] {
        let errors = scratch.fails(&words(&format!("{MEASURE} {flags}")), status);
        assert!(
            errors.contains(says) && !errors.contains("done open"),
            "{flags}: {errors}"
        );
    }
    let errors = scratch.fails(
        &words("measure appliance --bench sim --name x --yes --rbw 1kHz"),
        2,
    );
    assert!(errors.contains("--emission"), "{errors}");
}

#[test]
fn a_run_that_is_broken_off_among_its_spectra_resumes_and_replays() {
    let scratch = Scratch::new();
    for (bench, fault) in [("sim", "silence@NUMG#3+"), ("sim-zvl", "silence@TRACE1#6+")] {
        let line = format!(
            "measure appliance --emission --name x --yes --points 51 --log --start 2MHz --stop 12MHz --rbw 30kHz --state standby,on --bench {bench} --sim-emission 1e-16 --timeout 50ms --sim-fault {fault}"
        );
        scratch.fails(&words(&line), 1);
        let broken = latest(&scratch);
        assert!(broken.finished("port:load").is_some() && broken.finished("floor").is_none());
        let found = json(&scratch, "session resume latest --yes --timeout 5s");
        let amperes = found["emission"]["rms_amperes"].as_f64().unwrap();
        assert!(
            decibels(amperes * amperes / (1e-16 * 10e6)).abs() < 0.3,
            "{found}"
        );
        assert_eq!(found["emission"]["state:standby"]["state"], "standby");
        assert_eq!(
            json(&scratch, "session replay latest")["replay"]["sittings"],
            2
        );
    }
}

#[test]
fn the_frozen_session_still_gives_its_stored_emission() {
    let path = in_package("tests/frozen/session-2/noise");
    let replay = json(&Scratch::new(), &format!("session replay {path}"));
    assert_eq!(replay["protocol"], "noise");
    let session = Session::open(Path::new(&path)).unwrap();
    let Outcome::Appliance { states, .. } = protocol::derive(&session).unwrap().outcome else {
        panic!("it is of an appliance");
    };
    let levels = &states[0].emission.as_ref().unwrap().a2_per_hz;
    assert!(levels.iter().all(|it| decibels(it / 4e-15).abs() < 0.01));
}
