//! Nodes, lines, parts, cables and loads.

use std::collections::HashMap;
use std::sync::Arc;

use super::provenance::Record;
use super::tolerance::check_tolerance;
use super::{CableTolerances, Correlations, Error, Load, Part, PartModel, Switch, Tolerances};
use crate::cable::{Cable, Cells, Scale};

/// The longest line or cord.
pub const MAX_LINE_METRES: f64 = 1e6;

/// A cable under the name that lines and cords know it by.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct NamedCable {
    /// The name.
    pub name: String,
    /// Its constants per metre.
    pub cable: Cable,
    /// If set, its lines are cascades of lumped cells instead of distributed lines.
    pub cells: Option<Cells>,
}

impl NamedCable {
    /// `cable` under `name`, as a distributed line.
    pub fn new(name: impl Into<String>, cable: Cable) -> Self {
        Self {
            name: name.into(),
            cable,
            cells: None,
        }
    }
}

/// A length of cable between two nodes.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Line {
    /// An index into [`Network::nodes`].
    pub from: usize,
    /// An index into [`Network::nodes`].
    pub to: usize,
    /// An index into [`Network::cables`].
    pub cable: usize,
    /// In metres.
    pub length: f64,
    /// The 95 % limit of the length, as a fraction, in place of the network's.
    pub length_tolerance: Option<f64>,
    /// If set, the line is a drop to a switch; see [`Network::add_switch`].
    pub switch: Option<Switch>,
}

/// Lines and parts between named nodes, and the loads on them. A node with no load is open.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Network {
    nodes: Vec<String>,
    node_index: HashMap<String, usize>,
    pub(super) cables: Vec<NamedCable>,
    pub(super) cable_tolerances: Vec<CableTolerances>,
    cable_index: HashMap<String, usize>,
    pub(super) lines: Vec<Line>,
    pub(super) parts: Vec<([usize; 2], Part)>,
    pub(super) loads: Vec<(usize, Load)>,
    /// What the network as a whole rests on.
    pub(crate) record: Record,
    outlets: Option<Vec<usize>>,
    tolerances: Tolerances,
    pub(super) correlations: Arc<Correlations>,
    pub(super) has_earth: bool,
}

impl Network {
    /// A network with nothing in it.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes room for a tree of this many further lines and loads.
    pub(crate) fn reserve(&mut self, lines: usize, loads: usize) {
        self.nodes.reserve(lines + 1);
        self.node_index.reserve(lines + 1);
        self.lines.reserve(lines);
        self.loads.reserve(loads);
    }

    /// Defines a cable. Built-in cables need no definition; one of the same name hides them.
    pub fn add_cable(&mut self, name: &str, cable: Cable) -> Result<(), Error> {
        let cable = self.own_form(cable);
        if let Some(&known) = self.cable_index.get(name) {
            return match self.cables[known].cable == cable {
                true => Ok(()),
                false => Err(Error::DuplicateCable(name.into())),
            };
        }
        cable.validate().map_err(|cause| Error::Cable {
            name: name.into(),
            cause,
        })?;
        self.cable_index.insert(name.into(), self.cables.len());
        self.cables.push(NamedCable {
            name: name.into(),
            cable,
            cells: None,
        });
        self.cable_tolerances.push(CableTolerances::default());
        Ok(())
    }

    /// Runs every line and cord of a cable as a cascade of lumped cells.
    pub fn set_cells(&mut self, cable: &str, cells: Cells) -> Result<(), Error> {
        cells.validate().map_err(|cause| Error::Cable {
            name: cable.into(),
            cause,
        })?;
        let index = self.adopt_cable(cable)?;
        self.cables[index].cells = Some(cells);
        Ok(())
    }

    /// Multiplies the velocity, impedance and loss of a defined or built-in cable.
    pub fn scale_cable(&mut self, cable: &str, scale: Scale) -> Result<(), Error> {
        let index = self.adopt_cable(cable)?;
        let scaled = self.cables[index].cable.scaled(scale);
        scaled.validate().map_err(|cause| Error::Cable {
            name: cable.into(),
            cause,
        })?;
        self.cables[index].cable = scaled;
        Ok(())
    }

