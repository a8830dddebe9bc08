//! The calibration and Z_R, and from them the appliance behind any sweeps of Z_T.

use std::f64::consts::TAU;

use super::covariance::COVERAGE_SQUARED;
use super::kit::UNCERTAIN;
use super::mains::{self, Change, EmptySocket};
use super::one_port::Terms;
use super::propagation::{Point, admittance_by_reflection};
use super::scatter::{Outliers, Scatter, pooled};
use super::{
    BenchLayout, Contacts, Covariance, Error, ErrorTerms, Kit, Plane, Standard, Verification,
    VerificationStandard, admittance_of,
};
use crate::rf::{Complex, Grid, Impedance, Raw, Trace, impedance_of, reflection_of};

/// The step, in standard uncertainties, of the derivatives with respect to the kit.
const NUDGE: f64 = 1e-3;

/// The calibration and Z_R with their uncertainty: all that is known before an appliance is
/// plugged in. Made once, it serves any number of states or live sweeps.
#[derive(Debug, Clone)]
pub struct Baseline {
    pub(super) points: Vec<Point>,
    pub(super) layout: BenchLayout,
    pub(super) before: Scatter,
    /// The greatest variance that a single sweep of anything steady had at each point: as it was
    /// read, and corrected.
    pub(super) usual_noise: Vec<[f64; 2]>,
    reference: Trace<Impedance>,
    kit: Kit,
    contacts: Option<Contacts>,
    verification: Option<Verification>,
}

impl Baseline {
    /// From repeated sweeps on one grid. `standards` are the open, the short and the load, or
    /// `None` if the sweeps are corrected already. `reference_after` is Z_R measured again at the
    /// end, and may be empty.
    ///
    /// The bench is taken as [flawless](BenchLayout::flawless). No real one is: go on with
    /// [`on`](Self::on).
    pub fn new(
        kit: &Kit,
        standards: Option<[&[Trace<Raw>]; 3]>,
        reference: &[Trace<Raw>],
        reference_after: &[Trace<Raw>],
    ) -> Result<Self, Error> {
        kit.validate()?;
        let grid = &Trace::mean(reference)?.grid().clone();
        let solve = |means: &[Trace<Raw>]| -> Result<Vec<Terms>, Error> {
            let [open, short, load] = means else {
                return Ok(vec![Terms::NONE; grid.points()]);
            };
            grid.require(open.grid())?;
            let terms = ErrorTerms::solve(kit, open, short, load)?;
            Ok((0..grid.points()).map(|i| terms.at(i)).collect())
        };
        let standards: Vec<&[Trace<Raw>]> = standards.into_iter().flatten().collect();
        let plain = standards.iter().map(|sweeps| Trace::mean(sweeps));
        let rough = solve(&plain.collect::<Result<Vec<_>, _>>()?)?;
        let scatter = |sweeps| steady(grid, sweeps, &rough);
        let before = scatter(reference)?;
        let after = (!reference_after.is_empty())
            .then(|| scatter(reference_after))
            .transpose()?;
        let standards: Vec<Scatter> = standards
            .into_iter()
            .map(scatter)
            .collect::<Result<_, _>>()?;
        let terms = solve(&standards.iter().map(|s| s.mean.clone()).collect::<Vec<_>>())?;
        let drift = after.as_ref().map(|after| drift(&before, after));
        let nudged: [Kit; 5] = std::array::from_fn(|k| {
            kit.shifted(std::array::from_fn(|j| if j == k { NUDGE } else { 0.0 }))
        });

        let point = |(i, &hz): (usize, &f64)| {
            let truth = Standard::ALL.map(|standard| kit.reflection(standard, hz));
            let step = |k: usize| {
                (nudged[k].reflection(UNCERTAIN[k], hz) - truth[UNCERTAIN[k] as usize]) / NUDGE
            };
            let (reading, noise) = match &after {
                Some(after) => (
                    (before.mean.values()[i] + after.mean.values()[i]) / 2.0,
                    (before.noise[i].of_mean + after.noise[i].of_mean) * 0.25,
                ),
                None => (before.mean.values()[i], before.noise[i].of_mean),
            };
            // An instrument calibrates on one sweep of each standard, as noisy as any other.
            let standard_noise = |k: usize| {
                let own = standards.get(k).map(|own| own.noise[i].of_mean);
                own.unwrap_or(before.noise[i].single)
                    .through(terms[i].gain(truth[k]))
            };
            let reference = terms[i].correct(reading);
            let gain = terms[i].gain(reference);
            Point {
                hz,
                terms: terms[i],
                standards: truth,
                tolerances: std::array::from_fn(step),
                standard_noise: std::array::from_fn(standard_noise),
                reference,
                reference_noise: noise.through(gain),
                drift: drift
                    .as_ref()
                    .map_or_else(Covariance::default, |drift| drift[i].through(gain)),
                change: Change::default(),
                short_contact: [1.0; 2],
            }
        };
        let points: Vec<Point> = grid.hz().iter().enumerate().map(point).collect();
        let usual_noise = |(i, terms): (usize, &Terms)| {
            let greater = |[raw, corrected]: [f64; 2], scatter: &Scatter| {
                let gain = terms.gain(terms.correct(scatter.mean.values()[i]));
                let floor = scatter.noise[i].floor;
                [raw.max(floor), corrected.max(floor * gain.norm_sqr())]
            };
            standards
                .iter()
                .chain([&before])
                .chain(&after)
                .fold([0.0; 2], greater)
        };
        let ohms = points.iter().map(|point| impedance_of(point.reference));
        Ok(Self {
            reference: Trace::new(grid.clone(), ohms.collect())?,
            usual_noise: terms.iter().enumerate().map(usual_noise).collect(),
            points,
            layout: BenchLayout::flawless(),
            before,
            kit: *kit,
            contacts: None,
            verification: None,
        })
    }

