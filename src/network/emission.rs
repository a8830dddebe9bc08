//! The noise that loads emit, and how much of it reaches a receiver.

use serde::{Deserialize, Serialize};

use super::load::admittance_of;
use super::{Ends, Error, Load, Network};
use crate::rf::{self, Doubt, DoubtKind, Grid, Provenance};

/// A current source across a load, at the far end of its cord. Levels are one-sided power spectral
/// densities, in A²/Hz.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Emission {
    /// The same level at every frequency.
    Flat(f64),
    /// A level for each frequency.
    Spectrum(Box<Spectrum>),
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
            Self::Flat(level) => std::slice::from_ref(level),
            Self::Spectrum(it) if it.a2_per_hz.len() == it.frequency_hz.points() => &it.a2_per_hz,
            Self::Spectrum(it) => {
                let (values, points) = (it.a2_per_hz.len(), it.frequency_hz.points());
                return Err(rf::Error::Length { values, points }.into());
            }
        };
        levels.iter().try_for_each(|&level| {
            let fits = (0.0..=1e-3).contains(&level);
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
        };
        let (covered, wanted) = (spectrum.frequency_hz.band(), grid.band());
        if !covered.covers(wanted) {
            return Err(rf::Error::OutOfBand { covered, wanted }.into());
        }
        let hz = grid.hz();
        let mean = |i: usize| {
            // Beside a masked band, the width is that towards the nearer neighbour.
            let steps = hz[i.saturating_sub(1)..hz.len().min(i + 2)].windows(2);
            let width = steps.map(|pair| pair[1] - pair[0]).reduce(f64::min);
            let edge = |side: f64| {
                (hz[i] + side * width.unwrap_or(0.0)).clamp(covered.start_hz, covered.stop_hz)
            };
            spectrum.mean_between(edge(-0.5), edge(0.5))
        };
        Ok((0..hz.len()).map(mean).collect())
    }
}

impl Spectrum {
    fn at(&self, hz: f64) -> f64 {
        let (known, levels) = (self.frequency_hz.hz(), &self.a2_per_hz);
        match known.partition_point(|&f| f < hz) {
            0 => levels[0],
            i => {
                let along = (hz - known[i - 1]) / (known[i] - known[i - 1]);
                levels[i - 1] * (1.0 - along) + levels[i] * along
            }
        }
    }

    /// Both ends must lie within the spectrum.
    fn mean_between(&self, low: f64, high: f64) -> f64 {
        if high <= low {
            return self.at(low);
        }
        let known = self.frequency_hz.hz();
        let inside = known.partition_point(|&f| f <= low)..known.partition_point(|&f| f < high);
        let corners = inside.map(|i| (known[i], self.a2_per_hz[i]));
        let (mut last, mut area) = ((low, self.at(low)), 0.0);
        for next in corners.chain([(high, self.at(high))]) {
            area += (next.0 - last.0) * (next.1 + last.1) / 2.0;
            last = next;
        }
        area / (high - low)
    }
}

impl Load {
    /// The same load as a source of noise.
    #[must_use]
    pub fn emitting(mut self, emission: Emission) -> Self {
        self.emission = Some(emission);
        self
    }
}

impl Network {
    /// Whether any load is a source of noise.
    pub fn emits(&self) -> bool {
        self.loads().iter().any(|(_, load)| load.emission.is_some())
    }

    /// The noise of all loads that the receiver takes, in W/Hz, with both ends connected. The
    /// sources are independent, and add in power.
    pub fn noise(&self, ends: &Ends, grid: &Grid) -> Result<Vec<f64>, Error> {
        let mut watts = vec![0.0; grid.points()];
        if !self.emits() {
            return Ok(watts);
        }
        let transfers = match self.has_earth() {
            true => self.load_transfers_with_earth(ends, grid)?,
            false => self.load_transfers(ends, grid)?,
        };
        let siemens = admittance_of(ends.load).re;
        for ((node, load), ohms) in self.loads().iter().zip(transfers) {
            let levels = self.emitted(*node, load, grid)?;
            for ((watts, level), ohms) in watts.iter_mut().zip(levels).zip(ohms) {
                *watts += level * ohms.norm_sqr() * siemens;
            }
        }
        Ok(watts)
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
        for (_, load) in self.loads() {
            if let Some(Emission::Spectrum(spectrum)) = &load.emission {
                all.join(&spectrum.provenance);
            }
        }
        all
    }

    /// The doubt about a rate that counts only the background noise, if any load emits.
    pub(crate) fn noise_left_out(&self, rates: &str) -> Option<Doubt> {
        let message = format!(
            "the noise that the loads emit is not counted in {rates}, which may be far too high"
        );
        self.emits()
            .then(|| Doubt::remark(DoubtKind::Model, message))
    }
}
