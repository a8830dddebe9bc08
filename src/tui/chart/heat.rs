//! Levels against frequency and time, as colours or shades.

use std::collections::VecDeque;
use std::ops::Range;

use ratatui::buffer::{Buffer, Cell};
use ratatui::layout::Position;
use ratatui::style::{Color, Style};
use ratatui::text::{Line, Span};

use super::axes::draw_flag;
use super::scale::tick_label;
use super::{Frame, Scale, Setting};
use crate::rf::Grid;
use crate::tui::theme::{self, Glyphs, HEAT, Theme, VARYING};

const SHADES: [char; 10] = ['.', ',', ':', '-', '=', '+', '*', '%', '#', '@'];
const VARYING_SHADES: [char; VARYING.len()] = ['1', '2', '3', '4', '5', '6'];
const UPPER_HALF: Cell = Cell::new("▀");

/// One sweep.
#[derive(Debug)]
pub(in crate::tui) struct Row {
    /// When it ended, in s.
    pub seconds: f64,
    /// A level in decibels for each point; NaN where it is not reliable, unless it is `varying`.
    pub levels: Vec<f32>,
    /// The runs of points where the impedance changes with time. Each level there is only what one
    /// reading caught.
    pub varying: Vec<Range<usize>>,
}

impl Row {
    pub fn varies_in(&self, points: &Range<usize>) -> bool {
        let meets = |run: &Range<usize>| run.start < points.end && points.start < run.end;
        self.varying.iter().any(meets)
    }
}

/// Sweeps stacked in time, the newest first.
pub(in crate::tui) struct Waterfall<'a> {
    pub grid: &'a Grid,
    pub x: Scale,
    /// Never empty.
    pub rows: &'a VecDeque<Row>,
    /// Taken from every row, point by point, to show changes alone.
    pub baseline: Option<&'a [f32]>,
    /// If not, nothing is known of which points are reliable.
    pub calibrated: bool,
}

