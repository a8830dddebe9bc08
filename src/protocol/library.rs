//! The store as a library: what a session measured, by its name.

use super::corrector::Sweeps;
use super::derive::Basis;
use super::procedures::reference::REFERENCE;
use super::procedures::total_id;
use super::{CableReadings, Derived, Error, Outcome, Overrides, Procedure, derive};
use crate::analysis::cycle::{self, Behaviour, Cycle, Series};
use crate::calibration::Plane;
use crate::calibration::{Baseline, Estimate};
use crate::instrument::{TimeSweep, Trigger};
use crate::network::{Between, Emission};
use crate::rf::TwoPort;
use crate::rf::{DoubtKind, Impedance, Provenance, Reflection, Trace};
use crate::session::{Found, Session, Store, is_future};

/// Something that was taken from a session.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Retrieved<T> {
    /// What was asked for.
    pub value: T,
    /// A line that says which session it came from, to be shown to the user.
    pub source: String,
    /// That session, and the doubts about what it gave.
    pub provenance: Provenance,
}

impl<T> Retrieved<T> {
    pub(crate) fn from(session: &Session, part: &str, value: T, provenance: Provenance) -> Self {
        Self {
            value,
            source: source(session, part),
            provenance: provenance
                .remarking(DoubtKind::Procedure, date_warning(session))
                .about(&session.id()),
        }
    }
}

fn source(session: &Session, part: &str) -> String {
    let (id, time) = (session.id(), session.started().format("%Y-%m-%d %H:%M UTC"));
    let how = match session.simulated() {
        true => "SIMULATED",
        false => "measured",
    };
    format!("session {id}{part}, {how} {time}")
}

/// A warning if the session is dated in the future. It depends on this computer's clock, so it is
/// no part of the result, and is added where a session is picked or shown.
pub(crate) fn date_warning(session: &Session) -> Option<String> {
    // Those that are built in have no age that matters.
    (session.path().is_some() && is_future(session.started(), chrono::Utc::now())).then(|| {
        let date = session.started().format("%Y-%m-%d %H:%M UTC");
        format!("the session is dated {date}, in the future, so its age is not known")
    })
}

/// The session as the source of its raw readings.
pub(crate) fn origin(session: &Session) -> Provenance {
    Provenance::of(format!("session {}", session.id()), session.simulated())
}

/// The impedance of a device.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Device {
    /// The name of its session, and its state if it has one.
    pub name: String,
    /// Z_EST, or the impedance of a sweep.
    pub impedance: Trace<Impedance>,
    /// Its uncertainty, if it came from the appliance procedure.
    pub estimate: Option<Estimate>,
    /// What it emits, if that was measured too.
    pub emission: Option<Emission>,
}

/// The state that is meant among `states`: the one named, or else `on`, or else the first.
fn chosen_state<'a>(states: &[&'a str], named: Option<&str>) -> Option<&'a str> {
    let find = |name: &str| states.iter().find(|s| s.eq_ignore_ascii_case(name));
    match named {
        Some(name) => find(name),
        None => find("on").or(states.first()),
    }
    .copied()
}

fn finished_states(session: &Session) -> Vec<&str> {
    let planned = session
        .plan()
        .map_or(&[][..], |plan| plan.procedure.states());
    let done = |state: &&String| session.finished(&total_id(state)).is_some();
    planned.iter().filter(done).map(String::as_str).collect()
}

/// The state that `named` means among the finished ones, or why there is none.
pub(crate) fn state_of(session: &Session, named: Option<&str>) -> Result<String, Error> {
    let states = finished_states(session);
    chosen_state(&states, named)
        .map(String::from)
        .ok_or_else(|| {
            let lack = match (named, states.is_empty()) {
                (Some(name), false) => {
                    format!("has no state {name:?}; it has {}", states.join(", "))
                }
                _ => "holds no state of an appliance".into(),
            };
            Error::lacks(session, lack)
        })
}

/// The impedance that `wanted` names: `dvd`, `dvd:standby`, an id, `latest` or a path. A name
/// gives the latest session that finished measuring that state.
pub fn impedance(store: &Store, wanted: &str) -> Result<Retrieved<Device>, Error> {
    let suits = |Found { session, state }: &Found| match session.plan().map(|p| &p.procedure) {
        Some(Procedure::Sweep { .. }) => state.is_none() && derive(session).is_ok(),
        Some(_) => state_of(session, state.as_deref()).is_ok() && earth_pair(session).is_none(),
        // Passing over a damaged session would quietly take an older measurement.
        None => true,
    };
    let Found { session, state } = store.find_where(wanted, &suits)?;
    device(&session, state.as_deref(), derive(&session)?)
}

