//! From the spectra at the analyzer to the current source in the appliance.
//!
//! A source of density S across the appliance sends the wave 50·S·|Z_t/(Z_T + 50)|² towards the
//! coupler, where Z_t is the open-circuit voltage at the plane for each ampere. The coupler passes
//! |S12|²/|1 - S22·Γ_T|² of that to a matched input. It is reciprocal, so |S12|² is the size of its
//! reflection tracking, once the analyzer's own errors are taken out of the calibration.

use std::f64::consts::{SQRT_2, TAU};

use super::Error;
use crate::analysis::rate::linear;
use crate::calibration::{ErrorTerms, Estimate, Leads};
use crate::instrument::PowerSpectrum;
use crate::network::{Emission, mean_over};
use crate::rf::quantity::hertz;
use crate::rf::statistics::median;
use crate::rf::{
    Band, Complex, Doubt, DoubtKind, Grid, Provenance, REFERENCE_OHMS, Span, reflection_of,
};

/// The emission counts as measured where the spectrum is this many times the floor.
const ABOVE_FLOOR: f64 = 2.0;
/// Within this many resolution bandwidths of 0 Hz, an analyzer shows its own oscillator.
const NEAR_ZERO: f64 = 3.0;
/// The most that interpolating the coupler's loss may be wrong by, in dB.
const INTERPOLATION_DB: f64 = 0.3;
/// The most that leads of unknown size may change the result by, in dB.
const LEADS_DB: f64 = 0.5;
/// The loss of a metre of RG58 at 10 MHz, in dB. It grows as the root of the frequency.
const COAX_DB: f64 = 0.043;

/// The noise that an appliance emits, as a current source across it. Levels are one-sided densities.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct EmissionEstimate {
    /// The frequencies, about one resolution bandwidth apart.
    pub frequency_hz: Grid,
    /// The level at each. Where it is [below the floor](Self::below_floor), this is an upper bound.
    pub a2_per_hz: Vec<f64>,
    /// The source that would read as the bench does with no appliance.
    pub floor_a2_per_hz: Vec<f64>,
    /// Whether the appliance added less than the floor.
    pub below_floor: Vec<bool>,
    /// The resolution bandwidth, if it is known.
    pub resolution_hz: Option<f64>,
    /// The standard deviation of a point of the floor, in dB.
    pub scatter_db: f64,
    doubts: Vec<Doubt>,
}

/// What lies between the plane of the calibration and the spectrum input.
pub(super) struct Path {
    /// The coupler, and the LISN too after a calibration at the socket.
    pub coupler: ErrorTerms,
    /// The length of the analyzer's lead, if `coupler` leaves it out.
    pub coax_m: f64,
    /// The leads between the plane and the appliance, which its impedance is without.
    pub leads: Leads,
    /// The size that is allowed for each of those that is not declared, in H.
    pub undeclared_lead: f64,
}

impl Path {
    /// Whether the coupler gives out more than it is given at this point, as none can.
    pub fn is_active(&self, point: usize) -> bool {
        let [_, matching, tracking] = self.coupler.terms().map(|it| it.values()[point]);
        tracking.norm() + matching.norm_sqr() > 1.15
    }

    /// The watts at the input for each A² of the source, with the appliance in one steady state.
    /// A lead that is not declared is taken as `undeclared` henries.
    fn gains(&self, state: &Estimate, undeclared: f64) -> Vec<f64> {
        let [_, matching, tracking] = self.coupler.terms().map(|it| it.values());
        let at = |(point, (hz, total)): (usize, (f64, Complex))| {
            let lead =
                |henries: Option<f64>| Complex::new(0.0, TAU * hz * henries.unwrap_or(undeclared));
            let junction = total - lead(self.leads.coupler);
            let bench = state.reference.values()[point] - lead(self.leads.coupler);
            let transfer = junction - lead(self.leads.socket) * (1.0 - junction / bench);
            let wave = REFERENCE_OHMS * (transfer / (total + REFERENCE_OHMS)).norm_sqr();
            let bounces = (1.0 - matching[point] * reflection_of(total)).norm_sqr();
            let coax_db = COAX_DB * self.coax_m * (hz / 10e6).sqrt();
            wave * tracking[point].norm() / bounces * 10f64.powf(-coax_db / 10.0)
        };
        state.total.iter().enumerate().map(at).collect()
    }

