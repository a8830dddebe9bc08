//! Spectrum files from any analyzer, on a bench of resistors whose readings are worked out by hand.

use std::path::PathBuf;

use mainsbench::formats::{Detector, LevelUnit};
use mainsbench::instrument::Profile;
use mainsbench::protocol::{
    self, CancellationToken, Decision, EmissionEstimate, EmissionPlan, Error, FileRequest, Files,
    Job, Operator, Outcome, Procedure, Recipe, Review, Safety, Step,
};
use mainsbench::rf::Complex;
use mainsbench::session::Store;

use super::decibels;
use crate::harness::Scratch;

const SOURCE_A2_PER_HZ: f64 = 4e-15;
const FLOOR_WATTS_PER_HZ: f64 = 1e-16;
/// The coupler is a matched pad that halves a wave.
const PAD: f64 = 0.5;
const BENCH_OHMS: f64 = 100.0;
/// The bench with an appliance of 25 ohm.
const TOTAL_OHMS: f64 = 20.0;

/// Writes the levels, in dBm/Hz at each of some frequencies in Hz, as one analyzer would.
type Export = fn(&[(f64, f64)]) -> String;

fn rows(levels: &[(f64, f64)], row: impl Fn(f64, f64) -> String) -> String {
    levels
        .iter()
        .map(|&(hz, dbm)| row(hz, dbm) + "\r\n")
        .collect()
}

/// The noise bandwidth of a Gaussian filter of 30 kHz, in dB.
const IN_30_KHZ: f64 = 45.043;

fn rohde(levels: &[(f64, f64)]) -> String {
    let head = format!(
        "Type;FSL-3;\r\nMode;ANALYZER;\r\nRef Level;-20,000000;dBm\r\nLevel Offset;0,000000;dB\r\nRf Att;10,000000;dB\r\nRBW;30000,000000;Hz\r\nVBW;300000,000000;Hz\r\nTrace Mode;CLR/WRITE;\r\nDetector;RMS;\r\nTrace 1:;;\r\nx-Unit;Hz;\r\ny-Unit;dBm;\r\nValues;{};\r\n",
        levels.len()
    );
    head + &rows(levels, |hz, dbm| {
        format!("{hz};{:.3};", dbm + IN_30_KHZ).replace('.', ",")
    })
}

fn keysight(levels: &[(f64, f64)]) -> String {
    let head = "Trace\r\nSwept SA\r\nRBW,30000\r\nRBW Filter,Gaussian\r\nAverage Type,LogPower(Video)\r\nTrace Type,Average\r\nDetector,Sample\r\nX Axis Units,Hz\r\nY Axis Units,dBµV\r\nDATA\r\n";
    head.to_owned()
        + &rows(levels, |hz, dbm| {
            format!("{hz},{:.4}", dbm + IN_30_KHZ + 106.99 - 2.507)
        })
}

fn hp(levels: &[(f64, f64)]) -> String {
    let head = format!(
        "\"4395A REV1.12\"\r\n\"CHANNEL: 1\"\r\n\"FORMAT TYPE: NOISE\"\r\n\"UNIT: dBm\"\r\n\"NUMBER of POINTS: {}\"\r\n\r\n\"Frequency\"\t\"Data Trace\"\r\n",
        levels.len()
    );
    head + &rows(levels, |hz, dbm| format!("{hz:E}\t{dbm:E}"))
}

fn megahertz(levels: &[(f64, f64)]) -> String {
    "Frequency (MHz),Level (dBm/Hz)\n".to_owned()
        + &rows(levels, |hz, dbm| format!("{},{dbm}", hz / 1e6))
}

fn bare(levels: &[(f64, f64)]) -> String {
    "Frequency (Hz),Level\n".to_owned()
        + &rows(levels, |hz, dbm| {
            format!("{hz},{}", dbm + IN_30_KHZ - 1.049)
        })
}

struct ByHand<'a> {
    scratch: &'a Scratch,
    export: Export,
    files: u32,
}

