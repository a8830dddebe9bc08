//! An appliance's emission. These steps follow those of its impedance: standards on the analyzer's
//! own lead, a spectrum in each state, and the floor.
//!
//! The floor comes last, because it must be taken with each attenuation that a state needed.

use super::Layout;
use super::reference::plugged_in;
use crate::calibration::{ErrorTerms, Estimate, Kit, Leads, Plane, Standard};
use crate::instrument::Parameter::S11;
use crate::instrument::{
    self, Analyzer, Connection, Hookup, Mode, Port, PowerSpectrum, SpectrumSettings,
};
use crate::protocol::check::{Reading, Verdict, widespread};
use crate::protocol::corrector::standard_id;
use crate::protocol::derive::Basis;
use crate::protocol::emission::{EmissionEstimate, Path};
use crate::protocol::error::require;
use crate::protocol::run::Run;
use crate::protocol::{Correction, Error, Event, Fault, Mains, Plan, Role, Step};
use crate::rf::statistics::mean;
use crate::rf::{Band, Raw, Trace};
use crate::session::record::{Record, StoredSpectrum};
use crate::session::{EmissionPlan, Session};

const FLOOR: &str = "floor";
/// It comes last in an instruction, because switching sends a spike down the lead.
const TO_THE_INPUT: &str = "Then make sure that the analyzer's lead joins the coupler to the spectrum input, which is input B of a 4395A and port 2 of a ZVL.";
const NOTHING_HEARD: &str = "no state rises above the floor: the appliance is quiet, or the lead was not on the spectrum input, or the appliance was still plugged in for the floor";
/// Scatter alone puts fewer of the points than this above the floor.
const BY_CHANCE: f64 = 0.001;

fn port_id(standard: Standard) -> String {
    format!("port:{standard}")
}

fn emission_id(state: &str) -> String {
    format!("emission:{state}")
}

/// The steps after those of the impedance; none unless the plan asks for the emission.
pub(super) fn steps(layout: &Layout<'_>, states: &[String]) -> Vec<Step> {
    let Some(plan) = layout.plan.emission.filter(|_| !states.is_empty()) else {
        return Vec::new();
    };
    let on_the_lead = |standard: Standard| {
        let (title, name) = [
            ("Open", "OPEN"),
            ("Short", "SHORT"),
            ("Load", "50 ohm LOAD"),
        ][standard as usize];
        let first = match standard {
            Standard::Open => "Take the analyzer's lead off the coupler. ",
            _ => "",
        };
        let (title, hookup) = (
            format!("{title}, on the analyzer's lead"),
            Hookup::Port(Port::One, standard),
        );
        Step::new(
            &port_id(standard),
            &title,
            Role::PortStandard,
            hookup,
            Mains::Off,
        )
        .asking(format!(
            "{first}Put a coaxial {name} on the end of the lead of port 1."
        ))
    };
    let emission = |state: &String| {
        let title = format!("Emission, {state}");
        let step = plugged_in(&emission_id(state), &title, Role::Emission, Some(state));
        let instruction = format!("{} {TO_THE_INPUT}", step.instruction);
        step.asking(instruction)
    };
    let floor = Step::new(
        FLOOR,
        "Floor, the bench's own noise",
        Role::Floor,
        Hookup::Reference,
        Mains::On,
    );
    let standards = Standard::ALL.into_iter().filter(|_| !plan.port_corrected);
    let mut steps: Vec<Step> = standards.map(on_the_lead).collect();
    steps.extend(states.iter().map(emission));
    steps.push(floor.asking(format!("Unplug the appliance. {TO_THE_INPUT}")));
    steps
}

impl EmissionPlan {
    pub(in crate::protocol) fn settings(&self, band: Band) -> SpectrumSettings {
        let mut settings = SpectrumSettings::new(band);
        settings.resolution_hz = self.resolution_hz.unwrap_or(settings.resolution_hz);
        settings.averages = self.averages;
        settings
    }
}

/// Refuses a plan whose emission could not be found.
pub(in crate::protocol) fn validate(plan: &Plan) -> Result<(), Error> {
    use crate::protocol::Procedure::{Appliance, Noise};
    if plan.emission.is_none() {
        return Ok(());
    }
    let is_of_states =
        matches!(&plan.procedure, Appliance { states } | Noise { states } if !states.is_empty());
    require(is_of_states, || {
        "an emission is measured only with the states of an appliance".into()
    })?;
    require(plan.correction == Correction::Host, || {
        "an emission needs the coupler's loss, which only a correction on the host gives".into()
    })?;
    require(plan.earth_pair().is_none(), || {
        "an emission is measured only between live and neutral".into()
    })
}