    /// The same in dB. For an appliance that switches, it is the mean over the mains cycle.
    fn gains_db(&self, appliance: &Estimate, undeclared: f64) -> Vec<f64> {
        let gains = match &appliance.two_states {
            None => self.gains(appliance, undeclared),
            Some(found) => {
                let [longer, briefer] = found
                    .states
                    .each_ref()
                    .map(|state| self.gains(state, undeclared));
                let mixed = |(a, b): (f64, f64)| a * (1.0 - found.duty) + b * found.duty;
                longer.into_iter().zip(briefer).map(mixed).collect()
            }
        };
        let decibels = |gain: f64| 10.0 * gain.max(1e-30).log10();
        gains.into_iter().map(decibels).collect()
    }
}

/// The frequencies of the result: those that all inputs cover, no closer than the resolution.
fn shared_grid(impedance: &Grid, with: &PowerSpectrum, floor: &PowerSpectrum) -> Option<Grid> {
    let resolution_hz = with.resolution_hz.unwrap_or(0.0);
    let usable = Band::new(NEAR_ZERO * resolution_hz, f64::MAX);
    let bands = [with.grid().band(), floor.grid().band(), usable];
    let band = bands
        .into_iter()
        .try_fold(impedance.band(), |band, other| band.overlap(other))?;
    let own = with.grid().within(band).ok().filter(|it| it.points() > 1)?;
    let parts = ((band.stop_hz - band.start_hz) / resolution_hz).ceil();
    match parts + 1.0 < own.points() as f64 {
        true => Span::linear(band.start_hz, band.stop_hz, parts as usize + 1)
            .grid()
            .ok(),
        false => Some(own),
    }
}

/// At each point, the error of a straight line from it to its neighbours, by their curvature.
fn interpolation_errors(grid: &Grid, values: &[f64]) -> Vec<f64> {
    let (hz, count) = (grid.hz(), values.len());
    let error = |point: usize| {
        let i = point.clamp(1, count - 2);
        let along = (hz[i] - hz[i - 1]) / (hz[i + 1] - hz[i - 1]);
        (values[i - 1] + along * (values[i + 1] - values[i - 1]) - values[i]).abs() / 4.0
    };
    match count < 3 {
        true => vec![f64::MAX; count],
        false => (0..count).map(error).collect(),
    }
}

/// From the differences between points that share none of their filter. Lines hardly move a median.
fn scatter_db(levels: &[f64]) -> f64 {
    let steps = levels
        .windows(3)
        .map(|it| 10.0 * (it[2] / it[0]).log10().abs());
    match levels.len() < 3 {
        true => 0.0,
        false => median(steps) / (0.6745 * SQRT_2),
    }
}

