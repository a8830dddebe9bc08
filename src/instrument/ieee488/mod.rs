//! What the drivers of IEEE 488.2 analyzers do alike: read-back, waiting, retries, noticing
//! changes, and leaving the instrument as it was found.

mod acquire;
pub(super) mod conversation;
pub(super) mod dialect;
mod examine;
pub(super) mod found;
pub(super) mod panel;
mod set_up;
pub(super) mod spectrum;
mod stimulus;

use async_trait::async_trait;

use self::acquire::Execution;
use self::conversation::{Conversation, Encoding};
use self::dialect::{Dialect, Pass, Plan, Routine};
use self::found::Found;
use self::panel::Panel;
use super::retry::retry;
use super::{
    Analyzer, CheckReport, Connection, Error, Identity, Limits, Method, PowerSpectrum, Progress,
    Settings, SpectrumSettings, Sweep, TimeSweep, Trigger,
};
use crate::rf::quantity::hertz;
use crate::rf::{Grid, Trace};

pub(super) struct Ieee488 {
    conversation: Conversation,
    dialect: Box<dyn Dialect>,
    identity: Identity,
    limits: Limits,
    found: Found,
    /// What the last `restore` could not put back.
    lost: Vec<String>,
    remarks: Vec<String>,
    /// What `configure` last read back, but with the correction as it was asked for.
    configured: Option<Settings>,
    /// The state of the instrument; none while it is being changed.
    state: Option<State>,
    calibration: Option<Calibration>,
    binary: Option<Encoding>,
    source_on: bool,
    /// Whether a sweep was started and not seen to end.
    sweeping: bool,
    /// Whether it is in the spectrum mode, where the source is off.
    listening: bool,
    /// Whether its own averages of a spectrum are of power, once that has been tried.
    averages_power: Option<bool>,
}

#[derive(Clone)]
struct State {
    /// With its settings as read back.
    plan: Plan,
    panel: Panel,
    passes: Vec<Pass>,
    /// None at zero span.
    grid: Option<Grid>,
    encoding: Encoding,
    /// The length of one sweep, without averaging.
    seconds: f64,
}

struct Calibration {
    method: Method,
    routine: Routine,
    missing: Vec<Connection>,
}

impl Ieee488 {
    pub fn boxed(
        conversation: Conversation,
        dialect: impl Dialect + 'static,
        identity: Identity,
        limits: Limits,
    ) -> Box<dyn Analyzer> {
        Box::new(Self {
            conversation,
            dialect: Box::new(dialect),
            identity,
            limits,
            found: Found::default(),
            lost: Vec::new(),
            remarks: Vec::new(),
            configured: None,
            state: None,
            calibration: None,
            binary: None,
            source_on: false,
            sweeping: false,
            listening: false,
            averages_power: None,
        })
    }

    fn configured(&self) -> Result<Settings, Error> {
        let refusal = || self.conversation.unsupported("must be configured first");
        self.configured.clone().ok_or_else(refusal)
    }

    fn calibrating(&self) -> Result<&Calibration, Error> {
        let refusal = || {
            self.conversation
                .unsupported("has no calibration under way")
        };
        self.calibration.as_ref().ok_or_else(refusal)
    }

    async fn run_standard(
        &mut self,
        routine: Routine,
        command: &str,
        state: &State,
        progress: Progress<'_>,
    ) -> Result<(), Error> {
        if let Some(resume) = routine.resume {
            self.stop_sweep().await?;
            // It may be refused where it is not needed; if it was, the standard is refused too.
            self.conversation.attempt(&[resume]).await?;
        }
        self.run(&[command], Execution::MayBlock, state, progress)
            .await
    }
}

#[async_trait]
impl Analyzer for Ieee488 {
    fn identity(&self) -> &Identity {
        &self.identity
    }

    fn limits(&self) -> &Limits {
        &self.limits
    }

    async fn configure(&mut self, wanted: &Settings) -> Result<Settings, Error> {
        let fitted = self.limits.fit(wanted);
        let settings = fitted.map_err(|reason| self.conversation.unsupported(reason))?;
        let plan = Plan {
            settings,
            timed: None,
        };
        self.configured = None;
        let state = retry!(&self.conversation.link, self.apply(&plan))?;
        self.configured = Some(Settings {
            corrected: wanted.corrected,
            ..state.plan.settings.clone()
        });
        Ok(state.plan.settings)
    }

    async fn verify(&mut self) -> Result<(), Error> {
        self.configured()?;
        retry!(&self.conversation.link, self.check_panel())
    }

    async fn sweep(&mut self, progress: Progress<'_>) -> Result<Sweep, Error> {
        let state = self.configured_state().await?;
        let (readings, seconds) = self.acquire(&state, progress).await?;
        let trace =
            |(parameter, values)| Some((parameter, Trace::new(state.grid.clone()?, values).ok()?));
        let traces: Option<_> = readings.into_iter().map(trace).collect();
        let sweep = traces.and_then(|traces| Sweep::new(traces, seconds));
        sweep.ok_or_else(|| {
            self.conversation
                .unsupported("gave traces that do not fit its sweep")
        })
    }

    async fn set_source(&mut self, on: bool) -> Result<(), Error> {
        match (on, self.dialect.source()) {
            (true, _) => self.energise().await,
            // A spectrum that was broken off has left the input sensitive.
            (false, _) if self.listening => self.attenuate_fully().await,
            (false, Some(header)) => {
                retry!(&self.conversation.link, self.switch_source(header, false))
            }
            (false, None) => {
                self.stop_sweep().await?;
                Err(self.conversation.unsupported("has no command that switches its source off; its sweep is held, so switch it off at the front panel"))
            }
        }
    }

