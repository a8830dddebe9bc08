//! `correct`: raw readings in files, through a calibration in files.

use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use serde::de::IgnoredAny;

use super::Usage;
use super::args::OutputArgs;
use super::args::read::ReadArgs;
use super::args::store::StoreArgs;
use super::console::note_resampling;
use crate::calibration::{
    ErrorTerms, Kit, OnePath, TwelveTerm, normalise, series_impedance, shunt_impedance,
};
use crate::formats::{self, Data, Document};
use crate::instrument::Profile;
use crate::report::{self, Format, Product};
use crate::rf::{self, Doubt, DoubtKind, Grid, Provenance, REFERENCE_OHMS, Raw, Trace, TwoPort};
use crate::scenario::Resolver;

#[derive(clap::Args)]
#[command(after_help = "The standards given pick the method:
  --open --short --load                          one port
  those, --open2 --short2 --load2 and --thru     two ports, 12 terms (SOLT)
  --open --short --load --thru [--reverse]       one path
  --thru                                         thru normalisation

Example:
  mainsbench correct --open o.s1p --short s.s1p --load l.s1p dut.s1p -o corrected.s1p")]
pub(super) struct Args {
    /// The raw readings of the device
    #[arg(value_name = "DUT")]
    device: PathBuf,
    /// Reading of the open on port 1
    #[arg(long, value_name = "FILE", requires_all = ["short", "load"], required_unless_present = "thru")]
    open: Option<PathBuf>,
    /// Reading of the short on port 1
    #[arg(long, value_name = "FILE", requires = "open")]
    short: Option<PathBuf>,
    /// Reading of the load on port 1
    #[arg(long, value_name = "FILE", requires = "open")]
    load: Option<PathBuf>,
    /// Reading of the open on port 2; S22 if the file has two ports
    #[arg(long, value_name = "FILE", requires_all = ["short2", "load2", "open", "thru"])]
    open2: Option<PathBuf>,
    /// Reading of the short on port 2
    #[arg(long, value_name = "FILE", requires = "open2")]
    short2: Option<PathBuf>,
    /// Reading of the load on port 2
    #[arg(long, value_name = "FILE", requires = "open2")]
    load2: Option<PathBuf>,
    /// Reading of the thru
    #[arg(long, value_name = "FILE")]
    thru: Option<PathBuf>,
    /// Two-port reading with loads on both ports, to remove leakage
    #[arg(long, value_name = "FILE", requires = "open2")]
    isolation: Option<PathBuf>,
    /// For one path: the device turned round, which gives all four parameters
    #[arg(long, value_name = "FILE", requires_all = ["open", "thru"], conflicts_with = "open2")]
    reverse: Option<PathBuf>,
    /// Definitions of the standards: a kit file or a bench profile [default: ideal standards]
    #[arg(long, value_name = "FILE")]
    kit: Option<String>,
    /// Turn the corrected S21 into the impedance of a device mounted this way
    #[arg(long, value_name = "MOUNTING", requires = "thru")]
    impedance: Option<Mounting>,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    store: StoreArgs,
    #[command(flatten)]
    read: ReadArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub(super) enum Mounting {
    /// In series between the ports; suits high impedances
    Series,
    /// Across the thru; suits low impedances
    Shunt,
}

/// Finds readings, and gathers what they rest on.
struct Files {
    resolver: Resolver,
    provenance: Provenance,
    /// The reference impedance of the last file that had another than 50 ohm.
    system_ohms: Option<f64>,
}

impl Files {
    fn open(&mut self, name: &Path) -> anyhow::Result<Document> {
        let found = self.resolver.measurement(name)?;
        self.provenance.join(&found.provenance);
        let own = found.document.reference_ohms();
        self.system_ohms = own
            .filter(|&ohms| ohms != REFERENCE_OHMS)
            .or(self.system_ohms);
        Ok(found.document.into_written()?)
    }

    /// The kit for readings in the reference impedance of the files so far. Nobody calibrates a
    /// 75 ohm system with a 50 ohm load, unless a kit says so.
    fn kit(&mut self, given: Option<&Kit>) -> Kit {
        let mut kit = given.cloned().unwrap_or_default();
        let Some(ohms) = self
            .system_ohms
            .filter(|ohms| (kit.load.r / ohms - 1.0).abs() > 0.05)
        else {
            return kit;
        };
        let taken = match given {
            Some(_) => format!("but the kit's load of {} ohm was used", kit.load.r),
            None => {
                kit.load.r = ohms;
                format!("so the load was taken as {ohms} ohm; define another with --kit")
            }
        };
        let remark = format!("the standards were saved against {ohms} ohm, {taken}");
        self.provenance
            .doubt([Doubt::remark(DoubtKind::Input, remark)]);
        kit
    }

