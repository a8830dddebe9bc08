//! The constants of a measured piece of cable, and the models that are fitted to it.

use serde::Serialize;

use super::{Cables, Error, Piece};
use crate::cable::{Cable, Freedom, Ladder, PhysicalFit, Polynomial, Residual, Response, Samples};
use crate::protocol::CableReadings;
use crate::rf::{Band, Complex, DoubtKind, Grid, Provenance};

/// R, L, G and C per metre against frequency.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Constants {
    /// The frequencies.
    pub frequency_hz: Grid,
    /// The resistance.
    pub r_ohm_per_m: Vec<f64>,
    /// The inductance.
    pub l_h_per_m: Vec<f64>,
    /// The conductance.
    pub g_s_per_m: Vec<f64>,
    /// The capacitance.
    pub c_f_per_m: Vec<f64>,
    /// Whether each point counts in a fit. Those at a resonance of the piece do not.
    pub reliable: Vec<bool>,
    /// What they rest on.
    pub provenance: Provenance,
    #[serde(skip)]
    pub(crate) samples: Samples,
}

/// A ladder or polynomials, fitted to [`Constants`].
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct CircuitFit {
    /// The model, for a network.
    pub cable: Cable,
    /// How far it lies from the constants.
    pub residual: Residual,
    /// What it rests on.
    pub provenance: Provenance,
}

/// A value that was fitted.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Fitted {
    /// `permittivity`, `loss_tangent`, `spacing`, `connector_l` or `connector_c`.
    pub name: String,
    /// In SI units.
    pub value: f64,
    /// Not finite if the data does not determine the value.
    pub standard_error: f64,
}

/// The materials of a geometry, fitted to the response of a [`Piece`].
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct MaterialFit {
    /// The model, for a network. It has no connectors.
    pub cable: Cable,
    /// What was fitted.
    pub values: Vec<Fitted>,
    /// The RMS of the error in S, over the RMS of S.
    pub residual: f64,
    /// What it rests on.
    pub provenance: Provenance,
    #[serde(skip)]
    pub(crate) detail: (Response, PhysicalFit),
}

impl Constants {
    pub(crate) fn new(samples: Samples, provenance: Provenance) -> Self {
        let [r_ohm_per_m, l_h_per_m, g_s_per_m, c_f_per_m] =
            [0, 1, 2, 3].map(|k| samples.constants.iter().map(|at| at.parts()[k]).collect());
        Self {
            frequency_hz: samples.grid.clone(),
            r_ohm_per_m,
            l_h_per_m,
            g_s_per_m,
            c_f_per_m,
            reliable: (0..samples.grid.points())
                .map(|i| samples.is_reliable(i))
                .collect(),
            provenance,
            samples,
        }
    }

    /// Those of a model on `grid`. `provenance` is that of the model.
    pub fn of(
        name: &str,
        cable: &Cable,
        grid: &Grid,
        provenance: Provenance,
    ) -> Result<Self, Error> {
        let provenance = provenance.and(&cable.provenance(name, grid));
        Ok(Self::new(Samples::of(cable, grid)?, provenance))
    }

    /// The points that lie in `band`.
    pub fn within(self, band: Band) -> Result<Self, Error> {
        Ok(Self::new(
            self.samples.within(band)?,
            self.provenance.within(band),
        ))
    }

    /// The constants as a cable for a network. Unreliable points are bridged from their neighbours.
    pub fn table(&self) -> Cable {
        Cable::Table(self.samples.table())
    }

    /// A passive ladder of at most this many sections on each side.
    pub fn ladder(&self, sections: usize) -> Result<CircuitFit, Error> {
        self.judge(Cable::Ladder(Ladder::fit(&self.samples, sections)?))
    }

    /// Polynomials of these degrees for R, L, G and C.
    pub fn polynomials(&self, degrees: [usize; 4]) -> Result<CircuitFit, Error> {
        self.judge(Cable::Polynomial(Polynomial::fit(&self.samples, degrees)?))
    }

    fn judge(&self, cable: Cable) -> Result<CircuitFit, Error> {
        let (samples, band) = (&self.samples, self.samples.grid.band());
        let (residual, mut warnings) = (
            Residual::between(samples, &cable)?,
            cable.warnings(&samples.grid),
        );
        if residual.l.median.max(residual.c.median) > 0.05 {
            warnings.push(format!("the fit misses L or C by more than 5 % at most points from {band}; look at the plot before using it"));
        }
        // Noise alone can put a measured loss that far off.
        if samples.weights.is_none() && residual.loss.median > 0.2 {
            warnings.push(format!("the fit misses the loss by more than 20 % at most points from {band}; use more sections or a higher degree"));
        }
        Ok(CircuitFit {
            cable,
            residual,
            provenance: self
                .provenance
                .clone()
                .remarking(DoubtKind::Model, warnings),
        })
    }
}

impl Cables {
    /// The measured constants, if the name was that of a CSV of them or of a session.
    pub fn constants(&self) -> Option<Constants> {
        Some(Constants::new(
            self.samples.clone()?,
            self.provenance.clone(),
        ))
    }
}

impl Piece {
    /// The constants of a piece that is `metres` long, by inverting the line equations.
    pub fn constants(&self, metres: f64) -> Result<Constants, Error> {
        let found = self.extract(metres)?;
        let provenance = self
            .provenance
            .clone()
            .remarking(DoubtKind::Model, found.warnings());
        Ok(Constants::new(found.samples, provenance))
    }

    /// The materials that give `geometry`, a two-wire or cross-section cable, the response of a
    /// piece that is `metres` long, at its points in `band`.
    pub fn fit_materials(
        &self,
        geometry: &Cable,
        metres: f64,
        band: Band,
        freedom: Freedom,
    ) -> Result<MaterialFit, Error> {
        let (s21, s11) = match &self.readings {
            CableReadings::TwoPort(s) => (s.s21(), Some(s.s11())),
            CableReadings::Transmission(s21) => (s21.clone(), None),
            _ => {
                let problem = "a physical fit needs S21 of the piece, and it was measured open and shorted; fit a ladder to it instead";
                return Err(Error::Method(problem.into()));
            }
        };
        let grid = s21.grid().within(band)?;
        // A file may hold zeros for a reflection that was not measured.
        let s11 = s11.filter(|s11| s11.values().iter().any(|&value| value != Complex::ZERO));
        let response = Response {
            s21: s21.resample(&grid)?,
            s11: s11.map(|s11| s11.resample(&grid)).transpose()?,
            length: metres,
            simulated: self.provenance.is_simulated(),
        };
        let fit = PhysicalFit::new(geometry, &response, freedom)?;
        let warnings = [fit.warnings.clone(), fit.cable.warnings(&grid)].concat();
        let values = fit.parameters.iter().map(|it| Fitted {
            name: it.name.into(),
            value: it.value,
            standard_error: it.standard_error,
        });
        Ok(MaterialFit {
            cable: fit.cable.clone(),
            values: values.collect(),
            residual: fit.residual,
            provenance: self
                .provenance
                .clone()
                .within(grid.band())
                .remarking(DoubtKind::Model, warnings),
            detail: (response, fit),
        })
    }
}
