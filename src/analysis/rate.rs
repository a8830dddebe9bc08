//! From a channel to a data rate. These are estimates, not conformance results.

use std::fmt;

use crate::rf::quantity::{hertz, significant};
use crate::rf::{self, Band, Grid, Provenance, Trace, Transfer};

const AV_SPACING_HZ: f64 = 1e6 / 40.96;
/// 40.96 µs and the shortest guard interval, 5.56 µs.
const AV_SYMBOL_S: f64 = 46.52e-6;
/// The carriers in use between the amateur bands, inclusive.
const AV_CARRIERS: [(u32, u32); 9] = [
    (86, 139),
    (168, 214),
    (226, 282),
    (303, 409),
    (420, 569),
    (592, 736),
    (749, 856),
    (883, 1015),
    (1028, 1143),
];
/// BPSK to 1024-QAM.
const AV_BITS: [u8; 7] = [1, 2, 3, 4, 6, 8, 10];

/// The noise presets are fits that run away below this frequency.
const PRESET_FROM_HZ: f64 = 1e6;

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
}

/// The background noise at the receiver.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub enum Noise {
    /// -140 + 38.75·f^-0.72 dBm/Hz, f in MHz: a quiet home.
    Quiet,
    /// -145 + 53.23·f^-0.337 dBm/Hz, f in MHz: a loud home.
    #[default]
    Loud,
    /// The same level everywhere, in dBm/Hz.
    Flat(f64),
    /// A level in dBm/Hz for each frequency.
    Measured(Grid, Vec<f64>),
}

impl Noise {
    fn dbm_per_hz(&self, carriers: &Grid) -> Result<Vec<f64>, RateError> {
        let needed = carriers.band();
        let fit = |a: f64, b: f64, c: f64| match needed.start_hz >= PRESET_FROM_HZ {
            true => Ok(carriers
                .hz()
                .iter()
                .map(|hz| a + b * (hz / 1e6).powf(c))
                .collect()),
            false => Err(RateError::NoiseBand {
                known: format!("{} up", hertz(PRESET_FROM_HZ)),
                needed,
            }),
        };
        match self {
            Self::Quiet => fit(-140.0, 38.75, -0.72),
            Self::Loud => fit(-145.0, 53.23, -0.337),
            Self::Flat(level) => Ok(vec![*level; carriers.points()]),
            Self::Measured(grid, levels) if levels.len() != grid.points() => Err(RateError::Plan(
                "the noise needs one level for each frequency",
            )),
            Self::Measured(grid, levels) if grid.band().covers(needed) => {
                Ok(linear(grid, levels, carriers))
            }
            Self::Measured(grid, _) => Err(RateError::NoiseBand {
                known: grid.band().to_string(),
                needed,
            }),
        }
    }
}

impl fmt::Display for Noise {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Quiet => f.write_str("quiet-home noise"),
            Self::Loud => f.write_str("loud-home noise"),
            Self::Flat(level) => write!(f, "noise {level} dBm/Hz"),
            Self::Measured(..) => f.write_str("measured noise"),
        }
    }
}

/// Straight-line interpolation on to a grid that lies within `from`.
fn linear(from: &Grid, values: &[f64], to: &Grid) -> Vec<f64> {
    let hz = from.hz();
    let at = |&f: &f64| match hz.partition_point(|&x| x < f) {
        0 => values[0],
        i if i == hz.len() => values[i - 1],
        i => values[i - 1] + (values[i] - values[i - 1]) * (f - hz[i - 1]) / (hz[i] - hz[i - 1]),
    };
    to.hz().iter().map(at).collect()
}

/// What is assumed of the transmitter and the receiver.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ModemOptions {
    /// Bands for a Shannon capacity. If there are none, the modem is HomePlug AV.
    pub bands: Vec<Band>,
    /// The transmitter's available power, in dBm/Hz. The default is -50.
    pub psd_dbm_per_hz: f64,
    /// The noise at the receiver.
    pub noise: Noise,
    /// How much more SNR than Shannon's limit a HomePlug carrier needs. The default is 6 dB.
    pub gap_db: f64,
}

