//! Tone plans and background noise, by their names.

use std::path::Path;

use super::{Error, Resolver};
use crate::analysis::{Noise, TonePlan};
use crate::formats;
use crate::rf::Provenance;
use crate::rf::quantity::{self, Unit};

impl Resolver {
    /// A [built-in](TonePlan::names) tone plan, or one in a TOML file.
    pub fn tone_plan(&self, name: &str) -> Result<TonePlan, Error> {
        if let Some(plan) = TonePlan::built_in(name) {
            return Ok(plan);
        }
        if !Path::new(name).exists() {
            let known = TonePlan::names().collect::<Vec<_>>().join(", ");
            return Err(Error::Name(format!(
                "{name:?} is not a file, and the built-in modems are {known}"
            )));
        }
        let plan: TonePlan = formats::toml::parse(&formats::text::read(name.as_ref())?, name)?;
        self.note_files([name.into()]);
        plan.validate()
            .map_err(|error| Error::Name(format!("{name}: {error}")))?;
        Ok(plan)
    }

    /// `loud`, `quiet`, a level in dBm/Hz, or a file with a column in dBm/Hz.
    pub fn noise(&self, name: &str) -> Result<(Noise, Provenance), Error> {
        let level = quantity::parse(name.trim().trim_end_matches("/Hz"), Unit::Dbm);
        let noise = match (name.to_ascii_lowercase().as_str(), level) {
            ("loud", _) => Noise::Loud,
            ("quiet", _) => Noise::Quiet,
            (_, Ok(level)) => Noise::Flat(level),
            _ if Path::new(name).exists() => {
                let path = Path::new(name);
                let tell = |reading: &str| self.note_file(path, reading);
                let (grid, levels, provenance) =
                    formats::read_levels(path, "noise_dbm_per_hz", &self.options, tell)?;
                return Ok((Noise::Measured(grid, levels), provenance));
            }
            _ => {
                return Err(Error::Name(format!(
                    "{name} is not loud, quiet, a level in dBm/Hz such as -120, or a file"
                )));
            }
        };
        Ok((noise, Provenance::stated()))
    }
}
