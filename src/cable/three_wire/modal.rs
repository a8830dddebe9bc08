//! A three-wire cable as two lines of two conductors, which is how a circuit simulator takes it.

use std::f64::consts::TAU;

use super::{Coupled, ThreeWire};
use crate::cable::{Cable, Error, PerMetre, Rlgc, Scale};
use crate::rf::{Complex, Grid, Matrix2};

/// Two lines whose voltages are fixed mixtures of live and neutral.
#[derive(Debug, Clone)]
pub(crate) struct Modal {
    /// The weights of live and neutral in the voltage of each line.
    pub weights: [[f64; 2]; 2],
    pub lines: [Cable; 2],
    /// What is left between the lines: R and G, but no L or C. A symmetric cable leaves nothing.
    pub mutual: Rlgc,
}

impl Cable {
    /// The modes of a three-wire cable, valid up to `stop_hz`; `None` for any other cable.
    pub(crate) fn modal(&self, stop_hz: f64) -> Result<Option<Modal>, Error> {
        Ok(match self.three_wire() {
            None => None,
            Some(ThreeWire::Matrices(_)) => Some(of_matrices(self)?),
            Some(ThreeWire::Symmetric(model)) => {
                let scale: Scale = self.unscaled().1;
                Some(Modal {
                    weights: model.weights(),
                    lines: [
                        model.pair.scaled(scale),
                        model.common_line(stop_hz)?.scaled(scale),
                    ],
                    mutual: Rlgc::default(),
                })
            }
        })
    }
}

/// Uses the modes of L and C alone, which are real and the same at every frequency.
fn of_matrices(cable: &Cable) -> Result<Modal, Error> {
    const HZ: f64 = 1e6;
    let constants = cable.coupled(&Grid::new(vec![0.0, HZ])?)?;
    let (dc, high) = (constants[0], constants[1]);
    let form = |at: &Coupled, part: fn(&PerMetre) -> f64, a: [f64; 2], b: [f64; 2]| {
        let [live, mutual, neutral] = at.entries().map(|entry| part(&entry));
        a[0] * b[0] * live + (a[0] * b[1] + a[1] * b[0]) * mutual + a[1] * b[1] * neutral
    };
    // The rows of a Cholesky factor make C the identity, and a rotation then makes L diagonal.
    let first = [dc.live.c, dc.mutual.c].map(|c| c / dc.live.c.sqrt());
    let second = [0.0, (dc.neutral.c - first[1] * first[1]).sqrt()];
    let l = |a, b| form(&dc, |at| at.l, a, b);
    let angle = 0.5 * (2.0 * l(first, second)).atan2(l(first, first) - l(second, second));
    let weights = [angle, angle + TAU / 4.0].map(|angle| {
        let row = [0, 1].map(|k| angle.cos() * first[k] + angle.sin() * second[k]);
        row.map(|weight| weight / row[0].hypot(row[1]))
    });
    let [[a, b], [c, d]] = weights;
    let volts = [[d, -c], [-b, a]].map(|column| column.map(|x| x / (a * d - b * c)));
    let entry = |i: usize, j: usize| {
        let r = |at: &Coupled| form(at, |at| at.r, weights[i], weights[j]);
        Rlgc {
            r: r(&dc),
            r_sqrt_f: (r(&high) - r(&dc)) / HZ.sqrt(),
            l: l(weights[i], weights[j]),
            g: form(&dc, |at| at.g, volts[i], volts[j]),
            c: form(&dc, |at| at.c, volts[i], volts[j]),
            loss_tangent: (high.live.g - dc.live.g) / (TAU * HZ * dc.live.c),
        }
    };
    let lines = [entry(0, 0), entry(1, 1)];
    let beside = |part: fn(&Rlgc) -> f64| {
        let value = part(&entry(0, 1));
        value * f64::from(value.abs() > 1e-9 * (part(&lines[0]) + part(&lines[1])))
    };
    let mutual = Rlgc {
        r_sqrt_f: beside(|it| it.r_sqrt_f),
        ..Rlgc::new(beside(|it| it.r), 0.0, beside(|it| it.g), 0.0)
    };
    // A mode with no loss of some kind may be left a rounding error below zero.
    let passive = |line: Rlgc| Rlgc {
        r: line.r.max(0.0),
        r_sqrt_f: line.r_sqrt_f.max(0.0),
        g: line.g.max(0.0),
        ..line
    };
    Ok(Modal {
        weights,
        lines: lines.map(|line| Cable::Rlgc(passive(line))),
        mutual,
    })
}

impl Coupled {
    /// The uniform line that equals a cascade of bridged cells: `count` of each length in metres.
    ///
    /// Such a cell has the exact Zc, and an angle of 2·atanh((x/2)/(1 + x²/12)) where the line has
    /// x = γ·l. So Z and Y are both multiplied by one function of Z·Y.
    pub(crate) fn in_bridged_cells(&self, hz: f64, cells: [(f64, f64); 2]) -> Self {
        let (z, y) = (self.series(hz), self.shunt(hz));
        let (square, metres) = (z * y, cells.iter().map(|(count, l)| count * l).sum::<f64>());
        let mean = 0.5 * (square.m11 + square.m22);
        // Shorter cells differ from the line by less than the rounding of the formula below.
        if hz == 0.0 || mean.norm() * cells[0].1.min(metres).powi(2) < 1e-5 {
            return *self;
        }
        let factor = |square: Complex| {
            let angle = |(count, length): (f64, f64)| {
                let x = square.sqrt() * length;
                2.0 * count * (0.5 * x / (1.0 + x * x / 12.0)).atanh()
            };
            cells.map(angle).iter().sum::<Complex>() / (square.sqrt() * metres)
        };
        let apart = square - Matrix2::IDENTITY.scaled(mean);
        let gap = (-apart.determinant()).sqrt();
        let gap = if gap.norm() < 1e-5 * mean.norm() {
            1e-5 * mean
        } else {
            gap
        };
        let (above, below) = (factor(mean + gap), factor(mean - gap));
        let whole = Matrix2::IDENTITY.scaled(0.5 * (above + below))
            + apart.scaled(0.5 * (above - below) / gap);
        let ([z11, z12, _, z22], [y11, y12, _, y22]) =
            ((whole * z).entries(), (y * whole).entries());
        Self::from_entries(
            [(z11, y11), (z12, y12), (z22, y22)].map(|(z, y)| PerMetre::of(z, y, hz)),
        )
    }
}
