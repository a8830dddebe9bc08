//! What to measure and how, and what an analyzer can do.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::rf::quantity::hertz;
use crate::rf::{Band, Span};

/// The longest time sweep, in seconds.
const MAX_TIME_SWEEP: f64 = 600.0;

/// An S-parameter.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Parameter {
    /// Reflection at port 1.
    S11,
    /// Transmission from port 2 to port 1.
    S12,
    /// Transmission from port 1 to port 2.
    S21,
    /// Reflection at port 2.
    S22,
}

impl Parameter {
    /// All four, in the order of a matrix's rows.
    pub const ALL: [Self; 4] = [Self::S11, Self::S12, Self::S21, Self::S22];
}

impl fmt::Display for Parameter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }
}

/// What a sweep measures.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Mode {
    /// The impedance at port 1, by the analyzer's best means, reported as the reflection S11.
    Impedance,
    /// These S-parameters.
    Network(Vec<Parameter>),
}

impl Mode {
    /// The traces that a sweep in this mode holds.
    pub fn parameters(&self) -> &[Parameter] {
        match self {
            Self::Impedance => &[Parameter::S11],
            Self::Network(parameters) => parameters,
        }
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Impedance => f.write_str("impedance"),
            Self::Network(parameters) => {
                let names: Vec<_> = parameters.iter().map(Parameter::to_string).collect();
                f.write_str(&names.join(" "))
            }
        }
    }
}

/// How traces cross the link.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Format {
    /// 64-bit floats. The byte order is proven on the instrument; failing that, ASCII is used.
    #[default]
    Binary,
    /// Decimal text.
    Ascii,
}

/// The set-up of an analyzer. Start from [`Settings::default`] and change fields.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Settings {
    /// The frequencies.
    pub span: Span,
    /// What is measured.
    pub mode: Mode,
    /// IF bandwidth. The driver takes the widest that the analyzer can use at or below this.
    pub bandwidth_hz: f64,
    /// Source power.
    pub power_dbm: f64,
    /// Sweeps that the instrument averages into one; 1 is no averaging.
    pub averages: u32,
    /// Whether the instrument applies its own calibration. `None` leaves that as it is found;
    /// settings that were read back always hold `Some`. Switching it off keeps the calibration.
    pub corrected: Option<bool>,
    /// How traces cross the link.
    pub format: Format,
}

impl Default for Settings {
    /// Uncorrected impedance over the default span, at 1 kHz bandwidth and -10 dBm.
    fn default() -> Self {
        Self {
            span: Span::default(),
            mode: Mode::Impedance,
            bandwidth_hz: 1e3,
            power_dbm: -10.0,
            averages: 1,
            corrected: Some(false),
            format: Format::Binary,
        }
    }
}

impl fmt::Display for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (bandwidth, power) = (hertz(self.bandwidth_hz), self.power_dbm);
        write!(f, "{}, {}", self.mode, self.span)?;
        write!(f, ", {bandwidth} bandwidth, {power} dBm")?;
        if self.averages > 1 {
            write!(f, ", {} averages", self.averages)?;
        }
        if self.corrected == Some(true) {
            f.write_str(", corrected on the instrument")?;
        }
        Ok(())
    }
}

/// How the level of an analyzer's source is set.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum PowerControl {
    /// The driver sets [`Settings::power_dbm`] and reads it back.
    #[default]
    Dbm,
    /// The level cannot be set in dBm, and is at most [`Limits::max_power_dbm`]. The power that is
    /// asked for is ignored, and that bound is read back in its place.
    Fixed,
    /// The operator sets the level, and the driver cannot read it. [`Settings::power_dbm`] is only
    /// what the operator is asked to set, so no limit on it can be enforced.
    Manual,
}

/// What an analyzer can do.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Limits {
    /// The frequencies of [`Mode::Network`].
    pub network_band: Band,
    /// The frequencies of [`Mode::Impedance`].
    pub impedance_band: Band,
    /// The most points in a sweep.
    pub max_points: usize,
    /// The IF bandwidths, rising.
    pub bandwidths_hz: Vec<f64>,
    /// The lowest frequency must be above this multiple of the bandwidth.
    pub start_over_bandwidth: f64,
    /// The lowest source power.
    pub min_power_dbm: f64,
    /// The highest source power.
    pub max_power_dbm: f64,
    /// The most sweeps that the instrument averages.
    pub max_averages: u32,
    /// The most points in a [time sweep](super::Analyzer::time_sweep); 0 if there is none.
    pub max_time_points: usize,
    /// Whether the driver can switch the source off. If not, it is on whenever the analyzer is.
    pub can_switch_source: bool,
    /// How the level of the source is set.
    pub power_control: PowerControl,
    /// Whether uncorrected impedance is a voltage over a current with an unknown complex gain, so
    /// that a load need not read near 50 ohm.
    pub raw_gain_unknown: bool,
}

