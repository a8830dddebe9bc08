//! A three-conductor network made ready to solve on one grid.

use std::borrow::Cow;

use super::form::Form;
use super::layout::{Layout, Owner, Tap, Terminal};
use crate::cable::{CellKind, Coupled};
use crate::network::circuit::{Extras, Medium};
use crate::network::load::{Elements, Shunt};
use crate::network::order::Order;
use crate::network::{Error, Network};
use crate::rf::Grid;

/// A line or a two-port between two places.
#[derive(Debug, Clone, Copy)]
pub(in crate::network) struct Span {
    pub ends: [usize; 2],
    /// An index into the cables or the media of the circuit.
    pub medium: usize,
    pub metres: f64,
}

/// A [`Layout`] with its cables and loads evaluated, and its ties worked into its voltages.
pub(in crate::network) struct Circuit<'a> {
    pub grid: Grid,
    pub places: usize,
    pub loads: Vec<(Terminal, Shunt<'a>)>,
    /// The lines with an earth wire, and their cables.
    pub lines: Vec<Span>,
    pub cables: Vec<Cow<'a, [Coupled]>>,
    /// What acts only between live and neutral, and what it is made of.
    pub links: Vec<Span>,
    pub media: Vec<Medium<'a>>,
    /// Where it is driven and read.
    pub ports: Vec<Terminal>,
    /// Where each load of the network is connected, if it is in this piece.
    pub sockets: Vec<Option<Terminal>>,
    /// As in the [`Layout`].
    pub joined: Vec<bool>,
    pub earth: Vec<Option<bool>>,
    /// Whether a tie involves each place.
    pub tied: Vec<bool>,
    pub unknowns: usize,
    /// Live and neutral of each place in turn.
    voltages: Vec<Form>,
}

impl<'a> Circuit<'a> {
    /// Puts a conductance of `siemens` on each of `ports`.
    pub fn new(
        network: &'a Network,
        ports: &[Terminal],
        siemens: f64,
        grid: &Grid,
        extras: Extras<'a>,
    ) -> Result<Self, Error> {
        let layout = Layout::new(network, ports, extras.loads)?;
        let mut tied = vec![false; layout.places];
        for on in layout
            .ties
            .iter()
            .flat_map(|(one, other)| other.iter().chain([one]))
        {
            tied[on.place] = true;
        }
        let (voltages, unknowns) = layout.voltages();
        let mut circuit = Self {
            grid: grid.clone(),
            places: layout.places,
            loads: Vec::with_capacity(layout.taps.len() + ports.len()),
            lines: Vec::with_capacity(layout.runs.len()),
            cables: Vec::new(),
            links: Vec::new(),
            media: Vec::new(),
            ports: ports.to_vec(),
            sockets: layout.sockets.clone(),
            joined: layout.joined.clone(),
            earth: layout.earth.clone(),
            tied,
            unknowns,
            voltages,
        };
        circuit.evaluate_spans(network, &layout, extras)?;
        for tap in layout.taps {
            circuit.evaluate_tap(network, tap, extras)?;
        }
        let termination = Shunt::Elements(Elements::Parallel {
            conductance: siemens,
            capacitance: 0.0,
            reluctance: 0.0,
        });
        let terminated = ports.iter().filter(|_| siemens > 0.0);
        (circuit.loads).extend(terminated.map(|&port| (port, termination.clone())));
        Ok(circuit)
    }

    fn evaluate_spans(
        &mut self,
        network: &'a Network,
        layout: &Layout,
        extras: Extras<'a>,
    ) -> Result<(), Error> {
        let mut evaluated = vec![None; network.cables().len()];
        for run in &layout.runs {
            let named = &network.cables()[run.cable];
            let span = |medium| Span {
                ends: run.ends,
                medium,
                metres: run.metres,
            };
            if !named.cable.is_three_wire() {
                let medium = *evaluated[run.cable].get_or_insert(self.media.len());
                if medium == self.media.len() {
                    self.media.push(named.medium(&self.grid, extras.cables)?);
                }
                self.links.push(span(medium));
                continue;
            }
            let mut cable = *evaluated[run.cable].get_or_insert(self.cables.len());
            if cable == self.cables.len() {
                self.cables.push(named.coupled(&self.grid, extras.cables)?);
            }
            if let Some(cells) = named.cells {
                if cells.kind != CellKind::Bridged {
                    return Err(Error::ThreeConductors("a cascade of gamma or T cells"));
                }
                let (count, rest) = cells.split(run.metres);
                let cascade = |(at, &hz): (&Coupled, _)| {
                    at.in_bridged_cells(hz, [(count as f64, cells.length), (1.0, rest)])
                };
                let constants = self.cables[cable]
                    .iter()
                    .zip(self.grid.hz())
                    .map(cascade)
                    .collect();
                cable = self.cables.len();
                self.cables.push(constants);
            }
            self.lines.push(span(cable));
        }
        for &(ends, part) in &layout.measured {
            self.links.push(Span {
                ends,
                medium: self.media.len(),
                metres: 0.0,
            });
            self.media.push(network.medium_of_part(part, &self.grid)?);
        }
        Ok(())
    }

    fn evaluate_tap(
        &mut self,
        network: &Network,
        tap: Tap<'a>,
        extras: Extras,
    ) -> Result<(), Error> {
        let shunt = match tap.model {
            Cow::Borrowed(model) => model.shunt(&self.grid),
            Cow::Owned(model) => model.shunt(&self.grid).map(Shunt::into_owned),
        };
        let named = |cause: Error| Error::Load {
            load: match tap.owner {
                Owner::Part(part) => network.describe_part(part),
                Owner::Load(index) => match network.loads().get(index) {
                    Some((at, load)) => network.describe(*at, load),
                    None => {
                        let (at, load) = extras.loads[index - network.loads().len()];
                        network.describe(at, load)
                    }
                },
            },
            cause: cause.into(),
        };
        self.loads.push((tap.on, shunt.map_err(named)?));
        Ok(())
    }

    /// Live and neutral at a place.
    pub fn wires(&self, place: usize) -> [&Form; 2] {
        [0, 1].map(|wire| &self.voltages[2 * place + wire])
    }

    pub fn voltage(&self, on: Terminal) -> Form {
        on.voltage(&self.voltages)
    }

    /// An order of the unknowns, given the voltages that each element joins, with `kept` last.
    pub fn order<'f>(
        &self,
        elements: impl Iterator<Item = &'f [Form]>,
        kept: &[usize],
    ) -> Result<Order, Error> {
        let edges = elements.flat_map(|voltages| {
            let unknowns = || voltages.iter().flat_map(Form::unknowns);
            unknowns().flat_map(move |one| unknowns().map(move |other| [one, other]))
        });
        Order::of_graph(
            self.unknowns,
            edges.filter(|[one, other]| one < other),
            kept,
        )
    }
}
