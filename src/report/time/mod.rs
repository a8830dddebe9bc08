//! The time response of a channel or a reflection, and a channel's FIR taps.

mod fir;
mod plot;

pub(crate) use fir::taps;

use serde_json::json;

use super::Product;
use crate::analysis::paths::{Route, Routes};
use crate::analysis::time::{self, Response, Role, Shapes, coherence_bandwidth, delay_spread};
use crate::formats::Table;
use crate::rf::quantity::{self, Unit, hertz, significant};
use crate::rf::{DoubtKind, Provenance, REFERENCE_OHMS, SPEED_OF_LIGHT, Trace, Transfer, decibels};

/// A longer list is cut short in the summary, though not in the JSON.
const LISTED: usize = 20;

/// A response, and how to lay it out.
pub(crate) struct View<'a> {
    pub response: &'a Response,
    pub velocity: f64,
    /// Where the velocity came from, in a few words.
    pub velocity_origin: &'static str,
    /// The routes of a known network, and the relative error of their sum.
    pub routes: Option<(&'a Routes, f64)>,
    pub echoes: usize,
    /// None ends shortly after the last echo.
    pub until_s: Option<f64>,
}

fn seconds(value: f64) -> String {
    quantity::format(value, Unit::Second)
}

/// To the centimetre, and never minus zero.
fn rounded(metres: f64) -> f64 {
    (metres * 100.0).round() / 100.0 + 0.0
}

impl View<'_> {
    /// The wave goes there and back, so distances are halved, and the step gives an impedance.
    fn is_reflection(&self) -> bool {
        self.response.role == Role::Reflection
    }

    fn distance(&self, seconds: f64) -> f64 {
        self.velocity * seconds / if self.is_reflection() { 2.0 } else { 1.0 }
    }

    /// The times that are tabulated and drawn.
    fn times(&self) -> Vec<f64> {
        let shape = self.response.sharpest();
        let floor = 10f64
            .powf((self.response.window.side_lobe_db() + 6.0) / 20.0)
            .clamp(0.01, 0.05);
        let last_route = self
            .routes
            .iter()
            .flat_map(|(routes, _)| routes.list.iter().take(LISTED))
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
    fn impedance(step: f64) -> f64 {
        if step.abs() < 1.0 {
            REFERENCE_OHMS * (1.0 + step) / (1.0 - step)
        } else {
            f64::NAN
        }
    }

    fn table(&self, times: &[f64]) -> Table {
        let column =
            |value: &dyn Fn(f64) -> f64| times.iter().map(|&t| value(t)).collect::<Vec<_>>();
        let mut table = Table::default()
            .numbers("time_s", column(&|t| t))
            .numbers("distance_m", column(&|t| self.distance(t)));
        if let Some(shapes) = &self.response.shapes {
            table = table
                .numbers("impulse", column(&|t| shapes.impulse.at(t)))
                .numbers(
                    "impulse_per_s",
                    column(&|t| shapes.impulse.at(t) * shapes.window_area_hz),
                )
                .numbers("step", column(&|t| shapes.step_at(t)))
                .numbers("pulse", column(&|t| shapes.pulse_at(t)));
            if self.is_reflection() {
                table = table.numbers(
                    "impedance_ohm",
                    column(&|t| Self::impedance(shapes.step_at(t))),
                );
            }
        }
        let envelope = &self.response.envelope;
        table.numbers(
            "envelope_db",
            column(&|t| decibels(envelope.at(t.max(envelope.start_s)).into())),
        )
    }

    pub fn product(&self, title: String, provenance: Provenance) -> Product {
        let (response, times) = (self.response, self.times());
        let mut product = Product::new(title, provenance);
        product.warn(DoubtKind::Model, response.warnings.iter().cloned());
        product.say(format!(
            "{}, {:?} window; distances at {} c ({})",
            response.band,
            response.window,
            significant(self.velocity / SPEED_OF_LIGHT, 3),
            self.velocity_origin
        ));
        let (period, range) = (response.period_s(), self.distance(response.period_s()));
        product.say(format!(
            "Unambiguous range: {} m ({}); an echo from further away shows that much too near",
            significant(range, 3),
            seconds(period)
        ));
        product.set("unambiguous_range_m", range);
        product.set("unambiguous_range_s", period);
        product.set("band", response.band);
        product.set("window", format!("{:?}", response.window).to_lowercase());
        product.set("velocity_m_per_s", self.velocity);
        if let Some(shapes) = &response.shapes {
            let (sigma, bandwidth) = (shapes.pulse.sigma_s(), shapes.pulse.bandwidth_hz);
            product.say(format!(
                "Gaussian pulse: 20 dB down at {}, sigma {}",
                hertz(bandwidth),
                seconds(sigma)
            ));
            product.set("pulse", json!({"bandwidth_hz": bandwidth, "sigma_s": sigma, "peak": shapes.pulse_response.peak()}));
            product.set("extrapolated_below_hz", shapes.filled_below_hz);
            self.qualify_step(shapes, &times, &mut product);
        }
        self.list_echoes(&mut product);
        self.list_routes(&mut product);
        product.table = Some(self.table(&times));
        product.figure = Some(plot::figure(self, &product.title, &times));
        product
    }

    /// Says what the step rests on, and why any of it is withheld.
    fn qualify_step(&self, shapes: &Shapes, times: &[f64], product: &mut Product) {
        let until = shapes.determined_s.clamp(0.0, self.response.period_s());
        product.set("step_determined_until_s", until);
        if let Some(hz) = shapes.filled_below_hz {
            product.say(format!(
                "Below {} the spectrum is filled in so that nothing arrives before time zero",
                hertz(hz)
            ));
        }
        if times.last().is_none_or(|&last| last <= until) {
            return;
        }
        let what = if self.is_reflection() {
            "step, pulse or impedance"
        } else {
            "step or pulse response"
        };
        let place = match until > 0.0 {
            true => format!(
                " beyond {} ({} m)",
                seconds(until),
                significant(self.distance(until), 3)
            ),
            false => String::new(),
        };
        let warning = format!(
            "no {what} is given{place}, because this sweep does not determine one; start it lower, or use more points"
        );
        product.warn(DoubtKind::Model, [warning]);
    }

    fn list_echoes(&self, product: &mut Product) {
        let echoes = self.response.echoes(self.echoes);
        let entry = |&(t, height): &(f64, f64)| json!({"delay_s": t, "distance_m": self.distance(t), "height": height});
        product.set("echoes", echoes.iter().map(entry).collect::<Vec<_>>());
        product.say(format!(
            "{:<14}{:>10}{:>11}{:>10}",
            "Peaks", "delay", "distance", "height"
        ));
        for &(t, height) in echoes.iter().take(LISTED) {
            product.say(format!(
                "{:>21.1} ns{:>9.2} m{:>10}",
                t * 1e9,
                rounded(self.distance(t)),
                significant(height, 3)
            ));
        }
    }

    fn list_routes(&self, product: &mut Product) {
        let Some((routes, error)) = self.routes else {
            return;
        };
        let entry = |route: &Route| {
            json!({
                "nodes": route.name,
                "length_m": route.length_m,
                "delay_s": route.delay_s,
                "gain": route.signed_gain(),
                "gain_db": decibels(route.gain),
                "phase_deg": route.gain.arg().to_degrees(),
            })
        };
        product.set("paths", routes.list.iter().map(entry).collect::<Vec<_>>());
        product.set("paths_frequency_hz", routes.hz);
        product.set("paths_relative_error", error);
        product.say(format!(
            "{:<14}{:>10}{:>11}{:>10}  at {}",
            "Paths",
            "delay",
            "length",
            "gain",
            hertz(routes.hz)
        ));
        for route in routes.list.iter().take(LISTED) {
            let gain = significant(route.signed_gain(), 3);
            product.say(format!(
                "{:>21.1} ns{:>9.2} m{gain:>10}  {}",
                route.delay_s * 1e9,
                route.length_m,
                route.name
            ));
        }
        product.say(format!(
            "The sum of the {} strongest paths is within {} % RMS of the solved response",
            routes.list.len(),
            significant(100.0 * error, 2)
        ));
    }
}

