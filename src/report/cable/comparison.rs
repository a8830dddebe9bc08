//! Cable models side by side.

use serde_json::{Value, json};

use super::constants::{self, Curve, HEADINGS};
use crate::cable::{Error, PerMetre};
use crate::formats::touchstone;
use crate::network::NamedCable;
use crate::report::{Axis, Format, Panel, Report, Stroke};
use crate::rf::quantity::{self, Unit};
use crate::rf::{Complex, DoubtKind, Grid, Provenance, TwoPort, decibels};

/// The constants of each cable, and the response of a piece `metres` long, as the exact line and
/// as any cells that the cable has.
pub(crate) fn comparison(
    cables: &[NamedCable],
    grid: &Grid,
    metres: f64,
    provenance: Provenance,
) -> Result<Report, Error> {
    let names: Vec<&str> = cables.iter().map(|named| named.name.as_str()).collect();
    let mut report = Report::new(format!("Cable {}", names.join(", ")), provenance);
    let all = cables
        .iter()
        .map(|named| named.cable.constants(grid))
        .collect::<Result<Vec<_>, _>>()?;
    let marks = Grid::new(
        Some(constants::landmarks(grid.band()))
            .filter(|marks| !marks.is_empty())
            .unwrap_or(vec![0.0]),
    )?;
    let marked = cables
        .iter()
        .map(|named| named.cable.constants(&marks))
        .collect::<Result<Vec<_>, _>>()?;

    let mut entries = Vec::new();
    for (index, NamedCable { name, cable, cells }) in cables.iter().enumerate() {
        let causal = if cable.is_causal() {
            "causal"
        } else {
            "for the frequency domain"
        };
        let band = cable
            .band()
            .map_or_else(String::new, |band| format!(", {band}"));
        report.say(format!("{name}: {} model, {causal}{band}", cable.model()));
        report.provenance.join(&cable.provenance(name, grid));
        let points = marks
            .hz()
            .iter()
            .zip(&marked[index])
            .map(|(&hz, at)| constants::entry(hz, at));
        let mut entry = json!({ "name": name, "model": cable.model(), "causal": cable.is_causal(), "at": Value::from_iter(points) });
        if let Some(cells) = cells {
            report.say(format!(
                "{name}: {}",
                cells.describe(cable, metres, grid)?.0
            ));
            let warning = cells.warning(cable, metres, grid);
            report.warn(
                DoubtKind::Model,
                warning.map(|text| format!("cable {name}: {text}")),
            );
            entry["cells"] = json!({
                "kind": cells.kind,
                "length_m": cells.length,
                "cutoff_hz": cells.cutoff(&all[index][grid.points() - 1]),
                "valid_band": cells.valid_band(cable, metres, grid)?,
            });
        }
        entries.push(entry);
    }
    report.set("length_m", metres);
    report.set("cables", entries);
    let mut rows = Vec::new();
    for (i, &hz) in marks.hz().iter().enumerate() {
        rows.extend(
            names
                .iter()
                .zip(&marked)
                .map(|(&name, at)| [vec![name.into()], constants::row(hz, &at[i])].concat()),
        );
    }
    report.tabulate("", &[&["Cable"], &HEADINGS[..]].concat(), rows);

    let curves: Vec<Curve> = names
        .iter()
        .zip(&all)
        .map(|(label, constants)| Curve {
            label,
            stroke: Stroke::Solid,
            constants,
        })
        .collect();
    let mut figure = constants::figure(&report.title, grid, &curves, &[]);
    figure.panels.extend(responses(cables, &all, grid, metres));
    report.figure = Some(figure);
    let repeated = names
        .iter()
        .flat_map(|&name| std::iter::repeat_n(name.into(), grid.points()));
    let table = constants::table(grid, &all.concat());
    report.table = Some(if cables.len() > 1 {
        table.text("cable", repeated)
    } else {
        table
    });
    if let [only] = &all[..] {
        let s = grid
            .hz()
            .iter()
            .zip(only)
            .map(|(&hz, at)| at.scattering(hz, metres));
        let comment = format!(
            "Computed from a model: {} of {}, as the exact line",
            quantity::format(metres, Unit::Metre),
            names[0]
        );
        report.texts.push((
            Format::S2p,
            touchstone::write_two_port(&TwoPort::new(grid.clone(), s.collect())?, &[comment]),
        ));
    }
    Ok(report)
}

/// |S21| of the pieces and, where there are cells, their error of phase.
fn responses(cables: &[NamedCable], all: &[Vec<PerMetre>], grid: &Grid, metres: f64) -> Vec<Panel> {
    let hz = grid.hz();
    let label = format!("|S21| of {}", quantity::format(metres, Unit::Metre));
    let mut levels = Panel::new(Axis::bode(grid), Axis::linear(&label, "dB"));
    let mut phases = Panel::new(
        Axis::bode(grid),
        Axis::linear("Phase error of the cells", "°"),
    );
    for (named, constants) in cables.iter().zip(all) {
        let points = || hz.iter().copied().zip(constants);
        let exact: Vec<Complex> = points()
            .map(|(f, at)| at.scattering(f, metres).m21)
            .collect();
        levels = levels.line(&named.name, hz, exact.iter().copied().map(decibels));
        if let Some(cells) = named.cells {
            let lumped = || points().map(|(f, at)| cells.transmission(at, f, metres));
            let label = format!("{}, {cells}", named.name);
            levels = levels.dashed(&label, hz, lumped().map(decibels));
            phases = phases.dashed(
                &label,
                hz,
                lumped()
                    .zip(&exact)
                    .map(|(lumped, exact)| (lumped / exact).arg().to_degrees()),
            );
        }
    }
    [levels, phases]
        .into_iter()
        .filter(|panel| !panel.layers.is_empty())
        .collect()
}
