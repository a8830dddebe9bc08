//! The fixed parts of the bench at one frequency: the analyzer's errors, coax, coupler and LISN.

use std::f64::consts::TAU;

use crate::instrument::{Coupler, Flaws, Lisn};
use crate::rf::{Complex, Matrix2, REFERENCE_OHMS, SPEED_OF_LIGHT};

pub(super) const THROUGH: Matrix2 =
    Matrix2::new(Complex::ZERO, Complex::ONE, Complex::ONE, Complex::ZERO);

/// The S matrix of two unconnected one-ports.
pub(super) fn apart(first: Complex, second: Complex) -> Matrix2 {
    Matrix2::new(first, Complex::ZERO, Complex::ZERO, second)
}

/// The S matrix of a one-port of this reflection, placed in series between the ports.
pub(super) fn in_series(reflection: Complex) -> Matrix2 {
    let (back, on) = (
        (1.0 + reflection) / (3.0 - reflection),
        2.0 * (1.0 - reflection) / (3.0 - reflection),
    );
    Matrix2::new(back, on, on, back)
}

/// The S matrix of a one-port of this reflection, placed across the joint of the ports.
pub(super) fn in_shunt(reflection: Complex) -> Matrix2 {
    let (back, on) = (
        (reflection - 1.0) / (3.0 + reflection),
        2.0 * (1.0 + reflection) / (3.0 + reflection),
    );
    Matrix2::new(back, on, on, back)
}

/// `a` followed by `b`. Unlike a product of T matrices, this holds where nothing passes.
pub(super) fn cascade(a: Matrix2, b: Matrix2) -> Matrix2 {
    let loops = (1.0 - a.m22 * b.m11).inv();
    Matrix2::new(
        a.m11 + a.m12 * a.m21 * b.m11 * loops,
        a.m12 * b.m12 * loops,
        a.m21 * b.m21 * loops,
        b.m22 + b.m12 * b.m21 * a.m22 * loops,
    )
}

pub(super) fn flipped(s: Matrix2) -> Matrix2 {
    Matrix2::new(s.m22, s.m21, s.m12, s.m11)
}

pub(super) fn parallel(a: Complex, b: Complex) -> Complex {
    a * b / (a + b)
}

/// RG58: 0.66 c, a little over 50 ohm, and skin loss of 4.3 dB per 100 m at 10 MHz.
pub(super) fn coax(metres: f64, hz: f64) -> Matrix2 {
    const OHMS: f64 = 51.0;
    let skin = 4.95e-3 * (hz / 10e6).sqrt();
    let angle = metres * Complex::new(skin, skin + TAU * hz / (0.66 * SPEED_OF_LIGHT));
    let (passed, step) = (
        (-angle).exp(),
        (OHMS - REFERENCE_OHMS) / (OHMS + REFERENCE_OHMS),
    );
    let loops = (1.0 - (step * passed).powi(2)).inv();
    let (back, on) = (
        step * (1.0 - passed * passed) * loops,
        passed * (1.0 - step * step) * loops,
    );
    Matrix2::new(back, on, on, back)
}

/// From the analyzer's side: a matched one-pole low-pass, a 1:1 transformer with its magnetising
/// and leakage inductance, and the capacitor that blocks the mains. `changed` holds what the mains
/// does to them.
pub(super) fn coupler(coupler: &Coupler, changed: &Flaws, hz: f64) -> Matrix2 {
    let jw = Complex::new(0.0, TAU * hz);
    let passed = Complex::new(1.0, hz / coupler.cutoff).inv();
    let low_pass = Matrix2::new(Complex::ZERO, passed, passed, Complex::ZERO);
    let across = (jw * 400e-6 * (1.0 - changed.ferrite)).inv() - jw * changed.limiter_c;
    let blocking = coupler.capacitance * (1.0 - changed.blocking_c);
    let along = 0.3 + jw * coupler.leakage + (jw * blocking).inv();
    let chain = Matrix2::new(Complex::ONE, along, across, 1.0 + across * along);
    cascade(low_pass, chain.abcd_to_s())
}

