//! What was measured on the wiring, in the form in which a fit reads it.

use crate::rf::statistics::{median, rms};
use crate::rf::{
    self, Complex, Grid, Impedance, Provenance, REFERENCE_OHMS, Trace, Transmission, TwoPort,
};

/// The noise is estimated over runs of this many points.
const NOISE_POINTS: usize = 40;

/// A measurement between two nodes, or at one, with 50 ohm at each port and nothing else added.
#[derive(Debug, Clone, PartialEq)]
pub struct Observation {
    pub(super) nodes: Vec<String>,
    pub(super) grid: Grid,
    /// The first is the one that figures in dB are about.
    pub(super) curves: Vec<Curve>,
    pub(super) provenance: Provenance,
}

/// What a curve holds of an S-parameter.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Reading {
    Whole,
    Magnitude,
    /// |Z|/(|Z| + 50 ohm), which stays bounded through a resonance.
    Ohms,
}

impl Reading {
    /// The reading of `s`, and what a change of `s` is multiplied by. A real reading changes by
    /// the real part of that product.
    pub fn of(self, s: Complex) -> (Complex, Complex) {
        let direction = |value: Complex| value.conj() / value.norm().max(1e-300);
        match self {
            Self::Whole => (s, Complex::ONE),
            Self::Magnitude => (s.norm().into(), direction(s)),
            Self::Ohms => {
                let (plus, minus) = (1.0 + s, 1.0 - s);
                let sum = plus.norm() + minus.norm();
                let slope = direction(plus) * minus.norm() + direction(minus) * plus.norm();
                ((plus.norm() / sum).into(), slope / (sum * sum))
            }
        }
    }

    /// The real numbers in one reading.
    pub fn rows(self) -> usize {
        if self == Self::Whole { 2 } else { 1 }
    }
}

/// One S-parameter against frequency.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Curve {
    /// The positions of its two ports.
    pub ports: [usize; 2],
    pub reading: Reading,
    pub values: Vec<Complex>,
    /// The RMS noise of each value. A sweep too coarse for the curve makes it too high.
    pub noise: Vec<f64>,
    /// The RMS of the values around each, which a misfit is measured against.
    pub level: Vec<f64>,
}

impl Curve {
    fn new(ports: [usize; 2], reading: Reading, values: Vec<Complex>) -> Self {
        let reach = values.len() / 100 + 1;
        // A reflection near zero is a good match, and not a fade whose every dB counts.
        let is_reflection = ports[0] == ports[1] && reading != Reading::Ohms;
        let least = if is_reflection { 0.5 } else { 1e-15 };
        let level = (0..values.len()).map(|i| {
            let around = &values[i.saturating_sub(reach)..values.len().min(i + reach + 1)];
            let thinned = around.iter().step_by(reach / 10 + 1);
            rms(thinned.map(|value| value.norm())).max(least)
        });
        Self {
            ports,
            reading,
            noise: noise(&values, reading),
            level: level.collect(),
            values,
        }
    }

    /// The level, or more where the noise is over 3 % of it, so that noise is never a large misfit.
    pub fn scale(&self, point: usize) -> f64 {
        self.level[point].hypot(self.noise[point] / 0.03)
    }

    /// What [`decibels`](Self::decibels) are of.
    pub fn quantity(&self) -> &'static str {
        match self.reading {
            _ if self.ports[0] != self.ports[1] => "|S21|",
            Reading::Magnitude => "|S11|",
            Reading::Whole | Reading::Ohms => "|Z|",
        }
    }

    /// The magnitude in dB that a reading stands for: that of S21 for a channel, and that of the
    /// impedance for a reflection, unless only its own magnitude is known.
    pub fn decibels(&self, reading: Complex) -> f64 {
        rf::decibels(match self.reading {
            Reading::Whole if self.ports[0] == self.ports[1] => rf::impedance_of(reading),
            Reading::Whole | Reading::Magnitude => reading,
            Reading::Ohms => REFERENCE_OHMS * reading / (1.0 - reading),
        })
    }
}

