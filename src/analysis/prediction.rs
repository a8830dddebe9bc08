//! The channel with and without what was plugged in.

use crate::calibration::{Covariance, Estimate, admittance_of};
use crate::network::{Bilinear, Ends, Error, Load, Network};
use crate::rf::{Complex, Doubt, DoubtKind, Grid, Provenance, Trace, Transfer};

/// Each uncertain load costs one solution of the whole network.
const MOST_UNCERTAIN_LOADS: usize = 500;

/// A load to be added at a node.
#[derive(Debug, Clone, PartialEq)]
pub struct Plug {
    at: String,
    load: Load,
}

impl Plug {
    /// `load` at the node `at`.
    pub fn new(at: impl Into<String>, load: Load) -> Self {
        Self {
            at: at.into(),
            load,
        }
    }

    /// A measured appliance. `simulated` says whether the bench was.
    pub fn measured(
        at: impl Into<String>,
        name: &str,
        estimate: &Estimate,
        simulated: bool,
    ) -> Self {
        let load = Load::estimated(estimate, &Provenance::of(name, simulated));
        Self::new(at, load.named(name))
    }

    /// The node.
    pub fn at(&self) -> &str {
        &self.at
    }

    /// The load.
    pub fn load(&self) -> &Load {
        &self.load
    }

    /// The load's name, if it has one.
    pub fn name(&self) -> &str {
        self.load.name.as_deref().unwrap_or("the load")
    }
}

/// `network` with each of `plugs` added.
pub(crate) fn plugged<'a>(
    network: &Network,
    plugs: impl IntoIterator<Item = &'a Plug>,
) -> Result<Network, Error> {
    let mut network = network.clone();
    plugs
        .into_iter()
        .try_for_each(|plug| network.add_load(&plug.at, plug.load.clone()))?;
    Ok(network)
}

/// A predicted channel.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Prediction {
    /// H with everything plugged in.
    pub channel: Trace<Transfer>,
    /// H of the network alone.
    pub without: Trace<Transfer>,
    /// The covariance of `channel` that the uncertainty of the measured loads causes. Different
    /// measurements are taken as independent, and the wiring as exact. `None` if no load has a
    /// known uncertainty.
    pub uncertainty: Option<Vec<Covariance>>,
    /// What `channel` rests on.
    pub provenance: Provenance,
}

impl Prediction {
    /// Solves `network` with and without `plugs`.
    pub fn new(network: &Network, ends: &Ends, plugs: &[Plug], grid: &Grid) -> Result<Self, Error> {
        let whole = plugged(network, plugs)?;
        let channel = whole.transfer(ends, grid)?;
        let without = if plugs.is_empty() {
            channel.clone()
        } else if whole.has_earth() && !network.has_earth() {
            // Otherwise the change would hold that from two conductors to three as well.
            let mut earthed = network.clone();
            earthed.connect_earth();
            earthed.transfer(ends, grid)?
        } else {
            network.transfer(ends, grid)?
        };
        let mut provenance = whole.provenance(grid);
        let uncertain = whole.loads().iter().filter_map(|(_, it)| it.uncertainty());
        let uncertainty = match uncertain.count() {
            0 => None,
            1..=MOST_UNCERTAIN_LOADS => Some(from_loads(&whole, ends, grid)?),
            count => {
                let message = format!(
                    "the uncertainty of the {count} measured loads is left out, because the limit is {MOST_UNCERTAIN_LOADS}"
                );
                provenance.doubt([Doubt::remark(DoubtKind::Model, message)]);
                None
            }
        };
        Ok(Self {
            channel,
            without,
            uncertainty,
            provenance,
        })
    }

    /// The same for one appliance, from a form that was solved beforehand on its grid.
    /// `provenance` is that of the network and the sweeps.
    pub(crate) fn from_bilinear(
        form: &Bilinear,
        estimate: &Estimate,
        provenance: Provenance,
    ) -> Result<Self, Error> {
        form.grid().require(estimate.grid())?;
        let points = estimate
            .trust
            .iter()
            .zip(estimate.impedance.values())
            .enumerate();
        let uncertainty = points.map(|(i, (trust, &z))| {
            trust
                .admittance
                .through(form.sensitivity(i, admittance_of(z)))
        });
        Ok(Self {
            channel: form.transfer(&estimate.impedance)?,
            without: form.unloaded().clone(),
            uncertainty: Some(uncertainty.collect()),
            provenance: provenance.judged(estimate.doubts()),
        })
    }

