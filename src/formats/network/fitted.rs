//! Putting fitted values into the user's own file, with its comments and its order.

use std::path::{Component, Path, PathBuf};

use toml_edit::{DocumentMut, InlineTable, Item, Table, TableLike, Value};

use super::tolerances::written;
use super::write::{correlations, inline, version};
use crate::analysis::fit::Fit;
use crate::cable::Scale;
use crate::formats::touchstone::under_marks;
use crate::formats::{Error, toml};
use crate::network::{Network, Parameter};
use crate::rf::quantity::{Unit, significant, with_prefix};

/// Enough for the phase of a kilometre of cable at 100 MHz.
const DIGITS: usize = 7;

/// Starts each comment on the fit, so that the next fit can replace them.
const NOTE: &str = "# From `mainsbench fit`: ";

const ABOUT_CORRELATIONS: &str = "
# From the fit: errors that go together, such as those of two lengths whose sum alone is known.
# Without this table each is drawn on its own, and the band of a prediction is wider.";

/// The `text` of the network file that `fit` started from, with the fitted values and tolerances
/// in place of its own. The files that it names start from `folder`, and are named anew so that
/// they are found from `new_folder`.
pub fn write_fitted(
    text: &str,
    fit: &Fit,
    folder: &Path,
    new_folder: &Path,
) -> Result<String, Error> {
    let text: String = (text
        .split_inclusive('\n')
        .filter(|line| !line.starts_with(NOTE)))
    .collect();
    let mut document: DocumentMut = text
        .parse()
        .map_err(|error: toml_edit::TomlError| Error::malformed(toml::reword(error.message())))?;
    let network = &fit.network;
    for adjustment in &fit.adjustments {
        put(&mut document, network, adjustment.parameter).ok_or_else(|| {
            Error::unsuitable(format!(
                "it has no {}, so it is not the file that was fitted",
                adjustment.name
            ))
        })?;
    }
    if let Some(stated) = document.get_mut("version") {
        replace(stated, i64::from(version(network)).into());
    }
    document.remove("correlations");
    move_paths(&mut document, folder, &way_between(new_folder, folder));
    let verdict = format!("the verdict is {:?}", fit.verdict).to_lowercase();
    let common = (fit.common_errors.iter()).map(|it| format!("beyond their tolerances, {it}"));
    let notes = std::iter::once(verdict).chain(common);
    let mut text = notes
        .map(|note| format!("{NOTE}{note}.\n"))
        .collect::<String>()
        + &document.to_string();
    if !network.correlations().is_empty() {
        text = format!(
            "{}\n{ABOUT_CORRELATIONS}{}",
            text.trim_end(),
            correlations(network)
        );
    }
    let own = network.record.provenance();
    Ok(under_marks(
        &text,
        "# ",
        own.is_simulated(),
        &own.marked_bands(),
    ))
}

fn put(document: &mut DocumentMut, network: &Network, parameter: Parameter) -> Option<()> {
    let (value, unit) = network.value_of(parameter);
    let (entry, key, limit) = match parameter {
        Parameter::Length(line) => {
            let limit = ("length_tolerance", network.lines()[line].length_tolerance);
            (entry(document, "lines", line)?, "length", limit)
        }
        Parameter::Part(part, key) => {
            let limit = ("tolerance", network.parts()[part].1.tolerance);
            (entry(document, "parts", part)?, key, limit)
        }
        Parameter::Load(index, key) => {
            let (entry, load) = (entry(document, "loads", index)?, &network.loads()[index].1);
            if let Some(unknown) = entry.get_mut("unknown") {
                replace(unknown, load.unknown.into());
            }
            (entry, key, ("tolerance", load.tolerance))
        }
        Parameter::Velocity(cable)
        | Parameter::Impedance(cable)
        | Parameter::Loss(cable)
        | Parameter::LossBalance(cable) => return put_cable(document, network, cable),
    };
    set(entry, key, quantity(value, unit));
    if let (key, Some(limit)) = limit {
        set(entry, key, tolerance(limit));
    }
    Some(())
}

