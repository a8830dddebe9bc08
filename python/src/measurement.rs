//! Values against frequency, and their correction.

use std::sync::Arc;

use mainsbench::calibration::Leads;
use mainsbench::formats::{self, Data, ReadOptions};
use mainsbench::network::Ends;
use mainsbench::report;
use mainsbench::rf::{self, Band, Complex, Matrix2, Trace, TwoPort};
use mainsbench::scenario::{self, Deembedded, Standards};
use pyo3::prelude::*;

use crate::arrays::{Bytes, Grid, complexes_in, of_complexes};
use crate::failure::{Failure, Outcome, keywords, named};
use crate::network::Load;
use crate::report::{Report, json};
use crate::resolver::Resolver;
use crate::scenario::Modem;
use crate::work::long;

#[pyclass(frozen, from_py_object, module = "mainsbench._native")]
#[derive(Clone)]
pub struct Measurement(pub Arc<scenario::Measurement>);

impl From<scenario::Measurement> for Measurement {
    fn from(found: scenario::Measurement) -> Self {
        Self(found.into())
    }
}

pub fn entries(two_port: &TwoPort) -> Vec<Complex> {
    let matrices = two_port.matrices().iter();
    matrices.flat_map(|s| s.entries()).collect()
}

fn no_such_kind(kind: &str) -> Failure {
    Failure::Input(format!("no values are of the kind {kind:?}"))
}

impl Measurement {
    fn owned(&self) -> scenario::Measurement {
        (*self.0).clone()
    }

    fn of_kind(&self, kind: &str) -> Outcome<Vec<Complex>> {
        let document = &self.0.document;
        Ok(match (kind, &document.data) {
            ("magnitude", Data::Magnitude { values, .. }) => {
                values.iter().map(Complex::from).collect()
            }
            ("impedance", _) => document.impedance()?.values().into(),
            ("reflection", _) => document.reflection()?.values().into(),
            ("transmission", _) => document.transmission()?.values().into(),
            ("transfer", _) => document.transfer()?.values().into(),
            ("two-port", _) => entries(&document.two_port()?),
            _ => return Err(no_such_kind(kind)),
        })
    }
}

#[pymethods]
impl Measurement {
    #[new]
    fn new(name: &str, kind: &str, grid: &Grid, values: &[u8], provenance: &str) -> Outcome<Self> {
        let (grid, values) = (grid.grid.clone(), complexes_in(values));
        let matrix = |&[s11, s12, s21, s22]: &[Complex; 4]| Matrix2::new(s11, s12, s21, s22);
        let data = match kind {
            "impedance" => Data::Impedance(Trace::new(grid, values)?),
            "reflection" => Data::Reflection(Trace::new(grid, values)?),
            "transmission" => Data::Transmission(Trace::new(grid, values)?),
            "transfer" => Data::Transfer(Trace::new(grid, values)?),
            "two-port" => {
                let matrices = values.as_chunks().0.iter().map(matrix);
                Data::TwoPort(TwoPort::new(grid, matrices.collect())?)
            }
            _ => return Err(no_such_kind(kind)),
        };
        Ok(scenario::Measurement::new(name, data, keywords(provenance)?).into())
    }

    /// From the contents of a file, under the name `name` and resting on `further` too.
    #[staticmethod]
    fn parse(
        py: Python<'_>,
        contents: &[u8],
        file_name: String,
        name: String,
        further: &str,
    ) -> PyResult<Self> {
        let (contents, further) = (contents.to_vec(), keywords(further)?);
        long(py, move || {
            let mut document = formats::parse(contents, &file_name, &ReadOptions::default())?;
            document.origin.clone_from(&name);
            let provenance = document.provenance().and(&further);
            let mut found = scenario::Measurement::new(&name, document.data.clone(), provenance);
            found.document = document;
            Ok(found.into())
        })
    }

    fn name(&self) -> &str {
        &self.0.name
    }

