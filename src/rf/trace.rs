//! One complex value per frequency, typed by what it means.

use std::f64::consts::TAU;
use std::marker::PhantomData;

use super::{Complex, Error, Grid, OPEN_CIRCUIT_OHMS, REFERENCE_OHMS};

/// Marks a [`Trace`] of impedance, in ohms.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Impedance {}

/// Marks a [`Trace`] of true reflection against 50 ohm.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Reflection {}

/// Marks readings as the analyzer reported them, before any correction on the host.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Raw {}

/// Marks a [`Trace`] of S21 between 50 ohm ports.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Transmission {}

/// Marks a [`Trace`] of H, the load voltage over the source's EMF.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Transfer {}

/// One finite complex value of kind `K` for each frequency of a grid.
#[derive(Debug, Clone, PartialEq)]
pub struct Trace<K> {
    grid: Grid,
    values: Vec<Complex>,
    kind: PhantomData<K>,
}

impl<K> Trace<K> {
    /// Pairs `values` with `grid`. Refuses a wrong count, NaN and infinity.
    pub fn new(grid: Grid, values: Vec<Complex>) -> Result<Self, Error> {
        if values.len() != grid.points() {
            return Err(Error::Length {
                values: values.len(),
                points: grid.points(),
            });
        }
        match values.iter().position(|v| !v.is_finite()) {
            Some(i) => Err(Error::NotFinite { hz: grid.hz()[i] }),
            None => Ok(Self {
                grid,
                values,
                kind: PhantomData,
            }),
        }
    }

    /// Evaluates `value` at each frequency, in Hz.
    pub fn from_fn(grid: &Grid, value: impl FnMut(f64) -> Complex) -> Result<Self, Error> {
        Self::new(grid.clone(), grid.hz().iter().copied().map(value).collect())
    }

    /// The frequencies.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// The values, in the order of the grid.
    pub fn values(&self) -> &[Complex] {
        &self.values
    }

    /// Each frequency in Hz with its value.
    pub fn iter(&self) -> impl Iterator<Item = (f64, Complex)> + Clone + '_ {
        self.grid
            .hz()
            .iter()
            .copied()
            .zip(self.values.iter().copied())
    }

    /// 20·log10 of each magnitude.
    pub fn decibels(&self) -> Vec<f64> {
        self.values.iter().copied().map(decibels).collect()
    }

    /// The same with zero at each point that is not `kept`.
    pub(crate) fn emptied(&self, kept: &[bool]) -> Self {
        let values = self.values.iter().zip(kept);
        let values = values.map(|(&value, &kept)| if kept { value } else { Complex::ZERO });
        Self::new(self.grid().clone(), values.collect()).expect("each point has a flag")
    }

    /// Each phase, from -180 to 180 degrees.
    pub fn degrees(&self) -> Vec<f64> {
        self.values.iter().map(|v| v.arg().to_degrees()).collect()
    }

    /// The same numbers as another kind, where the caller knows better than the type: a file
    /// that holds raw readings, or a sweep that the instrument corrected itself.
    pub fn reinterpret<J>(self) -> Trace<J> {
        Trace {
            grid: self.grid,
            values: self.values,
            kind: PhantomData,
        }
    }

    /// Combines two traces point by point. Refuses different grids.
    pub(crate) fn zip_with<J, L>(
        &self,
        other: &Trace<J>,
        mut combine: impl FnMut(Complex, Complex) -> Complex,
    ) -> Result<Trace<L>, Error> {
        self.grid.require(&other.grid)?;
        let pairs = self.values.iter().zip(&other.values);
        Trace::new(
            self.grid.clone(),
            pairs.map(|(&a, &b)| combine(a, b)).collect(),
        )
    }

    /// The mean of repeated sweeps. Refuses none, and different grids.
    pub fn mean(sweeps: &[Self]) -> Result<Self, Error> {
        let first = sweeps.first().ok_or(Error::PointCount(0))?;
        sweeps
            .iter()
            .try_for_each(|sweep| first.grid.require(&sweep.grid))?;
        let sum = |i: usize| sweeps.iter().map(|sweep| sweep.values[i]).sum::<Complex>();
        let mean = (0..first.values.len()).map(|i| sum(i) / sweeps.len() as f64);
        Self::new(first.grid.clone(), mean.collect())
    }

    /// Applies a map that keeps finite values finite.
    fn convert<J>(&self, map: impl Fn(Complex) -> Complex) -> Trace<J> {
        let values = self.values.iter().copied().map(map).collect();
        Trace {
            grid: self.grid.clone(),
            values,
            kind: PhantomData,
        }
    }
}

