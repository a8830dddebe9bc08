//! `multipath`: paths from H(f), or H(f) from paths.

use std::path::PathBuf;

use anyhow::{Context, bail};

use super::Usage;
use super::args::{OutputArgs, quantity};
use super::impulse::input::{InputArgs, Subject};
use super::impulse::velocity;
use super::spice::one_of;
use crate::analysis::multipath::{
    self, Channel, Constant, DEFAULT_VELOCITY, Method, Options, Path,
};
use crate::formats::text;
use crate::report::{self, Format, Report};
use crate::rf::Span;
use crate::rf::quantity::{Unit, parse};

#[derive(clap::Args)]
#[command(
    group = clap::ArgGroup::new("what").required(true).args(["input", "path", "synthesize"]),
    after_help = "Examples:
  mainsbench multipath channel.csv --paths 4 --json
  mainsbench multipath --path 0.64@200m --path -0.15@244.8m --a1 7.8e-10 -o channel.csv
  mainsbench multipath --synthesize fifteen-path --snr 40 -o channel.csv"
)]
pub(super) struct Args {
    /// The channel to estimate: a measurement file, a channel session, or a network with --from and --to
    input: Option<PathBuf>,
    /// How many paths to find [default: as many as stand out from the noise, up to 40]
    #[arg(long, value_name = "N", requires = "input", value_parser = clap::value_parser!(u16).range(1..=multipath::MAX_PATHS as i64))]
    paths: Option<u16>,
    /// Matrix pencil, or frequency-domain maximum likelihood
    #[arg(long, default_value = "fdml", value_parser = one_of(&[("pencil", Method::Pencil), ("fdml", Method::Fdml)]))]
    method: Method,
    /// Speed of the wave, for lengths, like 1.9e8 or 0.63c [default: 1.5e8]
    #[arg(long, value_name = "V", value_parser = velocity)]
    velocity: Option<f64>,
    /// The attenuation at 0 Hz in Np/m, which H(f) cannot tell from the gains [default: 0]
    #[arg(long, value_name = "X", value_parser = not_negative)]
    a0: Option<f64>,
    /// Estimate a0 from this known gain of the shortest path
    #[arg(long, value_name = "G", requires = "input", conflicts_with = "a0", value_parser = quantity(Unit::Ratio), allow_hyphen_values = true)]
    first_gain: Option<f64>,
    /// The exponent of frequency in the attenuation, 0.2 to 2 [default: estimated; 1 for --path]
    #[arg(long, value_name = "K", value_parser = exponent)]
    k: Option<f64>,
    /// Make H(f) from a path of this gain and length, like 0.64@200m (repeatable)
    #[arg(long, value_name = "GAIN@LENGTH", help_heading = "Synthesis", value_parser = path, allow_hyphen_values = true)]
    path: Vec<Path>,
    /// Make H(f) from four-path, fifteen-path, or the JSON of an earlier estimate
    #[arg(
        long,
        alias = "synthesise",
        value_name = "CHANNEL",
        help_heading = "Synthesis"
    )]
    synthesize: Option<PathBuf>,
    /// The attenuation in Np/m is a0 + a1·f^k, with f in Hz [default: 0]
    #[arg(long, value_name = "X", help_heading = "Synthesis", conflicts_with = "input", value_parser = not_negative)]
    a1: Option<f64>,
    /// Add white noise this far below the mean power of H
    #[arg(long, value_name = "DB", help_heading = "Synthesis", conflicts_with = "input", value_parser = quantity(Unit::Decibel), allow_hyphen_values = true)]
    snr: Option<f64>,
    /// The seed of that noise [default: 0]
    #[arg(long, value_name = "N", help_heading = "Synthesis", requires = "snr")]
    seed: Option<u64>,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    from: InputArgs,
}

fn not_negative(text: &str) -> Result<f64, &'static str> {
    let value = parse(text, Unit::Ratio).ok().filter(|&value| value >= 0.0);
    value.ok_or("it must be a number that is not negative")
}

fn exponent(text: &str) -> Result<f64, &'static str> {
    let value = parse(text, Unit::Ratio)
        .ok()
        .filter(|k| (0.2..=2.0).contains(k));
    value.ok_or("it must be a number from 0.2 to 2")
}

