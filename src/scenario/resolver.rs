//! What a name stands for: a file, a session or a model.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::sessions::Wanted;
use super::{Error, Measurement, Scenario, model};
use crate::formats::network::{self, EXAMPLES, PAIRS, Sessions};
use crate::formats::{self, Data, ReadOptions};
use crate::network::Load;
use crate::network::appliance::Appliance;
use crate::protocol::library;
use crate::rf::{Provenance, Reflection, Span, Trace};
use crate::session::{self, Store};

/// A name that ends like this is reported as a missing file rather than as a missing session.
const FILE_ENDINGS: [&str; 9] = [
    "csv", "tsv", "txt", "dat", "xlsx", "ts", "toml", "prn", "cti",
];

/// Before the name of a load, it leaves out the noise that the load emits.
const SILENT: &str = "silent:";

/// Where a name leads.
pub(super) enum Place<'a> {
    File(&'a Path),
    Session,
    Model(Box<Load>),
}

type Listener = Arc<dyn Fn(&str) + Send + Sync>;

/// Turns names into measurements, loads, cables and networks.
///
/// A name is, in this order:
///
/// 1. a model, if it starts with `model:`, as `model:lamp` and `model:dvd:standby` do;
/// 2. a file, if there is one;
/// 3. a session: a name, an id, a folder or `latest`, with any `:state`;
/// 4. a plain value: `open`, `short`, `lisn`, or elements in series, like `50` or `0.3+40nH+100nF`.
///
/// The default reads `./sessions`, and takes each file as it describes itself.
#[derive(Clone, Default)]
pub struct Resolver {
    pub(super) store: Store,
    pub(super) options: ReadOptions,
    span: Span,
    listener: Option<Listener>,
    files: Arc<Mutex<Vec<PathBuf>>>,
}

impl fmt::Debug for Resolver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Resolver({:?}, {:?})", self.store, self.options)
    }
}

impl Resolver {
    /// A resolver that finds sessions in `store`, and reads files with `options`.
    pub fn new(store: Store, options: ReadOptions) -> Self {
        Self {
            store,
            options,
            ..Self::default()
        }
    }

    /// The same with another sweep for models, which have no frequencies of their own.
    #[must_use]
    pub fn sweeping(self, span: Span) -> Self {
        Self { span, ..self }
    }

    /// The same, telling `listener` in a line which session each name led to, or how its file was read.
    #[must_use]
    pub fn telling(mut self, listener: impl Fn(&str) + Send + Sync + 'static) -> Self {
        self.listener = Some(Arc::new(listener));
        self
    }

