//! From a channel to a data rate. These are estimates, not conformance results.

mod loading;
mod noise;
mod plan;
#[cfg(test)]
mod tests;

pub(crate) use loading::Tally;
pub use loading::{BitLoading, Rate};
pub use noise::Noise;
pub(crate) use noise::linear;
pub use plan::{Limit, TonePlan};

use super::prediction::gain_per_h;
use crate::network::Ends;
use crate::rf::quantity::significant;
use crate::rf::{self, Band, Doubt, DoubtKind, Grid, Provenance, REFERENCE_OHMS, Trace, Transfer};
use loading::Rule;

/// A band plan is cut into slices about as wide as the carriers of broadband modems.
const SLICE_HZ: f64 = 1e6 / 40.96;

/// The most slices into which a band plan is cut.
const MOST_SLICES: f64 = 16_384.0;

/// Why a rate cannot be worked out.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum RateError {
    /// The noise is not known over the whole band plan.
    #[error(
        "the noise is known from {known}, but the band plan needs {needed}; give a flat level or a measured file that covers it"
    )]
    NoiseBand {
        /// Where the noise is known, in words.
        known: String,
        /// The band plan's extent.
        needed: Band,
    },
    /// The band plan or a level makes no sense.
    #[error("{0}")]
    Plan(&'static str),
    /// The channel is not known over the whole band plan.
    #[error(transparent)]
    Channel(#[from] rf::Error),
    /// The modem works wholly outside the band that the rest of a result is about.
    #[error(
        "the modem works at {carriers}, outside the sweep of {swept}; choose a modem for that band"
    )]
    #[non_exhaustive]
    OutsideSweep {
        /// The extent of the carriers.
        carriers: Band,
        /// The band of the sweep.
        swept: Band,
    },
}

/// What is assumed of the transmitter and the receiver.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ModemOptions {
    /// Bands for a Shannon capacity. If there are none, the modem follows `plan`.
    pub bands: Vec<Band>,
    /// The transmitter's available power, in dBm/Hz. The default is -50.
    pub psd_dbm_per_hz: f64,
    /// The noise at the receiver.
    pub noise: Noise,
    /// How much more SNR than Shannon's limit a carrier of the plan needs. The default is 6 dB.
    pub gap_db: f64,
    /// The same for a capacity over `bands`. The default is 0 dB.
    pub band_gap_db: f64,
    /// The carriers and the modulations. The default is HomePlug AV.
    pub plan: TonePlan,
    /// What holds the transmit level down. Each step lasts to the next.
    pub mask: Vec<Limit>,
    /// Whether the transmitter keeps its EMF whatever its impedance. The level is then the power
    /// that it has available behind 50 ohm.
    pub constant_emf: bool,
}

impl Default for ModemOptions {
    fn default() -> Self {
        Self::of(TonePlan::built_in("av").expect("HomePlug AV is built in"))
    }
}

impl ModemOptions {
    /// The default assumptions, with the level and the mask of `plan`.
    pub fn of(plan: TonePlan) -> Self {
        Self {
            bands: Vec::new(),
            psd_dbm_per_hz: plan.validate().map_or(f64::NAN, |()| plan.level()),
            noise: Noise::default(),
            gap_db: 6.0,
            band_gap_db: 0.0,
            mask: plan.limits.clone(),
            constant_emf: plan.volts.is_some(),
            plan,
        }
    }

    /// The level that is sent at `hz`, in dBm/Hz.
    fn level_at(&self, hz: f64) -> f64 {
        let steps = self.mask.partition_point(|step| step.from <= hz);
        let limit = self.mask[..steps]
            .last()
            .map_or(f64::INFINITY, |step| step.psd);
        self.psd_dbm_per_hz.min(limit)
    }

    fn describe(&self) -> String {
        let Self {
            bands, plan, noise, ..
        } = self;
        let kind = match (&bands[..], self.band_gap_db) {
            ([], _) => format!("{} before coding, gap {} dB", plan.name, self.gap_db),
            (_, 0.0) => format!("Shannon capacity over {}", Band::list(bands)),
            (_, gap) => format!("capacity over {} at a gap of {gap} dB", Band::list(bands)),
        };
        let mut level = format!("{} dBm/Hz", (self.psd_dbm_per_hz * 1e3).round() / 1e3);
        if self.constant_emf {
            level += " behind 50 ohm, at a constant EMF";
        }
        match &self.mask[..] {
            [] => {}
            [step] => {
                level += &format!(
                    ", at most {} from {}",
                    step.psd,
                    rf::quantity::hertz(step.from)
                )
            }
            steps => level += &format!(" under a mask of {} steps", steps.len()),
        }
        format!("an estimate: {kind}, {level}, {noise}")
    }
}

/// A set of carriers, and the rate that they carry at given gains. The default is HomePlug AV.
#[derive(Debug, Clone, PartialEq)]
pub struct Modem {
    carriers: Grid,
    /// The SNR of each carrier on a channel with no loss.
    headroom: Vec<f64>,
    noise_dbm_per_hz: Vec<f64>,
    rule: Rule,
    plan: Option<TonePlan>,
    constant_emf: bool,
    assumptions: String,
    provenance: Provenance,
}

