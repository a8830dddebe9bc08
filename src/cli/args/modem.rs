//! The assumptions behind a data rate.

use std::path::PathBuf;

use anyhow::Context;

use super::quantity;
use crate::analysis::{Limit, Modem, ModemOptions, RateError};
use crate::cli::{Usage, console};
use crate::rf::quantity::{self as quantities, Unit};
use crate::rf::{Band, Provenance};
use crate::scenario::{self, Resolver};

#[derive(Debug, Clone, Default, clap::Args)]
#[command(next_help_heading = "Data rate")]
pub(crate) struct ModemArgs {
    /// The tone plan: av, av2, ghn-50, ghn-100, g3-cenelec-a, g3-fcc, prime, or a TOML file [default: av]
    #[arg(long, value_name = "PLAN", conflicts_with = "band")]
    modem: Option<String>,
    /// Transmit level in dBm/Hz [default: the plan's; -50 for av and --band]
    #[arg(long, value_name = "DBM_PER_HZ", allow_hyphen_values = true, value_parser = density)]
    psd: Option<f64>,
    /// Hold the level down in steps, each from a frequency up, like 30MHz:-80,50MHz:-100 [default: the plan's]
    #[arg(long, value_name = "FROM:LEVEL,..", value_delimiter = ',', value_parser = limit)]
    mask: Vec<Limit>,
    /// Noise at the receiver: loud, quiet, a level in dBm/Hz, or a CSV file of frequency_hz,noise_dbm_per_hz [default: loud]
    #[arg(long, value_name = "NOISE", allow_hyphen_values = true)]
    noise: Option<String>,
    /// SNR beyond Shannon's limit that a carrier needs [default: 6dB; 0dB with --band]
    #[arg(long, value_name = "DB", value_parser = quantity(Unit::Decibel))]
    gap: Option<f64>,
    /// Give the Shannon capacity over this band, like 2MHz:28MHz, instead of the rate of a modem (repeatable)
    #[arg(long, value_name = "START:STOP", value_parser = band)]
    band: Vec<Band>,
}

fn density(text: &str) -> Result<f64, quantities::QuantityError> {
    quantities::parse(text.trim().trim_end_matches("/Hz"), Unit::Dbm)
}

fn band(text: &str) -> anyhow::Result<Band> {
    let (start, stop) = text.split_once(':').context("write it like 2MHz:28MHz")?;
    Ok(Band::new(
        quantities::parse(start, Unit::Hertz)?,
        quantities::parse(stop, Unit::Hertz)?,
    ))
}

fn limit(text: &str) -> anyhow::Result<Limit> {
    let (from, level) = text.split_once(':').context("write it like 30MHz:-80")?;
    Ok(Limit::new(
        quantities::parse(from, Unit::Hertz)?,
        density(level)?,
    ))
}

impl ModemArgs {
    /// The files of the plan and the noise, if they are named.
    pub fn inputs(&self) -> Vec<PathBuf> {
        let named = self.noise.iter().chain(&self.modem).map(PathBuf::from);
        named.filter(|path| path.is_file()).collect()
    }

    pub fn modem(&self) -> anyhow::Result<Modem> {
        self.modem_through(&Resolver::default().telling(console::note))
    }

    /// For a command with flags for reading files, which a noise file may need too.
    pub fn modem_through(&self, resolver: &Resolver) -> anyhow::Result<Modem> {
        let mut provenance = Provenance::stated();
        let misnamed = |flag: &str, error| match error {
            scenario::Error::Name(problem) => Usage(format!("{flag} {problem}")).into(),
            error => anyhow::Error::from(error),
        };
        let plan = resolver.tone_plan(self.modem.as_deref().unwrap_or("av"));
        let mut options = ModemOptions::of(plan.map_err(|error| misnamed("--modem", error))?);
        options.bands.clone_from(&self.band);
        if !self.mask.is_empty() {
            options.mask.clone_from(&self.mask);
        }
        if let Some(psd) = self.psd {
            (options.psd_dbm_per_hz, options.constant_emf) = (psd, false);
        }
        if let Some(gap) = self.gap {
            (options.gap_db, options.band_gap_db) = (gap, gap);
        }
        if let Some(name) = &self.noise {
            (options.noise, provenance) =
                resolver.noise(name).map_err(|it| misnamed("--noise", it))?;
        }
        let modem = Modem::new(&options).map_err(|error| {
            let flags = match error {
                RateError::NoiseBand { .. } => "this modem or --band needs another --noise",
                _ => "cannot estimate a data rate with this --modem, --band, --psd, --mask, --gap and --noise",
            };
            anyhow::Error::from(error).context(flags)
        })?;
        Ok(modem.resting_on(&provenance))
    }
}
