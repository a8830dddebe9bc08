//! The 4395A's spectrum mode. The coupler is on input B.

use super::Hp4395a;
use super::channel::Channel;
use super::settings::RESOLUTION;
use crate::sim::Quirk;
use crate::sim::instrument::Chassis;
use crate::sim::rig::{Detector, Listening};
use crate::sim::syntax::Complaint;

const FLOOR_DBM_PER_HZ: f64 = -148.0;
/// The mean of the logarithm of noise power lies this far below its true power: 2.51 dB.
const LOG_AVERAGE: f64 = 0.5615;

impl Hp4395a {
    /// Takes the spectrum of the active channel, as the last of `sweeps`.
    pub(super) fn listen(&mut self, sweeps: u32, chassis: &mut Chassis) {
        let source = self.settings.is_on("RFO");
        let channel = self.channel_mut();
        let (settings, averages) = (&channel.settings, sweeps.min(channel.averaging_factor()));
        chassis.put_out(source.then(|| settings.get("POWE")));
        let input = settings.choice("MEAS");
        let listening = Listening {
            hz: channel.frequencies(),
            resolution_hz: settings.get(RESOLUTION),
            attenuation_db: match settings.is_on("ATTAUTO") {
                true => 10.0,
                false => settings.get(&format!("ATT{input}")),
            },
            floor_dbm_per_hz: FLOOR_DBM_PER_HZ,
            detector: match &*settings.choice("DET") {
                "SAM" => Detector::Sample,
                _ => Detector::Peak,
            },
            readings: averages.into(),
        };
        channel.spectrum = chassis.listen(&listening).map(|mut heard| {
            if heard.overloaded && input == "B" {
                let text = "OVERLOAD ON INPUT B";
                chassis.status.complain(Complaint::new(44, text));
            }
            if input != "B" {
                let dbm = FLOOR_DBM_PER_HZ + listening.attenuation_db;
                let own = 1e-3 * 10f64.powf(dbm / 10.0) * heard.noise_bandwidth_hz;
                heard.watts.fill(own);
            }
            if averages > 1 && chassis.has(Quirk::LogAveraging) {
                heard.watts.iter_mut().for_each(|it| *it *= LOG_AVERAGE);
            }
            heard
        });
    }
}

impl Channel {
    /// The spectrum as it is displayed: one real number for each point.
    pub(super) fn levels(&self) -> Vec<f64> {
        let Some(heard) = &self.spectrum else {
            return vec![0.0; self.frequencies().len()];
        };
        let bandwidth = match &*self.settings.choice("FMT") {
            "NOISE" => heard.noise_bandwidth_hz,
            _ => 1.0,
        };
        let unit = self.settings.choice("SAUNIT");
        let shown = |watts: &f64| match (&*unit, watts / bandwidth) {
            ("W", watts) => watts,
            ("V", watts) => (50.0 * watts).sqrt(),
            ("DBV", watts) => 10.0 * (50.0 * watts).log10(),
            ("DBUV", watts) => 10.0 * (50e12 * watts).log10(),
            (_, watts) => 10.0 * (1e3 * watts).log10(),
        };
        heard.watts.iter().map(shown).collect()
    }
}
