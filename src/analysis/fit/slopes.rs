//! The S-parameters of a network, and their derivatives by reciprocity.
//!
//! With V and I the solutions for one ampere into port a and into port b, a small change of the
//! series impedance Z and the shunt admittance Y along the wiring changes the transfer impedance by
//! ∫ (δZ·Ia·Ib - δY·Va·Vb) dx. So one solution for each port gives every derivative.

use std::f64::consts::TAU;

use crate::cable::PerMetre;
use crate::network::{Error, EvaluatedCable, Extras, Network, Parameter, Voltages};
use crate::rf::{Complex, Grid, Impedance, REFERENCE_OHMS, Trace};

/// The relative step over which a load's or a part's admittance is differentiated.
const STEP: f64 = 1e-6;

/// A network without cords, solved with 50 ohm at one or two ports.
pub(super) struct Solution<'a> {
    network: Network,
    nodes: &'a [usize],
    grid: &'a Grid,
    cables: &'a [EvaluatedCable],
    voltages: Voltages,
}

/// What a cable does to a wave at one frequency.
#[derive(Clone, Copy)]
struct Medium {
    gamma: Complex,
    admittance: Complex,
    /// The shares of Z and of Y that go with the velocity. The rest goes with the loss.
    lossless: [Complex; 2],
}

impl Medium {
    fn new(at: &PerMetre, reference: &PerMetre, hz: f64) -> Self {
        let (gamma, series) = (at.propagation(hz), at.series(hz));
        let omega = Complex::I * TAU * hz;
        Self {
            gamma,
            admittance: gamma / series,
            lossless: [
                omega * reference.l / series,
                omega * reference.c / at.shunt(hz),
            ],
        }
    }
}

impl<'a> Solution<'a> {
    pub fn new(
        network: Network,
        nodes: &'a [usize],
        grid: &'a Grid,
        cables: &'a [EvaluatedCable],
    ) -> Result<Self, Error> {
        let extras = Extras { cables, loads: &[] };
        Ok(Self {
            voltages: network.voltages(nodes, grid, extras)?,
            network,
            nodes,
            grid,
            cables,
        })
    }

    /// The S-parameter between the ports of these positions.
    pub fn s(&self, [a, b]: [usize; 2]) -> impl Iterator<Item = Complex> {
        let volts = self.voltages.at(self.nodes[a], b).iter();
        volts.map(move |z| z * (2.0 / REFERENCE_OHMS) - f64::from(a == b))
    }

