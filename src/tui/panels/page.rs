//! The screen as the panels draw on it: strips, text and stacks of charts.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use crate::tui::app::{App, Layout};
use crate::tui::chart::{Plot, Setting};
use crate::tui::theme;

/// From this width on, a view has room for a column beside its charts.
pub(super) const WIDE: u16 = 130;

/// A chart with fewer rows than this is left out of a stack.
const LEAST_CHART_ROWS: u16 = 6;

pub(super) struct Page<'a> {
    pub app: &'a App,
    pub screen: &'a mut Buffer,
    pub layout: Layout,
}

/// Cuts up to `rows` from the top of `area`.
pub(super) fn take_top(area: &mut Rect, rows: usize) -> Rect {
    let height = rows.min(area.height.into()) as u16;
    let taken = Rect { height, ..*area };
    (area.y, area.height) = (area.y + height, area.height - height);
    taken
}

/// Cuts up to `rows` from the bottom of `area`.
pub(super) fn take_bottom(area: &mut Rect, rows: usize) -> Rect {
    let height = rows.min(area.height.into()) as u16;
    area.height -= height;
    Rect {
        y: area.bottom(),
        height,
        ..*area
    }
}

/// Breaks `text` at spaces into lines that fit `width` with a margin on each side.
pub(super) fn wrap(text: &str, style: Style, width: u16) -> Vec<Line<'static>> {
    let room = usize::from(width).saturating_sub(2).max(1);
    let mut lines: Vec<String> = Vec::new();
    for paragraph in text.lines() {
        let mut used = room;
        for word in paragraph.split_whitespace() {
            for piece in word.chars().collect::<Vec<_>>().chunks(room) {
                let piece: String = piece.iter().collect();
                let length = Span::raw(&piece).width();
                match lines.last_mut().filter(|_| used + 1 + length <= room) {
                    Some(line) => {
                        *line += &format!(" {piece}");
                        used += 1 + length;
                    }
                    None => {
                        lines.push(format!(" {piece}"));
                        used = length;
                    }
                }
            }
        }
    }
    lines
        .into_iter()
        .map(|line| Line::styled(line, style))
        .collect()
}

/// A clause of the library's, as the start of a sentence.
pub(super) fn capitalised(text: &str) -> String {
    let mut rest = text.chars();
    let first = rest.next().into_iter().flat_map(char::to_uppercase);
    first.chain(rest).collect()
}

/// Keys and what they do, side by side.
pub(super) fn keys<'a>(pairs: impl IntoIterator<Item = (&'a str, &'a str)>) -> Line<'static> {
    let pair = |(key, action)| {
        [
            Span::styled(format!(" {key}"), theme::KEY),
            Span::styled(format!(" {action} "), theme::QUIET),
        ]
    };
    pairs.into_iter().flat_map(pair).collect()
}

/// The sentence that offers each key, such as "Press Enter to go on, or r to repeat this step."
pub(super) fn press(offers: &[(&str, &str)], width: u16) -> Vec<Line<'static>> {
    let mut sentence = String::from("Press");
    for (index, (key, action)) in offers.iter().enumerate() {
        let before = match index {
            0 => "",
            _ if index + 1 == offers.len() => ", or",
            _ => ",",
        };
        sentence += &format!("{before} {key} to {action}");
    }
    let word = |word: &str| match offers.iter().any(|(key, _)| *key == word.trim()) {
        true => Span::styled(word.to_owned(), theme::KEY),
        false => Span::styled(word.to_owned(), theme::PLAIN),
    };
    let lines = wrap(&(sentence + "."), theme::PLAIN, width).into_iter();
    lines
        .map(|line| line.to_string().split_inclusive(' ').map(word).collect())
        .collect()
}

/// The first row of a list to show, so that the selected one is in the middle where it can be.
pub(super) fn first_row(selected: usize, count: usize, rows: u16) -> usize {
    selected
        .saturating_sub(usize::from(rows / 2))
        .min(count.saturating_sub(rows.into()))
}

