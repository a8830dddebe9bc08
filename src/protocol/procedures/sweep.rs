//! One sweep of whatever is on the ports. It has no check, since it may be of anything, an
//! amplifier or a standard included.

use super::{DEVICE, Definition, Layout, standards};
use crate::calibration::{series_impedance, shunt_impedance};
use crate::instrument::{Hookup, Mode, Parameter};
use crate::protocol::derive::Basis;
use crate::protocol::{Correction, Error, Fixture, Mains, Outcome, Place, Role, Step};

pub(super) struct Sweep {
    pub fixture: Option<Fixture>,
}

impl Definition for Sweep {
    fn mode(&self, asked: &Mode) -> Mode {
        match self.fixture {
            Some(_) => Mode::Network(vec![Parameter::S21]),
            None => asked.clone(),
        }
    }

    fn as_reported(&self) -> bool {
        self.fixture.is_none()
    }

    fn is_on_bare_leads(&self) -> bool {
        true
    }

    fn correction(&self, wanted: Correction, mode: &Mode) -> Option<Correction> {
        Some(match wanted {
            // A fixture is symmetric, so one path removes the mismatch of both ports.
            Correction::Host if self.fixture.is_some() => Correction::OnePath,
            _ => standards::fullest(wanted, mode),
        })
    }

    fn is_symmetric(&self) -> bool {
        self.fixture.is_some()
    }

    fn steps(&self, layout: &Layout<'_>) -> Vec<Step> {
        let one_port = layout.mode.parameters() == [Parameter::S11];
        let (hookup, place) = match self.fixture {
            None if one_port => (Hookup::Direct, "on the end of the lead of port 1"),
            None => (Hookup::Direct, "between the leads of the ports"),
            Some(Fixture::Series) => (Hookup::Series, "in series between the ports"),
            Some(Fixture::Shunt) => (Hookup::Shunt, "across the thru between the ports"),
        };
        let step = Step {
            at: if one_port { Place::Port1 } else { Place::Ports },
            ..Step::new(DEVICE, "Sweep", Role::Device, hookup, Mains::AsFound)
        };
        let mut steps = standards::steps(layout, Place::Ports);
        steps.push(match steps.is_empty() {
            true => step,
            false => step.asking(format!("Put the device {place}.")),
        });
        steps
    }

    fn derive(&self, basis: &Basis<'_>) -> Result<Outcome, Error> {
        let parameters = basis.corrected(DEVICE)?;
        let impedance = match self.fixture {
            Some(Fixture::Series) => Some(series_impedance(&basis.transmission(DEVICE)?)?),
            Some(Fixture::Shunt) => Some(shunt_impedance(&basis.transmission(DEVICE)?)?),
            None if parameters.traces().len() > 1 => None,
            None => parameters.reflection().map(|s11| s11.to_impedance()),
        };
        Ok(Outcome::Sweep {
            parameters,
            impedance,
        })
    }
}
