//! The error terms that a session's standards give, whichever correction it uses.

use super::{Correction, Error};
use crate::calibration::{ErrorTerms, Kit, OnePath, Standard, TwelveTerm, normalise};
use crate::instrument::Parameter::{S11, S21};
use crate::instrument::{Connection, Parameter, Port, Sweep};
use crate::rf::{self, Corrected, Grid, Raw, Reflection, Trace, Transmission, TwoPort};
use crate::session::Session;

pub(super) const THRU: &str = "thru";

/// `open`, `short`, `load`, `open2`, `short2`, `load2` or `thru`.
pub(super) fn standard_id(connection: Connection) -> String {
    match connection {
        Connection::Reflect(Port::One, standard) => standard.to_string(),
        Connection::Reflect(Port::Two, standard) => format!("{standard}2"),
        Connection::Thru => THRU.into(),
    }
}

/// The S-parameters that were measured, after whatever correction was chosen.
#[derive(Debug, Clone, PartialEq)]
pub struct Scattering(Vec<(Parameter, Trace<Corrected>)>);

impl Scattering {
    fn of(two_port: TwoPort) -> Self {
        let traces = two_port.reinterpret::<Raw>().readings();
        let traces = traces.map(Trace::reinterpret);
        Self(Parameter::ALL.into_iter().zip(traces).collect())
    }

    /// The mean of repeated sweeps, as they were read.
    pub(crate) fn mean(sweeps: &[Sweep]) -> Result<Self, rf::Error> {
        let mean = |&(parameter, _): &(Parameter, _)| {
            let traces = sweeps.iter().filter_map(|sweep| sweep.trace(parameter));
            let mean = Trace::mean(&traces.cloned().collect::<Vec<_>>())?;
            Ok((parameter, mean.reinterpret()))
        };
        let first = sweeps.first().ok_or(rf::Error::PointCount(0))?;
        first
            .traces()
            .iter()
            .map(mean)
            .collect::<Result<_, _>>()
            .map(Self)
    }

    /// The frequencies.
    pub fn grid(&self) -> &Grid {
        self.0[0].1.grid()
    }

    /// Each parameter with its trace; there is at least one.
    pub fn traces(&self) -> &[(Parameter, Trace<Corrected>)] {
        &self.0
    }

    fn get(&self, parameter: Parameter) -> Option<&Trace<Corrected>> {
        let found = self.0.iter().find(|(held, _)| *held == parameter);
        found.map(|(_, trace)| trace)
    }

    /// S11, if it was measured.
    pub fn reflection(&self) -> Option<Trace<Reflection>> {
        self.get(S11).cloned().map(Trace::reinterpret)
    }

    /// S21, if it was measured.
    pub fn transmission(&self) -> Option<Trace<Transmission>> {
        self.get(S21).cloned().map(Trace::reinterpret)
    }

    /// All four, if they were measured.
    pub fn two_port(&self) -> Option<TwoPort> {
        let [a, b, c, d] = Parameter::ALL.map(|parameter| self.get(parameter));
        TwoPort::from_traces([a?, b?, c?, d?]).ok()
    }
}

/// Which attempts count as measured.
#[derive(Clone, Copy)]
pub(super) struct Sweeps<'a> {
    session: &'a Session,
    /// A step that is being checked, and so is not finished yet.
    pending: &'a str,
}

impl<'a> Sweeps<'a> {
    pub fn finished(session: &'a Session) -> Self {
        Self::including(session, "")
    }

    pub fn including(session: &'a Session, pending: &'a str) -> Self {
        Self { session, pending }
    }

