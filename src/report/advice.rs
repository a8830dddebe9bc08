//! The load that costs a link most, why, and where it would do less harm.

use super::Report;
use super::wording::rate_basis;
use crate::analysis::Cost;
use crate::analysis::rate::megabits;
use crate::scenario::{Error, Scenario};

fn goes_by_margin(cost: &Cost) -> bool {
    cost.at_ceiling || cost.cost_bps.abs() < 0.5
}

fn amount(cost: &Cost) -> String {
    match goes_by_margin(cost) {
        true => format!("{:.1} dB of margin", cost.cost_db),
        false => megabits(cost.cost_bps),
    }
}

fn cause(cost: &Cost, emits: bool) -> String {
    let by_noise = match goes_by_margin(cost) {
        true => cost.noise_cost_db / cost.cost_db,
        false => cost.noise_cost_bps / cost.cost_bps,
    };
    match by_noise {
        _ if !emits => {
            "The cause is its impedance. Its noise is not known, and is not counted.".into()
        }
        0.995.. => "The cause is the noise that it emits, not its impedance.".into(),
        0.5.. => format!(
            "The noise that it emits causes {:.0} % of that, and its impedance the rest.",
            100.0 * by_noise
        ),
        _ => format!(
            "Its impedance causes {:.0} % of that, and the noise that it emits the rest.",
            100.0 * (1.0 - by_noise)
        ),
    }
}

/// The advice on the link of `scenario`.
pub(crate) fn report(scenario: &Scenario) -> Result<Report, Error> {
    let (found, ends) = (scenario.advice()?, &scenario.ends);
    let title = format!(
        "What slows the link from {} to {} in {}",
        ends.from,
        ends.to,
        scenario.name()
    );
    let mut report = Report::new(title, found.provenance.as_remarks());
    let (rate, whole) = (found.rate.rate_bps, scenario.whole()?);
    report.set("rate_bps", rate);
    report.set("rate_assumptions", scenario.modem.assumptions());
    report.set("dearest", &found.dearest);
    report.set("moved", &found.moved);
    let Some(now) = &found.dearest else {
        report.conclude(format!(
            "The link carries {}, and no load takes anything from it.",
            megabits(rate)
        ));
        return Ok(report);
    };
    report.conclude(format!(
        "The link carries {}. Of all the loads, {} at {} costs it most: {}.",
        megabits(rate),
        now.load,
        now.at,
        amount(now)
    ));
    let emitting = whole
        .loads()
        .iter()
        .filter(|(_, load)| load.emission.is_some());
    report.conclude(cause(
        now,
        emitting
            .into_iter()
            .any(|(_, load)| load.label() == now.load),
    ));
    report.conclude(match &found.moved {
        None => "It would do no less harm at any other outlet.".into(),
        Some(there) if goes_by_margin(now) => format!(
            "At {} it would do least harm, and the margin would rise by {:.1} dB.",
            there.at,
            now.cost_db - there.cost_db
        ),
        Some(there) => format!(
            "At {} it would do least harm, and the link would carry {}.",
            there.at,
            megabits(rate + now.cost_bps - there.cost_bps)
        ),
    });
    report.say(rate_basis(scenario.modem.assumptions()));
    Ok(report)
}
