//! What names stand for.

use std::path::PathBuf;

use mainsbench::analysis::{self, Limit, ModemOptions, RateError};
use mainsbench::formats::{self, ReadOptions};
use mainsbench::report;
use mainsbench::rf::{Band, Complex, Provenance};
use mainsbench::scenario::{self, Scenario};
use mainsbench::session::Store;
use pyo3::prelude::*;

use crate::arrays::{Bytes, Grid, of_complexes};
use crate::cable::{Cable, Piece};
use crate::failure::{Failure, Outcome, keywords};
use crate::measurement::Measurement;
use crate::network::{Load, Network};
use crate::report::{Report, json};
use crate::scenario::Modem;
use crate::session::Session;
use crate::work::long;

/// The keywords of a data rate.
#[derive(serde::Deserialize)]
struct Assumptions {
    modem: Option<String>,
    psd: Option<f64>,
    mask: Option<Vec<(f64, f64)>>,
    noise: Option<String>,
    gap: Option<f64>,
    band: Option<Vec<(f64, f64)>>,
}

#[pyclass(frozen, module = "mainsbench._native")]
#[derive(Clone)]
pub struct Resolver {
    pub names: scenario::Resolver,
    store: Store,
}

impl Resolver {
    fn find<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&scenario::Resolver) -> Outcome<T> + Send + 'static,
    ) -> PyResult<T> {
        let names = self.names.clone();
        long(py, move || work(&names))
    }
}

#[pymethods]
impl Resolver {
    #[new]
    fn new(store: Option<PathBuf>, reading: &str) -> Outcome<Self> {
        let store = store.map_or_else(Store::default, Store::new);
        let names = scenario::Resolver::new(store.clone(), keywords::<ReadOptions>(reading)?);
        Ok(Self { names, store })
    }

    /// `wanted` is `channel`, `impedance` or `any`. A model takes the sweep of `grid`.
    fn measurement(
        &self,
        py: Python<'_>,
        name: PathBuf,
        wanted: String,
        grid: Option<&Grid>,
    ) -> PyResult<Measurement> {
        let span = grid.and_then(|it| it.span).unwrap_or_default();
        self.find(py, move |names| {
            let found = match &*wanted {
                "channel" => names.channel(name),
                "impedance" => names.impedance(name),
                _ => names.clone().sweeping(span).measurement(name),
            };
            Ok(found?.into())
        })
    }

    fn four_port<'py>(
        &self,
        py: Python<'py>,
        path: PathBuf,
        modem: &Modem,
    ) -> PyResult<(Bytes<'py>, Report)> {
        let modem = modem.0.clone();
        let (values, found) = self.find(py, move |names| {
            let (channel, provenance) = names.mimo(&path)?;
            let rows = channel.four_port().matrices().as_flattened();
            let values: Vec<Complex> = rows.as_flattened().into();
            let name = path.display().to_string();
            let found = report::Output::four_port(&name, &channel, &modem, provenance);
            Ok((values, found))
        })?;
        Ok((of_complexes(py, &values)?, found.into()))
    }

    fn load(&self, py: Python<'_>, name: PathBuf) -> PyResult<Load> {
        self.find(py, |names| Ok(Load(names.load(name)?)))
    }

    /// Each state of an appliance, and what they rest on.
    fn states(&self, py: Python<'_>, name: String) -> PyResult<(Vec<Load>, String)> {
        self.find(py, move |names| {
            let (states, provenance) = names.states(&name)?;
            Ok((states.into_iter().map(Load).collect(), json(&provenance)?))
        })
    }

    fn cable(&self, py: Python<'_>, name: String) -> PyResult<Cable> {
        self.find(py, move |names| {
            let found = names.cables(&name)?;
            let constants = found.constants().map(Into::into);
            let (named, provenance) = found.only(&name)?;
            Ok(Cable {
                named,
                provenance,
                constants,
            })
        })
    }

    fn piece(&self, py: Python<'_>, name: PathBuf) -> PyResult<Piece> {
        self.find(py, |names| Ok(Piece(names.piece(name)?.into())))
    }

    /// The network, and the text that it was read from.
    fn network(&self, py: Python<'_>, name: PathBuf) -> PyResult<(Network, String)> {
        self.find(py, move |names| {
            let home = names.scenario(&name)?;
            Ok((home.into(), formats::network::text_of(&name)?))
        })
    }

    fn parse_network(&self, py: Python<'_>, text: String, folder: PathBuf) -> PyResult<Network> {
        self.find(py, move |names| {
            let session = |name: &str| names.load(name).map_err(|error| error.to_string());
            let file = formats::network::parse(&text, Network::UNNAMED, &folder, &session)?;
            Ok(Scenario::of_file(Network::UNNAMED, file)?.into())
        })
    }

    fn modem(&self, py: Python<'_>, assumptions: &str) -> PyResult<Modem> {
        let given: Assumptions = keywords(assumptions)?;
        self.find(py, move |names| {
            let plan = names.tone_plan(given.modem.as_deref().unwrap_or("av"))?;
            let (mut options, mut provenance) = (ModemOptions::of(plan), Provenance::stated());
            let bands = given.band.into_iter().flatten();
            options.bands = bands.map(|(start, stop)| Band::new(start, stop)).collect();
            if let Some(steps) = given.mask {
                let steps = steps.into_iter();
                options.mask = steps.map(|(hz, level)| Limit::new(hz, level)).collect();
            }
            if let Some(psd) = given.psd {
                (options.psd_dbm_per_hz, options.constant_emf) = (psd, false);
            }
            if let Some(gap) = given.gap {
                (options.gap_db, options.band_gap_db) = (gap, gap);
            }
            if let Some(name) = &given.noise {
                (options.noise, provenance) = names.noise(name)?;
            }
            let modem = analysis::Modem::new(&options).map_err(|error| match error {
                RateError::NoiseBand { .. } => Failure::Input(format!("{error}, with --noise")),
                error => error.into(),
            })?;
            Ok(Modem(modem.resting_on(&provenance)))
        })
    }

    /// The sessions of the store, as JSON.
    fn sessions(&self, py: Python<'_>) -> PyResult<String> {
        let store = self.store.clone();
        long(py, move || json(&store.list()?))
    }

    /// The session, and any state that `name` ends in.
    fn session(&self, py: Python<'_>, name: String) -> PyResult<(Session, Option<String>)> {
        let store = self.store.clone();
        long(py, move || {
            let found = store.find(&name)?;
            Ok((Session(found.session.into()), found.state))
        })
    }
}
