//! `session`, and the store as a library of appliances.

use super::rig::*;
use crate::harness::{Columns, Scratch};

fn run(scratch: &Scratch, line: &str) -> serde_json::Value {
    scratch.json(&line.split(' ').collect::<Vec<_>>())
}

fn measure(scratch: &Scratch, rest: &str) -> String {
    let summary = run(
        scratch,
        &format!("measure {rest} --bench sim --yes --points 21 --repeats 2"),
    );
    summary["session"].as_str().unwrap().into()
}

#[test]
fn the_list_is_filtered_by_name_protocol_and_date() {
    let scratch = Scratch::new();
    let ids = ["appliance --name dvd", "sweep --name dvd-cord", "sweep"]
        .map(|rest| measure(&scratch, rest));
    let listed = |filter: &str| {
        let sessions = run(&scratch, format!("session list {filter}").trim())["sessions"].clone();
        let position =
            |entry: &serde_json::Value| ids.iter().position(|id| entry["id"] == **id).unwrap();
        sessions
            .as_array()
            .unwrap()
            .iter()
            .map(position)
            .collect::<Vec<_>>()
    };
    let day = format!("{}-{}-{}", &ids[0][..4], &ids[0][4..6], &ids[0][6..8]);
    assert_eq!(listed(""), [0, 1, 2]);
    assert_eq!(listed("--name DVD"), [0, 1]);
    assert_eq!(listed("--protocol sweep"), [1, 2]);
    assert_eq!(
        listed(&format!("--since {day} --until {day} --protocol appliance")),
        [0]
    );
    assert_eq!(listed("--until 2001-01-01"), [0; 0]);
    assert_eq!(listed("--since 2999-01-01T00:00:00Z"), [0; 0]);
    assert_eq!(listed("--store elsewhere"), [0; 0]);
    let mut command = scratch.command(&["session", "show"]);
    let output = command
        .env("MAINSBENCH_STORE", "elsewhere")
        .output()
        .unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("in elsewhere"));
}

#[test]
fn a_plug_takes_the_latest_finished_measurement_of_its_state_and_says_which() {
    let scratch = Scratch::new();
    let both = measure(&scratch, "appliance --name dvd --state standby,on");
    let only_on = measure(&scratch, "appliance --name dvd");
    measure(&scratch, "monitor --name dvd --count 1");
    scratch.fails(
        &["measure", "appliance", "--bench", "sim", "--name", "dvd"],
        1,
    );
    for (wanted, took) in [
        ("dvd", format!("{only_on}:on")),
        ("dvd:standby", format!("{both}:standby")),
        ("latest", format!("{only_on}:on")),
    ] {
        let output = scratch.run(
            &[
                "predict",
                "tee",
                "--from",
                "A",
                "--to",
                "C",
                "--json",
                "--plug",
                &format!("D={wanted}"),
            ],
            "",
        );
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.success() && errors.contains(&format!("took session {took}, SIMULATED")),
            "{errors}"
        );
        assert!(String::from_utf8_lossy(&output.stdout).contains("\"simulated\":true"));
    }
    let errors = scratch.fails(&["session", "export", &format!("{both}:off")], 1);
    assert!(errors.contains("it has standby, on"), "{errors}");
}

#[test]
fn a_moved_session_exports_every_form_with_its_own_network_and_is_not_changed() {
    let (origin, scratch) = (Scratch::new(), Scratch::new());
    origin.write("true.csv", csv(&resonator()));
    origin.write("home.toml", "[[lines]]\nfrom = 'A'\nto = 'B'\ncable = '3g2.5'\nlength = 9\n[[loads]]\nat = 'A'\nmodel = 'measured'\nfile = 'true.csv'\n");
    let id = measure(
        &origin,
        "appliance --name x --sim-dut true.csv --sim-noise 0 --network home.toml --at B --from A --to B",
    );
    origin.ok(&[
        "session",
        "note",
        "x",
        "<script>alert(1)</script>",
        "\u{1b}[2J",
    ]);
    run(
        &origin,
        "predict home.toml --from A --to B --plug B=true.csv --points 21 -o h.csv",
    );
    let predicted = Columns::parse(&origin.read("h.csv")).complex("h");
    std::fs::rename(origin.path("sessions").join(id), scratch.path("moved")).unwrap();
    drop(origin);

    let before = scratch.read("moved/journal.jsonl");
    run(
        &scratch,
        "session export moved -o z.csv -o z.s1p -o z.json -o z.svg -o z.html",
    );
    for name in ["z.s1p", "z.svg", "z.html"] {
        assert!(scratch.read(name).contains("SIMULATED"), "{name}");
    }
    assert!(
        worst(
            &Columns::parse(&scratch.read("z.csv")).complex("z"),
            resonator().values()
        ) < 1e-6
    );
    let page = scratch.read("z.html");
    for part in [
        "Set-up",
        "calibration check",
        "Predicted channel",
        "&lt;script&gt;",
    ] {
        assert!(page.contains(part), "{part}");
    }
    assert!(
        !page.contains("<script>alert")
            && !page.contains("src=")
            && !scratch.ok(&["session", "show", "moved"]).contains('\u{1b}')
    );
    let channel =
        Columns::parse(&scratch.ok(&["session", "export", "moved", "--part", "prediction"]));
    assert!(worst(&channel.complex("h"), &predicted) < 1e-6);
    run(
        &scratch,
        "session replay moved --kit zvl --reference example-dvd --network tee --at D --from A --to C",
    );
    assert_eq!(scratch.read("moved/journal.jsonl"), before);
}

