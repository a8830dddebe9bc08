//! What a spectrum input hears through the coupler: the appliance, the mains, and its own noise.

use std::f64::consts::{LN_2, TAU};

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::{Outcome, Rig};
use crate::instrument::Hookup;
use crate::network::{Emission, ModelledEmission};
use crate::rf::{Complex, Grid, REFERENCE_OHMS, Span, impedance_of};
use crate::sim::Dut;

/// What comes past the LISN from the mains, as a current into its junction, in A²/Hz at 1 MHz. It
/// falls by 10 dB a decade.
const AMBIENT: f64 = 2e-19;
/// A broadcast station that the leads pick up: its frequency, its width, and its current in A².
const STATION: (f64, f64, f64) = (7.25e6, 9e3, 1e-13);
/// The input is overloaded by more than this behind its attenuator, in W.
const OVERLOAD_WATTS: f64 = 2e-5;
/// An overloaded input reads this share of the truth.
const COMPRESSED: f64 = 0.5;
/// The peak of noise over its mean, as a detector sees it in a few readings.
const PEAK: f64 = 3.0;

/// What a point shows of the frequencies nearest to it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::sim) enum Detector {
    /// One reading at its own frequency. A line between two points may be missed.
    Sample,
    Peak,
    Rms,
}

/// One sweep, or one group of averaged sweeps, of a spectrum mode.
pub(in crate::sim) struct Listening {
    /// Evenly spaced.
    pub hz: Vec<f64>,
    /// The 3 dB width of a Gaussian filter.
    pub resolution_hz: f64,
    pub attenuation_db: f64,
    /// The analyzer's own noise with no attenuation.
    pub floor_dbm_per_hz: f64,
    pub detector: Detector,
    /// The independent readings in each point.
    pub readings: f64,
}

pub(in crate::sim) struct Heard {
    /// The power in the filter at each point.
    pub watts: Vec<f64>,
    /// The width of the filter to noise.
    pub noise_bandwidth_hz: f64,
    pub overloaded: bool,
}

/// The watts at the input for one A² from the appliance, and from the mains.
type Gains = [f64; 2];

impl Rig {
    pub fn listen(&mut self, listening: &Listening) -> Outcome<Heard> {
        let &Listening {
            ref hz,
            resolution_hz,
            detector,
            readings,
            ..
        } = listening;
        self.sweeps += 1;
        let mut random = ChaCha8Rng::seed_from_u64(self.options.seed);
        random.set_stream(self.sweeps);
        let (source, attenuation) = (self.source()?, 10f64.powf(listening.attenuation_db / 10.0));
        let overloaded = std::mem::take(&mut self.overload_next)
            || self.standard_is_live()
            || self.total_watts(source.as_ref())? > OVERLOAD_WATTS * attenuation;

        // The filter, as slices of a third of its width.
        let slice = resolution_hz / 3.0;
        let response = |offset: f64| (-4.0 * LN_2 * (offset / resolution_hz).powi(2)).exp();
        let offsets = || (-6..=6).map(|k| f64::from(k) * slice);
        let noise_bandwidth_hz = slice * offsets().map(response).sum::<f64>();
        let floor = 1e-3 * 10f64.powf(listening.floor_dbm_per_hz / 10.0) * attenuation;
        let step = hz.get(1).map_or(0.0, |second| second - hz[0]);
        let looks = match detector {
            Detector::Sample => 1.0,
            _ => (2.0 * step / resolution_hz).ceil().clamp(1.0, 8.0),
        };
        // Neighbours share most of their filter, and so of their scatter.
        let likeness = (-2.0 * LN_2 * (step / resolution_hz).powi(2)).exp();
        let mut deviate: f64 = random.sample(StandardNormal);
        let mut watts = Vec::new();
        for (&hz, gains) in hz.iter().zip(self.gains(hz)?) {
            let through_filter = |look: u32| {
                let centre = hz + step * ((f64::from(look) + 0.5) / looks - 0.5);
                let part = |offset: f64| {
                    let (low, high) =
                        (centre + offset - slice / 2.0, centre + offset + slice / 2.0);
                    slice * response(offset) * self.density(source.as_ref(), gains, low, high)
                };
                offsets().map(part).sum::<f64>() * if overloaded { COMPRESSED } else { 1.0 }
                    + floor * noise_bandwidth_hz
            };
            let seen = (0..looks as u32).map(through_filter);
            let level = match detector {
                Detector::Peak => PEAK * seen.fold(0.0, f64::max),
                _ => seen.sum::<f64>() / looks,
            };
            let fresh: f64 = random.sample(StandardNormal);
            deviate = likeness * deviate + (1.0 - likeness * likeness).sqrt() * fresh;
            watts.push(match self.options.noise > 0.0 {
                true => level * mean_of_noise(readings, deviate),
                false => level,
            });
        }
        Ok(Heard {
            watts,
            noise_bandwidth_hz,
            overloaded,
        })
    }

