//! The `cable` commands.

mod outside;

use std::f64::consts::TAU;
use std::fmt::Write;

use mainsbench::rf::Complex;
use serde_json::Value;

use crate::harness::{Columns, Scratch, in_package};

fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found / expected - 1.0).abs() <= tolerance,
        "{found:e} is not within {tolerance:e} of {expected:e}"
    );
}

#[track_caller]
fn number(value: &Value) -> f64 {
    value
        .as_f64()
        .unwrap_or_else(|| panic!("{value} is no number"))
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut sorted: Vec<f64> = values.collect();
    sorted.sort_by(f64::total_cmp);
    sorted[sorted.len() / 2]
}

/// Writes `open.s1p` and `short.s1p` for a piece of the constant cable, from 1 to 30 MHz.
fn write_piece(scratch: &Scratch, metres: f64) {
    for (name, power) in [("open.s1p", -1), ("short.s1p", 1)] {
        let mut text = String::from("# Hz S RI R 50\n");
        for hz in (10..=300).map(|k| f64::from(k) * 1e5) {
            let (z, y) = (
                Complex::new(0.28, TAU * hz * 580e-9),
                Complex::new(90e-6, TAU * hz * 48e-12),
            );
            let input = (z / y).sqrt() * ((z * y).sqrt() * metres).tanh().powi(power);
            let reflection = (input - 50.0) / (input + 50.0);
            writeln!(text, "{hz} {:e} {:e}", reflection.re, reflection.im).unwrap();
        }
        scratch.write(name, text);
    }
}

/// A tee of 15 m, 15 m and an open branch of 14 m, after the `preamble` that defines `cable`.
fn tee(preamble: &str, cable: &str) -> String {
    let line = |(from, to, metres)| {
        format!("[[lines]]\nfrom = '{from}'\nto = '{to}'\ncable = '{cable}'\nlength = {metres}\n")
    };
    format!(
        "{preamble}\n{}",
        [("A", "B", 15), ("B", "C", 15), ("B", "D", 14)]
            .map(line)
            .concat()
    )
}

#[test]
fn a_measured_piece_goes_into_a_network_as_a_table_and_as_each_fit() {
    let scratch = Scratch::new();
    write_piece(&scratch, 9.5);
    let csv = scratch.ok(&words("cable extract --open open.s1p --short short.s1p --length 9,5m -o - -o table.toml -o mine.csv -o mine.svg"));
    assert!(csv.starts_with("frequency_hz,r_ohm_per_m,l_h_per_m,g_s_per_m,c_f_per_m,zc_re,zc_im,alpha_np_per_m,beta_rad_per_m,"));
    let columns = Columns::parse(&csv);
    for (name, expected) in [
        ("r_ohm_per_m", 0.28),
        ("l_h_per_m", 580e-9),
        ("g_s_per_m", 90e-6),
        ("c_f_per_m", 48e-12),
    ] {
        columns
            .real(name)
            .iter()
            .for_each(|&found| assert_near(found, expected, 1e-9));
    }
    assert!(
        columns.real("reliable").contains(&0.0)
            && scratch.read("mine.svg").contains("not reliable")
    );
    let ladder = scratch.json(&words("cable fit mine.csv -o ladder.toml"));
    assert!(number(&ladder["residual"]["l"]["worst"]) < 1e-6);
    scratch.ok(&words(
        "cable fit table.toml --model polynomial --degrees 3 -o fit.toml --name polynomial",
    ));

    let predict = |network: String| {
        scratch.write("tee.toml", network);
        Columns::parse(&scratch.ok(&words(
            "predict tee.toml --from A --to C --start 1MHz --stop 30MHz -o -",
        )))
        .complex("h")
    };
    let truth = predict(tee(
        "[cables.k]\nmodel = 'rlgc'\nr = 0.28\nl = 580e-9\ng = 90e-6\nc = 48e-12",
        "k",
    ));
    for (file, name) in [
        ("table", "table"),
        ("ladder", "ladder"),
        ("fit", "polynomial"),
    ] {
        let found = predict(tee(&format!("include = ['{file}.toml']"), name));
        assert!(
            found
                .iter()
                .zip(&truth)
                .all(|(found, truth)| (found / truth - 1.0).norm() < 1e-6),
            "{name}"
        );
    }
    assert!(
        scratch
            .fails(&words("cable show table.toml --stop 50MHz"), 1)
            .contains("never extrapolated")
    );
    assert!(
        scratch.json(&words("cable show ladder.toml --stop 50MHz"))["warnings"]
            .to_string()
            .contains("outside its fitted band")
    );
}

