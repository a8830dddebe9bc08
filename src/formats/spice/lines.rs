//! What decks of two and of three conductors share: their first comments, and their lines.

use std::collections::HashMap;

use super::Plan;
use super::cells::CellWriter;
use super::netlist::{Names, Netlist};
use crate::network::Ends;
use crate::rf::quantity;

/// Says what the deck holds, and that the voltage of `output` is H.
pub(super) fn introduce(plan: &Plan, netlist: &mut Netlist, output: &str) {
    let Ends { from, to, .. } = &plan.ends;
    netlist.comment(&format!("From {from} to {to}. The source's EMF is 1 V, so v({output}) is H; between 50 ohm ends, S21 is twice H."));
    plan.describe()
        .iter()
        .for_each(|line| netlist.comment(line));
}

/// Writes each cable, and a subcircuit for each of `runs`: a cable's index and a length. Returns
/// the position of each run, with the name of its subcircuit.
pub(super) fn write_lines(
    plan: &Plan,
    netlist: &mut Netlist,
    names: &mut Names,
    runs: &[(usize, f64)],
) -> Vec<(usize, String)> {
    let mut subcircuits = Vec::new();
    for (index, (named, circuit)) in plan.network.cables().iter().zip(&plan.cables).enumerate() {
        let writer = CellWriter {
            circuit,
            cells: plan.cells(index),
            name: names.issue("cable", &named.name),
        };
        let own = || runs.iter().enumerate().filter(|(_, run)| run.0 == index);
        netlist.line("");
        netlist.comment(&format!("Cable {}", named.name));
        writer.write_blocks(netlist, own().map(|(_, run)| run.1).fold(0.0, f64::max));
        let mut written = HashMap::new();
        for (i, &(_, metres)) in own() {
            let name = written.entry(metres.to_bits()).or_insert_with(|| {
                let name = names.issue(
                    "line",
                    &format!("{} {}", length_in_name(metres), named.name),
                );
                writer.write_line(netlist, &name, metres);
                name
            });
            subcircuits.push((i, name.clone()));
        }
    }
    subcircuits
}

/// 1.5 m as `1p5m`.
pub(super) fn length_in_name(metres: f64) -> String {
    format!("{}m", quantity::significant(metres, 6).replace('.', "p"))
}
