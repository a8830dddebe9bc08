//! Cables, and measured pieces of cable, by their names.

use std::path::Path;

use super::resolver::{Place, has_ending};
use super::sessions::Wanted;
use super::{Error, Measurement, Resolver};
use crate::cable::extract::{self, Extraction, Method};
use crate::cable::{Cable, PerMetre, Samples};
use crate::formats::{self, Data};
use crate::network::NamedCable;
use crate::protocol::{CableReadings, library};
use crate::rf::{Band, Doubt, DoubtKind, Grid, MAX_POINTS, Provenance};

/// The cables that one name stands for.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Cables {
    /// At least one.
    pub cables: Vec<NamedCable>,
    /// What they were made from, and the doubts about that.
    pub provenance: Provenance,
    /// The constants with their weights, if the name is that of measured constants.
    pub(crate) samples: Option<Samples>,
}

impl Cables {
    fn one(name: &str, cable: Cable, provenance: Provenance) -> Self {
        Self {
            cables: vec![NamedCable::new(name, cable)],
            provenance,
            samples: None,
        }
    }

    /// The only cable, or an error that lists the several which `name` stands for.
    pub fn only(mut self, name: &str) -> Result<(NamedCable, Provenance), Error> {
        if self.cables.len() == 1 {
            return Ok((self.cables.remove(0), self.provenance));
        }
        let names: Vec<&str> = self.cables.iter().take(20).map(|it| &*it.name).collect();
        Err(Error::Name(format!(
            "{name} defines several cables ({}); name one as {name}:NAME",
            names.join(", ")
        )))
    }

    fn measured(name: &str, samples: Samples, provenance: Provenance) -> Self {
        let table = Cable::Table(samples.table());
        Self {
            samples: Some(samples),
            ..Self::one(name, table, provenance)
        }
    }
}

/// The readings of a piece of cable.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Piece {
    /// What was measured.
    pub readings: CableReadings,
    /// The length in metres, if it is known.
    pub length_m: Option<f64>,
    /// Where the readings came from, and the doubts about them.
    pub provenance: Provenance,
}

impl Piece {
    /// From the two-port or the S21 of a piece between the ports.
    pub fn through(found: &Measurement) -> Result<Self, Error> {
        Ok(Self {
            readings: match &found.document.data {
                Data::TwoPort(two_port) => CableReadings::TwoPort(two_port.clone()),
                _ => CableReadings::Transmission(found.document.transmission()?),
            },
            length_m: None,
            provenance: found.provenance.clone(),
        })
    }

    /// From the reflection or the impedance of a piece whose far end was open, and then shorted.
    pub fn open_and_short(open: &Measurement, short: &Measurement) -> Result<Self, Error> {
        Ok(Self {
            readings: CableReadings::OpenShort {
                open: open.document.reflection()?,
                short: short.document.reflection()?,
            },
            length_m: None,
            provenance: open.provenance.clone().and(&short.provenance),
        })
    }

    /// What the constants are extracted from.
    pub(crate) fn for_extraction(&self, length: f64) -> Result<extract::Piece, Error> {
        let alone = "it holds S21 alone, which does not give R, L, G and C; fit a physical model to it, or measure the piece open and shorted";
        let readings = self.readings.for_extraction();
        let readings = readings.ok_or_else(|| Error::Name(alone.into()))?;
        Ok(extract::Piece { readings, length })
    }

    /// The constants by the exact method, at every frequency.
    pub(crate) fn extract(&self, length: f64) -> Result<Extraction, Error> {
        let everywhere = Band::new(0.0, f64::INFINITY);
        let mut found =
            extract::extract(&self.for_extraction(length)?, &Method::Exact, everywhere)?;
        found.samples.rest_on(&self.provenance);
        Ok(found)
    }
}

impl Resolver {
    /// A two-port, an S21 or a `measure cable` session, as the readings of a piece of cable.
    pub fn piece(&self, name: impl AsRef<Path>) -> Result<Piece, Error> {
        let (path, name) = (name.as_ref(), &name.as_ref().to_string_lossy());
        let place = self.locate(path)?;
        let of_cable = matches!(place, Place::Session).then(|| library::cable(&self.store, name));
        if let Some(Ok(taken)) = of_cable {
            let ((readings, length_m), provenance) = self.announce(name, taken);
            return Ok(Piece {
                readings,
                length_m,
                provenance,
            });
        }
        match (self.at(place, path, Wanted::Transmission), of_cable) {
            (Err(_), Some(Err(error))) => Err(error.into()),
            (found, _) => Piece::through(&found?),
        }
    }

    /// The readings of a piece whose far end was open, and then shorted.
    pub fn open_and_short(
        &self,
        open: impl AsRef<Path>,
        short: impl AsRef<Path>,
    ) -> Result<Piece, Error> {
        Piece::open_and_short(&self.impedance(open)?, &self.impedance(short)?)
    }

