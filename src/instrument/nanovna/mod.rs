//! What the two families of NanoVNA have in common: a sweep is joined from short linear scans of
//! whole hertz, and there is only S11 and S21, uncorrected, from a source that is always on.

mod scans;
pub(super) mod shell;
pub(super) mod v2;

use async_trait::async_trait;

use self::scans::Scan;
use super::retry::retry;
use super::{
    Analyzer, CheckReport, Error, Identity, Limits, Parameter, PowerControl, Progress, Settings,
    Sweep, segmented,
};
use crate::rf::{Band, Complex, Grid, Trace};
use crate::transport::Link;

/// The most that any of them is sold as giving. It is a square wave, and has not been measured.
const LEVEL_DBM: f64 = 0.0;

/// S11 and S21 at one frequency.
type Point = [Complex; 2];

/// What differs between the families.
#[async_trait]
trait Firmware: Send + Sync {
    /// The frequencies that it takes for `scan`; `None` if it cannot make that scan.
    fn frequencies(&self, scan: Scan) -> Option<Vec<u64>>;

    fn seconds_per_point(&self, bandwidth_hz: f64) -> f64;

    /// Makes it give uncorrected readings, and returns the bandwidth as read back.
    async fn set_up(&mut self, port: &Port, bandwidth_hz: f64) -> Result<f64, Error>;

    /// Fresh readings. S21 may be left at zero unless `transmission`.
    async fn scan(&self, port: &Port, scan: Scan, transmission: bool) -> Result<Vec<Point>, Error>;

    async fn verify(&self, port: &Port) -> Result<(), Error>;

    /// Gives the user their calibration and their screen back.
    async fn restore(&mut self, port: &Port) -> Result<(), Error>;

    fn to_restore(&self) -> Vec<String> {
        Vec::new()
    }

    fn describe(&self, report: &mut CheckReport);
}

/// The link, and the words for what goes wrong on it.
#[derive(Clone)]
struct Port {
    link: Link,
    /// Such as `NanoVNA on /dev/ttyACM0`.
    instrument: String,
}

impl Port {
    fn new(link: Link, title: &str) -> Self {
        let instrument = format!("{title} on {}", link.name());
        Self { link, instrument }
    }

    fn unsupported(&self, reason: impl Into<String>) -> Error {
        Error::Unsupported {
            instrument: self.instrument.clone(),
            reason: reason.into(),
        }
    }

    fn bad_reply(&self, command: &str, problem: impl Into<String>) -> Error {
        Error::Reply {
            instrument: self.instrument.clone(),
            command: command.into(),
            problem: problem.into(),
        }
    }
}

struct NanoVna<F> {
    port: Port,
    firmware: F,
    identity: Identity,
    limits: Limits,
    configured: Option<Configured>,
    remarks: Vec<String>,
}

struct Configured {
    settings: Settings,
    scans: Vec<Scan>,
    grid: Grid,
}

impl<F: Firmware + 'static> NanoVna<F> {
    fn boxed(
        port: Port,
        firmware: F,
        identity: Identity,
        band: Band,
        bandwidths_hz: &[f64],
    ) -> Box<dyn Analyzer> {
        let limits = Limits {
            min_power_dbm: LEVEL_DBM,
            max_power_dbm: LEVEL_DBM,
            can_switch_source: false,
            power_control: PowerControl::Fixed,
            ..Limits::new(band, segmented::MAX_POINTS, bandwidths_hz)
        };
        Box::new(Self {
            port,
            firmware,
            identity,
            limits,
            configured: None,
            remarks: Vec::new(),
        })
    }

    fn configured(&self) -> Result<&Configured, Error> {
        let refusal = || self.port.unsupported("must be configured first");
        self.configured.as_ref().ok_or_else(refusal)
    }
}