fn power(db: f64) -> f64 {
    10f64.powf(db / 10.0)
}

impl Default for Modem {
    fn default() -> Self {
        Self::new(&ModemOptions::default()).expect("the default noise covers HomePlug AV")
    }
}

impl Modem {
    /// A modem under these assumptions.
    pub fn new(options: &ModemOptions) -> Result<Self, RateError> {
        let ModemOptions {
            bands,
            noise,
            plan,
            mask,
            ..
        } = options;
        let (carriers, rule) = if bands.is_empty() {
            plan.validate()?;
            (plan.frequencies(), Rule::of(plan, power(options.gap_db)))
        } else {
            let ((centres, widths), gap) = (slices(bands)?, power(options.band_gap_db));
            (centres, Rule::Shannon { widths, gap })
        };
        let carriers = Grid::new(carriers)?;
        let levels = noise.dbm_per_hz(&carriers)?;
        let given = [options.psd_dbm_per_hz, options.gap_db, options.band_gap_db];
        let limits = mask.iter().map(|step| &step.psd);
        if !levels
            .iter()
            .chain(&given)
            .chain(limits)
            .all(|db| db.abs() <= 300.0)
        {
            return Err(RateError::Plan(
                "the transmit level, its mask, the noise and the gap must each lie within ±300 dB",
            ));
        }
        if !mask.is_sorted_by(|a, b| a.from < b.from) {
            return Err(RateError::Plan(
                "the steps of a mask must rise in frequency",
            ));
        }
        let headroom = |(&hz, noise): (&f64, &f64)| power(options.level_at(hz) - noise);
        Ok(Self {
            headroom: carriers.hz().iter().zip(&levels).map(headroom).collect(),
            noise_dbm_per_hz: levels,
            rule,
            plan: bands.is_empty().then(|| plan.clone()),
            constant_emf: options.constant_emf,
            assumptions: options.describe(),
            provenance: Provenance::stated().doubting(noise.doubt_over(carriers.band())),
            carriers,
        })
    }

    /// The same with further noise at the receiver, in W/Hz at each carrier.
    #[must_use]
    pub fn hearing(&self, watts_per_hz: &[f64]) -> Self {
        let mut modem = self.clone();
        let carriers = modem.headroom.iter_mut().zip(&mut modem.noise_dbm_per_hz);
        for ((headroom, level), watts) in carriers.zip(watts_per_hz) {
            let rise = 1.0 + 1e3 * watts / power(*level);
            *headroom /= rise;
            *level += 10.0 * rise.log10();
        }
        modem
    }

    /// The noise at each carrier, in W/Hz.
    pub(crate) fn noise_watts(&self) -> Vec<f64> {
        let levels = self.noise_dbm_per_hz.iter();
        levels.map(|&level| 1e-3 * power(level)).collect()
    }

    /// The tone plan; `None` for a capacity over bands.
    pub fn plan(&self) -> Option<&TonePlan> {
        self.plan.as_ref()
    }

    /// Doubts a rate beside results on the band `swept` if the carriers go beyond it. If none lies
    /// in it and the plan is the default one, which nobody may have chosen, it refuses the rate.
    pub fn check_sweep(&self, swept: Band) -> Result<Option<Doubt>, RateError> {
        let carriers = self.carriers.band();
        if swept.overlap(carriers).is_none() && self.plan == TonePlan::built_in("av") {
            return Err(RateError::OutsideSweep { carriers, swept });
        }
        let message = format!(
            "the data rate is that of all the modem's carriers, {carriers}, which go beyond the sweep of {swept}"
        );
        Ok((!swept.covers(carriers)).then(|| Doubt::remark(DoubtKind::Model, message)))
    }

    /// The received power over the transmit level for each unit of |H|², which is 4 between 50 ohm
    /// ends. `None` if no power passes between `ends`.
    pub fn gain_per_h(&self, ends: &Ends) -> Option<f64> {
        match self.constant_emf {
            true => gain_per_h(&ends.clone().terminated(REFERENCE_OHMS.into(), ends.load)),
            false => gain_per_h(ends),
        }
    }

    /// The same with `provenance` added, which is that of a measured noise.
    #[must_use]
    pub fn resting_on(mut self, provenance: &Provenance) -> Self {
        self.provenance.join(provenance);
        self
    }

    /// What the assumptions rest on.
    pub fn provenance(&self) -> &Provenance {
        &self.provenance
    }

    /// The frequencies of the carriers.
    pub fn carriers(&self) -> &Grid {
        &self.carriers
    }

    /// What every figure from this modem rests on, in words.
    pub fn assumptions(&self) -> &str {
        &self.assumptions
    }

    /// The SNR of a carrier as a power ratio, where `gain` is |S21|².
    pub fn snr(&self, carrier: usize, gain: f64) -> f64 {
        self.headroom[carrier] * gain
    }

