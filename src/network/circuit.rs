//! A network made ready to solve on one grid.

use std::borrow::Cow;

use super::load::{Elements, Shunt};
use super::{Error, Load, LoadModel, NamedCable, Network, PartCircuit, reciprocal};
use crate::cable::{Cable, Cells, Coupled, PerMetre, Scale};
use crate::rf::{Complex, Grid, TwoPort};

/// A shorter line is taken to have no length, so that the square of its admittance stays finite.
pub(super) const LEAST_METRES: f64 = 1e-30;

/// Disjoint sets of nodes.
pub(crate) struct Groups(Vec<usize>);

impl Groups {
    pub fn joined_by(nodes: usize, links: impl Iterator<Item = [usize; 2]>) -> Self {
        let mut groups = Self((0..nodes).collect());
        for ends in links {
            let [from, to] = ends.map(|node| groups.find(node));
            groups.0[from.max(to)] = from.min(to);
        }
        groups
    }

    /// The lowest node of the group that holds `node`.
    pub fn find(&mut self, mut node: usize) -> usize {
        while self.0[node] != node {
            self.0[node] = self.0[self.0[node]];
            node = self.0[node];
        }
        node
    }
}

/// The constants of a cable on a grid, kept for solving many networks. They serve for the same
/// cable at any scale.
#[derive(Debug, Clone)]
pub(crate) struct EvaluatedCable {
    cable: Cable,
    grid: Grid,
    constants: Constants,
}

/// The constants at each point, and at the frequency at which a scale holds.
#[derive(Debug, Clone)]
enum Constants {
    Two(Vec<PerMetre>, PerMetre),
    Three(Vec<Coupled>, Coupled),
}

fn scaled<T: Clone>(constants: &[T], scale: Scale, apply: impl Fn(&T) -> T) -> Cow<'_, [T]> {
    match scale == Scale::default() {
        true => Cow::Borrowed(constants),
        false => constants.iter().map(apply).collect(),
    }
}

/// What a study of many networks lends to each, so that nothing is evaluated or copied again.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Extras<'a> {
    /// Used for each cable of the network that is among them.
    pub cables: &'a [EvaluatedCable],
    /// Valid loads beside the network's own, each after the index of its node.
    pub loads: &'a [(usize, &'a Load)],
}

impl NamedCable {
    pub(crate) fn evaluate(&self, grid: &Grid) -> Result<EvaluatedCable, Error> {
        let (cable, _) = self.cable.unscaled();
        let constants = || {
            Ok(match cable.is_three_wire() {
                true => Constants::Three(
                    cable.coupled(grid)?,
                    cable.coupled(&cable.reference_grid()?)?[0],
                ),
                false => Constants::Two(cable.constants(grid)?, cable.at_reference()?),
            })
        };
        Ok(EvaluatedCable {
            cable: cable.clone(),
            grid: grid.clone(),
            constants: constants().map_err(self.blame())?,
        })
    }

    /// The constants on `grid`, from `known` if the cable is among them.
    pub(crate) fn constants<'a>(
        &self,
        grid: &Grid,
        known: &'a [EvaluatedCable],
    ) -> Result<Cow<'a, [PerMetre]>, Error> {
        match self.among(known, grid) {
            Some((Constants::Two(all, reference), by)) => {
                Ok(scaled(all, by, |at| by.apply(at, reference)))
            }
            _ => Ok(self.cable.constants(grid).map_err(self.blame())?.into()),
        }
    }

    /// The same for a three-wire cable.
    pub(super) fn coupled<'a>(
        &self,
        grid: &Grid,
        known: &'a [EvaluatedCable],
    ) -> Result<Cow<'a, [Coupled]>, Error> {
        match self.among(known, grid) {
            Some((Constants::Three(all, reference), by)) => {
                Ok(scaled(all, by, |at| by.apply_coupled(at, reference)))
            }
            _ => Ok(self.cable.coupled(grid).map_err(self.blame())?.into()),
        }
    }

    /// What `known` holds of this cable on `grid`, and the scale to put on that.
    fn among<'a>(
        &self,
        known: &'a [EvaluatedCable],
        grid: &Grid,
    ) -> Option<(&'a Constants, Scale)> {
        let (cable, scale) = self.cable.unscaled();
        let found = known
            .iter()
            .find(|it| it.cable == *cable && it.grid.matches(grid))?;
        Some((&found.constants, scale))
    }

    pub(super) fn medium<'a>(
        &self,
        grid: &Grid,
        known: &'a [EvaluatedCable],
    ) -> Result<Medium<'a>, Error> {
        let constants = self.constants(grid, known)?;
        Ok(match self.cells {
            Some(cells) => Medium::Cells(constants, cells),
            None => Medium::Cable(constants),
        })
    }

    pub(crate) fn blame(&self) -> impl Fn(crate::cable::Error) -> Error {
        |cause| Error::Cable {
            name: self.name.clone(),
            cause,
        }
    }
}

