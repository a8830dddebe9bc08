//! Materials, and optionally the spacing and the connectors, fitted to the response of a piece.

use std::f64::consts::TAU;

use serde::Serialize;

use super::least_squares::{jacobian, minimise, sum_of_squares};
use crate::cable::dielectric::PINNED_HZ;
use crate::cable::phase::unwrap;
use crate::cable::{Cable, Error, PerMetre};
use crate::rf::quantity::{Unit, significant};
use crate::rf::statistics::{median, rms};
use crate::rf::{Complex, Grid, Matrix2, Reflection, Trace, Transmission};

/// The corrected response of a piece between 50 ohm ports.
#[derive(Debug, Clone)]
pub(crate) struct Response {
    pub s21: Trace<Transmission>,
    /// On the same grid. It sharpens the fit of the connectors and the spacing.
    pub s11: Option<Trace<Reflection>>,
    /// In metres.
    pub length: f64,
    pub simulated: bool,
}

/// Which dielectric of a cross-section is fitted. The other keeps its values.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Material {
    /// One material for insulation and sheath.
    #[default]
    Both,
    /// The insulation.
    Inner,
    /// The sheath.
    Outer,
}

/// What is fitted beside the permittivity and the loss tangent.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Freedom {
    /// Which dielectric.
    pub material: Material,
    /// The distance between the wires, which sets Zc.
    pub spacing: bool,
    /// At each end, half an inductance, a shunt capacitance, and the other half.
    pub connectors: bool,
    /// Whether the dielectric is wideband Debye or constant; `None` keeps the better fit.
    pub causal: Option<bool>,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Parameter {
    #[serde(skip)]
    pub name: &'static str,
    #[serde(skip)]
    pub unit: Unit,
    pub value: f64,
    /// Not finite if the data does not determine the parameter.
    pub standard_error: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct PhysicalFit {
    /// Without the connectors.
    pub cable: Cable,
    pub parameters: Vec<Parameter>,
    /// The frequency at which a causal dielectric has the fitted values.
    pub pinned_at: Option<f64>,
    /// The fitted S21, connectors included.
    pub s21: Vec<Complex>,
    /// The RMS of the complex error in S, relative to the RMS of S.
    pub residual: f64,
    pub warnings: Vec<String>,
    /// Whether what is left over is more than noise.
    is_misfit: bool,
    /// The square of the residual that one more parameter would remove by chance.
    chance: f64,
}

/// The name, the unit and the usual size of each parameter. The search runs in multiples of the size.
const PARAMETERS: [(&str, Unit, f64); 5] = [
    ("permittivity", Unit::Ratio, 1.0),
    ("loss_tangent", Unit::Ratio, 0.1),
    ("spacing", Unit::Metre, 3e-3),
    ("connector_l", Unit::Henry, 50e-9),
    ("connector_c", Unit::Farad, 10e-12),
];

const SPACING: usize = 2;
const CONNECTORS: [usize; 2] = [3, 4];

/// A parameter whose standard error is more than this share of it is not determined.
const UNDETERMINED: [f64; 3] = [0.05, 0.25, 0.05];

type Values = [f64; 5];

struct PieceModel<'a> {
    geometry: &'a Cable,
    response: &'a Response,
    material: Material,
    pinned_at: Option<f64>,
    is_all_free: bool,
}

