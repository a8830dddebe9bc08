//! Solving a network of three conductors.
//!
//! A [`Layout`] says what lies where, a [`Circuit`] is that on one grid, and the tuned solver in
//! `tuned::coupled` runs it, with the [plain] one behind it.

mod circuit;
mod form;
mod layout;
mod noise;
mod plain;
#[cfg(test)]
mod tests;

use pulp::Arch;

pub(super) use circuit::{Circuit, Span};
pub(crate) use form::Form;
pub(crate) use layout::{Layout, Owner, Terminal};
pub(super) use plain::{Equations, WAVE_OHMS, line_waves};

use super::circuit::Extras;
use super::tuned::{Impedances, coupled};
use super::{Between, Ends, Error, Network};
use crate::rf::{Complex, FourPort, Grid, REFERENCE_OHMS};

/// Every port is solved with this across it, which keeps the equations well conditioned whatever
/// is then connected there.
const PORT_SIEMENS: f64 = 1.0 / REFERENCE_OHMS;

impl<'a> Circuit<'a> {
    /// With [`PORT_SIEMENS`] on each port.
    pub fn with_ports(
        network: &'a Network,
        ports: &[Terminal],
        grid: &Grid,
        extras: Extras<'a>,
    ) -> Result<Self, Error> {
        Self::new(network, ports, PORT_SIEMENS, grid, extras)
    }

    /// The admittances of `ends`, which are on the first two ports.
    pub fn admittances(&self, ends: &Ends) -> Result<[Complex; 2], Error> {
        let [from, to] = [0, 1].map(|port| self.voltage(self.ports[port]));
        ends.admittances(from.terms().is_empty(), from == to)
    }

    /// What `result` makes of the impedances of the ports, with `admittances` across them.
    pub fn terminated<const N: usize, T: Copy + Send>(
        &self,
        admittances: [Complex; N],
        result: impl Fn(Impedances<N>) -> T + Sync,
    ) -> Result<Vec<T>, Error> {
        coupled::solve(Arch::new(), self, |mut z: Impedances<N>| {
            connect(&mut z, &admittances);
            result(z)
        })
    }
}

/// Puts `admittances` across the first ports, in place of what they were solved with.
fn connect<const N: usize>(z: &mut Impedances<N>, admittances: &[Complex]) {
    for (port, siemens) in admittances.iter().enumerate() {
        if *siemens != PORT_SIEMENS.into() {
            add_admittance(z, port, siemens - PORT_SIEMENS);
        }
    }
}

/// The port's own row is scaled and never subtracted from, so an ideal source loses no accuracy.
fn add_admittance<const N: usize>(z: &mut Impedances<N>, port: usize, siemens: Complex) {
    let (row, share) = (z[port], (1.0 + z[port][port] * siemens).finv());
    for i in 0..N {
        for j in 0..N {
            z[i][j] = match i == port || j == port {
                true => z[i][j] * share,
                false => z[i][j] - row[i] * row[j] * (siemens * share),
            };
        }
    }
}

/// Live and neutral against earth at one node, and then at the other.
fn earth_ports([from, to]: [usize; 2]) -> [Terminal; 4] {
    let port = |place, pair: Between| Terminal {
        place,
        weights: pair.weights(),
    };
    let (live, neutral) = (Between::LiveEarth, Between::NeutralEarth);
    [
        port(from, live),
        port(from, neutral),
        port(to, live),
        port(to, neutral),
    ]
}

impl Network {
    /// The S-parameters of the three conductors between two nodes, against 50 ohm. Ports 1 and 2
    /// are live and neutral against earth at `from`, and ports 3 and 4 the same at `to`. A network
    /// of two conductors is solved as if its [earth were connected](Self::connect_earth).
    pub fn four_port(&self, from: &str, to: &str, grid: &Grid) -> Result<FourPort, Error> {
        if !self.has_earth() {
            let mut earthed = self.clone();
            earthed.connect_earth();
            return earthed.four_port(from, to, grid);
        }
        let ports = earth_ports([self.node(from)?, self.node(to)?]);
        let circuit = Circuit::with_ports(self, &ports, grid, Extras::default())?;
        let s = coupled::solve(Arch::new(), &circuit, |mut z: Impedances<4>| {
            for (port, row) in z.iter_mut().enumerate() {
                row.iter_mut().for_each(|z| *z *= 2.0 * PORT_SIEMENS);
                row[port] -= 1.0;
            }
            z
        })?;
        Ok(FourPort::new(grid.clone(), s)?)
    }

    /// For each load, the voltage across the receiver for one ampere across that load, at the far
    /// end of its cord and with both ends connected. By reciprocity, one solution gives them all.
    pub(crate) fn load_transfers_with_earth(
        &self,
        ends: &Ends,
        grid: &Grid,
    ) -> Result<Vec<Vec<Complex>>, Error> {
        let mut circuit = Circuit::with_ports(
            self,
            &ends.nodes(self)?.map(Terminal::across),
            grid,
            Extras::default(),
        )?;
        let admittances = circuit.admittances(ends)?;
        let sockets = circuit.sockets.iter().enumerate();
        let (loads, sockets): (Vec<usize>, Vec<Terminal>) = sockets
            .filter_map(|(load, on)| Some((load, (*on)?)))
            .unzip();
        circuit.ports.splice(..0, sockets);
        let mut found = vec![vec![Complex::ZERO; grid.points()]; self.loads().len()];
        coupled::drive_last_two(Arch::new(), &circuit, |point, [from, to]| {
            let (source, receiver) = (loads.len(), loads.len() + 1);
            let (near, through, far) = (from[source], to[source], to[receiver]);
            // With the ends in place, a load's voltage is a fixed mixture of the two solutions.
            let mut z = [
                [near, through, Complex::ONE, Complex::ZERO],
                [through, far, Complex::ZERO, Complex::ONE],
                [Complex::ONE, Complex::ZERO, Complex::ZERO, Complex::ZERO],
                [Complex::ZERO, Complex::ONE, Complex::ZERO, Complex::ZERO],
            ];
            connect(&mut z, &admittances);
            for (port, &load) in loads.iter().enumerate() {
                found[load][point] = z[1][2] * from[port] + z[1][3] * to[port];
            }
        })?;
        Ok(found)
    }
}
