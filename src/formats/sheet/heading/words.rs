//! A heading as a list of words, and what each word can mean.

use super::{Subject, Unit};
use crate::formats::Column;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Word {
    /// `Re`, `phase`, `frequency`.
    Part(Column),
    /// `Z`, `S21`.
    Subject(Subject),
    /// A kind of subject, which gives way to one that is named: `reflection`, `gain`.
    Kind(Subject),
    /// A part and its subject at once: `R`, `Cp`.
    Both(Column, Subject),
    Unit(Unit),
    /// With the kind of subject that it is of.
    Loss(Subject),
    Minus,
    Log,
    Parallel,
    /// With its number, if that is joined to it.
    Trace(Option<usize>),
    Channel(Option<usize>),
    /// A trace that was stored earlier.
    Memory(Option<usize>),
    Number(usize),
    /// A unit or a name, as the rest of the heading decides.
    Letter(char),
    /// It changes nothing.
    Filler,
    /// The column holds something else, such as a time or a voltage.
    Other,
    /// The column is not the plain value: an uncertainty, or a value on another scale.
    Altering,
    Unknown,
}

const FILLERS: &str = "data formatted value values valeur measured meas measurement mesure mesuree \
    simulated sim series serie equivalent equiv part partie component complex of the in en de du la \
    coefficient coeff coef factor facteur function response parameter param polar unwrapped wrapped \
    unwrap continuous shift test sweep dut input unitless raw corrected";

const OTHERS: &str = "time temps date timestamp t index idx n no nr num number pt pnt point points \
    sample sa step temperature temp humidity swr vswr ros delay v vpp vrms mv volt volts voltage \
    tension current courant ma dbm dbv dbuv dbµv bias drive rbw ifbw bandwidth status note notes remark \
    comment marker limit other reliable";

const ALTERING: &str = "sigma σ std stdev uncertainty incertitude error erreur err ecart delta δ min max \
    xp per m km k norm normalized normalised normalisee z0 ln log10 angular pulsation omega mohm mohms \
    kilo mega milli thousand thousands million millions milliers grad gon mrad db10 squared conj inverse \
    ref reference diff difference deviation residual tolerance relative";

fn word(text: &str) -> Option<Word> {
    use self::Subject::{Admittance, Impedance, Ratio, Wave};
    use Column::*;
    let lower = folded(text);
    let listed = |list: &str| list.split_whitespace().any(|known| known == lower);
    let stem = lower.trim_end_matches(|c: char| c.is_ascii_digit());
    let number = lower[stem.len()..].parse().ok();
    Some(match lower.as_str() {
        "s" | "h" | "f" | "u" | "o" | "i" | "y" => Word::Letter(lower.chars().next()?),
        "freq" | "frq" | "frequency" | "frequencies" | "stimulus" | "acfrequency" | "frequenz"
        | "frecuencia" => Word::Part(Frequency),
        // A wrong code page garbles the accent of "fréquence", and leaves the rest.
        _ if lower.starts_with("fr") && lower.trim_end_matches('s').ends_with("quence") => {
            Word::Part(Frequency)
        }
        "re" | "real" | "reel" | "reelle" => Word::Part(Real),
        "im" | "imag" | "img" | "imaginary" | "imaginaire" => Word::Part(Imaginary),
        "mag" | "magn" | "magnitude" | "mod" | "module" | "modulus" | "abs" | "absolute"
        | "amplitude" | "lin" | "linear" => Word::Part(Magnitude),
        "ang" | "cang" | "angle" | "arg" | "argument" | "ph" | "pha" | "phs" | "phz" | "phase"
        | "phi" | "theta" | "dephasage" | "φ" | "ϕ" | "θ" => Word::Part(Phase),
        "z" | "z11" | "zin" | "zs" | "impedance" => Word::Subject(Impedance),
        "y11" | "yin" | "admittance" => Word::Subject(Admittance),
        "gamma" | "γ" | "rho" | "reflection" | "reflexion" | "return" => Word::Kind(Wave(0, 0)),
        "transmission" | "insertion" => Word::Kind(Wave(1, 0)),
        "gain" | "transfer" | "transfert" => Word::Kind(Ratio),
        "r" | "rs" | "esr" | "resistance" => Word::Both(Real, Impedance),
        "x" | "xs" | "jx" | "reactance" => Word::Both(Imaginary, Impedance),
        "g" | "gp" | "conductance" => Word::Both(Real, Admittance),
        "b" | "bp" | "jb" | "susceptance" => Word::Both(Imaginary, Admittance),
        "l" | "inductance" => Word::Both(Inductance, Impedance),
        "c" | "capacitance" | "capacite" => Word::Both(Capacitance, Impedance),
        "ls" | "esl" => Word::Both(SeriesInductance, Impedance),
        "cs" => Word::Both(SeriesCapacitance, Impedance),
        "lp" => Word::Both(ParallelInductance, Impedance),
        "cp" => Word::Both(ParallelCapacitance, Impedance),
        "rp" => Word::Both(ParallelResistance, Impedance),
        "q" | "quality" => Word::Both(Quality, Impedance),
        "d" | "dissipation" | "tand" | "tanδ" => Word::Both(Dissipation, Impedance),
        "loss" | "losses" | "perte" | "pertes" | "attenuation" | "affaiblissement" => {
            Word::Loss(Ratio)
        }
        "rl" => Word::Loss(Wave(0, 0)),
        "il" => Word::Loss(Wave(1, 0)),
        "neg" | "negative" | "minus" => Word::Minus,
        "log" => Word::Log,
        "parallel" | "parallele" => Word::Parallel,
        "dbmperhz" => Word::Unit(Unit::DbmPerHertz),
        _ => match *lower.as_bytes() {
            [b's', to @ b'1'..=b'9', from @ b'1'..=b'9'] => {
                Word::Subject(Wave((to - b'1').into(), (from - b'1').into()))
            }
            _ if matches!(stem, "trace" | "trc" | "tr") => Word::Trace(number),
            _ if matches!(stem, "channel" | "ch" | "chan" | "voie") => Word::Channel(number),
            _ if matches!(stem, "mem" | "memory" | "memoire") => Word::Memory(number),
            _ if listed(OTHERS) => Word::Other,
            _ if listed(FILLERS) => Word::Filler,
            _ if let Some(unit) = Unit::parse(text) => Word::Unit(unit),
            _ if stem.is_empty() => Word::Number(number?),
            _ if listed(ALTERING) || matches!(stem, "x" | "1e" | "x1e") && lower.len() > 2 => {
                Word::Altering
            }
            _ => return None,
        },
    })
}

