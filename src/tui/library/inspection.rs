//! What is in a session, in words and in traces.

use super::{Overlay, Stored};
use crate::protocol::{self, Fault, library};
use crate::report::{self, Report};
use crate::rf::DoubtKind;
use crate::rf::quantity::with_prefix;
use crate::session::Session;

pub(in crate::tui) struct Inspection {
    pub session: Session,
    pub warnings: Vec<String>,
    /// The result, the set-up and the checks, as `session show` has them.
    pub summary: Vec<String>,
    pub traces: Vec<Overlay>,
}

impl Inspection {
    pub fn of(session: Session) -> Box<Self> {
        let (warnings, summary) = match describe(&session) {
            Ok(report) => {
                let summary = report.summary_text();
                let lines = summary.lines().skip(1).map(str::trim);
                let lines = lines.filter(|line| !line.is_empty()).map(String::from);
                (report.whole_provenance().warnings(), lines.collect())
            }
            Err(error) => (vec![format!("{error:#}")], Vec::new()),
        };
        Box::new(Self {
            traces: Overlay::all_in(&session),
            warnings,
            summary,
            session,
        })
    }

    /// The states in which the bench saw no appliance.
    pub fn empty_states(&self) -> Vec<&str> {
        let steps = self.session.steps().iter().filter(|step| {
            let mut findings = step.findings.iter();
            findings.any(|finding| finding.fault == Fault::NoAppliance.name())
        });
        steps
            .filter_map(|step| Some(step.id.split_once(':')?.1))
            .collect()
    }
}

fn describe(session: &Session) -> anyhow::Result<Report> {
    let derived = protocol::derive(session)?;
    let mut results = report::session::results(session, &derived, &Default::default())?;
    results.warn(DoubtKind::Procedure, library::date_warning(session));
    Ok(report::session::about(session, Some(results)))
}

impl Overlay {
    /// The least and the greatest reliable value, and how much is reliable, in a sentence.
    pub(in crate::tui) fn finding(&self) -> String {
        let (levels, hz) = (self.stored.levels(), self.stored.grid().hz());
        let reliable = || (0..levels.len()).filter(|&i| !levels[i].is_nan());
        let by_level = |a: &usize, b: &usize| levels[*a].total_cmp(&levels[*b]);
        let (Some(low), Some(high)) = (reliable().min_by(by_level), reliable().max_by(by_level))
        else {
            return "No point is reliable.".into();
        };
        let short = |value: f64, unit: &str| {
            let (number, prefix) = with_prefix(value, 3);
            format!("{number} {prefix}{unit}")
        };
        let at = |i: usize| {
            let value = match &self.stored {
                Stored::Impedance(z, _) => short(z.values()[i].norm(), "ohm"),
                Stored::Channel(_) => format!("{:.1} dB", levels[i]),
            };
            format!("{value} ({})", short(hz[i], "Hz"))
        };
        let (name, share) = match (&self.stored, reliable().count()) {
            (Stored::Channel(_), _) => ("|H|", String::new()),
            (_, count) if count == levels.len() => ("|Z|", String::new()),
            (_, count) => {
                let share = format!(" {count} of {} points are reliable.", levels.len());
                ("|Z|", share)
            }
        };
        format!("{name} is {} to {}.{share}", at(low), at(high))
    }
}
