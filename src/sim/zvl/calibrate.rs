//! The ZVL's two families of calibration commands.

use super::Zvl;
use super::settings::CORRECTED;
use crate::calibration::Standard;
use crate::instrument::{Connection, Port};
use crate::sim::correction::{Collection, Kind};
use crate::sim::instrument::Chassis;
use crate::sim::syntax::{Command, Complaint, names, spells, string};

/// A word and the ports that follow it, either as its last digit or as further arguments.
fn with_ports(arguments: &[String]) -> Result<(&str, Vec<Port>), Complaint> {
    let (first, rest) = arguments
        .split_first()
        .ok_or(Complaint::new(-109, "Missing parameter"))?;
    let word = first.trim_end_matches(['1', '2']);
    let suffix = Some(&first[word.len()..]).filter(|digits| !digits.is_empty());
    let port = |digit| match digit {
        "1" => Ok(Port::One),
        "2" => Ok(Port::Two),
        _ => Err(Complaint::out_of_range()),
    };
    let ports = suffix
        .into_iter()
        .chain(rest.iter().map(String::as_str))
        .map(port);
    Ok((word, ports.collect::<Result<_, _>>()?))
}

fn method(arguments: &[String]) -> Result<Kind, Complaint> {
    let (word, ports) = with_ports(arguments)?;
    match ports[..] {
        [port] if spells(word, "FOPort") => Ok(Kind::Reflection(port)),
        [] | [Port::One, Port::Two] if spells(word, "TOSM") => Ok(Kind::Full),
        [] | [Port::One, Port::Two] if spells(word, "FRTRans") => Ok(Kind::Transmission),
        _ => Err(Complaint::illegal()),
    }
}

fn connection(arguments: &[String]) -> Result<Connection, Complaint> {
    let (word, ports) = with_ports(arguments)?;
    match ports[..] {
        [] | [Port::One, Port::Two] if spells(word, "THRough") => Ok(Connection::Thru),
        [port] if spells(word, "OPEN") => Ok(Connection::Reflect(port, Standard::Open)),
        [port] if spells(word, "SHORt") => Ok(Connection::Reflect(port, Standard::Short)),
        [port] if spells(word, "MATCh") => Ok(Connection::Reflect(port, Standard::Load)),
        _ => Err(Complaint::illegal()),
    }
}

impl Zvl {
    pub(super) fn calibration_label(&self) -> &'static str {
        let Some((made_for, _)) = &self.correction else {
            return "''";
        };
        let hz = self.frequencies();
        let within = made_for.first() <= hz.first() && hz.last() <= made_for.last();
        match self.settings.is_on(CORRECTED) && within {
            true if *made_for == hz => "'CAL'",
            true => "'CAI'",
            false => "'CAL OFF'",
        }
    }

    pub(super) fn calibrate(
        &mut self,
        header: &str,
        command: &Command,
        chassis: &mut Chassis,
    ) -> Result<(), Complaint> {
        let is = |rest| names(header, &format!("[SENSe#]:CORRection:COLLect:{rest}"));
        let arguments = &command.arguments[..];
        if is("METHod") {
            self.collection = Some(Collection::new(method(arguments)?));
        } else if is("METHod:DEFine") {
            string(arguments.first().map_or("", String::as_str))?;
            self.collection = Some(Collection::new(method(&arguments[1..])?));
        } else if is("[ACQuire]:[SELected]") {
            let connection = connection(arguments)?;
            let wanted = self
                .collection
                .as_ref()
                .filter(|collection| collection.takes(connection));
            wanted.ok_or_else(Complaint::conflict)?;
            self.start(Some(connection), &mut chassis.status)?;
        } else if is("SAVE:[SELected]") {
            let kit = &chassis.rig.options.profile.kit;
            let correction = self
                .collection
                .as_ref()
                .and_then(|collection| collection.solve(kit));
            let correction = correction.ok_or(Complaint::new(-200, "Execution error"))?;
            self.correction = Some((self.frequencies(), correction));
            self.collection = None;
            self.settings.put(CORRECTED, 1.0);
        } else {
            return Err(Complaint::undefined());
        }
        Ok(())
    }
}
