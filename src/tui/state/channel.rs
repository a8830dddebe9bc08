//! The channel through a network, predicted afresh for each reading.

use crate::analysis::{BitLoading, Modem, Prediction};
use crate::calibration::Estimate;
use crate::rf::Grid;
use crate::tui::library::{Branch, Solution, Wiring};

#[derive(Debug)]
pub(in crate::tui) struct LiveChannel {
    pub wiring: Wiring,
    pub tree: Vec<Branch>,
    /// A row of the tree.
    pub selected: usize,
    /// The frequencies that `solution` is for; None if the wiring has changed since.
    solved_on: Option<Grid>,
    /// None while it is being solved.
    pub solution: Option<Result<Solution, String>>,
    pub prediction: Option<Prediction>,
    /// The link with the appliance; None where a measurement does not cover the modem's band.
    pub carriers: Option<BitLoading>,
}

impl LiveChannel {
    pub fn new(wiring: Wiring) -> Self {
        let tree = wiring.tree();
        let is_plugged = |branch: &Branch| wiring.network.nodes()[branch.node] == wiring.at;
        Self {
            selected: tree.iter().position(is_plugged).unwrap_or(0),
            tree,
            wiring,
            solved_on: None,
            solution: None,
            prediction: None,
            carriers: None,
        }
    }

    pub fn solved(&self) -> Option<&Solution> {
        self.solution.as_ref()?.as_ref().ok()
    }

    /// Puts the selected node in the place that `place` picks. What was predicted goes at once.
    pub fn assign(&mut self, place: impl FnOnce(&mut Wiring) -> &mut String) {
        let node = self.wiring.network.nodes()[self.tree[self.selected].node].clone();
        *place(&mut self.wiring) = node;
        (self.solved_on, self.solution) = (None, None);
    }

    pub fn is_set_for(&self, grid: &Grid) -> bool {
        self.solved_on.as_ref().is_some_and(|own| own.matches(grid))
    }

    /// Notes that a solution on `grid` has been asked for.
    pub fn await_solution(&mut self, grid: &Grid) {
        (self.solved_on, self.solution) = (Some(grid.clone()), None);
    }

    /// Takes a solution, unless the wiring or the sweep has changed since it was asked for.
    pub fn accept(&mut self, solution: Result<Solution, String>) {
        if self.solved_on.is_some() {
            self.solution = Some(solution);
        }
    }

    pub fn predict(&mut self, estimate: Option<&Estimate>, modem: &Modem) {
        let solution = self
            .solution
            .as_ref()
            .and_then(|solution| solution.as_ref().ok());
        self.prediction = solution.zip(estimate).and_then(|(solution, estimate)| {
            Prediction::from_bilinear(&solution.form, estimate, solution.provenance.clone()).ok()
        });
        self.carriers = solution.zip(estimate).and_then(|(solution, estimate)| {
            solution.link(&self.wiring, modem, Some(&estimate.impedance))
        });
    }
}
