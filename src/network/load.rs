//! What is plugged in.

use std::borrow::Cow;
use std::f64::consts::TAU;

use super::appliance::Appliance;
use super::provenance::Record;
use super::{Between, Error, ThreeTerminal};
use crate::rf::{Complex, Grid, Impedance, OPEN_CIRCUIT_OHMS, Trace};

/// The impedance that the solver gives a short, so that every admittance is finite.
pub(super) const SHORT_OHMS: f64 = 1.0 / OPEN_CIRCUIT_OHMS;

/// The angular frequency at which 0 Hz is solved, so that every reactance is finite.
pub(super) const LEAST_OMEGA: f64 = 1e-20;

/// The impedance of a load against frequency. Values are in ohms, henries, farads and hertz.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum LoadModel {
    /// The elements that are given, in series.
    Series {
        /// Resistance.
        r: Option<f64>,
        /// Inductance.
        l: Option<f64>,
        /// Capacitance.
        c: Option<f64>,
    },
    /// The elements that are given, in parallel.
    Parallel {
        /// Resistance.
        r: Option<f64>,
        /// Inductance.
        l: Option<f64>,
        /// Capacitance.
        c: Option<f64>,
    },
    /// Z = r / (1 + j·q·(f/f0 - f0/f)).
    Resonant {
        /// Resistance at resonance.
        r: f64,
        /// Quality factor.
        q: f64,
        /// Resonant frequency.
        f0: f64,
    },
    /// No load.
    Open,
    /// A short circuit.
    Short,
    /// A CISPR 16-1-2 network from line to neutral: two arms in series, each 50 ohm across 50 µH.
    /// On three conductors, the point between the arms is earthed.
    Lisn,
    /// Measured values, interpolated and never extrapolated.
    Measured(Trace<Impedance>),
    /// Measured values of each pair of live, neutral and earth. Its impedance is that from live to
    /// neutral with the earth terminal open.
    ThreeTerminal(Box<ThreeTerminal>),
    /// A modelled appliance: a plausible circuit, not a measurement.
    Appliance {
        /// Its name, such as `dvd`.
        name: String,
        /// Its state; `on` if none is named.
        state: Option<String>,
    },
    /// A [LISN](Self::Lisn) for 9 to 150 kHz: each choke has 5 ohm in series with it.
    NarrowbandLisn,
}

/// The length of cable between an outlet and its load.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Cord {
    /// A cable of the network, or a built-in one.
    pub cable: String,
    /// In metres.
    pub length: f64,
}

/// Something plugged into a node.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Load {
    /// Its impedance, at the far end of the cord.
    pub model: LoadModel,
    /// The wires that it connects.
    pub between: Between,
    /// The model whose path to earth it has, if that is not its own.
    pub(super) earthed_as: Option<Box<LoadModel>>,
    /// Its cord, if that is not already part of the impedance.
    pub cord: Option<Cord>,
    /// What messages and legends call it.
    pub name: Option<String>,
    /// Whether [measured](LoadModel::Measured) values came from the simulator.
    pub simulated: bool,
    /// What else is known of measured values.
    pub(crate) record: Record,
    /// The 95 % limit of each number of a series, parallel or resonant model, as a fraction.
    pub tolerance: Option<f64>,
    /// Whether those numbers are only first guesses, good to a factor of ten, for a fit to find.
    pub unknown: bool,
    /// The noise that it sends into the wiring.
    pub emission: Option<super::Emission>,
}

impl Load {
    /// A load with no cord and no name.
    pub fn new(model: LoadModel) -> Self {
        Self {
            model,
            between: Between::default(),
            earthed_as: None,
            cord: None,
            name: None,
            simulated: false,
            record: Record::default(),
            tolerance: None,
            unknown: false,
            emission: None,
        }
    }

    /// The load at the end of `metres` of `cable`.
    pub fn with_cord(mut self, cable: impl Into<String>, metres: f64) -> Self {
        self.cord = Some(Cord {
            cable: cable.into(),
            length: metres,
        });
        self
    }

    /// The load under a name.
    pub fn named(mut self, name: impl Into<String>) -> Self {
        self.name = Some(name.into());
        self
    }

