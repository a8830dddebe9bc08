//! Many homes, whose channels are handed over as they are solved.

use mainsbench::report;
use mainsbench::rf::{Complex, Provenance};
use mainsbench::scenario::ensemble::{Appliance, Homes, Layout, Options, Style, provenance_of};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::arrays::{Grid, of_complexes};
use crate::cable::Cable;
use crate::failure::{Failure, Outcome, keywords};
use crate::network::{Load, Network};
use crate::report::{Report, json};
use crate::scenario::Modem;
use crate::work::{Worker, brief};

#[derive(serde::Deserialize)]
struct Keys {
    homes: u64,
    seed: Option<u64>,
    occupancy: Option<f64>,
    outlets: Option<usize>,
    area: Option<f64>,
    wiring: Option<String>,
    breakers: Option<bool>,
    model_noise: Option<bool>,
    pair: Option<[String; 2]>,
    source: Complex,
    load: Complex,
    /// What the network or the cables rest on, and what the appliances do.
    inputs: [Provenance; 2],
    /// Whether the channels are wanted, or only their statistics.
    channels: bool,
}

impl Keys {
    fn layout(&self, cables: Option<[Cable; 2]>) -> Outcome<Layout> {
        let style = match self.wiring.as_deref() {
            Some("star") => Style::Star,
            Some("bus") => Style::Bus,
            Some("mixed") | None => Style::Mixed,
            Some(other) => {
                let rule = format!("the wiring is star, bus or mixed, and not {other:?}");
                return Err(Failure::Input(rule));
            }
        };
        let mut layout = Layout::new(self.outlets, self.area, style);
        layout.has_breakers = self.breakers.unwrap_or(false);
        layout.cables = cables.map(|both| both.map(|it| it.named));
        Ok(layout)
    }
}

enum Piece {
    Channels(Vec<Complex>),
    Statistics(Report),
}

#[pyclass(frozen, module = "mainsbench._native")]
pub struct Ensemble {
    worker: Worker<Piece>,
    inputs: Provenance,
}

#[pymethods]
impl Ensemble {
    /// Starts the work. Without `network` the homes are drawn.
    #[new]
    fn new(
        py: Python<'_>,
        keys: &str,
        network: Option<&Network>,
        cables: Option<[Cable; 2]>,
        appliances: Vec<Vec<Load>>,
        grid: &Grid,
        modem: &Modem,
    ) -> PyResult<Self> {
        let keys: Keys = keywords(keys)?;
        brief(py, || {
            let homes = match network {
                Some(it) => Homes::Given(it.home().scenario()?.network.into()),
                None => Homes::Random(keys.layout(cables)?),
            };
            let mut options = Options::new(homes, keys.homes);
            options.seed = keys.seed.unwrap_or(options.seed);
            options.occupancy = keys.occupancy.unwrap_or(options.occupancy);
            options.span = grid.span.unwrap_or(options.span);
            (options.source, options.load) = (keys.source, keys.load);
            (options.pair, options.modem) = (keys.pair, modem.0.clone());
            if !appliances.is_empty() {
                let appliance = |all: Vec<Load>| all.into_iter().map(|it| it.0).collect();
                let appliances = appliances.into_iter().map(appliance);
                options.appliances = appliances.map(Appliance::new).collect();
            }
            if keys.model_noise == Some(true) {
                options.add_model_noise();
            }
            let [of_homes, drawn] = keys.inputs;
            let inputs = of_homes.and(&provenance_of(&options)?).and(&drawn);
            let (rests_on, wanted) = (inputs.clone(), keys.channels);
            let worker = Worker::start(move |hand_over| {
                let each = |h: &[Complex]| {
                    hand_over(Piece::Channels(if wanted { h.into() } else { Vec::new() }))
                };
                let found = report::Output::ensemble(options, &rests_on, each)?;
                Ok(Piece::Statistics(found.into()))
            })?;
            Ok(Self { worker, inputs })
        })
    }

    fn provenance(&self) -> Outcome<String> {
        json(&self.inputs)
    }

    /// H of the next few homes if it is wanted, or after the last of them the statistics.
    fn next(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        match self.worker.next(py)? {
            Piece::Channels(values) => of_complexes(py, &values)?.into_py_any(py),
            Piece::Statistics(report) => report.into_py_any(py),
        }
    }
}
