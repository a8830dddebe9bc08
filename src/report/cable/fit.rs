//! A fitted model against what it was fitted to.

use serde_json::Map;

use super::constants::{self, Curve};
use crate::cable::{Cable, Error};
use crate::report::wording::percent;
use crate::report::{Axis, Figure, Panel, Report, Stroke};
use crate::rf::quantity::{self, Unit, hertz, significant};
use crate::rf::statistics::rms;
use crate::rf::{Complex, Grid, Spacing, decibels};
use crate::scenario::{CircuitFit, Constants, MaterialFit};

/// Polynomials or a ladder against the constants named `source`.
pub(crate) fn circuit_fit(
    source: &str,
    constants: &Constants,
    fit: &CircuitFit,
) -> Result<Report, Error> {
    let (samples, fitted, residual) = (&constants.samples, &fit.cable, fit.residual);
    let grid = &samples.grid;
    let mut report = Report::new(
        format!("A {} fitted to {source}", fitted.model()),
        fit.provenance.clone(),
    );

    report.conclude(format!(
        "The model is typically within {} of the loss, {} of the velocity and {} of Zc.",
        percent(residual.loss.median),
        percent(residual.velocity.median),
        percent(residual.impedance.median)
    ));
    report.say(format!("Sweep: {grid}"));
    report.summary.extend(elements(fitted));

    let spreads = [
        residual.r,
        residual.l,
        residual.g,
        residual.c,
        residual.loss,
        residual.velocity,
        residual.impedance,
    ];
    let rows = vec![
        [
            vec!["median".into()],
            spreads.map(|spread| percent(spread.median)).into(),
        ]
        .concat(),
        [
            vec!["worst".into()],
            spreads.map(|spread| percent(spread.worst)).into(),
        ]
        .concat(),
    ];
    report.tabulate(
        "What the fit leaves:",
        &["Residual", "R", "L", "G", "C", "Loss", "Velocity", "Zc"],
        rows,
    );
    if samples.weights.is_some() {
        report.say(
            "Judge the fit by the loss, the velocity and Zc. A measurement hardly tells how the loss divides into R and G.",
        );
    }
    report.set("model", fitted.model());
    report.set("residual", residual);
    report.set("cable", fitted);

    let constants = fitted.constants(grid)?;
    let (label, stroke) = match samples.weights {
        Some(_) => ("measured", Stroke::Dots),
        None => (source, Stroke::Solid),
    };
    let curves = [
        Curve {
            label,
            stroke,
            constants: &samples.constants,
        },
        Curve {
            label: "fitted",
            stroke: Stroke::Dashed,
            constants: &constants,
        },
    ];
    report.figure = Some(constants::figure(
        &report.title,
        grid,
        &curves,
        &samples.unreliable_bands(),
    ));
    report.table = Some(constants::table(grid, &constants));
    Ok(report)
}

/// The coefficients or the circuit, per metre.
fn elements(fitted: &Cable) -> Vec<String> {
    match fitted {
        Cable::Polynomial(model) => {
            let line = |((name, unit), terms): ((&str, &str), &[f64])| {
                let term = |(power, &term): (usize, &f64)| match power {
                    0 => significant(term, 6),
                    _ => format!(
                        "{} {} f^{power}",
                        if term < 0.0 { '-' } else { '+' },
                        significant(term.abs(), 6)
                    ),
                };
                let terms: Vec<String> = terms.iter().enumerate().map(term).collect();
                format!("{name} = {} {unit}/m", terms.join(" "))
            };
            [("R", "ohm"), ("L", "H"), ("G", "S"), ("C", "F")]
                .into_iter()
                .zip(model.coefficients())
                .map(line)
                .collect()
        }
        Cable::Ladder(model) => {
            let ohms = |r: f64| quantity::format(r, Unit::Ohm);
            let (henries, farads) = (
                |l| quantity::format(l, Unit::Henry),
                |c| quantity::format(c, Unit::Farad),
            );
            let mut lines = vec![format!(
                "In series, per metre: {}, {}",
                ohms(model.r),
                henries(model.l)
            )];
            lines.extend(
                model
                    .series
                    .iter()
                    .map(|s| format!("  {} parallel to {}", ohms(s.r), henries(s.l))),
            );
            lines.push(format!(
                "Across, per metre: {}, {}",
                quantity::format(model.g, Unit::Siemens),
                farads(model.c)
            ));
            lines.extend(
                model
                    .shunt
                    .iter()
                    .map(|s| format!("  {} in series with {}", ohms(s.r), farads(s.c))),
            );
            lines
        }
        _ => Vec::new(),
    }
}

