//! A channel or a reflection in the time domain, from a network or from a measurement.

use serde::Serialize;

use super::{Error, Measurement, Scenario};
use crate::analysis::multipath::DEFAULT_VELOCITY;
use crate::analysis::paths::{MAX_ROUTES, Routes};
use crate::analysis::time::{
    self, DELAY_FLOOR_DB, Fir, GaussianPulse, Layout, Response, Role, Sampling, Window,
    coherence_bandwidth, delay_spread, looking_in, relative_error,
};
use crate::network::{Ends, Network};
use crate::rf::{Band, Doubt, DoubtKind, Provenance, Span, Trace, Transfer, decibels};

/// What a [`TimeResponse`] is to show.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct TimeOptions {
    /// The reflection at the transmitter's end, and not the channel. A one-port gives that anyway.
    pub reflection: bool,
    /// The taper on the spectrum.
    pub window: Window,
    /// Where the Gaussian pulse's spectrum is 20 dB down; by default at half of the last frequency.
    pub pulse_bandwidth_hz: Option<f64>,
    /// The speed of the wave in m/s, for distances; by default that of a network's strongest path.
    pub velocity: Option<f64>,
    /// How many peaks, and how many paths of a network, to list. The default is 8.
    pub peaks: usize,
    /// The last time; by default one after the last echo.
    pub until_s: Option<f64>,
    /// Power this far below the peak is left out of the delays. The default is -40 dB.
    pub floor_db: f64,
    /// The number of taps and the sample rate in Hz of a FIR filter to fit.
    pub filter: Option<(usize, f64)>,
    /// Whether a network is solved below its sweep, down to 0 Hz if it is known there. The default is yes.
    pub from_dc: bool,
    /// Whether a network is solved above its sweep, as far as the pulse needs. The default is yes.
    pub widen: bool,
    /// The points at which a network is solved; by default as many as its echoes need.
    pub points: Option<usize>,
}

impl Default for TimeOptions {
    fn default() -> Self {
        Self {
            reflection: false,
            window: Window::default(),
            pulse_bandwidth_hz: None,
            velocity: None,
            peaks: 8,
            until_s: None,
            floor_db: DELAY_FLOOR_DB,
            filter: None,
            from_dc: true,
            widen: true,
            points: None,
        }
    }
}

/// A peak of the response.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Echo {
    /// When it arrives.
    pub delay_s: f64,
    /// How far it has come; for a reflection, one way.
    pub distance_m: f64,
    /// Its gain.
    pub height: f64,
}

/// The spread of a channel in time and in frequency.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Delays {
    /// The band that they are of.
    pub band: Band,
    /// From the moment of sending.
    pub mean_delay_s: f64,
    /// The RMS delay spread.
    pub rms_delay_spread_s: f64,
    /// At a correlation of 0.9; `None` if it is over half the band.
    pub coherence_bandwidth_hz: Option<f64>,
    /// The same at 0.5.
    pub coherence_bandwidth_50_hz: Option<f64>,
    /// False if noise or folded echoes make the delays too large.
    pub reliable: bool,
}

/// The channel as a FIR filter.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Filter {
    /// The samples before the first tap.
    pub delay_samples: usize,
    /// The taps.
    pub taps: Vec<f64>,
    /// The RMS of its error, over that of the channel.
    pub relative_error: f64,
    #[serde(skip)]
    pub(crate) fir: Fir,
}

/// A response against time. The real responses need data from near 0 Hz, and are empty without it.
/// A value that the sweep does not determine is NaN.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct TimeResponse {
    /// Whether it is a reflection, and not a channel.
    pub reflection: bool,
    /// The times of all the columns.
    pub time_s: Vec<f64>,
    /// The distance that each stands for.
    pub distance_m: Vec<f64>,
    /// The magnitude of the response to the band alone.
    pub envelope_db: Vec<f64>,
    /// The impulse response, scaled so that a lone path peaks at its gain.
    pub impulse: Vec<f64>,
    /// The response to a step.
    pub step: Vec<f64>,
    /// The response to the Gaussian pulse.
    pub pulse: Vec<f64>,
    /// For a reflection, the impedance that the step shows.
    pub impedance_ohm: Vec<f64>,
    /// The highest peaks, the earliest first.
    pub echoes: Vec<Echo>,
    /// For a channel with enough reliable points.
    pub delays: Option<Delays>,
    /// If one was asked for.
    pub filter: Option<Filter>,
    /// What it rests on.
    pub provenance: Provenance,
    #[serde(skip)]
    pub(crate) layout: Layout,
}

