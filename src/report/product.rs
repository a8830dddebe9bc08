//! A command's result in every form that it can be written in.

use std::path::Path;

use serde_json::{Map, Value, json};

use super::{Figure, html, plot};
use crate::formats::Table;
use crate::formats::touchstone::{self, SIMULATED};
use crate::rf::{Band, Doubt, DoubtKind, Grid, Provenance};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    Csv,
    Json,
    S1p,
    S2p,
    Svg,
    Png,
    Html,
    /// Any other kind, by its extension, that a product carries in [`Product::texts`].
    Text(&'static str),
}

impl Format {
    /// What a product with a table and a figure can be written as.
    pub const PLAIN: [Self; 5] = [Self::Csv, Self::Json, Self::Svg, Self::Png, Self::Html];
    pub const ONE_PORT: [Self; 6] = [
        Self::Csv,
        Self::S1p,
        Self::Json,
        Self::Svg,
        Self::Png,
        Self::Html,
    ];
    pub const TWO_PORT: [Self; 6] = [
        Self::Csv,
        Self::S2p,
        Self::Json,
        Self::Svg,
        Self::Png,
        Self::Html,
    ];
    pub const ALL: [Self; 7] = [
        Self::Csv,
        Self::S1p,
        Self::S2p,
        Self::Json,
        Self::Svg,
        Self::Png,
        Self::Html,
    ];

    pub fn extension(self) -> &'static str {
        match self {
            Self::Csv => "csv",
            Self::Json => "json",
            Self::S1p => "s1p",
            Self::S2p => "s2p",
            Self::Svg => "svg",
            Self::Png => "png",
            Self::Html => "html",
            Self::Text(extension) => extension,
        }
    }

    /// The one of `formats` that the extension of `path` names.
    pub fn of(path: &Path, formats: &[Self]) -> Option<Self> {
        let extension = path.extension()?;
        formats
            .iter()
            .copied()
            .find(|format| extension.eq_ignore_ascii_case(format.extension()))
    }
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error("this result has no such form; it can be written as {0}")]
    NoSuchForm(String),
    #[error("the plot cannot be drawn: {0}")]
    Drawing(String),
}

#[derive(Debug, Clone)]
pub(crate) struct Product {
    pub title: String,
    /// Lines for a person.
    pub summary: Vec<String>,
    /// The same for a script: what `--json` prints.
    pub json: Map<String, Value>,
    /// What the table, the figure and the texts rest on. Every mark and warning is written from
    /// it, and from that of the parts.
    pub provenance: Provenance,
    pub table: Option<Table>,
    pub figure: Option<Figure>,
    /// Ready-made files: Touchstone as [`Format::S1p`] or [`Format::S2p`], or any [`Format::Text`].
    pub texts: Vec<(Format, String)>,
    /// Further results. They follow in the summary, the plot and the page, and stand in the JSON
    /// under their key.
    pub parts: Vec<(String, Product)>,
}

impl Product {
    pub fn new(title: impl Into<String>, provenance: Provenance) -> Self {
        Self {
            title: title.into(),
            summary: Vec::new(),
            json: Map::new(),
            provenance,
            table: None,
            figure: None,
            texts: Vec::new(),
            parts: Vec::new(),
        }
    }

    /// Adds warnings that mark no point as unreliable.
    pub fn warn(&mut self, kind: DoubtKind, messages: impl IntoIterator<Item = String>) {
        let remarks = messages.into_iter().map(|text| Doubt::remark(kind, text));
        self.provenance.doubt(remarks);
    }

    /// What this result and all its parts rest on.
    pub fn whole_provenance(&self) -> Provenance {
        let parts = self.parts.iter().map(|(_, part)| part.whole_provenance());
        parts.fold(self.provenance.clone(), |whole, part| whole.and(&part))
    }

    /// Offers the text of `other` in `format`, with its marks, as a form of this result too.
    pub fn borrow_text(&mut self, other: &Product, format: Format) {
        self.texts
            .extend(other.text(format).map(|text| (format, text)));
    }

    /// The frequencies at which this result, apart from its parts, is not reliable.
    pub(super) fn unreliable(&self) -> Vec<Band> {
        let hz = self.table.as_ref().and_then(|it| it.column("frequency_hz"));
        match hz.map(|hz| Grid::new(hz.to_vec())) {
            Some(Ok(grid)) => self.provenance.unreliable_bands(&grid),
            _ => self.provenance.doubted_bands(),
        }
    }

    /// The lines that stand under the title in every form that a person reads.
    pub(super) fn marks(&self, simulated: bool) -> Vec<String> {
        let bands = self.unreliable();
        let doubted =
            (!bands.is_empty()).then(|| format!("NOT RELIABLE at {}", Band::list(&bands)));
        simulated
            .then(|| SIMULATED.into())
            .into_iter()
            .chain(doubted)
            .collect()
    }

    /// Adds a line to the summary.
    pub fn say(&mut self, line: impl Into<String>) {
        self.summary.push(line.into());
    }

    /// Adds a member to the JSON summary.
    pub fn set(&mut self, key: &str, value: impl serde::Serialize) {
        self.json.insert(
            key.into(),
            serde_json::to_value(value).unwrap_or(Value::Null),
        );
    }

    /// Adds a further result.
    pub fn attach(&mut self, key: &str, part: Product) {
        self.parts.push((key.into(), part));
    }

    fn is_simulated(&self) -> bool {
        self.whole_provenance().is_simulated()
    }