/// Adds the delay statistics of `h` to `product`.
pub(crate) fn add_delays(
    product: &mut Product,
    h: &Trace<Transfer>,
    floor_db: f64,
) -> Result<(), time::Error> {
    let left_out = product.provenance.marked_bands();
    let delays = match delay_spread(h, &left_out, floor_db) {
        Err(error @ time::Error::TooFewReliable(_)) => {
            product.warn(DoubtKind::Model, [error.to_string()]);
            product.set("delays_reliable", false);
            return Ok(());
        }
        delays => delays?,
    };
    let (high, half) = (coherence_bandwidth(h, 0.9)?, coherence_bandwidth(h, 0.5)?);
    let width = |hz: Option<f64>| hz.map_or("over half the band".into(), hertz);
    let lines = [
        format!(
            "Mean delay {}, RMS delay spread {} ({} weighted evenly, with no window{}; down to {floor_db} dB)",
            seconds(delays.mean_s),
            seconds(delays.rms_spread_s),
            h.grid().band(),
            if left_out.is_empty() {
                ""
            } else {
                " and without its unreliable points"
            }
        ),
        format!(
            "Coherence bandwidth: {} at 0.9, {} at 0.5",
            width(high),
            width(half)
        ),
    ];
    product.summary.splice(1..1, lines);
    product.set("mean_delay_s", delays.mean_s);
    product.set("rms_delay_spread_s", delays.rms_spread_s);
    product.set("coherence_bandwidth_hz", high);
    product.set("coherence_bandwidth_50_hz", half);
    product.set("delay_floor_db", floor_db);
    product.set("delays_reliable", !delays.folded);
    if delays.folded {
        product.warn(DoubtKind::Model, [format!(
            "noise or folded echoes reach the floor of {floor_db} dB, so the mean delay and the spread are too large; raise --floor, or sweep with more points"
)]);
    }
    Ok(())
}
