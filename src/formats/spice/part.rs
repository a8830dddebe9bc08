//! A part as a subcircuit: a Π of three loads.

use super::netlist::Netlist;
use super::{Error, LoadCircuit, Options};
use crate::network::{LoadModel, PartCircuit, PartModel};
use crate::rf::Grid;

/// Far above any impedance of the wiring. It gives a node behind a capacitor a voltage at DC.
const LEAK_OHMS: f64 = 1e12;

/// The arm between the ports, and the arm across each.
#[derive(Debug, Clone)]
pub(crate) struct PartArms([LoadCircuit; 3]);

impl PartArms {
    pub(super) fn new(model: &PartModel, options: &Options, grid: &Grid) -> Result<Self, Error> {
        Ok(Self(match model.circuit() {
            PartCircuit::Lumped { series, farads } => {
                let (r, l, c) = (None, None, Some(farads));
                let shunt = LoadCircuit::new(&LoadModel::Parallel { r, l, c }, options, grid)?;
                [
                    LoadCircuit::new(&series, options, grid)?,
                    shunt.clone(),
                    shunt,
                ]
            }
            PartCircuit::Measured(_) if options.transient => {
                return Err(Error::NotTransient(
                    "a measured part",
                    "describe it by series and parallel parts, loads and lines",
                ));
            }
            PartCircuit::Measured(_) => model.arms(grid)?.map(LoadCircuit::Table),
        }))
    }

    /// What a measured part is, in words.
    pub fn describe(&self) -> Option<String> {
        let arm = self.0[0].describe()?;
        Some(format!("a pi circuit, each arm of which is {arm}"))
    }

    /// Port 1 is pin `a`, port 2 is pin `b`, and the return wire is pin `ref`.
    pub(super) fn write(&self, netlist: &mut Netlist, name: &str) {
        let places = [("series", "a b"), ("shunt1", "a ref"), ("shunt2", "b ref")];
        let arms = || {
            let all = self.0.iter().zip(places);
            all.filter(|(arm, _)| !matches!(arm, LoadCircuit::Open))
        };
        for (arm, (place, _)) in arms() {
            arm.write(netlist, &format!("{name}__{place}"));
        }
        netlist.subcircuit(name, "a b ref", |netlist| {
            for (_, (place, pins)) in arms() {
                netlist.line(format_args!("X{place} {pins} {name}__{place}"));
            }
            netlist.element("Rleak", "a", "b", LEAK_OHMS);
        });
    }
}
