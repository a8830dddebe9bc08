//! `cable fit`.

use anyhow::bail;

use super::save::SaveArgs;
use super::source::{CABLE_HELP, SetArgs};
use crate::cable::{self, Cable, Freedom, Ladder, Polynomial};
use crate::cli::Usage;
use crate::cli::args::read::ReadArgs;
use crate::cli::args::store::StoreArgs;
use crate::cli::args::{SweepArgs, positive};

use crate::report::Report;
use crate::report::cable::{circuit_fit, physical_fit};
use crate::rf::quantity::Unit;
use crate::rf::{Band, Span};
use crate::scenario::{Constants, Resolver};

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  mainsbench cable fit 3g2.5 --model polynomial --degrees 3,3,3,3\n  mainsbench cable fit 12m.s2p --model physical --length 12m --geometry cross-section -o pvc.toml\n  mainsbench cable fit extracted.csv -o mine.toml -o fit.png"
)]
pub(super) struct Args {
    #[arg(value_name = "INPUT", help = format!("The constants to fit: {CABLE_HELP}. For a physical fit, the response of a piece: a two-port, S21 or H between 50 ohm ends, or a `measure cable` session"))]
    input: String,
    /// What to fit
    #[arg(long, value_name = "MODEL", default_value = "ladder")]
    model: FitKind,
    /// The most sections on each side of a ladder [default: 6]
    #[arg(long, value_name = "N")]
    sections: Option<usize>,
    /// Degrees of the polynomials for R, L, G and C, or one for all [default: 2,1,2,1]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    degrees: Vec<usize>,
    #[command(flatten)]
    set: SetArgs,
    #[command(flatten)]
    physical: PhysicalArgs,
    #[command(flatten)]
    sweep: SweepArgs,
    #[command(flatten)]
    save: SaveArgs,
    #[command(flatten)]
    store: StoreArgs,
    #[command(flatten)]
    read: ReadArgs,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum FitKind {
    /// Passive RL and RC sections; a model is fitted from 10 kHz to 50 MHz unless a sweep is given
    Ladder,
    /// Least-squares polynomials in frequency
    Polynomial,
    /// The permittivity and loss tangent of a geometry
    Physical,
}

#[derive(Default, PartialEq, clap::Args)]
#[command(next_help_heading = "Physical fit")]
struct PhysicalArgs {
    /// Length of the piece [default: the session's]
    #[arg(long, value_name = "METRES", value_parser = positive(Unit::Metre))]
    length: Option<f64>,
    /// A two-wire or cross-section cable whose sizes are the piece's; --set changes it [default: 3g2.5]
    #[arg(long, value_name = "CABLE")]
    geometry: Option<String>,
    /// Fit only this dielectric of a cross-section [default: one material for both]
    #[arg(long, value_name = "WHICH")]
    material: Option<Material>,
    /// How the dielectric varies with frequency [default: whichever fits better]
    #[arg(long, value_name = "KIND")]
    dielectric: Option<Dielectric>,
    /// Also fit the distance between the wires, which sets Zc
    #[arg(long)]
    fit_spacing: bool,
    /// Also fit the inductance and capacitance of a connector at each end
    #[arg(long)]
    fit_connectors: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Material {
    /// The insulation
    Inner,
    /// The sheath
    Outer,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Dielectric {
    /// Wideband Debye
    Causal,
    /// The same at every frequency
    Constant,
}

pub(super) fn run(args: Args) -> anyhow::Result<()> {
    for (given, model, what) in [
        (
            args.sections.is_some(),
            FitKind::Ladder,
            "--sections is for --model ladder",
        ),
        (
            !args.degrees.is_empty(),
            FitKind::Polynomial,
            "--degrees is for --model polynomial",
        ),
        (
            args.physical != PhysicalArgs::default(),
            FitKind::Physical,
            "--length, --geometry and their group are for --model physical; for a ladder or polynomials of a measured piece, fit the CSV that `cable extract` writes",
        ),
    ] {
        if given && args.model != model {
            bail!(Usage(what.into()));
        }
    }
    let resolver = args.store.resolver(&args.read);
    let (report, cable) = match args.model {
        FitKind::Physical => args.physical(&resolver)?,
        FitKind::Ladder | FitKind::Polynomial => args.circuit(&resolver)?,
    };
    args.save.check(&resolver.files())?;
    args.save.deliver(report, cable)
}

impl Args {
    /// The part of measured data that `--start` and `--stop` keep.
    fn band(&self) -> anyhow::Result<Band> {
        if self.sweep.points.is_some() || self.sweep.log {
            bail!(Usage(
                "measured data is fitted at its own frequencies; leave out --points and --log"
                    .into()
            ));
        }
        Ok(self.sweep.band())
    }

    fn constants(&self, resolver: &Resolver) -> anyhow::Result<Constants> {
        let found = resolver.cables(&self.input).map_err(|error| {
            match resolver.piece(&self.input) {
                Ok(_) => Usage(format!(
                    "{} is a response; fit it with --model physical --length L, or fit the CSV that `cable extract` makes of it",
                    self.input
                )).into(),
                Err(_) => anyhow::Error::from(error),
            }
        })?;
        if let Some(measured) = found.constants().filter(|_| self.set.changes.is_empty()) {
            return Ok(measured.within(self.band()?)?);
        }
        let (named, provenance) = found.only(&self.input)?;
        let cable = self.set.apply(&named.cable)?;
        let grid = match (&cable, self.model) {
            (Cable::Table(table), _) => table.frequency.clone(),
            (_, FitKind::Ladder) => self.sweep.over(Span::log(10e3, 50e6, 401))?.grid()?,
            _ => self.sweep.over(Span::default())?.grid()?,
        };
        let constants = Constants::of(&named.name, &cable, &grid, provenance)?;
        Ok(match cable {
            Cable::Table(_) => constants.within(self.band()?)?,
            _ => constants,
        })
    }

    fn circuit(&self, resolver: &Resolver) -> anyhow::Result<(Report, Cable)> {
        let degrees = match self.degrees[..] {
            [] => Polynomial::DEGREES,
            [all] => [all; 4],
            [r, l, g, c] => [r, l, g, c],
            _ => bail!(Usage(
                "--degrees takes one degree, or four: for R, L, G and C".into()
            )),
        };
        let constants = self.constants(resolver)?;
        let fit = match self.model {
            FitKind::Polynomial => constants.polynomials(degrees)?,
            _ => constants.ladder(self.sections.unwrap_or(Ladder::SECTIONS))?,
        };
        Ok((circuit_fit(&self.input, &constants, &fit)?, fit.cable))
    }

    fn physical(&self, resolver: &Resolver) -> anyhow::Result<(Report, Cable)> {
        let options = &self.physical;
        let (geometry, of_geometry) =
            resolver.cable(options.geometry.as_deref().unwrap_or("3g2.5"))?;
        let geometry = self.set.apply(&geometry.cable)?;
        let freedom = Freedom {
            material: match options.material {
                None => cable::Material::Both,
                Some(Material::Inner) => cable::Material::Inner,
                Some(Material::Outer) => cable::Material::Outer,
            },
            spacing: options.fit_spacing,
            connectors: options.fit_connectors,
            causal: options.dielectric.map(|kind| kind == Dielectric::Causal),
        };
        let piece = resolver.piece(&self.input)?;
        let metres = options.length.or(piece.length_m).ok_or_else(|| {
            Usage("a physical fit needs the length of the piece; give --length".into())
        })?;
        let mut fit = piece.fit_materials(&geometry, metres, self.band()?, freedom)?;
        fit.provenance.join(&of_geometry);
        Ok((physical_fit(&self.input, &fit)?, fit.cable))
    }
}
