//! IEEE 488.2 messages as an instrument reads and writes them.

/// An entry for the error queue.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Complaint(pub i32, pub String);

impl Complaint {
    pub fn new(code: i32, text: &str) -> Self {
        Self(code, text.into())
    }

    pub fn undefined() -> Self {
        Self::new(-113, "Undefined header")
    }

    pub fn conflict() -> Self {
        Self::new(-221, "Settings conflict")
    }

    pub fn out_of_range() -> Self {
        Self::new(-222, "Data out of range")
    }

    pub fn illegal() -> Self {
        Self::new(-224, "Illegal parameter value")
    }
}

/// The outcome of one command: for a query, its reply.
pub(super) type Reply = Result<Option<Vec<u8>>, Complaint>;

pub(super) fn say(text: impl ToString) -> Reply {
    Ok(Some(text.to_string().into_bytes()))
}

/// One command of a message.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Command {
    /// In capitals, without the question mark.
    pub header: String,
    pub query: bool,
    pub arguments: Vec<String>,
}

/// Splits at each `separator` outside quotes.
fn split(text: &str, separator: char) -> impl Iterator<Item = &str> {
    let mut quote = None;
    let separates = move |letter: char| {
        match quote {
            None if matches!(letter, '\'' | '"') => quote = Some(letter),
            Some(opening) if opening == letter => quote = None,
            _ => {}
        }
        quote.is_none() && letter == separator
    };
    text.split(separates).map(str::trim)
}

