//! Modified nodal analysis of one frequency in one dense matrix, with each line as the exponential
//! of the telegrapher's equations. It shares nothing with the solvers but the cables' constants.

use std::f64::consts::TAU;

use mainsbench::cable::Conductor;
use mainsbench::network::{Between, LoadModel, Network, PartModel, Switch};
use mainsbench::rf::{Complex, Grid, Matrix2};
use nalgebra::{DMatrix, DVector};

/// A voltage as a sum of unknowns.
type Port = Vec<(usize, f64)>;

struct Dense {
    terms: Vec<(usize, usize, Complex)>,
    size: usize,
}

fn matrix(m: Matrix2) -> DMatrix<Complex> {
    DMatrix::from_row_slice(2, 2, &m.entries())
}

fn wires(node: usize) -> Vec<Port> {
    vec![vec![(2 * node, 1.0)], vec![(2 * node + 1, 1.0)]]
}

fn pair(node: usize, between: Between) -> Port {
    match between {
        Between::LiveEarth => vec![(2 * node, 1.0)],
        Between::NeutralEarth => vec![(2 * node + 1, 1.0)],
        _ => vec![(2 * node, 1.0), (2 * node + 1, -1.0)],
    }
}

impl Dense {
    fn unknown(&mut self) -> usize {
        self.size += 1;
        self.size - 1
    }

    fn impedance(&mut self, port: &Port, ohms: Complex) {
        let current = self.unknown();
        for &(u, x) in port {
            self.terms
                .extend([(u, current, x.into()), (current, u, x.into())]);
        }
        self.terms.push((current, current, -ohms));
    }

    /// (V, I) at `near` is the exponential of [0 Z; Y 0] times (V, I) at `far`.
    fn line(&mut self, near: &[Port], far: &[Port], z: DMatrix<Complex>, y: DMatrix<Complex>) {
        let n = near.len();
        let mut system = DMatrix::zeros(2 * n, 2 * n);
        system.view_mut((0, n), (n, n)).copy_from(&z.scale(0.01));
        system.view_mut((n, 0), (n, n)).copy_from(&y.scale(100.0));
        let chain = system.exp();
        let currents: Vec<usize> = (0..2 * n).map(|_| self.unknown()).collect();
        let state = |ports: &[Port], currents: &[usize]| -> Vec<Port> {
            let currents = currents.iter().map(|&current| vec![(current, 100.0)]);
            ports.iter().cloned().chain(currents).collect()
        };
        let (left, right) = (state(near, &currents[..n]), state(far, &currents[n..]));
        for (i, &row) in currents.iter().enumerate() {
            self.terms
                .extend(left[i].iter().map(|&(u, x)| (row, u, x.into())));
            for (j, port) in right.iter().enumerate() {
                self.terms
                    .extend(port.iter().map(|&(u, x)| (row, u, -x * chain[(i, j)])));
            }
            let (port, sign) = if i < n {
                (&near[i], 1.0)
            } else {
                (&far[i - n], -1.0)
            };
            self.terms
                .extend(port.iter().map(|&(u, x)| (u, row, (sign * x).into())));
        }
    }

