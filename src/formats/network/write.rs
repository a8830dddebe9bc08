//! Writing a network as one file that needs no other.

use std::collections::HashMap;

use ::toml::{Table, Value};

use super::schema::VERSION;
use super::tolerances::written;
use crate::cable::{Cable, Scale};
use crate::calibration::Covariance;
use crate::formats::exact;
use crate::formats::touchstone::under_marks;
use crate::network::Emission;
use crate::network::{
    Between, CableTolerances, Load, LoadModel, Network, Part, PartModel, Tolerances,
};
use crate::rf::{Impedance, Span, Trace};

/// The text of a file that [`parse`](super::parse) reads back as exactly this network.
///
/// It holds every cable, built-in ones too, and the points of every measured load and part. A
/// network of cables alone gives a file for `include`. The version is the oldest that can hold it.
pub fn write(network: &Network, span: Option<Span>) -> String {
    let node = |index: usize| string(&network.nodes()[index]);
    let mut text = format!("version = {}\n", version(network));
    if network.has_earth() {
        text += "conductors = 3\n";
    }
    if let Some(outlets) = network.listed_outlets() {
        text += &format!("outlets = {}\n", array(outlets.iter().map(|&it| node(it))));
    }
    if let Some(span) = span {
        text += &format!(
            "\n[sweep]\n{}",
            entries(&table(&span), &["start", "stop", "points"])
        );
    }
    let all = network.tolerances();
    if *all != Tolerances::default() {
        let mut keys = cable_limits(&all.cables);
        keys.extend(limit("length", all.length));
        keys.extend(limit("parts", all.parts));
        let order = ["length", "velocity", "impedance", "loss"];
        text += &format!("\n[tolerances]\n{}", entries(&keys, &order));
    }
    for (named, tolerances) in network.cables().iter().zip(network.cable_tolerances()) {
        let (cable, scale) = named.cable.unscaled();
        let mut keys = table(cable);
        keys.extend((named.cells).map(|cells| ("cells".into(), table(&cells).into())));
        if scale != Scale::default() {
            keys.insert("scale".into(), table(&scale).into());
        }
        if *tolerances != CableTolerances::default() {
            keys.insert("tolerances".into(), cable_limits(tolerances).into());
        }
        text += &format!(
            "\n[cables.{}]\n{}",
            key(&named.name),
            entries(&keys, &["model", "r", "l", "g", "c"])
        );
    }
    for line in network.lines() {
        text += &format!(
            "\n[[lines]]\nfrom = {}\nto = {}\ncable = {}\nlength = {}\n",
            node(line.from),
            node(line.to),
            string(&network.cables()[line.cable].name),
            exact(line.length)
        );
        if let Some(switch) = line.switch {
            text += &format!("switch = {}\n", inline(&word_of(switch)));
        }
        if let Some(limit) = line.length_tolerance {
            text += &format!("length_tolerance = {}\n", inline(&written(limit)));
        }
    }
    let mut measurements = Measurements::default();
    for &([from, to], ref part) in network.parts() {
        text += &format!("\n[[parts]]\nfrom = {}\nto = {}\n", node(from), node(to));
        let keys = part_keys(part, &mut measurements);
        text += &entries(&keys, &["name", "model", "r", "l", "c"]);
    }
    for (at, load) in network.loads() {
        text += &format!("\n[[loads]]\nat = {}\n", node(*at));
        text += &entries(
            &load_keys(load, &mut measurements),
            &["name", "model", "r", "l", "c", "q"],
        );
    }
    let own = network.record.provenance();
    let text = text + &correlations(network) + &measurements.text;
    under_marks(&text, "# ", own.is_simulated(), &own.marked_bands())
}

/// The table `[correlations]`, if the network has any.
pub(super) fn correlations(network: &Network) -> String {
    let row = |(name, weights): (&String, &Vec<f64>)| {
        let weights: Vec<String> = weights.iter().map(|&weight| exact(weight)).collect();
        format!("{} = [{}]\n", key(name), weights.join(", "))
    };
    match network.correlations().iter().map(row).collect::<String>() {
        rows if rows.is_empty() => rows,
        rows => format!("\n[correlations]\n{rows}"),
    }
}

