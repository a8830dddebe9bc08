//! The readers that are not public, for the fuzzers in `fuzz/`.

use std::path::Path;

use super::{Detector, LevelUnit, ReadOptions, Stated, read_levels, read_spectrum};

/// Reads the file as a spectrum and as levels of noise. An error must name it.
pub fn levels(path: &Path) {
    let (options, name) = (ReadOptions::default(), path.display().to_string());
    let told = Stated {
        resolution_hz: Some(1e4),
        detector: Some(Detector::Rms),
        unit: Some(LevelUnit::Dbm),
    };
    let spectra = [Stated::default(), told].map(|it| read_spectrum(path, it, &options).err());
    let noise = read_levels(path, "noise_dbm_per_hz", &options, |_| ()).err();
    for error in spectra.into_iter().chain([noise]).flatten() {
        assert!(error.to_string().contains(&name), "{error}");
    }
}
