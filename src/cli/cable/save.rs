//! The outputs of a command whose result is a cable.

use std::path::Path;

use crate::cable::Cable;
use crate::cli::args::OutputArgs;
use crate::cli::console;
use crate::network::NamedCable;
use crate::report::cable::attach_cables;
use crate::report::{Format, Report};

/// `--name`, `-o` and `--json`.
#[derive(Debug, Clone, clap::Args)]
pub(super) struct SaveArgs {
    #[command(flatten)]
    output: OutputArgs,
    /// The cable's name in a .toml output [default: the name of that file]
    #[arg(long, value_name = "NAME")]
    name: Option<String>,
}

pub(super) const TOML: Format = Format::Text("toml");

impl SaveArgs {
    pub fn check<P: AsRef<Path>>(&self, inputs: &[P]) -> anyhow::Result<()> {
        self.output
            .check(&[&Format::PLAIN[..], &[TOML]].concat(), inputs)
    }

    /// Writes `report`, with `cable` as its `.toml` form.
    pub fn deliver(&self, mut report: Report, cable: Cable) -> anyhow::Result<()> {
        let Some(file) = self
            .output
            .output
            .iter()
            .find(|path| Format::of(path, &[TOML]).is_some())
        else {
            return self.output.deliver(&report);
        };
        let name = self.name.clone().unwrap_or_else(|| {
            file.file_stem()
                .unwrap_or_default()
                .to_string_lossy()
                .into()
        });
        let advice = format!(
            "to use it, put include = [{:?}] at the top of a network file, and cable = {name:?} on its lines",
            file.display().to_string()
        );
        attach_cables(
            &mut report,
            &[NamedCable {
                name,
                cable,
                cells: None,
            }],
        )?;
        self.output.deliver(&report)?;
        console::note(&advice);
        Ok(())
    }
}
