//! What the ZVL applies to each port after its calibration: an offset and a reference impedance.

use std::f64::consts::TAU;

use super::Zvl;
use super::settings::OFFSETS;
use crate::rf::{Complex, impedance_of};
use crate::sim::store::Kind;
use crate::sim::syntax::{Command, Complaint, Reply, names, say};

impl Zvl {
    /// None if the command is about neither.
    pub(super) fn port_command(&mut self, header: &str, command: &Command) -> Option<Reply> {
        for (port, suffix) in ["#", "2"].into_iter().enumerate() {
            if names(
                header,
                &format!("[SENSe#]:CORRection:OFFSet{suffix}:[STATe]"),
            ) {
                return Some(self.offset(port, command));
            }
            if names(header, &format!("[SENSe#]:PORT{suffix}:ZREFerence")) {
                return Some(self.reference(port, command));
            }
        }
        None
    }

    /// It reads as on while any part is not zero, and switching it off zeroes them all.
    fn offset(&mut self, port: usize, command: &Command) -> Reply {
        let parts = OFFSETS[port];
        if command.query {
            return say(u8::from(parts.iter().any(|it| self.settings.is_on(it))));
        }
        if Kind::Switch(false).parse(command.take::<1>()?[0])? == 0.0 {
            parts.iter().for_each(|part| self.settings.put(part, 0.0));
        }
        Ok(None)
    }

    fn reference(&mut self, port: usize, command: &Command) -> Reply {
        let ohms = &mut self.references[port];
        let part = |least, text: &str| Kind::Real(0.0, least, 1e7, "OHM").parse(text);
        *ohms = match &command.arguments[..] {
            _ if command.query => return say(format!("{},{}", ohms.re, ohms.im)),
            [re] => part(1e-3, re)?.into(),
            [re, im] => Complex::new(part(1e-3, re)?, part(-1e7, im)?),
            _ => return Err(Complaint::illegal()),
        };
        Ok(None)
    }

    /// Entry `parameter` of an S matrix as it is shown. Only reflections are renormalised.
    pub(super) fn at_ports(&self, mut value: Complex, parameter: usize, hz: f64) -> Complex {
        let ports = [parameter / 2, parameter % 2];
        for port in ports {
            let [delay, at_dc, at_1_ghz] = OFFSETS[port].map(|part| self.settings.get(part));
            let loss_db = at_dc + (at_1_ghz - at_dc) * (hz / 1e9).sqrt();
            value *= Complex::from_polar(10f64.powf(loss_db / 20.0), TAU * hz * delay);
        }
        let reference = self.references[ports[0]];
        if ports[0] != ports[1] || reference == Complex::from(50.0) {
            return value;
        }
        let ohms = impedance_of(value);
        (ohms - reference.conj()) / (ohms + reference)
    }
}
