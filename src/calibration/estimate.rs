//! An appliance's impedance, and how far each point of it can be trusted.

use super::{Budget, Covariance, Source, admittance_of};
use crate::rf::statistics::{mean, percentile};
use crate::rf::{Band, Complex, Doubt, DoubtKind, Grid, Impedance, Trace};

/// A point is reliable if its 95 % region lies within this fraction of its value.
pub const RELIABLE_WITHIN: f64 = 0.1;

/// How far one point of an [`Estimate`] can be trusted.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Trust {
    /// Covariance of the admittance, in S².
    pub admittance: Covariance,
    /// Covariance of the impedance, in ohm². It means little where the point is not reliable.
    pub impedance: Covariance,
    /// The longer half-axis of the 95 % region, over the value.
    pub relative: f64,
    /// Whether the value is one to believe.
    pub reliable: bool,
    /// At an unreliable point, what |Z| is known to be above, in ohms.
    pub lower_bound: Option<f64>,
    /// Where the appliance changes from sweep to sweep, the least and the greatest |Z| seen.
    pub swing: Option<(f64, f64)>,
    /// The sources of the uncertainty.
    pub budget: Budget,
}

/// The result of the Z_R/Z_T method.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// Z_R; the mean of the first and the last measurement, if there were two.
    pub reference: Trace<Impedance>,
    /// Z_T.
    pub total: Trace<Impedance>,
    /// Z_EST, the appliance alone.
    pub impedance: Trace<Impedance>,
    /// One entry for each frequency.
    pub trust: Vec<Trust>,
}

impl Trust {
    pub(super) fn judge(
        z: Complex,
        z_r: Complex,
        admittance: Covariance,
        budget: Budget,
        swing: Option<(f64, f64)>,
        scatter_known: bool,
    ) -> Self {
        let (y, radius) = (admittance_of(z), admittance.radius95());
        let relative = radius / y.norm();
        let active = y.re < -(3.0 * radius + 0.02 * y.norm());
        // Rounding alone leaves this much of the bench's own admittance behind.
        let resolved = y.norm() * z_r.norm() > 1e-9;
        let judged = scatter_known && swing.is_none() && !active;
        let reliable = judged && resolved && relative <= RELIABLE_WITHIN;
        // Errors are linear in Y for a high impedance, and in Z for a low one.
        let bound = if z.norm() > z_r.norm() {
            1.0 / (y.norm() + radius)
        } else {
            z.norm() * (1.0 - relative)
        };
        let lower_bound = (judged && !reliable && bound > 0.0).then_some(bound);
        Self {
            admittance,
            impedance: admittance.through(z * z),
            relative,
            reliable,
            lower_bound,
            swing,
            budget,
        }
    }

    /// The 95 % interval of |Z|, given the value `z` of this point. Its top may be infinite.
    pub fn magnitude_interval(&self, z: Complex) -> (f64, f64) {
        let (low, high) = self.admittance.magnitude_interval(admittance_of(z));
        (1.0 / high, 1.0 / low)
    }

    /// The half-width of the 95 % interval of the phase of `z`, in degrees; at most 180.
    pub fn phase_uncertainty(&self, z: Complex) -> f64 {
        match self.relative < 1.0 {
            true => (1.96 * self.admittance.through(z).u_im())
                .min(1.0)
                .asin()
                .to_degrees(),
            false => 180.0,
        }
    }
}

impl Estimate {
    /// The frequencies.
    pub fn grid(&self) -> &Grid {
        self.impedance.grid()
    }

    /// The bands in which every point is reliable.
    pub fn trusted_bands(&self) -> Vec<Band> {
        self.grid().bands_where(|i| self.trust[i].reliable)
    }

    /// The bands in which the appliance changed from sweep to sweep.
    pub fn varying_bands(&self) -> Vec<Band> {
        self.grid().bands_where(|i| self.trust[i].swing.is_some())
    }

    /// Where the impedance cannot be trusted, for [`Provenance::judged`](crate::rf::Provenance::judged).
    pub fn doubts(&self) -> Vec<Doubt> {
        let unreliable = Doubt::at_points(
            DoubtKind::Unreliable,
            self.grid(),
            |i| !self.trust[i].reliable,
            |bands| match self.trust.iter().any(|trust| trust.reliable) {
                true => format!("the impedance is not reliable at {bands}"),
                false => "no point of this impedance is reliable; do not use its values".into(),
            },
        );
        let varying = self
            .variation_warning()
            .map(|warning| Doubt::over(DoubtKind::Varying, self.varying_bands(), warning));
        unreliable.into_iter().chain(varying).collect()
    }

    /// A warning, if the appliance changes with time.
    pub fn variation_warning(&self) -> Option<String> {
        let bands = self.varying_bands();
        (!bands.is_empty()).then(|| {
            format!(
                "the appliance's impedance varies with time ({}): its sweeps scatter far more than the bench's noise, as when a supply switches with the mains cycle or emits strongly. Their mean is not a true impedance, so these points are marked unreliable; `measure cycle` separates the states",
                Band::list(&bands)
            )
        })
    }

    /// The relative 95 % uncertainty that `fraction` of the points stay within; 1 gives the worst.
    pub fn relative_uncertainty(&self, fraction: f64) -> f64 {
        percentile(self.trust.iter().map(|trust| trust.relative), fraction)
    }

    /// The worst relative 95 % uncertainty that would remain after endless repeats of Z_T.
    pub(crate) fn floor_without_total_noise(&self) -> f64 {
        let rest = |trust: &Trust| {
            trust.relative
                * (1.0 - trust.budget.share(Source::TotalNoise))
                    .max(0.0)
                    .sqrt()
        };
        self.trust.iter().map(rest).fold(0.0, f64::max)
    }

    /// Each source's mean share of the variance, largest first. If some points are unreliable,
    /// only those are counted, as they are the ones to improve.
    pub fn budget(&self) -> Vec<(Source, f64)> {
        let all_reliable = self.trust.iter().all(|trust| trust.reliable);
        let counted = self
            .trust
            .iter()
            .filter(|trust| all_reliable || !trust.reliable);
        let share = |source| {
            (
                source,
                mean(counted.clone().map(|trust| trust.budget.share(source))),
            )
        };
        let mut shares: Vec<_> = Source::ALL
            .into_iter()
            .map(share)
            .filter(|(_, share)| *share > 0.0)
            .collect();
        shares.sort_by(|a, b| b.1.total_cmp(&a.1));
        shares
    }

    /// The same with no point marked reliable, for sweeps that were never calibrated.
    pub(crate) fn uncalibrated(mut self) -> Self {
        self.trust
            .iter_mut()
            .for_each(|trust| (trust.reliable, trust.lower_bound) = (false, None));
        self
    }
}
