//! The carriers and the modulations of a family of modems.

use serde::{Deserialize, Serialize};

use super::RateError;
use crate::rf::quantity::de;

const MOST_CARRIERS: u32 = 65_536;

/// The most modulations in a plan whose carriers share one.
pub(super) const MOST_SHARED: usize = 8;

const BUILT_IN: [(&str, &str); 7] = [
    ("av", include_str!("plans/av.toml")),
    ("av2", include_str!("plans/av2.toml")),
    ("ghn-50", include_str!("plans/ghn-50.toml")),
    ("ghn-100", include_str!("plans/ghn-100.toml")),
    ("g3-cenelec-a", include_str!("plans/g3-cenelec-a.toml")),
    ("g3-fcc", include_str!("plans/g3-fcc.toml")),
    ("prime", include_str!("plans/prime.toml")),
];

/// A step of a mask: the most that may be sent, from a frequency up to the next step.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Limit {
    /// In Hz.
    #[serde(deserialize_with = "de::hertz")]
    pub from: f64,
    /// In dBm/Hz.
    pub psd: f64,
}

impl Limit {
    /// At most `psd` dBm/Hz, from `from` Hz up.
    pub const fn new(from: f64, psd: f64) -> Self {
        Self { from, psd }
    }
}

/// The carriers and the modulations of a family of modems. Its fields are the keys of its file.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct TonePlan {
    /// The version of the format.
    #[serde(default = "one")]
    version: u32,
    /// What results call it.
    pub name: String,
    /// Which of its figures were checked against a source.
    #[serde(default)]
    pub checked: String,
    /// Which were not.
    #[serde(default)]
    pub unchecked: String,
    /// Carrier n lies at n times this, in Hz.
    #[serde(deserialize_with = "de::hertz")]
    pub spacing: f64,
    /// The length of a symbol with its guard interval, in seconds.
    #[serde(deserialize_with = "de::seconds")]
    pub symbol: f64,
    /// The first and the last carrier.
    pub carriers: [u32; 2],
    /// The first and the last carrier of each run that holds no data.
    #[serde(default)]
    pub masked: Vec<[u32; 2]>,
    /// The bits that a carrier holds in each modulation, rising.
    pub bits: Vec<f64>,
    /// How many dB more than the gap each modulation needs. None, if it is empty.
    #[serde(default)]
    pub penalties: Vec<f64>,
    /// If set, all carriers share one modulation, and are switched off in groups of this many.
    pub group: Option<usize>,
    /// The bits on every carrier in a robust mode, which goes by the mean SNR in dB. It needs a `group`.
    pub fallback: Option<f64>,
    /// The transmitter's available power in dBm/Hz. A plan has this or `volts`.
    pub psd: Option<f64>,
    /// The transmitter's EMF in volts RMS, spread evenly over the carriers.
    pub volts: Option<f64>,
    /// The mask.
    #[serde(default)]
    pub limits: Vec<Limit>,
    /// How many streams it can send on three conductors.
    #[serde(default = "one")]
    pub streams: u32,
}

fn one() -> u32 {
    1
}

impl TonePlan {
    /// The names that [`built_in`](Self::built_in) knows.
    pub fn names() -> impl Iterator<Item = &'static str> {
        BUILT_IN.iter().map(|(name, _)| *name)
    }

    /// A built-in plan, by its name in any case.
    pub fn built_in(name: &str) -> Option<Self> {
        let (_, text) = BUILT_IN
            .iter()
            .find(|(own, _)| own.eq_ignore_ascii_case(name))?;
        Some(toml::from_str(text).expect("the built-in plans are sound"))
    }

    /// Refuses a plan that describes no modem.
    pub fn validate(&self) -> Result<(), RateError> {
        let [first, last] = self.carriers;
        let is_within = |&[from, to]: &[u32; 2]| first <= from && from <= to && to <= last;
        let is_bits = |bits: &f64| *bits > 0.0 && *bits <= 20.0;
        let rules = [
            (
                self.version == 1,
                "this program reads version 1 of a tone plan; update mainsbench",
            ),
            (
                (1e-3..=1e9).contains(&self.spacing),
                "`spacing` must be from 1e-3 Hz to 1 GHz",
            ),
            (
                (0.999 / self.spacing..=1e4).contains(&self.symbol),
                "`symbol` must be at least 1/`spacing`; write it with its unit, like \"46.52 us\"",
            ),
            (
                1 <= first && first <= last && last - first < MOST_CARRIERS,
                "`carriers` is the first and the last index, from 1, and at most 65,536 apart",
            ),
            (
                self.masked.len() <= 1000 && self.masked.iter().all(is_within),
                "`masked` is at most 1,000 runs, each a first and a last index among `carriers`",
            ),
            (
                (1..=32).contains(&self.bits.len())
                    && self.bits.iter().all(is_bits)
                    && self.bits.is_sorted_by(|a, b| a < b),
                "`bits` is 1 to 32 rising numbers, above 0 and at most 20",
            ),
            (
                [0, self.bits.len()].contains(&self.penalties.len())
                    && self.penalties.is_sorted()
                    && self.penalties.iter().all(|db| db.abs() <= 100.0),
                "`penalties` needs a number of dB for each of `bits`, and none less than the one before",
            ),
            (
                self.group
                    .is_none_or(|size| size > 0 && self.bits.len() <= MOST_SHARED),
                "`group` must be at least 1, and allows at most 8 `bits`",
            ),
            (
                self.fallback.is_none_or(|bits| {
                    self.group.is_some() && is_bits(&bits) && Some(&bits) < self.bits.first()
                }),
                "`fallback` needs a `group`, and must be above 0 and below the first of `bits`",
            ),
            (
                self.psd.is_some() != self.volts.is_some()
                    && self.volts.is_none_or(|volts| volts > 0.0),
                "give the transmit level as either `psd` in dBm/Hz or `volts` above 0",
            ),
            ((1..=2).contains(&self.streams), "`streams` is 1 or 2"),
        ];
        match rules.into_iter().find(|(holds, _)| !holds) {
            Some((_, rule)) => Err(RateError::Plan(rule)),
            None if self.frequencies().is_empty() => {
                Err(RateError::Plan("every carrier is masked"))
            }
            None => Ok(()),
        }
    }

    /// Of the carriers that hold data.
    pub(super) fn frequencies(&self) -> Vec<f64> {
        let [first, last] = self.carriers;
        let is_used = |n: &u32| {
            !self
                .masked
                .iter()
                .any(|&[from, to]| (from..=to).contains(n))
        };
        let used = (first..=last).filter(is_used);
        used.map(|n| f64::from(n) * self.spacing).collect()
    }

    /// The available power in dBm/Hz; for an EMF, that behind 50 ohm.
    pub(super) fn level(&self) -> f64 {
        let of_emf = |volts: f64| {
            let milliwatts = 1e3 * volts * volts / (4.0 * crate::rf::REFERENCE_OHMS);
            10.0 * (milliwatts / (self.frequencies().len() as f64 * self.spacing)).log10()
        };
        self.psd.or(self.volts.map(of_emf)).unwrap_or(f64::NAN)
    }
}
