//! `[tolerances]`, and how a tolerance is written anywhere in the file.

use serde::de::Error;
use serde::{Deserialize, Deserializer};

use crate::network::{CableTolerances, Tolerances};
use crate::rf::quantity::{self, Unit};

/// A 95 % limit as the user wrote it.
#[derive(Debug, Clone, Copy)]
pub(super) enum Limit {
    Fraction(f64),
    Metres(f64),
}

impl<'de> Deserialize<'de> for Limit {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let text = match ::toml::Value::deserialize(from)? {
            ::toml::Value::String(text) => text,
            other => other.to_string(),
        };
        let bare = text.trim().trim_start_matches('±');
        let limit = match quantity::parse(bare, Unit::Ratio) {
            // Whoever writes 5 means 5 % or 5 m, and not 500 %.
            Ok(fraction) if fraction < 1.0 || bare.ends_with('%') => Some(Self::Fraction(fraction)),
            Ok(_) => None,
            Err(_) => (quantity::parse(bare, Unit::Metre).ok()).map(Self::Metres),
        };
        match limit {
            Some(limit @ (Self::Fraction(0.0..=10.0) | Self::Metres(0.0..))) => Ok(limit),
            _ => Err(D::Error::custom(format!(
                "{text:?} is not a tolerance; write a percentage from 0 to 1000 in quotes, like \"5%\""
            ))),
        }
    }
}

/// Reads a tolerance that can only be a fraction.
pub(super) fn fraction<'de, D: Deserializer<'de>>(from: D) -> Result<Option<f64>, D::Error> {
    match Limit::deserialize(from)? {
        Limit::Fraction(fraction) => Ok(Some(fraction)),
        Limit::Metres(_) => Err(D::Error::custom(
            "this tolerance is a percentage, like \"5%\"; only a line's own `length_tolerance` may be in metres",
        )),
    }
}

/// The value of a tolerance's key, which reads back as exactly `limit`.
pub(super) fn written(limit: f64) -> ::toml::Value {
    let exact = |text: &String| quantity::parse(text, Unit::Ratio) == Ok(limit);
    let mut texts = (0..18).map(|decimals| format!("{:.decimals$}%", 100.0 * limit));
    texts.find(exact).map_or(limit.into(), Into::into)
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table under [tolerances]")]
pub(super) struct TolerancesEntry {
    #[serde(deserialize_with = "fraction")]
    length: Option<f64>,
    #[serde(deserialize_with = "fraction")]
    velocity: Option<f64>,
    #[serde(deserialize_with = "fraction")]
    impedance: Option<f64>,
    #[serde(deserialize_with = "fraction")]
    loss: Option<f64>,
    #[serde(deserialize_with = "fraction")]
    parts: Option<f64>,
}

impl From<&TolerancesEntry> for Tolerances {
    fn from(entry: &TolerancesEntry) -> Self {
        Self {
            length: entry.length,
            cables: CableTolerances {
                velocity: entry.velocity,
                impedance: entry.impedance,
                loss: entry.loss,
            },
            parts: entry.parts,
        }
    }
}

#[derive(Default, Deserialize)]
#[serde(
    default,
    deny_unknown_fields,
    expecting = "a table like { velocity = \"3%\", loss = \"30%\" }"
)]
pub(super) struct CableTolerancesEntry {
    #[serde(deserialize_with = "fraction")]
    velocity: Option<f64>,
    #[serde(deserialize_with = "fraction")]
    impedance: Option<f64>,
    #[serde(deserialize_with = "fraction")]
    loss: Option<f64>,
}

impl From<CableTolerancesEntry> for CableTolerances {
    fn from(entry: CableTolerancesEntry) -> Self {
        Self {
            velocity: entry.velocity,
            impedance: entry.impedance,
            loss: entry.loss,
        }
    }
}
