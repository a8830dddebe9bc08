//! The line above the status: the latest notice, or else the keys that matter most here.

use ratatui::layout::Rect;

use super::page::{Page, keys, take_bottom, wrap};
use crate::tui::{keys::bindings, theme};

pub(super) fn draw(page: &mut Page, area: &mut Rect) {
    if let Some(notice) = &page.app.notice {
        let style = if notice.warning {
            theme::WARNING
        } else {
            theme::STRONG
        };
        let mut lines = wrap(&notice.text, style, area.width);
        lines.truncate(usize::from(area.height / 2));
        return page.lines_below(area, lines);
    }
    let row = take_bottom(area, 1);
    if page.app.help.is_some() {
        return page.lines(row, [keys([("↑ ↓", "scroll"), ("Esc", "close")])]);
    }
    let always = keys([("?", "keys"), ("q", "quit")]);
    let (scopes, mut hints) = (page.app.scopes(), Vec::new());
    for binding in bindings(&scopes).filter(|binding| !binding.hint.is_empty()) {
        if hints.iter().any(|&(_, hint)| hint == binding.hint) {
            continue;
        }
        hints.push((binding.label, binding.hint));
        if keys(hints.clone()).width() + always.width() > row.width.into() {
            hints.pop();
        }
    }
    page.lines(row, [keys(hints)]);
    page.on_the_right(row, &always);
}
