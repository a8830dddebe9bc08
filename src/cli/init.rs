//! `init`: a commented bench profile and network to start from.

use std::path::PathBuf;

use anyhow::{Context, bail};

use super::console;
use crate::formats::write_atomically;

const FILES: [(&str, &str); 2] = [
    ("bench.toml", include_str!("../../instruments/hp4395a.toml")),
    ("home.toml", include_str!("../../examples/flat.toml")),
];

/// What a user's own home has, and the built-in `flat` has not. It goes above the first table.
const OWN_HOME: &str = r#"# Where a modem or an appliance can be plugged in.
outlets = ["router", "television", "bedroom", "desk", "kitchen"]

# How well you know the wiring, as 95 % limits. A prediction gets its band from these, and
# `mainsbench fit` narrows them from a measurement. These suit lengths that were paced out.
[tolerances]
length = "5%"
velocity = "3%"
impedance = "10%"
loss = "30%"

# The sweep,"#;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  mainsbench init my-lab")]
pub(super) struct Args {
    /// The folder for bench.toml and home.toml; it is made if it is missing
    #[arg(value_name = "DIR", default_value = ".")]
    folder: PathBuf,
}

pub(super) fn run(args: Args) -> anyhow::Result<()> {
    let [bench, home] = FILES.map(|(name, _)| args.folder.join(name));
    if let Some(taken) = [&bench, &home]
        .into_iter()
        .find(|path| path.symlink_metadata().is_ok())
    {
        bail!(
            "{} already exists, so nothing was written; name another folder",
            taken.display()
        );
    }
    std::fs::create_dir_all(&args.folder)
        .with_context(|| format!("cannot make the folder {}", args.folder.display()))?;
    for (path, (_, text)) in [&bench, &home].into_iter().zip(FILES) {
        // The built-in profile keeps the plane that scripts expect of it.
        let text = text.replace("plane = \"coupler\"", "plane = \"socket\"");
        let text = text.replacen("# The sweep, unless", &format!("{OWN_HOME} unless"), 1);
        write_atomically(path, text.as_bytes())
            .with_context(|| format!("cannot write {}", path.display()))?;
    }
    let (bench, home) = (bench.display(), home.display());
    console::result(&format!(
        "Wrote {bench}. Set its analyzer, resource and kit, then:\n  mainsbench bench check --bench {bench}\nWrote {home}. Describe your wiring in it, then:\n  mainsbench survey {home}"
    ))
}
