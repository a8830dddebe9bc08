//! A network with everything that a prediction needs.

use super::resolver::file_name;
use super::{Error, Measurement};
use crate::analysis::prediction::plugged;
use crate::analysis::{Comparison, CycleChannels, Modem, Plug, Prediction, Sampling, Spread};
use crate::formats::network::NetworkFile;
use crate::network::{Ends, Load, Network};
use crate::rf::{Band, Doubt, DoubtKind, Grid, Provenance, Span};
use crate::session::record::Wiring;

/// A network, its two ends, what is plugged into it, the frequencies and the modem.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Scenario {
    /// The file or the built-in name that the network came from.
    pub origin: String,
    /// The network as it was described, without the plugs.
    pub network: Network,
    /// The transmitter and the receiver.
    pub ends: Ends,
    /// What is added to the network. Results are given with and without it.
    pub plugs: Vec<Plug>,
    /// What data rates assume.
    pub modem: Modem,
    /// How the tolerances of the network are sampled.
    pub sampling: Sampling,
    /// The sweep, if one was chosen.
    span: Option<Span>,
    grid: Grid,
    /// What there is to say about the files that were read.
    pub(crate) notes: Provenance,
}

impl Scenario {
    /// `network` on the default sweep, with the default modem. Its ends are the first two of
    /// [`spread_outlets`](Self::spread_outlets).
    pub fn new(origin: &str, network: Network) -> Result<Self, Error> {
        let Some([from, to, _]) = spread_outlets(&network) else {
            return Err(Error::Name(format!("{origin} has no lines")));
        };
        Ok(Self {
            origin: origin.into(),
            ends: Ends::new(from, to),
            network,
            plugs: Vec::new(),
            modem: Modem::default(),
            sampling: Sampling::default(),
            span: None,
            grid: Span::default().grid()?,
            notes: Provenance::stated(),
        })
    }

    /// As [`new`](Self::new), with the sweep and the notes of a network file.
    pub fn of_file(origin: &str, file: NetworkFile) -> Result<Self, Error> {
        let mut scenario = Self::new(origin, file.network)?;
        scenario.notes = scenario.notes.remarking(DoubtKind::Input, file.notes);
        match file.span {
            Some(span) => scenario.over(span),
            None => Ok(scenario),
        }
    }

    /// The scenario that a session keeps. What was plugged in has become part of its network.
    pub(crate) fn stored(wiring: &Wiring) -> Result<Self, Error> {
        let (file, ends) = wiring.open()?;
        Self::of_file(&wiring.origin, file)?.between(ends)
    }

    /// The form in which a session keeps it. `at` is the node of the appliance to be measured.
    pub(crate) fn to_record(&self, at: Option<&str>) -> Result<Wiring, Error> {
        let whole = self.whole()?;
        Ok(Wiring::new(&self.origin, &whole, self.span, &self.ends, at))
    }

    /// The same between other ends, which must be nodes of the network.
    pub fn between(self, ends: Ends) -> Result<Self, Error> {
        self.network.node(&ends.from)?;
        self.network.node(&ends.to)?;
        Ok(Self { ends, ..self })
    }

    /// The same over another sweep.
    pub fn over(mut self, span: Span) -> Result<Self, Error> {
        (self.span, self.grid) = (Some(span), span.grid()?);
        Ok(self)
    }

    /// The same on any frequencies. Its [`span`](Self::span) stays as it was.
    #[must_use]
    pub fn on(self, grid: Grid) -> Self {
        Self { grid, ..self }
    }

    /// The same where an appliance that was `measured` on that grid is known: on the chosen sweep
    /// if the measurement covers it, and else on the measured points that the two share.
    #[must_use]
    pub fn within(self, measured: &Grid) -> Self {
        let grid = Wiring::shared_grid(self.span.map(|_| &self.grid), measured);
        self.on(grid)
    }

    /// Plugs `load` into the node `at`.
    pub fn plug(&mut self, at: &str, load: Load) -> Result<(), Error> {
        self.network.node(at)?;
        self.plugs.push(Plug::new(at, load));
        Ok(())
    }

    /// What a title calls the network.
    pub fn name(&self) -> String {
        file_name(self.origin.as_ref())
    }

    /// The sweep that the file or [`over`](Self::over) chose, or else the default one.
    pub fn span(&self) -> Span {
        self.span.unwrap_or_default()
    }

