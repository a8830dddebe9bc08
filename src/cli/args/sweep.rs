//! `--start`, `--stop`, `--points` and `--log`.

use super::quantity;
use crate::cli::Usage;
use crate::rf::quantity::Unit;
use crate::rf::{Band, Spacing, Span};
use crate::scenario::Measurement;

#[derive(Debug, Clone, Default, clap::Args)]
#[command(next_help_heading = "Sweep")]
pub(crate) struct SweepArgs {
    /// First frequency [default: the network's or recipe's, else 150kHz]
    #[arg(long, value_name = "HZ", value_parser = quantity(Unit::Hertz))]
    pub start: Option<f64>,
    /// Last frequency [default: the network's or recipe's, else 50MHz]
    #[arg(long, value_name = "HZ", value_parser = quantity(Unit::Hertz))]
    pub stop: Option<f64>,
    /// Number of frequencies [default: the network's or recipe's, else 801]
    #[arg(long, value_name = "N")]
    pub points: Option<usize>,
    /// Space the frequencies logarithmically
    #[arg(long)]
    pub log: bool,
}

impl SweepArgs {
    /// Whether any of the flags was given.
    pub fn given(&self) -> bool {
        self.start.is_some() || self.stop.is_some() || self.points.is_some() || self.log
    }

    /// The band from `--start` to `--stop`, which is open where a flag is left out.
    pub fn band(&self) -> Band {
        Band::new(self.start.unwrap_or(0.0), self.stop.unwrap_or(f64::MAX))
    }

    /// The points of `measured` from `--start` to `--stop`. It is not interpolated.
    pub fn crop(&self, measured: Measurement) -> anyhow::Result<Measurement> {
        if self.points.is_some() || self.log {
            anyhow::bail!(Usage(
                "a measurement keeps its own points; leave out --points and --log".into()
            ));
        }
        let cropped = measured.within(self.band());
        cropped.map_err(|error| {
            Usage(format!(
                "--start and --stop leave none of the data: {error}"
            ))
            .into()
        })
    }

    /// `base` with the flags applied, checked to make a grid.
    pub fn over(&self, base: Span) -> anyhow::Result<Span> {
        let span = Span {
            start: self.start.unwrap_or(base.start),
            stop: self.stop.unwrap_or(base.stop),
            points: self.points.unwrap_or(base.points),
            spacing: if self.log { Spacing::Log } else { base.spacing },
        };
        span.grid().map_err(|error| Usage(error.to_string()))?;
        Ok(span)
    }
}
