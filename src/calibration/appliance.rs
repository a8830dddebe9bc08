//! The appliance behind the sweeps of Z_T.

use super::deembed::alone;
use super::estimate::Finding;
use super::propagation::admittance_by_reflection;
use super::scatter::{Outliers, Scatter, middle};
use super::separation::{Separation, separate};
use super::variation::{Repeats, Variation};
use super::{
    Baseline, Covariance, Error, Estimate, RELIABLE_WITHIN, STATE_RELIABLE_WITHIN, Source, Trust,
    TwoStates, admittance_of,
};
use crate::rf::{Complex, Magnitude, Raw, Trace, impedance_of};

/// A change of the appliance by less than this fraction counts as noise.
const MATERIAL: f64 = 0.01;
/// So does a change of the reflection by less than this, which an analyzer's drift can cause.
const STABILITY: f64 = 5e-4;
/// Sweeps of Z_T whose variance is this many times the bench's hold the appliance's emission.
const EMITTING: f64 = 4.0;
/// The fewest points from which a lone sweep's roughness is believed over the noise of Z_R.
const CLOSELY_SPACED: usize = 100;

/// Z_T at one point, as a corrected reflection.
#[derive(Clone, Copy)]
struct Total {
    reflection: Complex,
    noise: (Source, Covariance),
    swing: Option<(f64, f64)>,
}

impl Baseline {
    /// The appliance behind these Z_T sweeps. A burst in one of three or more is left out. If the
    /// appliance switches and the sweeps are enough, the result holds both of its
    /// [states](Estimate::two_states). A lone sweep is taken to be as noisy as those of Z_R were.
    pub fn estimate(&self, total: &[Trace<Raw>]) -> Result<Estimate, Error> {
        self.grid().require(Trace::mean(total)?.grid())?;
        let repeats: Vec<Repeats> = (0..self.points.len())
            .map(|i| self.repeats(total, i))
            .collect();
        let variation = Variation::of(&repeats);
        let outliers = match variation.anywhere() || variation.suspected(total.len()) {
            true => Outliers::Kept,
            false => Outliers::Rejected,
        };
        let scatter = Scatter::of(total, &self.terms(), outliers)?;
        let borrowed = scatter.repeats == 1 && self.before.repeats > 1;
        let point = |(i, &reading): (usize, &Complex)| {
            let (terms, own) = (self.points[i].terms, scatter.noise[i]);
            let reflection = terms.correct(reading);
            let gain = terms.gain(reflection);
            let emits = |raw: Covariance| raw.through(gain).power() > EMITTING * repeats[i].noise;
            let rough = self.points.len() > CLOSELY_SPACED && emits(own.single);
            let (source, noise) = match () {
                _ if variation.varying[i] => (Source::Variation, own.single),
                _ if borrowed && !rough => {
                    (Source::TotalNoise, self.before.noise[i].single + own.own)
                }
                _ if emits(own.single) => (Source::Emission, own.of_mean),
                _ => (Source::TotalNoise, own.of_mean),
            };
            Total {
                reflection,
                noise: (source, noise.through(gain)),
                swing: variation.varying[i].then(|| self.swing(total, i)),
            }
        };
        let totals: Vec<Total> = scatter
            .mean
            .values()
            .iter()
            .enumerate()
            .map(point)
            .collect();
        let known = self.before.known && (borrowed || scatter.known);
        let mut estimate = self.judge(&totals, known.then_some(RELIABLE_WITHIN))?;
        estimate.rejected_readings = scatter.rejected;
        let found = separate(&repeats, self.grid().hz(), &variation.varying);
        estimate.undecided = match &found {
            Some(found) => !found.complete,
            None => variation.anywhere() || variation.suspected(total.len()),
        };
        estimate.two_states = found.map(|found| self.two_states(found)).transpose()?;
        Ok(estimate)
    }

    /// The appliance's admittance behind one Z_T reading at one point.
    pub(crate) fn admittance(&self, point: usize, reading: Complex) -> Complex {
        admittance_of(self.impedance(point, self.points[point].terms.correct(reading)))
    }

