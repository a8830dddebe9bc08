//! Which instrument is at the other end.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::{Driver, hp4395a, zvl};

/// One of the two IEEE 488.2 analyzers. [`drivers`](super::drivers) lists every driver.
#[doc(alias = "AnalyzerModel")]
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase", try_from = "String")]
#[non_exhaustive]
pub enum Model {
    /// The HP or Agilent 4395A.
    Hp4395a,
    /// The Rohde & Schwarz ZVL family.
    Zvl,
}

impl Model {
    /// The name of its row in the table of drivers.
    pub(crate) fn name(self) -> &'static str {
        self.row().name()
    }

    fn row(self) -> &'static dyn Driver {
        match self {
            Self::Hp4395a => &hp4395a::Row,
            Self::Zvl => &zvl::Row,
        }
    }
}

impl FromStr for Model {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let plain = name.to_ascii_lowercase().replace(['-', '_', ' '], "");
        match plain.as_str() {
            "hp4395a" | "4395a" | "agilent4395a" => Ok(Self::Hp4395a),
            "zvl" | "zvl3" | "zvl6" | "zvl13" | "zvl30" => Ok(Self::Zvl),
            _ => Err(format!("{name:?} has no driver; use hp4395a or zvl")),
        }
    }
}

impl TryFrom<String> for Model {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        name.parse()
    }
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.row().title())
    }
}

/// The reply to `*IDN?`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Identity {
    /// The maker, as the instrument spells it; empty if it names none.
    pub maker: String,
    /// The model, as the instrument spells it.
    pub model: String,
    /// The serial number.
    pub serial: String,
    /// The firmware version.
    pub firmware: String,
    /// Whether this is a simulator: its serial number starts with `SIMULATED`.
    pub simulated: bool,
}

impl Identity {
    /// Reads a reply to `*IDN?`; `None` unless it is printable and names a maker and a model.
    pub fn parse(reply: &str) -> Option<Self> {
        let reply = reply.trim();
        if reply.len() > 200 || !reply.bytes().all(|byte| (b' '..=b'~').contains(&byte)) {
            return None;
        }
        let mut fields = reply.splitn(4, ',').map(|field| field.trim().to_owned());
        let (maker, model) = (fields.next()?, fields.next()?);
        let serial = fields.next().unwrap_or_default();
        Some(Self {
            maker,
            model,
            simulated: serial.starts_with("SIMULATED"),
            serial,
            firmware: fields.next().unwrap_or_default(),
        })
    }

    /// The driver for this instrument. The maker is ignored, because it changed over the years.
    pub fn driver(&self) -> Option<Model> {
        let mut models = [Model::Hp4395a, Model::Zvl].into_iter();
        models.find(|model| model.row().recognises(self))
    }
}

impl fmt::Display for Identity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = format!("{} {}", self.maker, self.model);
        let (name, serial) = (name.trim_start(), &self.serial);
        write!(f, "{name} (serial {serial}, firmware {})", self.firmware)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_model_field_picks_the_driver() {
        let driver = |reply| Identity::parse(reply).and_then(|identity| identity.driver());
        for reply in [
            "HEWLETT-PACKARD,4395A,JP1KE01895,REV1.12\n",
            "Agilent Technologies,4395A,MY41100001,1.12",
        ] {
            assert_eq!(driver(reply), Some(Model::Hp4395a));
        }
        for reply in [
            "Rohde&Schwarz,ZVL-6,100123/006,3.32",
            "Rohde-Schwarz,ZVL13-2Port,1,2",
        ] {
            assert_eq!(driver(reply), Some(Model::Zvl));
        }
        assert_eq!(driver("Rohde-Schwarz,ZNB8-4Port,1311,2.60"), None);
        assert_eq!(driver("x,4395A\u{1b}[2J,1,2"), None);
        assert_eq!("ZVL30".parse(), Ok(Model::Zvl));
    }
}
