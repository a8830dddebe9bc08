//! Writing Touchstone 1: Hz, S, RI, 50 ohm, with numbers that read back exactly.

use crate::formats::exact;
use crate::rf::{Complex, FourPort, Reflection, Trace, TwoPort};

/// The text of an `.s1p` file, with `comments` at the top.
pub fn write_one_port(reflection: &Trace<Reflection>, comments: &[String]) -> String {
    let mut text = head(comments, &["S11"]);
    for (hz, value) in reflection.iter() {
        row(&mut text, hz, &[value]);
    }
    text
}

/// The text of an `.s2p` file, with `comments` at the top.
pub fn write_two_port(two_port: &TwoPort, comments: &[String]) -> String {
    let mut text = head(comments, &["S11", "S21", "S12", "S22"]);
    for (&hz, s) in two_port.grid().hz().iter().zip(two_port.matrices()) {
        row(&mut text, hz, &[s.m11, s.m21, s.m12, s.m22]);
    }
    text
}

/// The text of an `.s4p` file, with `comments` at the top. Each row of a matrix has its own line.
pub fn write_four_port(four_port: &FourPort, comments: &[String]) -> String {
    let mut text = head(comments, &["S11", "S12", "S13", "S14"]);
    for (&hz, s) in four_port.grid().hz().iter().zip(four_port.matrices()) {
        row(&mut text, hz, &s[0]);
        s[1..]
            .iter()
            .for_each(|values| continued(&mut text, values));
    }
    text
}

fn head(comments: &[String], parameters: &[&str]) -> String {
    let mut text = String::new();
    for line in comments.iter().flat_map(|comment| comment.lines()) {
        // The format is ASCII, and other readers take comments with these starts as data.
        let line = line.trim().replace(|c: char| !matches!(c, ' '..='~'), "?");
        let lower = line.to_ascii_lowercase();
        let reserved = lower.starts_with("port") || lower.starts_with("gamma");
        text += &format!("! {}{line}\n", if reserved { "- " } else { "" });
    }
    text += "# Hz S RI R 50\n! freq";
    for name in parameters {
        text += &format!(" re{name} im{name}");
    }
    text + "\n"
}

fn row(text: &mut String, hz: f64, values: &[Complex]) {
    *text += &exact(hz);
    continued(text, values);
}

fn continued(text: &mut String, values: &[Complex]) {
    for part in values.iter().flat_map(|value| [value.re, value.im]) {
        text.push(' ');
        *text += &exact(part);
    }
    text.push('\n');
}
