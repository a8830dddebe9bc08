//! Tone plans. One that is accepted must give a finite rate, which a weaker channel does not raise.
#![no_main]

use std::sync::LazyLock;

use mainsbench::analysis::{Modem, ModemOptions, Noise};
use mainsbench::scenario::Resolver;
use tempfile::TempDir;

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let path = FOLDER.path().join("a.toml");
    std::fs::write(&path, bytes).unwrap();
    let Ok(plan) = Resolver::default().tone_plan(path.to_str().unwrap()) else {
        return;
    };
    let mut options = ModemOptions::of(plan);
    options.noise = Noise::Flat(-110.0);
    if let Ok(modem) = Modem::new(&options) {
        let rate = |gain| modem.total(vec![gain; modem.carriers().points()]).rate_bps;
        let (strong, weak) = (rate(1e-2), rate(1e-5));
        assert!(strong.is_finite() && weak <= strong, "{weak}, {strong}");
    }
});