/// The words that are run together in `text`, as in `reS11`, `Zimag` and `FreqMHz`.
fn compound(text: &str, most: usize) -> Option<Vec<Word>> {
    // Most short words would make sense of any text.
    let joins = |piece: &str| match word(piece)? {
        Word::Letter(letter @ ('h' | 'y' | 'f')) => Some(Word::Letter(letter)),
        Word::Both(..) | Word::Filler | Word::Other | Word::Altering if piece.len() < 3 => None,
        Word::Letter(_) | Word::Number(_) => None,
        found => Some(found),
    };
    if let Some(whole) = joins(text) {
        return Some(vec![whole]);
    }
    let mut cuts = text
        .char_indices()
        .skip(1)
        .filter(|_| most > 1 && text.len() <= 32);
    cuts.find_map(|(at, _)| {
        let first = joins(&text[..at])?;
        Some([vec![first], compound(&text[at..], most - 1)?].concat())
    })
}

/// Each word of a heading, with the text that it came from.
pub(super) fn words(heading: &str) -> Vec<(Word, String)> {
    let text = respelt(heading);
    let in_word = |c: char| c.is_alphanumeric() || "?\u{300}\u{301}\u{302}".contains(c);
    let (mut found, mut rest) = (Vec::new(), text.as_str());
    while let Some(first) = rest.chars().next() {
        let before = &text[..text.len() - rest.len()];
        let piece;
        (piece, rest) = rest.split_at(match in_word(first) {
            true => rest.find(|c| !in_word(c)).unwrap_or(rest.len()),
            false => first.len_utf8(),
        });
        let meanings = match first {
            _ if in_word(first) => word(piece)
                .map(|it| vec![it])
                .or_else(|| compound(piece, 4)),
            '°' => Some(vec![Word::Unit(Unit::parse("°").expect("it is a unit"))]),
            '-' => Some(vec![hyphen(before, rest)]),
            '|' => Some(vec![Word::Part(Column::Magnitude)]),
            '%' | '×' | '^' | '*' | '²' | '√' | '±' | '+' => Some(vec![Word::Altering]),
            _ if first.is_whitespace() || "()[]{}_.,:;/\\\"'#$<>".contains(first) => continue,
            _ => None,
        };
        let meanings = meanings.unwrap_or(vec![Word::Unknown]);
        found.extend(meanings.into_iter().map(|it| (it, piece.to_owned())));
    }
    found
}

/// A minus sign opens a heading or a bracket. Elsewhere a hyphen only parts two words.
fn hyphen(before: &str, after: &str) -> Word {
    let lead = before.trim_end_matches([' ', '\'']);
    match () {
        _ if after.is_empty() || after.starts_with([')', ']', '-']) => Word::Filler,
        _ if lead.is_empty() || lead.ends_with(['(', '[', ':', '_']) => Word::Minus,
        _ if before.ends_with(' ') && !after.starts_with(' ') => Word::Altering,
        _ => Word::Filler,
    }
}