/// Refuses what the limits of this analyzer rule out, without a word to it.
pub(in crate::protocol) fn try_on(
    analyzer: &dyn Analyzer,
    plan: &Plan,
    mode: &Mode,
) -> Result<(), Error> {
    let is_claimed = plan.emission.is_some_and(|it| it.port_corrected);
    match is_claimed && analyzer.limits().raw_gain_unknown && *mode == Mode::Impedance {
        true => Err(Error::Instrument(instrument::Error::Unsupported {
            instrument: analyzer.identity().model.clone(),
            reason: "reads impedance with an unknown gain, so its port is not corrected; leave out --port-corrected".into(),
        })),
        false => Ok(()),
    }
}

impl Run<'_> {
    /// The settings of its spectra, if it drives an analyzer that has any to take.
    pub(in crate::protocol) fn spectrum_settings(&self) -> Option<SpectrumSettings> {
        let span = self.recorder.session().settings()?.span;
        let plan = self.plan.emission.filter(|_| self.inbox.is_none())?;
        Some(plan.settings(Band::new(span.start, span.stop)))
    }

    /// Takes one spectrum into the journal, from the analyzer or from a file.
    async fn spectrum(
        &mut self,
        step: &Step,
        attempt: u32,
        attenuation_db: Option<f64>,
    ) -> Result<(), Error> {
        let spectrum = match (self.spectrum_settings(), &mut self.inbox) {
            (_, Some(inbox)) => {
                inbox
                    .take_spectrum(self.recorder, self.operator, step)
                    .await?
            }
            (Some(mut settings), None) => {
                settings.attenuation_db = attenuation_db;
                let progress = &mut |done| self.operator.tell(Event::Progress(done));
                self.analyzer.spectrum(&settings, progress).await?
            }
            (None, None) => return Err(Error::lost(self.recorder.session(), "its set-up")),
        };
        Ok(self.recorder.append(Record::Spectrum {
            step: step.id.clone(),
            attempt,
            spectrum: StoredSpectrum::of(&spectrum),
        })?)
    }
}

pub(super) async fn acquire(run: &mut Run<'_>, step: &Step, attempt: u32) -> Result<(), Error> {
    match step.role {
        // Only the size of the coupler's loss is needed, which noise hardly moves.
        Role::PortStandard => run.repeat(step, attempt, 1).await,
        Role::Floor if run.inbox.is_none() => {
            let session = run.recorder.session();
            let spectra = run
                .plan
                .procedure
                .states()
                .iter()
                .filter_map(|state| emitted(session, state));
            let mut used: Vec<f64> = spectra.filter_map(|it| it.attenuation_db).collect();
            used.sort_by(|a, b| b.total_cmp(a));
            used.dedup();
            for attenuation_db in used {
                run.spectrum(step, attempt, Some(attenuation_db)).await?;
            }
            Ok(())
        }
        _ => run.spectrum(step, attempt, None).await,
    }
}

fn emitted<'a>(session: &'a Session, state: &str) -> Option<&'a PowerSpectrum> {
    session.finished(&emission_id(state))?.spectra.first()
}

fn path(basis: &Basis<'_>) -> Result<Path, Error> {
    let (sweeps, session) = (basis.sweeps, basis.sweeps.session());
    let profile = session
        .profile()
        .ok_or_else(|| Error::lost(session, "its set-up"))?;
    let (leads, undeclared_lead) = match basis.plan.plane {
        Plane::Socket => (Leads::default(), 0.0),
        _ => (profile.leads, profile.allowances.undeclared_lead),
    };
    if basis.plan.emission.is_some_and(|it| it.port_corrected) {
        let (coupler, coax_m) = (sweeps.error_terms(&basis.kit, Port::One)?, 0.0);
        return Ok(Path {
            coupler,
            coax_m,
            leads,
            undeclared_lead,
        });
    }
    let [open, short, load] = Standard::ALL.map(|standard| sweeps.mean(&port_id(standard), S11));
    let port = ErrorTerms::solve(&Kit::default(), &open?, &short?, &load?)?;
    let [open, short, load] = Standard::ALL.map(|standard| -> Result<Trace<Raw>, Error> {
        let id = standard_id(Connection::Reflect(Port::One, standard));
        Ok(port.correct(&sweeps.mean(&id, S11)?)?.reinterpret())
    });
    Ok(Path {
        coupler: ErrorTerms::solve(&basis.kit, &open?, &short?, &load?)?,
        coax_m: profile.coupler.coax,
        leads,
        undeclared_lead,
    })
}