/// Physical parameters against the response named `source`.
pub(crate) fn physical_fit(source: &str, found: &MaterialFit) -> Result<Report, Error> {
    let ((response, fit), provenance) = (&found.detail, found.provenance.clone());
    let (grid, measured) = (response.s21.grid(), response.s21.values());
    let mut report = Report::new(
        format!("A {} cable fitted to {source}", fit.cable.model()),
        provenance,
    );
    report.say(format!(
        "Measured: {} of cable, from {grid}",
        quantity::format(response.length, Unit::Metre)
    ));
    report.say(match fit.pinned_at {
        Some(hz) => format!(
            "The dielectric is wideband Debye (causal), with these values at {}.",
            hertz(hz)
        ),
        None => "The dielectric is constant (not causal).".into(),
    });
    let rows = fit.parameters.iter().map(|parameter| {
        let error = match parameter.standard_error {
            error if error.is_finite() => quantity::format(error, parameter.unit),
            _ => "not determined".into(),
        };
        vec![
            parameter.name.into(),
            quantity::format(parameter.value, parameter.unit),
            error,
        ]
    });
    report.tabulate(
        "",
        &["Parameter", "Value", "Standard error"],
        rows.collect(),
    );
    let connectors = || {
        fit.parameters
            .iter()
            .filter(|it| it.name.starts_with("connector"))
    };
    if connectors().count() > 0 && connectors().all(|it| it.value == 0.0) {
        report.say("No connectors show in the response.");
    }
    let band = grid.band();
    let middle = 10e6f64.clamp(band.start_hz.max(band.stop_hz / 100.0), band.stop_hz);
    let at = fit.cable.constants(&Grid::new(vec![middle])?)?[0];
    report.conclude(format!(
        "The cable has a velocity of {} and an impedance of {} at {}.",
        constants::of_light(at.velocity(middle)),
        quantity::format(at.characteristic_impedance(middle).norm(), Unit::Ohm),
        hertz(middle)
    ));
    report.set("constants", constants::entry(middle, &at));
    let ratios: Vec<Complex> = fit
        .s21
        .iter()
        .zip(measured)
        .map(|(fitted, measured)| measured / fitted)
        .collect();
    let (level_errors, phase_errors) = (
        ratios.iter().copied().map(decibels),
        ratios.iter().map(|ratio| ratio.arg().to_degrees()),
    );
    let (level, phase) = (rms(level_errors.clone()), rms(phase_errors.clone()));
    report.conclude(format!(
        "The model differs from the measurement by {} RMS. In S21, that is {} dB and {} degrees.",
        percent(fit.residual),
        significant(level, 2),
        significant(phase, 2)
    ));
    let parameters = fit
        .parameters
        .iter()
        .map(|parameter| (parameter.name.into(), serde_json::json!(parameter)));
    report.set("model", "physical");
    report.set("parameters", Map::from_iter(parameters));
    report.set(
        "residual",
        serde_json::json!({ "relative": fit.residual, "s21_db": level, "s21_deg": phase }),
    );
    report.set("cable", &fit.cable);

    let hz = grid.hz();
    let panel = |label: &str, unit: &str| {
        Panel::new(Axis::frequency(Spacing::Linear), Axis::linear(label, unit))
    };
    let panels = vec![
        panel("|S21|", "dB")
            .curve("measured", Stroke::Dots, hz, response.s21.decibels())
            .line("fitted", hz, fit.s21.iter().copied().map(decibels)),
        panel("Level left over", "dB").line("", hz, level_errors),
        panel("Phase left over", "°").line("", hz, phase_errors),
    ];
    report.figure = Some(Figure::new(&report.title, panels));
    report.table = Some(
        constants::table(grid, &fit.cable.constants(grid)?)
            .complex("s21_measured", measured)
            .complex("s21_fitted", &fit.s21),
    );
    Ok(report)
}
