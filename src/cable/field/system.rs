//! The linear system for the sources of one cross-section, at one level of detail.
//!
//! The weight of each source is a response to the field of all the others: x = F·P·x. Permittivity
//! is complex in time, and position is complex in the plane; the two never meet in one number,
//! because every entry of P is real.

use std::f64::consts::{PI, TAU};

use nalgebra::DMatrix;

use super::source::{Mode, Multipole};
use crate::cable::cross_section::Wire;
use crate::cable::{CrossSection, Error};
use crate::rf::Complex;

/// The positive half of the six-point Gauss-Legendre rule: abscissa and weight.
const GAUSS: [(f64, f64); 3] = [
    (0.238_619_186_083_196_9, 0.467_913_934_572_691_1),
    (0.661_209_386_466_264_5, 0.360_761_573_048_138_6),
    (0.932_469_514_203_152, 0.171_324_492_379_170_3),
];

#[derive(Debug, Clone, Copy)]
pub(super) struct Detail {
    /// The highest multipole of each wire.
    harmonics: usize,
    /// Gauss panels on each half circle of the sheath.
    panels: usize,
}

impl Detail {
    pub const fn new(harmonics: usize, panels: usize) -> Self {
        Self { harmonics, panels }
    }
}

/// What an unknown responds to.
#[derive(Clone, Copy)]
enum Probe {
    /// Its own harmonic of the field that falls on this wire.
    Wire(usize),
    /// The field across the sheath's outline.
    Outline { normal: Complex, curvature: f64 },
}

struct Unknown {
    source: Multipole,
    probe: Probe,
    response: Complex,
}

/// A source with its mirror image. One on the axis is its own.
fn pair(source: Multipole, mode: Mode) -> impl Iterator<Item = Multipole> {
    std::iter::once(source).chain((source.at.re != 0.0).then(|| source.mirrored(mode)))
}

/// The harmonics that `sources` throw on `wire`.
fn incident(
    wire: &Wire,
    sources: impl Iterator<Item = Multipole>,
    harmonics: usize,
) -> Vec<Complex> {
    let mut terms = vec![Complex::ZERO; harmonics + 1];
    sources
        .filter(|source| source.at != wire.centre)
        .for_each(|source| source.expand(wire.centre, wire.outer, &mut terms));
    terms
}

/// The multipole that an insulated wire returns for harmonic `order`; -1 for a bare one.
fn reflection(wire: &Wire, order: usize, inner: Complex, outer: Complex) -> Complex {
    let core = (wire.radius / wire.outer).powi(2 * order as i32);
    let (outside, inside) = (outer * (1.0 - core), inner * (1.0 + core));
    (outside - inside) / (outside + inside)
}

fn multipoles(
    wires: &[Wire],
    mode: Mode,
    harmonics: usize,
    inner: Complex,
    outer: Complex,
) -> Vec<Unknown> {
    let mut unknowns = Vec::new();
    for (index, wire) in wires.iter().enumerate() {
        for order in 1..=harmonics {
            for weight in [Complex::ONE, Complex::I] {
                let source = Multipole {
                    at: wire.centre,
                    order,
                    size: wire.outer,
                    weight,
                };
                // On the axis, only the multipoles that have the symmetry of the mode are excited.
                if wire.centre.re != 0.0 || source.mirrored(mode).weight == weight {
                    unknowns.push(Unknown {
                        source,
                        probe: Probe::Wire(index),
                        response: reflection(wire, order, inner, outer),
                    });
                }
            }
        }
    }
    unknowns
}