    /// Says how well the lines, cables and parts are known that have no tolerance of their own.
    pub fn set_tolerances(&mut self, tolerances: Tolerances) -> Result<(), Error> {
        check_tolerance(tolerances.length)?;
        check_tolerance(tolerances.parts)?;
        tolerances.cables.validate()?;
        self.tolerances = tolerances;
        Ok(())
    }

    /// Gives a defined or built-in cable tolerances of its own.
    pub fn set_cable_tolerances(
        &mut self,
        cable: &str,
        tolerances: CableTolerances,
    ) -> Result<(), Error> {
        tolerances.validate()?;
        let index = self.adopt_cable(cable)?;
        self.cable_tolerances[index] = tolerances;
        Ok(())
    }

    /// Gives the length of a line a 95 % limit of its own, as a fraction.
    ///
    /// # Panics
    /// If `line` is not an index into [`lines`](Self::lines).
    pub fn set_length_tolerance(&mut self, line: usize, limit: f64) -> Result<(), Error> {
        check_tolerance(Some(limit))?;
        self.lines[line].length_tolerance = Some(limit);
        Ok(())
    }

    /// Adds `metres` of a defined or built-in cable. Nodes exist by being named here.
    pub fn add_line(
        &mut self,
        from: &str,
        to: &str,
        cable: &str,
        metres: f64,
    ) -> Result<(), Error> {
        check_length("the length of the line", metres)?;
        check_names(from, to)?;
        let cable = self.use_cable(cable)?;
        let (from, to) = (self.adopt_node(from), self.adopt_node(to));
        self.lines.push(Line {
            from,
            to,
            cable,
            length: metres,
            length_tolerance: None,
            switch: None,
        });
        Ok(())
    }

    /// Adds a part with its port 1 at `from`. Nodes exist by being named here, as on a line.
    pub fn add_part(&mut self, from: &str, to: &str, part: Part) -> Result<(), Error> {
        check_names(from, to)?;
        if from == to {
            return Err(Error::PartOnOneNode(from.into()));
        }
        part.model.validate()?;
        check_tolerance(part.tolerance)?;
        if part.wire.is_some() {
            if matches!(part.model, PartModel::Measured { .. }) {
                return Err(Error::MeasuredInOneWire);
            }
            self.connect_earth();
        }
        let ends = [self.adopt_node(from), self.adopt_node(to)];
        self.parts.push((ends, part));
        Ok(())
    }

    /// Plugs a load into a node that a line or a part has named, in parallel with any that is there.
    pub fn add_load(&mut self, at: &str, load: Load) -> Result<(), Error> {
        let node = self.node(at)?;
        load.model.validate()?;
        load.emission
            .iter()
            .try_for_each(|emission| emission.validate())?;
        check_tolerance(load.tolerance)?;
        if load.needs_earth() && load.model.has_earth_terminal() {
            return Err(Error::OwnEarth(load.between));
        }
        if let Some(cord) = &load.cord {
            check_length("the length of the cord", cord.length)?;
            self.use_cable(&cord.cable)?;
        }
        if load.needs_three_conductors() {
            self.connect_earth();
        }
        self.loads.push((node, load));
        Ok(())
    }

    /// Changes the length of the one line that joins two nodes, in either direction.
    pub fn set_length(&mut self, from: &str, to: &str, metres: f64) -> Result<(), Error> {
        check_length("the length of the line", metres)?;
        let (from, to) = (self.node(from)?, self.node(to)?);
        let joins = |line: &&mut Line| [(from, to), (to, from)].contains(&(line.from, line.to));
        let mut lines: Vec<_> = self.lines.iter_mut().filter(joins).collect();
        let (what, count) = ("the number of lines between the two nodes", lines.len());
        Error::require(what, count as f64, count == 1, "1")?;
        lines[0].length = metres;
        Ok(())
    }

