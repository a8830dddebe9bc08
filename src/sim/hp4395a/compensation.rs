//! What the 4395A applies after its calibration: port extension, fixture and compensation.

use std::f64::consts::TAU;

use super::Mode;
use super::channel::Channel;
use crate::rf::{Complex, impedance_of, reflection_of};
use crate::sim::syntax::Complaint;

/// The switches of the open, the short and the load.
pub(super) const SWITCHES: [&str; 3] = ["COMCDATA", "COMCDATB", "COMCDATC"];

/// One way through any of the maker's fixtures, taken as 14 mm of air.
const FIXTURE_SECONDS: f64 = 47e-12;

/// The impedance of the open, the short and the load at each frequency, if they were measured.
type Standards = [Option<Vec<(f64, Complex)>>; 3];

#[derive(Default)]
pub(super) struct Compensation {
    pub collecting: Option<Standards>,
    pub saved: Standards,
}

pub(super) fn none_in_progress() -> Complaint {
    Complaint::new(268, "NO COMPENSATION CURRENTLY IN PROGRESS")
}

impl Channel {
    pub fn save_compensation(&mut self) -> Result<(), Complaint> {
        let collected = self.compensation.collecting.take();
        self.compensation.saved = collected.ok_or_else(none_in_progress)?;
        self.switch_compensation_as_saved();
        Ok(())
    }

    pub fn discard_compensation(&mut self) {
        self.compensation = Compensation::default();
        self.switch_compensation_as_saved();
    }

    fn switch_compensation_as_saved(&mut self) {
        for (switch, saved) in SWITCHES.iter().zip(&self.compensation.saved) {
            self.settings.put(switch, saved.is_some().into());
        }
    }

    /// `data` at the plane to which the extension and the fixture move it.
    pub fn extended(&self, data: Complex, hz: f64) -> Complex {
        let ports = match self.mode {
            Mode::Impedance => ["PORTZ"; 2],
            _ => [self.entry() / 2, self.entry() % 2].map(|port| ["PORT1", "PORT2"][port]),
        };
        let extension: f64 = ports.iter().map(|port| self.settings.get(port)).sum();
        let fixture = f64::from(self.settings.choice("FIXT").starts_with("HP"));
        let seconds = self.settings.get("PORE") * extension + 2.0 * fixture * FIXTURE_SECONDS;
        match seconds {
            0.0 => data,
            _ => data * Complex::cis(TAU * hz * seconds),
        }
    }

    /// A reflection without the short's impedance in series and the open's across it.
    pub fn compensated(&self, reflection: Complex, hz: f64) -> Complex {
        let [open, short, load] = [0, 1, 2].map(|i| {
            let saved = self.compensation.saved[i].as_ref();
            let points = saved.filter(|_| self.settings.is_on(SWITCHES[i]))?;
            let next = points.partition_point(|&(at, _)| at < hz);
            Some(points[next.min(points.len() - 1)].1)
        });
        if open.or(short).or(load).is_none() {
            return reflection;
        }
        let series = short.unwrap_or_default();
        let across = open.map_or(Complex::ZERO, |open| (open - series).inv());
        let remove = |ohms: Complex| (ohms - series) / (1.0 - (ohms - series) * across);
        let scale = load.map_or(Complex::ONE, |load| 50.0 / remove(load));
        reflection_of(scale * remove(impedance_of(reflection)))
    }
}