impl EmissionEstimate {
    /// From the spectrum `with` the appliance, and that of the `floor` without it.
    pub(super) fn new(
        path: &Path,
        appliance: &Estimate,
        with: &PowerSpectrum,
        floor: &PowerSpectrum,
    ) -> Result<Self, Error> {
        let swept = appliance.grid();
        let grid = shared_grid(swept, with, floor).ok_or_else(|| {
            Error::Invalid(format!(
                "the spectra cover {} and {}, and so share no usable band with the impedance, which covers {}",
                with.grid().band(),
                floor.grid().band(),
                swept.band()
            ))
        })?;
        let [totals, floors] =
            [with, floor].map(|it| mean_over(it.grid(), it.watts_per_hz(), &grid));
        let [gains_db, with_leads] =
            [0.0, path.undeclared_lead].map(|lead| path.gains_db(appliance, lead));
        let errors = linear(swept, &interpolation_errors(swept, &gains_db), &grid);
        let (mut levels, mut referred, mut below_floor) = (Vec::new(), Vec::new(), Vec::new());
        for (point, db) in linear(swept, &gains_db, &grid).into_iter().enumerate() {
            let (total, floor, gain) = (totals[point], floors[point], 10f64.powf(db / 10.0));
            let is_below = total < ABOVE_FLOOR * floor;
            // All that was read bounds the appliance's part of it, however the two scatter.
            let watts = if is_below {
                total.max(floor)
            } else {
                total - floor
            };
            levels.push((watts / gain).min(Emission::MOST_A2_PER_HZ));
            referred.push(floor / gain);
            below_floor.push(is_below);
        }

        let scatter_db = scatter_db(&floors);
        let marked = |doubtful: &dyn Fn(usize) -> bool, words: &str| {
            let message = |bands: &str| words.replace("{bands}", bands);
            Doubt::at_points(DoubtKind::Unreliable, &grid, doubtful, message)
        };
        let remark = |message: String| Doubt::remark(DoubtKind::Procedure, message);
        let unlike = |pick: fn(&PowerSpectrum) -> Option<f64>| {
            pick(with).zip(pick(floor)).filter(|(a, b)| a != b)
        };
        let doubts = [
            marked(
                &|point| {
                    let nearest = swept.nearest(grid.hz()[point]);
                    (with_leads[nearest] - gains_db[nearest]).abs() > LEADS_DB
                },
                "the emission at {bands} depends on the leads between the coupler and the socket, which are not known; calibrate in the socket, or declare them under [leads] in the profile",
            ),
            marked(
                &|point| errors[point] > INTERPOLATION_DB,
                "at {bands}, the coupler's loss changes too fast between the points of the impedance for the emission to be known; sweep with --log, or more points",
            ),
            marked(
                &|point| path.is_active(swept.nearest(grid.hz()[point])),
                "the coupler comes out with a gain at {bands}, so the emission is wrong there; calibrate the analyzer's own port too",
            ),
            (scatter_db > 0.5).then(|| remark(format!(
                "the spectra scatter by {scatter_db:.1} dB from point to point, and so does the emission; average more"
            ))),
            unlike(|it| it.attenuation_db).map(|(with, floor)| remark(format!(
                "the emission was taken with {with} dB of attenuation and the floor with {floor} dB, so weak levels are wrong"
            ))),
            unlike(|it| it.resolution_hz).map(|(with, floor)| remark(format!(
                "the emission was taken at a resolution of {} and the floor at {}, so the floor's lines are not removed",
                hertz(with), hertz(floor)
            ))),
        ];
        Ok(Self {
            doubts: doubts.into_iter().flatten().collect(),
            frequency_hz: grid,
            a2_per_hz: levels,
            floor_a2_per_hz: referred,
            below_floor,
            resolution_hz: with.resolution_hz,
            scatter_db,
        })
    }

    /// The share of the points that are above the floor.
    pub fn share_above_floor(&self) -> f64 {
        let above = self.below_floor.iter().filter(|&&below| !below);
        above.count() as f64 / self.below_floor.len() as f64
    }

    /// The doubts about it, with one for the points that are only bounds.
    pub fn doubts(&self) -> Vec<Doubt> {
        let bounded = Doubt::at_points(
            DoubtKind::BelowFloor,
            &self.frequency_hz,
            |point| self.below_floor[point],
            |bands| {
                format!(
                    "the emission is under the bench's own noise at {bands}, so the level there is an upper bound"
                )
            },
        );
        self.doubts.iter().cloned().chain(bounded).collect()
    }

    /// The source for a network. `provenance` is that of the session. Below the floor it has the
    /// bound, so that a rate errs on the low side.
    pub fn to_emission(&self, provenance: &Provenance) -> Emission {
        let bounded = 100.0 * (1.0 - self.share_above_floor());
        let remark = (bounded > 0.0).then(|| {
            format!(
                "{:.0} % of its emission is known only by an upper bound, so the true rate may be higher",
                bounded.ceil()
            )
        });
        let subject = provenance.sources().first().cloned().unwrap_or_default();
        let own = Provenance::stated().doubting(self.doubts.iter().cloned());
        let own = own.remarking(DoubtKind::BelowFloor, remark).about(&subject);
        let provenance = Provenance::of(subject, provenance.is_simulated()).and(&own);
        Emission::spectrum(
            self.frequency_hz.clone(),
            self.a2_per_hz.clone(),
            provenance,
        )
    }
}
