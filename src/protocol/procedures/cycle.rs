//! An appliance's impedance through the mains cycle, from time sweeps at a few frequencies, and
//! its states over the whole band, from ordinary sweeps.

use async_trait::async_trait;

use super::appliance::{self, Appliance};
use super::reference::{self, plugged_in};
use super::{Definition, Layout};
use crate::analysis::cycle::{self, Series};
use crate::instrument::{Analyzer, Settings, Trigger};
use crate::protocol::check::Verdict;
use crate::protocol::derive::{Basis, baseline};
use crate::protocol::error::require;
use crate::protocol::run::Run;
use crate::protocol::{Error, Event, Outcome, Rereading, Role, Step};
use crate::rf::quantity::hertz;
use crate::rf::{Complex, MAX_POINTS};
use crate::session::record::{Record, StoredTimeSweep};

const CYCLE: &str = "cycle";
const MAX_CYCLE_FREQUENCIES: usize = 1000;
/// The bandwidth that time sweeps need, in readings per second.
const BANDWIDTH_PER_READING: f64 = 4.4;

pub(super) struct Cycle {
    pub state: String,
    pub frequencies_hz: Vec<f64>,
    pub duration_s: f64,
    pub points: usize,
    pub triggered: bool,
    pub mains_hz: f64,
}

#[async_trait]
impl Definition for Cycle {
    /// Refuses time sweeps that could be measured, but not corrected or analysed.
    fn validate(&self, settings: &Settings) -> Result<(), Error> {
        let Self {
            duration_s,
            points,
            mains_hz,
            ..
        } = *self;
        let band = settings.span.grid()?.band();
        require(
            (1..=MAX_CYCLE_FREQUENCIES).contains(&self.frequencies_hz.len()),
            || format!("give 1 to {MAX_CYCLE_FREQUENCIES} frequencies"),
        )?;
        for &hz in &self.frequencies_hz {
            require(band.contains(hz), || {
                format!(
                    "{} is outside the calibration, {band}; widen the sweep",
                    hertz(hz)
                )
            })?;
        }
        require((10.0..=1000.0).contains(&mains_hz), || {
            format!("the mains cannot be at {}; give 50 or 60", hertz(mains_hz))
        })?;
        let steady = Series {
            hz: band.stop_hz,
            step_s: duration_s / points.saturating_sub(1) as f64,
            admittance: vec![Complex::ONE; points.min(MAX_POINTS)],
        };
        let trial = cycle::analyse(&[steady], mains_hz, false);
        trial
            .map(drop)
            .map_err(|error| Error::Invalid(error.to_string()))
    }

    async fn try_on(&self, analyzer: &mut dyn Analyzer, settings: &Settings) -> Result<(), Error> {
        let (points, most) = (self.points, analyzer.limits().max_time_points);
        if most == 0 && !self.triggered {
            return Ok(());
        }
        if most == 0 {
            // The driver gives the reason.
            let hz = settings.span.start;
            analyzer.time_sweep(hz, 0.1, 2, Trigger::Internal).await?;
            return Ok(());
        }
        require((2..=most).contains(&points), || {
            format!("a time sweep has 2 to {most} points, not {points}")
        })
    }

    fn steps(&self, layout: &Layout<'_>) -> Vec<Step> {
        let mut steps = reference::steps(layout);
        steps.extend((layout.plan.switching_repeats > 0).then(|| appliance::total(&self.state)));
        steps.push(plugged_in(
            CYCLE,
            "Time sweeps",
            Role::Cycle,
            Some(&self.state),
        ));
        steps
    }

    async fn acquire(&self, run: &mut Run<'_>, step: &Step, attempt: u32) -> Result<(), Error> {
        if step.role == Role::Total {
            return appliance::sweep_total(run, step, attempt).await;
        }
        if run.analyzer.limits().max_time_points == 0 {
            run.operator.tell(Event::Notice(
                "This analyzer has no zero-span (time) sweep, so the result holds the states, but not when in the cycle each occurs.",
            ));
            return Ok(());
        }
        // A reference that is reused was swept too slowly to follow the mains. Its raw readings
        // hold at any bandwidth.
        let (session, needed) = (
            run.recorder.session(),
            BANDWIDTH_PER_READING * self.points as f64 / self.duration_s,
        );
        let reused = session
            .steps()
            .iter()
            .any(|step| step.reused_from.is_some());
        if !reused
            || session
                .settings()
                .is_none_or(|it| 2.0 * it.bandwidth_hz > needed)
        {
            return self.time_sweeps(run, step, attempt).await;
        }
        run.widen(needed).await?;
        self.time_sweeps(run, step, attempt).await?;
        run.configure().await
    }

    fn check(&self, basis: &Basis<'_>, step: &Step) -> Result<Verdict, Error> {
        match step.role {
            Role::Total => appliance::check_total(basis, &step.id),
            _ => Ok(Verdict::passed("")),
        }
    }

    fn derive(&self, basis: &Basis<'_>) -> Result<Outcome, Error> {
        let step = basis.sweeps.session().finished(CYCLE);
        let sweeps = step
            .ok_or_else(|| basis.sweeps.missing(CYCLE))?
            .time_sweeps
            .clone();
        if sweeps.is_empty() {
            let states = vec![self.state.clone()];
            return Appliance { states }.derive(basis);
        }
        let baseline = basis.baseline()?;
        Ok(Outcome::Cycle { baseline, sweeps })
    }
}

impl Cycle {
    async fn time_sweeps(&self, run: &mut Run<'_>, step: &Step, attempt: u32) -> Result<(), Error> {
        let trigger = match self.triggered {
            true => Trigger::External,
            false => Trigger::Internal,
        };
        // On the calibration's own frequencies, no error term need be interpolated.
        let grid = baseline(run.recorder.session())?.grid().clone();
        let mut nearest: Vec<usize> = self
            .frequencies_hz
            .iter()
            .map(|&hz| grid.nearest(hz))
            .collect();
        nearest.sort_unstable();
        nearest.dedup();
        for (taken, &point) in nearest.iter().enumerate() {
            let done = taken as f64 / nearest.len() as f64;
            run.operator.tell(Event::Progress(done));
            let hz = grid.hz()[point];
            let (seconds, mut rereading) = (self.duration_s, Rereading::default());
            let sweep = loop {
                let sweep = run.analyzer.time_sweep(hz, seconds, self.points, trigger);
                let sweep = sweep.await?;
                if rereading.accepts_time_sweep(&sweep)? {
                    break sweep;
                }
            };
            run.recorder.append(Record::TimeSweep {
                step: step.id.clone(),
                attempt,
                sweep: StoredTimeSweep::of(&sweep),
            })?;
        }
        Ok(())
    }
}
