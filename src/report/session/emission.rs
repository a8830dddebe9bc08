//! What an appliance emits in each of its states.

use super::error::Error;
use super::view::View;
use crate::formats::Table;
use crate::protocol::library::state_of;
use crate::protocol::{EmissionEstimate, Procedure, StateResult};
use crate::report::{Axis, Figure, Format, Panel, Report};
use crate::rf::quantity::{self, hertz};
use crate::rf::{DoubtKind, Provenance};
use crate::session::Session;

const UNIT: &str = "dBµA/√Hz";

fn decibels(a2_per_hz: f64) -> f64 {
    10.0 * a2_per_hz.log10() + 120.0
}

/// Joins the emissions to `impedance`, the result of the same states. They come first in the result
/// of `measure noise`, and last in that of any other procedure.
pub(super) fn with_impedance(
    mut impedance: Report,
    session: &Session,
    states: &[StateResult],
    view: &View,
    provenance: &Provenance,
) -> Result<Report, Error> {
    let first = state_of(session, view.state.as_deref())?;
    let mut emitting: Vec<(&str, Report)> = states
        .iter()
        .filter_map(|result| {
            let name = format!("{}:{}", session.name(), result.state);
            let mut report = report(&name, result.emission.as_ref()?, provenance);
            report.set("state", &result.state);
            Some((result.state.as_str(), report))
        })
        .collect();
    let Some(shown) = emitting.iter().position(|(state, _)| *state == first) else {
        return Ok(impedance);
    };
    let (_, mut emission) = emitting.remove(shown);
    for (state, mut other) in emitting {
        let own = other.provenance.about(&format!("state {state}"));
        other.provenance = provenance.clone().and(&own);
        emission.attach(&format!("state:{state}"), other);
    }
    emission.provenance = provenance.clone().and(&emission.provenance);
    if !matches!(
        session.plan().map(|it| &it.procedure),
        Some(Procedure::Noise { .. })
    ) {
        let place = impedance
            .parts
            .iter()
            .position(|(key, _)| key == "prediction");
        let place = place.unwrap_or(impedance.parts.len());
        impedance.parts.insert(place, ("emission".into(), emission));
        return Ok(impedance);
    }
    emission.set(
        "states",
        states.iter().map(|it| &it.state).collect::<Vec<_>>(),
    );
    emission.borrow_text(&impedance, Format::S1p);
    emission.borrow_text(&impedance, Format::S2p);
    let prediction = impedance
        .parts
        .iter()
        .position(|(key, _)| key == "prediction");
    let prediction = prediction.map(|place| impedance.parts.remove(place));
    emission.attach("impedance", impedance.with_optional_panels());
    emission.parts.extend(prediction);
    Ok(emission)
}

/// Its provenance has only the emission's own doubts, and whether `session` was simulated.
fn report(name: &str, found: &EmissionEstimate, session: &Provenance) -> Report {
    let (title, grid) = (format!("Emission of {name}"), &found.frequency_hz);
    let source = session.sources().first().cloned().unwrap_or_default();
    let provenance = Provenance::of(source, session.is_simulated()).judged(found.doubts());
    let mut report = Report::new(&title, provenance);
    let (hz, levels, share) = (grid.hz(), &found.a2_per_hz, found.share_above_floor());
    let measured = || (0..hz.len()).filter(|&point| !found.below_floor[point]);
    match measured().max_by(|&a, &b| levels[a].total_cmp(&levels[b])) {
        Some(point) => {
            let area = |i: usize| (hz[(i + 1).min(hz.len() - 1)] - hz[i.saturating_sub(1)]) / 2.0;
            let amperes = measured().map(|i| levels[i] * area(i)).sum::<f64>().sqrt();
            let (value, prefix) = quantity::with_prefix(amperes, 3);
            report.conclude(format!(
                "It emits a noise current of {value} {prefix}A RMS. The strongest level is {1:.1} {UNIT}, at {0}.",
                hertz(hz[point]),
                decibels(levels[point])
            ));
            report.set("rms_amperes", amperes);
            report.set("strongest_hz", hz[point]);
            report.set("strongest_a2_per_hz", levels[point]);
        }
        None => report.conclude(
            "Nothing rises above the bench's own noise, so every level is an upper bound.",
        ),
    }
    let resolution = found
        .resolution_hz
        .map(|hz| format!(", at a resolution of {}", hertz(hz)));
    report.say(format!(
        "It is above the floor over {:.0} % of the band from {}{}. A point scatters by {:.2} dB.",
        (100.0 * share).floor(),
        grid.band(),
        resolution.unwrap_or_default(),
        found.scatter_db
    ));
    report.set("share_above_floor", share);
    report.set("resolution_hz", found.resolution_hz);
    report.set("scatter_db", found.scatter_db);
    report.table = Some(
        Table::over(grid)
            .numbers("noise_a2_per_hz", levels.iter().copied())
            .numbers("floor_a2_per_hz", found.floor_a2_per_hz.iter().copied())
            .flags("below_floor", found.below_floor.iter().copied()),
    );
    let bounded = report
        .provenance
        .only(DoubtKind::BelowFloor)
        .doubted_bands();
    let mut panel = Panel::new(
        Axis::bode(grid),
        Axis::linear(&format!("Current source ({UNIT})"), ""),
    );
    if !bounded.is_empty() {
        panel = panel.shade("only a bound", &bounded);
    }
    let panel = panel
        .line("emission", hz, levels.iter().copied().map(decibels))
        .dashed(
            "floor",
            hz,
            found.floor_a2_per_hz.iter().copied().map(decibels),
        );
    report.figure = Some(Figure::new(title, vec![panel]));
    report
}
