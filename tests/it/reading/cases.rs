//! The small files of `tests/cases`, each of which stands for a way to misread one.

use mainsbench::rf::Complex;

use crate::harness::{Columns, Scratch, corpus, in_package};

/// `command`, with each name that follows an `@` as the path of that case.
fn words(command: &str) -> Vec<String> {
    let word = |word: &str| match word.strip_prefix('@') {
        Some(name) => in_package(&format!("tests/cases/{name}")),
        None => word.into(),
    };
    command.split(' ').map(word).collect()
}

/// The CSV of a command that must succeed, and all else that it said.
#[track_caller]
fn run(command: &str) -> (Columns, String) {
    let words = words(&format!("{command} -o -"));
    let output = Scratch::new().run(&words.iter().map(String::as_str).collect::<Vec<_>>(), "");
    let said = String::from_utf8_lossy(&output.stderr).into_owned();
    assert!(output.status.success(), "{command}: {said}");
    (
        Columns::parse(&String::from_utf8_lossy(&output.stdout)),
        said,
    )
}

#[track_caller]
fn refusal(command: &str) -> String {
    let words = words(command);
    Scratch::new().fails(&words.iter().map(String::as_str).collect::<Vec<_>>(), 1)
}

#[test]
fn each_impedance_has_its_right_value() {
    let z = Complex::new;
    for (command, expected) in [
        ("convert @hfss-ri.csv", z(50.0, -50.0)),
        ("convert @qucs.csv", z(50.0, -50.0)),
        ("convert @re-s.csv --quantity reflection", z(50.0, -50.0)),
        ("convert @rl-phase-z.csv", z(30.0, -40.0)),
        (
            "convert @librevna-rx.csv --frequency-unit Hz",
            z(30.0, -40.0),
        ),
        ("convert @minus-im.csv", z(30.0, -40.0)),
        ("convert @minus-im.csv --columns f,re,im", z(30.0, -40.0)),
        ("convert @minus-im.csv --columns f,re,-im", z(30.0, -40.0)),
        ("convert @milli.csv --frequency-unit MHz", z(30.0, -40.0)),
        ("convert @zeros.s2p --ports 1", z(30.0, -40.0)),
        ("convert @bode100-mem.csv", z(30.0, -40.0)),
        ("convert @pna-2ch.csv", z(30.0, -40.0)),
        ("convert @e4990-2ch.csv", z(30.0, -40.0)),
        ("convert @ltspice.txt", z(30.0, -40.0)),
        ("convert @ltspice-ri.txt", z(30.0, -40.0)),
        ("convert @one.cti", z(30.0, -40.0)),
        ("convert @e4990-ls.csv", z(3.0, std::f64::consts::TAU)),
        ("convert @wk-lsrs.csv", z(3.0, std::f64::consts::TAU)),
        (
            "correct @c75-dut.s1p --open @c75-open.s1p --short @c75-short.s1p --load @c75-load.s1p",
            z(30.0, -40.0),
        ),
    ] {
        let (columns, said) = run(command);
        let found = columns.complex("z")[0];
        // The return loss is printed to three digits.
        assert!((found - expected).norm() < 3e-3, "{command}: {found}");
        assert_eq!(columns.real("frequency_hz")[0], 1e6, "{command}");
        assert!(said.contains(": read "), "{command}: {said}");
    }
}

#[test]
fn each_channel_has_its_right_level_and_phase() {
    for (command, level, degrees) in [
        ("convert @hfss-s21.csv", "s21_db", -30.0),
        (
            "convert @gain-amplitude.csv --quantity transfer",
            "h_db",
            -30.0,
        ),
        ("convert @il-phase.csv", "s21_db", -90.0),
        (
            "convert @il-phase.csv --columns f,db,phase",
            "s21_db",
            -90.0,
        ),
        ("convert @sva.csv", "s21_db", -30.0),
        ("convert @pna-2ch.csv --block 2", "s21_db", 10.0),
    ] {
        let (columns, _) = run(command);
        assert!((columns.real(level)[0] + 20.0).abs() < 1e-9, "{command}");
        assert!(
            (columns.real("h_deg")[0] - degrees).abs() < 1e-9,
            "{command}"
        );
    }
}

