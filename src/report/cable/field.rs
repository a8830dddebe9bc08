//! The solution of a cross-section, and a picture of its field.

use std::f64::consts::{PI, TAU};

use super::constants::{self, of_light};
use crate::cable::{Cable, CrossSection, Error, PINNED_HZ};
use crate::report::{Axis, Figure, Heat, Layer, Panel, Report};
use crate::rf::quantity::{self, Unit, hertz, significant};
use crate::rf::{Complex, DoubtKind, Grid, Provenance};

/// Cells along each side of the picture.
const CELLS: usize = 160;

/// The picture is in millimetres.
const MM: f64 = 1e3;

pub(crate) fn field(
    section: &CrossSection,
    grid: &Grid,
    provenance: Provenance,
) -> Result<Report, Error> {
    let found = section.solve()?;
    let own = Provenance::of("the cross-section", section.simulated);
    let mut report = Report::new("The field of the cross-section", provenance.and(&own));
    report.warn(DoubtKind::Model, found.warning());
    let hz = section.pinned_at.unwrap_or(PINNED_HZ);
    let conductance = TAU * hz * found.capacitance * found.loss_tangent;
    report.conclude(format!(
        "The cable has an impedance Zc of {} and a velocity of {}.",
        quantity::format(found.characteristic_impedance(), Unit::Ohm),
        of_light(found.velocity())
    ));
    report.say(format!(
        "C: {}/m",
        quantity::format(found.capacitance, Unit::Farad)
    ));
    report.say(format!(
        "G: {}/m at {}, for an effective loss tangent of {}",
        quantity::format(conductance, Unit::Siemens),
        hertz(hz),
        significant(found.loss_tangent, 4)
    ));
    report.say(format!(
        "L outside the wires: {}/m",
        quantity::format(found.inductance, Unit::Henry)
    ));
    report.say(format!(
        "Proximity factor of R: {}",
        significant(found.proximity_factor, 4)
    ));
    report.say(format!(
        "The relative error of the solution is about {:.0e}.",
        found.error
    ));
    report.set("c_f_per_m", found.capacitance);
    report.set("g_s_per_m", conductance);
    report.set("frequency_hz", hz);
    report.set("loss_tangent", found.loss_tangent);
    report.set("l_h_per_m", found.inductance);
    report.set("proximity_factor", found.proximity_factor);
    report.set("zc_ohm", found.characteristic_impedance());
    report.set("velocity_m_per_s", found.velocity());
    report.set("relative_error", found.error);
    let cable = Cable::CrossSection(*section);
    report.table = Some(constants::table(grid, &cable.constants(grid)?));
    report.set("cable", cable);
    report.figure = Some(
        Figure::new(&report.title, picture(section)?)
            .subtitle("1 V between line and neutral")
            .in_two_columns(),
    );
    Ok(report)
}

/// The potential with its contours, and the strength of the field.
fn picture(section: &CrossSection) -> Result<Vec<Panel>, Error> {
    let potential = section.potential()?;
    let reach = 1.25 * (section.half_flat() + section.sheath_diameter / 2.0);
    let step = 2.0 * reach / CELLS as f64;
    let corner = |column: usize, row: usize| {
        Complex::new(column as f64 * step - reach, row as f64 * step - reach)
    };
    let volts: Vec<Vec<f64>> = (0..=CELLS)
        .map(|row| {
            (0..=CELLS)
                .map(|column| potential(corner(column, row)))
                .collect()
        })
        .collect();
    // The corners of a cell, anticlockwise from the bottom left.
    let around = |column: usize, row: usize| {
        [(0, 0), (1, 0), (1, 1), (0, 1)]
            .map(|(x, y)| (corner(column + x, row + y), volts[row + y][column + x]))
    };
    let panel = |title: &str, scale: Axis, value: &dyn Fn([f64; 4]) -> f64| {
        let rows = (0..CELLS).map(|row| {
            (0..CELLS)
                .map(|column| value(around(column, row).map(|(_, v)| v)))
                .collect()
        });
        let edges = (-reach * MM, reach * MM);
        let heat = Heat {
            scale,
            x: edges,
            y: edges,
            rows: rows.collect(),
        };
        let axis = |label| Axis::linear(label, "").between(edges.0, edges.1);
        outlined(
            Panel::new(axis("x (mm)"), axis("y (mm)"))
                .titled(title)
                .with_equal_scales()
                .layer(Layer::Heat(heat)),
            section,
        )
    };
    let mut contours = Vec::new();
    for level in (-5..5).map(|tenths| 0.1 * f64::from(tenths) + 0.05) {
        for corners in (0..CELLS * CELLS).map(|cell| around(cell % CELLS, cell / CELLS)) {
            let edges = (0..4).map(|k| (corners[k], corners[(k + 1) % 4]));
            let crossed = edges.filter(|((_, a), (_, b))| (*a < level) != (*b < level));
            let ends: Vec<Complex> = crossed
                .map(|((from, a), (to, b))| from + (to - from) * (level - a) / (b - a))
                .collect();
            contours.extend(
                ends.chunks(2)
                    .flat_map(|pair| [pair[0] * MM, pair[1] * MM, f64::NAN.into()]),
            );
        }
    }
    let strength = |[a, b, c, d]: [f64; 4]| (b + c - a - d).hypot(c + d - a - b) / (2.0 * step);
    Ok(vec![
        panel("Potential", Axis::linear("Potential", "V"), &|corners| {
            corners.iter().sum::<f64>() / 4.0
        })
        .locus("every 0.1 V", &contours),
        panel("Field strength", Axis::linear("|E|", "V/m"), &strength),
    ])
}

/// Draws the wires, their insulation and the sheath.
fn outlined(mut panel: Panel, section: &CrossSection) -> Panel {
    for wire in section.wires() {
        for (x, radius) in [1.0, -1.0].into_iter().flat_map(|side| {
            [wire.radius, wire.outer].map(|radius| (side * wire.centre.re, radius))
        }) {
            panel = panel.layer(Layer::Circle {
                x: x * MM,
                y: wire.centre.im * MM,
                radius: radius * MM,
            });
        }
    }
    let half = (0..=48).map(|k| {
        section.half_flat()
            + Complex::from_polar(
                section.sheath_diameter / 2.0,
                PI * (f64::from(k) / 48.0 - 0.5),
            )
    });
    let outline: Vec<Complex> = half
        .clone()
        .chain(half.clone().map(|z| -z))
        .chain(half.take(1))
        .map(|z| z * MM)
        .collect();
    panel.locus("sheath", &outline)
}
