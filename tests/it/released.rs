//! A script that was written for a release keeps working.
//!
//! `tests/frozen/interface-<version>.txt` is such a script. Each line that starts with `$` is a
//! command, and the lines below it are what that release offered there: the flags of its help, or
//! the columns and keys of its output. A later version may offer more, but never less.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::harness::{Scratch, in_package};

/// The flags in a command's help, each with whether it takes a value.
fn flags(help: &str) -> Vec<String> {
    let with_letter = |line: &str| line.starts_with("  -") && !line.starts_with("  --");
    let options = (help.lines()).filter(|line| with_letter(line) || line.starts_with("      --"));
    options
        .flat_map(|line| {
            let form = line.trim_start().split("  ").next().unwrap();
            let value = match form.split(' ').find(|word| !word.starts_with('-')) {
                Some(word) if word.starts_with('<') => " VALUE",
                Some(_) => " [VALUE]",
                None => "",
            };
            let names = form.split([' ', ',']).filter(|word| word.starts_with('-'));
            names.map(move |name| format!("flag {}{value}", name.trim_end_matches('.')))
        })
        .collect()
}

/// The columns with their places. `simulated` stays last, so its place moves.
fn columns(csv: &str) -> Vec<String> {
    let names = csv.lines().next().unwrap().split(',').enumerate();
    names
        .map(|(place, name)| match name {
            "simulated" => "column simulated".into(),
            _ => format!("column {name} at {place}"),
        })
        .collect()
}

/// The path and type of each value. Null has no type to keep, and nor has an empty list.
fn keys(path: &str, value: &Value, found: &mut BTreeSet<String>) {
    found.insert(format!("key {path}"));
    let kind = match value {
        Value::Null => return,
        Value::Array(items) => {
            return (items.iter()).for_each(|item| keys(&format!("{path}[]"), item, found));
        }
        Value::Object(members) => {
            return (members.iter())
                .for_each(|(key, it)| keys(&format!("{path}.{key}"), it, found));
        }
        Value::Bool(_) => "boolean",
        Value::Number(_) => "number",
        Value::String(_) => "text",
    };
    found.insert(format!("key {path} is {kind}"));
}

/// Runs `command`, and lists what it offers.
fn offered(scratch: &Scratch, command: &str) -> BTreeSet<String> {
    let args: Vec<&str> = command.split(' ').collect();
    let (printed, mut found) = (scratch.ok(&args), BTreeSet::new());
    for arg in &args {
        match *arg {
            "--help" => found.extend(flags(&printed)),
            "--json" => keys(
                "summary",
                &serde_json::from_str(&printed).unwrap(),
                &mut found,
            ),
            _ => {}
        }
    }
    for pair in args.windows(2).filter(|pair| pair[0] == "-o") {
        assert!(scratch.path(pair[1]).is_file(), "{command}");
        if pair[1].ends_with(".csv") {
            found.extend(columns(&scratch.read(pair[1])));
        }
    }
    found
}

#[test]
fn the_commands_flags_columns_and_keys_of_0_1_0_remain() {
    remains("interface-0.1.0.txt");
}

#[test]
fn the_commands_flags_columns_and_keys_of_0_2_0_remain() {
    remains("interface-0.2.0.txt");
}

fn remains(file: &str) {
    let frozen = std::fs::read_to_string(in_package(&format!("tests/frozen/{file}"))).unwrap();
    let (scratch, mut present, mut lost, mut checked) = (Scratch::new(), String::new(), vec![], 0);
    for block in frozen.split("$ ").skip(1) {
        let mut lines = block.lines().map(str::trim);
        let command = lines.next().unwrap();
        let offered = offered(&scratch, command);
        // A result that has become sound loses its warning, and keeps the empty list.
        for item in lines.filter(|item| !item.contains("warnings[]")) {
            checked += 1;
            lost.extend((!offered.contains(item)).then(|| format!("{command}: {item}")));
        }
        present += &format!("$ {command}\n");
        present.extend(offered.iter().map(|item| format!("  {item}\n")));
    }
    // The next release freezes the latest of these, with its new commands, under its own number.
    std::fs::write(format!("{}/{file}", env!("CARGO_TARGET_TMPDIR")), present).unwrap();
    assert!(lost.is_empty(), "lost:\n{}", lost.join("\n"));
    assert!(checked > 1000, "only {checked} items are frozen");
}
