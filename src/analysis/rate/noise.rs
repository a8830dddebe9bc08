//! The background noise at the receiver.

use std::fmt;

use super::RateError;
use crate::rf::quantity::hertz;
use crate::rf::{Band, Doubt, DoubtKind, Grid};

/// The presets are fits that run away below this band, and level off above it.
const PRESET_BAND: Band = Band::new(1e6, 30e6);

/// The background noise at the receiver.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub enum Noise {
    /// -140 + 38.75·f^-0.72 dBm/Hz, f in MHz: a quiet home.
    Quiet,
    /// -145 + 53.23·f^-0.337 dBm/Hz, f in MHz: a loud home.
    #[default]
    Loud,
    /// The same level everywhere, in dBm/Hz.
    Flat(f64),
    /// A level in dBm/Hz for each frequency.
    Measured(Grid, Vec<f64>),
}

impl Noise {
    /// A remark, if a preset is used above the band that it was fitted over.
    pub(super) fn doubt_over(&self, band: Band) -> Option<Doubt> {
        let is_stretched = matches!(self, Self::Quiet | Self::Loud) && !PRESET_BAND.covers(band);
        is_stretched.then(|| {
            let message = format!(
                "the {self} was fitted from {PRESET_BAND}, and is extended to {}; give a measured noise if you have one",
                hertz(band.stop_hz)
            );
            Doubt::remark(DoubtKind::Model, message)
        })
    }

    pub(super) fn dbm_per_hz(&self, carriers: &Grid) -> Result<Vec<f64>, RateError> {
        let needed = carriers.band();
        let fit = |a: f64, b: f64, c: f64| match needed.start_hz >= PRESET_BAND.start_hz {
            true => Ok(carriers
                .hz()
                .iter()
                .map(|hz| a + b * (hz / 1e6).powf(c))
                .collect()),
            false => Err(RateError::NoiseBand {
                known: format!("{} up", hertz(PRESET_BAND.start_hz)),
                needed,
            }),
        };
        match self {
            Self::Quiet => fit(-140.0, 38.75, -0.72),
            Self::Loud => fit(-145.0, 53.23, -0.337),
            Self::Flat(level) => Ok(vec![*level; carriers.points()]),
            Self::Measured(grid, levels) if levels.len() != grid.points() => Err(RateError::Plan(
                "the noise needs one level for each frequency",
            )),
            Self::Measured(grid, levels) if grid.band().covers(needed) => {
                Ok(linear(grid, levels, carriers))
            }
            Self::Measured(grid, _) => Err(RateError::NoiseBand {
                known: grid.band().to_string(),
                needed,
            }),
        }
    }
}

impl fmt::Display for Noise {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Quiet => f.write_str("quiet-home noise"),
            Self::Loud => f.write_str("loud-home noise"),
            Self::Flat(level) => write!(f, "noise {level} dBm/Hz"),
            Self::Measured(..) => f.write_str("measured noise"),
        }
    }
}

/// Straight-line interpolation on to a grid that lies within `from`.
pub(crate) fn linear(from: &Grid, values: &[f64], to: &Grid) -> Vec<f64> {
    let hz = from.hz();
    let at = |&f: &f64| match hz.partition_point(|&x| x < f) {
        0 => values[0],
        i if i == hz.len() => values[i - 1],
        i => values[i - 1] + (values[i] - values[i - 1]) * (f - hz[i - 1]) / (hz[i] - hz[i - 1]),
    };
    to.hz().iter().map(at).collect()
}
