//! Fits to simulated homes and to a real cable.

use mainsbench::analysis::fit::{Fit, Observation, Verdict};
use mainsbench::analysis::{Sampling, Spread};
use mainsbench::network::Ends;
use mainsbench::rf::{Complex, Provenance, Span, Trace};

use super::trial::{Setup, Trial};
use super::{line, network, words};
use crate::harness::{Columns, Scratch, corpus};

/// How many of `homes` predict an appliance that the fit never saw within 0.3 dB RMS.
fn predicting(setup: Setup, homes: u64) -> usize {
    let predicts = |trial: &Trial| {
        let fit = trial.fit();
        assert!(trial.error_db(&trial.guess) > 0.3, "the guess was right");
        fit.verdict == Verdict::Good && trial.error_db(&fit.network) < 0.3
    };
    let count = (0..homes)
        .filter(|&seed| predicts(&Trial::new(seed, setup)))
        .count();
    eprintln!("{setup:?}: {count} of {homes}");
    count
}

/// In how many of `homes` the fit warns, and in how many it proposes the branch that is missing.
fn warning(homes: u64) -> (usize, usize) {
    let (mut warned, mut found) = (0, 0);
    for seed in 0..homes {
        let trial = Trial::new(seed, Setup::LACKING);
        let fit = trial.fit();
        let warnings = fit.provenance.warnings().concat();
        assert_eq!(
            warnings.contains("as described"),
            fit.verdict != Verdict::Good
        );
        assert!(fit.verdict != Verdict::Good || trial.error_db(&fit.network) < 2.0);
        warned += usize::from(fit.verdict != Verdict::Good);
        found += usize::from(trial.is_missing_branch(&fit));
    }
    eprintln!("a branch left out: {warned} of {homes} warn, and {found} find it");
    (warned, found)
}

#[test]
fn a_few_fitted_homes_predict_an_unseen_appliance() {
    assert_eq!(predicting(Setup::TWELVE_LINES, 6), 6);
    assert_eq!(predicting(Setup::MAGNITUDE, 3), 3);
}

#[test]
fn a_branch_that_was_left_out_is_missed_and_proposed() {
    assert_eq!(warning(1), (1, 1));
}

#[test]
#[ignore = "takes minutes"]
fn nine_in_ten_fitted_homes_predict_an_unseen_appliance() {
    for setup in [Setup::TWELVE_LINES, Setup::MAGNITUDE, Setup::FIFTY_LINES] {
        assert!(predicting(setup, 100) >= 90, "{setup:?}");
    }
}

#[test]
#[ignore = "takes minutes"]
fn a_missing_branch_is_noticed_in_95_of_100_homes() {
    assert!(warning(100).0 >= 95);
}

/// A socket with nothing in it lies between B and C, and a short hides the line behind it.
fn partly_hidden([first, second, hidden]: [f64; 3]) -> String {
    [
        line("A", "B", "3g2.5", 8.0),
        line("B", "socket", "3g2.5", first),
        line("socket", "C", "3g2.5", second),
        line("B", "heater", "3g2.5", 5.0),
        line("heater", "attic", "3g2.5", hidden),
        "[[loads]]\nat = \"heater\"\nmodel = \"short\"\n".into(),
    ]
    .concat()
}

#[test]
fn what_cannot_be_seen_is_named_and_widens_only_the_bands_that_it_bears_on() {
    let grid = Span::linear(1e6, 30e6, 101).grid().unwrap();
    let s = network(&partly_hidden([4.0, 7.0, 3.0])).two_port("A", "C", &grid);
    let measured = Observation::two_port("A", "C", &s.unwrap(), Provenance::stated());
    let fit = Fit::new(&network(&partly_hidden([4.5, 7.2, 3.3])), &[measured]).unwrap();
    let lengths = fit.adjustments.iter().filter(|it| it.unit == "m");
    let open: Vec<_> = lengths
        .filter(|it| !it.determined)
        .map(|it| &it.name)
        .collect();
    assert_eq!(
        open,
        [
            "length from B to socket",
            "length from socket to C",
            "length from heater to attic"
        ]
    );
    let width = |to: &str| {
        let ends = Ends::new("A", to);
        let spread = Spread::new(&fit.network, &ends, &[], &grid, None, Sampling::default());
        let widths = spread.unwrap().unwrap().h_db.into_iter();
        widths.map(|it| it.high - it.low).sum::<f64>() / 101.0
    };
    let (measured, unseen) = (width("C"), width("socket"));
    assert!(measured < 0.1 && unseen > 1.0, "{measured} and {unseen} dB");
}

#[test]
fn two_like_branches_could_be_the_other_way_round() {
    let home = |[desk, lamp]: [f64; 2]| {
        let lines = [("A", 8.0), ("C", 11.0), ("desk", desk), ("lamp", lamp)];
        network(
            &lines
                .map(|(to, metres)| line("B", to, "3g2.5", metres))
                .concat(),
        )
    };
    let s = home([6.0, 6.5]).two_port("A", "C", &Span::linear(1e6, 30e6, 101).grid().unwrap());
    let measured = Observation::two_port("A", "C", &s.unwrap(), Provenance::stated());
    let fit = Fit::new(&home([6.2, 6.3]), &[measured]).unwrap();
    assert_eq!(
        fit.exchangeable,
        [["length from B to desk", "length from B to lamp"]]
    );
    assert!(fit.network.lines()[2].length_tolerance.unwrap() > 0.5 / 6.5);
}

