//! One cable or one appliance as a library, with its symbol.

use anyhow::{Context, bail};

use super::{Args, NETLISTS, report};
use crate::cli::Usage;

use crate::formats::Table;
use crate::formats::spice::{Library, LoadCircuit, appliance_library, cable_library};
use crate::network::{LoadModel, NamedCable};
use crate::report::{Axis, Figure, Format, Panel, Product};
use crate::rf::{Doubt, DoubtKind, Impedance, Span, Trace};

pub(super) fn cable(args: &Args, what: &str, metres: f64) -> anyhow::Result<(Product, String)> {
    let resolver = args.store.resolver(&args.read);
    let (NamedCable { name, cable, .. }, provenance) = resolver.cable(what)?;
    args.check_outputs(&resolver.files())?;
    let known = cable.band().map_or(Span::default(), |band| {
        Span::linear(band.start_hz, band.stop_hz, 801)
    });
    let sweep = args.sweep.over(known)?.grid()?;
    let (library, plan) =
        cable_library(&name, &cable, metres, &sweep, &provenance, &args.options())?;
    Ok(finish(
        args,
        report(
            format!("SPICE library of {name}"),
            &plan,
            &sweep,
            provenance,
        )?,
        library,
    ))
}

pub(super) fn appliance(args: &Args, what: &str) -> anyhow::Result<(Product, String)> {
    args.check_outputs(&[what.into()])?;
    let context = || format!("--appliance {what}");
    let load = args
        .store
        .resolver(&args.read)
        .load(what)
        .with_context(context)?;
    let z = match &load.model {
        LoadModel::Measured(_) if args.sweep.points.is_some() || args.sweep.log => {
            bail!(Usage(
                "a measurement keeps its own points; only --start and --stop apply to it".into()
            ));
        }
        LoadModel::Measured(z) => {
            z.resample(&z.grid().within(args.sweep.band()).map_err(|_| {
                Usage(format!(
                    "--start and --stop leave none of the data, which covers {}",
                    z.grid().band()
                ))
            })?)?
        }
        model => model.impedance(&args.sweep.over(Span::default())?.grid()?)?,
    };
    let name = load.name.as_deref().unwrap_or(what);
    let is_active = |i: usize| z.values()[i].re < -1e-9 * z.values()[i].norm();
    let active = Doubt::at_points(DoubtKind::Active, z.grid(), is_active, |bands| {
        format!(
            "the data has a negative resistance at {bands}, which no passive load has: a table keeps it, and a fit cannot follow it"
        )
    });
    let provenance = load.provenance().within(z.grid().band()).doubting(active);
    let (library, circuit) = appliance_library(name, &z, &provenance, &args.options())?;
    let mut product = Product::new(format!("SPICE library of {name}"), provenance);
    product.say(format!("It is {}", circuit.describe().unwrap_or_default()));
    product.warn(DoubtKind::Model, circuit.doubt());
    let modelled = match &circuit {
        LoadCircuit::Fit(fit, _) => {
            product.set("order", fit.order());
            product.set("fit", fit);
            fit.impedance(z.grid())?
        }
        _ => z.clone(),
    };
    product.table = Some(Table::impedance(&modelled).complex("data", z.values()));
    product.figure = Some(Figure::new(&product.title, compare(&z, &modelled)));
    Ok(finish(args, product, library))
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
fn finish(args: &Args, mut product: Product, library: Library) -> (Product, String) {
    let is_netlist =
        |path: &&std::path::PathBuf| Format::of(path, &NETLISTS.map(Format::Text)).is_some();
    let file = args
        .output
        .output
        .iter()
        .find(is_netlist)
        .and_then(|path| path.file_name()?.to_str());
    product.say(format!(
        "Subcircuit {}, with the pins {}",
        library.subcircuit, library.pins
    ));
    product.set("subcircuit", &library.subcircuit);
    product
        .texts
        .push((Format::Text("asy"), library.symbol(file)));
    (product, library.text)
}
