//! The flags of an emission, for `measure noise` and `measure appliance --emission`.

use clap::ValueEnum;

use crate::cli::Usage;
use crate::cli::args::positive;
use crate::formats::{Detector, LevelUnit};
use crate::protocol::Job;
use crate::rf::quantity::Unit;
use crate::session::EmissionPlan;

#[derive(Clone, Copy, ValueEnum)]
enum Averaging {
    /// The mean power, or single samples
    Rms,
    /// The mean of the decibels, as a video filter or trace averaging usually gives
    Log,
    /// The mean voltage
    Voltage,
}

#[derive(Clone, Copy, ValueEnum)]
enum Levels {
    Dbm,
    Dbuv,
    #[value(name = "dbm/hz")]
    DbmPerHz,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Emission")]
pub(super) struct EmissionArgs {
    /// Resolution bandwidth, or that of files which do not state theirs [default: to suit the sweep; 30kHz for the usual one]
    #[arg(long, value_name = "HZ", value_parser = positive(Unit::Hertz))]
    rbw: Option<f64>,
    /// Readings that are averaged at each point of a spectrum [default: 800]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=999))]
    spectrum_averages: Option<u32>,
    /// Leave out the standards on the analyzer's lead, because its readings are already true at its port
    #[arg(long)]
    port_corrected: bool,
    /// How spectrum files were averaged, if they do not say
    #[arg(long, value_name = "KIND", ignore_case = true)]
    detector: Option<Averaging>,
    /// The unit of spectrum files that do not state theirs
    #[arg(long, value_name = "UNIT", ignore_case = true)]
    level_unit: Option<Levels>,
}

impl EmissionArgs {
    /// Puts the emission into `job` if it is `wanted`, and otherwise refuses its flags.
    pub fn apply(&self, job: &mut Job, wanted: bool) -> Result<(), Usage> {
        let usual = EmissionPlan::default();
        let plan = EmissionPlan {
            resolution_hz: self.rbw,
            averages: self.spectrum_averages.unwrap_or(usual.averages),
            port_corrected: self.port_corrected,
            detector: self.detector.map(|it| match it {
                Averaging::Rms => Detector::Rms,
                Averaging::Log => Detector::LogAverage,
                Averaging::Voltage => Detector::VoltageAverage,
            }),
            unit: self.level_unit.map(|it| match it {
                Levels::Dbm => LevelUnit::Dbm,
                Levels::Dbuv => LevelUnit::Dbuv,
                Levels::DbmPerHz => LevelUnit::DbmPerHz,
            }),
        };
        if !wanted && plan != usual {
            return Err(Usage("the flags of an emission need --emission".into()));
        }
        if !job.profile.takes_files() && (plan.detector.is_some() || plan.unit.is_some()) {
            return Err(Usage(
                "--detector and --level-unit describe the spectra of --bench files".into(),
            ));
        }
        job.plan.emission = wanted.then_some(plan);
        Ok(())
    }
}
