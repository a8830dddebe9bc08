//! An appliance's impedance: Z_R, a Z_T for each state, and Z_R again for drift.

use async_trait::async_trait;

use super::reference::{self, REFERENCE, REFERENCE_AFTER, plugged_in};
use super::{Definition, Layout, noise};
use crate::calibration::{Estimate, admittance_of};
use crate::instrument::{Hookup, Parameter};
use crate::protocol::check::{Reading, Verdict, widespread};
use crate::protocol::derive::Basis;
use crate::protocol::run::Run;
use crate::protocol::{Error, Event, Fault, Mains, Outcome, Role, StateResult, Step};
use crate::rf::quantity::{self, Unit, significant};
use crate::rf::statistics::{median, percentile};
use crate::session::Target;

/// A target is met with this much to spare, because the last Z_R may add a little drift.
const MARGIN: f64 = 0.97;
/// The sweeps of an appliance that may switch are taken in multiples of this.
const BATCH: u32 = 16;

/// The id of the step that measures Z_T in `state`.
pub(in crate::protocol) fn total_id(state: &str) -> String {
    format!("total:{state}")
}

/// The step that measures Z_T in `state`.
pub(super) fn total(state: &String) -> Step {
    let (id, title) = (total_id(state), format!("Z_T, {state}"));
    plugged_in(&id, &title, Role::Total, Some(state))
}

pub(super) struct Appliance {
    pub states: Vec<String>,
}

#[async_trait]
impl Definition for Appliance {
    fn steps(&self, layout: &Layout<'_>) -> Vec<Step> {
        let mut steps = reference::steps(layout);
        steps.extend(self.states.iter().map(total));
        if !self.states.is_empty() {
            let (title, role) = ("Z_R again, for drift", Role::ReferenceAfter);
            let step = Step::new(REFERENCE_AFTER, title, role, Hookup::Reference, Mains::On);
            steps.push(step.asking("Unplug the appliance."));
        }
        steps.extend(noise::steps(layout, &self.states));
        steps
    }

    async fn acquire(&self, run: &mut Run<'_>, step: &Step, attempt: u32) -> Result<(), Error> {
        if step.role == Role::ReferenceAfter {
            return run.repeat(step, attempt, run.baseline_repeats()).await;
        }
        sweep_total(run, step, attempt).await
    }

    fn check(&self, basis: &Basis<'_>, step: &Step) -> Result<Verdict, Error> {
        match step.role {
            Role::ReferenceAfter => check_drift(basis),
            _ => check_total(basis, &step.id),
        }
    }

    fn derive(&self, basis: &Basis<'_>) -> Result<Outcome, Error> {
        let baseline = basis.baseline()?;
        let mut states = Vec::new();
        for state in &self.states {
            let id = total_id(state);
            let repeats = basis.sweeps.of(&id, Parameter::S11).len();
            if repeats > 0 {
                let estimate = basis.estimate(&baseline, &id)?;
                states.push(StateResult {
                    state: state.clone(),
                    emission: noise::derive(basis, state, &estimate)?,
                    estimate,
                    repeats,
                });
            }
        }
        match self.states.first() {
            Some(state) if states.is_empty() => Err(basis.sweeps.missing(&total_id(state))),
            _ => Ok(Outcome::Appliance {
                reference: baseline.reference().clone(),
                states,
            }),
        }
    }
}

/// Takes the sweeps of Z_T: the repeats that were asked for, and more while a target is not met or
/// the appliance's states are not clear.
pub(super) async fn sweep_total(run: &mut Run<'_>, step: &Step, attempt: u32) -> Result<(), Error> {
    let (mut more, mut taken, mut told) = (run.plan.repeats, 0, false);
    while more > 0 {
        run.repeat(step, attempt, more).await?;
        taken += more;
        // Whoever asks for a single sweep is in a hurry.
        let spare = match run.plan.repeats {
            1 => 0,
            _ => run.plan.switching_repeats.saturating_sub(taken),
        };
        if spare == 0 && run.plan.target.is_none() {
            break;
        }
        let basis = Basis::including(run.recorder.session(), step)?;
        let estimate = basis.estimate(&basis.baseline()?, &step.id)?;
        let for_states = match estimate.undecided && basis.calibrated() {
            true => (BATCH - taken % BATCH).min(spare),
            false => 0,
        };
        let for_target = run
            .plan
            .target
            .map(|target| still_needed(&estimate, taken, target));
        more = for_states.max(for_target.unwrap_or(0));
        if for_states > 0 && !std::mem::replace(&mut told, true) {
            run.operator.tell(Event::Notice(&format!(
                "The sweeps differ from one another, so the appliance may switch with the mains. Up to {spare} more are taken to find out."
            )));
        }
    }
    Ok(())
}

