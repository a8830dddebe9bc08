//! The channel view: H(f) and the data rate, with the appliance and without it.

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::markers::{self, field};
use super::page::{Page, WIDE, capitalised, take_bottom, wrap};
use super::{noise, tree};
use crate::analysis::rate::megabits;
use crate::report::Axis;
use crate::rf::decibels;
use crate::tui::app::App;
use crate::tui::chart::Plot;
use crate::tui::library::{Solution, Stored};
use crate::tui::state::{LiveChannel, Reading};
use crate::tui::theme::{self, Ink};

/// The chart of what the appliance changes is left out below this height.
const ROWS_FOR_TWO: u16 = 26;
/// From this height up there are charts of the SNR and the noise too. Where loads emit, those take
/// the place of the second chart below it.
const ROWS_FOR_FOUR: u16 = 48;

pub(in crate::tui) fn plots(app: &App, channel: &LiveChannel, solution: &Solution) -> Vec<Plot> {
    let (grid, without) = (solution.form.grid(), &solution.without_db);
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
            .zip(without)
            .map(|((low, high), base)| (low - base, high - base))
            .collect();
        for (plot, band) in [(&mut change, shifted), (&mut level, interval)] {
            plot.shade("Z unreliable", &unreliable);
            // The wiring is taken as exact here, so this is not the band of the prediction.
            plot.band(Ink::Result, "95 % from Z", hz, band);
        }
    }
    let less_without = |levels: &[f64]| {
        levels
            .iter()
            .zip(without)
            .map(|(with, without)| with - without)
            .collect()
    };
    for (place, overlay) in app.overlays.iter().enumerate() {
        // One that does not cover the sweep cannot be predicted, and stays out of the legend.
        let Some((own, levels)) = solution.levels_of(overlay) else {
            continue;
        };
        let ink = Ink::Overlay(place);
        if let Stored::Impedance(..) = overlay.stored {
            change.line(ink, &overlay.label, hz, less_without(&levels));
        }
        level.line(ink, &overlay.label, own.hz(), levels);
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

fn rates(app: &App, channel: &LiveChannel, solution: &Solution, width: u16) -> Vec<Line<'static>> {
    let estimate = app.signal.reading.as_ref().and_then(Reading::estimate);
    let [with, without] =
        [&channel.carriers, &solution.carriers].map(|it| Some(it.as_ref()?.total.rate_bps));
    let Some(without) = without else {
        let text = "No data rate: an end takes no power, or the network is not known over the modem's band.";
        return wrap(text, theme::QUIET, width);
    };
    let band = app.modem.carriers().band();
    let mut line = Line::from(Span::styled(" Rate ", theme::STRONG));
    line.push_span(Span::styled(
        format!("{} without", megabits(without)),
        Ink::Without.style(),
    ));
    match (with, estimate) {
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
                line.push_span(Span::styled("  (a mix of its two states)", theme::WARNING));
            }
        }
        (None, Some(_)) => line.push_span(Span::styled(
            format!(". To add the appliance, sweep {band}."),
            theme::QUIET,
        )),
        (_, None) => line.push_span(Span::styled(
            " the appliance, which needs a calibration.",
            theme::QUIET,
        )),
    }
    [
        vec![line],
        Vec::from_iter(noise::line(app, channel, solution)),
        wrap(&capitalised(app.modem.assumptions()), theme::QUIET, width),
    ]
    .concat()
}

fn read(channel: &LiveChannel, solution: &Solution, point: usize) -> Vec<Span<'static>> {
    let without = decibels(solution.form.unloaded().values()[point]);
    let mut fields = vec![field(
        format!("without {without:.2} dB"),
        18,
        Ink::Without.style(),
    )];
    if let Some(prediction) = &channel.prediction {
        let h = prediction.channel.values()[point];
        let spread = prediction.uncertainty.as_ref().map(|all| all[point]);
        let reach = spread.map(|spread| {
            let (low, high) = spread.magnitude_interval(h);
            let width = 20.0 * (high / low.max(1e-3 * h.norm())).log10();
            format!("±{:.2} from Z", (50.0 * width).ceil() / 100.0)
        });
        fields.extend([
            field(
                format!("with {:.2} dB", decibels(h)),
                14,
                Ink::Result.style(),
            ),
            field(reach.unwrap_or_default(), 12, theme::QUIET),
            field(
                format!("change {:+.2} dB", decibels(h) - without),
                15,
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
    let mut frequencies = Vec::new();
    if let Some(solution) = channel.solved() {
        let mut lines = rates(app, channel, solution, area.width);
        lines.extend(
            solution
                .provenance
                .warnings()
                .iter()
                .flat_map(|warning| wrap(&capitalised(warning), theme::WARNING, area.width)),
        );
        lines.truncate(usize::from(area.height / 4));
        page.lines_on_top(&mut area, lines);
        let stored = app.marked_overlay();
        let stored = stored.and_then(|(place, it)| Some((place, it, solution.levels_of(it)?)));
        let grid = stored
            .as_ref()
            .map_or(solution.form.grid(), |(.., (grid, _))| grid);
        frequencies = markers::frequencies(app, grid);
        markers::draw(page, &mut area, grid, |point| match &stored {
            Some((place, overlay, (_, levels))) => {
                let text = match levels[point] {
                    level if level.is_nan() => format!("{} is unreliable here", overlay.label),
                    level => format!("{level:.2} dB with {}", overlay.label),
                };
                vec![field(text, 0, Ink::Overlay(*place).style())]
            }
            None => read(channel, solution, point),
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
            let emits = channel.wiring.network.emits();
            let mut heard = noise::plots(app, channel, solution);
            if area.height < if emits { ROWS_FOR_TWO } else { ROWS_FOR_FOUR } {
                heard.clear();
            }
            let rows = if heard.is_empty() {
                0
            } else {
                area.height * 5 / 9
            };
            let lower = take_bottom(&mut area, rows.into());
            let mut plots = plots(app, channel, solution);
            let has_room = area.height + rows
                >= if heard.is_empty() {
                    ROWS_FOR_TWO
                } else {
                    ROWS_FOR_FOUR
                };
            plots.truncate(1 + usize::from(has_room));
            page.charts(area, &plots, &frequencies);
            page.charts(lower, &heard, &frequencies);
        }
        Some(Err(error)) => {
            page.explain(area, &format!("This channel cannot be predicted: {error}"))
        }
        None if app.grid().is_none() => page.explain(area, super::impedance::awaited(app)),
        None => page.explain(area, "Solving the network."),
    }
}
