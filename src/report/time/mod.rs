//! The time response of a channel or a reflection, and a channel's FIR taps.

mod fir;
mod plot;

use serde_json::json;

use super::Product;
use crate::analysis::paths::Route;
use crate::analysis::time::Layout;
use crate::formats::Table;
use crate::rf::quantity::{self, Unit, hertz, significant};
use crate::rf::{SPEED_OF_LIGHT, decibels};
use crate::scenario::{Echo, TimeOptions, TimeResponse};

/// A longer list is cut short in the summary, though not in the JSON.
const LISTED: usize = 20;

fn seconds(value: f64) -> String {
    quantity::format(value, Unit::Second)
}

/// To the centimetre, and never minus zero.
fn rounded(metres: f64) -> f64 {
    (metres * 100.0).round() / 100.0 + 0.0
}

/// The response of the channel `name`, or its filter with that response as a part.
pub(crate) fn product(name: &str, found: &TimeResponse, options: &TimeOptions) -> Product {
    let kind = if found.reflection {
        "Reflectometry"
    } else {
        "Time response"
    };
    let mut product = found
        .layout
        .product(format!("{kind} of {name}"), found, options);
    if !found.reflection {
        add_delays(&mut product, found, options.floor_db);
    }
    let Some(filter) = &found.filter else {
        return product;
    };
    let mut whole = fir::taps(
        format!("FIR filter of {name}"),
        filter,
        found.provenance.clone(),
    );
    (product.table, product.figure) = (None, None);
    whole.attach("response", product);
    whole
}

fn table(found: &TimeResponse) -> Table {
    let area = found
        .layout
        .response
        .shapes
        .as_ref()
        .map_or(0.0, |it| it.window_area_hz);
    let per_second = found.impulse.iter().map(|value| value * area).collect();
    let columns = [
        ("time_s", &found.time_s),
        ("distance_m", &found.distance_m),
        ("impulse", &found.impulse),
        ("impulse_per_s", &per_second),
        ("step", &found.step),
        ("pulse", &found.pulse),
        ("impedance_ohm", &found.impedance_ohm),
        ("envelope_db", &found.envelope_db),
    ];
    let known = columns
        .into_iter()
        .filter(|(_, it)| it.len() == found.time_s.len());
    known.fold(Table::default(), |table, (name, it)| {
        table.numbers(name, it.iter().copied())
    })
}

impl Layout {
    fn product(&self, title: String, found: &TimeResponse, options: &TimeOptions) -> Product {
        let response = &self.response;
        let mut product = Product::new(title, found.provenance.clone());
        let mut routes = self.routes.iter().flat_map(|(routes, _)| &routes.list);
        let velocity_origin = match options.velocity {
            Some(_) => "given",
            None if routes.any(|route| route.delay_s > 0.0) => "that of the strongest path",
            None => "assumed: set it with --velocity",
        };
        product.say(format!(
            "{}, {:?} window; distances at {} c ({})",
            response.band,
            response.window,
            significant(self.velocity / SPEED_OF_LIGHT, 3),
            velocity_origin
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
            product.set("step_determined_until_s", self.determined_s());
            if let Some(hz) = shapes.filled_below_hz {
                product.say(format!(
                    "Below {} the spectrum is filled in so that nothing arrives before time zero",
                    hertz(hz)
                ));
            }
        }
        list_echoes(&found.echoes, &mut product);
        self.list_routes(&mut product);
        product.table = Some(table(found));
        product.figure = Some(plot::figure(self, &product.title, &found.time_s));
        product
    }

    fn list_routes(&self, product: &mut Product) {
        let Some((routes, error)) = &self.routes else {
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

fn list_echoes(echoes: &[Echo], product: &mut Product) {
    product.set("echoes", echoes);
    product.say(format!(
        "{:<14}{:>10}{:>11}{:>10}",
        "Peaks", "delay", "distance", "height"
    ));
    for echo in echoes.iter().take(LISTED) {
        product.say(format!(
            "{:>21.1} ns{:>9.2} m{:>10}",
            echo.delay_s * 1e9,
            rounded(echo.distance_m),
            significant(echo.height, 3)
        ));
    }
}

fn add_delays(product: &mut Product, found: &TimeResponse, floor_db: f64) {
    product.set(
        "delays_reliable",
        found.delays.is_some_and(|it| it.reliable),
    );
    let Some(delays) = found.delays else { return };
    let width = |hz: Option<f64>| hz.map_or("over half the band".into(), hertz);
    let left_out = match found.provenance.is_reliable() {
        true => "",
        false => " and without its unreliable points",
    };
    let lines = [
        format!(
            "Mean delay {}, RMS delay spread {} ({} weighted evenly, with no window{left_out}; down to {floor_db} dB)",
            seconds(delays.mean_delay_s),
            seconds(delays.rms_delay_spread_s),
            delays.band,
        ),
        format!(
            "Coherence bandwidth: {} at 0.9, {} at 0.5",
            width(delays.coherence_bandwidth_hz),
            width(delays.coherence_bandwidth_50_hz)
        ),
    ];
    product.summary.splice(1..1, lines);
    product.set("mean_delay_s", delays.mean_delay_s);
    product.set("rms_delay_spread_s", delays.rms_delay_spread_s);
    product.set("coherence_bandwidth_hz", delays.coherence_bandwidth_hz);
    product.set(
        "coherence_bandwidth_50_hz",
        delays.coherence_bandwidth_50_hz,
    );
    product.set("delay_floor_db", floor_db);
}
