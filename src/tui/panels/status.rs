//! The status line: instrument, link, sweep rate, recording, calibration and settings.

use std::time::Duration;

use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use super::page::Page;
use crate::instrument::{Identity, Settings};
use crate::protocol::age;
use crate::rf::Spacing;
use crate::rf::quantity::{significant, with_prefix};
use crate::tui::acquisition::Calibration;
use crate::tui::app::App;
use crate::tui::state::{Bench, Condition, Player};
use crate::tui::theme;

/// An analyzer that should be sweeping and says nothing for this long is called silent.
const SILENCE: Duration = Duration::from_secs(3);

/// The wordings of one item, from the fullest to the shortest.
type Item = (Vec<String>, Style);

fn item(text: impl Into<String>, style: Style) -> Item {
    (vec![text.into()], style)
}

pub(super) fn draw(page: &mut Page, row: Rect) {
    let mut items = match (&page.app.player, &page.app.bench) {
        (Some(player), bench) => of_replay(player, bench.as_ref()),
        (None, Some(bench)) => of_bench(page.app, bench),
        (None, None) => vec![item("no bench", theme::QUIET)],
    };
    // The last items give up their room first.
    let width = |items: &[Item]| {
        items
            .iter()
            .map(|(texts, _)| texts[0].chars().count() + 3)
            .sum::<usize>()
    };
    while width(&items) > usize::from(row.width) + 2 {
        let Some((texts, _)) = items.iter_mut().rfind(|(texts, _)| texts.len() > 1) else {
            break;
        };
        texts.remove(0);
        items.retain(|(texts, _)| !texts[0].is_empty());
    }
    let spans = items.iter().flat_map(|(texts, style)| {
        [
            Span::styled("│", theme::RULE),
            Span::styled(format!(" {} ", texts[0]), *style),
        ]
    });
    page.screen.set_style(row, theme::BAR);
    page.lines(row, [spans.skip(1).collect::<Line>()]);
}

fn instrument(identity: &Identity) -> Item {
    let name = identity
        .driver()
        .map_or(identity.model.clone(), |model| model.to_string());
    (vec![name, String::new()], theme::STRONG)
}

fn sweep(settings: &Settings) -> Item {
    let short = |hz: f64| {
        let (number, prefix) = with_prefix(hz, 4);
        number + prefix
    };
    let Settings {
        span,
        bandwidth_hz,
        power_dbm,
        averages,
        ..
    } = settings;
    let range = format!("{}-{}", short(span.start), short(span.stop));
    let log = if span.spacing == Spacing::Log {
        " log"
    } else {
        ""
    };
    let averaging = if *averages > 1 {
        format!(", avg {averages}")
    } else {
        String::new()
    };
    let full = format!(
        "{range}Hz, {}{log} points, BW {}Hz, {power_dbm} dBm{averaging}",
        span.points,
        short(*bandwidth_hz)
    );
    (
        vec![
            full,
            format!("{range} {}{log}", span.points),
            range,
            String::new(),
        ],
        theme::QUIET,
    )
}

fn recording(bench: &Bench) -> Item {
    match (&bench.recording, &bench.not_recording) {
        (Some(sweeps), _) => item(format!("● REC {sweeps}"), theme::ALARM),
        (None, Some(_)) => item("REC FAILED", theme::ALARM),
        (None, None) => (vec!["rec off".into(), String::new()], theme::QUIET),
    }
}

fn of_bench(app: &App, bench: &Bench) -> Vec<Item> {
    let asking = app
        .running()
        .is_some_and(|checklist| checklist.prompt.is_some());
    let (quiet, lasted) = (
        app.now.saturating_sub(bench.heard),
        app.now.saturating_sub(bench.sweeping_since),
    );
    let busy = app.running().map_or(bench.running, |_| !asking);
    let link = match &bench.condition {
        Condition::Lost(..) => item("LINK LOST", theme::ALARM),
        Condition::Connecting => item(format!("connecting {} s", quiet.as_secs()), theme::WARNING),
        Condition::Ready if busy && quiet >= SILENCE => {
            item(format!("silent {} s", quiet.as_secs()), theme::WARNING)
        }
        Condition::Ready | Condition::Halted(_) => item("link ok", theme::GOOD),
    };
    let progress = format!("{:.0} %, {} s", 100.0 * bench.progress, lasted.as_secs());
    let activity = match (&bench.condition, bench.rate()) {
        (Condition::Halted(_), _) => item("STOPPED", theme::ALARM),
        _ if asking => item("waiting for you", theme::WARNING),
        _ if app.running().is_some() => item(format!("step {progress}"), theme::PLAIN),
        _ if bench.held => item("HOLD", theme::CAUTION),
        (Condition::Lost(..) | Condition::Connecting, _) => item("no sweeps", theme::QUIET),
        (_, Some(rate)) if lasted < SILENCE => {
            let rate = significant(rate, 2);
            item(format!("{rate} sweeps/s"), theme::PLAIN)
        }
        _ => item(format!("sweep {progress}"), theme::PLAIN),
    };
    let calibration = match bench.setup.as_ref().map(|setup| &setup.calibration) {
        Some(Calibration::Valid(correction)) => item(
            format!("cal {}", age(correction.measured, app.time())),
            theme::GOOD,
        ),
        Some(Calibration::Stale(_)) => item("CAL STALE", theme::ALARM),
        Some(Calibration::None) | None => item("NO CAL", theme::CAUTION),
    };
    if bench.takes_files() {
        let name = item(&bench.job.profile.name, theme::STRONG);
        let activity = if asking {
            activity
        } else {
            item("no live sweeps", theme::QUIET)
        };
        return vec![name, activity, calibration];
    }
    let name = bench
        .setup
        .as_ref()
        .map(|setup| instrument(&setup.identity));
    let mut items = vec![
        name.unwrap_or((
            vec![bench.job.profile.name.clone(), String::new()],
            theme::STRONG,
        )),
        link,
        activity,
        recording(bench),
        calibration,
        sweep(bench.settings()),
    ];
    if bench.setup.is_some() && !bench.job.profile.is_simulated() {
        items.push((
            vec![bench.job.profile.resource.clone(), String::new()],
            theme::QUIET,
        ));
    }
    items
}

fn of_replay(player: &Player, bench: Option<&Bench>) -> Vec<Item> {
    let (replay, session) = (&player.replay, &player.replay.session);
    let mut items = vec![item("REPLAY", theme::SELECTED)];
    items.extend(
        bench
            .filter(|bench| bench.recording.is_some() || bench.not_recording.is_some())
            .map(recording),
    );
    items.push(match replay.correction.is_some() || replay.on_instrument {
        true => item("calibrated", theme::GOOD),
        false => item("NO CAL", theme::CAUTION),
    });
    items.push((vec![session.id(), session.name().into()], theme::PLAIN));
    if !session.is_from_files() {
        items.extend(session.identity().map(instrument));
        items.extend(session.settings().map(sweep));
    }
    items
}
