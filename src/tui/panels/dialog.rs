//! A form, docked below the view so that the trace stays in sight.

use std::path::is_separator;

use ratatui::layout::Rect;
use ratatui::style::Modifier;
use ratatui::text::{Line, Span};

use super::page::{Page, keys, take_bottom, wrap};
use crate::tui::app::Dialog;
use crate::tui::state::Form;
use crate::tui::theme;

pub(super) fn draw(page: &mut Page, area: &mut Rect, dialog: &Dialog) {
    let form = &dialog.form;
    let mut lines = vec![Line::default()];
    for index in 0..form.fields.len() {
        let field = field(form, index, area.width.into());
        match lines.last_mut() {
            Some(line)
                if line.spans.is_empty() || line.width() + field.width() <= area.width.into() =>
            {
                line.extend(field)
            }
            _ => lines.push(field),
        }
    }
    lines.extend(match &form.error {
        Some(error) => wrap(error, theme::WARNING, area.width),
        None if !form.candidates.is_empty() => candidates(form, area.width),
        None => wrap(&form.advice, theme::QUIET, area.width),
    });
    let mut hints = vec![("Enter", "accept"), ("Esc", "cancel")];
    hints.extend(dialog.completes().map(|_| ("Tab", "complete")));
    hints.extend((form.fields.len() > 1).then_some(("Tab", "next field")));
    hints.extend((!form.fields[form.focus].choices.is_empty()).then_some(("← →", "choose")));
    lines.push(keys(hints));
    let mut dock = take_bottom(area, lines.len() + 1);
    page.heading(&mut dock, form.title);
    page.lines(dock, lines);
}

/// The last part of each name that the text may become, as far as there is room.
fn candidates(form: &Form, width: u16) -> Vec<Line<'static>> {
    const ROWS: usize = 3;
    let mut lines = vec![Line::default()];
    for (index, whole) in form.candidates.iter().enumerate() {
        let folder = whole.trim_end_matches(is_separator).rfind(is_separator);
        let name = Span::styled(
            whole[folder.map_or(0, |at| at + 1)..].to_owned(),
            match *whole == form.fields[0].text {
                true => theme::SELECTED,
                false => theme::PLAIN,
            },
        );
        let used = lines.last().map_or(0, Line::width);
        if used > 0 && used + name.width() + 2 > width.into() {
            if lines.len() == ROWS {
                let rest = format!(" and {} more", form.candidates.len() - index);
                lines.push(Line::styled(rest, theme::QUIET));
                break;
            }
            lines.push(Line::default());
        }
        if let Some(line) = lines.last_mut() {
            line.extend([Span::raw(" "), name, Span::raw(" ")]);
        }
    }
    lines
}

fn field(form: &Form, index: usize, width: usize) -> Line<'static> {
    let (field, focused) = (&form.fields[index], index == form.focus);
    let mut line = Line::from(Span::styled(
        format!(" {} [", field.label),
        if focused { theme::KEY } else { theme::QUIET },
    ));
    // Long text scrolls, so that the caret stays in view.
    let room = width.saturating_sub(line.width() + 4);
    let tail = |text: &str| {
        text.chars()
            .skip(text.chars().count().saturating_sub(room))
            .collect::<String>()
    };
    let caret = theme::STRONG.add_modifier(Modifier::REVERSED);
    match form.caret.filter(|_| focused) {
        Some(at) => {
            let mut rest = field.text[at..].chars();
            let under = rest.next().unwrap_or(' ').to_string();
            line.extend([
                Span::styled(tail(&field.text[..at]), theme::STRONG),
                Span::styled(under, caret),
                Span::styled(rest.collect::<String>(), theme::STRONG),
            ]);
        }
        None if field.text.is_empty() => line.push_span(Span::styled(
            " ",
            if focused { caret } else { theme::PLAIN },
        )),
        None => line.push_span(Span::styled(
            tail(&field.text),
            if focused { caret } else { theme::PLAIN },
        )),
    }
    line.push_span(Span::styled(
        "] ",
        if focused { theme::KEY } else { theme::QUIET },
    ));
    line
}
