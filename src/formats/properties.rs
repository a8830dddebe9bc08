//! What holds for every parser: what we write reads back exactly, and no bytes cause a panic.

use std::path::Path;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::network::{self, no_sessions};
use super::{Column, Data, ReadOptions, Table, parse, sheet, text, touchstone};
use crate::cable::{Cable, CellKind, Cells};
use crate::network::{Load, LoadModel, Network};
use crate::rf::{Complex, Grid, Matrix2, Span, Trace, TwoPort};

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(4395),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// Any finite number, and often one with three decimals, which looks like one with thousands.
fn number() -> impl Strategy<Value = f64> {
    use proptest::num::f64::{NEGATIVE, NORMAL, POSITIVE, SUBNORMAL, ZERO};
    prop_oneof![
        POSITIVE | NEGATIVE | NORMAL | SUBNORMAL | ZERO,
        (-99_999..99_999).prop_map(|n| f64::from(n) / 1e3)
    ]
}

fn two_port() -> impl Strategy<Value = TwoPort> {
    vec((number(), [(); 8].map(|()| number())), 1..12).prop_map(|mut rows| {
        rows.sort_by(|a, b| a.0.abs().total_cmp(&b.0.abs()));
        rows.dedup_by_key(|row| row.0.abs());
        let matrix = |(_, parts): &(f64, [f64; 8])| {
            let [a, b, c, d] = [0, 2, 4, 6].map(|at| Complex::new(parts[at], parts[at + 1]));
            Matrix2::new(a, b, c, d)
        };
        let grid = Grid::new(rows.iter().map(|row| row.0.abs()).collect()).unwrap();
        TwoPort::new(grid, rows.iter().map(matrix).collect()).unwrap()
    })
}

fn read_back(bytes: impl Into<Vec<u8>>, name: &str) -> Data {
    parse(bytes.into(), name, &ReadOptions::default())
        .unwrap()
        .data
}

fn load() -> impl Strategy<Value = Load> {
    let element = || proptest::option::of(1e-12..1e6);
    let model = prop_oneof![
        (1e-3..1e3, element(), element()).prop_map(|(r, l, c)| LoadModel::Series {
            r: Some(r),
            l,
            c
        }),
        (element(), element(), 1e-12..1e-6).prop_map(|(r, l, c)| LoadModel::Parallel {
            r,
            l,
            c: Some(c)
        }),
        (1.0..1e3, 0.0..50.0, 1e3..1e8).prop_map(|(r, q, f0)| LoadModel::Resonant { r, q, f0 }),
        select(vec![LoadModel::Open, LoadModel::Short, LoadModel::Lisn]),
        two_port().prop_map(|s| LoadModel::Measured(s.s11().reinterpret())),
    ];
    (
        model,
        proptest::option::of(name()),
        proptest::option::of(0.0..5.0),
        any::<bool>(),
    )
        .prop_map(|(model, name, cord, simulated)| {
            let mut load = Load::new(model);
            (load.name, load.simulated) = (
                name,
                simulated && matches!(load.model, LoadModel::Measured(_)),
            );
            cord.into_iter()
                .fold(load, |load, metres| load.with_cord("3G1.5", metres))
        })
}

fn name() -> impl Strategy<Value = String> {
    vec(any::<char>(), 0..6).prop_map(|letters| letters.into_iter().chain(['n']).collect())
}

