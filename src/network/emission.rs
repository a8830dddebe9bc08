//! The noise that loads emit, and how much of it reaches a receiver.

mod model;

use serde::{Deserialize, Serialize};

pub use model::ModelledEmission;

use super::appliance::Appliance;
use super::load::admittance_of;
use super::{Ends, Error, Load, LoadModel, Network};
use crate::rf::{self, Band, Grid, Provenance};

/// A current source across a load, at the far end of its cord. Levels are one-sided power spectral
/// densities, in A²/Hz.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Emission {
    /// The same level at every frequency.
    Flat(f64),
    /// A level for each frequency.
    Spectrum(Box<Spectrum>),
    /// That of a modelled appliance: invented, not measured.
    Modelled(ModelledEmission),
}

/// The levels of an [`Emission`]: straight lines between its points, and unknown outside them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Spectrum {
    /// The frequencies.
    pub frequency_hz: Grid,
    /// The level at each.
    pub a2_per_hz: Vec<f64>,
    /// Where the levels came from.
    #[serde(default = "Provenance::stated")]
    pub provenance: Provenance,
}

impl Emission {
    /// Anything stronger is taken for a slip.
    pub(crate) const MOST_A2_PER_HZ: f64 = 1e-3;

    /// What the modelled appliance of this name emits in a state; `on` if none is named.
    pub fn modelled(name: &str, state: Option<&str>) -> Result<Self, Error> {
        let appliance = Appliance::find(name)?;
        Ok(Self::Modelled(ModelledEmission::new(
            appliance,
            appliance.state(state)?,
        )))
    }

    /// Where the levels came from.
    pub fn provenance(&self) -> Provenance {
        match self {
            Self::Flat(_) => Provenance::stated(),
            Self::Spectrum(spectrum) => spectrum.provenance.clone(),
            Self::Modelled(model) => model.provenance(),
        }
    }

    /// A level for each of `frequency_hz`.
    pub fn spectrum(frequency_hz: Grid, a2_per_hz: Vec<f64>, provenance: Provenance) -> Self {
        Self::Spectrum(Box::new(Spectrum {
            frequency_hz,
            a2_per_hz,
            provenance,
        }))
    }

    /// Refuses levels that are negative or absurd, as those in dB are.
    pub fn validate(&self) -> Result<(), Error> {
        let levels = match self {
            Self::Modelled(_) => &[],
            Self::Flat(level) => std::slice::from_ref(level),
            Self::Spectrum(it) if it.a2_per_hz.len() == it.frequency_hz.points() => &it.a2_per_hz,
            Self::Spectrum(it) => {
                let (values, points) = (it.a2_per_hz.len(), it.frequency_hz.points());
                return Err(rf::Error::Length { values, points }.into());
            }
        };
        levels.iter().try_for_each(|&level| {
            let fits = (0.0..=Self::MOST_A2_PER_HZ).contains(&level);
            Error::require(
                "the load's noise",
                level,
                fits,
                "from 0 to 1e-3 A²/Hz, not in dB",
            )
        })
    }

    /// The mean level over the width of each point of `grid`, so that a narrow line between two
    /// carriers keeps its power.
    pub fn on(&self, grid: &Grid) -> Result<Vec<f64>, Error> {
        self.validate()?;
        let spectrum = match self {
            Self::Flat(level) => return Ok(vec![*level; grid.points()]),
            Self::Spectrum(spectrum) => spectrum,
            Self::Modelled(model) => {
                let mean = |band: Band| model.mean_between(band.start_hz.max(0.0), band.stop_hz);
                return Ok(widths(grid).map(mean).collect());
            }
        };
        let (covered, wanted) = (spectrum.frequency_hz.band(), grid.band());
        match covered.covers(wanted) {
            true => Ok(mean_over(&spectrum.frequency_hz, &spectrum.a2_per_hz, grid)),
            false => Err(rf::Error::OutOfBand { covered, wanted }.into()),
        }
    }

    /// The mean level between two frequencies. A spectrum is taken as silent beyond its ends.
    pub(crate) fn mean_between(&self, low: f64, high: f64) -> f64 {
        match self {
            Self::Flat(level) => *level,
            Self::Modelled(model) => model.mean_between(low, high),
            Self::Spectrum(it) => {
                it.frequency_hz
                    .band()
                    .overlap(Band::new(low, high))
                    .map_or(0.0, |known| {
                        let share = (known.stop_hz - known.start_hz) / (high - low);
                        share.clamp(0.0, 1.0) * mean_within(&it.frequency_hz, &it.a2_per_hz, known)
                    })
            }
        }
    }
}

