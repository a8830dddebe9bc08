//! Wiring, and what is plugged into it.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use mainsbench::formats;
use mainsbench::network::{self, Ends, LoadModel, Part, PartModel, ReadyMade, Tolerances};
use mainsbench::rf::{self, Complex, Provenance, Span};
use mainsbench::scenario::{self, Scenario};
use pyo3::prelude::*;
use serde_json::json;

use crate::arrays::{Bytes, Grid, of_complexes};
use crate::cable::Cable;
use crate::failure::{Failure, Outcome, keywords, named};
use crate::measurement::{Measurement, entries};
use crate::report::json;
use crate::work::{brief, long};

/// Up to so many lines and parts times frequencies, a solution is over before Ctrl-C could matter.
const BRIEF_WORK: usize = 2_000_000;
/// Beyond so many of them, rings can make even a few frequencies slow.
const BRIEF_EDGES: usize = 500;

#[pyclass(frozen, from_py_object, module = "mainsbench._native")]
#[derive(Clone)]
pub struct Load(pub network::Load);

/// The keywords that a load of any model takes.
#[derive(serde::Deserialize)]
struct LoadKeys {
    name: Option<String>,
    cord: Option<(String, f64)>,
    between: Option<network::Between>,
    tolerance: Option<f64>,
    unknown: Option<bool>,
    model_noise: Option<bool>,
    noise_a2_per_hz: Option<f64>,
}

#[pymethods]
impl Load {
    /// `values` are R, L and C, or of a resonance its R, Q and frequency.
    #[new]
    fn new(model: &str, values: [Option<f64>; 3]) -> Outcome<Self> {
        let model = match (model, values) {
            ("series", [r, l, c]) => LoadModel::Series { r, l, c },
            ("parallel", [r, l, c]) => LoadModel::Parallel { r, l, c },
            ("resonant", [Some(r), Some(q), Some(f0)]) => LoadModel::Resonant { r, q, f0 },
            _ => return Err(Failure::Input(format!("that is no {model} load"))),
        };
        model.validate()?;
        Ok(Self(network::Load::new(model)))
    }

    fn changed(&self, keys: &str) -> Outcome<Self> {
        let (keys, mut load) = (keywords::<LoadKeys>(keys)?, self.0.clone());
        load.name = keys.name.or(load.name);
        load.tolerance = keys.tolerance.or(load.tolerance);
        load.unknown = keys.unknown.unwrap_or(load.unknown);
        load.between = keys.between.unwrap_or(load.between);
        if let Some((cable, metres)) = keys.cord {
            load = load.with_cord(cable, metres);
        }
        if let Some(level) = keys.noise_a2_per_hz {
            load = load.emitting(network::Emission::Flat(level));
        }
        if keys.model_noise == Some(true) {
            load = load.with_model_noise();
        }
        Ok(Self(load))
    }

    fn label(&self) -> String {
        self.0.label()
    }

    fn provenance(&self) -> Outcome<String> {
        json(&self.0.provenance())
    }

    fn impedance<'py>(&self, py: Python<'py>, grid: &Grid) -> PyResult<Bytes<'py>> {
        let ohms = brief(py, || Ok(self.0.model.impedance(&grid.grid)?))?;
        of_complexes(py, ohms.values())
    }
}

/// The keywords of a part.
#[derive(serde::Deserialize)]
struct PartKeys {
    model: String,
    r: Option<f64>,
    l: Option<f64>,
    c: Option<f64>,
    rating: Option<f64>,
    name: Option<String>,
    tolerance: Option<f64>,
    wire: Option<mainsbench::cable::Conductor>,
}

impl PartKeys {
    fn into_part(self, measured: Option<&Measurement>) -> Outcome<Part> {
        let (values, rating) = ([self.r, self.l, self.c], self.rating);
        let mut part = Part::new(match (&*self.model, measured, values, rating) {
            (_, Some(it), [None, None, None], None) => {
                PartModel::measured(it.0.document.two_port()?, it.0.provenance.clone())
            }
            ("series", None, [r, l, c], None) => PartModel::series(r, l, c),
            ("parallel", None, [r, l, c], None) => PartModel::parallel(r, l, c),
            ("breaker", None, [None, None, None], Some(amperes)) => PartModel::breaker(amperes),
            (model, None, [None, None, None], None) => PartModel::ready_made(match model {
                "breaker" => ReadyMade::Breaker,
                "rcd" => ReadyMade::Rcd,
                "meter" => ReadyMade::Meter,
                "power-strip" => ReadyMade::PowerStrip,
                _ => return Err(Failure::Input(format!("no part has the model {model:?}"))),
            }),
            _ => {
                let rule =
                    "r=, l= and c= are for a series or parallel part, and rating= for a breaker";
                return Err(Failure::Input(rule.into()));
            }
        });
        (part.name, part.tolerance, part.wire) = (self.name, self.tolerance, self.wire);
        Ok(part)
    }
}