    /// The appliance's impedance behind a corrected reflection.
    fn impedance(&self, point: usize, total: Complex) -> Complex {
        let leads = self
            .layout
            .remaining_leads()
            .impedances(self.points[point].hz);
        let [z_r, z_t] = [self.reference().values()[point], impedance_of(total)]
            .map(|ohms| self.points[point].change.undo(ohms));
        alone(z_r, z_t, leads)
    }

    fn repeats(&self, total: &[Trace<Raw>], point: usize) -> Repeats {
        let terms = self.points[point].terms;
        let corrected = total
            .iter()
            .map(|sweep| terms.correct(sweep.values()[point]));
        let readings: Vec<Complex> = corrected.collect();
        let typical = middle(&readings);
        // Noise is the same for every device either as it is read or as it is corrected,
        // depending on the analyzer; in the other form it may seem far too large.
        let [raw, corrected] = self.usual_noise[point];
        let appliance = admittance_of(self.impedance(point, typical));
        let material = MATERIAL * (appliance / admittance_by_reflection(typical)).magnitude();
        Repeats {
            readings,
            noise: corrected.min(raw * terms.gain(typical).norm_sqr()),
            material: material.max(STABILITY),
        }
    }

    fn two_states(&self, found: Separation) -> Result<Box<TwoStates>, Error> {
        let state = |k: usize| {
            let total = |(values, &apart): (&[(Complex, Covariance); 2], &bool)| Total {
                reflection: values[k].0,
                noise: (
                    if apart {
                        Source::TotalNoise
                    } else {
                        Source::Variation
                    },
                    values[k].1,
                ),
                swing: None,
            };
            let totals: Vec<Total> = found
                .values
                .iter()
                .zip(&found.separated)
                .map(total)
                .collect();
            self.judge(&totals, self.before.known.then_some(STATE_RELIABLE_WITHIN))
        };
        Ok(Box::new(TwoStates {
            states: [state(0)?, state(1)?],
            separated: found.separated,
            duty: found.duty,
            between: found.between,
        }))
    }

    /// The appliance for these values of Z_T. A point is reliable `within` that fraction, if any.
    fn judge(&self, totals: &[Total], within: Option<f64>) -> Result<Estimate, Error> {
        let ohms = |(i, total): (usize, &Total)| self.impedance(i, total.reflection);
        let impedance = Trace::new(
            self.grid().clone(),
            totals.iter().enumerate().map(ohms).collect(),
        )?;
        let failed = self
            .verification()
            .map_or(&[][..], |found| &found.failed_bands);
        let trust = |(i, total): (usize, &Total)| {
            let (point, z) = (&self.points[i], impedance.values()[i]);
            let (admittance, budget) = point.appliance(
                &self.layout,
                admittance_of(z),
                total.reflection,
                total.noise,
            );
            let verified = !failed.iter().any(|band| band.contains(point.hz));
            let finding = Finding {
                impedance: z,
                // At the socket Z_R is an open, and the LISN is inside the calibration.
                bench_ohms: self.reference().values()[i]
                    .magnitude()
                    .min(2.0 * self.layout.lisn_resistance),
                admittance,
                budget,
                swing: total.swing,
            };
            Trust::judge(finding, within.filter(|_| verified))
        };
        let z_t = totals.iter().map(|total| impedance_of(total.reflection));
        Ok(Estimate {
            reference: self.reference().clone(),
            total: Trace::new(self.grid().clone(), z_t.collect())?,
            trust: totals.iter().enumerate().map(trust).collect(),
            impedance,
            plane: self.layout.plane,
            contacts: self.contacts(),
            verification: self.verification().cloned(),
            rejected_readings: 0,
            two_states: None,
            undecided: false,
        })
    }

    /// The least and the greatest |Z_EST| in single sweeps; for a lone one, over five points.
    fn swing(&self, sweeps: &[Trace<Raw>], point: usize) -> (f64, f64) {
        let reach = if sweeps.len() == 1 { 2 } else { 0 };
        let near = point.saturating_sub(reach)..(point + reach + 1).min(self.points.len());
        let seen = sweeps
            .iter()
            .flat_map(|sweep| near.clone().map(|i| self.admittance(i, sweep.values()[i])));
        let sizes = seen.map(|siemens| admittance_of(siemens).magnitude());
        sizes.fold((f64::INFINITY, 0.0), |(low, high), size| {
            (low.min(size), size.max(high))
        })
    }
}
