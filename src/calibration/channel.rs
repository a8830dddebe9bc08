//! A measured channel, its uncertainty, and the floor under which a reading is only noise.

use super::scatter::{Outliers, Scatter, pooled};
use super::{Covariance, Error, Kit};
use crate::rf::statistics::median;
use crate::rf::{Complex, Doubt, DoubtKind, Grid, Raw, Trace, Transmission, TwoPort};

/// The floor, in RMS values of the noise. Noise alone passes it at about one point in 3,000.
const FLOOR: f64 = 3.0;
/// A point is reliable if its 95 % region is within this fraction of its value: about 2 dB.
const RELIABLE_WITHIN: f64 = 0.25;
/// With frequencies this close, any channel of a building is smooth, and roughness is noise.
const FINE_STEP_HZ: f64 = 250e3;

/// What a measured channel was computed from.
#[derive(Debug, Clone)]
pub(crate) struct ChannelReadings {
    /// Each repeat of S21, as it was read.
    pub channel: Vec<Trace<Raw>>,
    /// The same with the couplers back to back; empty if there was no such step.
    pub thru: Vec<Trace<Raw>>,
    /// The same of the calibration check; empty if there was no such step.
    pub check: Vec<Trace<Raw>>,
    /// The same with the couplers apart; empty if there was no such step.
    pub crosstalk: Vec<Trace<Raw>>,
    /// The corrected S21 with each of the [uncertain kits](Self::uncertain_kits), if a kit is used.
    pub with_other_kits: Vec<Trace<Transmission>>,
}

impl ChannelReadings {
    /// `kit` with each of its values in turn moved by one standard uncertainty.
    pub fn uncertain_kits(kit: &Kit) -> impl Iterator<Item = Kit> {
        (0..5).map(|moved| kit.shifted(std::array::from_fn(|k| f64::from(k == moved))))
    }
}

/// S21 between two outlets, and how far each point can be trusted.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ChannelEstimate {
    /// The corrected mean of the sweeps.
    pub s21: Trace<Transmission>,
    /// All four parameters, if the correction gave them.
    pub two_port: Option<TwoPort>,
    /// The uncertainty of S21 at each point: the scatter of the sweeps, the crosstalk and the kit.
    pub covariance: Vec<Covariance>,
    /// At each point, the |S21| under which a reading cannot be told from noise and crosstalk.
    pub floor: Vec<f64>,
    /// Whether the crosstalk was measured, and so is in the uncertainty and in the floor.
    pub has_crosstalk: bool,
    /// Whether the sweeps show their noise. If not, the floor is zero and no point is reliable.
    pub noise_is_known: bool,
}

impl ChannelEstimate {
    pub(crate) fn new(s21: Trace<Transmission>, readings: &ChannelReadings) -> Result<Self, Error> {
        // The scatter is that of the channel's own sweeps, so the noise of the mains is in it.
        let channel = scatter(&readings.channel)?;
        let optional = |sweeps: &[_]| (!sweeps.is_empty()).then(|| scatter(sweeps)).transpose();
        let thru = optional(&readings.thru)?.filter(shows_noise);
        let check = optional(&readings.check)?;
        let mut sources = [Some(&channel), check.as_ref()].into_iter().flatten();
        let noisy = sources.find(|it| shows_noise(it));
        let crosstalk = optional(&readings.crosstalk)?.map(|it| beyond_noise(&it));
        let at = |(i, &value): (usize, &Complex)| {
            let read = channel.mean.values()[i];
            let Some(noisy) = noisy else {
                return (Covariance::circular(value.norm_sqr()), 0.0);
            };
            let noise = noisy.noise[i].of_mean * (noisy.repeats as f64 / channel.repeats as f64);
            let added = noise + crosstalk.as_ref().map_or_else(Default::default, |it| it[i]);
            // Every correction multiplies the reading of S21, by a factor that hardly depends on it.
            let added = added.through(ratio(value, read));
            let of_thru = thru.iter().map(|thru| {
                let by = ratio(value, thru.mean.values()[i]);
                thru.noise[i].of_mean.through(by)
            });
            let others = readings.with_other_kits.iter();
            let of_kit = others.map(|other| Covariance::along(other.values()[i] - value));
            let whole = added + of_thru.chain(of_kit).sum();
            (whole, FLOOR * added.power().sqrt())
        };
        let (covariance, floor) = s21.values().iter().enumerate().map(at).unzip();
        Ok(Self {
            s21,
            two_port: None,
            covariance,
            floor,
            has_crosstalk: crosstalk.is_some(),
            noise_is_known: noisy.is_some(),
        })
    }

