//! What a simulated bench is made of.

use super::Quirk;
use crate::instrument::{Model, Profile};
use crate::network::Emission;
use crate::network::appliance::Appliance;
use crate::rf::{Impedance, Trace, TwoPort};

/// The device under test. Measured data is interpolated, and a sweep beyond it is an error.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Dut {
    /// A modelled appliance, with its states.
    Appliance(&'static Appliance),
    /// A steady impedance, the same in every state.
    Impedance(Trace<Impedance>),
    /// A two-port. It also stands in for the cable sample and the wiring; as an appliance, it is
    /// its S11.
    TwoPort(TwoPort),
}

/// The make-up of a [`Bench`](super::Bench). Start from [`Options::new`] and change fields.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The kit, coupler, LISN and mains frequency.
    pub profile: Profile,
    /// The analyzer, unless the profile names another [driver](Profile::driver).
    pub model: Model,
    /// Decides the noise, the drift, the true standards and the gaps between sweeps.
    pub seed: u64,
    /// Scales noise, drift, leakage and the errors of the standards. At 0 the bench is exact.
    pub noise: f64,
    /// The device under test.
    pub dut: Dut,
    /// What it emits in every state. With none, only a modelled appliance emits, as its model does.
    pub emission: Option<Emission>,
    /// Leaves out the analyzer's errors, the coax and the couplers, and starts with the device
    /// directly on the port.
    pub ideal_port: bool,
    /// Real seconds for each second of sweep; at 0, sweeps are instant.
    pub time_scale: f64,
    /// The doubtful behaviours that go the less convenient way.
    pub quirks: Vec<Quirk>,
}

impl Options {
    /// The profile's bench with the modelled DVD player, seed 1, normal noise and instant sweeps.
    pub fn new(profile: &Profile) -> Self {
        Self {
            profile: profile.clone(),
            model: profile.analyzer.unwrap_or(Model::Hp4395a),
            seed: 1,
            noise: 1.0,
            dut: Dut::Appliance(&Appliance::ALL[0]),
            emission: None,
            ideal_port: false,
            time_scale: 0.0,
            quirks: Vec::new(),
        }
    }

    /// The name of the driver whose analyzer is simulated.
    pub(crate) fn driver_name(&self) -> &str {
        let other = self.profile.driver.as_deref();
        let other = other.filter(|_| self.profile.analyzer.is_none());
        other.unwrap_or(self.model.name())
    }

    /// The same for the built-in profile that simulates `model`.
    pub fn for_model(model: Model) -> Self {
        let name = match model {
            Model::Hp4395a => "sim",
            Model::Zvl => "sim-zvl",
        };
        Self::new(&Profile::built_in(name).expect("each model has a simulated profile"))
    }
}
