//! Stored measurements.

use std::path::PathBuf;
use std::sync::Arc;

use mainsbench::report::Output;
use mainsbench::{scenario, session};
use pyo3::prelude::*;
use serde_json::json;

use crate::measurement::Measurement;
use crate::report::Report;
use crate::work::long;

#[pyclass(frozen, module = "mainsbench._native")]
pub struct Session(pub Arc<session::Session>);

#[pymethods]
impl Session {
    /// What is known of it without deriving a result, as JSON.
    fn describe(&self) -> String {
        let own = &self.0;
        let done = own.steps().iter().filter(|step| step.done);
        let all = json!({
            "id": own.id(),
            "name": own.name(),
            "started": own.started(),
            "protocol": own.protocol(),
            "states": own.plan().map_or(&[][..], |plan| plan.procedure.states()),
            "status": own.status(),
            "simulated": own.simulated(),
            "steps": Vec::from_iter(done.map(|step| &step.id)),
            "notes": Vec::from_iter(own.notes().iter().map(|note| &note.text)),
        });
        all.to_string()
    }

    fn path(&self) -> Option<PathBuf> {
        self.0.path().map(PathBuf::from)
    }

    fn report(&self, py: Python<'_>, state: Option<String>) -> PyResult<Report> {
        let own = self.0.clone();
        long(py, move || {
            Ok(Output::session(&own, state.as_deref())?.into())
        })
    }

    fn raw(&self, py: Python<'_>, step: String, sweep: Option<usize>) -> PyResult<Report> {
        let own = self.0.clone();
        long(py, move || Ok(Output::raw_step(&own, &step, sweep)?.into()))
    }

    fn measurements(&self, py: Python<'_>) -> PyResult<Vec<Measurement>> {
        let own = self.0.clone();
        long(py, move || {
            let all = scenario::Measurement::all_in(&own)?;
            Ok(all.into_iter().map(Into::into).collect())
        })
    }

    fn verify(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        let own = self.0.clone();
        long(py, move || {
            Ok(own.verify()?.iter().map(ToString::to_string).collect())
        })
    }
}
