//! The channel between two nodes.

use std::array::from_fn;

use pulp::Arch;

use super::circuit::{Circuit, Extras, Port};
use super::load::admittance_of;
use super::three_wire::Terminal;
use super::tuned::Impedances;
use super::{Between, Error, Network, three_wire, tuned};
use crate::rf::{Complex, Grid, Matrix2, REFERENCE_OHMS, Trace, Transfer, TwoPort};

/// The impedance at which an ideal source is solved: far below that of a short.
const IDEAL_SOURCE_OHMS: f64 = 1e-60;

/// Where the channel starts and ends, and what is connected there.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Ends {
    /// The node of the source.
    pub from: String,
    /// The node of the receiver.
    pub to: String,
    /// The impedance of the source, in ohms; may be 0.
    pub source: Complex,
    /// The impedance of the receiver, in ohms; [`OPEN_CIRCUIT_OHMS`](crate::rf::OPEN_CIRCUIT_OHMS)
    /// for an open.
    pub load: Complex,
}

impl Ends {
    /// Between two nodes, with 50 ohm at both.
    pub fn new(from: impl Into<String>, to: impl Into<String>) -> Self {
        Self {
            from: from.into(),
            to: to.into(),
            source: REFERENCE_OHMS.into(),
            load: REFERENCE_OHMS.into(),
        }
    }

    /// The same nodes with other impedances, in ohms.
    pub fn terminated(self, source: Complex, load: Complex) -> Self {
        Self {
            source,
            load,
            ..self
        }
    }

    /// Whether both impedances are 50 ohm, so that S21 is twice H.
    pub(crate) fn are_usual(&self) -> bool {
        [self.source, self.load] == [REFERENCE_OHMS.into(); 2]
    }

    pub(super) fn nodes(&self, network: &Network) -> Result<[usize; 2], Error> {
        Ok([network.node(&self.from)?, network.node(&self.to)?])
    }

    /// The admittances of the source and the receiver, given whether the source's node is shorted,
    /// and whether the receiver is on the same one.
    pub(super) fn admittances(
        &self,
        is_shorted: bool,
        is_shared: bool,
    ) -> Result<[Complex; 2], Error> {
        check_termination("the resistance of the source", self.source)?;
        check_termination("the resistance of the load", self.load)?;
        let shorted = is_shorted || (is_shared && self.load == Complex::ZERO);
        if shorted && self.source == Complex::ZERO {
            return Err(Error::ShortedSource(self.from.clone()));
        }
        Ok([
            (self.source + IDEAL_SOURCE_OHMS).finv(),
            admittance_of(self.load),
        ])
    }

    /// The source and the receiver on the first two chosen nodes of `circuit`.
    pub(super) fn ports(&self, circuit: &Circuit) -> Result<[Port; 2], Error> {
        let (from, to) = (circuit.chosen[0], circuit.chosen[1]);
        let [source, receiver] = self.admittances(circuit.shorted.contains(&from), from == to)?;
        Ok([(from, source), (to, receiver)].map(|(node, admittance)| Port { node, admittance }))
    }
}

pub(super) fn check_termination(what: &'static str, ohms: Complex) -> Result<(), Error> {
    Error::require(what, ohms.re, ohms.re >= 0.0, "finite and not negative")?;
    Error::require("the reactance at an end", ohms.im, true, "finite")
}

#[cfg(test)]
impl Circuit<'_> {
    /// H between the first two chosen nodes, with this instruction set.
    pub fn transfer(&self, arch: Arch, ends: &Ends) -> Result<Trace<Transfer>, Error> {
        let ports = ends.ports(self)?;
        let h = tuned::solve(arch, self, ports, |z| z[0][1] * ports[0].admittance)?;
        Ok(Trace::new(self.grid.clone(), h)?)
    }
}

impl Network {
    /// H, the voltage across the receiver over the EMF of the source. With 50 ohm at both ends,
    /// S21 = 2·H.
    pub fn transfer(&self, ends: &Ends, grid: &Grid) -> Result<Trace<Transfer>, Error> {
        self.transfer_with(ends, grid, Extras::default())
    }

    /// [`transfer`](Self::transfer), with what `extras` lends.
    pub(crate) fn transfer_with(
        &self,
        ends: &Ends,
        grid: &Grid,
        extras: Extras,
    ) -> Result<Trace<Transfer>, Error> {
        let h = self.impedances(ends, ends.nodes(self)?, None, grid, extras, |z, source| {
            z[0][1] * source
        })?;
        Ok(Trace::new(grid.clone(), h)?)
    }

    /// What `result` makes of the impedances from live to neutral at `nodes`, and of the source's
    /// admittance, on two conductors or three. The first two nodes have the `ends` across them,
    /// and any `further` ones are on that pair, with that conductance.
    pub(super) fn impedances<const N: usize, T: Copy + Send>(
        &self,
        ends: &Ends,
        nodes: [usize; N],
        further: Option<(Between, f64)>,
        grid: &Grid,
        extras: Extras,
        result: impl Fn(Impedances<N>, Complex) -> T + Sync,
    ) -> Result<Vec<T>, Error> {
        let (pair, siemens) = further.unwrap_or_default();
        let across = |ends: [Complex; 2], port: usize| *ends.get(port).unwrap_or(&siemens.into());
        if self.has_earth() || pair != Between::LiveNeutral {
            let mut ports = nodes.map(Terminal::across);
            ports[2..]
                .iter_mut()
                .for_each(|port| port.weights = pair.weights());
            let circuit = three_wire::Circuit::with_ports(self, &ports, grid, extras)?;
            let ends = circuit.admittances(ends)?;
            return circuit.terminated(from_fn(|port| across(ends, port)), |z| result(z, ends[0]));
        }
        let circuit = Circuit::new(self, &nodes, grid, extras)?;
        let ends = ends.ports(&circuit)?.map(|port| port.admittance);
        let ports = from_fn(|port| Port {
            node: circuit.chosen[port],
            admittance: across(ends, port),
        });
        tuned::solve(Arch::new(), &circuit, ports, |z| result(z, ends[0]))
    }

    /// The S-parameters between two nodes, against 50 ohm.
    pub fn two_port(&self, from: &str, to: &str, grid: &Grid) -> Result<TwoPort, Error> {
        let ends = Ends::new(from, to);
        let s = self.impedances(
            &ends,
            ends.nodes(self)?,
            None,
            grid,
            Extras::default(),
            |z, _| {
                let [[a, b], [c, d]] = z.map(|row| row.map(|z| z * (2.0 / REFERENCE_OHMS)));
                Matrix2::new(a - 1.0, b, c, d - 1.0)
            },
        )?;
        Ok(TwoPort::new(grid.clone(), s)?)
    }
}
