//! 2×2 complex matrices, and the conversions between S and the other two-port parameters.

use std::ops::{Add, Mul, Sub};

use super::{Complex, REFERENCE_OHMS};

/// The parameters of a two-port at one frequency.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Matrix2 {
    /// Row 1, column 1.
    pub m11: Complex,
    /// Row 1, column 2.
    pub m12: Complex,
    /// Row 2, column 1.
    pub m21: Complex,
    /// Row 2, column 2.
    pub m22: Complex,
}

impl Matrix2 {
    /// The identity matrix.
    pub const IDENTITY: Self = Self::new(Complex::ONE, Complex::ZERO, Complex::ZERO, Complex::ONE);

    /// The matrix of these entries, row by row.
    pub const fn new(m11: Complex, m12: Complex, m21: Complex, m22: Complex) -> Self {
        Self { m11, m12, m21, m22 }
    }

    /// The entries, row by row.
    pub fn entries(self) -> [Complex; 4] {
        [self.m11, self.m12, self.m21, self.m22]
    }

    pub(crate) fn determinant(self) -> Complex {
        self.m11 * self.m22 - self.m12 * self.m21
    }

    /// The inverse; not finite where the matrix is singular.
    pub(crate) fn inverse(self) -> Self {
        Self::new(self.m22, -self.m12, -self.m21, self.m11).scaled(self.determinant().inv())
    }

    pub(crate) fn scaled(self, by: impl Into<Complex>) -> Self {
        let by = by.into();
        Self::new(self.m11 * by, self.m12 * by, self.m21 * by, self.m22 * by)
    }

    /// Z = 50·(I + S)(I - S)⁻¹, in ohms.
    pub fn s_to_z(self) -> Self {
        let Self { m11, m12, m21, m22 } = self;
        let sum = Self::new(1.0 + m11, m12, m21, 1.0 + m22);
        let difference = Self::new(1.0 - m11, -m12, -m21, 1.0 - m22);
        (sum * difference.inverse()).scaled(REFERENCE_OHMS)
    }

    /// S from the chain matrix, for which (V1, I1) = ABCD·(V2, -I2).
    pub fn abcd_to_s(self) -> Self {
        let (a, b, c, d) = (
            self.m11,
            self.m12 / REFERENCE_OHMS,
            self.m21 * REFERENCE_OHMS,
            self.m22,
        );
        Self::new(
            a + b - c - d,
            2.0 * self.determinant(),
            2.0.into(),
            b - a - c + d,
        )
        .scaled((a + b + c + d).inv())
    }

    /// The chain matrix from S; not finite where S21 is zero.
    pub fn s_to_abcd(self) -> Self {
        let Self { m11, m12, m21, m22 } = self;
        let through = m12 * m21;
        Self::new(
            (1.0 + m11) * (1.0 - m22) + through,
            ((1.0 + m11) * (1.0 + m22) - through) * REFERENCE_OHMS,
            ((1.0 - m11) * (1.0 - m22) - through) / REFERENCE_OHMS,
            (1.0 - m11) * (1.0 + m22) + through,
        )
        .scaled((2.0 * m21).inv())
    }

    /// The transfer matrix, for which (b1, a1) = T·(a2, b2), so that cascading is multiplying.
    pub fn s_to_t(self) -> Self {
        Self::new(-self.determinant(), self.m11, -self.m22, Complex::ONE).scaled(self.m21.inv())
    }

    /// The inverse of [`s_to_t`](Self::s_to_t).
    pub fn t_to_s(self) -> Self {
        Self::new(self.m12, self.determinant(), Complex::ONE, -self.m21).scaled(self.m22.inv())
    }
}

impl Add for Matrix2 {
    type Output = Self;

    fn add(self, right: Self) -> Self {
        Self::new(
            self.m11 + right.m11,
            self.m12 + right.m12,
            self.m21 + right.m21,
            self.m22 + right.m22,
        )
    }
}

impl Sub for Matrix2 {
    type Output = Self;

    fn sub(self, right: Self) -> Self {
        Self::new(
            self.m11 - right.m11,
            self.m12 - right.m12,
            self.m21 - right.m21,
            self.m22 - right.m22,
        )
    }
}

impl Mul for Matrix2 {
    type Output = Self;

    fn mul(self, right: Self) -> Self {
        Self::new(
            self.m11 * right.m11 + self.m12 * right.m21,
            self.m11 * right.m12 + self.m12 * right.m22,
            self.m21 * right.m11 + self.m22 * right.m21,
            self.m21 * right.m12 + self.m22 * right.m22,
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn real(entries: [f64; 4]) -> Matrix2 {
        let [a, b, c, d] = entries.map(Complex::from);
        Matrix2::new(a, b, c, d)
    }

    fn assert_close(a: Matrix2, b: Matrix2) {
        let close = |(x, y): (Complex, Complex)| (x - y).norm() < 1e-11;
        assert!(
            a.entries().into_iter().zip(b.entries()).all(close),
            "{a:?} against {b:?}"
        );
    }

    #[test]
    fn an_l_pad_matches_its_closed_forms() {
        // 100 ohm in series, then 50 ohm across: port 1 sees 125 ohm, port 2 sees 37.5 ohm.
        let series = real([1.0, 100.0, 0.0, 1.0]);
        let shunt = real([1.0, 0.0, 0.02, 1.0]);
        let s = (series * shunt).abcd_to_s();
        assert_close(s, real([3.0 / 7.0, 2.0 / 7.0, 2.0 / 7.0, -1.0 / 7.0]));
        assert_close(s.s_to_z(), real([150.0, 50.0, 50.0, 50.0]));
        assert_close(s.s_to_abcd(), series * shunt);
        assert_close(
            (series.abcd_to_s().s_to_t() * shunt.abcd_to_s().s_to_t()).t_to_s(),
            s,
        );
    }

    #[test]
    fn a_non_reciprocal_matrix_survives_round_trips() {
        let c = Complex::new;
        let s = Matrix2::new(c(0.1, 0.2), c(0.01, -0.03), c(2.0, 1.0), c(-0.4, 0.3));
        assert_close(s.s_to_abcd().abcd_to_s(), s);
        assert_close(s.s_to_t().t_to_s(), s);
    }
}
