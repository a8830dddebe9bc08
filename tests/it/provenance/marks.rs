//! Every command is given an input that is simulated and doubtful, and must say so in every format.

use super::{tee, words};
use crate::harness::{Columns, Scratch};

/// What the inputs mark as unreliable. They have a point at each MHz, from 1 to 40.
const DOUBTED: std::ops::RangeInclusive<f64> = 10e6..=12e6;
const SWEEP: &str = "--start 1MHz --stop 40MHz --points 40";

/// Each command line, and the formats that it writes besides JSON, SVG and HTML.
const COMMANDS: &[(&str, &str)] = &[
    (
        "predict tee --from A --to C --plug D=z.csv SWEEP",
        "csv s2p",
    ),
    ("predict named.toml --from A --to C SWEEP", "csv s2p"),
    ("predict fitted.toml --from A --to C SWEEP", "csv s2p"),
    (
        "predict tee --from A --to C --measured piece.s2p",
        "csv s2p",
    ),
    ("rate tee --from A --to C --plug D=z.s1p", "csv"),
    ("fit piece.toml --measured A:B=piece.s2p", "csv"),
    ("rate piece.s2p", "csv"),
    ("predict named.toml --from A --to C --mimo SWEEP", "csv s4p"),
    ("rate named.toml --from A --to C --mimo", "csv"),
    ("cable three-wire cable.toml SWEEP", "csv toml"),
    ("survey tee --plug D=z.csv SWEEP", "csv"),
    (
        "ensemble --network tee --appliance z.csv --homes 4 SWEEP",
        "csv",
    ),
    ("ensemble merge part-1.shard part-2.shard", "csv"),
    ("impulse piece.s2p", "csv"),
    ("impulse piece.s2p --taps 20 --sample-rate 80MHz", "csv"),
    ("impulse tee --from A --to C --plug D=z.csv SWEEP", "csv"),
    ("multipath piece.s2p --paths 2", "csv"),
    (
        "correct --open open --short short --load 50 z.csv",
        "csv s1p",
    ),
    ("correct --thru piece.s2p clean.s2p", "csv s2p"),
    ("deembed --reference 100 --total z.csv", "csv s1p"),
    ("convert z.s1p", "csv s1p"),
    ("convert piece.s2p --points 79", "csv s1p s2p"),
    ("plot z.csv", ""),
    ("cable extract --two-port piece.s2p --length 1m", "csv toml"),
    (
        "cable fit piece.s2p --model physical --length 1m",
        "csv toml",
    ),
    ("cable fit constants.csv --sections 2", "csv toml"),
    ("cable show cable.toml SWEEP", "csv s2p toml"),
    ("cable study cable.toml --vary length=1,2 SWEEP", "csv"),
    ("cable field section.toml SWEEP", "csv toml"),
    (
        "spice tee --from A --to C --plug D=z.csv --start 1MHz --stop 13MHz --points 13",
        "csv cir",
    ),
    ("spice --appliance z.csv", "csv lib asy"),
    ("spice --cable cable.toml --length 1m SWEEP", "csv lib asy"),
    (
        "session export example-dvd --network tee --from A --to C --at B --plug D=wide.csv --part prediction",
        "csv s2p",
    ),
];

/// These read no measurement.
const EXEMPT: &str = "demo init live measure bench completions man help";

fn marked_inputs() -> Scratch {
    let scratch = Scratch::new();
    let rows = |megahertz: &mut dyn Iterator<Item = f64>| {
        let row = |f: f64| {
            format!(
                "{},33,0,{},1\n",
                f * 1e6,
                u8::from(!DOUBTED.contains(&(f * 1e6)))
            )
        };
        "frequency_hz,z_re,z_im,reliable,simulated\n".to_owned()
            + &megahertz.map(row).collect::<String>()
    };
    scratch.write("z.csv", rows(&mut (1..=40).map(f64::from)));
    scratch.write("wide.csv", rows(&mut (0..=60).map(f64::from)));
    scratch.does("convert z.csv -o z.s1p");
    scratch.does(&format!(
        "cable show 3g2.5 --length 1m {SWEEP} -o clean.s2p"
    ));
    let marks = "! SIMULATED\n! Not reliable: 10000000 to 12000000 Hz\n";
    scratch.write("piece.s2p", marks.to_owned() + &scratch.read("clean.s2p"));
    scratch.does("cable extract piece.s2p --length 1m -o constants.csv -o cable.toml");
    scratch.does(
        "cable fit piece.s2p --model physical --length 1m --geometry cross-section -o section.toml",
    );
    scratch.write(
        "fitted.toml",
        "include = [\"cable.toml\"]\n".to_owned() + &tee("cable", ""),
    );
    let load = "[[loads]]\nat = \"D\"\nmodel = \"measured\"\nfile = \"z.csv\"\n";
    let line = "[[lines]]\nfrom = \"A\"\nto = \"B\"\ncable = \"3g2.5\"\nlength = 1.1\n";
    scratch.write("piece.toml", line);
    scratch.write("named.toml", tee("3g2.5", load));
    for part in 1..=2 {
        scratch.does(&format!(
            "ensemble --network tee --appliance z.csv --homes 4 {SWEEP} --shard {part}/2 -o part-{part}.shard"
        ));
    }
    scratch
}

