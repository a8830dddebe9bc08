//! A fourth standard, which the calibration does not use and can therefore be judged by.

use std::f64::consts::TAU;

use serde::{Deserialize, Serialize};

use super::{Covariance, Error};
use crate::rf::quantity::de;
use crate::rf::statistics::percentile;
use crate::rf::{Band, Complex, Grid};

/// An honest 95 % region is missed by this much about once in a thousand calibrations.
const LIMIT: f64 = 1.5;

/// The verification standard: a resistor in series with an inductance. A few ohms show a wrong
/// short best, and a few hundred a wrong open.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct VerificationStandard {
    /// In ohms.
    #[serde(deserialize_with = "de::ohms")]
    pub r: f64,
    /// In H.
    #[serde(default, deserialize_with = "de::henries")]
    pub l: f64,
    /// The capacitance across both, in F.
    #[serde(default, deserialize_with = "de::farads")]
    pub c: f64,
    /// The 95 % limit of its impedance, as a fraction.
    #[serde(default = "one_per_cent", deserialize_with = "de::ratio")]
    pub tolerance: f64,
}

fn one_per_cent() -> f64 {
    0.01
}

impl VerificationStandard {
    /// A plain resistor that is known within 1 %.
    pub fn resistor(ohms: f64) -> Self {
        Self {
            r: ohms,
            l: 0.0,
            c: 0.0,
            tolerance: one_per_cent(),
        }
    }

    /// Its admittance, in S.
    pub fn admittance(&self, hz: f64) -> Complex {
        let jw = Complex::new(0.0, TAU * hz);
        (self.r + jw * self.l).inv() + jw * self.c
    }

    pub(super) fn validate(&self) -> Result<(), Error> {
        let small = "zero or more, in SI units or with its unit, as in \"2 nH\" or \"1 pF\"";
        let rules = [
            (
                "verification.r",
                self.r,
                1e-3..=1e6,
                "from 1 mohm to 1 Mohm",
            ),
            ("verification.l", self.l, 0.0..=1e-5, small),
            ("verification.c", self.c, 0.0..=1e-5, small),
            (
                "verification.tolerance",
                self.tolerance,
                0.0..=0.5,
                "from 0 to \"50%\"",
            ),
        ];
        let broken = rules
            .into_iter()
            .find(|(_, value, range, _)| !range.contains(value));
        broken.map_or(Ok(()), |(key, value, _, rule)| {
            Err(Error::Kit { key, value, rule })
        })
    }
}

/// How the verification standard came out.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Verification {
    /// The normalised error E_n that nine points in ten stay within: the error over what the 95 %
    /// region of the measurement and the standard allows in that direction.
    pub normalised_error: f64,
    /// The relative error that nine points in ten stay within.
    pub relative_error: f64,
    /// Where the error is more than the uncertainty explains. Empty if it passed.
    pub failed_bands: Vec<Band>,
}

impl Verification {
    /// `measured` holds the admittance and its covariance at each point of `grid`.
    pub(super) fn score(
        standard: &VerificationStandard,
        grid: &Grid,
        measured: &[(Complex, Covariance)],
    ) -> Self {
        let errors = |(&hz, &(found, spread)): (&f64, &(Complex, Covariance))| {
            let truth = standard.admittance(hz);
            let allowed = spread + Covariance::within(standard.tolerance.max(1e-6) * truth.norm());
            (
                allowed.normalised(found - truth),
                (found / truth - 1.0).norm(),
            )
        };
        let (normalised, relative): (Vec<f64>, Vec<f64>) =
            grid.hz().iter().zip(measured).map(errors).unzip();
        let normalised_error = percentile(normalised.iter().copied(), 0.9);
        // A calibration that is known to be wrong is not trusted where it is outside its region.
        let failed = |i: usize| normalised_error > LIMIT && normalised[i] > 1.0;
        Self {
            normalised_error,
            relative_error: percentile(relative, 0.9),
            failed_bands: grid.bands_where(failed),
        }
    }

    /// Whether the calibration agrees with the standard.
    pub fn passed(&self) -> bool {
        self.failed_bands.is_empty()
    }
}
