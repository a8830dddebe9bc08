//! The 4395A's calibration commands.

use super::compensation;
use super::{Hp4395a, Job, Mode, wrong_mode};
use crate::calibration::Standard::{Load, Open, Short};
use crate::instrument::Connection::{Reflect, Thru};
use crate::instrument::Port::{One, Two};
use crate::sim::Quirk;
use crate::sim::correction::{Collection, Kind};
use crate::sim::instrument::Chassis;
use crate::sim::syntax::Complaint;

fn none_in_progress() -> Complaint {
    Complaint::new(12, "NO CALIBRATION CURRENTLY IN PROGRESS")
}

pub(super) fn calibration_required() -> Complaint {
    Complaint::new(11, "CALIBRATION REQUIRED")
}

impl Hp4395a {
    pub(super) fn begin_calibration(&mut self, argument: &str) -> Result<(), Complaint> {
        let channel = self.channel_mut();
        let kind = match (&*argument.to_ascii_uppercase(), channel.mode) {
            ("NONE", _) => {
                (channel.collection, channel.correction) = (None, None);
                channel.settings.put("CORR", 0.0);
                return Ok(());
            }
            ("IMP", Mode::Impedance) | ("S111", Mode::Network) => Kind::Reflection(One),
            ("S221", Mode::Network) => Kind::Reflection(Two),
            ("RESP", Mode::Network) => Kind::Transmission,
            ("IMP" | "S111" | "S221" | "RESP", _) => return Err(wrong_mode()),
            _ => return Err(Complaint::illegal()),
        };
        (channel.collection, channel.interrupted) = (Some(Collection::new(kind)), false);
        Ok(())
    }

    fn compensate(&mut self, header: &str, chassis: &mut Chassis) -> Result<(), Complaint> {
        let channel = self.channel_mut();
        match header {
            _ if channel.mode != Mode::Impedance => return Err(wrong_mode()),
            "COMP" if channel.correction.is_none() => return Err(calibration_required()),
            "COMP" => channel.compensation.collecting = Some(Default::default()),
            "SAVCOM" => channel.save_compensation()?,
            _ if channel.compensation.collecting.is_none() => {
                return Err(compensation::none_in_progress());
            }
            _ => {
                let standard = usize::from(header.as_bytes()[4] - b'A');
                self.trigger(Job::Compensation(standard), chassis)?;
            }
        }
        Ok(())
    }

    /// Measures a standard, or finishes.
    pub(super) fn calibrate(
        &mut self,
        header: &str,
        chassis: &mut Chassis,
    ) -> Result<(), Complaint> {
        let channel = self.channel_mut();
        let connection = match header {
            "COMP" | "COMCA" | "COMCB" | "COMCC" | "SAVCOM" => {
                return self.compensate(header, chassis);
            }
            "RESC" => {
                channel.interrupted = false;
                return channel
                    .collection
                    .as_ref()
                    .map(drop)
                    .ok_or_else(none_in_progress);
            }
            "CLASIMPA" | "CLASS11A" => Some(Reflect(One, Open)),
            "CLASIMPB" | "CLASS11B" => Some(Reflect(One, Short)),
            "CLASIMPC" | "CLASS11C" => Some(Reflect(One, Load)),
            "CLASS22A" => Some(Reflect(Two, Open)),
            "CLASS22B" => Some(Reflect(Two, Short)),
            "CLASS22C" => Some(Reflect(Two, Load)),
            "STANC" => Some(Thru),
            "SAVIMP" | "SAV1" | "RESPDONE" => None,
            _ => return Err(Complaint::undefined()),
        };
        if header.contains("IMP") != (channel.mode == Mode::Impedance) {
            return Err(wrong_mode());
        }
        let left = channel.interrupted && chassis.has(Quirk::NeedsResume);
        let collection = channel.collection.as_ref().filter(|_| !left);
        let collection = collection.ok_or_else(none_in_progress)?;
        if let Some(connection) = connection {
            return match collection.takes(connection) {
                true => self.trigger(Job::Standard(connection), chassis),
                false => Err(none_in_progress()),
            };
        }
        let name = match (header, collection.kind) {
            ("SAVIMP", _) => "IMP",
            ("SAV1", Kind::Reflection(One)) => "S111",
            ("SAV1", Kind::Reflection(Two)) => "S221",
            ("RESPDONE", Kind::Transmission) => "RESP",
            _ => return Err(none_in_progress()),
        };
        let correction = collection.solve(&chassis.rig.options.profile.kit);
        let correction = correction.ok_or(Complaint::new(10, "ADDITIONAL STANDARDS NEEDED"))?;
        (channel.collection, channel.correction) = (None, Some((name, correction)));
        channel.settings.put("CORR", 1.0);
        Ok(())
    }
}
