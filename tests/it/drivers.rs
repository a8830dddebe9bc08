//! Bench profiles, the drivers and the simulated bench, through the program.

use mainsbench::rf::Complex;

use crate::harness::{Columns, Scratch};

/// Runs `measure` on a bench, and returns its CSV.
fn measure(scratch: &Scratch, what: &str, bench: &str, more: &str) -> Columns {
    let line = format!("measure {what} --bench {bench} --name x --yes -o - {more}");
    Columns::parse(&scratch.ok(&line.split_whitespace().collect::<Vec<_>>()))
}

fn resistor(scratch: &Scratch, ohms: f64) {
    let rows = format!("frequency_hz,z_re,z_im\n1e3,{ohms},0\n1e8,{ohms},0\n");
    scratch.write("dut.csv", rows);
}

fn worst_error(found: &[Complex], ohms: f64) -> f64 {
    found
        .iter()
        .map(|z| (z / ohms - 1.0).norm())
        .fold(0.0, f64::max)
}

#[test]
fn both_analyzers_recover_a_resistor_with_either_correction_and_format() {
    let scratch = Scratch::new();
    resistor(&scratch, 330.0);
    for bench in ["sim", "sim-zvl"] {
        for how in [
            "--correction host --ascii",
            "--correction instrument --averages 2 --log",
        ] {
            let flags = format!("--sim-dut dut.csv --sim-noise 0 --points 21 {how}");
            let found = measure(&scratch, "appliance", bench, &flags).complex("z");
            assert!(worst_error(&found, 330.0) < 1e-6, "{bench} {how}");
        }
    }
}

#[test]
fn a_sweep_longer_than_the_instruments_is_joined() {
    let scratch = Scratch::new();
    resistor(&scratch, 12.0);
    let flags = "--sim-dut dut.csv --sim-noise 0 --start 1MHz --stop 11MHz --points 1001";
    let result = measure(&scratch, "appliance", "sim", flags);
    let expected: Vec<_> = (0..1001).map(|i| 1e6 + 1e4 * f64::from(i)).collect();
    assert_eq!(result.real("frequency_hz"), expected);
    assert!(worst_error(&result.complex("z"), 12.0) < 1e-6);
}

#[test]
fn a_profile_file_picks_the_analyzer_and_caps_the_power() {
    let scratch = Scratch::new();
    let profile = "analyzer = 'zvl30'\nresource = 'sim'\nmax_power_dbm = '-15 dBm'\n";
    scratch.write("lab.toml", profile);
    let refused = scratch.fails(
        &[
            "measure",
            "sweep",
            "--bench",
            "lab.toml",
            "--yes",
            "--power=-14",
        ],
        1,
    );
    assert!(
        refused.contains("the bench lab") && refused.contains("at most -15 dBm"),
        "{refused}"
    );
    let allowed = measure(&scratch, "sweep", "lab.toml", "--power=-15 --points 5");
    assert_eq!(allowed.complex("z").len(), 5);
    assert!(scratch.ok(&["session", "show"]).contains("ZVL"));
}

#[test]
fn what_an_analyzer_cannot_do_is_refused_with_the_reason() {
    let scratch = Scratch::new();
    for (line, reason) in [
        (
            "measure cycle --bench sim-zvl --name lamp --trigger external --yes",
            "zero-span",
        ),
        (
            "measure sweep --bench sim --yes --start 10kHz",
            "100 kHz to 500 MHz",
        ),
    ] {
        let refused = scratch.fails(&line.split(' ').collect::<Vec<_>>(), 1);
        assert!(refused.contains(reason), "{refused}");
    }
}

#[tokio::test]
async fn a_driver_with_no_simulator_cannot_be_simulated() {
    let mut profile = mainsbench::instrument::Profile::find("sim").unwrap();
    (profile.analyzer, profile.driver) = (None, Some("toy".into()));
    let options = mainsbench::bench::BenchOptions::new(profile);
    let refusal = options.open_link().await.unwrap_err().to_string();
    assert!(refusal.contains("toy has no simulator"), "{refusal}");
}
