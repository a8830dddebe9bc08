//! The keys of a network file, each entry with its place in the text.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};

use ::toml::{Spanned, Table};
use serde::{Deserialize, Deserializer};

use super::tolerances::{Limit, TolerancesEntry, fraction};
use crate::cable::Conductor;
use crate::formats::error::quoted;
use crate::formats::{Error, ReadOptions, toml};
use crate::network::Correlations;
use crate::network::{Between, Switch};
use crate::rf::quantity::{Unit, de};
use crate::rf::{Complex, Grid, Provenance, Span};

/// The newest version of the format. A file that names none is version 1.
pub(super) const VERSION: u32 = 2;

/// The text of one file, and where it came from.
#[derive(Clone, Copy)]
pub(super) struct SourceFile<'a> {
    pub text: &'a str,
    pub origin: &'a str,
    /// Where its paths start from. A text without one may name no file.
    pub folder: Option<&'a Path>,
}

impl SourceFile<'_> {
    /// The line of `key` in `entry`, or else of the entry itself.
    pub fn line<T>(self, entry: &Spanned<T>, key: &str) -> usize {
        toml::line_of_key(self.text, toml::line_at(self.text, entry.span().start), key)
    }

    pub fn refuse<T>(self, entry: &Spanned<T>, key: &str, problem: impl Display) -> Error {
        Error::malformed(problem.to_string()).on(self.line(entry, key))
    }

    /// A path that the file names. Either slash parts folders, so that files move between systems.
    pub fn path(self, named: &str) -> Result<PathBuf, Error> {
        let folder = self.folder.ok_or_else(|| {
            Error::unsuitable("this network must hold everything itself, and may name no file")
        })?;
        Ok(match cfg!(windows) {
            true => folder.join(named),
            false => folder.join(named.replace('\\', "/")),
        })
    }

    /// A session that the file names: its folder if that is a path from here, and else its name.
    pub fn session(self, named: &str) -> String {
        match self.path(named) {
            Ok(path) if named.contains(['/', '\\']) && path.exists() => {
                path.to_string_lossy().into()
            }
            _ => named.into(),
        }
    }
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Schema {
    pub version: Option<Spanned<u32>>,
    pub include: Vec<Spanned<String>>,
    pub conductors: Option<Spanned<u32>>,
    pub outlets: Option<Spanned<Vec<String>>>,
    pub tolerances: Option<Spanned<TolerancesEntry>>,
    pub correlations: Option<Spanned<Correlations>>,
    pub sweep: Option<Spanned<Span>>,
    /// Kept as tables, because `cells`, `scale` and `tolerances` stand beside the keys of the model.
    pub cables: BTreeMap<Spanned<String>, Table>,
    pub lines: Vec<Spanned<LineEntry>>,
    pub parts: Vec<Spanned<PartEntry>>,
    pub loads: Vec<Spanned<LoadEntry>>,
    pub measurements: BTreeMap<Spanned<String>, Measurement>,
}