    fn kind(&self) -> &'static str {
        match self.0.document.data {
            Data::Impedance(_) => "impedance",
            Data::Reflection(_) => "reflection",
            Data::TwoPort(_) => "two-port",
            Data::Transmission(_) => "transmission",
            Data::Transfer(_) => "transfer",
            _ => "magnitude",
        }
    }

    fn reading(&self) -> &str {
        &self.0.document.reading
    }

    fn provenance(&self) -> Outcome<String> {
        json(&self.0.provenance)
    }

    fn grid(&self) -> Grid {
        let grid: rf::Grid = self.0.grid().clone();
        Grid { grid, span: None }
    }

    fn values<'py>(&self, py: Python<'py>, kind: &str) -> PyResult<Bytes<'py>> {
        of_complexes(py, &self.of_kind(kind)?)
    }

    fn on(&self, py: Python<'_>, grid: &Grid) -> PyResult<Self> {
        let (own, grid) = (self.owned(), grid.grid.clone());
        long(py, move || Ok(own.on(&grid)?.into()))
    }

    fn within(&self, py: Python<'_>, start: f64, stop: f64) -> PyResult<Self> {
        let own = self.owned();
        long(py, move || Ok(own.within(Band::new(start, stop))?.into()))
    }

    fn load(&self, py: Python<'_>) -> PyResult<Load> {
        let own = self.0.clone();
        long(py, move || Ok(Load(own.load()?)))
    }

    fn report(&self, py: Python<'_>) -> PyResult<Report> {
        let own = self.0.clone();
        long(py, move || Ok(report::Output::measurement(&own).into()))
    }

    /// `ends` are the source and the load, for H whose file does not give them.
    fn rates(
        &self,
        py: Python<'_>,
        modem: &Modem,
        ends: Option<[(f64, f64); 2]>,
    ) -> PyResult<Report> {
        let (own, modem) = (self.0.clone(), modem.0.clone());
        let given = ends.map(|both| both.map(|(re, im)| Complex::new(re, im)));
        long(py, move || {
            let origin = &own.document.origin;
            let refuse = |problem| Err(Failure::Input(format!("{origin} holds {problem}")));
            let ends = match (own.document.ends(), given) {
                (Some(ends), None) => ends,
                (None, Some([source, load])) => Ends::new("", "").terminated(source, load),
                (Some(_), Some(_)) => {
                    return refuse(
                        "a channel between ends of its own; leave out source= and load=",
                    );
                }
                (None, None) => {
                    return refuse(
                        "H between ends that are not 50 ohm, and does not say which; give source= and load=",
                    );
                }
            };
            let (title, rates) = (format!("Data rate on {origin}"), own.rates(&modem, &ends)?);
            Ok(report::Output::rates(&title, &modem, &rates).into())
        })
    }
}

type Port = Option<[Measurement; 3]>;

/// `others` are the thru, the isolation and the device turned round.
#[pyfunction]
pub fn correct(
    py: Python<'_>,
    device: Measurement,
    ports: (Port, Port),
    others: [Option<Measurement>; 3],
    kit: Option<String>,
    fixture: Option<&str>,
    resolver: &Resolver,
) -> PyResult<(Measurement, Report)> {
    let (fixture, names) = (fixture.map(named).transpose()?, resolver.names.clone());
    long(py, move || {
        let port = |all: Port| all.map(|all| all.map(|it| it.owned()));
        let mut standards = Standards::default();
        (standards.port1, standards.port2) = (port(ports.0), port(ports.1));
        [standards.thru, standards.isolation, standards.reverse] =
            others.map(|it| it.map(|it| it.owned()));
        standards.kit = kit.as_deref().map(|name| names.kit(name)).transpose()?;
        let mut found = standards.correct(&device.0)?;
        if let Some(fixture) = fixture {
            found = found.into_impedance(fixture)?;
        }
        let report = report::Output::correction(&found, kit.as_deref());
        Ok((found.measurement.into(), report.into()))
    })
}

#[pyfunction]
pub fn deembed(
    py: Python<'_>,
    reference: Measurement,
    total: Measurement,
    coupler_lead: Option<f64>,
    socket_lead: Option<f64>,
) -> PyResult<(Measurement, Report)> {
    let mut leads = Leads::default();
    (leads.coupler, leads.socket) = (coupler_lead, socket_lead);
    long(py, move || {
        let found = Deembedded::new(&reference.0, &total.0, leads)?;
        let report = report::Output::deembedding(&found)?;
        Ok((found.measurement.into(), report.into()))
    })
}
