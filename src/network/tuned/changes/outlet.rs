//! What the receiver hears when an admittance and a source of noise come or go at one outlet.

use pulp::Arch;

use super::norton::Norton;
use crate::network::tuned::inverse::Factors;
use crate::network::tuned::lanes::{At, BLOCK, Block, Pair, Row, kernel};
use crate::network::tuned::solution::{Solution, Terms, entry, value};

/// The square of the factor by which a change may amplify rounding errors. Eight digits are left,
/// which is plenty for a data rate.
const MAX_GROWTH: f64 = 1e16;

/// The part of a [`Solution`] that concerns live and neutral at one outlet.
pub(super) struct Outlet {
    impedances: [Block; 3],
    covariances: [Block; 3],
    signal: [Block; 2],
    transfers: [Block; 2],
    with_receiver: [Block; 2],
}

impl Outlet {
    pub const ZERO: Self = Self {
        impedances: [Block::ZERO; 3],
        covariances: [Block::ZERO; 3],
        signal: [Block::ZERO; 2],
        transfers: [Block::ZERO; 2],
        with_receiver: [Block::ZERO; 2],
    };

    pub fn read(&mut self, arch: Arch, factors: &Factors, wires: &[Terms; 2], from: &Solution) {
        for (k, wire) in wires.iter().enumerate() {
            value(arch, factors, &from.signal, wire, &mut self.signal[k]);
            value(arch, factors, &from.transfers, wire, &mut self.transfers[k]);
            if from.is_noisy() {
                value(
                    arch,
                    factors,
                    &from.with_receiver,
                    wire,
                    &mut self.with_receiver[k],
                );
            }
        }
        for (k, pair) in [[0, 0], [0, 1], [1, 1]].into_iter().enumerate() {
            let pair = pair.map(|wire| &wires[wire][..]);
            entry(
                arch,
                factors,
                &from.impedances,
                1.0,
                pair,
                &mut self.impedances[k],
            );
            if from.is_noisy() {
                entry(
                    arch,
                    factors,
                    &from.covariances,
                    -1.0,
                    pair,
                    &mut self.covariances[k],
                );
            }
        }
    }
}

/// What the receiver hears at each frequency of a block.
#[derive(Clone)]
pub(crate) struct Heard {
    /// |H|².
    pub(super) power: Row,
    /// In W/Hz.
    pub(super) noise: Row,
}

impl Heard {
    pub(super) const ZERO: Self = Self {
        power: Row::ZERO,
        noise: Row::ZERO,
    };

    /// |H|² and the noise of the loads in W/Hz, for a whole block even at the end of the grid.
    pub fn values(&self) -> impl Iterator<Item = (f64, f64)> {
        self.power.0.iter().copied().zip(self.noise.0)
    }
}

/// The outcome of one change.
pub(super) struct Changed {
    pub heard: Heard,
    /// With the load in place, but silent.
    pub silenced: Heard,
    /// Below zero, or not a number, where too many digits have cancelled.
    margin: Row,
}

impl Changed {
    pub const ZERO: Self = Self {
        heard: Heard::ZERO,
        silenced: Heard::ZERO,
        margin: Row::ZERO,
    };

    pub fn is_sound(&self, points: usize) -> bool {
        let margins = self.margin.0[..points].iter();
        margins.fold(true, |all, &margin| all & (margin >= 0.0))
    }
}

kernel! {
    /// Adds `load`, whose noise has this `level`, or takes it away if `sign` is -1.
    ///
    /// The outlet's transfer impedances r become u = (1 + Z·Y)⁻¹·r, and the receiver loses (Y·u)ᵀ
    /// times any voltage that the outlet had.
    fn change(
        at;
        whole: &'a Solution<'a>,
        outlet: &'a Outlet,
        load: &'a Norton,
        level: &'a Row,
        sign: f64,
        out: &'a mut Changed,
    ) {
        let (zero, one, signs) = (at.splat(0.0), at.splat(1.0), at.splat(sign));
        let [z11, z12, z22] = at.matrix(&outlet.impedances);
        let [y11, y12, y22] = at.matrix(&load.admittance);
        let (y11, y12, y22) = (y11.scale(signs), y12.scale(signs), y22.scale(signs));
        let (p11, p12) = (z11.mul_add(y11, z12 * y12), z11.mul_add(y12, z12 * y22));
        let (p21, p22) = (z12.mul_add(y11, z22 * y12), z12.mul_add(y12, z22 * y22));
        let (m11, m22, crossed) = (Pair(p11.0 + one, p11.1), Pair(p22.0 + one, p22.1), p12 * p21);
        let over = (m11 * m22 - crossed).inverse();
        let terms = (one + p11.norm_sqr()).mul_add(one + p22.norm_sqr(), crossed.norm_sqr());
        let growth = terms * over.norm_sqr();
        let (r1, r2) = (at.get(&outlet.transfers[0]), at.get(&outlet.transfers[1]));
        let (u1, u2) = ((m22 * r1 - p12 * r2) * over, (m11 * r2 - p21 * r1) * over);
        let (c1, c2) = (y11.mul_add(u1, y12 * u2), y12.mul_add(u1, y22 * u2));

        let drop = c1.mul_add(at.get(&outlet.signal[0]), c2 * at.get(&outlet.signal[1]));
        let (h, noise) = (at.get(&whole.h), at.real(&whole.noise.re));
        let power = (h - drop).norm_sqr();

        let [w11, w12, w22] = at.matrix(&outlet.covariances);
        let (a1, a2) = (at.get(&outlet.with_receiver[0]), at.get(&outlet.with_receiver[1]));
        let squares = noise + c1.norm_sqr().mul_add(w11.0, c2.norm_sqr() * w22.0);
        let products = (c1 * w12).mul_conj(c2).0 - c1.mul_add(a1, c2 * a2).0;
        let others = squares + products + products;
        let (j1, j2) = (at.get(&load.currents[0]), at.get(&load.currents[1]));
        let own = j1.mul_add(u1, j2 * u2).norm_sqr() * at.real(level);
        let own_before = j1.mul_add(r1, j2 * r2).norm_sqr() * at.real(level);
        let changed = own.mul_add(signs, others);
        let silenced = signs.if_above(zero, others, noise - own_before);
        at.set_real(&mut out.heard.power, power);
        at.set_real(&mut out.heard.noise, changed.max(zero));
        at.set_real(&mut out.silenced.power, signs.if_above(zero, power, h.norm_sqr()));
        at.set_real(&mut out.silenced.noise, silenced.max(zero));

        let most = at.splat(MAX_GROWTH);
        let least = changed.if_above(silenced, silenced, changed).max(zero) + at.real(&whole.floor);
        let noise_growth = (squares + own) / least;
        let of_noise = most - growth * noise_growth * noise_growth;
        let of_signal = most * power - growth * (power + drop.norm_sqr());
        // A comparison with what is not a number fails, and so keeps it.
        let margin = of_noise.if_above(zero, of_signal, of_noise);
        at.set_real(&mut out.margin, margin);
    }
}
