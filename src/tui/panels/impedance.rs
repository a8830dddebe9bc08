//! The impedance view: |Z| and phase, R and X, or a Smith chart.

use ratatui::layout::Rect;

use super::page::{Page, WIDE, take_top};
use super::{markers, trust};
use crate::calibration::{Estimate, Trust};
use crate::report::Axis;
use crate::rf::{Complex, reflection_of};
use crate::tui::app::{App, Format, Traces};
use crate::tui::chart::{Plot, Scale};
use crate::tui::library::Overlay;
use crate::tui::state::{Quantity, Reading};
use crate::tui::theme::Ink;

/// The coverage factor of a 95 % interval of one real value.
const COVERAGE: f64 = 1.96;

/// One trace of impedance; NaN where it is not to be drawn.
pub(super) struct Curve<'a> {
    pub ink: Ink,
    pub label: String,
    pub hz: &'a [f64],
    pub values: Vec<Complex>,
}

pub(super) fn overlaid<'a>(overlays: impl IntoIterator<Item = &'a Overlay>) -> Vec<Curve<'a>> {
    let curve = |(place, overlay): (usize, &'a Overlay)| {
        let (hz, values) = overlay.reliable()?;
        Some(Curve {
            ink: Ink::Overlay(place),
            label: overlay.label.clone(),
            hz,
            values,
        })
    };
    overlays.into_iter().enumerate().filter_map(curve).collect()
}

/// The traces that are on show, the topmost last.
fn curves<'a>(app: &'a App, reading: &'a Reading) -> Vec<Curve<'a>> {
    let hz = reading.impedance().grid().hz();
    let curve = |ink, label: String, values| Curve {
        ink,
        label,
        hz,
        values,
    };
    let mut curves = overlaid(&app.overlays);
    if let Some(estimate) = reading
        .estimate()
        .filter(|_| app.look.traces != Traces::Appliance)
    {
        curves.push(curve(
            Ink::Reference,
            "Z_R".into(),
            estimate.reference.values().into(),
        ));
        curves.push(curve(
            Ink::Total,
            "Z_T".into(),
            estimate.total.values().into(),
        ));
    }
    if reading.estimate().is_none() || app.look.traces != Traces::Bench {
        curves.push(curve(
            Ink::Result,
            format!("{}{}", reading.label(), app.signal.averaging()),
            reading.reliable(),
        ));
    }
    curves
}

/// An empty chart of `quantity`, for `curves`.
pub(super) fn axes(x: Scale, quantity: Quantity, curves: &[Curve]) -> Plot {
    let y = match quantity {
        Quantity::Magnitude => Axis::log("|Z|", "ohm"),
        Quantity::Resistance => Axis::linear("R", "ohm"),
        Quantity::Reactance => Axis::linear("X", "ohm"),
        Quantity::Phase => {
            // A passive device stays within a quarter turn, give or take the noise.
            let mut values = curves.iter().flat_map(|curve| &curve.values);
            let reach = if values.any(|z| z.re < -0.1 * z.im.abs()) {
                180.0
            } else {
                90.0
            };
            Axis::linear("Phase", "deg").between(-reach, reach)
        }
    };
    Plot::new(x, y)
}

pub(super) fn add_curves(plot: &mut Plot, quantity: Quantity, curves: &[Curve]) {
    for Curve {
        ink,
        label,
        hz,
        values,
    } in curves
    {
        plot.line(
            *ink,
            label,
            hz,
            values.iter().map(|&z| quantity.of(z)).collect(),
        );
    }
}

/// The charts of the present format.
pub(in crate::tui) fn plots(app: &App, reading: &Reading) -> Vec<Plot> {
    let (curves, grid) = (curves(app, reading), reading.impedance().grid());
    let quantities = match app.look.format {
        Format::Bode => [Quantity::Magnitude, Quantity::Phase],
        Format::Rectangular => [Quantity::Resistance, Quantity::Reactance],
        Format::Smith => return vec![smith(app, reading, &curves)],
    };
    let own = !(app.shows_bench_alone() && reading.estimate().is_some());
    let plot = |quantity: Quantity| {
        let mut plot = axes(app.cursor.scale(grid, app.log_axis()), quantity, &curves);
        if let Some(estimate) = reading.estimate().filter(|_| own) {
            add_trust(&mut plot, quantity, estimate);
        }
        if let Some(envelope) = app.signal.envelope.as_ref().filter(|_| own) {
            let (low, high) = envelope[quantity as usize].iter().copied().unzip();
            plot.limit(Ink::Envelope, "", grid.hz(), low);
            plot.limit(Ink::Envelope, "min/max", grid.hz(), high);
        }
        add_curves(&mut plot, quantity, &curves);
        plot
    };
    quantities.map(plot).into()
}