    /// dS/d(ln factor) for each parameter: the first pair of ports over the grid, then the next.
    pub fn slopes(
        &self,
        parameters: impl Iterator<Item = Parameter>,
        pairs: &[[usize; 2]],
    ) -> Result<Vec<Vec<Complex>>, Error> {
        let (network, points) = (&self.network, self.grid.points());
        let count = points * pairs.len();
        let mut media = vec![Vec::new(); network.cables().len()];
        // What a relative change of Z does, and minus what one of Y does, over a whole cable.
        let mut totals = vec![vec![[Complex::ZERO; 2]; count]; media.len()];
        let mut lengths = Vec::with_capacity(network.lines().len());
        for line in network.lines() {
            if media[line.cable].is_empty() {
                media[line.cable] = self.media(line.cable)?;
            }
            let mut own = vec![Complex::ZERO; count];
            let ends = |port| [line.from, line.to].map(|node| self.voltages.at(node, port));
            let ends = [ends(0), ends(self.nodes.len() - 1)];
            let laid = media[line.cable].iter().filter(|_| line.length > 0.0);
            for (point, medium) in laid.enumerate() {
                let angle = medium.gamma * line.length;
                let through = (-angle).exp();
                let rest = 1.0 - through * through;
                // The wave that leaves each end, times `rest`.
                let waves = ends.map(|[from, to]| {
                    let (from, to) = (from[point], to[point]);
                    [from - through * to, to - through * from]
                });
                let over_rest = rest.inv();
                let common = medium.admittance * over_rest * (2.0 / REFERENCE_OHMS);
                let crossed = common * over_rest * through * angle;
                for (pair, &[a, b]) in pairs.iter().enumerate() {
                    let (a, b, row) = (waves[a], waves[b], pair * points + point);
                    let along = 0.5 * common * (a[0] * b[0] + a[1] * b[1]);
                    let against = crossed * (a[0] * b[1] + a[1] * b[0]);
                    own[row] = -2.0 * against;
                    let total = &mut totals[line.cable][row];
                    *total = [total[0] + along - against, total[1] + along + against];
                }
            }
            lengths.push(own);
        }
        let of_cable = |cable: usize, slope: fn([Complex; 2], [Complex; 2]) -> Complex| {
            let lossless = media[cable].iter().map(|medium| medium.lossless).cycle();
            let rows = totals[cable].iter().zip(lossless);
            let mut slopes: Vec<_> = rows.map(|(&total, shares)| slope(total, shares)).collect();
            slopes.resize(count, Complex::ZERO);
            slopes
        };
        let slope = |parameter| {
            Ok(match parameter {
                Parameter::Length(line) => std::mem::take(&mut lengths[line]),
                Parameter::Velocity(it) => of_cable(it, |[z, y], [l, c]| y * c - z * l),
                Parameter::Impedance(it) => of_cable(it, |[z, y], _| z + y),
                Parameter::Loss(it) => of_cable(it, |[z, y], [l, c]| z * (1.0 - l) - y * (1.0 - c)),
                Parameter::LossBalance(it) => {
                    of_cable(it, |[z, y], [l, c]| z * (1.0 - l) + y * (1.0 - c))
                }
                Parameter::Part(part, _) => {
                    let [from, to] = network.parts()[part].0;
                    self.of_element(parameter, from, Some(to), pairs, |network| {
                        let [series, ..] = network.parts()[part].1.model.arms(self.grid)?;
                        Ok(series)
                    })?
                }
                Parameter::Load(load, _) => {
                    self.of_element(parameter, network.loads()[load].0, None, pairs, |network| {
                        network.loads()[load].1.model.impedance(self.grid)
                    })?
                }
            })
        };
        parameters.map(slope).collect()
    }

    fn media(&self, cable: usize) -> Result<Vec<Medium>, Error> {
        let named = &self.network.cables()[cable];
        let constants = named.constants(self.grid, self.cables)?;
        let reference = named.cable.at_reference().map_err(named.blame())?;
        let points = constants.iter().zip(self.grid.hz());
        Ok(points
            .map(|(at, &hz)| Medium::new(at, &reference, hz))
            .collect())
    }

    /// For an `impedance` from a node to another, or to neutral.
    fn of_element(
        &self,
        parameter: Parameter,
        from: usize,
        to: Option<usize>,
        pairs: &[[usize; 2]],
        impedance: impl Fn(&Network) -> Result<Trace<Impedance>, Error>,
    ) -> Result<Vec<Complex>, Error> {
        let before = impedance(&self.network)?;
        let after = impedance(&self.network.varied([(parameter, STEP.exp())]))?;
        let across = |port: usize, point: usize| {
            let at = |node| self.voltages.at(node, port)[point];
            at(from) - to.map_or(Complex::ZERO, at)
        };
        let changes = before.values().iter().zip(after.values());
        let changes = changes.map(|(before, after)| (after.finv() - before.finv()) / STEP);
        let slopes = pairs.iter().flat_map(|&[a, b]| {
            let points = changes.clone().enumerate();
            points.map(move |(i, dy)| -dy * across(a, i) * across(b, i) * (2.0 / REFERENCE_OHMS))
        });
        let finite = slopes.map(|slope| {
            if slope.is_finite() {
                slope
            } else {
                Complex::ZERO
            }
        });
        Ok(finite.collect())
    }
}
