//! The protocol view: the checklist, the question that is due, and the latest sweep.

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::impedance::{Curve, add_curves, axes};
use super::page::{Page, WIDE, capitalised, first_row, press, take_top, wrap};
use super::result;
use crate::protocol::{Mains, Step};
use crate::tui::acquisition::{Asked, Mark};
use crate::tui::chart::{Plot, Scale};
use crate::tui::state::{Checklist, Prompt, Quantity, SAFETY_WORD};
use crate::tui::theme::{self, Ink};

const INTRODUCTION: &str = "Press Enter to start a guided measurement. You calibrate with the mains off, \
    measure the bench alone (Z_R), and then measure it with the appliance in each of its states (Z_T). \
    Further appliances use the same calibration. Each step is saved before the next begins.";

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
            press(&[("Enter", "measure when that is done")], width),
        ],
        Asked::File {
            request, watched, ..
        } => [
            badge(" SAVE ", theme::SELECTED),
            text(request, theme::STRONG),
            match watched {
                true => press(&[("Enter", "name a file instead")], width),
                false => press(&[("Enter", "name the file")], width),
            },
        ],
        Asked::Review {
            summary,
            finding: None,
            ..
        } => [
            badge(" PASSED ", theme::SELECTED),
            text(&capitalised(summary), theme::PLAIN),
            press(&[("Enter", "go on"), ("r", "repeat this step")], width),
        ],
        Asked::Review {
            finding: Some(finding),
            acceptable,
            can_recalibrate,
            ..
        } => {
            let mut choices = vec![("Enter", "repeat the step")];
            choices.extend(acceptable.then_some(("k", "keep it with a warning")));
            choices.extend(can_recalibrate.then_some(("c", "calibrate again")));
            [
                badge(" CHECK FAILED ", theme::CAUTION),
                text(&capitalised(finding), theme::WARNING),
                press(&choices, width),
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
        (None, Some(Ok(()))) => text("Working out the result.", theme::PLAIN),
        (None, Some(Err(why))) => {
            let mut lines = text(&format!("Stopped: {why}."), theme::WARNING);
            let resume = ("R", "resume from the last finished step");
            let resume = checklist.session.as_ref().map(|_| resume);
            let offers: Vec<_> = resume
                .into_iter()
                .chain([("Enter", "start afresh")])
                .collect();
            lines.extend(press(&offers, width));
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
    if let Some(found) = &checklist.result {
        return result::draw(page, area, checklist, found);
    }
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
    card.extend(status(page, checklist, area.width));
    // A question comes before the checklist if there is no room for both.
    let needed = card.len() + 1;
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
