//! What stands in for the driver of an analyzer that only the operator can work.

use async_trait::async_trait;

use crate::instrument::{
    Analyzer, Error, Identity, Limits, PowerControl, Progress, Settings, Sweep, TimeSweep, Trigger,
};
use crate::rf::{Band, MAX_POINTS, Span};
use crate::session::Session;

/// It sends nothing and reads nothing back. The run takes its sweeps from an
/// [`Inbox`](super::Inbox).
pub(in crate::protocol) struct Undriven {
    identity: Identity,
    limits: Limits,
    /// The frequencies, if earlier files have set them.
    span: Option<Span>,
}

impl Undriven {
    /// `earlier` is the session that is resumed, or whose calibration is reused.
    pub fn after(earlier: Option<&Session>) -> Self {
        let mut limits = Limits::new(Band::new(0.0, f64::MAX), MAX_POINTS, &[]);
        (limits.can_switch_source, limits.power_control) = (false, PowerControl::Manual);
        Self {
            identity: Identity::parse("any,analyzer").expect("it names a maker and a model"),
            limits,
            span: earlier.and_then(Session::settings).map(|found| found.span),
        }
    }

    fn cannot(&self, what: &str) -> Error {
        Error::Unsupported {
            instrument: "file bench".into(),
            reason: format!("cannot {what}, because it does not drive the analyzer"),
        }
    }
}

#[async_trait]
impl Analyzer for Undriven {
    fn identity(&self) -> &Identity {
        &self.identity
    }

    fn limits(&self) -> &Limits {
        &self.limits
    }

    async fn configure(&mut self, settings: &Settings) -> Result<Settings, Error> {
        let mut settings = settings.clone();
        settings.span = self.span.unwrap_or(settings.span);
        // To take the analyzer's correction as it is found is to take the operator's word for it.
        settings.corrected.get_or_insert(true);
        Ok(settings)
    }

    async fn verify(&mut self) -> Result<(), Error> {
        Ok(())
    }

    async fn sweep(&mut self, _: Progress<'_>) -> Result<Sweep, Error> {
        Err(self.cannot("start a sweep"))
    }

    async fn set_source(&mut self, _: bool) -> Result<(), Error> {
        Err(self.cannot("switch the source"))
    }

    async fn time_sweep(
        &mut self,
        _: f64,
        _: f64,
        _: usize,
        _: Trigger,
    ) -> Result<TimeSweep, Error> {
        Err(self.cannot("take time sweeps"))
    }
}