/// 1, unless the network has something that version 1 cannot hold.
pub(super) fn version(network: &Network) -> u32 {
    let (mut lines, mut loads) = (network.lines().iter(), network.loads().iter());
    let is_new = !network.parts().is_empty()
        || network.has_earth()
        || (network.cables().iter()).any(|named| match &named.cable {
            Cable::CrossSection(section) => section.earth_radius.is_some(),
            cable => cable.is_three_wire(),
        })
        || network.listed_outlets().is_some()
        || !network.correlations().is_empty()
        || *network.tolerances() != Tolerances::default()
        || network
            .loads()
            .iter()
            .any(|(_, load)| !known_of(load).is_empty())
        || network.emits()
        || (network.loads().iter()).any(|(_, load)| load.model == LoadModel::NarrowbandLisn)
        || lines.any(|line| line.length_tolerance.is_some())
        || loads.any(|(_, load)| load.tolerance.is_some() || load.unknown)
        || (network.cable_tolerances().iter()).any(|own| *own != CableTolerances::default())
        || (network.cables().iter()).any(|named| named.cable.unscaled().1 != Scale::default());
    if is_new { VERSION } else { 1 }
}

fn limit(key: &str, limit: Option<f64>) -> Option<(String, Value)> {
    Some((key.into(), written(limit?)))
}

fn cable_limits(tolerances: &CableTolerances) -> Table {
    let limits = tolerances.limits().into_iter();
    limits.filter_map(|(key, it)| limit(key, it)).collect()
}

fn part_keys(part: &Part, measurements: &mut Measurements) -> Table {
    let values = part.model.values().into_iter();
    let mut keys: Table = values.map(|(key, x)| (key.into(), x.into())).collect();
    let model = match &part.model {
        PartModel::Series { .. } => "series",
        PartModel::Parallel { .. } => "parallel",
        PartModel::ReadyMade { kind, .. } => kind.name(),
        PartModel::Measured {
            two_port,
            provenance,
        } => {
            let mut body = format!(
                "provenance = {}\nfrequency_hz = {}\n",
                inline(&table(provenance).into()),
                array(two_port.grid().hz().iter().map(|&hz| exact(hz)))
            );
            for (entry, name) in ["s11", "s12", "s21", "s22"].into_iter().enumerate() {
                let values = || two_port.matrices().iter().map(|s| s.entries()[entry]);
                body += &format!("{name}_re = {}\n", array(values().map(|s| exact(s.re))));
                body += &format!("{name}_im = {}\n", array(values().map(|s| exact(s.im))));
            }
            keys.insert("measurement".into(), measurements.name(body).into());
            "measured"
        }
    };
    keys.insert("model".into(), model.into());
    keys.extend(part.name.clone().map(|name| ("name".into(), name.into())));
    keys.extend(part.wire.map(|wire| ("wire".into(), word_of(wire))));
    keys.extend(limit("tolerance", part.tolerance));
    keys
}

/// The `[measurements]` tables. Loads and parts with the same points share one.
#[derive(Default)]
struct Measurements {
    text: String,
    names: HashMap<String, String>,
}

impl Measurements {
    fn name(&mut self, body: String) -> String {
        let next = format!("m{}", self.names.len() + 1);
        let name = self.names.entry(body).or_insert_with_key(|body| {
            self.text += &format!("\n[measurements.{next}]\n{body}");
            next
        });
        name.clone()
    }
}

/// The keys for the doubts about a measured load and for its uncertainty, if it has either.
fn known_of(load: &Load) -> String {
    let Some(measured) = load.model.measured_grid() else {
        return String::new();
    };
    let (mut text, provenance) = (String::new(), load.provenance());
    if provenance.is_judged() || !provenance.doubts().is_empty() {
        text += &format!("provenance = {}\n", inline(&table(&provenance).into()));
    }
    if let Some((grid, admittance)) = load.uncertainty() {
        let parts: [fn(Covariance) -> f64; 3] =
            [Covariance::u_re, Covariance::u_im, Covariance::correlation];
        for (key, part) in ["re", "im", "correlation"].into_iter().zip(parts) {
            // A point whose uncertainty overflows is stored as one that is merely vast.
            let cell = |&hz: &f64| exact(part(admittance[grid.nearest(hz)]).min(1e100));
            text += &format!("u_y_{key} = {}\n", array(measured.hz().iter().map(cell)));
        }
    }
    text
}

