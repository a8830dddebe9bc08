//! The text exports of spectrum analyzers: settings, and then a level for each frequency.
//!
//! A level becomes a density only with its unit, its resolution bandwidth and its detector. What
//! the file does not say of those, the user must.

use serde::{Deserialize, Serialize};

use super::heading::Unit;
use super::{Row, Sheet, number};
use crate::formats::error::quoted;
use crate::formats::{DecimalMark, Error, FrequencyUnit, ReadOptions};
use crate::rf::Grid;
use crate::rf::quantity::hertz;

const MOST_POINTS: usize = 1_000_000;
const MOST_SETTINGS: usize = 1000;
/// The noise bandwidth of a Gaussian filter, over its width at 3 dB and at 6 dB.
const NOISE_BANDWIDTH: [f64; 2] = [1.0645, 0.7527];
/// 0 dBm in 50 ohm, in dBµV.
const MILLIWATT_DBUV: f64 = 106.9897;

/// How an analyzer made one level of its readings at a point.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Detector {
    /// Their mean power, or a single sample.
    Rms,
    /// Their mean in decibels, which is 2.51 dB too low for noise.
    LogAverage,
    /// Their mean voltage, which is 1.05 dB too low for noise.
    VoltageAverage,
}

/// The unit of the levels in a spectrum, at an input of 50 ohm.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum LevelUnit {
    /// dBm in the resolution bandwidth.
    Dbm,
    /// dBµV in the resolution bandwidth.
    Dbuv,
    /// dBm in one hertz, with the detector allowed for.
    DbmPerHz,
}

/// What the user says of files that do not say it themselves.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Stated {
    pub resolution_hz: Option<f64>,
    pub detector: Option<Detector>,
    pub unit: Option<LevelUnit>,
}

/// A spectrum file that has been read.
#[derive(Debug)]
pub(crate) struct SpectrumFile {
    pub grid: Grid,
    pub watts_per_hz: Vec<f64>,
    pub resolution_hz: Option<f64>,
    pub attenuation_db: Option<f64>,
    pub simulated: bool,
    /// What the user should know about it.
    pub notes: Vec<String>,
    /// How it was read, in a few words.
    pub reading: String,
}

/// The rows above the levels, each as one text in small letters.
struct Settings(Vec<String>);

impl Settings {
    fn of(rows: &[Row<'_>]) -> Self {
        let text = |row: &Row<'_>| {
            let text = row.cells.join(" ").to_lowercase().replace(['µ', 'μ'], "u");
            text.trim_start_matches(['#', '!', '%', '"', ' ']).into()
        };
        Self(rows.iter().map(text).collect())
    }

    /// What follows any of `names` at the start of a row.
    fn values<'a>(&'a self, names: &'a [&str]) -> impl Iterator<Item = &'a str> {
        let after = move |row: &'a String| {
            let rests = names.iter().filter_map(|name| row.strip_prefix(name));
            rests.filter(|rest| !rest.starts_with(char::is_alphanumeric))
        };
        let bare = |rest: &'a str| rest.trim_matches([' ', ':', '=', ',', ';', '"']);
        self.0.iter().flat_map(after).map(bare)
    }

    fn says(&self, names: &[&str], words: &[&str]) -> bool {
        self.values(names)
            .any(|value| words.iter().any(|word| value.contains(word)))
    }

    /// The first number under any of `names`, in Hz if it has a unit of frequency.
    fn number(&self, names: &[&str], mark: DecimalMark) -> Option<f64> {
        self.values(names).find_map(|value| {
            // The unit may come first, as in `RBW (kHz), 30`.
            let value = match value.trim_start_matches(['(', '[']).split_once([')', ']']) {
                Some((unit, rest)) => format!("{} {unit}", rest.trim_matches([' ', ':', '='])),
                None => value.into(),
            };
            let value = value.replace("mhz", "MHz");
            match number::parse(&value, mark).or_else(|| number::any(&value))? {
                (value, Some(Unit::Frequency(unit))) => Some(unit.to_hz(value)),
                (value, _) => Some(value),
            }
        })
    }

    /// The row of column names, if there is one.
    fn header(&self) -> Option<&str> {
        let last = self.0.iter().rev().take(2);
        last.map(String::as_str)
            .find(|row| row.starts_with("freq") && !row.starts_with("frequency offset"))
    }

    fn frequency_unit(&self) -> Option<FrequencyUnit> {
        let stated = self.values(&["x-unit", "x axis units", "x axis unit", "freq unit"]);
        let mut words = stated
            .chain(self.header())
            .flat_map(|text| text.split(|c: char| !c.is_alphabetic() && c != '/'));
        let of_4395a = self.header().filter(|it| it.contains("data trace"));
        let named = words.find_map(|word| word.parse().ok());
        of_4395a.map(|_| FrequencyUnit::Hz).or(named)
    }

    fn level_unit(&self) -> Result<Option<LevelUnit>, Error> {
        let names = [
            "y-unit",
            "y axis units",
            "y axis unit",
            "amplitude units",
            "data unit",
            "unit",
        ];
        let header = self.header().filter(|it| it.contains("db"));
        let Some(text) = header.or(self.values(&names).next()) else {
            return Ok(None);
        };
        let per_hertz = ["/hz", "per_hz", "per hz"]
            .iter()
            .any(|it| text.contains(it))
            || self.says(&["format type", "format"], &["noise"]);
        let mut words = text.split(|c: char| !c.is_alphabetic());
        match (words.find(|word| word.starts_with("db")), per_hertz) {
            (Some("dbm"), true) => Ok(Some(LevelUnit::DbmPerHz)),
            (Some("dbm"), false) => Ok(Some(LevelUnit::Dbm)),
            (Some("dbuv"), false) if !text.contains('/') => Ok(Some(LevelUnit::Dbuv)),
            (Some("db"), _) => Ok(None),
            _ => Err(Error::unsuitable(format!(
                "its levels are in {}; save them in dBm, dBµV or dBm/Hz",
                quoted(text)
            ))),
        }
    }

    fn detector(&self) -> Result<Option<Detector>, Error> {
        let detects =
            |words: &[&str]| self.says(&["detector", "trace detector", "det type"], words);
        let shows = |words: &[&str]| self.says(&["trace mode", "trace type"], words);
        let averages = |words: &[&str]| self.says(&["average type", "avg type"], words);
        if detects(&["peak", "pos", "neg", "normal", "qp"]) || shows(&["hold", "maxh", "minh"]) {
            return Err(Error::unsuitable(
                "it holds peaks, which do not give the power of noise; sweep again with the RMS detector, and no hold",
            ));
        }
        Ok(match () {
            _ if detects(&["rms"]) => Some(Detector::Rms),
            _ if !detects(&["aver", "avg", "samp"]) => None,
            _ if averages(&["log", "video"]) => Some(Detector::LogAverage),
            _ if averages(&["volt"]) => Some(Detector::VoltageAverage),
            _ if averages(&["rms", "pow"]) => Some(Detector::Rms),
            _ => None,
        })
        .map(|found| found.filter(|_| !detects(&["samp"]) || shows(&["aver", "avg"])))
    }
}

