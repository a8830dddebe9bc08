//! `cable extract`.

use std::path::PathBuf;

use anyhow::bail;

use super::save::SaveArgs;
use crate::cable::Cable;
use crate::cable::extract::{self, Connectors, Readings};
use crate::cli::Usage;
use crate::cli::args::read::ReadArgs;
use crate::cli::args::store::StoreArgs;
use crate::cli::args::{positive, quantity};
use crate::report;
use crate::rf::quantity::Unit;
use crate::rf::{Band, Provenance};
use crate::scenario::{Piece, Resolver};

#[derive(clap::Args)]
#[command(
    group = clap::ArgGroup::new("first").required(true).args(["session", "open", "two_port"]),
    group = clap::ArgGroup::new("second").args(["second_session", "second_open", "second_two_port"]),
    after_help = "Examples:\n  mainsbench cable extract latest -o mine.toml\n  mainsbench cable extract --two-port 1m.s2p --length 1m --second-two-port 3m.s2p --second-length 3m\n  mainsbench cable extract --open open.s1p --short short.s1p --length 9.5m -o mine.toml -o mine.png"
)]
pub(super) struct Args {
    /// A `measure cable` session: a path, an id, a name or latest; or a two-port file, with --length
    #[arg(value_name = "SESSION")]
    session: Option<String>,
    /// Reflection or impedance of the piece with its far end open
    #[arg(long, value_name = "FILE", requires = "short")]
    open: Option<PathBuf>,
    /// Reflection or impedance of the piece with its far end shorted
    #[arg(long, value_name = "FILE", requires = "open", conflicts_with_all = ["session", "two_port"])]
    short: Option<PathBuf>,
    /// S-parameters of the piece
    #[arg(long, value_name = "FILE")]
    two_port: Option<PathBuf>,
    /// Length of the piece [default: the session's]
    #[arg(long, value_name = "METRES", required_unless_present = "session", value_parser = positive(Unit::Metre))]
    length: Option<f64>,
    /// How to extract [default: the exact method for the measurements given]
    #[arg(long, value_name = "METHOD")]
    method: Option<Method>,
    /// Smooth over this many points
    #[arg(long, value_name = "N")]
    smooth: Option<usize>,
    /// The most inductance that a connector may have, for the uncertainty [default: 50nH]
    #[arg(long, value_name = "HENRIES", value_parser = quantity(Unit::Henry))]
    connector_l: Option<f64>,
    /// The most capacitance that a connector may have, for the uncertainty [default: 5pF]
    #[arg(long, value_name = "FARADS", value_parser = quantity(Unit::Farad))]
    connector_c: Option<f64>,
    /// First frequency to keep
    #[arg(long, value_name = "HZ", value_parser = quantity(Unit::Hertz))]
    start: Option<f64>,
    /// Last frequency to keep
    #[arg(long, value_name = "HZ", value_parser = quantity(Unit::Hertz))]
    stop: Option<f64>,
    #[command(flatten)]
    second: SecondArgs,
    #[command(flatten)]
    save: SaveArgs,
    #[command(flatten)]
    store: StoreArgs,
    #[command(flatten)]
    read: ReadArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "A second piece of another length, to cancel the connectors")]
