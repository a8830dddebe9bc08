//! Channels that are read back, and predictions against measurements.

use super::{tee, words};
use crate::harness::{Columns, Scratch, corpus};

fn number(json: &serde_json::Value, pointer: &str) -> f64 {
    json.pointer(pointer).and_then(|it| it.as_f64()).unwrap()
}

#[test]
fn a_channel_read_back_has_the_rate_that_was_predicted_between_its_ends() {
    let scratch = Scratch::new();
    let predict = "predict home-40 --from o0 --to o39 --source 5 --load 1000 -o h.csv";
    let predicted = number(&scratch.says(predict), "/rate_bps");
    let agrees = |line: &str| {
        let rate = number(&scratch.says(line), "/rate_bps");
        assert!(
            (rate / predicted - 1.0).abs() < 0.01,
            "{line}: {rate} against {predicted}"
        );
    };
    agrees("rate h.csv");
    scratch.does("convert h.csv --start 1MHz --stop 30MHz --points 1001 -o cut.csv");
    agrees("rate cut.csv");

    // Without the columns of the ends, H and S21 still show that they were not 50 ohm.
    let first_six = |row: &str| row.split(',').take(6).collect::<Vec<_>>().join(",") + "\n";
    scratch.write(
        "bare.csv",
        scratch
            .read("h.csv")
            .lines()
            .map(first_six)
            .collect::<String>(),
    );
    assert!(
        scratch
            .fails(&["rate", "bare.csv"], 1)
            .contains("--source and --load")
    );
    agrees("rate bare.csv --source 5 --load 1000");
    let errors = scratch.fails(&words("cable fit h.csv --model physical --length 30m"), 1);
    assert!(errors.contains("not 50 ohm"), "{errors}");
}

/// 50 ohm across a line of no length gives S21 = 2/3 at every frequency.
#[test]
fn the_differences_are_those_of_the_reliable_measured_points() {
    let scratch = Scratch::new();
    scratch.write(
        "joint.toml",
        "[[lines]]\nfrom = \"A\"\nto = \"C\"\ncable = \"3g2.5\"\nlength = 0\n",
    );
    let row = |(hz, db): (f64, f64)| {
        format!("{hz} 0 0 {} 0 0 0 0 0\n", 2.0 / 3.0 * 10f64.powf(db / 20.0))
    };
    let rows = [(1e6, 1.0), (3e6, -3.0), (4e6, 20.0), (9e6, -1.0)]
        .map(row)
        .concat();
    scratch.write(
        "m.s2p",
        format!("! Not reliable: 4e6 to 4e6 Hz\n# Hz S RI R 50\n{rows}"),
    );
    let line = "predict joint.toml --from A --to C --plug C=50 --measured m.s2p";
    let found = scratch.says(&format!("{line} -o h.csv"));
    for (key, expected) in [
        ("rms_db", (11.0f64 / 3.0).sqrt()),
        ("mean_db", -1.0),
        ("worst_db", 3.0),
        ("worst_hz", 3e6),
        ("points_left_out", 1.0),
    ] {
        assert!(
            (number(&found, &format!("/comparison/{key}")) - expected).abs() < 1e-9,
            "{key}"
        );
    }
    assert_eq!(
        Columns::parse(&scratch.read("h.csv")).real("frequency_hz"),
        [1e6, 3e6, 4e6, 9e6]
    );
    let above = scratch.says(&format!("{line} --start 5MHz"));
    assert!((number(&above, "/comparison/rms_db") - 1.0).abs() < 1e-9);
    assert!(
        scratch
            .fails(&words(&format!("{line} -o m.s2p")), 1)
            .contains("is an input")
    );
}

/// An open branch notches where it is a quarter of a wave long, so 2 % less length is 2 % higher.
#[test]
fn a_shorter_branch_shows_as_an_offset_of_each_notch() {
    let scratch = Scratch::new();
    let cable = "[cables.plain]\nmodel = \"rlgc\"\nr = 0.01\nl = 500e-9\ng = 0\nc = 50e-12\n";
    scratch.write("drawn.toml", tee("plain", cable));
    scratch.write(
        "built.toml",
        tee("plain", cable).replace("length = 14", "length = 13.72"),
    );
    scratch.does("predict built.toml --from A --to C --stop 20MHz -o built.s2p");
    let found = scratch.says("predict drawn.toml --from A --to C --measured built.s2p");
    let offsets = found["comparison"]["notch_offsets"].as_array().unwrap();
    assert_eq!(offsets.len(), 3);
    for (notch, quarters) in offsets.iter().zip([1.0, 3.0, 5.0]) {
        let expected = quarters * 2e8 / 4.0 * (1.0 / 13.72 - 1.0 / 14.0);
        assert!(
            (number(notch, "/offset_hz") / expected - 1.0).abs() < 0.02,
            "{notch}"
        );
    }
}

#[test]
fn a_channel_session_compares_as_it_did_when_it_was_measured() {
    let scratch = Scratch::new();
    let shown = scratch.says("session show example-channel --network tee --from A --to C");
    let predicted = scratch.says("predict tee --from A --to C --measured example-channel");
    assert_eq!(predicted["comparison"], shown["comparison"]);
    assert_eq!(
        number(&predicted, "/comparison/rms_db"),
        number(&shown, "/rms_difference_db")
    );
    let errors = scratch.fails(
        &words("predict tee --from A --to C --measured example-dvd"),
        1,
    );
    assert!(errors.contains("holds no channel"), "{errors}");
}

#[test]
#[ignore = "needs the corpus"]
fn a_cable_fitted_to_one_real_piece_predicts_another_and_takes_a_real_load() {
    let scratch = Scratch::new();
    let [first, second] = [1, 2].map(|n| corpus(&format!("mains/ubc/CABLE{n}.S2P")));
    scratch.ok(&[
        "cable",
        "extract",
        &first,
        "--length",
        "30m",
        "-o",
        "constants.csv",
    ]);
    scratch.does("cable fit constants.csv -o real.toml");
    let include = "include = [\"real.toml\"]\n";
    scratch.write("tee.toml", include.to_owned() + &tee("real", ""));
    scratch.write(
        "line.toml",
        include.to_owned() + &tee("real", "").replace("length = 14", "length = 0"),
    );
    let found = scratch.json(
        &[
            &words("predict line.toml --from A --to C --measured")[..],
            &[&second],
        ]
        .concat(),
    );
    let rms = number(&found, "/comparison/rms_db");
    assert!(rms < 0.25, "{rms} dB RMS");
    assert_eq!(found["simulated"], false);

    // H is a bilinear function of the load, so its cross-ratio with three known loads gives Z back.
    let choke = corpus("impedance/nanovna-saver/ft240-43.s1p");
    let z = Columns::parse(
        &scratch.ok(&[
            &words("convert --start 2MHz --stop 30MHz --points 57 -o -")[..],
            &[&choke],
        ]
        .concat()),
    )
    .complex("z");
    let h = |load: &str| {
        let line = words(
            "predict tee.toml --from A --to C --start 2MHz --stop 30MHz --points 57 -o - --plug",
        );
        Columns::parse(&scratch.ok(&[&line[..], &[&format!("D={load}")]].concat())).complex("h")
    };
    let (open, short, resistor, loaded) = (h("open"), h("short"), h("50"), h(&choke));
    for i in 0..z.len() {
        let of_z = (loaded[i] - short[i]) / (open[i] - loaded[i]);
        let of_50 = (resistor[i] - short[i]) / (open[i] - resistor[i]);
        assert!(
            (50.0 * of_z / of_50 / z[i] - 1.0).norm() < 1e-3,
            "point {i}"
        );
    }
}
