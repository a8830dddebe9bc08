//! `-o` and `--json`, and the delivery of a result.

use std::path::{Path, PathBuf};

use anyhow::{Context, bail};

use super::figure::FigureArgs;
use crate::cli::{Usage, console};
use crate::formats::write_atomically;
use crate::report::{self, Format, Report};

#[derive(Debug, Clone, Default, clap::Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct OutputArgs {
    /// Write the result; the extension picks the format, and - is CSV on standard output (repeatable)
    #[arg(short, long, value_name = "FILE")]
    pub output: Vec<PathBuf>,
    /// Print the summary as one JSON object
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub figure: FigureArgs,
}

fn is_stdout(path: &Path) -> bool {
    path == Path::new("-")
}

impl OutputArgs {
    /// Refuses, before any work is done, an output that could not be written afterwards: a format
    /// not in `formats`, a missing folder, or one of the command's `inputs`.
    pub fn check<P: AsRef<Path>>(&self, formats: &[Format], inputs: &[P]) -> anyhow::Result<()> {
        for path in &self.output {
            let format = if is_stdout(path) {
                Some(
                    formats
                        .first()
                        .copied()
                        .filter(|f| matches!(f, Format::Text(_)))
                        .unwrap_or(Format::Csv),
                )
            } else {
                Format::of(path, formats)
            };
            if !format.is_some_and(|format| formats.contains(&format)) {
                let known: Vec<_> = formats
                    .iter()
                    .map(|f| format!(".{}", f.extension()))
                    .collect();
                bail!(Usage(format!(
                    "cannot write {}: this command writes {}",
                    path.display(),
                    known.join(" ")
                )));
            }
            if is_stdout(path) && self.json {
                bail!(Usage(
                    "--json and -o - both use standard output; give one of them".into()
                ));
            }
        }
        self.figure.check(&self.output)?;
        self.spare(inputs)
    }

    /// Refuses an output that has no folder, or would replace one of `inputs`.
    pub fn spare<P: AsRef<Path>>(&self, inputs: &[P]) -> anyhow::Result<()> {
        let mut files = self.output.iter().filter(|path| !is_stdout(path));
        files.try_for_each(|path| check_destination(path, inputs))
    }

    /// Writes `report` to each output, and prints its warnings and its summary.
    pub fn deliver(&self, report: &Report) -> anyhow::Result<()> {
        self.deliver_after(report, &[])
    }

    /// The same, but the warnings that were `printed` already are not printed again.
    pub fn deliver_after(&self, report: &Report, printed: &[String]) -> anyhow::Result<()> {
        let warnings = report.whole_provenance().warnings();
        let new = warnings.iter().filter(|it| !printed.contains(it));
        new.for_each(|warning| console::warn(warning));
        let (piped, files): (Vec<_>, Vec<_>) = self.output.iter().partition(|path| is_stdout(path));
        // Everything is rendered first, so that a result with no such form writes nothing at all.
        let (options, mut contents, mut refusal) = (self.figure.options(), Vec::new(), None);
        for path in files {
            let format = report.format_for(path);
            match format.and_then(|format| report.render_with(format, &options)) {
                Ok(bytes) => contents.push((path, bytes)),
                // A slip in a figure's flags shows only now, and must not cost the data.
                Err(why @ (report::Error::Options(_) | report::Error::Drawing(_))) => {
                    refusal = Some(Usage(format!("cannot draw {}: {why}", path.display())));
                }
                Err(error) => {
                    return Err(error).with_context(|| format!("cannot write {}", path.display()));
                }
            }
        }
        for (path, bytes) in &contents {
            write_atomically(path, bytes)
                .with_context(|| format!("cannot write {}", path.display()))?;
            console::note(&format!("wrote {}", path.display()));
        }
        let is_picture = |it: &(&PathBuf, _)| Format::of(it.0, &Format::PICTURES).is_some();
        if options.panels.is_empty() && contents.iter().any(is_picture) {
            let more = report.optional_panels();
            if !more.is_empty() {
                console::note(&format!("--panels can also draw {}", more.join(", ")));
            }
        }
        self.print(report, !piped.is_empty())?;
        refusal.map_or(Ok(()), |refusal| Err(refusal.into()))
    }

    fn print(&self, report: &Report, is_piped: bool) -> anyhow::Result<()> {
        if is_piped {
            console::note(&report.summary_text());
            console::bytes(&report.render_for_pipe()?)
        } else if self.json {
            console::bytes(format!("{}\n", report.summary_json()).as_bytes())
        } else {
            console::result(&report.summary_text())
        }
    }
}

/// Refuses a path that is a folder, lies in a missing or unwritable one, or is one of `inputs`.
pub(crate) fn check_destination<P: AsRef<Path>>(path: &Path, inputs: &[P]) -> anyhow::Result<()> {
    let shown = path.display();
    let folder = path
        .parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    if !folder.is_dir() {
        bail!(
            "cannot write {shown}: the folder {} does not exist; create it first",
            folder.display()
        );
    }
    if path.is_dir() {
        bail!("cannot write {shown}: it is a folder; name a file");
    }
    if let Ok(target) = path.canonicalize()
        && inputs.iter().any(|input| {
            input
                .as_ref()
                .canonicalize()
                .is_ok_and(|input| input == target)
        })
    {
        bail!("cannot write {shown}: it is an input of this command; choose another name");
    }
    tempfile::tempfile_in(folder)
        .with_context(|| format!("cannot write {shown}; choose a folder that you may write to"))?;
    Ok(())
}