struct SecondArgs {
    /// Its `measure cable` session
    #[arg(long, value_name = "SESSION")]
    second_session: Option<String>,
    /// Its reflection or impedance with the far end open
    #[arg(long, value_name = "FILE", requires_all = ["second_short", "second_length"])]
    second_open: Option<PathBuf>,
    /// Its reflection or impedance with the far end shorted
    #[arg(long, value_name = "FILE", requires = "second_open", conflicts_with_all = ["second_session", "second_two_port"])]
    second_short: Option<PathBuf>,
    /// Its S-parameters
    #[arg(long, value_name = "FILE", requires = "second_length")]
    second_two_port: Option<PathBuf>,
    /// Its length [default: its session's]
    #[arg(long, value_name = "METRES", requires = "second", value_parser = positive(Unit::Metre))]
    second_length: Option<f64>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Method {
    /// Exact, from S11 and S21
    TwoPort,
    /// Exact, from the open and the shorted piece
    OpenShort,
    /// The two-port read as one T cell; for electrically short pieces
    TCell,
    /// From two pieces, without their connectors
    TwoLength,
}

fn measured(
    resolver: &Resolver,
    session: &Option<String>,
    [open, short, two_port]: [&Option<PathBuf>; 3],
) -> anyhow::Result<Option<Piece>> {
    Ok(match (session, open, short, two_port) {
        (Some(name), ..) => Some(resolver.piece(name).map_err(|error| match resolver.impedance(name) {
            Ok(_) => Usage(format!("{name} is a one-port; give it with --open and --short, or a two-port with --two-port")).into(),
            Err(_) => anyhow::Error::from(error),
        })?),
        (_, Some(open), Some(short), _) => Some(resolver.open_and_short(open, short)?),
        (.., Some(name)) => Some(resolver.piece(name)?),
        _ => None,
    })
}

pub(super) fn run(args: Args) -> anyhow::Result<()> {
    let other = &args.second;
    let files = [
        [&args.open, &args.short, &args.two_port],
        [
            &other.second_open,
            &other.second_short,
            &other.second_two_port,
        ],
    ];
    let (resolver, mut provenance) = (args.store.resolver(&args.read), Provenance::stated());
    let mut piece = |measured: Option<Piece>, length: Option<f64>, flag: &str| {
        let Some(measured) = measured else {
            return anyhow::Ok(None);
        };
        provenance.join(&measured.provenance);
        let length = length.or(measured.length_m).ok_or_else(|| {
            Usage(format!(
                "the measurement does not hold the length of the piece; give {flag}"
            ))
        })?;
        Ok(Some(measured.for_extraction(length)?))
    };
    let first = piece(
        measured(&resolver, &args.session, files[0])?,
        args.length,
        "--length",
    )?
    .expect("the parser requires a first piece");
    let second = piece(
        measured(&resolver, &other.second_session, files[1])?,
        other.second_length,
        "--second-length",
    )?;
    args.save.check(&resolver.files())?;
    let is_two_port = matches!(first.readings, Readings::TwoPort(_));
    let method = match (args.method, second) {
        (None | Some(Method::TwoLength), Some(second)) => extract::Method::TwoLength(second),
        (_, Some(_)) => bail!(Usage("a second piece is for the two-length method; leave out --method".into())),
        (Some(Method::TwoLength), None) => bail!(Usage("the two-length method needs a second piece; give --second-two-port and --second-length".into())),
        (Some(Method::OpenShort), None) if is_two_port => bail!(Usage("that method needs the piece open and shorted, and this is a two-port; leave out --method".into())),
        (Some(Method::TwoPort | Method::TCell), None) if !is_two_port => bail!(Usage("that method needs a two-port, and this piece was open and shorted; leave out --method".into())),
        (Some(Method::TCell), None) => extract::Method::TeeCell,
        (_, None) => extract::Method::Exact,
    };
    let band = Band::new(
        args.start.unwrap_or(0.0),
        args.stop.unwrap_or(f64::INFINITY),
    );
    let mut found = extract::extract(&first, &method, band)?;
    found.samples.rest_on(&provenance);
    found.connectors = Connectors {
        henries: args.connector_l.map_or(found.connectors.henries, f64::abs),
        farads: args.connector_c.map_or(found.connectors.farads, f64::abs),
    };
    if let Some(window) = args.smooth {
        found
            .samples
            .smooth(window)
            .map_err(|error| Usage(error.to_string()))?;
    }
    args.save.deliver(
        report::cable::extraction(&found, provenance),
        Cable::Table(found.samples.table()),
    )
}
