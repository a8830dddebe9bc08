//! One column of levels against frequency, such as a noise spectrum, with the marks of its file.

use std::path::Path;

use super::{Error, ReadOptions, read_column, text};
use crate::rf::{Doubt, DoubtKind, Grid, Provenance};

/// The frequencies, the values under the heading `column`, and what they rest on. `tell` is given
/// the line that says how the file was read.
pub(crate) fn read_levels(
    path: &Path,
    column: &str,
    options: &ReadOptions,
    tell: impl FnOnce(&str),
) -> Result<(Grid, Vec<f64>, Provenance), Error> {
    let read = |column| read_column(path, column, options);
    let (curve, origin) = (read(column)?, path.display().to_string());
    tell(&curve.reading);
    // Only our own CSV has marks, and its first line names the columns.
    let text = text::read(path).unwrap_or_default();
    let headings = || {
        text.lines()
            .take(1)
            .flat_map(|line| line.split([',', ';', '\t']))
    };
    let mark = |name| {
        let is_there = headings().any(|heading| heading.trim() == name);
        is_there.then(|| read(name)).transpose()
    };
    let simulated = mark("simulated")?.is_some_and(|flags| flags.values.contains(&1.0));
    let unreliable = mark("reliable")?.and_then(|flags| {
        let message = |bands: &str| format!("its values are marked unreliable at {bands}");
        Doubt::at_points(
            DoubtKind::Unreliable,
            &flags.grid,
            |i| flags.values[i] != 1.0,
            message,
        )
    });
    let provenance = Provenance::of(&origin, simulated).remarking(DoubtKind::Input, curve.notes);
    Ok((
        curve.grid,
        curve.values,
        provenance.doubting(unreliable).about(&origin),
    ))
}
