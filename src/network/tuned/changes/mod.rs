//! The signal and the noise at a receiver with one load more or less, for every outlet or load
//! from one elimination.

mod norton;
mod outlet;
mod solution;

use std::borrow::Cow;

use pulp::Arch;

use super::coupled;
use super::inverse::{Factors, Inverse};
use super::lanes::{BLOCK, Block, Row};
use super::machine::{Machine, is_sound};
use super::node::Frequencies;
use super::program::Program;
use crate::network::circuit::{Circuit, Extras};
use crate::network::load::{Shunt, admittance_of};
use crate::network::order::Order;
use crate::network::three_wire::{self, Form, Terminal};
use crate::network::{Ends, Error, Load, LoadModel, Network};
use crate::rf::{Complex, Grid, Trace};
use norton::{Cords, Norton, Plugged};
pub(crate) use outlet::Heard;
use outlet::{Changed, Outlet};
use solution::{Solution, Terms, level_from, terms};

/// The changes to try, each alone.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Changes<'a> {
    /// Each load of the network is unplugged.
    Unplug,
    /// The load is plugged into each of these nodes, of which there is at least one.
    Plug(&'a Load, &'a [usize]),
}

/// What became of one change.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effect {
    /// It was handed out at every frequency.
    Found,
    /// It cannot reach the receiver.
    Nothing,
    /// Only a solution of the changed network can tell, as for a short circuit.
    Unknown,
}

/// Is given the index of a change and the first point of a block, with what is heard there after
/// the change, and with the load in place but silent.
pub(crate) type Visitor<'a> = dyn FnMut(usize, usize, [&Heard; 2]) + 'a;

/// Eliminates the block that starts at a point, and hands over the slots and the growth of errors.
type Elimination<'a> = dyn FnMut(usize, &mut dyn FnMut(&[Block], &Row)) + 'a;

/// Where things are, in terms of the unknowns of a circuit of two conductors or three.
struct Places {
    /// The voltages across the source and the receiver.
    ends: [Form; 2],
    source: Complex,
    /// The voltage across each load, if it is joined to the ends.
    sockets: Vec<Option<Form>>,
    /// For each change, if it is joined to the ends: live and neutral at its outlet, and whether
    /// that has an earth wire whatever is plugged in.
    outlets: Vec<Option<([Form; 2], Option<bool>)>>,
}

impl Places {
    /// The changes that are joined to the ends, in the order in which a [`Solution`] reaches them:
    /// the position at which it does, the index of the change, and the wires of its outlet.
    fn turns(&self, factors: &Factors) -> Vec<(usize, usize, [Terms; 2])> {
        let turn = |(change, outlet): (usize, &Option<([Form; 2], _)>)| {
            let wires = outlet
                .as_ref()?
                .0
                .each_ref()
                .map(|wire| terms(factors, wire));
            let positions = wires.iter().flatten().map(|&(position, _)| position);
            Some((positions.fold(factors.first_end, usize::min), change, wires))
        };
        let mut turns: Vec<_> = self.outlets.iter().enumerate().filter_map(turn).collect();
        turns.sort_by_key(|&(position, ..)| std::cmp::Reverse(position));
        turns
    }
}

struct Study<'a> {
    network: &'a Network,
    ends: &'a Ends,
    grid: &'a Grid,
    floor: &'a [f64],
    changes: Changes<'a>,
    /// The node of each change.
    nodes: Vec<usize>,
}

