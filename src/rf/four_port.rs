//! The S-parameters of four ports.

use super::{Complex, Error, Grid, Matrix2};

/// A 4×4 S matrix against 50 ohm at each frequency, row by row, all finite.
///
/// For wiring of three conductors, ports 1 and 2 are live and neutral against earth at one outlet,
/// and ports 3 and 4 the same at the other.
#[derive(Debug, Clone, PartialEq)]
pub struct FourPort {
    grid: Grid,
    matrices: Vec<[[Complex; 4]; 4]>,
}

impl FourPort {
    /// One matrix for each frequency.
    pub fn new(grid: Grid, matrices: Vec<[[Complex; 4]; 4]>) -> Result<Self, Error> {
        if matrices.len() != grid.points() {
            return Err(Error::Length {
                values: matrices.len(),
                points: grid.points(),
            });
        }
        let is_finite = |s: &[[Complex; 4]; 4]| {
            let entries = s.as_flattened().iter();
            entries.fold(true, |all, s| all & s.re.is_finite() & s.im.is_finite())
        };
        match matrices.iter().position(|s| !is_finite(s)) {
            Some(i) => Err(Error::NotFinite { hz: grid.hz()[i] }),
            None => Ok(Self { grid, matrices }),
        }
    }

    /// The frequencies.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// The matrix at each frequency. S31 is the entry `[2][0]`.
    pub fn matrices(&self) -> &[[[Complex; 4]; 4]] {
        &self.matrices
    }

    /// [S31 S32; S41 S42] at each frequency: from ports 1 and 2 to ports 3 and 4.
    pub fn forward(&self) -> impl Iterator<Item = Matrix2> {
        let block = |s: &[[Complex; 4]; 4]| Matrix2::new(s[2][0], s[2][1], s[3][0], s[3][1]);
        self.matrices.iter().map(block)
    }
}
