//! Two-ports between nodes: breakers, filters, couplers and the like.

use std::borrow::Cow;

use super::load::admittance_of;
use super::section::Section;
use super::{Error, LoadModel};
use crate::cable::Conductor;
use crate::rf::{Complex, Doubt, DoubtKind, Grid, Impedance, Matrix2, Provenance, Trace, TwoPort};

/// S12 and S21 may differ by this share of the larger, and by this much in all. Real sweeps of
/// live wiring differ by up to 18 % in their notches.
const RECIPROCITY: (f64, f64) = (0.2, 1e-3);

/// The most that a passive part may seem to amplify a wave, through the errors of an analyzer.
const MAX_GAIN: f64 = 1.02;

/// A common device whose circuit is a guess: no measured values were found for any of them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReadyMade {
    /// A miniature circuit breaker, which is mostly its tripping coil.
    Breaker,
    /// A residual current device.
    Rcd,
    /// An electricity meter.
    Meter,
    /// The bars of a power strip, without its cord and without any filter.
    PowerStrip,
}

impl ReadyMade {
    /// The value of the key `model`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Breaker => "breaker",
            Self::Rcd => "rcd",
            Self::Meter => "meter",
            Self::PowerStrip => "power-strip",
        }
    }

    /// The guessed series inductance in henries, and capacitance from line to neutral in farads.
    fn guess(self) -> (f64, f64) {
        match self {
            Self::Breaker => (1.3e-6, 4e-12),
            Self::Rcd => (0.3e-6, 20e-12),
            Self::Meter => (0.3e-6, 100e-12),
            Self::PowerStrip => (0.2e-6, 25e-12),
        }
    }
}

/// What lies between two nodes. Values are in ohms, henries and farads.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum PartModel {
    /// The elements that are given, one after the other from node to node.
    #[non_exhaustive]
    Series {
        /// Resistance.
        r: Option<f64>,
        /// Inductance.
        l: Option<f64>,
        /// Capacitance.
        c: Option<f64>,
    },
    /// The elements that are given, each from node to node.
    #[non_exhaustive]
    Parallel {
        /// Resistance.
        r: Option<f64>,
        /// Inductance.
        l: Option<f64>,
        /// Capacitance.
        c: Option<f64>,
    },
    /// Measured S-parameters, interpolated and never extrapolated. The solver takes the mean of
    /// S12 and S21 for both.
    #[non_exhaustive]
    Measured {
        /// The values as they were measured.
        two_port: TwoPort,
        /// Where they came from.
        provenance: Provenance,
    },
    /// A lossy coil from node to node, with a small capacitance across each end.
    #[non_exhaustive]
    ReadyMade {
        /// What it stands for.
        kind: ReadyMade,
        /// The inductance of the coil.
        l: f64,
    },
}

impl PartModel {
    /// Elements in series.
    pub fn series(r: Option<f64>, l: Option<f64>, c: Option<f64>) -> Self {
        Self::Series { r, l, c }
    }

    /// Elements in parallel.
    pub fn parallel(r: Option<f64>, l: Option<f64>, c: Option<f64>) -> Self {
        Self::Parallel { r, l, c }
    }

    /// A measured two-port.
    pub fn measured(two_port: TwoPort, provenance: Provenance) -> Self {
        Self::Measured {
            two_port,
            provenance,
        }
    }

    /// A device with its guessed values. A breaker is rated at 16 A.
    pub fn ready_made(kind: ReadyMade) -> Self {
        let (l, _) = kind.guess();
        Self::ReadyMade { kind, l }
    }

    /// A breaker of this rating. One that trips at a lower current has more turns on its coil.
    pub fn breaker(amperes: f64) -> Self {
        let kind = ReadyMade::Breaker;
        let l = kind.guess().0 * (16.0 / amperes).powf(1.5);
        Self::ReadyMade { kind, l }
    }

    /// The circuit that every solver and writer takes the part as.
    pub(crate) fn circuit(&self) -> PartCircuit<'_> {
        let lumped = |series, farads| PartCircuit::Lumped { series, farads };
        match *self {
            Self::Series { r, l, c } => lumped(LoadModel::Series { r, l, c }, 0.0),
            Self::Parallel { r, l, c } => lumped(LoadModel::Parallel { r, l, c }, 0.0),
            Self::Measured { ref two_port, .. } => PartCircuit::Measured(two_port),
            Self::ReadyMade { kind, l } => {
                // The iron in the coil brings its Q down to 1 at 50 MHz.
                let r = Some(std::f64::consts::TAU * 50e6 * l);
                let (l, c) = (Some(l), None);
                lumped(LoadModel::Parallel { r, l, c }, kind.guess().1 / 2.0)
            }
        }
    }

    /// The impedances of the part as a Π: the arm between its ports, and the arm across each.
    pub(crate) fn arms(&self, grid: &Grid) -> Result<[Trace<Impedance>; 3], Error> {
        match self.circuit() {
            PartCircuit::Lumped { series, farads } => {
                let (r, l, c) = (None, None, Some(farads));
                let shunt = LoadModel::Parallel { r, l, c }.impedance(grid)?;
                Ok([series.impedance(grid)?, shunt.clone(), shunt])
            }
            PartCircuit::Measured(two_port) => {
                let two_port = reciprocal(two_port, grid)?;
                let arm = |divisor: fn(Section) -> Complex| {
                    let ohms = two_port.matrices().iter().map(|s| {
                        // A perfect thru has no Π, but one with the least loss has.
                        let [m11, m12, m21, m22] = s.entries().map(|entry| entry * (1.0 - 1e-9));
                        let section = Section::of_two_port(Matrix2::new(m11, m12, m21, m22));
                        admittance_of(divisor(section) / section.b)
                    });
                    Trace::new(grid.clone(), ohms.collect())
                };
                Ok([
                    arm(|it| it.scale)?,
                    arm(|it| it.d - it.scale)?,
                    arm(|it| it.a - it.scale)?,
                ])
            }
        }
    }

    pub(super) fn validate(&self) -> Result<(), Error> {
        for (key, value) in self.values() {
            let what = match key {
                "r" => "the part's r",
                "l" => "the part's l",
                _ => "the part's c",
            };
            Error::require(what, value, (0.0..=1e18).contains(&value), "from 0 to 1e18")?;
        }
        match self.circuit() {
            PartCircuit::Lumped { .. } if self.values().is_empty() => Err(Error::EmptyPart),
            PartCircuit::Lumped { .. } => Ok(()),
            PartCircuit::Measured(measured) => {
                let all = measured.matrices();
                let blank = |entry: fn(&Matrix2) -> Complex| {
                    all.iter().all(|s| entry(s).norm_sqr() < 1e-20)
                };
                match blank(|s| s.m12) == blank(|s| s.m21) {
                    true => Ok(()),
                    false => Err(Error::OneWayPart),
                }
            }
        }
    }
}

