//! The stored forms of the instrument's types, kept apart so that those are free to change.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::instrument::{
    Format, Identity, Mode, Parameter, PowerSpectrum, Settings, Sweep, TimeSweep, Trigger,
};
use crate::rf::{Complex, Grid, Spacing, Span, Trace};

const PARAMETERS: [(Parameter, &str); 4] = [
    (Parameter::S11, "s11"),
    (Parameter::S12, "s12"),
    (Parameter::S21, "s21"),
    (Parameter::S22, "s22"),
];

fn name_of(parameter: Parameter) -> String {
    let found = PARAMETERS.iter().find(|(known, _)| *known == parameter);
    found.map_or("", |(_, name)| name).into()
}

fn parameter_named(name: &str) -> Option<Parameter> {
    let found = PARAMETERS.iter().find(|(_, known)| *known == name);
    found.map(|(parameter, _)| *parameter)
}

/// Numbers, stored exactly as the Base64 of little-endian doubles.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Packed(pub Vec<f64>);

impl Packed {
    /// Real and imaginary parts in turn.
    pub fn of(values: &[Complex]) -> Self {
        Self(values.iter().flat_map(|v| [v.re, v.im]).collect())
    }

    pub fn complex(&self) -> Vec<Complex> {
        let (pairs, _) = self.0.as_chunks();
        pairs.iter().map(|&[re, im]| Complex::new(re, im)).collect()
    }
}

impl Serialize for Packed {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let bytes: Vec<[u8; 8]> = self.0.iter().map(|v| v.to_le_bytes()).collect();
        to.serialize_str(&STANDARD.encode(bytes.as_flattened()))
    }
}

