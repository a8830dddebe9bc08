//! Network files, and the solver on whatever is accepted.
#![no_main]

use mainsbench::formats::network::{no_sessions, parse};
use mainsbench::network::Ends;
use mainsbench::rf::Span;

libfuzzer_sys::fuzz_target!(|text: &str| {
    // These keys would read other files.
    if text.contains("include") || text.contains("file") || text.contains('\\') {
        return;
    }
    let Ok(file) = parse(text, "a.toml", "".as_ref(), &no_sessions) else {
        return;
    };
    let (network, grid) = (file.network, Span::linear(1e6, 30e6, 3).grid().unwrap());
    if let [from, .., to] = network.nodes() {
        let _ = network.transfer(&Ends::new(from, to), &grid);
        let _ = network.four_port(from, to, &grid);
        let _ = network.noise(&Ends::new(from, to), &grid);
        let _ = network.warnings(&grid);
    }
});
