//! The matrices and the modes of a three-wire cable.

use serde_json::json;

use super::constants::of_light;
use crate::cable::{Cable, Coupled, Error, PINNED_HZ, PerMetre};
use crate::formats::Table;
use crate::report::{Axis, Figure, Panel, Report, Stroke};
use crate::rf::quantity::{self, Unit, hertz};
use crate::rf::{Grid, Provenance, SPEED_OF_LIGHT};

/// The letter of a matrix, its unit, that unit in a column's name, and how to pick it out.
type Matrix = (&'static str, Unit, &'static str, fn(&PerMetre) -> f64);

const MATRICES: [Matrix; 4] = [
    ("R", Unit::Ohm, "ohm", |at| at.r),
    ("L", Unit::Henry, "h", |at| at.l),
    ("G", Unit::Siemens, "s", |at| at.g),
    ("C", Unit::Farad, "f", |at| at.c),
];

/// Each entry of a matrix: its name, and its row and column.
const ENTRIES: [(&str, &str); 3] = [("live", "11"), ("mutual", "12"), ("neutral", "22")];

pub(crate) fn three_wire(
    name: &str,
    cable: &Cable,
    grid: &Grid,
    provenance: Provenance,
) -> Result<Report, Error> {
    let title = format!("Three-wire cable {name}");
    let mut report = Report::new(&title, provenance.and(&cable.provenance(name, grid)));
    let (hz, constants) = (grid.hz(), cable.coupled(grid)?);
    let shown = grid.nearest(PINNED_HZ);
    let (at, velocities) = (
        constants[shown].entries(),
        constants[shown].velocities(hz[shown]),
    );

    report.say(format!("Sweep: {grid}"));
    let caption = format!(
        "At {}, per metre, with live and neutral each against earth:",
        hertz(hz[shown])
    );
    let row = |(letter, unit, _, part): Matrix| {
        let [live, mutual, neutral] = at.map(|entry| quantity::format(part(&entry), unit));
        vec![letter.into(), live, mutual, neutral]
    };
    report.tabulate(
        &caption,
        &["", "live", "mutual", "neutral"],
        MATRICES.map(row).into(),
    );
    report.conclude(format!(
        "The two modes travel at {} and {}.",
        of_light(velocities[0]),
        of_light(velocities[1])
    ));
    report.set("frequency_hz", hz[shown]);
    report.set("velocities_m_per_s", velocities);

    let (mut table, mut panels) = (Table::over(grid), Vec::new());
    for (letter, _, unit, part) in MATRICES {
        let (key, [live, mutual, neutral]) = (letter.to_lowercase(), at.map(|entry| part(&entry)));
        report.set(
            &format!("{key}_{unit}_per_m"),
            json!([[live, mutual], [mutual, neutral]]),
        );
        let symbol = if letter == "R" {
            unit.into()
        } else {
            unit.to_uppercase()
        };
        let mut panel = Panel::new(
            Axis::bode(grid),
            Axis::linear(letter, &format!("{symbol}/m")),
        );
        for (k, (entry, indices)) in ENTRIES.into_iter().enumerate() {
            let values = || constants.iter().map(|at| part(&at.entries()[k]));
            table = table.numbers(&format!("{key}{indices}_{unit}_per_m"), values());
            // In a symmetric cable, neutral lies on top of live.
            let draw = if entry == "neutral" {
                Panel::dashed
            } else {
                Panel::line
            };
            panel = draw(panel, entry, hz, values().collect::<Vec<_>>());
        }
        panels.push(panel);
    }
    let mut speeds = Panel::new(Axis::bode(grid), Axis::linear("Velocity / c", ""));
    // In one dielectric, the modes lie on top of each other.
    let modes = [("slower", Stroke::Solid), ("faster", Stroke::Dashed)];
    for (k, (mode, stroke)) in modes.into_iter().enumerate() {
        let values = || {
            constants
                .iter()
                .zip(hz)
                .map(|(at, &hz): (&Coupled, _)| at.velocities(hz)[k])
        };
        table = table.numbers(&format!("{mode}_velocity_m_per_s"), values());
        speeds = speeds.curve(
            &format!("{mode} mode"),
            stroke,
            hz,
            values().map(|v| v / SPEED_OF_LIGHT),
        );
    }
    panels.push(speeds);
    report.table = Some(table);
    report.figure = Some(Figure::new(title, panels).in_two_columns());
    Ok(report)
}
