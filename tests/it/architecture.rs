//! The modules depend one way, as the diagram in docs/architecture.md says.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use crate::harness::in_package;

/// Each module's row in the diagram, counted from the bottom.
fn rows() -> HashMap<String, usize> {
    let page = std::fs::read_to_string(in_package("docs/architecture.md")).unwrap();
    let diagram = page.split("```").nth(1).unwrap();
    let boxes = diagram
        .lines()
        .rev()
        .filter_map(|line| line.strip_prefix('│')?.split('│').next());
    boxes
        .enumerate()
        .flat_map(|(row, names)| {
            names
                .split_whitespace()
                .map(move |name| (name.to_owned(), row))
        })
        .collect()
}

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    paths
        .flat_map(|path| {
            if path.is_dir() {
                sources(&path)
            } else {
                vec![path]
            }
        })
        .filter(|path| path.extension().is_some_and(|e| e == "rs"))
        .collect()
}

fn code_of(path: &Path) -> String {
    let text = std::fs::read_to_string(path).unwrap();
    text.lines()
        .filter(|line| !line.trim_start().starts_with("//"))
        .collect::<Vec<_>>()
        .join("\n")
}

/// The first names of the paths after each `crate::`, also inside `crate::{a, b::c}`.
fn modules_named(code: &str) -> Vec<String> {
    let word = |text: &str| {
        text.trim_start()
            .chars()
            .take_while(|c| c.is_alphanumeric() || *c == '_')
            .collect::<String>()
    };
    let in_braces = |text: &str| {
        let (mut depth, mut names) = (0, Vec::new());
        for (i, c) in text.char_indices() {
            depth += i32::from(c == '{') - i32::from(c == '}');
            match depth {
                0 => break,
                1 if c == '{' || c == ',' => names.push(word(&text[i + 1..])),
                _ => {}
            }
        }
        names
    };
    let named = code.split("crate::").skip(1).flat_map(|rest| {
        if rest.starts_with('{') {
            in_braces(rest)
        } else {
            vec![word(rest)]
        }
    });
    named.filter(|name| !name.is_empty()).collect()
}

#[test]
fn the_scan_sees_grouped_imports() {
    assert_eq!(
        modules_named("use crate::{a::{x, y}, b,\n}; crate::c::f()"),
        ["a", "b", "c"]
    );
}

#[test]
fn modules_use_only_those_below_them() {
    let (rows, root) = (rows(), PathBuf::from(in_package("src")));
    let folders = std::fs::read_dir(&root)
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_dir());
    let mut seen = 0;
    for folder in folders {
        let module = folder.file_name().unwrap().to_str().unwrap();
        let row = *rows
            .get(module)
            .unwrap_or_else(|| panic!("{module} is not in the diagram"));
        seen += 1;
        for file in sources(&folder) {
            let code = code_of(&file);
            for used in modules_named(&code).iter().filter(|used| *used != module) {
                assert!(
                    rows.get(used).is_some_and(|&other| other < row),
                    "{} uses {used}",
                    file.display()
                );
            }
            let banned = [
                ("tokio", row < rows["transport"]),
                ("std::fs", row <= rows["analysis"]),
                ("std::net", row < rows["transport"]),
                ("anyhow", row < rows["tui"]),
            ];
            for (name, _) in banned.iter().filter(|(_, applies)| *applies) {
                assert!(!code.contains(name), "{} uses {name}", file.display());
            }
        }
    }
    assert_eq!(
        seen,
        rows.len(),
        "the diagram names a module that is not there"
    );
}

/// Folders in which some files still import one another in a circle. Take one out; never add one.
const TANGLED: &[&str] = &[
    "cli",
    "formats/sheet",
    "network",
    "protocol",
    "scenario",
    "session",
    "sim",
    "sim/hp4395a",
];

/// Each path that `tree`, such as `super::{a, b::C}`, names from inside `module`.
fn imported(tree: &str, module: &[String]) -> Vec<Vec<String>> {
    let (mut path, mut groups, mut paths) = (module.to_vec(), Vec::new(), Vec::new());
    for piece in tree.split_inclusive(['{', '}', ',']) {
        let names = piece.trim_end_matches(['{', '}', ',']).split("::");
        let names: Vec<_> = names
            .filter_map(|it| it.split_whitespace().next())
            .collect();
        for &name in &names {
            match name {
                "crate" => path.clear(),
                "super" => path.truncate(path.len().saturating_sub(1)),
                "self" => {}
                _ => path.push(name.to_owned()),
            }
        }
        if piece.ends_with('{') {
            groups.push(path.clone());
            continue;
        }
        if !names.is_empty() {
            paths.push(path);
        }
        if piece.ends_with('}') {
            groups.pop();
        }
        path = groups.last().cloned().unwrap_or_default();
    }
    paths
}

/// For each member of a folder, the other members that it imports.
type Imports = BTreeMap<String, BTreeSet<String>>;

/// The members that are on a circle of imports, or between two circles.
fn on_circles(mut imports: Imports) -> Vec<String> {
    loop {
        let all = imports.clone();
        imports.retain(|name, used| {
            used.iter().any(|other| all.contains_key(other))
                && all.values().any(|used| used.contains(name))
        });
        if imports.len() == all.len() {
            return imports.into_keys().collect();
        }
    }
}

#[test]
fn the_scan_sees_a_circle() {
    let paths = imported(
        "super::{self, b::{C, D as E},\n f,\n}",
        &["x".into(), "a".into()],
    );
    let paths: Vec<_> = paths.iter().map(|path| path.join("::")).collect();
    assert_eq!(paths, ["x", "x::b::C", "x::b::D", "x::f"]);

    let graph = |edges: &[(&str, &str)]| {
        let entry = |&(from, to): &(&str, &str)| (from.into(), [to.into()].into());
        edges.iter().map(entry).collect()
    };
    assert_eq!(
        on_circles(graph(&[("a", "b"), ("b", "c"), ("c", "b")])),
        ["b", "c"]
    );
    assert!(on_circles(graph(&[("a", "b"), ("b", "c")])).is_empty());
}

/// An item that is imported through its parent's re-export counts as the parent's.
#[test]
fn the_files_of_a_folder_import_one_another_in_one_direction() {
    let root = PathBuf::from(in_package("src"));
    let mut folders: BTreeMap<String, Imports> = BTreeMap::new();
    for file in sources(&root) {
        let path = file.strip_prefix(&root).unwrap().with_extension("");
        let names = path.iter().map(|name| name.to_str().unwrap().to_owned());
        let module: Vec<_> = names.filter(|name| name != "mod").collect();
        if module.iter().any(|name| name.ends_with("tests")) {
            continue;
        }
        // An inline module's imports are indented, so those of tests are passed over.
        let code = format!("\n{}", code_of(&file));
        let trees = code.split("\nuse ").skip(1);
        for used in trees.flat_map(|rest| imported(rest.split(';').next().unwrap(), &module)) {
            if let Some(fork) = module.iter().zip(&used).position(|(a, b)| a != b) {
                let folder = folders.entry(module[..fork].join("/")).or_default();
                let member = folder.entry(module[fork].clone()).or_default();
                member.insert(used[fork].clone());
            }
        }
    }
    assert!(folders["cable/field"]["system"].contains("source"));
    let circles: Vec<_> = folders
        .into_iter()
        .filter(|(folder, _)| !TANGLED.contains(&folder.as_str()))
        .map(|(folder, imports)| (folder, on_circles(imports)))
        .filter(|(_, members)| !members.is_empty())
        .collect();
    assert!(circles.is_empty(), "import circles: {circles:?}");
}
