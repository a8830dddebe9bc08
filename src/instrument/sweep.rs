//! What an analyzer returns.

use serde::{Deserialize, Serialize};

use super::Parameter;
use crate::rf::{Complex, Grid, Raw, Span, Trace, TwoPort};

/// One sweep: a trace for each parameter of the mode, all on one grid.
#[derive(Debug, Clone, PartialEq)]
pub struct Sweep {
    traces: Vec<(Parameter, Trace<Raw>)>,
    seconds: f64,
}

impl Sweep {
    /// A sweep that took the instrument `seconds`. `None` unless there is at least one trace and
    /// all share a grid.
    pub fn new(traces: Vec<(Parameter, Trace<Raw>)>, seconds: f64) -> Option<Self> {
        let grid = traces.first()?.1.grid();
        let shared = traces.iter().all(|(_, trace)| trace.grid().matches(grid));
        shared.then_some(Self { traces, seconds })
    }

    /// The frequencies, as the instrument reported them.
    pub fn grid(&self) -> &Grid {
        self.first().grid()
    }

    /// Every trace, in the order of the mode's parameters.
    pub fn traces(&self) -> &[(Parameter, Trace<Raw>)] {
        &self.traces
    }

    /// The trace of the mode's first parameter: in impedance mode, the reflection.
    pub fn first(&self) -> &Trace<Raw> {
        &self.traces[0].1
    }

    /// The trace of one parameter, if it was measured.
    pub fn trace(&self, parameter: Parameter) -> Option<&Trace<Raw>> {
        let found = self.traces.iter().find(|(held, _)| *held == parameter);
        found.map(|(_, trace)| trace)
    }

    /// All four parameters, if they were measured.
    pub fn two_port(&self) -> Option<TwoPort<Raw>> {
        let [a, b, c, d] = Parameter::ALL.map(|parameter| self.trace(parameter));
        TwoPort::from_traces([a?, b?, c?, d?]).ok()
    }

    /// The instrument's own figure for the time taken, averages included.
    pub fn seconds(&self) -> f64 {
        self.seconds
    }
}

/// Frequencies this close, as a fraction, differ only by rounding.
const ROUNDING: f64 = 1e-7;

/// How far an instrument's own spacing may be from the ideal one, as a fraction.
const SPACING: f64 = 0.02;

fn agree(left: &[f64], right: &[f64], within: f64) -> bool {
    let close = |(a, b): (&f64, &f64)| (a - b).abs() <= within * b.abs();
    left.len() == right.len() && left.iter().zip(right).all(close)
}

/// The grid of `span` if the frequencies differ from it only by rounding, so that sweeps from
/// any analyzer can be combined; if not, the frequencies themselves.
pub(super) fn snap(hz: Vec<f64>, span: Span) -> Option<Grid> {
    let ideal = span.grid().ok()?;
    match agree(&hz, ideal.hz(), ROUNDING) {
        true => Some(ideal),
        false if agree(&hz, ideal.hz(), SPACING) => Grid::new(hz).ok(),
        false => None,
    }
}

/// What starts a time sweep.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Trigger {
    /// It starts at once, at an unknown phase of the mains.
    #[default]
    Internal,
    /// A rising edge at the rear trigger input, from an isolated zero-crossing detector.
    External,
}

/// Readings at one frequency against time, evenly spaced.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TimeSweep {
    /// The frequency.
    pub hz: f64,
    /// The time from the first reading to the last, as read back; it may exceed what was asked.
    pub seconds: f64,
    /// What started it.
    pub trigger: Trigger,
    /// The raw readings of the mode's first parameter.
    pub values: Vec<Complex>,
}

impl TimeSweep {
    /// Readings spread evenly over `seconds`.
    pub fn new(hz: f64, seconds: f64, trigger: Trigger, values: Vec<Complex>) -> Self {
        Self {
            hz,
            seconds,
            trigger,
            values,
        }
    }

    /// The time of each reading since the first, in seconds.
    pub fn times(&self) -> impl Iterator<Item = f64> + use<> {
        let step = self.seconds / self.values.len().saturating_sub(1).max(1) as f64;
        (0..self.values.len()).map(move |i| step * i as f64)
    }
}
