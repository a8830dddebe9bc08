//! A result as other programs see it.

use std::path::Path;

use super::{Report, cable};
use crate::formats::Cells;
use crate::network::NamedCable;
use crate::rf::Provenance;
use crate::scenario::Error;

/// A result in each form that the command line gives it in: a summary, JSON, columns, plots and
/// files, all with the marks of its provenance.
///
/// The names of the columns and the keys of the JSON are as stable as the command line's. The
/// wording of the summary and the look of the plots may change.
///
/// ```
/// use mainsbench::network::Ends;
/// use mainsbench::report::Output;
/// use mainsbench::scenario::Resolver;
///
/// let tee = Resolver::default().scenario("tee")?;
/// let output = Output::prediction(&tee.between(Ends::new("A", "C"))?)?;
/// assert!(output.render("csv")?.starts_with(b"frequency_hz,h_re,h_im"));
/// # Ok::<(), mainsbench::scenario::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Output(pub(super) Report);

/// The values under one heading of an [`Output`]'s table.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Column {
    /// NaN stands for an empty cell, and a flag is 1 or 0.
    Numbers(Vec<f64>),
    /// Names, as of nodes.
    Text(Vec<String>),
}

impl Output {
    /// What it is of, in one line.
    pub fn title(&self) -> &str {
        &self.0.title
    }

    /// What a command prints for a person.
    pub fn summary(&self) -> String {
        self.0.summary_text()
    }

    /// What a command prints with `--json`.
    pub fn json(&self) -> String {
        self.0.summary_json().to_string()
    }

    /// What it and all its parts rest on.
    pub fn provenance(&self) -> Provenance {
        self.0.whole_provenance()
    }

    /// The columns of its CSV after their headings, without `simulated`. There may be none.
    pub fn columns(&self) -> Vec<(String, Column)> {
        let table = self.0.table.clone().unwrap_or_default();
        let column = |cells| match cells {
            Cells::Numbers(values) => Column::Numbers(values),
            Cells::Text(values) => Column::Text(values),
        };
        let columns = table.marked(&self.0.provenance).into_columns();
        columns.map(|(name, it)| (name, column(it))).collect()
    }

    /// Each further result after its key, with the mark and the warnings of the whole.
    pub fn parts(&self) -> Vec<(String, Self)> {
        let whole = self.0.whole_provenance().as_remarks();
        let part = |(key, part): &(String, Report)| {
            let mut part = part.clone();
            part.provenance.join(&whole);
            (key.clone(), Self(part))
        };
        self.0.parts.iter().map(part).collect()
    }

    /// The extensions, such as `csv` and `png`, of the files that it can be written as.
    pub fn extensions(&self) -> Vec<&'static str> {
        let formats = self.0.formats().into_iter();
        formats.map(|format| format.extension()).collect()
    }

    /// The contents of a file with this extension, for
    /// [`write_atomically`](crate::formats::write_atomically).
    pub fn render(&self, extension: &str) -> Result<Vec<u8>, Error> {
        let name = format!("report.{extension}");
        let contents = self.0.render_for(Path::new(&name));
        contents.map_err(|error| Error::Method(error.to_string()))
    }

    /// The same with a further form, `toml`: a file of `cable` for a network to include.
    pub fn with_cable(mut self, cable: NamedCable) -> Result<Self, Error> {
        cable::attach_cables(&mut self.0, &[cable])?;
        Ok(self)
    }
}