impl TimeOptions {
    fn validate(&self) -> Result<(), Error> {
        let sizes = [
            self.pulse_bandwidth_hz,
            self.velocity,
            self.until_s,
            self.filter.map(|it| it.1),
        ];
        let is_sound = sizes
            .into_iter()
            .flatten()
            .all(|it| it > 0.0 && it.is_finite())
            && (1..=MAX_ROUTES).contains(&self.peaks)
            && self.floor_db <= 0.0;
        let rule = format!(
            "a bandwidth, a speed, a time and a sample rate must be above zero, the floor at most 0 dB, and the peaks from 1 to {MAX_ROUTES}"
        );
        is_sound.then_some(()).ok_or(Error::Method(rule))
    }
}

impl Scenario {
    /// The channel between the ends, or the reflection at the first, over the band of the sweep.
    pub fn time_response(&self, options: &TimeOptions) -> Result<TimeResponse, Error> {
        options.validate()?;
        let (span, pulse) = (self.span(), options.pulse_bandwidth_hz);
        let pulse_needs = pulse.filter(|_| options.widen).map_or(0.0, |hz| 2.0 * hz);
        let lasts = [
            options.filter.map(|(taps, rate)| taps as f64 / rate),
            options.until_s,
            pulse.map(|hz| 4.0 / hz),
        ];
        let sampling = Sampling {
            band: Band::new(span.start, span.stop.max(pulse_needs)),
            from_dc: options.from_dc,
            points: options.points,
            least_period_s: 2.0 * lasts.into_iter().flatten().fold(0.0, f64::max),
        };
        let (network, ends) = match options.reflection {
            true => looking_in(&self.whole()?, &self.ends)?,
            false => (self.whole()?, self.ends.clone()),
        };
        let h = as_asked(sampling.solve(&network, &ends)?, options)?;
        // The list of paths works on two conductors only.
        let routes =
            (!network.has_earth()).then(|| routes(&network, &ends, sampling.band, options));
        let band = Band::new(span.start, span.stop);
        TimeResponse::new(&h, band, routes.transpose()?, options, self.provenance()?)
    }
}

/// H, or the reflection if H is that of [`looking_in`].
fn as_asked(h: Trace<Transfer>, options: &TimeOptions) -> Result<Trace<Transfer>, Error> {
    Ok(match options.reflection {
        true => Trace::new(
            h.grid().clone(),
            h.values().iter().map(|h| 2.0 * h - 1.0).collect(),
        )?,
        false => h,
    })
}

/// The strongest routes, and the relative error of their sum.
fn routes(
    network: &Network,
    ends: &Ends,
    band: Band,
    options: &TimeOptions,
) -> Result<(Routes, f64), Error> {
    let Band { start_hz, stop_hz } = band;
    // A windowed response draws mostly on the lower part of the band.
    let mut routes = Routes::strongest(
        network,
        ends,
        start_hz + (stop_hz - start_hz) / 4.0,
        options.peaks,
    )?;
    let coarse = Span::linear(start_hz.max(stop_hz / 1e3), stop_hz, 101).grid()?;
    let sum = as_asked(routes.sum(&coarse)?, options)?;
    let exact = as_asked(network.transfer(ends, &coarse)?, options)?;
    if options.reflection {
        for route in &mut routes.list {
            route.gain = 2.0 * route.gain - f64::from(route.name == ends.from);
        }
        routes
            .list
            .sort_by(|a, b| b.gain.norm().total_cmp(&a.gain.norm()));
    }
    Ok((routes, relative_error(sum.values(), exact.values())))
}

impl Measurement {
    /// The measured channel or reflection, on its own points.
    pub fn time_response(&self, options: &TimeOptions) -> Result<TimeResponse, Error> {
        options.validate()?;
        let (transfer, reflection) = (self.document.transfer(), self.document.reflection());
        let mut options = options.clone();
        options.reflection |= transfer.is_err() && reflection.is_ok() && options.filter.is_none();
        let h = match options.reflection {
            true => reflection?.reinterpret(),
            false => transfer?,
        };
        TimeResponse::new(&h, h.grid().band(), None, &options, self.provenance.clone())
    }
}

