use std::cell::RefCell;
use std::fs;

use super::*;
use crate::cable::{Cable, CellKind, Cells};
use crate::network::{LoadModel, PartModel, ReadyMade};
use crate::rf::{Complex, Grid, Trace};

const FROZEN: &str = include_str!("../../../tests/frozen/network-v1.toml");
const FROZEN_2: &str = include_str!("../../../tests/frozen/network-v2.toml");
const LINE: &str =
    "[[lines]]\nfrom = \"hall\"\nto = \"desk\"\ncable = \"3G2.5\"\nlength = \"1,5 m\"\n";
const CABLE: &str = "[cables.flex]\nmodel = \"rlgc\"\nl = \"580 nH\"\nc = \"48 pF\"\n";

fn parsed(text: &str) -> Result<NetworkFile, Error> {
    parse(text, "home.toml", Path::new(""), &no_sessions)
}

/// Writes the files in a fresh folder, and reads the first.
fn read_among(files: &[(&str, &str)], resolve: ResolveSession<'_>) -> Result<NetworkFile, Error> {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("sub")).unwrap();
    for (name, text) in files {
        fs::write(folder.path().join(name), text).unwrap();
    }
    read(folder.path().join(files[0].0), resolve)
}

#[test]
fn the_frozen_file_keeps_its_meaning_and_its_text() {
    let mut expected = Network::new();
    let mut cable = crate::cable::Rlgc::new(0.015, 580e-9, 0.0, 48e-12);
    (cable.r_sqrt_f, cable.loss_tangent) = (9.4e-5, 0.02);
    expected.add_cable("ring", Cable::Rlgc(cable)).unwrap();
    expected
        .set_cells(
            "ring",
            Cells {
                kind: CellKind::Tee,
                length: 0.25,
            },
        )
        .unwrap();
    expected.add_line("A", "B", "ring", 15.0).unwrap();
    let ohms = vec![Complex::new(2.5, 6.0), Complex::new(40.0, -(0.1 + 0.2))];
    let mut measured = Load::new(LoadModel::Measured(
        Trace::new(Grid::new(vec![1e6, 30e6]).unwrap(), ohms).unwrap(),
    ));
    measured.simulated = true;
    let heater = LoadModel::Series {
        r: Some(33.0),
        l: Some(1e-6),
        c: None,
    };
    let dvd = LoadModel::Appliance {
        name: "dvd".into(),
        state: Some("standby".into()),
    };
    for (at, load) in [
        (
            "A",
            Load::new(heater).named("heater").with_cord("ring", 1.5),
        ),
        (
            "A",
            Load::new(LoadModel::Parallel {
                r: None,
                l: None,
                c: Some(1e-9),
            }),
        ),
        (
            "A",
            Load::new(LoadModel::Resonant {
                r: 500.0,
                q: 5.0,
                f0: 15e6,
            }),
        ),
        ("A", Load::new(LoadModel::Open)),
        ("A", Load::new(LoadModel::Lisn)),
        ("B", Load::new(LoadModel::Short).with_cord("ring", 3.0)),
        ("B", Load::new(dvd)),
        ("B", measured),
    ] {
        expected.add_load(at, load).unwrap();
    }
    let file = parsed(FROZEN).unwrap();
    assert_eq!(file.network, expected);
    assert_eq!(file.span, Some(Span::log(1e6, 30e6, 30)));
    assert_eq!(write(&expected, file.span), FROZEN.replace('\r', ""));
}

#[test]
fn the_frozen_file_of_version_2_keeps_its_meaning_and_its_text() {
    let network = parse_alone(FROZEN_2, "home.toml").unwrap().network;
    assert_eq!(write(&network, None), FROZEN_2.replace('\r', ""));
    assert_eq!(
        network.nodes(),
        ["panel", "desk", "lights", "supply", "strip"]
    );
    assert_eq!(network.outlets(), [1, 2]);
    assert_eq!(network.tolerances().cables.impedance, Some(0.1));
    assert_eq!(network.lines()[0].length_tolerance, Some(0.0025));
    let ring = &network.cables()[0];
    assert_eq!(network.cable_tolerances()[0].loss, Some(1.5));
    let grid = Grid::new(vec![1e6, 4e6]).unwrap();
    let at = ring.cable.constants(&grid).unwrap()[0];
    let expected = [
        (0.015 + 9.4e-5 * 1e3) * 2.0 * 0.8,
        580e-9 * 0.8 / 0.97,
        std::f64::consts::TAU * 1e6 * 48e-12 * 0.02 * 3.0 / 0.8,
        48e-12 / 0.8 / 0.97,
    ];
    for (found, expected) in at.parts().into_iter().zip(expected) {
        assert!((found / expected - 1.0).abs() < 1e-12, "{at:?}");
    }
    let parts = network.parts();
    let choke = PartModel::series(Some(0.5), Some(1.3e-6), None);
    assert_eq!((parts[0].0, &parts[0].1.model), ([0, 2], &choke));
    assert_eq!(parts[2].1.model, PartModel::ready_made(ReadyMade::Rcd));
    let PartModel::Measured {
        two_port,
        provenance,
    } = &parts[3].1.model
    else {
        panic!("{:?}", parts[3]);
    };
    assert_eq!(two_port.s21().values()[0], Complex::from(0.51));
    assert_eq!(provenance.reliable(&grid), [false, true]);
    assert!(network.is_simulated() && network.loads()[1].1.unknown);
}

