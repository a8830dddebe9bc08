//! The channel as a function of the load on one node.

use std::borrow::Cow;

use pulp::Arch;

use super::circuit::Extras;
use super::load::Shunt;
use super::tuned::node::{self, Frequencies};
use super::tuned::{BLOCK, Block, Out};
use super::{Between, Ends, Error, LoadModel, Network};
use crate::rf::{Complex, Grid, Impedance, Trace, Transfer};

/// The load about which the form is expanded. It damps any resonance that only its node can see.
const PIVOT_SIEMENS: f64 = 0.01;

/// H for any load added from live to neutral at one node, without solving the network again.
///
/// H(Y) = H₀ - K·Δ/(1 + Z·Δ), where Δ = Y - 1/(100 ohm). With 100 ohm on the node, H₀ is the
/// channel, Z the impedance there, and K the node's voltage times its transfer impedance to the
/// receiver. The form is exact.
#[derive(Debug, Clone)]
pub struct Bilinear {
    /// H₀, K and Z.
    terms: Vec<[Block; 3]>,
    unloaded: Trace<Transfer>,
    has_earth: bool,
}

impl Network {
    /// The channel as a function of a further load at the node `at`.
    pub fn bilinear(&self, ends: &Ends, at: &str, grid: &Grid) -> Result<Bilinear, Error> {
        self.bilinear_between(ends, at, Between::LiveNeutral, grid)
    }

    /// The same for a load on any pair of wires.
    pub(crate) fn bilinear_between(
        &self,
        ends: &Ends,
        at: &str,
        pair: Between,
        grid: &Grid,
    ) -> Result<Bilinear, Error> {
        let [from, to] = ends.nodes(self)?;
        let (nodes, pivot) = ([from, to, self.node(at)?], Some((pair, PIVOT_SIEMENS)));
        let terms = self.impedances(ends, nodes, pivot, grid, Extras::default(), |z, source| {
            let [h, voltage] = [z[0][1], z[0][2]].map(|z| z * source);
            [h, voltage * z[1][2], z[2][2]]
        })?;
        let in_lanes = |terms: &[[Complex; 3]]| {
            [0, 1, 2].map(|which| {
                let mut block = Block::ZERO;
                block.re.gather(terms, |terms| terms[which].re);
                block.im.gather(terms, |terms| terms[which].im);
                block
            })
        };
        Ok(Bilinear {
            terms: terms.chunks(BLOCK).map(in_lanes).collect(),
            unloaded: self.transfer(ends, grid)?,
            has_earth: self.has_earth(),
        })
    }
}

impl Bilinear {
    /// The frequencies.
    pub fn grid(&self) -> &Grid {
        self.unloaded.grid()
    }

    /// H with nothing added.
    pub fn unloaded(&self) -> &Trace<Transfer> {
        &self.unloaded
    }

    /// H with `load` added. A load on another grid is interpolated, and never extrapolated.
    pub fn transfer(&self, load: &Trace<Impedance>) -> Result<Trace<Transfer>, Error> {
        self.with(&Shunt::table(Cow::Borrowed(load), self.grid())?)
    }

    /// H with a load of this model added. On three conductors, a model that has a path to earth
    /// is refused: the form knows only the voltage from live to neutral.
    pub fn transfer_with(&self, load: &LoadModel) -> Result<Trace<Transfer>, Error> {
        load.validate()?;
        if self.has_earth && load.has_earth_terminal() {
            return Err(Error::ThreeConductors(
                "the bilinear form of a load that has a path to earth",
            ));
        }
        self.with(&load.shunt(self.grid())?)
    }

    fn with(&self, load: &Shunt) -> Result<Trace<Transfer>, Error> {
        let (arch, hz) = (Arch::new(), self.grid().hz());
        let (mut h, mut block) = (Vec::with_capacity(hz.len()), Block::ZERO);
        for terms in &self.terms {
            Frequencies::new(arch, hz, h.len()).admittance(arch, load, Out::replacing(&mut block));
            node::bilinear(arch, terms, PIVOT_SIEMENS, &mut block);
            h.extend(block.values(BLOCK.min(hz.len() - h.len())));
        }
        Ok(Trace::new(self.grid().clone(), h)?)
    }

    /// H at one point of the grid, for an added admittance in siemens.
    ///
    /// # Panics
    /// If `point` is not on the grid.
    pub fn at(&self, point: usize, admittance: Complex) -> Complex {
        let ([h, k, z], change) = (self.terms_at(point), admittance - PIVOT_SIEMENS);
        h - k * change / (1.0 + z * change)
    }

    /// dH/dY at one point of the grid, for an added admittance in siemens.
    ///
    /// # Panics
    /// If `point` is not on the grid.
    pub fn sensitivity(&self, point: usize, admittance: Complex) -> Complex {
        let [_, k, z] = self.terms_at(point);
        let divisor = 1.0 + z * (admittance - PIVOT_SIEMENS);
        -k / divisor / divisor
    }

    fn terms_at(&self, point: usize) -> [Complex; 3] {
        assert!(point < self.grid().points(), "the point is not on the grid");
        let terms = self.terms[point / BLOCK].each_ref();
        terms.map(|block| block.lane(point % BLOCK))
    }
}