    /// What a legend calls the load: its name, or else its model. A modelled appliance says so, and
    /// so does a load to earth.
    pub fn label(&self) -> String {
        match self.between {
            Between::LiveNeutral => self.own_label(),
            pair => format!("{} ({pair})", self.own_label()),
        }
    }

    fn own_label(&self) -> String {
        match (&self.name, &self.model) {
            (Some(name), LoadModel::Appliance { .. }) if !name.contains("model") => {
                format!("{name} (model)")
            }
            (Some(name), _) => name.clone(),
            (None, LoadModel::Appliance { name, state }) => match state {
                Some(state) => format!("{name}, {state} (model)"),
                None => format!("{name} (model)"),
            },
            (None, LoadModel::Series { .. }) => "series load".into(),
            (None, LoadModel::Parallel { .. }) => "parallel load".into(),
            (None, LoadModel::Resonant { .. }) => "resonant load".into(),
            (None, LoadModel::Open) => "open".into(),
            (None, LoadModel::Short) => "short".into(),
            (None, LoadModel::Lisn) => "LISN".into(),
            (None, LoadModel::NarrowbandLisn) => "LISN with 5 ohm".into(),
            (None, LoadModel::Measured(_) | LoadModel::ThreeTerminal(_)) => "measured load".into(),
        }
    }

    /// Whether the load is a modelled appliance, or was measured on the simulator.
    pub fn is_simulated(&self) -> bool {
        self.simulated || matches!(self.model, LoadModel::Appliance { .. })
    }
}

/// A load of up to three elements. One that is left out has a coefficient of 0.
#[derive(Debug, Clone, Copy)]
pub(super) enum Elements {
    /// Z = resistance + jω·inductance + elastance/jω.
    Series {
        resistance: f64,
        inductance: f64,
        elastance: f64,
    },
    /// Y = conductance + jω·capacitance + reluctance/jω.
    Parallel {
        conductance: f64,
        capacitance: f64,
        reluctance: f64,
    },
}

impl Elements {
    pub fn admittance(self, hz: f64) -> Complex {
        let omega = (TAU * hz).max(LEAST_OMEGA);
        match self {
            Self::Series {
                resistance,
                inductance,
                elastance,
            } => Complex::new(resistance, omega * inductance - elastance / omega).inv(),
            Self::Parallel {
                conductance,
                capacitance,
                reluctance,
            } => Complex::new(conductance, omega * capacitance - reluctance / omega),
        }
    }
}

/// A load as the solver takes it.
#[derive(Debug, Clone)]
pub(super) enum Shunt<'a> {
    Elements(Elements),
    /// An impedance for each point of the grid.
    Table(Cow<'a, Trace<Impedance>>),
}

impl<'a> Shunt<'a> {
    pub fn table(ohms: Cow<'a, Trace<Impedance>>, grid: &Grid) -> Result<Self, Error> {
        Ok(Self::Table(match ohms.grid().matches(grid) {
            true => ohms,
            false => Cow::Owned(ohms.resample(grid)?),
        }))
    }

    pub fn into_owned(self) -> Shunt<'static> {
        match self {
            Self::Elements(elements) => Shunt::Elements(elements),
            Self::Table(ohms) => Shunt::Table(Cow::Owned(ohms.into_owned())),
        }
    }

    /// The admittance at the point of the grid that has this index and frequency.
    pub fn admittance(&self, point: usize, hz: f64) -> Complex {
        match *self {
            Self::Elements(elements) => elements.admittance(hz),
            Self::Table(ref ohms) => admittance_of(ohms.values()[point]),
        }
    }
}

/// 1/Z, finite for a short.
pub(super) fn admittance_of(ohms: Complex) -> Complex {
    (ohms + SHORT_OHMS).finv()
}

impl LoadModel {
    /// A resistor.
    pub fn resistor(ohms: f64) -> Self {
        Self::Series {
            r: Some(ohms),
            l: None,
            c: None,
        }
    }

