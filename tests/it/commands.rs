//! What holds for every command, and the commands that the manual shows.

use std::collections::HashMap;
use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::harness::{Scratch, in_package};

/// The words and the help of every command that has no commands under it.
fn leaves(scratch: &Scratch, words: &[String]) -> Vec<(String, String)> {
    let args: Vec<&str> = words.iter().map(String::as_str).chain(["--help"]).collect();
    let help = scratch.ok(&args);
    assert!(
        help.contains("Example") && help.contains("  mainsbench "),
        "{args:?} shows no example"
    );
    let Some((_, list)) = help.split_once("\nCommands:\n") else {
        return vec![(words.join(" "), help)];
    };
    let entries = list
        .lines()
        .take_while(|line| !line.is_empty())
        .filter(|line| !line.starts_with("   "));
    let names = entries
        .filter_map(|line| line.split_whitespace().next())
        .filter(|name| *name != "help");
    names
        .flat_map(|name| leaves(scratch, &[words, &[name.into()]].concat()))
        .collect()
}

#[test]
fn every_command_has_an_example_a_manual_section_and_completions() {
    let scratch = Scratch::new();
    let (commands, page, completions) = (
        leaves(&scratch, &[]),
        scratch.ok(&["man"]),
        scratch.ok(&["completions", "bash"]),
    );
    assert!(commands.len() > 30);
    for (command, _) in &commands {
        assert!(
            page.contains(&format!(".SH \"mainsbench {command}\"")),
            "{command}"
        );
        assert!(
            completions.contains(command.rsplit(' ').next().unwrap()),
            "{command}"
        );
    }
}

#[test]
fn a_flag_takes_the_same_kind_of_value_everywhere() {
    let mut seen: HashMap<String, (String, String)> = HashMap::new();
    let mut clashes = Vec::new();
    for (command, help) in leaves(&Scratch::new(), &[]) {
        let (_, flags) = help.split_once("\nOptions:").unwrap();
        let options = flags
            .split("\n\nThe standards given")
            .next()
            .unwrap()
            .lines()
            .filter(|line| line.starts_with("  -") || line.starts_with("      --"));
        for line in options {
            let mut words = line
                .split_whitespace()
                .skip_while(|word| !word.starts_with("--"));
            let Some(flag) = words.next() else { continue };
            let value = words
                .next()
                .filter(|word| word.starts_with('<'))
                .unwrap_or("");
            let (first, known) = seen
                .entry(flag.into())
                .or_insert((command.clone(), value.into()));
            if known != value {
                clashes.push(format!("{flag}: {known} in {first}, {value} in {command}"));
            }
        }
    }
    assert!(seen.len() > 50);
    // The field calls both the calibration standard and the receiver's impedance the load.
    let load = "--load: <Z> in live, <FILE> in correct";
    // A fit takes several measurements, so each says between which nodes it was made.
    let measured = "--measured: <FILE_OR_SESSION> in predict, <NODES=FILE>... in fit";
    assert_eq!(clashes, [measured, load]);
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let scratch = Scratch::new();
    for args in [
        &[
            "predict", "tee", "--from", "A", "--to", "C", "--points", "9001", "-o", "-",
        ][..],
        &["man"],
        &["completions", "zsh"],
    ] {
        let mut child = scratch
            .command(args)
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        drop((child.stdout.take(), child.stderr.take()));
        assert_eq!(child.wait().unwrap().code(), Some(0), "{args:?}");
    }
}

#[test]
fn init_writes_usable_files_and_replaces_none() {
    let scratch = Scratch::new();
    scratch.ok(&["init", "lab"]);
    assert!(mainsbench::instrument::Profile::read(&scratch.path("lab/bench.toml")).is_ok());
    assert!(scratch.ok(&["survey", "lab/home.toml"]).contains("desk"));
    scratch.write("lab/home.toml", "mine");
    assert!(
        scratch
            .fails(&["init", "lab"], 1)
            .contains("already exists")
    );
    assert_eq!(scratch.read("lab/home.toml"), "mine");
}

