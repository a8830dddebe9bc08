//! `impulse`: a channel or a reflection in the time domain.

pub(super) mod input;

use std::path::PathBuf;

use anyhow::bail;
use clap::builder::TypedValueParser;

use super::Usage;
use super::args::{OutputArgs, positive, quantity};
use super::console;
use crate::analysis::paths::MAX_ROUTES;
use crate::report::{self, Format};
use crate::rf::SPEED_OF_LIGHT;
use crate::rf::quantity::Unit;
use crate::scenario::{TimeOptions, Window};
use input::{InputArgs, Subject};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  mainsbench impulse tee --from A --to C --pulse-bandwidth 100MHz -o echoes.png
  mainsbench impulse cable.s2p --reflection --velocity 0.63c -o tdr.csv
  mainsbench impulse channel.csv --sample-rate 100MHz --taps 50 -o taps.csv")]
pub(super) struct Args {
    /// A network (a .toml file or a built-in name), a measurement file, or a channel session
    input: PathBuf,
    /// Show the reflection at --from, or S11 of a file [default for a one-port]
    #[arg(long, conflicts_with_all = ["taps", "floor", "source"])]
    reflection: bool,
    /// The taper on the spectrum: lower side lobes cost resolution
    #[arg(long, default_value = "kaiser", value_parser = window())]
    window: Window,
    /// Where the Gaussian pulse's spectrum is 20 dB down [default: half of the last frequency]
    #[arg(long, value_name = "HZ", value_parser = positive(Unit::Hertz))]
    pulse_bandwidth: Option<f64>,
    /// Speed of the wave, for distances, like 1.9e8 or 0.63c [default: the network's, else 1.5e8]
    #[arg(long, value_name = "V", value_parser = velocity)]
    velocity: Option<f64>,
    /// How many peaks, and how many paths of a network, to list
    #[arg(long, value_name = "N", default_value_t = 8, value_parser = clap::value_parser!(u32).range(1..=MAX_ROUTES as i64))]
    paths: u32,
    /// The last time in the table and the plot [default: after the last echo]
    #[arg(long, value_name = "TIME", value_parser = positive(Unit::Second))]
    until: Option<f64>,
    /// Leave power further below the peak than this out of the delay statistics [default: -40dB]
    #[arg(long, value_name = "DB", value_parser = quantity(Unit::Decibel), allow_hyphen_values = true)]
    floor: Option<f64>,
    /// Give the channel as this many FIR taps; the CSV then holds the taps
    #[arg(long, value_name = "N", requires = "sample_rate")]
    taps: Option<usize>,
    /// The sample rate of the FIR filter
    #[arg(long, value_name = "HZ", requires = "taps", value_parser = positive(Unit::Hertz))]
    sample_rate: Option<f64>,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    from: InputArgs,
}

fn window() -> impl TypedValueParser<Value = Window> {
    super::spice::one_of(&[
        ("rectangular", Window::Rectangular),
        ("hann", Window::Hann),
        ("hamming", Window::Hamming),
        ("kaiser", Window::Kaiser),
        ("blackman", Window::Blackman),
    ])
}

/// A `value_parser` for the speed of a wave. A bare 0.63 is refused, not taken as metres a second.
pub(super) fn velocity(text: &str) -> Result<f64, String> {
    match positive(Unit::MetrePerSecond)(text)? {
        speed if (1e6..=1.001 * SPEED_OF_LIGHT).contains(&speed) => Ok(speed),
        _ => Err(
            "it must be from 1e6 m/s to the speed of light; write it like 1.9e8 or 0.63c".into(),
        ),
    }
}

pub(super) fn run(mut args: Args) -> anyhow::Result<()> {
    let ends = &mut args.from.wiring.ends;
    if args.reflection && ends.to.is_none() {
        if ends.load.is_some() {
            bail!(Usage("--load needs --to, the node at which it sits".into()));
        }
        ends.to.clone_from(&ends.from);
    }
    let input = args.from.open(&args.input, args.taps.is_none())?;
    args.output.check(&Format::PLAIN, &input.files)?;
    let (sweep, usual) = (&args.from.sweep, TimeOptions::default());
    if sweep.log {
        bail!(Usage(
            "a time response needs equal steps of frequency; leave out --log".into()
        ));
    }
    let options = TimeOptions {
        reflection: args.reflection,
        window: args.window,
        pulse_bandwidth_hz: args.pulse_bandwidth,
        velocity: args.velocity,
        peaks: args.paths as usize,
        until_s: args.until,
        floor_db: args.floor.map_or(usual.floor_db, |db| -db.abs()),
        filter: args.taps.zip(args.sample_rate),
        from_dc: sweep.start.is_none(),
        widen: sweep.stop.is_none(),
        points: sweep.points,
    };
    let found = match input.subject {
        Subject::Network(scenario) => {
            if scenario.whole()?.has_earth() {
                console::note(
                    "The echoes are not named: the list of paths works on two conductors only.",
                );
            }
            scenario.time_response(&options)?
        }
        Subject::Data(measured) => measured.time_response(&options)?,
    };
    args.output
        .deliver(&report::time::report(&input.name, &found, &options))
}
