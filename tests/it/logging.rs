//! `-v`, `--log-file`, and what a usage error echoes.

use crate::harness::Scratch;

#[test]
fn a_usage_error_echoes_no_control_character() {
    let scratch = Scratch::new();
    for arguments in [
        &["\u{9b}2J"][..],
        &["predict", "tee", "--start", "\u{9b}31m"],
        &["predict", "--\u{9d}0;title\u{7}"],
        &["measure", "sweep", "--correction", "\u{1b}[2J\u{202e}"],
    ] {
        let mut command = scratch.command(arguments);
        let output = command.env("CLICOLOR_FORCE", "1").output().unwrap();
        let errors = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert!(errors.starts_with("error: "), "{errors:?}");
        let steers = |c: char| (c.is_control() && c != '\n') || c == '\u{202e}';
        assert!(!errors.contains(steers), "{errors:?}");
    }
}

#[test]
fn a_log_is_added_to_and_never_replaces_another_file() {
    let scratch = Scratch::new();
    for _ in 0..2 {
        scratch.fails(&["session", "show", "none", "--log-file", "run.log"], 1);
    }
    let log = scratch.read("run.log");
    assert_eq!(log.matches(env!("CARGO_PKG_VERSION")).count(), 2, "{log}");
    assert_eq!(log.matches("error: ").count(), 2, "{log}");

    scratch.write("home.toml", "version = 1\n");
    scratch.fails(&["--log-file", "home.toml", "session", "list"], 2);
    assert_eq!(scratch.read("home.toml"), "version = 1\n");
}
