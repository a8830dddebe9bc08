//! Tapers that trade resolution for low side lobes.

use std::f64::consts::PI;

/// The taper on a spectrum before it is turned into a time response.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Window {
    /// None: the sharpest echoes, and the highest side lobes.
    Rectangular,
    /// A raised cosine.
    Hann,
    /// A raised cosine on a pedestal.
    Hamming,
    /// With β = 6.
    #[default]
    Kaiser,
    /// The lowest side lobes, and the widest echoes.
    Blackman,
}

impl Window {
    /// The weight at `x`, which runs from -1 to 1 across the band.
    pub(super) fn weight(self, x: f64) -> f64 {
        const BETA: f64 = 6.0;
        match self {
            Self::Rectangular => 1.0,
            Self::Hann => 0.5 + 0.5 * (PI * x).cos(),
            Self::Hamming => 0.54 + 0.46 * (PI * x).cos(),
            Self::Kaiser => bessel_i0(BETA * BETA * (1.0 - x * x)) / bessel_i0(BETA * BETA),
            Self::Blackman => 0.42 + 0.5 * (PI * x).cos() + 0.08 * (2.0 * PI * x).cos(),
        }
    }

    /// The highest side lobe, against the echo that causes it.
    pub fn side_lobe_db(self) -> f64 {
        match self {
            Self::Rectangular => -13.2,
            Self::Hann => -31.4,
            Self::Hamming => -42.6,
            Self::Kaiser => -43.7,
            Self::Blackman => -58.1,
        }
    }
}

/// I0(x) from x², by its series; exact to rounding for x up to 6.
fn bessel_i0(square: f64) -> f64 {
    (1..=20)
        .rev()
        .fold(1.0, |sum, k| 1.0 + sum * square / f64::from(4 * k * k))
}
