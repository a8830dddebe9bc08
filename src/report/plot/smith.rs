//! The grid of a Smith chart.

use std::f64::consts::{FRAC_PI_2, PI};

use super::canvas::{Anchor, Canvas, GRID, MUTED, Text, polyline};
use super::frame::Frame;
use crate::rf::{Complex, REFERENCE_OHMS, reflection_of};

const OHMS: [f64; 5] = [10.0, 25.0, 50.0, 100.0, 250.0];

pub(super) fn draw(canvas: &mut Canvas, frame: &Frame) {
    let place = |reflection: Complex| frame.place((reflection.re, reflection.im));
    // As the angle runs to a right angle, its tangent covers all ohms up to an open.
    let sweep = |from: f64, ohms: &dyn Fn(f64) -> Complex| {
        let angle = |step: u8| from + (FRAC_PI_2 - from) * f64::from(step) / 240.0;
        polyline((0..=240).map(|step| place(reflection_of(ohms(angle(step).tan())))))
    };
    let label = Text::sized(10.0).coloured(MUTED);
    let mut grid = sweep(0.0, &|t| (REFERENCE_OHMS * t).into());
    for ohms in OHMS {
        grid += &sweep(-FRAC_PI_2, &|t| {
            Complex::new(ohms, (ohms + REFERENCE_OHMS) * t)
        });
        let (x, y) = place(reflection_of(ohms.into()));
        canvas.text(
            x + 3.0,
            y - 3.0,
            &format!("{ohms} Ω"),
            label.anchored(Anchor::Start),
        );
        for (reactance, sign) in [(ohms, "+"), (-ohms, "−")] {
            grid += &sweep(0.0, &|t| Complex::new(REFERENCE_OHMS * t, reactance));
            let (x, y) = place(reflection_of(Complex::new(0.0, reactance)) * 1.07);
            canvas.text(x, y + 4.0, &format!("{sign}j{ohms}"), label);
        }
    }
    canvas.stroke(&grid, GRID, 1.0, "");
    canvas.stroke(
        &polyline((0..=180).map(|step| place(Complex::cis(PI * f64::from(step) / 90.0)))),
        MUTED,
        1.0,
        "",
    );
}