/// The impedance among `derived`, the results of `session`, in the state that is named or usual.
pub(crate) fn device(
    session: &Session,
    state: Option<&str>,
    derived: Derived,
) -> Result<Retrieved<Device>, Error> {
    if let Some(pair) = earth_pair(session) {
        let lack = format!(
            "measured {pair}, which makes a load only with the other two pairs; name them as pairs:{}",
            session.name()
        );
        return Err(Error::lacks(session, lack));
    }
    any_pair(session, state, derived)
}

fn earth_pair(session: &Session) -> Option<Between> {
    session.plan()?.earth_pair()
}

/// Z_R and Z_T of the latest session of `wanted` that measured an appliance on `pair`.
pub(crate) fn pair(
    store: &Store,
    wanted: &str,
    pair: Between,
) -> Result<Retrieved<Estimate>, Error> {
    let is_on_pair = |session: &Session| {
        let plan = session.plan();
        plan.is_some_and(|plan| {
            plan.between.unwrap_or_default() == pair && plan.plane == Plane::Coupler
        })
    };
    let suits = |Found { session, state }: &Found| {
        is_on_pair(session) && state_of(session, state.as_deref()).is_ok()
    };
    let Found { session, state } = store.find_where(wanted, &suits)?;
    let lacks = || {
        Error::lacks(
            &session,
            format!(
                "and its namesakes hold no measurement of {pair} that was calibrated at the coupler"
            ),
        )
    };
    if !is_on_pair(&session) {
        return Err(lacks());
    }
    let retrieved = any_pair(&session, state.as_deref(), derive(&session)?)?;
    let estimate = retrieved.value.estimate.ok_or_else(lacks)?;
    Ok(Retrieved::from(
        &session,
        &format!(" ({pair})"),
        estimate,
        retrieved.provenance,
    ))
}

fn any_pair(
    session: &Session,
    state: Option<&str>,
    derived: Derived,
) -> Result<Retrieved<Device>, Error> {
    let (mut provenance, mut emission) = (derived.provenance.clone(), None);
    let (part, impedance, estimate) = match derived.outcome {
        Outcome::Sweep {
            impedance: Some(impedance),
            ..
        } if state.is_none() => {
            if !derived.calibrated {
                provenance = provenance.remarking(
                    DoubtKind::Uncalibrated,
                    ["this sweep is not calibrated".into()],
                );
            }
            (String::new(), impedance, None)
        }
        Outcome::Appliance { states, .. } => {
            let state = state_of(session, state)?;
            let result = states.into_iter().find(|result| result.state == state);
            let result = result.ok_or_else(|| Error::lost(session, &state))?;
            emission = result.emission.map(|it| it.to_emission(&provenance));
            let estimate = result.estimate;
            provenance = provenance.judged(estimate.doubts());
            let impedance = estimate.impedance.clone();
            (format!(":{state}"), impedance, Some(estimate))
        }
        Outcome::Cycle { baseline, sweeps } => {
            let state = state_of(session, state)?;
            let estimate = over_the_band(session, &baseline, &sweeps, &state)?;
            provenance = provenance.judged(estimate.doubts());
            (
                format!(":{state}"),
                estimate.impedance.clone(),
                Some(estimate),
            )
        }
        _ => return Err(wrong_kind(session, "impedance of a device")),
    };
    let device = Device {
        name: format!("{}{part}", session.name()),
        impedance,
        estimate,
        emission,
    };
    Ok(Retrieved::from(session, &part, device, provenance))
}