    fn reflection(&mut self, path: &Path, port: usize) -> anyhow::Result<Trace<Raw>> {
        let document = self.open(path)?;
        Ok(match &document.data {
            Data::TwoPort(both) if port == 2 => document.measured("S22", both.s22())?.reinterpret(),
            _ => document.reflection()?.reinterpret(),
        })
    }

    fn transmission(&mut self, path: &Path) -> anyhow::Result<Trace<Raw>> {
        let document = self.open(path)?;
        Ok(match document.data {
            Data::Transmission(s21) => s21.reinterpret(),
            _ => document
                .measured("S21", document.two_port()?.s21())?
                .reinterpret(),
        })
    }

    fn two_port(&mut self, path: &Path) -> anyhow::Result<TwoPort<Raw>> {
        Ok(self.open(path)?.two_port()?.reinterpret())
    }

    fn port(
        &mut self,
        kit: Option<&Kit>,
        [open, short, load]: [&Path; 3],
        port: usize,
    ) -> anyhow::Result<ErrorTerms> {
        let readings = [
            self.reflection(open, port)?,
            self.reflection(short, port)?,
            self.reflection(load, port)?,
        ];
        ErrorTerms::solve(&self.kit(kit), &readings[0], &readings[1], &readings[2]).with_context(
            || {
                format!(
                    "cannot calibrate with {}, {} and {}",
                    open.display(),
                    short.display(),
                    load.display()
                )
            },
        )
    }
}

/// The kit in a file that holds either a kit alone, or a bench profile.
pub(super) fn load_kit(name: &str) -> anyhow::Result<Kit> {
    #[derive(serde::Deserialize)]
    struct Keys {
        resource: Option<String>,
        kit: Option<IgnoredAny>,
    }
    #[derive(serde::Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Wrapped {
        kit: Kit,
    }
    if let Some(profile) = Profile::built_in(name) {
        return Ok(profile.kit);
    }
    let text = formats::text::read(Path::new(name))?;
    let kit = match formats::toml::parse(&text, name)? {
        Keys {
            resource: Some(_), ..
        } => Profile::parse(&text, name)?.kit,
        Keys { kit: Some(_), .. } => formats::toml::parse::<Wrapped>(&text, name)?.kit,
        _ => formats::toml::parse(&text, name)?,
    };
    kit.validate().with_context(|| name.to_owned())?;
    Ok(kit)
}

fn all_three(paths: [&Option<PathBuf>; 3]) -> Option<[&Path; 3]> {
    let [open, short, load] = paths.map(Option::as_deref);
    Some([open?, short?, load?])
}

pub(super) fn run(args: Args) -> anyhow::Result<()> {
    let Args {
        open,
        short,
        load,
        open2,
        short2,
        load2,
        thru,
        isolation,
        reverse,
        ..
    } = &args;
    let mut inputs: Vec<PathBuf> = [
        open, short, load, open2, short2, load2, thru, isolation, reverse,
    ]
    .into_iter()
    .flatten()
    .cloned()
    .collect();
    inputs.extend(
        args.kit
            .iter()
            .map(PathBuf::from)
            .chain([args.device.clone()]),
    );
    args.output.check(&Format::ALL, &inputs)?;
    let kit = args.kit.as_deref().map(load_kit).transpose()?;
    let mut files = Files {
        resolver: args.store.resolver(&args.read),
        provenance: Provenance::stated(),
        system_ohms: None,
    };
    let first = all_three([open, short, load])
        .map(|paths| files.port(kit.as_ref(), paths, 1))
        .transpose()?;
    let second = all_three([open2, short2, load2])
        .map(|paths| files.port(kit.as_ref(), paths, 2))
        .transpose()?;

    let kit = kit.unwrap_or_default();
    let (method, calibrated, data) = corrected(&args, &kit, &mut files, first, second)?;
    if let Some(ohms) = files.system_ohms.filter(|_| open.is_none()) {
        let remark =
            format!("a thru alone cannot renormalise, so this S21 is between {ohms} ohm ports");
        files
            .provenance
            .doubt([Doubt::remark(DoubtKind::Input, remark)]);
    }
    note_resampling("the calibration", &calibrated, data.grid());
    refuse_alias(&data, &calibrated).with_context(|| misfit(&args.device))?;
    let title = format!("{}, corrected ({method})", args.device.display());
    let mut product = describe(&title, data, args.impedance, files.provenance)?;
    product.say(format!(
        "Standards: {}",
        args.kit
            .as_deref()
            .unwrap_or("taken as ideal; --kit defines them")
    ));
    product.set("method", method);

    args.output.deliver(&product)
}

