//! Reading four ports.

use super::scan::Scan;
use super::{mark, ports_of, records, rows, waves};
use crate::formats::document::invalid;
use crate::formats::order::{Ordered, WAVE_NOISE};
use crate::formats::{Data, Document, Error, ReadOptions};
use crate::rf::quantity::counted;
use crate::rf::{FourPort, TwoPort};

/// The ports that `options` name, or else the four of the file, and a document that carries the
/// file's notes and marks.
pub(in crate::formats) fn parse(
    text: &str,
    extension: &str,
    options: &ReadOptions,
) -> Result<(FourPort, Document), Error> {
    let mut notes = Vec::new();
    let scan = Scan::new(text, &mut notes)?;
    let ports = records::port_count(&scan, ports_of(extension), &mut notes)?;
    let picked: Vec<usize> = match options.ports.is_empty() {
        true => (0..ports).collect(),
        false => options
            .ports
            .iter()
            .map(|port| port.wrapping_sub(1))
            .collect(),
    };
    if picked.len() != 4 || (0..ports).filter(|port| picked.contains(port)).count() != 4 {
        return Err(Error::unsuitable(format!(
            "it has {}, and four different ones are needed: live and neutral at the sender, then at the receiver",
            counted(ports, "port")
        )));
    }
    let records = records::split(&scan, ports, &mut notes)?;
    let converter = waves::Converter::new(&scan, ports, &picked, records.len(), &mut notes)?;
    let zeros = converter.zeros(&records);
    if let Some((row, column)) = [(2, 0), (2, 1), (3, 0), (3, 1)]
        .into_iter()
        .find(|(i, j)| zeros[4 * i + j])
    {
        let [row, column] = [row, column].map(|at| picked[at] + 1);
        notes.push(format!("its S{row}{column} is zero at every frequency; if that was not measured, the streams are wrong"));
    }
    let Ordered { grid, values, .. } =
        rows(&scan, &records, &converter)?.order(WAVE_NOISE, &mut notes)?;
    let matrices = values.as_chunks().0.as_chunks().0.to_vec();
    let four_port = FourPort::new(grid.clone(), matrices).map_err(invalid)?;
    let forward = TwoPort::new(grid, four_port.forward().collect()).map_err(invalid)?;
    let mut document = Document::new(Data::TwoPort(forward), notes);
    mark(&mut document, &scan);
    Ok((four_port, document))
}