impl Page<'_> {
    /// Writes a line to each row. A line that is too long ends in an ellipsis, so that a number
    /// that was cut short is not taken for whole.
    pub fn lines<'l>(&mut self, area: Rect, lines: impl IntoIterator<Item = Line<'l>>) {
        for (y, line) in (area.top()..area.bottom())
            .zip(lines)
            .filter(|_| area.width > 0)
        {
            self.screen.set_line(area.x, y, &line, area.width);
            if line.width() > area.width.into()
                && line.to_string().trim_end().chars().count() > area.width.into()
            {
                self.screen[(area.right() - 1, y)].set_char('…');
            }
        }
    }

    /// Writes `lines` at the top of `area`, and cuts them from it.
    pub fn lines_on_top(&mut self, area: &mut Rect, lines: Vec<Line<'_>>) {
        self.lines(take_top(area, lines.len()), lines);
    }

    /// Writes `lines` at the bottom of `area`, and cuts them from it.
    pub fn lines_below(&mut self, area: &mut Rect, lines: Vec<Line<'_>>) {
        self.lines(take_bottom(area, lines.len()), lines);
    }

    pub fn on_the_right(&mut self, row: Rect, line: &Line<'_>) {
        let width = line.width().min(row.width.into()) as u16;
        self.screen
            .set_line(row.right() - width, row.y, line, width);
    }

    /// A rule with a title, cut from the top of `area`.
    pub fn heading(&mut self, area: &mut Rect, title: &str) {
        let row = take_top(area, 1);
        let title = Span::styled(format!(" {title} "), theme::STRONG);
        let rule = "─".repeat(usize::from(row.width).saturating_sub(title.width()));
        self.lines(
            row,
            [Line::from(vec![title, Span::styled(rule, theme::RULE)])],
        );
    }

    /// Cuts a column from the right of `area`, and rules it off.
    pub fn column(&mut self, area: &mut Rect, width: u16) -> Rect {
        let width = width.min(area.width - 1);
        area.width -= width + 1;
        for y in area.top()..area.bottom() {
            self.screen[(area.right(), y)]
                .set_char('│')
                .set_style(theme::RULE);
        }
        Rect {
            x: area.right() + 1,
            width,
            ..*area
        }
    }

    /// Says, in the middle of `area`, why it is empty.
    pub fn explain(&mut self, mut area: Rect, text: &str) {
        let lines = wrap(text, theme::QUIET, area.width.min(76));
        let longest = lines.iter().map(Line::width).max().unwrap_or(0) as u16;
        let (above, left) = (
            usize::from(area.height).saturating_sub(lines.len()) / 2,
            area.width.saturating_sub(longest) / 2,
        );
        take_top(&mut area, above);
        self.lines(
            Rect {
                x: area.x + left,
                width: area.width - left,
                ..area
            },
            lines,
        );
    }

    pub fn setting<'m>(&self, area: Rect, markers: &'m [f64]) -> Setting<'m> {
        Setting {
            theme: self.app.theme,
            area,
            markers,
            active: self.app.cursor.active(),
        }
    }

    /// Draws one chart, or two over one axis if there is room for both.
    pub fn charts(&mut self, mut area: Rect, plots: &[Plot], markers: &[f64]) {
        let count = plots
            .len()
            .min(usize::from(area.height / LEAST_CHART_ROWS).max(1));
        for (index, plot) in plots.iter().take(count).enumerate() {
            let lowest = index + 1 == count;
            let rows = if lowest {
                area.height
            } else {
                area.height * 4 / 7
            };
            let setting = self.setting(take_top(&mut area, rows.into()), markers);
            self.layout.charts.extend(plot.draw(
                self.screen,
                setting,
                lowest,
                &self.app.layout.charts,
            ));
        }
    }
}
