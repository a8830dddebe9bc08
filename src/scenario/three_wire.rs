//! What has three conductors, by its name: cables, appliances and channels.

use std::path::Path;

use super::{Error, Piece, Resolver, Scenario};
use crate::analysis::{Mimo, StreamRates};
use crate::cable::{Cable, Ladder, Symmetric};
use crate::formats;
use crate::network::{Between, Load, ThreeTerminal};
use crate::protocol::{CableReadings, library};
use crate::rf::{DoubtKind, Grid, Provenance, TwoPort};

/// The readings of a piece of symmetric three-wire cable in its two connections.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ThreeWirePiece {
    /// One outer wire against the other, with the middle wire connected to nothing.
    pub pair: Piece,
    /// The outer wires joined, against the middle one.
    pub common: Piece,
}

impl ThreeWirePiece {
    /// From the readings of each connection.
    pub fn new(pair: Piece, common: Piece) -> Self {
        Self { pair, common }
    }

    pub(crate) fn of(both: [TwoPort; 2], length_m: Option<f64>, provenance: &Provenance) -> Self {
        let [pair, common] = both.map(|two_port| Piece {
            readings: CableReadings::TwoPort(two_port),
            length_m,
            provenance: provenance.clone(),
        });
        Self { pair, common }
    }

    /// The cable, if the piece is `length` metres long. Each mode is a table, or with `sections` a
    /// passive ladder of at most that many.
    pub fn extract(
        &self,
        length: f64,
        sections: Option<usize>,
    ) -> Result<(Symmetric, Provenance), Error> {
        let mut provenance = self.pair.provenance.clone().and(&self.common.provenance);
        let mut mode = |piece: &Piece, name: &str| {
            let found = piece.extract(length)?;
            let warnings = Provenance::stated().remarking(DoubtKind::Model, found.warnings());
            provenance.join(&warnings.about(name));
            let cable = match sections {
                Some(sections) => Cable::Ladder(Ladder::fit(&found.samples, sections)?),
                None => Cable::Table(found.samples.table()),
            };
            Ok::<_, Error>((cable, found.typical(|_, at| at.c)))
        };
        let (pair, common) = (
            mode(&self.pair, "the pair")?,
            mode(&self.common, "the common mode")?,
        );
        // Three equal cores give 4/3, and a wire between the other two gives more.
        let doubt = (common.1 < 1.05 * pair.1).then(|| {
            "the common mode has no more capacitance than the pair, unlike any usual cable; the two connections may be exchanged, or the same".into()
        });
        Ok((
            Symmetric::new(pair.0, Some(common.0)),
            provenance.remarking(DoubtKind::Procedure, doubt),
        ))
    }
}

impl Resolver {
    /// The latest session of this name that measured a cable in both connections.
    pub fn three_wire_piece(&self, name: &str) -> Result<ThreeWirePiece, Error> {
        let ((both, length_m), provenance) =
            self.announce(name, library::three_wire_cable(&self.store, name)?);
        Ok(ThreeWirePiece::of(both, length_m, &provenance))
    }

    /// One load from the latest sessions of this name that measured L-N, L-PE and N-PE. The name
    /// may end in a state.
    pub fn three_terminal(&self, name: &str) -> Result<Load, Error> {
        let mut provenance = Provenance::stated();
        let [across, live, neutral] = Between::ALL.map(|pair| {
            let (estimate, own) = self.announce(name, library::pair(&self.store, name, pair)?);
            provenance.join(&own.about(pair.name()));
            Ok::<_, Error>(estimate)
        });
        let pairs = [across?, live?, neutral?];
        let bench = ThreeTerminal::new(pairs.each_ref().map(|it| it.reference.clone()))?;
        let loaded = ThreeTerminal::new(pairs.map(|it| it.total))?;
        let remark = format!(
            "{name}: the uncertainty of a load made from three pairs is not carried into results"
        );
        let provenance = provenance.remarking(DoubtKind::Model, [remark]);
        Ok(ThreeTerminal::added(&bench, &loaded)?
            .into_load(&provenance)
            .named(name))
    }

    /// The channel in a Touchstone file of four ports.
    pub fn mimo(&self, path: impl AsRef<Path>) -> Result<(Mimo, Provenance), Error> {
        let (four_port, provenance) = formats::read_four_port(&path, &self.options)?;
        self.note_files([path.as_ref().into()]);
        Ok((Mimo::new(four_port), provenance))
    }
}

impl Scenario {
    /// The channel of all three conductors between the nodes of the ends, with the plugs in.
    pub fn mimo(&self) -> Result<Mimo, Error> {
        self.mimo_on(self.grid())
    }

    /// The rates of one stream and of two. The network is solved on the modem's carriers, and
    /// the noise that its loads emit is counted.
    pub fn stream_rates(&self) -> Result<StreamRates, Error> {
        let (whole, ends, carriers) = (self.whole()?, &self.ends, self.modem.carriers());
        let mimo = self.mimo_on(carriers)?;
        let rates = match whole.emits() {
            true => mimo.rates_hearing(
                &self.modem,
                &whole.noise_on_both_wires(&ends.from, &ends.to, carriers)?,
            ),
            false => mimo.rates(&self.modem),
        };
        rates.map_err(|error| Error::Name(error.to_string()))
    }

    fn mimo_on(&self, grid: &Grid) -> Result<Mimo, Error> {
        Ok(Mimo::new(self.whole()?.four_port(
            &self.ends.from,
            &self.ends.to,
            grid,
        )?))
    }
}
