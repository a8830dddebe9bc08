//! What a network of three conductors has beyond one of two.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::appliance::Appliance;
use super::{Error, Line, Load, LoadModel, Network};
use crate::cable::Cable;
use crate::rf::{Grid, Impedance, Trace};

/// Two of the three wires.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
#[non_exhaustive]
pub enum Between {
    /// `L-N`.
    #[default]
    LiveNeutral,
    /// `L-PE`.
    LiveEarth,
    /// `N-PE`.
    NeutralEarth,
}

impl Between {
    /// The three pairs.
    pub const ALL: [Self; 3] = [Self::LiveNeutral, Self::LiveEarth, Self::NeutralEarth];

    /// As a file spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::LiveNeutral => "L-N",
            Self::LiveEarth => "L-PE",
            Self::NeutralEarth => "N-PE",
        }
    }

    /// The weights of live and neutral, each against earth, in the voltage of the pair.
    pub(crate) const fn weights(self) -> [f64; 2] {
        match self {
            Self::LiveNeutral => [1.0, -1.0],
            Self::LiveEarth => [1.0, 0.0],
            Self::NeutralEarth => [0.0, 1.0],
        }
    }
}

impl fmt::Display for Between {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// Takes the wires in either order, and in any case.
impl FromStr for Between {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let swapped = text.split('-').rev().collect::<Vec<_>>().join("-");
        let is_named = |pair: &Self| {
            let mut spellings = [text, &swapped].into_iter();
            spellings.any(|text| pair.name().eq_ignore_ascii_case(text))
        };
        Self::ALL
            .into_iter()
            .find(is_named)
            .ok_or_else(|| Error::Unknown {
                kind: "pair of wires",
                name: text.into(),
                hint: "choose from L-N, L-PE and N-PE".into(),
            })
    }
}

impl TryFrom<String> for Between {
    type Error = Error;

    fn try_from(text: String) -> Result<Self, Error> {
        text.parse()
    }
}

impl From<Between> for String {
    fn from(pair: Between) -> Self {
        pair.name().into()
    }
}

/// The switch at the far end of a drop.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Switch {
    /// The light is off.
    Open,
    /// The light is on.
    Closed,
}

/// An impedance, after the weights of live and neutral in the voltage across it.
type Branch<'a> = ([f64; 2], Cow<'a, LoadModel>);

impl LoadModel {
    /// The path to earth of a model that has one beside its impedance from live to neutral.
    ///
    /// Two admittances to earth, y₁ and y₂, equal their series combination from live to neutral,
    /// which the model's impedance already holds, and y₁ + y₂ on the voltage of their divider.
    fn path_to_earth(&self) -> Result<Vec<Branch<'static>>, Error> {
        Ok(match self {
            Self::Lisn => {
                let (r, l, c) = (Some(25.0), Some(25e-6), None);
                vec![([0.5; 2], Cow::Owned(Self::Parallel { r, l, c }))]
            }
            Self::NarrowbandLisn => {
                let (r, l, c) = (Some(2.5), Some(25e-6), None);
                let both = [Self::resistor(25.0), Self::Series { r, l, c }];
                both.map(|model| ([0.5; 2], Cow::Owned(model))).into()
            }
            Self::Appliance { name, state } => {
                let appliance = Appliance::find(name)?;
                let farads = appliance.to_earth(appliance.state(state.as_deref())?);
                let sum = farads[0] + farads[1];
                // The earth lead of the cord, and the loss in it.
                let (r, l, c) = (Some(4.0), Some(0.7e-6), Some(sum));
                vec![(
                    farads.map(|c| c / sum),
                    Cow::Owned(Self::Series { r, l, c }),
                )]
            }
            _ => Vec::new(),
        })
    }

    /// The frequencies of a measured model.
    pub(crate) fn measured_grid(&self) -> Option<&Grid> {
        match self {
            Self::Measured(ohms) => Some(ohms.grid()),
            Self::ThreeTerminal(load) => Some(load.grid()),
            _ => None,
        }
    }

    /// Whether, on three conductors, the model is more than its impedance from live to neutral.
    pub(crate) fn has_earth_terminal(&self) -> bool {
        matches!(
            self,
            Self::Lisn | Self::NarrowbandLisn | Self::Appliance { .. } | Self::ThreeTerminal(_)
        )
    }
}

impl Load {
    /// The load on another pair of wires.
    pub fn between(mut self, pair: Between) -> Self {
        self.between = pair;
        self
    }

    /// The load with `ohms` in place of its own impedance. A model's path to earth stays as it is.
    pub(crate) fn with_impedance(&self, ohms: Trace<Impedance>) -> Self {
        let mut load = self.clone();
        let model = std::mem::replace(&mut load.model, LoadModel::Measured(ohms));
        if model.has_earth_terminal() {
            load.earthed_as = Some(model.into());
        }
        load
    }

