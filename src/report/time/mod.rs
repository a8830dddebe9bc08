//! The time response of a channel or a reflection, and a channel's FIR taps.

mod fir;
mod plot;

use serde_json::json;

use self::plot::LISTED;
use super::Report;
use crate::analysis::paths::Route;
use crate::analysis::time::Layout;
use crate::formats::Table;
use crate::rf::quantity::{self, Unit, hertz, significant};
use crate::rf::{SPEED_OF_LIGHT, decibels};
use crate::scenario::{Echo, TimeOptions, TimeResponse};

fn seconds(value: f64) -> String {
    quantity::format(value, Unit::Second)
}

/// To the centimetre, and never minus zero.
fn rounded(metres: f64) -> f64 {
    (metres * 100.0).round() / 100.0 + 0.0
}

/// The response of the channel `name`, or its filter with that response as a part.
pub(crate) fn report(name: &str, found: &TimeResponse, options: &TimeOptions) -> Report {
    let kind = if found.reflection {
        "Reflectometry"
    } else {
        "Time response"
    };
    let mut report = found
        .layout
        .report(format!("{kind} of {name}"), found, options);
    if !found.reflection {
        add_delays(&mut report, found, options.floor_db);
    }
    let Some(filter) = &found.filter else {
        return report;
    };
    let mut whole = fir::taps(
        format!("FIR filter of {name}"),
        filter,
        found.provenance.clone(),
    );
    (report.table, report.figure) = (None, None);
    whole.attach("response", report);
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
    fn report(&self, title: String, found: &TimeResponse, options: &TimeOptions) -> Report {
        let response = &self.response;
        let mut report = Report::new(title, found.provenance.clone());
        let mut routes = self.routes.iter().flat_map(|(routes, _)| &routes.list);
        let velocity_origin = match options.velocity {
            Some(_) => "as given",
            None if routes.any(|route| route.delay_s > 0.0) => "that of the strongest path",
            None => "assumed; set it with `--velocity`",
        };
        report.say(format!(
            "Band: {}, under a {:?} window",
            response.band, response.window
        ));
        let velocity = significant(self.velocity / SPEED_OF_LIGHT, 3);
        report.say(format!(
            "Velocity for the distances: {velocity} c, {velocity_origin}"
        ));
        let (period, range) = (response.period_s(), self.distance(response.period_s()));
        report.say(format!(
            "Unambiguous range: {} m ({}); an echo from further away shows that much too near",
            significant(range, 3),
            seconds(period)
        ));
        report.set("unambiguous_range_m", range);
        report.set("unambiguous_range_s", period);
        report.set("band", response.band);
        report.set("window", format!("{:?}", response.window).to_lowercase());
        report.set("velocity_m_per_s", self.velocity);
        if let Some(shapes) = &response.shapes {
            let (sigma, bandwidth) = (shapes.pulse.sigma_s(), shapes.pulse.bandwidth_hz);
            report.say(format!(
                "Gaussian pulse: 20 dB down at {}, sigma {}",
                hertz(bandwidth),
                seconds(sigma)
            ));
            report.set("pulse", json!({"bandwidth_hz": bandwidth, "sigma_s": sigma, "peak": shapes.pulse_response.peak()}));
            report.set("extrapolated_below_hz", shapes.filled_below_hz);
            report.set("step_determined_until_s", self.determined_s());
            if let Some(hz) = shapes.filled_below_hz {
                report.say(format!(
                    "Below {} the spectrum is filled in so that nothing arrives before time zero.",
                    hertz(hz)
                ));
            }
        }
        list_echoes(&found.echoes, &mut report);
        self.list_routes(&mut report);
        report.table = Some(table(found));
        report.figure = Some(plot::figure(self, &report.title, &found.time_s));
        report
    }

    fn list_routes(&self, report: &mut Report) {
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
        report.set("paths", routes.list.iter().map(entry).collect::<Vec<_>>());
        report.set("paths_frequency_hz", routes.hz);
        report.set("paths_relative_error", error);
        let row = |route: &Route| {
            let mut row = echo_row(route.delay_s, route.length_m, route.signed_gain());
            row.push(route.name.clone());
            row
        };
        report.tabulate(
            &format!("The strongest paths, at {}:", hertz(routes.hz)),
            &["Delay", "Length", "Gain", "Nodes"],
            routes.list.iter().take(LISTED).map(row).collect(),
        );
        report.say(format!(
            "The sum of the {} strongest paths is within {} % RMS of the solved response.",
            routes.list.len(),
            significant(100.0 * error, 2)
        ));
    }
}

fn echo_row(delay_s: f64, metres: f64, height: f64) -> Vec<String> {
    vec![
        format!("{:.1} ns", delay_s * 1e9),
        format!("{:.2} m", rounded(metres)),
        significant(height, 3),
    ]
}

fn list_echoes(echoes: &[Echo], report: &mut Report) {
    report.set("echoes", echoes);
    let by_height = |a: &&Echo, b: &&Echo| a.height.abs().total_cmp(&b.height.abs());
    let Some(strongest) = echoes.iter().max_by(by_height) else {
        return report.conclude("The response has no peak.");
    };
    report.conclude(format!(
        "The strongest peak comes after {:.1} ns, which stands for {:.2} m.",
        strongest.delay_s * 1e9,
        rounded(strongest.distance_m)
    ));
    let row = |echo: &Echo| echo_row(echo.delay_s, echo.distance_m, echo.height);
    let rows = echoes.iter().take(LISTED).map(row).collect();
    report.tabulate("The peaks:", &["Delay", "Distance", "Height"], rows);
}

fn add_delays(report: &mut Report, found: &TimeResponse, floor_db: f64) {
    report.set(
        "delays_reliable",
        found.delays.is_some_and(|it| it.reliable),
    );
    let Some(delays) = found.delays else { return };
    let width = |hz: Option<f64>| hz.map_or("over half the band".into(), hertz);
    let left_out = match found.provenance.is_reliable() {
        true => "",
        false => ", without the unreliable points",
    };
    report.conclude(format!(
        "The mean delay is {}, and the RMS delay spread is {}.",
        seconds(delays.mean_delay_s),
        seconds(delays.rms_delay_spread_s),
    ));
    let lines = [
        format!(
            "Those delays weigh {} evenly, with no window{left_out}. They count echoes down to {floor_db} dB.",
            delays.band,
        ),
        format!(
            "The coherence bandwidth is {} for a correlation of 0.9, and {} for 0.5.",
            width(delays.coherence_bandwidth_hz),
            width(delays.coherence_bandwidth_50_hz)
        ),
    ];
    report.summary.splice(..0, lines);
    report.set("mean_delay_s", delays.mean_delay_s);
    report.set("rms_delay_spread_s", delays.rms_delay_spread_s);
    report.set("coherence_bandwidth_hz", delays.coherence_bandwidth_hz);
    report.set(
        "coherence_bandwidth_50_hz",
        delays.coherence_bandwidth_50_hz,
    );
    report.set("delay_floor_db", floor_db);
}