/// Adds the 95 % band where a value is reliable, and what is known in its place where it is not.
fn add_trust(plot: &mut Plot, quantity: Quantity, estimate: &Estimate) {
    let (grid, nothing) = (estimate.grid(), (f64::NAN, f64::NAN));
    let interval = |(trust, &z): (&Trust, &Complex)| {
        let about = |reach: f64| (quantity.of(z) - reach, quantity.of(z) + reach);
        match quantity {
            _ if !trust.reliable => nothing,
            Quantity::Magnitude => trust.magnitude_interval(z),
            Quantity::Phase => about(trust.phase_uncertainty(z)),
            Quantity::Resistance => about(COVERAGE * trust.impedance.u_re()),
            Quantity::Reactance => about(COVERAGE * trust.impedance.u_im()),
        }
    };
    plot.shade(
        "unreliable",
        &grid.bands_where(|i| !estimate.trust[i].reliable),
    );
    plot.band(
        Ink::Result,
        "95 %",
        grid.hz(),
        estimate
            .trust
            .iter()
            .zip(estimate.impedance.values())
            .map(interval)
            .collect(),
    );
    if quantity == Quantity::Magnitude {
        let bound = |trust: &Trust| trust.lower_bound.unwrap_or(f64::NAN);
        plot.limit(
            Ink::Bound,
            "at least",
            grid.hz(),
            estimate.trust.iter().map(bound).collect(),
        );
        let (low, high) = estimate
            .trust
            .iter()
            .map(|trust| trust.swing.unwrap_or(nothing))
            .unzip();
        plot.limit(Ink::Bound, "", grid.hz(), low);
        plot.limit(Ink::Bound, "varies", grid.hz(), high);
    }
}

fn reflection(z: Complex) -> Complex {
    if z.is_nan() { z } else { reflection_of(z) }
}

/// The part of each trace that lies in the zoom window.
fn smith(app: &App, reading: &Reading, curves: &[Curve]) -> Plot {
    let (window, mut plot) = (
        app.cursor.scale(reading.impedance().grid(), false),
        Plot::smith(),
    );
    for curve in curves {
        let seen = curve
            .hz
            .iter()
            .zip(&curve.values)
            .filter(|(hz, _)| (window.low..=window.high).contains(*hz));
        plot.locus(
            curve.ink,
            &curve.label,
            &seen.map(|(_, &z)| reflection(z)).collect::<Vec<_>>(),
        );
    }
    plot
}

fn draw_smith(page: &mut Page, area: Rect, reading: &Reading) {
    let curves = curves(page.app, reading);
    let points = page.app.cursor.points(reading.impedance().grid());
    let marked: Vec<_> = curves
        .last()
        .into_iter()
        .flat_map(|top| points.iter().map(|&point| reflection(top.values[point])))
        .collect();
    let setting = page.setting(area, &[]);
    smith(page.app, reading, &curves).draw_smith(page.screen, setting, &marked);
}

/// What stands in for a reading that has yet to come.
pub(super) fn awaited(app: &App) -> &'static str {
    match (&app.player, &app.bench) {
        (None, None) => "Nothing is being replayed: pick a session in view 5.",
        (None, Some(bench)) if bench.takes_files() => "View 5 replays what has been measured.",
        _ => "Waiting for a sweep.",
    }
}

pub(super) fn draw(page: &mut Page, mut area: Rect) {
    let app = page.app;
    let Some(reading) = &app.signal.reading else {
        return page.explain(area, awaited(app));
    };
    let (grid, is_smith) = (reading.impedance().grid(), app.look.format == Format::Smith);
    markers::draw(page, &mut area, grid, |point| {
        markers::impedance(app, reading, point)
    });
    if area.width >= WIDE || (is_smith && area.width >= 76) {
        let width = (area.width / 4).max(34);
        let mut side = page.column(&mut area, width);
        if !is_smith {
            let rows = (side.width / 2 + 1).min(side.height * 3 / 5);
            draw_smith(page, take_top(&mut side, rows.into()), reading);
        }
        trust::draw(page, side, reading);
    }
    match is_smith {
        true => draw_smith(page, area, reading),
        false => page.charts(area, &plots(app, reading), &markers::frequencies(app, grid)),
    }
}