/// The bound charges on the right half of the outline. Panels end where the curvature jumps.
fn outline(section: &CrossSection, panels: usize, outer: Complex) -> Vec<Unknown> {
    let (radius, flat) = (section.sheath_diameter / 2.0, section.half_flat());
    let contrast = (outer - 1.0) / (outer + 1.0);
    let mut unknowns = Vec::new();
    let mut cover = |length: f64, curvature: f64, place: &dyn Fn(f64) -> (Complex, Complex)| {
        let count = (length / (PI * radius) * panels as f64 - 1e-9).ceil();
        for panel in 0..count as usize {
            for (x, weight) in GAUSS
                .into_iter()
                .flat_map(|(x, weight)| [(x, weight), (-x, weight)])
            {
                let (at, normal) = place((panel as f64 + 0.5 + 0.5 * x) / count);
                let width = 0.5 * weight * length / count;
                unknowns.push(Unknown {
                    source: Multipole {
                        at,
                        order: 0,
                        size: width / TAU,
                        weight: Complex::ONE,
                    },
                    probe: Probe::Outline { normal, curvature },
                    response: contrast * width / PI,
                });
            }
        }
    };
    if outer != Complex::ONE {
        cover(PI * radius, 1.0 / radius, &|t| {
            let normal = Complex::cis(PI * (t - 0.5));
            (flat + radius * normal, normal)
        });
        for normal in [Complex::I, -Complex::I] {
            cover(flat, 0.0, &|t| (flat * t + radius * normal, normal));
        }
    }
    unknowns
}

/// The free charge on each of the wires, in units of 2π·ε₀ per metre.
fn charges(mode: Mode) -> [f64; 2] {
    match mode {
        Mode::Differential => [1.0, 0.0],
        Mode::Common => [1.0, -2.0],
    }
}

/// The field with a charge of 2π·ε₀ per metre on the line wire.
pub(super) struct Solution {
    mode: Mode,
    wires: Vec<Wire>,
    harmonics: usize,
    inner: Complex,
    outer: Complex,
    /// The free charge and the solved sources, each with its amplitude; images are implied.
    sources: Vec<(Multipole, Complex)>,
    /// The potential of the line wire against the earth wire, or against the plane of symmetry.
    voltage: Complex,
}

impl Solution {
    pub fn new(
        section: &CrossSection,
        mode: Mode,
        Detail { harmonics, panels }: Detail,
    ) -> Result<Self, Error> {
        let inner = section.inner_permittivity * Complex::new(1.0, -section.inner_loss_tangent);
        let outer = section.outer_permittivity * Complex::new(1.0, -section.outer_loss_tangent);
        let wires = section.wires();
        let mut unknowns = multipoles(&wires, mode, harmonics, inner, outer);
        unknowns.extend(outline(section, panels, outer));

        let responses = |cause: Multipole| -> Vec<Complex> {
            let falling: Vec<_> = wires
                .iter()
                .map(|wire| incident(wire, pair(cause, mode), harmonics))
                .collect();
            let probed = |Unknown {
                              source: own, probe, ..
                          }: &Unknown| match *probe {
                Probe::Wire(index) => (falling[index][own.order] * own.weight).re,
                // Along a smooth outline, the field of a charge on itself tends to half the curvature.
                Probe::Outline { normal, curvature } => pair(cause, mode)
                    .map(|source| {
                        if source.at == own.at {
                            0.5 * curvature
                        } else {
                            source.slope(own.at, normal)
                        }
                    })
                    .sum(),
            };
            unknowns
                .iter()
                .map(|unknown| unknown.response * probed(unknown))
                .collect()
        };
        let count = unknowns.len();
        let coupling = unknowns
            .iter()
            .flat_map(|unknown| responses(unknown.source));
        let identity = |k: usize| f64::from(k.is_multiple_of(count + 1));
        let system = DMatrix::from_iterator(
            count,
            count,
            coupling.enumerate().map(|(k, entry)| identity(k) - entry),
        );
        let charged = || {
            wires
                .iter()
                .zip(charges(mode))
                .filter(|&(_, charge)| charge != 0.0)
        };
        let free = charged().map(|(wire, charge)| Multipole {
            at: wire.centre,
            order: 0,
            size: 0.0,
            weight: (-charge).into(),
        });
        let driven = free
            .clone()
            .map(|charge| DMatrix::from_vec(count, 1, responses(charge)));
        let amplitudes = system.lu().solve(&driven.sum::<DMatrix<Complex>>());
        let amplitudes = amplitudes
            .filter(|found| found.iter().all(|x| x.is_finite()))
            .ok_or_else(|| {
                Error::Inconsistent(
                    "the field of this cross-section has no solution; check its sizes".into(),
                )
            })?;

        let solved = unknowns
            .iter()
            .zip(amplitudes.iter())
            .map(|(unknown, &x)| (unknown.source, x));
        let sources: Vec<_> = free
            .map(|charge| (charge, Complex::ONE))
            .chain(solved)
            .map(|(source, x)| (source, x / outer))
            .collect();
        let potential = |(wire, charge): (&Wire, f64)| {
            let from_others: Complex = sources
                .iter()
                .map(|&(source, x)| x * incident(wire, pair(source, mode), 0)[0].re)
                .sum();
            from_others - charge * wire.outer.ln() / outer
                + charge * (wire.outer / wire.radius).ln() / inner
        };
        let voltage = charged()
            .map(|wire| wire.1.signum() * potential(wire))
            .sum();
        Ok(Self {
            mode,
            wires,
            harmonics,
            inner,
            outer,
            sources,
            voltage,
        })
    }

