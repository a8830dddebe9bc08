//! Cable models, and measured pieces of cable.

use std::sync::Arc;

use mainsbench::cable::{self, Freedom, Material};
use mainsbench::network::NamedCable;
use mainsbench::report::Output;
use mainsbench::rf::{Band, Provenance};
use mainsbench::scenario::{self, Constants};
use pyo3::prelude::*;

use crate::arrays::Grid;
use crate::failure::{Failure, Outcome, keywords};
use crate::measurement::Measurement;
use crate::report::{Report, json};
use crate::work::long;

#[pyclass(frozen, from_py_object, module = "mainsbench._native")]
#[derive(Clone)]
pub struct Cable {
    pub named: NamedCable,
    pub provenance: Provenance,
    /// With their weights, if the cable is a table of measured constants.
    pub constants: Option<Arc<Constants>>,
}

impl Cable {
    fn of(name: &str, cable: cable::Cable, provenance: Provenance) -> Self {
        Self {
            named: NamedCable::new(name, cable),
            provenance,
            constants: None,
        }
    }
}

#[pymethods]
impl Cable {
    /// `keys` are those of a `[cables.NAME]` table, as JSON.
    #[new]
    fn new(name: &str, keys: &str) -> Outcome<Self> {
        let cable: cable::Cable = keywords(keys)?;
        cable.validate()?;
        Ok(Self::of(name, cable, Provenance::stated()))
    }

    fn name(&self) -> &str {
        &self.named.name
    }

    fn keys(&self) -> Outcome<String> {
        json(&self.named.cable)
    }

    fn provenance(&self) -> Outcome<String> {
        json(&self.provenance)
    }

    /// The band that it was measured or fitted over.
    fn band(&self) -> Option<(f64, f64)> {
        let band = self.named.cable.band()?;
        Some((band.start_hz, band.stop_hz))
    }

    fn report(&self, py: Python<'_>, grid: &Grid, metres: f64) -> PyResult<Report> {
        let (own, grid) = (self.clone(), grid.grid.clone());
        long(py, move || {
            Ok(Output::cable(&own.named, &grid, metres, own.provenance)?.into())
        })
    }

    /// A ladder of `sections`, or polynomials of `degrees` if those are given. A model is fitted on
    /// `grid`, and a table at its own points in `band`.
    fn fit(
        &self,
        py: Python<'_>,
        sections: usize,
        degrees: Option<[usize; 4]>,
        grid: &Grid,
        band: (f64, f64),
    ) -> PyResult<(Self, Report)> {
        let (own, grid, band) = (self.clone(), grid.grid.clone(), Band::new(band.0, band.1));
        long(py, move || {
            let (name, model) = (&own.named.name, &own.named.cable);
            let constants = match (&own.constants, model) {
                (Some(measured), _) => Constants::clone(measured).within(band)?,
                (None, cable::Cable::Table(it)) => {
                    Constants::of(name, model, &it.frequency, own.provenance)?.within(band)?
                }
                (None, _) => Constants::of(name, model, &grid, own.provenance)?,
            };
            let fit = match degrees {
                Some(degrees) => constants.polynomials(degrees)?,
                None => constants.ladder(sections)?,
            };
            let report = Output::circuit_fit(name, &constants, &fit)?;
            Ok((Self::of(name, fit.cable, fit.provenance), report.into()))
        })
    }
}

/// What a fit of materials may change.
#[derive(serde::Deserialize)]
struct FreedomKeys {
    material: Option<String>,
    fit_spacing: bool,
    fit_connectors: bool,
    causal: Option<bool>,
}

#[pyclass(frozen, module = "mainsbench._native")]
pub struct Piece(pub Arc<scenario::Piece>);

#[pymethods]
impl Piece {
    /// From a two-port or S21, or from the piece open and, as `short`, shorted.
    #[new]
    fn new(measured: &Measurement, short: Option<&Measurement>) -> Outcome<Self> {
        let piece = match short {
            Some(short) => scenario::Piece::open_and_short(&measured.0, &short.0),
            None => scenario::Piece::through(&measured.0),
        };
        Ok(Self(piece?.into()))
    }

    fn length(&self) -> Option<f64> {
        self.0.length_m
    }

    fn extract(&self, py: Python<'_>, name: String, metres: f64) -> PyResult<(Cable, Report)> {
        let piece = self.0.clone();
        long(py, move || {
            let found = piece.constants(metres)?;
            let mut cable = Cable::of(&name, found.table(), found.provenance.clone());
            cable.constants = Some(found.into());
            Ok((cable, Output::extraction(&piece, metres)?.into()))
        })
    }

    fn fit_materials(
        &self,
        py: Python<'_>,
        name: String,
        metres: f64,
        geometry: Cable,
        band: (f64, f64),
        keys: &str,
    ) -> PyResult<(Cable, Report)> {
        let (piece, keys) = (self.0.clone(), keywords::<FreedomKeys>(keys)?);
        long(py, move || {
            let mut freedom = Freedom::default();
            freedom.material = match keys.material.as_deref() {
                None => Material::Both,
                Some("inner") => Material::Inner,
                Some("outer") => Material::Outer,
                Some(other) => {
                    let rule = format!("the material is inner or outer, and not {other:?}");
                    return Err(Failure::Input(rule));
                }
            };
            (freedom.spacing, freedom.connectors) = (keys.fit_spacing, keys.fit_connectors);
            freedom.causal = keys.causal;
            let (model, band) = (&geometry.named.cable, Band::new(band.0, band.1));
            let mut fit = piece.fit_materials(model, metres, band, freedom)?;
            fit.provenance.join(&geometry.provenance);
            let report = Output::material_fit(&name, &fit)?;
            Ok((Cable::of(&name, fit.cable, fit.provenance), report.into()))
        })
    }
}
