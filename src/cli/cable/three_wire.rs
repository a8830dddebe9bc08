//! `cable three-wire`.

use anyhow::bail;

use super::save::SaveArgs;
use super::show::usual_span;
use crate::cable::{Cable, Conductor, Ladder, Symmetric, ThreeWire};
use crate::cli::Usage;
use crate::cli::args::read::ReadArgs;
use crate::cli::args::store::StoreArgs;
use crate::cli::args::{SweepArgs, positive};
use crate::report;
use crate::rf::quantity::Unit;
use crate::rf::{DoubtKind, Provenance};
use crate::scenario::{Resolver, ThreeWirePiece};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  mainsbench cable three-wire twin-earth-2.5 -o matrices.png
  mainsbench cable three-wire latest --sections 4 -o mine.toml
  mainsbench cable three-wire pair.s2p common.s2p --length 10m -o mine.toml")]
pub(super) struct Args {
    /// A cable, or a session of `measure cable --method three-wire`. With COMMON: one outer wire against the other
    cable: String,
    /// The outer wires joined, against the middle one: a two-port with --length, or else a cable
    common: Option<String>,
    /// Length of the measured piece [default: the session's]
    #[arg(long, value_name = "METRES", value_parser = positive(Unit::Metre))]
    length: Option<f64>,
    /// Fit a passive ladder of at most this many sections to each measured mode [default: keep tables]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=Ladder::MAX_SECTIONS as i64))]
    sections: Option<u8>,
    /// The wire that lies between the other two [default: PE]
    #[arg(long, value_name = "WIRE", ignore_case = true)]
    middle: Option<Middle>,
    #[command(flatten)]
    sweep: SweepArgs,
    #[command(flatten)]
    save: SaveArgs,
    #[command(flatten)]
    store: StoreArgs,
    #[command(flatten)]
    read: ReadArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
#[value(rename_all = "UPPER")]
enum Middle {
    L,
    N,
    Pe,
}

pub(super) fn run(args: Args) -> anyhow::Result<()> {
    let resolver = args.store.resolver(&args.read);
    let (mut cable, provenance) = match args.measured(&resolver)? {
        Some(piece) => {
            let unknown = "the measurement does not hold the length of the piece; give --length";
            let length = args
                .length
                .or(piece.pair.length_m)
                .ok_or(Usage(unknown.into()))?;
            let (model, provenance) = piece.extract(length, args.sections.map(usize::from))?;
            (model.into(), provenance)
        }
        None => args.modelled(&resolver)?,
    };
    match (args.middle, &mut cable) {
        (None, _) => {}
        (Some(middle), Cable::ThreeWire(ThreeWire::Symmetric(model))) => {
            model.middle = [Conductor::Live, Conductor::Neutral, Conductor::Earth][middle as usize];
        }
        _ => bail!(Usage("--middle is for a symmetric cable with no scale; matrices say themselves where each wire lies".into())),
    }
    args.save.check(&resolver.files())?;
    let grid = args.sweep.over(usual_span([&cable].into_iter()))?.grid()?;
    let report = report::cable::three_wire(&args.cable, &cable, &grid, provenance)?;
    args.save.deliver(report, cable)
}

impl Args {
    /// The readings, if the names are those of measurements.
    fn measured(&self, resolver: &Resolver) -> anyhow::Result<Option<ThreeWirePiece>> {
        let is_needed = self.length.is_some() || self.sections.is_some();
        Ok(match &self.common {
            Some(common) if is_needed => Some(ThreeWirePiece::new(
                resolver.piece(&self.cable)?,
                resolver.piece(common)?,
            )),
            None if is_needed => Some(resolver.three_wire_piece(&self.cable)?),
            None if Cable::builtin(&self.cable).is_none() => {
                resolver.three_wire_piece(&self.cable).ok()
            }
            _ => None,
        })
    }

    fn modelled(&self, resolver: &Resolver) -> anyhow::Result<(Cable, Provenance)> {
        let (pair, provenance) = resolver.cable(&self.cable)?;
        if let Some(common) = &self.common {
            let (common, more) = resolver.cable(common)?;
            return Ok((
                Symmetric::new(pair.cable, Some(common.cable)).into(),
                provenance.and(&more),
            ));
        }
        if let Some(cable) = pair.cable.with_earth() {
            return Ok((cable, provenance));
        }
        let (cable, scale) = pair.cable.unscaled();
        let remark = format!(
            "{} has no earth wire of its own, so it is taken as two of three equal cores",
            pair.name
        );
        let cable = Cable::from(Symmetric::new(cable.clone(), None)).scaled(scale);
        Ok((cable, provenance.remarking(DoubtKind::Model, [remark])))
    }
}
