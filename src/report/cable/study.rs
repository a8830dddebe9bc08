//! A family of cables that differ in one parameter.

use std::f64::consts::LN_10;

use serde_json::json;

use super::constants::{self, of_light};
use crate::cable::{Cable, Error};
use crate::report::{Axis, Figure, Panel, Report};
use crate::rf::quantity::{self, Unit, hertz, significant};
use crate::rf::{Complex, Grid, Provenance, Spacing, decibels, reflection_of};

/// One value of the parameter, with the cable and the length in metres that it gives.
pub(crate) struct Study {
    pub value: f64,
    pub cable: Cable,
    pub length: f64,
}

/// S21 between 50 ohm ports, and Zc, for each value of the parameter `key` of the cable `name`.
pub(crate) fn study(
    name: &str,
    key: &str,
    family: &[Study],
    grid: &Grid,
    spacing: Spacing,
    provenance: Provenance,
) -> Result<Report, Error> {
    let mut report = Report::new(format!("Cable {name} against {key}"), provenance);
    let (hz, top) = (grid.hz(), grid.points() - 1);
    let panel =
        |label: &str, unit: &str| Panel::new(Axis::frequency(spacing), Axis::linear(label, unit));
    let (mut levels, mut impedances) = (panel("|S21|", "dB"), panel("|Zc|", "ohm"));
    let (mut all, mut responses, mut rows, mut entries) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for Study {
        value,
        cable,
        length,
    } in family
    {
        let label = significant(*value, 6);
        report
            .provenance
            .join(&cable.provenance(&format!("with {key} = {label}"), grid));
        let constants = cable.constants(grid)?;
        let points = || hz.iter().copied().zip(&constants);
        let s21: Vec<Complex> = points()
            .map(|(f, at)| at.scattering(f, *length).m21)
            .collect();
        let legend = format!("{key} = {label}");
        levels = levels.line(&legend, hz, s21.iter().copied().map(decibels));
        let magnitudes = points().map(|(f, at)| {
            if f > 0.0 {
                at.characteristic_impedance(f).norm()
            } else {
                f64::NAN
            }
        });
        impedances = impedances.line(&legend, hz, magnitudes);

        let (at, f) = (constants[top], hz[top]);
        let (impedance, velocity) = (at.characteristic_impedance(f), at.velocity(f));
        // What is left of a wave after one round trip sets the depth of the ripple.
        let echo =
            reflection_of(impedance).norm_sqr() * (-2.0 * at.propagation(f).re * length).exp();
        let (depth, period) = (40.0 / LN_10 * echo.atanh(), velocity / (2.0 * length));
        let level = |db: f64| format!("{db:.2} dB");
        let loss = at.loss_db(f) * length;
        rows.push(vec![
            label,
            quantity::format(impedance.norm(), Unit::Ohm),
            of_light(velocity),
            level(loss),
            hertz(period),
            level(depth),
        ]);
        entries.push(json!({
            "value": value,
            "length_m": length,
            "zc_ohm": impedance.norm(),
            "velocity_m_per_s": velocity,
            "matched_loss_db": loss,
            "ripple_spacing_hz": period,
            "ripple_depth_db": depth,
        }));
        all.extend(constants);
        responses.extend(s21);
    }
    let piece = match family {
        [first, ..] if key != "length" => format!(
            "{} between 50 ohm ports",
            quantity::format(first.length, Unit::Metre)
        ),
        _ => "Between 50 ohm ports".into(),
    };
    report.tabulate(
        &format!("{piece}, at {}:", hertz(hz[top])),
        &[
            key,
            "|Zc|",
            "Velocity",
            "Matched loss",
            "Ripple every",
            "Ripple depth",
        ],
        rows,
    );
    report.set("parameter", key);
    report.set("frequency_hz", hz[top]);
    report.set("family", entries);
    let values = family
        .iter()
        .flat_map(|member| std::iter::repeat_n(member.value, grid.points()));
    let table = constants::table(grid, &all)
        .numbers("value", values)
        .complex("s21", &responses);
    report.table = Some(table.numbers("s21_db", responses.into_iter().map(decibels)));
    report.figure = Some(Figure::new(&report.title, vec![levels, impedances]).subtitle(piece));
    Ok(report)
}