#[test]
fn bursts_of_noise_do_not_pull_a_fit() {
    let tee = |branch| {
        let lines = [("A", 15.0), ("C", 9.0), ("D", branch)];
        network(
            &lines
                .map(|(to, metres)| line("B", to, "3g2.5", metres))
                .concat(),
        )
    };
    let grid = Span::linear(1e6, 30e6, 201).grid().unwrap();
    let clean = tee(14.0).two_port("A", "C", &grid).unwrap().s21();
    let burst = |i: usize| Complex::from_polar(0.3, i as f64) * f64::from(i % 40 == 7);
    let values = clean.values().iter().enumerate().map(|(i, s)| s + burst(i));
    let s21 = Trace::new(grid, values.collect()).unwrap();
    let measured = Observation::channel("A", "C", &s21, Provenance::stated());
    let fit = Fit::new(&tee(12.5), &[measured]).unwrap();
    let lines = fit.network.lines();
    let ratio = lines[2].length / (lines[0].length + lines[1].length);
    assert!((ratio - 14.0 / 24.0).abs() < 1e-3, "{ratio}");
    assert_eq!((fit.verdict, fit.branch), (Verdict::Good, None));
}

const DESCRIBED: &str = r#"# My flat.
include = ["cables.toml"]

[[lines]]   # paced out
from = "A"
to = "B"
cable = "wall"
length = "9 m"  # behind the shelves

[[lines]]
from = "fuse"
to = "C"
cable = "3G1.5"
length = 6.6

[[parts]]
from = "B"
to = "fuse"
model = "breaker"
rating = 16

# Nobody knows what is in here.
[[loads]]
at = "B"
model = "series"
r = 100
c = "1 nF"
unknown = true
"#;

fn flat() -> Scratch {
    let scratch = Scratch::new();
    let cable = "[cables.wall]\nmodel = \"rlgc\"\nr = 0.3\nl = 580e-9\nc = 48e-12\ng = 9e-5\n";
    scratch.write("cables.toml", cable);
    scratch.write("flat.toml", DESCRIBED);
    let mut truth = DESCRIBED.replace("unknown = true\n", "");
    for (guess, real) in [
        ("9 m", "10 m"),
        ("6.6", "6"),
        ("= 16", "= 20"),
        ("100", "40"),
        ("1 nF", "330 pF"),
    ] {
        truth = truth.replace(guess, real);
    }
    scratch.write("truth.toml", truth);
    let sweep = "--start 1MHz --stop 30MHz --points 101";
    scratch.ok(&words(&format!(
        "predict truth.toml --from A --to C {sweep} -o ac.s2p -o ac.csv"
    )));
    scratch
}

/// How far a network is from `ac.s2p`, in dB RMS.
fn off_by(scratch: &Scratch, name: &str) -> f64 {
    let found = scratch.json(&words(&format!(
        "predict {name} --from A --to C --measured ac.s2p"
    )));
    found["comparison"]["rms_db"].as_f64().unwrap()
}

#[test]
fn the_fitted_file_keeps_its_comments_and_works_from_another_folder() {
    let scratch = flat();
    std::fs::create_dir(scratch.path("out")).unwrap();
    let fit = "fit flat.toml --measured A:C=ac.s2p -o out/fitted.toml -o fit.svg -o fit.csv";
    let found = scratch.json(&words(fit));
    assert_eq!(found["verdict"], "good", "{found}");
    let text = scratch.read("out/fitted.toml");
    let comments = DESCRIBED.lines().filter_map(|line| line.split_once('#'));
    assert!(
        comments
            .into_iter()
            .all(|(_, comment)| text.contains(comment)),
        "{text}"
    );
    assert!(
        text.contains("unknown = false") && text.contains("length_tolerance"),
        "{text}"
    );
    let value = |name: &str| {
        let mut all = found["adjustments"].as_array().unwrap().iter();
        all.find(|it| it["name"] == name).unwrap()["after"]
            .as_f64()
            .unwrap()
    };
    assert!((value("r of series load at B") - 40.0).abs() < 0.2);
    assert!((value("c of series load at B") - 330e-12).abs() < 2e-12);
    assert!(off_by(&scratch, "flat.toml") > 1.0 && off_by(&scratch, "out/fitted.toml") < 0.005);
    assert!(scratch.read("fit.svg").contains("before"));
    assert_eq!(
        Columns::parse(&scratch.read("fit.csv"))
            .real("after_db")
            .len(),
        101
    );
    scratch.ok(&words(
        "fit out/fitted.toml --measured A:C=ac.s2p -o again.toml",
    ));
    assert!(off_by(&scratch, "again.toml") < 0.005);
    assert_eq!(
        scratch.read("again.toml").matches("the verdict is").count(),
        1
    );
}

