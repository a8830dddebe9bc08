//! The first things to try on a real unit: each settles a fact that the manuals leave open.

use serde::Serialize;

use super::{Analyzer, Error, Mode, Parameter, Settings, Sweep, Trigger};
use crate::calibration::Standard;
use crate::rf::quantity::{self, Unit};
use crate::rf::statistics::median;
use crate::rf::{Span, impedance_of};

/// How far an uncorrected standard may read from its ideal reflection.
const UNCORRECTED: f64 = 0.3;

/// The sizes of an unknown gain with which a load can still be told from a short and an open.
const RAW_GAINS: std::ops::Range<f64> = 0.08..12.5;

/// The outcome of one check.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Check {
    /// What was tried.
    pub name: String,
    /// Whether it worked.
    pub passed: bool,
    /// What was seen, or the error.
    pub detail: String,
}

/// Which way something went that the manuals leave open. The two parts make one sentence.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Behaviour {
    /// What was in doubt, such as `64-bit blocks`.
    pub subject: String,
    /// What this unit does, such as `are big-endian`.
    pub answer: String,
}

/// What a [`check`] found.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CheckReport {
    /// What was tried, in order.
    pub checks: Vec<Check>,
    /// What could not be tried on this unit as it was found; `detail` says why.
    pub skipped: Vec<Check>,
    /// Which way each doubtful behaviour went.
    pub behaviours: Vec<Behaviour>,
    /// After an overload or a dead link, nothing more is swept.
    #[serde(skip)]
    stopped: bool,
}

impl CheckReport {
    /// Whether every check that was tried passed.
    pub fn passed(&self) -> bool {
        self.checks.iter().all(|check| check.passed)
    }

    /// Adds the outcome of a check.
    pub fn record(&mut self, name: &str, passed: bool, detail: impl Into<String>) {
        self.checks.push(Check {
            name: name.into(),
            passed,
            detail: detail.into(),
        });
    }

    /// Adds a check that could not be tried.
    pub fn skip(&mut self, name: &str, reason: impl Into<String>) {
        self.skipped.push(Check {
            name: name.into(),
            passed: false,
            detail: reason.into(),
        });
    }

    /// Adds which way a doubtful behaviour went.
    pub fn observe(&mut self, subject: &str, answer: impl Into<String>) {
        self.behaviours.push(Behaviour {
            subject: subject.into(),
            answer: answer.into(),
        });
    }

    /// The result of `step`, whose failure is recorded as that of a check. After an overload or a
    /// failure of the link, no further step is started.
    pub async fn attempt<T>(
        &mut self,
        name: &str,
        step: impl Future<Output = Result<T, Error>>,
    ) -> Option<T> {
        if self.stopped {
            self.record(name, false, "not run, because of the failure before");
            return None;
        }
        let failed = |error: Error| {
            self.stopped = matches!(error, Error::Link(_) | Error::Overload { .. });
            self.record(name, false, error.to_string());
        };
        step.await.map_err(failed).ok()
    }

    /// [Attempts](Self::attempt) a check that says whether it passed, and what it saw.
    pub async fn run(
        &mut self,
        name: &str,
        check: impl Future<Output = Result<(bool, String), Error>>,
    ) {
        if let Some((passed, detail)) = self.attempt(name, check).await {
            self.record(name, passed, detail);
        }
    }
}

/// Tries each thing that the driver relies on, at low power and with whatever is connected to the
/// ports. If `standard` is directly on port 1, its reading is checked too. It sends no preset, and
/// ends with the source off and the instrument put back.
pub async fn check(analyzer: &mut dyn Analyzer, standard: Option<Standard>) -> CheckReport {
    let mut report = CheckReport::default();
    let mut base = Settings {
        span: Span::linear(1e6, 11e6, 51),
        power_dbm: analyzer.limits().max_power_dbm.min(-20.0),
        corrected: None,
        ..Settings::default()
    };
    // Impedance comes first: a change of mode would lose the fixture that is to be tried.
    if !in_mode(analyzer, "impedance", &base, &mut report).await {
        base.mode = Mode::Network(vec![Parameter::S11]);
    }
    let mut varied = [base.clone(), base.clone(), base.clone()];
    varied[0].span = Span::log(1e6, 11e6, 51);
    varied[1].averages = analyzer.limits().max_averages.min(2);
    varied[2].mode = Mode::Network(vec![Parameter::S11, Parameter::S21]);
    report.run("log sweep", sweeps(analyzer, &varied[0])).await;
    report.run("averaging", sweeps(analyzer, &varied[1])).await;
    if analyzer.limits().max_time_points > 0 {
        report.run("zero span", zero_span(analyzer, &base)).await;
    }
    if let Some(standard) = standard {
        reads_right(analyzer, standard, &base, &mut report).await;
    }
    analyzer.examine(&base, &mut report).await;
    in_mode(analyzer, "S11 and S21", &varied[2], &mut report).await;

    report.stopped = false;
    match analyzer.set_source(false).await {
        Ok(()) | Err(Error::Unsupported { .. }) if !analyzer.limits().can_switch_source => {
            report.skip("source off", "this analyzer cannot switch its source off");
        }
        Ok(()) => report.record("source off", true, "read back as off"),
        Err(error) => report.record("source off", false, error.to_string()),
    }
    let displaced = analyzer.to_restore();
    match analyzer.restore().await {
        Ok(()) => report.record(
            "put back",
            true,
            "the settings read back as they were found",
        ),
        Err(error) => {
            let detail = [vec![error.to_string()], displaced].concat().join("; ");
            report.record("put back", false, detail);
        }
    }
    report
}