    fn of(network: &Network, hz: f64) -> Self {
        let (size, grid) = (2 * network.nodes().len(), Grid::new(vec![hz]).unwrap());
        let mut dense = Self {
            terms: Vec::new(),
            size,
        };
        for line in network.lines() {
            let (mut near, mut far) = (wires(line.from), wires(line.to));
            if let Some(switch) = line.switch {
                dense.impedance(
                    &vec![(2 * line.from + 1, 1.0), (2 * line.to + 1, -1.0)],
                    Complex::ZERO,
                );
                let [down, up] = [dense.unknown(), dense.unknown()];
                (near[1], far) = (far[0].clone(), vec![vec![(down, 1.0)], vec![(up, 1.0)]]);
                if switch == Switch::Closed {
                    dense.impedance(&vec![(down, 1.0), (up, -1.0)], Complex::ZERO);
                }
            }
            let cable = &network.cables()[line.cable].cable;
            if let Ok(constants) = cable.coupled(&grid) {
                let [z, y] = [constants[0].series(hz), constants[0].shunt(hz)]
                    .map(|m| matrix(m).scale(line.length));
                dense.line(&near, &far, z, y);
                continue;
            }
            let at = cable.constants(&grid).unwrap()[0];
            let [z, y] =
                [at.series(hz), at.shunt(hz)].map(|x| DMatrix::from_element(1, 1, x * line.length));
            let across = |ports: &[Port]| [vec![ports[0][0], (ports[1][0].0, -1.0)]];
            dense.line(&across(&near), &across(&far), z, y);
            // These tests end each unearthed cable in a leaf, whose voltage to earth is arbitrary.
            dense.impedance(&far[1], 50.0.into());
        }
        for ([from, to], part) in network.parts() {
            let PartModel::Series {
                r: Some(r),
                l: Some(l),
                ..
            } = part.model
            else {
                panic!("these tests use parts of R and L");
            };
            let shares = match part.wire {
                Some(Conductor::Live) => [1.0, 0.0, 0.0, 0.0],
                Some(Conductor::Neutral) => [0.0, 0.0, 0.0, 1.0],
                Some(_) => [1.0; 4],
                None => [0.5, 0.0, 0.0, 0.5],
            };
            let z = DMatrix::from_row_slice(
                2,
                2,
                &shares.map(|share| share * Complex::new(r, TAU * hz * l)),
            );
            dense.line(&wires(*from), &wires(*to), z, DMatrix::zeros(2, 2));
        }
        for (node, load) in network.loads() {
            if load.model == LoadModel::Lisn {
                let arm = 1.0 / (0.02 + Complex::new(0.0, TAU * hz * 50e-6).inv());
                wires(*node)
                    .iter()
                    .for_each(|wire| dense.impedance(wire, arm));
            } else {
                dense.impedance(
                    &pair(*node, load.between),
                    load.model.impedance(&grid).unwrap().values()[0],
                );
            }
        }
        dense
    }

    /// The voltage at each of `ports` for one ampere into each, row by row.
    fn solve(mut self, ports: &[(Port, Complex)]) -> Vec<Complex> {
        ports
            .iter()
            .for_each(|(port, ohms)| self.impedance(port, *ohms));
        let mut system = DMatrix::<Complex>::zeros(self.size, self.size);
        self.terms.iter().for_each(|&(i, j, x)| system[(i, j)] += x);
        let factors = system.lu();
        let drive = |(port, _): &(Port, Complex)| {
            let mut currents = DVector::<Complex>::zeros(self.size);
            port.iter().for_each(|&(u, x)| currents[u] += x);
            let voltages = factors.solve(&currents).unwrap();
            ports
                .iter()
                .map(move |(port, _)| port.iter().map(|&(u, x)| x * voltages[u]).sum::<Complex>())
        };
        ports.iter().flat_map(drive).collect()
    }
}

/// The entries of the four-port between two nodes, at each frequency in turn.
pub fn four_port(network: &Network, ends: [&str; 2], grid: &Grid) -> Vec<Complex> {
    let ports = ends
        .iter()
        .flat_map(|end| wires(network.node(end).unwrap()));
    let ports: Vec<_> = ports.map(|port| (port, 50.0.into())).collect();
    let at = |&hz: &f64| {
        let z = Dense::of(network, hz).solve(&ports).into_iter().enumerate();
        z.map(|(k, z)| z / 25.0 - f64::from(k % 5 == 0))
    };
    grid.hz().iter().flat_map(at).collect()
}

/// H from live to neutral, with these impedances at the source and at the receiver.
pub fn transfer(network: &Network, ends: [(&str, Complex); 2], grid: &Grid) -> Vec<Complex> {
    let ports =
        ends.map(|(end, ohms)| (pair(network.node(end).unwrap(), Between::LiveNeutral), ohms));
    let at = |&hz: &f64| Dense::of(network, hz).solve(&ports)[1] / ends[0].1;
    grid.hz().iter().map(at).collect()
}
