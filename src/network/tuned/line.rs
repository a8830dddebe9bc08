//! The arithmetic of a line over a block of frequencies.
//!
//! exp(-γl) enters only through tan βl and tanh αl. Both are short rational functions, neither
//! can overflow, and both keep their relative accuracy on an electrically short line. Each kernel
//! is one short loop, so that the processor overlaps many of its iterations.

use std::f64::consts::FRAC_1_PI;

use pulp::{Arch, Simd};

use super::lanes::{At, BLOCK, Block, Out, Pair, Real, Row, kernel, widely};
use crate::cable::PerMetre;

/// tan(πx) = x·P(x²)/Q(x²) for |x| ≤ 1/2, interpolated at the Chebyshev nodes. The angle of
/// (Q, x·P) is within 7e-16 of πx, relatively.
const TAN_P: [f64; 4] = [
    -0.054858467918728476,
    1.0535457198156384,
    -4.140278804423619,
    3.1415926535897913,
];
const TAN_Q: [f64; 5] = [
    0.004865966870669156,
    -0.30264905661510644,
    2.506397376032464,
    -4.607759808702022,
    1.0,
];

/// tanh x = x·P(x²)/Q(x²), the Padé approximant: within 3e-15 up to [`TANH_REACH`].
const TANH_P: [f64; 3] = [21.0, 1260.0, 10395.0];
/// After a leading coefficient of 1.
const TANH_Q: [f64; 3] = [210.0, 4725.0, 10395.0];
const TANH_REACH: f64 = 0.35;

/// Adding and subtracting 1.5·2⁵² rounds to a whole number.
const ROUNDER: f64 = 6_755_399_441_055_744.0;

/// α/β of a lossless line. Far below rounding, it keeps an exact resonance from dividing by zero.
const LEAST_LOSS: f64 = 1e-20;

/// A cable over a block of frequencies.
#[derive(Clone)]
pub(super) struct Wave {
    /// α, in Np/m.
    nepers: Row,
    /// β/π, per metre.
    half_turns: Row,
    impedance: Block,
    admittance: Block,
    /// The greatest |α| of the block.
    most_nepers: f64,
}

impl Wave {
    pub const ZERO: Self = Self {
        nepers: Row::ZERO,
        half_turns: Row::ZERO,
        impedance: Block::ZERO,
        admittance: Block::ZERO,
        most_nepers: 0.0,
    };

    /// Takes the first block of `constants`.
    pub fn evaluate(&mut self, arch: Arch, constants: &[PerMetre], omega: &Row) {
        widely!(arch, {
            self.impedance.re.gather(constants, |at| at.r);
            self.impedance.im.gather(constants, |at| at.l);
            self.admittance.re.gather(constants, |at| at.g);
            self.admittance.im.gather(constants, |at| at.c);
        });
        self.propagate(arch, omega);
    }

    /// Takes Z and Y themselves.
    pub fn set(&mut self, arch: Arch, series: &Block, shunt: &Block) {
        self.impedance.clone_from(series);
        self.admittance.clone_from(shunt);
        self.propagate(arch, &Row([1.0; BLOCK]));
    }

    fn propagate(&mut self, arch: Arch, omega: &Row) {
        propagation(arch, omega, self);
        // The bits of positive numbers sort as the numbers do, and compare faster.
        let bits = self.nepers.0.iter().map(|alpha| alpha.abs().to_bits());
        self.most_nepers = f64::from_bits(widely!(arch, { bits.fold(0, u64::max) }));
    }
}

