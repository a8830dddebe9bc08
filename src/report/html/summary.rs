//! The lines of a summary as paragraphs and tables.

use crate::report::escape::escape;
use crate::report::result::Report;
use crate::report::wording::{TextTable, fact, groups};

/// A line of text, in which backticks enclose something to type.
pub(super) fn inline(text: &str) -> String {
    let pieces: Vec<&str> = text.split('`').collect();
    if pieces.len().is_multiple_of(2) {
        return escape(text);
    }
    let piece = |(index, piece): (usize, &str)| match index % 2 {
        0 => escape(piece),
        _ => format!("<code>{}</code>", escape(piece)),
    };
    pieces.into_iter().enumerate().map(piece).collect()
}

/// A warning as a sentence. It is capitalised only if it starts with a word of ours, and not a name.
pub(super) fn warning(text: &str) -> String {
    const OURS: [&str; 9] = [
        "the", "a", "an", "at", "no", "this", "there", "what", "state",
    ];
    let stop = if text.ends_with(['.', '?']) { "" } else { "." };
    match text.split_once(' ') {
        Some((first, _)) if OURS.contains(&first) => {
            inline(&format!("{}{}{stop}", text[..1].to_uppercase(), &text[1..]))
        }
        _ => inline(&format!("{text}{stop}")),
    }
}

pub(super) fn paragraphs(sentences: &[String]) -> String {
    let paragraph = |it: &String| format!("<p>{}</p>\n", inline(it));
    sentences.iter().map(paragraph).collect()
}

/// The sentences, the tables, and then the facts as a table.
pub(super) fn details(report: &Report) -> String {
    let lines = &report.summary;
    let (mut html, mut facts) = (String::new(), String::new());
    // Lines that were set in columns, as in a transcript, keep their spaces.
    let in_columns = lines.iter().filter(|it| it.trim().contains("  ")).count();
    if 2 * in_columns > lines.len() {
        let lines: Vec<String> = lines.iter().map(|line| inline(line)).collect();
        html += &format!("<pre>{}</pre>\n", lines.join("\n"));
    } else {
        for group in groups(lines) {
            let more = group[1..]
                .iter()
                .map(|it| format!("<br>{}", inline(it.trim())));
            let more: String = more.collect();
            match fact(&group[0]) {
                Some((name, value)) => {
                    let (name, value) = (escape(name), inline(value));
                    facts +=
                        &format!("<tr><th scope=\"row\">{name}</th><td>{value}{more}</td></tr>\n");
                }
                None => html += &format!("<p>{}{more}</p>\n", inline(group[0].trim())),
            }
        }
    }
    html.extend(report.tables.iter().map(table));
    if !facts.is_empty() {
        html += &format!("<table class=\"facts\">\n{facts}</table>\n");
    }
    html
}

fn table(table: &TextTable) -> String {
    let is_numeric = |column: usize| {
        let cells = table.rows.iter().filter_map(|row| row.get(column));
        let mut cells = cells.map(|it| it.trim_start_matches(['±', '+', '-']));
        cells.all(|it| it.is_empty() || it.starts_with(|c: char| c.is_ascii_digit()))
    };
    let class = |column| {
        if is_numeric(column) {
            " class=\"number\""
        } else {
            ""
        }
    };
    let classes: Vec<&str> = (0..table.headings.len()).map(class).collect();
    let row = |tag: &str, cells: &[String]| {
        let cell =
            |(text, class): (&String, &&str)| format!("<{tag}{class}>{}</{tag}>", escape(text));
        format!(
            "<tr>{}</tr>\n",
            cells.iter().zip(&classes).map(cell).collect::<String>()
        )
    };
    let caption = match table.caption.trim_end_matches(':') {
        "" => String::new(),
        caption => format!("<caption>{}</caption>\n", inline(caption)),
    };
    format!(
        "<div class=\"wide\"><table>\n{caption}<thead>\n{}</thead>\n<tbody>\n{}</tbody>\n</table></div>\n",
        row("th", &table.headings),
        table
            .rows
            .iter()
            .map(|it| row("td", it))
            .collect::<String>()
    )
}
