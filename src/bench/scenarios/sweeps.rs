//! Faults under a driver's own steps: connecting, configuring, calibrating and sweeping.

use super::*;
use crate::calibration::Standard;
use crate::instrument::{Analyzer, Error, Format, Hookup, Method, Mode, Parameter, Port, Settings};
use crate::rf::Span;

const SCENARIOS_PER_JOB: u64 = 170;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Job {
    Impedance,
    NetworkInAscii,
    AveragedLog,
    CalibratedOnInstrument,
}

impl Job {
    fn settings(self) -> Settings {
        let base = Settings {
            span: Span::linear(1e6, 31e6, 16),
            ..Settings::default()
        };
        match self {
            Self::Impedance | Self::CalibratedOnInstrument => base,
            Self::NetworkInAscii => Settings {
                mode: Mode::Network(vec![Parameter::S11, Parameter::S21]),
                format: Format::Ascii,
                ..base
            },
            Self::AveragedLog => Settings {
                span: Span::log(1e6, 31e6, 16),
                averages: 3,
                ..base
            },
        }
    }

    /// Adds the frequencies and the readings of each sweep to `accepted`. Each sweep is of
    /// something else, so that an old one cannot pass for a new one.
    async fn run(
        self,
        rig: &Rig,
        analyzer: &mut dyn Analyzer,
        accepted: &mut Vec<Complex>,
    ) -> Result<(), Error> {
        let connect = |hookup| rig.simulation.connect(hookup).unwrap();
        analyzer.configure(&self.settings()).await?;
        if self == Self::CalibratedOnInstrument {
            analyzer.begin_calibration(Method::OnePort).await?;
            for connection in Method::OnePort.connections() {
                connect(Hookup::from(connection.to_owned()));
                analyzer
                    .measure_standard(connection.to_owned(), &mut |_| {})
                    .await?;
            }
            analyzer.finish_calibration().await?;
        }
        for hookup in [
            Hookup::Port(Port::One, Standard::Short),
            Hookup::Thru,
            Hookup::CableOpen,
        ] {
            connect(hookup);
            let sweep = analyzer.sweep(&mut |_| {}).await?;
            accepted.extend(sweep.grid().hz().iter().map(Complex::from));
            accepted.extend(sweep.traces().iter().flat_map(|(_, trace)| trace.values()));
        }
        analyzer.set_source(false).await
    }

    async fn truth(self, profile: &str) -> (Vec<Complex>, u64) {
        let rig = Rig::new(profile, None, &[], 0);
        let mut truth = Vec::new();
        let mut analyzer = rig.profile.connect(rig.link.clone()).await.unwrap();
        self.run(&rig, &mut *analyzer, &mut truth).await.unwrap();
        (truth, rig.device.messages())
    }

    /// Whether the run came to its end.
    async fn scenario(
        self,
        profile: &str,
        seed: u64,
        (wire, faults): (Option<Wire>, Vec<Fault>),
        truth: &[Complex],
    ) -> bool {
        let context = format!("{profile} {self:?} seed {seed} {wire:?} {faults:?}");
        let rig = Rig::new(profile, wire, &faults, seed);
        let (mut analyzer, mut accepted) = (None, Vec::new());
        let run = async {
            let analyzer = analyzer.insert(rig.profile.connect(rig.link.clone()).await?);
            self.run(&rig, &mut **analyzer, &mut accepted).await
        };
        let outcome = tokio::time::timeout(HANG, run).await.expect(&context);
        assert_same(&accepted, &truth[..accepted.len()], &context);
        let Err(error) = outcome else {
            return true;
        };
        // Saving a calibration cannot be repeated, so it may end in an error after any fault.
        let calibrating = self == Self::CalibratedOnInstrument && accepted.is_empty();
        assert!(calibrating || !must_recover(&faults), "{context}: {error}");
        assert_names_instrument_and_command(&error.to_string(), &rig.link, &context);
        if let (true, Some(mut analyzer)) = (rig.device.is_spent(), analyzer) {
            analyzer.set_source(false).await.expect(&context);
            assert!(!rig.simulation.source_on(), "{context}");
        }
        false
    }

