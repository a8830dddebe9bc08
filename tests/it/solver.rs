//! The solver on the reference networks, `survey` and `ensemble`.

use crate::harness::{Columns, Scratch, in_package, peer};

fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

#[test]
fn the_five_reference_networks_agree_within_1e_9() {
    for (name, from, to) in [
        ("cable-12m", "A", "C"),
        ("tee-open", "A", "C"),
        ("tee-33-ohm", "A", "C"),
        ("ring-12", "o1", "o10"),
        ("home-40", "o0", "o39"),
    ] {
        let file = |ending| in_package(&format!("tests/reference/{name}.{ending}"));
        let expected = Columns::parse(&std::fs::read_to_string(file("csv")).unwrap());
        let args = [
            "predict",
            &file("toml"),
            "--from",
            from,
            "--to",
            to,
            "-o",
            "-",
        ];
        let found = Columns::parse(&Scratch::new().ok(&args));
        assert_eq!(found.real("frequency_hz"), expected.real("frequency_hz"));
        for (found, expected) in found.complex("h").into_iter().zip(expected.complex("h")) {
            let error = (found / expected - 1.0).norm();
            assert!(error < 1e-9, "{name}: {found} against {expected}");
        }
    }
}

#[test]
fn a_survey_gives_each_pair_what_predict_gives() {
    let scratch = Scratch::new();
    let common = "ring-12 --plug o7=model:dvd --points 70 --psd -80";
    let line = format!("survey {common} --modem-impedance 100 -o pairs.csv -o map.svg");
    let summary = scratch.json(&words(&line));
    assert_eq!(
        (&summary["pairs"], &summary["simulated"]),
        (&66.into(), &true.into())
    );
    assert_eq!(summary["best_outlet"], summary["places"][0]["outlet"]);
    assert!(scratch.read("map.svg").contains("o11"));
    let csv = scratch.read("pairs.csv");
    assert!(csv.starts_with("from,to,mean_attenuation_db,rate_bps"));
    for row in csv.lines().skip(3).step_by(25) {
        let cells: Vec<&str> = row.split(',').collect();
        let line = format!(
            "predict {common} --source 100 --load 100 --from {} --to {}",
            cells[1], cells[0]
        );
        let alone = scratch.json(&words(&line));
        for (cell, key, within) in [(2, "mean_attenuation_db", 1e-9), (3, "rate_bps", 1.0)] {
            let difference = cells[cell].parse::<f64>().unwrap() - alone[key].as_f64().unwrap();
            assert!(difference.abs() < within, "{row} against {alone}");
        }
    }
}

#[test]
fn a_survey_finds_the_outlets_or_takes_those_named() {
    let scratch = Scratch::new();
    let pairs = |line| scratch.json(&words(line))["pairs"].clone();
    assert_eq!(pairs("survey home-40 --points 2 --band 2MHz:2.1MHz"), 780);
    assert_eq!(pairs("survey home-40 --nodes o1,panel,o1,o7"), 3);
    let refusal = |line| scratch.fails(&words(line), 1);
    assert!(refusal("survey home-40 --nodes o1,pannel").contains("did you mean \"panel\""));
    assert!(refusal("survey home-40 --nodes o1").contains("2 to 1000 outlets"));
}

const SMALL: &str =
    "ensemble --homes 21 --outlets 6 --start 2MHz --stop 12MHz --points 64 --band 4MHz:5MHz";

#[test]
fn merged_shards_are_the_whole_ensemble() {
    let scratch = Scratch::new();
    let run = |more: &str| scratch.ok(&words(&format!("{SMALL} {more}")));
    run("--threads 1 -o whole.json -o whole.npy -o whole.png");
    run("--threads 3 --shard 1/2 -o first.shard -o first.npy");
    run("--shard 2/2 -o second.npy");
    scratch.ok(&words(
        "ensemble merge ensemble-1-2-of-2.shard first.shard -o merged.json",
    ));
    assert_eq!(scratch.read("merged.json"), scratch.read("whole.json"));
    let bands = scratch.ok(&words("ensemble merge . -o -"));
    assert!(
        bands.starts_with("frequency_hz,h_db_p5,h_db_p25,h_db_p50,h_db_p75,h_db_p95,simulated")
    );
    let data = |name| std::fs::read(scratch.path(name)).unwrap().split_off(128);
    assert_eq!(data("whole.npy").len(), 21 * 64 * 16);
    assert_eq!(
        [data("first.npy"), data("second.npy")].concat(),
        data("whole.npy")
    );
    let refusal = scratch.fails(&words("ensemble merge first.shard"), 1);
    assert!(refusal.contains("2/2"), "{refusal}");
    let refusal = scratch.fails(&words("ensemble merge first.shard whole.png"), 1);
    assert!(
        refusal.contains("whole.png: it is not a shard"),
        "{refusal}"
    );
}

