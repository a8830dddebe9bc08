//! From raw sweeps to what is shown: the latest reading, its envelope, and its history.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::calibration::Estimate;
use crate::rf::{Complex, Grid, Impedance, Magnitude, Raw, Reflection, Trace, reflection_of};
use crate::tui::chart::Row;
use crate::tui::sweep::{Correction, RawSweep};

/// An empty socket keeps the reflection this close to that of Z_R, drift included.
const SAME_REFLECTION: f64 = 0.02;
/// Above this impedance in ohms, even a reliable point is no sign of an appliance.
const ABSENT_ABOVE: f64 = 20e3;

const AVERAGES: [usize; 4] = [1, 4, 16, 64];

/// The history holds this many sweeps, or fewer if they would exceed [`HISTORY_POINTS`].
const HISTORY_SWEEPS: usize = 256;
const HISTORY_POINTS: usize = 4_000_000;

/// A real number that is read from an impedance.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::tui) enum Quantity {
    Magnitude,
    Phase,
    Resistance,
    Reactance,
}

impl Quantity {
    pub const ALL: [Self; 4] = [
        Self::Magnitude,
        Self::Phase,
        Self::Resistance,
        Self::Reactance,
    ];

    pub fn of(self, z: Complex) -> f64 {
        match self {
            Self::Magnitude => z.magnitude(),
            Self::Phase => z.arg().to_degrees(),
            Self::Resistance => z.re,
            Self::Reactance => z.im,
        }
    }
}

/// The sweeps that are averaged, made sense of as far as the calibration allows.
#[derive(Debug, Clone)]
pub(in crate::tui) enum Reading {
    /// As the analyzer read it, with the errors of the coupler and the leads in it.
    Uncalibrated(Trace<Impedance>),
    /// Corrected, with no Z_R taken from it.
    Corrected(Trace<Impedance>),
    Appliance(Estimate),
}

impl Reading {
    pub fn impedance(&self) -> &Trace<Impedance> {
        match self {
            Self::Uncalibrated(z) | Self::Corrected(z) => z,
            Self::Appliance(estimate) => &estimate.impedance,
        }
    }

    pub fn label(&self) -> &'static str {
        match self {
            Self::Uncalibrated(_) => "Z, uncalibrated",
            Self::Corrected(_) => "Z",
            Self::Appliance(_) => "Z_EST",
        }
    }

    pub fn estimate(&self) -> Option<&Estimate> {
        match self {
            Self::Appliance(estimate) => Some(estimate),
            _ => None,
        }
    }

    /// The impedance at each point; NaN where it is not reliable.
    pub fn reliable(&self) -> Vec<Complex> {
        let mut values = self.impedance().values().to_vec();
        let trust = self.estimate().into_iter().flat_map(|it| &it.trust);
        for (z, _) in values.iter_mut().zip(trust).filter(|(_, it)| !it.reliable) {
            *z = Complex::new(f64::NAN, f64::NAN);
        }
        values
    }

    /// The reading as a row of the waterfall.
    fn row(&self, seconds: f64) -> Row {
        let level = |z: &Complex| {
            10.0 * (z.norm_sqr() as f32)
                .clamp(f32::MIN_POSITIVE, f32::MAX)
                .log10()
        };
        let mut row = Row {
            seconds,
            levels: self.impedance().values().iter().map(level).collect(),
            varying: Vec::new(),
        };
        let trust = self.estimate().into_iter().flat_map(|it| &it.trust);
        for (point, trust) in trust.enumerate().filter(|(_, it)| !it.reliable) {
            match (trust.swing, row.varying.last_mut()) {
                (None, _) => row.levels[point] = f32::NAN,
                (_, Some(run)) if run.end == point => run.end += 1,
                _ => row.varying.push(point..point + 1),
            }
        }
        row
    }
}

/// Whether Z_T is Z_R at nearly every point. One resonance shows that something is there.
fn is_empty_socket(estimate: &Estimate) -> bool {
    let shows_something = |&i: &usize| {
        let [total, reference] = [&estimate.total, &estimate.reference].map(|it| it.values()[i]);
        (estimate.trust[i].reliable && estimate.impedance.values()[i].norm() < ABSENT_ABOVE)
            || (reflection_of(total) - reflection_of(reference)).norm() > SAME_REFLECTION
    };
    let points = estimate.trust.len();
    let mut signs = (0..points).filter(shows_something);
    signs.nth(points / 20).is_none()
}

/// The least and the greatest of each [`Quantity`] at each point; NaN where none was seen.
pub(in crate::tui) type Envelope = [Vec<(f64, f64)>; 4];

