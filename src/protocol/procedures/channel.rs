//! S21 between two outlets of live wiring, through two couplers.

use super::{DEVICE, Definition, Layout, standards};
use crate::calibration::Kit;
use crate::instrument::Parameter::S21;
use crate::instrument::{Hookup, Mode};
use crate::protocol::check::{Reading, Verdict};
use crate::protocol::corrector::THRU;
use crate::protocol::derive::Basis;
use crate::protocol::{Correction, Error, Fault, Mains, Outcome, Place, Role, Step};
use crate::rf::statistics::{median, percentile};

/// Mismatch lets a normalised S21 pass 1, but not this far over most of the band.
const IMPOSSIBLE_GAIN: f64 = 2.0;

pub(super) struct Channel;

impl Definition for Channel {
    fn mode(&self, _: &Mode) -> Mode {
        Mode::Network(vec![S21])
    }

    fn correction(&self, wanted: Correction, mode: &Mode) -> Option<Correction> {
        let refused = matches!(wanted, Correction::OnePath | Correction::Solt);
        (!refused).then(|| standards::fullest(wanted, mode))
    }

    /// The couplers are joined directly, whatever the thru of the kit is.
    fn kit(&self, _: Kit) -> Kit {
        Kit::default()
    }

    fn steps(&self, layout: &Layout<'_>) -> Vec<Step> {
        let mut steps = standards::steps(layout, Place::Couplers);
        let step = Step::new(DEVICE, "Channel", Role::Device, Hookup::Wiring, Mains::On);
        steps.push(step.asking(
            "Plug the coupler of port 1 into the sending outlet, and that of port 2 into the receiving one.",
        ));
        steps
    }

    fn check(&self, basis: &Basis<'_>, step: &Step) -> Result<Verdict, Error> {
        check_transmission(basis, &step.id, 0.0)
    }

    fn derive(&self, basis: &Basis<'_>) -> Result<Outcome, Error> {
        basis.transmission(DEVICE).map(Outcome::Channel)
    }
}

/// Checks S21 of the step `id`. If it stays under `no_signal`, nothing is connected.
pub(super) fn check_transmission(
    basis: &Basis<'_>,
    id: &str,
    no_signal: f64,
) -> Result<Verdict, Error> {
    let s21 = basis.corrected(id)?.transmission();
    let Some(s21) = s21.filter(|_| basis.calibrated()) else {
        return Ok(Verdict::passed(""));
    };
    let sizes = || s21.values().iter().map(|value| value.norm());
    let raw = Reading::of(&basis.sweeps.required(id, S21)?)?;
    let strongest = percentile(raw.values.iter().map(|value| value.norm()), 0.95);
    if strongest <= 2.0 * raw.noise() || percentile(sizes(), 0.95) < no_signal {
        let message = "no signal passes from port 1 to port 2: something is not connected";
        return Ok(Verdict::doubtful(Fault::WrongConnection, message));
    }
    if median(sizes()) > IMPOSSIBLE_GAIN {
        let message = "more comes out than goes in: the thru was missing during the calibration";
        return Ok(Verdict::doubtful(Fault::MissingThru, message));
    }
    let thru = basis.sweeps.of(THRU, S21);
    if !thru.is_empty() && Reading::of(&thru)?.same_connection(&raw) {
        let message = "this reads the same as the thru, which seems to be still in place";
        return Ok(Verdict::doubtful(Fault::WrongConnection, message));
    }
    let typical = median(s21.decibels());
    Ok(Verdict::passed(format!("S21 is about {typical:.1} dB")))
}
