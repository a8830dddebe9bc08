//! Where a replay has got to.

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::page::{Page, take_bottom};
use crate::tui::theme;

pub(super) fn draw(page: &mut Page, area: &mut Rect) {
    let Some(player) = &page.app.player else {
        return;
    };
    let (index, count, row) = (player.index, player.count(), take_bottom(area, 1));
    let state = match player.playing {
        true => Span::styled(format!(" ► x{} ", player.speed()), theme::SELECTED),
        false => Span::styled(format!(" PAUSED x{} ", player.speed()), theme::CAUTION),
    };
    let place = match &*page.app.signal.step {
        "" => format!(
            "{:.1} s of {:.1} s",
            player.replay.times[index],
            player.replay.times[count - 1]
        ),
        step => step.into(),
    };
    let mut line = Line::from(vec![
        state,
        Span::raw(format!(" sweep {} of {count}, {place} ", index + 1)),
    ]);
    let room = usize::from(row.width).saturating_sub(line.width() + 1);
    let done = room * (index + 1) / count;
    line.extend([
        Span::styled("█".repeat(done), theme::GOOD),
        Span::styled("─".repeat(room - done), theme::RULE),
    ]);
    page.lines(row, [line]);
}
