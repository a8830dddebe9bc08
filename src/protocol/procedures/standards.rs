//! The calibration that a procedure starts with: its standards, and their checks.

use super::Layout;
use crate::calibration::{self, ErrorTerms, Kit, Standard};
use crate::instrument::{Connection, Hookup, Method, Mode, Parameter, Port};
use crate::protocol::check::{Reading, Verdict};
use crate::protocol::corrector::{THRU, reflection_at, standard_id};
use crate::protocol::derive::Basis;
use crate::protocol::run::Run;
use crate::protocol::{Correction, Error, Event, Fault, Mains, Place, Role, Step, steps_of};
use crate::rf::quantity::{self, Unit, significant};
use crate::rf::statistics::{median, percentile};
use crate::rf::{Complex, Corrected, Trace};
use crate::session::Session;

pub(super) const CHECK: &str = "check";
/// Enough sweeps to know their noise, where they only serve a check.
const CHECK_REPEATS: u32 = 2;
/// No passive port has a source match above 1; a load in the place of another standard gives 3.
const IMPOSSIBLE_MATCH: f64 = 1.2;
/// The short lies twice as far from the open as the load does, or half as far if those two are
/// exchanged. Under this ratio it was no short at all.
const NEARLY_ALIKE: f64 = 0.2;
/// A thru that passes less than this fraction of what a reflection returns is not connected.
const FAINT_THRU: f64 = 0.01;

/// The kind of calibration that the instrument makes for sweeps in `mode`.
pub(in crate::protocol) fn method_for(mode: &Mode) -> Method {
    match mode.parameters() {
        [Parameter::S11] => Method::OnePort,
        [Parameter::S21] => Method::Thru,
        _ => Method::TwoPort,
    }
}

/// Whether a procedure that measures only S11 can use `correction`.
pub(super) fn is_one_port(correction: Correction) -> bool {
    use Correction::*;
    matches!(correction, None | AsFound | Host | Instrument)
}

/// `wanted`, with `Host` made the fullest correction that the parameters of `mode` allow.
pub(super) fn fullest(wanted: Correction, mode: &Mode) -> Correction {
    use Parameter::{S11, S21};
    match mode.parameters() {
        _ if wanted != Correction::Host => wanted,
        [S11] => Correction::Host,
        [S21] => Correction::Thru,
        [S11, S21] | [S21, S11] => Correction::OnePath,
        _ => Correction::Solt,
    }
}

/// The standards, and then the check on the last of them. They go `at` the coupler, the socket or
/// the couplers, or else on the bare leads.
pub(super) fn steps(layout: &Layout<'_>, at: Place) -> Vec<Step> {
    let one_port = Method::OnePort.connections();
    let connections = match layout.plan.correction {
        Correction::None | Correction::AsFound => return Vec::new(),
        Correction::Instrument => method_for(layout.mode).connections().to_vec(),
        Correction::Host => one_port.to_vec(),
        Correction::Thru => vec![Connection::Thru],
        Correction::OnePath => [one_port, &[Connection::Thru]].concat(),
        Correction::Solt => Method::TwoPort.connections().to_vec(),
    };
    let step = |connection| step(connection, at, layout.kit);
    let mut steps: Vec<Step> = connections.iter().copied().map(step).collect();
    let checked = connections.last().filter(|_| !layout.plan.skip_check);
    steps.extend(checked.map(|&connection| Step {
        id: CHECK.into(),
        title: "Calibration check".into(),
        role: Role::Check(connection),
        ..step(connection)
    }));
    steps
}

/// The step that puts one standard on.
pub(super) fn step(connection: Connection, at: Place, kit: &Kit) -> Step {
    let (id, role) = (standard_id(connection), Role::Standard(connection));
    let new = |title: &str, hookup| Step::new(&id, title, role, hookup, Mains::Off);
    let Connection::Reflect(port, standard) = connection else {
        return match at {
            Place::Couplers => new("Couplers back to back", Hookup::Couplers)
                .asking("Join the mains sides of the two couplers, with neither on the mains."),
            _ => new("Thru", Hookup::Thru)
                .asking("Join the leads of port 1 and port 2 with the thru."),
        };
    };
    let (title, name) = (
        ["Open", "Short", "Load"][standard as usize],
        name(standard, kit),
    );
    match at {
        Place::Coupler => new(title, Hookup::Standard(standard)).asking(format!(
            "Put the {name} on the appliance side of the coupler."
        )),
        Place::Couplers => {
            let number = port as u8;
            new(
                &format!("{title}, coupler {number}"),
                Hookup::Coupler(port, standard),
            )
            .asking(format!(
                "Put the {name} on the mains side of one of the couplers: that of port {number}."
            ))
        }
        Place::Socket => new(title, Hookup::Socket(standard))
            .asking(format!("Put the {name} into the appliance's socket.")),
        _ => {
            let number = port as u8;
            new(
                &format!("{title}, port {number}"),
                Hookup::Port(port, standard),
            )
            .asking(format!(
                "Put the {name} on the end of the lead of port {number}."
            ))
        }
    }
}

