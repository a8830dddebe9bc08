use super::axis::FittedAxis;
use super::frame::Frame;
use super::*;
use crate::report::figure::{Axis, Figure, Panel};
use crate::report::options::Page;

fn svg(figure: &Figure, marks: &[String]) -> String {
    draw(figure, marks, Page::default()).unwrap().svg
}

fn labels(axis: &Axis, low: f64, high: f64, most: u8) -> (String, String) {
    let fitted = FittedAxis::new(axis, [low, high].into_iter(), 0.0);
    let ticks = fitted.ticks(1.0 / f64::from(most)).into_iter();
    let labels: Vec<String> = ticks.map(|tick| tick.label).collect();
    (fitted.title(), labels.join(" "))
}

#[test]
fn only_a_narrow_spike_runs_off_the_axis() {
    let x: Vec<f64> = (0..500).map(f64::from).collect();
    let low_end = |width: usize| {
        let level = |i: usize| {
            if i.abs_diff(250) < width {
                -80.0
            } else {
                -10.0 - i as f64 / 50.0
            }
        };
        let panel = Panel::new(Axis::default(), Axis::linear("", "dB"));
        Frame::of(&panel.line("", &x, (0..500).map(level)))
            .y
            .scale
            .low
    };
    assert!((-30.0..-20.0).contains(&low_end(1)));
    assert!(low_end(30) < -80.0);
}

#[test]
fn ticks_are_round_and_carry_their_unit() {
    let check = |axis: Axis, low, high, most, title: &str, ticks: &str| {
        assert_eq!(labels(&axis, low, high, most), (title.into(), ticks.into()))
    };
    check(
        Axis::linear("f", "Hz"),
        150e3,
        50e6,
        6,
        "f (MHz)",
        "10 20 30 40 50",
    );
    check(
        Axis::log("f", "Hz"),
        150e3,
        50e6,
        12,
        "f (Hz)",
        "200k 500k 1M 2M 5M 10M 20M 50M",
    );
    check(
        Axis::linear("C", "F/m"),
        47.95e-12,
        48.25e-12,
        4,
        "C (pF/m)",
        "48 48.1 48.2",
    );
    check(
        Axis::linear("Phase", "°"),
        -95.0,
        95.0,
        5,
        "Phase (°)",
        "−90 −45 0 45 90",
    );
    check(
        Axis::log("|Z|", "ohm"),
        1e-3,
        1e9,
        4,
        "|Z| (Ω)",
        "1m 1 1k 1M 1G",
    );
}

#[test]
fn a_users_text_stays_text() {
    let hostile = "</text><script>alert(1)</script>&\u{1b}[2J";
    let panel = Panel::new(
        Axis::linear(hostile, hostile),
        Axis::named("", vec![hostile.into()]),
    );
    let drawn = svg(
        &Figure::new(
            hostile,
            vec![
                panel
                    .line(hostile, &[0.0, 1.0], [0.0, 0.0])
                    .note(hostile, 0.5, 0.0),
            ],
        ),
        &["SIMULATED".into()],
    );
    assert!(!drawn.contains("<script") && !drawn.contains('\u{1b}') && drawn.contains("SIMULATED"));
    assert!(png(&drawn, 96.0).unwrap().starts_with(b"\x89PNG"));
    assert!(pdf(&drawn, hostile).unwrap().starts_with(b"%PDF"));
}

#[test]
fn awkward_numbers_still_give_a_plot() {
    for values in [
        &[][..],
        &[1.0],
        &[0.0, 0.0],
        &[f64::NAN, f64::INFINITY],
        &[-1e308, 1e308],
        &[1e-299, 1e299],
        &[-5.0, 0.0],
    ] {
        for axis in [Axis::linear("", "Hz"), Axis::log("", "Hz")] {
            let panel = Panel::new(axis.clone(), axis).line("a", values, values.iter().copied());
            let drawn = svg(&Figure::new("", vec![panel]), &[]);
            assert!(
                !drawn.contains("NaN") && !drawn.contains("inf"),
                "{values:?}"
            );
        }
    }
}

#[test]
fn a_one_point_notch_survives_in_a_small_file() {
    let x: Vec<f64> = (0..200_000).map(f64::from).collect();
    let y = (0..200_000).map(|i| if i == 77_777 { 0.0 } else { 1.0 });
    let drawn = svg(
        &Figure::new(
            "",
            vec![Panel::new(Axis::default(), Axis::default()).line("a", &x, y)],
        ),
        &[],
    );
    let curve = drawn
        .lines()
        .filter(|line| line.contains("#0072b2"))
        .max_by_key(|line| line.len())
        .unwrap();
    let heights: std::collections::HashSet<&str> = curve
        .split('L')
        .skip(1)
        .filter_map(|point| point.split([' ', '"']).nth(1))
        .collect();
    assert_eq!(heights.len(), 2);
    assert!(drawn.len() < 100_000);
}