#[test]
fn what_is_not_known_or_was_not_measured_is_refused() {
    for (command, says) in [
        ("convert @re-s.csv", "--quantity"),
        ("convert @milli.csv", "millihertz"),
        (
            "convert @zeros.s2p --ports 2",
            "S22 is zero at every frequency",
        ),
        (
            "cable extract --two-port @line-s21only.s2p --length 10m",
            "S11 is zero",
        ),
        ("impulse @line-s21only.s2p --reflection", "S11 is zero"),
        ("convert @pna-2ch.csv --block 3", "2 is \"CH2_DATA\""),
    ] {
        let error = refusal(command);
        assert!(error.contains(says), "{command}: {error}");
    }
}

#[test]
fn what_is_left_out_is_named() {
    for (file, says) in [
        ("murata-z-r.csv", "(\"Resistance[ohm]\") was left out"),
        ("bode100-mem.csv", "2 is \"Memory 1"),
        ("pna-2ch.csv", "2 is \"CH2_DATA\""),
        ("e4990-2ch.csv", "2 is \"CH2_DATA\""),
        (
            "rl-phase-z.csv",
            "as the loss in dB, \"Phase(deg)\" as the phase; left \"|Z|\"",
        ),
        ("zeros.s2p", "without S12, S22"),
    ] {
        let (_, said) = run(&format!("convert @{file}"));
        assert!(said.contains(says), "{file}: {said}");
    }
    assert_eq!(
        run("convert @bode100-mem.csv --block 2").0.real("z_abs"),
        [70.0, 80.0]
    );
}

#[test]
fn a_noise_file_may_have_ordinary_headings() {
    let scratch = Scratch::new();
    let own = scratch.write(
        "own.csv",
        "frequency_hz,noise_dbm_per_hz\n1e6,-95\n30e6,-120\n",
    );
    let rate = |noise: &str| {
        let words = words(&format!("predict tee --from A --to C --noise {noise}"));
        let summary = scratch.json(&words.iter().map(String::as_str).collect::<Vec<_>>());
        summary["rate_bps"].as_f64().unwrap()
    };
    assert_eq!(rate("@noise-plain.csv"), rate(own.to_str().unwrap()));
    scratch.write("bare.csv", "Freq;Level\n1;-95\n30;-120\n");
    let told = rate("bare.csv --columns f,db --frequency-unit MHz");
    assert_eq!(rate("@noise-plain.csv"), told);
    assert!(rate("@noise-plain.csv") < rate("-120"));
}

#[test]
fn a_step_from_a_sweep_without_0_hz_has_the_right_levels() {
    for (file, metres, step) in [
        ("tdr-coarse-open-5m.s1p", 2.5, 0.0),
        ("tdr-coarse-open-5m.s1p", 8.0, 1.0),
        ("tdr-gap.s1p", 2.0, 0.0),
        ("tdr-gap.s1p", 25.0, 0.0),
        ("tdr-gap.s1p", 38.0, 0.5),
    ] {
        let (columns, said) = run(&format!("impulse @{file} --velocity 0.66c"));
        let at = columns
            .real("distance_m")
            .partition_point(|&it| it < metres);
        assert!(
            (columns.real("step")[at] - step).abs() < 0.01,
            "{file} at {metres} m"
        );
        assert!(step > 0.0 || (columns.real("impedance_ohm")[at] - 50.0).abs() < 1.0);
        assert_eq!(said.matches(" ns  ").count(), 1, "one echo:\n{said}");
    }
    let (_, said) = run("impulse @tdr-alias.s1p --velocity 0.66c");
    assert!(said.contains("Unambiguous range: 11"), "{said}");
}

