use std::f64::consts::TAU;

use mainsbench::rf::{Complex, Span};

use super::{assert_near, reference, sampled};
use crate::harness::{Columns, Scratch, corpus};

#[test]
fn the_open_tee_shows_and_names_its_three_echoes() {
    let (scratch, tee) = (Scratch::new(), reference("tee-open.toml"));
    let summary = scratch.json(&[
        "impulse",
        &tee,
        "--from",
        "A",
        "--to",
        "C",
        "--pulse-bandwidth",
        "100MHz",
        "-o",
        "echoes.svg",
        "-o",
        "t.csv",
    ]);
    let (plot, table) = (
        scratch.read("echoes.svg"),
        Columns::parse(&scratch.read("t.csv")),
    );
    let pulse = table.real("pulse");
    let crests: Vec<usize> = (1..pulse.len() - 1)
        .filter(|&i| pulse[i] > pulse[i - 1].max(pulse[i + 1]).max(0.03))
        .collect();
    assert_eq!(crests.len(), 3);
    for (i, (nodes, metres)) in [("A-B-C", 30.0), ("A-B-D-B-C", 58.0), ("A-B-C-B-C", 60.0)]
        .into_iter()
        .enumerate()
    {
        let path = summary["paths"]
            .as_array()
            .unwrap()
            .iter()
            .find(|path| path["nodes"] == nodes)
            .unwrap();
        assert_near(&path["length_m"], metres, 0.0);
        assert_near(&summary["echoes"][i]["distance_m"], metres, 0.05);
        assert!(
            (table.real("distance_m")[crests[i]] - metres).abs() < 0.25 && plot.contains(nodes)
        );
    }
}

#[test]
fn a_reflectometer_sees_the_cable_its_length_and_its_end() {
    let scratch = Scratch::new();
    scratch.write(
        "line.toml",
        r#"cables.c = { model = "rlgc", l = 500e-9, c = 50e-12 }
           lines = [{ from = "A", to = "B", cable = "c", length = 40 }]"#,
    );
    let summary = scratch.json(&[
        "impulse",
        "line.toml",
        "--from",
        "A",
        "--to",
        "B",
        "--load",
        "300",
        "--reflection",
        "-o",
        "tdr.csv",
    ]);
    // 100 ohm reflects 1/3; 300 ohm at its end reflects 1/2, of which 8/9 gets in and out again.
    for (i, (metres, height)) in [(0.0, 1.0 / 3.0), (40.0, 4.0 / 9.0)]
        .into_iter()
        .enumerate()
    {
        assert_near(&summary["echoes"][i]["distance_m"], metres, 0.02);
        assert_near(&summary["echoes"][i]["height"], height, 2e-3);
        assert_near(&summary["paths"][1 - i]["gain"], height, 1e-9);
    }
    let table = Columns::parse(&scratch.read("tdr.csv"));
    let halfway = table
        .real("distance_m")
        .partition_point(|&metres| metres < 20.0);
    assert!((table.real("impedance_ohm")[halfway] - 100.0).abs() < 0.3);
}

#[test]
fn a_file_gives_delay_statistics_and_taps_that_rebuild_it() {
    let scratch = Scratch::new();
    let h =
        |hz: f64| 0.4 * Complex::cis(-TAU * hz * 203e-9) - 0.2 * Complex::cis(-TAU * hz * 403e-9);
    scratch.write("h.csv", sampled("h", Span::linear(150e3, 30e6, 801), h));
    let summary = scratch.json(&["impulse", "h.csv"]);
    // Two points would give 243 and 80 ns. Over 5.97 periods of their ripple they interfere a
    // little, and the integrals of H and of its slope give these.
    assert_near(&summary["mean_delay_s"], 243.24e-9, 0.2e-9);
    assert_near(&summary["rms_delay_spread_s"], 79.69e-9, 0.3e-9);
    assert_near(&summary["extrapolated_below_hz"], 150e3, 0.0);

    let summary = scratch.json(&[
        "impulse",
        "h.csv",
        "--sample-rate",
        "75MHz",
        "--taps",
        "50",
        "-o",
        "taps.csv",
    ]);
    let taps = Columns::parse(&scratch.read("taps.csv"));
    let filter = |hz: f64| -> Complex {
        taps.real("tap")
            .iter()
            .zip(taps.real("time_s"))
            .map(|(tap, t)| tap * Complex::cis(-TAU * hz * t))
            .sum()
    };
    let grid = Span::linear(150e3, 30e6, 801).grid().unwrap();
    let power = |value: &dyn Fn(f64) -> Complex| {
        grid.hz()
            .iter()
            .map(|&hz| value(hz).norm_sqr())
            .sum::<f64>()
    };
    let error = (power(&|hz| filter(hz) - h(hz)) / power(&h)).sqrt();
    assert!(taps.real("tap").len() == 50 && error < 0.01, "{error}");
    assert_near(&summary["relative_error"], error, 1e-9);
}

