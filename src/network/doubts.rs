//! Reasons to doubt what a network gives.

use super::circuit::Groups;
use super::{Load, LoadModel, NamedCable, Network, PartModel, part};
use crate::rf::quantity::counted;
use crate::rf::{Band, Doubt, DoubtKind, Grid, Provenance};

/// Whether a point of a measurement is in `band`, or `band` is interpolated from it.
fn is_used(measured: &Grid, band: Band, point: usize) -> bool {
    let hz = measured.hz();
    let (below, above) = (
        hz[point.saturating_sub(1)],
        hz[(point + 1).min(hz.len() - 1)],
    );
    band.contains(hz[point]) || (below < band.stop_hz && above > band.start_hz)
}

impl Network {
    /// The doubts of [`provenance`](Self::provenance), as sentences.
    pub fn warnings(&self, grid: &Grid) -> Vec<String> {
        self.provenance(grid).warnings()
    }

    /// Reasons to doubt results on `grid` that lie in the cables, the nodes and the loads' values.
    pub(super) fn doubts(&self, grid: &Grid) -> Vec<Doubt> {
        let of_cables = self.cable_warnings(grid).into_iter();
        let of_cables = of_cables.map(|text| Doubt::remark(DoubtKind::Model, text));
        let of_nodes = self
            .detached_nodes()
            .or_else(|| self.broken_earth())
            .map(|text| Doubt::remark(DoubtKind::Input, text));
        let active = |(node, load): &(usize, Load)| {
            let measured = load.model.measured_grid()?;
            let gives_power = |point: usize| match &load.model {
                LoadModel::Measured(ohms) => {
                    ohms.values()[point].re < -1e-9 * ohms.values()[point].norm()
                }
                LoadModel::ThreeTerminal(pairs) => pairs.is_active(point),
                _ => false,
            };
            let is_active = |point| is_used(measured, grid.band(), point) && gives_power(point);
            Doubt::at_points(DoubtKind::Active, measured, is_active, |bands| {
                format!(
                    "{} has a negative resistance at {bands}, which no passive load has; the channel is doubtful there",
                    self.describe(*node, load)
                )
            })
        };
        let of_loads = self.loads().iter().filter_map(active);
        of_cables.chain(of_nodes).chain(of_loads).collect()
    }

    /// What the parts rest on, and the doubts about them that touch `grid`.
    pub(crate) fn provenance_of_parts(&self, grid: &Grid) -> Provenance {
        let mut all = Provenance::stated().remarking(DoubtKind::Model, self.guessed_parts());
        for (index, (_, part)) in self.parts().iter().enumerate() {
            if let PartModel::Measured {
                two_port,
                provenance,
            } = &part.model
            {
                all.join(provenance);
                all.doubt(part::faults(two_port, &self.describe_part(index)));
            }
        }
        all.within(grid.band())
    }

    fn guessed_parts(&self) -> Option<String> {
        let mut counts: Vec<(&str, usize)> = Vec::new();
        for (_, part) in self.parts() {
            if let PartModel::ReadyMade { kind, .. } = part.model {
                match counts.iter_mut().find(|(name, _)| *name == kind.name()) {
                    Some((_, count)) => *count += 1,
                    None => counts.push((kind.name(), 1)),
                }
            }
        }
        let list: Vec<String> = counts.iter().map(|&(name, n)| counted(n, name)).collect();
        (!list.is_empty()).then(|| {
            format!(
                "the circuits of ready-made parts are guesses, not measurements ({})",
                list.join(", ")
            )
        })
    }

    fn cable_warnings(&self, grid: &Grid) -> Vec<String> {
        let mut warnings = Vec::new();
        let used = self.cables().iter().zip(self.longest_runs());
        for (named, metres) in used.filter(|&(_, m)| m > 0.0) {
            let NamedCable { name, cable, cells } = named;
            let of_cells = cells.and_then(|cells| cells.warning(cable, metres, grid));
            let all = cable.warnings(grid).into_iter().chain(of_cells);
            warnings.extend(all.map(|text| format!("cable {name:?}: {text}")));
        }
        warnings
    }

    /// A piece that nothing joins to the rest is most often a misspelt node.
    fn detached_nodes(&self) -> Option<String> {
        let nodes = self.nodes();
        let mut pieces = Groups::joined_by(nodes.len(), self.links());
        let detached = (0..nodes.len()).find(|&node| pieces.find(node) != pieces.find(0))?;
        Some(format!(
            "no lines join {:?} to {:?}, so the network is in separate parts; check the spelling of its nodes",
            nodes[detached], nodes[0]
        ))
    }
}