    /// Every file that this resolver or a copy of it has read. No output should replace one.
    pub fn files(&self) -> Vec<PathBuf> {
        let files = self.files.lock();
        files.unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub(super) fn note_files(&self, read: impl IntoIterator<Item = PathBuf>) {
        let files = self.files.lock();
        files.unwrap_or_else(PoisonError::into_inner).extend(read);
    }

    pub(super) fn note_file(&self, path: &Path, reading: &str) {
        self.note_files([path.into()]);
        if let Some(listener) = &self.listener {
            listener(&format!("{}: {reading}", path.display()));
        }
    }

    pub(super) fn announce<T>(
        &self,
        name: &str,
        retrieved: library::Retrieved<T>,
    ) -> (T, Provenance) {
        if let Some(listener) = &self.listener {
            listener(&format!("{name}: took {}", retrieved.source));
        }
        (retrieved.value, retrieved.provenance)
    }

    /// The one place that tells a file from a session and from a model.
    pub(super) fn locate<'a>(&self, path: &'a Path) -> Result<Place<'a>, Error> {
        let name = &*path.to_string_lossy();
        if name.trim().is_empty() {
            return Err(Error::Name("name a file, a session or a model".into()));
        }
        if let Some(model) = name.strip_prefix("model:") {
            return Ok(Place::Model(model::named(model)?.into()));
        }
        // A session may be named by its journal. Pipes and devices count as files.
        if path.exists() && !path.is_dir() && !has_ending(path, "jsonl") {
            return Ok(Place::File(path));
        }
        let missing = match self.store.find(name) {
            Err(missing @ session::Error::NotFound { .. }) => missing,
            _ => return Ok(Place::Session),
        };
        if model::plain(name).is_some() {
            return Ok(Place::Model(model::named(name)?.into()));
        }
        if path.is_dir() || looks_like_a_file(path) {
            return Ok(Place::File(path));
        }
        let other = match Appliance::find(name.split(':').next().unwrap_or(name)) {
            Ok(_) => format!("For the modelled appliance, write model:{name}"),
            Err(_) => "Nor is it a file, or a value like 50, 47nF or 0.3+40nH".into(),
        };
        let missing = missing.to_string();
        let stop = if missing.ends_with('?') { "" } else { "." };
        Err(Error::Name(format!("{missing}{stop} {other}")))
    }

    /// Whatever `name` measured: an impedance, a channel or a two-port.
    pub fn measurement(&self, name: impl AsRef<Path>) -> Result<Measurement, Error> {
        self.find(name.as_ref(), Wanted::Any)
    }

    /// As [`measurement`](Self::measurement), but the name of several sessions, or `latest`, means
    /// the latest that measured a transmission.
    pub fn channel(&self, name: impl AsRef<Path>) -> Result<Measurement, Error> {
        self.find(name.as_ref(), Wanted::Transmission)
    }

    /// As [`measurement`](Self::measurement), but it means the latest that measured an impedance.
    pub fn impedance(&self, name: impl AsRef<Path>) -> Result<Measurement, Error> {
        self.find(name.as_ref(), Wanted::Impedance)
    }

    /// Something to plug in, with its uncertainty. A model stays a model, and holds at any frequency.
    /// `pairs:NAME` is the [three-terminal load](Self::three_terminal) of that name.
    /// A session brings its emission, which `silent:NAME` leaves out.
    pub fn load(&self, name: impl AsRef<Path>) -> Result<Load, Error> {
        let name = name.as_ref();
        if let Some(rest) = name.to_string_lossy().strip_prefix(SILENT) {
            let mut load = self.load(rest.trim_start_matches(SILENT))?;
            load.emission = None;
            return Ok(load);
        }
        if let Some(name) = name.to_string_lossy().strip_prefix(PAIRS) {
            return self.three_terminal(name);
        }
        match self.locate(name)? {
            Place::Model(load) => Ok(*load),
            place => self.at(place, name, Wanted::Impedance)?.load(),
        }
    }

    /// Each corrected repeat of a Z_R, for [`Overrides`](crate::protocol::Overrides). A file or a
    /// model gives one.
    pub fn reference(
        &self,
        name: impl AsRef<Path>,
    ) -> Result<(Vec<Trace<Reflection>>, Provenance), Error> {
        let name = name.as_ref();
        match self.locate(name)? {
            Place::Session => {
                let name = &name.to_string_lossy();
                Ok(self.announce(name, library::reference(&self.store, name)?))
            }
            place => {
                let found = self.at(place, name, Wanted::Impedance)?;
                Ok((vec![found.document.reflection()?], found.provenance))
            }
        }
    }

    fn find(&self, name: &Path, wanted: Wanted) -> Result<Measurement, Error> {
        self.at(self.locate(name)?, name, wanted)
    }

    pub(super) fn at(
        &self,
        place: Place,
        name: &Path,
        wanted: Wanted,
    ) -> Result<Measurement, Error> {
        match place {
            Place::Session => self.session(&name.to_string_lossy(), wanted),
            Place::Model(load) => {
                let z = Data::Impedance(load.model.impedance(&self.span.grid()?)?);
                Ok(Measurement::new(&load.label(), z, load.provenance()))
            }
            Place::File(path) => {
                let document = formats::read(path, &self.options)?;
                self.note_file(path, &document.reading);
                Ok(Measurement {
                    name: file_name(path),
                    provenance: document.provenance(),
                    document,
                    estimate: None,
                    emission: None,
                })
            }
        }
    }

    /// Whether `name` is a network file or a built-in network, and so not a measurement.
    pub fn is_network(&self, name: impl AsRef<Path>) -> bool {
        let path = name.as_ref();
        let is_built_in = EXAMPLES
            .iter()
            .any(|(it, _)| path.as_os_str().eq_ignore_ascii_case(it));
        has_ending(path, "toml") || (is_built_in && !path.is_file())
    }

    /// A network file or a built-in network, with its sweep and the sessions that it names.
    pub fn scenario(&self, name: impl AsRef<Path>) -> Result<Scenario, Error> {
        let from_store = |name: &str| {
            let load = match name.strip_prefix(PAIRS) {
                Some(name) => self.three_terminal(name),
                None => self
                    .session(name, Wanted::Impedance)
                    .and_then(|it| it.load()),
            };
            load.map_err(|error| error.to_string())
        };
        let two_port = |name: &str| {
            let found = self
                .session(name, Wanted::Transmission)
                .map_err(|it| it.to_string())?;
            let two_port = found.document.two_port().map_err(|it| it.to_string())?;
            Ok((two_port, found.provenance))
        };
        let sessions = Sessions {
            loads: &from_store,
            parts: &two_port,
        };
        let file = network::read_with(name.as_ref(), sessions)?;
        self.note_files(file.files.iter().cloned());
        if let Some(listener) = &self.listener {
            file.readings.iter().for_each(|reading| listener(reading));
        }
        Scenario::of_file(&name.as_ref().display().to_string(), file)
    }
}

pub(super) fn has_ending(path: &Path, ending: &str) -> bool {
    path.extension()
        .is_some_and(|own| own.eq_ignore_ascii_case(ending))
}

fn looks_like_a_file(path: &Path) -> bool {
    let ending = path.extension().unwrap_or_default();
    let ending = ending.to_string_lossy().to_lowercase();
    let ports = ending.strip_prefix('s').and_then(|it| it.strip_suffix('p'));
    FILE_ENDINGS.contains(&ending.as_str())
        || ports.is_some_and(|count| count.parse::<u32>().is_ok())
        || (!ending.is_empty() && path.components().count() > 1)
}

pub(super) fn file_name(path: &Path) -> String {
    let name = path.file_name().unwrap_or(path.as_os_str());
    name.to_string_lossy().into_owned()
}