/// A standard with its values in `kit`, since no check can tell that another one was taken.
fn name(standard: Standard, kit: &Kit) -> String {
    let (name, values) = match standard {
        Standard::Open => ("OPEN".into(), vec![(kit.open.c, Unit::Farad)]),
        Standard::Short => (
            "SHORT".into(),
            vec![(kit.short.r, Unit::Ohm), (kit.short.l, Unit::Henry)],
        ),
        Standard::Load => (
            format!("{} LOAD", quantity::format(kit.load.r, Unit::Ohm)),
            vec![(kit.load.l, Unit::Henry)],
        ),
    };
    let given = values.into_iter().filter(|&(value, _)| value != 0.0);
    let given: Vec<_> = given
        .map(|(value, unit)| quantity::format(value, unit))
        .collect();
    match given.is_empty() {
        true => name,
        false => format!("{name} ({})", given.join(", ")),
    }
}

pub(super) async fn acquire(run: &mut Run<'_>, step: &Step, attempt: u32) -> Result<(), Error> {
    match step.role {
        Role::Standard(connection) if run.plan.correction == Correction::Instrument => {
            // The instrument keeps what it measures to itself, so slips need sweeps of our own.
            run.repeat(step, attempt, CHECK_REPEATS).await?;
            let progress = &mut |done| run.operator.tell(Event::Progress(done));
            Ok(run.analyzer.measure_standard(connection, progress).await?)
        }
        Role::Check(_) => run.repeat(step, attempt, CHECK_REPEATS).await,
        _ => run.repeat(step, attempt, run.baseline_repeats()).await,
    }
}

pub(super) fn check_standard(basis: &Basis<'_>, connection: Connection) -> Result<Verdict, Error> {
    match connection {
        Connection::Reflect(port, standard) => check_reflect(basis, port, standard),
        Connection::Thru => check_thru(basis),
    }
}

fn check_reflect(basis: &Basis<'_>, port: Port, standard: Standard) -> Result<Verdict, Error> {
    let read = |standard| {
        let id = standard_id(Connection::Reflect(port, standard));
        Reading::of(&basis.sweeps.required(&id, reflection_at(port))?)
    };
    let alike = |earlier: Standard, later: Standard| {
        let cause = match earlier {
            Standard::Open => ", or nothing is connected",
            _ => "",
        };
        format!(
            "the {later} reads the same as the {earlier}: the same standard was measured twice{cause}"
        )
    };
    let this = read(standard)?;
    for earlier in Standard::ALL.into_iter().take_while(|&s| s != standard) {
        if read(earlier)?.same_connection(&this) {
            let message = alike(earlier, standard);
            return Ok(Verdict::fatal(Fault::SameStandard, message));
        }
    }
    if standard != Standard::Load {
        return Ok(Verdict::passed(""));
    }
    let terms = match basis.sweeps.error_terms(&basis.kit, port) {
        Err(Error::Calibration(calibration::Error::AlikeStandards { first, second, .. })) => {
            return Ok(Verdict::fatal(Fault::SameStandard, alike(first, second)));
        }
        terms => terms?,
    };
    let source_match = typical_size(terms.terms()[1]);
    if source_match <= IMPOSSIBLE_MATCH || could_be_voltage_over_current(&terms) {
        return Ok(Verdict::passed(""));
    }
    // A bare port reads nearly like the open, though not within noise of it.
    let (open, short) = (read(Standard::Open)?, read(Standard::Short)?);
    if median(open.distances(&short)) < NEARLY_ALIKE * median(open.distances(&this)) {
        let message = alike(Standard::Open, Standard::Short);
        return Ok(Verdict::fatal(Fault::SameStandard, message));
    }
    Ok(Verdict::fatal(
        Fault::WrongStandard,
        format!(
            "a wrong standard was measured: these readings need a source match of {source_match:.1}, and no port has one above 1. The load and another standard were probably exchanged"
        ),
    ))
}

