//! Linear and logarithmic scales with round ticks, for the plots and the live view.

use crate::rf::quantity::{significant, with_prefix};

/// Values that differ by less than this fraction of a step count as equal.
const SLACK: f64 = 1e-9;

/// A range of values spread over the fractions 0 to 1.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Scale {
    pub low: f64,
    pub high: f64,
    pub log: bool,
}

impl Scale {
    /// An empty range is widened, and one that reaches zero is made linear.
    pub fn new(low: f64, high: f64, log: bool) -> Self {
        let size = low.abs().max(high.abs());
        let margin = match () {
            () if high - low > 1e-9 * size => 0.0,
            () if size > 0.0 => 0.05 * size,
            () => 1.0,
        };
        Self {
            low: low - margin,
            high: high + margin,
            log: log && low > 0.0,
        }
    }

    /// The scale with round ends that holds `low` to `high` in about `ticks` ticks.
    pub fn around(low: f64, high: f64, log: bool, ticks: usize) -> Self {
        let Self { low, high, log } = Self::new(low, high, log);
        if log && high > 4.0 * low {
            return Self::new(round_down(low), round_up(high), true);
        }
        let step = round_up((high - low) / ticks.max(4) as f64);
        let floor = (low / step + SLACK).floor() * step;
        let low = if log && floor <= 0.0 { low } else { floor };
        Self::new(low, (high / step - SLACK).ceil() * step, log)
    }

    /// Where `value` lies; below 0 or above 1 if outside.
    pub fn fraction(&self, value: f64) -> f64 {
        match self.log {
            true if value <= 0.0 => -1e3,
            true => (value / self.low).ln() / (self.high / self.low).ln(),
            false => (value - self.low) / (self.high - self.low),
        }
    }

    /// The inverse of [`fraction`](Self::fraction).
    pub fn value(&self, fraction: f64) -> f64 {
        match self.log {
            true => self.low * (self.high / self.low).powf(fraction),
            false => self.low + (self.high - self.low) * fraction,
        }
    }

    /// Round values, no two of them closer than the fraction `gap`.
    pub fn ticks(&self, gap: f64, unit: &str) -> Vec<f64> {
        let roomy = |ticks: &Vec<f64>| {
            let apart = |pair: &[f64]| self.fraction(pair[1]) - self.fraction(pair[0]);
            ticks.windows(2).all(|pair| apart(pair) >= gap - SLACK)
        };
        if self.goes_by_decades() {
            let patterns: [&[f64]; 3] = [&[1.0, 2.0, 5.0], &[1.0, 3.0], &[1.0]];
            let dense = patterns.iter().map(|digits| self.decades(digits, 1));
            let sparse = (2..700).map(|stride| self.decades(&[1.0], stride));
            return dense.chain(sparse).find(roomy).unwrap_or_default();
        }
        // On a logarithmic scale equal steps are closest at the top.
        let least = self.high - self.value(1.0 - gap.min(1.0));
        let step = match unit {
            "deg" | "°" if least > 10.0 => [15.0, 30.0, 45.0, 90.0]
                .into_iter()
                .find(|&step| step >= least - SLACK)
                .unwrap_or(if self.high > 90.0 { 180.0 } else { 90.0 }),
            _ => round_up(least),
        };
        let first = (self.low / step - SLACK).ceil();
        (0..500)
            .map(|i| (first + f64::from(i)) * step)
            .take_while(|&tick| tick <= self.high + SLACK * step)
            .collect()
    }

    /// Whether the ticks are the same few digits in each decade, and not evenly spaced.
    pub fn goes_by_decades(&self) -> bool {
        self.log && self.high > 4.0 * self.low
    }

    /// The places of the fine grid of a logarithmic scale, if it has room for one.
    pub fn minor_ticks(&self) -> Vec<f64> {
        match self.goes_by_decades() && self.high < 1e7 * self.low {
            true => self.decades(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0], 1),
            false => Vec::new(),
        }
    }

    fn decades(&self, digits: &[f64], stride: i32) -> Vec<f64> {
        (self.low.log10().floor() as i32..=self.high.log10().ceil() as i32)
            .filter(|power| power.rem_euclid(stride) == 0)
            .flat_map(|power| digits.iter().map(move |digit| digit * 10f64.powi(power)))
            .filter(|&tick| (-SLACK..=1.0 + SLACK).contains(&self.fraction(tick)))
            .collect()
    }
}

fn steps_near(value: f64) -> impl DoubleEndedIterator<Item = f64> {
    let decade = 10f64.powf(value.log10().floor());
    [1.0, 2.0, 5.0, 10.0].into_iter().map(move |d| d * decade)
}

/// The first of 1, 2, 5, 10, 20 and so on that is not below `value`.
fn round_up(value: f64) -> f64 {
    let found = steps_near(value).find(|step| *step >= value * (1.0 - SLACK));
    found.unwrap_or(value)
}

fn round_down(value: f64) -> f64 {
    let found = steps_near(value).rfind(|step| *step <= value * (1.0 + SLACK));
    found.unwrap_or(value)
}

/// A tick's value in few characters: `150k`, `-20`.
pub(crate) fn tick_label(value: f64, unit: &str) -> String {
    if matches!(unit, "" | "dB" | "deg" | "%" | "s") || (0.1..1.0).contains(&value.abs()) {
        return significant(value, 7);
    }
    let (number, prefix) = with_prefix(value, 7);
    number + prefix
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(scale: Scale, gap: f64, unit: &str) -> String {
        let ticks = scale.ticks(gap, unit).into_iter();
        let labels: Vec<_> = ticks.map(|tick| tick_label(tick, unit)).collect();
        labels.join(" ")
    }

    #[test]
    fn ticks_are_round_and_thin_out_with_the_room() {
        let sweep = Scale::new(150e3, 50e6, true);
        assert_eq!(labels(sweep, 0.1, "Hz"), "200k 500k 1M 2M 5M 10M 20M 50M");
        assert_eq!(labels(sweep, 0.15, "Hz"), "300k 1M 3M 10M 30M");
        assert_eq!(labels(sweep, 0.3, "Hz"), "1M 10M");
        let zoomed = Scale::new(3.31e6, 3.42e6, true);
        assert_eq!(labels(zoomed, 0.2, "Hz"), "3.35M 3.4M");
        let level = Scale::new(-42.0, 3.0, false);
        assert_eq!(labels(level, 0.2, "dB"), "-40 -30 -20 -10 0");
        let phase = Scale::new(-90.0, 90.0, false);
        assert_eq!(labels(phase, 0.2, "deg"), "-90 -45 0 45 90");
    }

    #[test]
    fn fitted_ends_are_round_and_hold_the_data() {
        let ends = |scale: Scale| (scale.low, scale.high);
        assert_eq!(ends(Scale::around(3.3, 1200.0, true, 5)), (2.0, 2000.0));
        assert_eq!(ends(Scale::around(-37.0, -4.0, false, 5)), (-40.0, 0.0));
        for (low, high) in [(50.0, 50.0), (0.0, 0.0), (1e-300, 1e18), (0.0, 7.0)] {
            let scale = Scale::around(low, high, true, 5);
            assert!(scale.low <= low && high <= scale.high && scale.low < scale.high);
            assert!(!scale.ticks(0.25, "ohm").is_empty(), "{scale:?}");
        }
    }
}