    /// The frequencies of every result.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// Three outlets that lie well apart in the file, for two ends and an appliance to start from.
    pub fn spread_outlets(&self) -> Option<[String; 3]> {
        spread_outlets(&self.network)
    }

    /// The network with the plugs in it.
    pub fn whole(&self) -> Result<Network, Error> {
        Ok(plugged(&self.network, &self.plugs)?)
    }

    /// What every result of this scenario rests on.
    pub fn provenance(&self) -> Result<Provenance, Error> {
        Ok(self.with_own(&self.whole()?.provenance(&self.grid)))
    }

    fn with_own(&self, of_network: &Provenance) -> Provenance {
        self.notes
            .clone()
            .and(of_network)
            .and(self.modem.provenance())
    }

    /// The channel with and without the plugs.
    pub fn predict(&self) -> Result<Prediction, Error> {
        let mut found = Prediction::new(&self.network, &self.ends, &self.plugs, &self.grid)?;
        found.provenance = self.with_own(&found.provenance);
        Ok(found)
    }

    /// How far the tolerances of the network move its channel. `None` if it has none.
    pub fn spread(&self) -> Result<Option<Spread>, Error> {
        let (network, ends, modem) = (&self.network, &self.ends, Some(&self.modem));
        Ok(Spread::new(
            network,
            ends,
            &self.plugs,
            &self.grid,
            modem,
            self.sampling,
        )?)
    }

    /// The channel in each part of the mains cycle, if a plug or a measured load switches with it.
    /// The modelled appliances of a network switch then too, but alone they are no reason.
    pub fn through_cycle(&self) -> Result<Option<CycleChannels>, Error> {
        let measured = self
            .network
            .loads()
            .iter()
            .any(|(_, load)| load.has_measured_states());
        if !measured
            && !self
                .plugs
                .iter()
                .any(|plug| plug.load().briefer_state().is_some())
        {
            return Ok(None);
        }
        let mut found = CycleChannels::new(&self.whole()?, &self.ends, &self.grid, &self.modem)?;
        for part in found.iter_mut().flat_map(|found| &mut found.parts) {
            part.prediction.provenance = self.with_own(&part.prediction.provenance);
        }
        Ok(found)
    }

    /// The same on the points of `measured` at which all of the network is known.
    pub fn on_points_of(mut self, measured: &Measurement) -> Result<Self, Error> {
        let (own, whole) = (measured.grid(), self.whole()?);
        let shared = whole
            .measured_bands()
            .try_fold(own.band(), |band, it| band.overlap(it));
        let Some(grid) = shared.and_then(|band: Band| own.within(band).ok()) else {
            return Err(Error::Name(format!(
                "{} covers {}, and the measured loads and cables of {} are known at none of its points",
                measured.name,
                own.band(),
                self.origin
            )));
        };
        if grid.points() < own.points() {
            let message = format!(
                "{} is compared only from {}, because a measured load or cable is not known beyond that",
                measured.name,
                grid.band()
            );
            self.notes.doubt([Doubt::remark(DoubtKind::Input, message)]);
        }
        Ok(self.on(grid))
    }

    /// The predicted S21 against that of `measured`, [on its points](Self::on_points_of).
    pub fn compare(&self, measured: &Measurement) -> Result<Comparison, Error> {
        let s21 = measured.document.transmission()?;
        let scenario = self.clone().on_points_of(measured)?;
        let (grid, ends) = (scenario.grid(), &self.ends);
        let predicted = self.whole()?.two_port(&ends.from, &ends.to, grid)?.s21();
        let provenance = scenario.provenance()?.and(&measured.provenance);
        Ok(Comparison::new(predicted, s21.resample(grid)?, provenance)?)
    }
}

fn spread_outlets(network: &Network) -> Option<[String; 3]> {
    let mut branches = vec![0; network.nodes().len()];
    for node in network.links().flatten() {
        branches[node] += 1;
    }
    let outlets = network.outlets().into_iter();
    let (leaves, others): (Vec<_>, Vec<_>) = outlets.partition(|&node| branches[node] == 1);
    let outlets = match leaves.len() > 2 {
        true => leaves,
        false => [leaves, others].concat(),
    };
    let (last, middle) = (outlets.len().checked_sub(1)?, outlets.len() / 2);
    Some([0, middle, middle + 1].map(|place| network.nodes()[outlets[place.min(last)]].clone()))
}
