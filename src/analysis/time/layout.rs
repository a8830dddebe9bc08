//! A response laid out against time and distance.

use super::{Response, Role};
use crate::analysis::paths::Routes;
use crate::rf::REFERENCE_OHMS;
use crate::rf::quantity::{self, Unit, significant};

/// The record reaches the last of this many routes.
const SHOWN_ROUTES: usize = 20;

/// A response, and how to lay it out.
#[derive(Debug, Clone)]
pub(crate) struct Layout {
    pub response: Response,
    pub velocity: f64,
    /// The routes of a known network, and the relative error of their sum.
    pub routes: Option<(Routes, f64)>,
    pub echoes: usize,
    /// None ends shortly after the last echo.
    pub until_s: Option<f64>,
}

impl Layout {
    /// The wave goes there and back, so distances are halved, and the step gives an impedance.
    pub fn is_reflection(&self) -> bool {
        self.response.role == Role::Reflection
    }

    pub fn distance(&self, seconds: f64) -> f64 {
        self.velocity * seconds / if self.is_reflection() { 2.0 } else { 1.0 }
    }

    /// The times that are tabulated and drawn.
    pub fn times(&self) -> Vec<f64> {
        let shape = self.response.sharpest();
        let floor = 10f64
            .powf((self.response.window.side_lobe_db() + 6.0) / 20.0)
            .clamp(0.01, 0.05);
        let last_route = self
            .routes
            .iter()
            .flat_map(|(routes, _)| routes.list.iter().take(SHOWN_ROUTES))
            .map(|route| route.delay_s);
        let pulse = self
            .response
            .shapes
            .iter()
            .map(|shapes| shapes.pulse_response.end(0.05));
        let last = last_route.chain(pulse).fold(shape.end(floor), f64::max);
        // A reflectometer is read on the level after its strongest echo too.
        let strongest = self.response.echoes(1).first().map_or(0.0, |&(t, _)| t);
        let settled = if self.is_reflection() {
            2.0 * strongest
        } else {
            0.0
        };
        let until = self
            .until_s
            .unwrap_or(settled.max(1.25 * last) - 2.0 * shape.start_s);
        // The last sample has no neighbour to interpolate the other waveforms with.
        let whole = self
            .response
            .envelope
            .time(self.response.envelope.values.len() - 2);
        (0..shape.values.len() - 1)
            .map(|i| shape.time(i))
            .take_while(|&t| t <= until.min(whole))
            .collect()
    }

    /// The impedance that a line would need to reflect this share of a step.
    pub fn impedance(step: f64) -> f64 {
        if step.abs() < 1.0 {
            REFERENCE_OHMS * (1.0 + step) / (1.0 - step)
        } else {
            f64::NAN
        }
    }

    /// The time up to which the sweep determines the step and the pulse, if there are any.
    pub fn determined_s(&self) -> Option<f64> {
        let shapes = self.response.shapes.as_ref()?;
        Some(shapes.determined_s.clamp(0.0, self.response.period_s()))
    }

    /// Why some of the step is withheld from a record that lasts to `last_s`, if any is.
    pub fn withheld(&self, last_s: f64) -> Option<String> {
        let until = self.determined_s().filter(|&until| last_s > until)?;
        let what = match self.is_reflection() {
            true => "step, pulse or impedance",
            false => "step or pulse response",
        };
        let (time, metres) = (
            quantity::format(until, Unit::Second),
            significant(self.distance(until), 3),
        );
        let place = (until > 0.0).then(|| format!(" beyond {time} ({metres} m)"));
        Some(format!(
            "no {what} is given{}, because this sweep does not determine one; start it lower, or use more points",
            place.unwrap_or_default()
        ))
    }
}
