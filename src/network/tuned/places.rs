//! A network of two conductors or three, eliminated so that its outlets and its sources of noise can
//! still be asked about.

use std::borrow::Cow;

use pulp::Arch;

use super::coupled;
use super::inverse::Factors;
use super::lanes::{Block, Row};
use super::machine::Machine;
use super::program::Program;
use crate::network::circuit::{Circuit, Extras};
use crate::network::load::Shunt;
use crate::network::order::Order;
use crate::network::three_wire::{self, Form, Terminal};
use crate::network::{Ends, Error, Load, Network};
use crate::rf::{Complex, Grid, Trace};

/// Eliminates the block that starts at a point, and hands over the slots and the growth of errors.
pub(super) type Elimination<'a> = dyn FnMut(usize, &mut dyn FnMut(&[Block], &Row)) + 'a;

/// Where things are, in terms of the unknowns. Whatever is not joined to the ends is `None`.
pub(super) struct Places {
    /// The voltages across the source and the receiver.
    pub ends: [Form; 2],
    /// The admittance of the source.
    pub source: Complex,
    /// The voltage across each load, if it emits.
    pub sockets: Vec<Option<Form>>,
    /// Live and neutral at each outlet, and whether an earth wire reaches it, unless that depends
    /// on what is plugged in. On two conductors, neutral is zero.
    pub outlets: Vec<Option<([Form; 2], Option<bool>)>>,
}

impl Network {
    /// Gives `then` the network with `ends` connected, ready for questions about the nodes `outlets`.
    pub(super) fn factored<T>(
        &self,
        ends: &Ends,
        grid: &Grid,
        outlets: &[usize],
        then: impl FnOnce(&Places, &Factors, &mut Elimination) -> Result<T, Error>,
    ) -> Result<T, Error> {
        if self.has_earth() {
            return self.factored_with_earth(ends, grid, outlets, then);
        }
        let circuit = Circuit::new(self, &ends.nodes(self)?, grid, Extras::default())?;
        let (ports, sockets) = (ends.ports(&circuit)?, self.emitting(&circuit.sockets));
        let outlets = || outlets.iter().map(|&node| circuit.places[node]);
        let wanted = outlets().chain(sockets.iter().copied()).flatten();
        let order = Order::new(&circuit, &circuit.chosen)?;
        let (program, factors) = Program::factoring(&circuit, &order, &ports, wanted);
        let voltage = |node: usize| Form::of([(node, 1.0)]);
        let wires = |node| ([voltage(node), Form::default()], Some(false));
        let places = Places {
            ends: ports.map(|port| voltage(port.node)),
            source: ports[0].admittance,
            sockets: sockets.iter().map(|node| node.map(voltage)).collect(),
            outlets: outlets().map(|node| node.map(wires)).collect(),
        };
        let mut machine = Machine::new(Arch::new(), &circuit, &program);
        then(&places, &factors, &mut |first, then| {
            machine.factor(first, then)
        })
    }

    fn factored_with_earth<T>(
        &self,
        ends: &Ends,
        grid: &Grid,
        outlets: &[usize],
        then: impl FnOnce(&Places, &Factors, &mut Elimination) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let ports = ends.nodes(self)?.map(Terminal::across);
        let mut circuit = three_wire::Circuit::new(self, &ports, 0.0, grid, Extras::default())?;
        let admittances = circuit.admittances(ends)?;
        for (port, siemens) in ports.into_iter().zip(admittances) {
            let ohms = siemens.finv();
            let ohms = Trace::from_fn(grid, |_| ohms)?;
            circuit.loads.push((port, Shunt::Table(Cow::Owned(ohms))));
        }
        let sockets = self.emitting(&circuit.sockets);
        let outlets = || {
            outlets
                .iter()
                .map(|&node| circuit.joined[node].then_some(node))
        };
        let emitting = sockets.iter().flatten().map(|on| on.place);
        let wanted = outlets().flatten().chain(emitting).collect();
        let (program, factors) = coupled::Program::factoring(&circuit, wanted)?;
        let wires = |node| (circuit.wires(node).map(Form::clone), circuit.earth[node]);
        let voltage = |on| circuit.voltage(on);
        let places = Places {
            ends: ports.map(voltage),
            source: admittances[0],
            sockets: sockets.iter().map(|on| on.map(voltage)).collect(),
            outlets: outlets().map(|node| node.map(wires)).collect(),
        };
        let mut machine = coupled::Machine::new(Arch::new(), &circuit, &program);
        then(&places, &factors, &mut |first, then| {
            machine.factor(first, then)
        })
    }

    /// Of `sockets`, those of the loads that emit.
    pub(super) fn emitting<T: Copy>(&self, sockets: &[Option<T>]) -> Vec<Option<T>> {
        let socket = |((_, load), socket): (&(_, Load), &Option<T>)| {
            socket.filter(|_| load.emission.is_some())
        };
        self.loads().iter().zip(sockets).map(socket).collect()
    }
}