#[test]
fn a_piece_on_the_noisy_simulated_zvl_predicts_the_measured_tee() {
    let scratch = Scratch::new();
    let measured =
        Columns::parse(&scratch.ok(&words("measure channel --bench sim-zvl --yes -o -")));
    let truth = Columns::parse(&scratch.ok(&words("cable show 3g2.5 -o -")));
    for method in ["two-port", "open-short"] {
        scratch.ok(&words(&format!(
            "measure cable --bench sim-zvl --method {method} --length 9.5m --name {method} --yes"
        )));
        let found = Columns::parse(&scratch.ok(&words(&format!(
            "cable extract {method} -o - -o mine.csv -o table.toml"
        ))));
        assert_eq!(found.real("frequency_hz"), truth.real("frequency_hz"));
        for name in ["l_h_per_m", "c_f_per_m"] {
            let error = median(
                found
                    .real(name)
                    .iter()
                    .zip(truth.real(name))
                    .map(|(found, truth)| (found / truth - 1.0).abs()),
            );
            assert!(error > 1e-6 && error < 0.01, "{method}, {name}: {error}");
        }
        scratch.ok(&words("cable fit mine.csv -o ladder.toml"));
        for model in ["table", "ladder"] {
            scratch.write(
                "tee.toml",
                tee(&format!("include = ['{model}.toml']"), model),
            );
            let predicted =
                Columns::parse(&scratch.ok(&words("predict tee.toml --from A --to C -o -")));
            assert_eq!(predicted.real("simulated")[0], 1.0);
            let pairs = predicted.real("s21_db").iter().zip(measured.real("s21_db"));
            let error = (pairs.map(|(a, b)| (a - b).powi(2)).sum::<f64>() / 801.0).sqrt();
            assert!(error < 0.5, "{method}, {model}: {error} dB");
        }
    }
    let fit = scratch.json(&words("cable fit two-port --model physical"));
    assert_near(
        number(&fit["parameters"]["permittivity"]["value"]),
        3.15,
        0.01,
    );
    assert_near(
        number(&fit["parameters"]["loss_tangent"]["value"]),
        0.02,
        0.1,
    );
    assert_eq!(fit["simulated"], true);
}

#[test]
fn each_two_port_method_and_the_physical_fit_read_files() {
    let scratch = Scratch::new();
    for metres in ["0.1", "12"] {
        scratch.ok(&[
            "cable",
            "show",
            "two-wire",
            "--length",
            metres,
            "--points",
            "201",
            "-o",
            &format!("{metres}.s2p"),
        ]);
    }
    for (arguments, method, tolerance) in [
        ("--two-port 12.s2p --length 12 --smooth 5", "two-port", 1e-4),
        (
            "--two-port 0.1.s2p --length 10cm --method t-cell",
            "t-cell",
            3e-3,
        ),
        (
            "--two-port 0.1.s2p --length 0.1 --second-two-port 12.s2p --second-length 12",
            "two-length",
            1e-4,
        ),
    ] {
        let found = scratch.json(&words(&format!("cable extract {arguments}")));
        assert_eq!(found["method"], method);
        assert_near(number(&found["c_f_per_m"]), 51.77e-12, tolerance);
    }
    let fit = scratch.json(&words("cable fit 12.s2p --model physical --length 12m --set permittivity=2 -o pvc.toml -o pvc.svg"));
    assert_near(
        number(&fit["parameters"]["permittivity"]["value"]),
        3.15,
        1e-6,
    );
    assert_near(
        number(&fit["parameters"]["loss_tangent"]["value"]),
        0.02,
        1e-6,
    );
    assert_eq!(
        scratch.json(&words("cable show pvc.toml:pvc"))["cables"][0]["model"],
        "two-wire"
    );
}

#[test]
fn models_stand_side_by_side_with_their_cells_and_warnings() {
    let scratch = Scratch::new();
    let shown = scratch.json(&words("cable show constant 3G2.5 simplified cross-section --cells tee --length 30m -o all.csv -o all.svg"));
    assert_near(
        number(&shown["cables"][0]["cells"]["cutoff_hz"]),
        60.3e6,
        1e-3,
    );
    assert_near(
        number(&shown["cables"][0]["cells"]["valid_band"]["stop_hz"]),
        12.4e6,
        0.1,
    );
    assert_near(
        number(&shown["cables"][3]["at"][1]["c_f_per_m"]),
        45.74e-12,
        1e-3,
    );
    assert!(
        shown["warnings"]
            .to_string()
            .contains("cable simplified: the simplified two-wire forms")
    );
    assert_eq!(
        Columns::parse(&scratch.read("all.csv"))
            .real("frequency_hz")
            .len(),
        4 * 801
    );
}

