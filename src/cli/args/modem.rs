//! The assumptions behind a data rate.

use std::path::{Path, PathBuf};

use anyhow::{Context, bail};

use super::quantity;
use crate::analysis::{Modem, ModemOptions, Noise};
use crate::cli::Usage;
use crate::formats::{self, ReadOptions};
use crate::rf::quantity::{self as quantities, Unit};
use crate::rf::{Band, DoubtKind, Provenance};

#[derive(Debug, Clone, Default, clap::Args)]
#[command(next_help_heading = "Data rate")]
pub(crate) struct ModemArgs {
    /// Transmit level in dBm/Hz [default: -50]
    #[arg(long, value_name = "DBM_PER_HZ", allow_hyphen_values = true, value_parser = density)]
    psd: Option<f64>,
    /// Noise at the receiver: loud, quiet, a level in dBm/Hz, or a CSV file of frequency_hz,noise_dbm_per_hz [default: loud]
    #[arg(long, value_name = "NOISE", allow_hyphen_values = true)]
    noise: Option<String>,
    /// SNR beyond Shannon's limit that a HomePlug AV carrier needs [default: 6dB]
    #[arg(long, value_name = "DB", value_parser = quantity(Unit::Decibel), conflicts_with = "band")]
    gap: Option<f64>,
    /// Give the Shannon capacity over this band, like 2MHz:28MHz, instead of the HomePlug AV rate (repeatable)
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

impl ModemArgs {
    /// The noise file, if one is named.
    pub fn inputs(&self) -> Vec<PathBuf> {
        self.noise
            .iter()
            .map(PathBuf::from)
            .filter(|path| path.is_file())
            .collect()
    }

    pub fn modem(&self) -> anyhow::Result<Modem> {
        let defaults = ModemOptions::default();
        let named = self.noise.as_deref().map(noise).transpose()?;
        let (noise, provenance) = named.unwrap_or((defaults.noise, Provenance::stated()));
        let options = ModemOptions {
            bands: self.band.clone(),
            psd_dbm_per_hz: self.psd.unwrap_or(defaults.psd_dbm_per_hz),
            noise,
            gap_db: self.gap.unwrap_or(defaults.gap_db),
        };
        Modem::new(&options)
            .map(|modem| modem.resting_on(&provenance))
            .context("cannot estimate a data rate with this --band, --psd, --gap and --noise")
    }
}

fn noise(text: &str) -> anyhow::Result<(Noise, Provenance)> {
    let noise = match (text.to_ascii_lowercase().as_str(), density(text)) {
        ("loud", _) => Noise::Loud,
        ("quiet", _) => Noise::Quiet,
        (_, Ok(level)) => Noise::Flat(level),
        _ if Path::new(text).exists() => {
            let curve =
                formats::read_column(Path::new(text), "noise_dbm_per_hz", &ReadOptions::default())?;
            let provenance = Provenance::measured(text).remarking(DoubtKind::Input, curve.notes);
            return Ok((
                Noise::Measured(curve.grid, curve.values),
                provenance.about(text),
            ));
        }
        _ => bail!(Usage(format!(
            "--noise {text} is not loud, quiet, a level in dBm/Hz such as -120, or a file"
        ))),
    };
    Ok((noise, Provenance::stated()))
}