    async fn scenarios(self) {
        for (index, profile) in (0..).zip(PROFILES) {
            let (truth, messages) = self.truth(profile).await;
            let first = (2 * self as u64 + index) * SCENARIOS_PER_JOB;
            let mut finished = 0;
            for seed in first..first + SCENARIOS_PER_JOB {
                finished += u64::from(
                    self.scenario(profile, seed, draw(seed, messages), &truth)
                        .await,
                );
            }
            println!("{profile} {self:?}: {finished} of {SCENARIOS_PER_JOB} runs finished");
            assert!(finished < SCENARIOS_PER_JOB - 10, "the faults must bite");
        }
    }
}

#[tokio::test(start_paused = true)]
async fn impedance_sweeps() {
    Job::Impedance.scenarios().await;
}

#[tokio::test(start_paused = true)]
async fn network_sweeps_in_ascii() {
    Job::NetworkInAscii.scenarios().await;
}

#[tokio::test(start_paused = true)]
async fn averaged_log_sweeps() {
    Job::AveragedLog.scenarios().await;
}

#[tokio::test(start_paused = true)]
async fn calibration_on_the_instrument() {
    Job::CalibratedOnInstrument.scenarios().await;
}

#[tokio::test(start_paused = true)]
async fn slow_settings_and_standards_that_block_past_the_timeout_pass_on_every_link() {
    let (job, slow) = (
        Job::CalibratedOnInstrument,
        ["slow-sweep=7s+".parse().unwrap()],
    );
    for profile in PROFILES {
        let (truth, _) = job.truth(profile).await;
        for wire in WIRES {
            let bench = format!("{profile} slow-settings blocking-standards");
            let (rig, context) = (
                Rig::new(&bench, wire, &slow, 0),
                format!("{profile} {wire:?}"),
            );
            let (sink, exchanges) = std::sync::mpsc::channel();
            rig.link
                .record(move |exchange| sink.send(exchange.to_string()).unwrap());
            let mut analyzer = rig.profile.connect(rig.link.clone()).await.expect(&context);
            let mut accepted = Vec::new();
            job.run(&rig, &mut *analyzer, &mut accepted)
                .await
                .expect(&context);
            analyzer.restore().await.expect(&context);
            assert_same(&accepted, &truth, &context);
            // Trying again would hide a timeout that is too short.
            let failure = exchanges
                .try_iter()
                .find(|line| line.starts_with(['!', '*']));
            assert_eq!(failure, None, "{context}");
        }
    }
}

/// A wrong number could slip in between two particular messages, which chance might never pick.
#[tokio::test(start_paused = true)]
async fn a_key_pressed_before_any_one_message_spoils_no_sweep() {
    let job = Job::Impedance;
    for profile in PROFILES {
        let (truth, messages) = job.truth(profile).await;
        for message in 1..=messages {
            for key in ["preset", "front-panel"] {
                let fault = format!("{key}@{message}").parse().unwrap();
                job.scenario(profile, message, (None, vec![fault]), &truth)
                    .await;
            }
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_run_cancelled_at_any_moment_lets_the_source_go_off_within_a_second() {
    let job = Job::Impedance;
    let slow = ["late=20ms+", "slow-sweep=300ms+"].map(|text| text.parse().unwrap());
    for profile in PROFILES {
        let (truth, _) = job.truth(profile).await;
        for (wire, step) in WIRES
            .into_iter()
            .flat_map(|wire| (0..12).map(move |step| (wire, step)))
        {
            let moment = Duration::from_millis(7 + 183 * step);
            let context = format!("{profile} {wire:?} after {moment:?}");
            let rig = Rig::new(profile, wire, &slow, 0);
            let mut analyzer = rig.profile.connect(rig.link.clone()).await.unwrap();
            let mut accepted = Vec::new();
            let run = tokio::time::timeout(moment, job.run(&rig, &mut *analyzer, &mut accepted));
            assert!(run.await.is_err(), "{context}: it must still be running");

            let off = tokio::time::timeout(Duration::from_secs(1), analyzer.set_source(false));
            off.await.expect(&context).expect(&context);
            assert!(!rig.simulation.source_on(), "{context}");
            accepted.clear();
            job.run(&rig, &mut *analyzer, &mut accepted)
                .await
                .expect(&context);
            assert_same(&accepted, &truth, &context);
        }
    }
}
