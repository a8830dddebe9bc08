//! What a user can say about a file that does not say it itself.

use std::str::FromStr;

/// Settles what a file leaves open, and overrules what was only inferred from a heading. A unit
/// that a heading spells out holds, unless [`columns`](Self::columns) is given too.
#[derive(Debug, Clone, Default, PartialEq, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The unit of a frequency column that names none.
    pub frequency_unit: Option<FrequencyUnit>,
    /// What the values are; in a file of several quantities, which one to take.
    pub quantity: Option<Quantity>,
    /// The unit of a phase column that names none.
    pub angle_unit: Option<AngleUnit>,
    /// The decimal mark, where `1,500` or `1.500` could be either.
    pub decimal: Option<DecimalMark>,
    /// What each column of a table holds, from the left. Empty goes by the headings.
    pub columns: Vec<Column>,
    /// The one or two ports to take from a file of more, numbered from 1.
    pub ports: Vec<usize>,
    /// The name of the worksheet to read in a workbook.
    pub sheet: Option<String>,
    /// Which table or sweep to take from a file of several, numbered from 1.
    pub block: Option<usize>,
}

/// A word that is not one of the choices of an option.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("write one of {}", .0.join(", "))]
pub struct UnknownChoice(&'static [&'static str]);

/// Defines an option's enum with the words that name its variants, in any case.
macro_rules! choice {
    ($(#[$doc:meta])* $name:ident { $($(#[$each:meta])* $variant:ident = $word:literal $(| $alias:literal)*,)* }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Deserialize)]
        #[serde(try_from = "String")]
        #[non_exhaustive]
        pub enum $name { $($(#[$each])* $variant,)* }

        impl $name {
            /// The word that names it.
            pub fn word(self) -> &'static str {
                match self { $(Self::$variant => $word,)* }
            }
        }

        impl FromStr for $name {
            type Err = UnknownChoice;

            fn from_str(text: &str) -> Result<Self, UnknownChoice> {
                let is = |word: &str| text.trim().eq_ignore_ascii_case(word);
                $(if is($word) $(|| is($alias))* { return Ok(Self::$variant); })*
                Err(UnknownChoice(&[$($word),*]))
            }
        }

        impl TryFrom<String> for $name {
            type Error = UnknownChoice;

            fn try_from(text: String) -> Result<Self, UnknownChoice> {
                text.parse()
            }
        }
    };
}

choice! {
    /// The unit of the frequencies in a file.
    FrequencyUnit {
        /// Hertz.
        Hz = "Hz" | "hertz",
        /// Kilohertz.
        KHz = "kHz",
        /// Megahertz.
        MHz = "MHz",
        /// Gigahertz.
        GHz = "GHz",
    }
}

choice! {
    /// What a trace measures.
    Quantity {
        /// Z, in ohms.
        Impedance = "impedance" | "z" | "ohms",
        /// Y, in siemens.
        Admittance = "admittance" | "y",
        /// S11 against 50 ohm.
        Reflection = "reflection" | "s11",
        /// S21 between 50 ohm ports.
        Transmission = "transmission" | "s21",
        /// H, the load voltage over the source's EMF: S21/2 between 50 ohm ends.
        Transfer = "transfer" | "h",
    }
}

choice! {
    /// The unit of the phases in a file.
    AngleUnit {
        /// Degrees.
        Degrees = "deg" | "degrees",
        /// Radians.
        Radians = "rad" | "radians",
    }
}

choice! {
    /// The sign that parts the whole of a number from its fraction.
    DecimalMark {
        /// `1.5`
        Point = "point" | ".",
        /// `1,5`
        Comma = "comma" | ",",
    }
}

choice! {
    /// What one column of a table holds.
    Column {
        /// The frequency.
        Frequency = "f" | "frequency",
        /// The real part, such as R.
        Real = "re" | "r" | "rs",
        /// The imaginary part, such as X.
        Imaginary = "im" | "x",
        /// The linear magnitude.
        Magnitude = "mag",
        /// 20·log10 of the magnitude.
        Decibels = "db",
        /// The phase.
        Phase = "phase",
        /// Anything else.
        Skip = "skip" | "-" | "_",
        /// Minus the real part.
        NegatedReal = "-re",
        /// Minus the imaginary part.
        NegatedImaginary = "-im" | "-x",
        /// Minus the level in dB.
        Loss = "-db" | "loss",
        /// Minus the phase.
        NegatedPhase = "-phase",
        /// An inductance: in series, unless its heading or its partner is parallel.
        Inductance = "l",
        /// A capacitance: in series, unless its heading or its partner is parallel.
        Capacitance = "c",
        /// The inductance of the equivalent series circuit.
        SeriesInductance = "ls",
        /// The capacitance of the equivalent series circuit.
        SeriesCapacitance = "cs",
        /// The inductance of the equivalent parallel circuit.
        ParallelInductance = "lp",
        /// The capacitance of the equivalent parallel circuit.
        ParallelCapacitance = "cp",
        /// The resistance of the equivalent parallel circuit.
        ParallelResistance = "rp",
        /// The quality factor, |X|/R.
        Quality = "q",
        /// The dissipation factor, R/|X|.
        Dissipation = "d",
    }
}

impl Column {
    /// The role without its sign, and whether it was negated.
    pub(super) fn unsigned(self) -> (Self, bool) {
        match self {
            Self::NegatedReal => (Self::Real, true),
            Self::NegatedImaginary => (Self::Imaginary, true),
            Self::Loss => (Self::Decibels, true),
            Self::NegatedPhase => (Self::Phase, true),
            role => (role, false),
        }
    }
}

impl FrequencyUnit {
    /// `value` in Hz. A product within rounding of a whole number is that number, so that
    /// 0.15 MHz and 150 kHz are the same frequency.
    pub(super) fn to_hz(self, value: f64) -> f64 {
        let hz = match self {
            Self::Hz => return value,
            Self::KHz => value * 1e3,
            Self::MHz => value * 1e6,
            Self::GHz => value * 1e9,
        };
        match (hz - hz.round()).abs() <= f64::EPSILON * hz {
            true => hz.round(),
            false => hz,
        }
    }
}

impl Quantity {
    /// The name in a sentence.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Impedance => "impedance",
            Self::Admittance => "admittance",
            Self::Reflection => "reflection",
            Self::Transmission => "transmission (S21)",
            Self::Transfer => "transfer function (H)",
        }
    }
}