#[test]
fn frozen_shards_still_merge() {
    let scratch = Scratch::new();
    let [first, second] =
        [1, 2].map(|i| in_package(&format!("tests/frozen/ensemble-v1-{i}-of-2.shard")));
    let merged = scratch.json(&["ensemble", "merge", &first, &second, "-o", "bands.csv"]);
    // The medians are NumPy's, of the channels that were exported with these shards.
    let attenuation = merged["mean_attenuation_db"]["p50"].as_f64().unwrap();
    assert!((attenuation - 12.7830).abs() < 0.017, "{merged}");
    let bands = Columns::parse(&scratch.read("bands.csv"));
    assert!((bands.real("h_db_p50")[31] + 14.100).abs() < 0.27);
    assert!(merged["warnings"].to_string().contains("Hann window"));
}

#[test]
fn frozen_shards_of_version_2_merge_with_each_other_and_not_with_version_1() {
    let scratch = Scratch::new();
    let shard =
        |version, i| in_package(&format!("tests/frozen/ensemble-v{version}-{i}-of-2.shard"));
    let merged = scratch.json(&["ensemble", "merge", &shard(2, 1), &shard(2, 2)]);
    let whole = "ensemble --homes 8 --outlets 6 --points 201 --cable ubc --breakers";
    let whole = scratch.json(&words(whole));
    for key in ["mean_attenuation_db", "delay_spread_s"] {
        let [stored, fresh] = [&merged, &whole].map(|it| it[key]["p50"].as_f64().unwrap());
        assert!((stored / fresh - 1.0).abs() < 1e-9, "{key}");
    }
    assert!(merged["warnings"].to_string().contains("guesses"));
    let refusal = scratch.fails(&["ensemble", "merge", &shard(1, 1), &shard(2, 2)], 1);
    assert!(refusal.contains("version"), "{refusal}");
}

#[test]
fn an_ensemble_draws_the_appliances_of_files_and_sessions() {
    let scratch = Scratch::new();
    let tee = "ensemble --network tee --from A --to C --homes 12 --occupancy 100%";
    scratch.write("r.csv", "frequency_hz,z_re,z_im\n1e3,33,0\n1e8,33,0\n");
    let drawn = scratch.json(&words(&format!("{tee} --appliance r.csv")));
    let plugged = scratch.json(&words(
        "predict tee --from A --to C --plug B=r.csv --plug D=r.csv",
    ));
    let [drawn_db, plugged_db] = [
        &drawn["mean_attenuation_db"]["p95"],
        &plugged["mean_attenuation_db"],
    ];
    assert!((drawn_db.as_f64().unwrap() - plugged_db.as_f64().unwrap()).abs() < 1e-9);
    assert_eq!(drawn["simulated"], false);

    let from_store = format!("{tee} --sessions --store kept");
    assert!(scratch.fails(&words(&from_store), 1).contains("no session"));
    let measure =
        "measure appliance --bench sim --yes --name dvd --state on,off --store kept --points 51";
    scratch.ok(&words(measure));
    let drawn = scratch.json(&words(&from_store));
    assert_eq!(drawn["appliances"][0], "dvd:off or dvd:on");
    assert_eq!(drawn["simulated"], true);
}

#[test]
fn an_impossible_ensemble_is_refused_and_writes_nothing() {
    let scratch = Scratch::new();
    for (flags, status, says) in [
        ("--shard 0/4", 2, "1/8 to 8/8"),
        ("--shard 1/9 --homes 8", 2, "raise --homes"),
        ("--homes 0", 2, "--homes"),
        ("--occupancy 50", 2, "100%"),
        ("--area 1e9", 2, "square metres"),
        ("--from o1 --to o2", 2, "need --network"),
        ("--network tee --outlets 4", 2, "--outlets"),
        ("-o h.s2p", 2, ".npy"),
        ("--points 50000", 1, "use fewer points"),
        ("--appliance model:kettle", 1, "television"),
        ("--source -5", 1, "source is -5"),
    ] {
        let refusal = scratch.fails(&words(&format!("ensemble -o h.npy {flags}")), status);
        assert!(refusal.contains(says), "{flags}: {refusal}");
    }
    assert_eq!(scratch.path(".").read_dir().unwrap().count(), 0);
}

#[test]
#[ignore = "needs Python with NumPy"]
fn numpy_reads_the_export_and_finds_the_same_percentiles() {
    let scratch = Scratch::new();
    let ours = Columns::parse(&scratch.ok(&words(&format!("{SMALL} -o h.npy -o -"))));
    let theirs = Columns::parse(&peer(
        "ensemble.py",
        &[scratch.path("h.npy").to_str().unwrap()],
    ));
    assert_eq!(theirs.real("homes"), [21.0; 64]);
    for column in ["h_db_p5", "h_db_p50", "h_db_p95"] {
        let mut pairs = ours.real(column).iter().zip(theirs.real(column));
        assert!(pairs.all(|(a, b)| (a - b).abs() < 0.27), "{column}");
    }
}
