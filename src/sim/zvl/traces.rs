//! The ZVL's traces and their data.

use super::Zvl;
use super::settings::{BYTE_ORDER, CONTINUOUS, CORRECTED, DISPLAY_FORMAT, MODE};
use crate::rf::{Complex, decibels};
use crate::sim::Quirk;
use crate::sim::instrument::{Chassis, pairs};
use crate::sim::store::Kind::Choice;
use crate::sim::syntax::{
    Command, Complaint, Reply, block, names, say, scientific, spells, string,
};

/// In the order of a matrix's entries.
const PARAMETERS: &[&str] = &["S11", "S12", "S21", "S22"];

const MAX_TRACES: usize = 100;

/// SCPI's "not a number", which stands for points that have not been swept.
const NO_DATA: f64 = 9.91e37;

pub(super) struct Trace {
    pub name: String,
    parameter: usize,
    /// Whether there has been a sweep since it was defined.
    pub swept: bool,
}

fn legal_name(argument: &str) -> Result<String, Complaint> {
    let name = string(argument)?;
    let legal = |letter: char| letter.is_ascii_alphanumeric() || "_[]".contains(letter);
    match (1..=64).contains(&name.len()) && name.chars().all(legal) {
        true => Ok(name.into()),
        false => Err(Complaint::illegal()),
    }
}

impl Trace {
    pub fn preset() -> Self {
        Self {
            name: "Trc1".into(),
            parameter: 2,
            swept: false,
        }
    }

    fn parse(command: &Command) -> Result<Self, Complaint> {
        let [name, parameter] = command.take()?;
        Ok(Self {
            name: legal_name(name)?,
            parameter: Choice(PARAMETERS).parse(string(parameter)?)? as usize,
            swept: false,
        })
    }
}

impl Zvl {
    fn position(&self, name: &str) -> Result<usize, Complaint> {
        let position = self
            .traces
            .iter()
            .position(|trace| trace.name.eq_ignore_ascii_case(name));
        position.ok_or_else(Complaint::illegal)
    }

    fn active_trace(&self) -> Result<usize, Complaint> {
        let selected = self.now.selected.as_deref();
        let selected = selected.filter(|_| self.settings.choice(MODE) == "NWA");
        let position = selected.and_then(|name| self.position(name).ok());
        position.ok_or_else(Complaint::conflict)
    }

    /// The commands that know a trace by its number, which here is its place in the list.
    fn numbered_trace(&mut self, header: &str, command: &Command) -> Reply {
        let is = |rest| names(header, &format!("CONFigure:TRACe*:{rest}"));
        let named = |argument| self.position(string(argument)?);
        let numbered = || {
            let digits = header.replace(|letter: char| !letter.is_ascii_digit(), "");
            let place = digits.parse::<usize>().unwrap_or(1).wrapping_sub(1);
            let found = (place < self.traces.len()).then_some(place);
            found.ok_or(Complaint::new(-114, "Header suffix out of range"))
        };
        let (position, name) = match command.query {
            true if is("CATalog") => {
                let entry = |(number, it): (usize, &Trace)| format!("{number},{}", it.name);
                let entries: Vec<_> = (1..).zip(&self.traces).map(entry).collect();
                return say(format!("'{}'", entries.join(",")));
            }
            true if is("NAME") => return say(format!("'{}'", self.traces[numbered()?].name)),
            true if is("NAME:ID") => return say(named(command.take::<1>()?[0])? + 1),
            true if is("CHANnel:NAME") => return named(command.take::<1>()?[0]).and(say("'Ch1'")),
            true if is("CHANnel:NAME:ID") => return named(command.take::<1>()?[0]).and(say(1)),
            false if is("NAME") => (numbered()?, legal_name(command.take::<1>()?[0])?),
            false if is("REName") => {
                let [old, new] = command.take()?;
                (named(old)?, legal_name(new)?)
            }
            _ => return Err(Complaint::undefined()),
        };
        if self.active_trace() == Ok(position) {
            self.next.selected = Some(name.clone());
        }
        self.traces[position].name = name;
        Ok(None)
    }

