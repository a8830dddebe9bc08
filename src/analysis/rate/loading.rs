//! How many bits the carriers hold at given signal-to-noise ratios.

use serde::Serialize;

use super::TonePlan;
use super::plan::MOST_SHARED;
use crate::rf::Grid;

/// A rate within this share of the ceiling counts as being at it: what is missing is a notch or two.
const NEAR_CEILING: f64 = 0.99;

/// The data rate of one link, in one direction.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Rate {
    /// In bit/s, before coding.
    pub rate_bps: f64,
    /// What the modem reaches on a perfect channel. A Shannon capacity has no such limit.
    pub ceiling_bps: Option<f64>,
    /// The mean over the carriers of the SNR in dB, less what the densest modulation needs. For a
    /// Shannon capacity it is the mean SNR less the gap.
    pub snr_margin_db: f64,
}

impl Rate {
    /// Whether the rate is within 1 % of the ceiling. Then only the margin tells links apart.
    pub fn is_at_ceiling(&self) -> bool {
        self.ceiling_bps
            .is_some_and(|most| self.rate_bps >= NEAR_CEILING * most)
    }

    /// The rate by which links are ranked. All that are at the ceiling tie.
    pub(crate) fn for_ranking(&self) -> f64 {
        // Equal bit loads must tie too, in whatever order they were summed.
        let ceiling = self.ceiling_bps.filter(|_| self.is_at_ceiling());
        ceiling.unwrap_or(self.rate_bps).round()
    }
}

/// The data rate of one link, carrier by carrier.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BitLoading {
    /// The frequencies of the carriers.
    pub carriers: Grid,
    /// The noise at the receiver.
    pub noise_dbm_per_hz: Vec<f64>,
    /// The signal-to-noise ratio.
    pub snr_db: Vec<f64>,
    /// The bits in each symbol; for a Shannon capacity, in each second and hertz.
    pub bits: Vec<f64>,
    /// The bit/s on each carrier.
    pub rate_bps: Vec<f64>,
    /// All carriers together.
    pub total: Rate,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Modulation {
    bits: f64,
    /// The least SNR, as a power ratio.
    needs: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Rule {
    /// Each slice, of these widths in Hz, holds log2(1 + SNR/gap) bits in a second and hertz.
    Shannon { widths: Vec<f64>, gap: f64 },
    /// Each carrier has the densest modulation that its SNR allows.
    PerCarrier {
        steps: Vec<Modulation>,
        symbol_s: f64,
    },
    /// All carriers have the one modulation that carries most. A group is used only if each of
    /// its carriers has the SNR for that.
    Shared {
        steps: Vec<Modulation>,
        symbol_s: f64,
        group: usize,
        fallback: Option<Modulation>,
    },
}

impl Rule {
    pub fn of(plan: &TonePlan, gap: f64) -> Self {
        let modulation = |bits: f64, penalty_db: f64| Modulation {
            bits,
            needs: gap * 10f64.powf(penalty_db / 10.0) * (bits.exp2() - 1.0),
        };
        let penalties = plan.penalties.iter().copied().chain(std::iter::repeat(0.0));
        let steps = plan
            .bits
            .iter()
            .zip(penalties)
            .map(|(&bits, db)| modulation(bits, db));
        let (steps, symbol_s) = (steps.collect(), plan.symbol);
        match plan.group {
            None => Self::PerCarrier { steps, symbol_s },
            Some(group) => Self::Shared {
                steps,
                symbol_s,
                group,
                fallback: plan.fallback.map(|bits| modulation(bits, 0.0)),
            },
        }
    }

    /// The bits on a carrier that could choose its modulation alone.
    #[inline]
    pub fn bits(&self, snr: f64) -> f64 {
        match self {
            Self::Shannon { gap, .. } => (1.0 + snr / gap).log2(),
            Self::PerCarrier { steps, .. } | Self::Shared { steps, .. } => {
                let reached = steps.iter().filter(|step| snr >= step.needs).count();
                reached.checked_sub(1).map_or(0.0, |step| steps[step].bits)
            }
        }
    }

    /// The bit/s that one bit on `carrier` gives.
    #[inline]
    pub fn per_bit(&self, carrier: usize) -> f64 {
        match self {
            Self::Shannon { widths, .. } => widths[carrier],
            Self::PerCarrier { symbol_s, .. } | Self::Shared { symbol_s, .. } => 1.0 / symbol_s,
        }
    }

    /// The bits on each carrier, given all their SNRs.
    pub fn all_bits(&self, snr: &[f64]) -> Vec<f64> {
        let Self::Shared { group, .. } = self else {
            return snr.iter().map(|&snr| self.bits(snr)).collect();
        };
        let mut tally = Tally::default();
        snr.iter().for_each(|&one| tally.add(self, one, snr.len()));
        let (chosen, _) = tally.shared_modulation(self);
        let load = |group: &[f64]| {
            let is_used = group.iter().all(|&snr| snr >= chosen.needs);
            vec![if is_used { chosen.bits } else { 0.0 }; group.len()]
        };
        snr.chunks(*group).flat_map(load).collect()
    }
}

/// The rate of a link whose carriers are given one by one, from the lowest. It is small, because
/// a survey keeps one for each pair of outlets.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Tally {
    carriers: u32,
    rate_bps: f64,
    /// The sum of the SNRs in dB is `decibels` plus the level of `product`. Logarithms are slow.
    decibels: f64,
    product: f64,
    least_in_group: f64,
    /// For each shared modulation, the carriers in groups that can hold it.
    usable: [u32; MOST_SHARED],
}

