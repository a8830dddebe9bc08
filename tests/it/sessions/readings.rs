//! Raw readings that are wild, or on another scale than a bridge's.

use async_trait::async_trait;
use mainsbench::calibration::Standard::{Load, Open};
use mainsbench::instrument::{
    self, Analyzer, Error, Hookup, Identity, Limits, Model, Progress, Settings, Sweep,
};
use mainsbench::protocol::{self, Correction, Operator, Procedure};
use mainsbench::rf::{Complex, Trace};
use mainsbench::session::Session;

use super::rig::*;

/// Given the number of the sweep, that of the point, and its value.
type Distortion = Box<dyn Fn(usize, usize, Complex) -> Complex + Send>;

struct Distorted(Box<dyn Analyzer>, Distortion, usize);

#[async_trait]
impl Analyzer for Distorted {
    fn identity(&self) -> &Identity {
        self.0.identity()
    }

    fn limits(&self) -> &Limits {
        self.0.limits()
    }

    async fn configure(&mut self, settings: &Settings) -> Result<Settings, Error> {
        self.0.configure(settings).await
    }

    async fn verify(&mut self) -> Result<(), Error> {
        self.0.verify().await
    }

    async fn set_source(&mut self, on: bool) -> Result<(), Error> {
        self.0.set_source(on).await
    }

    async fn sweep(&mut self, progress: Progress<'_>) -> Result<Sweep, Error> {
        let sweep = self.0.sweep(progress).await?;
        let (parameter, trace) = &sweep.traces()[0];
        let values = trace.values().iter().enumerate();
        let values = values.map(|(i, &m)| self.1(self.2, i, m)).collect();
        self.2 += 1;
        let trace = Trace::new(trace.grid().clone(), values).unwrap();
        Ok(Sweep::new(vec![(*parameter, trace)], 0.0).unwrap())
    }
}

fn run(
    rig: &Rig,
    operator: &mut dyn Operator,
    distortion: impl Fn(usize, usize, Complex) -> Complex + Send + 'static,
) -> Result<Session, protocol::Error> {
    block_on(async {
        let link = rig.bench.link();
        let driver = instrument::connect(link.clone()).await.unwrap();
        let driver = Box::new(Distorted(driver, Box::new(distortion), 0));
        protocol::measure_with(&link, driver, &rig.job, &rig.store, operator, &rig.stop).await
    })
}

/// One sweep each of the open, the short, the load, Z_R, Z_T and the last Z_R.
const ONE_IN_EACH_STEP: [usize; 6] = [1, 6, 8, 15, 19, 24];

#[test]
fn one_wild_reading_is_read_again_or_marked_and_never_passes_for_the_same_standard() {
    for (sweep, factor) in ONE_IN_EACH_STEP
        .into_iter()
        .flat_map(|sweep| [-1.0, 10.0, 60.0, 1e6, 1e16].map(|factor| (sweep, factor)))
    {
        let rig = Rig::new(Model::Zvl, &resonator(), 1.0);
        let wild = move |n, i, m| if (n, i) == (sweep, 7) { m * factor } else { m };
        let session = run(&rig, &mut rig.bench.operator(), wild).unwrap();
        assert_eq!(faults(&session), [""; 0], "{sweep}, {factor}");
        let (found, truth) = (estimate(&session), resonator().values()[7]);
        let error = (found.impedance.values()[7] / truth - 1.0).norm();
        let reliable = found.trust[7].reliable;
        assert!(error < 0.1 || !reliable, "{sweep}, {factor}: {error}");
        assert!(
            factor < 1e6 || (reliable && error < 0.02),
            "{sweep}, {factor}"
        );
    }
}

#[test]
fn a_wild_repeat_of_a_plain_sweep_makes_its_point_unreliable() {
    let mut rig = Rig::new(Model::Zvl, &resonator(), 1.0);
    rig.job.plan.procedure = Procedure::Sweep { fixture: None };
    (rig.job.plan.correction, rig.job.plan.repeats) = (Correction::AsFound, 4);
    let wild = |n, i, m: Complex| if (n, i) == (2, 7) { -m } else { m };
    let session = run(&rig, &mut rig.bench.operator(), wild).unwrap();
    let provenance = protocol::derive(&session).unwrap().provenance;
    let expected: Vec<_> = (0..SPAN.points).map(|i| i != 7).collect();
    assert_eq!(provenance.reliable(&SPAN.grid().unwrap()), expected);
}

#[test]
fn readings_that_stay_impossible_stop_the_run() {
    let rig = Rig::new(Model::Zvl, &resonator(), 1.0);
    let stuck = |_, i, m| if i == 7 { Complex::from(-2e15) } else { m };
    run(&rig, &mut rig.bench.operator(), stuck).unwrap_err();
    assert_eq!(faults(&rig.latest()), ["impossible_reading"; 2]);
    assert!(rig.latest().step("open").unwrap().sweeps.is_empty());
}

#[test]
fn the_checks_hold_whatever_the_gain_of_the_raw_readings() {
    let gains = [
        0.1.into(),
        10.0.into(),
        Complex::I,
        -Complex::I,
        -Complex::ONE,
    ];
    for (gain, of_v_over_i) in gains.into_iter().flat_map(|g| [(g, false), (g, true)]) {
        let scale = move |_, _, m: Complex| match of_v_over_i {
            true => (gain * (1.0 + m) - (1.0 - m)) / (gain * (1.0 + m) + (1.0 - m)),
            false => gain * m,
        };
        let rig = Rig::new(Model::Zvl, &resonator(), 1.0);
        let standard = Hookup::Standard;
        for (slips, fault) in [
            (vec![], None),
            (vec![("short", standard(Open))], Some("same_standard")),
            (
                vec![("open", standard(Load)), ("load", standard(Open))],
                Some("wrong_standard"),
            ),
            (vec![("total:on", Hookup::Reference)], Some("no_appliance")),
        ] {
            let slip = |by: mainsbench::sim::SimulatedOperator, (step, instead)| {
                by.slipping(step, instead)
            };
            let mut operator = slips.into_iter().fold(rig.bench.operator(), slip);
            let case = format!("{gain}, {of_v_over_i}, {fault:?}");
            let session = run(&rig, &mut operator, scale).expect(&case);
            if (gain, of_v_over_i, fault) == (-Complex::ONE, true, Some("wrong_standard")) {
                // These readings are those of a lossless bridge, so the slip shows only at Z_T.
                assert_eq!(faults(&session)[0], "negative_resistance");
                continue;
            }
            assert_eq!(
                faults(&session).first().map(String::as_str),
                fault,
                "{case}"
            );
            let median = errors(estimate(&session).impedance.values(), resonator().values())[10];
            assert!(median < 0.01, "{case}: {median}");
        }
    }
}

#[test]
fn a_load_of_another_value_than_the_kits_shows_in_z_r() {
    let mut rig = Rig::new(Model::Zvl, &resonator(), 1.0);
    assert_eq!(protocol::derive(&rig.run()).unwrap().warnings, [""; 0]);
    rig.job.profile.kit.load.r = 33.0;
    let warnings = protocol::derive(&rig.run()).unwrap().warnings.join("\n");
    assert!(
        warnings.contains("% below") && warnings.contains("kit's 33 ohm"),
        "{warnings}"
    );
}
