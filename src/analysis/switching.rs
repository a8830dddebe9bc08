//! The channel through the mains cycle, where loads switch with it.

use super::{Modem, Prediction, impact};
use crate::network::{Ends, Error, Network};
use crate::rf::Grid;

/// Each part costs a prediction, and more of them would not be read.
const MOST_PARTS: usize = 5;

/// The channel in each part of the mains cycle.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CycleChannels {
    /// From the part in which no rectifier conducts to that in which all do.
    pub parts: Vec<CyclePart>,
}

/// The channel for as long as no load switches.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CyclePart {
    /// Its share of the time.
    pub share: f64,
    /// The loads that are in their briefer state.
    pub conducting: Vec<String>,
    /// H and its uncertainty.
    pub prediction: Prediction,
    /// The data rate in bit/s, if the network is known on all of the modem's carriers.
    pub rate_bps: Option<f64>,
}

impl CycleChannels {
    /// The channel in each state of the loads that switch; `None` if none does. Rectifiers are
    /// taken to conduct together, around the peaks of the mains.
    pub fn new(
        network: &Network,
        ends: &Ends,
        grid: &Grid,
        modem: &Modem,
    ) -> Result<Option<Self>, Error> {
        let mut parts = Vec::new();
        for stretch in network.through_cycle(MOST_PARTS)? {
            parts.push(CyclePart {
                share: stretch.share,
                prediction: Prediction::new(&stretch.network, ends, &[], grid)?,
                rate_bps: impact::rate(&stretch.network, ends, modem).ok(),
                conducting: stretch.conducting,
            });
        }
        Ok((!parts.is_empty()).then_some(Self { parts }))
    }

    /// The mean data rate in bit/s of a modem that loads its carriers anew for each part.
    pub fn rate_bps(&self) -> Option<f64> {
        self.parts
            .iter()
            .map(|part| Some(part.share * part.rate_bps?))
            .sum()
    }
}
