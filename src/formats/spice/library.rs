//! One cable or one appliance as a subcircuit to include, with an LTspice symbol.

use super::cells::{CellWriter, PINS};
use super::deck::heading;
use super::lines::length_in_name;
use super::netlist::Names;
use super::plan::subdivided;
use super::{Error, LoadCircuit, Options, Plan};
use crate::cable::Cable;
use crate::network::{Ends, LoadModel, Network};
use crate::rf::quantity::{self, Unit};
use crate::rf::{Band, Grid, Impedance, Provenance, Trace};

#[derive(Debug, Clone)]
pub(crate) struct Library {
    /// The subcircuit to use. The names of its parts start with this, so libraries do not clash.
    pub subcircuit: String,
    pub pins: &'static str,
    pub text: String,
    provenance: Provenance,
}

/// `metres` of `cable`, checked between 50 ohm ends.
pub(crate) fn cable_library(
    name: &str,
    cable: &Cable,
    metres: f64,
    sweep: &Grid,
    provenance: &Provenance,
    options: &Options,
) -> Result<(Library, Plan), Error> {
    if cable.is_three_wire() {
        let remedy = "export a network that has one line of it";
        return Err(Error::ThreeConductors(
            "a library of a three-wire cable",
            remedy,
        ));
    }
    let mut network = Network::new();
    network.rest_on(provenance);
    network.add_cable(name, cable.clone())?;
    network.add_line("a", "b", name, metres)?;
    let plan = Plan::new(&network, &Ends::new("a", "b"), sweep, options)?;
    let subcircuit = Names::default().issue("cable", &format!("{} {name}", length_in_name(metres)));
    let provenance = network.provenance(sweep);
    let mut netlist = heading(options.dialect, "Cable library", &provenance);
    netlist.comment(&format!(
        "{} of {name}, from pin a to pin b, with the return wire on pin ref. It was checked between 50 ohm ends.",
        quantity::format(metres, Unit::Metre)
    ));
    plan.describe()
        .iter()
        .for_each(|line| netlist.comment(line));
    if !plan.cables[0].works_in_transient() {
        netlist.comment("For AC analysis only.");
    }
    netlist.comment(&format!("Use: X1 in out 0 {subcircuit}"));
    let writer = CellWriter {
        circuit: &plan.cables[0],
        cells: plan.cells(0),
        name: subcircuit.clone(),
    };
    writer.write_blocks(&mut netlist, metres);
    writer.write_line(&mut netlist, &subcircuit, metres);
    let library = Library {
        subcircuit,
        pins: PINS,
        text: netlist.finish(),
        provenance,
    };
    Ok((library, plan))
}

/// The impedance `z` between two pins.
pub(crate) fn appliance_library(
    name: &str,
    z: &Trace<Impedance>,
    provenance: &Provenance,
    options: &Options,
) -> Result<(Library, LoadCircuit), Error> {
    let model = LoadModel::Measured(z.clone());
    let circuit = LoadCircuit::new(&model, options, &subdivided(z.grid())?)?;
    let subcircuit = Names::default().issue("load", name);
    let mut netlist = heading(options.dialect, "Appliance library", provenance);
    netlist.comment(&format!(
        "{name}: {}. Outside that band it is not the appliance.",
        circuit.describe().unwrap_or_default()
    ));

    netlist.comment(&format!("Use: X1 line neutral {subcircuit}"));
    circuit.write(&mut netlist, &subcircuit);
    Ok((
        Library {
            subcircuit,
            pins: "p n",
            text: netlist.finish(),
            provenance: provenance.clone(),
        },
        circuit,
    ))
}

impl Library {
    /// A box with the pins. It loads the library from `file`, if that is a plain name; otherwise
    /// the schematic needs its own `.lib` line.
    pub fn symbol(&self, file: Option<&str>) -> String {
        let plain = |name: &&str| {
            name.chars()
                .all(|c| c.is_ascii_alphanumeric() || "._-".contains(c))
        };
        let mut lines: Vec<String> = [
            "Version 4",
            "SymbolType BLOCK",
            "RECTANGLE Normal -64 -32 64 32",
            "WINDOW 0 0 -64 Bottom 2",
            "WINDOW 3 0 -32 Bottom 2",
            "SYMATTR Prefix X",
        ]
        .map(String::from)
        .into();
        lines.push(format!("SYMATTR Value {}", self.subcircuit));
        lines.extend(
            file.filter(plain)
                .map(|file| format!("SYMATTR ModelFile {file}")),
        );
        let mut mark = String::new();
        if self.provenance.is_simulated() {
            mark += "SIMULATED, not measured. ";
        }
        if !self.provenance.is_reliable() {
            mark += &format!(
                "Not reliable at {}. ",
                Band::list(&self.provenance.doubted_bands())
            );
        }
        lines.push(format!("SYMATTR Description {mark}Written by mainsbench"));
        for ((order, pin), place) in
            (1..)
                .zip(self.pins.split(' '))
                .zip(["-64 0 LEFT", "64 0 RIGHT", "0 32 BOTTOM"])
        {
            lines.extend([
                format!("PIN {place} 8"),
                format!("PINATTR PinName {pin}"),
                format!("PINATTR SpiceOrder {order}"),
            ]);
        }
        lines.join("\n") + "\n"
    }
}