#[test]
#[ignore = "needs the corpus"]
fn an_anritsu_export_has_the_values_of_its_touchstone_copy() {
    for end in ["open", "short"] {
        let [own, copy] = ["_VNAmaster.csv", ".s1p"].map(|ending| {
            run(&format!(
                "convert {}",
                corpus(&format!("mains/power-cable-3m/{end}{ending}"))
            ))
            .0
        });
        assert_eq!(own.real("frequency_hz"), copy.real("frequency_hz"));
        let apart = own.complex("s11").into_iter().zip(copy.complex("s11"));
        assert!(apart.map(|(a, b)| (a - b).norm()).all(|it| it < 1e-12));
    }
}

#[test]
#[ignore = "needs ngspice"]
fn a_run_of_our_own_deck_is_read_back() {
    let scratch = Scratch::new();
    let deck = "spice tee --from A --to C --points 101 -o tee.cir -o expected.csv";
    scratch.ok(&deck.split(' ').collect::<Vec<_>>());
    let expected = Columns::parse(&scratch.read("expected.csv")).complex("h");
    let printed = std::process::Command::new("ngspice")
        .arg("-b")
        .arg(scratch.path("tee.cir"))
        .output();
    scratch.write("run.txt", printed.unwrap().stdout);
    let summary = scratch.json(&["convert", "run.txt", "-o", "found.csv"]);
    assert_eq!(
        (&summary["simulated"], &summary["warnings"]),
        (&true.into(), &serde_json::json!([]))
    );
    let found = Columns::parse(&scratch.read("found.csv")).complex("h");
    assert_eq!(found.len(), expected.len());
    assert!(
        found
            .iter()
            .zip(expected)
            .all(|(a, b)| (a - b).norm() < 1e-6)
    );
}

#[test]
fn a_bare_cable_is_fitted_with_no_connectors() {
    let words = words(
        "cable fit @bare-12m.s2p --model physical --length 12m --geometry cross-section --fit-connectors",
    );
    let summary = Scratch::new().json(&words.iter().map(String::as_str).collect::<Vec<_>>());
    for part in ["connector_l", "connector_c"] {
        assert_eq!(summary["parameters"][part]["value"], 0.0, "{summary}");
    }
    let value = |key: &str| summary["constants"][key].as_f64().unwrap();
    assert!(
        (value("velocity_m_per_s") / 299_792_458.0 - 0.578).abs() < 0.001,
        "{summary}"
    );
    assert!((value("zc_ohm") - 105.0).abs() < 0.5, "{summary}");
}

#[test]
fn the_uncertainty_of_a_short_piece_covers_its_pigtails() {
    let (short, said) = run("cable extract --two-port @pigtails-1m.s2p --length 1m");
    assert!(said.contains("two lengths"), "{said}");
    let (bare, said) = run("cable extract --two-port @bare-12m.s2p --length 12m");
    assert!(!said.contains("two lengths"), "{said}");
    for name in ["l_h_per_m", "c_f_per_m"] {
        let (found, uncertainty) = (short.real(name), short.real(&format!("u_{name}")));
        for (i, truth) in bare
            .real(name)
            .iter()
            .enumerate()
            .filter(|(i, _)| bare.real("reliable")[*i] == 1.0)
        {
            let in_deviations = (found[i] - truth).abs() / uncertainty[i];
            assert!(
                (1.0..2.0).contains(&in_deviations),
                "{name}, point {i}: {in_deviations}"
            );
        }
    }
}

#[test]
fn a_fit_says_what_the_data_does_not_determine() {
    let fit =
        "cable fit @pigtails-1m.s2p --model physical --length 1m --fit-spacing --fit-connectors";
    let (_, said) = run(&format!("{fit} --stop 3MHz"));
    assert!(said.contains("does not determine permittivity"), "{said}");
}
