//! A watched folder.

use std::time::Duration;

use super::program::*;
use crate::harness::Scratch;

#[test]
fn only_a_new_and_complete_file_is_picked_up() {
    let scratch = Scratch::new();
    one_port_files(&scratch);
    std::fs::create_dir(scratch.path("share")).unwrap();
    scratch.write("share/yesterday.s1p", scratch.read("load.s1p"));
    let args = [&SWEEP[..], &["--watch", "share"]].concat();
    let run = converse(&scratch, &args, |question| {
        assert_eq!(question["watched"], "share", "{question}");
        let what = question["what"].as_str()?;
        let text = scratch.read(&format!("{what}.s1p"));
        scratch.write(&format!("share/{what}.png"), "a screen shot");
        scratch.write("share/.draft.s1p", "half");
        if what == "short" {
            // A slow link stalls at the end of a line, for longer than a whole file is given.
            let half = text[..text.len() / 2].rsplit_once('\n')?.0;
            scratch.write("share/TRACE.S1P", format!("{half}\n"));
            std::thread::sleep(Duration::from_millis(1800));
        }
        scratch.write("share/TRACE.S1P", text);
        if what == "load" {
            scratch.write("share/one-too-many.s1p", raw_one_port(1e-4.into(), 20));
        }
        None
    });
    run.summary();
    assert_device_found(&scratch);
    assert!(
        run.errors.contains("one-too-many.s1p was saved before"),
        "{}",
        run.errors
    );
}