/// A network, and the rest of the scenario that its file made.
#[derive(Clone, Default)]
pub struct Home {
    pub network: network::Network,
    rest: Option<Arc<Scenario>>,
}

impl Home {
    pub fn scenario(&self) -> Outcome<Scenario> {
        let network = self.network.clone();
        let Some(rest) = &self.rest else {
            return Ok(Scenario::new(Network::UNNAMED, network)?);
        };
        let mut whole = Scenario::clone(rest);
        whole.network = network;
        Ok(whole)
    }

    fn span(&self) -> Span {
        self.rest.as_ref().map(|it| it.span()).unwrap_or_default()
    }
}

/// Copies share their `Home` until one changes it, so a solution never holds the lock.
#[pyclass(frozen, module = "mainsbench._native")]
#[derive(Default)]
pub struct Network(Mutex<Arc<Home>>);

impl From<scenario::Scenario> for Network {
    fn from(mut rest: Scenario) -> Self {
        let network = std::mem::take(&mut rest.network);
        let rest = Some(rest.into());
        Self(Mutex::new(Home { network, rest }.into()))
    }
}

impl Network {
    pub const UNNAMED: &str = "the network";

    fn lock(&self) -> MutexGuard<'_, Arc<Home>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn home(&self) -> Arc<Home> {
        self.lock().clone()
    }

    fn change(
        &self,
        py: Python<'_>,
        change: impl FnOnce(&mut network::Network) -> Result<(), network::Error> + Send,
    ) -> PyResult<()> {
        brief(py, || {
            Ok(change(&mut Arc::make_mut(&mut self.lock()).network)?)
        })
    }

    fn solve<T: Send + 'static>(
        &self,
        py: Python<'_>,
        grid: &Grid,
        work: impl FnOnce(&Home, rf::Grid) -> Outcome<T> + Send + 'static,
    ) -> PyResult<T> {
        let (home, grid) = (self.home(), grid.grid.clone());
        let edges = home.network.lines().len() + home.network.parts().len();
        match edges <= BRIEF_EDGES && edges * grid.points() <= BRIEF_WORK {
            true => brief(py, || work(&home, grid)),
            false => long(py, move || work(&home, grid)),
        }
    }
}

/// The two nodes, if they are chosen, and the real and imaginary parts of the source and the load.
pub type EndsTuple = (Option<(String, String)>, (f64, f64), (f64, f64));

/// Nodes that are not chosen are blank.
pub fn ends_of((nodes, source, load): EndsTuple) -> Ends {
    let (from, to) = nodes.unwrap_or_default();
    let [source, load] = [source, load].map(|(re, im)| Complex::new(re, im));
    Ends::new(from, to).terminated(source, load)
}

#[pymethods]
impl Network {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn copy(&self) -> Self {
        Self(self.home().into())
    }

    fn span(&self) -> Outcome<String> {
        json(&self.home().span())
    }

    /// The nodes, outlets, lines and parts, as JSON.
    fn describe(&self) -> String {
        let network = &self.home().network;
        let name = |node: usize| &network.nodes()[node];
        let line = |it: &network::Line| {
            let cable = &network.cables()[it.cable].name;
            json!([name(it.from), name(it.to), cable, it.length])
        };
        let part =
            |([from, to], it): &([usize; 2], Part)| json!([name(*from), name(*to), it.label()]);
        let all = json!({
            "nodes": network.nodes(),
            "outlets": Vec::from_iter(network.outlets().into_iter().map(name)),
            "lines": Vec::from_iter(network.lines().iter().map(line)),
            "parts": Vec::from_iter(network.parts().iter().map(part)),
            "conductors": 2 + u8::from(network.has_earth()),
        });
        all.to_string()
    }

    fn loads(&self) -> Vec<(String, Load)> {
        let network = &self.home().network;
        let loads = network.loads().iter().cloned();
        let named = |(node, load): (usize, _)| (network.nodes()[node].clone(), Load(load));
        loads.map(named).collect()
    }

    fn text(&self, py: Python<'_>) -> PyResult<String> {
        let home = self.home();
        let span = Some(home.span()).filter(|&span| span != Span::default());
        long(py, move || Ok(formats::network::write(&home.network, span)))
    }

    fn add_cable(&self, py: Python<'_>, name: &str, cable: &Cable) -> PyResult<()> {
        self.change(py, |it| {
            it.add_cable(name, cable.named.cable.clone())?;
            it.rest_on(&cable.provenance);
            let mut cells = cable.named.cells.into_iter();
            cells.try_for_each(|cells| it.set_cells(name, cells))
        })
    }

