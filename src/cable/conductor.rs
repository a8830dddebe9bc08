//! The series impedance of a pair of round wires, from DC up.

use std::f64::consts::{FRAC_1_SQRT_2, PI, TAU};

use super::Error;
use super::error::require;
use crate::rf::Complex;

/// The permeability of vacuum, in H/m.
pub(super) const MU_0: f64 = 1.256_637_061_27e-6;

/// The conductivity of annealed copper, in S/m.
pub(super) const fn copper() -> f64 {
    5.8e7
}

pub(super) fn validate(radius: f64, spacing: f64, conductivity: f64) -> Result<(), Error> {
    let size = "from 1 um to 0.1 m; a plain number is in metres, so write \"0.89 mm\"";
    require("radius", radius, (1e-6..=0.1).contains(&radius), size)?;
    let apart = "more than twice the radius, as it is measured between the axes";
    require("spacing", spacing, spacing > 2.0 * radius, apart)?;
    let size = "under 1 m; a plain number is in metres, so write \"5 mm\"";
    require("spacing", spacing, spacing < 1.0, size)?;
    let metal = "from 1e3 to 1e30 S/m; copper has 5.8e7";
    require(
        "conductivity",
        conductivity,
        (1e3..=1e30).contains(&conductivity),
        metal,
    )
}

/// Z = R_dc·q(x) + jω(L_ext + ΔL/q(x')), where q(x) = x·I₀(x)/(2·I₁(x)) and x² = jωμσr².
///
/// The first term is the exact skin effect of two wires. The last is the flux that the proximity
/// effect expels as frequency rises: ΔL makes L exact at DC, and x' is x scaled so that R tends
/// to the proximity factor times the skin resistance. Both terms are RL networks, so Z is causal.
pub(super) struct Conductors {
    dc_resistance: f64,
    external_inductance: f64,
    expelled_inductance: f64,
    /// x²/(jω), in seconds.
    skin_time: f64,
    /// x'²/(jω), in seconds.
    proximity_time: f64,
    /// The DC resistance and the skin time of an earth wire that carries the current back.
    earth: Option<(f64, f64)>,
}

impl Conductors {
    pub fn new(
        radius: f64,
        spacing: f64,
        conductivity: f64,
        external_inductance: f64,
        proximity_factor: f64,
    ) -> Self {
        let expelled = (MU_0 / PI * (spacing / radius).ln() - external_inductance).max(0.0);
        let skin_time = MU_0 * conductivity * radius * radius;
        // Far apart, both differences vanish in rounding, and their ratio tends to 1.
        let stretch = match proximity_factor - 1.0 {
            excess if excess > 1e-6 => TAU * expelled / MU_0 / excess,
            _ => 1.0,
        };
        Self {
            dc_resistance: 2.0 / (conductivity * PI * radius * radius),
            external_inductance,
            expelled_inductance: expelled,
            skin_time,
            proximity_time: skin_time * stretch * stretch,
            earth: None,
        }
    }

    /// Two wires in parallel, and an earth wire as their return, `distance` from each.
    pub fn against_earth(
        [radius, earth_radius]: [f64; 2],
        [spacing, distance]: [f64; 2],
        conductivity: f64,
        external_inductance: f64,
        proximity_factor: f64,
    ) -> Self {
        let at_dc =
            MU_0 / TAU * (distance * distance / (earth_radius * (radius * spacing).sqrt())).ln();
        let expelled = (at_dc - external_inductance).max(0.0);
        let wire = |radius: f64| {
            let area = radius * radius;
            (1.0 / (conductivity * PI * area), MU_0 * conductivity * area)
        };
        let ((ohms, skin_time), earth) = (wire(radius), wire(earth_radius));
        // At high frequency, a wire's R is its DC resistance times the root of ω·`skin_time`/8.
        let skin = 0.5 * ohms * skin_time.sqrt() + earth.0 * earth.1.sqrt();
        Self {
            dc_resistance: 0.5 * ohms,
            external_inductance,
            expelled_inductance: expelled,
            skin_time,
            proximity_time: match proximity_factor - 1.0 {
                excess if excess > 1e-6 => (4.0 * expelled / (excess * skin)).powi(2),
                _ => skin_time,
            },
            earth: Some(earth),
        }
    }

    /// R and L per metre.
    pub fn at(&self, hz: f64) -> (f64, f64) {
        let omega = TAU * hz;
        let internal = |ohms: f64, time: f64| ohms * time * skin_excess(omega * time);
        let (mut resistance, mut skin) = (
            self.dc_resistance,
            internal(self.dc_resistance, self.skin_time),
        );
        if let Some((ohms, time)) = self.earth {
            resistance += ohms;
            skin += internal(ohms, time);
        }
        let square = omega * self.proximity_time;
        let proximity =
            self.expelled_inductance / (1.0 + Complex::new(0.0, square) * skin_excess(square));
        let inductance = self.external_inductance + skin + proximity;
        (resistance - omega * inductance.im, inductance.re)
    }
}

/// (q(x) - 1)/x² for x² = j·`square`, which stays finite at DC.
fn skin_excess(square: f64) -> Complex {
    /// I₀/I₁ in powers of 1/x, highest first; good to 1e-9 from |x| = 20.
    const ASYMPTOTE: [f64; 8] = [
        81.0 / 16.0,
        1899.0 / 1024.0,
        27.0 / 32.0,
        63.0 / 128.0,
        0.375,
        0.375,
        0.5,
        1.0,
    ];
    let size = square.sqrt();
    if size > 20.0 {
        let inverse = Complex::new(1.0, -1.0) * (FRAC_1_SQRT_2 / size);
        let ratio = ASYMPTOTE
            .iter()
            .fold(Complex::ZERO, |sum, term| sum * inverse + term);
        return inverse * (0.5 * ratio - inverse);
    }
    // The continued fraction x·I₀/I₁ = 2 + x²/(4 + x²/(6 + ...)), from its tail.
    let depth = size as usize + 8;
    let level = |tail: Complex, k: usize| 2.0 * k as f64 + Complex::new(0.0, square) / tail;
    0.5 / (2..depth)
        .rev()
        .fold(Complex::from(2.0 * depth as f64), level)
}
