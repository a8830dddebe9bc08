//! The two states of an appliance that switches with the mains.

use serde_json::json;

use crate::calibration::{STATE_RELIABLE_WITHIN, TwoStates};
use crate::report::wording::{percent, state_names};
use crate::report::{Figure, Panel, Report, Stroke};
use crate::rf::statistics::median;
use crate::rf::{Band, Provenance};

/// A summary and a plot. The values are columns of the appliance's own table.
pub(super) fn report(found: &TwoStates, provenance: &Provenance) -> Report {
    let mut report = Report::new("Its two states", provenance.as_remarks());
    let names = state_names(Some(found.duty));
    let mut panels = Panel::bode(found.states[0].grid());
    let (mut entries, mut rows) = (Vec::new(), Vec::new());
    report.conclude(format!(
        "The appliance spends {:.1} % of the time in state 1, and {:.1} % in state 2.",
        100.0 * (1.0 - found.duty),
        100.0 * found.duty
    ));
    for (state, name) in found.states.iter().zip(&names) {
        let reliable = || state.trust.iter().filter(|trust| trust.reliable);
        let (count, typical) = (
            reliable().count(),
            median(reliable().map(|trust| trust.relative)),
        );
        rows.push(vec![
            name.clone(),
            format!("{count} of {}", state.trust.len()),
            if count == 0 {
                String::new()
            } else {
                percent(typical)
            },
            Band::list(&state.trusted_bands()),
        ]);
        entries.push(json!({
            "reliable_points": count,
            "trusted_bands": state.trusted_bands(),
            "median_uncertainty": typical,
        }));
        let hz = state.grid().hz();
        let sound: Vec<bool> = state.trust.iter().map(|trust| trust.reliable).collect();
        let sizes: Vec<f64> = state.impedance.values().iter().map(|z| z.norm()).collect();
        let [size, phase] = panels;
        panels = [
            size.judged(name, Stroke::Solid, hz, &sizes, &sound),
            phase.judged(name, Stroke::Solid, hz, &state.impedance.degrees(), &sound),
        ];
    }
    report.tabulate(
        "",
        &[
            "State",
            "Trusted points",
            "Typical uncertainty",
            "Trusted at",
        ],
        rows,
    );
    report.say(format!(
        "A state is trusted where its 95 % uncertainty is within {} of its value. CSV files hold the states as `z1` and `z2`.",
        percent(STATE_RELIABLE_WITHIN)
    ));
    if let Some((largest, _)) = found.states[1].budget().first() {
        report.say(format!("What would help most is {}.", largest.remedy()));
    }
    report.set("duty", [1.0 - found.duty, found.duty]);
    report.set("between", found.between);
    report.set("states", entries);
    report.figure = Some(Figure::new(&report.title, panels.into()));
    report
}