kernel! {
    /// Turns R, L, G and C, held in the places of Zc and Yc, into γ, Zc and Yc.
    fn propagation(at; omega: &'a Row, wave: &'a mut Wave) {
        let (Pair(r, l), Pair(g, c)) = (at.get(&wave.impedance), at.get(&wave.admittance));
        let (series, shunt) = (Pair(r, l * at.real(omega)), Pair(g, c * at.real(omega)));
        let square = series * shunt;
        let size = square.norm_sqr().sqrt();
        let larger = ((size + square.0.abs()) * at.splat(0.5)).sqrt();
        let smaller = square.1 / (larger + larger);
        let alpha = square.0.if_above(at.splat(0.0), larger, smaller);
        let beta = square.0.if_above(at.splat(0.0), smaller, larger);
        let over_size = size.inverse();
        at.set(&mut wave.impedance, series.mul_conj(Pair(alpha, beta)).scale(over_size));
        at.set(&mut wave.admittance, shunt.mul_conj(Pair(alpha, beta)).scale(over_size));
        at.set_real(&mut wave.nepers, beta.mul_add(at.splat(LEAST_LOSS), alpha));
        at.set_real(&mut wave.half_turns, beta * at.splat(FRAC_1_PI));
    }
}

/// The electrical length of one line: tan βl = `rise`/`run`, tanh αl, and sech² αl.
pub(super) struct Angle {
    rise: Row,
    run: Row,
    tanh: Row,
    sech_squared: Row,
}

impl Angle {
    pub const ZERO: Self = Self {
        rise: Row::ZERO,
        run: Row::ZERO,
        tanh: Row::ZERO,
        sech_squared: Row::ZERO,
    };

    /// The admittance at one end of a line with `far` across the other.
    pub fn stub(&mut self, arch: Arch, wave: &Wave, metres: f64, far: &Block, near: Out) {
        self.evaluate(arch, wave, metres, false);
        stub(arch, wave, self, far, near);
    }

    /// The same as [`stub`](Self::stub), with what the voltage at the far end depends on.
    pub fn branch(&mut self, arch: Arch, wave: &Wave, metres: f64, far: &Block, branch: Branch) {
        self.halve(arch, wave, metres);
        fold(arch, wave, self, far, branch);
    }

    /// The series arm and each shunt arm of the Π equivalent of a line, as admittances.
    pub fn pi(&mut self, arch: Arch, wave: &Wave, metres: f64, arms: Arms) {
        self.halve(arch, wave, metres);
        pi(arch, wave, self, arms);
    }

    /// Becomes the angle of half of a line.
    pub fn halve(&mut self, arch: Arch, wave: &Wave, metres: f64) {
        self.evaluate(arch, wave, 0.5 * metres, true);
    }

    /// A, B and C of the line that was [halved](Self::halve), each times the real factor that
    /// comes with them. Unlike the angle of the whole line, the half keeps their sign.
    #[inline(always)]
    pub fn chain<S: Simd>(&self, at: At<S>, wave: &Wave) -> ([Pair<S>; 3], Real<S>) {
        let (rise, run, tanh) = (at.real(&self.rise), at.real(&self.run), at.real(&self.tanh));
        let (level, even, odd) = (run * run, tanh.mul_add(tanh, at.splat(1.0)), tanh + tanh);
        let (cos, sin) = (rise.mul_neg_add(rise, level), (rise + rise) * run);
        let (cosh, sinh) = (Pair(even * cos, odd * sin), Pair(odd * cos, even * sin));
        let chain = [
            cosh,
            sinh * at.get(&wave.impedance),
            sinh * at.get(&wave.admittance),
        ];
        (
            chain,
            rise.mul_add(rise, level) * at.real(&self.sech_squared),
        )
    }

    fn evaluate(&mut self, arch: Arch, wave: &Wave, metres: f64, needs_sech: bool) {
        let (mut part, mut halvings) = (metres, 0);
        while wave.most_nepers * part > TANH_REACH && halvings < 64 {
            (part, halvings) = (0.5 * part, halvings + 1);
        }
        tangents(arch, wave, metres, part, self);
        if needs_sech || halvings > 0 {
            sech_squared(arch, self);
        }
        for _ in 0..halvings {
            double_loss(arch, self);
        }
    }
}