/// The band that each point of `grid` stands for. Beside a masked band, its width is that towards
/// the nearer neighbour.
fn widths(grid: &Grid) -> impl Iterator<Item = Band> {
    let hz = grid.hz();
    (0..hz.len()).map(move |i| {
        let steps = hz[i.saturating_sub(1)..hz.len().min(i + 2)].windows(2);
        let width = steps.map(|pair| pair[1] - pair[0]).reduce(f64::min);
        let half = width.unwrap_or(0.0) / 2.0;
        Band::new(hz[i] - half, hz[i] + half)
    })
}

/// Densities at the frequencies `known`, as the mean over the width of each point of `grid`, which
/// lies within them. A narrow line keeps its power.
pub(crate) fn mean_over(known: &Grid, levels: &[f64], grid: &Grid) -> Vec<f64> {
    match known == grid {
        true => levels.into(),
        false => widths(grid)
            .map(|band| mean_within(known, levels, band))
            .collect(),
    }
}

/// The mean of straight lines between the levels, over as much of `band` as they cover.
fn mean_within(known: &Grid, levels: &[f64], band: Band) -> f64 {
    let (covered, known) = (known.band(), known.hz());
    let [low, high] =
        [band.start_hz, band.stop_hz].map(|hz| hz.clamp(covered.start_hz, covered.stop_hz));
    let at = |hz: f64| match known.partition_point(|&f| f < hz) {
        0 => levels[0],
        i => {
            let along = (hz - known[i - 1]) / (known[i] - known[i - 1]);
            levels[i - 1] * (1.0 - along) + levels[i] * along
        }
    };
    if high <= low {
        return at(low);
    }
    let inside = known.partition_point(|&f| f <= low)..known.partition_point(|&f| f < high);
    let corners = inside.map(|i| (known[i], levels[i]));
    let (mut last, mut area) = ((low, at(low)), 0.0);
    for next in corners.chain([(high, at(high))]) {
        area += (next.0 - last.0) * (next.1 + last.1) / 2.0;
        last = next;
    }
    area / (high - low)
}

impl Load {
    /// The same load as a source of noise.
    #[must_use]
    pub fn emitting(mut self, emission: Emission) -> Self {
        self.emission = Some(emission);
        self
    }

    /// The same load with the emission of its model, if it is a modelled appliance that has no other.
    #[must_use]
    pub fn with_model_noise(mut self) -> Self {
        self.emission = self.emission.take().or(self.modelled_emission());
        self
    }

    pub(crate) fn modelled_emission(&self) -> Option<Emission> {
        match &self.model {
            LoadModel::Appliance { name, state } => Emission::modelled(name, state.as_deref()).ok(),
            _ => None,
        }
    }
}

impl Network {
    /// Lets every modelled appliance emit [as its model does](Load::with_model_noise).
    pub fn add_model_noise(&mut self) {
        for (node, load) in self.unplug() {
            let at = self.nodes()[node].clone();
            let again = self.add_load(&at, load.with_model_noise());
            again.expect("the load was in the network before");
        }
    }

    /// Whether any load is a source of noise.
    pub fn emits(&self) -> bool {
        self.loads().iter().any(|(_, load)| load.emission.is_some())
    }

    /// The noise of all loads that the receiver takes, in W/Hz, with both ends connected. The
    /// sources are independent, and add in power.
    pub fn noise(&self, ends: &Ends, grid: &Grid) -> Result<Vec<f64>, Error> {
        if !self.emits() {
            return Ok(vec![0.0; grid.points()]);
        }
        let siemens = admittance_of(ends.load).re;
        let squares = self.noise_voltage(ends, grid)?;
        Ok(squares.iter().map(|square| square * siemens).collect())
    }

    /// The level of a `load` at `node` over `grid`, in A²/Hz. It is empty if the load is silent.
    pub(super) fn emitted(&self, node: usize, load: &Load, grid: &Grid) -> Result<Vec<f64>, Error> {
        let Some(emission) = &load.emission else {
            return Ok(Vec::new());
        };
        emission.on(grid).map_err(|cause| Error::Load {
            load: format!("the noise of {}", self.describe(node, load)),
            cause: cause.into(),
        })
    }

    /// What that noise rests on, beyond what the channel does.
    pub fn provenance_of_noise(&self) -> Provenance {
        let mut all = Provenance::stated();
        for emission in self.loads().iter().flat_map(|(_, load)| &load.emission) {
            all.join(&emission.provenance());
        }
        all
    }
}
