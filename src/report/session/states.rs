//! All the states of an appliance in one figure.

use crate::protocol::StateResult;
use crate::report::traces::{Plotted, View, overlay};
use crate::report::{Axis, Figure, Panel, Report, Stroke};
use crate::rf::Grid;
use crate::scenario::Measurement;

/// The impedance in each state, and the channel with each if that was predicted.
pub(super) fn overview(name: &str, states: &[(&StateResult, &Report)]) -> Figure {
    let measured = |(it, part): &(&StateResult, &Report)| {
        Measurement::estimated(&it.state, it.estimate.clone(), part.provenance.clone())
    };
    let measured: Vec<Measurement> = states.iter().map(measured).collect();
    let plotted = measured.iter().map(|it| Plotted {
        label: it.name.clone(),
        document: &it.document,
        provenance: &it.provenance,
    });
    let title = format!("Impedance of {name} in each state");
    let figure = overlay(&title, &plotted.collect::<Vec<_>>(), &[View::Bode]);
    let mut figure = figure.expect("an impedance has a Bode plot");
    figure.panels.extend(channels(states));
    figure
}

fn channels(states: &[(&StateResult, &Report)]) -> Option<Panel> {
    let mut panel = None;
    let mut without = None;
    for (result, part) in states {
        let (_, prediction) = part.parts.iter().find(|(key, _)| key == "prediction")?;
        let (table, provenance) = (prediction.table.as_ref()?, &prediction.provenance);
        let grid = Grid::new(table.column("frequency_hz")?.to_vec()).ok()?;
        let empty = || {
            Panel::new(Axis::as_swept(&grid), Axis::linear("|H|", "dB")).titled(&prediction.title)
        };
        let (levels, reliable) = (table.column("h_db")?, provenance.reliable(&grid));
        let so_far = panel.take().unwrap_or_else(empty);
        panel = Some(so_far.judged(&result.state, Stroke::Solid, grid.hz(), levels, &reliable));
        without = Some((grid, table.column("h_without_db")?));
    }
    let (grid, levels) = without?;
    Some(panel?.dashed("without", grid.hz(), levels.iter().copied()))
}
