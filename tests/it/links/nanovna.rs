//! Both NanoVNAs through the program: simulated in it, and served on a pseudo-terminal.

use std::f64::consts::TAU;

use mainsbench::rf::Complex;

use crate::harness::{Columns, Scratch};

const BENCHES: [&str; 3] = [
    "sim-nanovna",
    "sim-nanovna --sim-quirk original-firmware --sim-quirk decimal-comma",
    "sim-nanovna-v2 --sim-quirk no-checksum",
];

fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().collect()
}

/// 75 ohm and 1 uH in series, which is linear in frequency and so interpolates exactly.
fn ohms(hz: f64) -> Complex {
    Complex::new(75.0, TAU * hz * 1e-6)
}

fn with_device() -> Scratch {
    let scratch = Scratch::new();
    let rows = (0..=1000).map(|i| 1e4 * 1e4f64.powf(f64::from(i) / 1e3));
    let rows = rows.map(|hz| format!("{hz},75,{}\n", ohms(hz).im));
    scratch.write(
        "dut.csv",
        rows.fold("frequency_hz,z_re,z_im\n".to_owned(), |all, row| all + &row),
    );
    scratch
}

#[test]
fn long_and_log_sweeps_recover_a_device_on_the_frequencies_that_were_really_taken() {
    let scratch = with_device();
    for (bench, spacing) in BENCHES.iter().flat_map(|it| [(it, ""), (it, "--log")]) {
        let line = format!(
            "measure appliance --name x --yes --bench {bench} --sim-dut dut.csv --sim-noise 0 \
             --points 223 --repeats 2 {spacing} -o -"
        );
        let result = Columns::parse(&scratch.ok(&words(&line)));
        let hz = result.real("frequency_hz");
        assert_eq!((hz.len(), hz[0], hz[222]), (223, 150e3, 50e6));
        for (&hz, z) in hz.iter().zip(result.complex("z")) {
            // Single precision sets the limit. A point that was 0.2 % off its label would pass it.
            assert!(
                hz.fract() == 0.0 && (z / ohms(hz) - 1.0).norm() < 1e-4,
                "{line}: {z} at {hz}"
            );
        }
        assert_eq!(scratch.json(&["session", "replay"])["simulated"], true);
    }
}

#[test]
fn each_procedure_is_done_or_refused_with_the_reason() {
    let scratch = Scratch::new();
    for bench in [BENCHES[0], BENCHES[2]] {
        let line =
            |what: &str| format!("measure {what} --name x --yes --points 51 --bench {bench}");
        for what in [
            "sweep --parameters s11,s21",
            "sweep --impedance shunt",
            "cable --method open-short --length 9.5m --stop 20MHz",
            "cable --correction one-path --length 9.5m --stop 20MHz",
            "channel",
            "cycle",
            "monitor --count 2",
        ] {
            scratch.ok(&words(&line(what)));
        }
        for (what, reason) in [
            ("cable", "one-path"),
            ("appliance --correction instrument", "correct on the host"),
        ] {
            let refusal = scratch.fails(&words(&line(what)), 1);
            assert!(refusal.contains(reason), "{refusal}");
        }
        let report = scratch.json(&words(&format!("bench check -o r.txt --bench {bench}")));
        assert_eq!(report["skipped"][0]["name"], "source off");
    }
    let clone = "measure sweep --yes --bench sim-nanovna --sim-quirk no-mask";
    assert!(
        scratch
            .fails(&words(clone), 1)
            .contains("update its firmware")
    );
}

#[cfg(unix)]
mod served {
    use std::io::{BufRead, BufReader};
    use std::process::{Child, Stdio};

    use super::*;

    /// A running `bench serve` and its port, ended when this is dropped.
    struct Served(Child, String);

    impl Served {
        fn start(scratch: &Scratch, flags: &str) -> Self {
            let mut command = scratch.command(&words(&format!("bench serve --model {flags}")));
            let command = command.stdout(Stdio::piped()).stderr(Stdio::null());
            let mut server = command.spawn().unwrap();
            let port = BufReader::new(server.stdout.take().unwrap()).lines().next();
            Self(server, port.expect("the server must start").unwrap())
        }
    }

    impl Drop for Served {
        fn drop(&mut self) {
            // It has ended already if its cable was pulled.
            let _ = self.0.kill();
            self.0.wait().unwrap();
        }
    }

    #[test]
    fn a_pulled_cable_is_a_clear_error_and_the_session_resumes_on_another_port() {
        let yes = "yes\n".repeat(40);
        for (model, pulled) in [("nanovna", "drop@scan#6"), ("nanovna-v2", "drop@60")] {
            let scratch = Scratch::new();
            let first = Served::start(&scratch, &format!("{model} --sim-fault {pulled}"));
            let line = format!(
                "measure appliance --name x --points 21 --bench {model}@{}",
                first.1
            );
            let broken = scratch.run(&words(&line), &yes);
            let said = String::from_utf8_lossy(&broken.stderr);
            assert_eq!(broken.status.code(), Some(1), "{said}");
            for part in [
                "SIMULATED",
                "cannot switch the source",
                "done open",
                &first.1,
                "USB cable",
                "session resume",
            ] {
                assert!(said.contains(part), "no {part:?} in {said}");
            }

            let second = Served::start(&scratch, model);
            let line = format!("session resume x --bench {model}@{}", second.1);
            let resumed = scratch.run(&words(&line), &yes);
            let said = String::from_utf8_lossy(&resumed.stderr);
            assert!(
                resumed.status.success() && !said.contains("done open"),
                "{said}"
            );
            scratch.ok(&["session", "replay", "x"]);
        }
    }

    #[test]
    fn the_owners_calibration_and_sweep_are_back_after_a_run() {
        let scratch = Scratch::new();
        let served = Served::start(&scratch, "nanovna");
        let bench = format!("nanovna@{}", served.1);
        let send = |commands: &[&str]| {
            scratch.ok(&[&["bench", "send", "--bench", &bench], commands].concat())
        };
        send(&["edelay 250", "bandwidth 9", "sweep 2000000 9000000 401"]);
        let state = ["cal", "edelay", "bandwidth", "sweep"];
        let found = send(&state);
        assert!(
            found.contains("cal'ed") && found.contains("250.0"),
            "{found}"
        );
        let line = format!("measure sweep --points 5 --bench {bench}");
        assert!(
            scratch
                .run(&words(&line), &"yes\n".repeat(9))
                .status
                .success()
        );
        assert_eq!(send(&state), found);
    }

    #[test]
    #[ignore = "needs Python with scikit-rf, PyVISA and pyserial"]
    fn scikit_rf_reads_the_right_trace_from_the_v2() {
        let scratch = with_device();
        let served = Served::start(&scratch, "nanovna-v2 --sim-dut dut.csv");
        let printed = crate::harness::peer("nanovna_v2.py", &[&served.1]);
        let points: Vec<[f64; 3]> = serde_json::from_str(&printed).unwrap();
        assert_eq!(points.len(), 301);
        for [hz, re, im] in points {
            let truth = (ohms(hz) - 50.0) / (ohms(hz) + 50.0);
            assert!((Complex::new(re, im) - truth).norm() < 1e-5, "{hz}");
        }
    }
}