impl Waterfall<'_> {
    /// The name and the unit of what is shown.
    pub fn quantity(&self) -> (&'static str, &'static str) {
        match self.baseline {
            Some(_) => ("Change of |Z|", "dB"),
            None => ("|Z|", "ohm"),
        }
    }

    /// A level, in the unit of [`quantity`](Self::quantity).
    pub fn value(&self, level: f32) -> f64 {
        match self.baseline {
            Some(_) => level.into(),
            None => 10f64.powf(f64::from(level) / 20.0),
        }
    }

    /// How long before the newest sweep `row` ended, in s.
    pub fn age(&self, row: &Row) -> f64 {
        self.rows[0].seconds - row.seconds
    }

    /// The points in each of `columns` that span the scale.
    pub fn bins(&self, columns: usize) -> Vec<Range<usize>> {
        let hz = self.grid.hz();
        let at = |column: f64| self.x.value(column / (columns - 1).max(1) as f64);
        let bin = |column: usize| {
            let edge = |side: f64| {
                let edge = at(column as f64 + side);
                hz.partition_point(|&f| f < edge)
            };
            let nearest = self.grid.nearest(at(column as f64));
            Some(edge(-0.5)..edge(0.5))
                .filter(|bin| !bin.is_empty())
                .unwrap_or(nearest..nearest + 1)
        };
        (0..columns).map(bin).collect()
    }

    /// The newest `rows` sweeps, each reduced to a level for each of `bins`.
    pub fn reduce(&self, bins: &[Range<usize>], rows: usize) -> Vec<Vec<f32>> {
        let mut changes = Vec::new();
        let reduce = |row: &Row| {
            let levels = match self.baseline {
                Some(baseline) => {
                    changes.clear();
                    changes.extend(row.levels.iter().zip(baseline).map(|(is, was)| is - was));
                    &changes
                }
                None => &row.levels,
            };
            let level = |bin: &Range<usize>| most_unusual(&levels[bin.clone()]);
            bins.iter().map(level).collect()
        };
        self.rows.iter().take(rows).map(reduce).collect()
    }

    /// Draws the sweeps from the top down. None if there is no room.
    pub fn draw(&self, screen: &mut Buffer, setting: Setting) -> Option<Frame> {
        let (area, theme) = (Frame::inside(setting.area, 2)?, setting.theme);
        let per_line = if theme.colour && theme.glyphs != Glyphs::Ascii {
            2
        } else {
            1
        };
        let bins = self.bins(area.width.into());
        let rows = self.reduce(&bins, usize::from(area.height) * per_line);
        let (low, high) = self.range(&rows);
        let per_decibel = (high - low).recip();
        for (y, first) in (area.top()..).zip((0..rows.len()).step_by(per_line)) {
            let sweep = |index: usize| Some((rows.get(index)?, &self.rows[index]));
            let (upper, lower) = (sweep(first), sweep(first + 1));
            let start = screen.index_of(area.x, y);
            let cells = screen.content[start..].iter_mut().zip(&bins);
            for (column, (cell, bin)) in cells.enumerate() {
                let tone = |sweep: Option<(&Vec<f32>, &Row)>| match sweep {
                    Some((levels, row)) => Tone {
                        part: (levels[column] - low) * per_decibel,
                        varies: row.varies_in(bin),
                    },
                    None => Tone::BLANK,
                };
                match (per_line, tone(upper), tone(lower)) {
                    (2, upper, lower) if !(upper.part.is_nan() && lower.part.is_nan()) => {
                        *cell = UPPER_HALF;
                        (cell.fg, cell.bg) = (upper.colour(), lower.colour());
                    }
                    (_, only, _) => {
                        let (glyph, style) = only.whole(theme);
                        cell.set_char(glyph).set_style(style);
                    }
                }
            }
        }

        let (name, unit) = self.quantity();
        let frame = Frame {
            area,
            x: self.x,
            y: Scale::new(0.0, 1.0, false),
            label: name.into(),
        };
        let ages = (area.top()..area.bottom()).zip(self.rows.iter().step_by(per_line));
        let ticks: Vec<_> = ages
            .step_by(4)
            .map(|(y, row)| (y, age_label(self.age(row))))
            .collect();
        frame.draw_y_axis(screen, &ticks);
        frame.draw_x_axis(screen, &frame.x_ticks());
        for (x, number) in frame.markers(setting) {
            draw_flag(screen, Position::new(x, area.bottom()), number, setting);
        }
        let end = |level: f32| {
            let rounded = crate::rf::quantity::significant(self.value(level), 2);
            let label = tick_label(rounded.parse().unwrap_or_default(), unit);
            Span::styled(format!(" {label} "), theme::QUIET)
        };
        let swatches = |count: usize, varies: bool| {
            (0..count).map(move |step| {
                let part = (step as f32 + 0.5) / count as f32;
                let (glyph, style) = Tone { part, varies }.whole(theme);
                Span::styled(glyph.to_string(), style)
            })
        };
        let mut heading = Line::from(Span::styled(format!(" {name}, {unit} "), theme::STRONG));
        if rows.iter().flatten().any(|level| !level.is_nan()) {
            heading.push_span(end(low));
            heading.extend(swatches(SHADES.len(), false));
            heading.push_span(end(high));
        }
        if self
            .rows
            .iter()
            .take(rows.len())
            .any(|row| !row.varying.is_empty())
        {
            heading.push_span(Span::raw(" "));
            heading.extend(swatches(VARYING.len(), true));
            heading.push_span(Span::styled(" varies in time ", theme::QUIET));
        }
        heading.push_span(match self.calibrated {
            true => Span::styled(" blank: unreliable", theme::QUIET),
            false => Span::styled(" not calibrated", theme::WARNING),
        });
        screen.set_line(setting.area.x, setting.area.y, &heading, setting.area.width);
        Some(frame)
    }

    /// The levels at the ends of the colour scale, in steps, so that noise does not move them.
    fn range(&self, rows: &[Vec<f32>]) -> (f32, f32) {
        let (mut low, mut high) = (f32::INFINITY, f32::NEG_INFINITY);
        for &level in rows.iter().flatten() {
            low = if level < low { level } else { low };
            high = if level > high { level } else { high };
        }
        if low > high {
            (low, high) = (0.0, 0.0);
        }
        if self.baseline.is_some() {
            let reach = (-low).max(high).max(0.5).log2().ceil().exp2();
            return (-reach, reach);
        }
        let low = (low / 2.0).floor() * 2.0;
        (low, ((high / 2.0).ceil() * 2.0).max(low + 2.0))
    }
}