impl Network {
    /// Tries each of `changes`, and hands the blocks of each to `visit` from the lowest frequency
    /// to the highest. `floor` is the receiver's own noise in W/Hz, against which rounding is judged.
    pub(crate) fn each_change(
        &self,
        ends: &Ends,
        (grid, floor): (&Grid, &[f64]),
        changes: Changes,
        visit: &mut Visitor,
    ) -> Result<Vec<Effect>, Error> {
        let (network, nodes) = match changes {
            Changes::Unplug => {
                let nodes = self.loads().iter().map(|&(node, _)| node);
                (Cow::Borrowed(self), nodes.collect())
            }
            Changes::Plug(load, nodes) => {
                // The load may bring the cable of its cord, or make the earth wire count.
                let mut ready = self.clone();
                ready.add_load(&self.nodes()[nodes[0]], load.clone())?;
                ready.loads.pop();
                (Cow::Owned(ready), nodes.to_vec())
            }
        };
        let study = Study {
            network: &network,
            ends,
            grid,
            floor,
            changes,
            nodes,
        };
        let mut effects = match network.has_earth() {
            true => study.on_three_conductors(visit)?,
            false => study.on_two_conductors(visit)?,
        };
        if network.has_earth() != self.has_earth() {
            let idle = effects.iter_mut().filter(|it| **it == Effect::Nothing);
            idle.for_each(|effect| *effect = Effect::Unknown);
        }
        Ok(effects)
    }
}

