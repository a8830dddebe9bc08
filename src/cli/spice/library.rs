//! One cable or one appliance as a library, with its symbol.

use anyhow::{Context, bail};

use super::{Args, NETLISTS, report};
use crate::cli::Usage;
use crate::scenario::{Subcircuit, Written};

use crate::formats::Table;
use crate::formats::spice::LoadCircuit;
use crate::network::LoadModel;
use crate::report::{Axis, Figure, Format, Panel, Report};
use crate::rf::{Grid, Impedance, Span, Trace};

pub(super) fn cable(args: &Args, what: &str, metres: f64) -> anyhow::Result<(Report, String)> {
    let resolver = args.store.resolver(&args.read);
    let cables = resolver.cables(what)?;
    let (named, _) = cables.clone().only(what)?;
    args.check_outputs(&resolver.files())?;
    let known = named.cable.band().map_or(Span::default(), |band| {
        Span::linear(band.start_hz, band.stop_hz, 801)
    });
    let sweep = args.sweep.over(known)?.grid()?;
    let found = Subcircuit::of_cable(&cables, metres, &sweep, &args.options())?;
    describe(args, &named.name, &sweep, found)
}

pub(super) fn appliance(args: &Args, what: &str) -> anyhow::Result<(Report, String)> {
    args.check_outputs(&[what.into()])?;
    let context = || format!("--appliance {what}");
    let load = args
        .store
        .resolver(&args.read)
        .load(what)
        .with_context(context)?;
    let grid = match &load.model {
        LoadModel::Measured(_) if args.sweep.points.is_some() || args.sweep.log => {
            bail!(Usage(
                "a measurement keeps its own points; only --start and --stop apply to it".into()
            ));
        }
        LoadModel::Measured(z) => z.grid().within(args.sweep.band()).map_err(|_| {
            let whole = z.grid().band();
            Usage(format!(
                "--start and --stop leave none of the data, which covers {whole}"
            ))
        })?,
        _ => args.sweep.over(Span::default())?.grid()?,
    };
    describe(
        args,
        &load.label(),
        &grid,
        Subcircuit::of_load(&load, &grid, &args.options())?,
    )
}

fn describe(
    args: &Args,
    name: &str,
    sweep: &Grid,
    found: Subcircuit,
) -> anyhow::Result<(Report, String)> {
    let (title, provenance) = (format!("SPICE library of {name}"), found.provenance.clone());
    let (z, circuit) = match &found.of {
        Written::Cable(plan) => {
            return Ok(finish(args, report(title, plan, sweep, provenance)?, found));
        }
        Written::Load(z, circuit) => (z, circuit),
    };
    let mut report = Report::new(title, provenance);
    report.say(format!("It is {}", circuit.describe().unwrap_or_default()));
    let modelled = match circuit {
        LoadCircuit::Fit(fit, _) => {
            report.set("order", fit.order());
            report.set("fit", fit);
            fit.impedance(z.grid())?
        }
        _ => z.clone(),
    };
    report.table = Some(Table::impedance(&modelled).complex("data", z.values()));
    report.figure = Some(Figure::new(&report.title, compare(z, &modelled)));
    Ok(finish(args, report, found))
}

fn compare(data: &Trace<Impedance>, circuit: &Trace<Impedance>) -> Vec<Panel> {
    let hz = data.grid().hz();
    let panel = |axis, part: fn(&Trace<Impedance>) -> Vec<f64>| {
        Panel::new(Axis::bode(data.grid()), axis)
            .line("data", hz, part(data))
            .dashed("circuit", hz, part(circuit))
    };
    vec![
        panel(Axis::log("|Z|", "ohm"), |z| {
            z.values().iter().map(|z| z.norm()).collect()
        }),
        panel(Axis::linear("Phase", "degrees"), Trace::degrees),
    ]
}

/// Adds the symbol, which loads the first netlist among the outputs.
fn finish(args: &Args, mut report: Report, found: Subcircuit) -> (Report, String) {
    let is_netlist =
        |path: &&std::path::PathBuf| Format::of(path, &NETLISTS.map(Format::Text)).is_some();
    let file = args
        .output
        .output
        .iter()
        .find(is_netlist)
        .and_then(|path| path.file_name()?.to_str());
    report.say(format!(
        "Subcircuit {}, with the pins {}",
        found.name, found.library.pins
    ));
    report.set("subcircuit", &found.name);
    report.texts.push((Format::Text("asy"), found.symbol(file)));
    (report, found.text)
}
