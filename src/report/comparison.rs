//! A measured channel against a predicted one.

use super::wording::{LISTED, frequencies};
use super::{Axis, Panel, Report};
use crate::analysis::Comparison;
use crate::rf::quantity::{counted, hertz};

/// Adds `found` to the summary, the JSON and the table of `report`, which is on the same points,
/// and returns its panels. `against` names what `report` is compared with.
pub(crate) fn add(report: &mut Report, found: &Comparison, against: &str) -> Vec<Panel> {
    report.provenance.join(&found.provenance);
    let side = if found.mean_db < 0.0 {
        "below"
    } else {
        "above"
    };
    let agreement = format!(
        "The measured and the predicted S21 differ by {:.2} dB RMS, and by {:.2} dB at worst, at {}.",
        found.rms_db,
        found.worst_db,
        hertz(found.worst_hz)
    );
    report.findings.insert(0, agreement);
    report.say(format!("Compared with: {against}"));
    report.say(format!(
        "The measurement lies {:.2} dB {side} the prediction on average.",
        found.mean_db.abs()
    ));
    if found.points_left_out > 0 {
        let points = counted(found.points_left_out, "unreliable point");
        report.say(format!("The comparison leaves out {points}."));
    }
    for (which, alone) in [
        ("prediction", &found.notches_only_predicted),
        ("measurement", &found.notches_only_measured),
    ] {
        if !alone.is_empty() {
            report.say(format!(
                "Only the {which} has a notch at {}.",
                frequencies(alone)
            ));
        }
    }
    if !found.notch_offsets.is_empty() {
        let rows = found.notch_offsets.iter().take(LISTED).map(|notch| {
            let mut row: Vec<String> = [notch.predicted_hz, notch.measured_hz, notch.offset_hz]
                .map(hertz)
                .into();
            row.push(format!(
                "{:+.2} %",
                100.0 * notch.offset_hz / notch.predicted_hz
            ));
            row
        });
        let headings = ["Predicted", "Measured", "Offset", "Relative"];
        report.tabulate("The notches that both have:", &headings, rows.collect());
    }
    report.set("comparison", found);

    let (measured, predicted) = (found.measured.decibels(), found.predicted.decibels());
    report.table = report.table.take().map(|table| {
        table
            .numbers("predicted_s21_db", predicted.iter().copied())
            .numbers("difference_db", found.differences_db())
            .numbers("measured_s21_db", measured.iter().copied())
    });
    let grid = found.measured.grid();
    let panel = |label| Panel::new(Axis::as_swept(grid), Axis::linear(label, "dB"));
    vec![
        panel("|S21|").line("measured", grid.hz(), measured).dashed(
            "predicted",
            grid.hz(),
            predicted,
        ),
        panel("Measured − predicted").line("", grid.hz(), found.differences_db()),
    ]
}