impl Study<'_> {
    /// Of `sockets`, those of the loads that emit.
    fn emitting<T: Copy>(&self, sockets: &[Option<T>]) -> Vec<Option<T>> {
        let loads = self.network.loads().iter().zip(sockets);
        let socket = |((_, load), socket): (&(_, Load), &Option<T>)| {
            socket.filter(|_| load.emission.is_some())
        };
        loads.map(socket).collect()
    }

    fn on_two_conductors(&self, visit: &mut Visitor) -> Result<Vec<Effect>, Error> {
        let ends = self.ends.nodes(self.network)?;
        let circuit = Circuit::new(self.network, &ends, self.grid, Extras::default())?;
        let (ports, sockets) = (self.ends.ports(&circuit)?, self.emitting(&circuit.sockets));
        let outlets = || self.nodes.iter().map(|&node| circuit.places[node]);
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
        let eliminate: &mut Elimination = &mut |first, then| machine.factor(first, then);
        self.run(&places, &factors, eliminate, visit)
    }

    fn on_three_conductors(&self, visit: &mut Visitor) -> Result<Vec<Effect>, Error> {
        let (network, grid) = (self.network, self.grid);
        let ports = self.ends.nodes(network)?.map(Terminal::across);
        let mut circuit = three_wire::Circuit::new(network, &ports, 0.0, grid, Extras::default())?;
        let admittances = circuit.admittances(self.ends)?;
        for (port, siemens) in ports.into_iter().zip(admittances) {
            let ohms = Trace::from_fn(grid, |_| siemens.finv())?;
            circuit.loads.push((port, Shunt::Table(Cow::Owned(ohms))));
        }
        let sockets = self.emitting(&circuit.sockets);
        let joined = |&node: &usize| circuit.joined[node].then_some(node);
        let outlets = || self.nodes.iter().map(joined);
        let terminals = sockets.iter().flatten();
        let wanted = outlets().flatten().chain(terminals.map(|on| on.place));
        let (program, factors) = coupled::Program::factoring(&circuit, wanted.collect())?;
        let wires = |node| (circuit.wires(node).map(Form::clone), circuit.earth[node]);
        let voltage = |on| circuit.voltage(on);
        let places = Places {
            ends: ports.map(voltage),
            source: admittances[0],
            sockets: sockets.iter().map(|on| on.map(voltage)).collect(),
            outlets: outlets().map(|node| node.map(wires)).collect(),
        };
        let mut machine = coupled::Machine::new(Arch::new(), &circuit, &program);
        let eliminate: &mut Elimination = &mut |first, then| machine.factor(first, then);
        self.run(&places, &factors, eliminate, visit)
    }

    /// The noise of `load` at each point, scaled to the watts that the receiver takes. It is empty
    /// if the load is silent.
    fn levels(&self, node: usize, load: &Load) -> Result<Vec<f64>, Error> {
        let mut levels = self.network.emitted(node, load, self.grid)?;
        let siemens = admittance_of(self.ends.load).re;
        levels.iter_mut().for_each(|level| *level *= siemens);
        Ok(levels)
    }

    /// The loads that come or go, and for each change the index of its own among them, or else its
    /// effect. A load to be plugged in is there once with an earth wire and once without.
    fn loads(
        &self,
        places: &Places,
        cords: &mut Cords,
    ) -> (Vec<Plugged<'_>>, Vec<Result<usize, Effect>>) {
        let (mut loads, mut known) = (Vec::new(), [None; 2]);
        let mut trials = Vec::with_capacity(places.outlets.len());
        for (change, outlet) in places.outlets.iter().enumerate() {
            let load = match self.changes {
                Changes::Unplug => &self.network.loads()[change].1,
                Changes::Plug(load, _) => load,
            };
            let mut evaluate = |has_earth| {
                let plugged = Plugged::new(self.network, load, has_earth, self.grid, cords);
                loads.push(plugged.ok_or(Effect::Unknown)?);
                Ok(loads.len() - 1)
            };
            let is_idle = load.model == LoadModel::Open
                && (load.cord.is_none() && load.emission.is_none() && !load.needs_earth());
            trials.push(match (outlet, self.changes) {
                (None, _) => Err(Effect::Nothing),
                _ if is_idle => Err(Effect::Nothing),
                (Some((_, None)), _) => Err(Effect::Unknown),
                (Some((_, Some(has_earth))), Changes::Unplug) => evaluate(*has_earth),
                (Some((_, Some(has_earth))), Changes::Plug(..)) => {
                    *known[usize::from(*has_earth)].get_or_insert_with(|| evaluate(*has_earth))
                }
            });
        }
        (loads, trials)
    }

    fn run(
        &self,
        places: &Places,
        factors: &Factors,
        eliminate: &mut Elimination,
        visit: &mut Visitor,
    ) -> Result<Vec<Effect>, Error> {
        let (arch, grid, mut cords) = (Arch::new(), self.grid, Cords::of(self.network));
        let (loads, mut trials) = self.loads(places, &mut cords);
        let own = self.network.loads().iter();
        let levels = own.map(|(node, load)| self.levels(*node, load));
        let levels = levels.collect::<Result<Vec<_>, _>>()?;
        let (sign, plugged) = match self.changes {
            Changes::Unplug => (-1.0, None),
            Changes::Plug(load, nodes) => (1.0, Some(self.levels(nodes[0], load)?)),
        };
        let emitting = places.sockets.iter().zip(&levels);
        let emitting =
            emitting.filter_map(|(socket, levels)| Some((socket.as_ref()?, &levels[..])));
        let mut solution = Solution::new(factors, &places.ends, places.source, emitting);
        let turns = places.turns(factors);
        let (mut outlet, mut norton, mut changed) = (Outlet::ZERO, Norton::ZERO, Changed::ZERO);
        for (first, hz) in (0..).step_by(BLOCK).zip(grid.hz().chunks(BLOCK)) {
            let (block, mut evaluated) = (Frequencies::new(arch, grid.hz(), first), None);
            solution.floor.gather(&self.floor[first..], |&watts| watts);
            eliminate(first, &mut |slots, growth| {
                let inverse = Inverse {
                    arch,
                    factors,
                    slots,
                };
                solution.begin(&inverse, first);
                let sound =
                    (0..hz.len()).all(|lane| is_sound(growth.0[lane], solution.h.lane(lane)));
                let mut reached = factors.first_end;
                for (position, change, wires) in &turns {
                    let Ok(load) = trials[*change] else {
                        continue;
                    };
                    while reached > *position {
                        reached -= 1;
                        solution.advance(&inverse, reached);
                    }
                    if evaluated.replace(load) != Some(load) {
                        loads[load].evaluate(arch, (grid, &block), &cords, &mut norton);
                    }
                    let level =
                        level_from(plugged.as_ref().unwrap_or_else(|| &levels[*change]), first);
                    outlet.read(arch, factors, wires, &solution);
                    outlet::change(
                        arch,
                        &solution,
                        &outlet,
                        &norton,
                        &level.re,
                        sign,
                        &mut changed,
                    );
                    match sound && changed.is_sound(hz.len()) {
                        true => visit(*change, first, [&changed.heard, &changed.silenced]),
                        false => trials[*change] = Err(Effect::Unknown),
                    }
                }
            });
        }
        let effect = |trial: Result<_, _>| trial.err().unwrap_or(Effect::Found);
        Ok(trials.into_iter().map(effect).collect())
    }
}
