//! The arithmetic of a three-conductor line over a block of frequencies.
//!
//! With V = T·v and T = [1 p; q 1], a cable falls apart into two ordinary lines, its modes. Where
//! they coincide, any first column of T will do, so the second is found from its being orthogonal
//! to the first under Y, and not as an eigenvector.

use pulp::{Arch, Simd};

use crate::cable::Coupled;
use crate::network::tuned::lanes::{At, BLOCK, Block, Out, Pair, Row, kernel};
use crate::network::tuned::line::{Angle, Arms, Wave};

/// A symmetric 2×2 matrix: the first diagonal entry, the mutual one, and the second.
pub(super) type Symmetric = [Block; 3];

pub(super) const ZERO: Symmetric = [Block::ZERO; 3];

/// The modes are taken to coincide if the square of their relative distance is below this.
const COINCIDING: f64 = 1e-27;

impl<S: Simd> At<S> {
    #[inline(always)]
    fn put_matrix(self, out: &mut Sum, [mut a, mut b, mut c]: [Pair<S>; 3]) {
        if out.add {
            let had = self.matrix(out.matrix);
            (a, b, c) = (a + had[0], b + had[1], c + had[2]);
        }
        self.set(&mut out.matrix[0], a);
        self.set(&mut out.matrix[1], b);
        self.set(&mut out.matrix[2], c);
    }

    #[inline(always)]
    fn constant(self, value: f64) -> Pair<S> {
        Pair(self.splat(value), self.splat(0.0))
    }
}

/// Where a matrix goes: in place of what is there, or on top of it.
pub(super) struct Sum<'a> {
    pub matrix: &'a mut Symmetric,
    pub add: bool,
}

/// Tᵀ·M·T for T = [1 p; q 1].
#[inline(always)]
fn congruent<S: Simd>([m11, m12, m22]: [Pair<S>; 3], p: Pair<S>, q: Pair<S>) -> [Pair<S>; 3] {
    let (a, b) = (q.mul_add(m12, m11), q.mul_add(m22, m12));
    let (c, d) = (p.mul_add(m11, m12), p.mul_add(m12, m22));
    [q.mul_add(b, a), p.mul_add(a, b), p.mul_add(c, d)]
}

/// T, as p, q and the square of its determinant.
#[derive(Clone)]
pub(super) struct Basis {
    p: Block,
    q: Block,
    determinant_squared: Block,
}

/// A three-wire cable over a block of frequencies.
#[derive(Clone)]
pub(super) struct Modes {
    basis: Basis,
    waves: [Wave; 2],
}

/// Room for the electrical lengths of both modes of one line.
pub(super) type Angles = [Angle; 2];

impl Modes {
    pub const ZERO: Self = Self {
        basis: Basis {
            p: Block::ZERO,
            q: Block::ZERO,
            determinant_squared: Block::ZERO,
        },
        waves: [Wave::ZERO; 2],
    };

    /// Takes the first block of `constants`. `growth` is raised where the modes are hard to part.
    pub fn evaluate(&mut self, arch: Arch, constants: &[Coupled], omega: &Row, growth: &mut Row) {
        let (mut z, mut y) = (ZERO, ZERO);
        for (k, (z, y)) in z.iter_mut().zip(&mut y).enumerate() {
            let entry = |at: &Coupled| *[&at.live, &at.mutual, &at.neutral][k];
            z.re.gather(constants, |at| entry(at).r);
            z.im.gather(constants, |at| entry(at).l);
            y.re.gather(constants, |at| entry(at).g);
            y.im.gather(constants, |at| entry(at).c);
        }
        decouple(arch, omega, &mut z, &mut y, &mut self.basis, growth);
        self.waves[0].set(arch, &z[0], &y[0]);
        self.waves[1].set(arch, &z[2], &y[2]);
    }

    /// The admittance matrix at one end of a line that has `far` at the other.
    pub fn stub(
        &self,
        arch: Arch,
        (metres, angles): (f64, &mut Angles),
        far: &Symmetric,
        near: Sum,
        growth: &mut Row,
    ) {
        for (angle, wave) in angles.iter_mut().zip(&self.waves) {
            angle.halve(arch, wave, metres);
        }
        stub(arch, self, angles, far, near, growth);
    }

    /// The admittance matrix of a line: `own` at either end, and `mutual` between the ends.
    pub fn admittances(
        &self,
        arch: Arch,
        (metres, angle): (f64, &mut Angle),
        [own, mutual]: [&mut Symmetric; 2],
        growth: &mut Row,
    ) {
        for (wave, k) in self.waves.iter().zip([0, 2]) {
            let arms = Arms {
                series: Out::replacing(&mut mutual[k]),
                shunt: &mut own[k],
                growth,
            };
            angle.pi(arch, wave, metres, arms);
        }
        couple(arch, &self.basis, own, mutual);
    }
}