#[test]
fn a_band_far_from_dc_gives_the_envelope_alone() {
    let scratch = Scratch::new();
    scratch.write(
        "h.csv",
        sampled("h", Span::linear(10e6, 30e6, 201), |hz| {
            0.5 * Complex::cis(-TAU * hz * 400e-9)
        }),
    );
    let summary = scratch.json(&["impulse", "h.csv", "--velocity", "2e8", "-o", "t.csv"]);
    assert_near(&summary["echoes"][0]["distance_m"], 80.0, 0.05);
    assert!(
        scratch
            .read("t.csv")
            .starts_with("time_s,distance_m,envelope_db\n")
    );
    assert!(
        scratch
            .fails(&["impulse", "h.csv", "--pulse-bandwidth", "5MHz"], 1)
            .contains("too far from 0 Hz")
    );
    assert!(
        scratch
            .fails(&["impulse", "h.csv", "--velocity", "0.63"], 2)
            .contains("0.63c")
    );
    assert!(
        scratch
            .fails(&["impulse", "h.csv", "--from", "A"], 2)
            .contains("need a network")
    );
    assert!(
        scratch
            .fails(&["impulse", "h.csv", "-o", "h.csv"], 1)
            .contains("is an input")
    );
}

#[test]
#[ignore = "needs the corpus"]
fn a_real_cable_has_the_same_delay_through_it_and_from_its_open_end() {
    let scratch = Scratch::new();
    // The corpus gives 15.04 ns from the open and short readings, and 15.05 ns from S21.
    for (file, crossings) in [
        ("lc_2port_made_reciprocal.s2p", 1.0),
        ("lc_open_S11.s1p", 2.0),
    ] {
        let summary = scratch.json(&[
            "impulse",
            &corpus(&format!("lines/coax-15ns/{file}")),
            "--paths",
            "1",
        ]);
        assert_near(
            &summary["echoes"][0]["delay_s"],
            crossings * 15.05e-9,
            crossings * 0.15e-9,
        );
    }
}

/// The second central moment of |h(t)|², down to -40 dB, with a tenth of the band under a Tukey
/// taper. It is in periods squared.
fn tapered_variance(h: &[Complex]) -> f64 {
    let last = (h.len() - 1) as f64;
    let taper = |(k, h): (usize, &Complex)| {
        let edge = (k as f64).min(last - k as f64) / (0.05 * last);
        h * (0.5 - 0.5 * (TAU / 2.0 * edge.min(1.0)).cos())
    };
    let tapered: Vec<Complex> = h.iter().enumerate().map(taper).collect();
    let power = |n: usize| {
        let time = n as f64 / (2.0 * last) - 0.1;
        let turn = Complex::cis(TAU * time);
        let sum = tapered.iter().rfold(Complex::ZERO, |sum, h| sum * turn + h);
        (time, sum.norm_sqr())
    };
    let mut profile: Vec<(f64, f64)> = (0..2 * (h.len() - 1)).map(power).collect();
    let peak = profile.iter().map(|it| it.1).fold(0.0, f64::max);
    profile.retain(|it| it.1 > 1e-4 * peak);
    let moment = |order| profile.iter().map(|(t, p)| t.powi(order) * p).sum::<f64>();
    moment(2) / moment(0) - (moment(1) / moment(0)).powi(2)
}

#[test]
fn the_delay_spread_of_the_reference_networks_is_that_of_a_lightly_tapered_transform() {
    for (name, from, to) in [
        ("cable-12m", "A", "C"),
        ("tee-open", "A", "C"),
        ("tee-33-ohm", "A", "C"),
        ("ring-12", "o1", "o10"),
        ("home-40", "o0", "o39"),
    ] {
        let (scratch, network) = (Scratch::new(), reference(&format!("{name}.toml")));
        scratch.ok(&[
            "predict", &network, "--from", from, "--to", to, "--points", "801", "-o", "h.csv",
        ]);
        let table = Columns::parse(&scratch.read("h.csv"));
        let (h, hz) = (table.complex("h"), table.real("frequency_hz"));
        // The taper gives even a lone path a spread, which is as large as that of the plain cable.
        let of_taper = tapered_variance(&vec![Complex::ONE; h.len()]);
        let expected = (tapered_variance(&h) - of_taper).sqrt() / (hz[1] - hz[0]);
        let found = &scratch.json(&["impulse", "h.csv"])["rms_delay_spread_s"];
        println!("{name}: {found} against {expected}");
        assert_near(found, expected, 0.15 * expected);
    }
}