const SAMPLES: [(&str, &str); 15] = [
    ("a.cti", include_str!("../../tests/cases/one.cti")),
    ("a.txt", include_str!("../../tests/cases/ltspice-ri.txt")),
    ("a.csv", include_str!("../../tests/cases/sva.csv")),
    ("a.csv", include_str!("../../tests/cases/e4990-2ch.csv")),
    ("a.csv", include_str!("../../tests/cases/hfss-s21.csv")),
    (
        "a.raw",
        "Title: x\nPlotname: AC\nVariables:\n0 frequency\n1 v(a)\nValues:\n0 1,0\n1,2\n1 2,0\n3,4\n",
    ),
    ("a.s1p", "! c\n# MHz Z MA R 75\n1 0.99 -4\n2 0.8 -22 ! d\n"),
    (
        "a.s2p",
        "# GHz S DB\n2 -1 -26 3 157 -4 76 -6 -14\n! Port Impedance 50 1 51 2\n1 .7 .64 69 .38\n",
    ),
    (
        "a.ts",
        "[Version] 2.0\n# Hz Y RI\n[Number of Ports] 3\n[Reference] 50 75\n25\n[Matrix Format] Upper\n[Network Data]\n1 4 0 -2 0 -2 0\n4 0 -2 0\n4 0\n[End]\n",
    ),
    (
        "a.csv",
        "frequency_hz,z_re,z_im,u_z_re,u_z_im,reliable,simulated\n1,2,3,0.1,,1,1\n2,2.5,3,0.1,0.2,0,1\n",
    ),
    (
        "a.csv",
        "Titre;\n\"Fréquence\nen kHz\";|Z|;Phase\n;kΩ;°\n1 500;1,5;45°\n2 500;1,25;-45\nTotal;;\n",
    ),
    (
        "a.dat",
        "% freq reTrc1_S11 imTrc1_S11 dbTrc2_S21\n1E+005  0.5 0.1 -3\n2E+005  0.5 0.1 -3\n",
    ),
    (
        "a.txt",
        "4294A\n\"MEASURE PARAMETER: IMPEDANCE MAG PHASE (DEG)\"\n\"NUMBER of POINTS: 1\"\n\"TRACE: A\"\n\"Frequency\"\t\"Data Trace Real\"\n1\t2\n\"TRACE: B\"\n\"Frequency\"\t\"Data Trace Real\"\n1\t45\n",
    ),
    ("a.toml", include_str!("../../tests/frozen/network-v1.toml")),
    (
        "a.toml",
        "[cables.a]\nmodel = \"table\"\nfrequency = [1, 2]\nr = [0, 0]\nl = [1e-6, 1e-6]\ng = [0, 0]\nc = [1e-10, 1e-10]\n[[lines]]\nfrom = \"é\"\nto = \"b\"\ncable = \"a\"\nlength = \"1,5 m\"\n",
    ),
];

const PIECES: &[&str] = &[
    "",
    "\n",
    "\r",
    "\"",
    ",",
    ";",
    "\t",
    " ",
    ".",
    "-",
    "e",
    "#",
    "!",
    "[",
    "]",
    "=",
    "|",
    "é",
    "Ω",
    "İ",
    "\u{a0}",
    "\u{feff}",
    "0",
    "1e999",
    "nan",
    "-inf",
    "99999999999999999999",
    "R",
    "dB",
    "\n[Noise Data]\n",
    "\n[Number of Ports] 99\n",
    "\n! Port Impedance 1 1\n",
];

/// Gives `bytes` to every parser, with and without options. Only a panic can fail.
fn survive(bytes: &[u8], name: &str) {
    let settled = ReadOptions {
        frequency_unit: "kHz".parse().ok(),
        quantity: "y".parse().ok(),
        angle_unit: "rad".parse().ok(),
        columns: vec![
            Column::Frequency,
            Column::Decibels,
            Column::Skip,
            Column::Phase,
        ],
        ports: vec![3, 1],
        ..ReadOptions::default()
    };
    let mut refusals: Vec<_> = [ReadOptions::default(), settled]
        .iter()
        .filter_map(|options| parse(bytes.into(), name, options).err())
        .collect();
    if let Ok(text) = text::decode(bytes) {
        refusals.extend(network::parse(&text, name, Path::new(""), &no_sessions).err());
    }
    assert!(
        refusals
            .iter()
            .all(|error| error.to_string().starts_with(name))
    );
}

/// Each edit puts a piece in the place of a few bytes.
fn mutated(sample: &[u8], edits: &[(Index, usize, &str)]) -> Vec<u8> {
    edits
        .iter()
        .fold(sample.to_vec(), |mut bytes, (at, length, piece)| {
            let start = at.index(bytes.len() + 1);
            bytes.splice(start..(start + length).min(bytes.len()), piece.bytes());
            bytes
        })
}

fn edits() -> impl Strategy<Value = Vec<(Index, usize, &'static str)>> {
    vec(
        (
            any::<Index>(),
            prop_oneof![0..3_usize, 0..40_usize],
            select(PIECES),
        ),
        1..5,
    )
}