    /// What the thing in the socket emits.
    fn source(&self) -> Outcome<Option<Emission>> {
        if !matches!(self.hookup, Hookup::Appliance(_)) {
            return Ok(None);
        }
        let modelled = match (&self.options.dut, self.model_state(&self.hookup)?) {
            (Dut::Appliance(model), Some(state)) => Some(ModelledEmission::new(model, state)),
            _ => None,
        };
        let given = self.options.emission.clone();
        Ok(given.or(modelled.map(Emission::Modelled)))
    }

    /// The mean density at the input over a band, in W/Hz.
    fn density(&self, source: Option<&Emission>, gains: Gains, low: f64, high: f64) -> f64 {
        let (low, (station_hz, width, amperes)) = (low.max(1.0), STATION);
        if high <= low {
            return 0.0;
        }
        let overlap = high.min(station_hz + width / 2.0) - low.max(station_hz - width / 2.0);
        let station = amperes * overlap.max(0.0) / (width * (high - low));
        let ambient = self.options.noise.powi(2) * (AMBIENT * 2e6 / (low + high) + station);
        gains[0] * source.map_or(0.0, |it| it.mean_between(low, high)) + gains[1] * ambient
    }

    /// All that reaches the input, whatever the analyzer is tuned to.
    fn total_watts(&self, source: Option<&Emission>) -> Outcome<f64> {
        let edges = Span::log(5e3, 300e6, 200).grid()?;
        let bands = || edges.hz().windows(2);
        let centres: Vec<f64> = bands().map(|it| (it[0] + it[1]) / 2.0).collect();
        let watts = |(band, gains): (&[f64], Gains)| {
            self.density(source, gains, band[0], band[1]) * (band[1] - band[0])
        };
        Ok(bands().zip(self.gains(&centres)?).map(watts).sum())
    }

    /// From the voltage at the junction of the coupler, the LISN and the appliance.
    fn gains(&self, hz: &[f64]) -> Outcome<Vec<Gains>> {
        if !self.on_lisn() {
            return Ok(vec![[0.0; 2]; hz.len()]);
        }
        let flaws = &self.options.profile.flaws;
        let at = |(&hz, states): (&f64, Vec<(Complex, f64)>)| {
            let lead = |henries: f64| Complex::new(0.0, TAU * hz * henries);
            let coupler = self.path(hz).coupled[1];
            let (input, contact) = (impedance_of(coupler.m22), self.chance.contact(hz));
            let (arm, socket) = (input + lead(flaws.coupler_lead), lead(flaws.socket_lead));
            let wave_per_volt = coupler.m12 * input / (arm * (1.0 + coupler.m22));
            let mut gains = [0.0; 2];
            for (ohms, share) in states {
                let branch = (ohms + socket + contact).inv();
                let volts = (arm.inv() + self.supply(hz).inv() + branch).inv();
                let of_mains = share * (volts * wave_per_volt).norm_sqr() / REFERENCE_OHMS;
                gains[0] += of_mains * (ohms * branch).norm_sqr();
                gains[1] += of_mains;
            }
            gains
        };
        Ok(hz.iter().zip(self.in_socket(hz)?).map(at).collect())
    }

    /// At each frequency, the impedances in the socket, each with its share of the time.
    fn in_socket(&self, hz: &[f64]) -> Outcome<Vec<Vec<(Complex, f64)>>> {
        let each = |states: &dyn Fn(f64) -> Vec<(Complex, f64)>| {
            Ok(hz.iter().map(|&hz| states(hz)).collect())
        };
        let ohms = match (
            &self.hookup,
            &self.options.dut,
            self.model_state(&self.hookup)?,
        ) {
            (Hookup::Appliance(_), _, Some(state)) => {
                return each(&|hz| {
                    let (blocked, conducting) =
                        (state.impedance(hz), state.conducting_impedance(hz));
                    vec![(blocked, 1.0 - state.duty()), (conducting, state.duty())]
                });
            }
            (Hookup::Appliance(_), Dut::Impedance(ohms), _) => ohms.clone(),
            (Hookup::Appliance(_), Dut::TwoPort(device), _) => device.s11().to_impedance(),
            _ => return each(&|_| vec![(crate::rf::OPEN_CIRCUIT_OHMS.into(), 1.0)]),
        };
        // The input hears more than a measured device is known over, so its ends are held.
        let band = ohms.grid().band();
        let mut held: Vec<f64> = hz.to_vec();
        held.iter_mut()
            .for_each(|hz| *hz = hz.clamp(band.start_hz, band.stop_hz));
        held.dedup();
        let ohms = ohms.resample(&Grid::new(held)?)?;
        each(&|hz| vec![(ohms.values()[ohms.grid().nearest(hz)], 1.0)])
    }
}

/// The mean of so many readings of noise power over its true value, for a standard normal
/// `deviate`. It is the Wilson-Hilferty form of the gamma distribution.
fn mean_of_noise(readings: f64, deviate: f64) -> f64 {
    let variance = 1.0 / (9.0 * readings.max(1.0));
    (1.0 - variance + deviate * variance.sqrt())
        .powi(3)
        .max(1e-4)
}
