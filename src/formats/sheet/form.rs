//! The ways in which two columns make a complex value.

use std::f64::consts::TAU;

use super::heading::{Sign, Unit};
use crate::formats::Column::{self, *};
use crate::rf::{Complex, OPEN_CIRCUIT_OHMS};

/// A column that is read.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Field {
    pub column: usize,
    pub role: Column,
    pub sign: Sign,
    /// From the heading or from the options.
    pub unit: Option<Unit>,
}

/// The roles that make a trace, best first. `Real` beside a parallel L or C is a conductance.
pub(super) const FORMS: [&[Column]; 27] = [
    &[Real, Imaginary],
    &[Magnitude, Phase],
    &[Decibels, Phase],
    &[SeriesInductance, Real],
    &[SeriesCapacitance, Real],
    &[ParallelInductance, ParallelResistance],
    &[ParallelCapacitance, ParallelResistance],
    &[ParallelInductance, Real],
    &[ParallelCapacitance, Real],
    &[SeriesInductance, Quality],
    &[SeriesInductance, Dissipation],
    &[SeriesCapacitance, Dissipation],
    &[SeriesCapacitance, Quality],
    &[ParallelInductance, Quality],
    &[ParallelInductance, Dissipation],
    &[ParallelCapacitance, Dissipation],
    &[ParallelCapacitance, Quality],
    &[Inductance, ParallelResistance],
    &[Capacitance, ParallelResistance],
    &[Inductance, Real],
    &[Capacitance, Real],
    &[Inductance, Quality],
    &[Inductance, Dissipation],
    &[Capacitance, Dissipation],
    &[Capacitance, Quality],
    &[Magnitude],
    &[Decibels],
];

pub(super) fn is_level(role: Column) -> bool {
    matches!(role, Magnitude | Decibels)
}

/// Whether the role is an inductance or a capacitance, which makes an impedance.
pub(super) fn is_element(role: Column) -> bool {
    Unit::Henry(1.0).fits(role) || Unit::Farad(1.0).fits(role)
}

pub(super) fn is_parallel(role: Column) -> bool {
    matches!(
        role,
        ParallelInductance | ParallelCapacitance | ParallelResistance
    )
}

/// The value of a trace from those of its fields, in SI units, radians or a linear ratio.
pub(super) fn value(fields: &[Field], first: f64, second: f64, hz: f64) -> Complex {
    let (role, partner) = (fields[0].role, fields.get(1).map(|field| field.role));
    if !is_element(role) {
        return match role {
            Real => Complex::new(first, second),
            _ => Complex::from_polar(first, second),
        };
    }
    let parallel = fields.iter().any(|field| is_parallel(field.role));
    // The reactance of a series circuit, or the susceptance of a parallel one.
    let reactive = match Unit::Henry(1.0).fits(role) == parallel {
        false => TAU * hz * first,
        true => -1.0 / (TAU * hz * first),
    };
    // Meters differ in the sign that they give to Q and D beyond resonance.
    let resistive = match partner {
        Some(Quality) => (reactive / second).abs(),
        Some(Dissipation) => (reactive * second).abs(),
        Some(ParallelResistance) => 1.0 / second,
        _ => second,
    };
    match Complex::new(resistive, reactive) {
        Complex::ZERO if parallel => OPEN_CIRCUIT_OHMS.into(),
        siemens if parallel => siemens.inv(),
        ohms => ohms,
    }
}

impl Field {
    /// The role in a sentence.
    pub fn describe(&self) -> String {
        let role = match self.role {
            Decibels if self.sign != Sign::Plain => return "the loss in dB".into(),
            Frequency => "the frequency",
            Real => "the real part",
            Imaginary => "the imaginary part",
            Magnitude => "the magnitude",
            Decibels => "the level in dB",
            Phase => "the phase",
            Inductance | SeriesInductance | ParallelInductance => "the inductance",
            Capacitance | SeriesCapacitance | ParallelCapacitance => "the capacitance",
            ParallelResistance => "the parallel resistance",
            Quality => "Q",
            _ => "D",
        };
        match self.sign {
            Sign::Plain => role.into(),
            _ => format!("minus {role}"),
        }
    }

    /// The word for it in a list of columns.
    pub fn word(&self) -> String {
        let minus = if self.sign == Sign::Negated { "-" } else { "" };
        format!("{minus}{}", self.role.word())
    }
}