    /// Refuses values that are negative or not finite, and unknown appliances.
    pub fn validate(&self) -> Result<(), Error> {
        let not_negative = |what, value: f64| {
            Error::require(what, value, (0.0..=1e18).contains(&value), "from 0 to 1e18")
        };
        let positive = |what, value: f64| {
            Error::require(
                what,
                value,
                (1e-9..=1e18).contains(&value),
                "from 1e-9 to 1e18",
            )
        };
        match *self {
            Self::Series { r, l, c } | Self::Parallel { r, l, c } => {
                r.or(l).or(c).ok_or(Error::EmptyLoad)?;
                not_negative("the load's r", r.unwrap_or(0.0))?;
                not_negative("the load's l", l.unwrap_or(0.0))?;
                not_negative("the load's c", c.unwrap_or(0.0))
            }
            Self::Resonant { r, q, f0 } => {
                positive("the load's r", r)?;
                not_negative("the load's q", q)?;
                positive("the load's f0", f0)
            }
            Self::Appliance {
                ref name,
                ref state,
            } => Ok(Appliance::find(name)?.state(state.as_deref()).map(drop)?),
            Self::Open
            | Self::Short
            | Self::Lisn
            | Self::NarrowbandLisn
            | Self::Measured(_)
            | Self::ThreeTerminal(_) => Ok(()),
        }
    }

    /// The impedance on `grid`. An open circuit is [`OPEN_CIRCUIT_OHMS`].
    pub fn impedance(&self, grid: &Grid) -> Result<Trace<Impedance>, Error> {
        self.validate()?;
        let shunt = match self.shunt(grid)? {
            Shunt::Table(ohms) => return Ok(ohms.resample(grid)?),
            shunt => shunt,
        };
        let ohms = |(point, &hz): (usize, &f64)| match shunt.admittance(point, hz) {
            y if y.l1_norm() <= SHORT_OHMS => OPEN_CIRCUIT_OHMS.into(),
            y if y.l1_norm() >= 0.5 * OPEN_CIRCUIT_OHMS => Complex::ZERO,
            y => y.inv(),
        };
        let values = grid.hz().iter().enumerate().map(ohms).collect();
        Ok(Trace::new(grid.clone(), values)?)
    }

    /// Whether the impedance is zero at every frequency.
    pub(super) fn is_short(&self) -> bool {
        match *self {
            Self::Series { r, l, c } => c.is_none() && r.unwrap_or(0.0) + l.unwrap_or(0.0) == 0.0,
            Self::Parallel { r, l, .. } => r == Some(0.0) || l == Some(0.0),
            _ => *self == Self::Short,
        }
    }

    pub(super) fn shunt(&self, grid: &Grid) -> Result<Shunt<'_>, Error> {
        let inverse = |value: Option<f64>| value.map_or(0.0, |x| 1.0 / x.max(1e-40));
        let parallel = |conductance: f64, capacitance, reluctance| {
            Shunt::Elements(Elements::Parallel {
                conductance: conductance.min(OPEN_CIRCUIT_OHMS),
                capacitance,
                reluctance,
            })
        };
        Ok(match *self {
            Self::Series { r, l, c } => Shunt::Elements(Elements::Series {
                resistance: r.unwrap_or(0.0).max(SHORT_OHMS),
                inductance: l.unwrap_or(0.0),
                elastance: inverse(c),
            }),
            Self::Parallel { r, l, c } => parallel(inverse(r), c.unwrap_or(0.0), inverse(l)),
            Self::Resonant { r, q, f0 } => parallel(1.0 / r, q / (r * TAU * f0), q * TAU * f0 / r),
            Self::Open => parallel(0.0, 0.0, 0.0),
            Self::Short => parallel(OPEN_CIRCUIT_OHMS, 0.0, 0.0),
            Self::Lisn => parallel(1.0 / 100.0, 0.0, 1.0 / 100e-6),
            Self::NarrowbandLisn => {
                let ohms = |hz: f64| (0.01 + Complex::new(10.0, TAU * hz * 100e-6).inv()).inv();
                Shunt::Table(Cow::Owned(Trace::from_fn(grid, ohms)?))
            }
            Self::Measured(ref ohms) => Shunt::table(Cow::Borrowed(ohms), grid)?,
            Self::ThreeTerminal(ref load) => Shunt::table(Cow::Borrowed(&load.pairs()[0]), grid)?,
            Self::Appliance {
                ref name,
                ref state,
            } => {
                let state = Appliance::find(name)?.state(state.as_deref())?;
                Shunt::Table(Cow::Owned(state.trace(grid)?))
            }
        })
    }
}
