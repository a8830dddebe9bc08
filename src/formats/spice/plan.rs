//! Choosing the circuits and the length of their cells, by solving what they make.

use std::fmt;

use super::cable::{CableCircuit, Form};
use super::part::PartArms;
use super::{Error, LoadCircuit, Options};
use crate::analysis::paths::with_cords_as_lines;
use crate::cable::{Cells, Ladder};
use crate::network::{Ends, LoadModel, Network};
use crate::rf::quantity::{self, Unit, hertz, significant};
use crate::rf::{Grid, Trace, Transfer};

/// H below this is not held to the tolerance: in a deep notch any error is large in dB.
const FLOOR_DB: f64 = -60.0;
/// A sweep is subdivided until it has this many steps, so that the check sees between its points.
const CHECKED_STEPS: usize = 1600;
/// The most cells that are chosen, and the most that may be asked for.
const MAX_CHOSEN_CELLS: f64 = 1e5;
const MAX_CELLS: f64 = 1e6;
const DB_PER_NEPER: f64 = 20.0 / std::f64::consts::LN_10;

/// The largest differences between two channels.
#[derive(Debug, Clone, Copy, Default, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Deviation {
    /// In magnitude.
    pub db: f64,
    /// In phase.
    pub degrees: f64,
    /// |ln(ratio)| in dB, which takes magnitude and phase together. The tolerance bounds this.
    pub combined_db: f64,
    /// Where the combined difference is largest.
    pub worst_hz: f64,
    /// Points where the reference is below this are left out.
    pub floor_db: f64,
}

impl Deviation {
    fn between(model: &Trace<Transfer>, reference: &Trace<Transfer>) -> Self {
        let levels = reference.decibels();
        let peak = levels.iter().copied().fold(-200.0, f64::max);
        let mut worst = Self {
            floor_db: FLOOR_DB.min((peak - 20.0).floor()),
            ..Self::default()
        };
        for (((hz, model), reference), level) in model.iter().zip(reference.values()).zip(levels) {
            if level > worst.floor_db {
                let log = ((model / reference) + 1e-100).ln();
                worst.db = worst.db.max(DB_PER_NEPER * log.re.abs());
                worst.degrees = worst.degrees.max(log.im.abs().to_degrees());
                if DB_PER_NEPER * log.norm() > worst.combined_db {
                    (worst.combined_db, worst.worst_hz) = (DB_PER_NEPER * log.norm(), hz);
                }
            }
        }
        worst
    }
}

impl fmt::Display for Deviation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [db, degrees] = [self.db, self.degrees].map(|value| significant(value, 2));
        write!(
            f,
            "{db} dB and {degrees} degrees (worst at {})",
            hertz(self.worst_hz)
        )
    }
}

/// A network as circuits, and how near they come to it.
#[derive(Debug, Clone)]
pub(crate) struct Plan {
    pub options: Options,
    /// The network with its cords as lines. `cables`, `parts` and `loads` follow its order.
    pub network: Network,
    pub ends: Ends,
    pub cables: Vec<CableCircuit>,
    pub parts: Vec<PartArms>,
    pub loads: Vec<LoadCircuit>,
    pub cell_m: f64,
    /// H from the exact solver, and H of the circuits, at the points that were checked.
    pub exact: Trace<Transfer>,
    pub predicted: Trace<Transfer>,
    pub deviation: Deviation,
}

/// `grid` with equal steps put between its points.
pub(super) fn subdivided(grid: &Grid) -> Result<Grid, Error> {
    let parts = CHECKED_STEPS.div_ceil((grid.points() - 1).max(1));
    let steps = |pair: &[f64]| {
        let (low, step) = (pair[0], (pair[1] - pair[0]) / parts as f64);
        (0..parts).map(move |i| low + step * i as f64)
    };
    let mut hz: Vec<f64> = grid
        .hz()
        .windows(2)
        .flat_map(steps)
        .chain([grid.band().stop_hz])
        .collect();
    // Points that a netlist's digits cannot tell apart would make an invalid table.
    hz.dedup_by(|next, kept| *next - *kept <= 1e-9 * *kept);
    Ok(Grid::new(hz)?)
}

impl Plan {
    /// Fails if everything was left to be chosen and nothing meets the tolerance. What the user
    /// asked for by name is planned whatever its error; see [`Self::meets_tolerance`].
    pub fn new(
        network: &Network,
        ends: &Ends,
        sweep: &Grid,
        options: &Options,
    ) -> Result<Self, Error> {
        if sweep.band().stop_hz == 0.0 {
            return Err(Error::OnlyDc);
        }
        let (network, grid) = (with_cords_as_lines(network)?, subdivided(sweep)?);
        let exact = network.transfer(ends, &grid)?;
        let loads = network
            .loads()
            .iter()
            .map(|(_, load)| LoadCircuit::new(&load.model, options, &grid));
        let parts = network.parts().iter();
        let parts = parts.map(|(_, part)| PartArms::new(&part.model, options, &grid));
        let mut plan = Self {
            options: *options,
            loads: loads.collect::<Result<_, _>>()?,
            parts: parts.collect::<Result<_, _>>()?,
            network,
            ends: ends.clone(),
            cables: Vec::new(),
            cell_m: 0.0,
            predicted: exact.clone(),
            exact,
            deviation: Deviation::default(),
        };
        let distributed = plan.choose_cables()?;
        if options.transient && !plan.cables.iter().all(CableCircuit::works_in_transient) {
            return Err(Error::NotTransient(
                "this form of cable",
                "use --form bridged-ladder or ladder",
            ));
        }
        plan.choose_cells(&distributed)?;
        let named = options.form.is_some() || options.cell_m.is_some() || options.loads.is_some();
        if !(plan.meets_tolerance() || named || options.transient) {
            return Err(Error::Tolerance {
                tolerance_db: options.tolerance_db,
                best: plan.deviation,
            });
        }
        Ok(plan)
    }

