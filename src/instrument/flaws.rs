//! The flaws that a profile gives to a simulated bench.

use serde::{Deserialize, Serialize};

use crate::rf::quantity::de;

/// What is truly wrong with a simulated bench. Only the simulator reads these values: a
/// measurement knows no more of them than it would on a real bench. The default is no flaw.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Flaws {
    /// The lead from the coupler's plane to the junction with the LISN, in H.
    #[serde(deserialize_with = "de::henries")]
    pub coupler_lead: f64,
    /// The lead from that junction to the appliance's socket, in H.
    #[serde(deserialize_with = "de::henries")]
    pub socket_lead: f64,
    /// Each insertion of a plug adds an inductance between zero and this, in H.
    #[serde(deserialize_with = "de::henries")]
    pub contact_l: f64,
    /// The same for its resistance, in ohms.
    #[serde(deserialize_with = "de::ohms")]
    pub contact_r: f64,
    /// Inductance of the short that the kit does not declare, in H.
    #[serde(deserialize_with = "de::henries")]
    pub short_l: f64,
    /// The capacitance that the coupler's limiter loses when the mains comes on, in F.
    #[serde(deserialize_with = "de::farads")]
    pub limiter_c: f64,
    /// The fraction that the blocking capacitor loses then.
    #[serde(deserialize_with = "de::ratio")]
    pub blocking_c: f64,
    /// The fraction that the transformer's inductance loses then.
    #[serde(deserialize_with = "de::ratio")]
    pub ferrite: f64,
    /// The receiver's compression at a full reflection, in dB.
    pub compression_db: f64,
    /// The fraction of the readings that a burst hits while the mains is on.
    #[serde(deserialize_with = "de::ratio")]
    pub bursts: f64,
    /// The level of the appliance's switching harmonics at the receiver, in dBµV.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub emission_dbuv: Option<f64>,
}

impl Flaws {
    pub(super) fn are_none(&self) -> bool {
        *self == Self::default()
    }

    /// Each key with its value, and the least and the most that it may be.
    pub(super) fn ranges(&self) -> [(&'static str, f64, f64, f64); 11] {
        [
            ("flaws.coupler_lead", self.coupler_lead, 0.0, 1e-5),
            ("flaws.socket_lead", self.socket_lead, 0.0, 1e-5),
            ("flaws.contact_l", self.contact_l, 0.0, 1e-6),
            ("flaws.contact_r", self.contact_r, 0.0, 10.0),
            ("flaws.short_l", self.short_l, 0.0, 1e-6),
            ("flaws.limiter_c", self.limiter_c, -1e-9, 1e-9),
            ("flaws.blocking_c", self.blocking_c, -0.9, 0.9),
            ("flaws.ferrite", self.ferrite, -0.9, 0.9),
            ("flaws.compression_db", self.compression_db, 0.0, 3.0),
            ("flaws.bursts", self.bursts, 0.0, 1.0),
            (
                "flaws.emission_dbuv",
                self.emission_dbuv.unwrap_or(0.0),
                0.0,
                120.0,
            ),
        ]
    }
}
