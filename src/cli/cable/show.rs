//! `cable show`.

use anyhow::{Context, bail};

use super::save::TOML;
use super::source::{CABLE_HELP, SetArgs};
use crate::cable::{Cable, CellKind, Cells};
use crate::cli::Usage;
use crate::cli::args::store::StoreArgs;
use crate::cli::args::{OutputArgs, SweepArgs, positive};
use crate::network::NamedCable;
use crate::report::Format;
use crate::report::cable::{attach_cables, comparison};
use crate::rf::quantity::Unit;
use crate::rf::{Band, Provenance, Span};

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  mainsbench cable show 3g2.5 --cells tee --cell-length 0.25m --length 30m\n  mainsbench cable show constant two-wire simplified cross-section -o models.png"
)]
pub(super) struct Args {
    #[arg(value_name = "CABLE", help = CABLE_HELP, default_values = ["3g1.5", "3g2.5"])]
    cables: Vec<String>,
    #[command(flatten)]
    set: SetArgs,
    /// Length of the piece whose S21 is shown
    #[arg(long, value_name = "METRES", default_value = "12m", value_parser = positive(Unit::Metre))]
    length: f64,
    /// Compare a cascade of these cells with the exact line
    #[arg(long, value_name = "KIND")]
    cells: Option<Kind>,
    /// Length of each cell
    #[arg(long, value_name = "METRES", default_value = "1m", requires = "cells", value_parser = positive(Unit::Metre))]
    cell_length: f64,
    #[command(flatten)]
    sweep: SweepArgs,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    store: StoreArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    Gamma,
    #[value(alias = "t")]
    Tee,
    Bridged,
}

/// The most rows, over all cables, that a comparison or a study may have.
const MAX_ROWS: usize = 2_000_000;

pub(super) fn check_length(metres: f64) -> anyhow::Result<()> {
    if !(metres > 0.0 && metres <= 1e6) {
        bail!(Usage(
            "a length must be above zero, and at most 1000 km".into()
        ));
    }
    Ok(())
}

pub(super) fn check_rows(cables: usize, points: usize) -> anyhow::Result<()> {
    if cables.saturating_mul(points) > MAX_ROWS {
        bail!(Usage(format!(
            "{cables} cables of {points} points are over the limit of {MAX_ROWS} rows; use fewer points"
        )));
    }
    Ok(())
}

/// The usual sweep, or the band that the measured and fitted ones of `cables` share.
pub(super) fn usual_span<'a>(cables: impl Iterator<Item = &'a Cable>) -> Span {
    let shared = cables
        .filter_map(Cable::band)
        .map(Some)
        .reduce(|a, b| a?.overlap(b?))
        .flatten();
    match shared {
        Some(Band { start_hz, stop_hz }) if start_hz == stop_hz => {
            Span::linear(start_hz, stop_hz, 1)
        }
        Some(Band { start_hz, stop_hz }) => Span {
            start: start_hz,
            stop: stop_hz,
            ..Span::default()
        },
        None => Span::default(),
    }
}

pub(super) fn run(args: Args) -> anyhow::Result<()> {
    let resolver = args.store.resolver(&Default::default());
    check_length(args.length)?;
    let cells = args.cells.map(|kind| Cells {
        kind: match kind {
            Kind::Gamma => CellKind::Gamma,
            Kind::Tee => CellKind::Tee,
            Kind::Bridged => CellKind::Bridged,
        },
        length: args.cell_length,
    });
    let mut cables: Vec<NamedCable> = Vec::new();
    let mut provenance = Provenance::stated();
    for text in &args.cables {
        let found = resolver.cables(text)?;
        provenance.join(&found.provenance);
        for mut named in found.cables {
            named.cable = args
                .set
                .apply(&named.cable)
                .with_context(|| format!("cable {}", named.name))?;
            named.cells = cells.or(named.cells);
            if cables.iter().any(|other| other.name == named.name) {
                named.name = format!("{} ({})", named.name, cables.len() + 1);
            }
            cables.push(named);
        }
    }
    args.output.check(
        &[&Format::TWO_PORT[..], &[TOML]].concat(),
        &resolver.files(),
    )?;
    let grid = args
        .sweep
        .over(usual_span(cables.iter().map(|named| &named.cable)))?
        .grid()?;
    check_rows(cables.len(), grid.points())?;
    for NamedCable { name, cable, .. } in &cables {
        cable
            .constants(&grid)
            .with_context(|| format!("cable {name}"))?;
    }
    let mut report = comparison(&cables, &grid, args.length, provenance)?;
    attach_cables(&mut report, &cables)?;
    args.output.deliver(&report)
}
