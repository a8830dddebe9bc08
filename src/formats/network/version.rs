//! From the text of a network file to its keys, if this program knows its version.

use ::toml::Spanned;
use serde::Deserialize;

use super::entries;
use super::schema::{Schema, SourceFile, VERSION};
use crate::formats::{Error, toml};

impl Schema {
    pub fn parse(source: SourceFile<'_>) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Versioned {
            version: Option<Spanned<u32>>,
        }
        let check = |version: &Option<Spanned<u32>>| match version {
            Some(version) if !(1..=VERSION).contains(version.get_ref()) => {
                let problem = format!(
                    "it is in version {} of the network format, and this program reads up to version {VERSION}; update mainsbench",
                    version.get_ref()
                );
                Err(Error::unsuitable(problem)
                    .on(source.line(version, ""))
                    .within(source.origin, source.text))
            }
            _ => Ok(()),
        };
        let parse = || toml::parse::<Self>(source.text, source.origin);
        match entries::read(source.text).map_or_else(parse, Ok) {
            Ok(schema) => check(&schema.version).map(|()| schema),
            // A newer file has keys that are unknown here, and its version is the real cause.
            Err(error) => match source
                .text
                .contains("version")
                .then(|| toml::parse::<Versioned>(source.text, ""))
            {
                Some(Ok(file)) => check(&file.version).and(Err(error)),
                _ => Err(error),
            },
        }
    }
}
