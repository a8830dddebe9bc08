//! What each of the 4395A's two channels has for itself.

use super::compensation::Compensation;
use super::{Mode, settings};
use crate::instrument::Port;
use crate::rf::Matrix2;
use crate::sim::correction::{Collection, Correction};
use crate::sim::rig::Heard;
use crate::sim::store::{Range, Store};
use crate::sim::syntax::Complaint;

pub(super) struct Channel {
    pub mode: Mode,
    pub range: Range,
    pub settings: Store,
    /// The raw readings of its last sweep, while the stimulus is still the same.
    pub raw: Option<Vec<Matrix2>>,
    /// The same in the spectrum mode.
    pub spectrum: Option<Heard>,
    /// Whether it has swept freely with this stimulus. Those readings are taken when asked for.
    pub free_ran: bool,
    /// Whether its next sweep is averaged with the readings that it holds.
    pub averaging: bool,
    /// What it measured when it last swept.
    pub swept_as: String,
    pub collection: Option<Collection>,
    /// Whether an ordinary sweep has come since the last step of the calibration.
    pub interrupted: bool,
    pub correction: Option<(&'static str, Correction)>,
    pub compensation: Compensation,
}

impl Channel {
    pub fn preset(mode: Mode, index: usize) -> Self {
        let settings = settings::for_channel(mode, index);
        Self {
            mode,
            range: Range {
                start: if mode == Mode::Impedance { 100e3 } else { 10.0 },
                stop: 500e6,
            },
            swept_as: settings.choice("MEAS"),
            settings,
            raw: None,
            spectrum: None,
            free_ran: true,
            averaging: false,
            collection: None,
            interrupted: false,
            correction: None,
            compensation: Compensation::default(),
        }
    }

    pub fn frequencies(&self) -> Vec<f64> {
        let log = self.settings.choice("SWPT") == "LOGF";
        self.range
            .frequencies(self.settings.get("POIN") as usize, log)
    }

    pub fn sweep_seconds(&self) -> f64 {
        if self.mode == Mode::Spectrum {
            let resolution_hz = self.settings.get(settings::RESOLUTION);
            return 0.03
                + (self.range.stop - self.range.start) / resolution_hz
                    * (2e-5 + 0.01 / resolution_hz);
        }
        let fastest = self.settings.get("POIN") * (0.26e-3 + 1.2 / self.settings.get("BW"));
        match self.settings.is_on("SWETAUTO") {
            true => fastest,
            false => fastest.max(self.settings.get("SWET")),
        }
    }

    pub fn averaging_factor(&self) -> u32 {
        match self.settings.is_on("AVER") {
            true => self.settings.get("AVERFACT") as u32,
            false => 1,
        }
    }

    /// The place of what it measures among the entries of an S matrix.
    pub fn entry(&self) -> usize {
        match &*self.settings.choice("MEAS") {
            "S12" => 1,
            "B" | "BR" | "S21" => 2,
            "S22" => 3,
            _ => 0,
        }
    }

    /// Whether it holds a calibration for what it measures.
    pub fn is_covered(&self) -> bool {
        match &self.correction {
            None => false,
            Some((_, Correction::Reflection(Port::One, _))) => self.entry() == 0,
            Some((_, Correction::Reflection(Port::Two, _))) => self.entry() == 3,
            Some((_, Correction::Transmission(..))) => self.entry() == 2,
            Some((_, Correction::Full(_))) => true,
        }
    }

    pub fn forget_readings(&mut self, continuous: bool) {
        (self.raw, self.free_ran, self.averaging) = (None, continuous, false);
        self.spectrum = None;
    }

    pub fn abort_calibration(&mut self) -> Result<(), Complaint> {
        match self.collection.take() {
            Some(_) => Err(Complaint::new(13, "CALIBRATION ABORTED")),
            None => Ok(()),
        }
    }
}