impl Schema {
    /// The `[measurements.NAME]` that `entry` names.
    pub fn measurement<T>(
        &self,
        name: &str,
        entry: &Spanned<T>,
        source: SourceFile<'_>,
    ) -> Result<(&Spanned<String>, &Measurement), Error> {
        self.measurements.get_key_value(name).ok_or_else(|| {
            let known = self.measurements.keys().map(|name| name.get_ref().as_str());
            let guess = toml::did_you_mean(name, known);
            let problem = format!("there is no [measurements.{}]{guess}", quoted(name));
            source.refuse(entry, "measurement", problem)
        })
    }
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table under [[lines]]")]
pub(super) struct LineEntry {
    pub from: String,
    pub to: String,
    pub cable: String,
    #[serde(deserialize_with = "de::metres")]
    pub length: f64,
    pub length_tolerance: Option<Limit>,
    pub switch: Option<Switch>,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum PartKind {
    Series,
    Parallel,
    Measured,
    Breaker,
    Rcd,
    Meter,
    PowerStrip,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table under [[parts]]")]
pub(super) struct PartEntry {
    pub from: String,
    pub to: String,
    pub model: PartKind,
    pub wire: Option<Conductor>,
    pub name: Option<String>,
    #[serde(default, deserialize_with = "ohms")]
    pub r: Option<f64>,
    #[serde(default, deserialize_with = "henries")]
    pub l: Option<f64>,
    #[serde(default, deserialize_with = "farads")]
    pub c: Option<f64>,
    #[serde(default, deserialize_with = "amperes")]
    pub rating: Option<f64>,
    #[serde(default, deserialize_with = "fraction")]
    pub tolerance: Option<f64>,
    pub file: Option<String>,
    pub read: Option<Box<ReadOptions>>,
    pub session: Option<String>,
    pub measurement: Option<String>,
}

fn amperes<'de, D: Deserializer<'de>>(from: D) -> Result<Option<f64>, D::Error> {
    let text = match ::toml::Value::deserialize(from)? {
        ::toml::Value::String(text) => text,
        other => other.to_string(),
    };
    let number = text.trim().trim_end_matches('A').trim().parse();
    number.map(Some).map_err(|_| {
        serde::de::Error::custom(format!(
            "{text:?} is not a current; write it like 16 or \"16 A\""
        ))
    })
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum LoadKind {
    Series,
    Parallel,
    Resonant,
    Open,
    Short,
    Lisn,
    #[serde(rename = "lisn-5ohm")]
    NarrowbandLisn,
    Measured,
    #[serde(rename = "three-terminal")]
    ThreeTerminal,
    Appliance,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table under [[loads]]")]
pub(super) struct LoadEntry {
    pub at: String,
    pub model: LoadKind,
    pub between: Option<Between>,
    pub name: Option<String>,
    pub cord: Option<CordEntry>,
    #[serde(default, deserialize_with = "ohms")]
    pub r: Option<f64>,
    #[serde(default, deserialize_with = "henries")]
    pub l: Option<f64>,
    #[serde(default, deserialize_with = "farads")]
    pub c: Option<f64>,
    #[serde(default, deserialize_with = "ratio")]
    pub q: Option<f64>,
    #[serde(default, deserialize_with = "hertz")]
    pub f0: Option<f64>,
    pub file: Option<String>,
    pub read: Option<Box<ReadOptions>>,
    pub session: Option<String>,
    pub measurement: Option<String>,
    pub files: Option<[String; 3]>,
    pub measurements: Option<[String; 3]>,
    pub appliance: Option<String>,
    pub state: Option<String>,
    #[serde(default, deserialize_with = "fraction")]
    pub tolerance: Option<f64>,
    #[serde(default)]
    pub unknown: bool,
    pub noise_a2_per_hz: Option<f64>,
    pub noise: Option<NoiseEntry>,
}

#[derive(Debug, Deserialize)]
#[serde(
    untagged,
    expecting = "`noise` is the name of a file or a session, \"model\", \"none\", or a table of frequency_hz and a2_per_hz; one level goes under `noise_a2_per_hz`"
)]
pub(super) enum NoiseEntry {
    Name(String),
    Inline(Box<crate::network::Spectrum>),
}

macro_rules! optional {
    ($($name:ident $unit:ident),*) => {
        $(fn $name<'de, D: Deserializer<'de>>(from: D) -> Result<Option<f64>, D::Error> {
            de::optional(from, Unit::$unit)
        })*
    };
}

optional!(ohms Ohm, henries Henry, farads Farad, ratio Ratio, hertz Hertz);

#[derive(Debug, Deserialize)]
#[serde(
    deny_unknown_fields,
    expecting = "a table like { cable = \"3g1.5\", length = 1.5 }"
)]
pub(super) struct CordEntry {
    pub cable: String,
    #[serde(deserialize_with = "de::metres")]
    pub length: f64,
}

/// An impedance or a two-port that stands in the file itself.
#[derive(Deserialize)]
#[serde(
    deny_unknown_fields,
    expecting = "a table of frequency_hz, z_re and z_im"
)]
pub(super) struct Measurement {
    #[serde(default)]
    pub simulated: bool,
    pub provenance: Option<Provenance>,
    pub frequency_hz: Grid,
    #[serde(default)]
    pub z_re: Vec<f64>,
    #[serde(default)]
    pub z_im: Vec<f64>,
    /// The standard uncertainties of the admittance, and their correlation.
    #[serde(default)]
    pub u_y_re: Vec<f64>,
    #[serde(default)]
    pub u_y_im: Vec<f64>,
    #[serde(default)]
    pub u_y_correlation: Vec<f64>,
    #[serde(default)]
    pub s11_re: Vec<f64>,
    #[serde(default)]
    pub s11_im: Vec<f64>,
    #[serde(default)]
    pub s12_re: Vec<f64>,
    #[serde(default)]
    pub s12_im: Vec<f64>,
    #[serde(default)]
    pub s21_re: Vec<f64>,
    #[serde(default)]
    pub s21_im: Vec<f64>,
    #[serde(default)]
    pub s22_re: Vec<f64>,
    #[serde(default)]
    pub s22_im: Vec<f64>,
}

impl Measurement {
    /// The values of the keys `NAME_re` and `NAME_im`: one for each frequency.
    pub fn complex(&self, name: &str, re: &[f64], im: &[f64]) -> Result<Vec<Complex>, String> {
        let points = self.frequency_hz.points();
        if re.len() != points || im.len() != points {
            return Err(format!(
                "{name}_re has {} values, and {name}_im has {}, for {points} frequencies",
                re.len(),
                im.len()
            ));
        }
        let values = re.iter().zip(im).map(|(&re, &im)| Complex::new(re, im));
        Ok(values.collect())
    }

    /// What the table of this name says of where it came from.
    pub fn provenance(&self, name: &str) -> Provenance {
        match &self.provenance {
            Some(stated) if stated.is_simulated() || !self.simulated => stated.clone(),
            Some(stated) => stated.clone().and(&Provenance::simulated(name)),
            None => Provenance::of(name, self.simulated),
        }
    }
}
