//! The safety questions, the power limit, and the source on every way out.

use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};

use async_trait::async_trait;
use mainsbench::instrument::Model;
use mainsbench::protocol::{CancellationToken, Error, Operator, Safety, Step};
use mainsbench::session::Status;
use mainsbench::sim::Bench;

use super::rig::*;
use crate::harness::{Columns, Scratch};

/// Notes all that it is asked, and lets the run down at one request.
struct Witness {
    bench: Bench,
    asked: Vec<String>,
    fail_at: usize,
    /// If there is one, the run is cancelled while it waits, instead of being refused.
    stop: Option<CancellationToken>,
}

impl Witness {
    fn at(rig: &Rig, fail_at: usize) -> Self {
        Self {
            bench: rig.bench.clone(),
            asked: Vec::new(),
            fail_at,
            stop: None,
        }
    }

    async fn goes_along(&mut self, request: String) -> bool {
        self.asked.push(request);
        let fails = self.asked.len() - 1 == self.fail_at;
        if let Some(stop) = self.stop.as_ref().filter(|_| fails) {
            stop.cancel();
            std::future::pending::<()>().await;
        }
        !fails
    }
}

#[async_trait]
impl Operator for Witness {
    async fn confirm(&mut self, question: Safety, step: &Step) -> bool {
        self.goes_along(format!("{question:?}")).await
            && self.bench.operator().confirm(question, step).await
    }

    async fn connect(&mut self, step: &Step) -> bool {
        self.goes_along(step.id.clone()).await && self.bench.operator().connect(step).await
    }
}

const REQUESTS: [&str; 8] = [
    "OffMains",
    "open",
    "short",
    "load",
    "StandardRemoved",
    "reference",
    "total:on",
    "reference-after",
];

#[test]
fn each_safety_question_comes_before_the_connection_that_it_guards() {
    let rig = Rig::new(Model::Hp4395a, &resonator(), 0.0);
    let mut witness = Witness::at(&rig, usize::MAX);
    rig.run_by(&mut witness).unwrap();
    assert_eq!(witness.asked, REQUESTS);
}

#[test]
fn a_run_that_is_refused_or_cancelled_anywhere_ends_with_the_source_off_and_asks_again_on_resuming()
{
    for (fail_at, request) in REQUESTS.into_iter().enumerate() {
        for (model, cancel) in MODELS.into_iter().zip([false, true]) {
            let rig = Rig::new(model, &resonator(), 0.0);
            let mut witness = Witness::at(&rig, fail_at);
            witness.stop = cancel.then(|| rig.stop.clone());
            match rig.run_by(&mut witness).unwrap_err() {
                Error::Interrupted => assert!(cancel),
                Error::Unsafe(_) => assert!(request.starts_with(char::is_uppercase)),
                error => assert!(matches!(error, Error::Declined(_)), "{error}"),
            }
            assert_eq!(
                (witness.asked.len(), rig.latest().status()),
                (fail_at + 1, Status::Unfinished)
            );

            let mut again = Witness::at(&rig, usize::MAX);
            let session = rig.resume_by(&mut again).unwrap();
            let due = if fail_at < 4 {
                "OffMains"
            } else {
                "StandardRemoved"
            };
            let rest = REQUESTS[fail_at..]
                .iter()
                .filter(|&&request| request != due);
            assert_eq!(
                again.asked,
                [due].iter().chain(rest).copied().collect::<Vec<_>>()
            );
            assert!(worst(estimate(&session).impedance.values(), resonator().values()) < 1e-6);
            assert_replays(&session);
        }
    }
}

#[test]
fn the_profile_caps_the_power() {
    let scratch = Scratch::new();
    scratch.write("lab.toml", "resource = 'sim'\nmax_power_dbm = -20\n");
    let sweep = ["measure", "sweep", "--bench", "lab.toml", "--points", "11"];
    assert!(
        scratch
            .fails(&[&sweep[..], &["--power", "-5"]].concat(), 1)
            .contains("-20 dBm")
    );
    scratch.ok(&sweep);
    assert_eq!(
        scratch.json(&["session", "show"])["setup"]["settings"]["power_dbm"],
        -20.0
    );
}

/// A simulator on loopback, which counts as a real bench.
pub struct Served(Child, pub String);

impl Served {
    pub fn start(scratch: &Scratch) -> Self {
        let serve = "bench serve --model zvl --link socket --port 0 --sim-noise 0";
        let mut command = scratch.command(&serve.split(' ').collect::<Vec<_>>());
        let mut child = command
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let mut resource = String::new();
        BufReader::new(child.stdout.take().unwrap())
            .read_line(&mut resource)
            .unwrap();
        Self(child, resource.trim().into())
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).unwrap();
    }
}

