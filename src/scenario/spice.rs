//! Netlists of a scenario, a cable or a load.

use serde::Serialize;

use super::{Cables, Error, Scenario};
use crate::analysis::rational::MAX_ORDER;
use crate::analysis::time::{self, GaussianPulse, Lowpass, Profile, Role, Window};
use crate::formats::spice::{
    Analysis, Deviation, Library, LoadCircuit, Options, Plan, appliance_library, cable_library,
    deck,
};
use crate::network::Load;
use crate::rf::{Doubt, DoubtKind, Grid, Impedance, Provenance, Spacing, Span, Trace};

/// A whole network, ready to run.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Deck {
    /// The netlist.
    pub text: String,
    /// The frequencies that it was checked over.
    pub sweep: Grid,
    /// How far its circuits lie from the exact solver.
    pub error: Deviation,
    /// The pulse of a transient deck.
    pub pulse: Option<Pulse>,
    /// What it rests on.
    pub provenance: Provenance,
    #[serde(skip)]
    pub(crate) plan: Plan,
}

/// The pulse that a transient deck sends, and what the simulator should find. The responses are
/// empty if the sweep does not determine them.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Pulse {
    /// Where its spectrum is 20 dB down.
    pub bandwidth_hz: f64,
    /// Its standard deviation in time.
    pub sigma_s: f64,
    /// When it peaks at the source.
    pub peak_time_s: f64,
    /// The simulator's times.
    pub time_s: Vec<f64>,
    /// The response of the deck's circuits.
    pub response: Vec<f64>,
    /// That of the exact solver.
    pub exact: Vec<f64>,
    /// Their largest difference, over the peak of the exact one.
    pub error: Option<f64>,
}

/// One cable or one load as a subcircuit to include.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Subcircuit {
    /// The netlist.
    pub text: String,
    /// The name by which to call it.
    pub name: String,
    /// What it rests on.
    pub provenance: Provenance,
    #[serde(skip)]
    pub(crate) library: Library,
    #[serde(skip)]
    pub(crate) of: Written,
}

/// What a subcircuit was made from.
#[derive(Debug, Clone)]
pub(crate) enum Written {
    Cable(Box<Plan>),
    Load(Trace<Impedance>, LoadCircuit),
}

fn validate(options: &Options) -> Result<(), Error> {
    let sizes = [
        Some(options.tolerance_db),
        options.cell_m,
        options.pulse_bandwidth_hz,
        options.until_s,
    ];
    let is_sound = sizes
        .into_iter()
        .flatten()
        .all(|it| it > 0.0 && it.is_finite())
        && options
            .order
            .is_none_or(|order| (1..=MAX_ORDER).contains(&order));
    let rule = format!(
        "a tolerance, a length, a bandwidth and a time must be above zero, and an order from 1 to {MAX_ORDER}"
    );
    is_sound.then_some(()).ok_or(Error::Method(rule))
}

impl Scenario {
    /// The network with its plugs and its ends, over the sweep.
    pub fn spice(&self, options: &Options) -> Result<Deck, Error> {
        validate(options)?;
        let (network, span) = (self.whole()?, Analysis::ac(self.span()));
        let spacing = if options.transient {
            Spacing::Linear
        } else {
            span.spacing
        };
        let sweep = Span { spacing, ..span }.grid()?;
        let plan = Plan::new(&network, &self.ends, &sweep, options)?;
        let has_cells = network.cables().iter().any(|named| named.cells.is_some());
        let unused = has_cells.then(|| "the cells that the network file sets are not used; a netlist has its own form and length of cell".into());
        let provenance = self.clone().on(sweep.clone()).provenance()?;
        let mut provenance =
            provenance.remarking(DoubtKind::Model, plan.doubts().into_iter().chain(unused));
        let (analysis, pulse) = match options.transient {
            true => transient(&plan, &mut provenance)
                .map(|(analysis, pulse)| (analysis, Some(pulse)))?,
            false => (Analysis::Ac(span), None),
        };
        Ok(Deck {
            text: deck(&plan, analysis, &provenance)?,
            sweep,
            error: plan.deviation,
            pulse,
            provenance,
            plan,
        })
    }
}

