//! `impulse`: a channel or a reflection in the time domain.

pub(super) mod input;

use std::path::PathBuf;

use anyhow::bail;
use clap::builder::TypedValueParser;

use super::Usage;
use super::args::{OutputArgs, positive, quantity};
use super::console;
use crate::analysis::multipath::DEFAULT_VELOCITY;
use crate::analysis::paths::{MAX_ROUTES, Routes};
use crate::analysis::time::{
    DELAY_FLOOR_DB, Fir, GaussianPulse, Response, Role, Sampling, Window, looking_in,
    relative_error,
};
use crate::network::{Ends, Network};
use crate::report::Format;
use crate::report::time::{View, add_delays, taps};
use crate::rf::quantity::Unit;
use crate::rf::{Band, SPEED_OF_LIGHT, Span, Trace, Transfer};
use input::{InputArgs, Source};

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

/// What is to be shown.
struct Subject {
    trace: Trace<Transfer>,
    reflection: bool,
    /// The band of the delay statistics.
    band: Band,
    routes: Option<(Routes, f64)>,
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
    let subject = match input.source {
        Source::Network(it) => solve(&args, &it.whole()?, &it.ends, it.span())?,
        Source::Data(found) => {
            let (transfer, reflection) = (found.document.transfer(), found.document.reflection());
            let reflected =
                args.reflection || (transfer.is_err() && reflection.is_ok() && args.taps.is_none());
            let trace = if reflected {
                reflection?.reinterpret()
            } else {
                transfer?
            };
            Subject {
                band: trace.grid().band(),
                trace,
                reflection: reflected,
                routes: None,
            }
        }
    };

    let pulse = args
        .pulse_bandwidth
        .map(|bandwidth_hz| GaussianPulse { bandwidth_hz });
    let role = if subject.reflection {
        Role::Reflection
    } else {
        Role::Transmission
    };
    let response = Response::new(&subject.trace, role, args.window, pulse)?;
    let routes = subject
        .routes
        .as_ref()
        .map(|(routes, error)| (routes, *error));
    let travelled =
        routes.and_then(|(routes, _)| routes.list.iter().find(|route| route.delay_s > 0.0));
    let (velocity, velocity_origin) = match (args.velocity, travelled) {
        (Some(given), _) => (given, "given"),
        (None, Some(route)) => (route.length_m / route.delay_s, "that of the strongest path"),
        (None, None) => (DEFAULT_VELOCITY, "assumed: set it with --velocity"),
    };
    let view = View {
        response: &response,
        velocity,
        velocity_origin,
        routes,
        echoes: args.paths as usize,
        until_s: args.until,
    };
    let kind = if subject.reflection {
        "Reflectometry"
    } else {
        "Time response"
    };
    let mut product = view.product(
        format!("{kind} of {}", input.name),
        input.provenance.clone(),
    );
    if !subject.reflection {
        let in_band = subject
            .trace
            .resample(&subject.trace.grid().within(subject.band)?)?;
        add_delays(
            &mut product,
            &in_band,
            args.floor.map_or(DELAY_FLOOR_DB, |db| -db.abs()),
        )?;
    }
    if let Some((count, rate)) = args.taps.zip(args.sample_rate) {
        let mut filter = taps(
            format!("FIR filter of {}", input.name),
            &Fir::fit(&subject.trace, rate, count)?,
            input.provenance,
        );
        (product.table, product.figure) = (None, None);
        filter.attach("response", product);
        product = filter;
    }

    args.output.deliver(&product)
}

fn solve(args: &Args, network: &Network, ends: &Ends, span: Span) -> anyhow::Result<Subject> {
    let sweep = &args.from.sweep;
    if sweep.log {
        bail!(Usage(
            "a time response needs equal steps of frequency; leave out --log".into()
        ));
    }
    let pulse_needs = args
        .pulse_bandwidth
        .filter(|_| sweep.stop.is_none())
        .map_or(0.0, |hz| 2.0 * hz);
    let filter_lasts = args
        .taps
        .zip(args.sample_rate)
        .map_or(0.0, |(count, rate)| count as f64 / rate);
    let sampling = Sampling {
        band: Band::new(span.start, span.stop.max(pulse_needs)),
        from_dc: sweep.start.is_none(),
        points: sweep.points,
        least_period_s: 2.0
            * filter_lasts
                .max(args.until.unwrap_or(0.0))
                .max(args.pulse_bandwidth.map_or(0.0, |hz| 4.0 / hz)),
    };
    let (network, ends) = match args.reflection {
        true => looking_in(network, ends)?,
        false => (network.clone(), ends.clone()),
    };
    let Band { start_hz, stop_hz } = sampling.band;
    let as_asked = |h: Trace<Transfer>| match args.reflection {
        true => Trace::new(
            h.grid().clone(),
            h.values().iter().map(|h| 2.0 * h - 1.0).collect(),
        ),
        false => Ok(h),
    };
    let mut subject = Subject {
        trace: as_asked(sampling.solve(&network, &ends)?)?,
        reflection: args.reflection,
        band: Band::new(span.start, span.stop),
        routes: None,
    };
    if network.has_earth() {
        console::note("The echoes are not named: the list of paths works on two conductors only.");
        return Ok(subject);
    }
    // A windowed response draws mostly on the lower part of the band.
    let mut routes = Routes::strongest(
        &network,
        &ends,
        start_hz + (stop_hz - start_hz) / 4.0,
        args.paths as usize,
    )?;
    let coarse = Span::linear(start_hz.max(stop_hz / 1e3), stop_hz, 101).grid()?;
    let (sum, exact) = (
        as_asked(routes.sum(&coarse)?)?,
        as_asked(network.transfer(&ends, &coarse)?)?,
    );
    if args.reflection {
        for route in &mut routes.list {
            route.gain = 2.0 * route.gain - f64::from(route.name == ends.from);
        }
        routes
            .list
            .sort_by(|a, b| b.gain.norm().total_cmp(&a.gain.norm()));
    }
    subject.routes = Some((routes, relative_error(sum.values(), exact.values())));
    Ok(subject)
}