fn put_cable(document: &mut DocumentMut, network: &Network, index: usize) -> Option<()> {
    let named = &network.cables()[index];
    let cables = document.entry("cables").or_insert_with(|| {
        let mut cables = Table::new();
        cables.set_implicit(true);
        cables.into()
    });
    let blank = match cables.is_table() {
        true => Table::new().into(),
        false => Item::from(InlineTable::new()),
    };
    let cables = cables.as_table_like_mut()?;
    // A table about a built-in cable may spell it in another case than the network does.
    let mut names = cables.iter().map(|(name, _)| name);
    let name = match cables.contains_key(&named.name) {
        true => None,
        false => names
            .find(|name| name.eq_ignore_ascii_case(&named.name) && network.cable(name).is_err()),
    };
    let name = name.unwrap_or(&named.name).to_owned();
    drop(names);
    let entry = cables.entry(&name).or_insert(blank).as_table_like_mut()?;
    let scale = named.cable.unscaled().1;
    if scale != Scale::default() {
        let factors = scale
            .factors()
            .map(|(key, it)| (key, quantity(it, Unit::Ratio)));
        set(entry, "scale", InlineTable::from_iter(factors).into());
    }
    let limits = network.cable_tolerances()[index].limits().into_iter();
    let limits: InlineTable = limits
        .filter_map(|(key, it)| Some((key, tolerance(it?))))
        .collect();
    if !limits.is_empty() {
        set(entry, "tolerances", limits.into());
    }
    Some(())
}

/// An entry of a list of tables, however the list is written.
fn entry<'a>(
    document: &'a mut DocumentMut,
    list: &str,
    index: usize,
) -> Option<&'a mut dyn TableLike> {
    let list = document.as_table_mut().get_mut(list)?;
    list.get_mut(index)?.as_table_like_mut()
}

fn set(entry: &mut dyn TableLike, key: &str, value: Value) {
    match entry.get_mut(key).filter(|item| item.is_value()) {
        Some(item) => replace(item, value),
        None => drop(entry.insert(key, value.into())),
    }
}

/// Keeps the comment beside the value.
fn replace(item: &mut Item, mut value: Value) {
    if let Some(old) = item.as_value() {
        *value.decor_mut() = old.decor().clone();
    }
    *item = value.into();
}

fn quantity(value: f64, unit: Unit) -> Value {
    match unit {
        Unit::Ratio => significant(value, DIGITS).parse().unwrap_or(value).into(),
        Unit::Metre => format!("{} m", significant(value, DIGITS)).into(),
        _ => {
            let (number, prefix) = with_prefix(value, DIGITS);
            format!("{number} {prefix}{}", unit.symbol()).into()
        }
    }
}

fn tolerance(limit: f64) -> Value {
    inline(&written(limit)).parse().unwrap_or(limit.into())
}

/// The path from one folder to another: empty if they are the same.
fn way_between(from: &Path, to: &Path) -> PathBuf {
    let [from, to] = [from, to].map(|folder| {
        let folder = Path::new(".").join(folder);
        (folder
            .canonicalize()
            .or_else(|_| std::path::absolute(&folder)))
        .unwrap_or(folder)
    });
    let pairs = from.components().zip(to.components());
    match pairs.take_while(|(a, b)| a == b).count() {
        0 => to,
        shared => {
            let up = from.components().skip(shared).map(|_| Component::ParentDir);
            up.chain(to.components().skip(shared)).collect()
        }
    }
}

/// Puts `way` before each path that the document names. They start from `folder`.
fn move_paths(document: &mut DocumentMut, folder: &Path, way: &Path) {
    if way.as_os_str().is_empty() {
        return;
    }
    let moved = |item: &mut Item| {
        if let Some(path) = item.as_str().map(|named| way.join(named)) {
            replace(item, path.to_string_lossy().as_ref().into());
        }
    };
    for index in 0.. {
        let includes = document.as_table_mut().get_mut("include");
        let Some(item) = includes.and_then(|list| list.get_mut(index)) else {
            break;
        };
        moved(item);
    }
    for list in ["loads", "parts"] {
        for index in 0.. {
            let Some(entry) = entry(document, list, index) else {
                break;
            };
            for (key, item) in entry.iter_mut() {
                let named = item.as_str().unwrap_or_default();
                let is_path = match key.get() {
                    "file" => true,
                    "session" => named.contains(['/', '\\']) && folder.join(named).exists(),
                    "noise" => folder.join(named).exists(),
                    _ => false,
                };
                if is_path {
                    moved(item);
                }
            }
        }
    }
}
