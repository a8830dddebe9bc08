//! Touchstone 1 and 2.
//!
//! [`read`](super::read) reads these files; the functions here write them.

pub(super) mod four_port;
mod header;
mod marks;
mod records;
mod scan;
#[cfg(test)]
mod tests;
mod waves;
mod write;

pub(crate) use marks::{SIMULATED, marked, marks_in, under_marks, unreliable_comment};
pub use write::{write_four_port, write_one_port, write_two_port};

use self::header::{Notation, OptionLine, Parameter};
use self::scan::Scan;
use super::document::{invalid, placeholders};
use super::order::{Ordered, Rows, WAVE_NOISE};
use super::{Data, Document, Error, Quantity, ReadOptions};
use crate::rf::{Matrix2, TwoPort};

/// The number of ports that an extension such as `s2p` names.
fn ports_of(extension: &str) -> Option<usize> {
    let inner = extension.strip_prefix(['s', 'z', 'y', 'h', 'g'])?;
    inner.strip_suffix('p')?.parse().ok()
}

/// Whether `text` is meant as Touchstone. The extension, in lower case, only lowers the proof needed.
pub(super) fn recognises(text: &str, extension: &str) -> bool {
    let lines = text
        .lines()
        .map(|line| line.split('!').next().unwrap_or_default().trim());
    let mut lines = lines.filter(|line| !line.is_empty());
    let first = lines.next().unwrap_or_default();
    if extension == "ts" || ports_of(extension).is_some() {
        let has_heading = first.starts_with(|c: char| c.is_alphabetic() || c == '"');
        return !has_heading || lines.take(100).any(|line| line.starts_with('#'));
    }
    // A table may start with a `#` comment, so here the option line must be explicit.
    let explicit = first.strip_prefix('#').is_some_and(|words| {
        words.split_whitespace().count() >= 3 && OptionLine::parse(words).is_ok()
    });
    explicit
        || first
            .get(..9)
            .is_some_and(|start| start.eq_ignore_ascii_case("[version]"))
}

pub(super) fn parse(text: &str, extension: &str, options: &ReadOptions) -> Result<Document, Error> {
    let mut notes = Vec::new();
    let scan = Scan::new(text, &mut notes)?;
    let ports = records::port_count(&scan, ports_of(extension), &mut notes)?;
    let records = records::split(&scan, ports, &mut notes)?;
    let picked = pick(ports, &options.ports, &mut notes)?;
    let converter = waves::Converter::new(&scan, ports, &picked, records.len(), &mut notes)?;
    let rows = rows(&scan, &records, &converter)?;
    let quantity = match scan.options.parameter {
        Parameter::Z if ports == 1 => Quantity::Impedance,
        Parameter::Y if ports == 1 => Quantity::Admittance,
        _ if ports == 1 => one_port_quantity(&scan, options)?,
        _ => Quantity::Reflection,
    };
    let is_wave = !matches!(quantity, Quantity::Impedance | Quantity::Admittance);
    let noise = if is_wave { WAVE_NOISE } else { 0.0 };
    let Ordered { grid, values, .. } = rows.order(noise, &mut notes)?;
    let zeros = converter.zeros(&records);
    let in_db = scan.options.notation == Notation::DecibelAngle;
    let data = if let [port] = picked[..] {
        match (zeros[0], ports) {
            (true, 2..) => return Err(placeholders::not_measured(&format!("S{0}{0}", port + 1))),
            // An ideal load is zero too, and so in dB is an ideal open.
            (true, _) if !scan.simulated => notes.push(
                "it is zero at every frequency: that is an ideal standard, or was not measured"
                    .into(),
            ),
            _ => {}
        }
        Data::complex(quantity, grid, values)?
    } else {
        let matrices = values
            .as_chunks()
            .0
            .iter()
            .map(|&[a, b, c, d]| Matrix2::new(a, b, c, d));
        let both = TwoPort::new(grid, matrices.collect()).map_err(invalid)?;
        placeholders::cleared(
            Data::TwoPort(both),
            std::array::from_fn(|at| zeros[at]),
            in_db,
        )?
    };
    let mut document = Document::new(data, notes);
    document.reference_ohms = converter.reference_ohms();
    let taken: Vec<String> = picked.iter().map(|port| (port + 1).to_string()).collect();
    document.reading = format!(
        "read {} from Touchstone, port {} of {ports}",
        document.contents(),
        taken.join(" and ")
    );
    mark(&mut document, &scan);
    Ok(document)
}

/// The picked values at each frequency.
fn rows(
    scan: &Scan<'_>,
    records: &[records::Record<'_>],
    converter: &waves::Converter<'_>,
) -> Result<Rows, Error> {
    let (mut rows, mut values) = (Rows::default(), Vec::new());
    for (index, record) in records.iter().enumerate() {
        converter.convert(index, &record.numbers[1..], &mut values);
        rows.push(
            record.line,
            scan.options.unit.to_hz(record.numbers[0]),
            &values,
        )?;
    }
    Ok(rows)
}

/// Gives `document` the marks in the file's comments.
fn mark(document: &mut Document, scan: &Scan<'_>) {
    document.simulated = scan.simulated;
    for (name, bands) in [
        ("above_floor", &scan.below_floor),
        ("reliable", &scan.unreliable),
    ] {
        if !bands.is_empty() {
            let column = marks::reliable_column(document.data.grid(), bands.clone());
            document.extras.push((name.into(), column));
        }
    }
}

/// The ports to keep, from 0.
pub(super) fn pick(
    ports: usize,
    asked: &[usize],
    notes: &mut Vec<String>,
) -> Result<Vec<usize>, Error> {
    match *asked {
        // A command may read one-port and two-port files under the same flags.
        _ if ports == 1 => return Ok(vec![0]),
        [] if ports > 2 => notes.push(format!(
            "it has {ports} ports, of which 1 and 2 were taken; choose others with --ports"
        )),
        [] => {}
        [a] if (1..=ports).contains(&a) => return Ok(vec![a - 1]),
        [a, b] if a != b && asked.iter().all(|port| (1..=ports).contains(port)) => {
            return Ok(vec![a - 1, b - 1]);
        }
        _ => {
            return Err(Error::unsuitable(format!(
                "it has {ports} ports; give --ports one of them, or two different ones, like 1,2"
            )));
        }
    }
    Ok(vec![0, 1])
}

/// Analyzers save any one trace as `.s1p`, and say which only in a comment.
fn one_port_quantity(scan: &Scan<'_>, options: &ReadOptions) -> Result<Quantity, Error> {
    let names = |parameters: [&str; 2]| {
        let named = |comment: &&str| {
            parameters
                .iter()
                .any(|p| comment.to_uppercase().contains(p))
        };
        scan.comments.iter().any(named)
    };
    match options.quantity {
        _ if names(["S11", "S22"]) && !names(["S21", "S12"]) => Ok(Quantity::Reflection),
        Some(quantity @ (Quantity::Reflection | Quantity::Transmission)) => Ok(quantity),
        _ if names(["S21", "S12"]) && !names(["S11", "S22"]) => Err(Error::ambiguous(
            "it is a one-port file, but its comments name S21 or S12; give --quantity transmission, or --quantity reflection",
        )),
        _ => Ok(Quantity::Reflection),
    }
}
