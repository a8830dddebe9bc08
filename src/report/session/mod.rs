//! A session as a result: its curves, any prediction, and how it was measured.

mod appliance;
mod channel;
mod emission;
mod error;
mod monitor;
mod record;
mod states;
mod sweep;
mod three_wire;
mod view;

#[cfg(test)]
mod tests;

pub(crate) use error::Error;
pub(crate) use record::{about, listing, raw_step};
pub(crate) use view::View;

use super::{Format, Report, cable, impedance, traces};
use crate::cable::Cable;
use crate::calibration::Plane;
use crate::formats::{Data, Table};
use crate::network::NamedCable;
use crate::protocol::{CableReadings, Derived, Outcome};
use crate::rf::{self, DoubtKind, Impedance, Provenance, Trace};
use crate::scenario::Piece;
use crate::session::Session;

/// The results of `session`.
pub(crate) fn results(session: &Session, derived: &Derived, view: &View) -> Result<Report, Error> {
    let (name, wiring) = (
        session.name(),
        view.wiring.as_ref().or(session.wiring.as_ref()),
    );
    let own = derived.provenance.clone();
    let provenance = view.borrowed.iter().fold(own, Provenance::and);
    let mut report = match &derived.outcome {
        Outcome::Appliance { reference, states } if states.is_empty() => {
            let mut report = impedance::plain(
                &format!("Z_R of {name}"),
                reference,
                &[],
                provenance.clone(),
            );
            // In the socket Z_R is nearly an open, and noise decides the sign of its resistance.
            if session
                .plan()
                .is_some_and(|plan| plan.plane == Plane::Socket)
            {
                report.provenance = provenance;
            }
            report
        }
        Outcome::Appliance { reference, states } => {
            let impedance =
                appliance::states(session, reference, states, wiring, view, &provenance)?;
            emission::with_impedance(impedance, session, states, view, &provenance)?
        }
        Outcome::Cycle { baseline, sweeps } => {
            appliance::cycle(session, baseline, sweeps, wiring, view, provenance)?
        }
        Outcome::Sweep {
            parameters,
            impedance,
        } => sweep::report(
            name,
            parameters,
            impedance.as_ref(),
            derived.calibrated,
            provenance,
        ),
        Outcome::Cable { readings, length_m } => {
            let (readings, length_m) = (readings.clone(), *length_m);
            cable(
                session,
                &Piece {
                    readings,
                    length_m,
                    provenance,
                },
            )
        }
        Outcome::ThreeWireCable {
            pair,
            common,
            length_m,
        } => three_wire::cable(session, [pair, common], *length_m, provenance),
        Outcome::Channel(_) => {
            let estimate = derived.channel.as_ref();
            let estimate =
                estimate.ok_or_else(|| Error::Choice("the channel has no estimate".into()))?;
            channel::report(session, estimate, wiring, provenance)
        }
        Outcome::Monitor { baseline } => {
            monitor::report(session, baseline.as_ref(), view.sweep, provenance)?
        }
    };
    three_wire::note_pair(&mut report, session, wiring.is_some())?;
    report.set("calibrated", derived.calibrated);
    record::identify(&mut report, session);
    Ok(report)
}

fn cable(session: &Session, piece: &Piece) -> Report {
    let (title, provenance) = (
        format!("Cable: {}", session.name()),
        piece.provenance.clone(),
    );
    let (readings, length_m) = (&piece.readings, piece.length_m);
    let mut measured = match readings {
        CableReadings::TwoPort(s) => traces::report(&title, &Data::TwoPort(s.clone()), provenance),
        CableReadings::Transmission(s21) => {
            traces::report(&title, &Data::Transmission(s21.clone()), provenance)
        }
        CableReadings::OpenShort { open, short } => open_and_short(&title, open, short, provenance),
    };
    let (Some(_), Some(length)) = (readings.for_extraction(), length_m) else {
        measured.say(match length_m {
            _ if matches!(readings, CableReadings::Transmission(_)) => {
                "S21 alone does not give R, L, G and C. They need one-path or SOLT correction."
                    .into()
            }
            _ => format!(
                "For R, L, G and C, run `mainsbench cable extract {} --length L`.",
                session.id()
            ),
        });
        return measured;
    };
    match constants(session, piece, length) {
        Ok(mut report) => {
            report.borrow_text(&measured, Format::S2p);
            (measured.title, measured.summary) = ("Readings".into(), Vec::new());
            report.attach("readings", measured.with_optional_panels());
            report
        }
        Err(error) => {
            measured.warn(DoubtKind::Model, [format!("no cable constants: {error}")]);
            measured
        }
    }
}

fn constants(session: &Session, piece: &Piece, length: f64) -> Result<Report, Error> {
    let found = piece.extract(length)?;
    let mut report = cable::extraction(&found, piece.provenance.clone());
    let named = NamedCable {
        name: session.name().into(),
        cable: Cable::Table(found.samples.table()),
        cells: None,
    };
    cable::attach_cables(&mut report, &[named])?;
    Ok(report)
}

fn open_and_short(
    title: &str,
    open: &Trace<rf::Reflection>,
    short: &Trace<rf::Reflection>,
    provenance: Provenance,
) -> Report {
    let mut report = Report::new(title, provenance.clone());
    let ends = [("open", open), ("short", short)].map(|(end, s11)| (end, s11.to_impedance()));
    let column = |table: Table, (end, z): &(&str, Trace<Impedance>)| {
        table.complex(&format!("z_{end}"), z.values())
    };
    report.table = Some(ends.iter().fold(Table::over(open.grid()), column));
    for (end, z) in &ends {
        report.attach(
            end,
            impedance::plain(&format!("Far end {end}"), z, &[], provenance.clone()),
        );
    }
    report
}