    async fn restore(&mut self) -> Result<(), Error> {
        (self.configured, self.state, self.calibration) = (None, None, None);
        self.lost = retry!(&self.conversation.link, self.put_back())?;
        match self.lost.is_empty() {
            true => Ok(()),
            false => Err(self.conversation.unsupported(format!(
                "could not be put back as it was found ({}); recall its saved state",
                self.lost.join("; ")
            ))),
        }
    }

    fn to_restore(&self) -> Vec<String> {
        [self.lost.clone(), self.found.displaced()].concat()
    }

    fn remarks(&self) -> Vec<String> {
        self.remarks.clone()
    }

    async fn examine(&mut self, base: &Settings, report: &mut CheckReport) {
        self.examine_all(base, report).await;
    }

    async fn begin_calibration(&mut self, method: Method) -> Result<(), Error> {
        let Settings {
            mode,
            bandwidth_hz,
            averages,
            ..
        } = self.configured()?;
        let routine = self
            .dialect
            .calibration(method, &mode)
            .filter(|_| method.corrects(&mode));
        let routine = routine.ok_or_else(|| {
            self.conversation.unsupported(format!(
                "has no {method} calibration for {mode}; correct on the host"
            ))
        })?;
        self.configured_state().await?;
        self.energise().await?;
        let conversation = &self.conversation;
        retry!(&conversation.link, conversation.carry_out(&[routine.begin]))?;
        let unmet = |&(widest, fewest): &(f64, u32)| bandwidth_hz > widest || averages < fewest;
        if let Some((widest, fewest)) = routine.advice.filter(unmet) {
            self.remarks.push(format!(
                "the {}'s manual advises calibrating at a bandwidth of {} or less with at least {fewest} averages, not at {} with {averages}; the noise of the standards stays in every result",
                self.identity.model,
                hertz(widest),
                hertz(bandwidth_hz)
            ));
        }
        let missing = method.connections().to_vec();
        self.calibration = Some(Calibration {
            method,
            routine,
            missing,
        });
        Ok(())
    }

    async fn measure_standard(
        &mut self,
        connection: Connection,
        progress: Progress<'_>,
    ) -> Result<(), Error> {
        let &Calibration {
            method, routine, ..
        } = self.calibrating()?;
        let command = routine.command(method, connection).ok_or_else(|| {
            self.conversation
                .unsupported(format!("takes no {connection} in a {method} calibration"))
        })?;
        // A failed repeat may have spoilt the earlier reading.
        self.calibration
            .iter_mut()
            .for_each(|calibration| calibration.missing.push(connection));
        let state = self.configured_state().await?;
        self.verify().await?;
        self.energise().await?;
        retry!(
            &self.conversation.link,
            self.run_standard(routine, command, &state, progress)
        )?;
        self.verify().await?;
        if let Some(calibration) = &mut self.calibration {
            calibration.missing.retain(|&step| step != connection);
        }
        Ok(())
    }

    async fn finish_calibration(&mut self) -> Result<Settings, Error> {
        let Calibration {
            routine, missing, ..
        } = self.calibrating()?;
        if let Some(connection) = missing.first() {
            return Err(self
                .conversation
                .unsupported(format!("has not yet measured the {connection}")));
        }
        let Routine { resume, finish, .. } = *routine;
        self.verify().await?;
        let conversation = &self.conversation;
        if let Some(resume) = resume {
            retry!(&conversation.link, conversation.attempt(&[resume]))?;
        }
        // Not repeated: a second time, there would be no calibration under way.
        conversation.carry_out(&[finish]).await?;
        let corrected = Settings {
            corrected: Some(true),
            ..self.configured()?
        };
        // Both before and after, since setting up notes afresh whether correction is on.
        self.found.keep_calibration();
        let read_back = self.configure(&corrected).await;
        self.found.keep_calibration();
        read_back
    }

    async fn time_sweep(
        &mut self,
        hz: f64,
        seconds: f64,
        points: usize,
        trigger: Trigger,
    ) -> Result<TimeSweep, Error> {
        if self.limits.max_time_points == 0 {
            return Err(self.conversation.unsupported(
                "has no zero-span (time) sweep, so it cannot follow the mains cycle; use an HP 4395A",
            ));
        }
        if self.calibration.is_some() {
            let reason = "is in the middle of a calibration; finish it, or configure it again";
            return Err(self.conversation.unsupported(reason));
        }
        let fitted = self
            .limits
            .fit_time_sweep(&self.configured()?, hz, seconds, points);
        let settings = fitted.map_err(|reason| self.conversation.unsupported(reason))?;
        let state = self
            .switch_to(&Plan {
                settings,
                timed: Some((seconds, trigger)),
            })
            .await?;
        let (readings, seconds) = self.acquire(&state, &mut |_| {}).await?;
        let values = readings
            .into_iter()
            .flat_map(|(_, values)| values)
            .collect();
        Ok(TimeSweep::new(hz, seconds, trigger, values))
    }

    async fn check_spectrum(&mut self, settings: &SpectrumSettings) -> Result<(), Error> {
        self.fit_spectrum(settings)?;
        let conversation = &self.conversation;
        retry!(
            &conversation.link,
            self.dialect.check_spectrum(conversation)
        )
    }

    async fn enter_spectrum_mode(&mut self) -> Result<(), Error> {
        self.listen().await
    }

    async fn spectrum(
        &mut self,
        settings: &SpectrumSettings,
        progress: Progress<'_>,
    ) -> Result<PowerSpectrum, Error> {
        let settings = self.fit_spectrum(settings)?;
        self.listen().await?;
        let spectrum = self.take_spectrum(&settings, progress).await;
        let guarded = self.attenuate_fully().await;
        spectrum.and_then(|spectrum| guarded.map(|()| spectrum))
    }
}