    /// C - jG/ω of the mode, over ε₀.
    pub fn capacitance(&self) -> Complex {
        match self.mode {
            Mode::Differential => PI / self.voltage,
            Mode::Common => 4.0 * PI / self.voltage,
        }
    }

    /// For bare wires in vacuum, where the surface current at high frequency is spread like the
    /// charge: the integral of its square over all wires, relative to an even spread on each.
    pub fn proximity_factor(&self) -> f64 {
        let excess = |&(source, x): &(Multipole, Complex)| match source.order {
            0 => 0.0,
            order => {
                pair(source, self.mode).count() as f64 * (order as f64 * x.re).powi(2) / source.size
            }
        };
        let even = self.wires.iter().zip(charges(self.mode)).zip([1.0, 0.5]);
        let even = even.map(|((wire, charge), share)| share * charge * charge / wire.radius);
        1.0 + self.sources.iter().map(excess).sum::<f64>() / even.sum::<f64>()
    }

    /// The potential at any point for 1 V between line and neutral, if no material is lossy
    /// and the mode is the differential one.
    pub fn into_potential(self) -> impl Fn(Complex) -> f64 {
        let per_volt = 0.5 / self.voltage.re;
        let scaled = |&(source, x): &(Multipole, Complex)| {
            pair(
                Multipole {
                    weight: source.weight * x.re * per_volt,
                    ..source
                },
                self.mode,
            )
        };
        let sources: Vec<Multipole> = self.sources.iter().flat_map(scaled).collect();
        let falling: Vec<_> = self
            .wires
            .iter()
            .map(|wire| incident(wire, sources.iter().copied(), self.harmonics))
            .collect();
        move |point| {
            let z = Complex::new(point.re.abs(), point.im);
            let within = self
                .wires
                .iter()
                .position(|wire| (z - wire.centre).norm() < wire.outer);
            let Some(index) = within else {
                return sources.iter().map(|source| source.potential(point)).sum();
            };
            let wire = &self.wires[index];
            let (distance, angle) = (z - wire.centre).to_polar();
            let (place, core) = (distance / wire.outer, wire.radius / wire.outer);
            let mean = match index {
                0 => 0.5 - per_volt / self.inner.re * (place / core).max(1.0).ln(),
                _ => 0.0,
            };
            // Each harmonic runs from zero on the conductor to its value on the insulation's surface.
            let harmonic = |order: usize| {
                let surface = (1.0 + reflection(wire, order, self.inner, self.outer).re)
                    * (falling[index][order] * Complex::cis(order as f64 * angle)).re;
                let rise = |place: f64| {
                    place.powi(order as i32) - (core * core / place).powi(order as i32)
                };
                surface * rise(place) / rise(1.0)
            };
            let ripple: f64 = (1..=self.harmonics)
                .filter(|_| place > core)
                .map(harmonic)
                .sum();
            point.re.signum() * (mean + ripple)
        }
    }
}
