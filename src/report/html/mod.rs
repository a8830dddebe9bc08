//! A result as a lab report: one page that needs no other file and no network.

mod downloads;
mod summary;

use super::escape::escape;
use super::figure::{Figure, Panel};
use super::options::{FigureOptions, Page};
use super::picture::Figures;
use super::plot;
use super::result::Report;
use crate::formats::touchstone::SIMULATED;

const STYLE: &str = include_str!("page.css");
const SCRIPT: &str = include_str!("page.js");
/// The browser itself keeps the page from fetching anything.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

const PAGE: Page = Page {
    width: 860.0,
    height: None,
};
/// A figure with more rows of panels is split, so that each piece fits on a sheet.
const MOST_ROWS: usize = 2;

pub(super) fn page(report: &Report, figures: &Figures, options: &FigureOptions) -> String {
    let title = options.title.as_ref().filter(|it| !it.is_empty());
    let own_title = figures.overview().map_or(&report.title, |it| &it.title);
    let title = escape(title.unwrap_or(own_title));
    let whole = report.whole_provenance();
    let simulated = whole.is_simulated();
    let sections: Vec<_> = report
        .with_parts()
        .into_iter()
        .zip(figures.of_parts())
        .collect();

    let mut body = format!("<header>\n<h1>{title}</h1>\n");
    for mark in report.marks(simulated) {
        body += &format!("<p class=\"mark\">{}</p>\n", escape(&mark));
    }
    body += &format!(
        "</header>\n{}",
        findings(&sections, figures.overview().is_none())
    );
    let warnings = whole.warnings();
    if !warnings.is_empty() {
        let items = warnings
            .iter()
            .map(|it| format!("<li>{}</li>\n", summary::warning(it)));
        let items: String = items.collect();
        body += &format!(
            "<section class=\"warnings\">\n<h2>Warnings</h2>\n<ul>\n{items}</ul>\n</section>\n"
        );
    }
    if let Some(overview) = figures.overview() {
        body += &format!("<section>\n{}</section>\n", figure(overview, simulated));
    }
    let mut files = downloads::Downloads::new(report);
    for (index, &(part, own_figure)) in sections.iter().enumerate() {
        body += &format!("<section id=\"part-{index}\">\n");
        if index > 0 || figures.overview().is_some() {
            body += &format!("<h2>{}</h2>\n", escape(&part.title));
            body += &summary::paragraphs(&part.findings);
        }
        body.extend(own_figure.map(|it| figure(it, simulated)));
        body += &summary::details(part);
        body += &files.links(part, own_figure);
        body += "</section>\n";
    }
    let sources = match whole.sources() {
        [] => String::new(),
        sources => format!(" from {}", escape(&sources.join("; "))),
    };
    format!(
        "<!DOCTYPE html>
<html lang=\"en\">
<head>
<meta charset=\"utf-8\">
<meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">
<meta name=\"viewport\" content=\"width=device-width\">
<title>{title}</title>
<style>
{STYLE}</style>
</head>
<body>
{body}<footer>Made by mainsbench {}{sources}.</footer>
<script>
{SCRIPT}</script>
</body>
</html>
",
        env!("CARGO_PKG_VERSION")
    )
}

/// All findings of the first section if it `leads`, and the first of each other that is more than
/// background.
fn findings(sections: &[(&Report, Option<&Figure>)], leads: bool) -> String {
    let mut html = match leads {
        true => summary::paragraphs(&sections[0].0.findings),
        false => String::new(),
    };
    for (index, (part, figure)) in sections.iter().enumerate().skip(usize::from(leads)) {
        let is_background = figure.is_some_and(|it| it.panels.iter().all(|it| it.optional));
        if let Some(first) = part.findings.first().filter(|_| !is_background) {
            let (title, first) = (escape(&part.title), summary::inline(first));
            html += &format!("<p><a href=\"#part-{index}\">{title}.</a> {first}</p>\n");
        }
    }
    match html.is_empty() {
        true => html,
        false => format!("<section class=\"findings\">\n<h2>Findings</h2>\n{html}</section>\n"),
    }
}

/// The panels, with the numbers that the script needs, and then the wiring.
fn figure(whole: &Figure, simulated: bool) -> String {
    // A figure that is cut out of the page must still say that it is simulated.
    let mut marks: Vec<String> = simulated.then(|| SIMULATED.into()).into_iter().collect();
    let piece = |panels: &[Panel]| Figure {
        panels: panels.to_vec(),
        columns: whole.columns,
        ..Figure::default()
    };
    let rows = whole.panels.len().div_ceil(whole.columns.max(1));
    let rows_each = rows.div_ceil(rows.div_ceil(MOST_ROWS).max(1)).max(1);
    let mut pieces: Vec<Figure> = whole
        .panels
        .chunks(rows_each * whole.columns.max(1))
        .map(piece)
        .collect();
    if let Some(first) = pieces.first_mut() {
        first.subtitle.clone_from(&whole.subtitle);
    }
    pieces.extend(
        whole
            .wiring
            .clone()
            .map(|it| Figure::default().with_wiring(it)),
    );
    let mut html = String::new();
    for piece in &pieces {
        let drawing = plot::draw(piece, &marks, PAGE).expect("a page has any height");
        marks.clear();
        // Within a script, only `<` could end the element.
        let data = drawing.data().to_string().replace('<', "\\u003c");
        let label = format!("aria-label=\"{}\"", escape(&whole.title));
        html += &format!(
            "<figure {label}>\n{}<script type=\"application/json\">{data}</script>\n</figure>\n",
            drawing.svg.replacen("<title></title>\n", "", 1)
        );
    }
    html
}
