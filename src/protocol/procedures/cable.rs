//! A sample of cable, straight on the analyzer: between both ports, or open and then shorted. A
//! three-wire cable goes between both ports in two connections.

use super::channel::check_transmission;
use super::{DEVICE, Definition, Layout, standards};
use crate::instrument::Parameter::{self, S11};
use crate::instrument::{Hookup, Mode};
use crate::protocol::check::{Reading, Verdict, active_bands};
use crate::protocol::derive::Basis;
use crate::protocol::{
    CableMethod, CableReadings, Correction, Error, Fault, Mains, Outcome, Place, Role, Step,
};

const CABLE_OPEN: &str = "cable-open";
const CABLE_COMMON: &str = "cable-common";
const CABLE_SHORT: &str = "cable-short";

/// Up to this product of length and frequency, in m·Hz, any cable is under a tenth of a wavelength.
const ELECTRICALLY_SHORT: f64 = 1e7;
/// No cable sample loses 60 dB all through the band.
const NO_SIGNAL: f64 = 1e-3;

pub(super) struct Cable {
    pub method: CableMethod,
    pub length_m: Option<f64>,
}

impl Definition for Cable {
    fn mode(&self, _: &Mode) -> Mode {
        match self.method {
            CableMethod::TwoPort | CableMethod::ThreeWire => Mode::Network(Parameter::ALL.into()),
            CableMethod::OpenShort => Mode::Impedance,
        }
    }

    fn is_on_bare_leads(&self) -> bool {
        true
    }

    fn correction(&self, wanted: Correction, mode: &Mode) -> Option<Correction> {
        match self.method {
            CableMethod::TwoPort => Some(standards::fullest(wanted, mode)),
            // S21 alone does not give the constants of a mode.
            CableMethod::ThreeWire => {
                Some(standards::fullest(wanted, mode)).filter(|&it| it != Correction::Thru)
            }
            CableMethod::OpenShort => standards::is_one_port(wanted).then_some(wanted),
        }
    }

    fn is_symmetric(&self) -> bool {
        true
    }

    fn steps(&self, layout: &Layout<'_>) -> Vec<Step> {
        let step =
            |id, title: &str, hookup| Step::new(id, title, Role::Device, hookup, Mains::Dead);
        let mut steps = standards::steps(layout, Place::Ports);
        let ends = [
            (CABLE_OPEN, "open", Hookup::CableOpen),
            (CABLE_SHORT, "shorted", Hookup::CableShort),
        ];
        match self.method {
            CableMethod::TwoPort => steps.push(
                step(DEVICE, "Cable", Hookup::Cable)
                    .asking("Connect the cable between port 1 and port 2."),
            ),
            CableMethod::ThreeWire => steps.extend([
                step(DEVICE, "Cable, as a pair", Hookup::Cable).asking(
                    "Connect the cable between port 1 and port 2: at both ends, one outer wire to the pin and the other to the shield, with the middle wire connected to nothing. In a round cable, earth counts as the middle wire.",
                ),
                step(CABLE_COMMON, "Cable, common mode", Hookup::CableCommon).asking(
                    "At both ends, join the two outer wires to the pin, and the middle wire to the shield.",
                ),
            ]),
            CableMethod::OpenShort => steps.extend(ends.map(|(id, end, hookup)| {
                step(id, &format!("Cable, {end}"), hookup).asking(format!(
                    "Connect the cable to port 1, with its far end {end}."
                ))
            })),
        }
        steps
    }

    fn check(&self, basis: &Basis<'_>, step: &Step) -> Result<Verdict, Error> {
        match self.method {
            CableMethod::ThreeWire if step.id == CABLE_COMMON && is_unchanged(basis)? => {
                Ok(Verdict::doubtful(
                    Fault::WrongConnection,
                    "the cable reads the same as it did as a pair: its wires were not changed",
                ))
            }
            CableMethod::TwoPort | CableMethod::ThreeWire => {
                check_transmission(basis, &step.id, NO_SIGNAL)
            }
            CableMethod::OpenShort => check_far_end(basis, &step.id, self.length_m),
        }
    }

    fn derive(&self, basis: &Basis<'_>) -> Result<Outcome, Error> {
        let reflection = |id| {
            let s11 = basis.corrected(id)?.reflection();
            s11.ok_or_else(|| Error::lost(basis.sweeps.session(), "S11"))
        };
        let readings = match self.method {
            CableMethod::ThreeWire => {
                let two_port = |id| {
                    let all = basis.corrected(id)?.two_port();
                    all.ok_or_else(|| Error::lost(basis.sweeps.session(), "the four S-parameters"))
                };
                return Ok(Outcome::ThreeWireCable {
                    pair: two_port(DEVICE)?,
                    common: two_port(CABLE_COMMON)?,
                    length_m: self.length_m,
                });
            }
            CableMethod::OpenShort => CableReadings::OpenShort {
                open: reflection(CABLE_OPEN)?,
                short: reflection(CABLE_SHORT)?,
            },
            CableMethod::TwoPort => match basis.corrected(DEVICE)?.two_port() {
                Some(two_port) => CableReadings::TwoPort(two_port),
                None => CableReadings::Transmission(basis.transmission(DEVICE)?),
            },
        };
        let length_m = self.length_m;
        Ok(Outcome::Cable { readings, length_m })
    }
}

fn is_unchanged(basis: &Basis<'_>) -> Result<bool, Error> {
    let read = |id| Reading::of(&basis.sweeps.required(id, S11)?);
    Ok(read(DEVICE)?.same_connection(&read(CABLE_COMMON)?))
}

fn check_far_end(basis: &Basis<'_>, id: &str, length_m: Option<f64>) -> Result<Verdict, Error> {
    let read = |id| Reading::of(&basis.sweeps.required(id, S11)?);
    if id == CABLE_SHORT && read(CABLE_OPEN)?.same_connection(&read(id)?) {
        return Ok(Verdict::doubtful(
            Fault::WrongConnection,
            "the cable reads the same shorted as open: its far end was not changed, or it is not connected",
        ));
    }
    if !basis.calibrated() {
        return Ok(Verdict::passed(""));
    }
    let sweeps = basis.reflections(id)?;
    let (hz, lowest) = (sweeps[0].grid().hz()[0], sweeps[0].values()[0]);
    let (sign, wrong) = match id {
        CABLE_OPEN => (1.0, "shorted"),
        _ => (-1.0, "open"),
    };
    if length_m.is_some_and(|metres| metres * hz < ELECTRICALLY_SHORT) && sign * lowest.re < -0.5 {
        let message = format!(
            "the far end of the cable reads as {wrong}: it is, or the open and the short were exchanged in the calibration"
        );
        return Ok(Verdict::doubtful(Fault::WrongStandard, message));
    }
    Ok(match active_bands(&sweeps)? {
        Some(bands) => Verdict::doubtful(
            Fault::WrongStandard,
            format!("the cable has a negative resistance ({bands}): the calibration is wrong"),
        ),
        None => Verdict::passed(""),
    })
}
