//! The sweeps of a session in the order of time, for replay.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Context, ensure};

use super::Wiring;
use crate::instrument::Parameter;
use crate::protocol::{self, Role};
use crate::session::{Frames, Session};
use crate::tui::sweep::{Correction, RawSweep};

/// The sweeps of a procedure are played this far apart, since most of its time is the operator's.
const STEP_SWEEP_SECONDS: f64 = 0.5;

enum Sweeps {
    /// Read from the disk as they are needed, so that memory does not grow with their number.
    Monitor(Mutex<Frames>),
    Steps(Vec<RawSweep>),
}

pub(in crate::tui) struct Replay {
    pub session: Session,
    pub correction: Option<Arc<Correction>>,
    /// Whether the analyzer corrected the sweeps itself.
    pub on_instrument: bool,
    /// The channel that the session predicts.
    pub wiring: Option<Wiring>,
    /// The time of each sweep in s; there is at least one.
    pub times: Vec<f64>,
    /// The sweeps of the appliance, or all if there are none; never empty.
    pub appliance: Range<usize>,
    pub points: usize,
    stored: Sweeps,
}

impl Replay {
    pub fn open(session: Session) -> anyhow::Result<Self> {
        let id = session.id();
        let lost = || {
            format!("the set-up of {id} is lost; `mainsbench session verify` locates the damage")
        };
        let (plan, settings) = session.plan().zip(session.settings()).with_context(lost)?;
        ensure!(
            settings.mode.parameters()[0] == Parameter::S11,
            "{id} holds no sweeps of impedance to replay; `mainsbench session show` gives its result"
        );
        let on_instrument =
            plan.correction == protocol::Correction::Instrument || settings.corrected == Some(true);
        let calibrated = on_instrument || plan.correction == protocol::Correction::Host;
        let correction = Correction::of(&session)
            .ok()
            .filter(|_| calibrated)
            .map(Arc::new);

        let (times, stored): (Vec<f64>, _) = if session.frame_count() > 0 {
            let frames = session.frames()?;
            let times = (0..frames.count()).filter_map(|index| frames.elapsed_s(index));
            (times.collect(), Sweeps::Monitor(Mutex::new(frames)))
        } else {
            let mut all = Vec::new();
            for step in protocol::steps_of(&session) {
                // The analyzer's own correction was still being made while its standards were on.
                let unusable = on_instrument && matches!(step.role, Role::Standard(_));
                let sweeps = session
                    .finished(&step.id)
                    .filter(|_| !unusable)
                    .map_or(&[][..], |done| &done.sweeps);
                all.extend(sweeps.iter().map(|sweep| RawSweep {
                    raw: sweep.first().clone(),
                    step: step.title.clone(),
                    appliance: step.role == Role::Total,
                }));
            }
            let times = (0..all.len()).map(|index| index as f64 * STEP_SWEEP_SECONDS);
            (times.collect(), Sweeps::Steps(all))
        };
        ensure!(!times.is_empty(), "{id} holds no finished sweep to replay");
        let appliance = match &stored {
            Sweeps::Steps(sweeps) => sweeps
                .iter()
                .position(|sweep| sweep.appliance)
                .zip(sweeps.iter().rposition(|sweep| sweep.appliance)),
            Sweeps::Monitor(_) => None,
        };
        Ok(Self {
            correction,
            on_instrument,
            wiring: Wiring::of(&session)?,
            appliance: appliance.map_or(0..times.len(), |(first, last)| first..last + 1),
            points: settings.span.points.max(1),
            times,
            stored,
            session,
        })
    }

    pub fn read(&self, batch: Range<usize>) -> anyhow::Result<Vec<RawSweep>> {
        match &self.stored {
            Sweeps::Steps(sweeps) => Ok(sweeps[batch].to_vec()),
            Sweeps::Monitor(frames) => {
                let mut frames = frames.lock().unwrap_or_else(PoisonError::into_inner);
                batch
                    .map(|index| Ok(RawSweep::of_appliance(&frames.read(index)?.sweep)))
                    .collect()
            }
        }
    }
}
