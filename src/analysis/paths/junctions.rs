//! Nodes that parts join, which a wave meets as one.

use nalgebra::DMatrix;

use crate::network::{Error, Groups, Network};
use crate::rf::Complex;

/// Each junction's matrix is inverted at each frequency.
const MAX_NODES: usize = 200;

/// The groups of nodes that parts join. A node with no part is a junction by itself.
pub(super) struct Junctions {
    /// For each node, its junction and its position there.
    places: Vec<(usize, usize)>,
    /// For each junction, its size and where its matrix starts among all of theirs.
    matrices: Vec<(usize, usize)>,
}

impl Junctions {
    pub fn of(network: &Network) -> Result<Self, Error> {
        let count = network.nodes().len();
        let mut groups = Groups::joined_by(count, network.parts().iter().map(|(ends, _)| *ends));
        let (mut places, mut matrices) = (Vec::<(usize, usize)>::new(), Vec::new());
        for node in 0..count {
            let junction = match places.get(groups.find(node)) {
                Some(&(junction, _)) => junction,
                None => {
                    matrices.push((0, 0));
                    matrices.len() - 1
                }
            };
            places.push((junction, matrices[junction].0));
            matrices[junction].0 += 1;
        }
        let mut entries = 0;
        for (size, start) in &mut matrices {
            if *size > MAX_NODES {
                return Err(Error::Value {
                    what: "the number of nodes that parts join with no line between them",
                    value: *size as f64,
                    allowed: "at most 200 for a list of routes",
                });
            }
            (*start, entries) = (entries, entries + *size * *size);
        }
        Ok(Self { places, matrices })
    }

    pub fn count(&self) -> usize {
        self.matrices.len()
    }

    pub fn holding(&self, node: usize) -> usize {
        self.places[node].0
    }

    /// Where the entry for two nodes of one junction is.
    pub fn entry(&self, row: usize, column: usize) -> usize {
        let (size, start) = self.matrices[self.holding(row)];
        start + self.places[row].1 * size + self.places[column].1
    }

    /// The matrices of all junctions, one after another, with nothing in them.
    pub fn zeros(&self) -> Vec<Complex> {
        vec![Complex::ZERO; self.matrices.iter().map(|(size, _)| size * size).sum()]
    }

    /// Turns the admittance matrix of each junction into its impedance matrix.
    pub fn invert(&self, entries: &mut [Complex]) {
        for &(size, start) in &self.matrices {
            match &mut entries[start..][..size * size] {
                [only] => *only = only.finv(),
                // Only a junction that no line and no end touches can be singular, and no wave
                // reaches such a one.
                matrix => {
                    let inverse = DMatrix::from_column_slice(size, size, matrix)
                        .lu()
                        .try_inverse();
                    inverse.inspect(|inverse| matrix.copy_from_slice(inverse.as_slice()));
                }
            }
        }
    }
}
