//! A session as a result: its curves, any prediction, and how it was measured.

mod appliance;
mod channel;
mod monitor;
mod record;
mod three_wire;

#[cfg(test)]
mod tests;

pub(crate) use record::{about, listing, raw_step};

use super::{Format, Product, cable, impedance, traces};
use crate::analysis::{self, Modem};

use crate::cable::{self as cables, Cable};
use crate::formats::{Data, Table};
use crate::network::{self, NamedCable};
use crate::protocol::{self, CableReadings, Derived, Outcome, Scattering};
use crate::rf::{DoubtKind, Impedance, Provenance, Trace};
use crate::scenario::{self, Piece};
use crate::session::record::Wiring;
use crate::session::{self, Session};
use crate::{calibration, rf};

/// Why a session cannot be shown.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error(transparent)]
    Protocol(#[from] protocol::Error),
    #[error(transparent)]
    Session(#[from] session::Error),
    #[error(transparent)]
    Calibration(#[from] calibration::Error),
    #[error(transparent)]
    Trace(#[from] rf::Error),
    #[error(transparent)]
    Network(#[from] network::Error),
    #[error(transparent)]
    Cable(#[from] cables::Error),
    #[error(transparent)]
    Cycle(#[from] analysis::cycle::Error),
    #[error(transparent)]
    Scenario(#[from] scenario::Error),
    #[error("{0}")]
    Choice(String),
}

/// Which of a session's results to show, and what to predict with it.
#[derive(Debug, Clone, Default)]
pub(crate) struct View {
    /// The state that comes first, and so is the one in a CSV or Touchstone file.
    pub state: Option<String>,
    /// The sweep of a monitor, from 0; by default the last.
    pub sweep: Option<usize>,
    /// In place of the session's own network.
    pub wiring: Option<Wiring>,
    pub modem: Modem,
    /// Adds Z_R as a part of its own.
    pub with_reference: bool,
    /// What was used in place of the session's own data, such as another Z_R.
    pub borrowed: Option<Provenance>,
}

/// The results of `session`.
pub(crate) fn product(session: &Session, derived: &Derived, view: &View) -> Result<Product, Error> {
    let (name, wiring) = (
        session.name(),
        view.wiring.as_ref().or(session.wiring.as_ref()),
    );
    let own = derived.provenance.clone();
    let provenance = view.borrowed.iter().fold(own, Provenance::and);
    let mut product = match &derived.outcome {
        Outcome::Appliance { reference, states } if states.is_empty() => {
            impedance::plain(&format!("Z_R of {name}"), reference, &[], provenance)
        }
        Outcome::Appliance { reference, states } => {
            appliance::states(session, reference, states, wiring, view, &provenance)?
        }
        Outcome::Cycle { baseline, sweeps } => {
            appliance::cycle(session, baseline, sweeps, wiring, view, provenance)?
        }
        Outcome::Sweep {
            parameters,
            impedance,
        } => sweep(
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
            channel::product(session, estimate, wiring, provenance)
        }
        Outcome::Monitor { baseline } => {
            monitor::product(session, baseline.as_ref(), view.sweep, provenance)?
        }
    };
    three_wire::note_pair(&mut product, session, wiring.is_some())?;
    product.set("calibrated", derived.calibrated);
    record::identify(&mut product, session);
    Ok(product)
}

/// Adds a further result. If that failed, the measurement is still worth having, so it only warns.
fn attach_or_warn(product: &mut Product, key: &str, part: Result<Product, Error>) {
    match part {
        Ok(part) => product.attach(key, part),
        Err(error) => product.warn(DoubtKind::Model, [format!("no {key}: {error}")]),
    }
}

fn sweep(
    name: &str,
    parameters: &Scattering,
    z: Option<&Trace<Impedance>>,
    calibrated: bool,
    provenance: Provenance,
) -> Product {
    let title = format!("Sweep: {name}");
    let mut product = match z {
        Some(z) => impedance::plain(&title, z, &[], provenance),
        None => scattering(&title, parameters, provenance),
    };
    if !calibrated {
        product.say("Not calibrated: these are the analyzer's own readings");
    }
    product
}

/// Any set of S-parameters: a plot of the most telling, and a table of them all.
fn scattering(title: &str, parameters: &Scattering, provenance: Provenance) -> Product {
    if let Some(two_port) = parameters.two_port() {
        return traces::product(title, &Data::TwoPort(two_port), provenance);
    }
    let all = parameters.traces();
    let transmits = |name: String| name == "S21" || name == "S12";
    let shown = all.iter().rfind(|(p, _)| transmits(p.to_string()));
    let (parameter, trace) = shown.unwrap_or(&all[0]).clone();
    let data = match shown {
        Some(_) => Data::Transmission(trace.reinterpret()),
        None => Data::Reflection(trace.reinterpret()),
    };
    let mut product = traces::product(&format!("{title} ({parameter})"), &data, provenance);
    if all.len() > 1 || parameters.transmission().is_none() {
        let column = |table: Table, (p, trace): &(crate::instrument::Parameter, Trace<_>)| {
            table.complex(&p.to_string().to_lowercase(), trace.values())
        };
        let names: Vec<_> = all.iter().map(|(p, _)| p.to_string()).collect();
        // The file would call whichever parameter is plotted S21, and the others zero.
        product.texts.retain(|(format, _)| *format != Format::S2p);
        product.summary = vec![format!("{} over {}", names.join(", "), parameters.grid())];
        product.table = Some(all.iter().fold(Table::over(parameters.grid()), column));
    }
    product
}

fn cable(session: &Session, piece: &Piece) -> Product {
    let (title, provenance) = (
        format!("Cable: {}", session.name()),
        piece.provenance.clone(),
    );
    let (readings, length_m) = (&piece.readings, piece.length_m);
    let mut measured = match readings {
        CableReadings::TwoPort(s) => traces::product(&title, &Data::TwoPort(s.clone()), provenance),
        CableReadings::Transmission(s21) => {
            traces::product(&title, &Data::Transmission(s21.clone()), provenance)
        }
        CableReadings::OpenShort { open, short } => open_and_short(&title, open, short, provenance),
    };
    let (Some(_), Some(length)) = (readings.for_extraction(), length_m) else {
        measured.say(match length_m {
            _ if matches!(readings, CableReadings::Transmission(_)) => {
                "S21 alone does not give R, L, G and C; they need one-path or SOLT correction"
                    .into()
            }
            _ => format!(
                "For R, L, G and C: mainsbench cable extract {} --length L",
                session.id()
            ),
        });
        return measured;
    };
    match constants(session, piece, length) {
        Ok(mut product) => {
            product.borrow_text(&measured, Format::S2p);
            product.attach("readings", measured);
            product
        }
        Err(error) => {
            measured.warn(DoubtKind::Model, [format!("no cable constants: {error}")]);
            measured
        }
    }
}

fn constants(session: &Session, piece: &Piece, length: f64) -> Result<Product, Error> {
    let found = piece.extract(length)?;
    let mut product = cable::extraction(&found, piece.provenance.clone());
    let named = NamedCable {
        name: session.name().into(),
        cable: Cable::Table(found.samples.table()),
        cells: None,
    };
    cable::attach_cables(&mut product, &[named])?;
    Ok(product)
}

fn open_and_short(
    title: &str,
    open: &Trace<rf::Reflection>,
    short: &Trace<rf::Reflection>,
    provenance: Provenance,
) -> Product {
    let mut product = Product::new(title, provenance.clone());
    let ends = [("open", open), ("short", short)].map(|(end, s11)| (end, s11.to_impedance()));
    let column = |table: Table, (end, z): &(&str, Trace<Impedance>)| {
        table.complex(&format!("z_{end}"), z.values())
    };
    product.table = Some(ends.iter().fold(Table::over(open.grid()), column));
    for (end, z) in &ends {
        product.attach(
            end,
            impedance::plain(&format!("Far end {end}"), z, &[], provenance.clone()),
        );
    }
    product
}
