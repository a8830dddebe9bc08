//! Loads that are named rather than measured: `dvd:standby`, `lisn`, `50`, `0.3+40nH+100nF`.

use super::Error;
use crate::network::{Load, LoadModel};
use crate::rf::quantity::{self, Unit};

/// The load that follows `model:`: a plain value, or a modelled appliance with any state.
pub(super) fn named(text: &str) -> Result<Load, Error> {
    let load = plain(text).unwrap_or_else(|| {
        let (name, state) = text
            .split_once(':')
            .map_or((text, None), |(name, state)| (name, Some(state.into())));
        let name = name.into();
        Load::new(LoadModel::Appliance { name, state }).named(format!("{text} (model)"))
    });
    load.model.validate()?;
    Ok(load)
}

/// `open`, `short`, `lisn`, `lisn-5ohm`, or up to one each of R, L and C in series, joined by `+`.
pub(super) fn plain(text: &str) -> Option<Load> {
    let model = match text.to_ascii_lowercase().as_str() {
        "open" => LoadModel::Open,
        "short" => LoadModel::Short,
        "lisn" => LoadModel::Lisn,
        "lisn-5ohm" => LoadModel::NarrowbandLisn,
        _ => series(text)?,
    };
    Some(Load::new(model).named(text))
}

fn series(text: &str) -> Option<LoadModel> {
    let (mut r, mut l, mut c) = (None, None, None);
    for term in text.replace("e+", "e").replace("E+", "E").split('+') {
        let (slot, unit) = match term.trim().chars().last()? {
            'H' => (&mut l, Unit::Henry),
            'F' => (&mut c, Unit::Farad),
            // 47n is far likelier a capacitor that lost its unit than 47 nanoohm, and 10m a length.
            'f' | 'p' | 'n' | 'u' | 'µ' | 'μ' => return None,
            'm' if !term.trim().to_lowercase().ends_with("ohm") => return None,
            _ => (&mut r, Unit::Ohm),
        };
        if slot.replace(quantity::parse(term, unit).ok()?).is_some() {
            return None;
        }
    }
    Some(LoadModel::Series { r, l, c })
}
