//! The arithmetic of loads and nodes over a block of frequencies.

use std::f64::consts::TAU;

use pulp::Arch;

use super::lanes::{At, BLOCK, Block, Out, Pair, Row, kernel, widely};
use crate::network::load::{Elements, LEAST_OMEGA, SHORT_OHMS, Shunt};
use crate::rf::Complex;

/// The frequencies of one block.
pub(in crate::network) struct Frequencies {
    /// The position of the block in the grid.
    pub first: usize,
    pub omega: Row,
    over_omega: Row,
}

impl Frequencies {
    /// The block of `hz` that starts at `first`.
    pub fn new(arch: Arch, hz: &[f64], first: usize) -> Self {
        let mut block = Self {
            first,
            omega: Row::ZERO,
            over_omega: Row::ZERO,
        };
        block.omega.gather(&hz[first..], |&hz| hz);
        angular(arch, &mut block);
        block
    }

    /// The admittance of `load`.
    pub fn admittance(&self, arch: Arch, load: &Shunt, out: Out) {
        match load {
            Shunt::Elements(elements) => self.elements(arch, elements, out),
            Shunt::Table(ohms) => {
                let mut impedance = Block::ZERO;
                widely!(arch, { impedance.gather(&ohms.values()[self.first..]) });
                tabulated(arch, &impedance, out);
            }
        }
    }

    /// The admittance of `elements`.
    pub fn elements(&self, arch: Arch, elements: &Elements, out: Out) {
        match *elements {
            Elements::Series {
                resistance,
                inductance,
                elastance,
            } => series(arch, self, [resistance, inductance, elastance], out),
            Elements::Parallel {
                conductance,
                capacitance,
                reluctance,
            } => parallel(arch, self, [conductance, capacitance, reluctance], out),
        }
    }
}

kernel! {
    fn angular(at; block: &'a mut Frequencies) {
        let omega = (at.real(&block.omega) * at.splat(TAU)).max(at.splat(LEAST_OMEGA));
        at.set_real(&mut block.omega, omega);
        at.set_real(&mut block.over_omega, omega.inverse());
    }
}

/// real + jω·rising + falling/jω.
#[inline(always)]
fn three_elements<S: pulp::Simd>(at: At<S>, block: &Frequencies, values: [f64; 3]) -> Pair<S> {
    let [real, rising, falling] = values;
    let rising = at.real(&block.omega) * at.splat(rising);
    let imaginary = at
        .real(&block.over_omega)
        .mul_neg_add(at.splat(falling), rising);
    Pair(at.splat(real), imaginary)
}

kernel! {
    fn series(at; block: &'a Frequencies, values: [f64; 3], out: Out<'a>) {
        at.put(&mut out, three_elements(at, block, values).inverse());
    }
}

kernel! {
    fn parallel(at; block: &'a Frequencies, values: [f64; 3], out: Out<'a>) {
        at.put(&mut out, three_elements(at, block, values));
    }
}

kernel! {
    fn tabulated(at; impedance: &'a Block, out: Out<'a>) {
        let Pair(resistance, reactance) = at.get(impedance);
        at.put(&mut out, Pair(resistance + at.splat(SHORT_OHMS), reactance).inverse());
    }
}

kernel! {
    fn constant(at; value: Complex, out: Out<'a>) {
        at.put(&mut out, Pair(at.splat(value.re), at.splat(value.im)));
    }
}

kernel! {
    fn copy(at; value: &'a Block, out: Out<'a>) {
        at.put(&mut out, at.get(value));
    }
}

kernel! {
    fn product(at; left: &'a Block, right: &'a Block, out: Out<'a>) {
        at.put(&mut out, at.get(left) * at.get(right));
    }
}

/// Which factors of a product are conjugated.
#[derive(Clone, Copy)]
pub(in crate::network) enum Conjugated {
    Neither,
    Right,
    Both,
}

kernel! {
    fn conjugated_product(at; left: &'a Block, right: &'a Block, which: Conjugated, out: Out<'a>) {
        let (left, right) = (at.get(left), at.get(right));
        let value = match which {
            Conjugated::Neither => left * right,
            Conjugated::Right => left.mul_conj(right),
            Conjugated::Both => Pair(left.0, left.1.negated()).mul_conj(right),
        };
        at.put(&mut out, value);
    }
}

kernel! {
    fn multiple(at; value: &'a Block, factor: f64, out: Out<'a>) {
        at.put(&mut out, at.get(value).scale(at.splat(factor)));
    }
}

kernel! {
    fn invert(at; value: &'a mut Block) {
        at.set(value, at.get(value).inverse());
    }
}

kernel! {
    /// A branch's share of the admittance at its node. A large one amplifies rounding errors.
    fn share(at; branch: &'a Block, over_sum: &'a Block, out: &'a mut Block, growth: &'a mut Row) {
        let share = at.get(branch) * at.get(over_sum);
        at.set(out, share);
        at.raise(growth, share.norm_sqr());
    }
}

kernel! {
    /// H = h - k·Δ/(1 + z·Δ), where Δ is what `value` holds less `pivot`. H takes its place.
    fn bilinear(at; terms: &'a [Block; 3], pivot: f64, value: &'a mut Block) {
        let Pair(conductance, susceptance) = at.get(value);
        let change = Pair(conductance - at.splat(pivot), susceptance);
        let Pair(re, im) = at.get(&terms[2]) * change;
        let drop = (at.get(&terms[1]) * change).over(Pair(re + at.splat(1.0), im));
        at.set(value, at.get(&terms[0]) - drop);
    }
}

kernel! {
    /// H between two nodes with `ohms` at each, from the impedances of the bare network: `own`
    /// at each node, and `mutual` between them. `growth` is raised to the square of the factor
    /// by which the divisor has cancelled.
    fn terminate(
        at;
        own: [&'a Block; 2],
        mutual: &'a Block,
        ohms: Complex,
        out: &'a mut Block,
        growth: &'a mut Row,
    ) {
        let (ohms, mutual) = (Pair(at.splat(ohms.re), at.splat(ohms.im)), at.get(mutual));
        let both = (at.get(own[0]) + ohms) * (at.get(own[1]) + ohms);
        let divisor = both - mutual * mutual;
        let over_size = divisor.norm_sqr().inverse();
        at.set(out, (ohms * mutual).mul_conj(divisor).scale(over_size));
        at.raise(growth, both.norm_sqr() * over_size);
    }
}