    pub fn meets_tolerance(&self) -> bool {
        self.deviation.combined_db <= self.options.tolerance_db
    }

    pub fn cells(&self, cable: usize) -> Cells {
        Cells {
            kind: self.cables[cable].kind(),
            length: self.cell_m,
        }
    }

    pub fn cell_count(&self) -> f64 {
        self.network
            .lines()
            .iter()
            .map(|line| (line.length / self.cell_m - 1e-9).ceil())
            .sum()
    }

    /// H of the circuits on `grid`, with their cells or as distributed lines.
    pub fn solve(&self, grid: &Grid, with_cells: bool) -> Result<Trace<Transfer>, Error> {
        let (mut model, nodes, names) =
            (Network::new(), self.network.nodes(), self.network.cables());
        for (i, (named, circuit)) in names.iter().zip(&self.cables).enumerate() {
            model.add_cable(&named.name, circuit.model.clone())?;
            if with_cells {
                model.set_cells(&named.name, self.cells(i))?;
            }
        }
        for line in self.network.lines() {
            model.add_line_like(&self.network, line)?;
        }
        if self.network.has_earth() {
            model.connect_earth();
        }
        for &([from, to], ref part) in self.network.parts() {
            model.add_part(&nodes[from], &nodes[to], part.clone())?;
        }
        for ((node, load), circuit) in self.network.loads().iter().zip(&self.loads) {
            let load = match circuit {
                LoadCircuit::Fit(fit, _) => load.with_impedance(fit.impedance(grid)?),
                _ => load.clone(),
            };
            model.add_load(&nodes[*node], load)?;
        }
        Ok(model.transfer(&self.ends, grid)?)
    }

    /// Picks the forms, and returns H with them as distributed lines.
    ///
    /// A cable that no form holds exactly gets ever longer ladders, which simulate fast and in any
    /// analysis, and only then tables.
    fn choose_cables(&mut self) -> Result<Trace<Transfer>, Error> {
        let (
            grid,
            Options {
                form,
                transient,
                tolerance_db,
                ..
            },
        ) = (self.exact.grid().clone(), self.options);
        let attempts = [Ladder::SECTIONS, 8, 10, Ladder::MAX_SECTIONS]
            .map(|sections| (Form::BridgedLadder, sections));
        let tables = form.is_none() && !transient;
        let form = form.or(transient.then_some(Form::BridgedLadder));
        let mut best: Option<(f64, Vec<CableCircuit>, Trace<Transfer>)> = None;
        for (fallback, sections) in attempts
            .into_iter()
            .chain(tables.then_some((Form::Bridged, 0)))
        {
            let circuit = |cable| {
                CableCircuit::new(
                    cable,
                    form.or(Form::native(cable)).unwrap_or(fallback),
                    sections,
                    &grid,
                )
            };
            self.cables = match self
                .network
                .cables()
                .iter()
                .map(|named| circuit(&named.cable))
                .collect()
            {
                Ok(cables) => cables,
                // A cable that no ladder fits can still be a table.
                Err(_) if tables && fallback.is_ladder() => continue,
                Err(error) => return Err(error),
            };
            let h = self.solve(&grid, false)?;
            let error = Deviation::between(&h, &self.exact).combined_db;
            // A larger circuit must earn its size.
            if best
                .as_ref()
                .is_none_or(|(least, ..)| error < 0.7 * least || error <= tolerance_db / 2.0)
            {
                best = Some((error, self.cables.clone(), h));
            }
            if error <= tolerance_db / 2.0 || form.is_some_and(|form| !form.is_ladder()) {
                break;
            }
        }
        let (_, cables, h) = best.expect("the last attempt returns an error or a circuit");
        self.cables = cables;
        Ok(h)
    }

