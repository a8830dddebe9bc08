//! A measured channel, its noise floor, and the channel that its network predicts.

use super::error::Error;
use crate::analysis::Notch;
use crate::calibration::ChannelEstimate;
use crate::formats::{Data, Table, touchstone};
use crate::protocol::Correction;
use crate::report::wording::notches_in_words;
use crate::report::{Axis, Figure, Format, Panel, Report, comparison, traces};
use crate::rf::statistics::{mean, median};
use crate::rf::{DoubtKind, Provenance};
use crate::scenario::{Measurement, Scenario};
use crate::session::Session;
use crate::session::record::Wiring;

/// The bottoms of deep notches may be under the floor without moving the mean by much.
const FEW_POINTS: f64 = 0.02;

pub(super) fn report(
    session: &Session,
    estimate: &ChannelEstimate,
    wiring: Option<&Wiring>,
    provenance: Provenance,
) -> Report {
    let (name, s21, grid) = (session.name(), &estimate.s21, estimate.grid());
    let mut report = Report::new(format!("Measured channel: {name}"), provenance);
    report.say(format!("Sweep: {grid}"));
    report.set("points", grid.points());
    describe(&mut report, estimate);
    if session
        .plan()
        .is_some_and(|plan| plan.correction != Correction::Solt)
    {
        report.say("The uncertainty leaves out the mismatch of the couplers, which only a full two-port correction removes.");
    }
    report.table = Some(Table::channel(&s21.to_transfer(), 2.0));
    let text = match &estimate.two_port {
        Some(two_port) => {
            let title = std::slice::from_ref(&report.title);
            (Format::S2p, touchstone::write_two_port(two_port, title))
        }
        None => traces::transmission_alone(&report.title, s21),
    };
    report.texts.push(text);
    let data = Data::Transmission(s21.clone());
    let measured = Measurement::new(name, data, report.provenance.clone());
    let mut panels = match wiring.map(|wiring| compare(&mut report, &measured, wiring)) {
        Some(Ok(panels)) => panels,
        failed => {
            let why = failed.and_then(Result::err);
            report.warn(
                DoubtKind::Model,
                why.map(|error| format!("no prediction: {error}")),
            );
            let panel = Panel::new(Axis::as_swept(grid), Axis::linear("|S21|", "dB"));
            vec![panel.line("measured", grid.hz(), s21.decibels())]
        }
    };
    // A floor far below a strong channel would only squeeze its curve.
    if !(0..grid.points()).all(|point| estimate.is_reliable(point)) {
        let level = panels
            .remove(0)
            .dashed("noise floor", grid.hz(), floor_db(estimate));
        panels.insert(0, level);
    }
    report.figure = Some(Figure::new(&report.title, panels));
    report.table = report
        .table
        .take()
        .map(|table| with_uncertainty(table, estimate));
    report
}

/// NaN, which is an empty cell, for zero.
fn level(size: f64) -> f64 {
    Some(20.0 * size.log10())
        .filter(|db| db.is_finite())
        .unwrap_or(f64::NAN)
}

fn floor_db(estimate: &ChannelEstimate) -> Vec<f64> {
    estimate.floor.iter().copied().map(level).collect()
}

fn describe(report: &mut Report, estimate: &ChannelEstimate) {
    let (levels, points) = (estimate.s21.decibels(), estimate.grid().points());
    let reliable = report.provenance.reliable(estimate.grid());
    let trusted: Vec<usize> = (0..points).filter(|&point| reliable[point]).collect();
    let below = (0..points)
        .filter(|&point| estimate.is_below_floor(point))
        .count();
    let loss = (below as f64 <= FEW_POINTS * points as f64).then(|| -mean(levels.iter().copied()));
    let trusted_loss = (!trusted.is_empty()).then(|| -mean(trusted.iter().map(|&i| levels[i])));
    report.conclude(match (loss, trusted_loss) {
        (Some(loss), _) => format!("The channel loses {loss:.2} dB on average, in S21."),
        (None, Some(part)) => format!(
            "The mean loss is not known, since part of the band is below the noise floor. Over the reliable points it is {part:.2} dB, in S21."
        ),
        (None, None) => "The mean loss is not known, since no point is reliable.".into(),
    });
    let found = Notch::all_reliable(&estimate.s21, &reliable);
    report.say(notches_in_words(&found));
    let floor = Some(level(median(estimate.floor.iter().copied()))).filter(|db| !db.is_nan());
    let crosstalk = if estimate.has_crosstalk {
        "with"
    } else {
        "without"
    };
    report.say(format!(
        "Noise floor: {}, {crosstalk} crosstalk",
        floor.map_or("none found".into(), |db| format!("about {db:.0} dB")),
    ));
    report.say(format!(
        "Of the {points} points, {} are reliable and {below} are below the noise floor.",
        trusted.len()
    ));
    report.set("mean_s21_attenuation_db", loss);
    report.set("notches", found);
    report.set("mean_reliable_s21_attenuation_db", trusted_loss);
    report.set("noise_floor_db", floor);
    report.set("crosstalk_measured", estimate.has_crosstalk);
    report.set("reliable_points", trusted.len());
    report.set("points_below_floor", below);
}

/// H is half of S21.
fn with_uncertainty(table: Table, estimate: &ChannelEstimate) -> Table {
    let points = || estimate.covariance.iter().zip(estimate.s21.values());
    let intervals = || points().map(|(covariance, &value)| covariance.magnitude_interval(value));
    let above = (0..estimate.floor.len()).map(|point| !estimate.is_below_floor(point));
    table
        .numbers("u_h_re", points().map(|(it, _)| it.u_re() / 2.0))
        .numbers("u_h_im", points().map(|(it, _)| it.u_im() / 2.0))
        .numbers("h_db_low", intervals().map(|(low, _)| level(low / 2.0)))
        .numbers("h_db_high", intervals().map(|(_, high)| level(high / 2.0)))
        .numbers("noise_floor_db", floor_db(estimate))
        .flags("above_floor", above)
}

fn compare(
    report: &mut Report,
    measured: &Measurement,
    wiring: &Wiring,
) -> Result<Vec<Panel>, Error> {
    let scenario = Scenario::stored(wiring)?;
    let found = scenario.compare(measured)?;
    // The table keeps every measured point, so the prediction must cover them all.
    measured.grid().require(found.measured.grid())?;
    let against = format!("{} from {} to {}", wiring.origin, wiring.from, wiring.to);
    let panels = comparison::add(report, &found, &against);
    report.set("rms_difference_db", found.rms_db);
    report.set("mean_difference_db", found.mean_db);
    report.set("notch_offsets", found.notch_offsets);
    report.set("notches_only_predicted", found.notches_only_predicted);
    report.set("notches_only_measured", found.notches_only_measured);
    Ok(panels)
}
