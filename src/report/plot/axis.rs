//! An axis with its ends settled: its title and its labelled ticks.

use crate::report::figure::Axis;
use crate::report::scale::Scale;
use crate::rf::quantity::{significant, with_prefix};

/// Units that take an SI prefix.
const PREFIXED: [&str; 17] = [
    "Hz", "ohm", "Ω", "S", "H", "F", "s", "V", "bit/s", "ohm/m", "Ω/m", "S/m", "H/m", "F/m", "V/m",
    "s/m", "W",
];

#[derive(Debug, Clone)]
pub(super) struct FittedAxis<'a> {
    pub axis: &'a Axis,
    pub scale: Scale,
}

pub(super) struct Tick {
    pub value: f64,
    pub label: String,
}

/// Whether `value` has a place on `axis`.
pub(super) fn is_usable(axis: &Axis, value: f64) -> bool {
    value.abs() < 1e150 && (!axis.log || value > 1e-150)
}

/// The least and the greatest of `values`.
pub(super) fn ends(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    values
        .map(|value| (value, value))
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

impl<'a> FittedAxis<'a> {
    /// Fits `values`, leaving `margin` (a fraction of the span) free at each end that is not fixed.
    pub fn new(axis: &'a Axis, values: impl Iterator<Item = f64>, margin: f64) -> Self {
        let usable = |value: &f64| is_usable(axis, *value);
        let warp = |v: f64| if axis.log { v.log10() } else { v };
        let unwarp = |v: f64| if axis.log { 10f64.powf(v) } else { v };
        // A constant with rounding noise on it must look constant.
        let widened = |(low, high): (f64, f64), margin: f64| {
            let size = match axis.log {
                true => 1.0,
                false => low.abs().max(high.abs()),
            };
            let pad = match () {
                _ if size < 1e-150 => 1.0,
                _ if high - low <= 1e-6 * size => 0.1 * size,
                _ => margin * (high - low),
            };
            (unwarp(low - pad), unwarp(high + pad))
        };
        let fixed = axis.range.filter(|(a, b)| usable(a) && usable(b) && a < b);
        let (low, high) = match fixed {
            Some(range) => range,
            None if !axis.names.is_empty() => (-0.5, axis.names.len() as f64 - 0.5),
            None => widened(
                ends(values.filter(usable).map(warp)).unwrap_or((0.0, 1.0)),
                margin,
            ),
        };
        let (low, high) = match axis.limits {
            [Some(end), None] if end >= high => (end, widened((warp(end), warp(end)), 0.0).1),
            [None, Some(end)] if end <= low => (widened((warp(end), warp(end)), 0.0).0, end),
            [from, to] => (from.unwrap_or(low), to.unwrap_or(high)),
        };
        let log = axis.log;
        Self {
            axis,
            scale: Scale { low, high, log },
        }
    }

    /// Where `value` lies, from 0 at the low end to 1 at the high end; held to a range that
    /// renderers can clip. NaN stays NaN.
    pub fn fraction(&self, value: f64) -> f64 {
        self.scale.fraction(value).clamp(-50.0, 50.0)
    }

    pub fn holds(&self, value: f64) -> bool {
        (-1e-6..=1.0 + 1e-6).contains(&self.fraction(value))
    }

    /// The unit as it is printed.
    pub fn unit(&self) -> String {
        self.axis.unit.replace("ohm", "Ω").replace("deg", "°")
    }

    /// The axis label with its unit.
    pub fn title(&self) -> String {
        let (label, prefix) = (&self.axis.label, self.shared_prefix().1.replace('u', "µ"));
        match self.unit() {
            unit if unit.is_empty() => label.clone(),
            unit => format!("{label} ({prefix}{unit})").trim_start().into(),
        }
    }

    pub fn takes_prefix(&self) -> bool {
        PREFIXED.contains(&self.axis.unit.as_str())
    }

    /// The factor and prefix that all ticks of an evenly divided axis share.
    pub fn shared_prefix(&self) -> (f64, &'static str) {
        if self.scale.goes_by_decades() || !self.takes_prefix() {
            return (1.0, "");
        }
        let size = self.scale.low.abs().max(self.scale.high.abs());
        match with_prefix(size, 6) {
            (_, "") => (1.0, ""),
            (number, prefix) => (
                10f64.powf((size / number.parse().unwrap_or(size)).log10().round()),
                prefix,
            ),
        }
    }

    /// Ticks, no two of them closer than the fraction `gap` of the axis.
    pub fn ticks(&self, gap: f64) -> Vec<Tick> {
        let names = &self.axis.names;
        if !names.is_empty() {
            let every = ((gap * names.len() as f64).ceil() as usize).max(1);
            let tick = |(i, name): (usize, &String)| Tick {
                value: i as f64,
                label: name.clone(),
            };
            return names.iter().enumerate().step_by(every).map(tick).collect();
        }
        // Fewer than two ticks give no scale, so they may then stand closer.
        let gaps = [1.0, 0.7, 0.45].map(|share| gap.min(0.4) * share);
        let tries = gaps.map(|gap| self.scale.ticks(gap, &self.axis.unit));
        let values = tries.iter().find(|it| it.len() > 1).unwrap_or(&tries[2]);
        let factor = self.shared_prefix().0;
        let tick = |&value: &f64| {
            let label = match self.scale.goes_by_decades() && self.takes_prefix() {
                true => {
                    let (number, prefix) = with_prefix(value, 3);
                    number + &prefix.replace('u', "µ")
                }
                // Small numbers are written with an exponent, and then all should be.
                false if self.scale.goes_by_decades() && self.scale.low < 1e-4 => {
                    format!("{value:.0e}").replace('-', "−")
                }
                false => significant(value / factor, 9).replace('-', "−"),
            };
            Tick { value, label }
        };
        values.iter().map(tick).collect()
    }
}
