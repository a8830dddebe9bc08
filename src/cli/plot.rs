//! `plot`: measurements, overlaid.

use std::path::{Path, PathBuf};

use anyhow::bail;
use serde_json::json;

use super::Usage;
use super::args::OutputArgs;
use super::args::read::ReadArgs;
use super::args::store::StoreArgs;
use super::convert::Frequencies;
use crate::report::traces::{self, Plotted, View};
use crate::report::{Format, Report};
use crate::rf::{DoubtKind, Provenance};
use crate::scenario::{Measurement, Resolver};

const MAX_FILES: usize = 64;
const MAX_POINTS: usize = 4_000_000;

#[derive(clap::Args)]
#[command(after_help = "Example:
  mainsbench plot dvd.s1p kettle.csv --view bode,smith -o loads.png")]
pub(super) struct Args {
    /// Touchstone, CSV, TSV, xlsx, analyzers' text exports, sessions (all states, or NAME:STATE), or models (model:lamp, 47nF)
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
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    frequencies: Frequencies,
    #[command(flatten)]
    store: StoreArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub(super) fn run(args: Args) -> anyhow::Result<()> {
    if args.output.output.is_empty() && !args.output.json {
        bail!(Usage("name the plot with -o, like -o plot.png".into()));
    }
    args.output.check(
        &[&Format::PICTURES[..], &[Format::Html]].concat(),
        &args.inputs,
    )?;
    let resolver = args.store.resolver(&args.read);
    let (mut documents, mut left_out): (Vec<Measurement>, _) = (Vec::new(), Vec::new());
    for path in &args.inputs {
        documents.extend(each_state(
            path,
            &args.frequencies,
            &resolver,
            &mut left_out,
        )?);
        let points: usize = documents.iter().map(|file| file.grid().points()).sum();
        if args.inputs.len().max(documents.len()) > MAX_FILES || points > MAX_POINTS {
            bail!(
                "a plot takes up to {MAX_FILES} files and {MAX_POINTS} points in all; plot fewer, or thin them with --points"
            );
        }
    }
    let names = names(&documents);
    let own_title = args.output.figure.title.clone().filter(|it| !it.is_empty());
    let title = own_title.unwrap_or_else(|| match &names[..] {
        [name] => name.clone(),
        [first, second] => format!("{first} and {second}"),
        _ => format!("{} measurements", names.len()),
    });
    let mut report = Report::new(&title, Provenance::stated());
    report.warn(DoubtKind::Procedure, left_out);
    // Unless one of them is real, the mark under the title says all there is to say.
    let is_real = |it: &Provenance| !it.is_simulated() && !it.sources().is_empty();
    let is_mixed = documents.iter().any(|it| is_real(&it.provenance));
    let mut rows = Vec::new();
    let (mut files, mut listed) = (Vec::new(), Vec::new());
    for (name, found) in names.iter().zip(&documents) {
        let (document, simulated) = (&found.document, found.provenance.is_simulated());
        let (origin, data) = (&document.origin, &document.data);
        let label = if simulated && is_mixed && !name.ends_with("(model)") {
            format!("{name} (simulated)")
        } else {
            name.clone()
        };
        rows.push(vec![
            label.clone(),
            data.describe().to_string(),
            data.grid().to_string(),
        ]);
        // Each curve shows its own unreliable points, which say nothing of the others.
        report.provenance.join(&match documents.len() {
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
        files.push(Plotted {
            label,
            document,
            provenance: &found.provenance,
        });
    }
    report.tabulate("", &["Name", "Holds", "Sweep"], rows);
    report.set("files", listed);
    report.figure = Some(traces::overlay(&title, &files, &args.view)?);
    args.output.deliver(&report)
}

/// What `name` measured: of an appliance with several states, each that can be used.
fn each_state(
    name: &Path,
    frequencies: &Frequencies,
    resolver: &Resolver,
    left_out: &mut Vec<String>,
) -> anyhow::Result<Vec<Measurement>> {
    let text = name.to_string_lossy();
    let states = resolver.planned_states(&text).unwrap_or_default();
    let mut found = Vec::new();
    for state in states.iter().filter(|_| states.len() > 1) {
        let one = format!("{text}:{state}");
        match frequencies.read(Path::new(&one), resolver) {
            Ok(measurement) => found.push(measurement),
            Err(error) => left_out.push(format!("{one} is left out: {error}")),
        }
    }
    if found.is_empty() {
        found.push(frequencies.read(name, resolver)?);
    }
    Ok(found)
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
