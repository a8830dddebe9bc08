//! The wiring of a deck of three conductors. Node 0 is the earth wire.
//!
//! Each line is two lines of two conductors, its modes. Ideal transformers, made of linear
//! controlled sources, give each the mixture of live and neutral that it needs.

use std::borrow::Cow;

use super::cable::Arms;
use super::lines::{introduce, write_lines};
use super::netlist::{Names, Netlist, number};
use super::{Error, LoadCircuit, Plan};
use crate::network::three_wire::{Form, Layout, Owner, Terminal};

/// From each node to earth, so that every node has a voltage at DC.
const LEAK_OHMS: f64 = 1e10;

/// The node whose voltage is that across the receiver.
const OUTPUT: &str = "received";

/// The lines that connect the subcircuits.
struct Wiring {
    /// Live and neutral of each place in turn.
    voltages: Vec<Form>,
    /// The node of each unknown.
    nodes: Vec<String>,
    lines: Vec<String>,
}

impl Wiring {
    fn new(plan: &Plan, layout: &Layout, names: &mut Names) -> Self {
        let (voltages, unknowns) = layout.voltages();
        let mut nodes = vec![String::new(); unknowns];
        for (place, wires) in voltages.chunks(2).enumerate().rev() {
            let name = match plan.network.nodes().get(place) {
                Some(node) => names.issue("n", node),
                None => format!("inner{place}"),
            };
            for (voltage, wire) in wires.iter().zip(["l", "n"]).rev() {
                if let [(unknown, 1.0)] = *voltage.terms() {
                    nodes[unknown] = format!("{name}__{wire}");
                }
            }
        }
        let lines = Vec::new();
        Self {
            voltages,
            nodes,
            lines,
        }
    }

    /// Gives `node` the voltage of `on` against earth, and draws its current from there.
    fn transform(&mut self, on: Terminal, node: &str) {
        let mut top = "0".to_owned();
        for (i, &(unknown, weight)) in on.voltage(&self.voltages).terms().iter().enumerate() {
            let (wire, weight, next) =
                (&self.nodes[unknown], number(weight), format!("{node}_{i}"));
            self.lines
                .push(format!("E{next} {next} {top} {wire} 0 {weight}"));
            self.lines
                .push(format!("F{next} {wire} 0 V{node} {weight}"));
            top = next;
        }
        self.lines.push(format!("V{node} {top} {node} 0"));
    }

    /// A node that has the voltage of `on` against earth.
    fn node(&mut self, on: Terminal) -> String {
        if let [(unknown, 1.0)] = *on.voltage(&self.voltages).terms() {
            return self.nodes[unknown].clone();
        }
        let node = format!("t{}", self.lines.len());
        self.transform(on, &node);
        node
    }

    /// Two nodes that have the voltage of `on` between them.
    fn pins(&mut self, on: Terminal) -> String {
        match *on.voltage(&self.voltages).terms() {
            [(p, 1.0), (n, -1.0)] | [(n, -1.0), (p, 1.0)] => {
                format!("{} {}", self.nodes[p], self.nodes[n])
            }
            _ => format!("{} 0", self.node(on)),
        }
    }

    fn connect(&mut self, kind: &str, pins: &str, subcircuit: &str) {
        self.lines
            .push(format!("X{kind}{} {pins} {subcircuit}", self.lines.len()));
    }
}

/// Writes the network, driven at the node `emf`. Returns the receiver's node.
pub(super) fn write(plan: &Plan, netlist: &mut Netlist) -> Result<String, Error> {
    let (network, grid) = (&plan.network, plan.exact.grid());
    let [from, to] =
        [network.node(&plan.ends.from)?, network.node(&plan.ends.to)?].map(Terminal::across);
    let (layout, mut names) = (Layout::new(network, &[from, to], &[])?, Names::default());
    let mut wiring = Wiring::new(plan, &layout, &mut names);
    introduce(plan, netlist, OUTPUT);

    let runs: Vec<_> = layout
        .runs
        .iter()
        .map(|run| (run.cable, run.metres))
        .collect();
    for (index, name) in write_lines(plan, netlist, &mut names, &runs) {
        let run = layout.runs[index];
        let weights = match &plan.cables[run.cable].arms {
            Arms::Modal(modal) => &modal.weights[..],
            _ => &[from.weights],
        };
        let modes = |place| {
            weights
                .iter()
                .map(move |&weights| Terminal { place, weights })
        };
        let pins: Vec<String> = run
            .ends
            .into_iter()
            .flat_map(modes)
            .map(|on| wiring.node(on))
            .collect();
        wiring.connect("line", &format!("{} 0", pins.join(" ")), &name);
    }
    for &(ends, part) in &layout.measured {
        let name = names.issue("part", &network.parts()[part].1.label());
        netlist.line("");
        netlist.comment(&plan.part_title(part));
        plan.parts[part].write(netlist, &name);
        let [a, b] = ends.map(|end| wiring.node(Terminal::across(end)));
        wiring.connect("part", &format!("{a} {b} 0"), &name);
    }
    for tap in &layout.taps {
        let (kind, title) = match tap.owner {
            Owner::Load(load) => ("load", plan.load_title(load)),
            Owner::Part(part) => ("part", plan.part_title(part)),
        };
        let circuit = match (tap.owner, &tap.model) {
            (Owner::Load(load), Cow::Borrowed(_)) => Cow::Borrowed(&plan.loads[load]),
            (_, model) => Cow::Owned(LoadCircuit::new(model, &plan.options, grid)?),
        };
        let place = network.nodes().get(tap.on.place);
        let name = names.issue(kind, place.map_or("", String::as_str));
        netlist.line("");
        netlist.comment(&title);
        circuit.write(netlist, &name);
        let pins = wiring.pins(tap.on);
        wiring.connect(kind, &pins, &name);
    }
    netlist.line("");
    wiring.transform(from, "sent");
    wiring.transform(to, OUTPUT);
    for (name, ohms, pins) in [
        ("source", plan.ends.source, "emf sent".into()),
        ("receiver", plan.ends.load, format!("{OUTPUT} 0")),
    ] {
        LoadCircuit::termination(ohms, &plan.options, grid)?.write(netlist, name);
        wiring.connect(name, &pins, name);
    }

    netlist.line("");
    netlist.comment("Node 0 is earth. A name that ends in __l is live, and in __n neutral; wires that are joined share the name of the first.");
    wiring.lines.iter().for_each(|line| netlist.line(line));
    for node in &wiring.nodes {
        netlist.element(&format!("R{node}"), node, "0", LEAK_OHMS);
    }
    Ok(OUTPUT.into())
}