#[track_caller]
fn assert_marked(line: &str, format: &str, text: &str) {
    let holds = |mark: &str| text.to_lowercase().contains(mark);
    match format {
        "csv" => {
            let columns = Columns::parse(text);
            assert!(
                columns.real("simulated").iter().all(|&it| it == 1.0),
                "{line}"
            );
            let reliable = columns.real("reliable");
            assert!(reliable.contains(&0.0), "{line}");
            if !text.starts_with("frequency_hz") {
                return;
            }
            for (hz, flag) in columns.real("frequency_hz").iter().zip(reliable) {
                assert!(!DOUBTED.contains(hz) || *flag == 0.0, "{line}: at {hz} Hz");
                assert!(
                    !(2e6..=8.9e6).contains(hz) || *flag == 1.0,
                    "{line}: at {hz} Hz"
                );
            }
        }
        "json" => {
            let json: serde_json::Value = serde_json::from_str(text).unwrap();
            assert_eq!(json["simulated"], true, "{line}");
            assert!(
                json["warnings"].to_string().contains("unreliable at"),
                "{line}"
            );
        }
        _ => assert!(
            holds("simulated") && holds("not reliable"),
            "{line}: .{format}"
        ),
    }
}

#[test]
fn every_command_keeps_both_marks_in_every_format() {
    let scratch = marked_inputs();
    for (line, formats) in COMMANDS {
        let line = line.replace("SWEEP", SWEEP);
        let json = (!line.starts_with("plot")).then_some("json");
        let formats: Vec<&str> = words(formats)
            .into_iter()
            .chain(json)
            .chain(["svg", "html"])
            .collect();
        let outputs: String = formats.iter().map(|it| format!(" -o out.{it}")).collect();
        assert_marked(&line, "text", &scratch.does(&format!("{line}{outputs}")));
        for format in formats {
            let name = format!("out.{format}");
            assert_marked(&line, format, &scratch.read(&name));
            if format.ends_with('p') {
                assert_marked(&line, "csv", &scratch.does(&format!("convert {name} -o -")));
            }
            std::fs::remove_file(scratch.path(&name)).unwrap();
        }
    }
}

#[test]
fn no_command_is_left_out_of_that() {
    let scratch = Scratch::new();
    for group in ["", "cable "] {
        let help = scratch.does(&format!("{group}--help"));
        let listed = help.split("Commands:\n").nth(1).unwrap().lines();
        for command in listed.map_while(|line| line.split_whitespace().next()) {
            let is_tried = |(line, _): &(&str, _)| line.starts_with(&format!("{group}{command} "));
            assert!(
                words(EXEMPT).contains(&command) || COMMANDS.iter().any(is_tried),
                "give `{group}{command}` a marked input in COMMANDS"
            );
        }
    }
}

#[test]
fn clean_inputs_give_no_marks() {
    let scratch = Scratch::new();
    scratch.write(
        "z.csv",
        "frequency_hz,z_re,z_im,reliable\n1e5,33,0,1\n6e7,33,0,1\n",
    );
    scratch.does("predict tee --from A --to C --plug D=z.csv -o h.csv -o h.s2p -o h.svg");
    assert!(
        Columns::parse(&scratch.read("h.csv"))
            .real("reliable")
            .iter()
            .all(|&it| it == 1.0)
    );
    for name in ["h.csv", "h.s2p", "h.svg"] {
        let text = scratch.read(name).to_lowercase();
        assert!(
            !text.contains("simulated") && !text.contains("not reliable"),
            "{name}"
        );
    }
}