    /// The same on a bench of this `layout`: declared leads are removed, and its flaws are in the
    /// uncertainty. `shorts` holds the sweeps of each further insertion of the short, and may be
    /// empty. Their scatter replaces the allowance for the contacts where it is the larger,
    /// and the short counts as the mean of all its insertions.
    pub fn on(mut self, layout: &BenchLayout, shorts: &[Vec<Trace<Raw>>]) -> Result<Self, Error> {
        layout.leads.validate()?;
        layout.allowances.validate()?;
        self.layout = *layout;
        let difference = |sweeps: &Vec<Trace<Raw>>| {
            let from_first = |(point, (reflection, _)): (&Point, (Complex, Covariance))| {
                impedance_of(reflection) - impedance_of(point.standards[Standard::Short as usize])
            };
            Ok(self
                .points
                .iter()
                .zip(self.corrected(sweeps)?)
                .map(from_first)
                .collect())
        };
        let differences: Result<Vec<_>, Error> = shorts.iter().map(difference).collect();
        if let Some((measured, first)) = Contacts::of(self.grid(), &differences?) {
            self.contacts = Some(measured);
            // The region reaches 2.45 deviations, and an allowance is 2. A measured limit has
            // Student's t in it already, and is what the region must reach along this one line.
            let [ohms, henries] =
                [measured.ohms, measured.henries].map(|it| it * 2.0 / COVERAGE_SQUARED.sqrt());
            let allowed = &mut self.layout.allowances;
            // The allowance stands for the plug's own shape too, which no mean takes away.
            let left = |allowed: f64, measured_limit: f64| {
                let of_mean = measured_limit / (measured.insertions as f64).sqrt();
                (allowed.max(of_mean) / measured_limit).min(1.0)
            };
            let shares = [
                left(allowed.contact_r, ohms),
                left(allowed.contact_l, henries),
            ];
            allowed.contact_r = allowed.contact_r.max(ohms);
            allowed.contact_l = allowed.contact_l.max(henries);
            self.centre_short(first, shares)?;
        }
        if layout.plane == Plane::Socket {
            let empty = |point: &Point| {
                let noise = point.reference_noise + point.standard_noise[Standard::Open as usize];
                EmptySocket {
                    hz: point.hz,
                    siemens: admittance_of(impedance_of(point.reference)),
                    noise: noise
                        .through(admittance_by_reflection(point.reference))
                        .power(),
                }
            };
            let seen: Vec<EmptySocket> = self.points.iter().map(empty).collect();
            for (point, change) in
                self.points
                    .iter_mut()
                    .zip(mains::changes(layout, self.kit.tolerance.open_c, &seen))
            {
                point.change = change;
            }
        }
        Ok(self)
    }

