//! Levels against frequency and time, as colours or shades.

use ratatui::buffer::Buffer;
use ratatui::layout::Position;
use ratatui::style::{Color, Style};
use ratatui::text::{Line, Span};

use super::axes::draw_flag;
use super::scale::tick_label;
use super::{Frame, Scale, Setting};
use crate::rf::Grid;
use crate::tui::theme::{self, Glyphs, HEAT, Theme};

const SHADES: [char; 10] = ['.', ',', ':', '-', '=', '+', '*', '%', '#', '@'];

/// The level of a point that has none, because the impedance there varies with time.
pub(in crate::tui) const VARIES: f32 = f32::INFINITY;

/// Sweeps stacked in time, the newest first.
pub(in crate::tui) struct Waterfall<'a> {
    pub grid: &'a Grid,
    pub x: Scale,
    /// For each sweep, its age in seconds and a level in decibels per point; NaN is not reliable.
    pub rows: Vec<(f64, &'a [f32])>,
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
            _ if level == VARIES => f64::NAN,
            Some(_) => level.into(),
            None => 10f64.powf(f64::from(level) / 20.0),
        }
    }

    /// The newest `rows` sweeps, each reduced to `columns` levels that span the scale.
    pub fn reduce(&self, columns: usize, rows: usize) -> Vec<Vec<f32>> {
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
        let bins: Vec<_> = (0..columns).map(bin).collect();
        let mut changes = Vec::new();
        let reduce = |&(_, levels): &(f64, &[f32])| {
            if let Some(baseline) = self.baseline {
                let change = |(&level, &base): (&f32, &f32)| match base.is_finite() {
                    true => level - base,
                    false if level == VARIES => VARIES,
                    false => f32::NAN,
                };
                changes.clear();
                changes.extend(levels.iter().zip(baseline).map(change));
            }
            let levels = if self.baseline.is_some() {
                &changes[..]
            } else {
                levels
            };
            bins.iter()
                .map(|bin| most_unusual(&levels[bin.clone()]))
                .collect()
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
        let rows = self.reduce(area.width.into(), usize::from(area.height) * per_line);
        let (low, high) = self.range(&rows);
        let part = |level: f32| (level - low) / (high - low);
        for (y, sweeps) in (area.top()..).zip(rows.chunks(per_line)) {
            for (x, column) in (area.left()..area.right()).zip(0..) {
                let (glyph, style) = match sweeps {
                    [upper, lower] => halves(part(upper[column]), part(lower[column])),
                    _ if per_line == 2 => halves(part(sweeps[0][column]), f32::NAN),
                    _ => whole(part(sweeps[0][column]), theme),
                };
                screen[(x, y)].set_char(glyph).set_style(style);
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
            .map(|(y, &(age, _))| (y, age_label(age)))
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
        let swatch = |step: usize| whole((step as f32 + 0.5) / HEAT.len() as f32, theme);
        let mut heading = Line::from(Span::styled(format!(" {name}, {unit} "), theme::STRONG));
        heading.push_span(end(low));
        heading.extend(
            (0..HEAT.len())
                .map(swatch)
                .map(|(c, style)| Span::styled(c.to_string(), style)),
        );
        heading.push_span(end(high));
        heading.push_span(match self.calibrated {
            true => Span::styled(" blank: unreliable ", theme::QUIET),
            false => Span::styled(" not calibrated ", theme::WARNING),
        });
        if rows.iter().any(|row| row.contains(&VARIES)) {
            let (glyph, style) = whole(VARIES, theme);
            heading.push_span(Span::raw(" "));
            heading.push_span(Span::styled(glyph.to_string(), style));
            heading.push_span(Span::styled(" varies", theme::QUIET));
        }
        screen.set_line(setting.area.x, setting.area.y, &heading, setting.area.width);
        Some(frame)
    }

    /// The levels at the ends of the colour scale, in steps, so that noise does not move them.
    fn range(&self, rows: &[Vec<f32>]) -> (f32, f32) {
        let (mut low, mut high) = (f32::INFINITY, f32::NEG_INFINITY);
        for &level in rows.iter().flatten().filter(|level| level.is_finite()) {
            if level < low {
                low = level;
            }
            if level > high {
                high = level;
            }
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
    let (mut low, mut high, mut sum) = (f32::INFINITY, f32::NEG_INFINITY, 0.0);
    for &level in bin {
        low = if level < low { level } else { low };
        high = if level > high { level } else { high };
        sum += level;
    }
    match () {
        () if high == VARIES => VARIES,
        () if sum.is_nan() => f32::NAN,
        () if (low + high) * (bin.len() as f32) < 2.0 * sum => low,
        () => high,
    }
}

fn pick<T: Copy>(steps: &[T], part: f32) -> T {
    steps[((part * steps.len() as f32) as usize).min(steps.len() - 1)]
}

fn colour(part: f32) -> Color {
    match part {
        VARIES => theme::VARYING,
        part if part.is_nan() => theme::BACKGROUND,
        part => Color::Indexed(pick(&HEAT, part)),
    }
}

fn halves(upper: f32, lower: f32) -> (char, Style) {
    ('▀', Style::new().fg(colour(upper)).bg(colour(lower)))
}

fn whole(part: f32, theme: Theme) -> (char, Style) {
    match theme.colour || part.is_nan() {
        true => (' ', Style::new().bg(colour(part))),
        false if part == VARIES => ('~', Style::new()),
        false => (pick(&SHADES, part), Style::new()),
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
        let waterfall = Waterfall {
            grid: &grid,
            x: Scale::new(0.0, 800.0, false),
            rows: vec![(0.0, &levels)],
            baseline: None,
            calibrated: true,
        };
        assert_eq!(waterfall.reduce(5, 1), [[30.0, 55.0, 30.0, -4.0, 30.0]]);
    }

    #[test]
    fn one_doubtful_point_takes_the_level_from_its_column() {
        assert!(most_unusual(&[30.0, f32::NAN, 31.0]).is_nan());
        assert_eq!(most_unusual(&[30.0, f32::NAN, VARIES]), VARIES);
    }
}
