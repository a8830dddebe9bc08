//! The studies of one network.

use std::path::PathBuf;
use std::sync::Arc;

use mainsbench::analysis::{self, fit};
use mainsbench::formats::network::write_fitted;
use mainsbench::report::Output;
use mainsbench::scenario;
use pyo3::prelude::*;

use crate::arrays::Grid;
use crate::failure::Outcome;
use crate::measurement::Measurement;
use crate::network::{EndsTuple, Load, Network, ends_of};
use crate::report::Report;
use crate::work::{brief, long};

#[pyclass(frozen, module = "mainsbench._native")]
pub struct Modem(pub analysis::Modem);

#[pyclass(frozen, module = "mainsbench._native")]
pub struct Scenario(Arc<scenario::Scenario>);

impl Scenario {
    fn study(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&scenario::Scenario) -> Result<Output, scenario::Error> + Send + 'static,
    ) -> PyResult<Report> {
        let own = self.0.clone();
        long(py, move || Ok(work(&own)?.into()))
    }
}

#[pymethods]
impl Scenario {
    /// A survey chooses no nodes in `ends`. `sampling` is the draws and the seed.
    #[new]
    fn new(
        py: Python<'_>,
        network: &Network,
        ends: EndsTuple,
        grid: &Grid,
        plugs: Vec<(String, Load)>,
        modem: &Modem,
        sampling: (Option<usize>, Option<u64>),
    ) -> PyResult<Self> {
        brief(py, || {
            let (whole, (nodes, source, load)) = (network.home().scenario()?, ends);
            let any = || Some((whole.ends.from.clone(), whole.ends.to.clone()));
            let ends = ends_of((nodes.or_else(any), source, load));
            let whole = whole.between(ends)?;
            let mut whole = match grid.span {
                Some(span) => whole.over(span)?,
                None => whole.on(grid.grid.clone()),
            };
            for (at, load) in plugs {
                whole.plug(&at, load.0)?;
            }
            whole.modem = modem.0.clone();
            whole.sampling.draws = sampling.0.unwrap_or(whole.sampling.draws);
            whole.sampling.seed = sampling.1.unwrap_or(whole.sampling.seed);
            Ok(Self(whole.into()))
        })
    }

    fn predict(&self, py: Python<'_>) -> PyResult<Report> {
        self.study(py, Output::prediction)
    }

    fn compare(&self, py: Python<'_>, measured: Measurement) -> PyResult<Report> {
        self.study(py, move |it| Output::comparison(it, &measured.0))
    }

    fn mimo(&self, py: Python<'_>) -> PyResult<Report> {
        self.study(py, Output::mimo)
    }

    fn rates(&self, py: Python<'_>) -> PyResult<Report> {
        self.study(py, |it| {
            let title = format!("Data rate from {} to {}", it.ends.from, it.ends.to);
            Ok(Output::rates(&title, &it.modem, &it.rates()?))
        })
    }

    fn ranking(&self, py: Python<'_>) -> PyResult<Report> {
        self.study(py, |it| Ok(Output::ranking(&it.ranking()?, &it.modem)))
    }

    fn advice(&self, py: Python<'_>) -> PyResult<Report> {
        self.study(py, Output::advice)
    }

    fn placements(&self, py: Python<'_>, load: Load) -> PyResult<Report> {
        self.study(py, move |it| {
            let costs = it.placements(&load.0)?;
            Ok(Output::placements(&load.0, &costs, &it.modem))
        })
    }

    fn survey(&self, py: Python<'_>, nodes: Vec<String>) -> PyResult<Report> {
        self.study(py, move |it| {
            let nodes: Vec<&str> = nodes.iter().map(String::as_str).collect();
            Ok(Output::survey(it, &it.survey(&nodes)?))
        })
    }
}

#[pyclass(frozen, module = "mainsbench._native")]
pub struct Fit {
    home: scenario::Scenario,
    found: fit::Fit,
}

#[pymethods]
impl Fit {
    /// Each of `measured` is a node, the other node if it is a channel, and what was measured.
    #[new]
    fn new(
        py: Python<'_>,
        network: &Network,
        measured: Vec<(String, Option<String>, Measurement)>,
        magnitude_only: bool,
    ) -> PyResult<Self> {
        let home = network.home();
        long(py, move || {
            let observe = |(from, to, it): &(String, Option<String>, Measurement)| {
                let whole = match to {
                    Some(to) => it.0.between(from, to)?,
                    None => it.0.at(from)?,
                };
                Ok(match magnitude_only {
                    true => whole.without_phase(),
                    false => whole,
                })
            };
            let observations: Vec<_> = measured.iter().map(observe).collect::<Outcome<_>>()?;
            Ok(Self {
                home: home.scenario()?,
                found: fit::Fit::new(&home.network, &observations)?,
            })
        })
    }

    fn report(&self, py: Python<'_>) -> PyResult<Report> {
        brief(py, || Ok(Output::fit(&self.home, &self.found)?.into()))
    }

    fn network(&self) -> Network {
        let mut fitted = self.home.clone();
        fitted.network = self.found.network.clone();
        fitted.into()
    }

    /// The `text` of the network's file with the fitted values, for a file in `new_folder`.
    fn text(
        &self,
        py: Python<'_>,
        text: &str,
        folder: PathBuf,
        new_folder: PathBuf,
    ) -> PyResult<String> {
        brief(py, || {
            Ok(write_fitted(text, &self.found, &folder, &new_folder)?)
        })
    }
}