    pub fn session(self) -> &'a Session {
        self.session
    }

    /// The repeats of one parameter in a step; none if the step does not count.
    pub fn of(self, id: &str, parameter: Parameter) -> Vec<Trace<Raw>> {
        let traces = self.whole(id).iter().filter_map(|s| s.trace(parameter));
        traces.cloned().collect()
    }

    /// The repeats of a step; none if it does not count.
    pub fn whole(self, id: &str) -> &'a [Sweep] {
        let step = self.session.step(id);
        let counted = step.filter(|step| step.done || step.id == self.pending);
        counted.map_or(&[], |step| &step.sweeps)
    }

    /// Like [`of`](Self::of), but there must be one.
    pub fn required(self, id: &str, parameter: Parameter) -> Result<Vec<Trace<Raw>>, Error> {
        let traces = Some(self.of(id, parameter)).filter(|traces| !traces.is_empty());
        traces.ok_or_else(|| self.missing(id))
    }

    pub fn missing(self, id: &str) -> Error {
        match self.session.status() {
            crate::session::Status::Complete => Error::lost(self.session, &format!("`{id}`")),
            _ => Error::lacks(
                self.session,
                format!("has not measured `{id}` yet; finish it with `mainsbench session resume`"),
            ),
        }
    }

    pub fn mean(self, id: &str, parameter: Parameter) -> Result<Trace<Raw>, Error> {
        Ok(Trace::mean(&self.required(id, parameter)?)?)
    }

    fn two_port(self, id: &str) -> Result<TwoPort<Raw>, Error> {
        let [a, b, c, d] = Parameter::ALL.map(|parameter| self.mean(id, parameter));
        Ok(TwoPort::from_traces([&a?, &b?, &c?, &d?])?)
    }

    pub fn error_terms(self, kit: &Kit, port: Port) -> Result<ErrorTerms, Error> {
        let id = |standard| standard_id(Connection::Reflect(port, standard));
        let [open, short, load] = Standard::ALL.map(|s| self.mean(&id(s), reflection_at(port)));
        Ok(ErrorTerms::solve(kit, &open?, &short?, &load?)?)
    }

    /// The mean of a step, corrected. For a `symmetric` device, one path gives all four
    /// parameters, since turning it round would read the same.
    pub fn corrected(
        self,
        id: &str,
        correction: Correction,
        kit: &Kit,
        symmetric: bool,
    ) -> Result<Scattering, Error> {
        let port = |port| self.error_terms(kit, port);
        Ok(match correction {
            Correction::None | Correction::AsFound | Correction::Instrument => {
                let sweeps = Some(self.whole(id)).filter(|sweeps| !sweeps.is_empty());
                Scattering::mean(sweeps.ok_or_else(|| self.missing(id))?)?
            }
            Correction::Host => {
                let s11 = port(Port::One)?.correct(&self.mean(id, S11)?)?;
                Scattering(vec![(S11, s11.reinterpret())])
            }
            Correction::Thru => {
                let s21 = normalise(kit, &self.mean(THRU, S21)?, &self.mean(id, S21)?)?;
                Scattering(vec![(S21, s21.reinterpret())])
            }
            Correction::OnePath => {
                let (thru_s11, thru_s21) = (self.mean(THRU, S11)?, self.mean(THRU, S21)?);
                let path = OnePath::solve(kit, &port(Port::One)?, &thru_s11, &thru_s21)?;
                let read = [&self.mean(id, S11)?, &self.mean(id, S21)?];
                if symmetric {
                    return Ok(Scattering::of(path.correct(read, read)?));
                }
                let (s11, s21) = path.correct_forward(read[0], read[1])?;
                Scattering(vec![(S11, s11.reinterpret()), (S21, s21.reinterpret())])
            }
            Correction::Solt => {
                let ports = [&port(Port::One)?, &port(Port::Two)?];
                let terms = TwelveTerm::solve(kit, ports, &self.two_port(THRU)?, None)?;
                Scattering::of(terms.correct(&self.two_port(id)?)?)
            }
        })
    }
}

pub(super) fn reflection_at(port: Port) -> Parameter {
    match port {
        Port::One => S11,
        Port::Two => Parameter::S22,
    }
}