kernel! {
    /// tan βl over `metres`, and tanh αl over `part` of them.
    fn tangents(at; wave: &'a Wave, metres: f64, part: f64, angle: &'a mut Angle) {
        let (per_metre, metres) = (at.real(&wave.half_turns), at.splat(metres));
        let minus_whole = at.splat(ROUNDER) - per_metre.mul_add(metres, at.splat(ROUNDER));
        let x = per_metre.mul_add(metres, minus_whole);
        let square = x * x;
        at.set_real(&mut angle.rise, x * at.polynomial(square, TAN_P));
        at.set_real(&mut angle.run, at.polynomial(square, TAN_Q));

        let x = at.real(&wave.nepers) * at.splat(part);
        let square = x * x;
        let tanh = x * at.polynomial(square, TANH_P) / at.monic(square, TANH_Q);
        at.set_real(&mut angle.tanh, tanh);
    }
}

kernel! {
    fn sech_squared(at; angle: &'a mut Angle) {
        let tanh = at.real(&angle.tanh);
        at.set_real(&mut angle.sech_squared, tanh.mul_neg_add(tanh, at.splat(1.0)));
    }
}

kernel! {
    /// Carrying sech² along keeps it accurate after tanh has been rounded to 1.
    fn double_loss(at; angle: &'a mut Angle) {
        let tanh = at.real(&angle.tanh);
        let share = tanh.mul_add(tanh, at.splat(1.0)).inverse();
        let sech = at.real(&angle.sech_squared) * share;
        at.set_real(&mut angle.tanh, (tanh + tanh) * share);
        at.set_real(&mut angle.sech_squared, sech * sech);
    }
}

kernel! {
    /// Carries (V, Zc·I) = (1, Zc·Y) through the phase and then the loss, each up to a factor.
    fn stub(at; wave: &'a Wave, angle: &'a Angle, far: &'a Block, near: Out<'a>) {
        let y = at.get(far) * at.get(&wave.impedance);
        let (rise, run, tanh) = (at.real(&angle.rise), at.real(&angle.run), at.real(&angle.tanh));
        let v = Pair(rise.mul_neg_add(y.1, run), rise * y.0);
        let i = Pair(run * y.0, run.mul_add(y.1, rise));
        let voltage = Pair(tanh.mul_add(i.0, v.0), tanh.mul_add(i.1, v.1));
        let current = Pair(tanh.mul_add(v.0, i.0), tanh.mul_add(v.1, i.1));
        at.put(&mut near, (current * at.get(&wave.admittance)).over(voltage));
    }
}

/// Where a node that is folded into the next one goes.
pub(super) struct Branch<'a> {
    pub near: Out<'a>,
    /// Its impedance with the next node shorted, and its share of the voltage there.
    pub inverse: &'a mut Block,
    pub share: &'a mut Block,
    /// Raised to the square of the share.
    pub growth: &'a mut Row,
}

kernel! {
    fn fold(at; wave: &'a Wave, half: &'a Angle, far: &'a Block, branch: Branch<'a>) {
        let (([a, b, c], scale), far) = (half.chain(at, wave), at.get(far));
        let over = b.mul_add(far, a).inverse();
        let share = over.scale(scale);
        at.put(&mut branch.near, a.mul_add(far, c) * over);
        at.set(branch.inverse, b * over);
        at.set(branch.share, share);
        at.raise(branch.growth, share.norm_sqr());
    }
}

/// Where the Π equivalent of a line goes.
pub(super) struct Arms<'a> {
    pub series: Out<'a>,
    pub shunt: &'a mut Block,
    /// Raised to |tanh(γl/2)|², which is large where the arms nearly cancel.
    pub growth: &'a mut Row,
}

kernel! {
    /// Yc/sinh γl and Yc·tanh(γl/2), from the angle of half the line.
    fn pi(at; wave: &'a Wave, half: &'a Angle, arms: Arms<'a>) {
        let (rise, run, tanh) = (at.real(&half.rise), at.real(&half.run), at.real(&half.tanh));
        let (sinh, cosh) = (Pair(tanh * run, rise), Pair(run, tanh * rise));
        let scale = Pair(rise, run).norm_sqr() * at.real(&half.sech_squared) * at.splat(0.5);
        let common = at.get(&wave.admittance).over(sinh * cosh);
        at.put(&mut arms.series, common.scale(scale));
        at.set(arms.shunt, common * (sinh * sinh));
        at.raise(arms.growth, sinh.norm_sqr() / cosh.norm_sqr());
    }
}
