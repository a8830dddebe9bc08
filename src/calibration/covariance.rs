//! The uncertainty of one complex value.

use std::iter::Sum;
use std::ops::{Add, Mul};

use crate::rf::{Complex, Magnitude};

/// The 95th percentile of χ² with two degrees of freedom: the square of the coverage factor.
pub(super) const COVERAGE_SQUARED: f64 = 5.991_464_547_107_98;

/// The 2×2 covariance of the real and imaginary part of a value.
///
/// It is held as E|e|² and `E[e²]` of the error e, which a complex factor simply scales and turns.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Covariance {
    power: f64,
    pseudo: Complex,
}

impl Covariance {
    /// From the standard uncertainties of the two parts, and their correlation from -1 to 1.
    pub fn new(u_re: f64, u_im: f64, correlation: f64) -> Self {
        let (re, im) = (u_re * u_re, u_im * u_im);
        Self {
            power: re + im,
            pseudo: Complex::new(re - im, 2.0 * correlation * u_re * u_im),
        }
    }

    /// Of an error that is `step` times one real variable of unit variance.
    pub(super) fn along(step: Complex) -> Self {
        Self {
            power: step.norm_sqr(),
            pseudo: step * step,
        }
    }

    /// Of an error with no preferred direction and E|e|² = `power`.
    pub(super) fn circular(power: f64) -> Self {
        Self {
            power,
            pseudo: Complex::ZERO,
        }
    }

    /// Of an error with no preferred direction that stays within `radius` 95 times in 100.
    pub(crate) fn within(radius: f64) -> Self {
        Self::circular(2.0 * radius * radius / COVERAGE_SQUARED)
    }

    /// Of the value times `factor`; the linear law of propagation, with `factor` the derivative.
    pub(crate) fn through(self, factor: Complex) -> Self {
        Self {
            power: self.power * factor.norm_sqr(),
            pseudo: self.pseudo * factor * factor,
        }
    }

    /// The sum of both variances.
    pub fn power(self) -> f64 {
        self.power
    }

    /// The standard uncertainty of the real part.
    pub fn u_re(self) -> f64 {
        ((self.power + self.pseudo.re) / 2.0).max(0.0).sqrt()
    }

    /// The standard uncertainty of the imaginary part.
    pub fn u_im(self) -> f64 {
        ((self.power - self.pseudo.re) / 2.0).max(0.0).sqrt()
    }

    /// The correlation of the two parts; 0 if either is exact.
    pub fn correlation(self) -> f64 {
        let scale = 2.0 * self.u_re() * self.u_im();
        if scale > 0.0 {
            (self.pseudo.im / scale).clamp(-1.0, 1.0)
        } else {
            0.0
        }
    }

    /// The longer half-axis of the ellipse that holds the truth with 95 % probability.
    pub fn radius95(self) -> f64 {
        (COVERAGE_SQUARED * (self.power + self.pseudo.magnitude()) / 2.0).sqrt()
    }

    /// Whether `error` lies in the 95 % ellipse.
    pub fn covers(self, error: Complex) -> bool {
        let (spread, limit) = self.against_ellipse(error);
        error.magnitude() <= self.radius95() && spread <= limit
    }

    /// `error` over the reach of the 95 % ellipse in its direction. The ellipse must have a width.
    pub(super) fn normalised(self, error: Complex) -> f64 {
        let (spread, limit) = self.against_ellipse(error);
        (spread / limit).sqrt()
    }

    /// Both sides of the ellipse's equation, free of any division.
    fn against_ellipse(self, error: Complex) -> (f64, f64) {
        let spread = self.power * error.norm_sqr() - (self.pseudo.conj() * error * error).re;
        let determinant = self.power * self.power - self.pseudo.norm_sqr();
        (2.0 * spread, COVERAGE_SQUARED * determinant.max(0.0))
    }

    /// The 95 % interval of |`value`|, whose error this describes.
    pub fn magnitude_interval(self, value: Complex) -> (f64, f64) {
        let size = value.magnitude();
        // Once the ellipse nears the origin, an error across the value changes its size too.
        let reach = match self.radius95() {
            radius if radius >= size / 2.0 => radius,
            _ => 1.96 * self.through(value.conj() / size).u_re(),
        };
        ((size - reach).max(0.0), size + reach)
    }

    /// What is left after taking `other` away, with any negative variance set to zero.
    pub(super) fn less(self, other: Self) -> Self {
        let (power, pseudo) = (self.power - other.power, self.pseudo - other.pseudo);
        let (major, minor) = (
            (power + pseudo.magnitude()).max(0.0) / 2.0,
            (power - pseudo.magnitude()).max(0.0) / 2.0,
        );
        Self {
            power: major + minor,
            pseudo: Complex::from_polar(major - minor, pseudo.arg()),
        }
    }
}

impl Add for Covariance {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            power: self.power + other.power,
            pseudo: self.pseudo + other.pseudo,
        }
    }
}

/// Scales the variances.
impl Mul<f64> for Covariance {
    type Output = Self;

    fn mul(self, by: f64) -> Self {
        Self {
            power: self.power * by,
            pseudo: self.pseudo * by,
        }
    }
}

impl Sum for Covariance {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), Self::add)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quarter_turn_swaps_the_parts() {
        let turned = Covariance::new(3.0, 1.0, 0.5).through(Complex::new(0.0, 2.0));
        assert_eq!(
            (turned.u_re(), turned.u_im(), turned.correlation()),
            (2.0, 6.0, -0.5)
        );
    }

    #[test]
    fn the_ellipse_reaches_2_448_standard_uncertainties() {
        let spread = Covariance::new(2.0, 0.5, 0.0);
        for (re, im, inside) in [
            (4.89, 0.0, true),
            (4.90, 0.0, false),
            (0.0, -1.22, true),
            (0.0, 1.23, false),
            (3.5, 0.88, false),
        ] {
            assert_eq!(spread.covers(Complex::new(re, im)), inside, "{re} {im}");
        }
    }
}
