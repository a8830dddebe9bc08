//! Sweeps of more points than an instrument allows.

use async_trait::async_trait;

use super::sweep::snap;
use super::{
    Analyzer, CheckReport, Connection, Error, Identity, Limits, Method, PowerControl,
    PowerSpectrum, Profile, Progress, Settings, SpectrumSettings, Sweep, TimeSweep, Trigger,
};
use crate::rf::{Span, Trace};

/// The most points in a joined sweep.
pub(super) const MAX_POINTS: usize = 100_001;

/// An analyzer that takes a long sweep in segments, one after the other, and joins them.
/// A sweep that fits the instrument passes straight through.
pub struct Segmented {
    inner: Box<dyn Analyzer>,
    limits: Limits,
    /// The whole sweep and its segments, while there is more than one.
    plan: Option<(Settings, Vec<Span>)>,
    /// False if a change of segment was cut short, so that there is nothing to verify.
    settled: bool,
    /// The power limit of a profile, and the profile's name.
    cap: Option<(f64, String)>,
}

impl Segmented {
    /// Wraps an analyzer.
    pub fn new(inner: Box<dyn Analyzer>) -> Self {
        let mut limits = inner.limits().clone();
        limits.max_points = limits.max_points.max(MAX_POINTS);
        Self {
            inner,
            limits,
            plan: None,
            settled: true,
            cap: None,
        }
    }

    /// Holds every segment to the profile's power limit.
    pub(super) fn capped_by(mut self, profile: &Profile) -> Self {
        if self.limits.power_control != PowerControl::Fixed {
            self.limits.max_power_dbm = self.limits.max_power_dbm.min(profile.max_power_dbm);
        }
        self.cap = Some((profile.max_power_dbm, profile.name.clone()));
        self
    }

    fn check_power(&self, wanted_dbm: f64) -> Result<(), Error> {
        let Some((cap, profile)) = &self.cap else {
            return Ok(());
        };
        let limit =
            format!("the bench profile {profile:?} allows at most {cap} dBm (max_power_dbm)");
        let most = self.limits.max_power_dbm;
        match self.limits.power_control {
            PowerControl::Fixed if most > *cap => Err(self.unsupported(format!(
                "gives up to {most} dBm and cannot be set lower, but {limit}"
            ))),
            PowerControl::Dbm | PowerControl::Manual if wanted_dbm > *cap => Err(self.unsupported(
                format!("may not be given {wanted_dbm} dBm: {limit}; lower the power"),
            )),
            _ => Ok(()),
        }
    }

    fn unsupported(&self, reason: String) -> Error {
        let identity = self.identity();
        let instrument = identity
            .driver()
            .map_or(identity.model.clone(), |model| model.to_string());
        Error::Unsupported { instrument, reason }
    }

    fn cannot_correct(&self) -> Error {
        self.unsupported(format!(
            "can itself calibrate at most {} points; use fewer, or correct on the host",
            self.inner.limits().max_points
        ))
    }

    async fn select(&mut self, whole: &Settings, span: Span) -> Result<Settings, Error> {
        self.settled = false;
        let read_back = self
            .inner
            .configure(&Settings {
                span,
                ..whole.clone()
            })
            .await?;
        self.settled = true;
        Ok(read_back)
    }
}

/// Cuts a sweep into the fewest runs of at most `most` points, as equal as can be.
fn split(span: Span, hz: &[f64], most: usize) -> Vec<Span> {
    let count = hz.len().div_ceil(most);
    let segment = |i: usize| {
        let part = &hz[i * hz.len() / count..(i + 1) * hz.len() / count];
        Span {
            start: part[0],
            stop: part[part.len() - 1],
            points: part.len(),
            ..span
        }
    };
    (0..count).map(segment).collect()
}

fn join(span: Span, parts: &[Sweep]) -> Option<Sweep> {
    let hz = parts.iter().flat_map(|part| part.grid().hz()).copied();
    let grid = snap(hz.collect(), span)?;
    let mut traces = Vec::new();
    for &(parameter, _) in parts.first()?.traces() {
        let pieces = parts.iter().filter_map(|part| part.trace(parameter));
        let values = pieces.flat_map(Trace::values).copied().collect();
        traces.push((parameter, Trace::new(grid.clone(), values).ok()?));
    }
    Sweep::new(traces, parts.iter().map(Sweep::seconds).sum())
}

#[async_trait]
impl Analyzer for Segmented {
    fn identity(&self) -> &Identity {
        self.inner.identity()
    }

    fn limits(&self) -> &Limits {
        &self.limits
    }