#[test]
fn a_tolerance_is_a_percentage_a_fraction_or_a_length() {
    for written in ["\"10%\"", "\"±10 %\"", "0.1", "\"15 cm\""] {
        let file = parsed(&format!("{LINE}length_tolerance = {written}")).unwrap();
        let limit = file.network.lines()[0].length_tolerance.unwrap();
        assert!((limit - 0.1).abs() < 1e-15, "{written}");
    }
}

#[test]
fn a_network_that_must_stand_alone_names_no_file() {
    let measured = "model = \"measured\"\nfile = \"a.s2p\"";
    for text in [
        format!("include = [\"a.toml\"]\n{LINE}"),
        format!("{LINE}[[loads]]\nat = \"desk\"\n{measured}"),
        format!("[[parts]]\nfrom = \"a\"\nto = \"b\"\n{measured}"),
    ] {
        let error = parse_alone(&text, "home.toml").unwrap_err().to_string();
        assert!(error.contains("may name no file"), "{error}");
    }
}

#[test]
fn every_example_reads_by_name_and_round_trips() {
    for (name, _) in EXAMPLES {
        let file = read(name, &no_sessions).unwrap();
        assert_eq!(
            parsed(&write(&file.network, file.span)).unwrap(),
            file,
            "{name}"
        );
        assert_eq!(
            file.network.is_simulated(),
            ["flat", "house"].contains(name)
        );
    }
    let error = read("tea", &no_sessions).unwrap_err().to_string();
    assert!(error.contains("did you mean `tee`"), "{error}");
}

#[test]
fn a_slip_is_shown_on_its_line_with_the_nearest_name() {
    let load = |keys: &str| format!("{LINE}[[loads]]\nat = \"desk\"\n{keys}");
    let part = |keys: &str| format!("[[parts]]\nfrom = \"a\"\nto = \"b\"\n{keys}");
    for (text, line, says) in [
        (LINE.replace("length", "lenght"), 5, "did you mean `length`"),
        (part("model = \"braker\""), 4, "did you mean `breaker`"),
        (part("model = \"series\""), 4, "none of r, l and c"),
        (part("model = \"series\"\nl = -1"), 5, "from 0"),
        (part("model = \"rcd\"\nrating = 40"), 5, "takes no `rating`"),
        (part("model = \"breaker\"\nrating = 0"), 5, "amperes"),
        (part("model = \"rcd\"").replace("\"b", "\"a"), 3, "a load"),
        (part("model = \"measured\""), 4, "exactly one"),
        (
            format!("[tolerances]\nlength = 5\n{LINE}"),
            2,
            "like \"5%\"",
        ),
        (format!("[tolerances]\nloss = \"-5%\"\n{LINE}"), 2, "from 0"),
        (
            format!("[tolerances]\nlength = \"1 m\"\n{LINE}"),
            2,
            "percentage",
        ),
        (
            format!("outlets = [\"hall\", \"desc\"]\n{LINE}"),
            1,
            "\"desk\"",
        ),
        (
            format!("{CABLE}scale = {{ velocity = 0 }}\n{LINE}"),
            5,
            "factor",
        ),
        (
            load("model = \"lisn\"\nunknown = true"),
            9,
            "takes no `unknown`",
        ),
        (LINE.replace("3G2.5", "3g25"), 4, "3g2.5"),
        (LINE.replace("1,5", "-2"), 5, "from 0"),
        (
            LINE.replace("[[lines]]", "[[line]]"),
            1,
            "did you mean `lines`",
        ),
        (
            load("model = \"open\"").replace("at = \"desk", "at = \"desc"),
            7,
            "did you mean \"desk\"",
        ),
        (load("model = \"serie\""), 8, "did you mean `series`"),
        (load("model = \"series\"\nr = 1\nq = 3"), 10, "takes no `q`"),
        (load("model = \"series\"\nr = 1\nc = -3"), 10, "from 0"),
        (load("model = \"series\"\nc = \"3 uH\""), 9, "unit"),
        (load("model = \"resonant\"\nr = 1\nq = 3"), 8, "`f0`"),
        (load("model = \"measured\""), 8, "exactly one"),
        (
            load("model = \"measured\"\nsession = \"dvd\""),
            9,
            "no session store",
        ),
        (
            load("model = \"measured\"\nfile = \"absent.s1p\""),
            9,
            "no such file",
        ),
        (
            load("model = \"measured\"\nmeasurement = \"m\""),
            9,
            "[measurements.",
        ),
        (
            load("model = \"appliance\"\nappliance = \"dvd\"\nstate = \"x\""),
            10,
            "standby",
        ),
        (
            load("model = \"open\"\ncord = { cable = \"flax\", length = 1 }\n") + CABLE,
            9,
            "flex",
        ),
        (
            format!("{CABLE}loss_tanget = 0.1\n{LINE}"),
            5,
            "did you mean `loss_tangent`",
        ),
        (format!("{CABLE}r = -1\n{LINE}"), 5, "`r`"),
        (CABLE.replace("flex", "3g2.5") + LINE, 1, "in quotes"),
        (
            format!("[sweep]\nstart = \"60 MHz\"\n{LINE}"),
            1,
            "stop must be above",
        ),
        (
            format!("version = 3\nshielded = true\n{LINE}"),
            1,
            "update mainsbench",
        ),
    ] {
        let error = parsed(&text).unwrap_err();
        assert_eq!(error.line(), Some(line), "{error}");
        let message = error.to_string();
        assert!(message.contains(says), "{message}");
        assert!(
            message.contains(text.lines().nth(line - 1).unwrap()),
            "{message}"
        );
    }
}

