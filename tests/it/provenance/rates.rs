//! Tone plans, masks and ceilings on the command line.

use super::words;
use crate::harness::{Columns, Scratch, in_package};

fn lossless() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("h.csv", "frequency_hz,h_re,h_im\n1e3,0.5,0\n1e8,0.5,0\n");
    scratch
}

fn rate(scratch: &Scratch, line: &str) -> f64 {
    scratch.says(line)["rate_bps"].as_f64().unwrap()
}

#[test]
fn a_plan_in_a_file_loads_its_carriers_under_its_mask() {
    let scratch = lossless();
    let plan = std::fs::read_to_string(in_package("tests/frozen/modem-v1.toml")).unwrap();
    scratch.write("ours.toml", &plan);
    // 350 carriers have 30 dB and hold 6 bits; 400 have 15 dB, and 4 bits would need 17.8.
    let found = rate(
        &scratch,
        "rate h.csv --modem ours.toml --noise -85 -o carriers.csv",
    );
    assert!((found - (350.0 * 6.0 + 400.0 * 2.0) / 125e-6).abs() < 1e-3);
    let carriers = Columns::parse(&scratch.read("carriers.csv"));
    assert_eq!(carriers.real("noise_dbm_per_hz"), [-85.0; 750]);

    for (from, to, says) in [
        ("\"125 us\"", "\"1 us\"", "`symbol`"),
        ("[100, 899]", "[100, 4000000000]", "`carriers`"),
        ("[[350, 399]]", "[[100, 899]]", "every carrier"),
        ("[1, 2, 4, 6]", "[]", "`bits`"),
        ("psd = -55", "", "`volts`"),
        ("psd = -55", "pds = -55", "psd"),
        ("version = 1", "version = 2", "update"),
    ] {
        scratch.write("bad.toml", plan.replace(from, to));
        let output = scratch.run(&words("rate h.csv --modem bad.toml"), "");
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(
            !output.status.success() && errors.contains(says),
            "{errors}"
        );
    }
    assert!(
        scratch
            .fails(&words("rate h.csv --modem av3"), 2)
            .contains("ghn-100")
    );
}

#[test]
fn a_band_takes_a_gap_and_a_mask() {
    let line =
        "rate h.csv --band 1MHz:2MHz --band 3MHz:5MHz --noise -80 --gap 10dB --mask 2.5MHz:-60";
    let expected = 1e6 * 101f64.log2() + 2e6 * 11f64.log2();
    assert!((rate(&lossless(), line) / expected - 1.0).abs() < 1e-12);
}

#[test]
fn a_rate_outside_the_sweep_or_the_noise_is_refused_or_flagged() {
    let scratch = Scratch::new();
    let narrow = "tee --start 35kHz --stop 91kHz --points 11";
    let found = scratch.says(&format!("predict {narrow} --from A --to C"));
    assert!(found["rate_bps"].is_null());
    for found in [
        found,
        scratch.says(&format!("survey {narrow}")),
        scratch.says(&format!("ensemble --homes 2 --network {narrow}")),
    ] {
        assert!(
            found["warnings"].to_string().contains("outside the sweep"),
            "{found}"
        );
    }
    let prime = format!("predict {narrow} --from A --to C --modem prime");
    assert!(scratch.fails(&words(&prime), 1).contains("--noise"));
    assert!((rate(&scratch, &format!("{prime} --noise -80")) - 128_571.4).abs() < 0.1);
    let chosen = "predict tee --from A --to C --modem prime --noise -80";
    assert!((rate(&scratch, chosen) - 128_571.4).abs() < 0.1);
    let wide = scratch.says("predict tee --from A --to C --modem av2")["warnings"].to_string();
    assert!(
        wide.contains("beyond the sweep") && wide.contains("was fitted from"),
        "{wide}"
    );
}

#[test]
fn a_survey_gives_each_pair_the_rate_of_its_shared_modulation() {
    let scratch = Scratch::new();
    let flags =
        "--modem g3-fcc --noise -125 --start 150kHz --stop 500kHz --points 3 --plug o5=3uH+100nF";
    scratch.does(&format!(
        "survey home-40 --nodes o0,o5,o39 {flags} -o pairs.csv"
    ));
    let pairs = Columns::parse(&scratch.read("pairs.csv"));
    let single = [("o0", "o5"), ("o0", "o39"), ("o5", "o39")].map(|(from, to)| {
        rate(
            &scratch,
            &format!("predict home-40 --from {from} --to {to} {flags}"),
        )
        .round()
    });
    assert_eq!(pairs.real("rate_bps"), single);
    assert!(
        single.iter().any(|&rate| rate > 0.0 && rate < 900e3),
        "{single:?}"
    );
}

/// Across a bare node between 50 ohm ends, R takes 20·log10(1 + 25/R) dB.
#[test]
fn at_the_ceiling_loads_are_ranked_by_the_margin_that_they_take() {
    let scratch = Scratch::new();
    let line = "[[lines]]\nfrom = \"A\"\nto = \"C\"\ncable = \"3g2.5\"\nlength = 0\n";
    scratch.write("joint.toml", line);
    let predict = "predict joint.toml --from A --to C --plug C=100 --plug C=25 --rank";
    let found = scratch.says(predict);
    assert_eq!(found["at_ceiling"], true);
    let dearest = &found["ranking"]["costs"][0];
    assert_eq!(
        (&dearest["load"], &dearest["cost_bps"]),
        (&"25".into(), &0.0.into())
    );
    let expected = 20.0 * ((1.0 + 25.0 / 20.0) / (1.0 + 25.0 / 100.0f64)).log10();
    assert!((dearest["cost_db"].as_f64().unwrap() - expected).abs() < 1e-9);
    assert!(
        scratch
            .does(predict)
            .contains("Unplugging 25 at C gains 5.11 dB of margin")
    );
}
