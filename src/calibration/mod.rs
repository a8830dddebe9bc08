//! Error models, de-embedding, and how far the result can be trusted.

mod appliance;
mod baseline;
mod budget;
mod channel;
mod contacts;
mod covariance;
mod deembed;
mod estimate;
mod interpolation;
mod kit;
mod layout;
mod mains;
mod one_port;
mod plane;
mod propagation;
mod scatter;
mod separation;
mod two_port;
mod variation;
mod verification;

#[cfg(test)]
mod tests;

pub use baseline::Baseline;
pub use budget::{Budget, Source};
pub use channel::ChannelEstimate;
pub(crate) use channel::ChannelReadings;
pub use contacts::Contacts;
pub use covariance::Covariance;
pub(crate) use deembed::admittance_of;
pub use deembed::{deembed, deembed_behind, series_impedance, shunt_impedance};
pub use estimate::{Estimate, RELIABLE_WITHIN, STATE_RELIABLE_WITHIN, Trust, TwoStates};
pub(crate) use interpolation::interpolated_covariance;
pub use kit::{Kit, LoadStandard, OpenStandard, ShortStandard, Standard, Thru, Tolerance};
pub use layout::{Allowances, BenchLayout, Leads};
pub use one_port::ErrorTerms;
pub use plane::Plane;
pub use two_port::{OnePath, TwelveTerm, normalise};
pub use verification::{Verification, VerificationStandard};

use crate::rf::{self, quantity::hertz};

/// Why readings cannot be corrected.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Two standards gave the same reading.
    #[error("the {first} and the {second} read alike near {}, so they cannot calibrate; one standard was probably measured twice, or the port is not connected: measure them again", hertz(*hz))]
    AlikeStandards {
        /// One of the two.
        first: Standard,
        /// The other.
        second: Standard,
        /// Where they are most alike, in Hz.
        hz: f64,
    },
    /// The thru let no signal through.
    #[error("the thru passes no signal at {}; join the two ports and measure it again, in both directions for a full two-port correction", hertz(*hz))]
    DeadThru {
        /// Where, in Hz.
        hz: f64,
    },
    /// A value in a kit is impossible.
    #[error("the kit's {key} is {value}; it must be {rule}")]
    Kit {
        /// The key, such as `load.r`.
        key: &'static str,
        /// Its value.
        value: f64,
        /// What it must be.
        rule: &'static str,
    },
    /// A lead or an allowance is impossible.
    #[error("{key} is {value}; it must be {rule}")]
    #[non_exhaustive]
    Layout {
        /// The key, such as `leads.socket`.
        key: &'static str,
        /// Its value.
        value: f64,
        /// What it must be.
        rule: &'static str,
    },
    /// The traces do not fit together.
    #[error(transparent)]
    Trace(#[from] rf::Error),
}