#[test]
fn a_cross_section_is_solved_drawn_saved_and_swept() {
    let scratch = Scratch::new();
    let field = scratch.json(&words("cable field --set inner_permittivity=2.6 --set outer-permittivity=1.2 -o field.svg -o mine.toml"));
    assert_near(number(&field["c_f_per_m"]), 26.47e-12, 1e-3);
    assert_near(number(&field["zc_ohm"]), 160.0, 1e-3);
    assert!(
        number(&field["relative_error"]) < 1e-6
            && scratch.read("field.svg").contains("Field strength")
    );
    let study = scratch.json(&words("cable study mine.toml --vary outer_permittivity=1.2:3.8:0.65 --start 1MHz --stop 30MHz -o family.svg"));
    let family = study["family"].as_array().unwrap();
    assert_eq!(
        family
            .iter()
            .map(|member| number(&member["value"]))
            .collect::<Vec<_>>(),
        [1.2, 1.85, 2.5, 3.15, 3.8]
    );
    assert_near(number(&family[4]["zc_ohm"]), 123.0, 5e-3);
    for key in ["zc_ohm", "ripple_spacing_hz", "ripple_depth_db"] {
        assert!(
            family
                .windows(2)
                .all(|pair| number(&pair[1][key]) < number(&pair[0][key])),
            "{key}"
        );
    }
    let lengths = scratch.json(&words("cable study constant --vary length=50cm,10m"));
    assert_near(
        number(&lengths["family"][1]["ripple_spacing_hz"]),
        0.632 * 299_792_458.0 / 20.0,
        1e-3,
    );
}

#[test]
fn bad_requests_are_refused_with_their_cause_and_write_nothing() {
    let scratch = Scratch::new();
    write_piece(&scratch, 2.0);
    scratch.write("other.s1p", "# MHz S RI R 50\n1 0.5 0\n2 0.4 0\n");
    scratch.write("z.csv", "frequency_hz,z_re,z_im\n1,2,3\n");
    scratch.ok(&words("cable show 3g1.5 3g2.5 -o both.toml"));
    for (arguments, status, cause) in [
        ("extract --open open.s1p --short short.s1p", 2, "--length"),
        (
            "extract --open open.s1p --short other.s1p --length 2",
            1,
            "same sweep",
        ),
        (
            "extract --open open.s1p --short open.s1p --length 2",
            1,
            "measurements differ",
        ),
        ("extract --two-port open.s1p --length 2", 1, "two-port"),
        (
            "extract --open open.s1p --short short.s1p --length 2 --method t-cell",
            2,
            "needs a two-port",
        ),
        (
            "extract --open open.s1p --short short.s1p --length 2 --start 1GHz",
            1,
            "covers 1 MHz to 30 MHz",
        ),
        ("extract open.s1p --length 2", 2, "--two-port"),
        ("show constant --length 1e300", 2, "1000 km"),
        ("show 3g4", 1, "names no cable"),
        (
            "show constant --set radius=1mm",
            2,
            "unknown field `radius`",
        ),
        ("fit both.toml", 1, "both.toml:NAME"),
        ("fit z.csv", 1, "r_ohm_per_m"),
        ("fit 3g2.5 --sections 17", 1, "the most is 16"),
        ("fit 3g2.5 --degrees 2", 2, "--model polynomial"),
        ("field --set spacing=3mm", 2, "overlap"),
        ("field 3g2.5", 1, "no sheath"),
        ("study --vary radius=1mm:2mm:0", 2, "do not lead"),
        ("study --vary outer_permittivity=1:5:1e-9", 2, "at most 100"),
        ("study --vary earth=none,bare", 2, "not a number"),
    ] {
        let said = scratch.fails(&words(&format!("cable {arguments} -o out.csv")), status);
        assert!(said.contains(cause), "{arguments}: {said}");
    }
    assert!(!scratch.path("out.csv").exists());
}

#[test]
fn the_frozen_cable_file_still_means_the_same() {
    let file = in_package("tests/frozen/cables-v1.toml");
    let sweep = words("--start 10MHz --stop 10MHz --points 1");
    let shown = Scratch::new().json(&[&["cable", "show", &file], &sweep[..]].concat());
    assert_eq!(shown["simulated"], true);
    let cables = shown["cables"].as_array().unwrap();
    for (name, picofarads) in [
        ("wires", 57.27),
        ("section", 40.71),
        ("table", 45.0),
        ("polynomial", 49.0),
        ("ladder", 45.0),
    ] {
        let cable = cables.iter().find(|cable| cable["name"] == name).unwrap();
        assert_near(
            number(&cable["at"][0]["c_f_per_m"]) * 1e12,
            picofarads,
            1e-3,
        );
    }
}
