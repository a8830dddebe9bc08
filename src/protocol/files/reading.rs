//! From a file to the sweep that a step needs, and all that can be wrong with it.

use std::path::Path;

use chrono::{DateTime, Utc};

use crate::formats::{self, Data, Document, ReadOptions, Stated};
use crate::instrument::Parameter::{self, S11, S12, S21, S22};
use crate::instrument::{PowerSpectrum, Sweep};
use crate::protocol::{Fault, Finding};
use crate::rf::quantity::hertz;
use crate::rf::{Doubt, DoubtKind, Grid, REFERENCE_OHMS, Raw, Span, Trace};
use crate::session::SweepFile;

/// Text files round their frequencies, each format in its own way, by less than this fraction.
const ROUNDING: f64 = 2e-6;

/// What a step needs of a file.
#[derive(Debug, Clone)]
pub(super) struct Wanted {
    pub parameters: Vec<Parameter>,
    /// The frequencies of the session, once a file has set them.
    pub grid: Option<Grid>,
    /// Whether the readings of one direction can stand for those of the other.
    pub symmetric: bool,
    /// Whether they are raw readings, to be corrected on the host.
    pub raw: bool,
    /// The resistance of the kit's load, if that is what is measured.
    pub load_ohms: Option<f64>,
    /// What was said of spectra, if the step needs one of those instead.
    pub spectrum: Option<Stated>,
    pub options: ReadOptions,
}

pub(super) enum Content {
    Sweep(Sweep),
    Spectrum(PowerSpectrum),
}

/// A file that can be used.
pub(super) struct Reading {
    pub content: Content,
    pub file: SweepFile,
    /// What was taken from it, in a line.
    pub summary: String,
    /// What the operator must vouch for first.
    pub suspicion: Option<Finding>,
}

impl Wanted {
    /// Reads on another thread, since the file may be on a share that has stalled.
    pub async fn read(&self, path: &Path) -> Result<Reading, Finding> {
        let (wanted, path) = (self.clone(), path.to_owned());
        let reading = tokio::task::spawn_blocking(move || wanted.read_now(&path)).await;
        reading.map_err(unusable)?
    }

    fn read_now(&self, path: &Path) -> Result<Reading, Finding> {
        if let Some(stated) = self.spectrum {
            return super::spectrum::read(path, stated, &self.options);
        }
        let document = formats::read(path, &self.options).map_err(unusable)?;
        let document = match self.raw {
            true => document.into_written().map_err(unusable)?,
            false => document,
        };
        let grid = self.grid_of(&document)?;
        let mut notes = document.notes.clone();
        let mut held = traces(&document)?;
        let mut suspicion = self.other_load(&document);
        match (&self.parameters[..], &mut held[..]) {
            // A one-port file does not say which trace the analyzer was showing.
            ([S22], [(found @ S11, _)]) => *found = S22,
            (&[wanted @ (S21 | S12)], [(found @ S11, _)]) => {
                *found = wanted;
                let origin = &document.origin;
                suspicion = Some(unusable(format!(
                    "{origin} holds one trace, which seems to be a reflection; it is only right if that trace is {wanted}"
                )));
            }
            (wanted, [(S11, s11), (S21, s21)]) if self.symmetric && wanted.contains(&S22) => {
                let mirrored = [(S22, s11.clone()), (S12, s21.clone())];
                held.extend(mirrored);
                notes.push(
                    "only port 1 was driven, so S22 and S12 are taken to equal S11 and S21".into(),
                );
            }
            _ => {}
        }
        let take = |&parameter: &Parameter| {
            let found = held.iter().find(|(held, _)| *held == parameter);
            let (_, trace) = found.ok_or_else(|| self.lacking(&document, &held, parameter))?;
            let trace = Trace::new(grid.clone(), trace.values().to_vec());
            Ok((parameter, trace.map_err(unusable)?))
        };
        let taken: Vec<_> = self.parameters.iter().map(take).collect::<Result<_, _>>()?;

        // A note is worded alike for every file, so that the result gives it once.
        let note = |note| Doubt::remark(DoubtKind::Input, format!("in the files: {note}"));
        let provenance = document.provenance();
        let marks = provenance.doubts().iter().filter(|d| !d.bands().is_empty());
        let modified = path.metadata().and_then(|found| found.modified()).ok();
        let whole = std::path::absolute(path).unwrap_or(path.into());
        let file = SweepFile {
            path: whole.display().to_string(),
            modified: modified.and_then(dated),
            span: span_of(&grid),
            simulated: provenance.is_simulated(),
            doubts: notes.into_iter().map(note).chain(marks.cloned()).collect(),
            checksums: taken.iter().map(checksum).collect(),
        };
        let sweep = Sweep::new(taken, 0.0).ok_or_else(|| unusable("no parameter is measured"))?;
        Ok(Reading {
            content: Content::Sweep(sweep),
            summary: format!(
                "took {} from {}, {grid} ({})",
                super::names(&self.parameters),
                document.origin,
                document.reading
            ),
            file,
            suspicion,
        })
    }

