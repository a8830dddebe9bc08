//! How well a network matches each measurement.

use serde::Serialize;

use super::stage::{Adjustable, Position, Residual, Stage, Usable};
use crate::network::Error;
use crate::rf::quantity::significant;
use crate::rf::statistics::rms;
use crate::rf::{Band, Doubt, DoubtKind};

/// A fit that is off by more than this, in RMS, is poor.
const POOR_DB: f64 = 2.0;
/// So is one whose phases or reflections leave more than this share of the values.
const POOR_SHARE: f64 = 0.3;

/// Every frequency at which wiring is of interest.
const EVERYWHERE: Band = Band::new(0.0, 1e9);

/// A point counts towards a figure in dB if it is this many times its noise.
const CLEAR_OF_NOISE: f64 = 5.0;

/// Whether the wiring as described explains a measurement. A worse verdict is the greater.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// Nothing but noise is left.
    Good,
    /// The fit is within 2 dB RMS, but what it leaves is more than noise, or it needs values
    /// far beyond their tolerances.
    Approximate,
    /// The wiring as described cannot explain it.
    Poor,
}

/// One measurement against the network, before and after the fit.
///
/// Levels in dB are those of S21 for a channel, and of the impedance for an outlet.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Agreement {
    /// Where it was measured.
    pub name: String,
    /// The node of each port.
    pub nodes: Vec<String>,
    /// What the levels are of: `|S21|`, `|Z|` or `|S11|`.
    pub quantity: &'static str,
    /// How many points were fitted: those that are reliable.
    pub points: usize,
    /// How well it is explained.
    pub verdict: Verdict,
    /// The RMS difference in dB before the fit, over the points that stand clear of the noise.
    pub before_rms_db: f64,
    /// The same after the fit.
    pub after_rms_db: f64,
    /// The RMS of what the fit leaves, phase included, as a share of the values: for a two-port,
    /// that of the worst of its S-parameters.
    pub residual: f64,
    /// The points at which the network is known, reliable or not.
    #[serde(skip)]
    pub frequency_hz: Vec<f64>,
    /// The measured level at each.
    #[serde(skip)]
    pub measured_db: Vec<f64>,
    /// The network's level before the fit.
    #[serde(skip)]
    pub before_db: Vec<f64>,
    /// Its level after the fit.
    #[serde(skip)]
    pub after_db: Vec<f64>,
}

impl Residual<'_> {
    fn measured_db(&self) -> impl Iterator<Item = f64> {
        let curve = self.curve;
        self.points.iter().map(|&i| curve.decibels(curve.values[i]))
    }

    fn model_db(&self) -> impl Iterator<Item = f64> {
        let (curve, points) = (self.curve, self.points.iter().zip(&self.values));
        points.map(|(&i, residual)| curve.decibels(curve.values[i] + residual))
    }

    /// Over the points that stand clear of the noise, or over all if those are few.
    pub(super) fn rms_db(&self) -> f64 {
        let is_clear = |&i: &usize| self.curve.level[i] > CLEAR_OF_NOISE * self.curve.noise[i];
        let few = 10 * self.points.iter().copied().filter(is_clear).count() < self.points.len();
        let differences = self.model_db().zip(self.measured_db()).zip(self.points);
        let counted = differences.filter(|(_, point)| few || is_clear(point));
        rms(counted.map(|((model, measured), _)| model - measured))
    }
}

impl Agreement {
    pub(super) fn of_each(
        model: &Adjustable,
        data: &[Usable],
        fitted: &Position,
    ) -> Result<Vec<Self>, Error> {
        let agreement = |usable: &Usable| {
            let (used, mut known) = ([usable.clone()], [usable.clone()]);
            known[0].points = usable.known.clone();
            let used = Stage::new(model, &used, f64::INFINITY, usize::MAX)?;
            let known = Stage::new(model, &known, f64::INFINITY, usize::MAX)?;
            let guess = Position::zeros(fitted.len());
            let (before, after) = (used.trial(guess.clone())?, used.trial(fitted.clone())?);
            let shown = [known.trial(guess)?, known.trial(fitted.clone())?];
            let [shown_before, shown_after] = shown.each_ref().map(|it| &it.residuals[0][0]);
            let (all, hz) = (&after.residuals[0], usable.observation.grid.hz());
            let share = |it: &Residual| rms(it.relative().map(|value| value.norm()));
            let (after_rms_db, residual) =
                (all[0].rms_db(), all.iter().map(share).fold(0.0, f64::max));
            Ok(Self {
                name: usable.observation.name(),
                nodes: usable.observation.nodes.clone(),
                quantity: all[0].curve.quantity(),
                points: usable.points.len(),
                verdict: match after_rms_db <= POOR_DB && residual <= POOR_SHARE {
                    true if all.iter().all(Residual::is_noise) => Verdict::Good,
                    true => Verdict::Approximate,
                    false => Verdict::Poor,
                },
                before_rms_db: before.residuals[0][0].rms_db(),
                after_rms_db,
                residual,
                frequency_hz: usable.known.iter().map(|&i| hz[i]).collect(),
                measured_db: shown_after.measured_db().collect(),
                before_db: shown_before.model_db().collect(),
                after_db: shown_after.model_db().collect(),
            })
        };
        data.iter().map(agreement).collect()
    }

    /// After a poor fit, nothing that the network gives can be relied on, at any frequency.
    pub(super) fn doubt(&self) -> Option<Doubt> {
        let [db, percent] = [self.after_rms_db, 100.0 * self.residual].map(|it| significant(it, 2));
        let (name, kind) = (&self.name, DoubtKind::Model);
        let left = format!("the best fit is {db} dB RMS off, and leaves {percent} % of the values");
        match self.verdict {
            Verdict::Good => None,
            Verdict::Approximate => Some(Doubt::remark(
                kind,
                format!(
                    "the wiring as described does not fully explain the measurement {name}: {left}, which is more than noise; a branch or a load may be missing, or a cable may not be uniform"
                ),
            )),
            Verdict::Poor => Some(Doubt::over(
                kind,
                vec![EVERYWHERE],
                format!(
                    "the wiring as described cannot explain the measurement {name}: {left}; do not trust the fitted values, and look for a missing branch or load, or for tolerances that are too tight"
                ),
            )),
        }
    }
}