    /// A built-in cable, all the cables of `FILE.toml` or the one of `FILE.toml:NAME`, a CSV of
    /// constants, or the constants that a `measure cable` session gives.
    pub fn cables(&self, name: &str) -> Result<Cables, Error> {
        if let Some(cable) = Cable::builtin(name).or_else(|| Cable::reference(name)) {
            return Ok(Cables::one(
                &name.to_ascii_lowercase(),
                cable,
                Provenance::stated(),
            ));
        }
        let (name, member) = match name.to_ascii_lowercase().rfind(".toml:") {
            Some(at) => (
                &name[..at + ".toml".len()],
                Some(&name[at + ".toml:".len()..]),
            ),
            None => (name, None),
        };
        match self.locate(name.as_ref()) {
            Ok(Place::File(path)) if has_ending(path, "toml") => self.defined_in(path, member),
            Ok(Place::File(path)) if has_ending(path, "csv") => {
                let (samples, provenance) = read_constants(path)?;
                self.note_files([path.into()]);
                let name = path.file_stem().unwrap_or_default().to_string_lossy();
                Ok(Cables::measured(&name, samples, provenance))
            }
            Ok(Place::Session) => {
                let piece = self.piece(name)?;
                let unknown = format!(
                    "the session {name} does not hold the length of a piece of cable; extract the constants with that length, and name the result"
                );
                let found = piece.constants(piece.length_m.ok_or(Error::Name(unknown))?)?;
                Ok(Cables::measured(name, found.samples, found.provenance))
            }
            Ok(Place::File(path)) if path.is_file() => Err(Error::Name(format!(
                "{name} is not a .toml file of cables or a .csv file of their constants. If it is a response, fit a physical model to it, or extract its constants first"
            ))),
            _ => Err(Error::Name(format!(
                "{name:?} names no cable; give one of {}, FILE.toml, FILE.toml:NAME, a CSV of constants, or a `measure cable` session",
                Cable::BUILTIN.join(", ")
            ))),
        }
    }

    /// As [`cables`](Self::cables), where exactly one is needed.
    pub fn cable(&self, name: &str) -> Result<(NamedCable, Provenance), Error> {
        self.cables(name)?.only(name)
    }

    fn defined_in(&self, path: &Path, member: Option<&str>) -> Result<Cables, Error> {
        let file = formats::network::read_cables(path)?;
        self.note_files(file.files.into_iter().chain([path.into()]));
        let (all, shown) = (file.network.cables(), path.display());
        let cables = match member.map(|name| file.network.cable(name)) {
            Some(Ok(index)) => vec![all[index].clone()],
            Some(Err(error)) => return Err(Error::Name(format!("{shown}: {error}"))),
            None if all.is_empty() => {
                let problem = format!("{shown} defines no cable; it needs a [cables.NAME] table");
                return Err(Error::Name(problem));
            }
            None => all.to_vec(),
        };
        let provenance = file.network.record.provenance();
        Ok(Cables {
            cables,
            provenance: provenance.remarking(DoubtKind::Input, file.notes),
            samples: None,
        })
    }
}

#[derive(serde::Deserialize)]
struct Row {
    frequency_hz: f64,
    r_ohm_per_m: f64,
    l_h_per_m: f64,
    g_s_per_m: f64,
    c_f_per_m: f64,
    weight: Option<f64>,
    reliable: Option<f64>,
    simulated: Option<f64>,
}

/// The constants in a CSV with the cable columns, with its weights and marks if it has them.
fn read_constants(path: &Path) -> Result<(Samples, Provenance), Error> {
    let (text, shown) = (formats::text::read(path)?, path.display().to_string());
    let mut reader = csv::ReaderBuilder::new()
        .trim(csv::Trim::All)
        .from_reader(text.as_bytes());
    let rows = reader.deserialize().take(MAX_POINTS + 1);
    let rows: Vec<Row> = rows.collect::<Result<_, _>>().map_err(|error| {
        Error::Name(format!("{shown} needs numbers in the columns frequency_hz,r_ohm_per_m,l_h_per_m,g_s_per_m,c_f_per_m, as `cable extract` writes them: {error}"))
    })?;
    let constant = |row: &Row| {
        PerMetre::from_parts([row.r_ohm_per_m, row.l_h_per_m, row.g_s_per_m, row.c_f_per_m])
    };
    let weight = |row: &Row| row.weight.unwrap_or(1.0);
    let is_unsound = |row: &Row| !constant(row).is_finite() || !(0.0..=1.0).contains(&weight(row));
    if let Some(index) = rows.iter().position(is_unsound) {
        return Err(Error::Name(format!(
            "{shown}, data row {}: the constants must be finite, and any weight from 0 to 1",
            index + 1
        )));
    }
    let grid = Grid::new(rows.iter().map(|row| row.frequency_hz).collect()).map_err(|error| {
        Error::Name(format!(
            "{shown} does not hold one sweep of one cable: {error}"
        ))
    })?;
    // At a resonance of the piece a point has little weight, and is bridged from its neighbours.
    // A point whose measurement was in doubt has none.
    let is_bridged = |row: &Row| weight(row) > 0.0 && weight(row) < Samples::RELIABLE;
    let marked = Doubt::at_points(
        DoubtKind::Unreliable,
        &grid,
        |i| rows[i].reliable == Some(0.0) && !is_bridged(&rows[i]),
        |bands| format!("{shown}: its values are marked unreliable at {bands}"),
    );
    let simulated = rows.iter().any(|row| row.simulated == Some(1.0));
    let provenance = Provenance::of(&shown, simulated).doubting(marked);
    let mut samples = Samples {
        grid,
        constants: rows.iter().map(constant).collect(),
        weights: Some(rows.iter().map(weight).collect()),
        simulated,
    };
    samples.rest_on(&provenance);
    Ok((samples, provenance))
}