    pub(super) fn needs_earth(&self) -> bool {
        self.between != Between::LiveNeutral
    }

    /// Whether the load means nothing on two conductors.
    pub(crate) fn needs_three_conductors(&self) -> bool {
        self.needs_earth() || matches!(self.model, LoadModel::ThreeTerminal(_))
    }

    /// What the load puts on its place, to which an earth wire may or may not reach.
    pub(super) fn branches(&self, has_earth: bool) -> Result<Vec<Branch<'_>>, Error> {
        if let (LoadModel::ThreeTerminal(measured), true) = (&self.model, has_earth) {
            let delta = Between::ALL.into_iter().zip(measured.delta()?);
            let branch = |(pair, ohms): (Between, _)| {
                (pair.weights(), Cow::Owned(LoadModel::Measured(ohms)))
            };
            return Ok(delta.map(branch).collect());
        }
        let own = (self.between.weights(), Cow::Borrowed(&self.model));
        let to_earth = self
            .earthed_as
            .as_deref()
            .unwrap_or(&self.model)
            .path_to_earth()?
            .into_iter()
            .filter(|_| has_earth);
        Ok(std::iter::once(own).chain(to_earth).collect())
    }
}

impl Network {
    /// Whether the earth wire is part of the model. It is from the moment that anything needs it: a
    /// three-wire cable in use, a load to earth, a switch drop, or a part in one wire.
    pub fn has_earth(&self) -> bool {
        self.has_earth
    }

    /// Makes the earth wire part of the model. Every cable that [has one](Cable::with_earth) takes
    /// its three-wire form, now and when it is added later; any other is an unearthed cable.
    pub fn connect_earth(&mut self) {
        if !std::mem::replace(&mut self.has_earth, true) {
            for named in &mut self.cables {
                if let Some(cable) = named.cable.with_earth() {
                    named.cable = cable;
                }
            }
        }
    }

    /// `cable` as this network holds it.
    pub(super) fn own_form(&self, cable: Cable) -> Cable {
        let earthed = self.has_earth.then(|| cable.with_earth()).flatten();
        earthed.unwrap_or(cable)
    }

    /// Adds a switch in the live wire between two nodes, at the end of a drop of `metres` of
    /// `cable`. Live goes down one core of the drop and comes back up the other; neutral and earth
    /// pass straight from node to node.
    pub fn add_switch(
        &mut self,
        from: &str,
        to: &str,
        cable: &str,
        metres: f64,
        switch: Switch,
    ) -> Result<(), Error> {
        if from == to {
            return Err(Error::SwitchOnOneNode(from.into()));
        }
        let index = self.lines.len();
        self.add_line(from, to, cable, metres)?;
        self.lines[index].switch = Some(switch);
        self.connect_earth();
        Ok(())
    }

    /// Adds a copy of a `line` of `other`, whose cable this network knows by the same name.
    pub(crate) fn add_line_like(&mut self, other: &Self, line: &Line) -> Result<(), Error> {
        let (from, to) = (&other.nodes()[line.from], &other.nodes()[line.to]);
        let cable = &other.cables[line.cable].name;
        match line.switch {
            Some(switch) => self.add_switch(from, to, cable, line.length, switch),
            None => self.add_line(from, to, cable, line.length),
        }
    }

    /// Refuses a network of three conductors on behalf of `what`, which knows only two.
    pub(crate) fn require_two_conductors(&self, what: &'static str) -> Result<(), Error> {
        match self.has_earth {
            true => Err(Error::ThreeConductors(what)),
            false => Ok(()),
        }
    }

    /// A cable with no earth wire between two that have one is most often an oversight.
    pub(super) fn broken_earth(&self) -> Option<String> {
        let is_earthed = |cable: usize| self.cables[cable].cable.is_three_wire();
        let lines = || self.lines.iter();
        let unbroken = lines().filter(|line| is_earthed(line.cable) || line.switch.is_some());
        let links = unbroken.map(|line| [line.from, line.to]);
        let links = links.chain(self.parts.iter().map(|&(ends, _)| ends));
        let mut groups = super::circuit::Groups::joined_by(self.nodes().len(), links);
        let mut earthed = lines()
            .filter(|line| is_earthed(line.cable))
            .map(|line| line.from);
        let first = earthed.next()?;
        let apart = earthed.find(|&node| groups.find(node) != groups.find(first))?;
        Some(format!(
            "no earth wire joins {:?} to {:?}, since a cable of two conductors is taken as unearthed; if it has an earth wire, define it as a three-wire cable",
            self.nodes()[first],
            self.nodes()[apart]
        ))
    }
}
