//! Statistics of the channel over many homes.
//!
//! Home number n depends only on the seed and n, and all that is kept of it is whole counts. So
//! the result is the same to the last bit for any number of threads or shards.

mod histogram;
mod home;
mod shard;
mod study;
mod tally;

pub use home::{Layout, Style};
pub(crate) use shard::{Merger, Outcome, Shard};
pub(crate) use study::Study;
pub use study::{Appliance, Homes, Options};
pub(crate) use tally::Tally;

use crate::network;

/// Keeps every count within 32 bits.
pub(crate) const MAX_HOMES: u64 = 1_000_000_000;

/// Keeps the histograms, one for each frequency, to some tens of megabytes.
const MAX_POINTS: usize = 20_001;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error("an ensemble takes at most {MAX_POINTS} frequencies, not {0}; use fewer points")]
    TooManyPoints(usize),
    #[error("{load}: {cause}")]
    Load { load: String, cause: network::Error },
    #[error("the network has one node, so there is no pair of outlets to draw")]
    NoPair,
    #[error("it is not a shard of an ensemble, or is cut short ({0}); make it again")]
    NotAShard(String),
    #[error("it is in version {0} of the shard format, and this program reads up to version {own}; merge with the program that made it", own = shard::VERSION)]
    Version(u64),
    #[error(
        "it is in another version of the shard format than the shards before it, and versions 1 and 2 measure delay spread differently; make the shards of version 1 again"
    )]
    MixedVersions,
    #[error("it is damaged: its counts do not add up; make it again")]
    Damaged,
    #[error(
        "it belongs to another ensemble than the shards before it: they differ in {0}; give every shard the same options and inputs"
    )]
    Foreign(&'static str),
    #[error("shard {0} is given twice")]
    Repeated(Shard),
    #[error(
        "{missing} of the {count} shards are missing, the first being {first}/{count}; give them all"
    )]
    Missing {
        missing: u32,
        first: u32,
        count: u32,
    },
    #[error(transparent)]
    Network(#[from] network::Error),
}

impl From<crate::rf::Error> for Error {
    fn from(error: crate::rf::Error) -> Self {
        Self::Network(error.into())
    }
}

#[cfg(test)]
mod tests;
