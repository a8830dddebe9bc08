//! The safety questions.

use serde::{Deserialize, Serialize};

/// A question that must be answered with yes before a run goes on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Safety {
    /// Asked before any standard: a short across a live coupler is a short across the mains.
    OffMains,
    /// Asked before the mains returns.
    StandardRemoved,
    /// Asked before a cable goes straight on to the analyzer.
    CableDead,
    /// Asked before any standard goes into the appliance's socket, which the LISN feeds.
    SupplyDisconnected,
}

impl Safety {
    /// What a yes means.
    pub fn claim(self) -> &'static str {
        match self {
            Self::OffMains => "the coupler, and all else on the analyzer, is off the mains",
            Self::StandardRemoved => "every standard has been taken off the bench",
            Self::CableDead => "the cable is disconnected from the mains at both ends",
            Self::SupplyDisconnected => "the supply is disconnected ahead of the LISN",
        }
    }

    /// The question, with its reason.
    pub fn question(self) -> &'static str {
        match self {
            Self::OffMains => {
                "A standard on a live coupler is a short across the mains. Is the coupler, and all else on the analyzer, OFF the mains?"
            }
            Self::StandardRemoved => {
                "The mains comes next. Is the socket free of standards, and has every standard been taken OFF the coupler?"
            }
            Self::CableDead => {
                "The cable goes straight on to the analyzer. Is it disconnected from the mains at BOTH ends?"
            }
            Self::SupplyDisconnected => {
                "A standard in a live socket is a short across the mains. Is the supply switched OFF and DISCONNECTED ahead of the LISN?"
            }
        }
    }
}
