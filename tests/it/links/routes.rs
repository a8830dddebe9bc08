//! The same behaviour, whatever carries the bytes.

use std::time::Duration;

use mainsbench::bench::{Bench, BenchOptions};
use mainsbench::instrument::{Format, Mode, Parameter, Profile, Settings, Sweep};
use mainsbench::rf::Complex;

use super::rig::{ROUTES, Rig, Route};
use crate::harness::{Scratch, in_package, peer};

const MODELS: [(&str, &str); 2] = [("hp4395a", "sim"), ("zvl", "sim-zvl")];

fn block_on<T>(work: impl Future<Output = T>) -> T {
    let mut builder = tokio::runtime::Builder::new_current_thread();
    builder.enable_all().build().unwrap().block_on(work)
}

fn sweeps(options: &BenchOptions, plan: &[(Mode, Format)]) -> Vec<Sweep> {
    block_on(async {
        let mut bench = Bench::open(options).await.unwrap();
        let mut sweeps = Vec::new();
        for (mode, format) in plan {
            let mut settings = Settings::default();
            (settings.mode, settings.format) = (mode.clone(), *format);
            let read_back = bench.analyzer.configure(&settings).await.unwrap();
            assert_eq!(read_back.format, *format);
            sweeps.push(bench.analyzer.sweep(&mut |_| {}).await.unwrap());
        }
        bench.link.close().await;
        sweeps
    })
}

#[test]
fn a_seeded_measurement_is_the_same_to_the_last_bit_on_every_link() {
    let scratch = Scratch::new();
    let plan = [
        (Mode::Impedance, Format::Binary),
        (
            Mode::Network(vec![Parameter::S11, Parameter::S21]),
            Format::Ascii,
        ),
    ];
    for (model, profile) in MODELS {
        let mut options = BenchOptions::new(Profile::find(profile).unwrap());
        let other_seed = sweeps(&options, &plan);
        options.simulation.seed = 77;
        let in_process = sweeps(&options, &plan);
        assert!(
            in_process != other_seed,
            "the noise must depend on the seed"
        );
        for &route in ROUTES {
            let rig = Rig::start(&scratch, model, route, &["--sim-seed", "77"]);
            assert!(
                sweeps(&rig.options(), &plan) == in_process,
                "{model} {route:?}"
            );
        }
    }
}

#[test]
fn an_appliance_measures_the_same_on_every_link() {
    let scratch = Scratch::new();
    let measure = [
        "measure",
        "appliance",
        "--name=dvd",
        "--points=21",
        "--store=store",
        "--yes",
        "-o",
        "-",
    ];
    let seeded = ["--sim-seed=9", "--sim-dut=dvd"];
    for (model, profile) in MODELS {
        let in_process = scratch.ok(&[&measure[..], &["--bench", profile], &seeded].concat());
        // The same kit as the simulated bench has, in a profile that reaches the server.
        let built_in = std::fs::read_to_string(in_package(&format!("instruments/{profile}.toml")));
        let built_in = built_in.unwrap();
        for &route in ROUTES {
            let rig = Rig::start(&scratch, model, route, &seeded[..1]);
            let resource = format!("resource = {:?}", rig.resource);
            scratch.write(
                "lab.toml",
                built_in.replace("resource = \"sim\"", &resource),
            );
            let mut args = rig.args(&measure);
            args[measure.len() + 1] = "lab.toml";
            let output = scratch.run(&args, &"yes\n".repeat(20));
            let errors = String::from_utf8_lossy(&output.stderr);
            assert!(output.status.success(), "{model} {route:?}: {errors}");
            assert!(output.stdout == in_process.as_bytes(), "{model} {route:?}");
        }
    }
}

