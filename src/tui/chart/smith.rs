//! The Smith chart.

use std::cell::RefCell;
use std::f64::consts::PI;

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};

use super::axes::draw_flag;
use super::canvas::Canvas;
use super::{Plot, Setting};
use crate::report::Layer;
use crate::rf::{Complex, REFERENCE_OHMS, reflection_of};
use crate::tui::theme::{self, Ink, Theme};

/// Straight pieces to a line of the graticule.
const PIECES: u16 = 96;

thread_local! {
    /// The last graticule, which is the same in every frame until the terminal is resized.
    static GRATICULE: RefCell<Option<Canvas>> = const { RefCell::new(None) };
}

/// The fractions of the chart's square at which a reflection lies.
fn place(reflection: Complex) -> (f64, f64) {
    ((1.0 + reflection.re) / 2.0, (1.0 + reflection.im) / 2.0)
}

/// The lines of constant resistance and reactance at each of `ohms`.
fn graticule(area: Rect, theme: Theme, ohms: &[f64]) -> Canvas {
    let mut canvas = Canvas::new(area, theme);
    let mut line = |impedance: &dyn Fn(f64) -> Complex| {
        // The tangent spreads the pieces over all values, from zero to infinity both ways.
        let along = |i: u16| (PI * (f64::from(i) / f64::from(PIECES) - 0.5)).tan();
        let points = (0..=PIECES).map(|i| place(reflection_of(impedance(along(i)))));
        canvas.path(points, Ink::Graticule);
    };
    for &fixed in [0.0].iter().chain(ohms) {
        let size = fixed + REFERENCE_OHMS;
        line(&|t| Complex::new(fixed, size * t));
        line(&|t| Complex::new(size * t.abs(), fixed.copysign(t)));
    }
    canvas
}

impl Plot {
    /// Draws the loci, with a marker at each of `marked`.
    pub fn draw_smith(&self, screen: &mut Buffer, setting: Setting, marked: &[Complex]) {
        let whole = setting.area;
        // A character is about twice as tall as it is wide. An odd height gives the axis a row.
        let rows = whole.height.saturating_sub(1).min(whole.width / 2);
        if rows < 5 {
            return;
        }
        let rows = (rows - 1) | 1;
        let columns = 2 * rows - 1;
        let area = Rect::new(
            whole.x + (whole.width - columns) / 2,
            whole.y + 1,
            columns,
            rows,
        );
        let cell = |reflection: Complex| {
            let (x, y) = place(reflection);
            let offset =
                |part: f64, size: u16| (part.clamp(0.0, 1.0) * f64::from(size - 1)).round() as u16;
            Position::new(area.x + offset(x, columns), area.y + offset(1.0 - y, rows))
        };

        let ohms: &[f64] = if rows > 20 {
            &[10.0, 25.0, 50.0, 100.0, 250.0]
        } else {
            &[50.0]
        };
        GRATICULE.with_borrow_mut(|kept| {
            kept.take_if(|canvas| !canvas.is_for(area, setting.theme));
            let canvas = kept.get_or_insert_with(|| graticule(area, setting.theme, ohms));
            canvas.paint(screen, &[]);
        });
        for &value in ohms {
            let label = |screen: &mut Buffer, z: Complex, text: String| {
                let at = cell(reflection_of(z));
                let room = (whole.right() - at.x).into();
                screen.set_stringn(at.x, at.y, text, room, theme::RULE);
            };
            label(screen, value.into(), format!("{value}"));
            label(screen, Complex::I * value, format!("j{value}"));
            label(screen, -Complex::I * value, format!("-j{value}"));
        }

        let mut canvas = Canvas::new(area, setting.theme);
        for (ink, layer) in self.layers() {
            if let Layer::Curve { points, .. } = layer {
                canvas.path(
                    points.iter().map(|&(re, im)| place(Complex::new(re, im))),
                    ink,
                );
            }
        }
        canvas.paint(screen, &self.lettered());
        for (number, &reflection) in marked.iter().enumerate() {
            if reflection.is_finite() {
                draw_flag(screen, cell(reflection), number, setting);
            }
        }
        let heading = self.heading("Smith, 50 ohm", whole.width, setting.theme);
        screen.set_line(whole.x, whole.y, &heading, whole.width);
    }
}