    /// The 95 % interval of |H| in dB at each point. Its foot is held within 60 dB of the value.
    pub fn interval_db(&self) -> Option<Vec<(f64, f64)>> {
        let interval = |(spread, &h): (&Covariance, _)| {
            let (low, high) = spread.magnitude_interval(h);
            let db = |size: f64| crate::rf::decibels(size.into());
            (db(low.max(1e-3 * h.norm())), db(high))
        };
        Some(
            self.uncertainty
                .as_ref()?
                .iter()
                .zip(self.channel.values())
                .map(interval)
                .collect(),
        )
    }
}

/// The covariance of H that the measured loads cause. One measurement that stands at several
/// outlets errs the same way at each.
fn from_loads(network: &Network, ends: &Ends, grid: &Grid) -> Result<Vec<Covariance>, Error> {
    let mut measurements: Vec<(&Load, Vec<Complex>)> = Vec::new();
    for (index, (_, load)) in network.loads().iter().enumerate() {
        if load.uncertainty().is_none() {
            continue;
        }
        // An error in the load acts as a small further load beside it.
        let form = beside_load(network, index, ends, grid)?;
        let slopes = (0..grid.points()).map(|i| form.sensitivity(i, 0.0.into()));
        let is_same =
            |other: &Load| other.model == load.model && other.uncertainty() == load.uncertainty();
        match measurements.iter_mut().find(|(other, _)| is_same(other)) {
            Some((_, sum)) => sum.iter_mut().zip(slopes).for_each(|(sum, it)| *sum += it),
            None => measurements.push((load, slopes.collect())),
        }
    }
    let mut sum = vec![Covariance::default(); grid.points()];
    for (load, slopes) in measurements {
        let shares = load.covariance_on(grid)?.into_iter().zip(slopes);
        for (sum, (admittance, slope)) in sum.iter_mut().zip(shares) {
            *sum = *sum + admittance.through(slope);
        }
    }
    Ok(sum)
}

/// The channel as a function of a further load right beside this one, at the end of any cord.
fn beside_load(
    network: &Network,
    index: usize,
    ends: &Ends,
    grid: &Grid,
) -> Result<Bilinear, Error> {
    const CORD_END: &str = "\0the end of the cord";
    let (node, mut load) = network.loads()[index].clone();
    let (outlet, pair) = (&network.nodes()[node], load.between);
    let Some(cord) = load.cord.take() else {
        return network.bilinear_between(ends, outlet, pair, grid);
    };
    let mut network = network.without_load(index);
    network.add_line(outlet, CORD_END, &cord.cable, cord.length)?;
    network.add_load(CORD_END, load)?;
    network.bilinear_between(ends, CORD_END, pair, grid)
}

/// Delivered over available power for each unit of |H|²: 4·Re(Zs)·Re(1/Zl). It is 4 between equal
/// resistances, and `None` where an end is lossless, so that no power passes.
pub(crate) fn gain_per_h(ends: &Ends) -> Option<f64> {
    let gain = 4.0 * ends.source.re * admittance_of(ends.load).re;
    (gain > 1e-12 && gain < 1e12).then_some(gain)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::LoadModel;
    use crate::rf::Span;

    #[test]
    fn a_load_on_a_bare_node_divides_as_the_closed_form_says() {
        let mut network = Network::new();
        network.add_line("A", "C", "3G2.5", 0.0).unwrap();
        let grid = Span::linear(1e6, 2e6, 2).grid().unwrap();
        let spread = vec![Covariance::new(1e-4, 0.0, 0.0); 2];
        let load = Load::new(LoadModel::resistor(25.0));
        let plug = Plug::new("C", load.uncertain(&grid, spread));
        let found = Prediction::new(&network, &Ends::new("A", "C"), &[plug], &grid).unwrap();
        // H = 1/(2 + 50·Y), so dH/dY = -50·H².
        assert!((found.without.values()[0] - 0.5).norm() < 1e-12);
        assert!((found.channel.values()[0] - Complex::from(0.25)).norm() < 1e-12);
        assert!((found.uncertainty.unwrap()[0].u_re() - 1e-4 * 50.0 / 16.0).abs() < 1e-12);
    }
}
