//! S21 between two outlets of live wiring, through two couplers.

use super::{DEVICE, Definition, Layout, standards};
use crate::calibration::{ChannelEstimate, ChannelReadings, Kit, Standard};
use crate::instrument::Parameter::S21;
use crate::instrument::{Connection, Hookup, Mode, Port};
use crate::protocol::check::{Reading, Verdict};
use crate::protocol::corrector::{THRU, standard_id};
use crate::protocol::derive::Basis;
use crate::protocol::{Correction, Error, Fault, Mains, Outcome, Place, Role, Step};
use crate::rf::statistics::{median, percentile};

const CROSSTALK: &str = "crosstalk";
/// Couplers that pass more than this are not apart.
const STILL_JOINED: f64 = 0.1;
/// Mismatch lets a normalised S21 pass 1, but not this far over most of the band.
const IMPOSSIBLE_GAIN: f64 = 2.0;

pub(super) struct Channel;

impl Definition for Channel {
    fn mode(&self, _: &Mode) -> Mode {
        Mode::Network(vec![S21])
    }

    fn correction(&self, wanted: Correction, mode: &Mode) -> Option<Correction> {
        Some(standards::fullest(wanted, mode))
    }

    /// The couplers are joined directly, whatever the thru of the kit is.
    fn kit(&self, bench: Kit) -> Kit {
        let thru = Kit::default().thru;
        Kit { thru, ..bench }
    }

    fn steps(&self, layout: &Layout<'_>) -> Vec<Step> {
        let mut steps = standards::steps(layout, Place::Couplers);
        if layout.plan.crosstalk {
            let apart = Hookup::Coupler(Port::One, Standard::Open);
            let step = Step::new(CROSSTALK, "Crosstalk", Role::Device, apart, Mains::Off);
            steps.push(step.asking(
                "Leave the mains sides of both couplers OPEN, and lay their leads as they will run.",
            ));
        }
        let step = Step::new(DEVICE, "Channel", Role::Device, Hookup::Wiring, Mains::On);
        steps.push(step.asking(
            "Plug the coupler of port 1 into the sending outlet, and that of port 2 into the receiving one.",
        ));
        steps
    }

    fn check(&self, basis: &Basis<'_>, step: &Step) -> Result<Verdict, Error> {
        if step.id != CROSSTALK {
            return check_transmission(basis, &step.id, 0.0);
        }
        let typical = median(basis.transmission(CROSSTALK)?.decibels());
        Ok(match typical < 20.0 * STILL_JOINED.log10() {
            true => Verdict::passed(format!("crosstalk and noise are about {typical:.0} dB")),
            false => Verdict::doubtful(
                Fault::WrongConnection,
                format!(
                    "{typical:.0} dB passes from port 1 to port 2: the couplers seem to be still joined"
                ),
            ),
        })
    }

    fn derive(&self, basis: &Basis<'_>) -> Result<Outcome, Error> {
        basis.transmission(DEVICE).map(Outcome::Channel)
    }

    fn channel(&self, basis: &Basis<'_>) -> Result<Option<ChannelEstimate>, Error> {
        let (sweeps, correction) = (&basis.sweeps, basis.plan.correction);
        let mut crosstalk = sweeps.of(CROSSTALK, S21);
        if crosstalk.is_empty() {
            // The couplers are apart for their standards too.
            let load = standard_id(Connection::Reflect(Port::Two, Standard::Load));
            crosstalk = sweeps.of(&load, S21);
        }
        let mut with_other_kits = Vec::new();
        if matches!(correction, Correction::OnePath | Correction::Solt) {
            for kit in ChannelReadings::uncertain_kits(&basis.kit) {
                let corrected = sweeps.corrected(DEVICE, correction, &kit, false)?;
                with_other_kits.extend(corrected.transmission());
            }
        }
        let readings = ChannelReadings {
            channel: sweeps.required(DEVICE, S21)?,
            thru: sweeps.of(THRU, S21),
            check: sweeps.of(standards::CHECK, S21),
            crosstalk,
            with_other_kits,
        };
        let mut estimate = ChannelEstimate::new(basis.transmission(DEVICE)?, &readings)?;
        estimate.two_port = basis.corrected(DEVICE)?.two_port();
        Ok(Some(estimate))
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
