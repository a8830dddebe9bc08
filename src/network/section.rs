//! The chain matrix of one edge at one frequency.

use super::circuit::Medium;
use crate::cable::PerMetre;
use crate::rf::{Complex, Matrix2, REFERENCE_OHMS};

/// ABCD = [a b; c d]/`scale`, which stays finite where cosh overflows. Its determinant is 1.
#[derive(Debug, Clone, Copy)]
pub(super) struct Section {
    pub a: Complex,
    pub b: Complex,
    pub c: Complex,
    pub d: Complex,
    pub scale: Complex,
}

impl Section {
    /// `metres` of `medium` at the point of the grid that has this index and frequency.
    pub fn of(medium: &Medium, metres: f64, point: usize, hz: f64) -> Self {
        match medium {
            Medium::Cable(constants) => Self::of_line(&constants[point], metres, hz),
            Medium::Cells(constants, cells) => {
                let (chain, scale) = cells.chain(&constants[point], hz, metres);
                let ([a, b, c, d], scale) = (chain.entries(), scale.into());
                Self { a, b, c, d, scale }
            }
            Medium::Elements(elements) => {
                let (y, b, c) = (elements.admittance(hz), Complex::ONE, Complex::ZERO);
                let (a, d, scale) = (y, y, y);
                Self { a, b, c, d, scale }
            }
            Medium::Measured(two_port) => Self::of_two_port(two_port.matrices()[point]),
        }
    }

    /// From a reciprocal S matrix.
    pub fn of_two_port(Matrix2 { m11, m21, m22, .. }: Matrix2) -> Self {
        let through = m21 * m21;
        Self {
            a: (1.0 + m11) * (1.0 - m22) + through,
            b: ((1.0 + m11) * (1.0 + m22) - through) * REFERENCE_OHMS,
            c: ((1.0 - m11) * (1.0 - m22) - through) / REFERENCE_OHMS,
            d: (1.0 - m11) * (1.0 + m22) + through,
            scale: 2.0 * m21,
        }
    }

    /// The S matrix against this conductance at both ends, row by row.
    pub fn scattering(self, siemens: f64) -> [[Complex; 2]; 2] {
        let Self { a, b, c, d, scale } = self;
        let (b, c) = (b * siemens, c / siemens);
        let over = (a + b + c + d).finv();
        let through = 2.0 * scale * over;
        [
            [(a - d + (b - c)) * over, through],
            [through, (d - a + (b - c)) * over],
        ]
    }

    fn of_line(at: &PerMetre, metres: f64, hz: f64) -> Self {
        // The matrix is even in γ, so the root that decays serves an active cable too.
        let angle = at.propagation(hz) * metres;
        let angle = angle * angle.re.signum();
        let scale = (-angle).exp();
        let cosh = 0.5 * (1.0 + scale * scale);
        // Written with sinh(γl)/γ, the matrix needs no Zc, which is 0 or infinite at 0 Hz.
        let sinh_over_gamma = match angle.l1_norm() {
            size if size < 1e-9 => scale * metres,
            size if size < 1.0 => scale * angle.sinh() / angle * metres,
            _ => 0.5 * (1.0 - scale * scale) / angle * metres,
        };
        Self {
            a: cosh,
            b: at.series(hz) * sinh_over_gamma,
            c: at.shunt(hz) * sinh_over_gamma,
            d: cosh,
            scale,
        }
    }
}
