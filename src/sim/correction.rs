//! Calibration on a simulated instrument, whose kit is the nominal one of the profile.

use crate::calibration::{ErrorTerms, Kit, Standard, TwelveTerm, normalise};
use crate::instrument::{Connection, Port};
use crate::rf::{Grid, Matrix2, Raw, Trace, TwoPort};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Reflection(Port),
    Transmission,
    Full,
}

/// The standards measured so far.
pub(super) struct Collection {
    pub kind: Kind,
    readings: Vec<(Connection, TwoPort<Raw>)>,
}

pub(super) enum Correction {
    Reflection(Port, ErrorTerms),
    Transmission(Box<Kit>, Trace<Raw>),
    Full(Box<TwelveTerm>),
}

fn two_port(hz: &[f64], s: &[Matrix2]) -> Option<TwoPort<Raw>> {
    TwoPort::new(Grid::new(hz.to_vec()).ok()?, s.to_vec()).ok()
}

fn reflection(readings: &TwoPort<Raw>, port: Port) -> Trace<Raw> {
    let [s11, _, _, s22] = readings.readings();
    if port == Port::One { s11 } else { s22 }
}

fn transmission(readings: &TwoPort<Raw>) -> Trace<Raw> {
    let [_, _, s21, _] = readings.readings();
    s21
}

impl Collection {
    pub fn new(kind: Kind) -> Self {
        Self {
            kind,
            readings: Vec::new(),
        }
    }

    pub fn takes(&self, connection: Connection) -> bool {
        match (self.kind, connection) {
            (Kind::Reflection(port), Connection::Reflect(on, _)) => port == on,
            (Kind::Transmission, Connection::Thru) | (Kind::Full, _) => true,
            _ => false,
        }
    }

    pub fn add(&mut self, connection: Connection, hz: &[f64], s: &[Matrix2]) {
        self.readings.retain(|(held, _)| *held != connection);
        self.readings
            .extend(two_port(hz, s).map(|readings| (connection, readings)));
    }

    /// None if a standard is missing, or two read alike.
    pub fn solve(&self, kit: &Kit) -> Option<Correction> {
        let find = |wanted| {
            self.readings
                .iter()
                .find(|(held, _)| *held == wanted)
                .map(|(_, readings)| readings)
        };
        let terms = |port| {
            let [open, short, load] = Standard::ALL
                .map(|standard| Some(reflection(find(Connection::Reflect(port, standard))?, port)));
            ErrorTerms::solve(kit, &open?, &short?, &load?).ok()
        };
        Some(match self.kind {
            Kind::Reflection(port) => Correction::Reflection(port, terms(port)?),
            Kind::Transmission => {
                Correction::Transmission(Box::new(*kit), transmission(find(Connection::Thru)?))
            }
            Kind::Full => {
                let ports = [&terms(Port::One)?, &terms(Port::Two)?];
                Correction::Full(Box::new(
                    TwelveTerm::solve(kit, ports, find(Connection::Thru)?, None).ok()?,
                ))
            }
        })
    }
}

impl Correction {
    /// The corrected readings, interpolating the terms; none outside the calibrated band.
    pub fn apply(&self, hz: &[f64], s: &[Matrix2]) -> Option<Vec<Matrix2>> {
        if hz.len() > 1 && hz.first() == hz.last() {
            return s
                .chunks(1)
                .map(|one| self.apply(&hz[..1], one)?.pop())
                .collect();
        }
        let (readings, mut s) = (two_port(hz, s)?, s.to_vec());
        let grid = readings.grid();
        match self {
            Self::Reflection(port, terms) => {
                let corrected = terms
                    .resample(grid)
                    .ok()?
                    .correct(&reflection(&readings, *port))
                    .ok()?;
                for (s, &value) in s.iter_mut().zip(corrected.values()) {
                    *(if *port == Port::One {
                        &mut s.m11
                    } else {
                        &mut s.m22
                    }) = value;
                }
            }
            Self::Transmission(kit, thru) => {
                let corrected =
                    normalise(kit, &thru.resample(grid).ok()?, &transmission(&readings)).ok()?;
                s.iter_mut()
                    .zip(corrected.values())
                    .for_each(|(s, &value)| s.m21 = value);
            }
            Self::Full(terms) => {
                s = terms
                    .resample(grid)
                    .ok()?
                    .correct(&readings)
                    .ok()?
                    .matrices()
                    .to_vec()
            }
        }
        Some(s)
    }
}
