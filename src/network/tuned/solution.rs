//! The unchanged network over a block of frequencies, one unknown after another.

use pulp::Arch;

use super::inverse::{Currents, Factors, Inverse};
use super::lanes::{At, BLOCK, Block, Out, Pair, Row, kernel};
use super::node;
use crate::network::three_wire::Form;
use crate::network::{Emission, Error, Load, Network};
use crate::rf::{Complex, Grid};

/// A voltage, as positions among the factors with a coefficient for each.
pub(super) type Terms = Vec<(usize, f64)>;

fn terms(factors: &Factors, form: &Form) -> Terms {
    let term = |&(unknown, x): &(usize, f64)| (factors.position(unknown), x);
    form.terms().iter().map(term).collect()
}

/// The groups of `voltages` that are there, in the order in which a [`Solution`] reaches them: the
/// position at which it does, the index of the group, and its terms.
pub(super) fn in_turn<'f, const N: usize>(
    factors: &Factors,
    voltages: impl Iterator<Item = Option<[&'f Form; N]>>,
) -> Vec<(usize, usize, [Terms; N])> {
    let turn = |(index, forms): (usize, Option<[&Form; N]>)| {
        let group = forms?.map(|form| terms(factors, form));
        let positions = group.iter().flatten().map(|&(position, _)| position);
        Some((positions.fold(factors.first_end, usize::min), index, group))
    };
    let mut turns: Vec<_> = voltages.enumerate().filter_map(turn).collect();
    turns.sort_by_key(|&(position, ..)| std::cmp::Reverse(position));
    turns
}

impl Network {
    /// The noise of a `load` at `node` over `grid`, in A²/Hz: no level if it is silent, one if it is
    /// flat, and else one for each point.
    pub(super) fn levels(&self, node: usize, load: &Load, grid: &Grid) -> Result<Vec<f64>, Error> {
        match load.emission {
            Some(Emission::Flat(level)) => Ok(vec![level]),
            _ => self.emitted(node, load, grid),
        }
    }
}

/// The block of such `levels` that starts at `first`.
#[inline]
pub(super) fn level_from(levels: &[f64], first: usize) -> Row {
    let mut row = Row::ZERO;
    match levels {
        [] => {}
        &[level] => row.0.fill(level),
        _ => row.gather(&levels[first..], |&level| level),
    }
    row
}

/// What a source of noise adds to one entry of the covariances of the currents.
struct Source<'a> {
    /// The lower first.
    positions: [usize; 2],
    factor: f64,
    levels: &'a [f64],
}

/// All noise is scaled to the watts that the receiver takes.
pub(super) struct Solution<'a> {
    /// The voltages across the source and the receiver, and the admittance of the source.
    ends: [Terms; 2],
    source: Complex,
    /// By rising position.
    sources: Vec<Source<'a>>,
    /// `None` if nothing emits.
    currents: Option<Currents>,
    /// Stacks of rows.
    pub impedances: Vec<Block>,
    pub covariances: Vec<Block>,
    /// Stacks of the voltages for one volt of EMF in the source and for one ampere into the
    /// receiver, and of the covariances of the noise with the receiver's.
    pub signal: Vec<Block>,
    pub transfers: Vec<Block>,
    pub with_receiver: Vec<Block>,
    pub h: Block,
    /// The noise at the receiver, as the real part.
    pub noise: Block,
    /// The noise that the receiver has besides.
    pub floor: Row,
}

impl<'a> Solution<'a> {
    /// `emitting` are the voltage across each source of noise, and its levels.
    pub fn new(
        factors: &Factors,
        ends: &[Form; 2],
        source: Complex,
        emitting: impl Iterator<Item = (&'a Form, &'a [f64])>,
    ) -> Self {
        let mut sources = Vec::new();
        for (socket, levels) in emitting {
            let socket = terms(factors, socket);
            for (count, &(i, x)) in socket.iter().enumerate() {
                sources.extend(socket[count..].iter().map(|&(j, y)| Source {
                    positions: [i.min(j), i.max(j)],
                    factor: x * y,
                    levels,
                }));
            }
        }
        sources.sort_by_key(|source| source.positions);
        let [_, rows, voltages] = factors.sizes();
        Self {
            ends: ends.each_ref().map(|end| terms(factors, end)),
            source,
            currents: (!sources.is_empty()).then(|| Currents::new(factors)),
            impedances: vec![Block::ZERO; rows],
            covariances: vec![Block::ZERO; if sources.is_empty() { 0 } else { rows }],
            sources,
            signal: vec![Block::ZERO; voltages],
            transfers: vec![Block::ZERO; voltages],
            with_receiver: vec![Block::ZERO; voltages],
            h: Block::ZERO,
            noise: Block::ZERO,
            floor: Row::ZERO,
        }
    }

