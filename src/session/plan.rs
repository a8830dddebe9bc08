//! What a run sets out to do. These types are stored as they are, so a change to one of them is a
//! change to the session format.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::calibration::Plane;
use crate::formats::{Detector, LevelUnit};
use crate::instrument::SpectrumSettings;
use crate::network::Between;
use crate::rf::Span;
use crate::rf::quantity::de;

/// A measurement procedure, with what is particular to it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "name", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Procedure {
    /// An appliance's impedance, from Z_R and a Z_T for each state. With no states it is the
    /// calibration and Z_R alone.
    Appliance {
        /// The states, in the order in which they are measured.
        states: Vec<String>,
    },
    /// Whatever is on the ports.
    Sweep {
        /// How the device is mounted, if its impedance is to be found from S21.
        fixture: Option<Fixture>,
    },
    /// A sample of cable.
    Cable {
        /// How it is measured.
        method: CableMethod,
        /// Its length, in m, if that was given.
        length_m: Option<f64>,
    },
    /// S21 between two outlets, through two couplers.
    Channel,
    /// One sweep after another, until either limit is reached or the run is stopped.
    Monitor {
        /// The most sweeps.
        count: Option<u64>,
        /// The longest time, in s.
        seconds: Option<f64>,
        /// The least time from the start of one sweep to that of the next, in s.
        interval_s: f64,
    },
    /// An appliance's impedance against time, at a few frequencies.
    Cycle {
        /// The state of the appliance.
        state: String,
        /// Each is moved to the nearest frequency of the calibration.
        frequencies_hz: Vec<f64>,
        /// The length of each time sweep, in s.
        duration_s: f64,
        /// The readings in each time sweep.
        points: usize,
        /// Whether a zero-crossing detector starts each time sweep.
        triggered: bool,
        /// The nominal frequency of the mains.
        mains_hz: f64,
    },
    /// An appliance's impedance, and then its emission, as [`Plan::emission`] describes it.
    #[non_exhaustive]
    Noise {
        /// The states, in the order in which they are measured.
        states: Vec<String>,
    },
    /// A procedure of a later version of this program.
    #[serde(other)]
    Unknown,
}

impl Procedure {
    /// The impedance and the emission of an appliance in each of `states`.
    pub fn noise(states: Vec<String>) -> Self {
        Self::Noise { states }
    }

    /// Untriggered time sweeps at 24 frequencies, spread logarithmically over `span`.
    pub fn cycle(state: &str, span: Span, mains_hz: f64) -> Self {
        let spread = Span::log(span.start.max(1.0), span.stop, 24).grid();
        Self::Cycle {
            state: state.into(),
            frequencies_hz: spread.map_or(vec![span.stop], |grid| grid.hz().into()),
            // At 50 Hz and at 60 Hz, the readings of one cycle then fall between those of the next.
            duration_s: 0.345,
            points: 801,
            triggered: false,
            mains_hz,
        }
    }

    /// The name of its `measure` command.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Appliance { .. } => "appliance",
            Self::Sweep { .. } => "sweep",
            Self::Cable { .. } => "cable",
            Self::Channel => "channel",
            Self::Monitor { .. } => "monitor",
            Self::Cycle { .. } => "cycle",
            Self::Noise { .. } => "noise",
            Self::Unknown => "unknown",
        }
    }

    /// The states of the appliance that it measures.
    pub fn states(&self) -> &[String] {
        match self {
            Self::Appliance { states } | Self::Noise { states } => states,
            Self::Cycle { state, .. } => std::slice::from_ref(state),
            _ => &[],
        }
    }
}

/// How a device is mounted between the two ports.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Fixture {
    /// In series, which suits high impedances.
    Series,
    /// Across the thru, which suits low impedances.
    Shunt,
}

/// How a cable is measured.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum CableMethod {
    /// Between the two ports.
    TwoPort,
    /// On port 1, with the far end open and then shorted.
    OpenShort,
    /// Between the two ports twice: one outer wire against the other, and then both against the
    /// middle one.
    ThreeWire,
}