    /// Calibrates again, knowing that the short's contact had so many ohms and henries more than
    /// the mean of its insertions, of whose uncertainty these `shares` are left.
    fn centre_short(&mut self, [ohms, henries]: [f64; 2], shares: [f64; 2]) -> Result<(), Error> {
        for point in &mut self.points {
            let mut standards = point.standards;
            let short = &mut standards[Standard::Short as usize];
            let excess = Complex::new(ohms, TAU * point.hz * henries);
            *short = reflection_of(impedance_of(*short) + excess);
            point.terms = point.terms.redefined(point.standards, standards);
            let shift = Terms::NONE.redefined(point.standards, standards);
            point.reference = shift.correct(point.reference);
            (point.standards, point.short_contact) = (standards, shares);
        }
        let ohms = self.points.iter().map(|it| impedance_of(it.reference));
        self.reference = Trace::new(self.grid().clone(), ohms.collect())?;
        Ok(())
    }

    /// The same with the `sweeps` of the kit's verification standard scored, if it has one. Where
    /// the standard comes out wrong, no appliance is reliable. Call it after [`on`](Self::on).
    pub fn verified(mut self, sweeps: &[Trace<Raw>]) -> Result<Self, Error> {
        let score = |standard: VerificationStandard| -> Result<_, Error> {
            let measure = |(point, (reflection, noise)): (&Point, (Complex, Covariance))| {
                let admittance = admittance_of(impedance_of(reflection));
                (admittance, point.standard(&self.layout, reflection, noise))
            };
            let measured: Vec<_> = self
                .points
                .iter()
                .zip(self.corrected(sweeps)?)
                .map(measure)
                .collect();
            Ok(Verification::score(&standard, self.grid(), &measured))
        };
        self.verification = self.kit.verification.map(score).transpose()?;
        Ok(self)
    }

    /// The frequencies.
    pub fn grid(&self) -> &Grid {
        self.reference.grid()
    }

    /// Z_R. After a calibration at the socket it is nearly an open circuit.
    pub fn reference(&self) -> &Trace<Impedance> {
        &self.reference
    }

    /// The bench, with the allowances that are in force.
    pub fn layout(&self) -> &BenchLayout {
        &self.layout
    }

    /// The scatter of the contacts, if it was measured.
    pub fn contacts(&self) -> Option<Contacts> {
        self.contacts
    }

    /// How the verification standard came out, if one was measured.
    pub fn verification(&self) -> Option<&Verification> {
        self.verification.as_ref()
    }

    /// The error terms at each point.
    pub(super) fn terms(&self) -> Vec<Terms> {
        self.points.iter().map(|point| point.terms).collect()
    }

    /// The mean reflection of something steady at each point, and its covariance from noise.
    fn corrected(&self, sweeps: &[Trace<Raw>]) -> Result<Vec<(Complex, Covariance)>, Error> {
        let terms = self.terms();
        let scatter = steady(self.grid(), sweeps, &terms)?;
        let one = |(i, terms): (usize, &Terms)| {
            let reflection = terms.correct(scatter.mean.values()[i]);
            (
                reflection,
                scatter.noise[i].of_mean.through(terms.gain(reflection)),
            )
        };
        Ok(terms.iter().enumerate().map(one).collect())
    }
}

fn steady(grid: &Grid, sweeps: &[Trace<Raw>], terms: &[Terms]) -> Result<Scatter, Error> {
    sweeps
        .iter()
        .try_for_each(|sweep| grid.require(sweep.grid()))?;
    Ok(Scatter::of(sweeps, terms, Outliers::Rejected)?)
}

/// Z_R at the time of Z_T is taken to lie anywhere between its two measurements: a rectangular
/// distribution about their mean. The part of their difference that is noise is counted elsewhere.
fn drift(before: &Scatter, after: &Scatter) -> Vec<Covariance> {
    let steps = before.mean.values().iter().zip(after.mean.values());
    let own: Vec<Covariance> = steps
        .map(|(first, last)| Covariance::along(last - first))
        .collect();
    let noise = |i: usize| before.noise[i].of_mean + after.noise[i].of_mean;
    // The step at a point with an interferer says nothing about its neighbours.
    let quiet = |(i, step): (usize, &Covariance)| {
        let interferer = before.noise[i].own + after.noise[i].own;
        if interferer.power() > 0.0 {
            Covariance::default()
        } else {
            *step
        }
    };
    let beyond_noise = |(i, near): (usize, Covariance)| {
        let seen = if own[i].power() > 10.0 * noise(i).power() {
            own[i]
        } else {
            near
        };
        seen.less(noise(i)) * (1.0 / 12.0)
    };
    let near = pooled(&own.iter().enumerate().map(quiet).collect::<Vec<_>>());
    near.into_iter().enumerate().map(beyond_noise).collect()
}
