//! Recording sweeps that someone else is taking, as the live view does.

use super::lifecycle::{connected, finish};
use super::{CancellationToken, Correction, Error, Job, Procedure, Recipe, Reuse};
use crate::instrument::{Identity, Profile, Settings, Sweep};
use crate::session::record::{Record, StoredSweep};
use crate::session::transcript::TranscriptWriter;
use crate::session::{Recorder, Session, Store};

/// A monitor session that is fed one sweep at a time. It has no transcript.
pub(crate) struct Recording {
    recorder: Recorder,
    started: std::time::Instant,
}

impl Recording {
    /// `settings` are as read back. The calibration and Z_R of `baseline` are copied in, and
    /// refused if they were measured with other settings.
    pub fn start(
        store: &Store,
        name: &str,
        profile: &Profile,
        identity: &Identity,
        settings: &Settings,
        baseline: Option<&Session>,
        stop: &CancellationToken,
    ) -> Result<Self, Error> {
        let procedure = Procedure::Monitor {
            count: None,
            seconds: None,
            interval_s: 0.0,
        };
        let mut job = Job::new(name, procedure, &Recipe::default(), profile);
        job.settings = settings.clone();
        if baseline.is_some() {
            job.plan.correction = Correction::Host;
        }
        let (header, mut records) = job.preamble(identity, false);
        if let Some(session) = baseline {
            let reuse = Reuse::Reference(session.clone());
            records.extend(reuse.records(&job, identity, settings)?);
        }
        records.push(connected(identity, settings, 0));
        let copy = store.clone();
        let create = move || Recorder::create(&copy, header, records, TranscriptWriter::default());
        Ok(Self {
            recorder: Recorder::stoppable(store.root(), stop, create)?,
            started: std::time::Instant::now(),
        })
    }

    pub fn push(&mut self, sweep: &Sweep) -> Result<(), Error> {
        Ok(self.recorder.append(Record::Frame {
            elapsed_s: self.started.elapsed().as_secs_f64(),
            sweep: StoredSweep::of(sweep),
        })?)
    }

    pub fn session(&self) -> &Session {
        self.recorder.session()
    }

    pub fn finish(self) -> Result<Session, Error> {
        finish(self.recorder)
    }
}
