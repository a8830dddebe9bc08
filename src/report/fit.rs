//! A network that was fitted to measurements.

use super::diagram::Diagram;
use super::wording::listed;
use super::{Axis, Figure, Panel, Report};
use crate::analysis::fit::{Adjustment, Agreement, Fit, Verdict};
use crate::formats::Table;
use crate::network::{Ends, Parameter};
use crate::rf::quantity::{self, Unit, hertz, significant};
use crate::rf::{self, Grid};

/// How many values the text shows. The JSON holds them all.
const SHOWN: usize = 60;

/// The most measurements that are plotted.
const PLOTTED: usize = 8;

/// `name` is that of the network.
pub(crate) fn report(name: &str, fit: &Fit) -> Result<Report, rf::Error> {
    let title = format!(
        "{name} fitted to {}",
        quantity::counted(fit.measurements.len(), "measurement")
    );
    let mut report = Report::new(title, fit.provenance.clone());
    report.conclude(match fit.verdict {
        Verdict::Good => "The fit is good: nothing but noise is left of the measurements.",
        Verdict::Approximate => "The fit is approximate: the wiring as described does not fully explain the measurements.",
        Verdict::Poor => "The fit is POOR: the wiring as described cannot explain the measurements, so the tolerances are left as they were.",
    });
    let row = |it: &Agreement| {
        let (hz, db) = (&it.frequency_hz, |db| format!("{} dB", significant(db, 2)));
        vec![
            format!("{} {}", it.quantity, it.name),
            format!("{} to {}", hertz(hz[0]), hertz(hz[hz.len() - 1])),
            it.points.to_string(),
            db(it.before_rms_db),
            db(it.after_rms_db),
        ]
    };
    report.tabulate(
        "How far the network is from each measurement, as RMS:",
        &["Measurement", "Band", "Points", "Before", "After"],
        fit.measurements.iter().map(row).collect(),
    );
    if let Some(branch) = &fit.branch {
        report.say(format!("Proposal: {branch}"));
    }
    values(&mut report, fit);
    if let serde_json::Value::Object(members) = serde_json::json!(fit) {
        report.json.extend(members);
    }
    report.table = Some(table(&fit.measurements));
    let panels = fit.measurements.iter().take(PLOTTED).map(panels);
    let panels: Vec<[Panel; 2]> = panels.collect::<Result<_, _>>()?;
    let figure = Figure::new(&report.title, panels.into_iter().flatten().collect());
    let nodes = &fit.measurements[0].nodes;
    let ends = Ends::new(&nodes[0], &nodes[nodes.len() - 1]);
    let figure = figure.with_wiring(Diagram::of(&fit.network, Some(&ends)));
    report.figure = Some(match fit.measurements.len() {
        1 => figure,
        _ => figure.in_two_columns(),
    });
    Ok(report)
}

fn values(report: &mut Report, fit: &Fit) {
    // The balance of the two losses is the fit's own affair, and says nothing to its user.
    let is_shown = |it: &&Adjustment| !matches!(it.parameter, Parameter::LossBalance(_));
    let all: Vec<&Adjustment> = fit.adjustments.iter().filter(is_shown).collect();
    let percent = |limit: f64| format!("±{} %", significant(100.0 * limit, 2));
    let row = |it: &&Adjustment| {
        let [before, after] = [it.before, it.after].map(|value| match it.kind {
            Unit::Ratio => significant(value, 4),
            unit => quantity::format(value, unit),
        });
        let limits = [it.tolerance_before, it.tolerance].map(percent);
        vec![
            it.name.clone(),
            before,
            limits[0].clone(),
            after,
            limits[1].clone(),
        ]
    };
    let rows = all.iter().take(SHOWN).map(row).collect();
    report.tabulate(
        "The values, of which a cable's are factors:",
        &["Value", "Described", "Within", "Fitted", "Within"],
        rows,
    );
    if all.len() > SHOWN {
        report.say(format!(
            "The table leaves out {} values, which `--json` lists.",
            all.len() - SHOWN
        ));
    }
    if fit.verdict == Verdict::Poor {
        return;
    }
    for common in &fit.common_errors {
        report.say(format!(
            "Only delays can be measured, so beyond the limits in the table {common}."
        ));
    }
    let open: Vec<String> = all
        .iter()
        .filter(|it| !it.determined)
        .map(|it| it.name.clone())
        .collect();
    report.say(match open.is_empty() {
        true => "The measurements determine every value.".into(),
        false => format!("Not determined: {}", listed(open.iter().cloned())),
    });
    report.set("undetermined", open);
    for [one, other] in &fit.exchangeable {
        report.say(format!(
            "The {one} and the {other} could be the other way round. A measurement at the end of either would tell."
        ));
    }
}

fn table(all: &[Agreement]) -> Table {
    let column = |part: fn(&Agreement) -> &[f64]| all.iter().flat_map(part).copied();
    let names = all
        .iter()
        .flat_map(|it| vec![format!("{} {}", it.quantity, it.name); it.frequency_hz.len()]);
    Table::default()
        .numbers("frequency_hz", column(|it| &it.frequency_hz))
        .text("measurement", names)
        .numbers("measured_db", column(|it| &it.measured_db))
        .numbers("before_db", column(|it| &it.before_db))
        .numbers("after_db", column(|it| &it.after_db))
}

fn panels(it: &Agreement) -> Result<[Panel; 2], rf::Error> {
    let (hz, x) = (
        &it.frequency_hz,
        Axis::as_swept(&Grid::new(it.frequency_hz.clone())?),
    );
    let unit = if it.quantity == "|Z|" { "dBΩ" } else { "dB" };
    let levels = Panel::new(x.clone(), Axis::linear(it.quantity, unit))
        .titled(format!("{} {}", it.quantity, it.name))
        .dashed("before", hz, it.before_db.iter().copied())
        .line("measured", hz, it.measured_db.iter().copied())
        .dashed("fitted", hz, it.after_db.iter().copied());
    let left = it.measured_db.iter().zip(&it.after_db).map(|(a, b)| a - b);
    let left = Panel::new(x, Axis::linear("Measured − fitted", "dB")).line("", hz, left);
    Ok([levels, left.titled("What the fit leaves")])
}