    /// No check of the readings can tell that the load is not that of the kit, but a file may.
    fn other_load(&self, document: &Document) -> Option<Finding> {
        let (kit, system) = self.load_ohms.zip(document.reference_ohms())?;
        (system != REFERENCE_OHMS && (kit / system - 1.0).abs() > 0.05).then(|| {
            unusable(format!(
                "{} is from a system of {system} ohm, but the kit has a load of {kit} ohm; if this load has {system} ohm, stop and measure with a kit that says so",
                document.origin
            ))
        })
    }

    /// The frequencies of the session, which those of the file must be.
    fn grid_of(&self, document: &Document) -> Result<Grid, Finding> {
        let (found, origin) = (document.data.grid(), &document.origin);
        let Some(grid) = &self.grid else {
            return Ok(found.clone());
        };
        let mut pairs = found.hz().iter().zip(grid.hz());
        let apart = pairs.position(|(a, b)| (a - b).abs() > ROUNDING * b);
        let difference = match apart {
            None if found.points() == grid.points() => return Ok(grid.clone()),
            Some(point) if found.to_string() == grid.to_string() => format!(
                "has its point {} at {}, and the earlier files at {}",
                point + 1,
                hertz(found.hz()[point]),
                hertz(grid.hz()[point])
            ),
            _ => format!("has {found}, and the earlier files {grid}"),
        };
        Err(Finding {
            fault: Fault::OtherGrid,
            message: format!(
                "{origin} {difference}. Set the analyzer as it was and sweep again, or start a new measurement"
            ),
        })
    }

    fn lacking(&self, document: &Document, held: &Traces, parameter: Parameter) -> Finding {
        let held: Vec<_> = held.iter().map(|(held, _)| *held).collect();
        let (origin, names) = (&document.origin, super::names(&held));
        let remedy = match self.parameters.len() {
            1 => "measure and save that",
            _ => "save a two-port file with all that is asked for, or measure fewer parameters",
        };
        unusable(match held.is_empty() {
            true => format!("{origin} holds only zeros, and {parameter} is needed; {remedy}"),
            false => format!("{origin} holds only {names}, and {parameter} is needed; {remedy}"),
        })
    }
}

type Traces = Vec<(Parameter, Trace<Raw>)>;

/// The parameters that were measured, in the order of [`Parameter::ALL`].
fn traces(document: &Document) -> Result<Traces, Finding> {
    Ok(match &document.data {
        Data::TwoPort(two_port) => {
            let readings = two_port.clone().reinterpret::<Raw>().readings();
            // Analyzers fill the columns that they did not measure with zeros.
            let measured = |(parameter, trace): (Parameter, _)| {
                Some((parameter, document.measured("", trace).ok()?))
            };
            Parameter::ALL
                .into_iter()
                .zip(readings)
                .filter_map(measured)
                .collect()
        }
        Data::Transmission(s21) => vec![(S21, s21.clone().reinterpret())],
        Data::Transfer(h) => {
            let s21 = h.values().iter().map(|h| 2.0 * h).collect();
            vec![(S21, Trace::new(h.grid().clone(), s21).map_err(unusable)?)]
        }
        // An ideal analyzer reads an ideal load as zero, which is no placeholder here.
        Data::Reflection(s11) => vec![(S11, s11.clone().reinterpret())],
        _ => vec![(S11, document.reflection().map_err(unusable)?.reinterpret())],
    })
}

pub(super) fn unusable(problem: impl ToString) -> Finding {
    Finding {
        fault: Fault::UnusableFile,
        message: problem.to_string(),
    }
}

/// None for a time that no calendar holds, which a damaged disk can give.
pub(super) fn dated(time: std::time::SystemTime) -> Option<DateTime<Utc>> {
    let since = time.duration_since(std::time::UNIX_EPOCH).ok()?;
    DateTime::from_timestamp(since.as_secs().try_into().ok()?, since.subsec_nanos())
}

fn span_of(grid: &Grid) -> Span {
    let (band, points) = (grid.band(), grid.points());
    match grid.step().is_none() && points > 1 && band.start_hz > 0.0 {
        true => Span::log(band.start_hz, band.stop_hz, points),
        false => Span::linear(band.start_hz, band.stop_hz, points),
    }
}

fn checksum((parameter, trace): &(Parameter, Trace<Raw>)) -> (String, u32) {
    let mut hasher = crc32fast::Hasher::new();
    let parts = trace.values().iter().flat_map(|v| [v.re, v.im]);
    parts.for_each(|part| hasher.update(&part.to_le_bytes()));
    (parameter.to_string().to_lowercase(), hasher.finalize())
}
