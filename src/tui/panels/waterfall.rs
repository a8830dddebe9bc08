//! The waterfall view: |Z| against frequency and time.

use ratatui::layout::Rect;

use super::page::Page;
use super::{impedance, markers};
use crate::tui::app::App;
use crate::tui::chart::Waterfall;
use crate::tui::state::Reading;

pub(in crate::tui) fn history(app: &App) -> Option<Waterfall<'_>> {
    let (grid, history) = (app.signal.grid()?, &app.signal.history);
    Some(Waterfall {
        grid,
        x: app.cursor.scale(grid, app.log_axis()),
        rows: Some(history).filter(|rows| !rows.is_empty())?,
        baseline: app.signal.baseline.as_deref(),
        calibrated: !matches!(app.signal.reading, Some(Reading::Uncalibrated(_))),
    })
}

pub(super) fn draw(page: &mut Page, mut area: Rect) {
    let app = page.app;
    let Some((waterfall, reading)) = history(app).zip(app.signal.reading.as_ref()) else {
        return page.explain(area, impedance::awaited(app));
    };
    markers::draw(page, &mut area, waterfall.grid, |point| {
        markers::impedance(app, reading, point)
    });
    let frequencies = markers::frequencies(app, waterfall.grid);
    let setting = page.setting(area, &frequencies);
    page.layout
        .charts
        .extend(waterfall.draw(page.screen, setting));
}
