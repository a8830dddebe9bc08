//! From raw sweeps to results. Nothing here touches an instrument or changes a session, so a live
//! run, a resumed one and an old file all give their results the same way.

use std::collections::BTreeSet;

use super::corrector::{Sweeps, standard_id};
use super::procedures::reference::{REFERENCE, REFERENCE_AFTER, unlike_the_lisn};
use super::procedures::{Definition, definition, plane};
use super::{Correction, Error, Fault, Outcome, Plan, Role, Scattering, Step, steps_of, wild};
use crate::calibration::{Baseline, ChannelEstimate, Estimate, Kit, Standard};
use crate::instrument::Parameter::S11;
use crate::instrument::{Connection, Port};
use crate::rf::{Complex, Doubt, DoubtKind, Provenance, Raw, Reflection, Trace, Transmission};
use crate::session::{Session, Status};

/// What to use in place of what the session recorded.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Overrides {
    /// Other definitions of the standards.
    pub kit: Option<Kit>,
    /// Another Z_R, already corrected, with each repeat apart. Empty keeps the session's own.
    pub reference: Vec<Trace<Reflection>>,
}

/// The results of a session.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Derived {
    /// The numbers.
    pub outcome: Outcome,
    /// Whether any calibration stands behind them.
    pub calibrated: bool,
    /// Damage, failed checks that were accepted, and steps that are missing.
    pub warnings: Vec<String>,
    /// The session, whether it was simulated, and the warnings as doubts.
    pub provenance: Provenance,
    /// With [`Outcome::Channel`], its uncertainty and its noise floor.
    pub channel: Option<ChannelEstimate>,
}

/// The results of `session`, from its raw sweeps.
pub fn derive(session: &Session) -> Result<Derived, Error> {
    derive_with(session, &Overrides::default())
}

/// The results that `session` would have given with another kit or Z_R.
pub fn derive_with(session: &Session, overrides: &Overrides) -> Result<Derived, Error> {
    let basis = Basis::new(Sweeps::finished(session), overrides)?;
    let mut provenance = basis.provenance();
    let channel = basis.definition.channel(&basis)?;
    if let Some(channel) = &channel {
        provenance = provenance.judged(channel.doubts());
    }
    Ok(Derived {
        outcome: basis.definition.derive(&basis)?,
        calibrated: basis.calibrated(),
        warnings: provenance.warnings(),
        provenance,
        channel,
    })
}

/// The calibration and Z_R of a session, finished or not, for de-embedding further sweeps.
pub fn baseline(session: &Session) -> Result<Baseline, Error> {
    Basis::finished(session)?.baseline()
}

/// All that a derivation reads.
pub(super) struct Basis<'a> {
    pub sweeps: Sweeps<'a>,
    pub plan: &'a Plan,
    pub definition: Box<dyn Definition>,
    pub kit: Kit,
    other_reference: Vec<Trace<Reflection>>,
}

impl<'a> Basis<'a> {
    pub fn new(sweeps: Sweeps<'a>, overrides: &Overrides) -> Result<Self, Error> {
        let session = sweeps.session();
        let lost = || Error::lost(session, "its set-up");
        let plan = session.plan().ok_or_else(lost)?;
        if overrides.kit.is_some() && !on_host(plan.correction) {
            let lack = "was not corrected on the host, so another kit cannot apply to it";
            return Err(Error::lacks(session, lack));
        }
        if !overrides.reference.is_empty() && session.finished(REFERENCE).is_none() {
            return Err(Error::lacks(session, "has no Z_R to replace"));
        }
        let recorded = || session.profile().map(|profile| profile.kit);
        let definition = definition(&plan.procedure);
        let kit = definition.kit(overrides.kit.or_else(recorded).ok_or_else(lost)?);
        Ok(Self {
            sweeps,
            plan,
            definition,
            kit,
            other_reference: overrides.reference.clone(),
        })
    }

    /// The finished steps of `session`, as it recorded them.
    pub fn finished(session: &'a Session) -> Result<Self, Error> {
        Self::new(Sweeps::finished(session), &Overrides::default())
    }

    /// The finished steps, and the one that is under way.
    pub fn including(session: &'a Session, step: &'a Step) -> Result<Self, Error> {
        Self::new(Sweeps::including(session, &step.id), &Overrides::default())
    }

    pub fn calibrated(&self) -> bool {
        let settings = self.sweeps.session().settings();
        match self.plan.correction {
            Correction::None => false,
            Correction::AsFound => settings.is_some_and(|found| found.corrected == Some(true)),
            _ => true,
        }
    }

    pub fn corrected(&self, id: &str) -> Result<Scattering, Error> {
        let symmetric = self.definition.is_symmetric();
        self.sweeps
            .corrected(id, self.plan.correction, &self.kit, symmetric)
    }

    /// The corrected S21 of a step.
    pub fn transmission(&self, id: &str) -> Result<Trace<Transmission>, Error> {
        let s21 = self.corrected(id)?.transmission();
        s21.ok_or_else(|| Error::lost(self.sweeps.session(), "S21"))
    }

    /// Each repeat of a one-port step, corrected.
    pub fn reflections(&self, id: &str) -> Result<Vec<Trace<Reflection>>, Error> {
        let readings = self.sweeps.required(id, S11)?;
        if !on_host(self.plan.correction) {
            return Ok(readings.into_iter().map(Trace::reinterpret).collect());
        }
        let terms = self.sweeps.error_terms(&self.kit, Port::One)?;
        let corrected = readings.iter().map(|reading| Ok(terms.correct(reading)?));
        corrected.collect()
    }

