//! The sweep, repeats and tolerances of a procedure, as a TOML file gives them.

use std::path::Path;

use serde::Deserialize;

use super::Error;
use crate::formats;
use crate::rf::Span;
use crate::rf::quantity::de;
use crate::session::Tolerances;

/// The one built-in recipe that is not named after a procedure.
pub(super) const NARROWBAND: &str = "narrowband";

const BUILT_IN: [(&str, &str); 8] = [
    ("appliance", include_str!("../../protocols/appliance.toml")),
    ("sweep", include_str!("../../protocols/sweep.toml")),
    ("cable", include_str!("../../protocols/cable.toml")),
    ("channel", include_str!("../../protocols/channel.toml")),
    ("monitor", include_str!("../../protocols/monitor.toml")),
    ("cycle", include_str!("../../protocols/cycle.toml")),
    ("noise", include_str!("../../protocols/noise.toml")),
    (NARROWBAND, include_str!("../../protocols/narrowband.toml")),
];

/// How to measure. A key that a file leaves out has the value of the built-in `appliance`.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Recipe {
    /// The built-in name or the file that it came from.
    #[serde(skip)]
    pub origin: String,
    /// One line on what it is for.
    pub description: String,
    /// The frequencies.
    pub sweep: Span,
    /// The sweeps of each step, each journalled apart.
    pub repeats: u32,
    /// The most sweeps of Z_T that are taken to tell the states of an appliance that switches.
    pub switching_repeats: u32,
    /// The IF bandwidth, in Hz.
    #[serde(deserialize_with = "de::hertz")]
    pub bandwidth: f64,
    /// The source power, in dBm. A lower limit in the bench's profile takes its place.
    #[serde(deserialize_with = "de::dbm")]
    pub power: f64,
    /// The sweeps that the instrument averages into each one.
    pub averages: u32,
    /// Whether an impedance is measured as S11 in the analyzer's network mode, which on a 4395A
    /// reaches lower than its impedance mode.
    pub network_mode: bool,
    /// The limits of the checks.
    pub tolerances: Tolerances,
    pub(super) target: Effort,
}

/// How hard a target uncertainty is tried for.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Effort {
    pub max_repeats: u32,
    pub baseline_repeats: u32,
}

impl Default for Effort {
    fn default() -> Self {
        Self {
            max_repeats: 64,
            baseline_repeats: 16,
        }
    }
}

impl Default for Recipe {
    fn default() -> Self {
        Self {
            origin: String::new(),
            description: String::new(),
            sweep: Span::default(),
            repeats: 4,
            switching_repeats: 48,
            bandwidth: 1e3,
            power: -10.0,
            averages: 1,
            network_mode: false,
            tolerances: Tolerances::default(),
            target: Effort::default(),
        }
    }
}

impl Recipe {
    pub(super) fn built_in_names() -> Vec<&'static str> {
        BUILT_IN.iter().map(|&(name, _)| name).collect()
    }

    /// The built-in recipe of this name, which is that of its procedure or `narrowband`, or else a recipe file.
    pub fn find(name: &str) -> Result<Self, Error> {
        if let Some((name, text)) = BUILT_IN.iter().find(|(known, _)| *known == name) {
            return Self::parse(text, name);
        }
        if !Path::new(name).exists() {
            let known = Self::built_in_names().join(", ");
            return Err(Error::Invalid(format!(
                "the recipe {name:?} is neither built in ({known}) nor a file"
            )));
        }
        let text = formats::text::read(Path::new(name));
        Self::parse(&text.map_err(|e| Error::Invalid(e.to_string()))?, name)
    }

    /// Reads the text of a recipe; `origin` names it in errors.
    pub fn parse(text: &str, origin: &str) -> Result<Self, Error> {
        let recipe = formats::toml::parse(text, origin);
        Ok(Self {
            origin: origin.into(),
            ..recipe.map_err(|error| Error::Invalid(error.to_string()))?
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn built_in_recipes_read_and_the_appliance_one_spells_out_the_defaults() {
        for (name, _) in BUILT_IN {
            assert_eq!(Recipe::find(name).unwrap().sweep.points, 801);
        }
        let unnamed = Recipe {
            origin: String::new(),
            description: String::new(),
            ..Recipe::find("appliance").unwrap()
        };
        assert_eq!(unnamed, Recipe::default());
    }

    #[test]
    fn a_misspelt_key_is_named_with_its_file() {
        let error = Recipe::parse("repeat = 3", "mine.toml").unwrap_err();
        let error = error.to_string();
        assert!(error.contains("mine.toml") && error.contains("repeats"));
    }
}
