//! What the solver's benchmark times beside the public interface.

pub use super::tuned::cost::{lanes, multiplications, multiply_flat_out};
use super::{Error, Network, PairBlock};
use crate::rf::{Complex, Grid, REFERENCE_OHMS};

/// Writes H for each pair of `nodes` into `channels`, one after another: (0, 1), (0, 2), (1, 2),
/// (0, 3) and so on. It is what a survey runs.
pub fn all_pairs(
    network: &Network,
    nodes: &[usize],
    grid: &Grid,
    channels: &mut [Complex],
) -> Result<(), Error> {
    network.each_pair(
        nodes,
        REFERENCE_OHMS.into(),
        grid,
        &mut |block: PairBlock| {
            channels[block.index() * grid.points() + block.first..][..block.h.len()]
                .copy_from_slice(block.h);
        },
    )
}
