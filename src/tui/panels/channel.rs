//! The channel view: H(f) and the data rate, with the appliance and without it.

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::markers::{self, field};
use super::page::{Page, WIDE, wrap};
use super::tree;
use crate::analysis::rate::megabits;
use crate::report::Axis;
use crate::rf::decibels;
use crate::tui::app::App;
use crate::tui::chart::Plot;
use crate::tui::library::Stored;
use crate::tui::state::{Channel, Reading, Solution};
use crate::tui::theme::{self, Ink};

/// The chart of what the appliance changes is left out below this height.
const ROWS_FOR_TWO: u16 = 26;

pub(in crate::tui) fn plots(app: &App, channel: &Channel, solution: &Solution) -> Vec<Plot> {
    let (grid, without) = (solution.form.grid(), solution.form.unloaded().decibels());
    let (x, hz) = (app.cursor.scale(grid, app.log_axis()), grid.hz());
    let mut level = Plot::new(x, Axis::linear("|H|", "dB"));
    let mut change = Plot::new(x, Axis::linear("Change", "dB"));
    let estimate = app.signal.reading.as_ref().and_then(Reading::estimate);
    let predicted = channel.prediction.as_ref().zip(estimate);
    if let Some((prediction, estimate)) = predicted {
        let (unreliable, interval) = (
            grid.bands_where(|i| !estimate.trust[i].reliable),
            prediction.interval_db().unwrap_or_default(),
        );
        let shifted = interval
            .iter()
            .zip(&without)
            .map(|((low, high), base)| (low - base, high - base))
            .collect();
        for (plot, band) in [(&mut change, shifted), (&mut level, interval)] {
            plot.shade("Z unreliable", &unreliable);
            // The wiring is taken as exact here, so this is not the band of the prediction.
            plot.band(Ink::Result, "of Z", hz, band);
        }
    }
    let less_without = |levels: &[f64]| {
        levels
            .iter()
            .zip(&without)
            .map(|(with, without)| with - without)
            .collect()
    };
    for (place, overlay) in app.overlays.iter().enumerate() {
        let ink = Ink::Overlay(place);
        match &overlay.stored {
            Stored::Channel(h) => level.line(ink, &overlay.label, h.grid().hz(), h.decibels()),
            Stored::Impedance(z, reliable) => {
                // One that does not cover the sweep cannot be predicted, and stays out of the legend.
                let Ok(h) = solution.form.transfer(z) else {
                    continue;
                };
                let believed = |(hz, h)| {
                    if reliable[z.grid().nearest(hz)] {
                        decibels(h)
                    } else {
                        f64::NAN
                    }
                };
                let levels: Vec<f64> = h.iter().map(believed).collect();
                change.line(ink, &overlay.label, hz, less_without(&levels));
                level.line(ink, &overlay.label, hz, levels);
            }
        }
    }
    level.line(Ink::Without, "without", hz, without.clone());
    let Some((prediction, _)) = predicted else {
        return vec![level];
    };
    let (label, with) = (
        format!("with{}", app.signal.averaging()),
        prediction.channel.decibels(),
    );
    change.line(Ink::Result, &label, hz, less_without(&with));
    level.line(Ink::Result, &label, hz, with);
    vec![level, change]
}

fn rates(app: &App, channel: &Channel, width: u16) -> Vec<Line<'static>> {
    let estimate = app.signal.reading.as_ref().and_then(Reading::estimate);
    let Some(without) = channel.rate_without else {
        let text = "No data rate: an end takes no power, or the network is not known over the modem's band.";
        return wrap(text, theme::QUIET, width);
    };
    let band = app.modem.carriers().band();
    let mut line = Line::from(Span::styled(" Rate ", theme::STRONG));
    line.push_span(Span::styled(
        format!("{} without", megabits(without)),
        Ink::Without.style(),
    ));
    match (channel.rate_with, estimate) {
        (Some(with), Some(estimate)) => {
            line.push_span(Span::styled(
                format!("  {} with", megabits(with)),
                Ink::Result.style(),
            ));
            line.push_span(Span::raw(format!("  {:+.1}", (with - without) / 1e6)));
            if estimate
                .varying_bands()
                .iter()
                .any(|varying| varying.overlap(band).is_some())
            {
                line.push_span(Span::styled("  mixes its states", theme::WARNING));
            }
        }
        (None, Some(_)) => line.push_span(Span::styled(
            format!("; with it, sweep {band}"),
            theme::QUIET,
        )),
        (_, None) => line.push_span(Span::styled(
            "; with it, once there is a Z_EST",
            theme::QUIET,
        )),
    }
    [
        vec![line],
        wrap(app.modem.assumptions(), theme::QUIET, width),
    ]
    .concat()
}

fn read(channel: &Channel, solution: &Solution, point: usize) -> Vec<Span<'static>> {
    let without = decibels(solution.form.unloaded().values()[point]);
    let mut fields = vec![field(
        format!("without {without:.2} dB"),
        18,
        Ink::Without.style(),
    )];
    if let Some(prediction) = &channel.prediction {
        let h = prediction.channel.values()[point];
        let interval = prediction.interval_db().map(|intervals| intervals[point]);
        let reach =
            interval.map(|(low, high)| format!("±{:.2} Z", (50.0 * (high - low)).ceil() / 100.0));
        fields.extend([
            field(
                format!("with {:.2} dB", decibels(h)),
                14,
                Ink::Result.style(),
            ),
            field(reach.unwrap_or_default(), 7, theme::QUIET),
            field(
                format!("change {:+.2} dB", decibels(h) - without),
                17,
                theme::PLAIN,
            ),
            field(format!("{:.1} deg", h.arg().to_degrees()), 10, theme::QUIET),
        ]);
    }
    fields
}

pub(super) fn draw(page: &mut Page, mut area: Rect) {
    let app = page.app;
    let Some(channel) = &app.channel else {
        return page.explain(
            area,
            "No network is loaded. w loads a file, or a built-in one like tee or home-40.",
        );
    };
    if let Some(solution) = channel.solved() {
        let mut lines = rates(app, channel, area.width);
        lines.extend(
            solution
                .provenance
                .warnings()
                .iter()
                .flat_map(|warning| wrap(warning, theme::WARNING, area.width)),
        );
        lines.truncate(usize::from(area.height / 4));
        page.lines_on_top(&mut area, lines);
        markers::draw(page, &mut area, solution.form.grid(), |point| {
            read(channel, solution, point)
        });
    }
    let width = if area.width >= WIDE {
        44
    } else {
        area.width * 3 / 10
    };
    let side = page.column(&mut area, width);
    tree::draw(page, side, channel);
    match &channel.solution {
        Some(Ok(solution)) => {
            let mut plots = plots(app, channel, solution);
            plots.truncate(if area.height < ROWS_FOR_TWO { 1 } else { 2 });
            page.charts(
                area,
                &plots,
                &markers::frequencies(app, solution.form.grid()),
            );
        }
        Some(Err(error)) => {
            page.explain(area, &format!("This channel cannot be predicted: {error}"))
        }
        None if app.grid().is_none() => page.explain(area, super::impedance::awaited(app)),
        None => page.explain(area, "Solving the network."),
    }
}