impl PieceModel<'_> {
    fn cable(&self, &[permittivity, loss_tangent, spacing, ..]: &Values) -> Cable {
        // Folding at zero lets the search pass through a lossless cable.
        let material = (permittivity, loss_tangent.abs());
        let shared = (spacing, self.pinned_at, self.response.simulated);
        let mut cable = self.geometry.clone();
        match &mut cable {
            Cable::TwoWire(model) => {
                (model.permittivity, model.loss_tangent) = material;
                (model.spacing, model.pinned_at, model.simulated) = shared;
            }
            Cable::CrossSection(model) => {
                if self.material != Material::Outer {
                    (model.inner_permittivity, model.inner_loss_tangent) = material;
                }
                if self.material != Material::Inner {
                    (model.outer_permittivity, model.outer_loss_tangent) = material;
                }
                (model.spacing, model.pinned_at, model.simulated) = shared;
            }
            _ => {}
        }
        cable
    }

    fn scattering(&self, values: &Values) -> Option<Vec<Matrix2>> {
        let grid = self.response.s21.grid();
        let [.., inductance, capacitance] = *values;
        let with_connectors = |(&hz, at): (&f64, &PerMetre)| {
            let line = at.scattering(hz, self.response.length);
            if inductance == 0.0 && capacitance == 0.0 {
                return line;
            }
            let (z, y) = (
                Complex::new(0.0, TAU * hz * inductance),
                Complex::new(0.0, TAU * hz * capacitance),
            );
            let connector = crate::cable::cells::tee(z, y).abcd_to_s().s_to_t();
            (connector * line.s_to_t() * connector).t_to_s()
        };
        let constants = self.cable(values).constants(grid).ok()?;
        Some(
            grid.hz()
                .iter()
                .zip(&constants)
                .map(with_connectors)
                .collect(),
        )
    }

    /// The errors of S21, and then of any S11.
    fn errors(&self, values: &Values) -> Option<Vec<Complex>> {
        let s = self.scattering(values)?;
        let through = self
            .response
            .s21
            .values()
            .iter()
            .zip(&s)
            .map(|(read, s)| s.m21 - read);
        let reflected = self
            .response
            .s11
            .iter()
            .flat_map(|s11| s11.values().iter().zip(&s).map(|(read, s)| s.m11 - read));
        Some(through.chain(reflected).collect::<Vec<_>>())
            .filter(|errors| errors.iter().all(|error| error.is_finite()))
    }

    /// Sets the permittivity so that the delay is `delay` at `hz`, which puts the search in the
    /// right one of the minima that lie a turn of phase apart.
    fn start(&self, spacing: f64, hz: f64, delay: f64) -> Result<Values, Error> {
        let grid = Grid::new(vec![hz])?;
        let mut values = [3.0, 0.01, spacing, 0.0, 0.0];
        for _ in 0..12 {
            let ratio = delay * self.cable(&values).constants(&grid)?[0].velocity(hz)
                / self.response.length;
            values[0] = (values[0] * ratio * ratio).clamp(1.01, 50.0);
            if (ratio - 1.0).abs() < 1e-3 {
                break;
            }
        }
        Ok(values)
    }

    fn fit(&self, start: Values, free: &[usize]) -> Option<PhysicalFit> {
        let values = |scaled: &[f64]| {
            let mut values = start;
            free.iter()
                .zip(scaled)
                .for_each(|(&k, scaled)| values[k] = scaled * PARAMETERS[k].2);
            values
        };
        let residuals = |scaled: &[f64]| {
            Some(
                self.errors(&values(scaled))?
                    .iter()
                    .flat_map(|error| [error.re, error.im])
                    .collect(),
            )
        };
        let (scaled, left) = minimise(
            &residuals,
            free.iter().map(|&k| start[k] / PARAMETERS[k].2).collect(),
            1e-8,
        )?;
        let mut found = values(&scaled);
        found[1] = found[1].abs();
        let errors = self.errors(&found)?;
        let read = self
            .response
            .s21
            .values()
            .iter()
            .chain(self.response.s11.iter().flat_map(Trace::values));
        let signal = rms(read.map(|s| s.norm()));
        let residual = rms(errors.iter().map(|error| error.norm())) / signal;
        // A smooth misfit cancels between neighbouring points; noise does not.
        let noise =
            rms(errors.windows(2).map(|pair| (pair[1] - pair[0]).norm())) / 2f64.sqrt() / signal;
        // Errors that neighbours share are fewer independent readings than there are points.
        let spare = (left.len() - free.len()) as f64;
        let shared = (2.0 * (residual / noise).powi(2) - 1.0)
            .max(1.0)
            .min(spare / free.len() as f64)
            .max(1.0);
        let variance = shared * sum_of_squares(&left) / spare;
        let covariance = jacobian(&residuals, &scaled)
            .and_then(|j| j.tr_mul(&j).cholesky())
            .map(|factor| factor.inverse());
        let parameter = |(i, &k): (usize, &usize)| {
            let (name, unit, size) = PARAMETERS[k];
            let standard_error = covariance
                .as_ref()
                .map_or(f64::INFINITY, |c| size * (variance * c[(i, i)]).sqrt());
            Parameter {
                name,
                unit,
                value: found[k],
                standard_error,
            }
        };
        let misfit = (residual > 2.0 * noise && residual > 1e-4).then(|| {
            format!(
                "the model leaves {} % of the response unexplained from {}, beyond the noise; check the length and the geometry{}",
                significant(100.0 * residual, 2),
                self.response.s21.grid().band(),
                if self.is_all_free { "" } else { ", or fit the spacing and the connectors too" }
            )
        });
        Some(PhysicalFit {
            cable: self.cable(&found),
            parameters: free.iter().enumerate().map(parameter).collect(),
            pinned_at: self.pinned_at,
            s21: self.scattering(&found)?.iter().map(|s| s.m21).collect(),
            residual,
            is_misfit: misfit.is_some(),
            chance: shared * residual * residual / spare,
            warnings: misfit.into_iter().collect(),
        })
    }

    /// Fits `free` and the connectors. A part of them that comes out negative is held at zero, and
    /// both are unless they explain more than chance would.
    fn fit_with_connectors(&self, start: Values, free: &[usize]) -> Option<PhysicalFit> {
        let bare = self.fit(start, free)?;
        let mut start = start;
        free.iter()
            .zip(&bare.parameters)
            .for_each(|(&k, found)| start[k] = found.value);
        let with = |parts: &[usize]| self.fit(start, &[free, parts].concat());
        let both = with(&CONNECTORS)?;
        let is_positive = |fit: &PhysicalFit| fit.parameters.iter().all(|it| it.value >= 0.0);
        let best = match is_positive(&both) {
            true => Some(both.clone()),
            false => CONNECTORS
                .into_iter()
                .filter_map(|part| with(&[part]).filter(is_positive))
                .min_by(|a, b| a.residual.total_cmp(&b.residual)),
        };
        let is_seen =
            |fit: &PhysicalFit| bare.residual.powi(2) - fit.residual.powi(2) > 9.0 * fit.chance;
        let mut fit = best.filter(is_seen).unwrap_or(bare);
        // What is held at zero may not be, so the errors are those of the fit that frees it.
        let held = |free: Parameter| {
            let own = fit.parameters.iter().find(|own| own.name == free.name);
            Parameter {
                value: own.map_or(0.0, |own| own.value),
                ..free
            }
        };
        fit.parameters = both.parameters.into_iter().map(held).collect();
        Some(fit)
    }
}

