//! What lies between the standards and the appliance, and how well it is known.

use std::f64::consts::TAU;

use serde::{Deserialize, Deserializer, Serialize};

use super::{Error, Plane};
use crate::rf::quantity::{Unit, de};
use crate::rf::{Complex, REFERENCE_OHMS};

/// The wires between the coupler's plane and the appliance. A lead that is declared is removed
/// from the result, and one that is not counts as an uncertainty. A calibration at the socket
/// removes both, so there they are not used.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Leads {
    /// From where the standards go to the junction with the LISN, in H.
    #[serde(deserialize_with = "henries", skip_serializing_if = "Option::is_none")]
    pub coupler: Option<f64>,
    /// From that junction to the appliance's socket, in H.
    #[serde(deserialize_with = "henries", skip_serializing_if = "Option::is_none")]
    pub socket: Option<f64>,
}

fn henries<'de, D: Deserializer<'de>>(from: D) -> Result<Option<f64>, D::Error> {
    de::optional(from, Unit::Henry)
}

impl Leads {
    /// Refuses an inductance that no lead has.
    pub fn validate(&self) -> Result<(), Error> {
        let rule = "from 0 to 10 uH, and carry its unit, as in \"30 nH\"";
        within("leads.coupler", self.coupler.unwrap_or(0.0), 1e-5, rule)?;
        within("leads.socket", self.socket.unwrap_or(0.0), 1e-5, rule)
    }

    /// The impedances of the coupler's lead and the socket's; zero for one that is not declared.
    pub(super) fn impedances(&self, hz: f64) -> [Complex; 2] {
        [self.coupler, self.socket].map(|lead| Complex::new(0.0, TAU * hz * lead.unwrap_or(0.0)))
    }
}

/// What is allowed for the flaws of a bench that no calibration removes: 95 % limits of normal
/// distributions. The defaults are assumptions for mains plugs and a home-made coupler.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Allowances {
    /// The error in each declared lead, in H.
    #[serde(deserialize_with = "de::henries")]
    pub declared_lead: f64,
    /// The size of each lead that is not declared, in H.
    #[serde(deserialize_with = "de::henries")]
    pub undeclared_lead: f64,
    /// How much a plug's inductance changes from one insertion to the next, in H.
    #[serde(deserialize_with = "de::henries")]
    pub contact_l: f64,
    /// The same for its resistance, in ohms.
    #[serde(deserialize_with = "de::ohms")]
    pub contact_r: f64,
    /// How much the mains changes the capacitance of the coupler's limiter, in F. At the socket
    /// it is measured instead.
    #[serde(deserialize_with = "de::farads")]
    pub limiter_c: f64,
    /// The fraction by which the mains changes the blocking capacitor. At the socket it is
    /// measured instead.
    #[serde(deserialize_with = "de::ratio")]
    pub blocking_c: f64,
    /// The receiver's compression at a full reflection, in dB.
    pub compression_db: f64,
}

impl Default for Allowances {
    fn default() -> Self {
        Self {
            declared_lead: 3e-9,
            undeclared_lead: 30e-9,
            contact_l: 3e-9,
            contact_r: 25e-3,
            limiter_c: 2e-12,
            blocking_c: 0.02,
            compression_db: 0.02,
        }
    }
}

impl Allowances {
    /// For a bench with none of these flaws, which only a simulation is.
    pub const NONE: Self = Self {
        declared_lead: 0.0,
        undeclared_lead: 0.0,
        contact_l: 0.0,
        contact_r: 0.0,
        limiter_c: 0.0,
        blocking_c: 0.0,
        compression_db: 0.0,
    };

    /// Refuses a negative allowance, and one that is so large that its unit must be missing.
    pub fn validate(&self) -> Result<(), Error> {
        let henries = "from 0 to 10 uH, and carry its unit, as in \"3 nH\"";
        let farads = "from 0 to 1 nF, and carry its unit, as in \"2 pF\"";
        let limits = [
            (
                "allowances.declared_lead",
                self.declared_lead,
                1e-5,
                henries,
            ),
            (
                "allowances.undeclared_lead",
                self.undeclared_lead,
                1e-5,
                henries,
            ),
            ("allowances.contact_l", self.contact_l, 1e-5, henries),
            (
                "allowances.contact_r",
                self.contact_r,
                10.0,
                "from 0 to 10 ohm",
            ),
            ("allowances.limiter_c", self.limiter_c, 1e-9, farads),
            (
                "allowances.blocking_c",
                self.blocking_c,
                0.5,
                "from 0 to \"50%\"",
            ),
            (
                "allowances.compression_db",
                self.compression_db,
                3.0,
                "from 0 to 3",
            ),
        ];
        let mut limits = limits.into_iter();
        limits.try_for_each(|(key, value, most, rule)| within(key, value, most, rule))
    }
}

fn within(key: &'static str, value: f64, most: f64, rule: &'static str) -> Result<(), Error> {
    let possible = (0.0..=most).contains(&value);
    possible
        .then_some(())
        .ok_or(Error::Layout { key, value, rule })
}

/// The bench as the uncertainty sees it. The values of the coupler and the LISN are nominal: they
/// say how a flaw spreads into the result. At the socket the LISN's also serve to take out the
/// change of the limiter.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct BenchLayout {
    /// Where the standards go.
    pub plane: Plane,
    /// The wires from the coupler's plane onwards.
    pub leads: Leads,
    /// The size of the flaws.
    pub allowances: Allowances,
    /// The coupler's blocking capacitor, in F.
    pub blocking_capacitance: f64,
    /// The coupler's upper -3 dB frequency, in Hz.
    pub coupler_cutoff: f64,
    /// The choke of one arm of the LISN, in H.
    pub lisn_inductance: f64,
    /// The resistor across it, in ohms.
    pub lisn_resistance: f64,
}

impl Default for BenchLayout {
    /// The coupler's plane, undeclared leads and the default allowances.
    fn default() -> Self {
        Self {
            plane: Plane::Coupler,
            leads: Leads::default(),
            allowances: Allowances::default(),
            blocking_capacitance: 47e-9,
            coupler_cutoff: 50e6,
            lisn_inductance: 50e-6,
            lisn_resistance: 50.0,
        }
    }
}

impl BenchLayout {
    /// A bench on which the standards, the LISN and the appliance meet at one perfect point.
    pub fn flawless() -> Self {
        Self {
            allowances: Allowances::NONE,
            ..Self::default()
        }
    }

    /// The leads that the calibration leaves in the readings.
    pub(super) fn remaining_leads(&self) -> Leads {
        match self.plane {
            Plane::Coupler => self.leads,
            Plane::Socket => Leads::default(),
        }
    }

    /// The admittance of the LISN from line to neutral.
    pub(super) fn lisn_admittance(&self, hz: f64) -> Complex {
        let choke = TAU * hz.max(1.0) * self.lisn_inductance;
        Complex::new(1.0 / self.lisn_resistance, -1.0 / choke) / 2.0
    }

    /// The impedance of the blocking capacitor.
    pub(super) fn blocking_impedance(&self, hz: f64) -> Complex {
        Complex::new(0.0, -1.0 / (TAU * hz.max(1.0) * self.blocking_capacitance))
    }

    /// The most that the coupler can have in series: the blocking capacitor, and the leakage
    /// inductance that would cause its cut-off alone.
    pub(super) fn coupler_impedance(&self, hz: f64) -> Complex {
        let leakage = 2.0 * REFERENCE_OHMS * hz / self.coupler_cutoff;
        self.blocking_impedance(hz) + Complex::new(0.0, leakage)
    }
}