#[test]
fn the_samples_to_mutate_are_valid() {
    for (name, text) in SAMPLES {
        match name.ends_with("toml") {
            true => drop(network::parse(text, name, Path::new(""), &no_sessions).unwrap()),
            false => drop(read_back(text, name)),
        }
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn touchstone_reads_back_exactly(s in two_port(), comments in vec(name(), 0..3)) {
        prop_assert_eq!(read_back(touchstone::write_one_port(&s.s11(), &comments), "a.s1p"), Data::Reflection(s.s11()));
        prop_assert_eq!(read_back(touchstone::write_two_port(&s, &comments), "a.s2p"), Data::TwoPort(s));
    }

    #[test]
    fn our_csv_reads_back_exactly(s in two_port()) {
        let (z, h): (Trace<_>, Trace<_>) = (s.s12().reinterpret(), s.s21().reinterpret());
        prop_assert_eq!(read_back(Table::impedance(&z).to_csv(), "a.csv"), Data::Impedance(z));
        prop_assert_eq!(read_back(Table::channel(&h, 2.0).to_csv(), "a.csv"), Data::Transfer(h));
        let table = Table::over(s.grid()).complex("s11", s.s11().values());
        prop_assert_eq!(read_back(table.to_csv(), "a.csv"), Data::Reflection(s.s11()));
        let table = table.complex("s21", s.s21().values()).complex("s12", s.s12().values()).complex("s22", s.s22().values());
        prop_assert_eq!(read_back(table.to_csv(), "a.csv"), Data::TwoPort(s));
    }

    #[test]
    fn a_table_saved_in_another_convention_is_never_misread(
        s in two_port(),
        separator in select(&[";", "\t", " ", " ; ", "|"][..]),
        mark in select(&[".", ","][..]),
        ending in select(&["\n", "\r\n", "\r", "\n\n"][..]),
    ) {
        let z: Trace<_> = s.s11().reinterpret();
        let text = String::from_utf8(Table::impedance(&z).to_csv()).unwrap();
        let text = text.replace(',', separator).replace('.', mark).replace('\n', ending);
        match parse(text.clone().into(), "a.csv", &ReadOptions::default()) {
            Ok(document) => prop_assert_eq!(document.data, Data::Impedance(z), "{}", text),
            Err(error) => prop_assert!(error.to_string().contains("--decimal"), "{error}\n{text}"),
        }
    }

    #[test]
    fn a_network_reads_back_exactly(
        cable in name(),
        lines in vec((name(), name(), 0.0..1e3), 1..6),
        loads in vec((any::<Index>(), load()), 0..6),
        cell in proptest::option::of(0.01..1.0),
        span in proptest::option::of((1.0..1e6, 2..999_usize)),
    ) {
        let mut built = Network::new();
        built.add_cable(&cable, Cable::constant(0.1 + 0.2, 580e-9, 0.0, 48e-12)).unwrap();
        if let Some(length) = cell {
            built.set_cells(&cable, Cells { kind: CellKind::Gamma, length }).unwrap();
        }
        for (index, (from, to, metres)) in lines.iter().enumerate() {
            built.add_line(from, to, [&cable, "3g2.5", "3G2.5"][index % 3], *metres).unwrap();
        }
        for (at, load) in loads {
            built.add_load(&at.get(built.nodes()).clone(), load).unwrap();
        }
        let span = span.map(|(start, points)| Span::log(start, 50e6, points));
        let text = text::decode(network::write(&built, span)).unwrap();
        let back = network::parse(&text, "a.toml", Path::new(""), &no_sessions).unwrap();
        prop_assert_eq!((back.network, back.span), (built, span));
    }

    #[test]
    fn no_bytes_cause_a_panic(bytes in vec(any::<u8>(), 0..200), name in select(&["a.s2p", "a.csv"][..])) {
        survive(&bytes, name);
    }

    #[test]
    fn no_damage_to_a_workbook_causes_a_panic(edits in edits(), inside in any::<bool>()) {
        let table = "Hz;R;X\n1;2;3\n2;2,5;3";
        let bytes = match inside {
            true => sheet::tests::workbook_with(&[("a", table)], &|xml| mutated(xml.as_bytes(), &edits)),
            false => mutated(&sheet::tests::workbook(&[("a", table)]), &edits),
        };
        survive(&bytes, "a.xlsx");
    }
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn no_damage_to_a_valid_file_causes_a_panic((name, text) in select(&SAMPLES[..]), edits in edits()) {
        survive(&mutated(text.as_bytes(), &edits), name);
    }
}
