//! Propagation of uncertainty at one frequency, by the GUM's linear method.
//!
//! The result is worked out as an admittance, Y_EST = Y_T - Y_R, which stays linear in the errors
//! where the impedance blows up. Z_R and Z_T pass through the same calibration, so the two effects
//! of each of its errors are subtracted before they are squared.

use std::f64::consts::{LN_10, TAU};

use super::kit::UNCERTAIN;
use super::mains::Change;
use super::one_port::Terms;
use super::{
    BenchLayout, Budget, Covariance, Plane, RELIABLE_WITHIN, Source, Standard, admittance_of,
};
use crate::rf::{Complex, Magnitude, REFERENCE_OHMS};

/// The calibration and Z_R at one frequency. Reflections and their covariances are corrected ones.
#[derive(Debug, Clone)]
pub(super) struct Point {
    pub hz: f64,
    pub terms: Terms,
    /// The true reflections of the standards.
    pub standards: [Complex; 3],
    /// The change in a standard's reflection for one standard uncertainty of each kit value.
    pub tolerances: [Complex; 5],
    pub standard_noise: [Covariance; 3],
    pub reference: Complex,
    pub reference_noise: Covariance,
    pub drift: Covariance,
    /// What the mains changes, where the plane is the socket.
    pub change: Change,
    /// What is left of the short's contact resistance and inductance in the mean of its insertions,
    /// as a share of one insertion's.
    pub short_contact: [f64; 2],
}

/// A covariance that is being added up, and its sources.
#[derive(Default)]
struct Sum(Covariance, Budget);

impl Sum {
    fn add(&mut self, source: Source, part: Covariance) {
        self.1.add(source, part.power());
        self.0 = self.0 + part;
    }

    /// Adds a real quantity of the 95 % `limit`, which moves the result by `sensitivity`.
    fn add_limit(&mut self, source: Source, limit: f64, sensitivity: Complex) {
        self.add(source, Covariance::along(limit / 2.0 * sensitivity));
    }
}

/// One corrected reading, and how the result depends on it.
#[derive(Clone, Copy)]
struct Input {
    reflection: Complex,
    admittance: Complex,
    /// The derivative of the result by this admittance.
    weight: Complex,
}

impl Input {
    fn new(reflection: Complex, weight: Complex) -> Self {
        Self {
            reflection,
            admittance: (1.0 - reflection) * admittance_of(1.0 + reflection) / REFERENCE_OHMS,
            weight,
        }
    }

    /// The derivative of the result by this reflection.
    fn by_reflection(self) -> Complex {
        self.weight * admittance_by_reflection(self.reflection)
    }
}

/// dY/dΓ.
pub(super) fn admittance_by_reflection(reflection: Complex) -> Complex {
    -2.0 / REFERENCE_OHMS * admittance_of(1.0 + reflection).powu(2)
}

/// The derivative of the result by something that moves each input's admittance by `effect`.
fn through(inputs: &[Input], effect: impl Fn(Complex) -> Complex) -> Complex {
    inputs
        .iter()
        .map(|input| input.weight * effect(input.admittance))
        .sum()
}

impl Point {
    /// The covariance of the appliance's `admittance` and its sources, given the reflection of Z_T
    /// and its `noise`.
    pub fn appliance(
        &self,
        layout: &BenchLayout,
        admittance: Complex,
        total: Complex,
        (noise_source, noise): (Source, Covariance),
    ) -> (Covariance, Budget) {
        // Taking a series impedance z off an admittance Y gives Y' = Y/(1 - z·Y), so that
        // dY'/dY = (Y'/Y)² = (1 + z·Y')².
        let [coupler_lead, socket_lead] = layout.remaining_leads().impedances(self.hz);
        let behind_socket = (1.0 + socket_lead * admittance).powu(2);
        let input = |reflection: Complex, sign: f64| {
            let mut input = Input::new(reflection, sign * behind_socket);
            input.weight *= admittance_of(1.0 - coupler_lead * input.admittance).powu(2);
            input
        };
        let inputs = [input(total, 1.0), input(self.reference, -1.0)];
        let [by_total, by_reference] = inputs.map(Input::by_reflection);

        let mut sum = Sum::default();
        sum.add(noise_source, noise.through(by_total));
        sum.add(
            Source::ReferenceNoise,
            self.reference_noise.through(by_reference),
        );
        sum.add(Source::Drift, self.drift.through(by_reference));
        self.add_calibration(&mut sum, layout, &inputs);
        self.add_contact(&mut sum, layout, admittance * admittance);
        match layout.plane {
            Plane::Coupler => self.add_unmeasured(&mut sum, layout, &inputs, admittance),
            Plane::Socket => {
                let radius = self.change.radius(admittance);
                sum.add(Source::Mains, Covariance::within(radius));
            }
        }
        // An error that is straight in Y is curved in Z, and would leave a thin region sideways.
        let Sum(linear, budget) = sum;
        let radius = linear.radius95();
        let curvature = radius * (radius / admittance.magnitude()).min(RELIABLE_WITHIN) / 2.0;
        (linear + Covariance::within(curvature), budget)
    }

