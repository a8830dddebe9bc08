//! Everything that is decided before a run starts.

use serde_json::Value;

use super::error::require;
use super::procedures::{definition, noise};
use super::replay::DIALOGUE;
use super::{Correction, Error, Plan, Procedure, Recipe, Reuse};
use crate::calibration::Plane;
use crate::instrument::{Identity, Mode, Parameter, Profile, Settings};
use crate::session::record::{Header, Record, Setup, StoredSettings, Wiring};
use crate::session::{EmissionPlan, Target, check_name};

const MAX_REPEATS: u32 = 1000;
const MAX_STATES: usize = 100;
/// A step is held in memory while it is checked.
const MAX_POINTS_IN_A_STEP: usize = 20_000_000;

/// A measurement to be made. Start from [`Job::new`] and change fields.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Job {
    /// The name of the session, by which it is found again.
    pub name: String,
    /// The procedure, its correction and its repeats.
    pub plan: Plan,
    /// The settings to ask for. The mode counts only for a sweep or a monitor, and `corrected`
    /// follows from the correction.
    pub settings: Settings,
    /// The bench, with its kit and its power limit.
    pub profile: Profile,
    /// Steps to take from an earlier session instead of measuring them.
    pub reuse: Option<Reuse>,
    pub(crate) wiring: Option<Wiring>,
    pub(crate) access: Value,
    recipe: Recipe,
}

impl Job {
    /// The job that `recipe` describes. A sweep or a monitor takes the analyzer's correction as it
    /// finds it; any other procedure is corrected on the host.
    ///
    /// On a bench that takes files, whatever goes straight on the analyzer's leads is taken as the
    /// analyzer corrected it, and a built-in recipe asks for one file of it.
    pub fn new(name: &str, procedure: Procedure, recipe: &Recipe, profile: &Profile) -> Self {
        let definition = definition(&procedure);
        let one_file = profile.takes_files() && definition.is_on_bare_leads();
        let correction = match definition.as_reported() || one_file {
            true => Correction::AsFound,
            false => Correction::Host,
        };
        let repeats = match one_file && recipe.origin == procedure.name() {
            true => 1,
            false => recipe.repeats,
        };
        Self {
            name: name.into(),
            plan: Plan {
                procedure,
                correction,
                repeats,
                skip_check: false,
                between: None,
                crosstalk: false,
                emission: None,
                plane: profile.plane,
                switching_repeats: recipe.switching_repeats,
                target: None,
                tolerances: recipe.tolerances,
            },
            settings: Settings {
                span: recipe.sweep,
                bandwidth_hz: recipe.bandwidth,
                power_dbm: recipe.power.min(profile.max_power_dbm),
                averages: recipe.averages,
                ..Settings::default()
            },
            profile: profile.clone(),
            reuse: None,
            wiring: None,
            access: Value::Null,
            recipe: recipe.clone(),
        }
    }

    /// Repeats Z_T until the 95 % uncertainty of every point is within `relative`, or cannot be.
    pub fn aim_for(&mut self, relative: f64) {
        self.plan.target = Some(Target {
            relative,
            max_repeats: self.recipe.target.max_repeats,
            baseline_repeats: self.recipe.target.baseline_repeats,
        });
    }

