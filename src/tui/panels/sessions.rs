//! The sessions view: the store, what the selected session holds, and how it compares.

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::page::{Page, WIDE, first_row, keys, take_top, wrap};
use super::stored;
use crate::session::{Listing, Status};
use crate::tui::app::{App, MAX_OVERLAYS};
use crate::tui::chart::Plot;
use crate::tui::library::Overlay;
use crate::tui::theme::{self, Ink};

/// The overlays, and after them the traces of the selected session.
pub(in crate::tui) fn compared(app: &App) -> Vec<&Overlay> {
    let selected = app
        .browser
        .inspection()
        .and_then(|inspection| inspection.as_ref().ok());
    let is_new = |trace: &&Overlay| {
        app.overlays
            .iter()
            .all(|overlay| overlay.origin != trace.origin)
    };
    let traces = selected
        .into_iter()
        .flat_map(|inspection| &inspection.traces)
        .filter(is_new);
    app.overlays
        .iter()
        .chain(traces.take(MAX_OVERLAYS))
        .collect()
}

pub(in crate::tui) fn plots(app: &App) -> Vec<Plot> {
    stored::plots(&compared(app).into_iter().enumerate().collect::<Vec<_>>())
}

fn row(app: &App, listing: &Listing, selected: bool) -> Line<'static> {
    let overlaid = app
        .overlays
        .iter()
        .position(|overlay| overlay.origin == listing.id)
        .map(Ink::Overlay);
    let status = match listing.status {
        Status::Complete => String::new(),
        other => format!("{other} "),
    };
    Line::from(vec![
        Span::styled(if selected { "►" } else { " " }, theme::KEY),
        overlaid.map_or(Span::raw(" "), |ink| {
            Span::styled(ink.tag().unwrap_or(' ').to_string(), ink.style())
        }),
        Span::styled(
            format!(" {} ", listing.started.format("%Y-%m-%d %H:%M")),
            theme::QUIET,
        ),
        Span::styled(
            if listing.simulated { "SIM " } else { "    " },
            theme::WARNING,
        ),
        Span::styled(
            format!("{:<16}", listing.name),
            if selected {
                theme::SELECTED
            } else {
                theme::PLAIN
            },
        ),
        Span::styled(format!(" {:<10}", listing.protocol), theme::QUIET),
        Span::styled(status, theme::WARNING),
        Span::styled(listing.states.join(", "), theme::QUIET),
    ])
}

pub(super) fn draw(page: &mut Page, mut area: Rect) {
    let (app, browser) = (page.app, &page.app.browser);
    let rows = browser.rows();
    if rows.is_empty() {
        return page.explain(
            area,
            match () {
                () if !browser.is_listed() => "Reading the store.",
                () if browser.filter.is_empty() => "The store holds no session yet.",
                () => "No session matches the filter; / changes it.",
            },
        );
    }
    let width = area.width.saturating_sub(76);
    let side = (area.width >= WIDE).then(|| page.column(&mut area, width));
    let filter = if browser.filter.is_empty() {
        String::new()
    } else {
        format!(" that match \"{}\"", browser.filter)
    };
    page.heading(
        &mut area,
        &format!(
            "{} of {}{filter}, times in UTC",
            browser.selected + 1,
            rows.len()
        ),
    );
    let height = rows.len().min(usize::from(area.height / 3));
    let list = take_top(&mut area, height);
    let first = first_row(browser.selected, rows.len(), list.height);
    page.lines(
        list,
        rows.iter()
            .enumerate()
            .skip(first)
            .map(|(index, listing)| row(app, listing, index == browser.selected)),
    );
    page.layout.list = Some((list, first));

    page.heading(
        &mut area,
        rows.get(browser.selected).map_or("", |listing| &listing.id),
    );
    let mut warning_rows = 0;
    let mut summary: Vec<_> = match browser.inspection() {
        Some(Ok(inspection)) => {
            let warnings = inspection.warnings.iter();
            let warn = |text| wrap(&format!("Warning: {text}"), theme::WARNING, area.width);
            let summary = inspection.summary.iter();
            let summary = summary.flat_map(|line| wrap(line, theme::QUIET, area.width));
            let warnings: Vec<_> = warnings.flat_map(warn).collect();
            warning_rows = warnings.len();
            warnings.into_iter().chain(summary).collect()
        }
        Some(Err(error)) => wrap(error, theme::WARNING, area.width),
        None => wrap("Opening.", theme::QUIET, area.width),
    };
    let mut plots = plots(app);
    // Beneath a list there is room for the chart or for the text, so the chart has a page of its own.
    let chart_first = side.is_none() && !plots.is_empty();
    let rows = usize::from(area.height).saturating_sub(1).max(1);
    let pages = summary.len().div_ceil(rows) + usize::from(chart_first);
    page.layout.detail_pages = pages;
    let shown = browser.detail_page.min(pages.saturating_sub(1));
    if pages > 1 {
        let place = format!("details, page {} of {pages}", shown + 1);
        page.lines_below(&mut area, vec![keys([("← →", &*place)])]);
    }
    if chart_first && shown == 0 {
        summary.truncate(warning_rows.min(usize::from(area.height / 4)));
        plots.truncate(if area.height < 24 { 1 } else { 2 });
    } else {
        summary.drain(..(shown - usize::from(chart_first)) * rows);
        plots.retain(|_| !chart_first);
    }
    page.lines_on_top(&mut area, summary);
    page.charts(side.unwrap_or(area), &plots, &[]);
}