/// The emission in `state`, if its spectrum and the floor are finished.
pub(super) fn derive(
    basis: &Basis<'_>,
    state: &str,
    impedance: &Estimate,
) -> Result<Option<EmissionEstimate>, Error> {
    let session = basis.sweeps.session();
    let floors = session.finished(FLOOR).map_or(&[][..], |it| &it.spectra);
    let Some((with, floor)) =
        emitted(session, state).and_then(|with| Some((with, floor_for(with, floors)?)))
    else {
        return Ok(None);
    };
    EmissionEstimate::new(&path(basis)?, impedance, with, floor).map(Some)
}

fn floor_for<'a>(with: &PowerSpectrum, floors: &'a [PowerSpectrum]) -> Option<&'a PowerSpectrum> {
    let mut alike = floors
        .iter()
        .filter(|it| it.attenuation_db == with.attenuation_db);
    alike.next().or(floors.first())
}

pub(super) fn check(basis: &Basis<'_>, step: &Step) -> Result<Verdict, Error> {
    let session = basis.sweeps.session();
    let spectra = session.step(&step.id).map_or(&[][..], |it| &it.spectra);
    let Some(spectrum) = spectra.last() else {
        return check_port(basis, step);
    };
    let band = spectrum.grid().band();
    let dbm = 10.0 * (1e3 * mean(spectrum.watts_per_hz().iter().copied())).log10();
    let attenuation = spectrum
        .attenuation_db
        .map(|db| format!(", behind {db} dB of attenuation"));
    let passed = Verdict::passed(format!(
        "{dbm:.1} dBm/Hz on average from {band}{}",
        attenuation.unwrap_or_default()
    ));
    let (baseline, path, mut is_heard) = (basis.baseline()?, path(basis)?, false);
    for state in basis.plan.procedure.states() {
        let (with, floor) = match emitted(session, state) {
            Some(with) if step.role == Role::Floor => {
                (with, floor_for(with, spectra).unwrap_or(spectrum))
            }
            _ if step.state.as_ref() == Some(state) => (spectrum, spectrum),
            _ => continue,
        };
        let impedance = basis.estimate(&baseline, &super::total_id(state))?;
        match EmissionEstimate::new(&path, &impedance, with, floor) {
            Ok(found) => is_heard |= found.share_above_floor() > BY_CHANCE,
            Err(error) => return Ok(Verdict::fatal(Fault::OtherGrid, error.to_string())),
        }
    }
    Ok(match step.role == Role::Floor && !is_heard {
        true => Verdict::doubtful(Fault::NoAppliance, NOTHING_HEARD),
        false => passed,
    })
}

fn check_port(basis: &Basis<'_>, step: &Step) -> Result<Verdict, Error> {
    let read = |id: &str| Reading::of(&basis.sweeps.required(id, S11)?);
    let own = read(&step.id)?;
    for earlier in Standard::ALL
        .into_iter()
        .take_while(|&it| port_id(it) != step.id)
    {
        if read(&port_id(earlier))?.same_connection(&own) {
            let message = format!(
                "this reads like the {earlier} did; the standard was not changed, or the lead is still on the coupler"
            );
            return Ok(Verdict::fatal(Fault::SameStandard, message));
        }
    }
    if step.id != port_id(Standard::Load) {
        return Ok(Verdict::passed(""));
    }
    let wrong = |why: String| {
        let message = format!(
            "{why}, so the standards on the analyzer's lead were not an open, a short and a load in turn"
        );
        Ok(Verdict::fatal(Fault::WrongStandard, message))
    };
    let path = match path(basis) {
        Err(Error::Calibration(error)) => return wrong(error.to_string()),
        path => path?,
    };
    match widespread(path.coupler.terms()[0], |point| path.is_active(point)) {
        Some(bands) => wrong(format!("the coupler comes out with a gain ({bands})")),
        None => Ok(Verdict::passed("")),
    }
}
