//! An appliance's impedance, and how far each point of it can be trusted.

use super::{Budget, Contacts, Covariance, Plane, Source, Verification, admittance_of};
use crate::rf::statistics::percentile;
use crate::rf::{Band, Complex, Doubt, DoubtKind, Grid, Impedance, Magnitude, Trace};

/// A point is reliable if its 95 % region lies within this fraction of its value.
pub const RELIABLE_WITHIN: f64 = 0.1;

/// The same for one of [`TwoStates`]. It is stricter, because what matters there is how the states
/// differ, and over much of the band they differ by less than a tenth.
pub const STATE_RELIABLE_WITHIN: f64 = 0.04;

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
    /// Where the standards went.
    pub plane: Plane,
    /// The scatter of the contacts, if it was measured.
    pub contacts: Option<Contacts>,
    /// How the verification standard came out, if one was measured.
    pub verification: Option<Verification>,
    /// How many readings of Z_T were left out as bursts.
    pub rejected_readings: usize,
    /// Each state, if the appliance switches between two and the sweeps were enough to tell them
    /// apart. Where it does, [`impedance`](Self::impedance) is only a mixture of them.
    pub two_states: Option<Box<TwoStates>>,
    /// Whether more sweeps would show better if the appliance switches, or between what.
    pub(crate) undecided: bool,
}

/// An appliance that switches between two impedances, as a rectifier does twice in each cycle of
/// the mains.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct TwoStates {
    /// The longer state and the briefer one, each over the whole band.
    pub states: [Estimate; 2],
    /// At each frequency, whether both were seen apart. Elsewhere they are alike, or one is
    /// missing and is estimated from the neighbours, with an uncertainty to match.
    pub separated: Vec<bool>,
    /// The briefer state's share of the time.
    pub duty: f64,
    /// The share of the readings that were in neither state: mostly those taken during a change.
    pub between: f64,
}

/// What was found at one point, before it is judged.
pub(super) struct Finding {
    pub impedance: Complex,
    /// The size of the impedance that the appliance is measured against.
    pub bench_ohms: f64,
    pub admittance: Covariance,
    pub budget: Budget,
    pub swing: Option<(f64, f64)>,
}

impl TwoStates {
    /// A warning, if the briefer state may never have been seen whole.
    fn doubt(&self) -> Option<Doubt> {
        // Each pulse spoils the readings of one window at each end, and half of those count
        // towards the duty. Once the window outlasts the pulse, no reading is of it alone.
        (self.between > 1.3 * self.duty).then(|| {
            let message = format!(
                "{:.0} % of the readings fell between the two states, so the briefer one may be shorter than a reading, and differ more than is shown; measure again with a wider bandwidth",
                100.0 * self.between
            );
            Doubt::remark(DoubtKind::Varying, message)
        })
    }
}

impl Trust {
    /// The point is reliable if its region is `within` that fraction. With none, it cannot be.
    pub(super) fn judge(finding: Finding, within: Option<f64>) -> Self {
        let Finding {
            impedance: z,
            bench_ohms,
            admittance,
            budget,
            swing,
        } = finding;
        let (y, radius) = (admittance_of(z), admittance.radius95());
        let relative = radius / y.magnitude();
        let active = y.re < -(3.0 * radius + 0.02 * y.magnitude());
        // Rounding alone leaves this much of the bench's own admittance behind.
        let resolved = y.magnitude() * bench_ohms > 1e-9;
        let judged = within.is_some() && swing.is_none() && !active;
        let reliable = judged && resolved && within.is_some_and(|limit| relative <= limit);
        // Errors are linear in Y for a high impedance, and in Z for a low one.
        let bound = if z.magnitude() > bench_ohms {
            1.0 / (y.magnitude() + radius)
        } else {
            z.magnitude() * (1.0 - relative)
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
                _ if self.two_states.is_some() => {
                    format!("the mean of the two states is not reliable at {bands}; use the states")
                }
                true => format!("the impedance is not reliable at {bands}"),
                false => "no point of this impedance is reliable; do not use its values".into(),
            },
        );
        let varying = self
            .variation_warning()
            .map(|warning| Doubt::over(DoubtKind::Varying, self.varying_bands(), warning));
        let between = self.two_states.as_deref().and_then(TwoStates::doubt);
        let unsure = (self.undecided && self.varying_bands().is_empty()).then(|| {
            let message = "there are signs of change, but the sweeps are too few to tell whether the appliance switches or emits; take more repeats";
            Doubt::remark(DoubtKind::Procedure, message)
        });
        let remarks = [between, unsure, self.leads_remark()].into_iter().flatten();
        unreliable
            .into_iter()
            .chain(varying)
            .chain(remarks)
            .collect()
    }

    /// A remark, if leads that nobody declared are what costs the most points.
    fn leads_remark(&self) -> Option<Doubt> {
        let lost =
            |trust: &&Trust| !trust.reliable && trust.budget.share(Source::UndeclaredLeads) > 0.5;
        let count = self.trust.iter().filter(lost).count();
        (count * 10 > self.trust.len()).then(|| {
            let message = format!(
                "{count} points are unreliable mostly because the leads between the coupler and the socket are not known; what mends that is {}",
                Source::UndeclaredLeads.remedy()
            );
            Doubt::remark(DoubtKind::Procedure, message)
        })
    }

    /// A warning, if the appliance changes with time.
    pub fn variation_warning(&self) -> Option<String> {
        let bands = self.varying_bands();
        let remedy = match self.two_states {
            Some(_) => "its two states are given apart, and `measure cycle` shows when each occurs",
            None => {
                "these sweeps do not fall into two states; more repeats may separate them, and `measure cycle` follows the change through the mains cycle"
            }
        };
        (!bands.is_empty()).then(|| {
            format!(
                "the appliance's impedance varies with time ({}): the mean of its sweeps is no true impedance there, and is marked unreliable; {remedy}",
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
            let noise = [Source::TotalNoise, Source::Emission].map(|it| trust.budget.share(it));
            trust.relative * (1.0 - noise[0] - noise[1]).max(0.0).sqrt()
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
        let (mut sums, mut count) = ([0.0; Source::ALL.len()], 0.0);
        for trust in counted {
            let each = sums.iter_mut().zip(trust.budget.shares());
            each.for_each(|(sum, share)| *sum += share);
            count += 1.0;
        }
        let mut shares: Vec<_> = Source::ALL
            .into_iter()
            .zip(sums.map(|sum| sum / count))
            .filter(|(_, share)| *share > 0.0)
            .collect();
        shares.sort_by(|a, b| b.1.total_cmp(&a.1));
        shares
    }

    /// Takes away all trust in the points that are `spoilt`, in each state too.
    pub(crate) fn distrust(&mut self, spoilt: &dyn Fn(usize) -> bool) {
        for (_, trust) in self
            .trust
            .iter_mut()
            .enumerate()
            .filter(|(i, _)| spoilt(*i))
        {
            (trust.reliable, trust.lower_bound) = (false, None);
        }
        let states = self
            .two_states
            .iter_mut()
            .flat_map(|found| &mut found.states);
        states.for_each(|state| state.distrust(spoilt));
    }
}