#[test]
fn cells_on_a_built_in_cable_reach_its_lines_in_any_case() {
    let text =
        format!("[cables.\"3g2.5\"]\ncells = {{ kind = \"gamma\", length = \"50 cm\" }}\n{LINE}");
    let network = parsed(&text).unwrap().network;
    let cells = network.cables()[network.lines()[0].cable].cells;
    assert_eq!(
        cells,
        Some(Cells {
            kind: CellKind::Gamma,
            length: 0.5
        })
    );
}

#[test]
fn nodes_that_differ_only_in_case_are_reported() {
    let file = parsed(&format!("{LINE}{}", LINE.replace("hall", "Hall "))).unwrap();
    assert!(
        file.notes[0].contains("two different nodes"),
        "{:?}",
        file.notes
    );
}

#[test]
fn paths_start_from_the_file_that_names_them() {
    let load = |keys: &str| format!("[[loads]]\nat = \"desk\"\nmodel = \"measured\"\n{keys}\n");
    let home = [
        "include = ['sub\\a.toml', 'sub/b.toml']\n",
        &LINE.replace("3G2.5", "flex"),
        &load("file = \"sub/z.s1p\""),
        &load("session = \"dvd:on\"").repeat(2),
    ];
    let asked = RefCell::new(Vec::new());
    let resolve = |name: &str| {
        asked.borrow_mut().push(name.to_owned());
        Ok(Load::new(LoadModel::resistor(7.0)))
    };
    let files = [
        ("home.toml", &*home.concat()),
        ("sub/a.toml", "include = [\"b.toml\"]"),
        ("sub/b.toml", CABLE),
        ("sub/z.s1p", "! SIMULATED\n# MHz Z RI R 1\n1 3 4\n"),
    ];
    let file = read_among(&files, &resolve).unwrap();
    assert_eq!(file.files.len(), 4);
    assert_eq!(asked.into_inner(), ["dvd:on"]);
    let [(_, from_file), _, (_, from_session)] = file.network.loads() else {
        panic!("three loads are in the file");
    };
    assert!(from_file.simulated);
    assert!(
        matches!(&from_file.model, LoadModel::Measured(z) if z.values() == [Complex::new(3.0, 4.0)])
    );
    assert_eq!(from_session.model, LoadModel::resistor(7.0));
}

#[test]
fn includes_cannot_loop_nest_deeply_or_bring_lines() {
    let home = format!("include = [\"0.toml\"]\n{LINE}");
    let chain: Vec<_> = (0..12)
        .map(|i| {
            (
                format!("{i}.toml"),
                format!("include = [\"{}.toml\"]", i + 1),
            )
        })
        .collect();
    let deep: Vec<_> = chain
        .iter()
        .map(|(name, text)| (&**name, &**text))
        .collect();
    for (others, says) in [
        (
            &[("0.toml", "include = [\"./0.toml\"]")][..],
            "includes itself",
        ),
        (&[("0.toml", LINE)], "only [cables"),
        (&deep, "8 levels"),
    ] {
        let files = [&[("home.toml", &*home)], others].concat();
        let error = read_among(&files, &no_sessions).unwrap_err().to_string();
        assert!(error.contains(says), "{error}");
    }
}
