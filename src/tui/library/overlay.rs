//! Stored traces that are drawn beside the live one.

use crate::formats::Data;
use crate::rf::{Complex, DoubtKind, Grid, Impedance, Provenance, Trace, Transfer};
use crate::scenario::{Measurement, Resolver};
use crate::session::Session;

#[derive(Debug, Clone)]
pub(in crate::tui) enum Stored {
    /// With a flag for each point that says whether it is reliable.
    Impedance(Trace<Impedance>, Vec<bool>),
    Channel(Trace<Transfer>),
}

/// A trace from a file or a session.
#[derive(Debug, Clone)]
pub(crate) struct Overlay {
    pub(in crate::tui) label: String,
    /// The id of its session, or the path of its file.
    pub(in crate::tui) origin: String,
    pub(in crate::tui) stored: Stored,
    pub(in crate::tui) provenance: Provenance,
}

impl Stored {
    pub fn grid(&self) -> &Grid {
        match self {
            Self::Impedance(z, _) => z.grid(),
            Self::Channel(h) => h.grid(),
        }
    }

    /// The size in dB at each point; NaN where an impedance is not reliable.
    pub fn levels(&self) -> Vec<f64> {
        match self {
            Self::Impedance(z, reliable) => {
                let level = |(level, &reliable)| if reliable { level } else { f64::NAN };
                z.decibels().into_iter().zip(reliable).map(level).collect()
            }
            Self::Channel(h) => h.decibels(),
        }
    }
}

impl Overlay {
    fn new(origin: String, found: Measurement) -> anyhow::Result<Self> {
        let Measurement {
            name,
            document,
            provenance,
            ..
        } = found;
        let stored = match (&document.data, document.transfer()) {
            (Data::Impedance(_) | Data::Reflection(_), _) | (_, Err(_)) => {
                let reliable = provenance.reliable(document.data.grid());
                Stored::Impedance(document.impedance()?, reliable)
            }
            (_, Ok(h)) => Stored::Channel(h),
        };
        let raw = provenance
            .doubts()
            .iter()
            .any(|it| it.kind() == DoubtKind::Uncalibrated);
        let raw = if raw { ", uncalibrated" } else { "" };
        let mark = if provenance.is_simulated() {
            " (sim)"
        } else {
            ""
        };
        Ok(Self {
            label: format!("{name}{raw}{mark}"),
            origin,
            stored,
            provenance,
        })
    }

    /// What tells it from the other overlays.
    pub(in crate::tui) fn key(&self) -> (&str, &str) {
        (&self.origin, &self.label)
    }

    /// A file, a session or a model.
    pub(crate) fn find(wanted: &str, resolver: &Resolver) -> anyhow::Result<Self> {
        let found = resolver
            .impedance(wanted)
            .or_else(|_| resolver.measurement(wanted))?;
        Self::new(wanted.into(), found)
    }

    /// Each impedance or channel that a session measured.
    pub(in crate::tui) fn all_in(session: &Session) -> Vec<Self> {
        let all = Measurement::all_in(session).into_iter().flatten();
        all.flat_map(|found| Self::new(session.id(), found))
            .collect()
    }

    /// The impedance at `hz`, if it is known there and reliable.
    pub(in crate::tui) fn reliable_at(&self, hz: f64) -> Option<Complex> {
        let Stored::Impedance(z, reliable) = &self.stored else {
            return None;
        };
        let there = z.resample(&Grid::new(vec![hz]).ok()?).ok()?;
        reliable[z.grid().nearest(hz)].then(|| there.values()[0])
    }

    /// The frequencies and the values of an impedance, with NaN where it is not reliable.
    pub(in crate::tui) fn reliable(&self) -> Option<(&[f64], Vec<Complex>)> {
        let Stored::Impedance(z, reliable) = &self.stored else {
            return None;
        };
        let value = |(&z, &reliable)| {
            if reliable {
                z
            } else {
                Complex::new(f64::NAN, f64::NAN)
            }
        };
        Some((
            z.grid().hz(),
            z.values().iter().zip(reliable).map(value).collect(),
        ))
    }
}
