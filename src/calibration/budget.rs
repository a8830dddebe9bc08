//! Where the uncertainty comes from, and what would lessen it.

use std::fmt;

use serde::Serialize;

use super::Standard;

/// A source of uncertainty.
#[doc(alias = "UncertaintySource", alias = "ErrorSource")]
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Source {
    /// Scatter of the Z_T sweeps.
    TotalNoise,
    /// Scatter of the Z_R sweeps.
    ReferenceNoise,
    /// Scatter of the sweeps of the standards.
    CalibrationNoise,
    /// Tolerance of the open.
    Open,
    /// Tolerance of the short.
    Short,
    /// Tolerance of the load.
    Load,
    /// Change of Z_R between the start and the end.
    Drift,
    /// The appliance's own change from sweep to sweep.
    Variation,
    /// Leads between the coupler and the socket that the profile does not declare.
    UndeclaredLeads,
    /// The error in the leads that it declares.
    DeclaredLeads,
    /// The change of a plug's contacts from one insertion to the next.
    Contacts,
    /// What the mains changes in the coupler and the LISN.
    Mains,
    /// The receiver's compression.
    Compression,
    /// Signals that the appliance sends out, which add to the Z_T sweeps.
    Emission,
}

impl Source {
    pub(super) const ALL: [Self; 14] = [
        Self::TotalNoise,
        Self::ReferenceNoise,
        Self::CalibrationNoise,
        Self::Open,
        Self::Short,
        Self::Load,
        Self::Drift,
        Self::Variation,
        Self::UndeclaredLeads,
        Self::DeclaredLeads,
        Self::Contacts,
        Self::Mains,
        Self::Compression,
        Self::Emission,
    ];

    pub(super) fn tolerance_of(standard: Standard) -> Self {
        [Self::Open, Self::Short, Self::Load][standard as usize]
    }

    /// What would lessen this source.
    pub fn remedy(self) -> &'static str {
        match self {
            Self::TotalNoise | Self::ReferenceNoise => "more repeats, or a narrower bandwidth",
            Self::CalibrationNoise => {
                "a new calibration with more repeats, or a narrower bandwidth"
            }
            Self::Open => "an open whose capacitance is better known",
            Self::Short => "a short whose inductance and resistance are better known",
            Self::Load => "a better load, or its measured value in the kit",
            Self::Drift => "a longer warm-up, or less time between Z_R and Z_T",
            Self::Variation => {
                "more repeats, which separate the states; `measure cycle` also shows when each occurs"
            }
            Self::UndeclaredLeads => {
                "a calibration in the appliance's socket, which removes the leads, or declaring them under [leads] in the profile"
            }
            Self::DeclaredLeads => {
                "a calibration in the appliance's socket, which removes the leads"
            }
            Self::Contacts => "a socket and plugs whose contacts repeat better",
            Self::Mains => {
                "a coupler that the mains changes less. If the standards went on the coupler, a calibration in the socket helps too"
            }
            Self::Compression => {
                "less source power, and then a smaller compression_db in the profile"
            }
            Self::Emission => "more source power, a narrower bandwidth, or more repeats",
        }
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::TotalNoise => "Z_T noise",
            Self::ReferenceNoise => "Z_R noise",
            Self::CalibrationNoise => "calibration noise",
            Self::Open => "open tolerance",
            Self::Short => "short tolerance",
            Self::Load => "load tolerance",
            Self::Drift => "drift",
            Self::Variation => "time variation",
            Self::UndeclaredLeads => "undeclared leads",
            Self::DeclaredLeads => "declared leads",
            Self::Contacts => "contacts",
            Self::Mains => "change with the mains",
            Self::Compression => "compression",
            Self::Emission => "emission",
        })
    }
}

/// The variance of the appliance's admittance at one point, by source.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Budget([f64; Source::ALL.len()]);

impl Budget {
    pub(super) fn add(&mut self, source: Source, variance: f64) {
        self.0[source as usize] += variance;
    }

    /// The [`share`](Self::share) of each of [`Source::ALL`].
    pub(super) fn shares(&self) -> [f64; Source::ALL.len()] {
        let total: f64 = self.0.iter().sum();
        Source::ALL.map(|source| {
            if total > 0.0 {
                self.0[source as usize] / total
            } else {
                0.0
            }
        })
    }

    /// The fraction of the variance that comes from `source`; 0 if there is none at all.
    pub fn share(&self, source: Source) -> f64 {
        let total: f64 = self.0.iter().sum();
        if total > 0.0 {
            self.0[source as usize] / total
        } else {
            0.0
        }
    }
}
