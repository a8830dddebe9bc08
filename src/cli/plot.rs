//! `plot`: measurements, overlaid.

use std::path::PathBuf;

use anyhow::bail;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde_json::json;

use super::Usage;
use super::args::OutputArgs;
use super::args::read::ReadArgs;
use super::args::store::StoreArgs;
use super::convert::Frequencies;
use crate::report::traces::{self, Plotted, View};
use crate::report::{Format, Product};
use crate::rf::{Provenance, Spacing};
use crate::scenario::Measurement;

const MAX_FILES: usize = 64;
const MAX_POINTS: usize = 4_000_000;

#[derive(clap::Args)]
#[command(after_help = "Example:
  mainsbench plot dvd.s1p kettle.csv --view bode,smith -o loads.png")]
pub(super) struct Args {
    /// Touchstone, CSV, TSV, xlsx, analyzers' text exports, sessions, or models (model:lamp, 47nF)
    #[arg(value_name = "IN", required = true)]
    inputs: Vec<PathBuf>,
    /// What to draw; several may be given, parted by commas
    #[arg(
        long,
        value_enum,
        value_delimiter = ',',
        default_value = "bode",
        ignore_case = true
    )]
    view: Vec<View>,
    /// Scale of the frequency axis [default: log if the files span more than a decade]
    #[arg(long, value_name = "SCALE", value_parser = spacing())]
    axis: Option<Spacing>,
    /// Title of the plot
    #[arg(long)]
    title: Option<String>,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    frequencies: Frequencies,
    #[command(flatten)]
    store: StoreArgs,
    #[command(flatten)]
    read: ReadArgs,
}

fn spacing() -> impl TypedValueParser<Value = Spacing> {
    PossibleValuesParser::new(["linear", "log"]).map(|word| {
        if word == "log" {
            Spacing::Log
        } else {
            Spacing::Linear
        }
    })
}

pub(super) fn run(args: Args) -> anyhow::Result<()> {
    if args.output.output.is_empty() && !args.output.json {
        bail!(Usage("name the plot with -o, like -o plot.png".into()));
    }
    args.output
        .check(&[Format::Svg, Format::Png, Format::Html], &args.inputs)?;
    let resolver = args.store.resolver(&args.read);
    let mut documents: Vec<Measurement> = Vec::new();
    for path in &args.inputs {
        documents.push(args.frequencies.read(path, &resolver)?);
        let points: usize = documents.iter().map(|file| file.grid().points()).sum();
        if args.inputs.len() > MAX_FILES || points > MAX_POINTS {
            bail!(
                "a plot takes up to {MAX_FILES} files and {MAX_POINTS} points in all; plot fewer, or thin them with --points"
            );
        }
    }
    let names = names(&documents);
    let title = args.title.unwrap_or_else(|| match &names[..] {
        [name] => name.clone(),
        [first, second] => format!("{first} and {second}"),
        _ => format!("{} files", names.len()),
    });
    let mut product = Product::new(&title, Provenance::stated());
    let (mut files, mut listed) = (Vec::new(), Vec::new());
    for (name, found) in names.iter().zip(&documents) {
        let (document, simulated) = (&found.document, found.provenance.is_simulated());
        let (origin, data) = (&document.origin, &document.data);
        let label = if simulated && !name.ends_with("(model)") {
            format!("{name} (simulated)")
        } else {
            name.clone()
        };
        product.say(format!("{label}: {}, {}", data.describe(), data.grid()));
        // Each curve shows its own unreliable points, which say nothing of the others.
        product.provenance.join(&match documents.len() {
            1 => found.provenance.clone(),
            _ => found.provenance.as_remarks(),
        });
        listed.push(json!({
            "file": origin,
            "kind": traces::kind(data),
            "points": data.grid().points(),
            "band": data.grid().band(),
            "simulated": simulated,
        }));
        let label = if documents.len() == 1 {
            String::new()
        } else {
            label
        };
        files.push(Plotted { label, document });
    }
    product.set("files", listed);
    product.figure = Some(traces::overlay(&title, &files, &args.view, args.axis)?);
    args.output.deliver(&product)
}

/// Each name, with its file's folder where the name alone would not tell it from another.
fn names(all: &[Measurement]) -> Vec<String> {
    let name = |one: &Measurement| {
        let is_namesake = |other: &Measurement| other.name == one.name && other != one;
        match all.iter().any(is_namesake) {
            true => one.provenance.sources().join(", "),
            false => one.name.clone(),
        }
    };
    all.iter().map(name).collect()
}