    pub fn baseline(&self) -> Result<Baseline, Error> {
        let sweeps = self.sweeps;
        let mut reference = sweeps.required(REFERENCE, S11)?;
        let mut after = sweeps.of(REFERENCE_AFTER, S11);
        if !self.other_reference.is_empty() {
            reference = self.as_read(&reference[0])?;
        }
        if !self.other_reference.is_empty() || self.has_fault(Fault::StillPluggedIn) {
            after.clear();
        }
        self.baseline_with(&reference, &after)
    }

    /// The session's calibration and bench, with these sweeps as Z_R.
    pub fn baseline_with(
        &self,
        reference: &[Trace<Raw>],
        after: &[Trace<Raw>],
    ) -> Result<Baseline, Error> {
        let sweeps = self.sweeps;
        let id = |standard| standard_id(Connection::Reflect(Port::One, standard));
        let standards = match on_host(self.plan.correction) {
            true => {
                let [open, short, load] = Standard::ALL.map(|s| sweeps.required(&id(s), S11));
                Some([open?, short?, load?])
            }
            false => None,
        };
        let standards = standards
            .as_ref()
            .map(|all| all.each_ref().map(Vec::as_slice));
        plane::on_its_bench(self, Baseline::new(&self.kit, standards, reference, after)?)
    }

    /// The other Z_R as this session's analyzer would have read it: m = e00 + e10e01·Γ/(1 - e11·Γ).
    fn as_read(&self, like: &Trace<Raw>) -> Result<Vec<Trace<Raw>>, Error> {
        let terms = on_host(self.plan.correction)
            .then(|| self.sweeps.error_terms(&self.kit, Port::One))
            .transpose()?;
        let read = |reflection: &Trace<Reflection>| {
            let reflection = reflection.resample(like.grid())?;
            let Some(terms) = &terms else {
                return Ok(reflection.reinterpret());
            };
            let [e00, e11, tracking] = terms.terms().map(Trace::values);
            let at = |(i, &g): (usize, &Complex)| e00[i] + tracking[i] * g / (1.0 - e11[i] * g);
            let readings = reflection.values().iter().enumerate().map(at);
            Ok(Trace::new(like.grid().clone(), readings.collect())?)
        };
        self.other_reference.iter().map(read).collect()
    }

    fn has_fault(&self, fault: Fault) -> bool {
        let steps = self.sweeps.session().steps().iter();
        let mut findings = steps.flat_map(|step| &step.findings);
        findings.any(|finding| finding.fault == fault.name())
    }

    pub fn estimate(&self, baseline: &Baseline, id: &str) -> Result<Estimate, Error> {
        let mut estimate = baseline.estimate(&self.sweeps.required(id, S11)?)?;
        let wild = self.wild_points(|step| step.role != Role::Total || step.id == id);
        estimate.distrust(&|i| wild.contains(&i) || !self.calibrated());
        Ok(estimate)
    }

    /// The points with a wild reading in any `chosen` step that the result rests on.
    fn wild_points(&self, chosen: impl Fn(&Step) -> bool) -> BTreeSet<usize> {
        let (steps, mut points) = (steps_of(self.sweeps.session()), BTreeSet::new());
        // A result with an uncertainty has the scatter of its repeats in that already.
        let has_uncertainty = steps.iter().any(|step| step.role == Role::Reference);
        let counts = |step: &&Step| match step.role {
            Role::Check(_)
            | Role::Contact
            | Role::Verification
            | Role::Cleared
            | Role::PortStandard => false,
            Role::Standard(_) => on_host(self.plan.correction),
            _ => chosen(step),
        };
        for step in steps.iter().filter(counts) {
            let sweeps = self.sweeps.whole(&step.id);
            points.extend(wild::gross_points(sweeps));
            if !has_uncertainty {
                points.extend(wild::scattered_points(sweeps));
            }
        }
        points
    }

    /// Each state of an appliance marks its own points.
    fn wild_doubt(&self) -> Option<Doubt> {
        let wild = self.wild_points(|step| step.role != Role::Total);
        let mut steps = self.sweeps.session().steps().iter();
        let grid = steps.find_map(|step| step.sweeps.first())?.grid();
        Doubt::at_points(
            DoubtKind::Unreliable,
            grid,
            |i| wild.contains(&i),
            |bands| format!("a wild reading spoils the result at {bands}"),
        )
    }

    fn provenance(&self) -> Provenance {
        let session = self.sweeps.session();
        let damage = session.damage().iter().filter(|damage| !damage.torn);
        let mut warnings: Vec<String> = damage.map(|d| format!("{d}; it is left out")).collect();
        if session.status() != Status::Complete {
            let id = session.id();
            warnings.push(format!(
                "the session is unfinished; `mainsbench session resume {id}` carries on"
            ));
        }
        let mut of_files = Vec::new();
        for step in session.steps().iter().filter(|step| step.done) {
            of_files.extend(step.files.iter().flat_map(|file| file.doubts.clone()));
            let findings = step.findings.iter();
            warnings.extend(findings.map(|f| format!("step `{}`: {}", step.id, f.message)));
        }
        warnings.extend(unlike_the_lisn(self));
        let uncalibrated = (!self.calibrated() && !self.definition.as_reported()).then(|| {
            let message = "no calibration was applied: the errors of the analyzer, its leads and any coupler are all in this result";
            Doubt::remark(DoubtKind::Uncalibrated, message)
        });
        Provenance::of(format!("session {}", session.id()), session.simulated())
            .remarking(DoubtKind::Procedure, warnings)
            .doubting(of_files)
            .doubting(uncalibrated)
            .doubting(self.wild_doubt())
    }
}

pub(super) fn on_host(correction: Correction) -> bool {
    use Correction::*;
    matches!(correction, Host | Thru | OnePath | Solt)
}
