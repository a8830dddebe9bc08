//! One sweep after another, until a count or a time is reached.

use std::time::Duration;

use async_trait::async_trait;
use tokio::time::Instant;

use super::reference::{self, REFERENCE, plugged_in};
use super::{Definition, Layout, standards};
use crate::instrument::{Hookup, Mode, Parameter};
use crate::protocol::derive::Basis;
use crate::protocol::run::Run;
use crate::protocol::{Correction, Error, Event, Mains, Outcome, Role, Step};
use crate::session::record::{Record, StoredSweep};

const MONITOR: &str = "monitor";
const LONGEST_PAUSE_S: f64 = 1e7;

pub(super) struct Monitor {
    pub count: Option<u64>,
    pub seconds: Option<f64>,
    pub interval_s: f64,
}

fn takes_no_standards(correction: Correction) -> bool {
    matches!(correction, Correction::None | Correction::AsFound)
}

#[async_trait]
impl Definition for Monitor {
    fn mode(&self, asked: &Mode) -> Mode {
        asked.clone()
    }

    fn as_reported(&self) -> bool {
        true
    }

    fn correction(&self, wanted: Correction, mode: &Mode) -> Option<Correction> {
        let allowed = match mode.parameters() {
            [Parameter::S11] => standards::is_one_port(wanted),
            _ => takes_no_standards(wanted),
        };
        allowed.then_some(wanted)
    }

    fn steps(&self, layout: &Layout<'_>) -> Vec<Step> {
        let (title, role) = ("Monitor", Role::Monitor);
        if takes_no_standards(layout.plan.correction) {
            let hookup = match layout.mode.parameters() {
                [Parameter::S11] => Hookup::Appliance(None),
                _ => Hookup::Wiring,
            };
            return vec![Step::new(MONITOR, title, role, hookup, Mains::AsFound)];
        }
        let mut steps = reference::steps(layout);
        steps.push(plugged_in(MONITOR, title, role, None));
        steps
    }

    async fn acquire(&self, run: &mut Run<'_>, step: &Step, _attempt: u32) -> Result<(), Error> {
        let Self {
            count,
            seconds,
            interval_s,
        } = *self;
        let mut pause = 0.0;
        loop {
            let session = run.recorder.session();
            let (taken, elapsed) = (session.frame_count() as f64, session.recorded_seconds());
            let part = |taken: f64| {
                let by_time = seconds.map_or(0.0, |seconds| (elapsed + pause) / seconds);
                by_time.max(count.map_or(0.0, |count| taken / count as f64))
            };
            let (from, to) = (part(taken), part(taken + 1.0));
            if from >= 1.0 || from.is_nan() || count == Some(0) {
                return Ok(());
            }
            let started = Instant::now();
            if pause > 0.0 {
                run.link.pause(Duration::from_secs_f64(pause)).await;
            }
            let sweep = run.sweep(step, from, to).await?;
            // A simulator that does not wait still counts the time that its instrument would take.
            let took = started.elapsed().as_secs_f64().max(pause + sweep.seconds());
            run.recorder.append(Record::Frame {
                elapsed_s: elapsed + took,
                sweep: StoredSweep::of(&sweep),
            })?;
            run.operator.tell(Event::Sweep(step, &sweep));
            pause = (interval_s - (took - pause)).clamp(0.0, LONGEST_PAUSE_S);
        }
    }

    fn derive(&self, basis: &Basis<'_>) -> Result<Outcome, Error> {
        let has_reference = basis.sweeps.session().finished(REFERENCE).is_some();
        let baseline = has_reference.then(|| basis.baseline()).transpose()?;
        Ok(Outcome::Monitor { baseline })
    }
}