/// An impedance test set reads k·V/I with an unknown complex k, and the source match of the
/// reflection m that is made of it can have any size. Whatever k is, no passive load gives
/// V/I = 0 or ∞ but on the edge of passivity, so neither m = -1 nor m = 1 corrects to a lossy load.
fn could_be_voltage_over_current(terms: &ErrorTerms) -> bool {
    let [e00, e11, tracking] = terms.terms().map(Trace::values);
    let nearest = (0..e00.len()).map(|i| {
        let corrected = |m: f64| ((m - e00[i]) / (tracking[i] + e11[i] * (m - e00[i]))).norm();
        corrected(1.0).min(corrected(-1.0))
    });
    median(nearest) * IMPOSSIBLE_MATCH >= 1.0
}

fn typical_size<K>(trace: &Trace<K>) -> f64 {
    median(trace.values().iter().map(|value| value.norm()))
}

fn check_thru(basis: &Basis<'_>) -> Result<Verdict, Error> {
    let terms = basis.sweeps.error_terms(&basis.kit, Port::One);
    let returned = terms.map_or(0.0, |terms| typical_size(terms.terms()[2]));
    for parameter in [Parameter::S21, Parameter::S12] {
        let sweeps = basis.sweeps.of(THRU, parameter);
        let Some(first) = sweeps.first() else {
            continue;
        };
        let floor = (3.0 * Reading::of(&sweeps)?.noise()).max(FAINT_THRU * returned);
        if typical_size(first) <= floor || first.values().contains(&Complex::ZERO) {
            let message = format!("{parameter} shows no signal: the thru is missing");
            return Ok(Verdict::fatal(Fault::MissingThru, message));
        }
    }
    Ok(Verdict::passed(""))
}

/// How far the fresh sweep of the last standard is, once corrected, from that standard's definition.
fn residual(basis: &Basis<'_>, connection: Connection) -> Result<Trace<Corrected>, Error> {
    let corrected = basis.corrected(CHECK)?;
    let read = match connection {
        Connection::Reflect(..) => corrected.reflection().map(Trace::reinterpret::<Corrected>),
        Connection::Thru => corrected.transmission().map(Trace::reinterpret),
    };
    let read = read.ok_or_else(|| Error::lost(basis.sweeps.session(), "its calibration check"))?;
    let error = |(hz, value): (f64, Complex)| match connection {
        Connection::Reflect(_, standard) => value - basis.kit.reflection(standard, hz),
        Connection::Thru => value - basis.kit.thru(hz).m21,
    };
    Ok(Trace::new(
        read.grid().clone(),
        read.iter().map(error).collect(),
    )?)
}

pub(super) fn check_calibration(
    basis: &Basis<'_>,
    connection: Connection,
) -> Result<Verdict, Error> {
    let (name, noise) = match connection {
        Connection::Reflect(_, standard) => (
            standard.to_string(),
            Reading::of(&basis.reflections(CHECK)?)?.noise(),
        ),
        Connection::Thru => {
            let raw = basis.sweeps.required(CHECK, Parameter::S21)?;
            let signal = typical_size(&raw[0]).max(f64::MIN_POSITIVE);
            (THRU.into(), Reading::of(&raw)?.noise() / signal)
        }
    };
    let error = percentile(
        residual(basis, connection)?
            .values()
            .iter()
            .map(|e| e.norm()),
        0.9,
    );
    let limit = basis.plan.tolerances.calibration_check;
    let summary = format!(
        "swept again, the {name} reads within {} of its value at nine points in ten, and {limit} is allowed",
        significant(error, 2)
    );
    Ok(match error <= limit + 3.0 * noise.min(0.1) {
        true => Verdict::passed(summary),
        false => Verdict::doubtful(
            Fault::CalibrationCheck,
            format!(
                "the calibration check failed: {summary}. A wrong standard is on, a contact is loose, or the bench has changed since it was calibrated"
            ),
        ),
    })
}

/// The error at each frequency in the finished calibration check of `session`.
pub(crate) fn calibration_error(session: &Session) -> Result<Trace<Corrected>, Error> {
    let basis = Basis::finished(session)?;
    let checked = steps_of(session).iter().find_map(|step| match step.role {
        Role::Check(connection) => Some(connection),
        _ => None,
    });
    let connection = checked.ok_or_else(|| Error::lacks(session, "has no calibration"))?;
    residual(&basis, connection)
}
