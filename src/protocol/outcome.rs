//! What the procedures give.

use super::{EmissionEstimate, Scattering};
use crate::cable::extract;
use crate::calibration::{Baseline, Estimate};
use crate::instrument::TimeSweep;
use crate::network::Load;
use crate::rf::{Complex, Impedance, Provenance, Reflection, Trace, Transmission, TwoPort};
use crate::session::record::{Curve, Packed};

/// An appliance in one state.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct StateResult {
    /// The name of the state.
    pub state: String,
    /// Z_R, Z_T, Z_EST and its uncertainty.
    pub estimate: Estimate,
    /// The sweeps of Z_T.
    pub repeats: usize,
    /// What it emits, if that was measured.
    pub emission: Option<EmissionEstimate>,
}

impl StateResult {
    /// The appliance as a load, which emits if that was measured. `provenance` is the session's.
    pub fn load(&self, provenance: &Provenance) -> Load {
        let mut load = Load::estimated(&self.estimate, provenance);
        load.emission = self.emission.as_ref().map(|it| it.to_emission(provenance));
        load
    }
}

/// The corrected readings of a cable.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum CableReadings {
    /// All four S-parameters.
    TwoPort(TwoPort),
    /// The input reflection with the far end open, and shorted.
    OpenShort {
        /// With the far end open.
        open: Trace<Reflection>,
        /// With the far end shorted.
        short: Trace<Reflection>,
    },
    /// S21 alone, which gives the loss and the delay but not R, L, G and C.
    Transmission(Trace<Transmission>),
}

impl CableReadings {
    /// What the constants are extracted from; `None` for S21 alone.
    pub(crate) fn for_extraction(&self) -> Option<extract::Readings> {
        match self.clone() {
            Self::TwoPort(two_port) => Some(extract::Readings::TwoPort(two_port)),
            Self::OpenShort { open, short } => Some(extract::Readings::OpenShort { open, short }),
            Self::Transmission(_) => None,
        }
    }
}

/// The result of each procedure.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Outcome {
    /// An appliance.
    Appliance {
        /// Z_R.
        reference: Trace<Impedance>,
        /// Each state that was finished.
        states: Vec<StateResult>,
    },
    /// A sweep.
    Sweep {
        /// What was measured.
        parameters: Scattering,
        /// From S21 if there was a fixture, and from S11 if only that was measured.
        impedance: Option<Trace<Impedance>>,
    },
    /// A cable.
    Cable {
        /// What was measured.
        readings: CableReadings,
        /// Its length in m, if that was given.
        length_m: Option<f64>,
    },
    /// A three-wire cable in its two connections.
    #[non_exhaustive]
    ThreeWireCable {
        /// One outer wire against the other.
        pair: TwoPort,
        /// The outer wires joined, against the middle one.
        common: TwoPort,
        /// Its length in m, if that was given.
        length_m: Option<f64>,
    },
    /// S21 between two outlets.
    Channel(Trace<Transmission>),
    /// A monitor, whose sweeps [`Session::frames`](crate::session::Session::frames) reads.
    Monitor {
        /// What turns each sweep into Z_EST, if the session has a Z_R.
        baseline: Option<Baseline>,
    },
    /// Time sweeps of an appliance, each at a frequency of the baseline's grid.
    Cycle {
        /// The calibration and Z_R.
        baseline: Baseline,
        /// The raw readings.
        sweeps: Vec<TimeSweep>,
    },
}

impl Outcome {
    /// The numbers that a journal keeps, so that a replay has a result to compare with.
    pub(super) fn curves(&self) -> Vec<Curve> {
        let curve = |name: &str, values: &[Complex]| Curve {
            name: name.into(),
            values: Packed::of(values),
        };
        match self {
            Self::Appliance { reference, states } => {
                let emissions = states.iter().filter_map(|result| {
                    let levels = result.emission.as_ref()?.a2_per_hz.iter();
                    let levels: Vec<Complex> = levels.map(Complex::from).collect();
                    Some(curve(&format!("emission:{}", result.state), &levels))
                });
                let states = states.iter().map(|result| {
                    let name = format!("Z_EST:{}", result.state);
                    curve(&name, result.estimate.impedance.values())
                });
                states
                    .chain([curve("Z_R", reference.values())])
                    .chain(emissions)
                    .collect()
            }
            Self::Sweep {
                parameters,
                impedance,
            } => {
                let traces = parameters.traces().iter();
                let traces = traces.map(|(p, trace)| curve(&p.to_string(), trace.values()));
                let impedance = impedance.iter().map(|z| curve("Z", z.values()));
                traces.chain(impedance).collect()
            }
            Self::Cable { readings, .. } => match readings {
                CableReadings::TwoPort(s) => {
                    vec![
                        curve("S11", s.s11().values()),
                        curve("S21", s.s21().values()),
                    ]
                }
                CableReadings::OpenShort { open, short } => {
                    vec![curve("open", open.values()), curve("short", short.values())]
                }
                CableReadings::Transmission(s21) => vec![curve("S21", s21.values())],
            },
            Self::ThreeWireCable { pair, common, .. } => vec![
                curve("pair S11", pair.s11().values()),
                curve("pair S21", pair.s21().values()),
                curve("common S11", common.s11().values()),
                curve("common S21", common.s21().values()),
            ],
            Self::Channel(s21) => vec![curve("S21", s21.values())],
            Self::Monitor { baseline: None } => Vec::new(),
            Self::Monitor {
                baseline: Some(baseline),
            }
            | Self::Cycle { baseline, .. } => vec![curve("Z_R", baseline.reference().values())],
        }
    }
}