#[test]
fn yes_never_answers_a_safety_question_over_a_resource_string_but_a_script_may() {
    let scratch = Scratch::new();
    let served = Served::start(&scratch);
    let common = [
        "measure",
        "appliance",
        "--name",
        "x",
        "--yes",
        "--points",
        "11",
        "--kit",
        "sim-zvl",
    ];
    let remote = [&common[..], &["--bench", &served.1, "-o", "remote.csv"]].concat();
    for (input, sweeps) in [
        ("", 0),
        ("\n\n\n", 0),
        ("n\ny\n", 0),
        ("yy\n", 0),
        ("y\n", 14),
    ] {
        let output = scratch.run(&remote, input);
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(1) && errors.contains("stopped for safety"),
            "{input:?}: {errors}"
        );
        let steps = scratch.json(&["session", "show"])["checks"]["steps"].clone();
        let counts = steps
            .as_array()
            .unwrap()
            .iter()
            .map(|step| step["sweeps"].as_u64().unwrap());
        assert_eq!(counts.sum::<u64>(), sweeps, "{input:?}");
    }
    assert!(
        scratch
            .fails(&["session", "resume", "--yes"], 1)
            .contains("stopped for safety")
    );
    let resumed = scratch.run(
        &["session", "resume", "--yes", "-o", "remote.csv"],
        "YES\r\n",
    );
    assert!(
        resumed.status.success(),
        "{}",
        String::from_utf8_lossy(&resumed.stderr)
    );

    scratch.ok(&[
        &common[..],
        &["--bench", "sim-zvl", "--sim-noise", "0", "-o", "local.csv"],
    ]
    .concat());
    let [remote, local] =
        ["remote.csv", "local.csv"].map(|name| Columns::parse(&scratch.read(name)));
    assert!(worst(&remote.complex("z"), &local.complex("z")) < 1e-9);
    assert_eq!(remote.real("simulated")[0], 1.0);
}

#[test]
fn a_script_can_answer_every_prompt_and_running_out_of_answers_is_a_refusal() {
    let scratch = Scratch::new();
    let measure = [
        "measure",
        "appliance",
        "--bench",
        "sim",
        "--name",
        "x",
        "--points",
        "11",
    ];
    assert!(scratch.run(&measure, &"y\n".repeat(8)).status.success());
    assert_eq!(
        scratch.run(&measure, &"y\n".repeat(7)).status.code(),
        Some(1)
    );
}

#[test]
fn a_driver_of_ones_own_runs_a_procedure_under_the_same_power_limit() {
    let mut rig = Rig::new(Model::Zvl, &resonator(), 0.0);
    let run = |rig: &Rig| {
        block_on(async {
            let (link, operator) = (rig.bench.link(), &mut rig.bench.operator());
            let unlimited = mainsbench::instrument::connect(link.clone()).await.unwrap();
            mainsbench::protocol::measure_with(
                &link, unlimited, &rig.job, &rig.store, operator, &rig.stop,
            )
            .await
        })
    };
    assert!(
        worst(
            estimate(&run(&rig).unwrap()).impedance.values(),
            resonator().values()
        ) < 1e-6
    );
    rig.job.profile.max_power_dbm = -20.0;
    assert!(
        run(&rig)
            .unwrap_err()
            .to_string()
            .contains("at most -20 dBm")
    );
    assert!(!rig.bench.source_on());
}

#[test]
fn the_prompts_name_the_kit_and_every_ending_names_what_is_left() {
    let scratch = Scratch::new();
    scratch.write(
        "lab.toml",
        "resource = 'sim'\nkit.load.r = 33\nkit.short.l = '5 nH'\n",
    );
    let measure = "measure appliance --bench lab.toml --name x --points 11";
    let errors = |answers: usize| {
        let args: Vec<_> = measure.split(' ').collect();
        String::from_utf8(scratch.run(&args, &"y\n".repeat(answers)).stderr).unwrap()
    };
    let stopped = errors(2);
    let (_, last_words) = stopped.split_once("Put the SHORT (5 nH)").unwrap();
    assert!(last_words.contains("the SHORT may still be on the coupler"));
    let finished = errors(8);
    let mut rest = finished.as_str();
    for words in [
        "An earlier run did not finish: the OPEN or the SHORT may still be on the coupler",
        "Put the 33 ohm LOAD",
        "plug the coupler into the LISN. Then switch the mains on",
        "Unplug the appliance",
        "Switch the mains off",
    ] {
        let missing = || panic!("no {words:?} in its place in\n{finished}");
        rest = rest.split_once(words).unwrap_or_else(missing).1;
    }
    assert!(!errors(0).contains("An earlier run"));
}

#[test]
fn resuming_on_a_named_bench_keeps_to_its_power_limit() {
    let scratch = Scratch::new();
    scratch.write("high.toml", "resource = 'sim'\nmax_power_dbm = 15\n");
    scratch.write("low.toml", "resource = 'sim'\nmax_power_dbm = -20\n");
    let measure = "measure appliance --bench high.toml --name x --points 11 --power 15";
    scratch.fails(&measure.split(' ').collect::<Vec<_>>(), 1);
    let errors = scratch.fails(&["session", "resume", "--bench", "low.toml", "--yes"], 1);
    assert!(errors.contains("at most -20 dBm, not 15 dBm"), "{errors}");
}

#[test]
fn a_source_that_cannot_be_switched_off_is_among_the_warnings_of_the_result() {
    let sweep = "measure sweep --bench sim-zvl --points 11 --timeout 200ms --sim-fault";
    let args = sweep.split(' ').chain(["drop@OUTP OFF+"]);
    let output = Scratch::new().run(&args.chain(["--json"]).collect::<Vec<_>>(), "");
    let errors = String::from_utf8_lossy(&output.stderr);
    assert_eq!(errors.matches("may still be ON").count(), 1, "{errors}");
    let summary: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(summary["warnings"].to_string().contains("may still be ON"));
}