    pub fn is_noisy(&self) -> bool {
        self.currents.is_some()
    }

    /// Solves the ends, over the block that starts at `first`.
    pub fn begin(&mut self, inverse: &Inverse, first: usize) {
        let (arch, factors) = (inverse.arch, inverse.factors);
        if let Some(currents) = &mut self.currents {
            currents.clear();
            let (mut sources, mut level) = (self.sources.iter().peekable(), Block::ZERO);
            for i in 0..factors.unknowns() {
                while let Some(source) = sources.next_if(|source| source.positions[0] == i) {
                    let out = currents.entry(factors, i, source.positions[1]);
                    level.re = level_from(source.levels, first);
                    node::multiple(arch, &level, source.factor, out);
                }
                inverse.carry(i, currents);
            }
        }
        let ends = factors.first_end..factors.unknowns();
        ends.clone().rev().for_each(|i| self.rows(inverse, i));
        let (mut ohms, [source, receiver]) = (Block::ZERO, &self.ends);
        for i in ends {
            let (own, depth, z) = ([(i, 1.0)], factors.depth(i), &self.impedances);
            entry(
                arch,
                factors,
                z,
                1.0,
                [&own, receiver],
                &mut self.transfers[depth],
            );
            entry(arch, factors, z, 1.0, [&own, source], &mut ohms);
            let out = Out::replacing(&mut self.signal[depth]);
            node::product(arch, &ohms, &Block::filled(self.source), out);
            if self.currents.is_some() {
                let out = &mut self.with_receiver[depth];
                entry(
                    arch,
                    factors,
                    &self.covariances,
                    -1.0,
                    [&own, receiver],
                    out,
                );
            }
        }
        value(arch, factors, &self.signal, receiver, &mut self.h);
        value(
            arch,
            factors,
            &self.with_receiver,
            receiver,
            &mut self.noise,
        );
    }

    /// Goes on to position `i`, which is the one before the last that was solved.
    pub fn advance(&mut self, inverse: &Inverse, i: usize) {
        self.rows(inverse, i);
        inverse.voltage(i, &mut self.signal);
        inverse.voltage(i, &mut self.transfers);
        if let Some(currents) = &self.currents {
            inverse.covariance_with(i, currents, &self.transfers, &mut self.with_receiver);
        }
    }

    fn rows(&mut self, inverse: &Inverse, i: usize) {
        inverse.impedances(i, &mut self.impedances);
        if let Some(currents) = &self.currents {
            inverse.covariances(i, currents, &self.impedances, &mut self.covariances);
        }
    }
}

/// The value of `terms` in a stack of voltages.
pub(super) fn value(
    arch: Arch,
    factors: &Factors,
    stack: &[Block],
    terms: &[(usize, f64)],
    out: &mut Block,
) {
    if terms.is_empty() {
        *out = Block::ZERO;
    }
    for (count, &(i, x)) in terms.iter().enumerate() {
        let (block, add) = (&mut *out, count > 0);
        node::multiple(arch, &stack[factors.depth(i)], x, Out { block, add });
    }
}

/// The entry between two voltages in a stack of rows. Mirroring an entry in the diagonal multiplies
/// its imaginary part by `mirrored`.
pub(super) fn entry(
    arch: Arch,
    factors: &Factors,
    stack: &[Block],
    mirrored: f64,
    [row, column]: [&[(usize, f64)]; 2],
    out: &mut Block,
) {
    let mut add = false;
    for &(i, x) in row {
        for &(j, y) in column {
            let (sign, block) = (if i > j { mirrored } else { 1.0 }, &mut *out);
            let out = Out { block, add };
            weigh_parts(
                arch,
                &stack[factors.stacked(i, j)],
                [x * y, sign * x * y],
                out,
            );
            add = true;
        }
    }
    if !add {
        *out = Block::ZERO;
    }
}

kernel! {
    fn weigh_parts(at; value: &'a Block, factors: [f64; 2], out: Out<'a>) {
        let Pair(re, im) = at.get(value);
        at.put(&mut out, Pair(re * at.splat(factors[0]), im * at.splat(factors[1])));
    }
}