impl Limits {
    /// The limits of a two-port analyzer with no time sweep, as a start for a new driver.
    pub fn new(band: Band, max_points: usize, bandwidths_hz: &[f64]) -> Self {
        Self {
            network_band: band,
            impedance_band: band,
            max_points,
            bandwidths_hz: bandwidths_hz.to_vec(),
            start_over_bandwidth: 0.0,
            min_power_dbm: -50.0,
            max_power_dbm: 0.0,
            max_averages: 999,
            max_time_points: 0,
            can_switch_source: true,
            power_control: PowerControl::Dbm,
            raw_gain_unknown: false,
        }
    }

    /// The frequencies that `mode` covers.
    pub fn band(&self, mode: &Mode) -> Band {
        match mode {
            Mode::Impedance => self.impedance_band,
            Mode::Network(_) => self.network_band,
        }
    }

    /// The widest usable bandwidth at or below `wanted_hz` for a sweep from `start_hz`.
    pub(crate) fn bandwidth(&self, wanted_hz: f64, start_hz: f64) -> Result<f64, String> {
        let narrowest = self.bandwidths_hz.first().copied().unwrap_or_default();
        let usable = |&hz: &f64| hz <= wanted_hz && start_hz > self.start_over_bandwidth * hz;
        let widest = self.bandwidths_hz.iter().copied().rfind(usable);
        widest.ok_or_else(|| match wanted_hz >= narrowest {
            true => format!(
                "must start above {}",
                hertz(self.start_over_bandwidth * narrowest)
            ),
            false => format!(
                "has no bandwidth of {}; its narrowest is {}",
                hertz(wanted_hz),
                hertz(narrowest)
            ),
        })
    }

    /// The settings that the analyzer will take for `wanted`, or why it cannot, as the end of a
    /// sentence that starts with its name.
    pub(crate) fn fit(&self, wanted: &Settings) -> Result<Settings, String> {
        let Settings { span, mode, .. } = wanted;
        if !(2..=self.max_points).contains(&span.points) {
            let (most, points) = (self.max_points, span.points);
            return Err(format!("sweeps 2 to {most} points, not {points}"));
        }
        let grid = span.grid().map_err(|e| e.to_string())?;
        let band = self.band(mode);
        if !band.covers(grid.band()) {
            let other = match self.network_band.covers(grid.band()) {
                true => ", or use its network mode, as --recipe narrowband does",
                false => "",
            };
            return Err(format!(
                "measures {mode} from {band}, not {}; change --start or --stop{other}",
                grid.band()
            ));
        }
        let parameters = mode.parameters();
        let repeated = (1..parameters.len()).any(|i| parameters[..i].contains(&parameters[i]));
        if parameters.is_empty() || repeated {
            return Err("needs one to four different S-parameters to measure".into());
        }
        let power_dbm = match self.power_control {
            PowerControl::Fixed => self.max_power_dbm,
            _ => wanted.power_dbm,
        };
        if !(self.min_power_dbm..=self.max_power_dbm).contains(&power_dbm) {
            return Err(format!(
                "gives {} to {} dBm, not {power_dbm} dBm",
                self.min_power_dbm, self.max_power_dbm
            ));
        }
        if !(1..=self.max_averages).contains(&wanted.averages) {
            let (most, averages) = (self.max_averages, wanted.averages);
            return Err(format!("averages 1 to {most} sweeps, not {averages}"));
        }
        Ok(Settings {
            bandwidth_hz: self.bandwidth(wanted.bandwidth_hz, span.start)?,
            // Down to the 0.1 dB step, so that rounding never passes a power limit.
            power_dbm: (power_dbm * 10.0 + 1e-6).floor() / 10.0,
            ..wanted.clone()
        })
    }

    /// The same for a time sweep, whose mode, bandwidth and power are those of `configured`.
    pub(super) fn fit_time_sweep(
        &self,
        configured: &Settings,
        hz: f64,
        seconds: f64,
        points: usize,
    ) -> Result<Settings, String> {
        let (most, band) = (self.max_time_points, self.band(&configured.mode));
        if !(2..=most).contains(&points) {
            return Err(format!(
                "takes 2 to {most} points in a time sweep, not {points}"
            ));
        }
        if !band.contains(hz) {
            return Err(format!(
                "measures {} from {band}, not at {}",
                configured.mode,
                hertz(hz)
            ));
        }
        if !(0.0..=MAX_TIME_SWEEP).contains(&seconds) {
            return Err(format!(
                "takes time sweeps of 0 to {MAX_TIME_SWEEP} s, not {seconds} s"
            ));
        }
        let mut mode = configured.mode.clone();
        if let Mode::Network(parameters) = &mut mode {
            parameters.truncate(1);
        }
        Ok(Settings {
            span: Span::linear(hz, hz, points),
            mode,
            bandwidth_hz: self.bandwidth(configured.bandwidth_hz, hz)?,
            averages: 1,
            ..configured.clone()
        })
    }
}