/// The pulse, how long it rings, and the response to it.
fn transient(plan: &Plan, provenance: &mut Provenance) -> Result<(Analysis, Pulse), Error> {
    let widest = plan.exact.grid().band().stop_hz / 2.0;
    let pulse = GaussianPulse {
        bandwidth_hz: plan.options.pulse_bandwidth_hz.unwrap_or(widest),
    };
    let rings_s = Profile::new(&plan.exact, Window::Blackman, 2)?
        .power
        .end(1e-5);
    let duration_s = plan
        .options
        .until_s
        .unwrap_or(rings_s.max(0.0) + 10.0 * pulse.sigma_s());
    let peak_time_s = Analysis::peak_time(pulse);
    let mut found = Pulse {
        bandwidth_hz: pulse.bandwidth_hz,
        sigma_s: pulse.sigma_s(),
        peak_time_s,
        time_s: Vec::new(),
        response: Vec::new(),
        exact: Vec::new(),
        error: None,
    };
    let respond = |h| Lowpass::new(h, Role::Transmission)?.pulse(pulse);
    match respond(&plan.exact).and_then(|exact| Ok((exact, respond(&plan.predicted)?))) {
        Ok((exact, circuit)) => {
            let differences = exact
                .values
                .iter()
                .zip(&circuit.values)
                .map(|(a, b)| (a - b).abs());
            found.error = Some(differences.fold(0.0, f64::max) / exact.peak());
            let times = (0..exact.values.len()).map(|i| exact.time(i));
            for t in times.filter(|&t| t <= duration_s && t + peak_time_s >= 0.0) {
                found.time_s.push(t + peak_time_s);
                found.response.push(circuit.at(t));
                found.exact.push(exact.at(t));
            }
        }
        Err(error @ time::Error::PulseTooWide { .. }) => return Err(error.into()),
        Err(error) => {
            let message = format!("the pulse response could not be checked, because {error}");
            provenance.doubt([Doubt::remark(DoubtKind::Model, message)]);
        }
    }
    Ok((Analysis::Transient { pulse, duration_s }, found))
}

impl Subcircuit {
    /// `metres` of the only one of `cables`, checked over `sweep` between 50 ohm ends.
    pub fn of_cable(
        cables: &Cables,
        metres: f64,
        sweep: &Grid,
        options: &Options,
    ) -> Result<Self, Error> {
        validate(options)?;
        let (named, provenance) = cables.clone().only("the file")?;
        let (library, plan) = cable_library(
            &named.name,
            &named.cable,
            metres,
            sweep,
            &provenance,
            options,
        )?;
        let provenance = provenance.and(&plan.network.provenance(sweep));
        let provenance = provenance.remarking(DoubtKind::Model, plan.doubts());
        Ok(Self::new(library, Written::Cable(plan.into()), provenance))
    }

    /// The impedance of `load` at the points of `grid`, without its cord.
    pub fn of_load(load: &Load, grid: &Grid, options: &Options) -> Result<Self, Error> {
        validate(options)?;
        let z = load.model.impedance(grid)?;
        let is_active = |i: usize| z.values()[i].re < -1e-9 * z.values()[i].norm();
        let active = Doubt::at_points(DoubtKind::Active, grid, is_active, |bands| {
            format!(
                "the data has a negative resistance at {bands}, which no passive load has: a table keeps it, and a fit cannot follow it"
            )
        });
        let provenance = load.provenance().within(grid.band()).doubting(active);
        let (library, circuit) = appliance_library(&load.label(), &z, &provenance, options)?;
        let provenance = provenance.remarking(DoubtKind::Model, circuit.doubt());
        Ok(Self::new(library, Written::Load(z, circuit), provenance))
    }

    fn new(library: Library, of: Written, provenance: Provenance) -> Self {
        Self {
            text: library.text.clone(),
            name: library.subcircuit.clone(),
            provenance,
            library,
            of,
        }
    }

    /// Its LTspice symbol, which loads the netlist from `file` if that is a plain name.
    pub fn symbol(&self, file: Option<&str>) -> String {
        self.library.symbol(file)
    }
}
