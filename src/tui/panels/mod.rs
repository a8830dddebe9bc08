//! Drawing: one file for each panel. Nothing here changes the state.

mod banner;
pub(super) mod channel;
mod dialog;
mod footer;
mod help;
pub(super) mod impedance;
mod markers;
mod noise;
mod page;
pub(super) mod protocol;
pub(super) mod result;
pub(super) mod sessions;
mod status;
mod stored;
mod tabs;
mod timeline;
mod tree;
mod trust;
pub(super) mod waterfall;

use ratatui::buffer::Buffer;

use self::page::{Page, take_bottom, take_top, wrap};
use super::app::{App, Layout, View};
use super::theme;

/// Below this size nothing could be read.
const SMALLEST: (u16, u16) = (40, 10);

/// Draws the whole screen, and says where things went.
pub(super) fn draw(app: &App, screen: &mut Buffer) -> Layout {
    let mut area = screen.area;
    for cell in &mut screen.content {
        cell.set_style(theme::PAGE);
    }
    let mut page = Page {
        app,
        screen,
        layout: Layout::default(),
    };
    if area.width < SMALLEST.0 || area.height < SMALLEST.1 {
        let text = format!(
            "Too small: mainsbench needs {}x{}. q quits.",
            SMALLEST.0, SMALLEST.1
        );
        page.lines(area, wrap(&text, theme::PLAIN, area.width));
    } else {
        tabs::draw(&mut page, take_top(&mut area, 1));
        status::draw(&mut page, take_bottom(&mut area, 1));
        match &app.dialog {
            Some(dialog) => dialog::draw(&mut page, &mut area, dialog),
            None => footer::draw(&mut page, &mut area),
        }
        if let Some(scroll) = app.help {
            help::draw(&mut page, area, scroll);
        } else {
            timeline::draw(&mut page, &mut area);
            banner::draw(&mut page, &mut area);
            match app.view {
                View::Impedance => impedance::draw(&mut page, area),
                View::Channel => channel::draw(&mut page, area),
                View::Waterfall => waterfall::draw(&mut page, area),
                View::Protocol => protocol::draw(&mut page, area),
                View::Sessions => sessions::draw(&mut page, area),
            }
        }
    }
    let layout = page.layout;
    app.theme.reduce(screen);
    layout
}