#[test]
fn neither_a_timeout_nor_a_cancelled_query_answers_the_next_on_any_link() {
    let scratch = Scratch::new();
    let faults = ["--sim-fault=late=1h@*IDN?", "--sim-fault=silence@STAR?"];
    for &route in ROUTES {
        let rig = Rig::start(&scratch, "hp4395a", route, &faults);
        block_on(async {
            let (link, _) = rig.options().open_link().await.unwrap();
            link.send("POIN 123").await.unwrap();
            let hasty = link.with_timeout(Duration::from_millis(50));
            let error = hasty.query("*IDN?").await.unwrap_err().to_string();
            assert!(error.contains("`*IDN?` failed: no answer"), "{error}");
            assert_eq!(link.query("POIN?").await.unwrap(), "123", "{route:?}");

            let endless = link.with_timeout(Duration::from_secs(3600));
            let call = tokio::time::timeout(Duration::from_millis(100), endless.query("STAR?"));
            assert!(call.await.is_err(), "{route:?}");
            assert_eq!(link.query("POIN?").await.unwrap(), "123", "{route:?}");
        });
    }
}

#[test]
fn an_unread_reply_does_not_answer_the_next_query_on_any_link() {
    let scratch = Scratch::new();
    for &route in ROUTES {
        let rig = Rig::start(&scratch, "hp4395a", route, &[]);
        block_on(async {
            let (link, _) = rig.options().open_link().await.unwrap();
            link.send("POIN 123").await.unwrap();
            link.send("*IDN?").await.unwrap();
            assert_eq!(link.query("POIN?").await.unwrap(), "123", "{route:?}");
        });
    }
}

#[cfg(target_os = "linux")]
#[test]
fn with_no_visa_a_gpib_resource_goes_through_the_installed_linux_gpib() {
    let scratch = Scratch::new();
    let rig = Rig::start(&scratch, "hp4395a", Route::LinuxGpib, &[]);
    std::fs::copy(&*super::rig::VISA, scratch.path("libgpib.so.0")).unwrap();
    let run = |args: &[&str]| {
        let mut command = scratch.command(args);
        let output = command.env("LD_LIBRARY_PATH", scratch.path("")).output();
        let output = output.unwrap();
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    };
    let answer = run(&[
        "bench",
        "send",
        "--bench",
        &rig.resource,
        "POIN 77",
        "POIN?",
    ]);
    assert_eq!(answer, "77\n");
    let listing = run(&["bench", "list"]);
    let found = listing
        .lines()
        .find(|line| line.contains("GPIB0::9::INSTR"));
    assert!(found.unwrap().ends_with("through linux-gpib"), "{listing}");
    let error = run(&["bench", "send", "--bench", "GPIB3::5::INSTR", "POIN?"]);
    assert!(error.contains("cannot open board 3"), "{error}");
}

#[test]
fn a_status_of_the_vendors_own_is_reported_by_its_number() {
    let library = format!("--visa-library={}", *super::rig::VISA);
    let send = [
        "bench",
        "send",
        "--bench=GPIB0::19::INSTR",
        &library,
        "POIN?",
    ];
    let error = Scratch::new().fails(&send, 1);
    assert!(
        error.contains("cannot open it (VISA error 0xBFFC0801)"),
        "{error}"
    );
    assert!(!error.contains("panicked"), "{error}");
}

#[test]
fn damage_on_a_real_link_ends_in_the_right_numbers() {
    let scratch = Scratch::new();
    let plan = [(Mode::Impedance, Format::Binary)];
    let mut options = BenchOptions::new(Profile::find("sim").unwrap());
    options.simulation.noise = 0.0;
    let truth = sweeps(&options, &plan);
    let flags = [
        "--sim-noise=0",
        "--sim-fault=garbage@POIN?",
        "--sim-fault=oversized@OUTPDTRC?",
        "--sim-fault=lf-in-block+",
        "--sim-fault=fragments@OUTP+",
    ];
    for &route in ROUTES {
        let rig = Rig::start(&scratch, "hp4395a", route, &flags);
        let mut options = rig.options();
        // The stand-in library finds END by the header, and waits in vain when that lies.
        if [Route::VisaGpib, Route::VisaHasty, Route::LinuxGpib].contains(&route) {
            options.timeout = Duration::from_secs(2);
        }
        let measured = sweeps(&options, &plan);
        let pairs = measured[0]
            .first()
            .values()
            .iter()
            .zip(truth[0].first().values());
        let worst = pairs.map(|(a, b)| (a - b).norm()).fold(0.0, f64::max);
        assert!(worst < 1e-12, "{route:?}: {worst}");
    }
}