    pub(super) fn trace_command(
        &mut self,
        header: &str,
        command: &Command,
        chassis: &mut Chassis,
    ) -> Reply {
        let is = |pattern| names(header, pattern);
        let named = || self.position(string(command.take::<1>()?[0])?);
        match command.query {
            true if is("CALCulate#:DATA") => {
                let values = self.data(command.take::<1>()?[0], chassis)?;
                return self.array(&values);
            }
            true if is("CALCulate#:DATA:STIMulus") => {
                if chassis.has(Quirk::StimulusFromTrace) {
                    self.active_trace()?;
                }
                return self.array(&self.frequencies());
            }
            _ if header.starts_with("CONF") => return self.numbered_trace(header, command),
            true if is("CALCulate#:PARameter:CATalog") => {
                let entry =
                    |trace: &Trace| format!("{},{}", trace.name, PARAMETERS[trace.parameter]);
                return say(format!(
                    "'{}'",
                    self.traces.iter().map(entry).collect::<Vec<_>>().join(",")
                ));
            }
            true if is("CALCulate#:PARameter:SELect") => {
                return say(format!(
                    "'{}'",
                    self.active_trace().map_or("", |at| &self.traces[at].name)
                ));
            }
            true if is("CALCulate#:PARameter:MEASure") => {
                return say(format!("'{}'", PARAMETERS[self.traces[named()?].parameter]));
            }
            true if is("FORMat:[DATA]") => {
                return say(self
                    .now
                    .bits
                    .map_or("ASC,0".into(), |bits| format!("REAL,{bits}")));
            }
            false if is("FORMat:[DATA]") => {
                self.next.bits = match &command
                    .arguments
                    .iter()
                    .map(String::as_str)
                    .collect::<Vec<_>>()[..]
                {
                    [kind] | [kind, "0"] if spells(kind, "ASCii") => None,
                    [kind] | [kind, "32"] if spells(kind, "REAL") => Some(32),
                    [kind, "64"] if spells(kind, "REAL") => Some(64),
                    _ => return Err(Complaint::illegal()),
                }
            }
            false if is("CALCulate#:PARameter:SDEFine") => {
                let trace = Trace::parse(command)?;
                self.traces
                    .retain(|old| !old.name.eq_ignore_ascii_case(&trace.name));
                if self.traces.len() == MAX_TRACES {
                    return Err(Complaint::new(-225, "Out of memory"));
                }
                self.next.selected = Some(trace.name.clone());
                self.traces.push(trace);
            }
            false if is("CALCulate#:PARameter:MEASure") => {
                let trace = Trace::parse(command)?;
                let position = self.position(&trace.name)?;
                self.traces[position] = trace;
            }
            false if is("CALCulate#:PARameter:SELect") => {
                self.next.selected = Some(self.traces[named()?].name.clone())
            }
            false if is("CALCulate#:PARameter:DELete") => drop(self.traces.remove(named()?)),
            false if is("CALCulate#:PARameter:DELete:ALL") => self.traces.clear(),
            false if is("DISPlay:[WINDow*]:TRACe*:FEED|EFEed") => drop(named()?),
            _ => return Err(Complaint::undefined()),
        }
        Ok(None)
    }

    fn data(&mut self, kind: &str, chassis: &mut Chassis) -> Result<Vec<f64>, Complaint> {
        let formatted = Choice(&["FDATa", "SDATa", "MDATa"]).parse(kind)? == 0.0;
        let position = self.active_trace()?;
        if self.settings.is_on(CONTINUOUS)
            || (self.free_ran && self.raw.is_none() && !chassis.status.is_busy())
        {
            self.acquire(chassis);
        }
        let scalar: Option<fn(Complex) -> f64> = match &*self.settings.choice(DISPLAY_FORMAT) {
            _ if !formatted => None,
            "MLOG" => Some(decibels),
            "MLIN" => Some(Complex::norm),
            "PHAS" => Some(|value| value.arg().to_degrees()),
            "REAL" => Some(|value| value.re),
            "IMAG" => Some(|value| value.im),
            _ => None,
        };
        let (hz, trace) = (self.frequencies(), &self.traces[position]);
        let Some(raw) = self.raw.as_ref().filter(|_| trace.swept) else {
            return Ok(vec![
                NO_DATA;
                hz.len() * if scalar.is_some() { 1 } else { 2 }
            ]);
        };
        let correction = self
            .correction
            .as_ref()
            .filter(|_| self.settings.is_on(CORRECTED));
        let corrected = correction.and_then(|(_, correction)| correction.apply(&hz, raw));
        let values = corrected
            .as_ref()
            .unwrap_or(raw)
            .iter()
            .zip(&hz)
            .map(|(s, &hz)| self.at_ports(s.entries()[trace.parameter], trace.parameter, hz));
        Ok(match scalar {
            Some(shown) => values.map(shown).collect(),
            None => pairs(values),
        })
    }

    fn array(&self, values: &[f64]) -> Reply {
        let Some(bits) = self.now.bits else {
            let text = |&value: &f64| scientific(value, 16, 3).trim_start_matches('+').to_owned();
            return say(values.iter().map(text).collect::<Vec<_>>().join(","));
        };
        Ok(Some(block(
            values,
            bits == 32,
            self.settings.choice(BYTE_ORDER) == "SWAP",
            1,
        )))
    }
}