impl Default for ModemOptions {
    fn default() -> Self {
        Self {
            bands: Vec::new(),
            psd_dbm_per_hz: -50.0,
            noise: Noise::default(),
            gap_db: 6.0,
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
enum Loading {
    /// The SNR that each entry of [`AV_BITS`] needs.
    HomePlug([f64; 7]),
    /// The width in Hz of each slice.
    Shannon(Vec<f64>),
}

/// A set of carriers, and the rate that each carries at a given gain. The default is HomePlug AV.
#[derive(Debug, Clone, PartialEq)]
pub struct Modem {
    carriers: Grid,
    /// The SNR of each carrier on a channel with no loss.
    headroom: Vec<f64>,
    loading: Loading,
    assumptions: String,
    provenance: Provenance,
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
            psd_dbm_per_hz: psd,
            noise,
            gap_db,
        } = options;
        let power = |db: f64| 10f64.powf(db / 10.0);
        let (carriers, loading, kind) = if bands.is_empty() {
            let hz = AV_CARRIERS
                .iter()
                .flat_map(|&(first, last)| first..=last)
                .map(|n| f64::from(n) * AV_SPACING_HZ);
            let needed = AV_BITS.map(|bits| power(*gap_db) * (2f64.powi(bits.into()) - 1.0));
            (
                hz.collect(),
                Loading::HomePlug(needed),
                format!("HomePlug AV before coding, gap {gap_db} dB"),
            )
        } else {
            let (centres, widths) = slices(bands)?;
            (
                centres,
                Loading::Shannon(widths),
                format!("Shannon capacity over {}", Band::list(bands)),
            )
        };
        let carriers = Grid::new(carriers)?;
        let levels = noise.dbm_per_hz(&carriers)?;
        if !levels
            .iter()
            .chain([psd, gap_db])
            .all(|db| db.abs() <= 300.0)
        {
            return Err(RateError::Plan(
                "the transmit level, the noise and the gap must each lie within ±300 dB",
            ));
        }
        let headroom = levels.iter().map(|level| power(psd - level)).collect();
        Ok(Self {
            carriers,
            headroom,
            loading,
            assumptions: format!("an estimate: {kind}, {psd} dBm/Hz, {noise}"),
            provenance: Provenance::stated(),
        })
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

    /// The bits on a carrier in each symbol; for a Shannon capacity, per second and hertz.
    #[inline]
    pub fn bits(&self, carrier: usize, gain: f64) -> f64 {
        let snr = self.snr(carrier, gain);
        match &self.loading {
            Loading::HomePlug(needed) => {
                match needed.iter().filter(|&&needed| snr >= needed).count() {
                    0 => 0.0,
                    steps => AV_BITS[steps - 1].into(),
                }
            }
            Loading::Shannon(_) => (1.0 + snr).log2(),
        }
    }

    /// The bit/s on a carrier, where `gain` is |S21|².
    #[inline]
    pub fn carrier_rate(&self, carrier: usize, gain: f64) -> f64 {
        self.bits(carrier, gain)
            * match &self.loading {
                Loading::HomePlug(_) => 1.0 / AV_SYMBOL_S,
                Loading::Shannon(widths) => widths[carrier],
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
        Ok(self
            .gains(h, gain_per_h)?
            .iter()
            .enumerate()
            .map(|(i, &gain)| self.carrier_rate(i, gain))
            .sum())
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
    let step = AV_SPACING_HZ.max(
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

/// A rate in words: `197.1 Mbit/s`.
pub(crate) fn megabits(bits_per_second: f64) -> String {
    format!(
        "{} Mbit/s",
        significant((bits_per_second / 1e3).round() / 1e3, 4)
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rf::{Complex, Span};

    fn flat(s21: f64) -> Trace<Transfer> {
        Trace::from_fn(&Span::default().grid().unwrap(), |_| (s21 / 2.0).into()).unwrap()
    }

    fn modem(noise: Noise, bands: &[Band]) -> Result<Modem, RateError> {
        Modem::new(&ModemOptions {
            noise,
            bands: bands.into(),
            ..ModemOptions::default()
        })
    }

    #[test]
    fn an_ideal_channel_carries_917_times_10_bits() {
        let av = Modem::default();
        assert_eq!(av.carriers().points(), 917);
        assert!((0..917).all(|i| av.bits(i, 1.0) == 10.0));
        assert_eq!(megabits(av.rate(&flat(1.0), 4.0).unwrap()), "197.1 Mbit/s");
    }

    #[test]
    fn only_homeplugs_constellations_occur() {
        let av = modem(Noise::Flat(-50.0), &[]).unwrap();
        let mut seen: Vec<f64> = (-100..600)
            .map(|tenths| av.bits(0, 10f64.powf(f64::from(tenths) / 100.0)))
            .collect();
        seen.dedup();
        assert_eq!(seen, [0.0, 1.0, 2.0, 3.0, 4.0, 6.0, 8.0, 10.0]);
    }

    #[test]
    fn the_rate_never_rises_with_the_noise() {
        let ragged = Trace::from_fn(&Span::default().grid().unwrap(), |f| {
            1e-3 * (1.0 + Complex::cis(f / 4e5)) / (f / 1e7)
        })
        .unwrap();
        for bands in [&[][..], &[Band::new(2e6, 40e6)]] {
            let rate = |level: i32| {
                modem(Noise::Flat(level.into()), bands)
                    .unwrap()
                    .rate(&ragged, 4.0)
                    .unwrap()
            };
            let rates: Vec<f64> = (-190..-60).map(rate).collect();
            assert!(rates.is_sorted_by(|a, b| a >= b) && rates[0] > 100.0 * rates[129]);
        }
    }

    #[test]
    fn shannon_capacity_matches_its_closed_form() {
        let plan = modem(
            Noise::Flat(-80.0),
            &[Band::new(10e6, 12e6), Band::new(200e3, 500e3)],
        )
        .unwrap();
        let capacity = plan.rate(&flat(0.1), 4.0).unwrap();
        assert!((capacity / (2.3e6 * 11f64.log2()) - 1.0).abs() < 1e-12);
    }

    #[test]
    fn presets_match_their_published_levels_and_keep_to_their_band() {
        let at = |noise: Noise| {
            noise
                .dbm_per_hz(&Grid::new(vec![1e6, 10e6, 30e6]).unwrap())
                .unwrap()
        };
        for (levels, published) in [
            (at(Noise::Quiet), [-101.25, -132.6, -136.7]),
            (at(Noise::Loud), [-91.8, -120.5, -128.1]),
        ] {
            assert!(
                levels
                    .iter()
                    .zip(published)
                    .all(|(a, b)| (a - b).abs() < 0.06),
                "{levels:?}"
            );
        }
        assert!(matches!(
            modem(Noise::Quiet, &[Band::new(150e3, 500e3)]),
            Err(RateError::NoiseBand { .. })
        ));
    }
}
