//! An appliance in each of its states, or through the mains cycle.

use serde_json::json;

use super::error::Error;
use super::states::overview;
use super::view::View;
use crate::calibration::{Baseline, Estimate};
use crate::instrument::TimeSweep;
use crate::network::Load;
use crate::protocol::StateResult;
use crate::protocol::library::{over_the_band, state_of, through_the_cycle};
use crate::report::{self, Format, Report, impedance, prediction};
use crate::rf::quantity::significant;
use crate::rf::{DoubtKind, Impedance, Provenance, Trace};
use crate::scenario::Scenario;
use crate::session::record::Wiring;
use crate::session::{Session, Target};

pub(super) fn states(
    session: &Session,
    reference: &Trace<Impedance>,
    states: &[StateResult],
    wiring: Option<&Wiring>,
    view: &View,
    provenance: &Provenance,
) -> Result<Report, Error> {
    let first = state_of(session, view.state.as_deref())?;
    let one = |result: &StateResult| {
        let name = format!("{}:{}", session.name(), result.state);
        let mut report = impedance::estimated(
            &format!("Impedance of {name}"),
            &result.estimate,
            Provenance::stated(),
        );
        report.set("state", &result.state);
        report.set("repeats", result.repeats);
        if let Some(target) = session.plan().and_then(|plan| plan.target) {
            judge(&mut report, result, target);
        }
        if result.state != first {
            let said = impedance::about_the_bench(&result.estimate);
            report.summary.retain(|line| !said.contains(line));
            report.provenance = report.provenance.about(&format!("state {}", result.state));
        }
        report.provenance = provenance.clone().and(&report.provenance);
        if let Some(wiring) = wiring {
            let load = result.load(&report.provenance).named(name);
            let predicted = predict(load, &result.estimate, wiring, view);
            predicted
                .iter()
                .for_each(|part| report.borrow_text(part, Format::S2p));
            attach_or_warn(&mut report, "prediction", predicted);
        }
        report
    };
    let (shown, others): (Vec<_>, Vec<_>) = states.iter().partition(|s| s.state == first);
    let lost = || Error::Choice(format!("the session holds no result for the state {first}"));
    let mut report = shown.into_iter().map(one).next().ok_or_else(lost)?;
    report.set(
        "states",
        states.iter().map(|s| &s.state).collect::<Vec<_>>(),
    );
    if let Some(other) = others.first() {
        report.say(format!(
            "CSV and Touchstone files hold this state. For another, run `mainsbench session export {}:{}`.",
            session.id(),
            other.state
        ));
    }
    let others: Vec<_> = others.into_iter().map(|it| (it, one(it))).collect();
    if let Some(shown) = states
        .iter()
        .find(|it| it.state == first && !others.is_empty())
    {
        let mut all = vec![(shown, &report)];
        all.extend(others.iter().map(|(result, part)| (*result, part)));
        report.overview = Some(overview(session.name(), &all));
    }
    for (result, part) in others {
        report.attach(&format!("state:{}", result.state), part);
    }
    if view.with_reference {
        report.attach(
            "reference",
            impedance::plain("Z_R", reference, &[], provenance.clone()),
        );
    }
    Ok(report)
}

/// Adds a further result. If that failed, the measurement is still worth having, so it only warns.
fn attach_or_warn(report: &mut Report, key: &str, part: Result<Report, Error>) {
    match part {
        Ok(part) => report.attach(key, part),
        Err(error) => report.warn(DoubtKind::Model, [format!("no {key}: {error}")]),
    }
}

/// Says whether the target uncertainty was met, and if not, why it cannot be.
fn judge(report: &mut Report, result: &StateResult, target: Target) {
    let StateResult {
        estimate, repeats, ..
    } = result;
    let (worst, floor) = (
        estimate.relative_uncertainty(1.0),
        estimate.floor_without_total_noise(),
    );
    let per_cent = |fraction: f64| format!("{} %", significant(100.0 * fraction, 3));
    let steady = estimate.varying_bands().is_empty();
    let met = worst <= target.relative && steady;
    let within = estimate
        .trust
        .iter()
        .filter(|t| t.relative <= target.relative)
        .count();
    let outcome = match () {
        _ if met => format!(
            "is met with {repeats} sweeps, and the worst point has {}",
            per_cent(worst)
        ),
        _ if !steady => "cannot be met, because the appliance varies with time".into(),
        _ if floor > target.relative => format!(
            "cannot be met by repeating Z_T. The worst point would stay at {}, and {within} of {} points meet it",
            per_cent(floor),
            estimate.trust.len()
        ),
        _ => format!(
            "is not met after {repeats} sweeps, of at most {}. The worst point has {}",
            target.max_repeats,
            per_cent(worst)
        ),
    };
    let line = format!("uncertainty of {} {outcome}", per_cent(target.relative));
    report.say(format!("The target {line}."));
    report.warn(
        DoubtKind::Procedure,
        (!met).then(|| format!("the target {line}")),
    );
    let verdict = json!({"wanted": target.relative, "met": met, "worst": worst, "floor": floor});
    report.set("target_uncertainty", verdict);
}

fn node(wiring: &Wiring) -> Result<&str, Error> {
    let missing = || Error::Choice("name the appliance's outlet with --at".into());
    wiring.at.as_deref().ok_or_else(missing)
}

fn predict(load: Load, estimate: &Estimate, wiring: &Wiring, view: &View) -> Result<Report, Error> {
    let mut scenario = Scenario::stored(wiring)?.within(estimate.grid());
    scenario.modem = view.modem.clone();
    scenario.plug(node(wiring)?, load)?;
    Ok(prediction::report(&scenario)?)
}

pub(super) fn cycle(
    session: &Session,
    baseline: &Baseline,
    sweeps: &[TimeSweep],
    wiring: Option<&Wiring>,
    view: &View,
    provenance: Provenance,
) -> Result<Report, Error> {
    let found = through_the_cycle(session, baseline, sweeps)?;
    let title = format!("Impedance of {} through the mains cycle", session.name());
    let mut report = report::cycle::report(&title, &found, provenance.clone());
    let swept =
        state_of(session, None).map(|state| over_the_band(session, baseline, sweeps, &state));
    let swept = swept.ok().transpose()?;
    if let Some(estimate) = &swept {
        let part = impedance::estimated("Over the whole band", estimate, provenance.clone());
        report.attach("whole_band", part);
    }
    if let Some(wiring) = wiring {
        let channels = || {
            if let Some(estimate) = swept.as_ref().filter(|it| it.two_states.is_some()) {
                let load = Load::estimated(estimate, &provenance).named(session.name());
                return predict(load, estimate, wiring, view);
            }
            let (scenario, at) = (Scenario::stored(wiring)?, node(wiring)?);
            Ok(report::cycle::channels(
                &found,
                &report.provenance,
                scenario,
                at,
            )?)
        };
        let channels = channels();
        attach_or_warn(&mut report, "prediction", channels);
    }
    Ok(report)
}
