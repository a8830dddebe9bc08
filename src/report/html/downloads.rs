//! The data of a result, as files inside its page.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use crate::formats::Table;
use crate::report::figure::{Figure, Layer, Stroke};
use crate::report::format::Format;
use crate::report::result::Report;

/// The most bytes of data in one page. Further files are named, with how to get them.
const MOST_BYTES: usize = 32 << 20;
/// More points than this would not fit in those bytes.
const MOST_POINTS: usize = 600_000;
const LONGEST_NAME: usize = 60;

pub(super) struct Downloads<'a> {
    whole: &'a Report,
    simulated: bool,
    bytes: usize,
}

impl<'a> Downloads<'a> {
    pub fn new(whole: &'a Report) -> Self {
        Self {
            whole,
            simulated: whole.is_simulated(),
            bytes: 0,
        }
    }

    /// A link to each file of `part`, which is the whole result or one of its parts.
    pub fn links(&mut self, part: &Report, figure: Option<&Figure>) -> String {
        let is_whole = std::ptr::eq(part, self.whole);
        // Away from the page, a part's files must carry the marks of the whole.
        let mut alone = Report::new("", self.whole.whole_provenance().as_remarks());
        alone.provenance.join(&part.provenance);
        alone.texts.clone_from(&part.texts);
        alone.table = part.table.clone();
        if alone.table.is_none() && is_whole {
            (alone.table, alone.provenance) =
                (figure.and_then(curves), alone.provenance.as_remarks());
        }
        let csv = alone.csv(self.simulated).map(|it| (Format::Csv, it));
        let text =
            |&(format, _): &(Format, String)| Some((format, alone.text(format)?.into_bytes()));
        let mut files: Vec<_> = csv
            .into_iter()
            .chain(part.texts.iter().filter_map(text))
            .collect();
        // The same text may be offered under several extensions.
        files.dedup_by(|a, b| a.1 == b.1);
        if is_whole {
            files.push((
                Format::Json,
                format!("{}\n", part.summary_json()).into_bytes(),
            ));
        }
        let stem = file_stem(&part.title);
        let links: String = files
            .iter()
            .map(|(format, bytes)| self.link(&stem, *format, bytes))
            .collect();
        match links.is_empty() {
            true => links,
            false => format!("<p class=\"downloads\">Download:\n{links}</p>\n"),
        }
    }

    fn link(&mut self, stem: &str, format: Format, bytes: &[u8]) -> String {
        let (extension, name) = (format.extension(), format.extension().to_uppercase());
        if self.bytes + bytes.len() > MOST_BYTES {
            return format!(
                "<span>{name} is too large for a page; write it with <code>-o</code>.</span>\n"
            );
        }
        self.bytes += bytes.len();
        format!(
            "<a download=\"{stem}.{extension}\" href=\"data:application/octet-stream;base64,{}\">{name}</a>\n",
            STANDARD.encode(bytes)
        )
    }
}

/// Only letters, digits and hyphens, so that it is safe in an attribute and in any folder.
fn file_stem(title: &str) -> String {
    let words = title.split(|c: char| !c.is_alphanumeric());
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    match words.join("-").to_lowercase() {
        stem if stem.is_empty() => "data".into(),
        stem => stem.chars().take(LONGEST_NAME).collect(),
    }
}

/// A row for each point that is drawn, for a result that has no table of its own.
fn curves(figure: &Figure) -> Option<Table> {
    let mut rows = Vec::new();
    for panel in &figure.panels {
        let name = panel.name();
        let meaning = |of: Stroke| {
            panel.layers.iter().find_map(|layer| match layer {
                Layer::Key { label, stroke } if *stroke == of => Some(label),
                _ => None,
            })
        };
        for layer in &panel.layers {
            let Layer::Curve {
                label,
                points,
                stroke,
            } = layer
            else {
                continue;
            };
            let label = meaning(*stroke).map_or(label.clone(), |it| format!("{label}, {it}"));
            let drawn = points
                .iter()
                .filter(|it| it.0.is_finite() && it.1.is_finite());
            let reliable = *stroke != Stroke::Faint;
            rows.push((
                name.clone(),
                label,
                reliable,
                drawn.copied().collect::<Vec<_>>(),
            ));
        }
    }
    let cells = || {
        rows.iter()
            .flat_map(|row| row.3.iter().map(move |point| (row, point)))
    };
    if cells().count() > MOST_POINTS {
        return None;
    }
    let table = Table::default()
        .text("panel", cells().map(|(row, _)| row.0.clone()))
        .text("curve", cells().map(|(row, _)| row.1.clone()))
        .numbers("x", cells().map(|(_, point)| point.0))
        .numbers("y", cells().map(|(_, point)| point.1))
        .flags("reliable", cells().map(|(row, _)| row.2));
    Some(table)
}
