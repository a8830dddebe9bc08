//! What the markers read.

use std::f64::consts::TAU;

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::page::Page;
use crate::rf::quantity::{self, Unit, significant, with_prefix};
use crate::rf::{Complex, Grid, decibels};
use crate::tui::app::App;
use crate::tui::library::{Overlay, Stored};
use crate::tui::state::Reading;
use crate::tui::theme::{self, Ink};

/// The frequency of the point under each marker.
pub(super) fn frequencies(app: &App, grid: &Grid) -> Vec<f64> {
    app.cursor
        .points(grid)
        .into_iter()
        .map(|point| grid.hz()[point])
        .collect()
}

/// Writes a row for each marker at the bottom of `area`. `read` gives the fields at a point, the
/// most needed first; those for which there is no room are left out whole.
pub(super) fn draw(
    page: &mut Page,
    area: &mut Rect,
    grid: &Grid,
    read: impl Fn(usize) -> Vec<Span<'static>>,
) {
    let cursor = &page.app.cursor;
    let row = |(number, point): (usize, usize)| {
        let flag = if number == cursor.active() {
            theme::MARKER
        } else {
            theme::IDLE_MARKER
        };
        let (hz, prefix) = with_prefix(grid.hz()[point], 5);
        let frequency = format!(" {:<11}", format!("{hz} {prefix}Hz"));
        let mut line = Line::from(vec![
            Span::raw(" "),
            Span::styled(format!("{}", number + 1), flag),
            Span::styled(frequency, theme::STRONG),
        ]);
        for field in read(point) {
            if line.width() + field.width() >= area.width.into() {
                break;
            }
            line.extend([Span::raw(" "), field]);
        }
        line
    };
    let lines = cursor
        .points(grid)
        .into_iter()
        .enumerate()
        .map(row)
        .collect();
    page.lines_below(area, lines);
}

/// A field that keeps its width from sweep to sweep, so that its neighbours stand still.
pub(super) fn field(text: String, width: usize, style: ratatui::style::Style) -> Span<'static> {
    Span::styled(format!("{text:<width$}"), style)
}

fn ohms(value: f64) -> String {
    quantity::format(value, Unit::Ohm)
}

/// The inductance or capacitance that, in series, has the reactance of `z`.
fn equivalent(z: Complex, hz: f64) -> String {
    let omega = TAU * hz;
    match z.im {
        x if x > 0.0 && omega > 0.0 => format!("L {}", quantity::format(x / omega, Unit::Henry)),
        x if x < 0.0 && omega > 0.0 => {
            format!("C {}", quantity::format(-1.0 / (omega * x), Unit::Farad))
        }
        _ => String::new(),
    }
}

fn rectangular(z: Complex) -> String {
    let part = |value: f64| {
        let (number, prefix) = with_prefix(value, 3);
        if value.abs() < 1.0 {
            significant((value * 1e3).round() / 1e3, 3)
        } else {
            number + prefix
        }
    };
    format!(
        "{}{}j{}",
        part(z.re),
        if z.im < 0.0 { '-' } else { '+' },
        part(z.im.abs())
    )
}

/// The fields of the stored impedance that the markers are on, at one of its own points.
pub(super) fn stored(place: usize, overlay: &Overlay, point: usize) -> Vec<Span<'static>> {
    let Stored::Impedance(trace, reliable) = &overlay.stored else {
        return Vec::new();
    };
    let (ink, z, hz) = (
        Ink::Overlay(place),
        trace.values()[point],
        trace.grid().hz()[point],
    );
    let tag = ink.tag().unwrap_or(' ');
    match reliable[point] {
        true => vec![
            field(format!("{tag} {}", ohms(z.norm())), 13, ink.style()),
            field(format!("{:.1} deg", z.arg().to_degrees()), 10, theme::PLAIN),
            field(equivalent(z, hz), 11, theme::PLAIN),
            field(rectangular(z), 14, theme::QUIET),
            field(overlay.label.clone(), 0, ink.style()),
        ],
        false => vec![field(
            format!("{tag} is unreliable here"),
            0,
            theme::WARNING,
        )],
    }
}

/// The fields of an impedance at `point`.
pub(super) fn impedance(app: &App, reading: &Reading, point: usize) -> Vec<Span<'static>> {
    let grid = reading.impedance().grid();
    let (hz, estimate) = (grid.hz()[point], reading.estimate());
    let (trace, trust, ink, name) = match estimate {
        Some(estimate) if app.shows_bench_alone() => (&estimate.total, None, Ink::Total, "Z_T "),
        _ => (
            reading.impedance(),
            estimate.map(|estimate| &estimate.trust[point]),
            Ink::Result,
            "",
        ),
    };
    let z = trace.values()[point];
    let mut fields = match trust.filter(|trust| !trust.reliable) {
        Some(trust) => {
            let text = match (trust.swing, trust.lower_bound) {
                (Some((low, high)), _) => {
                    format!("varies with time, from {} to {}", ohms(low), ohms(high))
                }
                (None, Some(bound)) => format!("unreliable: |Z| is at least {}", ohms(bound)),
                (None, None) => "unreliable".into(),
            };
            vec![field(text, 58, theme::WARNING)]
        }
        None => {
            let spread = match (trust, reading) {
                (Some(trust), _) => {
                    format!("±{} %", significant((trust.relative * 1e5).ceil() / 1e3, 2))
                }
                (None, Reading::Uncalibrated(_)) => "no cal".into(),
                (None, _) => String::new(),
            };
            vec![
                field(format!("{name}{}", ohms(z.norm())), 11, ink.style()),
                field(spread, 8, theme::QUIET),
                field(format!("{:.1} deg", z.arg().to_degrees()), 10, theme::PLAIN),
                field(equivalent(z, hz), 11, theme::PLAIN),
                field(rectangular(z), 14, theme::QUIET),
            ]
        }
    };
    if let Some(estimate) = estimate {
        for (name, ink, trace) in [
            ("Z_T", Ink::Total, &estimate.total),
            ("Z_R", Ink::Reference, &estimate.reference),
        ] {
            fields.push(field(
                format!("{name} {}", ohms(trace.values()[point].norm())),
                15,
                ink.style(),
            ));
        }
    }
    let first = app.cursor.points(grid)[0];
    let believed = |point: usize| {
        trust.is_none() || estimate.is_some_and(|estimate| estimate.trust[point].reliable)
    };
    fields.push(match first != point && believed(first) && believed(point) {
        true => field(
            format!(
                "Δ1 {:+.2} dB",
                decibels(z) - decibels(trace.values()[first])
            ),
            12,
            theme::QUIET,
        ),
        false => field(String::new(), 12, theme::QUIET),
    });
    for (place, overlay) in app.overlays.iter().enumerate() {
        let ink = Ink::Overlay(place);
        let size = overlay
            .reliable_at(hz)
            .map(|z| format!("{} {}", ink.tag().unwrap_or(' '), ohms(z.norm())));
        fields.extend(size.map(|text| field(text, 13, ink.style())));
    }
    fields
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reactance_reads_as_the_element_that_has_it() {
        assert_eq!(equivalent(Complex::new(3.0, 62.832), 1e6), "L 10 uH");
        assert_eq!(equivalent(Complex::new(3.0, -1591.55), 1e6), "C 100 pF");
        assert_eq!(rectangular(Complex::new(0.0312, -1591.55)), "0.031-j1.59k");
    }
}
