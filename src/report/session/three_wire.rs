//! What sessions on three conductors add: a cable in two connections, and an appliance's pair.

use super::error::Error;
use crate::cable::Cable;
use crate::formats::Data;
use crate::network::NamedCable;
use crate::report::{self, Report, traces};
use crate::rf::{DoubtKind, Provenance, TwoPort};
use crate::scenario::ThreeWirePiece;
use crate::session::Session;

/// The matrices if they can be found, with the readings of both connections.
pub(super) fn cable(
    session: &Session,
    both: [&TwoPort; 2],
    length_m: Option<f64>,
    provenance: Provenance,
) -> Report {
    let piece = ThreeWirePiece::of(both.map(TwoPort::clone), length_m, &provenance);
    let bare = || {
        Report::new(
            format!("Three-wire cable {}", session.name()),
            provenance.clone(),
        )
    };
    let mut report = match length_m.map(|length| matrices(session.name(), &piece, length)) {
        Some(Ok(report)) => report,
        Some(Err(error)) => {
            let mut report = bare();
            report.warn(DoubtKind::Model, [format!("no matrices: {error}")]);
            report
        }
        None => {
            let mut report = bare();
            report.say(format!(
                "For its matrices, run `mainsbench cable three-wire {} --length L`.",
                session.id()
            ));
            report
        }
    };
    for (readings, (key, title)) in both
        .into_iter()
        .zip([("pair", "As a pair"), ("common", "In the common mode")])
    {
        let mut part = traces::report(title, &Data::TwoPort(readings.clone()), provenance.clone());
        part.summary.clear();
        report.attach(key, part.with_optional_panels());
    }
    report
}

fn matrices(name: &str, piece: &ThreeWirePiece, length: f64) -> Result<Report, Error> {
    let (model, provenance) = piece.extract(length, None)?;
    let Cable::Table(table) = &model.pair else {
        unreachable!("with no sections, a mode is a table");
    };
    let (grid, cable) = (table.frequency.clone(), Cable::from(model));
    let grid = cable
        .band()
        .map_or(Ok(grid.clone()), |band| grid.within(band))?;
    let mut report = report::cable::three_wire(name, &cable, &grid, provenance)?;
    let (name, cells) = (name.into(), None);
    report::cable::attach_cables(&mut report, &[NamedCable { name, cable, cells }])?;
    Ok(report)
}

/// Says which pair an appliance was measured on. One to earth predicts no channel by itself.
pub(super) fn note_pair(
    report: &mut Report,
    session: &Session,
    predicts: bool,
) -> Result<(), Error> {
    let Some(pair) = session.plan().and_then(|plan| plan.between) else {
        return Ok(());
    };
    let load = format!("pairs:{}", session.name());
    report.say(format!(
        "This was measured on {pair}. With the other two pairs it makes the load `{load}`."
    ));
    report.set("between", pair);
    if session.plan().and_then(|plan| plan.earth_pair()).is_none() {
        return Ok(());
    }
    if predicts {
        return Err(Error::Choice(format!(
            "a measurement of {pair} alone gives no channel; plug in {load}"
        )));
    }
    let message = format!(
        "the LISN loads the third wire, so this is not the impedance of {pair} alone; {load} allows for that"
    );
    report.warn(DoubtKind::Model, [message]);
    Ok(())
}
