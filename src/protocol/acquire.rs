//! Taking sweeps for a step.

use super::run::Run;
use super::{Error, Event, Rereading, Step};
use crate::instrument::Sweep;
use crate::session::record::{Record, StoredSweep};

impl Run<'_> {
    /// The sweeps of a standard or of Z_R, whose noise no repeat of Z_T removes.
    pub(super) fn baseline_repeats(&self) -> u32 {
        let least = self.plan.target.map_or(0, |t| t.baseline_repeats);
        self.plan.repeats.max(least)
    }

    /// One sweep, whose progress is reported as the part from `from` to `to` of the step's.
    pub(super) async fn sweep(&mut self, step: &Step, from: f64, to: f64) -> Result<Sweep, Error> {
        while let Some(inbox) = &mut self.inbox {
            if let Some(sweep) = inbox.take(self.recorder, self.operator, step, None).await? {
                return Ok(sweep);
            }
        }
        let progress = &mut |done| {
            self.operator
                .tell(Event::Progress(from + (to - from) * done))
        };
        let mut rereading = Rereading::default();
        loop {
            let sweep = self.analyzer.sweep(progress).await?;
            if rereading.accepts(&sweep)? {
                return Ok(sweep);
            }
        }
    }

    /// Takes `count` sweeps into the journal.
    pub(super) async fn repeat(
        &mut self,
        step: &Step,
        attempt: u32,
        count: u32,
    ) -> Result<(), Error> {
        let part = |sweeps: u32| f64::from(sweeps) / f64::from(count);
        for taken in 0..count {
            let sweep = match &mut self.inbox {
                Some(inbox) => {
                    let more = Some(count - taken);
                    inbox.take(self.recorder, self.operator, step, more).await?
                }
                None => Some(self.sweep(step, part(taken), part(taken + 1)).await?),
            };
            let Some(sweep) = sweep else { continue };
            self.recorder.append(Record::Sweep {
                step: step.id.clone(),
                attempt,
                sweep: StoredSweep::of(&sweep),
            })?;
            self.operator.tell(Event::Sweep(step, &sweep));
        }
        Ok(())
    }
}