#[test]
fn the_raw_steps_give_the_same_result_through_correct_and_deembed() {
    let scratch = Scratch::new();
    scratch.write("true.csv", csv(&resonator()));
    measure(
        &scratch,
        "appliance --name x --sim-dut true.csv --sim-noise 0",
    );
    for (step, file) in [
        ("open", "o"),
        ("short", "s"),
        ("load", "l"),
        ("reference", "r"),
        ("total:on", "t"),
    ] {
        run(
            &scratch,
            &format!("session export --step {step} -o {file}.s1p"),
        );
    }
    for file in ["r", "t"] {
        run(
            &scratch,
            &format!(
                "correct --kit sim --open o.s1p --short s.s1p --load l.s1p {file}.s1p -o z{file}.s1p"
            ),
        );
    }
    run(
        &scratch,
        "deembed --reference zr.s1p --total zt.s1p -o z.csv",
    );
    assert!(
        worst(
            &Columns::parse(&scratch.read("z.csv")).complex("z"),
            resonator().values()
        ) < 1e-6
    );
}

#[test]
fn verify_locates_damage_and_fails() {
    let scratch = Scratch::new();
    let id = measure(&scratch, "appliance --name x");
    assert_eq!(run(&scratch, "session verify")["intact"], true);
    for file in ["transcript.jsonl", "journal.jsonl"] {
        let path = format!("sessions/{id}/{file}");
        scratch.write(
            &path,
            scratch.read(&path).replace("{\"seq\":7,", "{\"seq\":77,"),
        );
        let errors = scratch.fails(&["session", "verify"], 1);
        assert!(
            errors.contains(&format!("{file}, line 8 (byte ")),
            "{errors}"
        );
    }
}

#[test]
fn mistakes_are_refused_before_a_session_is_made() {
    let scratch = Scratch::new();
    scratch.write("true.csv", csv(&resonator()));
    scratch.write("recipe.toml", "repeats = 0");
    let cases = [
        ("appliance --name ../x", 2, "must not hold /"),
        ("appliance --name x --state on,ON", 2, "given twice"),
        ("appliance --name x --state asleep", 1, "asleep"),
        ("appliance --name x --recipe recipe.toml", 2, "0 repeats"),
        ("appliance --name x --target-uncertainty 2", 2, "like 2%"),
        (
            "appliance --name x --correction solt",
            2,
            "cannot be 12-term",
        ),
        (
            "appliance --name x --network tee --from A --to C",
            2,
            "needs --at",
        ),
        (
            "appliance --name x --network tee --at Q --from A --to C",
            1,
            "--at",
        ),
        ("appliance --name x --from A", 2, "need --network"),
        ("appliance --name x --stop 9GHz", 1, "--stop"),
        ("appliance --name x -o z.s2p", 2, "this command writes"),
        (
            "appliance --name x --sim-dut true.csv -o true.csv",
            1,
            "an input",
        ),
        (
            "appliance --name x --reuse-calibration nothing",
            1,
            "no session",
        ),
        ("cycle --frequencies 90MHz", 2, "outside the calibration"),
        ("cycle --duration 10ms", 2, "mains cycles"),
    ];
    for (rest, status, named) in cases {
        let line = format!("measure {rest} --bench sim --yes");
        let errors = scratch.fails(&line.split(' ').collect::<Vec<_>>(), status);
        assert!(errors.contains(named), "{rest}: {errors}");
    }
    assert!(!scratch.path("sessions").exists());
}
