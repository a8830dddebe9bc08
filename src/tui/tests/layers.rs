//! The modules of the live view use one another in one direction only.

use std::path::{Path, PathBuf};

/// Each may use only those before it.
const LAYERS: &str = "theme keys keyboard display terminal chart sweep acquisition library state app panels export event_loop launch headless";

fn sources(path: PathBuf) -> Vec<PathBuf> {
    match path.read_dir() {
        Ok(entries) => entries.flat_map(|it| sources(it.unwrap().path())).collect(),
        Err(_) => vec![path],
    }
}

/// The first name of each path that follows `root`, also inside braces.
fn named_after<'a>(code: &'a str, root: &str) -> Vec<&'a str> {
    let name = |text: &'a str| {
        let mut words = text
            .trim()
            .split(|c: char| !c.is_alphanumeric() && c != '_');
        words.next().unwrap()
    };
    let paths = code.split(root).skip(1);
    let names = paths.flat_map(|rest| match rest.strip_prefix('{') {
        Some(list) => list
            .split(';')
            .next()
            .unwrap()
            .split(',')
            .map(name)
            .collect(),
        None => vec![name(rest)],
    });
    names.filter(|name| !name.is_empty()).collect()
}

#[test]
fn no_imports_go_round_in_a_circle() {
    let layers: Vec<_> = LAYERS.split(' ').collect();
    let (root, mut seen) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("src/tui"), 0);
    for entry in root.read_dir().unwrap().map(|it| it.unwrap().path()) {
        let module = entry.file_stem().unwrap().to_str().unwrap();
        if ["mod", "tests"].contains(&module) {
            continue;
        }
        let rank = layers.iter().position(|it| *it == module);
        let allowed = &layers[..=rank.unwrap_or_else(|| panic!("{module} is not in LAYERS"))];
        for file in sources(entry.clone()) {
            let text = std::fs::read_to_string(&file).unwrap();
            let code = text.split("mod tests {").next().unwrap();
            let at_the_top = file == entry || file == entry.join("mod.rs");
            let mut used = named_after(code, "crate::tui::");
            used.extend(named_after(code, "super::").iter().filter(|_| at_the_top));
            seen += used.len();
            let stray = used.iter().find(|name| !allowed.contains(name));
            assert_eq!(stray, None, "in {}", file.display());
        }
    }
    assert!(seen > 100, "only {seen} imports were found");
}
