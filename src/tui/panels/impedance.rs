//! The impedance view: |Z| and phase, R and X, or a Smith chart.

use ratatui::layout::Rect;

use super::page::{Page, WIDE, take_top};
use super::{markers, trust};
use crate::calibration::{Estimate, Trust};
use crate::report::Axis;
use crate::rf::{Complex, Grid, REFERENCE_OHMS};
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

pub(super) fn overlaid<'a>(
    overlays: impl IntoIterator<Item = (usize, &'a Overlay)>,
) -> Vec<Curve<'a>> {
    let curve = |(place, overlay): (usize, &'a Overlay)| {
        let (hz, values) = overlay.reliable()?;
        Some(Curve {
            ink: Ink::Overlay(place),
            label: overlay.label.clone(),
            hz,
            values,
        })
    };
    overlays.into_iter().filter_map(curve).collect()
}

/// The traces that are on show, the topmost last.
fn curves(app: &App) -> Vec<Curve<'_>> {
    let mut curves = overlaid(app.overlays.iter().enumerate());
    let Some(reading) = &app.signal.reading else {
        return curves;
    };
    let hz = reading.impedance().grid().hz();
    let curve = |ink, label: String, values| Curve {
        ink,
        label,
        hz,
        values,
    };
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

/// The charts of the present format, over the frequencies of `grid`.
pub(in crate::tui) fn plots(app: &App, grid: &Grid) -> Vec<Plot> {
    charts(app, grid, &curves(app))
}

fn charts(app: &App, grid: &Grid, curves: &[Curve]) -> Vec<Plot> {
    let estimate = app.signal.reading.as_ref().and_then(Reading::estimate);
    let quantities = match app.look.format {
        Format::Bode => [Quantity::Magnitude, Quantity::Phase],
        Format::Rectangular => [Quantity::Resistance, Quantity::Reactance],
        Format::Smith => return vec![smith(app, grid, curves)],
    };
    let own = !(app.shows_bench_alone() && estimate.is_some());
    let plot = |quantity: Quantity| {
        let mut plot = axes(app.cursor.scale(grid, app.log_axis()), quantity, curves);
        if let Some(estimate) = estimate.filter(|_| own && !app.signal.nothing_plugged_in) {
            add_trust(&mut plot, quantity, estimate);
        }
        if let Some(envelope) = app.signal.envelope.as_ref().filter(|_| own) {
            let (low, high) = envelope[quantity as usize].iter().copied().unzip();
            plot.limit(Ink::Envelope, "", grid.hz(), low);
            plot.limit(Ink::Envelope, "min/max", grid.hz(), high);
        }
        add_curves(&mut plot, quantity, curves);
        plot
    };
    quantities.map(plot).into()
}

/// Adds the 95 % band where a value is reliable, and what is known in its place where it is not.
fn add_trust(plot: &mut Plot, quantity: Quantity, estimate: &Estimate) {
    let (grid, nothing) = (estimate.grid(), (f64::NAN, f64::NAN));
    let interval = |(trust, &z): (&Trust, &Complex)| {
        let about = |reach: f64| {
            let value = quantity.of(z);
            (value - reach, value + reach)
        };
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

/// NaN stays NaN, which breaks the locus.
fn reflection(z: Complex) -> Complex {
    (z - REFERENCE_OHMS) / (z + REFERENCE_OHMS)
}

/// The part of each trace that lies in the zoom window.
fn smith(app: &App, grid: &Grid, curves: &[Curve]) -> Plot {
    let (window, mut plot) = (app.cursor.scale(grid, false), Plot::smith());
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

/// `marked` are the frequencies of the trace that the markers are on.
fn draw_smith(page: &mut Page, area: Rect, [grid, marked]: [&Grid; 2], curves: &[Curve]) {
    let (app, setting) = (page.app, page.setting(area, &[]));
    let curve = match app.marked_overlay() {
        Some((place, _)) => curves.iter().find(|it| it.ink == Ink::Overlay(place)),
        None => curves.last(),
    };
    let at = |point: usize| Some(reflection(curve?.values[point]));
    let marks: Vec<_> = app
        .cursor
        .points(marked)
        .into_iter()
        .filter_map(at)
        .collect();
    smith(app, grid, curves).draw_smith(page.screen, setting, &marks);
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
    let (reading, overlay) = (app.signal.reading.as_ref(), app.marked_overlay());
    let Some(grid) = app
        .grid()
        .filter(|_| reading.is_some() || overlay.is_some())
    else {
        return page.explain(area, awaited(app));
    };
    let marked = overlay.map_or(&grid, |(_, overlay)| overlay.stored.grid());
    markers::draw(page, &mut area, marked, |point| match (overlay, reading) {
        (Some((place, overlay)), _) => markers::stored(place, overlay, point),
        (None, Some(reading)) => markers::impedance(app, reading, point),
        (None, None) => Vec::new(),
    });
    let (curves, is_smith) = (curves(app), app.look.format == Format::Smith);
    if let Some(reading) = reading
        && (area.width >= WIDE || (is_smith && area.width >= 76))
    {
        let width = (area.width / 4).max(34);
        let mut side = page.column(&mut area, width);
        if !is_smith {
            let rows = (side.width / 2 + 1).min(side.height * 3 / 5);
            draw_smith(
                page,
                take_top(&mut side, rows.into()),
                [&grid, marked],
                &curves,
            );
        }
        trust::draw(page, side, reading);
    }
    match is_smith {
        true => draw_smith(page, area, [&grid, marked], &curves),
        false => page.charts(
            area,
            &charts(app, &grid, &curves),
            &markers::frequencies(app, marked),
        ),
    }
}
