//! The protocol view: the checklist, the question that is due, and the latest sweep.

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::impedance::{Curve, add_curves, axes};
use super::page::{Page, WIDE, first_row, keys, take_top, wrap};
use crate::protocol::{Mains, Step};
use crate::tui::acquisition::Asked;
use crate::tui::chart::{Plot, Scale};
use crate::tui::state::{Bench, Checklist, Mark, Prompt, Quantity, SAFETY_WORD};
use crate::tui::theme::{self, Ink};

const INTRODUCTION: &str = "Enter starts a guided measurement: the open, short and load with the coupler off the mains, \
    a check, Z_R with the mains on, and Z_T for each state of the appliance. Each step is on the disk before the next begins.";

/// The latest raw sweep of the current step.
pub(in crate::tui) fn plots(checklist: &Checklist) -> Vec<Plot> {
    let Some(reading) = &checklist.preview.reading else {
        return Vec::new();
    };
    let grid = reading.impedance().grid();
    let label = format!("{}, raw", checklist.preview.step);
    let curves = [Curve {
        ink: Ink::Result,
        label,
        hz: grid.hz(),
        values: reading.reliable(),
    }];
    let plot = |quantity| {
        let mut plot = axes(
            Scale::new(grid.band().start_hz, grid.band().stop_hz, true),
            quantity,
            &curves,
        );
        add_curves(&mut plot, quantity, &curves);
        plot
    };
    [Quantity::Magnitude, Quantity::Phase].map(plot).into()
}

fn row(step: &Step, mark: &Mark, current: bool) -> Line<'static> {
    let (sign, check, style) = match mark {
        Mark::Passed(check) => ("✓", &**check, theme::GOOD),
        Mark::Doubtful(finding) => ("!", &**finding, theme::WARNING),
        Mark::ToDo if current => ("►", "", theme::KEY),
        Mark::ToDo => (" ", "", theme::QUIET),
    };
    let mains = match step.mains {
        Mains::Off | Mains::Dead => "mains off",
        Mains::On => "mains ON",
        Mains::AsFound => "",
    };
    Line::from(vec![
        Span::styled(format!(" [{sign}] "), style),
        Span::styled(
            format!("{:<21} ", step.title),
            if current { theme::STRONG } else { theme::PLAIN },
        ),
        Span::styled(format!("{mains:<10} "), theme::QUIET),
        Span::styled(check.to_owned(), style),
    ])
}

fn question(prompt: &Prompt, width: u16) -> Vec<Line<'static>> {
    let badge = |text: &'static str, style| {
        vec![Line::from(vec![Span::raw(" "), Span::styled(text, style)])]
    };
    let text = |text: &str, style| wrap(text, style, width);
    let parts = match prompt.asked() {
        Asked::Safety(question) => {
            let only = if prompt.refused {
                "Only that word will do. "
            } else {
                ""
            };
            let typed = Line::from(vec![
                Span::styled(format!(" > {}", prompt.typed), theme::STRONG),
                Span::styled(" ", theme::MARKER),
            ]);
            let how = format!("{only}Type {SAFETY_WORD} and press Enter; Esc stops.");
            [
                badge(" SAFETY ", theme::ALARM),
                text(question.question(), theme::STRONG),
                [text(&how, theme::PLAIN), vec![typed]].concat(),
            ]
        }
        Asked::Connect(instruction) => [
            badge(" CONNECT ", theme::SELECTED),
            text(instruction, theme::STRONG),
            vec![keys([("Enter", "it is connected: sweep")])],
        ],
        Asked::File {
            request, watched, ..
        } => [
            badge(" SAVE ", theme::SELECTED),
            text(request, theme::STRONG),
            vec![keys([(
                "Enter",
                if *watched {
                    "name a file instead"
                } else {
                    "name the file"
                },
            )])],
        ],
        Asked::Review {
            summary,
            finding: None,
            ..
        } => [
            badge(" PASSED ", theme::SELECTED),
            text(summary, theme::PLAIN),
            vec![keys([("Enter", "go on"), ("r", "repeat this step")])],
        ],
        Asked::Review {
            finding: Some(finding),
            acceptable,
            can_recalibrate,
            ..
        } => {
            let mut choices = vec![("Enter", "repeat")];
            choices.extend(acceptable.then_some(("k", "keep it")));
            choices.extend(can_recalibrate.then_some(("c", "recalibrate")));
            [
                badge(" CHECK FAILED ", theme::CAUTION),
                text(finding, theme::WARNING),
                vec![keys(choices)],
            ]
        }
    };
    parts.concat()
}

