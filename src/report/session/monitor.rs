//! A monitor: one of its sweeps, the range of them all, and their history.

use super::error::Error;
use crate::calibration::{Baseline, admittance_of};
use crate::formats::{Data, Table};
use crate::instrument::{Parameter, Sweep};
use crate::report::{Axis, Figure, Heat, Layer, Panel, Report, impedance, traces};
use crate::rf::quantity::{self, Unit, hertz};
use crate::rf::{Complex, Grid, Provenance, decibels, impedance_of};
use crate::session::Session;

/// The waterfall has at most this many rows, and this many columns.
const CELLS: usize = 200;
/// The history follows this many frequencies.
const FOLLOWED: usize = 8;

fn transmits(sweep: &Sweep) -> bool {
    matches!(sweep.traces()[0].0, Parameter::S21 | Parameter::S12)
}

/// |Z| in ohms at each point, or the level in dB of a transmission.
fn levels(sweep: &Sweep, baseline: Option<&Baseline>) -> Vec<f64> {
    let level = |(i, &reading): (usize, &Complex)| match baseline {
        Some(baseline) => admittance_of(baseline.admittance(i, reading)).norm(),
        None if transmits(sweep) => decibels(reading),
        None => impedance_of(reading).norm(),
    };
    sweep
        .first()
        .values()
        .iter()
        .enumerate()
        .map(level)
        .collect()
}

pub(super) fn report(
    session: &Session,
    baseline: Option<&Baseline>,
    index: Option<usize>,
    provenance: Provenance,
) -> Result<Report, Error> {
    let mut frames = session.frames()?;
    let count = frames.count();
    let index = index.unwrap_or(count.saturating_sub(1));
    let sweep = frames.read(index)?.sweep;
    let title = format!(
        "Monitor: {}, sweep {} of {count}",
        session.name(),
        index + 1
    );
    let of_all = provenance.clone();
    let (grid, first) = (sweep.grid(), sweep.first().clone());
    let mut report = match baseline {
        Some(baseline) => impedance::estimated(&title, &baseline.estimate(&[first])?, provenance),
        None if transmits(&sweep) => {
            traces::report(&title, &Data::Transmission(first.reinterpret()), provenance)
        }
        None => impedance::plain(&title, &first.reinterpret().to_impedance(), &[], provenance),
    };
    report.set("sweeps", count);
    report.set("recorded_s", session.recorded_seconds());
    let mut history = History::new(grid, count, session.recorded_seconds());
    for index in 0..count {
        let frame = frames.read(index)?;
        grid.require(frame.sweep.grid())?;
        history.add(frame.elapsed_s, &levels(&frame.sweep, baseline));
    }
    let (scale, column) = match transmits(&sweep) {
        true => (Axis::linear("Level", "dB"), "db"),
        false => (Axis::log("|Z|", "ohm"), "z_abs"),
    };
    report.table = report.table.take().map(|table| {
        table
            .numbers(
                &format!("{column}_min"),
                history.range.iter().map(|range| range.0),
            )
            .numbers(
                &format!("{column}_max"),
                history.range.iter().map(|range| range.1),
            )
    });
    report.attach("history", history.report(scale, column, of_all));
    Ok(report)
}

/// What is kept of the sweeps as they stream past.
struct History {
    grid: Grid,
    seconds: f64,
    range: Vec<(f64, f64)>,
    /// The point shown in each column of the waterfall.
    columns: Vec<usize>,
    rows: Vec<Vec<f64>>,
    most_rows: usize,
    times: Vec<f64>,
    followed: Vec<(usize, Vec<f64>)>,
}

impl History {
    fn new(grid: &Grid, count: usize, seconds: f64) -> Self {
        let (band, width) = (grid.band(), grid.points().min(CELLS));
        let between =
            |part: f64| grid.nearest(band.start_hz + part * (band.stop_hz - band.start_hz));
        let lowest = band.start_hz.max(1.0);
        let by_ratio = |k| {
            grid.nearest(lowest * (band.stop_hz / lowest).powf(k as f64 / (FOLLOWED - 1) as f64))
        };
        let mut followed: Vec<usize> = (0..FOLLOWED).map(by_ratio).collect();
        followed.dedup();
        Self {
            grid: grid.clone(),
            seconds,
            range: vec![(f64::INFINITY, f64::NEG_INFINITY); grid.points()],
            columns: (0..width)
                .map(|i| between((i as f64 + 0.5) / width as f64))
                .collect(),
            rows: Vec::new(),
            most_rows: count.min(CELLS),
            times: Vec::new(),
            followed: followed
                .into_iter()
                .map(|point| (point, Vec::new()))
                .collect(),
        }
    }

    fn add(&mut self, elapsed_s: f64, levels: &[f64]) {
        for (range, &level) in self.range.iter_mut().zip(levels) {
            *range = (range.0.min(level), range.1.max(level));
        }
        // Each row shows the first sweep to end after the middle of its slice of time.
        while self.rows.len() < self.most_rows
            && (self.rows.len() as f64 + 0.5) / self.most_rows as f64 * self.seconds <= elapsed_s
        {
            self.rows
                .push(self.columns.iter().map(|&i| levels[i]).collect());
        }
        self.times.push(elapsed_s);
        for (point, values) in &mut self.followed {
            values.push(levels[*point]);
        }
    }

    fn report(self, scale: Axis, column: &str, provenance: Provenance) -> Report {
        let (hz, band) = (self.grid.hz(), self.grid.band());
        let mut report = Report::new("All sweeps", provenance);
        let seconds = quantity::format(self.seconds, Unit::Second);
        report.say(format!(
            "There are {} sweeps in {seconds}.",
            self.times.len()
        ));
        let mut table = Table::default().numbers("elapsed_s", self.times.iter().copied());
        for (point, values) in self.followed {
            table = table.numbers(&format!("{column}_at_{:.0}_hz", hz[point]), values);
        }
        report.table = Some(table);
        let widest = |a: &usize, b: &usize| {
            let width = |i: usize| match scale.log {
                true => self.range[i].1 / self.range[i].0,
                false => self.range[i].1 - self.range[i].0,
            };
            width(*a).total_cmp(&width(*b))
        };
        if let Some(point) = (0..hz.len()).max_by(widest) {
            let [low, high] =
                [self.range[point].0, self.range[point].1].map(|v| quantity::significant(v, 4));
            let (at, unit) = (hertz(hz[point]), &scale.unit);
            report.conclude(format!(
                "The sweeps differ most at {at}, where they range from {low} to {high} {unit}."
            ));
        }
        let range = Panel::new(Axis::bode(&self.grid), scale.clone())
            .line("least", hz, self.range.iter().map(|range| range.0))
            .dashed("greatest", hz, self.range.iter().map(|range| range.1));
        let heat = Heat {
            scale,
            x: (band.start_hz, band.stop_hz),
            y: (0.0, self.seconds),
            rows: self.rows,
        };
        let waterfall = Panel::new(Axis::linear("Frequency", "Hz"), Axis::linear("Time", "s"));
        let panels = vec![range, waterfall.layer(Layer::Heat(heat))];
        report.figure = Some(Figure::new(&report.title, panels));
        report
    }
}
