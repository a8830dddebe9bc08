//! Every procedure and the bench check, under each switch of the simulators and under all at once.

use std::sync::mpsc;

use super::*;
use crate::instrument::{self, Mode, Parameter};
use crate::protocol::{self, CableMethod, CancellationToken, Correction, Fixture, Job};
use crate::protocol::{Procedure, Recipe};
use crate::rf::Span;
use crate::session::Store;
use crate::sim::Quirk;
use crate::transport::Exchange;

const SPAN: Span = Span::linear(1e6, 31e6, 7);

/// The quirks of one analyzer, as docs/simulator-internals.md lists them.
fn quirks_of(profile: &str) -> Vec<Quirk> {
    let own = match profile {
        "sim" => {
            "raw-gain=0.1 raw-gain=j raw-gain=-1 one-channel coupled-mode no-attenuators no-point-trigger \
            needs-resume blocking-standards ohms-array stale-display late-extension sticky-correction"
        }
        _ => {
            "deferred-commands channel-instrument stimulus-from-trace few-commands no-source-switch"
        }
    };
    let both = ["slow-settings", "single-queries", "correction-flag"];
    let names = both.into_iter().chain(own.split_whitespace());
    names.map(|name| name.parse().unwrap()).collect()
}

fn cases(profile: &str) -> impl Iterator<Item = Vec<Quirk>> {
    let all = quirks_of(profile);
    let alone = all.clone().into_iter().map(|quirk| vec![quirk]);
    alone.chain([all])
}

fn bench(profile: &str, quirks: &[Quirk]) -> sim::Bench {
    let mut options = sim::Options::new(&Profile::find(profile).unwrap());
    (options.noise, options.quirks) = (0.0, quirks.into());
    sim::Bench::new(options)
}

fn jobs(profile: &str) -> Vec<Job> {
    use Correction::{AsFound, Host, Instrument};
    let appliance = Procedure::Appliance {
        states: vec!["on".into()],
    };
    let cable = |method| Procedure::Cable {
        method,
        length_m: Some(9.5),
    };
    let sweep = |fixture| Procedure::Sweep { fixture };
    let monitor = Procedure::Monitor {
        count: Some(2),
        seconds: None,
        interval_s: 0.0,
    };
    let mut all = vec![
        (appliance.clone(), Host),
        (appliance, Instrument),
        (sweep(None), AsFound),
        (sweep(Some(Fixture::Series)), Host),
        (cable(CableMethod::TwoPort), Host),
        (cable(CableMethod::OpenShort), Instrument),
        (Procedure::Channel, Instrument),
        (monitor, Host),
    ];
    all.push(match profile {
        "sim" => (
            Procedure::cycle("on", Span::linear(1e6, 6e6, 2), 50.0),
            Host,
        ),
        _ => (cable(CableMethod::TwoPort), Instrument),
    });
    let (profile, recipe) = (Profile::find(profile).unwrap(), Recipe::default());
    let job = |(procedure, correction)| {
        let mut job = Job::new("x", procedure, &recipe, &profile);
        (job.plan.correction, job.plan.repeats) = (correction, 2);
        (job.settings.span, job.settings.averages) = (SPAN, 2);
        if correction == AsFound {
            job.settings.mode = Mode::Network(vec![Parameter::S11, Parameter::S21]);
        }
        if let Procedure::Cycle { frequencies_hz, .. } = &mut job.plan.procedure {
            frequencies_hz.truncate(1);
            job.settings.bandwidth_hz = 30e3;
        }
        job
    };
    all.into_iter().map(job).collect()
}

/// Every corrected number of the result.
async fn measured(profile: &str, quirks: &[Quirk], job: &Job) -> Vec<Complex> {
    let context = format!("{profile} {quirks:?} {:?}", job.plan);
    let (bench, folder) = (bench(profile, quirks), tempfile::tempdir().unwrap());
    let (link, mut operator) = (bench.link(), bench.operator());
    let (store, stop) = (Store::new(folder.path()), CancellationToken::new());
    let session = protocol::measure(&link, job, &store, &mut operator, &stop).await;
    let session = session.expect(&context);
    assert_eq!(bench.source_on(), quirks.contains(&Quirk::NoSourceSwitch));
    protocol::replay(&session, &stop).await.expect(&context);
    let derived = protocol::derive(&session).expect(&context);
    let warnings = derived.warnings.concat();
    assert!(!warnings.contains("varies"), "{context}: {warnings}");
    let curves = session.result.iter().flatten();
    let values: Vec<_> = curves.flat_map(|curve| curve.values.complex()).collect();
    assert!(!values.is_empty(), "{context}");
    values
}