impl PhysicalFit {
    /// Fits the dielectric of `geometry`, a two-wire or cross-section cable, by least squares on
    /// complex S. The standard errors allow for a residual that is smooth.
    pub(crate) fn new(
        geometry: &Cable,
        response: &Response,
        freedom: Freedom,
    ) -> Result<Self, Error> {
        let refuse = |why: String| Err(Error::Inconsistent(why));
        let (spacing, pinned_at) = match geometry {
            Cable::TwoWire(_) if freedom.material != Material::Both => {
                return refuse("a two-wire cable has one dielectric; an inner and an outer one need a cross-section".into());
            }
            Cable::TwoWire(model) => (model.spacing, model.pinned_at),
            Cable::CrossSection(model) => (model.spacing, model.pinned_at),
            other => {
                return refuse(format!(
                    "a physical fit needs a two-wire or cross-section geometry, not a {} model",
                    other.model()
                ));
            }
        };
        let hz = response.s21.grid().hz();
        if hz.len() < 8 {
            return refuse(format!(
                "a physical fit needs at least 8 points, and there are {}",
                hz.len()
            ));
        }
        let phase = unwrap(hz, response.s21.values(), response.length);
        if phase.inverted {
            return refuse("S21 has the wrong sign towards 0 Hz; check that the wires are not crossed at one end, and that the response is that of a cable alone".into());
        }
        let upper = hz.len() / 2..hz.len();
        let delay = median(upper.map(|i| phase.exponents[i].im / (TAU * hz[i])));
        let best_of = |fit_spacing: bool| -> Result<Option<Self>, Error> {
            let free = &[0, 1, SPACING][..2 + usize::from(fit_spacing)];
            let mut fits = Vec::new();
            for causal in [true, false] {
                if freedom.causal.is_some_and(|wanted| wanted != causal) {
                    continue;
                }
                let model = PieceModel {
                    geometry,
                    response,
                    material: freedom.material,
                    pinned_at: causal.then_some(pinned_at.unwrap_or(PINNED_HZ)),
                    is_all_free: fit_spacing && freedom.connectors,
                };
                let start = model.start(spacing, hz[hz.len() * 3 / 4], delay)?;
                fits.extend(match freedom.connectors {
                    true => model.fit_with_connectors(start, free),
                    false => model.fit(start, free),
                });
            }
            Ok(fits
                .into_iter()
                .min_by(|a, b| a.residual.total_cmp(&b.residual)))
        };
        let mut best = best_of(freedom.spacing)?;
        // Connectors would take the blame for a Zc that the geometry gets wrong.
        if let Some(held) = best
            .as_ref()
            .filter(|it| it.is_misfit && freedom.connectors && !freedom.spacing)
            && let Some(mut freed) = best_of(true)?.filter(|it| it.residual < 0.5 * held.residual)
        {
            freed.warnings.push(format!(
                "the spacing was fitted too, because with the geometry's own {} % of the response is unexplained",
                significant(100.0 * held.residual, 2)
            ));
            best = Some(freed);
        }
        let Some(mut fit) = best.filter(|fit| fit.residual < 0.5) else {
            return refuse("no permittivity from 1 to 100 explains even half of this response; check the length and the geometry, and that the response is that of a cable alone".into());
        };
        fit.warnings.extend(phase.doubt);
        let is_open = |it: &&Parameter| {
            let k = PARAMETERS
                .iter()
                .position(|(name, ..)| *name == it.name)
                .unwrap_or(0);
            let limit = UNDETERMINED
                .get(k)
                .map_or(PARAMETERS[k].2.max(it.value) / 2.0, |share| {
                    share * it.value
                });
            // A loss too small to matter need not be known.
            it.standard_error.is_nan() || it.standard_error > limit.max(1e-3 * PARAMETERS[k].2)
        };
        let open: Vec<&str> = fit
            .parameters
            .iter()
            .filter(is_open)
            .map(|it| it.name)
            .collect();
        if !open.is_empty() {
            fit.warnings.push(format!(
                "the data does not determine {}; measure a longer piece over a wider band, with S11, or fit fewer parameters",
                open.join(", ")
            ));
        }
        let permittivity = fit.parameters[0].value;
        if !(1.2..=8.0).contains(&permittivity) {
            fit.warnings.push(format!(
                "a permittivity of {} is unlike any cable's, which suggests a wrong length",
                significant(permittivity, 3)
            ));
        }
        Ok(fit)
    }
}
