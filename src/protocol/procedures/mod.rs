//! The procedures, one to a file: its steps, its checks and its result.
//!
//! A procedure only says what each step connects, where, and what it needs of the mains. The
//! safety questions follow from that.

mod appliance;
mod cable;
mod channel;
mod cycle;
mod monitor;
pub(super) mod noise;
pub(super) mod plane;
pub(super) mod reference;
pub(super) mod standards;
mod sweep;

use async_trait::async_trait;

pub(super) use appliance::total_id;

use super::check::Verdict;
use super::derive::Basis;
use super::run::Run;
use super::{Correction, Error, Outcome, Plan, Procedure, Role, Step};
use crate::calibration::{ChannelEstimate, Kit, Plane, Standard};
use crate::instrument::{Analyzer, Mode, Settings};
use crate::session::Session;

/// The id of the step that measures a device, a cable or a channel.
const DEVICE: &str = "device";

/// All that is particular to one procedure. The steps of the calibration, and Z_R, are the same
/// in all, and never reach [`acquire`](Self::acquire) or [`check`](Self::check).
#[async_trait]
pub(super) trait Definition: Send + Sync {
    /// What the analyzer measures, given what the job asks for.
    fn mode(&self, _asked: &Mode) -> Mode {
        Mode::Impedance
    }

    /// Whether the result is of use as the analyzer reports it, with no calibration of ours.
    fn as_reported(&self) -> bool {
        false
    }

    /// Whether the device goes straight on the analyzer's leads, with no coupler to calibrate out.
    fn is_on_bare_leads(&self) -> bool {
        false
    }

    /// The correction that `wanted` stands for in `mode`; none if the procedure cannot use it.
    fn correction(&self, wanted: Correction, _mode: &Mode) -> Option<Correction> {
        standards::is_one_port(wanted).then_some(wanted)
    }

    /// Whether the device would read the same if it were turned round.
    fn is_symmetric(&self) -> bool {
        false
    }

    /// The definitions of the standards, given the kit of the bench.
    fn kit(&self, bench: Kit) -> Kit {
        bench
    }

    /// Refuses what no analyzer could do.
    fn validate(&self, _settings: &Settings) -> Result<(), Error> {
        Ok(())
    }

    /// Refuses what this analyzer cannot do, before any standard is asked for.
    async fn try_on(&self, _analyzer: &mut dyn Analyzer, _: &Settings) -> Result<(), Error> {
        Ok(())
    }

    /// The steps, in order.
    fn steps(&self, layout: &Layout<'_>) -> Vec<Step>;

    /// Takes the sweeps of one of its steps.
    async fn acquire(&self, run: &mut Run<'_>, step: &Step, attempt: u32) -> Result<(), Error> {
        run.repeat(step, attempt, run.plan.repeats).await
    }

    /// Looks for slips in the sweeps of one of its steps.
    fn check(&self, _basis: &Basis<'_>, _step: &Step) -> Result<Verdict, Error> {
        Ok(Verdict::passed(""))
    }

    /// The result.
    fn derive(&self, basis: &Basis<'_>) -> Result<Outcome, Error>;

    /// The uncertainty and the noise floor, if the result is a channel.
    fn channel(&self, _basis: &Basis<'_>) -> Result<Option<ChannelEstimate>, Error> {
        Ok(None)
    }
}

/// The one place that tells the procedures apart.
pub(super) fn definition(procedure: &Procedure) -> Box<dyn Definition> {
    match procedure.clone() {
        // Their steps differ only by what the plan says of the emission.
        Procedure::Appliance { states } | Procedure::Noise { states } => {
            Box::new(appliance::Appliance { states })
        }
        Procedure::Sweep { fixture } => Box::new(sweep::Sweep { fixture }),
        Procedure::Cable { method, length_m } => Box::new(cable::Cable { method, length_m }),
        Procedure::Channel => Box::new(channel::Channel),
        Procedure::Monitor {
            count,
            seconds,
            interval_s,
        } => Box::new(monitor::Monitor {
            count,
            seconds,
            interval_s,
        }),
        Procedure::Cycle {
            state,
            frequencies_hz,
            duration_s,
            points,
            triggered,
            mains_hz,
        } => Box::new(cycle::Cycle {
            state,
            frequencies_hz,
            duration_s,
            points,
            triggered,
            mains_hz,
        }),
        Procedure::Unknown => Box::new(Unknown),
    }
}

/// What shapes the steps of a procedure.
pub(super) struct Layout<'a> {
    pub plan: &'a Plan,
    pub mode: &'a Mode,
    pub kit: &'a Kit,
    pub plane: Plane,
}

impl<'a> Layout<'a> {
    pub fn new(plan: &'a Plan, mode: &'a Mode, kit: &'a Kit) -> Self {
        Self {
            plan,
            mode,
            kit,
            plane: plan.plane,
        }
    }

    pub fn steps(&self) -> Vec<Step> {
        definition(&self.plan.procedure).steps(self)
    }
}

/// The steps of `plan` for sweeps in `mode`, in order.
pub(crate) fn steps(plan: &Plan, mode: &Mode, kit: &Kit) -> Vec<Step> {
    Layout::new(plan, mode, kit).steps()
}

/// The steps of `session`, finished or not; none if its set-up is lost.
pub(crate) fn steps_of(session: &Session) -> Vec<Step> {
    let recorded = session.setup.as_ref().zip(session.profile());
    recorded.map_or_else(Vec::new, |(setup, profile)| {
        steps(&setup.plan, &setup.settings.restore().mode, &profile.kit)
    })
}

/// Takes the sweeps of `step`.
pub(super) async fn acquire(run: &mut Run<'_>, step: &Step, attempt: u32) -> Result<(), Error> {
    match step.role {
        Role::Standard(_) | Role::Check(_) => standards::acquire(run, step, attempt).await,
        Role::PortStandard | Role::Emission | Role::Floor => {
            noise::acquire(run, step, attempt).await
        }
        Role::Contact | Role::Cleared => run.repeat(step, attempt, 1).await,
        Role::Reference | Role::Verification => {
            run.repeat(step, attempt, run.baseline_repeats()).await
        }
        _ => {
            let definition = definition(&run.plan.procedure);
            definition.acquire(run, step, attempt).await
        }
    }
}

/// Checks the latest attempt at `step` against the steps that are finished.
pub(super) fn check(session: &Session, step: &Step) -> Result<Verdict, Error> {
    let basis = Basis::including(session, step)?;
    match step.role {
        Role::Standard(connection) => standards::check_standard(&basis, connection),
        Role::Check(connection) => standards::check_calibration(&basis, connection),
        Role::Contact => plane::check_fitted(&basis, &step.id, Standard::Short),
        Role::Cleared => plane::check_fitted(&basis, &step.id, Standard::Open),
        Role::Verification => plane::check_verification(&basis),
        Role::Reference => reference::check(&basis),
        Role::PortStandard | Role::Emission | Role::Floor => noise::check(&basis, step),
        _ => basis.definition.check(&basis, step),
    }
}

/// A procedure of a later version of this program.
struct Unknown;

impl Definition for Unknown {
    fn validate(&self, _: &Settings) -> Result<(), Error> {
        Err(Error::Invalid("there is no such procedure".into()))
    }

    fn steps(&self, _: &Layout<'_>) -> Vec<Step> {
        Vec::new()
    }

    fn derive(&self, basis: &Basis<'_>) -> Result<Outcome, Error> {
        let lack = "uses a procedure that this version does not know; upgrade mainsbench";
        Err(Error::lacks(basis.sweeps.session(), lack))
    }
}