/// The two kinds of circuit that a part can be.
pub(crate) enum PartCircuit<'a> {
    /// An impedance from node to node, and this capacitance from line to neutral at each node.
    Lumped { series: LoadModel, farads: f64 },
    /// As it was measured; see [`reciprocal`].
    Measured(&'a TwoPort),
}

/// A two-port between two nodes of a network. The first node is its port 1.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Part {
    /// Its circuit or its measurement.
    pub model: PartModel,
    /// What messages call it.
    pub name: Option<String>,
    /// The 95 % limit of each of its r, l and c, as a fraction, in place of the network's.
    pub tolerance: Option<f64>,
    /// The one wire that it is in, which makes the network one of three conductors. Without it, a
    /// breaker is in the live wire, and any other part is half in live and half in neutral.
    pub wire: Option<Conductor>,
}

impl Part {
    /// A part with no name.
    pub fn new(model: PartModel) -> Self {
        Self {
            model,
            name: None,
            tolerance: None,
            wire: None,
        }
    }

    /// The part under a name.
    pub fn named(mut self, name: impl Into<String>) -> Self {
        self.name = Some(name.into());
        self
    }

    /// Whether it was measured on the simulator.
    pub fn is_simulated(&self) -> bool {
        matches!(&self.model, PartModel::Measured { provenance, .. } if provenance.is_simulated())
    }

    /// The one wire that it is in on three conductors, if it is not shared by live and neutral.
    pub(super) fn in_wire(&self) -> Option<Conductor> {
        let is_breaker = matches!(
            self.model,
            PartModel::ReadyMade {
                kind: ReadyMade::Breaker,
                ..
            }
        );
        self.wire.or(is_breaker.then_some(Conductor::Live))
    }

    /// What a legend calls the part: its name, or else its model. A ready-made one says that it
    /// is a guess.
    pub fn label(&self) -> String {
        let (model, mark) = match self.model {
            PartModel::Series { .. } => ("series part", ""),
            PartModel::Parallel { .. } => ("parallel part", ""),
            PartModel::Measured { .. } => ("measured part", ""),
            PartModel::ReadyMade { kind, .. } => (kind.name(), " (guess)"),
        };
        format!("{}{mark}", self.name.as_deref().unwrap_or(model))
    }
}

/// A measured part on `grid`, with the mean of S12 and S21 for both.
pub(crate) fn reciprocal<'a>(
    measured: &'a TwoPort,
    grid: &Grid,
) -> Result<Cow<'a, TwoPort>, Error> {
    let all = measured.matrices();
    if measured.grid().matches(grid) && all.iter().all(|s| s.m12 == s.m21) {
        return Ok(Cow::Borrowed(measured));
    }
    let mean = TwoPort::new(measured.grid().clone(), all.iter().map(averaged).collect())?;
    Ok(Cow::Owned(mean.resample(grid)?))
}

fn averaged(s: &Matrix2) -> Matrix2 {
    let through = 0.5 * (s.m12 + s.m21);
    Matrix2::new(s.m11, through, through, s.m22)
}

/// Where `measured`, which messages call `name`, does what no passive part does.
pub(super) fn faults(measured: &TwoPort, name: &str) -> impl Iterator<Item = Doubt> {
    let doubt = |fault: &str, fails: fn(&Matrix2) -> bool| {
        Doubt::at_points(
            DoubtKind::Active,
            measured.grid(),
            |point| fails(&measured.matrices()[point]),
            |bands| {
                format!(
                    "{name} {fault} at {bands}; the channel is doubtful there, so check how the part was measured"
                )
            },
        )
    };
    let one_sided = doubt("is not reciprocal: S12 and S21 are far apart", |s| {
        (s.m12 - s.m21).norm() > RECIPROCITY.0 * s.m12.norm().max(s.m21.norm()) + RECIPROCITY.1
    });
    let active = doubt("is active: it gives out more power than it takes in", |s| {
        greatest_gain(&averaged(s)) > MAX_GAIN
    });
    one_sided.into_iter().chain(active)
}

/// The larger singular value of S.
fn greatest_gain(s: &Matrix2) -> f64 {
    let mean = 0.5 * s.entries().iter().map(Complex::norm_sqr).sum::<f64>();
    (mean + (mean * mean - s.determinant().norm_sqr()).max(0.0).sqrt()).sqrt()
}
