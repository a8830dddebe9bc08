//! `mainsbench live` on a pseudo-terminal.

#[cfg(unix)]
mod files;
#[cfg(unix)]
mod on_a_terminal;
#[cfg(unix)]
pub mod terminal;
#[cfg(unix)]
mod waiting;

use crate::harness::Scratch;

#[test]
fn with_no_terminal_it_says_so() {
    let errors = Scratch::new().fails(&["live"], 1);
    assert!(errors.contains("needs a terminal") && errors.contains("measure monitor"));
}

#[test]
fn bad_arguments_are_refused_before_the_screen_is_taken() {
    let scratch = Scratch::new();
    for (args, status, cause) in [
        (&["--replay", "nothing"][..], 1, "nothing"),
        (&["--replay", "latest", "--bench", "sim"], 2, "--bench"),
        (&["--replay", "latest", "--points", "11"], 2, "--points"),
        (&["--network", "tee", "--at", "Z"], 1, "--at"),
        (&["--from", "A"], 2, "--network"),
        (&["--overlay", "gone.s1p"], 1, "gone.s1p"),
        (
            &["--bench", "TCPIP::127.0.0.1::9::SOCKET", "--yes"],
            2,
            "never answers",
        ),
    ] {
        let errors = scratch.fails(&[&["live"], args].concat(), status);
        assert!(errors.contains(cause), "{args:?}: {errors}");
    }
}