/// The highest or the lowest level of a bin, whichever is further from its mean, so that a
/// narrow peak and a narrow notch both show. One point without a level leaves the bin without.
fn most_unusual(bin: &[f32]) -> f32 {
    if let [only] = bin {
        return *only;
    }
    let (mut low, mut high, mut sum) = (f32::INFINITY, f32::NEG_INFINITY, 0.0);
    for &level in bin {
        low = if level < low { level } else { low };
        high = if level > high { level } else { high };
        sum += level;
    }
    match () {
        () if sum.is_nan() => f32::NAN,
        () if (low + high) * (bin.len() as f32) < 2.0 * sum => low,
        () => high,
    }
}

fn pick<T: Copy>(steps: &[T], part: f32) -> T {
    steps[((part * steps.len() as f32) as u32 as usize).min(steps.len() - 1)]
}

/// What one cell of one sweep shows.
#[derive(Clone, Copy)]
struct Tone {
    /// Its place on the scale, from 0 to 1; NaN if it is blank.
    part: f32,
    varies: bool,
}

impl Tone {
    const BLANK: Self = Self {
        part: f32::NAN,
        varies: false,
    };

    fn colour(self) -> Color {
        match self.varies {
            _ if self.part.is_nan() => theme::BACKGROUND,
            true => Color::Indexed(pick(&VARYING, self.part)),
            false => Color::Indexed(pick(&HEAT, self.part)),
        }
    }

    /// As a character of its own.
    fn whole(self, theme: Theme) -> (char, Style) {
        match self.varies {
            _ if theme.colour || self.part.is_nan() => (' ', Style::new().bg(self.colour())),
            true => (pick(&VARYING_SHADES, self.part), Style::new()),
            false => (pick(&SHADES, self.part), Style::new()),
        }
    }
}

fn age_label(seconds: f64) -> String {
    match seconds {
        ..=0.0 => "now".into(),
        ..9.95 => format!("-{seconds:.1}s"),
        ..600.0 => format!("-{seconds:.0}s"),
        ..36e3 => format!("-{:.0}m", seconds / 60.0),
        _ => format!("-{:.0}h", seconds / 3600.0),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rf::Span;

    #[test]
    fn a_peak_and_a_notch_of_one_point_survive_the_reduction() {
        let grid = Span::linear(0.0, 800.0, 801).grid().unwrap();
        let mut levels = [30.0; 801];
        (levels[203], levels[598]) = (55.0, -4.0);
        let row = Row {
            seconds: 0.0,
            levels: levels.into(),
            varying: Vec::new(),
        };
        let waterfall = Waterfall {
            grid: &grid,
            x: Scale::new(0.0, 800.0, false),
            rows: &[row].into(),
            baseline: None,
            calibrated: true,
        };
        assert_eq!(
            waterfall.reduce(&waterfall.bins(5), 1),
            [[30.0, 55.0, 30.0, -4.0, 30.0]]
        );
    }

    #[test]
    fn one_doubtful_point_takes_the_level_from_its_column() {
        assert!(most_unusual(&[30.0, f32::NAN, 31.0]).is_nan());
    }
}