impl Command {
    /// The commands of one message.
    pub fn parse_all(message: &str) -> impl Iterator<Item = Self> {
        split(message, ';')
            .filter(|text| !text.is_empty())
            .map(|text| {
                let (header, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
                let arguments = split(rest, ',').filter(|_| !rest.is_empty());
                Self {
                    header: header
                        .strip_suffix('?')
                        .unwrap_or(header)
                        .to_ascii_uppercase(),
                    query: header.ends_with('?'),
                    arguments: arguments.map(str::to_owned).collect(),
                }
            })
    }

    /// Exactly `N` arguments.
    pub fn take<const N: usize>(&self) -> Result<[&str; N], Complaint> {
        let arguments: Vec<_> = self.arguments.iter().map(String::as_str).collect();
        arguments
            .try_into()
            .map_err(|given: Vec<_>| match given.len() < N {
                true => Complaint::new(-109, "Missing parameter"),
                false => Complaint::new(-108, "Parameter not allowed"),
            })
    }
}

/// The text inside a quoted argument.
pub(super) fn string(argument: &str) -> Result<&str, Complaint> {
    let inside = |quote| argument.strip_prefix(quote)?.strip_suffix(quote);
    inside('\'')
        .or_else(|| inside('"'))
        .ok_or(Complaint::new(-104, "Data type error"))
}

/// A number, which may carry `unit` with a prefix. As in SCPI, `MHZ` is mega and `MS` is milli.
pub(super) fn number(argument: &str, unit: &str) -> Result<f64, Complaint> {
    let text = argument.to_ascii_uppercase();
    let digits = text.trim_end_matches(|letter: char| letter.is_ascii_alphabetic());
    let suffix = &text[digits.len()..];
    let value = digits
        .trim()
        .parse::<f64>()
        .ok()
        .filter(|value| value.is_finite());
    let value = value.ok_or(Complaint::new(-104, "Data type error"))?;
    let prefix = suffix.strip_suffix(unit).filter(|_| !unit.is_empty());
    match (prefix, unit) {
        _ if suffix.is_empty() => Ok(value),
        (Some(""), _) => Ok(value),
        (Some("K"), "HZ") => Ok(value * 1e3),
        (Some("M" | "MA"), "HZ") => Ok(value * 1e6),
        (Some("G"), "HZ") => Ok(value * 1e9),
        (Some("M"), "S") => Ok(value / 1e3),
        (Some("U"), "S") => Ok(value / 1e6),
        (Some("N"), "S") => Ok(value / 1e9),
        (Some("P"), "S") => Ok(value / 1e12),
        _ => Err(Complaint::new(-131, "Invalid suffix")),
    }
}

/// Whether `word` is the short (capitals only) or the long form of `mnemonic`, in any case.
pub(super) fn spells(word: &str, mnemonic: &str) -> bool {
    word.eq_ignore_ascii_case(mnemonic) || word.eq_ignore_ascii_case(&short_form(mnemonic))
}

pub(super) fn short_form(mnemonic: &str) -> String {
    mnemonic.replace(|letter: char| letter.is_ascii_lowercase(), "")
}

/// Whether `header` names the SCPI node `pattern`, such as `[SENSe#]:SWEep:POINts`. Brackets mark
/// a keyword that may be left out, `#` one that may end in 1, `*` one that may end in any number,
/// and `|` separates synonyms.
pub(super) fn names(header: &str, pattern: &str) -> bool {
    if pattern.is_empty() {
        return header.is_empty();
    }
    let (node, later_nodes) = pattern.split_once(':').unwrap_or((pattern, ""));
    let (word, later_words) = header.split_once(':').unwrap_or((header, ""));
    let mnemonics = node.trim_matches(['[', ']']);
    let word = match mnemonics.as_bytes().last() {
        Some(b'#') => word.strip_suffix('1').unwrap_or(word),
        Some(b'*') => word.trim_end_matches(|letter: char| letter.is_ascii_digit()),
        _ => word,
    };
    let mut synonyms = mnemonics.trim_end_matches(['#', '*']).split('|');
    let starts_alike = |mnemonic: &str| word.as_bytes().first() == mnemonic.as_bytes().first();
    (synonyms.any(|mnemonic| starts_alike(mnemonic) && spells(word, mnemonic))
        && names(later_words, later_nodes))
        || (node.starts_with('[') && names(header, later_nodes))
}

/// `+1.500E+05`, with so many decimals and digits of exponent.
pub(super) fn scientific(value: f64, decimals: usize, exponent_digits: usize) -> String {
    let text = format!("{value:+.decimals$E}");
    let (mantissa, exponent) = text.split_once('E').unwrap_or((&text, "0"));
    let (exponent, width) = (exponent.parse::<i32>().unwrap_or(0), exponent_digits + 1);
    format!("{mantissa}E{exponent:+0width$}")
}

/// A definite block of floats, whose count has at least `count_digits` digits.
pub(super) fn block(
    values: &[f64],
    single: bool,
    little_endian: bool,
    count_digits: usize,
) -> Vec<u8> {
    let width = if single { 4 } else { 8 };
    let count = format!("{:0count_digits$}", width * values.len());
    let mut bytes = format!("#{}{count}", count.len()).into_bytes();
    for &value in values {
        let start = bytes.len();
        match single {
            true => bytes.extend((value as f32).to_be_bytes()),
            false => bytes.extend(value.to_be_bytes()),
        }
        if little_endian {
            bytes[start..].reverse();
        }
    }
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_keyword_is_its_exact_short_or_long_form() {
        let pattern = "[SENSe#]:BANDwidth|BWIDth:[RESolution]";
        for header in ["BAND", "SENS1:BWID", "SENSE:BANDWIDTH:RES"] {
            assert!(names(header, pattern), "{header}");
        }
        for header in ["BANDW", "SENS2:BAND", "SENS", "BAND:RES:X", "RES", ""] {
            assert!(!names(header, pattern), "{header}");
        }
    }

    #[test]
    fn numbers_take_their_own_unit_only() {
        assert_eq!(number("1.5 MHz", "HZ"), Ok(1.5e6));
        assert_eq!(number("+15E4", "HZ"), Ok(150e3));
        assert_eq!(number("20ms", "S"), Ok(0.02));
        for (text, unit) in [
            ("5 DBM", "HZ"),
            ("NAN", "HZ"),
            ("1E999", ""),
            ("3HZ", ""),
            ("", ""),
        ] {
            assert!(number(text, unit).is_err(), "{text}");
        }
    }

    #[test]
    fn separators_inside_strings_are_text() {
        let commands: Vec<_> = Command::parse_all("sdef 'a;b,c', \"S11\";cat?").collect();
        assert_eq!(commands[0].arguments, ["'a;b,c'", "\"S11\""]);
        assert_eq!((&*commands[1].header, commands[1].query), ("CAT", true));
    }

    #[test]
    fn replies_have_the_shapes_of_the_manuals() {
        assert_eq!(scientific(-0.015, 3, 3), "-1.500E-002");
        assert_eq!(scientific(1.0, 17, 2).len(), 24);
        assert!(block(&[0.0; 402], false, false, 6).starts_with(b"#6003216"));
        assert_eq!(block(&[1.0], true, true, 1), b"#14\0\0\x80\x3f");
    }
}
