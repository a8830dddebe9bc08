//! Results, and their provenance, which crosses as JSON.

use std::path::PathBuf;
use std::sync::Arc;

use mainsbench::formats::write_atomically;
use mainsbench::report::{self, Column};
use mainsbench::rf::Provenance;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::arrays::of_reals;
use crate::cable::Cable;
use crate::failure::{Failure, Outcome, keywords};
use crate::work::{brief, long};

pub fn json(value: &impl serde::Serialize) -> Outcome<String> {
    Ok(serde_json::to_string(value)?)
}

#[pyclass(frozen, module = "mainsbench._native")]
pub struct Report(Arc<report::Output>);

impl From<report::Output> for Report {
    fn from(report: report::Output) -> Self {
        Self(report.into())
    }
}

#[pymethods]
impl Report {
    fn title(&self) -> &str {
        self.0.title()
    }

    fn summary(&self, py: Python<'_>) -> PyResult<String> {
        brief(py, || Ok(self.0.summary()))
    }

    fn json(&self, py: Python<'_>) -> PyResult<String> {
        brief(py, || Ok(self.0.json()))
    }

    fn provenance(&self) -> Outcome<String> {
        json(&self.0.provenance())
    }

    fn columns(&self, py: Python<'_>) -> PyResult<Vec<(String, Py<PyAny>)>> {
        let convert = |(name, column)| match column {
            Column::Numbers(values) => Some((name, of_reals(py, &values).map(Into::into))),
            Column::Text(values) => Some((name, values.into_py_any(py))),
            _ => None,
        };
        let columns = brief(py, || Ok(self.0.columns()))?.into_iter();
        let columns = columns.filter_map(convert);
        columns.map(|(name, values)| Ok((name, values?))).collect()
    }

    fn parts(&self) -> Vec<(String, Self)> {
        let parts = self.0.parts().into_iter();
        parts.map(|(key, part)| (key, part.into())).collect()
    }

    fn extensions(&self) -> Vec<&'static str> {
        self.0.extensions()
    }

    fn render(&self, py: Python<'_>, extension: String) -> PyResult<Vec<u8>> {
        let report = self.0.clone();
        long(py, move || Ok(report.render(&extension)?))
    }

    fn with_cable(&self, cable: &Cable, name: String) -> Outcome<Self> {
        let mut named = cable.named.clone();
        named.name = name;
        Ok((*self.0).clone().with_cable(named)?.into())
    }
}

/// The provenance of what rests on all of `sources`, and on a measurement `name` if there is one.
#[pyfunction]
pub fn join(sources: Vec<String>, name: Option<&str>, simulated: bool) -> Outcome<String> {
    let mut all = name.map_or_else(Provenance::stated, |it| Provenance::of(it, simulated));
    for source in &sources {
        all.join(&keywords(source)?);
    }
    json(&all)
}

/// Replaces the file, or leaves it as it was.
#[pyfunction]
pub fn write(py: Python<'_>, path: PathBuf, contents: &[u8]) -> PyResult<()> {
    let failing = |error| Failure::File(format!("cannot write {}: {error}", path.display()));
    brief(py, || write_atomically(&path, contents).map_err(failing))
}