/// Line to neutral: two arms, fed by an isolation transformer, behind the socket's wiring.
/// `drift` is the fractional change of the arms' resistors. The transformer is there only while
/// the LISN is `supplied`.
pub(super) fn lisn(lisn: &Lisn, drift: f64, supplied: bool, hz: f64) -> Complex {
    let jw = Complex::new(0.0, TAU * hz);
    let mut supply = 0.05 + (jw * 1e-6).inv();
    if supplied {
        supply = parallel(supply, 1.5 + jw * 0.8e-3);
    }
    // The resistor of a LISN for 9 kHz has a second choke behind it, which hides the supply.
    if lisn.series_resistance > 0.0 {
        supply = lisn.series_resistance.into();
    }
    let resistor = lisn.resistance * (1.0 + drift) + (jw * 250e-9).inv();
    let arm = parallel(resistor, jw * lisn.inductance + supply);
    parallel(2.0 * arm + jw * 70e-9, (jw * 12e-12).inv())
}

/// The analyzer's six errors in one direction.
#[derive(Debug, Clone, Copy)]
pub(super) struct Direction {
    directivity: Complex,
    source_match: Complex,
    reflection_tracking: Complex,
    load_match: Complex,
    transmission_tracking: Complex,
    leakage: Complex,
}

impl Direction {
    /// The forward and reverse errors, each a magnitude, a phase in radians and a delay in ns.
    /// Only leakage follows the noise factor: a calibration without an isolation step cannot
    /// remove it.
    pub fn both(hz: f64, noise: f64) -> [Self; 2] {
        let term = |size: f64, phase: f64, ns: f64| {
            Complex::from_polar(size, phase - TAU * hz * ns * 1e-9)
        };
        [
            Self {
                directivity: term(0.021, 0.7, 1.1),
                source_match: term(0.046, -1.9, 1.7),
                reflection_tracking: term(0.96, 0.0, 1.3),
                load_match: term(0.034, 2.4, 2.1),
                transmission_tracking: term(0.95, 0.0, 1.6),
                leakage: term(2e-6 * noise, 1.0, 0.5),
            },
            Self {
                directivity: term(0.017, -2.2, 0.9),
                source_match: term(0.039, 1.2, 1.9),
                reflection_tracking: term(0.97, 0.0, 1.5),
                load_match: term(0.041, -0.8, 1.8),
                transmission_tracking: term(0.94, 0.0, 1.4),
                leakage: term(3e-6 * noise, -0.4, 0.6),
            },
        ]
    }

    /// The reflection and transmission that are read when port 1 of `s` is driven.
    pub fn read(&self, s: Matrix2) -> (Complex, Complex) {
        let far = (1.0 - self.load_match * s.m22).inv();
        let input = s.m11 + s.m12 * s.m21 * self.load_match * far;
        let near = (1.0 - self.source_match * input).inv();
        (
            self.directivity + self.reflection_tracking * input * near,
            self.leakage + self.transmission_tracking * s.m21 * near * far,
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rf::{decibels, reflection_of};

    #[test]
    fn the_coupler_blocks_the_mains_and_is_3_db_down_at_50_mhz() {
        let loss = |hz| decibels(coupler(&Coupler::default(), &Flaws::default(), hz).m21);
        assert!(loss(50.0) < -100.0);
        assert!(loss(2e6) > -0.1);
        assert!((loss(50e6) + 3.0).abs() < 0.1);
    }

    #[test]
    fn the_lisn_is_within_the_tolerance_of_two_cispr_arms() {
        for (hz, ohms, degrees) in [
            (150e3, 34.29, 46.70),
            (1e6, 49.38, 9.04),
            (10e6, 49.99, 0.91),
            (30e6, 50.0, 0.30),
        ] {
            let arm = lisn(&Lisn::default(), 0.0, true, hz) / 2.0;
            assert!((arm.norm() / ohms - 1.0).abs() < 0.2, "{arm} at {hz}");
            assert!(
                (arm.arg().to_degrees() - degrees).abs() < 11.5,
                "{arm} at {hz}"
            );
        }
    }

    #[test]
    fn series_and_shunt_elements_match_their_closed_forms() {
        let reflection = reflection_of(100.0.into());
        assert!((in_series(reflection).m21 - 0.5).norm() < 1e-15);
        assert!((in_shunt(reflection).m21 - 0.8).norm() < 1e-15);
        // 100 ohm along and then 100 ohm across: 133.3 ohm in, and 2/11 of the EMF out.
        let pad = cascade(in_series(reflection), in_shunt(reflection));
        assert!((pad.m11 - reflection_of((400.0 / 3.0).into())).norm() < 1e-15);
        assert!((pad.m21 - 4.0 / 11.0).norm() < 1e-15);
    }
}
