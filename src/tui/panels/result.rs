//! How a procedure ends: what was found, its curves, and what can be done next.

use ratatui::layout::Rect;

use super::page::{Page, press, wrap};
use super::stored;
use crate::rf::quantity::counted;
use crate::tui::acquisition::Mark;
use crate::tui::app::App;
use crate::tui::chart::Plot;
use crate::tui::library::{Inspection, Overlay};
use crate::tui::state::{Bench, Checklist};
use crate::tui::theme::{self, Ink};

/// With no trace to speak of, this many lines of the summary stand for the result.
const SUMMARY_LINES: usize = 8;

/// The phase is left out below this height.
const ROWS_FOR_TWO: u16 = 18;

/// The traces of the result, each in the place that it has among the overlays.
fn traces<'a>(app: &App, result: &'a Inspection) -> Vec<(usize, &'a Overlay)> {
    let place = |trace: &Overlay| app.overlays.iter().position(|it| it.key() == trace.key());
    let all_shown = result.traces.iter().all(|trace| place(trace).is_some());
    let placed = |(index, trace)| (place(trace).filter(|_| all_shown).unwrap_or(index), trace);
    result.traces.iter().enumerate().map(placed).collect()
}

pub(in crate::tui) fn plots(app: &App, result: &Inspection) -> Vec<Plot> {
    stored::plots(&traces(app, result))
}

pub(super) fn draw(page: &mut Page, mut area: Rect, checklist: &Checklist, result: &Inspection) {
    let (app, width) = (page.app, area.width);
    let text = |text: &str, style| wrap(text, style, width);
    page.heading(&mut area, &format!("Result: {}", result.session.name()));

    let failed = checklist.steps.iter();
    let failed = failed.filter(|(_, mark)| matches!(mark, Mark::Doubtful(_)));
    let empty = result.empty_states();
    let mut lines = match failed.count() {
        _ if !empty.is_empty() => text(
            &format!(
                "Finished. Nothing was plugged in for \"{}\", or its impedance is too high for this bench to see.",
                empty.join("\", \"")
            ),
            theme::WARNING,
        ),
        0 if result.session.protocol() == "appliance" && result.session.states().is_empty() => {
            text(
                "Finished. The bench is calibrated, and this is its own impedance.",
                theme::STRONG,
            )
        }
        0 => text("Finished. Every check passed.", theme::STRONG),
        count => text(
            &format!("Finished. {} failed.", counted(count, "check")),
            theme::WARNING,
        ),
    };
    for (place, trace) in traces(app, result) {
        let finding = format!("{}: {}", trace.label, trace.finding());
        lines.extend(text(&finding, Ink::Overlay(place).style()));
    }
    if result.traces.is_empty() {
        let summary = result.summary.iter().take(SUMMARY_LINES);
        lines.extend(summary.flat_map(|line| text(line, theme::PLAIN)));
    }
    for warning in &result.warnings {
        lines.extend(text(&format!("Warning: {warning}"), theme::WARNING));
    }

    let mut next = Vec::new();
    if let Some(reminder) = &checklist.reminder {
        next.extend(text(&reminder.text, theme::WARNING));
    }
    let again = match app.bench.as_ref().and_then(Bench::reusable) {
        Some(_) if result.session.states().is_empty() => "measure an appliance",
        Some(_) => "measure the next appliance",
        None => "measure again",
    };
    next.extend(press(&[("Enter", again), ("5", "see the details")], width));
    page.lines_below(&mut area, next);

    let mut plots = plots(app, result);
    let room = usize::from(area.height) / if plots.is_empty() { 1 } else { 2 };
    if lines.len() > room {
        lines.truncate(room.saturating_sub(1));
        lines.extend(text("The rest is in view 5.", theme::WARNING));
    }
    page.lines_on_top(&mut area, lines);
    plots.truncate(if area.height < ROWS_FOR_TWO { 1 } else { 2 });
    page.charts(area, &plots, &[]);
}