/// The frequency and the level of each row, if all read under `mark` as a spectrum could.
fn numbers(rows: &[Row<'_>], mark: DecimalMark) -> Result<Vec<[f64; 2]>, Error> {
    let pair = |row: &Row<'_>| {
        let [hz, level] = [0, 1].map(|column| number::parse(row.cell(column), mark));
        let hz = hz.filter(|(_, unit)| unit.is_none());
        let level = level.filter(|(db, _)| db.abs() < 300.0);
        let problem = || Error::malformed("this row is not a frequency and a level in decibels");
        let both = hz.zip(level).map(|((hz, _), (level, _))| [hz, level]);
        both.ok_or_else(|| problem().on(row.line))
    };
    rows.iter().map(pair).collect()
}

fn decimal_mark(rows: &[Row<'_>], options: &ReadOptions) -> Result<DecimalMark, Error> {
    let marks = [DecimalMark::Point, DecimalMark::Comma];
    match (options.decimal, marks.map(|mark| numbers(rows, mark))) {
        (Some(mark), _) => Ok(mark),
        (_, [Ok(point), Ok(comma)]) if point != comma => Err(Error::ambiguous(
            "its numbers read differently with a decimal point and a decimal comma; give --decimal",
        )),
        (_, [Err(point), Err(comma)]) if comma.line() > point.line() => Ok(marks[1]),
        (_, [Err(_), Ok(_)]) => Ok(marks[1]),
        _ => Ok(marks[0]),
    }
}

/// The rows of settings, those of the first trace, and whether another trace follows.
fn split(sheet: Sheet<'_>) -> Result<(Vec<Row<'_>>, Vec<Row<'_>>, bool), Error> {
    let (mut above, mut data) = (Vec::new(), Vec::new());
    let mut rows = sheet.rows();
    for row in rows.by_ref() {
        let row = row?;
        let is_data = number::is_number(row.cell(0)) && number::is_number(row.cell(1));
        match data.is_empty() {
            true if !is_data => above.push(row),
            _ if number::looks_numeric(row.cell(0)) => data.push(row),
            _ => break,
        }
        if above.len() > MOST_SETTINGS || data.len() > MOST_POINTS {
            return Err(Error::too_large(format!(
                "it is past the limits of {MOST_SETTINGS} rows of settings and {MOST_POINTS} points"
            )));
        }
    }
    let more = rows.flatten().any(|row| row.numbers() >= 2);
    Ok((above, data, more))
}

fn missing(what: &str, flag: &str, line: &str) -> Error {
    Error::ambiguous(format!(
        "it does not say {what}; put a line like `{line}` above its levels, or measure with {flag}"
    ))
}

pub(super) fn read(
    sheet: Sheet<'_>,
    stated: Stated,
    options: &ReadOptions,
) -> Result<SpectrumFile, Error> {
    let (above, data, more) = split(sheet)?;
    let settings = Settings::of(&above);
    if data.len() < 2 || settings.0.iter().any(|row| row.starts_with("hz s ")) {
        return Err(Error::unsuitable(
            "it holds no spectrum, which has a frequency and a level in each row",
        ));
    }
    let mark = decimal_mark(&data, options)?;
    let pairs = numbers(&data, mark)?;
    let promised = settings.number(&["values", "number of points", "sweep points"], mark);
    if let Some(points) = promised.filter(|&points| points != pairs.len() as f64) {
        return Err(Error::malformed(format!(
            "it says that it has {points} points, but {} follow; it may have been cut short",
            pairs.len()
        )));
    }
    let offsets = ["level offset", "ref offset", "ref level offset"];
    if let Some(db) = settings.number(&offsets, mark).filter(|&db| db != 0.0) {
        return Err(Error::unsuitable(format!(
            "its levels have an offset of {db} dB, but the calibration holds every loss; sweep again with none"
        )));
    }
    let frequency_unit = settings.frequency_unit().or(options.frequency_unit);
    let frequency_unit = frequency_unit.ok_or_else(|| {
        missing(
            "the unit of its frequencies",
            "--frequency-unit",
            "x-Unit: Hz",
        )
    })?;
    let unit = settings.level_unit()?.or(stated.unit);
    let unit =
        unit.ok_or_else(|| missing("the unit of its levels", "--level-unit", "y-Unit: dBm"))?;
    let detector = settings.detector()?.or(stated.detector);
    let names = ["rbw", "res bw", "resolution bandwidth"];
    let resolution_hz = settings.number(&names, mark).or(stated.resolution_hz);
    if let Some(hz) = resolution_hz.filter(|hz| !(0.1..=1e8).contains(hz)) {
        let problem = format!("its resolution bandwidth of {} cannot be", hertz(hz));
        return Err(Error::malformed(problem));
    }

    let mut notes = Vec::new();
    let (to_dbm_per_hz, reading) = match unit {
        LevelUnit::DbmPerHz => (0.0, "dBm/Hz".into()),
        _ => {
            let hz = resolution_hz
                .ok_or_else(|| missing("its resolution bandwidth", "--rbw", "RBW: 30 kHz"))?;
            let detector = detector.ok_or_else(|| {
                missing(
                    "how its readings were averaged",
                    "--detector",
                    "Detector: RMS",
                )
            })?;
            let (bias_db, how) = match detector {
                Detector::Rms => (0.0, "mean power"),
                Detector::LogAverage => (2.507, "mean decibels"),
                Detector::VoltageAverage => (1.049, "mean voltage"),
            };
            notes.extend((bias_db > 0.0).then(|| {
                format!("{bias_db:.2} dB was added for the detector, as noise needs; a steady line then reads that much too high")
            }));
            let filters = ["filter type", "rbw filter", "rbw type"];
            let is_emi = settings.says(&filters, &["emi", "cispr", "6db", "6 db"]);
            let noise_hz = hz * NOISE_BANDWIDTH[usize::from(is_emi)];
            let (offset, name) = match unit {
                LevelUnit::Dbuv => (-MILLIWATT_DBUV, "dBµV"),
                _ => (0.0, "dBm"),
            };
            let reading = format!("{name} in {} of noise bandwidth, {how}", hertz(noise_hz));
            (offset + bias_db - 10.0 * noise_hz.log10(), reading)
        }
    };
    let hz = pairs.iter().map(|[hz, _]| frequency_unit.to_hz(*hz));
    let grid = Grid::new(hz.collect()).map_err(|error| Error::malformed(error.to_string()))?;
    let widest = grid.hz().windows(2).map(|pair| pair[1] - pair[0]);
    let is_sparse = resolution_hz.is_some_and(|hz| widest.fold(0.0, f64::max) > 1.001 * hz);
    if is_sparse && !settings.says(&["detector", "trace detector"], &["rms"]) {
        notes.push("its points lie further apart than its resolution bandwidth, so only an RMS detector has kept the lines between them".into());
    }
    let has_mark = settings.header().is_some_and(|it| it.contains("simulated"));
    if more || data[0].numbers() > 2 + usize::from(has_mark) {
        notes.push("it holds several traces, and the first was taken".into());
    }
    let watts = |[_, level]: &[f64; 2]| 1e-3 * 10f64.powf((level + to_dbm_per_hz) / 10.0);
    Ok(SpectrumFile {
        grid,
        watts_per_hz: pairs.iter().map(watts).collect(),
        resolution_hz,
        attenuation_db: settings.number(&["rf att", "attenuation", "attenuator", "att"], mark),
        simulated: settings.0.iter().any(|row| row.contains("simulated")),
        notes,
        reading,
    })
}
