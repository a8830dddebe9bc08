//! Placing the poles, by vector fitting with the relaxed condition (Gustavsen 2006).

use super::{Poles, Samples, eigenvalues};
use crate::rf::Complex;
use crate::rf::least_squares::Triangular;

/// Poles much above the band cannot be told from a constant, and make a circuit stiff.
const FARTHEST: f64 = 1e3;

/// Sets of `order` poles that fit `data`: from two starts, early and late in the iteration.
///
/// Data that no passive load could give draws poles to where a passive model cannot use them, so
/// in two further sets only some of the poles are placed, and the rest are spread evenly.
pub(super) fn candidates(data: &Samples, order: usize) -> Vec<Poles> {
    let lowest = data.x.iter().copied().find(|&x| x > 0.0).unwrap_or(1.0);
    let place = |i: usize, count: usize| (i as f64 + 0.5) / count as f64;
    let resonant = (0..order / 2)
        .map(|i| Complex::new(-0.01, 1.0) * (lowest + (1.0 - lowest) * place(i, order / 2)))
        .chain((order % 2 == 1).then_some(Complex::from(-lowest.sqrt())));
    let smooth =
        |count: usize| (0..count).map(move |i| Complex::from(-lowest.powf(place(i, count))));
    let iterate = |start: Vec<Complex>| {
        std::iter::successors(Some(Poles(start)), |poles| relocate(poles, data))
    };
    let mut found = Vec::new();
    for start in [resonant.collect(), smooth(order).collect()] {
        let kept = iterate(start)
            .take(17)
            .enumerate()
            .filter(|(i, _)| [1, 3, 8, 16].contains(i));
        found.extend(kept.map(|(_, poles)| poles));
    }
    for placed in [1, order / 2]
        .into_iter()
        .filter(|placed| (1..order).contains(placed))
    {
        let few = iterate(smooth(placed).collect()).take(9).last();
        found.extend(
            few.map(|Poles(few)| Poles(few.into_iter().chain(smooth(order - placed)).collect())),
        );
    }
    found
}

/// Fits σ·data and σ on the present poles; the zeros of σ are better ones.
fn relocate(poles: &Poles, data: &Samples) -> Option<Poles> {
    let (mut a, b) = poles.state_space();
    let (order, count) = (b.len(), data.x.len() as f64);
    let (mut rows, mut mean) = (Vec::new(), vec![0.0; order + 1]);
    for (&x, value) in data.x.iter().zip(&data.values) {
        let basis = poles.basis(x);
        let row = || {
            basis
                .iter()
                .copied()
                .chain(basis.iter().map(|b| -b * value))
                .chain([Complex::ZERO])
        };
        rows.extend(row().map(|v| v.re).chain(row().map(|v| v.im)));
        mean.iter_mut()
            .zip(&basis)
            .for_each(|(mean, b)| *mean += b.re / count);
    }
    // The mean of σ is held at 1, or zero would solve everything.
    let weight = count.sqrt();
    rows.extend(
        std::iter::repeat_n(0.0, order + 1)
            .chain(mean.iter().map(|m| m * weight))
            .chain([weight]),
    );
    let solution = Triangular::new(&rows, 2 * (order + 1), 1e-10).solve()?;
    let sigma = &solution.as_slice()[order + 1..];
    let constant = sigma[order].abs().max(1e-8).copysign(sigma[order]);
    for i in 0..order {
        for j in 0..order {
            a[(i, j)] -= b[i] * sigma[j] / constant;
        }
    }
    let zeros = eigenvalues(a)?;
    // A resonance narrower than the spacing of the points would be a fit to noise.
    let spacing = |x: f64| {
        let above = data
            .x
            .partition_point(|&other| other < x)
            .clamp(1, data.x.len() - 1);
        data.x[above] - data.x[above - 1]
    };
    let stable = |zero: &Complex| {
        let least = if zero.im == 0.0 {
            1e-9
        } else {
            0.05 * spacing(zero.im).min(zero.im)
        };
        Complex::new(-zero.re.abs().max(least), zero.im) / (zero.norm() / FARTHEST).max(1.0)
    };
    let moved = Poles(
        zeros
            .iter()
            .filter(|zero| zero.im >= 0.0)
            .map(stable)
            .collect(),
    );
    (moved.basis(0.0).len() == order + 1).then_some(moved)
}