fn path(text: &str) -> Result<Path, &'static str> {
    let read = |(gain, length)| {
        let length_m = parse(length, Unit::Metre)
            .ok()
            .filter(|&metres| metres >= 0.0)?;
        Some(Path {
            gain: parse(gain, Unit::Ratio).ok()?,
            length_m,
        })
    };
    text.split_once('@')
        .and_then(read)
        .ok_or("write a gain and a length, like 0.64@200m or -0.15@244.8")
}

pub(super) fn run(args: Args) -> anyhow::Result<()> {
    let report = match &args.input {
        Some(input) => estimate(&args, input)?,
        None => synthesise(&args)?,
    };
    args.output.deliver(&report)
}

fn estimate(args: &Args, name: &std::path::Path) -> anyhow::Result<Report> {
    let input = args.from.open(name, false)?;
    args.output.check(&Format::PLAIN, &input.files)?;
    let (h, ends) = match input.subject {
        Subject::Network(it) => (it.whole()?.transfer(&it.ends, it.grid())?, Some(it.ends)),
        Subject::Data(found) => (found.document.transfer()?, found.document.ends()),
    };
    let options = Options {
        method: args.method,
        paths: args.paths.map(usize::from),
        velocity: args.velocity.unwrap_or(DEFAULT_VELOCITY),
        exponent: args.k,
        constant: args
            .first_gain
            .map_or(Constant::Given(args.a0.unwrap_or(0.0)), Constant::FirstGain),
    };
    let estimate = multipath::estimate(&h, &options)
        .with_context(|| format!("cannot find the paths of {}", input.name))?;
    let title = format!("Paths of {}", input.name);
    Ok(report::multipath::estimated(
        title,
        &h,
        ends.as_ref(),
        &options,
        &estimate,
        input.provenance,
    ))
}

fn synthesise(args: &Args) -> anyhow::Result<Report> {
    args.output
        .check(&Format::PLAIN, args.synthesize.as_slice())?;
    if args.from.wiring.given() {
        bail!(Usage(
            "--from, --to, --source, --load and --plug need a network to estimate".into()
        ));
    }
    let base = match &args.synthesize {
        Some(name) => stored_channel(name)?,
        None => Channel {
            paths: args.path.clone(),
            a0: 0.0,
            a1: 0.0,
            k: 1.0,
            velocity_m_per_s: DEFAULT_VELOCITY,
        },
    };
    let channel = Channel {
        a0: args.a0.unwrap_or(base.a0),
        a1: args.a1.unwrap_or(base.a1),
        k: args.k.unwrap_or(base.k),
        velocity_m_per_s: args.velocity.unwrap_or(base.velocity_m_per_s),
        ..base
    };
    let mut h = channel.transfer(&args.from.sweep.over(Span::default())?.grid()?)?;
    let mut title = format!("Channel of {} paths", channel.paths.len());
    if let Some(snr_db) = args.snr {
        h = multipath::with_noise(&h, snr_db, args.seed.unwrap_or(0))?;
        title += &format!(", with noise at an SNR of {snr_db} dB");
    }
    Ok(report::multipath::synthesised(title, &channel, &h))
}

fn stored_channel(name: &std::path::Path) -> anyhow::Result<Channel> {
    const MOST_PATHS: usize = 10_000;
    if !name.exists() {
        let known = Channel::BUILTIN.join(" and ");
        return name.to_str().and_then(Channel::builtin).with_context(|| {
            format!(
                "there is no file {}, and the built-in channels are {known}",
                name.display()
            )
        });
    }
    let channel: Channel = serde_json::from_str(&text::read(name)?)
        .with_context(|| format!("{} is not the JSON that `multipath` writes", name.display()))?;
    let lengths_fit =
        channel.paths.len() <= MOST_PATHS && channel.paths.iter().all(|path| path.length_m >= 0.0);
    if !lengths_fit || channel.velocity_m_per_s <= 0.0 || channel.a1 < 0.0 {
        bail!(
            "{} needs a velocity above zero, at most {MOST_PATHS} paths, and no negative length or a1",
            name.display()
        );
    }
    Ok(channel)
}
