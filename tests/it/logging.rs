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

#[test]
fn a_first_connection_that_fails_is_logged_with_its_dialogue() {
    use std::io::{BufRead, BufReader, Write};
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let lines = BufReader::new(stream.try_clone().unwrap()).lines();
            for _ in lines
                .map_while(Result::ok)
                .filter(|line| line.contains('?'))
            {
                let _ = stream.write_all(b"ACME,Toaster\x1b[2J,7,1.0\n");
            }
        }
    });
    let (scratch, bench) = (Scratch::new(), format!("TCPIP::127.0.0.1::{port}::SOCKET"));
    let sweep = ["measure", "sweep", "--bench", &bench, "--timeout", "1s"];
    assert!(scratch.fails(&sweep, 1).contains("--log-file"));
    let shown = scratch.fails(
        &[&sweep[..], &["-v", "--log-file", "first.log"]].concat(),
        1,
    );
    for text in [shown, scratch.read("first.log")] {
        let dialogue = text.lines().filter(|line| line.contains("transport"));
        let dialogue: String = dialogue.collect();
        assert!(
            dialogue.contains("*IDN?") && dialogue.contains("ACME,Toaster"),
            "{text}"
        );
        assert!(text.contains("error: ") && !text.contains('\x1b'), "{text}");
    }
}