/// How many more sweeps of Z_T to take before looking again; 0 if the target is met or cannot be.
fn still_needed(estimate: &Estimate, taken: u32, target: Target) -> u32 {
    let met = estimate.relative_uncertainty(1.0) <= MARGIN * target.relative;
    let hopeless = estimate.floor_without_total_noise() > target.relative;
    match met || hopeless {
        true => 0,
        false => taken
            .div_ceil(2)
            .min(target.max_repeats.saturating_sub(taken)),
    }
}

pub(super) fn check_total(basis: &Basis<'_>, id: &str) -> Result<Verdict, Error> {
    let reference = Reading::of(&basis.reflections(REFERENCE)?)?;
    let total = Reading::of(&basis.reflections(id)?)?;
    let estimate = basis.estimate(&basis.baseline()?, id)?;
    let ohms = || estimate.impedance.values().iter().map(|z| z.norm());
    let limit = basis.plan.tolerances.absent_above;
    // One resonance is enough to show that something is there.
    if reference.same_within_noise(&total)
        || (basis.calibrated() && percentile(ohms(), 0.05) > limit)
    {
        return Ok(Verdict::doubtful(
            Fault::NoAppliance,
            "Z_T equals Z_R: the appliance is not plugged in, or its impedance is too high for this bench to see",
        ));
    }
    if !basis.calibrated() {
        return Ok(Verdict::passed(""));
    }
    let active = |i: usize| {
        let y = admittance_of(estimate.impedance.values()[i]);
        y.re < -(2.0 * estimate.trust[i].admittance.radius95() + 0.05 * y.norm() + 1.0 / limit)
    };
    if let Some(bands) = widespread(&estimate.impedance, active) {
        let message = format!(
            "the appliance comes out with a negative resistance ({bands}): something else was plugged in during Z_R, the bench has changed since, or the calibration is wrong"
        );
        return Ok(Verdict::doubtful(Fault::NegativeResistance, message));
    }
    let typical = quantity::format(median(ohms()), Unit::Ohm);
    Ok(Verdict::passed(format!("|Z_EST| is about {typical}")))
}

fn check_drift(basis: &Basis<'_>) -> Result<Verdict, Error> {
    let read = |id: &str| Reading::of(&basis.reflections(id)?);
    let (before, after) = (read(REFERENCE)?, read(REFERENCE_AFTER)?);
    let change = percentile(before.distances(&after), 0.9);
    let (limit, noise) = (basis.plan.tolerances.drift, before.noise());
    if let Some(state) = basis.plan.procedure.states().last() {
        let total = read(&total_id(state))?;
        let nearer_to_total = percentile(total.distances(&after), 0.9) < 0.5 * change;
        if nearer_to_total && change > 1e-3 && !before.same_within_noise(&after) {
            return Ok(Verdict::doubtful(
                Fault::StillPluggedIn,
                "the last Z_R reads like Z_T: the appliance is still plugged in, or the bench changed before Z_T. Without it, drift is not in the uncertainty",
            ));
        }
    }
    let summary = format!(
        "the reflection of Z_R stayed within {} of its first value at nine points in ten, and {limit} is allowed",
        significant(change, 2)
    );
    Ok(match change <= limit + 3.0 * noise {
        true => Verdict::passed(summary),
        false => Verdict::doubtful(Fault::Drift, format!("the bench drifted: {summary}")),
    })
}
