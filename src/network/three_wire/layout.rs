//! A three-conductor network as places, and what lies on and between them.
//!
//! A place has two voltages, live and neutral, each against its own earth. The nodes of the network
//! are the first places. Cords, switch drops and the wires of parts add more, so that every element
//! lies on one place or between two. Both solvers and the SPICE writer start from this.

use std::borrow::Cow;
use std::f64::consts::SQRT_2;

use super::form::{Form, untie};
use crate::cable::Conductor;
use crate::network::circuit::{Groups, LEAST_METRES};
use crate::network::{Between, Error, Line, Load, LoadModel, Network, PartCircuit, Switch};

/// The weights of live and neutral in the voltage between them.
const ACROSS: [f64; 2] = Between::LiveNeutral.weights();

/// A voltage at one place: the sum of live and neutral, each times its weight.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Terminal {
    pub place: usize,
    pub weights: [f64; 2],
}

impl Terminal {
    pub const fn across(place: usize) -> Self {
        Self {
            place,
            weights: ACROSS,
        }
    }

    /// Its voltage, given those of live and neutral at each place in turn.
    pub fn voltage(&self, wires: &[Form]) -> Form {
        let wires = wires[2 * self.place..].iter().zip(self.weights);
        Form::of(wires.flat_map(|(wire, weight)| wire.times(weight)))
    }

    /// Whether a current here returns through the earth wire.
    fn uses_earth(&self) -> bool {
        self.weights[0] + self.weights[1] != 0.0
    }
}

/// What an element stands for: an index into the network's loads, followed by any further ones,
/// or into its parts.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Owner {
    Load(usize),
    Part(usize),
}

/// An impedance on a terminal.
pub(crate) struct Tap<'a> {
    pub on: Terminal,
    pub model: Cow<'a, LoadModel>,
    pub owner: Owner,
}

/// A length of one of the network's cables.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Run {
    pub ends: [usize; 2],
    pub cable: usize,
    pub metres: f64,
}

/// The piece of a network that is joined to one node.
pub(crate) struct Layout<'a> {
    pub places: usize,
    pub taps: Vec<Tap<'a>>,
    /// A cable with no earth wire carries only the voltage between live and neutral.
    pub runs: Vec<Run>,
    /// The measured parts, by their index. They act on the voltage between live and neutral.
    pub measured: Vec<([usize; 2], usize)>,
    /// Where each load is connected, past its cord; `None` in another piece of the network.
    pub sockets: Vec<Option<Terminal>>,
    /// Two voltages that are equal, or one that is zero.
    pub ties: Vec<(Terminal, Option<Terminal>)>,
    /// Whether each node of the network is in this piece.
    pub joined: Vec<bool>,
    /// Whether an earth wire reaches each node; `None` if that depends on what is plugged in.
    pub earth: Vec<Option<bool>>,
    /// Pairs of places whose voltages against earth go up and down together.
    bridges: Vec<[usize; 2]>,
    /// Places that an earth wire reaches.
    earthed: Vec<usize>,
}

fn wire(place: usize, which: usize) -> Terminal {
    let weights = [[1.0, 0.0], [0.0, 1.0]][which];
    Terminal { place, weights }
}

