//! The top line: the views, and whether what they show is simulated.

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::page::Page;
use crate::tui::app::View;
use crate::tui::theme;

pub(super) fn draw(page: &mut Page, row: Rect) {
    let app = page.app;
    page.screen.set_style(row, theme::BAR);
    let asking = app
        .running()
        .is_some_and(|checklist| checklist.prompt.is_some());
    let mut x = row.x;
    for (number, view) in (1..).zip(View::ALL) {
        let (text, style) = match view {
            _ if view == app.view => (format!("[{number} {}]", view.title()), theme::SELECTED),
            _ if row.width < 72 => (format!(" {number} "), theme::QUIET),
            View::Protocol if asking => (format!(" {number} {}!", view.title()), theme::CAUTION),
            _ => (format!(" {number} {} ", view.title()), theme::QUIET),
        };
        let tab = Rect {
            x,
            width: text.len() as u16,
            ..row
        }
        .intersection(row);
        page.lines(tab, [Line::styled(text, style)]);
        page.layout.tabs.push(tab);
        x = tab.right();
    }
    if app.is_simulated() {
        let model = app
            .bench
            .as_ref()
            .and_then(|bench| bench.model.as_ref())
            .filter(|_| app.player.is_none());
        let room = usize::from(row.right() - x);
        let named = model.into_iter().flat_map(|model| {
            let name = match &model.state {
                // The simulated operator changes the state as the procedure goes.
                _ if app.running().is_some() => model.device.clone(),
                Some(state) => format!("{}:{state}", model.device),
                None => format!("{}, unplugged", model.device),
            };
            [
                format!(" SIMULATED bench, model {name} "),
                format!(" SIMULATED {name} "),
                format!(" SIM {name} "),
            ]
        });
        let text = named
            .into_iter()
            .find(|text| text.len() <= room)
            .unwrap_or(" SIMULATED ".into());
        page.on_the_right(row, &Span::styled(text, theme::CAUTION).into());
    }
}
