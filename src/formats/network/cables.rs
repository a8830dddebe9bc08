//! `[cables.NAME]`, and `include`.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use ::toml::{Spanned, Table};
use serde::de::DeserializeOwned;

use super::NetworkFile;
use super::schema::{Schema, SourceFile};
use super::tolerances::CableTolerancesEntry;
use crate::cable::{Cable, Cells, Scale};
use crate::formats::text::{self, MAX_TEXT_BYTES, MIB};
use crate::formats::{Error, toml, touchstone};
use crate::network::Network;

const MAX_DEPTH: usize = 8;
const MAX_FILES: usize = 100;
const MAX_CABLES: usize = 1000;

/// The files that have been included so far.
#[derive(Default)]
pub(super) struct Includes {
    open: Vec<PathBuf>,
    done: Vec<PathBuf>,
    bytes: usize,
}

impl Includes {
    /// Adds the cables of what `schema` includes, then its own, in the order of the text.
    pub fn add_cables(
        &mut self,
        schema: &Schema,
        source: SourceFile<'_>,
        file: &mut NetworkFile,
    ) -> Result<(), Error> {
        // A cable that was extracted or fitted, or a fitted network, says in comments what it rests on.
        if let Some(marks) = touchstone::marks_in(source.text, "# ", source.origin) {
            file.network.rest_on(&marks);
        }
        for name in &schema.include {
            let path = source.path(name.get_ref());
            path.and_then(|path| self.read(&path, false, file))
                .map_err(|error| error.inside("in `include`").on(source.line(name, "")))?;
        }
        if file.network.cables().len() + schema.cables.len() > MAX_CABLES {
            return Err(Error::too_large(format!(
                "it is past the limit of {MAX_CABLES} cables"
            )));
        }
        let mut cables: Vec<_> = schema.cables.iter().collect();
        cables.sort_by_key(|(name, _)| name.span().start);
        for (name, table) in cables {
            add_cable(name, table.clone(), source, &mut file.network)?;
        }
        Ok(())
    }

    /// Adds the cables of a file, unless they have been added already.
    pub fn read(
        &mut self,
        path: &Path,
        may_be_network: bool,
        file: &mut NetworkFile,
    ) -> Result<(), Error> {
        let origin = path.display().to_string();
        let named = |error: Error| error.within(&origin, "");
        let identity = path.canonicalize().unwrap_or_else(|_| path.into());
        if self.done.contains(&identity) {
            return Ok(());
        }
        if self.open.contains(&identity) {
            return Err(named(Error::malformed("it includes itself")));
        }
        let text = text::read(path)?;
        self.bytes += text.len();
        if self.open.len() == MAX_DEPTH
            || self.done.len() == MAX_FILES
            || self.bytes > MAX_TEXT_BYTES
        {
            return Err(named(Error::too_large(format!(
                "includes are limited to {MAX_DEPTH} levels, {MAX_FILES} files and {} MiB in all",
                MAX_TEXT_BYTES / MIB
            ))));
        }
        let folder = path.parent().unwrap_or(Path::new(""));
        let source = SourceFile {
            text: &text,
            origin: &origin,
            folder: Some(folder),
        };
        let schema = Schema::parse(source)?;
        let only_cables = schema.sweep.is_none()
            && schema.lines.is_empty()
            && schema.parts.is_empty()
            && schema.outlets.is_none()
            && schema.conductors.is_none()
            && schema.tolerances.is_none()
            && schema.loads.is_empty()
            && schema.measurements.is_empty();
        if !(only_cables || may_be_network) {
            return Err(named(Error::unsuitable(
                "an included file may hold only [cables.NAME] tables",
            )));
        }
        file.files.push(path.into());
        self.open.push(identity);
        self.add_cables(&schema, source, file)
            .map_err(|error| error.within(&origin, &text))?;
        self.done.extend(self.open.pop());
        Ok(())
    }
}

fn add_cable(
    name: &Spanned<String>,
    mut table: Table,
    source: SourceFile<'_>,
    network: &mut Network,
) -> Result<(), Error> {
    let is_empty = table.is_empty();
    let cells: Option<Cells> = take(&mut table, "cells", name, source)?;
    let scale: Option<Scale> = take(&mut table, "scale", name, source)?;
    let tolerances: Option<CableTolerancesEntry> = take(&mut table, "tolerances", name, source)?;
    let is_subtable = |(key, value): (&String, &::toml::Value)| {
        value.is_table() && key.starts_with(char::is_numeric)
    };
    if table.iter().any(is_subtable) && !table.contains_key("model") {
        return Err(source.refuse(
            name,
            "",
            "a name with a dot goes in quotes, like [cables.\"3g2.5\"]",
        ));
    }
    // A table of those keys alone is about a built-in or an included cable.
    if !table.is_empty() || is_empty {
        let cable: Cable = table.try_into().map_err(|error: ::toml::de::Error| {
            let line = toml::culprit(source.text, source.line(name, ""), error.message());
            Error::malformed(toml::reword(error.message())).on(line)
        })?;
        network.add_cable(name.get_ref(), cable).map_err(|error| {
            let message = error.to_string();
            source.refuse(
                name,
                message.split('`').nth(1).unwrap_or_default(),
                &message,
            )
        })?;
    }
    let cable = spelling(network, name.get_ref());
    let refuse = |key| move |error| source.refuse(name, key, error);
    if let Some(cells) = cells {
        network.set_cells(&cable, cells).map_err(refuse("cells"))?;
    }
    if let Some(scale) = scale {
        network
            .scale_cable(&cable, scale)
            .map_err(refuse("scale"))?;
    }
    if let Some(tolerances) = tolerances {
        let set = network.set_cable_tolerances(&cable, tolerances.into());
        set.map_err(refuse("tolerances"))?;
    }
    Ok(())
}

/// Takes a key that is not the model's out of the table of the cable `name`.
fn take<T: DeserializeOwned>(
    table: &mut Table,
    key: &str,
    name: &Spanned<String>,
    source: SourceFile<'_>,
) -> Result<Option<T>, Error> {
    let value = table.remove(key).map(|value| value.try_into()).transpose();
    value.map_err(|error| source.refuse(name, key, toml::reword(error.message())))
}

/// Built-in cables go by their name in any case. So that `3G2.5` on a line does not pass by a
/// file's own `[cables."3g2.5"]`, such a name takes the spelling that the network already has.
pub(super) fn spelling<'a>(network: &Network, name: &'a str) -> Cow<'a, str> {
    let known = || network.cables().iter().map(|cable| &cable.name);
    let is_built_in = (Cable::BUILTIN.iter()).any(|own| own.eq_ignore_ascii_case(name));
    if !is_built_in || known().any(|known| known == name) {
        return name.into();
    }
    known()
        .find(|known| known.eq_ignore_ascii_case(name))
        .map_or(name.into(), |known| known.clone().into())
}
