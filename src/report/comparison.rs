//! A measured channel against a predicted one.

use super::prediction::{LISTED, listed};
use super::{Axis, Panel, Product};
use crate::analysis::{Comparison, Notch};
use crate::rf::quantity::{counted, hertz};
use crate::rf::{Grid, Spacing};

/// The frequency axis of a channel: as the points are spaced.
pub(super) fn axis(grid: &Grid) -> Axis {
    match grid.step() {
        Some(_) => Axis::frequency(Spacing::Linear),
        None => Axis::bode(grid),
    }
}

/// Adds `found` to the summary, the JSON and the table of `product`, which is on the same points,
/// and returns its panels. `against` names what `product` is compared with.
pub(crate) fn add(product: &mut Product, found: &Comparison, against: &str) -> Vec<Panel> {
    product.provenance.join(&found.provenance);
    product.say(format!(
        "Against {against}: {:.2} dB RMS difference of S21, {:+.2} dB on average, {:.2} dB at worst (at {})",
        found.rms_db,
        found.mean_db,
        found.worst_db,
        hertz(found.worst_hz)
    ));
    if found.points_left_out > 0 {
        let points = counted(found.points_left_out, "unreliable point");
        product.say(format!("  without {points}"));
    }
    for notch in found.notch_offsets.iter().take(LISTED) {
        product.say(format!(
            "  notch predicted at {}, measured at {}: offset {} ({:+.2} %)",
            hertz(notch.predicted_hz),
            hertz(notch.measured_hz),
            hertz(notch.offset_hz),
            100.0 * notch.offset_hz / notch.predicted_hz
        ));
    }
    for (how, alone) in [
        ("predicted", &found.notches_only_predicted),
        ("measured", &found.notches_only_measured),
    ] {
        if !alone.is_empty() {
            product.say(format!("  only {how}: {}", frequencies(alone)));
        }
    }
    product.set("comparison", found);

    let (measured, predicted) = (found.measured.decibels(), found.predicted.decibels());
    product.table = product.table.take().map(|table| {
        table
            .numbers("predicted_s21_db", predicted.iter().copied())
            .numbers("difference_db", found.differences_db())
            .numbers("measured_s21_db", measured.iter().copied())
    });
    let grid = found.measured.grid();
    let panel = |label| Panel::new(axis(grid), Axis::linear(label, "dB"));
    vec![
        panel("|S21|").line("measured", grid.hz(), measured).dashed(
            "predicted",
            grid.hz(),
            predicted,
        ),
        panel("Measured - predicted").line("", grid.hz(), found.differences_db()),
    ]
}

pub(super) fn frequencies(notches: &[Notch]) -> String {
    listed(notches.iter().map(|notch| hertz(notch.frequency_hz)))
}