/// The appliance behind the time `sweeps` of a cycle.
pub(crate) fn through_the_cycle(
    session: &Session,
    baseline: &Baseline,
    sweeps: &[TimeSweep],
) -> Result<Cycle, Error> {
    let series = |sweep: &TimeSweep| {
        let point = baseline.grid().nearest(sweep.hz);
        let admittance = sweep.values.iter().map(|&m| baseline.admittance(point, m));
        Series {
            hz: sweep.hz,
            step_s: sweep.times().nth(1).unwrap_or(sweep.seconds),
            admittance: admittance.collect(),
        }
    };
    let mains_hz = match session.plan().map(|plan| &plan.procedure) {
        Some(Procedure::Cycle { mains_hz, .. }) => *mains_hz,
        _ => return Err(Error::lacks(session, "has no time sweeps")),
    };
    let triggered = sweeps
        .iter()
        .all(|sweep| sweep.trigger == Trigger::External);
    let series: Vec<Series> = sweeps.iter().map(series).collect();
    cycle::analyse(&series, mains_hz, triggered).map_err(|error| Error::Invalid(error.to_string()))
}

/// The appliance behind the ordinary sweeps that a cycle takes beside its time `sweeps`.
pub(crate) fn over_the_band(
    session: &Session,
    baseline: &Baseline,
    sweeps: &[TimeSweep],
    state: &str,
) -> Result<Estimate, Error> {
    let mut estimate = Basis::finished(session)?.estimate(baseline, &total_id(state))?;
    // A few sweeps can agree by chance, and each point is then of whichever state it caught.
    let behaviour = through_the_cycle(session, baseline, sweeps)?.behaviour;
    let changes = behaviour.iter().any(|&it| it != Behaviour::Steady);
    if changes && estimate.two_states.is_none() && estimate.varying_bands().is_empty() {
        estimate.distrust(&|_| true);
        estimate.undecided = true;
    }
    Ok(estimate)
}

/// The corrected readings of the cable that `wanted` names, and its length in m if that was given.
pub fn cable(
    store: &Store,
    wanted: &str,
) -> Result<Retrieved<(CableReadings, Option<f64>)>, Error> {
    let (session, derived) = latest_of("cable", store, wanted)?;
    let provenance = derived.provenance.clone();
    if let Outcome::ThreeWireCable { .. } = derived.outcome {
        let lack = "measured a three-wire cable, which does not stand for a cable of two conductors; take its matrices instead";
        return Err(Error::lacks(&session, lack));
    }
    let Outcome::Cable { readings, length_m } = derived.outcome else {
        return Err(wrong_kind(&session, "cable"));
    };
    let value = (readings, length_m);
    Ok(Retrieved::from(&session, "", value, provenance))
}

/// The corrected readings of the pair and of the common mode, and the length in m if it was given.
type ThreeWireReadings = ([TwoPort; 2], Option<f64>);

/// The readings of the three-wire cable that `wanted` names.
pub(crate) fn three_wire_cable(
    store: &Store,
    wanted: &str,
) -> Result<Retrieved<ThreeWireReadings>, Error> {
    let (session, derived) = latest_of("cable", store, wanted)?;
    let provenance = derived.provenance.clone();
    let Outcome::ThreeWireCable {
        pair,
        common,
        length_m,
    } = derived.outcome
    else {
        return Err(wrong_kind(&session, "three-wire cable"));
    };
    Ok(Retrieved::from(
        &session,
        "",
        ([pair, common], length_m),
        provenance,
    ))
}

fn latest_of(protocol: &str, store: &Store, wanted: &str) -> Result<(Session, Derived), Error> {
    let suits =
        |Found { session, .. }: &Found| session.protocol() == protocol && derive(session).is_ok();
    let session = store.find_where(wanted, &suits)?.session;
    derive(&session).map(|derived| (session, derived))
}

/// Each corrected repeat of the Z_R that `wanted` names, for [`Overrides::reference`].
pub fn reference(store: &Store, wanted: &str) -> Result<Retrieved<Vec<Trace<Reflection>>>, Error> {
    let has_one = |session: &Session| session.finished(REFERENCE).is_some();
    let found = store.find_where(wanted, &|found| has_one(&found.session))?;
    let basis = Basis::new(Sweeps::finished(&found.session), &Overrides::default())?;
    if !has_one(&found.session) || !basis.calibrated() {
        return Err(wrong_kind(&found.session, "calibrated Z_R"));
    }
    let repeats = basis.reflections(REFERENCE)?;
    Ok(Retrieved::from(
        &found.session,
        "",
        repeats,
        origin(&found.session),
    ))
}

pub(crate) fn wrong_kind(session: &Session, wanted: &str) -> Error {
    let protocol = session.protocol();
    Error::lacks(session, format!("(`measure {protocol}`) holds no {wanted}"))
}