impl<'a> Layout<'a> {
    /// `ports` are where the network will be driven and read, at least one. `more` are valid loads
    /// beside the network's own.
    pub fn new(
        network: &'a Network,
        ports: &[Terminal],
        more: &[(usize, &'a Load)],
    ) -> Result<Self, Error> {
        let nodes = network.nodes();
        let mut pieces = Groups::joined_by(nodes.len(), network.links());
        let root = pieces.find(ports[0].place);
        let joined: Vec<bool> = (0..nodes.len())
            .map(|node| pieces.find(node) == root)
            .collect();
        if let Some(port) = ports.iter().find(|port| !joined[port.place]) {
            return Err(Error::NotConnected {
                from: nodes[ports[0].place].clone(),
                to: nodes[port.place].clone(),
            });
        }
        let mut layout = Self {
            places: nodes.len(),
            taps: Vec::with_capacity(network.loads().len()),
            runs: Vec::with_capacity(network.lines().len()),
            measured: Vec::new(),
            sockets: vec![None; network.loads().len() + more.len()],
            ties: Vec::new(),
            joined: Vec::new(),
            earth: Vec::new(),
            bridges: Vec::with_capacity(network.lines().len()),
            earthed: Vec::with_capacity(network.lines().len()),
        };
        for line in network.lines().iter().filter(|line| joined[line.from]) {
            layout.add_line(network, line);
        }
        for (index, (ends, _)) in network.parts().iter().enumerate() {
            if joined[ends[0]] {
                layout.add_part(network, index);
            }
        }
        let lines = layout.runs.len();
        let own = network.loads().iter().map(|(at, load)| (*at, load));
        let loads = own.chain(more.iter().copied()).enumerate();
        let mut plugged = Vec::new();
        for (index, (at, load)) in loads.filter(|&(_, (at, _))| joined[at]) {
            let mut place = at;
            if let Some(cord) = &load.cord {
                place = layout.add_place();
                layout.add_run(
                    network,
                    [at, place],
                    network.cable(&cord.cable)?,
                    cord.length,
                );
            }
            plugged.push((index, at, place, load));
        }

        let mut groups = Groups::joined_by(layout.places, layout.bridges.iter().copied());
        let mut has_earth = vec![false; layout.places];
        for &place in &layout.earthed {
            has_earth[groups.find(place)] = true;
        }
        let mut is_wired = vec![false; layout.places];
        for run in &layout.runs[..lines] {
            is_wired[groups.find(run.ends[0])] |= network.cables()[run.cable].cable.is_three_wire();
        }
        let settled = |group: usize| Some(has_earth[group]).filter(|&it| it == is_wired[group]);
        layout.earth = (0..nodes.len())
            .map(|node| settled(groups.find(node)))
            .collect();
        for (index, at, place, load) in plugged {
            let has_earth = has_earth[groups.find(place)];
            if load.needs_earth() && !has_earth {
                return Err(Error::NoEarth(network.describe(at, load)));
            }
            let weights = load.between.weights();
            layout.sockets[index] = Some(Terminal { place, weights });
            for (weights, model) in load.branches(has_earth)? {
                layout.add_tap(Terminal { place, weights }, model, Owner::Load(index));
            }
        }
        let mut earth_ports = ports.iter().filter(|port| port.uses_earth());
        if let Some(port) = earth_ports.find(|port| !has_earth[groups.find(port.place)]) {
            return Err(Error::NoEarth(format!("the node {:?}", nodes[port.place])));
        }
        layout.hold_floating_groups(network, ports, &mut groups, &joined);
        layout.joined = joined;
        Ok(layout)
    }

    /// The voltages of live and neutral at each place in turn, in terms of the unknowns that the
    /// ties leave, and the number of those.
    pub fn voltages(&self) -> (Vec<Form>, usize) {
        let terms =
            |on: Terminal, sign: f64| [0, 1].map(|k| (2 * on.place + k, sign * on.weights[k]));
        let ties = self.ties.iter().map(|&(one, other)| {
            let other = other.into_iter().flat_map(|other| terms(other, -1.0));
            Form::of(terms(one, 1.0).into_iter().chain(other))
        });
        untie(2 * self.places, ties.collect())
    }

    /// Where nothing returns a current through earth, the voltage against it means nothing. Setting
    /// one neutral to zero there changes no current, and keeps the equations from being singular.
    fn hold_floating_groups(
        &mut self,
        network: &Network,
        ports: &[Terminal],
        groups: &mut Groups,
        joined: &[bool],
    ) {
        let shorts = self.ties.iter().filter(|(_, other)| other.is_none());
        let terminals = self.taps.iter().map(|tap| &tap.on).chain(ports);
        let terminals = terminals.chain(shorts.map(|(terminal, _)| terminal));
        let to_earth = terminals.filter(|on| on.uses_earth()).map(|on| on.place);
        let is_earthed = |run: &&Run| network.cables()[run.cable].cable.is_three_wire();
        let cables = self.runs.iter().filter(is_earthed).map(|run| run.ends[0]);
        let mut held = vec![false; self.places];
        for place in to_earth.chain(cables) {
            held[groups.find(place)] = true;
        }
        for (place, held) in held.into_iter().enumerate() {
            if groups.find(place) == place && !held && joined.get(place) != Some(&false) {
                self.ties.push((wire(place, 1), None));
            }
        }
    }

    fn add_place(&mut self) -> usize {
        self.places += 1;
        self.places - 1
    }

    fn tie(&mut self, [from, to]: [usize; 2], weights: [f64; 2]) {
        let at = |place| Terminal { place, weights };
        self.ties.push((at(from), Some(at(to))));
    }

    /// A place whose two wires are the two sides of a cut in one wire, 0 for live and 1 for neutral.
    fn add_cut(&mut self, ends: [usize; 2], which: usize) -> usize {
        let cut = self.add_place();
        for (side, end) in ends.into_iter().enumerate() {
            self.ties.push((wire(cut, side), Some(wire(end, which))));
        }
        self.bridges.extend([ends, [ends[0], cut]]);
        cut
    }

    fn add_tap(&mut self, on: Terminal, model: Cow<'a, LoadModel>, owner: Owner) {
        if model.is_short() {
            self.ties.push((on, None));
        } else if *model != LoadModel::Open {
            self.taps.push(Tap { on, model, owner });
        }
    }

    fn add_run(&mut self, network: &Network, ends: [usize; 2], cable: usize, metres: f64) {
        let has_earth = network.cables()[cable].cable.is_three_wire();
        if has_earth {
            self.bridges.push(ends);
            self.earthed.push(ends[0]);
        }
        match (metres >= LEAST_METRES, has_earth) {
            (true, _) => self.runs.push(Run {
                ends,
                cable,
                metres,
            }),
            (false, true) => [[1.0, 0.0], [0.0, 1.0]]
                .into_iter()
                .for_each(|weights| self.tie(ends, weights)),
            (false, false) => self.tie(ends, ACROSS),
        }
    }

    fn add_line(&mut self, network: &Network, line: &Line) {
        let mut ends = [line.from, line.to];
        if let Some(switch) = line.switch {
            self.tie(ends, [0.0, 1.0]);
            ends = [self.add_cut(ends, 0), self.add_place()];
            if switch == Switch::Closed {
                self.ties.push((Terminal::across(ends[1]), None));
            }
        }
        self.add_run(network, ends, line.cable, line.length);
    }

    fn add_part(&mut self, network: &Network, index: usize) {
        let (ends, part) = &network.parts()[index];
        let (ends, owner) = (*ends, Owner::Part(index));
        let PartCircuit::Lumped { series, farads } = part.model.circuit() else {
            self.tie(ends, [1.0, 1.0]);
            self.bridges.push(ends);
            return self.measured.push((ends, index));
        };
        // A weight of √2 doubles the admittance, which puts half of the impedance in each wire.
        let (wires, weight, unbroken): (&[usize], _, _) = match part.in_wire() {
            None => (&[0, 1], SQRT_2, None),
            Some(Conductor::Live) => (&[0], 1.0, Some([0.0, 1.0])),
            Some(Conductor::Neutral) => (&[1], 1.0, Some([1.0, 0.0])),
            // A drop along the earth wire moves live and neutral alike.
            Some(Conductor::Earth) => (&[0], 1.0, Some(ACROSS)),
        };
        if let Some(weights) = unbroken {
            self.tie(ends, weights);
        }
        for &which in wires {
            let (place, weights) = (self.add_cut(ends, which), [weight, -weight]);
            let series = Cow::Owned(series.clone());
            self.add_tap(Terminal { place, weights }, series, owner);
        }
        for end in ends.into_iter().filter(|_| farads > 0.0) {
            let (r, l, c) = (None, None, Some(farads));
            let across = Cow::Owned(LoadModel::Parallel { r, l, c });
            self.add_tap(Terminal::across(end), across, owner);
        }
    }
}