    fn add_line(
        &self,
        py: Python<'_>,
        line: (String, String, String, f64),
        tolerance: Option<f64>,
        switch: Option<&str>,
    ) -> PyResult<()> {
        let ((from, to, cable, metres), switch) = (line, switch.map(named).transpose()?);
        let add = |it: &mut network::Network| match switch {
            Some(switch) => it.add_switch(&from, &to, &cable, metres, switch),
            None => it.add_line(&from, &to, &cable, metres),
        };
        self.change(py, |it| {
            let Some(limit) = tolerance else {
                return add(it);
            };
            // A tolerance that is refused must not leave its line behind.
            let mut trial = network::Network::new();
            trial.add_line("a", "b", mainsbench::cable::Cable::BUILTIN[0], 1.0)?;
            trial.set_length_tolerance(0, limit)?;
            add(it)?;
            it.set_length_tolerance(it.lines().len() - 1, limit)
        })
    }

    fn add_part(
        &self,
        py: Python<'_>,
        ends: (String, String),
        keys: &str,
        measured: Option<&Measurement>,
    ) -> PyResult<()> {
        let part = keywords::<PartKeys>(keys)?.into_part(measured)?;
        self.change(py, |it| it.add_part(&ends.0, &ends.1, part))
    }

    fn add_load(&self, py: Python<'_>, at: &str, load: Load) -> PyResult<()> {
        self.change(py, |it| it.add_load(at, load.0))
    }

    fn remove_loads(&self, py: Python<'_>, at: &str) -> PyResult<()> {
        self.change(py, |it| it.remove_loads(at).map(drop))
    }

    fn set_length(&self, py: Python<'_>, ends: (String, String), metres: f64) -> PyResult<()> {
        self.change(py, |it| it.set_length(&ends.0, &ends.1, metres))
    }

    fn set_outlets(&self, py: Python<'_>, names: Vec<String>) -> PyResult<()> {
        self.change(py, |it| it.set_outlets(&names))
    }

    /// Of the lengths, the velocity, the impedance, the loss and the parts. `None` keeps one.
    fn set_tolerances(&self, py: Python<'_>, limits: [Option<f64>; 5]) -> PyResult<()> {
        self.change(py, |it| {
            let mut all: Tolerances = *it.tolerances();
            let cables = &mut all.cables;
            let [velocity, impedance] = [&mut cables.velocity, &mut cables.impedance];
            let slots = [
                &mut all.length,
                velocity,
                impedance,
                &mut cables.loss,
                &mut all.parts,
            ];
            for (slot, limit) in slots.into_iter().zip(limits) {
                *slot = limit.or(*slot);
            }
            it.set_tolerances(all)
        })
    }

    fn add_model_noise(&self, py: Python<'_>) -> PyResult<()> {
        self.change(py, |it| {
            it.add_model_noise();
            Ok(())
        })
    }

    fn connect_earth(&self, py: Python<'_>) -> PyResult<()> {
        self.change(py, |it| {
            it.connect_earth();
            Ok(())
        })
    }

    /// What results on `grid` rest on, as JSON.
    fn provenance(&self, py: Python<'_>, grid: &Grid) -> PyResult<String> {
        self.solve(py, grid, |home, grid| {
            let found: Provenance = home.scenario()?.on(grid).provenance()?;
            json(&found)
        })
    }

    fn transfer<'py>(&self, py: Python<'py>, ends: EndsTuple, grid: &Grid) -> PyResult<Bytes<'py>> {
        let h = self.solve(py, grid, |home, grid| {
            Ok(home.network.transfer(&ends_of(ends), &grid)?)
        })?;
        of_complexes(py, h.values())
    }

    /// The seconds that the library alone takes for [`transfer`](Self::transfer).
    #[cfg(feature = "benchmarks")]
    fn time_transfer(&self, from: &str, to: &str, grid: &Grid) -> Outcome<f64> {
        let (home, ends) = (self.home(), Ends::new(from, to));
        let start = std::time::Instant::now();
        std::hint::black_box(home.network.transfer(&ends, &grid.grid)?);
        Ok(start.elapsed().as_secs_f64())
    }

    /// The matrices of two ports or of four, row by row.
    fn scattering<'py>(
        &self,
        py: Python<'py>,
        ends: (String, String),
        four_ports: bool,
        grid: &Grid,
    ) -> PyResult<Bytes<'py>> {
        let values = self.solve(py, grid, move |home, grid| {
            let (network, (from, to)) = (&home.network, &ends);
            if !four_ports {
                return Ok(entries(&network.two_port(from, to, &grid)?));
            }
            let found = network.four_port(from, to, &grid)?;
            Ok(found.matrices().as_flattened().as_flattened().into())
        })?;
        of_complexes(py, &values)
    }
}