/// How the errors of the analyzer and its leads are removed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Correction {
    /// They are not.
    None,
    /// The analyzer's own correction stays as it is found, on or off.
    AsFound,
    /// The analyzer is calibrated during the run, and corrects the sweeps itself.
    Instrument,
    /// On the host: open, short and load for one port. For two, it stands for the fullest of the
    /// next three that the measured parameters allow.
    Host,
    /// On the host: S21 is divided by that of a thru.
    Thru,
    /// On the host: open, short and load on port 1, and a thru.
    OnePath,
    /// On the host: open, short and load on both ports, and a thru.
    Solt,
}

impl fmt::Display for Correction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::None => "none",
            Self::AsFound => "the analyzer's own, as found",
            Self::Instrument => "on the instrument",
            Self::Host => "open, short and load, on the host",
            Self::Thru => "thru normalisation, on the host",
            Self::OnePath => "one-path, on the host",
            Self::Solt => "12-term SOLT, on the host",
        })
    }
}

/// An uncertainty that Z_T is repeated to reach.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Target {
    /// The relative 95 % uncertainty of the worst point.
    pub relative: f64,
    /// The most sweeps of one state.
    pub max_repeats: u32,
    /// The least sweeps of each standard and of Z_R, whose noise no repeat of Z_T removes.
    pub baseline_repeats: u32,
}

/// How far a reading may be from what is expected before a check fails.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Tolerances {
    /// The error in the reflection of the load, when it is swept again.
    #[serde(deserialize_with = "de::ratio")]
    pub calibration_check: f64,
    /// The change in the reflection of Z_R from the start of the run to its end.
    #[serde(deserialize_with = "de::ratio")]
    pub drift: f64,
    /// Above this impedance, in ohms, all through the band, nothing seems to be plugged in.
    #[serde(deserialize_with = "de::ohms")]
    pub absent_above: f64,
}

impl Default for Tolerances {
    fn default() -> Self {
        Self {
            calibration_check: 0.02,
            drift: 0.02,
            absent_above: 20e3,
        }
    }
}

/// How the emission of an appliance is measured. Start from the default and change fields.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct EmissionPlan {
    /// The resolution bandwidth; by default one that suits the sweep. A spectrum file has its own,
    /// and this stands in only if it does not say so.
    pub resolution_hz: Option<f64>,
    /// The readings that a driven analyzer averages at each point.
    pub averages: u32,
    /// Whether the analyzer's readings are already true at its port. If not, standards on its lead
    /// tell its own errors from the coupler's loss.
    pub port_corrected: bool,
    /// That of spectrum files which do not say it.
    pub detector: Option<Detector>,
    /// That of spectrum files which do not say it.
    pub unit: Option<LevelUnit>,
}

impl Default for EmissionPlan {
    fn default() -> Self {
        Self {
            resolution_hz: None,
            averages: SpectrumSettings::USUAL_AVERAGES,
            port_corrected: false,
            detector: None,
            unit: None,
        }
    }
}

/// The procedure of a run, and the choices that shape its steps.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Plan {
    /// What is measured.
    pub procedure: Procedure,
    /// How it is corrected.
    pub correction: Correction,
    /// The sweeps of each step.
    pub repeats: u32,
    /// Whether the fresh sweep of the last standard, which checks the calibration, is left out.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub skip_check: bool,
    /// Where the standards go, if an appliance is measured.
    #[serde(default)]
    pub plane: Plane,
    /// The wires that the coupler is on, if that was said. Otherwise they are live and neutral.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub between: Option<Between>,
    /// The most sweeps of Z_T that are taken to tell the states of an appliance that switches.
    #[serde(default)]
    pub switching_repeats: u32,
    /// Whether a channel has a step with its couplers apart, for what passes with no wiring.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub crosstalk: bool,
    /// How the emission of an appliance is measured after its impedance, if it is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub emission: Option<EmissionPlan>,
    /// What further repeats should reach.
    pub target: Option<Target>,
    /// The limits of the checks.
    pub tolerances: Tolerances,
}

impl Plan {
    /// The wires that the coupler is on, if one of them is earth.
    pub(crate) fn earth_pair(&self) -> Option<Between> {
        self.between.filter(|&pair| pair != Between::LiveNeutral)
    }
}
