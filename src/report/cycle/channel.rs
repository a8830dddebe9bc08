//! The channel in each state of the loads that switch with the mains.

use serde_json::json;

use crate::analysis::rate::megabits;
use crate::analysis::{CycleChannels, CyclePart, notches};
use crate::report::wording::{listed, notches_in_words};
use crate::report::{Axis, Figure, Panel, Report};
use crate::rf::quantity::hertz;
use crate::rf::statistics::mean;
use crate::scenario::{Error, Scenario};

/// Adds the states to the `report` of a prediction, if its `scenario` has any.
pub(crate) fn add_states(report: &mut Report, scenario: &Scenario) -> Result<(), Error> {
    let Some(found) = scenario.through_cycle()? else {
        return Ok(());
    };
    let grid = scenario.grid();
    let mut whole = report.provenance.as_remarks();
    let mut summary = Report::new("Through the mains cycle", whole.clone());
    let mut panel = Panel::new(Axis::as_swept(grid), Axis::linear("|H|", "dB"));
    let mut entries = Vec::new();
    for (n, part) in (1..).zip(&found.parts) {
        let (h, provenance) = (&part.prediction.channel, &part.prediction.provenance);
        let (loss, dips) = (-mean(h.decibels()), notches(h));
        let name = format!("state {n} ({:.1} %)", 100.0 * part.share);
        let rate = part.rate_bps.map_or_else(String::new, |bps| {
            format!(", and carries {}", megabits(bps))
        });
        summary.say(format!(
            "In {name}, {}, the channel loses {loss:.2} dB on average{rate}.",
            who(part)
        ));
        summary.say(format!("  {}", notches_in_words(&dips)));
        entries.push(json!({
            "share": part.share,
            "conducting": part.conducting,
            "mean_attenuation_db": loss,
            "rate_bps": part.rate_bps,
            "notches": dips,
        }));
        panel = panel.line(&name, grid.hz(), h.decibels());
        whole.join(&provenance.as_remarks());
        report.table = report.table.take().map(|mut table| {
            table = table
                .complex(&format!("h{n}"), h.values())
                .numbers(&format!("h{n}_db"), h.decibels());
            if let Some(interval) = part.prediction.interval_db() {
                table = table
                    .numbers(&format!("h{n}_db_low"), interval.iter().map(|ends| ends.0))
                    .numbers(&format!("h{n}_db_high"), interval.iter().map(|ends| ends.1));
            }
            table.flags(&format!("h{n}_reliable"), provenance.reliable(grid))
        });
    }
    if let Some((db, hz)) = largest_swing(&found) {
        summary.conclude(format!(
            "The channel swings by up to {db:.2} dB, at {}.",
            hertz(hz)
        ));
        report.set("largest_swing_db", db);
    }
    if let Some(bps) = found.rate_bps() {
        summary.conclude(format!(
            "A modem that follows the cycle would reach {} on average.",
            megabits(bps)
        ));
    }
    summary.set("rate_bps", found.rate_bps());
    summary.set("states", entries);
    summary.provenance = whole;
    summary.figure = Some(Figure::new(&summary.title, vec![panel]));
    report.attach("cycle", summary);
    Ok(())
}

fn who(part: &CyclePart) -> String {
    match part.conducting.is_empty() {
        true => "which is the one above".into(),
        false => format!(
            "with {} in the briefer state",
            listed(part.conducting.iter().cloned())
        ),
    }
}

/// The greatest difference in dB between two parts at a point where all are reliable, and where.
fn largest_swing(found: &CycleChannels) -> Option<(f64, f64)> {
    let grid = found.parts.first()?.prediction.channel.grid();
    let read = |part: &CyclePart| {
        (
            part.prediction.channel.decibels(),
            part.prediction.provenance.reliable(grid),
        )
    };
    let parts: Vec<_> = found.parts.iter().map(read).collect();
    let swing = |i: usize| {
        let levels = || parts.iter().map(|(db, _)| db[i]);
        (
            levels().fold(f64::MIN, f64::max) - levels().fold(f64::MAX, f64::min),
            grid.hz()[i],
        )
    };
    let sound = (0..grid.points()).filter(|&i| parts.iter().all(|(_, reliable)| reliable[i]));
    sound.map(swing).max_by(|a, b| a.0.total_cmp(&b.0))
}
