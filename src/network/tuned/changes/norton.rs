//! A load as its outlet sees it: an admittance matrix, and a source of noise beside that.

use std::borrow::Cow;

use pulp::Arch;

use crate::cable::Coupled;
use crate::network::circuit::{LEAST_METRES, Medium};
use crate::network::load::Shunt;
use crate::network::section::Section;
use crate::network::three_wire::{WAVE_OHMS, line_waves};
use crate::network::tuned::lanes::{BLOCK, Block, Out};
use crate::network::tuned::node::{self, Frequencies};
use crate::network::{Between, Error, Load, LoadModel, Network};
use crate::rf::{Complex, Grid, Matrix2};

/// The Norton equivalent of a load at the near end of its cord, over a block of frequencies.
pub(super) struct Norton {
    /// From live to earth, the mutual entry, and from neutral to earth.
    pub admittance: [Block; 3],
    /// What one ampere across the load puts into live and into neutral.
    pub currents: [Block; 2],
}

impl Norton {
    pub const ZERO: Self = Self {
        admittance: [Block::ZERO; 3],
        currents: [Block::ZERO; 2],
    };
}

enum Flex {
    Two(Medium<'static>),
    Three(Vec<Coupled>),
}

/// The cables of cords, each evaluated when it is first needed.
pub(super) struct Cords(Vec<Option<Flex>>);

impl Cords {
    pub fn of(network: &Network) -> Self {
        Self(network.cables().iter().map(|_| None).collect())
    }
}

/// A load on the grid.
pub(super) struct Plugged<'a> {
    branches: Vec<([f64; 2], Shunt<'a>)>,
    weights: [f64; 2],
    /// An index into the network's cables, and metres.
    cord: Option<(usize, f64)>,
}

impl<'a> Plugged<'a> {
    /// `load` at an outlet that has an earth wire or none. `None` if it does more than add an
    /// admittance there, or cannot be evaluated: a solution of the whole network then says why.
    pub fn new(
        network: &Network,
        load: &'a Load,
        mut has_earth: bool,
        grid: &Grid,
        cords: &mut Cords,
    ) -> Option<Self> {
        let mut cord = None;
        if let Some(own) = &load.cord {
            let cable = network.cable(&own.cable).ok()?;
            let named = &network.cables()[cable];
            let is_earthed = named.cable.is_three_wire();
            if is_earthed && (!has_earth || named.cells.is_some()) {
                return None;
            }
            has_earth = is_earthed;
            if own.length >= LEAST_METRES {
                cord = Some((cable, own.length));
                if cords.0[cable].is_none() {
                    cords.0[cable] = Some(match is_earthed {
                        true => Flex::Three(named.coupled(grid, &[]).ok()?.into_owned()),
                        false => Flex::Two(named.medium(grid, &[]).ok()?),
                    });
                }
            }
        }
        if load.model.is_short() || (load.needs_earth() && !has_earth) {
            return None;
        }
        let branch = |(weights, model)| {
            let shunt = match model {
                Cow::Borrowed(model) => LoadModel::shunt(model, grid)?,
                Cow::Owned(model) => model.shunt(grid)?.into_owned(),
            };
            Ok::<_, Error>((weights, shunt))
        };
        let branches = load.branches(has_earth).ok()?.into_iter().map(branch);
        Some(Self {
            branches: branches.collect::<Result<_, _>>().ok()?,
            weights: load.between.weights(),
            cord,
        })
    }

    /// Writes the equivalent over a `block` of `grid`.
    pub fn evaluate(
        &self,
        arch: Arch,
        (grid, block): (&Grid, &Frequencies),
        cords: &Cords,
        out: &mut Norton,
    ) {
        let mut siemens = Block::ZERO;
        for (count, ([live, neutral], shunt)) in self.branches.iter().enumerate() {
            block.admittance(arch, shunt, Out::replacing(&mut siemens));
            let (factors, add) = ([live * live, live * neutral, neutral * neutral], count > 0);
            for (block, factor) in out.admittance.iter_mut().zip(factors) {
                node::multiple(arch, &siemens, factor, Out { block, add });
            }
        }
        for (block, weight) in out.currents.iter_mut().zip(self.weights) {
            node::constant(arch, weight.into(), Out::replacing(block));
        }
        let Some((cable, metres)) = self.cord else {
            return;
        };
        let flex = cords.0[cable].as_ref().expect("the cord was evaluated");
        for (lane, &hz) in grid.hz()[block.first..].iter().take(BLOCK).enumerate() {
            let (far, point) = (out.admittance.each_ref(), block.first + lane);
            let far = far.map(|entry| entry.lane(lane));
            let (admittance, currents) = match flex {
                Flex::Two(medium) => through_two(Section::of(medium, metres, point, hz), far[0]),
                Flex::Three(constants) => {
                    through_three(line_waves(&constants[point], hz, metres), far, self.weights)
                }
            };
            let blocks = out.admittance.iter_mut().chain(&mut out.currents);
            for (block, value) in blocks.zip(admittance.into_iter().chain(currents)) {
                block.set_lane(lane, value);
            }
        }
    }
}

type Equivalent = ([Complex; 3], [Complex; 2]);

fn through_two(Section { a, b, c, d, scale }: Section, far: Complex) -> Equivalent {
    let over = (a + b * far).inv();
    let siemens = (c + d * far) * over;
    let weights = Between::LiveNeutral.weights();
    (
        [siemens, -siemens, siemens],
        weights.map(|weight| weight * scale * over),
    )
}

/// By waves, which stay bounded on a cord of any length.
fn through_three(
    (reflected, through): (Matrix2, Matrix2),
    [y11, y12, y22]: [Complex; 3],
    [live, neutral]: [f64; 2],
) -> Equivalent {
    const ONE: Matrix2 = Matrix2::IDENTITY;
    let launched = (ONE + Matrix2::new(y11, y12, y12, y22).scaled(WAVE_OHMS)).inverse();
    let far = launched.scaled(2.0) - ONE;
    let back = through * (ONE - far * reflected).inverse();
    let taken = (ONE + reflected + back * far * through)
        .inverse()
        .scaled(2.0);
    let (y, gain) = (
        (taken - ONE).scaled(1.0 / WAVE_OHMS),
        taken * back * launched,
    );
    (
        [y.m11, y.m12, y.m22],
        [
            gain.m11 * live + gain.m12 * neutral,
            gain.m21 * live + gain.m22 * neutral,
        ],
    )
}