async fn every_procedure(profile: &str) {
    for job in jobs(profile) {
        let truth = measured(profile, &[], &job).await;
        for quirks in cases(profile) {
            let context = format!("{profile} {quirks:?} {:?}", job.plan);
            assert_same(&measured(profile, &quirks, &job).await, &truth, &context);
        }
    }
}

#[tokio::test(start_paused = true)]
async fn every_procedure_on_the_4395a() {
    every_procedure("sim").await;
}

#[tokio::test(start_paused = true)]
async fn every_procedure_on_the_zvl() {
    every_procedure("sim-zvl").await;
}

/// The behaviours that a check in real time reports, after it has passed.
async fn behaviours(profile: &str, quirks: &[Quirk], first: &str) -> Vec<String> {
    let mut options = sim::Options::new(&Profile::find(profile).unwrap());
    (options.time_scale, options.quirks) = (1.0, quirks.into());
    let bench = sim::Bench::new(options);
    let load = crate::calibration::Standard::Load;
    let hookup = instrument::Hookup::Port(instrument::Port::One, load);
    bench.connect(hookup).unwrap();
    let link = bench.link();
    link.query(&format!("{first};*OPC?")).await.unwrap();
    let (sink, exchanges) = mpsc::channel();
    link.record(move |exchange| sink.send(exchange.clone()).unwrap());
    let mut analyzer = instrument::connect(link).await.unwrap();
    let report = instrument::check(&mut *analyzer, Some(load)).await;
    assert!(report.passed(), "{profile} {quirks:?}: {report:#?}");
    for exchange in exchanges.try_iter() {
        let too_long = matches!(&exchange, Exchange::Sent(message) if message.len() > 120);
        assert!(!too_long, "{exchange}");
    }
    let sentences = report.behaviours.iter();
    sentences
        .map(|it| format!("{} {}", it.subject, it.answer))
        .collect()
}

#[tokio::test(start_paused = true)]
async fn the_bench_check_passes_and_tells_which_way_each_behaviour_went() {
    let (hp, zvl) = (("sim", "CHAN2;ZA;CHAN1;ZA;COUC ON"), ("sim-zvl", "*CLS"));
    let cases = [
        (hp, "single-queries", "each goes alone"),
        (hp, "raw-gain=0.25", "has a gain of 0.2"),
        (hp, "one-channel", "leaves the data of channel 2"),
        (hp, "no-attenuators", "`ATTR?` in impedance mode is refused"),
        (hp, "no-point-trigger", "is refused (error 146"),
        (hp, "needs-resume", "needs `RESC` (error 12)"),
        (hp, "blocking-standards", "a standard blocks"),
        (hp, "ohms-array", "holds ohms"),
        (hp, "stale-display", "needs a sweep to show"),
        (zvl, "correction-flag", "gives 1 while `CORR:SST?` gives ''"),
        (zvl, "deferred-commands", "is put off"),
        (zvl, "channel-instrument", "gives CHANNEL1"),
        (zvl, "stimulus-from-trace", "needs an active trace"),
        (zvl, "few-commands", "except for SENS1:SWE:TIME"),
        (zvl, "no-source-switch", "except for OUTP"),
    ];
    for (profile, first) in [hp, zvl] {
        let usual = behaviours(profile, &[], first).await.join("\n");
        let own = cases.iter().filter(|(bench, ..)| bench.0 == profile);
        // A unit with few commands cannot show how it answers the rest.
        let shown = |quirk: &&str| *quirk != "few-commands";
        let together = own.clone().map(|&(_, quirk, _)| quirk).filter(shown);
        let together: Vec<_> = together.chain(["slow-settings"]).collect();
        for names in [together, vec!["few-commands"]] {
            let quirks: Vec<_> = names.iter().map(|it| it.parse().unwrap()).collect();
            let seen = behaviours(profile, &quirks, first).await.join("\n");
            for (_, quirk, sign) in own.clone().filter(|(_, quirk, _)| names.contains(quirk)) {
                assert!(
                    seen.contains(sign) && !usual.contains(sign),
                    "{quirk}:\n{seen}\n\n{usual}"
                );
            }
        }
    }
}