kernel! {
    /// Turns R, L, G and C, held in the places of Z and Y, into the Z and Y of the modes.
    fn decouple(
        at;
        omega: &'a Row,
        series: &'a mut Symmetric,
        shunt: &'a mut Symmetric,
        basis: &'a mut Basis,
        growth: &'a mut Row,
    ) {
        let (mut z, mut y) = (at.matrix(series), at.matrix(shunt));
        for k in 0..3 {
            (z[k].1, y[k].1) = (z[k].1 * at.real(omega), y[k].1 * at.real(omega));
        }
        let (zero, half, one) = (at.splat(0.0), at.splat(0.5), at.splat(1.0));
        let (first, second) = (z[0] * y[0], z[2] * y[2]);
        let (above, below) = (z[0].mul_add(y[1], z[1] * y[2]), z[1].mul_add(y[0], z[2] * y[1]));
        let apart = (first - second).scale(half);

        // The root of the discriminant that does not cancel against `apart`.
        let square = apart.mul_add(apart, above * below);
        let larger = ((square.norm_sqr().sqrt() + square.0.abs()) * half).sqrt();
        let smaller = square.1 / (larger + larger);
        let root = Pair(
            square.0.if_above(zero, larger, smaller),
            square.0.if_above(zero, smaller, larger),
        );
        let sign = root.mul_conj(apart).0.if_above(zero, one, one.negated());
        let q = below.over(apart + root.scale(sign));
        let distance = apart.norm_sqr() + above.norm_sqr() + below.norm_sqr();
        let least = (first + second).norm_sqr() * at.splat(COINCIDING);
        let q = Pair(distance.if_above(least, q.0, zero), distance.if_above(least, q.1, zero));
        let p = q.mul_add(y[2], y[1]).over(q.mul_add(y[1], y[0])).negated();

        let determinant = at.constant(1.0) - p * q;
        let condition = (one + p.norm_sqr()) * (one + q.norm_sqr()) / determinant.norm_sqr();
        at.raise(growth, condition * condition);
        let squared = determinant * determinant;
        let (z, y) = (congruent(z, q.negated(), p.negated()), congruent(y, p, q));
        for k in [0, 2] {
            at.set(&mut series[k], z[k].over(squared));
            at.set(&mut shunt[k], y[k]);
        }
        at.set(&mut basis.p, p);
        at.set(&mut basis.q, q);
        at.set(&mut basis.determinant_squared, squared);
    }
}

kernel! {
    /// (C + D·Y)·(A + B·Y)⁻¹ in the modes, where A, B, C and D are diagonal.
    fn stub(
        at;
        modes: &'a Modes,
        angles: &'a Angles,
        far: &'a Symmetric,
        near: Sum<'a>,
        growth: &'a mut Row,
    ) {
        let (p, q) = (at.get(&modes.basis.p), at.get(&modes.basis.q));
        let far = at.matrix(far);
        at.raise(growth, far[0].norm_sqr().max(far[2].norm_sqr()));
        let [y11, y12, y22] = congruent(far, p, q);
        let ([a1, b1, c1], scale1) = angles[0].chain(at, &modes.waves[0]);
        let ([a2, b2, c2], scale2) = angles[1].chain(at, &modes.waves[1]);
        let (volts1, volts2) = (b1.mul_add(y11, a1), b2.mul_add(y22, a2));
        let (amperes1, amperes2) = (a1.mul_add(y11, c1), a2.mul_add(y22, c2));
        let crossed = y12.negated() * y12;
        let (crossed1, crossed2) = (b1 * crossed, b2 * crossed);
        let determinant = volts1.mul_add(volts2, b1 * crossed2);
        let over = (determinant * at.get(&modes.basis.determinant_squared)).inverse();
        let modal = [
            amperes1.mul_add(volts2, a1 * crossed2),
            y12.scale(scale1 * scale2),
            amperes2.mul_add(volts1, a2 * crossed1),
        ];
        let [y11, y12, y22] = congruent(modal, p.negated(), q.negated());
        at.put_matrix(&mut near, [y11 * over, y12 * over, y22 * over]);
    }
}

kernel! {
    /// Turns the shunt arms of the modes, in `own`, and their series arms into the two matrices.
    fn couple(at; basis: &'a Basis, own: &'a mut Symmetric, mutual: &'a mut Symmetric) {
        let (p, q) = (at.get(&basis.p).negated(), at.get(&basis.q).negated());
        let (over, zero) = (at.get(&basis.determinant_squared).inverse(), at.constant(0.0));
        let series = [at.get(&mutual[0]) * over, zero, at.get(&mutual[2]) * over];
        let shunt = [at.get(&own[0]) * over, zero, at.get(&own[2]) * over];
        let (series, shunt) = (congruent(series, p, q), congruent(shunt, p, q));
        for k in 0..3 {
            at.set(&mut own[k], series[k] + shunt[k]);
            at.set(&mut mutual[k], series[k].negated());
        }
    }
}

kernel! {
    /// The matrix of an admittance on the voltage that has these weights.
    fn tap(at; siemens: &'a Block, weights: [f64; 2], out: Sum<'a>) {
        let (y, [live, neutral]) = (at.get(siemens), weights);
        let matrix = [
            y.scale(at.splat(live * live)),
            y.scale(at.splat(live * neutral)),
            y.scale(at.splat(neutral * neutral)),
        ];
        at.put_matrix(&mut out, matrix);
    }
}

kernel! {
    /// Minus one over a pivot. A large one, in siemens, rounds off the small ones beside it.
    fn pivot(at; value: &'a mut Block, growth: &'a mut Row) {
        let siemens = at.get(value);
        at.raise(growth, siemens.norm_sqr());
        at.set(value, siemens.negated().inverse());
    }
}