/// What is asked, or else what is going on.
fn status(page: &Page, checklist: &Checklist, width: u16) -> Vec<Line<'static>> {
    let text = |text: &str, style| wrap(text, style, width);
    match (&checklist.prompt, &checklist.ending) {
        (Some(prompt), _) => question(prompt, width),
        (None, None) => {
            let done = page.app.bench.as_ref().map_or(0.0, |bench| bench.progress);
            let bar = "█".repeat((done * 24.0) as usize);
            let doing = if checklist.steps.is_empty() {
                "Setting up"
            } else {
                "Sweeping"
            };
            vec![Line::from(vec![
                Span::raw(format!(" {doing} ")),
                Span::styled(format!("{bar:─<24}"), theme::GOOD),
            ])]
        }
        (None, Some(Ok(summary))) => {
            let finished = match page.app.bench.as_ref().is_some_and(Bench::takes_files) {
                true => "Finished. View 5 replays it.",
                false => "Finished. View 1 is live again, and shows whatever is plugged in now.",
            };
            let mut lines = text(finished, theme::STRONG);
            lines.extend(
                summary
                    .iter()
                    .flat_map(|line| super::sessions::summary_line(line, width)),
            );
            lines
        }
        (None, Some(Err(why))) => {
            let mut lines = text(&format!("Stopped: {why}."), theme::WARNING);
            lines.extend(
                checklist
                    .session
                    .as_ref()
                    .map(|_| keys([("R", "resume from the last finished step")])),
            );
            lines
        }
    }
}

pub(super) fn draw(page: &mut Page, mut area: Rect) {
    let Some(checklist) = &page.app.checklist else {
        let text = if page.app.bench.is_some() {
            INTRODUCTION
        } else {
            "There is no bench here; start without --replay to measure."
        };
        return page.explain(area, text);
    };
    let width = area.width / 2;
    let side = (area.width >= WIDE).then(|| page.column(&mut area, width));
    page.heading(
        &mut area,
        checklist.session.as_deref().unwrap_or("Protocol"),
    );
    let reminder = checklist.reminder.iter();
    let mut card: Vec<_> = reminder
        .flat_map(|reminder| wrap(&reminder.text, theme::WARNING, area.width))
        .collect();
    let reminder_rows = card.len();
    card.extend(status(page, checklist, area.width));
    // A question comes before the checklist if there is no room for both.
    let needed = if matches!(checklist.ending, Some(Ok(_))) {
        4 + reminder_rows
    } else {
        card.len() + 1
    };
    let rows = checklist
        .steps
        .len()
        .min(usize::from(area.height).saturating_sub(needed));
    let list = take_top(&mut area, rows);
    let steps = checklist.steps.iter().enumerate().skip(first_row(
        checklist.current,
        checklist.steps.len(),
        list.height,
    ));
    page.lines(
        list,
        steps.map(|(index, (step, mark))| {
            row(
                step,
                mark,
                index == checklist.current && checklist.is_running(),
            )
        }),
    );
    take_top(&mut area, (rows > 0).into());
    page.layout.question = card.len() <= area.height.into() && page.app.dialog.is_none();
    let place = take_top(&mut area, card.len().max(5));
    page.lines(place, card);
    page.charts(side.unwrap_or(area), &plots(checklist), &[]);
}