/// From the median of the fourth differences, which a smooth curve hardly enters.
pub(super) fn noise(values: &[Complex], reading: Reading) -> Vec<f64> {
    let fourth = |v: &[Complex]| (v[0] + v[4] - 4.0 * (v[1] + v[3]) + 6.0 * v[2]).norm();
    let median_over_rms = if reading.rows() == 2 { 0.8326 } else { 0.6745 };
    let runs = (values.len() / NOISE_POINTS).max(1);
    let of_run = |run: usize| {
        let part = &values[run * values.len() / runs..(run + 1) * values.len() / runs];
        let size = median(part.windows(5).map(fourth)) / (70f64.sqrt() * median_over_rms);
        std::iter::repeat_n(size.max(0.0), part.len())
    };
    (0..runs).flat_map(of_run).collect()
}

impl Observation {
    /// All four S-parameters, with port 1 at `from`.
    pub fn two_port(from: &str, to: &str, measured: &TwoPort, provenance: Provenance) -> Self {
        let all = measured.matrices();
        let is_measured = |values: &[Complex]| values.iter().any(|s| s.norm_sqr() > 1e-20);
        let [s11, s12, s21, s22] = [0, 1, 2, 3].map(|k| {
            let values: Vec<Complex> = all.iter().map(|s| s.entries()[k]).collect();
            // An analyzer that drives one port only writes zeros for what it has not measured.
            is_measured(&values).then_some(values)
        });
        let through = match (s21, s12) {
            (Some(a), Some(b)) => Some(a.iter().zip(b).map(|(a, b)| 0.5 * (a + b)).collect()),
            (a, b) => a.or(b),
        };
        let curves = [([0, 1], through), ([0, 0], s11), ([1, 1], s22)].into_iter();
        let curves = curves.filter_map(|(ports, it)| Some(Curve::new(ports, Reading::Whole, it?)));
        Self::new(&[from, to], measured.grid(), curves.collect(), provenance)
    }

    /// S21 with its phase.
    pub fn channel(
        from: &str,
        to: &str,
        s21: &Trace<Transmission>,
        provenance: Provenance,
    ) -> Self {
        let curve = Curve::new([0, 1], Reading::Whole, s21.values().to_vec());
        Self::new(&[from, to], s21.grid(), vec![curve], provenance)
    }

    /// The impedance at an outlet, with its phase.
    pub fn impedance(at: &str, ohms: &Trace<Impedance>, provenance: Provenance) -> Self {
        let curve = Curve::new(
            [0, 0],
            Reading::Whole,
            ohms.to_reflection().values().to_vec(),
        );
        Self::new(&[at], ohms.grid(), vec![curve], provenance)
    }

    /// The same with every phase left out: |S21| of a channel, or |Z| at an outlet.
    #[must_use]
    pub fn without_phase(self) -> Self {
        let reading = [Reading::Ohms, Reading::Magnitude][self.nodes.len() - 1];
        self.read_as(reading)
    }

    /// The magnitude of the reflection at an outlet, against 50 ohm. Its phase is left out.
    pub fn return_loss(at: &str, s11: &Trace<rf::Reflection>, provenance: Provenance) -> Self {
        Self::impedance(at, &s11.to_impedance(), provenance).read_as(Reading::Magnitude)
    }

    fn read_as(mut self, reading: Reading) -> Self {
        for curve in &mut self.curves {
            if curve.reading == Reading::Whole {
                let values = curve.values.iter().map(|&s| reading.of(s).0).collect();
                *curve = Curve::new(curve.ports, reading, values);
            }
        }
        self
    }

    fn new(nodes: &[&str], grid: &Grid, curves: Vec<Curve>, provenance: Provenance) -> Self {
        Self {
            nodes: nodes.iter().map(|&node| node.into()).collect(),
            grid: grid.clone(),
            curves,
            provenance,
        }
    }

    /// Where it was measured, as in `from A to B` or `at A`.
    pub fn name(&self) -> String {
        match &self.nodes[..] {
            [at] => format!("at {at}"),
            nodes => format!("from {}", nodes.join(" to ")),
        }
    }
}
