//! A load on live, neutral and earth, from a measurement of each pair.

use super::load::admittance_of;
use super::{Error, Load, LoadModel};
use crate::rf::{Complex, Grid, Impedance, Matrix2, OPEN_CIRCUIT_OHMS, Provenance, Trace};

/// The impedance of each pair of terminals with the third connected to nothing. The three determine
/// any reciprocal load.
#[derive(Debug, Clone, PartialEq)]
pub struct ThreeTerminal([Trace<Impedance>; 3]);

impl ThreeTerminal {
    /// From the impedances of L-N, L-PE and N-PE, each with the third terminal open. All three
    /// must share one grid.
    pub fn new(pairs: [Trace<Impedance>; 3]) -> Result<Self, Error> {
        let mut others = pairs[1..].iter();
        others.try_for_each(|other| pairs[0].grid().require(other.grid()))?;
        Ok(Self(pairs))
    }

    /// The load that turns `bench` into `loaded` when it is plugged in.
    ///
    /// On a live bench the LISN loads the terminal that is not being measured, so Y_T - Y_R of one
    /// pair is not that pair of the appliance alone. The subtraction holds for the 2×2 matrices.
    pub fn added(bench: &Self, loaded: &Self) -> Result<Self, Error> {
        bench.grid().require(loaded.grid())?;
        let pairs = |point: usize| {
            let y = loaded.matrix(point).inverse() - bench.matrix(point).inverse();
            let over = |numerator: Complex| match numerator / y.determinant() {
                ohms if ohms.is_finite() => ohms,
                _ => OPEN_CIRCUIT_OHMS.into(),
            };
            [y.m11 + y.m22 + y.m12 + y.m21, y.m22, y.m11].map(over)
        };
        traces(bench.grid(), pairs).map(Self)
    }

    /// A load of these values, which came from `provenance`.
    pub fn into_load(self, provenance: &Provenance) -> Load {
        let mut load = Load::new(LoadModel::ThreeTerminal(Box::new(self)));
        load.simulated = provenance.is_simulated();
        load.record.join(provenance);
        load
    }

    /// The impedances of L-N, L-PE and N-PE, each with the third terminal open.
    pub fn pairs(&self) -> &[Trace<Impedance>; 3] {
        &self.0
    }

    /// The frequencies.
    pub fn grid(&self) -> &Grid {
        self.0[0].grid()
    }

    /// The arms of the equivalent star: at live, neutral and earth.
    fn star(&self, point: usize) -> [Complex; 3] {
        let [across, live, neutral] = self.0.each_ref().map(|ohms| ohms.values()[point]);
        [
            across + (live - neutral),
            across - (live - neutral),
            live + neutral - across,
        ]
        .map(|sum| 0.5 * sum)
    }

    /// The impedance matrix of live and neutral against earth.
    fn matrix(&self, point: usize) -> Matrix2 {
        let [live, neutral, earth] = self.star(point);
        Matrix2::new(live + earth, earth, earth, neutral + earth)
    }

    /// The arms of the equivalent delta: L-N, L-PE and N-PE. One alone need not be passive.
    pub(super) fn delta(&self) -> Result<[Trace<Impedance>; 3], Error> {
        traces(self.grid(), |point| {
            let [live, neutral, earth] = self.star(point);
            let sum = live * neutral + (live + neutral) * earth;
            [earth, neutral, live].map(|opposite| sum * admittance_of(opposite))
        })
    }

    /// Whether some mixture of the pairs gives out power at this point of the grid.
    pub(super) fn is_active(&self, point: usize) -> bool {
        let z = self.matrix(point);
        let least = 0.5 * (z.m11.re + z.m22.re) - (0.5 * (z.m11.re - z.m22.re)).hypot(z.m12.re);
        least < -1e-9 * (z.m11.norm() + z.m22.norm())
    }
}

impl Load {
    /// One load from three, which hold the impedances of L-N, L-PE and N-PE with the third terminal
    /// open. It is known where all three are, on the points of the first.
    pub(crate) fn of_pairs(pairs: [Load; 3]) -> Result<Self, Error> {
        let grids = || pairs.iter().filter_map(|load| load.model.measured_grid());
        let first = grids().next().expect("the pairs are measured");
        let shared = grids().try_fold(first.band(), |band, grid| band.overlap(grid.band()));
        let grid = shared
            .and_then(|band| first.within(band).ok())
            .unwrap_or_else(|| first.clone());
        let [across, live, neutral] = pairs.each_ref().map(|load| load.model.impedance(&grid));
        let provenance = pairs.iter().fold(Provenance::stated(), |all, load| {
            all.and(&load.provenance())
        });
        Ok(ThreeTerminal::new([across?, live?, neutral?])?.into_load(&provenance))
    }
}

fn traces(grid: &Grid, at: impl Fn(usize) -> [Complex; 3]) -> Result<[Trace<Impedance>; 3], Error> {
    let all: Vec<[Complex; 3]> = (0..grid.points()).map(at).collect();
    let trace = |k: usize| Trace::new(grid.clone(), all.iter().map(|each| each[k]).collect());
    Ok([trace(0)?, trace(1)?, trace(2)?])
}
