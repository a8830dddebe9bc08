//! The quasi-static field of a cross-section.
//!
//! Each insulated wire is a series of multipoles, whose answer to an incident harmonic is known
//! in closed form. The outline of the sheath carries a bound charge, found from a boundary
//! integral equation by Gauss quadrature. Air needs no boundary. The potential is odd or even in
//! x, which halves the unknowns. The odd one holds a floating earth wire at 0 V with no charge, and
//! the even one is that of line and neutral together against the earth wire.

mod source;
mod system;

use std::sync::{Mutex, PoisonError};

use serde::Serialize;

use super::conductor::Conductors;
use super::dielectric::{Dielectric, EPSILON_0};
use super::two_wire::combine;
use super::{CrossSection, Error, PerMetre};
use crate::rf::{Complex, SPEED_OF_LIGHT};
use source::Mode;
use system::{Detail, Solution};

/// Each level is half again as fine as the one before.
const LEVELS: [Detail; 5] = [
    Detail::new(6, 3),
    Detail::new(9, 5),
    Detail::new(14, 8),
    Detail::new(21, 12),
    Detail::new(32, 18),
];

/// Refinement stops when a level changes the capacitance by less than this fraction.
const CONVERGED: f64 = 1e-6;

/// How many of the latest solutions are kept.
const REMEMBERED: usize = 64;

/// What the field of a cross-section gives, per metre of cable.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Field {
    /// C between line and neutral, in F/m.
    pub capacitance: f64,
    /// The effective loss tangent: G = 2πf·C times this.
    pub loss_tangent: f64,
    /// The external inductance 1/(c²·C₀), in H/m, where C₀ is the capacitance in vacuum.
    pub inductance: f64,
    /// R at high frequency, over that of two wires far from each other.
    pub proximity_factor: f64,
    /// An estimate of the relative error of C and L: what the last refinement changed.
    pub error: f64,
}

impl CrossSection {
    /// Solves the quasi-static field, with complex permittivities for C and G, and in vacuum for L.
    pub fn solve(&self) -> Result<Field, Error> {
        self.validate()?;
        Field::afresh(self)
    }

    pub(super) fn constants(&self, hz: &[f64]) -> Result<Vec<PerMetre>, Error> {
        let field = Field::of(self)?;
        Ok(combine(
            &Conductors::new(
                self.radius,
                self.spacing,
                self.conductivity,
                field.inductance,
                field.proximity_factor,
            ),
            &Dielectric::new(field.capacitance, field.loss_tangent, self.pinned_at),
            hz,
        ))
    }

    /// The constants of line and neutral joined, against the earth wire, which must be there.
    pub(super) fn common_constants(&self, hz: &[f64]) -> Result<Vec<PerMetre>, Error> {
        let (field, wires) = (Field::against_earth(self)?, self.wires());
        Ok(combine(
            &Conductors::against_earth(
                [self.radius, wires[1].radius],
                [self.spacing, (wires[0].centre - wires[1].centre).norm()],
                self.conductivity,
                field.inductance,
                field.proximity_factor,
            ),
            &Dielectric::new(field.capacitance, field.loss_tangent, self.pinned_at),
            hz,
        ))
    }
}

impl Field {
    pub(super) fn of(section: &CrossSection) -> Result<Self, Error> {
        Self::of_mode(section, Mode::Differential)
    }

    /// As [`of`](Self::of), but never from memory.
    pub(super) fn afresh(section: &CrossSection) -> Result<Self, Error> {
        Self::solve(section, Mode::Differential)
    }

    /// The field of line and neutral joined, against the earth wire, which must be there.
    pub(super) fn against_earth(section: &CrossSection) -> Result<Self, Error> {
        Self::of_mode(section, Mode::Common)
    }

    /// Fits, samples and the live view ask for the same few cables again and again.
    fn of_mode(section: &CrossSection, mode: Mode) -> Result<Self, Error> {
        static SOLVED: Mutex<Vec<(CrossSection, Mode, Field)>> = Mutex::new(Vec::new());
        let solved = || SOLVED.lock().unwrap_or_else(PoisonError::into_inner);
        let is_same = |known: &&(_, _, _)| (known.0, known.1) == (*section, mode);
        if let Some(&(.., field)) = solved().iter().find(is_same) {
            return Ok(field);
        }
        let field = Self::solve(section, mode)?;
        let mut solved = solved();
        solved.insert(0, (*section, mode, field));
        solved.truncate(REMEMBERED);
        Ok(field)
    }

    fn solve(section: &CrossSection, mode: Mode) -> Result<Self, Error> {
        let (filled, filled_error) = refine(section, mode)?;
        let (vacuum, vacuum_error) = refine(
            &CrossSection {
                insulation: 0.0,
                inner_permittivity: 1.0,
                outer_permittivity: 1.0,
                ..lossless(section)
            },
            mode,
        )?;
        let capacitance = filled.capacitance();
        Ok(Self {
            capacitance: EPSILON_0 * capacitance.re,
            loss_tangent: (capacitance.im / capacitance.re).abs(),
            inductance: 1.0 / (SPEED_OF_LIGHT.powi(2) * EPSILON_0 * vacuum.capacitance().re),
            proximity_factor: vacuum.proximity_factor(),
            error: filled_error.max(vacuum_error).max(1e-12),
        })
    }

    /// √(L/C), in ohms: Zc at high frequency.
    pub fn characteristic_impedance(&self) -> f64 {
        (self.inductance / self.capacitance).sqrt()
    }

    /// 1/√(LC), in m/s.
    pub fn velocity(&self) -> f64 {
        1.0 / (self.inductance * self.capacitance).sqrt()
    }

    /// The warning to give if the solution has not converged to 0.1 %.
    pub(crate) fn warning(&self) -> Option<String> {
        (self.error > 1e-3).then(|| {
            format!("the field solution may be off by {:.1} % or more; conductors that nearly touch converge slowly", 100.0 * self.error)
        })
    }
}

fn lossless(section: &CrossSection) -> CrossSection {
    CrossSection {
        inner_loss_tangent: 0.0,
        outer_loss_tangent: 0.0,
        ..*section
    }
}

/// The solution at the first level that has converged, or else the last, and its relative change.
fn refine(section: &CrossSection, mode: Mode) -> Result<(Solution, f64), Error> {
    let mut solution = Solution::new(section, mode, LEVELS[0])?;
    let mut change = f64::INFINITY;
    for &detail in &LEVELS[1..] {
        let finer = Solution::new(section, mode, detail)?;
        change = (solution.capacitance() / finer.capacitance() - 1.0).norm();
        solution = finer;
        if change < CONVERGED {
            break;
        }
    }
    Ok((solution, change))
}

impl CrossSection {
    /// The potential at any x + jy, in volts, with line at +0.5 V and neutral at -0.5 V.
    pub(crate) fn potential(&self) -> Result<impl Fn(Complex) -> f64 + use<>, Error> {
        self.validate()?;
        Ok(Solution::new(&lossless(self), Mode::Differential, LEVELS[3])?.into_potential())
    }
}