impl<'de> Deserialize<'de> for Packed {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        use serde::de::Error;
        let bytes = STANDARD.decode(String::deserialize(from)?);
        match bytes.map_err(Error::custom)?.as_chunks() {
            (numbers, []) => Ok(Self(
                numbers.iter().map(|&b| f64::from_le_bytes(b)).collect(),
            )),
            _ => Err(Error::custom("the data is not a whole number of doubles")),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Frequencies {
    /// start + (stop - start)/(points - 1)·i, and exactly `stop` at the end.
    Linear {
        start_hz: f64,
        stop_hz: f64,
        points: usize,
    },
    Listed(Packed),
}

impl Frequencies {
    fn of(grid: &Grid) -> Self {
        let hz = grid.hz();
        let (start_hz, stop_hz, points) = (hz[0], hz[hz.len() - 1], hz.len());
        match evenly(start_hz, stop_hz, points).eq(hz.iter().copied()) {
            true => Self::Linear {
                start_hz,
                stop_hz,
                points,
            },
            false => Self::Listed(Packed(hz.to_vec())),
        }
    }

    /// `None` unless they make a grid, and an even one has the `held` points.
    fn restore(&self, held: usize) -> Option<Grid> {
        let hz = match *self {
            Self::Linear { points, .. } if points != held => return None,
            Self::Linear {
                start_hz, stop_hz, ..
            } => evenly(start_hz, stop_hz, held).collect(),
            Self::Listed(ref hz) => hz.0.clone(),
        };
        Grid::new(hz).ok()
    }
}

fn evenly(start: f64, stop: f64, points: usize) -> impl Iterator<Item = f64> {
    let step = (stop - start) / points.saturating_sub(1) as f64;
    (0..points).map(move |i| match i + 1 == points {
        true => stop,
        false => start + step * i as f64,
    })
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct StoredTrace {
    parameter: String,
    values: Packed,
}

/// A sweep that can be read without any other record.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct StoredSweep {
    seconds: f64,
    frequencies: Frequencies,
    traces: Vec<StoredTrace>,
}

impl StoredSweep {
    pub fn of(sweep: &Sweep) -> Self {
        let traces = sweep.traces().iter().map(|(parameter, trace)| StoredTrace {
            parameter: name_of(*parameter),
            values: Packed::of(trace.values()),
        });
        Self {
            seconds: sweep.seconds(),
            frequencies: Frequencies::of(sweep.grid()),
            traces: traces.collect(),
        }
    }

    /// `None` if the record contradicts itself.
    pub fn restore(&self) -> Option<Sweep> {
        let held = self.traces.first()?.values.0.len() / 2;
        let grid = self.frequencies.restore(held)?;
        let restore = |stored: &StoredTrace| {
            let trace = Trace::new(grid.clone(), stored.values.complex()).ok()?;
            Some((parameter_named(&stored.parameter)?, trace))
        };
        let traces = self.traces.iter().map(restore).collect::<Option<_>>()?;
        Sweep::new(traces, self.seconds)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct StoredTimeSweep {
    frequency_hz: f64,
    duration_s: f64,
    triggered: bool,
    values: Packed,
}

impl StoredTimeSweep {
    pub fn of(sweep: &TimeSweep) -> Self {
        Self {
            frequency_hz: sweep.hz,
            duration_s: sweep.seconds,
            triggered: sweep.trigger == Trigger::External,
            values: Packed::of(&sweep.values),
        }
    }

    pub fn restore(&self) -> TimeSweep {
        let trigger = match self.triggered {
            true => Trigger::External,
            false => Trigger::Internal,
        };
        let values = self.values.complex();
        TimeSweep::new(self.frequency_hz, self.duration_s, trigger, values)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct StoredSpectrum {
    resolution_hz: Option<f64>,
    attenuation_db: Option<f64>,
    frequencies: Frequencies,
    /// In single precision, which every system rounds a power of ten to alike.
    watts_per_hz: Packed,
}

impl StoredSpectrum {
    pub fn of(spectrum: &PowerSpectrum) -> Self {
        let rounded = |&watts: &f64| f64::from((watts as f32).clamp(f32::MIN_POSITIVE, f32::MAX));
        Self {
            resolution_hz: spectrum.resolution_hz,
            attenuation_db: spectrum.attenuation_db,
            frequencies: Frequencies::of(spectrum.grid()),
            watts_per_hz: Packed(spectrum.watts_per_hz().iter().map(rounded).collect()),
        }
    }

    /// `None` if the record contradicts itself.
    pub fn restore(&self) -> Option<PowerSpectrum> {
        let levels = self.watts_per_hz.0.clone();
        let mut spectrum = PowerSpectrum::new(self.frequencies.restore(levels.len())?, levels)?;
        spectrum.resolution_hz = self.resolution_hz.filter(|&hz| hz > 0.0);
        spectrum.attenuation_db = self.attenuation_db;
        Some(spectrum)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct StoredSettings {
    start_hz: f64,
    stop_hz: f64,
    points: usize,
    log: bool,
    /// Empty in impedance mode.
    parameters: Vec<String>,
    bandwidth_hz: f64,
    power_dbm: f64,
    averages: u32,
    corrected: Option<bool>,
    ascii: bool,
}

impl StoredSettings {
    pub fn of(settings: &Settings) -> Self {
        Self {
            start_hz: settings.span.start,
            stop_hz: settings.span.stop,
            points: settings.span.points,
            log: settings.span.spacing == Spacing::Log,
            parameters: match &settings.mode {
                Mode::Impedance => Vec::new(),
                Mode::Network(parameters) => parameters.iter().copied().map(name_of).collect(),
            },
            bandwidth_hz: settings.bandwidth_hz,
            power_dbm: settings.power_dbm,
            averages: settings.averages,
            corrected: settings.corrected,
            ascii: settings.format == Format::Ascii,
        }
    }

    pub fn restore(&self) -> Settings {
        let span = if self.log { Span::log } else { Span::linear };
        let parameters = self.parameters.iter().filter_map(|p| parameter_named(p));
        Settings {
            span: span(self.start_hz, self.stop_hz, self.points),
            mode: match self.parameters.is_empty() {
                true => Mode::Impedance,
                false => Mode::Network(parameters.collect()),
            },
            bandwidth_hz: self.bandwidth_hz,
            power_dbm: self.power_dbm,
            averages: self.averages,
            corrected: self.corrected,
            format: match self.ascii {
                true => Format::Ascii,
                false => Format::Binary,
            },
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct StoredIdentity {
    maker: String,
    model: String,
    serial: String,
    firmware: String,
    simulated: bool,
}

impl StoredIdentity {
    pub fn of(identity: &Identity) -> Self {
        Self {
            maker: identity.maker.clone(),
            model: identity.model.clone(),
            serial: identity.serial.clone(),
            firmware: identity.firmware.clone(),
            simulated: identity.simulated,
        }
    }

    pub fn restore(&self) -> Identity {
        Identity {
            maker: self.maker.clone(),
            model: self.model.clone(),
            serial: self.serial.clone(),
            firmware: self.firmware.clone(),
            simulated: self.simulated,
        }
    }
}
