//! Taking a calibration, and perhaps Z_R, from an earlier session.

use chrono::{DateTime, TimeDelta, Utc};

use super::derive::on_host;
use super::procedures::reference::REFERENCE;
use super::{Error, Job, Role, Step, steps, steps_of};
use crate::instrument::{Identity, Settings};
use crate::rf::quantity::hertz;
use crate::session::record::{Record, Reused, StoredSweep};
use crate::session::{Session, is_future};

/// Steps of an earlier session that a job takes over. They are copied, so the new session stands
/// alone.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Reuse {
    /// The standards. The calibration is still checked on a fresh sweep.
    Calibration(Session),
    /// The standards and Z_R, which is only valid with them.
    Reference(Session),
}

impl Reuse {
    /// The earlier session.
    pub fn session(&self) -> &Session {
        let (Self::Calibration(session) | Self::Reference(session)) = self;
        session
    }

    fn covers(&self, step: &Step) -> bool {
        match step.role {
            Role::Standard(_) | Role::Contact => true,
            // Only a session that measured an emission has these.
            Role::PortStandard => self.session().finished(&step.id).is_some(),
            Role::Check(_) | Role::Verification | Role::Cleared | Role::Reference => {
                matches!(self, Self::Reference(_))
            }
            _ => false,
        }
    }

    /// The copied records, or why they do not hold for this job on this analyzer.
    pub(super) fn records(
        &self,
        job: &Job,
        identity: &Identity,
        settings: &Settings,
    ) -> Result<Vec<Record>, Error> {
        let source = self.session();
        let refuse = |difference: String| Error::Mismatch {
            action: "reuse",
            session: source.id(),
            difference: format!("{difference}. Match it, or calibrate afresh"),
        };
        let lost = || Error::lost(source, "its set-up");
        let plan = source.plan().ok_or_else(lost)?;
        if !on_host(plan.correction) {
            let lack = "was not corrected on the host, so it holds no calibration to reuse";
            return Err(Error::lacks(source, lack));
        }
        if plan.correction != job.plan.correction {
            let (was, is) = (plan.correction, job.plan.correction);
            return Err(refuse(format!("its correction was {was}, and is now {is}")));
        }
        if plan.plane != job.plan.plane && source.finished(REFERENCE).is_some() {
            let (was, is) = (plan.plane, job.plan.plane);
            return Err(refuse(format!(
                "its plane was the {was}, and is now the {is}"
            )));
        }
        let [was, is] = [plan, &job.plan].map(|plan| plan.between.unwrap_or_default());
        if was != is && matches!(self, Self::Reference(_)) {
            return Err(refuse(format!(
                "its Z_R is that of {was}, and the coupler is now on {is}"
            )));
        }
        if let Some(difference) = difference(source, identity, settings)? {
            return Err(refuse(difference));
        }
        if source.profile().ok_or_else(lost)?.kit != job.profile.kit {
            return Err(refuse("it was calibrated with another kit".into()));
        }

        let (theirs, mut records) = (steps_of(source), Vec::new());
        for step in steps(&job.plan, &settings.mode, &job.profile.kit) {
            if !self.covers(&step) {
                continue;
            }
            let alike = |s: &Step| (&s.id, &s.hookup, s.at) == (&step.id, &step.hookup, step.at);
            let measured = source.finished(&step.id).filter(|s| !s.sweeps.is_empty());
            let Some(measured) = measured.filter(|_| theirs.iter().any(alike)) else {
                let lack = format!("has no finished step \"{}\" to reuse", step.title);
                return Err(Error::lacks(source, lack));
            };
            let (id, attempt) = (|| step.id.clone(), 1);
            records.extend(measured.files.iter().map(|file| Record::File {
                step: id(),
                attempt,
                file: file.clone(),
            }));
            records.extend(measured.sweeps.iter().map(|sweep| Record::Sweep {
                step: id(),
                attempt,
                sweep: StoredSweep::of(sweep),
            }));
            records.push(Record::Check {
                step: id(),
                attempt,
                summary: measured.check.clone(),
                findings: measured.findings.clone(),
            });
            records.push(Record::Done {
                step: id(),
                attempt,
                sweeps: measured.sweeps.len(),
                reused: Some(Reused {
                    session: measured.reused_from.clone().unwrap_or(source.id()),
                    measured: measured.time,
                }),
            });
        }
        Ok(records)
    }
}

/// Refuses to add to `session` with another analyzer, or with other settings.
pub(super) fn require_same(
    session: &Session,
    identity: &Identity,
    settings: &Settings,
) -> Result<(), Error> {
    match difference(session, identity, settings)? {
        None => Ok(()),
        Some(difference) => Err(Error::Mismatch {
            action: "carry on with",
            session: session.id(),
            difference: format!("{difference}. Put that right, or start a new measurement"),
        }),
    }
}

/// How the analyzer now differs from the one that `session` was measured on, if it does.
pub(crate) fn difference(
    session: &Session,
    identity: &Identity,
    now: &Settings,
) -> Result<Option<String>, Error> {
    let bench = session.identity().zip(session.settings());
    let (own, then) = bench.ok_or_else(|| Error::lost(session, "its analyzer"))?;
    if own != identity {
        return Ok(Some(format!(
            "it was measured on {own}, and this is {identity}"
        )));
    }
    let described = |s: &Settings| {
        let corrected = if s.corrected == Some(true) {
            "on"
        } else {
            "off"
        };
        [
            ("sweep", s.span.to_string()),
            ("mode", s.mode.to_string()),
            ("bandwidth", hertz(s.bandwidth_hz)),
            ("power", format!("{} dBm", s.power_dbm)),
            ("averaging", s.averages.to_string()),
            ("analyzer's own correction", corrected.into()),
            // The four digits of the first entry can hide a difference.
            ("start", format!("{} Hz", s.span.start)),
            ("stop", format!("{} Hz", s.span.stop)),
        ]
    };
    let mut pairs = described(then).into_iter().zip(described(now));
    Ok(pairs
        .find(|(was, is)| was != is)
        .map(|((what, was), (_, is))| format!("the {what} was {was}, and is now {is}")))
}

/// How old something that was `measured` then is `now`, such as `3 min old`.
pub(crate) fn age(measured: DateTime<Utc>, now: DateTime<Utc>) -> String {
    match is_future(measured, now) {
        true => format!("dated {} in the future", duration(measured - now)),
        false => format!("{} old", duration(now - measured)),
    }
}

/// In the largest unit that suits.
pub(super) fn duration(time: TimeDelta) -> String {
    match time.num_seconds().max(0) {
        seconds @ ..120 => format!("{seconds} s"),
        seconds @ 120..7200 => format!("{} min", seconds / 60),
        seconds @ 7200..172_800 => format!("{} h", seconds / 3600),
        seconds => format!("{} days", seconds / 86_400),
    }
}
