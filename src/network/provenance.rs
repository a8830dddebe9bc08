//! What the loads and cables of a network rest on, and how well each load is known.

use std::sync::Arc;

use super::{Load, LoadModel, Network, PartModel};
use crate::cable::Cable;
use crate::calibration::{Covariance, Estimate, interpolated_covariance};
use crate::rf::{self, Band, DoubtKind, Grid, Impedance, Provenance, Trace};

/// The covariance of a load's admittance, in S², at each frequency of its measurement.
pub(crate) type Uncertainty = (Grid, Vec<Covariance>);

/// What is known of values besides the values. It is shared, because networks are copied often.
#[derive(Debug, Clone, Default)]
pub(crate) struct Record {
    pub provenance: Option<Arc<Provenance>>,
    pub uncertainty: Option<Arc<Uncertainty>>,
    /// Of a load that switches: its briefer state, and that state's share of the time.
    pub briefer: Option<Arc<(Load, f64)>>,
}

impl Record {
    pub fn provenance(&self) -> Provenance {
        let known = self.provenance.as_deref().cloned();
        known.unwrap_or_else(Provenance::stated)
    }

    pub fn join(&mut self, provenance: &Provenance) {
        self.provenance = Some(self.provenance().and(provenance).into());
    }
}

/// The same values are the same load whichever file they came from, unless their marks differ.
impl PartialEq for Record {
    fn eq(&self, other: &Self) -> bool {
        self.provenance().marked_bands() == other.provenance().marked_bands()
    }
}

impl Load {
    /// A measured impedance.
    pub fn measured(ohms: Trace<Impedance>, provenance: &Provenance) -> Self {
        let mut load = Self::new(LoadModel::Measured(ohms));
        load.simulated = provenance.is_simulated();
        load.record.join(provenance);
        load
    }

    /// A measured appliance, with its uncertainty. `provenance` is that of the sweeps; unless it
    /// has been judged already, the estimate's own doubts are added. If two states were told apart,
    /// the load is the longer one, and has the other as its [briefer state](Self::briefer_state).
    pub fn estimated(estimate: &Estimate, provenance: &Provenance) -> Self {
        if let Some(found) = &estimate.two_states {
            let mixture = estimate.grid().bands_where(|i| !estimate.trust[i].reliable);
            let provenance = provenance.clone().unmixed(&mixture);
            let state = |k: usize| {
                let own = Provenance::stated().judged(found.states[k].doubts());
                let own = own.about(&format!("state {}", k + 1));
                Self::estimated(&found.states[k], &provenance.clone().and(&own))
            };
            return Self::switching([state(0), state(1)], found.duty);
        }
        let doubts = (!provenance.is_judged()).then(|| estimate.doubts());
        let provenance = provenance.clone().judged(doubts.into_iter().flatten());
        let admittance = estimate.trust.iter().map(|trust| trust.admittance);
        Self::measured(estimate.impedance.clone(), &provenance)
            .uncertain(estimate.grid(), admittance.collect())
    }

    /// The same with the covariance of its admittance at each point of `grid`.
    pub(crate) fn uncertain(mut self, grid: &Grid, admittance: Vec<Covariance>) -> Self {
        self.record.uncertainty = Some((grid.clone(), admittance).into());
        self
    }

    pub(crate) fn uncertainty(&self) -> Option<&Uncertainty> {
        self.record.uncertainty.as_deref()
    }

    /// The covariance of its admittance on `grid`, with the error of interpolating it; zero if no
    /// uncertainty is known.
    pub(crate) fn covariance_on(&self, grid: &Grid) -> Result<Vec<Covariance>, rf::Error> {
        let Some((own, measured)) = self.uncertainty() else {
            return Ok(vec![Covariance::default(); grid.points()]);
        };
        match &self.model {
            LoadModel::Measured(ohms) if ohms.grid() == own => {
                interpolated_covariance(ohms, measured, grid)
            }
            _ => Ok(grid
                .hz()
                .iter()
                .map(|&hz| measured[own.nearest(hz)])
                .collect()),
        }
    }

    /// Where the load came from, and the doubts about it.
    pub fn provenance(&self) -> Provenance {
        let known = self.record.provenance();
        match self.is_simulated() && !known.is_simulated() {
            true => known.and(&Provenance::simulated(self.label())),
            false => known,
        }
    }
}

impl Cable {
    /// What results on `grid` rest on if they use this cable, which is called `name`.
    pub fn provenance(&self, name: &str, grid: &Grid) -> Provenance {
        origin_of(name, self)
            .remarking(DoubtKind::Model, self.warnings(grid))
            .about(&format!("cable {name}"))
    }
}

fn origin_of(name: &str, cable: &Cable) -> Provenance {
    match cable.is_simulated() {
        true => Provenance::simulated(format!("cable {name}")),
        false => Provenance::stated(),
    }
}

impl Network {
    /// Notes that the network as a whole rests on `provenance`, as one does that was fitted.
    pub fn rest_on(&mut self, provenance: &Provenance) {
        self.record.join(provenance);
    }

    /// What every result on `grid` rests on: the loads and the cables, with the doubts about them.
    pub fn provenance(&self, grid: &Grid) -> Provenance {
        let mut whole = self.record.provenance();
        for (_, load) in self.loads() {
            whole.join(&load.provenance());
        }
        for named in self.cables() {
            whole.join(&origin_of(&named.name, &named.cable));
        }
        whole
            .doubting(self.doubts(grid))
            .and(&self.provenance_of_parts(grid))
    }

    /// The bands of everything in the network that is known only where it was measured.
    pub(crate) fn measured_bands(&self) -> impl Iterator<Item = Band> {
        let loads = self
            .loads()
            .iter()
            .filter_map(|(_, load)| Some(load.model.measured_grid()?.band()));
        let parts = self
            .parts()
            .iter()
            .filter_map(|(_, part)| match &part.model {
                PartModel::Measured { two_port, .. } => Some(two_port.grid().band()),
                _ => None,
            });
        let used = self.lines().iter().map(|line| &self.cables()[line.cable]);
        let models = used.flat_map(|named| match named.cable.three_wire() {
            Some(model) => model.modes(),
            None => vec![&named.cable],
        });
        let tables = models.filter(|cable| cable.model() == "table");
        loads.chain(parts).chain(tables.filter_map(Cable::band))
    }
}
