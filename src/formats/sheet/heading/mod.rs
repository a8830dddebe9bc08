//! What a column's heading says, in English or French.
//!
//! Every word must be accounted for. A heading with a word that is left over still gets the meaning
//! of its other words, but only so that a message can propose it.

#[cfg(test)]
mod tests;
mod unit;
mod words;

pub(super) use unit::Unit;
pub(super) use words::folded;

use self::words::Word;
use crate::formats::error::shortened;
use crate::formats::{Column, Quantity};

/// What a column is a part of.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Subject {
    Impedance,
    Admittance,
    Transfer,
    /// The S-parameter into one port from another, counted from 0.
    Wave(usize, usize),
    /// A gain, which may be S21 or H.
    Ratio,
}

impl Subject {
    pub fn quantity(self) -> Option<Quantity> {
        Some(match self {
            Self::Impedance => Quantity::Impedance,
            Self::Admittance => Quantity::Admittance,
            Self::Transfer => Quantity::Transfer,
            Self::Wave(to, from) if to == from => Quantity::Reflection,
            Self::Wave(..) => Quantity::Transmission,
            Self::Ratio => return None,
        })
    }

    fn is_immittance(self) -> bool {
        matches!(self, Self::Impedance | Self::Admittance)
    }
}

/// How far a heading is understood, from best to worst.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Clarity {
    #[default]
    Whole,
    /// But for these words, which may be no more than a name.
    Unknown(String),
    /// This word says that the column is not the plain value, or contradicts the others.
    Altered(String),
    /// It is known to be something else, such as a time or a voltage.
    Other,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) enum Sign {
    #[default]
    Plain,
    Negated,
    /// A level that is positive for a loss, though many programs write it negative all the same.
    Loss,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Heading {
    pub clarity: Clarity,
    /// Never one of the negated kinds: that is in `sign`.
    pub role: Option<Column>,
    pub sign: Sign,
    pub subject: Option<Subject>,
    pub unit: Option<Unit>,
    /// What tells it from other traces of its subject: a port, a node or a step. Columns that differ
    /// in it are never paired.
    pub place: String,
    pub is_memory: bool,
    /// An oscilloscope's channels hold different signals.
    pub channel: Option<usize>,
    pub trace: Option<usize>,
    /// Whether it is spelt as only one maker does, whose frequencies are always in Hz.
    pub implies_hertz: bool,
    /// Likewise, for phases in degrees.
    pub implies_degrees: bool,
}

/// The words of a heading, sorted by their kind.
#[derive(Default)]
struct Said {
    parts: Vec<Column>,
    subjects: Vec<Subject>,
    kinds: Vec<Subject>,
    /// The part that a name such as `R` stands for.
    implied: Vec<Column>,
    units: Vec<Unit>,
    letters: Vec<char>,
    is_loss: bool,
    is_log: bool,
    is_parallel: bool,
    is_series: bool,
}

impl Heading {
    pub fn parse(text: &str) -> Self {
        let mut plain = shortened(text, 200);
        let mut heading = Self {
            place: words::take_names(&mut plain),
            implies_hertz: folded(text) == "formatted data",
            ..Self::default()
        };
        let mut words = words::words(&plain);
        // Qucs writes `r S[1,1]` and `i S[1,1]`.
        if let [(first, name), (Word::Subject(_), _), ..] = &mut words[..] {
            match name.as_str() {
                "r" => *first = Word::Part(Column::Real),
                "i" => *first = Word::Part(Column::Imaginary),
                _ => {}
            }
            heading.implies_hertz = name == "r" && text.ends_with(']') && text.contains(',');
        }
        let (mut said, mut unknown) = (Said::default(), Vec::new());
        let mut previous = Word::Filler;
        for (index, (word, name)) in words.iter().enumerate() {
            match (*word, previous) {
                (_, Word::Channel(None)) if let [letter @ b'A'..=b'D'] = *name.as_bytes() => {
                    heading.channel = Some(usize::from(letter - b'A') + 1);
                }
                (Word::Part(part), _) => said.parts.push(part),
                (Word::Letter('f'), _) if index == 0 => said.parts.push(Column::Frequency),
                (Word::Letter('u'), _) if index == 0 => {
                    heading.doubt(Clarity::Altered(name.clone()))
                }
                (Word::Letter(letter), _) => said.letters.push(letter),
                (Word::Subject(subject), _) => said.subjects.push(subject),
                (Word::Kind(kind), _) => said.kinds.push(kind),
                (Word::Both(part, subject), _) => {
                    said.implied.push(part);
                    said.subjects.push(subject);
                }
                (Word::Unit(unit), _) => said.units.push(unit),
                (Word::Loss(kind), _) => {
                    said.is_loss = true;
                    said.kinds.push(kind);
                }
                (Word::Minus, _) if heading.sign == Sign::Plain => heading.sign = Sign::Negated,
                (Word::Log, _) => said.is_log = true,
                (Word::Parallel, _) => said.is_parallel = true,
                (Word::Trace(number), _) => {
                    heading.trace = number;
                    // Rohde & Schwarz.
                    heading.implies_degrees |= folded(name).contains("trc");
                    heading.implies_hertz |= heading.implies_degrees;
                }
                (Word::Memory(number), _) => {
                    heading.is_memory = true;
                    heading.place += &format!("memory {}", number.unwrap_or(0));
                }
                (Word::Number(number), Word::Memory(None)) => heading.place += &number.to_string(),
                (Word::Channel(number), _) => heading.channel = number,
                (Word::Number(number), Word::Trace(None)) => heading.trace = Some(number),
                (Word::Number(number), Word::Channel(None)) => heading.channel = Some(number),
                (Word::Filler, _) => said.is_series |= folded(name).starts_with("serie"),
                (Word::Other, _) => heading.doubt(Clarity::Other),
                (Word::Unknown, _) => unknown.push(name.as_str()),
                (Word::Number(1..=9), _) if index > 0 => unknown.push(name.as_str()),
                (Word::Altering | Word::Minus | Word::Number(_), _) => {
                    heading.doubt(Clarity::Altered(name.clone()));
                }
            }
            previous = *word;
        }
        if !unknown.is_empty() {
            unknown.dedup();
            heading.doubt(Clarity::Unknown(unknown.join(" ")));
        }
        if !heading.settle(said) {
            heading.doubt(Clarity::Altered(text.trim().into()));
        }
        heading
    }

    pub fn is_whole(&self) -> bool {
        self.clarity == Clarity::Whole
    }

    /// Whether it is wholly understood, or has only words that may be a name left over.
    pub fn is_plausible(&self) -> bool {
        matches!(self.clarity, Clarity::Whole | Clarity::Unknown(_))
    }

    fn doubt(&mut self, clarity: Clarity) {
        self.clarity = std::mem::take(&mut self.clarity).max(clarity);
    }

    /// Takes the meaning of what was said, and returns whether it all fits together.
    fn settle(&mut self, mut said: Said) -> bool {
        let mut fits = said.read_letters();
        said.read_gain();
        fits &= self.settle_unit(&mut said);
        fits &= self.settle_subject(&said);
        fits &= self.settle_role(&said);
        let is_signed = matches!(
            self.role,
            None | Some(Column::Real | Column::Imaginary | Column::Phase | Column::Decibels)
        );
        fits &= self.sign == Sign::Plain || is_signed;
        if said.is_loss && self.role != Some(Column::Phase) {
            fits &= self.role == Some(Column::Decibels) && self.sign == Sign::Plain;
            self.sign = Sign::Loss;
        }
        fits && self
            .unit
            .zip(self.role)
            .is_none_or(|(unit, role)| unit.fits(role))
    }

    fn settle_unit(&mut self, said: &mut Said) -> bool {
        said.units.dedup();
        self.unit = said.units.first().copied();
        match self.unit {
            Some(Unit::Ohm(_)) => said.subjects.push(Subject::Impedance),
            Some(Unit::Siemens(_)) => said.subjects.push(Subject::Admittance),
            _ => {}
        }
        said.units.len() <= 1
    }

    fn settle_subject(&mut self, said: &Said) -> bool {
        let mut subjects = said.subjects.clone();
        subjects.sort();
        subjects.dedup();
        let kind = said.kinds.iter().min().copied();
        self.subject = subjects.first().copied().or(kind);
        let agrees = |&kind: &Subject| match (kind, self.subject) {
            (Subject::Ratio, Some(subject)) => !subject.is_immittance(),
            (_, subject) => subject.map(Subject::quantity) == Some(kind.quantity()),
        };
        let kinds_agree = said.kinds.iter().all(agrees);
        match subjects[..] {
            [] | [_] => kinds_agree,
            // `S11 resistance` is that of the impedance at port 1.
            [first, Subject::Wave(to, from)] if first.is_immittance() && to == from => {
                self.place += &format!("port {to}");
                kinds_agree
            }
            _ => false,
        }
    }

    fn settle_role(&mut self, said: &Said) -> bool {
        use Column::*;
        let mut parts = [&said.parts[..], &said.implied].concat();
        parts.dedup();
        let is_immittance = self.subject.is_some_and(Subject::is_immittance);
        let is_known_loss = said.is_loss && self.subject != Some(Subject::Ratio);
        let is_bare = self.subject.is_none() && self.is_whole();
        self.role = match (parts.last(), self.unit) {
            (None | Some(Magnitude), Some(Unit::Decibel)) => Some(Decibels),
            (Some(Magnitude), _) if said.is_log => Some(Decibels),
            (Some(&part), _) => Some(part),
            (None, Some(Unit::Angle(_))) => Some(Phase),
            (None, Some(Unit::Frequency(_) | Unit::Millihertz)) if is_bare => Some(Frequency),
            (None, _) if is_known_loss => Some(Decibels),
            (None, _) if is_immittance => Some(Magnitude),
            (None, _) => None,
        };
        let is_resistance = self.subject == Some(Subject::Impedance);
        let mut fits = parts.len() <= 1 && (!said.is_log || self.role == Some(Decibels));
        match (self.role, said.is_series, said.is_parallel) {
            (Some(Inductance), true, _) => self.role = Some(SeriesInductance),
            (Some(Capacitance), true, _) => self.role = Some(SeriesCapacitance),
            (Some(Inductance), _, true) => self.role = Some(ParallelInductance),
            (Some(Capacitance), _, true) => self.role = Some(ParallelCapacitance),
            (Some(Real), _, true) if is_resistance => self.role = Some(ParallelResistance),
            (Some(ParallelInductance | ParallelCapacitance | ParallelResistance), ..) => {}
            (_, _, true) => fits &= self.subject == Some(Subject::Admittance),
            (Some(Frequency), ..) => self.subject = None,
            _ => {}
        }
        fits
    }
}

impl Said {
    /// Gives each lone letter its meaning, and returns whether all had one.
    fn read_letters(&mut self) -> bool {
        let mut letters = std::mem::take(&mut self.letters);
        // A bare Y is as likely the other axis of a plot.
        let is_bare_y = letters == ['y'] && self.parts.is_empty() && self.units.is_empty();
        letters.sort_by_key(|&letter| letter != 'y');
        let takes = |unit: Unit| self.implied.iter().any(|&part| unit.fits(part));
        let (is_inductance, is_capacitance) = (takes(Unit::Henry(1.0)), takes(Unit::Farad(1.0)));
        let mut fits = true;
        for letter in letters {
            let has = |subject: Subject| self.subjects.contains(&subject);
            match letter {
                'y' if !is_bare_y => self.subjects.push(Subject::Admittance),
                'h' if is_inductance => self.units.push(Unit::Henry(1.0)),
                'h' => self.subjects.push(Subject::Transfer),
                'f' if is_capacitance => self.units.push(Unit::Farad(1.0)),
                'o' if has(Subject::Impedance) => self.units.push(Unit::Ohm(1.0)),
                's' if has(Subject::Admittance) => self.units.push(Unit::Siemens(1.0)),
                // Siemens, or an S-parameter with no ports: that leaves the quantity open.
                's' if self.subjects.is_empty() => {}
                // The argument of `Z(f)`, and the U of a value with no unit.
                'f' | 'u' => {}
                _ => fits = false,
            }
        }
        fits
    }

    /// A G in dB is a gain.
    fn read_gain(&mut self) {
        let is_conductance =
            self.implied == [Column::Real] && self.subjects == [Subject::Admittance];
        if is_conductance && self.units == [Unit::Decibel] {
            (self.implied, self.subjects) = (Vec::new(), vec![Subject::Ratio]);
        }
    }
}

/// Whether `cell` is nothing but a unit, with or without brackets.
pub(super) fn is_unit(cell: &str) -> bool {
    Unit::parse(cell.trim_matches(['(', ')', '[', ']', ' '])).is_some()
}

/// Whether a cell that stands after a blank is the unit of the one before.
pub(super) fn is_unit_of(cell: &str, before: &str) -> bool {
    let starts_like_a_number = cell.starts_with(|c: char| c.is_ascii_digit() || c == '-');
    !starts_like_a_number
        && before.len() < 100
        && !is_unit(before)
        && (is_unit(cell) || cell.starts_with(['(', '[']))
}