#[test]
fn impedances_and_magnitudes_serve_as_well() {
    let scratch = flat();
    let grid = Span::linear(1e6, 30e6, 101).grid().unwrap();
    let truth = mainsbench::formats::network::read(scratch.path("truth.toml"), &|_| unreachable!());
    let truth = truth.unwrap().network;
    for node in ["A", "C"] {
        // With an open receiver on the source's own node, H = Z/(Z + 50).
        let ends = Ends::new(node, node).terminated(50.0.into(), 1e18.into());
        let h = truth.transfer(&ends, &grid).unwrap();
        let ohms = || h.iter().map(|(hz, h)| (hz, 50.0 * h / (1.0 - h)));
        let rows: String = ohms()
            .map(|(hz, z)| format!("{hz},{},{}\n", z.re, z.im))
            .collect();
        scratch.write(
            &format!("{node}.csv"),
            format!("frequency_hz,z_re,z_im\n{rows}"),
        );
        let rows: String = ohms()
            .map(|(hz, z)| format!("{hz},{}\n", z.norm()))
            .collect();
        scratch.write(
            &format!("{node}-size.csv"),
            format!("Frequency (Hz),|Z| (Ohm)\n{rows}"),
        );
    }
    let channel = Columns::parse(&scratch.read("ac.csv"));
    let rows = grid.hz().iter().zip(channel.real("s21_db"));
    let rows: String = rows.map(|(hz, db)| format!("{hz},{db}\n")).collect();
    scratch.write("gain.csv", format!("Frequency (Hz),S21 (dB)\n{rows}"));
    for measured in [
        "A=A.csv C=C.csv",
        "A=A-size.csv C=C-size.csv",
        "A:C=gain.csv",
        "A:C=ac.csv",
    ] {
        scratch.ok(&words(&format!(
            "fit flat.toml --measured {measured} -o fitted.toml"
        )));
        let db = off_by(&scratch, "fitted.toml");
        assert!(db < 0.05, "{measured}: {db} dB");
    }
}

#[test]
fn a_fit_that_cannot_explain_the_data_marks_all_that_is_made_from_it() {
    let scratch = flat();
    let tight = "[tolerances]\nlength = \"1%\"\nvelocity = 0\nimpedance = 0\nloss = 0\n";
    scratch.write("wrong.toml", line("A", "C", "3g2.5", 3.0) + tight);
    let text = scratch.ok(&words(
        "fit wrong.toml --measured A:C=ac.s2p -o fitted.toml",
    ));
    assert!(text.contains("cannot explain"), "{text}");
    assert!(!scratch.read("fitted.toml").contains("length_tolerance"));
    let found = Columns::parse(&scratch.ok(&words("predict fitted.toml --from A --to C -o -")));
    assert!(found.real("reliable").iter().all(|&it| it == 0.0));
}

#[test]
fn a_slip_on_the_command_line_is_explained() {
    let scratch = flat();
    for (measured, status, says) in [
        ("ac.s2p", 2, "A:B=FILE"),
        ("A:c=ac.s2p", 1, "did you mean \"C\""),
        ("A:A=ac.s2p", 1, "name the node once"),
        ("A=ac.s2p", 1, "two-port"),
        ("A:C=ac.s2p --start 29.5MHz", 1, "under 8"),
        ("A:C=ac.s2p -o flat.toml", 1, "is an input"),
    ] {
        let error = scratch.fails(
            &words(&format!("fit flat.toml --measured {measured}")),
            status,
        );
        assert!(error.contains(says), "{measured}: {error}");
    }
}

#[test]
#[ignore = "needs the corpus"]
fn a_guess_fitted_to_one_real_cable_predicts_another() {
    let scratch = Scratch::new();
    let wide = "[tolerances]\nlength = \"30%\"\nvelocity = \"20%\"\nimpedance = \"50%\"\nloss = \"200%\"\n";
    scratch.write("guess.toml", line("A", "B", "3g1.5", 25.0) + wide);
    let first = format!("A:B={}", corpus("mains/ubc/CABLE1.S2P"));
    let found = scratch.json(&[
        "fit",
        "guess.toml",
        "--measured",
        &first,
        "-o",
        "fitted.toml",
    ]);
    // A real cable is not uniform, which an analyzer of this quality shows.
    assert_eq!(found["verdict"], "approximate");
    let [metres, limit] = [
        &found["adjustments"][0]["after"],
        &found["common_errors"][0]["tolerance"],
    ]
    .map(|value| value.as_f64().unwrap());
    // Of 30 % and 20 %, what they leave together.
    assert!(
        (limit - 0.166).abs() < 0.005 && (metres / 30.0 - 1.0).abs() < limit,
        "{found}"
    );
    let (predict, second) = (
        words("predict fitted.toml --from A --to B"),
        corpus("mains/ubc/CABLE2.S2P"),
    );
    let found = scratch.json(&[&predict[..], &["--measured", &second]].concat());
    let db = found["comparison"]["rms_db"].as_f64().unwrap();
    eprintln!("CABLE2 from a fit to CABLE1: {db:.3} dB RMS");
    assert!(db < 0.6, "{db} dB");
}