impl Network {
    /// The part of this index, which must be a measured one.
    pub(super) fn medium_of_part(&self, index: usize, grid: &Grid) -> Result<Medium<'_>, Error> {
        let PartCircuit::Measured(measured) = self.parts()[index].1.model.circuit() else {
            unreachable!("a lumped part is made of elements");
        };
        let named = |cause: Error| Error::Part {
            part: self.describe_part(index),
            cause: cause.into(),
        };
        reciprocal(measured, grid)
            .map(Medium::Measured)
            .map_err(named)
    }
}

/// What an edge is made of, on the grid.
pub(super) enum Medium<'a> {
    /// A distributed line.
    Cable(Cow<'a, [PerMetre]>),
    Cells(Cow<'a, [PerMetre]>, Cells),
    /// One admittance from node to node.
    Elements(Elements),
    /// A reciprocal two-port.
    Measured(Cow<'a, TwoPort>),
}

/// A line, a cord or a part, between two of a circuit's own nodes.
#[derive(Debug, Clone, Copy)]
pub(super) struct Edge {
    pub from: usize,
    pub to: usize,
    /// An index into the circuit's media.
    pub medium: usize,
    /// In metres; 0 for a part.
    pub length: f64,
}

/// A node whose voltage is wanted, with the admittance of what is connected there to drive or
/// read it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Port {
    pub node: usize,
    pub admittance: Complex,
}

/// The part of a network that is joined to some chosen nodes. Lines of no length are contracted,
/// cords are lines to nodes of their own, and cables and loads are evaluated on the grid.
pub(super) struct Circuit<'a> {
    pub grid: Grid,
    pub nodes: usize,
    pub edges: Vec<Edge>,
    pub media: Vec<Medium<'a>>,
    pub loads: Vec<(usize, Shunt<'a>)>,
    /// The circuit's node for each of the chosen ones. Two may be the same.
    pub chosen: Vec<usize>,
    /// The nodes that a load shorts at every frequency.
    pub shorted: Vec<usize>,
    /// The node across which each load lies, if it is in this part.
    pub sockets: Vec<Option<usize>>,
    /// The circuit's node for each of the network's, if it is in this part.
    pub places: Vec<Option<usize>>,
}

impl<'a> Circuit<'a> {
    /// `chosen` are indices of the network's nodes, at least one. Three conductors are refused
    /// here, so that nothing built on this circuit can drop the earth wire unnoticed.
    pub fn new(
        network: &'a Network,
        chosen: &[usize],
        grid: &Grid,
        extras: Extras<'a>,
    ) -> Result<Self, Error> {
        network.require_two_conductors("this calculation")?;
        let (place, nodes) = places(network, chosen[0]);
        let find = |&node: &usize| {
            place[node].ok_or_else(|| Error::NotConnected {
                from: network.nodes()[chosen[0]].clone(),
                to: network.nodes()[node].clone(),
            })
        };
        let mut circuit = Self {
            grid: grid.clone(),
            nodes,
            edges: Vec::with_capacity(network.lines().len()),
            media: Vec::new(),
            loads: Vec::with_capacity(network.loads().len()),
            chosen: chosen.iter().map(find).collect::<Result<_, _>>()?,
            shorted: Vec::new(),
            sockets: Vec::with_capacity(network.loads().len() + extras.loads.len()),
            places: Vec::new(),
        };
        for line in network
            .lines()
            .iter()
            .filter(|line| line.length >= LEAST_METRES)
        {
            if let (Some(from), Some(to)) = (place[line.from], place[line.to]) {
                circuit.edges.push(Edge {
                    from,
                    to,
                    medium: line.cable,
                    length: line.length,
                });
            }
        }
        circuit.plug_loads(network, extras.loads, &place)?;
        circuit.evaluate_cables(network, extras.cables)?;
        circuit.join_parts(network, &place)?;
        circuit.places = place;
        Ok(circuit)
    }

    fn join_parts(&mut self, network: &'a Network, place: &[Option<usize>]) -> Result<(), Error> {
        for (index, (ends, part)) in network.parts().iter().enumerate() {
            let [Some(from), Some(to)] = ends.map(|node| place[node]) else {
                continue;
            };
            let medium = match part.model.circuit() {
                PartCircuit::Lumped { series, farads } => {
                    let across = Shunt::Elements(Elements::Parallel {
                        conductance: 0.0,
                        capacitance: farads,
                        reluctance: 0.0,
                    });
                    if farads > 0.0 {
                        self.loads.extend([(from, across.clone()), (to, across)]);
                    }
                    match series.shunt(&self.grid)? {
                        Shunt::Elements(elements) => Medium::Elements(elements),
                        Shunt::Table(_) => unreachable!("a lumped part is made of elements"),
                    }
                }
                PartCircuit::Measured(_) => network.medium_of_part(index, &self.grid)?,
            };
            self.edges.push(Edge {
                from,
                to,
                medium: self.media.len(),
                length: 0.0,
            });
            self.media.push(medium);
        }
        Ok(())
    }

    fn plug_loads(
        &mut self,
        network: &'a Network,
        more: &[(usize, &'a Load)],
        place: &[Option<usize>],
    ) -> Result<(), Error> {
        let own = network.loads().iter().map(|(at, load)| (*at, load));
        for (at, load) in own.chain(more.iter().copied()) {
            let Some(mut node) = place[at] else {
                self.sockets.push(None);
                continue;
            };
            if let Some(cord) = load
                .cord
                .as_ref()
                .filter(|cord| cord.length >= LEAST_METRES)
            {
                self.edges.push(Edge {
                    from: node,
                    to: self.nodes,
                    medium: network.cable(&cord.cable)?,
                    length: cord.length,
                });
                node = self.nodes;
                self.nodes += 1;
            }
            self.sockets.push(Some(node));
            if load.model.is_short() {
                self.shorted.push(node);
            }
            if load.model != LoadModel::Open {
                let shunt = load.model.shunt(&self.grid).map_err(|cause| Error::Load {
                    load: network.describe(at, load),
                    cause: cause.into(),
                })?;
                self.loads.push((node, shunt));
            }
        }
        Ok(())
    }

    /// Evaluates the cables that are in use, and points the edges at them in place of the network's.
    fn evaluate_cables(
        &mut self,
        network: &Network,
        known: &'a [EvaluatedCable],
    ) -> Result<(), Error> {
        let mut medium_of = vec![None; network.cables().len()];
        for edge in &mut self.edges {
            let medium = *medium_of[edge.medium].get_or_insert(self.media.len());
            if medium == self.media.len() {
                let named = &network.cables()[edge.medium];
                self.media.push(named.medium(&self.grid, known)?);
            }
            edge.medium = medium;
        }
        Ok(())
    }
}

/// The circuit's node for each node of the network that is joined to `root`, and their number.
fn places(network: &Network, root: usize) -> (Vec<Option<usize>>, usize) {
    let count = network.nodes().len();
    let mut pieces = Groups::joined_by(count, network.links());
    let no_length = network
        .lines()
        .iter()
        .filter(|line| line.length < LEAST_METRES);
    let mut same = Groups::joined_by(count, no_length.map(|line| [line.from, line.to]));
    let (mut place, mut nodes) = (vec![None; count], 0);
    for node in 0..count {
        if pieces.find(node) != pieces.find(root) {
            continue;
        }
        place[node] = place[same.find(node)].or_else(|| {
            nodes += 1;
            Some(nodes - 1)
        });
    }
    (place, nodes)
}
