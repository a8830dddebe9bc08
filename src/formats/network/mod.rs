//! The network file: cables, lines, parts, loads and tolerances in TOML.
//!
//! ```
//! use mainsbench::formats::network;
//! use mainsbench::network::Ends;
//!
//! let file = network::read("tee", &network::no_sessions)?;
//! let grid = file.span.unwrap_or_default().grid()?;
//! let h = file.network.transfer(&Ends::new("A", "C"), &grid)?;
//! assert_eq!(h.grid(), &grid);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cables;
mod entries;
mod fitted;
mod loads;
mod parts;
mod schema;
#[cfg(test)]
mod tests;
mod tolerances;
mod version;
mod write;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

pub use fitted::write_fitted;
pub use write::write;

use self::cables::Includes;
use self::schema::{Schema, SourceFile};
use self::tolerances::Limit;
use super::{Error, ErrorKind, text, toml};
use crate::network::{self, Load, Network};
use crate::rf::{Provenance, Span, TwoPort};

/// The most lines, the most parts and the most loads in one file.
const MAX_ENTRIES: usize = 100_000;

/// Every measured load or part holds its own copy of its points.
const MAX_MEASURED_POINTS: usize = 10_000_000;

/// The built-in networks: each name, with the text of its file.
pub const EXAMPLES: &[(&str, &str)] = &[
    ("tee", include_str!("../../../examples/tee.toml")),
    (
        "tee-33-ohm",
        include_str!("../../../examples/tee-33-ohm.toml"),
    ),
    ("flat", include_str!("../../../examples/flat.toml")),
    ("ring-12", include_str!("../../../examples/ring-12.toml")),
    ("home-40", include_str!("../../../examples/home-40.toml")),
    ("house", include_str!("../../../examples/house.toml")),
];

/// Finds the measured load that `session = "dvd:standby"` names, or says why there is none.
pub type ResolveSession<'a> = &'a dyn Fn(&str) -> Result<Load, String>;

/// Before the name of a session, it asks for one load from the three pairs of that name.
pub(crate) const PAIRS: &str = "pairs:";

/// The [`ResolveSession`] of a caller that has no session store.
pub fn no_sessions(_: &str) -> Result<Load, String> {
    no_store()
}

fn no_store<T>() -> Result<T, String> {
    Err("no session store is open here; export the session, and name that file".into())
}

/// Finds the two-port that a part's `session` names, or says why there is none.
pub(crate) type ResolveTwoPort<'a> = &'a dyn Fn(&str) -> Result<(TwoPort, Provenance), String>;

/// How the sessions that a file names are found.
#[derive(Clone, Copy)]
pub(crate) struct Sessions<'a> {
    pub loads: ResolveSession<'a>,
    pub parts: ResolveTwoPort<'a>,
}

impl<'a> Sessions<'a> {
    fn of_loads(loads: ResolveSession<'a>) -> Self {
        let parts = &|_: &str| no_store();
        Self { loads, parts }
    }
}

/// A network file that has been read.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct NetworkFile {
    /// The wiring and its loads.
    pub network: Network,
    /// The file's `[sweep]`, if it has one.
    pub span: Option<Span>,
    /// Every file that was read: the network, its includes and its measurements.
    pub files: Vec<PathBuf>,
    /// What the user should know about those files. Each note names its file.
    pub notes: Vec<String>,
    /// For each measurement file, its name and [how it was read](super::Document::reading).
    pub readings: Vec<String>,
}

/// Reads a network file or, if there is no such file, the built-in network of that name.
pub fn read(
    path: impl AsRef<Path>,
    resolve_session: ResolveSession<'_>,
) -> Result<NetworkFile, Error> {
    read_with(path.as_ref(), Sessions::of_loads(resolve_session))
}

/// [`read`], with parts from sessions too.
pub(crate) fn read_with(path: &Path, sessions: Sessions<'_>) -> Result<NetworkFile, Error> {
    let origin = path.display().to_string();
    if !path.is_file()
        && let Some(text) = example(path)?
    {
        return parse_alone(text, &origin);
    }
    let source = SourceFile {
        text: &text::read(path)?,
        origin: &origin,
        folder: Some(path.parent().unwrap_or(Path::new(""))),
    };
    let mut file = build(source, sessions)?;
    file.files.insert(0, path.into());
    Ok(file)
}

/// The text that [`read`] reads for `path`.
pub fn text_of(path: &Path) -> Result<String, Error> {
    match path.is_file() {
        true => text::read(path),
        false => example(path)?.map_or_else(|| text::read(path), |text| Ok(text.into())),
    }
}

/// Reads the `text` of a network file. Errors name `origin`, and paths in it start from `folder`.
pub fn parse(
    text: &str,
    origin: &str,
    folder: &Path,
    resolve_session: ResolveSession<'_>,
) -> Result<NetworkFile, Error> {
    let source = SourceFile {
        text,
        origin,
        folder: Some(folder),
    };
    build(source, Sessions::of_loads(resolve_session))
}

/// Reads a text that must need no other, as [`write`] makes: it may name no file and no session.
pub(crate) fn parse_alone(text: &str, origin: &str) -> Result<NetworkFile, Error> {
    let source = SourceFile {
        text,
        origin,
        folder: None,
    };
    build(source, Sessions::of_loads(&no_sessions))
}