    pub fn summary_text(&self) -> String {
        let marks = self.marks(self.is_simulated());
        let marks: String = marks.iter().map(|mark| format!("\n  {mark}")).collect();
        format!("{}{marks}{}", self.title, self.summary_body())
    }

    fn summary_body(&self) -> String {
        let own = self.summary.iter().map(|line| format!("\n  {line}"));
        let parts = self
            .parts
            .iter()
            .map(|(_, part)| format!("\n\n{}{}", part.title, part.summary_body()));
        own.chain(parts).collect()
    }

    pub fn summary_json(&self) -> Value {
        let mut object = self.members(false);
        let whole = self.whole_provenance();
        let doubt =
            |it: &Doubt| json!({"kind": it.kind(), "message": it.to_string(), "bands": it.bands()});
        object.insert("simulated".into(), whole.is_simulated().into());
        object.insert("warnings".into(), whole.warnings().into());
        object.insert("doubts".into(), whole.doubts().iter().map(doubt).collect());
        object.insert("sources".into(), whole.sources().into());
        object.into()
    }

    fn members(&self, with_data: bool) -> Map<String, Value> {
        let mut object = self.json.clone();
        if let Some(table) = self.table.as_ref().filter(|_| with_data) {
            let table = table.clone().marked(&self.provenance);
            object.insert("data".into(), table.to_json());
        }
        object.extend(
            self.parts
                .iter()
                .map(|(key, part)| (key.clone(), part.members(with_data).into())),
        );
        object
    }

    /// The formats that this result can be written in.
    pub fn formats(&self) -> Vec<Format> {
        let mut formats: Vec<Format> = self.table.iter().map(|_| Format::Csv).collect();
        formats.extend(self.texts.iter().map(|(format, _)| format));
        formats.push(Format::Json);
        if self.whole_figure().is_some() {
            formats.extend([Format::Svg, Format::Png]);
        }
        formats.push(Format::Html);
        formats
    }

    /// The result in the format that the extension of `path` names.
    pub fn render_for(&self, path: &Path) -> Result<Vec<u8>, Error> {
        self.render(Format::of(path, &self.formats()).ok_or_else(|| self.no_such_form())?)
    }

    /// CSV, or the result's own text if it has no table.
    pub fn render_for_pipe(&self) -> Result<Vec<u8>, Error> {
        let text = self.texts.first().filter(|_| self.table.is_none());
        self.render(text.map_or(Format::Csv, |(format, _)| *format))
    }

    pub fn render(&self, format: Format) -> Result<Vec<u8>, Error> {
        let missing = || self.no_such_form();
        Ok(match format {
            Format::Csv => {
                let table = self.table.clone().ok_or_else(missing)?;
                let (rows, table) = (table.rows(), table.marked(&self.provenance));
                match self.is_simulated() {
                    true => table.flags("simulated", vec![true; rows]).to_csv(),
                    false => table.to_csv(),
                }
            }
            Format::Json => {
                let mut whole = self.summary_json();
                whole
                    .as_object_mut()
                    .into_iter()
                    .for_each(|object| object.extend(self.members(true)));
                format!("{whole}\n").into()
            }
            Format::Svg => self.svg()?.into(),
            Format::Png => plot::png(&self.svg()?).map_err(Error::Drawing)?,
            Format::Html => html::page(self).into(),
            _ => self.text(format).ok_or_else(missing)?.into(),
        })
    }

    /// A ready-made file, under the marks if its format has comments for them.
    fn text(&self, format: Format) -> Option<String> {
        let (_, text) = self.texts.iter().find(|(kind, _)| *kind == format)?;
        let provenance = self.whole_provenance().as_remarks().and(&self.provenance);
        Some(match format.extension().as_bytes() {
            [b's', b'0'..=b'9', b'p'] => touchstone::marked(text, &provenance),
            b"toml" => {
                let bands = provenance.marked_bands();
                touchstone::under_marks(text, "# ", provenance.is_simulated(), &bands)
            }
            _ => text.clone(),
        })
    }

    fn svg(&self) -> Result<String, Error> {
        let figure = self.whole_figure().ok_or_else(|| self.no_such_form())?;
        Ok(plot::svg(&figure, &self.marks(self.is_simulated())))
    }

    /// This result's own figure, shaded where it is not reliable.
    pub(super) fn shaded_figure(&self) -> Option<Figure> {
        Some(self.figure.clone()?.doubted(&self.unreliable()))
    }

    /// This result's figure, with the panels of its parts below.
    fn whole_figure(&self) -> Option<Figure> {
        let parts = self
            .parts
            .iter()
            .filter_map(|(_, part)| part.whole_figure());
        self.shaded_figure()
            .into_iter()
            .chain(parts)
            .reduce(|mut whole, mut part| {
                if let Some(first) = part
                    .panels
                    .first_mut()
                    .filter(|panel| panel.title.is_empty())
                {
                    first.title = part.title;
                }
                whole.panels.extend(part.panels);
                whole.wiring = whole.wiring.or(part.wiring);
                whole
            })
    }

    fn no_such_form(&self) -> Error {
        let known: Vec<_> = self
            .formats()
            .iter()
            .map(|format| format!(".{}", format.extension()))
            .collect();
        Error::NoSuchForm(known.join(" "))
    }
}

/// `text` with every character that could steer a terminal, or is illegal in XML, replaced.
pub(crate) fn printable(text: &str) -> String {
    let steers = |c: char| {
        (c.is_control() && c != '\n' && c != '\t')
            || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    text.replace(steers, "\u{fffd}")
}