impl Trace<Impedance> {
    /// Γ = (Z - 50)/(Z + 50).
    pub fn to_reflection(&self) -> Trace<Reflection> {
        self.convert(reflection_of)
    }
}

impl Trace<Reflection> {
    /// Z = 50·(1 + Γ)/(1 - Γ). An exact open becomes [`OPEN_CIRCUIT_OHMS`].
    pub fn to_impedance(&self) -> Trace<Impedance> {
        self.convert(impedance_of)
    }
}

impl Trace<Transmission> {
    /// H = S21/2, with 50 ohm at both ends.
    pub fn to_transfer(&self) -> Trace<Transfer> {
        self.convert(|s21| s21 / 2.0)
    }
}

/// `numerator / denominator`, or a very large real number at a pole.
fn finite_ratio(numerator: Complex, denominator: Complex) -> Complex {
    let ratio = numerator.fdiv(denominator);
    if ratio.is_finite() {
        ratio
    } else {
        OPEN_CIRCUIT_OHMS.into()
    }
}

/// The reflection of an impedance against 50 ohm.
pub(crate) fn reflection_of(ohms: Complex) -> Complex {
    finite_ratio(ohms - REFERENCE_OHMS, ohms + REFERENCE_OHMS)
}

/// The impedance that has this reflection against 50 ohm.
pub(crate) fn impedance_of(reflection: Complex) -> Complex {
    finite_ratio(REFERENCE_OHMS * (1.0 + reflection), 1.0 - reflection)
}

/// 20·log10|value|, held above -6000 dB so that an exact zero stays a number.
pub(crate) fn decibels(value: Complex) -> f64 {
    20.0 * value.magnitude().max(1e-300).log10()
}

/// Adds whole turns, in place, so that neighbouring phases in radians differ by at most π.
pub(crate) fn unwrap_phase(radians: &mut [f64]) {
    for i in 1..radians.len() {
        radians[i] -= TAU * ((radians[i] - radians[i - 1]) / TAU).round();
    }
}

/// |z|, for the loops that run on every live sweep.
pub(crate) trait Magnitude {
    /// As `norm` but for its last bit, in a fraction of the time.
    fn magnitude(self) -> f64;
}

impl Magnitude for Complex {
    #[inline]
    fn magnitude(self) -> f64 {
        match self.norm_sqr() {
            square if square.is_normal() => square.sqrt(),
            _ => self.norm(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_magnitude_neither_overflows_nor_underflows() {
        for scale in [0.0, 1e-200, 1e-160, 1.0, 1e200] {
            let found = Complex::new(3.0 * scale, -4.0 * scale).magnitude();
            assert!((found - 5.0 * scale).abs() <= 2e-15 * scale, "{scale}");
        }
    }

    #[test]
    fn reflection_and_impedance_match_closed_forms() {
        assert_eq!(reflection_of(150.0.into()), 0.5.into());
        assert!((impedance_of(Complex::I) - Complex::new(0.0, 50.0)).norm() < 1e-13);
        assert_eq!(impedance_of(Complex::ONE), OPEN_CIRCUIT_OHMS.into());
        assert_eq!(reflection_of(OPEN_CIRCUIT_OHMS.into()), Complex::ONE);
    }

    #[test]
    fn a_trace_refuses_nan_a_wrong_count_and_another_grid() {
        let grid = Grid::new(vec![1.0, 2.0]).unwrap();
        let make = |values: &[f64]| {
            Trace::<Raw>::new(grid.clone(), values.iter().map(Complex::from).collect())
        };
        assert_eq!(make(&[0.0, f64::NAN]), Err(Error::NotFinite { hz: 2.0 }));
        assert_eq!(
            make(&[0.0]),
            Err(Error::Length {
                values: 1,
                points: 2
            })
        );
        let mean = Trace::mean(&[make(&[1.0, 2.0]).unwrap(), make(&[3.0, 6.0]).unwrap()]);
        assert_eq!(mean, make(&[2.0, 4.0]));
        let other = Trace::from_fn(&Grid::new(vec![1.0, 3.0]).unwrap(), Complex::from).unwrap();
        assert!(Trace::mean(&[mean.unwrap(), other]).is_err());
    }
}