#[async_trait]
impl<F: Firmware + 'static> Analyzer for NanoVna<F> {
    fn identity(&self) -> &Identity {
        &self.identity
    }

    fn limits(&self) -> &Limits {
        &self.limits
    }

    async fn configure(&mut self, wanted: &Settings) -> Result<Settings, Error> {
        let (port, firmware) = (&self.port, &mut self.firmware);
        let reversed = |it: &Parameter| matches!(it, Parameter::S12 | Parameter::S22);
        if wanted.mode.parameters().iter().any(reversed) {
            return Err(port.unsupported(
                "measures only S11 and S21, so it cannot measure S12 or S22; use one-path correction",
            ));
        }
        if wanted.corrected == Some(true) {
            return Err(port.unsupported("is always read uncorrected; correct on the host"));
        }
        let fitted = self.limits.fit(wanted);
        let mut settings = fitted.map_err(|reason| port.unsupported(reason))?;
        let seconds_per_point = firmware.seconds_per_point(settings.bandwidth_hz);
        let planned = scans::plan(settings.span, seconds_per_point, |it| {
            firmware.frequencies(it)
        });
        let (scans, grid) = planned.ok_or_else(|| {
            port.unsupported("steps in whole hertz, so its points must be at least 1 Hz apart")
        })?;

        self.configured = None;
        settings.bandwidth_hz = retry!(&port.link, firmware.set_up(port, settings.bandwidth_hz))?;
        settings.corrected = Some(false);
        let raw = "a NanoVNA is always read uncorrected, whatever its screen shows; correct on the host for true values";
        self.remarks = Vec::from_iter(wanted.corrected.is_none().then(|| raw.into()));
        self.configured = Some(Configured {
            settings: settings.clone(),
            scans,
            grid,
        });
        Ok(settings)
    }

    async fn verify(&mut self) -> Result<(), Error> {
        self.configured()?;
        retry!(&self.port.link, self.firmware.verify(&self.port))
    }

    async fn sweep(&mut self, progress: Progress<'_>) -> Result<Sweep, Error> {
        let Configured {
            settings,
            scans,
            grid,
        } = self.configured()?;
        let (port, parameters) = (&self.port, settings.mode.parameters());
        let transmission = parameters.contains(&Parameter::S21);
        let (averages, total) = (
            settings.averages,
            grid.points() * settings.averages as usize,
        );
        let (mut mean, mut done) = (vec![[Complex::ZERO; 2]; grid.points()], 0);
        for &scan in (0..averages).flat_map(|_| scans) {
            progress(done as f64 / total as f64);
            for point in retry!(&port.link, self.firmware.scan(port, scan, transmission))? {
                let sum = &mut mean[done % grid.points()];
                *sum = [0, 1].map(|k| sum[k] + point[k] / f64::from(averages));
                done += 1;
            }
        }
        retry!(&port.link, self.firmware.verify(port))?;
        progress(1.0);
        let trace = |&parameter: &Parameter| {
            let values = mean
                .iter()
                .map(|it| it[usize::from(parameter == Parameter::S21)]);
            Some((parameter, Trace::new(grid.clone(), values.collect()).ok()?))
        };
        let seconds = total as f64 * self.firmware.seconds_per_point(settings.bandwidth_hz);
        let traces: Option<_> = parameters.iter().map(trace).collect();
        let sweep = traces.and_then(|traces| Sweep::new(traces, seconds));
        sweep.ok_or_else(|| port.unsupported("gave traces that do not fit its sweep"))
    }

    /// No firmware has a command for it. A scan ends by itself, so there is none to stop either.
    async fn set_source(&mut self, _on: bool) -> Result<(), Error> {
        Ok(())
    }

    async fn restore(&mut self) -> Result<(), Error> {
        self.configured = None;
        retry!(&self.port.link, self.firmware.restore(&self.port))
    }

    fn to_restore(&self) -> Vec<String> {
        self.firmware.to_restore()
    }

    fn remarks(&self) -> Vec<String> {
        self.remarks.clone()
    }

    async fn examine(&mut self, base: &Settings, report: &mut CheckReport) {
        let mut long = base.clone();
        long.span.points = 401;
        let sweep = async {
            self.configure(&long).await?;
            let points = self.sweep(&mut |_| {}).await?.grid().points();
            Ok((true, format!("{points} points were joined from full scans")))
        };
        report.run("long sweep", sweep).await;
        self.firmware.describe(report);
    }
}
