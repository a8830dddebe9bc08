//! The panels of a time response, with each echo named.

use crate::analysis::paths::Route;
use crate::analysis::time::Layout;
use crate::analysis::time::Waveform;
use crate::report::{Axis, Figure, Panel, Stroke};
use crate::rf::quantity::hertz;

/// A longer list of peaks or paths is cut short, though not in the JSON.
pub(super) const LISTED: usize = 20;
/// How many echoes are numbered and named.
const LABELS: usize = 6;

pub(super) fn figure(view: &Layout, title: &str, times: &[f64]) -> Figure {
    let response = &view.response;
    let distances: Vec<f64> = times.iter().map(|&t| view.distance(t)).collect();
    let against_distance = |y| {
        Panel::new(
            Axis::linear(
                if view.is_reflection() {
                    "Distance"
                } else {
                    "Path length"
                },
                "m",
            ),
            y,
        )
    };
    let against_time = |y| Panel::new(Axis::linear("Time", "s"), y);
    let sample = |shape: &Waveform| times.iter().map(|&t| shape.at(t)).collect::<Vec<_>>();

    let name = if response.shapes.is_some() {
        "Impulse response"
    } else {
        "Envelope"
    };
    let first = against_distance(Axis::linear("Gain", ""))
        .titled(name)
        .line("response", &distances, sample(response.sharpest()));
    let mut panels = vec![labelled(view, first)];
    if let Some(shapes) = response.shapes.as_ref().filter(|it| it.determined_s > 0.0) {
        let step: Vec<f64> = times.iter().map(|&t| shapes.step_at(t)).collect();
        let pulse = format!(
            "Response to a Gaussian pulse of 1 V, {} wide",
            hertz(shapes.pulse.bandwidth_hz)
        );
        panels.push(
            against_time(Axis::linear("Voltage", "V"))
                .titled(pulse)
                .line("response", times, times.iter().map(|&t| shapes.pulse_at(t))),
        );
        panels.push(match view.is_reflection() {
            true => {
                // Near an open the impedance has no bound, and would flatten the rest.
                let ohms = step
                    .into_iter()
                    .map(|step| Layout::impedance(step.clamp(-0.999, 0.95)));
                against_distance(Axis::linear("Impedance", "ohm"))
                    .titled("Impedance seen by a step")
                    .line("response", &distances, ohms)
            }
            false => against_time(Axis::linear("Voltage", "V"))
                .titled("Response to a step of 1 V")
                .line("response", times, step),
        });
    }
    if !view.is_reflection() {
        let top = 10.0 * (2.0 * response.envelope.peak().log10()).ceil();
        let levels = sample(&response.envelope)
            .into_iter()
            .map(|v| (20.0 * v.log10()).max(top - 70.0));
        let axis = Axis::linear("Power", "dB").between(top - 70.0, top);
        panels.push(
            against_time(axis)
                .titled("Power delay profile")
                .line("response", times, levels),
        );
    }
    Figure::new(title, panels).subtitle(format!("{}, {:?} window", response.band, response.window))
}

/// Marks the routes of a known network by their nodes, or else the peaks by their distance.
fn labelled(view: &Layout, panel: Panel) -> Panel {
    let Some((routes, _)) = &view.routes else {
        let label = |panel: Panel, (t, height): (f64, f64)| {
            panel.note(
                format!("{:.1} m", view.distance(t)),
                view.distance(t),
                height,
            )
        };
        let mut peaks = view.response.echoes(view.echoes.min(LABELS));
        peaks.sort_by(|a, b| a.0.total_cmp(&b.0));
        return peaks.into_iter().fold(panel, label);
    };
    // Routes that arrive together make one echo.
    let mut echoes: Vec<(f64, Vec<&str>)> = Vec::new();
    let shown = |route: &&Route| view.until_s.is_none_or(|until| route.delay_s <= until);
    for route in routes.list.iter().take(LISTED).filter(shown) {
        match echoes
            .iter_mut()
            .find(|(t, _)| (t - route.delay_s).abs() < 1e-12)
        {
            Some((_, names)) => names.push(&route.name),
            None => echoes.push((route.delay_s, vec![&route.name])),
        }
    }
    let height = |t: f64| view.response.sharpest().at(t);
    let places: Vec<f64> = echoes.iter().map(|(t, _)| view.distance(*t)).collect();
    let marked = panel.curve(
        "strongest paths",
        Stroke::Dots,
        &places,
        echoes.iter().map(|(t, _)| height(*t)),
    );
    echoes.truncate(LABELS);
    echoes.sort_by(|a, b| a.0.total_cmp(&b.0));
    echoes.iter().fold(marked, |panel, (t, names)| {
        let text = match names[..] {
            [only] => only.into(),
            [first, second] => format!("{first} and {second}"),
            _ => format!("{} and {} more", names[0], names.len() - 1),
        };
        panel.note(text, view.distance(*t), height(*t))
    })
}
