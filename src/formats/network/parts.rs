//! `[[parts]]`, and the two-ports that they name.

use std::collections::HashMap;

use ::toml::Spanned;

use super::schema::{Measurement, PartEntry, PartKind, Schema, SourceFile};
use super::{MAX_MEASURED_POINTS, NetworkFile, ResolveTwoPort};
use crate::formats::{self, Error};
use crate::network::{self, Part, PartModel, ReadyMade};
use crate::rf::{Matrix2, Provenance, TwoPort};

pub(super) fn add(
    schema: &Schema,
    source: SourceFile<'_>,
    resolve_session: ResolveTwoPort<'_>,
    file: &mut NetworkFile,
) -> Result<(), Error> {
    // By what names them, so that each is read once.
    let (mut found, mut points) = (HashMap::<String, PartModel>::new(), 0);
    for entry in &schema.parts {
        let keys = entry.get_ref();
        if let Some(key) = stray_key(keys) {
            let problem = format!("this model takes no `{key}`; remove it, or change the model");
            return Err(source.refuse(entry, key, problem));
        }
        let ready_made = |kind| match keys.l {
            Some(l) => PartModel::ReadyMade { kind, l },
            None => PartModel::ready_made(kind),
        };
        let model = match keys.model {
            PartKind::Series => PartModel::series(keys.r, keys.l, keys.c),
            PartKind::Parallel => PartModel::parallel(keys.r, keys.l, keys.c),
            PartKind::Breaker => match keys.rating {
                Some(amperes) if !(0.5..=250.0).contains(&amperes) => {
                    let problem = "a breaker's rating is in amperes, from 0.5 to 250";
                    return Err(source.refuse(entry, "rating", problem));
                }
                Some(amperes) if keys.l.is_none() => PartModel::breaker(amperes),
                _ => ready_made(ReadyMade::Breaker),
            },
            PartKind::Rcd => ready_made(ReadyMade::Rcd),
            PartKind::Meter => ready_made(ReadyMade::Meter),
            PartKind::PowerStrip => ready_made(ReadyMade::PowerStrip),
            PartKind::Measured => {
                let names = (&keys.file, &keys.read, &keys.session, &keys.measurement);
                let identity = format!("{names:?}");
                if !found.contains_key(&identity) {
                    let (two_port, provenance) =
                        find(entry, schema, source, resolve_session, file)?;
                    found.insert(identity.clone(), PartModel::measured(two_port, provenance));
                }
                found[&identity].clone()
            }
        };
        if let PartModel::Measured { two_port, .. } = &model {
            points += 4 * two_port.grid().points();
        }
        if points > MAX_MEASURED_POINTS {
            let problem = format!(
                "its measured parts are past the limit of {} points in all",
                MAX_MEASURED_POINTS / 4
            );
            return Err(Error::too_large(problem).on(source.line(entry, "")));
        }
        let mut part = Part::new(model);
        (part.name, part.tolerance) = (keys.name.clone(), keys.tolerance);
        part.wire = keys.wire;
        let added = file.network.add_part(&keys.from, &keys.to, part);
        added.map_err(|error| {
            let key = match &error {
                network::Error::Value { what, .. } => what.rsplit(' ').next().unwrap_or_default(),
                network::Error::PartOnOneNode(_) => "to",
                network::Error::MeasuredInOneWire => "wire",
                network::Error::OneWayPart => "file",
                _ => "model",
            };
            source.refuse(entry, key, &error)
        })?;
    }
    Ok(())
}

fn find(
    entry: &Spanned<PartEntry>,
    schema: &Schema,
    source: SourceFile<'_>,
    resolve_session: ResolveTwoPort<'_>,
    file: &mut NetworkFile,
) -> Result<(TwoPort, Provenance), Error> {
    let keys = entry.get_ref();
    match (&keys.file, &keys.session, &keys.measurement) {
        (Some(name), None, None) => {
            let mut read = || {
                let path = source.path(name)?;
                let options = keys.read.as_deref().cloned().unwrap_or_default();
                let document = formats::read(&path, &options)?;
                file.files.push(path);
                file.readings
                    .push(format!("{}: {}", document.origin, document.reading));
                Ok((document.two_port()?, document.provenance()))
            };
            read().map_err(|error: Error| {
                let error = error.inside("this part's file cannot be used");
                error.on(source.line(entry, "file"))
            })
        }
        (None, Some(name), None) => resolve_session(&source.session(name))
            .map_err(|problem| source.refuse(entry, "session", problem)),
        (None, None, Some(name)) => {
            let (name, values) = schema.measurement(name, entry, source)?;
            inline(name.get_ref(), values).map_err(|problem| source.refuse(name, "", problem))
        }
        _ => Err(source.refuse(
            entry,
            "model",
            "a measured part needs exactly one of `file`, `session` and `measurement`",
        )),
    }
}

fn inline(name: &str, values: &Measurement) -> Result<(TwoPort, Provenance), String> {
    let [s11, s12, s21, s22] = [
        values.complex("s11", &values.s11_re, &values.s11_im)?,
        values.complex("s12", &values.s12_re, &values.s12_im)?,
        values.complex("s21", &values.s21_re, &values.s21_im)?,
        values.complex("s22", &values.s22_re, &values.s22_im)?,
    ];
    let matrices = (0..s11.len()).map(|i| Matrix2::new(s11[i], s12[i], s21[i], s22[i]));
    let two_port = TwoPort::new(values.frequency_hz.clone(), matrices.collect());
    Ok((
        two_port.map_err(|error| error.to_string())?,
        values.provenance(name),
    ))
}

/// A key that the part's model would ignore.
fn stray_key(keys: &PartEntry) -> Option<&'static str> {
    let taken: &[&str] = match keys.model {
        PartKind::Series | PartKind::Parallel => &["r", "l", "c", "tolerance"],
        PartKind::Breaker => &["rating", "l", "tolerance"],
        PartKind::Rcd | PartKind::Meter | PartKind::PowerStrip => &["l", "tolerance"],
        PartKind::Measured if keys.file.is_some() => &["file", "read", "session", "measurement"],
        PartKind::Measured => &["session", "measurement"],
    };
    let given = [
        ("r", keys.r.is_some()),
        ("l", keys.l.is_some()),
        ("c", keys.c.is_some()),
        ("rating", keys.rating.is_some()),
        ("tolerance", keys.tolerance.is_some()),
        ("file", keys.file.is_some()),
        ("read", keys.read.is_some()),
        ("session", keys.session.is_some()),
        ("measurement", keys.measurement.is_some()),
    ];
    given
        .into_iter()
        .find_map(|(key, is_given)| (is_given && !taken.contains(&key)).then_some(key))
}