fn misfit(device: &Path) -> String {
    format!("the calibration does not fit {}", device.display())
}

fn refuse_alias(data: &Data, calibrated: &Grid) -> Result<(), rf::Error> {
    match data {
        Data::Reflection(s11) => s11.refuse_alias_of(calibrated),
        Data::Transmission(s21) => s21.refuse_alias_of(calibrated),
        Data::TwoPort(both) => both
            .s11()
            .refuse_alias_of(calibrated)
            .and(both.s21().refuse_alias_of(calibrated)),
        _ => Ok(()),
    }
}

/// The name of the method, the grid of the calibration, and the result.
fn corrected(
    args: &Args,
    kit: &Kit,
    files: &mut Files,
    first: Option<ErrorTerms>,
    second: Option<ErrorTerms>,
) -> anyhow::Result<(&'static str, Grid, Data)> {
    let device = &args.device;
    let misfit = || misfit(device);
    let Some(thru) = &args.thru else {
        let (terms, reading) = (
            first.context(Usage("give --open, --short and --load".into()))?,
            files.reflection(device, 1)?,
        );
        let fitted = terms.resample(reading.grid()).with_context(misfit)?;
        return Ok((
            "one port",
            terms.grid().clone(),
            Data::Reflection(fitted.correct(&reading)?),
        ));
    };
    let unusable = || format!("cannot calibrate with {}", thru.display());
    let Some(first) = first else {
        let (response, reading) = (files.transmission(thru)?, files.transmission(device)?);
        let fitted = response.resample(reading.grid()).with_context(misfit)?;
        return Ok((
            "thru normalisation",
            response.grid().clone(),
            Data::Transmission(normalise(kit, &fitted, &reading).with_context(unusable)?),
        ));
    };
    let (joined, readings) = (files.two_port(thru)?, files.two_port(device)?);
    if let Some(second) = second {
        let isolation = args
            .isolation
            .as_deref()
            .map(|path| files.two_port(path))
            .transpose()?;
        let terms = TwelveTerm::solve(kit, [&first, &second], &joined, isolation.as_ref())
            .with_context(unusable)?;
        return Ok((
            "12 terms",
            first.grid().clone(),
            Data::TwoPort(
                terms
                    .resample(readings.grid())
                    .with_context(misfit)?
                    .correct(&readings)?,
            ),
        ));
    }
    let ([thru11, _, thru21, _], [s11, _, s21, _]) = (joined.readings(), readings.readings());
    let terms = OnePath::solve(kit, &first, &thru11, &thru21)
        .with_context(unusable)?
        .resample(readings.grid())
        .with_context(misfit)?;
    let Some(reverse) = &args.reverse else {
        return Ok((
            "one path, forward only: the mismatch of port 2 remains",
            first.grid().clone(),
            Data::Transmission(terms.correct_forward(&s11, &s21)?.1),
        ));
    };
    let [s22, _, s12, _] = files.two_port(reverse)?.readings();
    let both = terms
        .correct([&s11, &s21], [&s22, &s12])
        .with_context(|| format!("{} does not fit {}", reverse.display(), device.display()))?;
    Ok((
        "one path, both directions",
        first.grid().clone(),
        Data::TwoPort(both),
    ))
}

fn describe(
    title: &str,
    data: Data,
    mounting: Option<Mounting>,
    provenance: Provenance,
) -> anyhow::Result<Product> {
    let Some(mounting) = mounting else {
        return Ok(report::traces::product(title, &data, provenance));
    };
    let s21 = match data {
        Data::TwoPort(both) => both.s21(),
        Data::Transmission(s21) => s21,
        _ => bail!(Usage(
            "--impedance needs a transmission; give --thru".into()
        )),
    };
    let ohms = match mounting {
        Mounting::Series => series_impedance(&s21)?,
        Mounting::Shunt => shunt_impedance(&s21)?,
    };
    Ok(report::impedance::plain(title, &ohms, &[], provenance))
}
