//! Cables as the command line names them, and `--set`.

use serde_json::Value;

use crate::cable::Cable;
use crate::cli::Usage;

/// What an argument that names a cable may be.
pub(super) const CABLE_HELP: &str = "3g1.5 or 3g2.5; a 3G2.5 as one of the models constant, skin-effect, two-wire, simplified or cross-section; FILE.toml or FILE.toml:NAME; a CSV from `cable extract`; or a `measure cable` session";

/// `--set`.
#[derive(Debug, Clone, Default, clap::Args)]
pub(super) struct SetArgs {
    /// Change a key of the cable, as its file would: radius=0.69mm, pinned_at=none (repeatable)
    #[arg(long = "set", value_name = "KEY=VALUE", value_parser = assignment)]
    pub changes: Vec<(String, String)>,
}

pub(super) fn assignment(text: &str) -> Result<(String, String), String> {
    let (key, value) = text.split_once('=').ok_or("it needs an = after the key")?;
    Ok((key.trim().replace('-', "_"), value.trim().into()))
}

impl SetArgs {
    /// The cable with every change made, not yet checked.
    pub fn unchecked(&self, cable: &Cable) -> anyhow::Result<Cable> {
        self.changes
            .iter()
            .try_fold(cable.clone(), |cable, (key, value)| {
                changed(&cable, key, value)
            })
    }

    pub fn apply(&self, cable: &Cable) -> anyhow::Result<Cable> {
        let cable = self.unchecked(cable)?;
        cable.validate().map_err(|error| Usage(error.to_string()))?;
        Ok(cable)
    }
}

/// `cable` with one key set from text. The result is not checked, so that keys which depend on
/// each other can change one at a time.
pub(super) fn changed(cable: &Cable, key: &str, value: &str) -> anyhow::Result<Cable> {
    let (cable, scale) = cable.unscaled();
    let mut keys = serde_json::to_value(cable)?;
    match (key, value) {
        ("pinned_at", "none") => drop(keys.as_object_mut().map(|keys| keys.remove(key))),
        (_, "true" | "false") => keys[key] = Value::Bool(value == "true"),
        _ => keys[key] = value.into(),
    }
    let refuse = |error| {
        Usage(format!(
            "cannot set {key} of a {} cable: {error}",
            cable.model()
        ))
    };
    let changed: Cable = serde_json::from_value(keys).map_err(refuse)?;
    Ok(changed.scaled(scale))
}