    /// The bits on a carrier in each symbol; for a Shannon capacity, per second and hertz. Where
    /// the carriers share a modulation it is only a bound, and [`load`](Self::load) gives the bits.
    #[inline]
    pub fn bits(&self, carrier: usize, gain: f64) -> f64 {
        self.rule.bits(self.snr(carrier, gain))
    }

    /// The bit/s that those [bits](Self::bits) give, where `gain` is |S21|².
    #[inline]
    pub fn carrier_rate(&self, carrier: usize, gain: f64) -> f64 {
        self.bits(carrier, gain) * self.rule.per_bit(carrier)
    }

    /// Adds the carriers from `first` on, which have these gains, to those below them in `tally`.
    #[inline]
    pub(crate) fn add(
        &self,
        tally: &mut Tally,
        first: usize,
        gains: impl IntoIterator<Item = f64>,
    ) {
        for (headroom, gain) in self.headroom[first..].iter().zip(gains) {
            tally.add(&self.rule, headroom * gain, self.headroom.len());
        }
    }

    pub(crate) fn finish(&self, tally: &Tally) -> Rate {
        tally.rate(&self.rule)
    }

    /// The rate, given |S21|² at each carrier.
    pub fn total(&self, gains: impl IntoIterator<Item = f64>) -> Rate {
        let mut tally = Tally::default();
        self.add(&mut tally, 0, gains);
        self.finish(&tally)
    }

    /// The same, carrier by carrier.
    pub fn load(&self, gains: &[f64]) -> BitLoading {
        let snr: Vec<f64> = self
            .headroom
            .iter()
            .zip(gains)
            .map(|(it, gain)| it * gain)
            .collect();
        let bits = self.rule.all_bits(&snr);
        let rate = |(carrier, bits): (usize, &f64)| bits * self.rule.per_bit(carrier);
        BitLoading {
            carriers: self.carriers.clone(),
            noise_dbm_per_hz: self.noise_dbm_per_hz.clone(),
            snr_db: snr
                .iter()
                .map(|snr| rf::decibels(snr.into()) / 2.0)
                .collect(),
            rate_bps: bits.iter().enumerate().map(rate).collect(),
            bits,
            total: self.total(gains.iter().copied()),
        }
    }

    /// |S21|² at each carrier, given H and |S21/H|², which is 4 between 50 ohm ends. A trace on
    /// other frequencies is interpolated in power, and never extrapolated.
    pub fn gains(&self, h: &Trace<Transfer>, gain_per_h: f64) -> Result<Vec<f64>, RateError> {
        let (covered, wanted) = (h.grid().band(), self.carriers.band());
        if !covered.covers(wanted) {
            return Err(rf::Error::OutOfBand { covered, wanted }.into());
        }
        let gains: Vec<f64> = h
            .values()
            .iter()
            .map(|h| gain_per_h * h.norm_sqr())
            .collect();
        Ok(if h.grid().matches(&self.carriers) {
            gains
        } else {
            linear(h.grid(), &gains, &self.carriers)
        })
    }

    /// The bit/s over all carriers; see [`gains`](Self::gains).
    pub fn rate(&self, h: &Trace<Transfer>, gain_per_h: f64) -> Result<f64, RateError> {
        Ok(self.total(self.gains(h, gain_per_h)?).rate_bps)
    }
}

/// The centres and widths of slices about as fine as HomePlug's, and at least 64 to a band.
fn slices(bands: &[Band]) -> Result<(Vec<f64>, Vec<f64>), RateError> {
    let mut sorted = bands.to_vec();
    sorted.sort_by(|a, b| a.start_hz.total_cmp(&b.start_hz));
    let proper = |band: &Band| {
        band.start_hz >= 0.0 && band.start_hz < band.stop_hz && band.stop_hz.is_finite()
    };
    if sorted.len() > 1000
        || !sorted.iter().all(proper)
        || sorted
            .windows(2)
            .any(|pair| pair[0].stop_hz > pair[1].start_hz)
    {
        return Err(RateError::Plan(
            "a band plan is at most 1,000 bands that rise from start to stop and do not overlap",
        ));
    }
    let step = SLICE_HZ.max(
        sorted
            .iter()
            .map(|band| band.stop_hz - band.start_hz)
            .sum::<f64>()
            / MOST_SLICES,
    );
    let cut = |band: &Band| {
        let count = ((band.stop_hz - band.start_hz) / step).ceil().max(64.0);
        let (start, width) = (band.start_hz, (band.stop_hz - band.start_hz) / count);
        (0..count as usize).map(move |i| (start + (i as f64 + 0.5) * width, width))
    };
    Ok(sorted.iter().flat_map(cut).unzip())
}

/// A rate in words: `197.1 Mbit/s`, or `128.6 kbit/s`.
pub(crate) fn megabits(bits_per_second: f64) -> String {
    match bits_per_second.round() {
        small if small != 0.0 && small.abs() < 1e6 => {
            format!("{} kbit/s", significant(small / 1e3, 4))
        }
        rate => format!("{} Mbit/s", significant((rate / 1e3).round() / 1e3, 4)),
    }
}