    async fn configure(&mut self, settings: &Settings) -> Result<Settings, Error> {
        self.check_power(settings.power_dbm)?;
        let (span, most) = (settings.span, self.inner.limits().max_points);
        if span.points <= most {
            let read_back = self.inner.configure(settings).await?;
            (self.plan, self.settled) = (None, true);
            return Ok(read_back);
        }
        if settings.corrected == Some(true) {
            return Err(self.cannot_correct());
        }
        self.limits
            .fit(settings)
            .map_err(|reason| self.unsupported(reason))?;
        let grid = span
            .grid()
            .map_err(|error| self.unsupported(error.to_string()))?;
        let segments = split(span, grid.hz(), most);
        // The lowest segment fixes the bandwidth for all of them.
        let first = self.select(settings, segments[0]).await?;
        let whole = Settings { span, ..first };
        // Correction that was found on for some parameters only must not be switched off.
        let asked = Settings {
            corrected: settings.corrected,
            ..whole.clone()
        };
        self.plan = Some((asked, segments));
        Ok(whole)
    }

    async fn verify(&mut self) -> Result<(), Error> {
        match self.settled || self.plan.is_none() {
            true => self.inner.verify().await,
            false => Ok(()),
        }
    }

    async fn sweep(&mut self, progress: Progress<'_>) -> Result<Sweep, Error> {
        let Some((whole, segments)) = self.plan.clone() else {
            return self.inner.sweep(progress).await;
        };
        // Setting up the first segment would cover up a change at the front panel.
        self.verify().await?;
        let mut parts = Vec::new();
        for (i, &segment) in segments.iter().enumerate() {
            self.select(&whole, segment).await?;
            let mut share = |done: f64| progress((i as f64 + done) / segments.len() as f64);
            parts.push(self.inner.sweep(&mut share).await?);
        }
        join(whole.span, &parts).ok_or_else(|| {
            self.unsupported(format!(
                "swept segments that do not join into {}; use fewer points",
                whole.span
            ))
        })
    }

    async fn set_source(&mut self, on: bool) -> Result<(), Error> {
        self.inner.set_source(on).await
    }

    async fn restore(&mut self) -> Result<(), Error> {
        self.plan = None;
        self.inner.restore().await
    }

    fn to_restore(&self) -> Vec<String> {
        self.inner.to_restore()
    }

    fn remarks(&self) -> Vec<String> {
        self.inner.remarks()
    }

    async fn examine(&mut self, base: &Settings, report: &mut CheckReport) {
        self.plan = None;
        self.inner.examine(base, report).await;
    }

    async fn begin_calibration(&mut self, method: Method) -> Result<(), Error> {
        match self.plan {
            Some(_) => Err(self.cannot_correct()),
            None => self.inner.begin_calibration(method).await,
        }
    }

    async fn measure_standard(
        &mut self,
        connection: Connection,
        progress: Progress<'_>,
    ) -> Result<(), Error> {
        self.inner.measure_standard(connection, progress).await
    }

    async fn finish_calibration(&mut self) -> Result<Settings, Error> {
        self.inner.finish_calibration().await
    }

    async fn time_sweep(
        &mut self,
        hz: f64,
        seconds: f64,
        points: usize,
        trigger: Trigger,
    ) -> Result<TimeSweep, Error> {
        self.inner.time_sweep(hz, seconds, points, trigger).await
    }

    async fn check_spectrum(&mut self, settings: &SpectrumSettings) -> Result<(), Error> {
        self.inner.check_spectrum(settings).await
    }

    async fn enter_spectrum_mode(&mut self) -> Result<(), Error> {
        self.plan = None;
        self.inner.enter_spectrum_mode().await
    }

    async fn spectrum(
        &mut self,
        settings: &SpectrumSettings,
        progress: Progress<'_>,
    ) -> Result<PowerSpectrum, Error> {
        self.plan = None;
        self.inner.spectrum(settings, progress).await
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn segments_hold_every_frequency_once_and_never_a_single_point() {
        for points in [802, 1602, 1603, 5000, MAX_POINTS] {
            for span in [
                Span::linear(150e3, 50e6, points),
                Span::log(150e3, 50e6, points),
            ] {
                let grid = span.grid().unwrap();
                let segments = split(span, grid.hz(), 801);
                assert_eq!(segments.len(), points.div_ceil(801));
                assert!(
                    segments
                        .iter()
                        .all(|part| (401..=801).contains(&part.points))
                );
                let hz = segments
                    .iter()
                    .flat_map(|part| part.grid().unwrap().hz().to_vec());
                assert_eq!(snap(hz.collect(), span), Some(grid));
            }
        }
    }
}
