//! `[[loads]]`, and the measurements that they name.

use std::collections::HashMap;

use ::toml::Spanned;

use super::schema::{LoadEntry, LoadKind, Measurement, NoiseEntry, Schema, SourceFile};
use super::{MAX_MEASURED_POINTS, NetworkFile, PAIRS, ResolveSession, cables};
use crate::calibration::Covariance;
use crate::formats::{self, Error, ErrorKind};
use crate::network::{self, Cord, Emission, Load, LoadModel};
use crate::rf::Trace;

pub(super) fn add(
    schema: &Schema,
    source: SourceFile<'_>,
    resolve_session: ResolveSession<'_>,
    file: &mut NetworkFile,
) -> Result<(), Error> {
    let mut loader = Loader {
        schema,
        source,
        resolve_session,
        file,
        found: HashMap::new(),
        points: 0,
    };
    schema.loads.iter().try_for_each(|entry| loader.add(entry))
}

struct Loader<'a> {
    schema: &'a Schema,
    source: SourceFile<'a>,
    resolve_session: ResolveSession<'a>,
    file: &'a mut NetworkFile,
    /// Measured loads by what names them, so that each is read, and reported, once.
    found: HashMap<String, Load>,
    points: usize,
}

impl Loader<'_> {
    fn add(&mut self, entry: &Spanned<LoadEntry>) -> Result<(), Error> {
        let (source, keys) = (self.source, entry.get_ref());
        if let Some(key) = stray_key(keys) {
            let model = format!("{:?}", keys.model)
                .to_lowercase()
                .replace("three", "three-")
                .replace("narrowbandlisn", "lisn-5ohm");
            return Err(source.refuse(
                entry,
                key,
                format!("the model \"{model}\" takes no `{key}`; remove it, or change the model"),
            ));
        }
        let needs =
            |key: &str| source.refuse(entry, "model", format!("this model needs the key `{key}`"));
        let LoadEntry { r, l, c, .. } = *keys;
        let mut load = match keys.model {
            LoadKind::Measured | LoadKind::ThreeTerminal => self.measured(entry)?,
            LoadKind::Series => Load::new(LoadModel::Series { r, l, c }),
            LoadKind::Parallel => Load::new(LoadModel::Parallel { r, l, c }),
            LoadKind::Resonant => Load::new(LoadModel::Resonant {
                r: r.ok_or_else(|| needs("r"))?,
                q: keys.q.ok_or_else(|| needs("q"))?,
                f0: keys.f0.ok_or_else(|| needs("f0"))?,
            }),
            LoadKind::Open => Load::new(LoadModel::Open),
            LoadKind::Short => Load::new(LoadModel::Short),
            LoadKind::Lisn => Load::new(LoadModel::Lisn),
            LoadKind::NarrowbandLisn => Load::new(LoadModel::NarrowbandLisn),
            LoadKind::Appliance => Load::new(LoadModel::Appliance {
                name: keys.appliance.clone().ok_or_else(|| needs("appliance"))?,
                state: keys.state.clone(),
            }),
        };
        load.name = keys.name.clone().or(load.name);
        load.emission = self.emission(entry, &load)?;
        load.between = keys.between.unwrap_or(load.between);
        (load.tolerance, load.unknown) = (keys.tolerance, keys.unknown);
        load.cord = keys.cord.as_ref().map(|cord| Cord {
            cable: cables::spelling(&self.file.network, &cord.cable).into(),
            length: cord.length,
        });
        self.file.network.add_load(&keys.at, load).map_err(|error| {
            let key = match &error {
                network::Error::Unknown { kind: "node", .. } => "at",
                network::Error::Unknown { .. } => "cord",
                network::Error::Value { what, .. } => what.rsplit(' ').next().unwrap_or_default(),
                network::Error::Appliance(unknown) if unknown.to_string().contains("no state") => {
                    "state"
                }
                network::Error::OwnEarth(_) => "between",
                network::Error::Appliance(_) => "appliance",
                _ => "model",
            };
            source.refuse(entry, key, &error)
        })
    }

    /// What `load` emits. With no key for that, it is whatever its session measured.
    fn emission(
        &mut self,
        entry: &Spanned<LoadEntry>,
        load: &Load,
    ) -> Result<Option<Emission>, Error> {
        let (source, keys) = (self.source, entry.get_ref());
        let emission = match (keys.noise_a2_per_hz, &keys.noise) {
            (None, None) => load.emission.clone(),
            (Some(level), None) => Some(Emission::Flat(level)),
            (None, Some(NoiseEntry::Inline(spectrum))) => {
                Some(Emission::Spectrum(spectrum.clone()))
            }
            (None, Some(NoiseEntry::Name(name))) => self.named_emission(name, entry, load)?,
            _ => {
                return Err(source.refuse(
                    entry,
                    "noise",
                    "give either `noise` or `noise_a2_per_hz`",
                ));
            }
        };
        if let Some(Emission::Spectrum(spectrum)) = &emission {
            self.count(spectrum.a2_per_hz.len(), entry)?;
        }
        Ok(emission)
    }

    /// `name` is `none`, a model, a file or a session.
    fn named_emission(
        &mut self,
        name: &str,
        entry: &Spanned<LoadEntry>,
        load: &Load,
    ) -> Result<Option<Emission>, Error> {
        let source = self.source;
        let refuse = |problem: String| source.refuse(entry, "noise", problem);
        if let Some(model) = name.strip_prefix("model:") {
            let (model, state) = model
                .split_once(':')
                .map_or((model, None), |(model, state)| (model, Some(state)));
            return Emission::modelled(model, state)
                .map(Some)
                .map_err(|error| refuse(error.to_string()));
        }
        let path = match name {
            "none" => return Ok(None),
            "model" => {
                let problem = "only a modelled appliance has a noise of its own; name one, like \"model:dvd\"";
                return load
                    .modelled_emission()
                    .map(Some)
                    .ok_or_else(|| refuse(problem.into()));
            }
            _ => source.path(name)?,
        };
        let is_table = |ending: &std::ffi::OsStr| {
            ["csv", "tsv", "txt", "xlsx"]
                .iter()
                .any(|it| ending.eq_ignore_ascii_case(it))
        };
        if !path.is_file() && !path.extension().is_some_and(is_table) {
            let key = format!("noise of {name}");
            if !self.found.contains_key(&key) {
                let measured = (self.resolve_session)(&source.session(name)).map_err(|problem| {
                    refuse(format!("`noise` names no file of frequency_hz,noise_a2_per_hz, and no session: {problem}"))
                })?;
                self.found.insert(key.clone(), measured);
            }
            let silent = || {
                refuse(format!(
                    "the session {name} holds no emission; `mainsbench measure noise` measures one"
                ))
            };
            return self.found[&key]
                .emission
                .clone()
                .map(Some)
                .ok_or_else(silent);
        }
        let tell = |reading: &str| {
            let line = format!("{}: {reading}", path.display());
            self.file.readings.push(line);
        };
        let levels = formats::read_levels(&path, "noise_a2_per_hz", &Default::default(), tell);
        let (grid, levels, provenance) = levels.map_err(|error| {
            let context = "`noise` must name a file with the columns frequency_hz,noise_a2_per_hz";
            error.inside(context).on(source.line(entry, "noise"))
        })?;
        self.file.files.push(path);
        Ok(Some(Emission::spectrum(grid, levels, provenance)))
    }

    fn count(&mut self, points: usize, entry: &Spanned<LoadEntry>) -> Result<(), Error> {
        self.points += points;
        match self.points > MAX_MEASURED_POINTS {
            true => Err(Error::too_large(format!(
                "its measured loads are past the limit of {MAX_MEASURED_POINTS} points in all"
            ))
            .on(self.source.line(entry, ""))),
            false => Ok(()),
        }
    }

    fn measured(&mut self, entry: &Spanned<LoadEntry>) -> Result<Load, Error> {
        let keys = entry.get_ref();
        let identity = format!(
            "{:?}",
            (
                keys.model,
                &keys.file,
                &keys.read,
                &keys.session,
                &keys.measurement,
                &keys.files,
                &keys.measurements
            )
        );
        let load = match self.found.get(&identity) {
            Some(load) => load.clone(),
            None => {
                let load = match keys.model {
                    LoadKind::ThreeTerminal => self.find_pairs(entry)?,
                    _ => self.find(
                        entry,
                        [&keys.file, &keys.session, &keys.measurement].map(Option::as_ref),
                    )?,
                };
                self.found.insert(identity, load.clone());
                load
            }
        };
        self.count(
            load.model.measured_grid().map_or(0, |grid| grid.points()),
            entry,
        )?;
        Ok(load)
    }

    fn find_pairs(&mut self, entry: &Spanned<LoadEntry>) -> Result<Load, Error> {
        let (source, keys) = (self.source, entry.get_ref());
        let [across, live, neutral] = match (&keys.files, &keys.session, &keys.measurements) {
            (Some(names), None, None) => names
                .each_ref()
                .map(|name| self.find(entry, [Some(name), None, None])),
            (None, None, Some(names)) => names
                .each_ref()
                .map(|name| self.find(entry, [None, None, Some(name)])),
            (None, Some(name), None) => {
                return self.find(entry, [None, Some(&format!("{PAIRS}{name}")), None]);
            }
            _ => {
                let problem = "a three-terminal load needs exactly one of `files`, `session` and `measurements`; a list names L-N, L-PE and N-PE in turn";
                return Err(source.refuse(entry, "model", problem));
            }
        };
        Load::of_pairs([across?, live?, neutral?])
            .map_err(|error| source.refuse(entry, "files", error))
    }

    /// `names` are those of a file, a session and a measurement.
    fn find(
        &mut self,
        entry: &Spanned<LoadEntry>,
        names: [Option<&String>; 3],
    ) -> Result<Load, Error> {
        let (source, keys) = (self.source, entry.get_ref());
        match names.into() {
            (Some(name), None, None) => self.read_file(name, keys).map_err(|error| {
                let context = match error.kind() {
                    ErrorKind::Ambiguous => {
                        "this load's file is ambiguous; here a flag is a key of `read`, like read = { frequency_unit = \"MHz\", ports = [1] }"
                    }
                    _ => "this load's file cannot be used",
                };
                error.inside(context).on(source.line(entry, "file"))
            }),
            (None, Some(name), None) => (self.resolve_session)(&source.session(name))
                .map_err(|problem| source.refuse(entry, "session", problem)),
            (None, None, Some(name)) => {
                let (name, values) = self.schema.measurement(name, entry, source)?;
                inline(name.get_ref(), values).map_err(|problem| source.refuse(name, "", problem))
            }
            _ => Err(source.refuse(entry, "model", "a measured load needs exactly one of `file`, `session` and `measurement`")),
        }
    }

    fn read_file(&mut self, name: &str, keys: &LoadEntry) -> Result<Load, Error> {
        let path = self.source.path(name)?;
        let document = formats::read(&path, &keys.read.as_deref().cloned().unwrap_or_default())?;
        let load = document.load()?;
        self.file
            .readings
            .push(format!("{}: {}", document.origin, document.reading));
        self.file.notes.extend(load.provenance().warnings());
        self.file.files.push(path);
        Ok(load)
    }
}

