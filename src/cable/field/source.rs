//! Line charges and multipoles in the plane, with points as z = x + jy.

use crate::rf::Complex;

/// The potential Re(`weight`·ln(z - `at`)) for order 0, and else Re(`weight`·(`size`/(z - `at`))^order).
#[derive(Debug, Clone, Copy)]
pub(super) struct Multipole {
    pub at: Complex,
    pub order: usize,
    /// The radius at which a multipole is of size 1; for a charge, that within which its
    /// potential is taken as constant.
    pub size: f64,
    pub weight: Complex,
}

/// How the wires are driven, which decides the symmetry of the potential.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Mode {
    /// Line against neutral: the potential is odd in x.
    Differential,
    /// Both against the earth wire: the potential is even in x.
    Common,
}

impl Multipole {
    /// The image in x = 0 that gives the potential of the pair the symmetry of `mode`.
    pub fn mirrored(self, mode: Mode) -> Self {
        let keeps_sign = (self.order % 2 == 1) == (mode == Mode::Differential);
        let sign = if keeps_sign { 1.0 } else { -1.0 };
        Self {
            at: -self.at.conj(),
            weight: sign * self.weight.conj(),
            ..self
        }
    }

    fn analytic(&self, z: Complex) -> Complex {
        self.weight
            * match self.order {
                0 => (z - self.at).norm().max(self.size).ln().into(),
                order => (self.size / (z - self.at)).powu(order as u32),
            }
    }

    pub fn potential(&self, z: Complex) -> f64 {
        self.analytic(z).re
    }

    /// The derivative of the potential at `z` along the unit vector `direction`.
    pub fn slope(&self, z: Complex, direction: Complex) -> f64 {
        let strength = match self.order {
            0 => self.weight,
            order => -(order as f64) * self.analytic(z),
        };
        (strength * direction / (z - self.at)).re
    }

    /// Adds to `terms` the eₙ for which the potential near `centre` is Re Σ eₙ·((z - centre)/radius)ⁿ.
    pub fn expand(&self, centre: Complex, radius: f64, terms: &mut [Complex]) {
        let ratio = radius / (centre - self.at);
        let mut term = self.analytic(centre);
        terms[0] += term;
        for (n, sum) in terms.iter_mut().enumerate().skip(1) {
            term = match (self.order, n) {
                (0, 1) => self.weight * ratio,
                (order, _) => term * ratio * -((order + n - 1) as f64 / n as f64),
            };
            *sum += term;
        }
    }
}