    /// Refuses what no analyzer could do. A run does this first too.
    pub fn validate(&self) -> Result<(), Error> {
        check_name(&self.name, "the name of a session")?;
        let Plan {
            procedure,
            repeats,
            target,
            tolerances,
            ..
        } = &self.plan;
        let states = procedure.states();
        for (i, state) in states.iter().enumerate().take(MAX_STATES) {
            check_name(state, "the name of a state")?;
            let again = states[..i].iter().any(|s| s.eq_ignore_ascii_case(state));
            require(!again, || format!("the state {state:?} is given twice"))?;
        }
        require(states.len() <= MAX_STATES, || {
            format!("a session holds at most {MAX_STATES} states")
        })?;
        self.settings.span.grid()?;
        let aimed = target
            .iter()
            .flat_map(|t| [t.max_repeats, t.baseline_repeats]);
        for count in aimed.chain([*repeats]) {
            require((1..=MAX_REPEATS).contains(&count), || {
                format!("{count} repeats were asked for; use 1 to {MAX_REPEATS}")
            })?;
            let points = count as usize * self.settings.span.points;
            require(points <= MAX_POINTS_IN_A_STEP, || {
                format!("repeats times points is {points}; the limit is {MAX_POINTS_IN_A_STEP}")
            })?;
        }
        let shows_the_bench = self.plan.between.is_none() || self.plan.plane == Plane::Coupler;
        require(shows_the_bench, || {
            "three pairs make one load only with the impedance of the LISN on each, which a calibration at the socket hides; calibrate at the coupler".into()
        })?;
        let limits = [
            tolerances.calibration_check,
            tolerances.drift,
            tolerances.absent_above,
        ];
        require(limits.iter().all(|&limit| limit > 0.0), || {
            "the tolerances of a recipe must be above zero".into()
        })?;
        if let Some(Target { relative, .. }) = target {
            require(*relative > 0.0 && *relative < 1.0, || {
                format!(
                    "a target uncertainty of {relative} is not between 0 and 1; write it like 2%"
                )
            })?;
            require(self.plan.correction != Correction::None, || {
                "a target uncertainty needs a calibration".into()
            })?;
        }
        definition(procedure).validate(&self.settings)?;
        let plan = self.resolved()?.plan;
        noise::validate(&plan)
    }

    /// The job with its mode and correction settled.
    pub(crate) fn resolved(&self) -> Result<Self, Error> {
        use Correction::*;
        use Parameter::{S11, S21};
        let Plan {
            procedure,
            correction,
            ..
        } = &self.plan;
        let definition = definition(procedure);
        let wanted = match definition.mode(&self.settings.mode) {
            Mode::Impedance if self.recipe.network_mode => Mode::Network(vec![S11]),
            wanted => wanted,
        };
        let one_port = wanted.parameters() == [S11];
        let correction = definition.correction(*correction, &wanted).ok_or_else(|| {
            Error::Invalid(format!(
                "this {} measures {wanted}, so its correction cannot be {correction}",
                procedure.name()
            ))
        })?;
        let files = self.profile.takes_files();
        require(!(files && correction == Instrument), || {
            "a bench of files cannot calibrate its analyzer; calibrate it yourself and take its correction as found, or correct on the host".into()
        })?;
        let mut job = self.clone();
        // The check costs a driven analyzer no handling. By hand it is only worth its files if the
        // standards are from another day.
        job.plan.skip_check |= files && !matches!(self.reuse, Some(Reuse::Calibration(_)));
        job.plan.correction = correction;
        if let Procedure::Noise { .. } = procedure {
            job.plan.emission.get_or_insert_with(EmissionPlan::default);
        }
        let room =
            (MAX_POINTS_IN_A_STEP / self.settings.span.points.max(1)).min(MAX_REPEATS as usize);
        job.plan.switching_repeats = job.plan.switching_repeats.min(room as u32);
        job.settings.corrected = (correction != AsFound).then_some(false);
        job.settings.mode = match correction {
            Thru => Mode::Network(vec![S21]),
            OnePath => Mode::Network(vec![S11, S21]),
            Solt => Mode::Network(Parameter::ALL.into()),
            Instrument if !one_port && wanted.parameters() != [S21] => {
                Mode::Network(Parameter::ALL.into())
            }
            _ => wanted,
        };
        Ok(job)
    }

    /// The first records of the job's session.
    pub(super) fn preamble(&self, identity: &Identity, transcribed: bool) -> (Header, Vec<Record>) {
        let header = Header {
            name: self.name.clone(),
            protocol: self.plan.procedure.name().into(),
            states: self.plan.procedure.states().into(),
            simulated: identity.simulated,
            files: self.profile.takes_files(),
            program: concat!("mainsbench ", env!("CARGO_PKG_VERSION")).into(),
        };
        let setup = Record::Setup(Box::new(Setup {
            recipe: self.recipe.origin.clone(),
            plan: self.plan.clone(),
            settings: StoredSettings::of(&self.settings),
            profile: serde_json::to_value(&self.profile).unwrap_or_default(),
            access: self.access.clone(),
            transcribed,
            dialogue: DIALOGUE,
        }));
        let wiring = self.wiring.clone().map(Record::Network);
        (header, [setup].into_iter().chain(wiring).collect())
    }
}