fn load_keys(load: &Load, measurements: &mut Measurements) -> Table {
    let number = |value: Option<f64>| value.map(Value::from);
    let word = |value: Option<&String>| value.cloned().map(Value::from);
    let elements = |r, l, c| vec![("r", number(r)), ("l", number(l)), ("c", number(c))];
    let mut stored = |ohms: &Trace<Impedance>| {
        let body = format!(
            "{}frequency_hz = {}\nz_re = {}\nz_im = {}\n{}",
            if load.simulated {
                "simulated = true\n"
            } else {
                ""
            },
            array(ohms.iter().map(|(hz, _)| exact(hz))),
            array(ohms.iter().map(|(_, z)| exact(z.re))),
            array(ohms.iter().map(|(_, z)| exact(z.im))),
            known_of(load),
        );
        measurements.name(body)
    };
    let (model, mut keys) = match &load.model {
        &LoadModel::Series { r, l, c } => ("series", elements(r, l, c)),
        &LoadModel::Parallel { r, l, c } => ("parallel", elements(r, l, c)),
        &LoadModel::Resonant { r, q, f0 } => (
            "resonant",
            [("r", r), ("q", q), ("f0", f0)]
                .map(|(key, value)| (key, number(Some(value))))
                .into(),
        ),
        LoadModel::Open => ("open", Vec::new()),
        LoadModel::Short => ("short", Vec::new()),
        LoadModel::Lisn => ("lisn", Vec::new()),
        LoadModel::NarrowbandLisn => ("lisn-5ohm", Vec::new()),
        LoadModel::Appliance { name, state } => (
            "appliance",
            vec![
                ("appliance", word(Some(name))),
                ("state", word(state.as_ref())),
            ],
        ),
        LoadModel::Measured(ohms) => ("measured", vec![("measurement", Some(stored(ohms).into()))]),
        LoadModel::ThreeTerminal(load) => {
            let names: Vec<String> = load.pairs().iter().map(stored).collect();
            ("three-terminal", vec![("measurements", Some(names.into()))])
        }
    };
    let cord = load.cord.as_ref().map(|cord| {
        let keys = [
            ("cable".into(), cord.cable.as_str().into()),
            ("length".into(), cord.length.into()),
        ];
        Table::from_iter(keys).into()
    });
    keys.extend([
        ("model", Some(model.into())),
        ("name", word(load.name.as_ref())),
        ("cord", cord),
        (
            "between",
            (load.between != Between::default()).then(|| word_of(load.between)),
        ),
        ("tolerance", load.tolerance.map(written)),
        ("unknown", load.unknown.then_some(true.into())),
        match &load.emission {
            None => ("noise", None),
            Some(Emission::Flat(level)) => ("noise_a2_per_hz", number(Some(*level))),
            Some(Emission::Modelled(model)) => ("noise", Some(model.name().into())),
            Some(Emission::Spectrum(spectrum)) => ("noise", Some(table(spectrum).into())),
        },
    ]);
    keys.into_iter()
        .filter_map(|(key, value)| Some((key.into(), value?)))
        .collect()
}

fn word_of(choice: impl serde::Serialize) -> Value {
    Value::try_from(choice).expect("a choice is written as a word")
}

fn table(value: &impl serde::Serialize) -> Table {
    Table::try_from(value).expect("what a network holds is made of tables of numbers and words")
}

/// A line for each key, with those of `first` at the top.
fn entries(keys: &Table, first: &[&str]) -> String {
    pairs(keys, first).join("\n") + "\n"
}

fn pairs(keys: &Table, first: &[&str]) -> Vec<String> {
    let mut keys: Vec<_> = keys.iter().collect();
    keys.sort_by_key(|(name, _)| {
        first
            .iter()
            .position(|early| early == name)
            .unwrap_or(first.len())
    });
    keys.into_iter()
        .map(|(name, value)| format!("{name} = {}", inline(value)))
        .collect()
}

pub(super) fn inline(value: &Value) -> String {
    match value {
        Value::Float(number) => exact(*number),
        Value::String(text) => string(text),
        Value::Array(items) => array(items.iter().map(inline)),
        Value::Table(keys) => format!("{{ {} }}", pairs(keys, &["r"]).join(", ")),
        other => other.to_string(),
    }
}

fn array(items: impl Iterator<Item = String>) -> String {
    let items: Vec<String> = items.collect();
    let rows: Vec<String> = items.chunks(4).map(|row| row.join(", ")).collect();
    match &rows[..] {
        [] | [_] => format!("[{}]", rows.concat()),
        _ => format!("[\n  {},\n]", rows.join(",\n  ")),
    }
}

/// A JSON string is a TOML string of one line, but for DEL.
fn string(text: &str) -> String {
    serde_json::Value::from(text)
        .to_string()
        .replace('\x7f', "\\u007f")
}

fn key(name: &str) -> String {
    let bare = |c: char| c.is_ascii_alphanumeric() || c == '-' || c == '_';
    match !name.is_empty() && name.chars().all(bare) {
        true => name.into(),
        false => string(name),
    }
}