fn inline(name: &str, values: &Measurement) -> Result<Load, String> {
    let grid = &values.frequency_hz;
    let ohms = values.complex("z", &values.z_re, &values.z_im)?;
    let ohms = Trace::new(grid.clone(), ohms).map_err(|error| error.to_string())?;
    let load = Load::measured(ohms, &values.provenance(name));
    let columns = [&values.u_y_re, &values.u_y_im, &values.u_y_correlation];
    if columns.iter().all(|column| column.is_empty()) {
        return Ok(load);
    }
    let is_whole = |it: &&Vec<f64>| it.len() == grid.points() && it.iter().all(|u| u.is_finite());
    if !columns.iter().all(is_whole) {
        return Err(
            "u_y_re, u_y_im and u_y_correlation each need a number for each frequency".into(),
        );
    }
    let [re, im, correlation] = columns;
    let at = |i: usize| Covariance::new(re[i], im[i], correlation[i].clamp(-1.0, 1.0));
    Ok(load.uncertain(grid, (0..grid.points()).map(at).collect()))
}

/// A key that the load's model would ignore.
fn stray_key(keys: &LoadEntry) -> Option<&'static str> {
    let taken: &[&str] = match keys.model {
        LoadKind::Series | LoadKind::Parallel => &["r", "l", "c", "tolerance", "unknown"],
        LoadKind::Resonant => &["r", "q", "f0", "tolerance", "unknown"],
        LoadKind::Measured if keys.file.is_some() => &["file", "read", "session", "measurement"],
        LoadKind::Measured => &["session", "measurement"],
        LoadKind::ThreeTerminal => &["files", "read", "session", "measurements"],
        LoadKind::Appliance => &["appliance", "state"],
        LoadKind::Open | LoadKind::Short | LoadKind::Lisn | LoadKind::NarrowbandLisn => &[],
    };
    let given = [
        ("r", keys.r.is_some()),
        ("l", keys.l.is_some()),
        ("c", keys.c.is_some()),
        ("q", keys.q.is_some()),
        ("f0", keys.f0.is_some()),
        ("file", keys.file.is_some()),
        ("read", keys.read.is_some()),
        ("session", keys.session.is_some()),
        ("measurement", keys.measurement.is_some()),
        ("files", keys.files.is_some()),
        ("measurements", keys.measurements.is_some()),
        ("appliance", keys.appliance.is_some()),
        ("state", keys.state.is_some()),
        ("tolerance", keys.tolerance.is_some()),
        ("unknown", keys.unknown),
    ];
    given
        .into_iter()
        .find_map(|(key, is_given)| (is_given && !taken.contains(&key)).then_some(key))
}