/// Turns the spellings that signs are a part of into plain words.
fn respelt(heading: &str) -> String {
    const SPELLINGS: [(&str, &str); 19] = [
        ("\u{2212}", "-"),
        ("\u{2013}", "-"),
        ("Â°", "°"),
        ("º", "°"),
        ("˚", "°"),
        ("Î©", "Ω"),
        ("â„¦", "Ω"),
        ("Âµ", "µ"),
        ("Ã©", "é"),
        ("’", "'"),
        ("′", "'"),
        ("″", "''"),
        ("∠", " phase "),
        (" l'", " "),
        ("Ohm-1", "siemens"),
        ("1/Ohm", "siemens"),
        ("1/Ω", "siemens"),
        // ZPlot marks the two parts of a + jb.
        ("'(a)", "'"),
        ("''(b)", "''"),
    ];
    // East Asian keyboards type the full-width forms of ASCII.
    let narrow = |c: char| match c {
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(u32::from(c) - 0xfee0).unwrap_or(c),
        c => c,
    };
    let mut text: String = heading.chars().map(narrow).collect();
    for (spelling, plain) in SPELLINGS {
        text = text.replace(spelling, plain);
    }
    let starts_word = |text: &str, at: usize| !text[..at].ends_with(char::is_alphanumeric);
    for (primes, part) in [("''", " imag "), ("\"", " imag "), ("'", " real ")] {
        let follows_name = |&(at, _): &(usize, &str)| {
            text[..at].ends_with(['Z', 'Y', 'z']) && starts_word(&text, at - 1)
        };
        if let Some((at, _)) = text.match_indices(primes).find(follows_name) {
            text.replace_range(at..at + primes.len(), part);
        }
    }
    let ratios = ["a/r", "b/r", "t/r"].map(|ratio| (ratio, "gain"));
    let densities = ["dbm/hz", "dbm_per_hz", "dbm per hz", "dbm_hz", "dbm / hz"];
    for (spelling, plain) in densities
        .map(|it| (it, "dbmperhz"))
        .into_iter()
        .chain(ratios)
    {
        if let Some(at) = text.to_ascii_lowercase().find(spelling) {
            text.replace_range(at..at + spelling.len(), plain);
        }
    }
    let starts = text.match_indices(['S', 'Z', 'Y', 's', 'z', 'y']);
    let indexed = starts
        .filter(|&(at, _)| starts_word(&text, at))
        .find_map(|(at, _)| Some((at + 1, indices(&text[at + 1..])?)));
    if let Some((at, (length, digits))) = indexed {
        text.replace_range(at..at + length, &digits);
    }
    text
}

/// Takes out of a heading what a simulator adds to tell its traces apart, and returns it: the
/// values of a step, as in `- L='2mm'` or `(Pass=2)`, and the names of ports, as in `S(out,in)`.
pub(super) fn take_names(heading: &mut String) -> String {
    let mut names = String::new();
    if let Some(equals) = heading.find('=') {
        let before = &heading[..equals];
        let stretch = match (before.rfind(" - "), before.rfind(" (")) {
            (Some(dash), _) => Some(dash..heading.len()),
            (_, Some(open)) => heading[equals..]
                .find(')')
                .map(|close| open..equals + close + 1),
            _ => None,
        };
        // The reference impedance is no step.
        let is_step = |at: &std::ops::Range<usize>| !folded(&heading[at.clone()]).contains("z0");
        if let Some(stretch) = stretch.filter(is_step) {
            names.extend(heading.drain(stretch));
        }
    }
    let named = ["(S(", "(St("].into_iter().find_map(|start| {
        let (before, rest) = heading.split_once(start)?;
        let (ports, after) = rest.split_once(')')?;
        let (to, from) = ports.split_once(',')?;
        Some(match indices(&format!("({ports})")) {
            Some((_, digits)) => (format!("{before}(S{digits}{after}"), ""),
            None if to == from => (format!("{before}(reflection{after}"), ports),
            None => (format!("{before}(transmission{after}"), ports),
        })
    });
    if let Some((plain, ports)) = named {
        names += ports;
        *heading = plain;
    }
    names
}

/// The length and the two digits of the indices that start `text`: `(2,1)`, `[Port2,Port1]`,
/// `2,1`, `_21` or `_{21}`.
fn indices(text: &str) -> Option<(usize, String)> {
    let open = text.trim_start_matches('_');
    let (inner, length) = match open.strip_prefix(['(', '[', '{']) {
        Some(inner) => inner
            .find([')', ']', '}'])
            .map(|end| (&inner[..end], end + 2))?,
        None => {
            let inner = open
                .split(|c: char| !c.is_ascii_digit() && c != ',')
                .next()?;
            (inner, inner.len())
        }
    };
    let (to, from) = inner.split_once(',').or(inner.split_at_checked(1))?;
    let digit = |name: &str| {
        let name = name.trim().to_ascii_lowercase();
        let number = name.trim_start_matches("port").trim_start_matches('p');
        number.parse().ok().filter(|port| (1..=9u8).contains(port))
    };
    let digits = format!("{}{}", digit(to)?, digit(from)?);
    Some((text.len() - open.len() + length, digits))
}

/// In lower case, without accents.
pub(in crate::formats::sheet) fn folded(word: &str) -> String {
    let plain = |c: char| match c {
        'é' | 'è' | 'ê' => Some('e'),
        '\u{300}'..='\u{302}' => None,
        c => Some(c),
    };
    word.chars()
        .flat_map(char::to_lowercase)
        .filter_map(plain)
        .collect()
}