impl Default for Tally {
    fn default() -> Self {
        Self {
            carriers: 0,
            rate_bps: 0.0,
            decibels: 0.0,
            product: 1.0,
            least_in_group: f64::INFINITY,
            usable: [0; MOST_SHARED],
        }
    }
}

impl Tally {
    /// Adds the next of `count` carriers.
    #[inline]
    pub(super) fn add(&mut self, rule: &Rule, snr: f64, count: usize) {
        let carrier = self.carriers as usize;
        self.carriers += 1;
        self.product *= snr.clamp(1e-40, 1e40);
        if !(1e-200..1e200).contains(&self.product) {
            self.decibels += 10.0 * std::mem::replace(&mut self.product, 1.0).log10();
        }
        let Rule::Shared { steps, group, .. } = rule else {
            self.rate_bps += rule.bits(snr) * rule.per_bit(carrier);
            return;
        };
        self.least_in_group = self.least_in_group.min(snr);
        let members = carrier % group + 1;
        if members == *group || carrier + 1 == count {
            let least = std::mem::replace(&mut self.least_in_group, f64::INFINITY);
            for (usable, step) in self.usable.iter_mut().zip(steps) {
                *usable += if least >= step.needs {
                    members as u32
                } else {
                    0
                };
            }
        }
    }

    fn mean_snr_db(&self) -> f64 {
        (self.decibels + 10.0 * self.product.log10()) / f64::from(self.carriers)
    }

    /// The shared modulation that carries most, and its bits in a symbol. The robust mode uses
    /// every carrier, and so needs nothing of any one.
    fn shared_modulation(&self, rule: &Rule) -> (Modulation, f64) {
        let silent = Modulation {
            bits: 0.0,
            needs: 0.0,
        };
        let Rule::Shared {
            steps, fallback, ..
        } = rule
        else {
            return (silent, 0.0);
        };
        let robust = fallback.filter(|it| self.mean_snr_db() >= 10.0 * it.needs.log10());
        let robust = robust.map(|it| (Modulation { needs: 0.0, ..it }, self.carriers));
        let choices = steps.iter().copied().zip(self.usable).chain(robust);
        let choices = choices.map(|(step, carriers)| (step, step.bits * f64::from(carriers)));
        choices.fold(
            (silent, 0.0),
            |best, it| if it.1 > best.1 { it } else { best },
        )
    }

    pub(super) fn rate(&self, rule: &Rule) -> Rate {
        let (needs, ceiling_bps) = match rule {
            Rule::Shannon { gap, .. } => (*gap, None),
            Rule::PerCarrier { steps, symbol_s }
            | Rule::Shared {
                steps, symbol_s, ..
            } => {
                let top = steps[steps.len() - 1];
                (
                    top.needs,
                    Some(top.bits * f64::from(self.carriers) / symbol_s),
                )
            }
        };
        Rate {
            rate_bps: match rule {
                Rule::Shared { symbol_s, .. } => self.shared_modulation(rule).1 / symbol_s,
                _ => self.rate_bps,
            },
            ceiling_bps,
            snr_margin_db: self.mean_snr_db() - 10.0 * needs.log10(),
        }
    }
}