    /// The frequencies.
    pub fn grid(&self) -> &Grid {
        self.s21.grid()
    }

    /// Whether the reading at `point` is only a bound: the channel is no stronger than the floor.
    pub fn is_below_floor(&self, point: usize) -> bool {
        self.s21.values()[point].norm() <= self.floor[point]
    }

    /// Whether the reading at `point` is within about 2 dB of the truth, with 95 % probability.
    pub fn is_reliable(&self, point: usize) -> bool {
        self.covariance[point].radius95() < RELIABLE_WITHIN * self.s21.values()[point].norm()
    }

    /// The marks that the points carry into whatever is computed from them.
    pub(crate) fn doubts(&self) -> impl Iterator<Item = Doubt> + use<> {
        let below = Doubt::at_points(
            DoubtKind::BelowFloor,
            self.grid(),
            |point| self.is_below_floor(point),
            |bands| {
                format!(
                    "the channel is below the noise floor at {bands}; a narrower bandwidth, more repeats or more power lowers the floor"
                )
            },
        );
        let noisy = Doubt::at_points(
            DoubtKind::Unreliable,
            self.grid(),
            |point| !self.is_below_floor(point) && !self.is_reliable(point),
            |bands| {
                match self.noise_is_known {
                true => format!(
                    "the channel is uncertain by more than 2 dB at {bands}: it is near the noise floor, or changes with time"
                ),
                false => "one sweep with so few points cannot be told from noise; take two repeats, or more points".into(),
            }
            },
        );
        below.into_iter().chain(noisy)
    }
}

/// A burst is kept, as it is in the mean, and so makes its point unreliable.
fn scatter(repeats: &[Trace<Raw>]) -> Result<Scatter, Error> {
    Ok(Scatter::of(repeats, &[], Outliers::Kept)?)
}

/// A lone sweep gives its roughness as noise, but a channel that is sampled coarsely is rough too.
/// The roughness counts if the steps are fine, or if a quarter of the curve proves to be smooth.
fn shows_noise(sweeps: &Scatter) -> bool {
    let (hz, values) = (sweeps.mean.grid().hz(), sweeps.mean.values());
    let is_fine = || median(hz.windows(2).map(|pair| pair[1] - pair[0])) <= FINE_STEP_HZ;
    let is_smooth =
        |&i: &usize| sweeps.noise[i].of_mean.radius95() < RELIABLE_WITHIN * values[i].norm();
    let smooth = (0..hz.len()).filter(is_smooth).count();
    sweeps.known && (sweeps.repeats > 1 || 4 * smooth >= hz.len() || is_fine())
}

fn ratio(above: Complex, below: Complex) -> Complex {
    Some(above / below)
        .filter(|it| it.is_finite())
        .unwrap_or_default()
}

/// The power of what the readings hold besides noise. It is an error and not a correction, because
/// the leads lie differently once the couplers are at their outlets.
fn beyond_noise(readings: &Scatter) -> Vec<Covariance> {
    let power = |value: &Complex| Covariance::circular(value.norm_sqr());
    let powers: Vec<Covariance> = readings.mean.values().iter().map(power).collect();
    let totals = pooled(&powers).into_iter().zip(&readings.noise);
    let rest = totals.map(|(total, noise)| total.power() - noise.floor / readings.repeats as f64);
    rest.map(|power| Covariance::circular(power.max(0.0)))
        .collect()
}