#[derive(Debug, Default)]
pub(in crate::tui) struct Signal {
    correction: Option<Arc<Correction>>,
    /// Whether the analyzer corrects its sweeps itself.
    on_instrument: bool,
    /// An index into [`AVERAGES`].
    averaging: usize,
    recent: Vec<Trace<Raw>>,
    pub step: String,
    pub reading: Option<Reading>,
    /// Whether the reading is that of the bench alone.
    pub nothing_plugged_in: bool,
    /// None while it is off.
    pub envelope: Option<Envelope>,
    /// |Z| of each sweep, the newest first.
    pub history: VecDeque<Row>,
    /// The levels that the history is shown against, if any.
    pub baseline: Option<Vec<f32>>,
}

impl Signal {
    pub fn grid(&self) -> Option<&Grid> {
        Some(self.reading.as_ref()?.impedance().grid())
    }

    /// What to add to a label to say how many sweeps are in the average.
    pub fn averaging(&self) -> String {
        match AVERAGES[self.averaging] {
            1 if self.recent.len() <= 1 => String::new(),
            wanted => format!(" avg {}/{wanted}", self.recent.len()),
        }
    }

    /// Takes effect with the next sweep.
    pub fn next_average(&mut self) {
        self.averaging = (self.averaging + 1) % AVERAGES.len();
    }

    /// Shows the change from the latest sweep on, or |Z| itself again.
    pub fn toggle_baseline(&mut self) {
        let latest = self.history.front().map(|row| row.levels.clone());
        self.baseline = latest.filter(|_| self.baseline.is_none());
    }

    pub fn restart_average(&mut self) {
        self.recent.clear();
    }

    pub fn toggle_envelope(&mut self) {
        self.envelope = self.envelope.is_none().then(Envelope::default);
        self.widen_envelope();
    }

    /// Starts afresh under another calibration: nothing that rested on the old one stays.
    pub fn recalibrate(&mut self, correction: Option<Arc<Correction>>, on_instrument: bool) {
        (self.correction, self.on_instrument) = (correction, on_instrument);
        self.clear();
    }

    pub fn clear(&mut self) {
        (self.reading, self.baseline, self.nothing_plugged_in) = (None, None, false);
        self.step.clear();
        self.recent.clear();
        self.history.clear();
        self.envelope.iter_mut().flatten().for_each(Vec::clear);
    }

    /// Takes in a sweep that ended at `seconds`.
    pub fn take(&mut self, sweep: RawSweep, seconds: f64) {
        if self
            .grid()
            .is_some_and(|grid| !grid.matches(sweep.raw.grid()))
        {
            self.clear();
        }
        if sweep.step != self.step {
            self.step = sweep.step;
            self.restart_average();
        }
        let depth = (HISTORY_POINTS / sweep.raw.grid().points()).clamp(1, HISTORY_SWEEPS);
        self.recent.push(sweep.raw);
        self.recent
            .drain(..self.recent.len().saturating_sub(AVERAGES[self.averaging]));
        self.reading = self.read(sweep.appliance);
        self.widen_envelope();
        let estimate = self.reading.as_ref().and_then(Reading::estimate);
        self.nothing_plugged_in = estimate.is_some_and(is_empty_socket);
        if let Some(reading) = &self.reading {
            self.history.truncate(depth - 1);
            self.history.push_front(reading.row(seconds));
        }
    }

    fn read(&self, appliance: bool) -> Option<Reading> {
        let estimate =
            |correction: &Arc<Correction>| correction.baseline.estimate(&self.recent).ok();
        let as_read = || {
            Some(
                Trace::mean(&self.recent)
                    .ok()?
                    .reinterpret::<Reflection>()
                    .to_impedance(),
            )
        };
        match self.correction.as_ref().and_then(estimate) {
            Some(estimate) if appliance => Some(Reading::Appliance(estimate)),
            Some(estimate) => Some(Reading::Corrected(estimate.total)),
            None if self.on_instrument => as_read().map(Reading::Corrected),
            None => as_read().map(Reading::Uncalibrated),
        }
    }

    fn widen_envelope(&mut self) {
        let (Some(envelope), Some(reading)) = (&mut self.envelope, &self.reading) else {
            return;
        };
        let values = reading.reliable();
        for (ranges, quantity) in envelope.iter_mut().zip(Quantity::ALL) {
            ranges.resize(values.len(), (f64::NAN, f64::NAN));
            for (range, value) in ranges
                .iter_mut()
                .zip(values.iter().map(|&z| quantity.of(z)))
            {
                *range = (range.0.min(value), range.1.max(value));
            }
        }
    }
}