fn build(source: SourceFile<'_>, sessions: Sessions<'_>) -> Result<NetworkFile, Error> {
    let schema = Schema::parse(source)?;
    let mut file = NetworkFile::default();
    let mut build = || {
        if let Some(sweep) = &schema.sweep {
            sweep
                .get_ref()
                .grid()
                .map_err(|error| source.refuse(sweep, "", error))?;
            file.span = Some(*sweep.get_ref());
        }
        if (schema.lines.len().max(schema.parts.len())).max(schema.loads.len()) > MAX_ENTRIES {
            return Err(Error::too_large(format!(
                "it is past the limit of {MAX_ENTRIES} lines, parts or loads"
            )));
        }
        Includes::default().add_cables(&schema, source, &mut file)?;
        add_lines(&schema, source, &mut file)?;
        parts::add(&schema, source, sessions.parts, &mut file)?;
        file.notes.extend(spelt_alike(&file.network, source.origin));
        if let Some(outlets) = &schema.outlets {
            let named = file.network.set_outlets(outlets.get_ref());
            named.map_err(|error| source.refuse(outlets, "", error))?;
        }
        if let Some(entry) = &schema.tolerances {
            let set = file.network.set_tolerances(entry.get_ref().into());
            set.map_err(|error| source.refuse(entry, "", error))?;
        }
        if let Some(entry) = &schema.correlations {
            let set = file.network.set_correlations(entry.get_ref().clone());
            set.map_err(|error| source.refuse(entry, "", error))?;
        }
        loads::add(&schema, source, sessions.loads, &mut file)?;
        (schema.conductors.iter())
            .try_for_each(|count| set_conductors(count, source, &mut file.network))
    };
    build().map_err(|error| error.within(source.origin, source.text))?;
    Ok(file)
}

/// The cables that a cable file or a network file defines or includes, in a network of no lines.
pub(crate) fn read_cables(path: impl AsRef<Path>) -> Result<NetworkFile, Error> {
    let mut file = NetworkFile::default();
    Includes::default().read(path.as_ref(), true, &mut file)?;
    Ok(file)
}

/// The text of the built-in network that `path` names. A bare word that names nothing is an error.
fn example(path: &Path) -> Result<Option<&'static str>, Error> {
    let typed = path.to_string_lossy();
    if let Some((_, text)) = EXAMPLES
        .iter()
        .find(|(name, _)| name.eq_ignore_ascii_case(&typed))
    {
        return Ok(Some(text));
    }
    if path.exists() || path.components().count() > 1 {
        return Ok(None);
    }
    let names: Vec<&str> = EXAMPLES.iter().map(|(name, _)| *name).collect();
    let guess = match path.with_added_extension("toml").is_file() {
        true => format!(" (did you mean `{typed}.toml`?)"),
        false => toml::did_you_mean(&typed, names.iter().copied()),
    };
    let problem = format!(
        "there is no such file{guess}; the built-in networks are {}",
        names.join(", ")
    );
    Err(Error::new(ErrorKind::Unreadable, problem).within(&typed, ""))
}

fn add_lines(schema: &Schema, source: SourceFile<'_>, file: &mut NetworkFile) -> Result<(), Error> {
    if schema.lines.is_empty() && schema.parts.is_empty() {
        return Err(Error::unsuitable(
            "it has no [[lines]]; a network needs at least one, with from, to, cable and length",
        ));
    }
    file.network.reserve(schema.lines.len(), schema.loads.len());
    for (index, entry) in schema.lines.iter().enumerate() {
        let line = entry.get_ref();
        let cable = cables::spelling(&file.network, &line.cable);
        let (from, to, network) = (&line.from, &line.to, &mut file.network);
        let added = match line.switch {
            Some(switch) => network.add_switch(from, to, &cable, line.length, switch),
            None => network.add_line(from, to, &cable, line.length),
        };
        added.map_err(|error| {
            let key = match error {
                network::Error::Unknown { .. } => "cable",
                network::Error::Value { .. } => "length",
                _ => "",
            };
            source.refuse(entry, key, error)
        })?;
        let limit = match line.length_tolerance {
            Some(Limit::Fraction(fraction)) => fraction,
            Some(Limit::Metres(metres)) => metres / line.length,
            None => continue,
        };
        let set = file.network.set_length_tolerance(index, limit);
        set.map_err(|error| source.refuse(entry, "length_tolerance", error))?;
    }
    Ok(())
}

fn set_conductors(
    count: &::toml::Spanned<u32>,
    source: SourceFile<'_>,
    network: &mut Network,
) -> Result<(), Error> {
    let problem = match (count.get_ref(), network.has_earth()) {
        (2, false) => return Ok(()),
        (2, true) => {
            "it says 2 conductors, but a three-wire cable, a load to earth, a switch or a part in one wire needs 3"
        }
        (3, _) => {
            network.connect_earth();
            return Ok(());
        }
        _ => "a network has 2 conductors, or 3 with the earth wire",
    };
    Err(source.refuse(count, "", problem))
}

/// In a ring, such a slip leaves the network connected, and nothing else would show it.
fn spelt_alike(network: &Network, origin: &str) -> Option<String> {
    let is_folded = |byte: u8| byte.is_ascii_graphic() && !byte.is_ascii_uppercase();
    if (network.nodes().iter()).all(|node| node.bytes().all(is_folded)) {
        return None;
    }
    let mut spellings = HashMap::with_capacity(network.nodes().len());
    network.nodes().iter().find_map(|node| {
        let other = spellings.insert(node.trim().to_lowercase(), node)?;
        Some(format!(
            "{origin}: {other:?} and {node:?} are two different nodes; if they are meant as one, spell them alike"
        ))
    })
}