impl TimeResponse {
    /// `band` is that of the delay statistics.
    fn new(
        h: &Trace<Transfer>,
        band: Band,
        routes: Option<(Routes, f64)>,
        options: &TimeOptions,
        provenance: Provenance,
    ) -> Result<Self, Error> {
        let role = if options.reflection {
            Role::Reflection
        } else {
            Role::Transmission
        };
        let pulse = options
            .pulse_bandwidth_hz
            .map(|bandwidth_hz| GaussianPulse { bandwidth_hz });
        let travelled = routes
            .iter()
            .flat_map(|(routes, _)| &routes.list)
            .find(|it| it.delay_s > 0.0);
        let of_route = travelled.map(|route| route.length_m / route.delay_s);
        let layout = Layout {
            response: Response::new(h, role, options.window, pulse)?,
            velocity: options.velocity.or(of_route).unwrap_or(DEFAULT_VELOCITY),
            routes,
            echoes: options.peaks,
            until_s: options.until_s,
        };
        let (response, time_s) = (&layout.response, layout.times());
        let withheld = time_s.last().and_then(|&last| layout.withheld(last));
        let remarks = response.warnings.iter().cloned().chain(withheld);
        let mut provenance = provenance.remarking(DoubtKind::Model, remarks);
        let delays = match options.reflection {
            true => None,
            false => delays(
                &h.resample(&h.grid().within(band)?)?,
                options.floor_db,
                &mut provenance,
            )?,
        };
        let filter = options
            .filter
            .map(|(taps, rate)| filter(h, taps, rate, &mut provenance));

        let column =
            |value: &dyn Fn(f64) -> f64| time_s.iter().map(|&t| value(t)).collect::<Vec<_>>();
        let shapes = response.shapes.as_ref();
        let step = shapes.map_or_else(Vec::new, |it| column(&|t| it.step_at(t)));
        let (envelope, reflected) = (
            &response.envelope,
            step.iter().filter(|_| options.reflection),
        );
        let echo = |(delay_s, height)| Echo {
            delay_s,
            distance_m: layout.distance(delay_s),
            height,
        };
        Ok(Self {
            reflection: options.reflection,
            distance_m: column(&|t| layout.distance(t)),
            envelope_db: column(&|t| decibels(envelope.at(t.max(envelope.start_s)).into())),
            impulse: shapes.map_or_else(Vec::new, |it| column(&|t| it.impulse.at(t))),
            pulse: shapes.map_or_else(Vec::new, |it| column(&|t| it.pulse_at(t))),
            impedance_ohm: reflected.map(|&step| Layout::impedance(step)).collect(),
            step,
            echoes: response
                .echoes(options.peaks)
                .into_iter()
                .map(echo)
                .collect(),
            delays,
            filter: filter.transpose()?,
            provenance,
            time_s,
            layout,
        })
    }
}

fn delays(
    h: &Trace<Transfer>,
    floor_db: f64,
    provenance: &mut Provenance,
) -> Result<Option<Delays>, Error> {
    let found = match delay_spread(h, &provenance.marked_bands(), floor_db) {
        Err(error @ time::Error::TooFewReliable(_)) => {
            provenance.doubt([Doubt::remark(DoubtKind::Model, error.to_string())]);
            return Ok(None);
        }
        found => found?,
    };
    provenance.doubt(found.folded.then(|| {
        Doubt::remark(DoubtKind::Model, format!(
            "noise or folded echoes reach the floor of {floor_db} dB, so the mean delay and the spread are too large; raise the floor, or sweep with more points"
        ))
    }));
    Ok(Some(Delays {
        band: h.grid().band(),
        mean_delay_s: found.mean_s,
        rms_delay_spread_s: found.rms_spread_s,
        coherence_bandwidth_hz: coherence_bandwidth(h, 0.9)?,
        coherence_bandwidth_50_hz: coherence_bandwidth(h, 0.5)?,
        reliable: !found.folded,
    }))
}

fn filter(
    h: &Trace<Transfer>,
    taps: usize,
    rate: f64,
    provenance: &mut Provenance,
) -> Result<Filter, Error> {
    let fir = Fir::fit(h, rate, taps)?;
    let relative_error = relative_error(fir.response.values(), fir.target.values());
    let message = "the filter is more than 10 % from the channel; ask for more taps";
    provenance.doubt((relative_error > 0.1).then(|| Doubt::remark(DoubtKind::Model, message)));
    Ok(Filter {
        delay_samples: fir.delay,
        taps: fir.taps.clone(),
        relative_error,
        fir,
    })
}