    /// Unplugs all that is plugged into a node, and returns it.
    pub fn remove_loads(&mut self, at: &str) -> Result<Vec<Load>, Error> {
        let node = self.node(at)?;
        let removed = self.loads.extract_if(.., |(own, _)| *own == node);
        Ok(removed.map(|(_, load)| load).collect())
    }

    /// The network without the load that has this index in [`loads`](Self::loads).
    pub(crate) fn without_load(&self, index: usize) -> Self {
        let mut rest = self.clone();
        rest.loads.remove(index);
        rest
    }

    /// The network in which the load of this index emits no noise.
    pub(crate) fn with_silent_load(&self, index: usize) -> Self {
        let mut quieter = self.clone();
        quieter.loads[index].1.emission = None;
        quieter
    }

    /// Takes all the loads off the network. The cables of their cords stay defined.
    pub(crate) fn unplug(&mut self) -> Vec<(usize, Load)> {
        std::mem::take(&mut self.loads)
    }

    /// Names the nodes that something can be plugged into: at least two.
    pub fn set_outlets(&mut self, names: &[impl AsRef<str>]) -> Result<(), Error> {
        let (mut outlets, mut listed) = (Vec::new(), vec![false; self.nodes.len()]);
        for name in names {
            let node = self.node(name.as_ref())?;
            if !std::mem::replace(&mut listed[node], true) {
                outlets.push(node);
            }
        }
        let count = outlets.len() as f64;
        Error::require("the number of outlets", count, count >= 2.0, "at least 2")?;
        self.outlets = Some(outlets);
        Ok(())
    }

    /// The outlets, if [`set_outlets`](Self::set_outlets) has named them.
    pub(crate) fn listed_outlets(&self) -> Option<&[usize]> {
        self.outlets.as_deref()
    }

    /// The indices of the nodes that something can be plugged into. Unless they were
    /// [named](Self::set_outlets), that is every node whose name does not start with the word
    /// `panel`, `box`, `junction` or `meter`, as `box3` does; or every node, if that would leave
    /// fewer than two.
    pub fn outlets(&self) -> Vec<usize> {
        if let Some(listed) = &self.outlets {
            return listed.clone();
        }
        let is_outlet = |&node: &usize| {
            let word = self.nodes[node].split(|c: char| !c.is_alphabetic()).next();
            let names = |joint: &&str| word.is_some_and(|word| word.eq_ignore_ascii_case(joint));
            !["panel", "box", "junction", "meter"].iter().any(names)
        };
        let outlets: Vec<usize> = (0..self.nodes.len()).filter(is_outlet).collect();
        match outlets.len() {
            0 | 1 => (0..self.nodes.len()).collect(),
            _ => outlets,
        }
    }

    /// The names of the nodes, in the order in which lines and parts first named them.
    pub fn nodes(&self) -> &[String] {
        &self.nodes
    }

    /// The lines, without the cords.
    pub fn lines(&self) -> &[Line] {
        &self.lines
    }

    /// Each part, after the indices of the nodes at its ports 1 and 2.
    pub fn parts(&self) -> &[([usize; 2], Part)] {
        &self.parts
    }

    /// The tolerances of whatever has none of its own.
    pub fn tolerances(&self) -> &Tolerances {
        &self.tolerances
    }

    /// The tolerances that each of [`cables`](Self::cables) has in place of the network's.
    pub fn cable_tolerances(&self) -> &[CableTolerances] {
        &self.cable_tolerances
    }

    /// The cables that were defined, and the built-in ones that are in use.
    pub fn cables(&self) -> &[NamedCable] {
        &self.cables
    }

    /// Each load, after the index of its node.
    pub fn loads(&self) -> &[(usize, Load)] {
        &self.loads
    }