    /// The covariance of the admittance of something that is plugged in where the standards were,
    /// with the mains off, and has this `reflection` and `noise`.
    pub fn standard(
        &self,
        layout: &BenchLayout,
        reflection: Complex,
        noise: Covariance,
    ) -> Covariance {
        let (input, mut sum) = (Input::new(reflection, Complex::ONE), Sum::default());
        self.add_calibration(&mut sum, layout, &[input]);
        self.add_contact(&mut sum, layout, input.admittance.powu(2));
        sum.0 + noise.through(input.by_reflection())
    }

    /// The standards' noise, tolerances and contacts, and the receiver's compression.
    fn add_calibration(&self, sum: &mut Sum, layout: &BenchLayout, inputs: &[Input]) {
        // A correction is a Möbius map through three points. Moving the image of one moves that of
        // any other point by the Lagrange polynomial of the three.
        let by_standard: [Complex; 3] = std::array::from_fn(|k| {
            let [own, a, b] = [0, 1, 2].map(|j| self.standards[(k + j) % 3]);
            let effect = |input: &Input| {
                input.by_reflection() * (input.reflection - a) * (input.reflection - b)
            };
            inputs.iter().map(effect).sum::<Complex>() / ((own - a) * (own - b))
        });
        for (k, by) in by_standard.into_iter().enumerate() {
            sum.add(Source::CalibrationNoise, self.standard_noise[k].through(by));
            let by_series = (1.0 - self.standards[k]).powu(2) / (2.0 * REFERENCE_OHMS);
            let shares = match k == Standard::Short as usize {
                true => self.short_contact,
                false => [1.0; 2],
            };
            self.add_contacts(sum, layout, shares.map(|share| share * by * by_series));
        }
        for (step, standard) in self.tolerances.into_iter().zip(UNCERTAIN) {
            let part = Covariance::along(step * by_standard[standard as usize]);
            sum.add(Source::tolerance_of(standard), part);
        }

        // A gain of 1 - ε·|m|² bends the scale by up to 2·ε. The bend is calibrated out at each
        // standard, and cancels between two readings that are alike.
        let from_standards = |input: &Input| {
            let distances = self.standards.map(|g| (input.reflection - g).magnitude());
            distances.into_iter().fold(f64::INFINITY, f64::min) * input.by_reflection().magnitude()
        };
        let mut reach: f64 = inputs.iter().map(from_standards).sum();
        if let [total, reference] = inputs {
            let apart = (total.reflection - reference.reflection) * total.by_reflection();
            reach = reach.min(apart.magnitude());
        }
        let bend = 2.0 * layout.allowances.compression_db * LN_10 / 20.0;
        sum.add(Source::Compression, Covariance::within(bend * reach));
    }

    /// One plug, each ohm of which moves the result by `sensitivity`.
    fn add_contact(&self, sum: &mut Sum, layout: &BenchLayout, sensitivity: Complex) {
        self.add_contacts(sum, layout, [sensitivity; 2]);
    }

    fn add_contacts(&self, sum: &mut Sum, layout: &BenchLayout, [by_r, by_l]: [Complex; 2]) {
        let (jw, limits) = (Complex::new(0.0, TAU * self.hz), &layout.allowances);
        sum.add_limit(Source::Contacts, limits.contact_r, by_r);
        sum.add_limit(Source::Contacts, limits.contact_l, jw * by_l);
    }

    /// What a calibration at the coupler cannot see: the leads, the coupler's own plug, and what
    /// the mains changes.
    fn add_unmeasured(
        &self,
        sum: &mut Sum,
        layout: &BenchLayout,
        inputs: &[Input],
        admittance: Complex,
    ) {
        let (jw, limits) = (Complex::new(0.0, TAU * self.hz), &layout.allowances);
        let in_series = through(inputs, |y| y * y);
        let leads = [
            (layout.leads.coupler, in_series),
            (layout.leads.socket, admittance * admittance),
        ];
        for (declared, sensitivity) in leads {
            let (source, limit) = match declared {
                Some(_) => (Source::DeclaredLeads, limits.declared_lead),
                None => (Source::UndeclaredLeads, limits.undeclared_lead),
            };
            sum.add_limit(source, limit, jw * sensitivity);
        }
        self.add_contact(sum, layout, in_series);
        let blocking = layout.blocking_impedance(self.hz);
        sum.add_limit(Source::Mains, limits.blocking_c, blocking * in_series);
        let in_front = layout.coupler_impedance(self.hz);
        let across = through(inputs, |y| jw * (1.0 + in_front * y).powu(2));
        sum.add(
            Source::Mains,
            Covariance::within(limits.limiter_c * across.magnitude()),
        );
    }
}
