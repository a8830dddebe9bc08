//! The contents of measurement files: as tables, as Touchstone, and overlaid in a plot.

mod overlay;

use overlay::parameters;
pub(crate) use overlay::{Plotted, View, overlay};

use super::{Format, Report, impedance};
use crate::formats::{Data, Document, Quantity, Table, touchstone};
use crate::rf::{Complex, Matrix2, Provenance, Trace, Transfer, Transmission, TwoPort, decibels};
use crate::scenario::Measurement;

/// Any data as a table, a plot and, where it has S-parameters, Touchstone.
pub(crate) fn report(title: &str, data: &Data, provenance: Provenance) -> Report {
    converted(title, &Measurement::new(title, data.clone(), provenance))
}

/// As [`report`], keeping the further columns of a file.
pub(crate) fn converted(title: &str, measurement: &Measurement) -> Report {
    let (document, provenance) = (&measurement.document, measurement.provenance.clone());
    let data = &document.data;
    let mut report = match data {
        Data::Impedance(z) => impedance::plain(title, z, &[], provenance),
        Data::Reflection(gamma) => impedance::plain(title, &gamma.to_impedance(), &[], provenance),
        _ => {
            let mut report = Report::new(title, provenance);
            report.say(format!("Sweep: {}", data.grid()));
            report.set("points", data.grid().points());
            report.set("band", data.grid().band());
            report
        }
    };
    report
        .summary
        .insert(0, format!("Holds: {}", data.describe()));
    report.set("kind", kind(data));
    let comments = [title.to_owned()];
    report.texts = match (data, document.reflection()) {
        (Data::TwoPort(s), _) => vec![(Format::S2p, touchstone::write_two_port(s, &comments))],
        (Data::Transmission(s21), _) => vec![transmission_alone(title, s21)],
        (_, Ok(gamma)) => vec![(Format::S1p, touchstone::write_one_port(&gamma, &comments))],
        _ => Vec::new(),
    };
    report.table = Some(table(document));
    let plotted = Plotted {
        label: String::new(),
        document,
        provenance: &measurement.provenance,
    };
    report.figure = overlay(title, &[plotted], &[View::Bode]).ok();
    report
}

/// S21 as a two-port file, in the way that analyzers save one: what was not measured is zero.
pub(super) fn transmission_alone(title: &str, s21: &Trace<Transmission>) -> (Format, String) {
    let zero = Complex::ZERO;
    let matrices = s21
        .values()
        .iter()
        .map(|&s21| Matrix2::new(zero, zero, s21, zero));
    let two_port = TwoPort::new(s21.grid().clone(), matrices.collect()).expect("a trace is finite");
    let comments = [
        title,
        "Only S21 was measured; the other parameters are written as zero.",
    ];
    (
        Format::S2p,
        touchstone::write_two_port(&two_port, &comments.map(String::from)),
    )
}

/// The kind of data, as the JSON summary names it.
pub(crate) fn kind(data: &Data) -> &'static str {
    match data {
        Data::Impedance(_) => "impedance",
        Data::Reflection(_) => "reflection",
        Data::TwoPort(_) => "two-port",
        Data::Transmission(_) => "transmission",
        Data::Transfer(_) => "transfer",
        Data::Magnitude { .. } => "magnitude",
    }
}

fn table(document: &Document) -> Table {
    // Between other ends than 50 ohm, S21 is not twice H, and only the file knows what it is.
    let channel = |h: &Trace<Transfer>| match document.extra("s21_db") {
        Some(s21_db) => Table::channel_with(h, s21_db.iter().copied()),
        None => Table::channel(h, 2.0),
    };
    let (table, made): (Table, &[&str]) = match &document.data {
        Data::Impedance(z) => (Table::impedance(z), &["z_re", "z_im"]),
        Data::Reflection(gamma) => (
            Table::impedance(&gamma.to_impedance()).complex("s11", gamma.values()),
            &["z_re", "z_im", "s11_re", "s11_im"],
        ),
        Data::TwoPort(s) => {
            let add = |table: Table, (name, values): (&str, Vec<Complex>)| {
                table.complex(&name.to_lowercase(), &values)
            };
            (
                parameters(s).into_iter().fold(Table::over(s.grid()), add),
                &[],
            )
        }
        Data::Transmission(s21) => (channel(&s21.to_transfer()), CHANNEL),
        Data::Transfer(h) => (channel(h), CHANNEL),
        Data::Magnitude {
            quantity,
            grid,
            values,
        } => {
            let name = match quantity {
                Quantity::Impedance => "z_abs",
                Quantity::Admittance => "y_abs",
                Quantity::Reflection => "s11_db",
                Quantity::Transmission => "s21_db",
                Quantity::Transfer => "h_db",
            };
            let cell = |&value: &f64| {
                if name.ends_with("db") {
                    decibels(value.into())
                } else {
                    value
                }
            };
            return Table::over(grid).numbers(name, values.iter().map(cell));
        }
    };
    let further = document
        .extras
        .iter()
        .filter(|(name, _)| !made.contains(&name.as_str()));
    further.fold(table, |table, (name, values)| {
        table.numbers(name, values.iter().copied())
    })
}

const CHANNEL: &[&str] = &["h_re", "h_im", "h_db", "h_deg", "s21_db"];