    /// The index of a node in [`nodes`](Self::nodes).
    pub fn node(&self, name: &str) -> Result<usize, Error> {
        let unknown = || Error::unknown("node", name, self.nodes.iter().map(String::as_str));
        self.node_index.get(name).copied().ok_or_else(unknown)
    }

    /// The index in [`cables`](Self::cables) of a cable that is defined or in use.
    pub fn cable(&self, name: &str) -> Result<usize, Error> {
        self.cable_index.get(name).copied().ok_or_else(|| {
            let own = self.cables.iter().map(|cable| cable.name.as_str());
            let builtin = Cable::BUILTIN.iter().copied();
            let unused = builtin.filter(|&name| !self.cable_index.contains_key(name));
            Error::unknown("cable", name, own.chain(unused))
        })
    }

    /// Whether any load is a modelled appliance, or any load, part or cable was measured on the
    /// simulator.
    pub fn is_simulated(&self) -> bool {
        self.record.provenance().is_simulated()
            || self.loads.iter().any(|(_, load)| load.is_simulated())
            || self.parts.iter().any(|(_, part)| part.is_simulated())
            || self.cables.iter().any(|named| named.cable.is_simulated())
    }

    /// The nodes at the ends of each line, and then of each part.
    pub(crate) fn links(&self) -> impl Iterator<Item = [usize; 2]> {
        let lines = self.lines.iter().map(|line| [line.from, line.to]);
        lines.chain(self.parts.iter().map(|(ends, _)| *ends))
    }

    /// The length of the longest line or cord of each cable.
    pub(super) fn longest_runs(&self) -> Vec<f64> {
        let cords = self.loads.iter().filter_map(|(_, load)| load.cord.as_ref());
        let cords = cords.filter_map(|cord| Some((self.cable(&cord.cable).ok()?, cord.length)));
        let lines = self.lines.iter().map(|line| (line.cable, line.length));
        let mut longest = vec![0.0_f64; self.cables.len()];
        for (cable, metres) in lines.chain(cords) {
            longest[cable] = longest[cable].max(metres);
        }
        longest
    }

    /// How messages name the part that has this index.
    pub(crate) fn describe_part(&self, index: usize) -> String {
        let (ends, part) = &self.parts[index];
        let [from, to] = ends.map(|node| &self.nodes[node]);
        match &part.name {
            Some(name) => format!("the part {name:?} from {from:?} to {to:?}"),
            None => format!("the part from {from:?} to {to:?}"),
        }
    }

    /// How messages name a load.
    pub(crate) fn describe(&self, node: usize, load: &Load) -> String {
        match &load.name {
            Some(name) => format!("the load {name:?} at {:?}", self.nodes[node]),
            None => format!("the load at {:?}", self.nodes[node]),
        }
    }

    fn adopt_node(&mut self, name: &str) -> usize {
        if let Some(&node) = self.node_index.get(name) {
            return node;
        }
        self.node_index.insert(name.into(), self.nodes.len());
        self.nodes.push(name.into());
        self.nodes.len() - 1
    }

    /// Adopts the cable of a line or a cord.
    fn use_cable(&mut self, name: &str) -> Result<usize, Error> {
        let index = self.adopt_cable(name)?;
        if self.cables[index].cable.is_three_wire() {
            self.connect_earth();
        }
        Ok(index)
    }

    fn adopt_cable(&mut self, name: &str) -> Result<usize, Error> {
        if let Some(&known) = self.cable_index.get(name) {
            return Ok(known);
        }
        if let Some(cable) = Cable::builtin(name) {
            self.add_cable(name, cable)?;
        }
        self.cable(name)
    }
}

fn check_names(from: &str, to: &str) -> Result<(), Error> {
    match from.trim().is_empty() || to.trim().is_empty() {
        true => Err(Error::BlankName),
        false => Ok(()),
    }
}

fn check_length(what: &'static str, metres: f64) -> Result<(), Error> {
    let fits = (0.0..=MAX_LINE_METRES).contains(&metres);
    Error::require(what, metres, fits, "from 0 to 1000 km")
}
