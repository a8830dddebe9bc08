//! The results of sessions as measurements.

use std::collections::BTreeSet;

use super::resolver::Place;
use super::{Error, Measurement, Resolver};
use crate::formats::Data;
use crate::network::Load;
use crate::protocol::library::{self, Device, Retrieved};
use crate::protocol::{CableReadings, Derived, Outcome, derive};
use crate::rf::{DoubtKind, Provenance};
use crate::session::{Found, Session};

/// Which sessions a name that several share may mean.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    Any,
    Impedance,
    Transmission,
}

impl Resolver {
    pub(super) fn session(&self, name: &str, wanted: Wanted) -> Result<Measurement, Error> {
        if wanted == Wanted::Impedance {
            return Ok(self.device(name, library::impedance(&self.store, name)?));
        }
        let fits = |derived: &Derived| match (wanted, data(derived)) {
            (Wanted::Transmission, data) => {
                matches!(data, Some(Data::TwoPort(_) | Data::Transmission(_)))
            }
            (_, data) => data.is_some() || is_device(&derived.outcome),
        };
        // Passing over a damaged session would quietly take an older measurement.
        let suits = |Found { session, .. }: &Found| {
            session.plan().is_none() || derive(session).is_ok_and(|it| fits(&it))
        };
        let Found { session, state } = self.store.find_where(name, &suits)?;
        let derived = derive(&session)?;
        if state.is_some() || (wanted == Wanted::Any && is_device(&derived.outcome)) {
            return Ok(self.device(name, library::device(&session, state.as_deref(), derived)?));
        }
        let Some(data) = data(&derived).filter(|_| fits(&derived)) else {
            let lack = match wanted {
                Wanted::Transmission => "channel",
                _ => "single impedance, channel or two-port; export the part that you need",
            };
            return Err(library::wrong_kind(&session, lack).into());
        };
        let provenance = standalone(&derived);
        let (data, provenance) =
            self.announce(name, Retrieved::from(&session, "", data, provenance));
        Ok(Measurement::new(session.name(), data, provenance))
    }

    fn device(&self, name: &str, retrieved: Retrieved<Device>) -> Measurement {
        let (device, provenance) = self.announce(name, retrieved);
        Measurement::of_device(device, provenance)
    }

    /// As [`load`](Self::load), but an appliance whose state is not named gives each of its states.
    /// The provenance holds theirs, and says which could not be used.
    pub fn states(&self, name: &str) -> Result<(Vec<Load>, Provenance), Error> {
        let (mut loads, mut left_out) = (Vec::new(), Vec::new());
        for state in self.planned_states(name)? {
            match self.load(format!("{name}:{state}")) {
                Ok(load) => loads.push(load),
                Err(error) => left_out.push(format!("{name}:{state} is left out: {error}")),
            }
        }
        if loads.is_empty() {
            loads.push(self.load(name)?);
        }
        let provenance = Provenance::stated().remarking(DoubtKind::Procedure, left_out);
        let provenance = loads
            .iter()
            .fold(provenance, |all, it| all.and(&it.provenance()));
        Ok((loads, provenance))
    }

    /// The states in all the sessions that `name` stands for; none if it names a state itself.
    pub(crate) fn planned_states(&self, name: &str) -> Result<BTreeSet<String>, Error> {
        let found = match self.locate(name.as_ref())? {
            Place::Session => self.store.find(name)?,
            _ => return Ok(BTreeSet::new()),
        };
        let plan = found.session.plan();
        let own = plan.map_or(&[][..], |plan| plan.procedure.states());
        let listings = self.store.list().into_iter().flatten();
        let namesakes = listings.filter(|it| it.name.to_lowercase() == name.to_lowercase());
        let states = namesakes
            .flat_map(|it| it.states)
            .chain(own.iter().cloned());
        let states = states.filter(|_| found.state.is_none());
        Ok(states.map(|state| state.to_ascii_lowercase()).collect())
    }
}

impl Measurement {
    fn of_device(device: Device, provenance: Provenance) -> Self {
        let mut whole = match device.estimate {
            Some(estimate) => Self::estimated(&device.name, estimate, provenance),
            None => Self::new(&device.name, Data::Impedance(device.impedance), provenance),
        };
        whole.emission = device.emission;
        whole
    }

    /// Each impedance, channel or two-port that `session` measured.
    pub fn all_in(session: &Session) -> Result<Vec<Self>, Error> {
        let derived = derive(session)?;
        let states: Vec<Option<&str>> = match &derived.outcome {
            Outcome::Appliance { states, .. } => states.iter().map(|it| Some(&*it.state)).collect(),
            Outcome::Cycle { .. } => library::state_of(session, None)
                .map(|_| None)
                .into_iter()
                .collect(),
            outcome => is_device(outcome).then_some(None).into_iter().collect(),
        };
        let mut all = Vec::new();
        for state in states {
            let retrieved = library::device(session, state, derived.clone())?;
            all.push(Self::of_device(retrieved.value, retrieved.provenance));
        }
        if let Some(data) = data(&derived).filter(|_| all.is_empty()) {
            let name = match derived.outcome {
                Outcome::Appliance { .. } => format!("{} Z_R", session.name()),
                _ => session.name().into(),
            };
            all.push(Self::new(&name, data, standalone(&derived)));
        }
        Ok(all)
    }
}

/// The provenance of `derived`, for use away from its session. There a sweep that the analyzer
/// merely reported would otherwise pass for a corrected one.
fn standalone(derived: &Derived) -> Provenance {
    let as_reported = !derived.calibrated && matches!(derived.outcome, Outcome::Sweep { .. });
    let remark = as_reported.then(|| "this sweep is not calibrated".into());
    derived
        .provenance
        .clone()
        .remarking(DoubtKind::Uncalibrated, remark)
}

/// Whether [`library::device`] finds an impedance in it.
fn is_device(outcome: &Outcome) -> bool {
    match outcome {
        Outcome::Appliance { states, .. } => !states.is_empty(),
        Outcome::Sweep { impedance, .. } => impedance.is_some(),
        Outcome::Cycle { .. } => true,
        _ => false,
    }
}

/// The one trace or two-port that a session gives, other than the impedance of a device.
fn data(derived: &Derived) -> Option<Data> {
    Some(match &derived.outcome {
        Outcome::Appliance { reference, states } if states.is_empty() => {
            Data::Impedance(reference.clone())
        }
        Outcome::Sweep { parameters, .. } => match parameters.two_port() {
            Some(two_port) => Data::TwoPort(two_port),
            None => Data::Transmission(parameters.transmission()?),
        },
        Outcome::Cable { readings, .. } => match readings {
            CableReadings::TwoPort(two_port) => Data::TwoPort(two_port.clone()),
            CableReadings::Transmission(s21) => Data::Transmission(s21.clone()),
            CableReadings::OpenShort { .. } => return None,
        },
        Outcome::Channel(s21) => {
            match derived.channel.as_ref().and_then(|it| it.two_port.clone()) {
                Some(two_port) => Data::TwoPort(two_port),
                None => Data::Transmission(s21.clone()),
            }
        }
        _ => return None,
    })
}