#[async_trait::async_trait]
impl Operator for ByHand<'_> {
    async fn confirm(&mut self, _: Safety, _: &Step) -> bool {
        true
    }

    async fn connect(&mut self, _: &Step) -> bool {
        true
    }

    async fn file(&mut self, request: &FileRequest<'_>) -> Option<PathBuf> {
        self.files += 1;
        let (id, reflection) = (&*request.step.id, |ohms: f64| (ohms - 50.0) / (ohms + 50.0));
        if request.step.role.takes_spectrum() {
            let ohms = TOTAL_OHMS * 50.0 / (TOTAL_OHMS + 50.0);
            let emitted = SOURCE_A2_PER_HZ * ohms * ohms / 50.0 * PAD * PAD;
            let watts = FLOOR_WATTS_PER_HZ + if id == "floor" { 0.0 } else { emitted };
            let level = |i: i32| (2e6 + 15e3 * f64::from(i), decibels(1e3 * watts));
            let levels: Vec<_> = (0..=200).map(level).collect();
            return Some(self.scratch.write("spectrum.txt", (self.export)(&levels)));
        }
        let at_the_port = match id.trim_start_matches("port:") {
            "open" => 1.0,
            "short" => -1.0,
            "load" => 0.0,
            "total:on" => reflection(TOTAL_OHMS),
            _ => reflection(BENCH_OHMS),
        } * if id.starts_with("port:") {
            1.0
        } else {
            PAD * PAD
        };
        // The analyzer has errors of its own, and no two of its sweeps are quite the same.
        let read = 0.1
            + 1e-9 * f64::from(self.files)
            + Complex::new(0.0, 0.4) * at_the_port / (1.0 - 0.2 * at_the_port);
        let points: String = (1..=6)
            .map(|mhz| format!("{mhz} {} {}\n", read.re, read.im))
            .collect();
        Some(
            self.scratch
                .write("sweep.s1p", format!("# MHz S RI R 50\n{points}")),
        )
    }

    fn is_script(&self) -> bool {
        true
    }

    async fn review(&mut self, review: &Review<'_>) -> Decision {
        review.finding.map_or(Decision::Accept, |_| Decision::Stop)
    }
}

fn measure(export: Export, plan: EmissionPlan) -> Result<EmissionEstimate, Error> {
    let (scratch, mut profile) = (Scratch::new(), Profile::for_resource("files"));
    profile.coupler.coax = 0.0;
    let procedure = Procedure::noise(vec!["on".into()]);
    let mut job = Job::new("x", procedure, &Recipe::find("noise")?, &profile);
    (job.plan.repeats, job.plan.emission) = (1, Some(plan));
    let mut operator = ByHand {
        scratch: &scratch,
        export,
        files: 0,
    };
    let (store, files, stop) = (
        Store::new(scratch.path("store")),
        Files::default(),
        CancellationToken::new(),
    );
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build();
    let run = protocol::measure_files(&files, &job, &store, &mut operator, &stop);
    let session = runtime.unwrap().block_on(run)?;
    assert_eq!(session.settings().unwrap().span.points, 6);
    match protocol::derive(&session)?.outcome {
        Outcome::Appliance { mut states, .. } => Ok(states.remove(0).emission.unwrap()),
        other => panic!("{other:?}"),
    }
}

#[test]
fn every_export_of_one_spectrum_gives_the_source() {
    let (usual, mut stated) = (EmissionPlan::default(), EmissionPlan::default());
    stated.resolution_hz = Some(30e3);
    (stated.detector, stated.unit) = (Some(Detector::VoltageAverage), Some(LevelUnit::Dbm));
    let exports: [(Export, _); 5] = [
        (rohde, usual),
        (keysight, usual),
        (hp, usual),
        (megahertz, usual),
        (bare, stated),
    ];
    for (index, (export, plan)) in exports.into_iter().enumerate() {
        let found = measure(export, plan).unwrap_or_else(|error| panic!("export {index}: {error}"));
        assert_eq!(found.frequency_hz.band().stop_hz, 5e6);
        for level in found.a2_per_hz {
            let error = decibels(level / SOURCE_A2_PER_HZ);
            assert!(error.abs() < 0.005, "export {index}: {error} dB");
        }
    }
}

#[test]
fn a_spectrum_that_would_give_a_wrong_level_is_refused() {
    let cases: [(Export, &str); 8] = [
        (
            |it| rohde(it).replace("Detector;RMS", "Detector;AUTOPEAK"),
            "RMS detector",
        ),
        (|it| rohde(it).replace("CLR/WRITE", "MAXHOLD"), "no hold"),
        (|it| rohde(it).replace("RBW;", "Other;"), "--rbw"),
        (
            |it| rohde(it).replace("Offset;0,", "Offset;10,"),
            "offset of 10 dB",
        ),
        (
            |it| rohde(it).replace("Values;201", "Values;501"),
            "cut short",
        ),
        (
            |it| keysight(it).replace("Average Type", "Other"),
            "--detector",
        ),
        (
            |it| megahertz(it).replace("(MHz)", "(GHz)"),
            "no usable band",
        ),
        (bare, "--level-unit"),
    ];
    for (export, says) in cases {
        let error = measure(export, EmissionPlan::default())
            .unwrap_err()
            .to_string();
        assert!(error.contains(says), "{says}: {error}");
    }
}
