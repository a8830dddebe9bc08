//! Spectrum analyzers' exports, levels of noise, and Touchstone files of four ports.
#![no_main]

use std::sync::LazyLock;

use mainsbench::formats::{ReadOptions, fuzz, read_four_port};
use tempfile::TempDir;

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [table, four_port] = ["a.csv", "a.s4p"].map(|name| FOLDER.path().join(name));
    std::fs::write(&table, bytes).unwrap();
    fuzz::levels(&table);
    std::fs::rename(&table, &four_port).unwrap();
    let _ = read_four_port(&four_port, &ReadOptions::default());
});