    /// Takes the longest round length that meets the tolerance. If the forms themselves miss it,
    /// the cells are made short enough to add little.
    fn choose_cells(&mut self, distributed: &Trace<Transfer>) -> Result<(), Error> {
        let (grid, tolerance) = (self.exact.grid().clone(), self.options.tolerance_db);
        let reachable = Deviation::between(distributed, &self.exact).combined_db <= 0.8 * tolerance;
        let slowest = self
            .cables
            .iter()
            .map(|cable| (cable.middle.l * cable.middle.c).sqrt())
            .fold(0.0, f64::max);
        let radian_m = 1.0 / (std::f64::consts::TAU * grid.band().stop_hz * slowest);
        let total: f64 = self.network.lines().iter().map(|line| line.length).sum();
        let round = (-4..=2).rev().flat_map(|power| {
            [800, 500, 400, 250, 200, 125, 100]
                .map(|digits| f64::from(digits) / 10f64.powi(2 - power))
        });
        let lengths: Vec<f64> = match self.options.cell_m {
            Some(asked) if total / asked > MAX_CELLS => {
                return Err(Error::TooManyCells(total / asked));
            }
            Some(asked) => vec![asked],
            None => round
                .filter(|&m| m <= radian_m && total / m <= MAX_CHOSEN_CELLS)
                .collect(),
        };
        if lengths.is_empty() {
            return Err(Error::TooManyCells(total / radian_m));
        }
        for length in lengths {
            self.cell_m = length;
            self.predicted = self.solve(&grid, true)?;
            self.deviation = Deviation::between(&self.predicted, &self.exact);
            let done = match reachable {
                true => self.deviation.combined_db <= 0.95 * tolerance,
                false => Deviation::between(&self.predicted, distributed).combined_db <= tolerance,
            };
            if done {
                break;
            }
        }
        Ok(())
    }

    /// What was chosen and how good it is, as sentences.
    pub fn describe(&self) -> Vec<String> {
        let cable = |(i, circuit): (usize, &CableCircuit)| {
            let name = &self.network.cables()[i].name;
            format!(
                "Cable {name}: form {}, {} with {}",
                circuit.form.name(),
                self.cells(i),
                circuit.contents
            )
        };
        let load = |(i, circuit): (usize, &LoadCircuit)| {
            Some(format!("{}: {}", self.load_title(i), circuit.describe()?))
        };
        let mut lines: Vec<String> = self.cables.iter().enumerate().map(cable).collect();
        let part = |(i, arms): (usize, &PartArms)| {
            Some(format!("{}: {}", self.part_title(i), arms.describe()?))
        };
        lines.extend(self.parts.iter().enumerate().filter_map(part));
        lines.extend(self.loads.iter().enumerate().filter_map(load));
        lines.push(format!(
            "The circuit has {} cells. From {}, wherever H is above {} dB, it differs from the exact solver by at most {}. The tolerance of {} is {}.",
            self.cell_count(),
            self.exact.grid().band(),
            self.deviation.floor_db,
            self.deviation,
            quantity::format(self.options.tolerance_db, Unit::Decibel),
            if self.meets_tolerance() { "met" } else { "NOT MET" },
        ));
        lines
    }

    /// Reasons to think twice before running it, as sentences.
    pub fn doubts(&self) -> Vec<String> {
        let load = |(i, circuit): (usize, &LoadCircuit)| {
            Some(format!("{}: {}", self.load_title(i), circuit.doubt()?))
        };
        let mut doubts: Vec<String> = self.loads.iter().enumerate().filter_map(load).collect();
        if !self.meets_tolerance() {
            doubts.push(format!(
                "the circuit misses the tolerance: its H is off by up to {}",
                self.deviation
            ));
        }
        let fitted = self
            .network
            .cables()
            .iter()
            .zip(&self.cables)
            .filter(|(_, circuit)| circuit.form.is_ladder());
        for (named, _) in
            fitted.filter(|(named, _)| !named.cable.is_causal() && !self.meets_tolerance())
        {
            doubts.push(format!(
                "the model of the cable {:?} is not causal, so no ladder can match it exactly",
                named.name
            ));
        }
        let tabulated = self
            .loads
            .iter()
            .any(|load| matches!(load, LoadCircuit::Table(_)));
        let linear = self.cables.iter().all(CableCircuit::works_in_transient) && !tabulated;
        if self.cell_count()
            > if linear && !self.options.transient {
                20_000.0
            } else {
                1500.0
            }
        {
            doubts.push(format!(
                "{} cells will simulate slowly; a lower --stop or a wider --tolerance takes fewer",
                self.cell_count()
            ));
        }
        doubts
    }

    /// Names a part, and says if it is a guess or was not measured on hardware.
    pub fn part_title(&self, index: usize) -> String {
        let (ends, part) = &self.network.parts()[index];
        let [from, to] = ends.map(|node| &self.network.nodes()[node]);
        let origin = match part.is_simulated() {
            true => " (SIMULATED: measured on the simulator)",
            false => "",
        };
        format!("Part from {from} to {to}, {}{origin}", part.label())
    }

    /// Names a load, and says if it was not measured on hardware.
    pub fn load_title(&self, index: usize) -> String {
        let (node, load) = &self.network.loads()[index];
        let name = load
            .name
            .as_ref()
            .map_or(String::new(), |name| format!("{name} "));
        let origin = match &load.model {
            LoadModel::Appliance { name, .. } => {
                format!(" (SIMULATED: the modelled appliance {name})")
            }
            _ if load.simulated => " (SIMULATED: measured on the simulator)".into(),
            _ => String::new(),
        };
        format!("Load {name}at {}{origin}", self.network.nodes()[*node])
    }
}