#[test]
fn the_demo_leaves_a_session_plots_and_advice_that_works() {
    let scratch = Scratch::new();
    let text = scratch.ok(&["demo"]);
    assert!(
        text.contains("SIMULATED") && text.contains("removes the notches at 3.378 MHz"),
        "{text}"
    );
    for finding in [
        "demo-dvd:on at desk costs it most",
        "the noise that it emits",
        "least harm",
    ] {
        assert!(text.to_lowercase().contains(finding), "{text}");
    }
    for name in ["impedance", "emission", "channel"] {
        assert!(
            std::fs::read(scratch.path(&format!("mainsbench-demo/{name}.png")))
                .unwrap()
                .starts_with(b"\x89PNG")
        );
    }
    assert!(scratch.read("mainsbench-demo/report.html").contains("<svg"));
    let advice = text
        .lines()
        .filter_map(|line| line.strip_prefix("  mainsbench ")?.split("  ").next());
    let ran = advice
        .filter(|line| !line.starts_with("live"))
        .map(|line| scratch.ok(&line.split(' ').collect::<Vec<_>>()));
    assert_eq!(ran.count(), 3);
}

/// A `bench serve` that ends with the test.
struct Server(std::process::Child);

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

/// The resource that the tutorial shows. The test serves on a free port instead.
const SHOWN_RESOURCE: &str = "TCPIP::127.0.0.1::5025::SOCKET";

/// Runs the `sh` blocks of a page in order, in one empty folder, answering yes to every question.
/// A `toml` block whose first line is a comment is saved under the name there. `live` must get as
/// far as asking for a terminal; its own tests give it one.
fn follow(page: &str) -> usize {
    let (scratch, text) = (
        Scratch::new(),
        std::fs::read_to_string(in_package(page)).unwrap(),
    );
    let (mut ran, mut resource, mut _server) = (0, String::new(), None);
    for (kind, body) in text
        .split("```")
        .skip(1)
        .step_by(2)
        .filter_map(|block| block.split_once('\n'))
    {
        if let Some(name) = body
            .lines()
            .next()
            .and_then(|line| line.strip_prefix("# "))
            .filter(|_| kind == "toml")
        {
            scratch.write(name, body.replace(SHOWN_RESOURCE, resource.trim()));
        }
        for line in body
            .lines()
            .filter(|_| kind == "sh")
            .filter_map(|line| line.split(" #").next())
        {
            let Some(command) = ["mainsbench ", "cargo run --release -- "]
                .iter()
                .find_map(|start| line.strip_prefix(start))
            else {
                // CI itself runs cargo, and the peer tests run ngspice.
                assert!(
                    line.starts_with("cargo ") || line.starts_with("ngspice "),
                    "{page} shows a command that is not run: {line}"
                );
                continue;
            };
            let args: Vec<&str> = command
                .split_whitespace()
                .map(|word| if word == "5025" { "0" } else { word })
                .collect();
            if command.starts_with("bench serve") {
                let mut child = scratch
                    .command(&args)
                    .stdout(Stdio::piped())
                    .stderr(Stdio::null())
                    .spawn()
                    .unwrap();
                let printed = child.stdout.take().unwrap();
                _server = Some(Server(child));
                BufReader::new(printed).read_line(&mut resource).unwrap();
            } else {
                let run = scratch.run(&args, &"y\n".repeat(40));
                let errors = String::from_utf8_lossy(&run.stderr);
                let wants_terminal = command.starts_with("live") && errors.contains("terminal");
                assert!(run.status.success() || wants_terminal, "{line}:\n{errors}");
            }
            ran += 1;
        }
    }
    ran
}

#[test]
fn the_readmes_commands_work() {
    assert!(follow("README.md") >= 4);
}

#[test]
fn the_tutorials_commands_work() {
    assert!(follow("docs/tutorial.md") >= 12);
    assert!(follow("docs/nanovna.md") >= 7);
}

#[test]
fn every_link_in_the_manual_leads_somewhere_and_every_page_is_listed() {
    let readme = std::fs::read_to_string(in_package("README.md")).unwrap();
    let pages = std::fs::read_dir(in_package("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_file());
    let pages: Vec<_> = pages.collect();
    for page in &pages {
        assert!(
            readme.contains(&format!("(docs/{})", page.file_name().unwrap().display())),
            "{page:?} is not in the README"
        );
    }
    for page in pages.into_iter().chain([in_package("README.md").into()]) {
        let text = std::fs::read_to_string(&page).unwrap();
        let targets = text
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.is_empty() && !target.contains("://")) {
            assert!(
                page.with_file_name(target).exists(),
                "{page:?} links to {target}"
            );
        }
    }
}
