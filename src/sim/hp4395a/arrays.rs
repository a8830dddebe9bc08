//! The 4395A's data arrays, from raw readings to the displayed trace.

use std::f64::consts::TAU;

use super::calibrate::calibration_required;
use super::channel::Channel;
use super::{Hp4395a, Mode, wrong_mode};
use crate::rf::{Complex, OPEN_CIRCUIT_OHMS, decibels, impedance_of};
use crate::sim::Quirk;
use crate::sim::correction::Correction;
use crate::sim::instrument::{Chassis, pairs};
use crate::sim::syntax::{Complaint, Reply, block, say, scientific};

impl Hp4395a {
    pub(super) fn array(&mut self, header: &str, chassis: &mut Chassis) -> Reply {
        let values = match header {
            "OUTPSWPRM" => self.channel().frequencies(),
            "OUTPCALC1" | "OUTPCALC2" | "OUTPCALC3" => match &self.channel().correction {
                Some((_, Correction::Reflection(_, terms))) => {
                    let term = terms.terms()[usize::from(header.as_bytes()[8] - b'1')];
                    pairs(term.values().iter().copied())
                }
                _ => return Err(calibration_required()),
            },
            "OUTPDTRC" if self.channel().mode == Mode::Spectrum && self.analysed.is_none() => {
                if self.continuous {
                    self.acquire(chassis);
                }
                self.channel().levels()
            }
            "OUTPRAW1" | "OUTPDATA" | "OUTPDTRC" => {
                let analysed = self.analysed.filter(|_| header == "OUTPDTRC");
                let index = analysed.unwrap_or(self.active);
                let channel = &self.channels[index];
                if channel.mode == Mode::Spectrum {
                    return Err(wrong_mode());
                }
                let unread = channel.free_ran && channel.raw.is_none();
                if self.continuous || (unread && !chassis.status.is_busy()) {
                    self.acquire(chassis);
                }
                let channel = &self.channels[index];
                let unswept = || vec![0.0; 2 * channel.frequencies().len()];
                channel.trace(header, chassis).unwrap_or_else(unswept)
            }
            _ => return Err(Complaint::undefined()),
        };
        match self.form {
            4 => say(values
                .iter()
                .map(|&value| scientific(value, 17, 2))
                .collect::<Vec<_>>()
                .join(",")),
            form => Ok(Some(block(&values, form == 2, false, 6))),
        }
    }
}

impl Channel {
    /// What it measures, with its calibration if that is on and `corrected`; none if it has not swept.
    pub fn calibrated(&self, corrected: bool) -> Option<Vec<Complex>> {
        let raw = self.raw.as_ref()?;
        let correction = self.correction.as_ref();
        let correction = correction.filter(|_| corrected && self.settings.is_on("CORR"));
        let corrected = correction.and_then(|(_, it)| it.apply(&self.frequencies(), raw));
        let matrices = corrected.as_ref().unwrap_or(raw).iter();
        // An input by itself is not divided by the reference, so it follows the source.
        let level = Complex::from(10f64.powf(self.settings.get("POWE") / 20.0));
        Some(match (&*self.settings.choice("MEAS"), self.entry()) {
            ("R", _) => matrices.map(|_| level).collect(),
            ("A" | "B", entry) => matrices.map(|s| level * s.entries()[entry]).collect(),
            (_, entry) => matrices.map(|s| s.entries()[entry]).collect(),
        })
    }

    fn trace(&self, header: &str, chassis: &Chassis) -> Option<Vec<f64>> {
        let impedance = self.mode == Mode::Impedance;
        // In the impedance mode, even the raw array is calibrated.
        let data = self.calibrated(header != "OUTPRAW1" || impedance)?;
        let points = data.into_iter().zip(self.frequencies());
        let moved = |(value, hz)| self.compensated(self.extended(value, hz), hz);
        Some(match header {
            "OUTPRAW1" => pairs(points.map(|(value, _)| value)),
            "OUTPDATA" => {
                let late = chassis.has(Quirk::LateExtension);
                let held = points.map(|(value, hz)| match late {
                    true => self.compensated(value, hz),
                    false => moved((value, hz)),
                });
                match impedance && chassis.has(Quirk::OhmsArray) {
                    true => pairs(held.map(impedance_of)),
                    false => pairs(held),
                }
            }
            _ => {
                let show = display(self, chassis.has(Quirk::StaleDisplay));
                let shown = points.flat_map(|(value, hz)| show(moved((value, hz)), hz));
                shown.map(bounded).collect()
            }
        })
    }
}

fn bounded(value: f64) -> f64 {
    if value.is_nan() {
        0.0
    } else {
        value.clamp(-OPEN_CIRCUIT_OHMS, OPEN_CIRCUIT_OHMS)
    }
}

/// Turns a data point at a frequency into the displayed value and its auxiliary.
fn display(channel: &Channel, stale: bool) -> impl Fn(Complex, f64) -> [f64; 2] {
    let (settings, mode) = (&channel.settings, channel.mode);
    let [measures, format, conversion, unit] =
        ["MEAS", "FMT", "CONV", "PHAU"].map(|name| settings.choice(name));
    let measures = if stale {
        channel.swept_as.clone()
    } else {
        measures
    };
    let [gain, offset] = ["DATGAIN", "DATOVAL"].map(|name| settings.get(name));
    let angle = move |value: Complex| {
        if unit == "DEG" {
            value.arg().to_degrees()
        } else {
            value.arg()
        }
    };
    move |data, hz| {
        let value = match &*conversion {
            "ZREF" => impedance_of(data),
            "ZTRA" => 100.0 * (1.0 - data) / data,
            _ => data,
        };
        let (z, omega) = (impedance_of(data), TAU * hz);
        let y = z.inv();
        let shown = match (mode, &*format, &*measures) {
            (_, "SMITH" | "POLA" | "ADMIT", _) => return [value.re, value.im],
            (_, "COMP", name) => {
                let value = if name.starts_with("RC") {
                    data
                } else if name.starts_with('A') {
                    y
                } else {
                    z
                };
                return [value.re, value.im];
            }
            (_, "LOGM", _) => decibels(value),
            (_, "PHAS", _) => angle(value),
            (_, "LINM", _) => value.norm(),
            (_, "SWR", _) => (1.0 + value.norm()) / (1.0 - value.norm()),
            (_, "REAL", _) => value.re,
            (Mode::Network, _, _) => value.im,
            (_, _, "IMAG") => z.norm(),
            (_, _, "IPH") => angle(z),
            (_, _, "IRE" | "RS") => z.re,
            (_, _, "IIM") => z.im,
            (_, _, "AMAG") => y.norm(),
            (_, _, "APH") => angle(y),
            (_, _, "ARE") => y.re,
            (_, _, "AIM") => y.im,
            (_, _, "RCM") => data.norm(),
            (_, _, "RCPH") => angle(data),
            (_, _, "RCR") => data.re,
            (_, _, "RCIM") => data.im,
            (_, _, "CP") => y.im / omega,
            (_, _, "CS") => -1.0 / (omega * z.im),
            (_, _, "LP") => -1.0 / (omega * y.im),
            (_, _, "LS") => z.im / omega,
            (_, _, "RP") => 1.0 / y.re,
            (_, _, "D") => z.re / z.im.abs(),
            _ => z.im.abs() / z.re,
        };
        [gain * (shown - offset), 0.0]
    }
}
