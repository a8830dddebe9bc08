//! The [`Analyzer`] trait, the table of [`Driver`]s, and one driver for each model.
//!
//! No driver has met real hardware: each follows the manuals, and checks at run time what they
//! leave open.

mod calibration;
mod checks;
mod error;
mod flaws;
mod hookup;
mod hp4395a;
mod identity;
mod ieee488;
mod nanovna;
mod profile;
mod retry;
mod segmented;
mod settings;
mod spectrum;
mod sweep;
mod table;
#[cfg(test)]
mod tests;
mod zvl;

use async_trait::async_trait;

pub use calibration::{Connection, Method, Port};
pub use checks::{Behaviour, Check, CheckReport, check};
pub use error::Error;
pub use flaws::Flaws;
pub use hookup::Hookup;
pub use identity::{Identity, Model};
pub use profile::{Coupler, Lisn, Profile, ProfileError};
pub use segmented::Segmented;
pub use settings::{Format, Limits, Mode, Parameter, PowerControl, Settings};
pub use spectrum::{PowerSpectrum, SpectrumSettings};
pub use sweep::{Sweep, TimeSweep, Trigger};
pub(crate) use table::named as driver_named;
pub use table::{Driver, connect, drivers, register};

/// Told how much of a long call is done, from 0 to 1.
pub type Progress<'a> = &'a mut (dyn FnMut(f64) + Send);

/// A network or impedance analyzer.
///
/// No call presets the instrument. Any call may be cancelled by dropping its future; the analyzer
/// stays usable. A passing fault of the link is met by trying again, and anything else ends in an
/// error that names the instrument and the command.
///
/// A driver may leave out the calibration on the instrument, the time sweep and the spectrum
/// mode, which are then refused. `examples/driver.rs` is a small one.
#[async_trait]
pub trait Analyzer: Send {
    /// Who answered `*IDN?`.
    fn identity(&self) -> &Identity;

    /// What [`configure`](Self::configure) accepts.
    fn limits(&self) -> &Limits;

    /// Sets the instrument up, holds its sweep, and returns the settings as read back.
    async fn configure(&mut self, settings: &Settings) -> Result<Settings, Error>;

    /// Fails with [`Error::Changed`] if the instrument is no longer as it was configured.
    async fn verify(&mut self) -> Result<(), Error>;

    /// Takes one fresh sweep, switching the source on if it is off, and verifies the settings.
    async fn sweep(&mut self, progress: Progress<'_>) -> Result<Sweep, Error>;

    /// Switches the source on or off, and reads that back. Off also stops a sweep under way.
    ///
    /// Unless [`Limits::can_switch_source`], off only stops the sweep, and may then fail with
    /// [`Error::Unsupported`]. A caller must tell the operator that the source stays on.
    async fn set_source(&mut self, on: bool) -> Result<(), Error>;

    /// Puts back what the driver changed that a user cannot see or easily undo, above all the
    /// instrument's own correction. Call it on every way out, after switching the source off.
    ///
    /// It never switches the source on, and may be called at any time and more than once. The
    /// analyzer must be configured again before its next sweep.
    async fn restore(&mut self) -> Result<(), Error> {
        Ok(())
    }

    /// What [`restore`](Self::restore) has yet to put back, each in words such as
    /// `correction on channel 1 was on`. It is for the record of a run, and tells the operator
    /// what to do by hand if the link is dead.
    fn to_restore(&self) -> Vec<String> {
        Vec::new()
    }

    /// What the operator should know about the present set-up, each a sentence: that the
    /// instrument interpolates its calibration, for one. Configuring and beginning a calibration
    /// change them.
    fn remarks(&self) -> Vec<String> {
        Vec::new()
    }

    /// Adds the driver's own part to a [`check`]: what only it can try, and which way each thing
    /// went that its manuals leave open. `base` is a short sweep at low power that has worked.
    async fn examine(&mut self, _base: &Settings, _report: &mut CheckReport) {}

    /// Starts a calibration on the instrument, for the configured sweep. Finishing it replaces
    /// the calibration that the instrument holds.
    async fn begin_calibration(&mut self, _method: Method) -> Result<(), Error> {
        Err(lacks(self.identity(), CALIBRATION))
    }

    /// Measures one of the method's [`connections`](Method::connections). Any order will do, and
    /// one may be measured again. Ordinary sweeps may come between; configuring abandons the calibration.
    async fn measure_standard(
        &mut self,
        _connection: Connection,
        _progress: Progress<'_>,
    ) -> Result<(), Error> {
        Err(lacks(self.identity(), CALIBRATION))
    }

    /// Computes the calibration, switches it on, and returns the settings as read back.
    async fn finish_calibration(&mut self) -> Result<Settings, Error> {
        Err(lacks(self.identity(), CALIBRATION))
    }

    /// Takes `points` readings at `hz` over at least `seconds`, in the configured mode, bandwidth
    /// and power, with no averaging. The next [`sweep`](Self::sweep) is the configured one again.
    async fn time_sweep(
        &mut self,
        _hz: f64,
        _seconds: f64,
        _points: usize,
        _trigger: Trigger,
    ) -> Result<TimeSweep, Error> {
        Err(lacks(self.identity(), "time sweep"))
    }

    /// Refuses a [`spectrum`](Self::spectrum) that could not be taken. The analyzer stays as it
    /// was configured, so a procedure can ask before its first step.
    async fn check_spectrum(&mut self, _settings: &SpectrumSettings) -> Result<(), Error> {
        Err(lacks(self.identity(), SPECTRUM))
    }

    /// Changes to the spectrum mode, with the source off and the input fully attenuated. Call it
    /// before anything is connected to that input. The analyzer must be configured again before
    /// its next sweep.
    async fn enter_spectrum_mode(&mut self) -> Result<(), Error> {
        Err(lacks(self.identity(), SPECTRUM))
    }

    /// Measures the power at the spectrum input, and leaves that input fully attenuated again.
    async fn spectrum(
        &mut self,
        _settings: &SpectrumSettings,
        _progress: Progress<'_>,
    ) -> Result<PowerSpectrum, Error> {
        Err(lacks(self.identity(), SPECTRUM))
    }
}

const SPECTRUM: &str = "spectrum mode; take the spectra on a spectrum analyzer, with --bench files";
const CALIBRATION: &str = "calibration on the instrument; correct on the host instead";

fn lacks(identity: &Identity, feature: &str) -> Error {
    Error::Unsupported {
        instrument: identity.model.clone(),
        reason: format!("has a driver with no {feature}"),
    }
}
