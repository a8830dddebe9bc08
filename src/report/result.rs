//! A command's result: its summary, its data, its figure and its further parts.

use serde_json::{Map, Value, json};

use super::figure::Figure;
use super::format::Format;
use super::wording::{TextTable, fact, groups};
use crate::formats::Table;
use crate::formats::touchstone::{self, SIMULATED};
use crate::rf::{Band, Doubt, DoubtKind, Grid, Provenance};

#[derive(Debug, Clone)]
pub(crate) struct Report {
    pub title: String,
    /// The result itself in a few sentences, which come before all else.
    pub findings: Vec<String>,
    /// Further lines for a person: sentences, or facts like `Sweep: 1 to 30 MHz`. An indented line
    /// adds to the one before.
    pub summary: Vec<String>,
    /// Tables for a person, which follow the summary.
    pub tables: Vec<TextTable>,
    /// The same for a script: what `--json` prints.
    pub json: Map<String, Value>,
    /// What the table, the figure and the texts rest on. Every mark and warning is written from
    /// it, and from that of the parts.
    pub provenance: Provenance,
    pub table: Option<Table>,
    pub figure: Option<Figure>,
    /// The figure shows the two states of a switching appliance, though the table is of their mean.
    pub draws_states: bool,
    /// A figure that brings this result and its parts together. A picture shows it in place of
    /// their own figures.
    pub overview: Option<Figure>,
    /// Ready-made files: Touchstone as [`Format::S1p`] or [`Format::S2p`], or any [`Format::Text`].
    pub texts: Vec<(Format, String)>,
    /// Further results. They follow in the summary, the plot and the page, and stand in the JSON
    /// under their key.
    pub parts: Vec<(String, Report)>,
}

impl Report {
    pub fn new(title: impl Into<String>, provenance: Provenance) -> Self {
        Self {
            title: title.into(),
            findings: Vec::new(),
            summary: Vec::new(),
            tables: Vec::new(),
            json: Map::new(),
            provenance,
            table: None,
            figure: None,
            draws_states: false,
            overview: None,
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
    pub fn borrow_text(&mut self, other: &Report, format: Format) {
        self.texts
            .extend(other.text(format).map(|text| (format, text)));
    }

    /// The frequencies at which this result, apart from its parts, is not reliable.
    fn unreliable(&self) -> Vec<Band> {
        let hz = self.table.as_ref().and_then(|it| it.column("frequency_hz"));
        match hz.map(|hz| Grid::new(hz.to_vec())) {
            Some(Ok(grid)) => self.provenance.unreliable_bands(&grid),
            _ => self.provenance.doubted_bands(),
        }
    }

    pub(super) fn unreliable_in_figure(&self) -> Vec<Band> {
        match self.draws_states {
            true => doubted_in_each_state(&self.provenance),
            false => self.unreliable(),
        }
    }

    /// The lines that stand under the title in every form that a person reads.
    pub(super) fn marks(&self, simulated: bool) -> Vec<String> {
        let bands = self.unreliable();
        let doubted = (!bands.is_empty()).then(|| match self.unreliable_in_figure()[..] {
            [] => format!(
                "The mean of its two states is NOT RELIABLE at {}; go by the states",
                Band::list(&bands)
            ),
            _ => format!("NOT RELIABLE at {}", Band::list(&bands)),
        });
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

    /// Adds a sentence to the findings.
    pub fn conclude(&mut self, sentence: impl Into<String>) {
        self.findings.push(sentence.into());
    }

    /// Adds a table to the summary, under a `caption` that may be empty.
    pub fn tabulate(&mut self, caption: &str, headings: &[&str], rows: Vec<Vec<String>>) {
        self.tables.push(TextTable {
            caption: caption.into(),
            headings: headings.iter().map(|&heading| heading.into()).collect(),
            rows,
        });
    }

    /// Adds a member to the JSON summary.
    pub fn set(&mut self, key: &str, value: impl serde::Serialize) {
        self.json.insert(
            key.into(),
            serde_json::to_value(value).unwrap_or(Value::Null),
        );
    }

    /// Adds a further result.
    pub fn attach(&mut self, key: &str, part: Report) {
        self.parts.push((key.into(), part));
    }

    pub(super) fn is_simulated(&self) -> bool {
        self.whole_provenance().is_simulated()
    }

    pub fn summary_text(&self) -> String {
        let marks = self.marks(self.is_simulated());
        let marks: String = marks.iter().map(|mark| format!("\n  {mark}")).collect();
        format!("{}{marks}{}", self.title, self.summary_body())
    }

    fn summary_body(&self) -> String {
        // Under findings, the facts come last. A bare summary keeps its own order.
        let is_fact = |group: &&[String]| !self.findings.is_empty() && fact(&group[0]).is_some();
        let (facts, sentences): (Vec<_>, Vec<_>) = groups(&self.summary).partition(is_fact);
        let tables = self.tables.iter().flat_map(TextTable::lines);
        let own = self.findings.iter().cloned().chain(sentences.concat());
        let own = own.chain(tables).chain(facts.concat());
        let own = own.map(|line| format!("\n  {line}"));
        let parts = self
            .parts
            .iter()
            .map(|(_, part)| (&part.title, part.summary_body()))
            .filter(|(_, body)| !body.is_empty())
            .map(|(title, body)| format!("\n\n{title}{body}"));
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

    pub(super) fn members(&self, with_data: bool) -> Map<String, Value> {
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

    /// A ready-made file, under the marks if its format has comments for them.
    pub(super) fn text(&self, format: Format) -> Option<String> {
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

    /// The table as CSV, with its marks. `simulated` is that of the whole result.
    pub(super) fn csv(&self, simulated: bool) -> Option<Vec<u8>> {
        let table = self.table.clone()?.marked(&self.provenance);
        let rows = table.rows();
        Some(match simulated {
            true => table.flags("simulated", vec![true; rows]).to_csv(),
            false => table.to_csv(),
        })
    }

    /// This result and all its parts, each before its own parts.
    pub(super) fn with_parts(&self) -> Vec<&Report> {
        let parts = self.parts.iter().flat_map(|(_, part)| part.with_parts());
        std::iter::once(self).chain(parts).collect()
    }

    /// The result with the panels of its figure and of its parts left to a page, and to `--panels`.
    pub fn with_optional_panels(mut self) -> Self {
        self.figure = self.figure.map(Figure::optional);
        let optional = |(key, part): (String, Self)| (key, part.with_optional_panels());
        self.parts = self.parts.into_iter().map(optional).collect();
        self
    }
}

/// Where the states of a switching appliance are in doubt for a cause that they share with their
/// mean, such as a failed check. Their own uncertainty is judged apart.
pub(super) fn doubted_in_each_state(provenance: &Provenance) -> Vec<Band> {
    let of_the_mean = |it: &&Doubt| matches!(it.kind(), DoubtKind::Unreliable | DoubtKind::Varying);
    let shared = provenance.doubts().iter().filter(|it| !of_the_mean(it));
    shared.flat_map(Doubt::bands).copied().collect()
}