/// Sweeps in a mode that the unit may lack, or may not enter without losing a calibration.
/// Returns `false` if it was refused.
async fn in_mode(
    analyzer: &mut dyn Analyzer,
    name: &str,
    settings: &Settings,
    report: &mut CheckReport,
) -> bool {
    let sweep = async {
        match sweeps(analyzer, settings).await {
            Err(refusal @ Error::Unsupported { .. }) => Ok(Err(refusal)),
            outcome => outcome.map(Ok),
        }
    };
    match report.attempt(name, sweep).await {
        Some(Err(refusal)) => {
            report.skip(name, refusal.to_string());
            return false;
        }
        Some(Ok((passed, detail))) => report.record(name, passed, detail),
        None => {}
    }
    true
}

async fn reads_right(
    analyzer: &mut dyn Analyzer,
    standard: Standard,
    base: &Settings,
    report: &mut CheckReport,
) {
    let (name, ideal) = match standard {
        Standard::Open => ("an open reads near +1", 1.0),
        Standard::Short => ("a short reads near -1", -1.0),
        Standard::Load => ("a 50 ohm load reads near 0", 0.0),
    };
    // Low enough that a metre of coax turns the phase only a little.
    let settings = Settings {
        span: Span::linear(500e3, 1e6, 11),
        ..base.clone()
    };
    let Some((read_back, sweep)) = report.attempt(name, measure(analyzer, &settings)).await else {
        return;
    };
    let values = sweep.first().values();
    let is_near =
        |ideal: f64| median(values.iter().map(|value| (value - ideal).norm())) < UNCORRECTED;
    let ohms = impedance_of(values[0]);
    let mut detail = format!(
        "reflection {:.3} at 500 kHz, that is {ohms:.2} ohm",
        values[0]
    );
    let mut passed = is_near(ideal);
    if standard == Standard::Load && read_back.corrected == Some(false) {
        let gain = ohms / 50.0;
        let (size, degrees) = (gain.norm(), gain.arg().to_degrees());
        let answer = format!("has a gain of {size:.3} at {degrees:.0} degrees, at 500 kHz");
        report.observe("uncorrected impedance", answer);
        if !passed && analyzer.limits().raw_gain_unknown && RAW_GAINS.contains(&size) {
            detail += ", which its uncalibrated gain can explain";
            passed = true;
        }
    }
    report.record(name, passed, detail);
}

async fn measure(
    analyzer: &mut dyn Analyzer,
    settings: &Settings,
) -> Result<(Settings, Sweep), Error> {
    let read_back = analyzer.configure(settings).await?;
    Ok((read_back, analyzer.sweep(&mut |_| {}).await?))
}

/// The driver itself reads back each setting, and checks the frequencies and the error queue.
async fn sweeps(analyzer: &mut dyn Analyzer, settings: &Settings) -> Result<(bool, String), Error> {
    let (read_back, sweep) = measure(analyzer, settings).await?;
    let time = quantity::format(sweep.seconds(), Unit::Second);
    let mut parts = vec![read_back.to_string(), format!("swept in {time}")];
    let ideal = settings.span.grid();
    if !ideal.is_ok_and(|grid| grid.matches(sweep.grid())) {
        parts.push("it spaces the points in its own way".into());
    }
    parts.extend(analyzer.remarks());
    Ok((true, parts.join("; ")))
}

async fn zero_span(analyzer: &mut dyn Analyzer, base: &Settings) -> Result<(bool, String), Error> {
    const POINTS: usize = 201;
    analyzer
        .configure(&Settings {
            bandwidth_hz: 30e3,
            ..base.clone()
        })
        .await?;
    let sweep = analyzer
        .time_sweep(5e6, 0.0, POINTS, Trigger::Internal)
        .await?;
    let step = sweep.seconds / (POINTS - 1) as f64;
    let per_cycle = 0.02 / step;
    let detail = format!(
        "at best {} per point, so {per_cycle:.0} points in a 50 Hz cycle",
        quantity::format(step, Unit::Second)
    );
    Ok((per_cycle >= 10.0, detail))
}
