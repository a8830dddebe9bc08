//! What is amiss for as long as it is, and what to do about it.

use ratatui::layout::Rect;
use ratatui::style::Style;

use super::page::{Page, wrap};
use crate::tui::acquisition::Calibration;
use crate::tui::app::{App, View};
use crate::tui::state::{Bench, Condition};
use crate::tui::theme;

pub(super) fn draw(page: &mut Page, area: &mut Rect) {
    let app = page.app;
    let mut messages = Vec::new();
    if let Some(why) = app
        .bench
        .as_ref()
        .and_then(|bench| bench.not_recording.as_ref())
    {
        messages.push((
            format!("Not recording: {why}. r starts again."),
            theme::WARNING,
        ));
    }
    match (&app.player, &app.bench) {
        (Some(player), _) => {
            let damage = player
                .replay
                .session
                .damage()
                .iter()
                .find(|damage| !damage.torn);
            messages.extend(
                damage.map(|damage| (format!("{damage}; it is left out."), theme::WARNING)),
            );
        }
        (None, Some(bench)) => messages.extend(of_bench(app, bench)),
        (None, None) => {}
    }
    let lines = messages
        .iter()
        .flat_map(|(text, style)| wrap(text, *style, area.width));
    let lines = lines.take(usize::from(area.height / 3)).collect();
    page.lines_on_top(area, lines);
}

fn of_bench(app: &App, bench: &Bench) -> Option<(String, Style)> {
    let on_chart = app.view < View::Protocol;
    if bench.takes_files() && !(on_chart && app.running().is_some()) {
        let text = match app.view {
            View::Protocol => format!(
                "This program cannot switch your analyzer's source off. Set it to {} dBm or less, and change nothing on it during a run.",
                bench.settings().power_dbm
            ),
            _ => "Each sweep is a file that you save, so none is live: c guides you through a measurement.".into(),
        };
        return (app.view != View::Sessions).then_some((text, theme::PLAIN));
    }
    if let Some(checklist) = app.running() {
        let step = checklist.step().map_or("starting", |step| &step.title);
        let doing = if checklist.prompt.is_some() {
            "waits for you"
        } else {
            "is running"
        };
        let text = format!("The protocol {doing} in view 4 ({step}); live sweeps are paused.");
        return on_chart.then_some((text, theme::WARNING));
    }
    let old = match app.signal.reading {
        Some(_) if on_chart => format!(
            " The trace is {} s old.",
            app.now.saturating_sub(bench.heard).as_secs()
        ),
        _ => String::new(),
    };
    let text = match (
        &bench.condition,
        bench.setup.as_ref().map(|setup| &setup.calibration),
    ) {
        (Condition::Lost(why, tries), _) => format!("Reconnecting, attempt {tries}: {why}.{old}"),
        (Condition::Halted(why), _) => {
            format!("Stopped: {why}. Space tries again, and s edits the sweep.")
        }
        (_, Some(Calibration::Stale(why))) if on_chart => {
            format!(
                "The calibration is stale and not applied: {why}. s changes it back, and c calibrates."
            )
        }
        (_, Some(Calibration::None)) if on_chart => {
            let text = match bench.model {
                Some(_) => {
                    "Simulated bench, not calibrated: c guides you through it, C does it at once."
                }
                None => {
                    "Not calibrated: c guides you through it; u in view 5 reuses a calibration."
                }
            };
            return Some((text.into(), theme::PLAIN));
        }
        _ if on_chart && app.signal.nothing_plugged_in => {
            let text = "Nothing is plugged in, or its impedance is too high for this bench to see.";
            return Some((text.into(), theme::STRONG));
        }
        _ => return None,
    };
    Some((text, theme::WARNING))
}
