//! From a file to the spectrum that a step needs.

use std::path::Path;

use super::reading::{Content, Reading, dated, unusable};
use crate::formats::{self, ReadOptions, Stated};
use crate::instrument::PowerSpectrum;
use crate::protocol::Finding;
use crate::rf::{Doubt, DoubtKind, Span};
use crate::session::SweepFile;

pub(super) fn read(path: &Path, stated: Stated, options: &ReadOptions) -> Result<Reading, Finding> {
    let found = formats::read_spectrum(path, stated, options).map_err(unusable)?;
    let (name, band, points) = (path.display(), found.grid.band(), found.grid.points());
    let summary = format!(
        "took a spectrum from {name}, {} ({})",
        found.grid, found.reading
    );
    let mut hasher = crc32fast::Hasher::new();
    for level in &found.watts_per_hz {
        hasher.update(&level.to_le_bytes());
    }
    let note = |note| Doubt::remark(DoubtKind::Input, format!("in the spectra: {note}"));
    let modified = path.metadata().and_then(|found| found.modified()).ok();
    let file = SweepFile {
        path: std::path::absolute(path)
            .unwrap_or(path.into())
            .display()
            .to_string(),
        modified: modified.and_then(dated),
        span: Span::linear(band.start_hz, band.stop_hz, points),
        simulated: found.simulated,
        doubts: found.notes.into_iter().map(note).collect(),
        checksums: vec![(SweepFile::SPECTRUM.into(), hasher.finalize())],
    };
    let spectrum = PowerSpectrum::new(found.grid, found.watts_per_hz);
    let mut spectrum = spectrum.ok_or_else(|| unusable(format!("{name} holds no spectrum")))?;
    (spectrum.resolution_hz, spectrum.attenuation_db) = (found.resolution_hz, found.attenuation_db);
    Ok(Reading {
        content: Content::Spectrum(spectrum),
        file,
        summary,
        suspicion: None,
    })
}