#[test]
fn links_that_name_one_adapter_share_its_single_connection() {
    let scratch = Scratch::new();
    let rig = Rig::start(&scratch, "hp4395a", Route::PrologixTcp, &[]);
    let mut elsewhere = rig.options();
    elsewhere.profile.resource = "GPIB0::5::INSTR".into();
    block_on(async {
        let (present, _) = rig.options().open_link().await.unwrap();
        let (absent, _) = elsewhere.open_link().await.unwrap();
        present.send("POIN 51").await.unwrap();
        absent.send("POIN 101").await.unwrap();
        absent.close().await;
        assert_eq!(present.query("POIN?").await.unwrap(), "51");
    });
}

#[cfg(unix)]
#[test]
fn ctrl_c_in_an_endless_sweep_ends_with_the_source_off_on_every_link() {
    use std::process::{Command, Stdio};

    let scratch = Scratch::new();
    for &route in ROUTES {
        let rig = Rig::start(&scratch, "hp4395a", route, &["--sim-fault=slow-sweep=1h+"]);
        scratch.ok(&rig.args(&["bench", "send", "RFO ON"]));
        let mut check = scratch.command(&rig.args(&["bench", "check"]));
        let mut check = check.stderr(Stdio::piped()).spawn().unwrap();
        let mut errors = std::io::BufReader::new(check.stderr.take().unwrap());
        std::io::BufRead::read_line(&mut errors, &mut String::new()).unwrap();
        std::thread::sleep(Duration::from_millis(300));
        let kill = Command::new("kill")
            .args(["-INT", &check.id().to_string()])
            .status();
        assert!(kill.unwrap().success());
        assert_eq!(check.wait().unwrap().code(), Some(130), "{route:?}");
        assert_eq!(
            scratch.ok(&rig.args(&["bench", "send", "RFO?"])),
            "0\n",
            "{route:?}"
        );
    }
}

#[test]
#[ignore = "needs Python with PyVISA and pyvisa-py"]
fn pyvisa_decodes_the_same_traces_from_every_server() {
    let scratch = Scratch::new();
    scratch.write(
        "dut.csv",
        "frequency_hz,z_re,z_im\n1e4,30,40\n1e6,30,40\n1e8,30,40\n",
    );
    // (Z - 50) / (Z + 50) for Z = 30 + 40j.
    let reflection = Complex::new(0.0, 0.5);
    let plan = [(Mode::Network(vec![Parameter::S11]), Format::Binary)];
    for (model, _) in MODELS {
        for route in [Route::Socket, Route::Vxi11, Route::PrologixTcp] {
            let flags = [
                "--sim-dut",
                "dut.csv",
                "--sim-noise",
                "1",
                "--sim-seed",
                "5",
            ];
            let ours = sweeps(&Rig::start(&scratch, model, route, &flags).options(), &plan);
            let rig = Rig::start(&scratch, model, route, &flags);
            let args: Vec<_> = [model, &rig.resource]
                .into_iter()
                .chain(rig.adapter.as_deref())
                .collect();
            let theirs: serde_json::Value =
                serde_json::from_str(&peer("pyvisa_sweep.py", &args)).unwrap();
            let numbers =
                |key: &str| serde_json::from_value::<Vec<f64>>(theirs[key].clone()).unwrap();
            assert!(theirs["identity"].as_str().unwrap().contains("SIMULATED"));
            assert!(
                theirs["error"].as_str().unwrap().contains("No error"),
                "{}",
                theirs["error"]
            );

            let trace = ours[0].first();
            let flat: Vec<f64> = trace.values().iter().flat_map(|v| [v.re, v.im]).collect();
            assert!(numbers("binary") == flat, "{model} {route:?}");
            for (key, expected, tolerance) in
                [("ascii", &flat[..], 1e-7), ("hz", trace.grid().hz(), 1e-3)]
            {
                let found = numbers(key);
                assert_eq!(found.len(), expected.len());
                assert!(
                    found
                        .iter()
                        .zip(expected)
                        .all(|(a, b)| (a - b).abs() <= tolerance),
                    "{key}"
                );
            }
            assert!(
                trace
                    .values()
                    .iter()
                    .all(|v| (v - reflection).norm() < 0.01)
            );
        }
    }
}
