//! Faults at any step of the whole appliance measurement, and resuming after them.

use super::*;
use crate::protocol::{self, CancellationToken, Job, Outcome, Procedure, Recipe};
use crate::rf::Span;
use crate::session::{Session, Store};
use crate::sim::operator::SimulatedOperator;

const SCENARIOS_PER_PROFILE: u64 = 68;

async fn measure(rig: &Rig, store: &Store) -> Result<Session, protocol::Error> {
    let states = vec!["on".into(), "standby".into()];
    let recipe = Recipe::default();
    let mut job = Job::new(
        "dvd",
        Procedure::Appliance { states },
        &recipe,
        &rig.profile,
    );
    job.settings.span = Span::linear(1e6, 31e6, 16);
    job.plan.repeats = 2;
    let mut operator = SimulatedOperator::new(&rig.simulation);
    protocol::measure(
        &rig.link,
        &job,
        store,
        &mut operator,
        &CancellationToken::new(),
    )
    .await
}

/// The impedance in each state.
fn result(session: &Session) -> Vec<Complex> {
    let Outcome::Appliance { states, .. } = protocol::derive(session).unwrap().outcome else {
        panic!("it is not the result of an appliance");
    };
    let traces = states.iter().map(|state| state.estimate.impedance.values());
    traces.flatten().copied().collect()
}

async fn scenarios(profile: &str, first_seed: u64) {
    let folder = tempfile::tempdir().unwrap();
    let clean = Rig::new(profile, None, &[], 0);
    let session = measure(&clean, &Store::new(folder.path().join("clean"))).await;
    let (truth, messages) = (result(&session.unwrap()), clean.device.messages());
    let (stop, mut resumed) = (CancellationToken::new(), 0);
    for seed in first_seed..first_seed + SCENARIOS_PER_PROFILE {
        let (wire, faults) = draw(seed, messages);
        let context = format!("{profile} seed {seed} {wire:?} {faults:?}");
        let rig = Rig::new(profile, wire, &faults, seed);
        let store = Store::new(folder.path().join(seed.to_string()));
        let outcome = tokio::time::timeout(HANG, measure(&rig, &store)).await;
        let session = match outcome.expect(&context) {
            Ok(session) => session,
            Err(error) => {
                assert!(!must_recover(&faults), "{context}: {error}");
                assert_names_instrument_and_command(&error.to_string(), &rig.link, &context);
                // What can be left safe is the source, or on a NanoVNA the user's screen.
                let left_well = match rig.simulation.is_serial() {
                    true => rig.simulation.sweeps_freely(),
                    false => !rig.simulation.source_on(),
                };
                assert!(left_well || !rig.device.is_spent(), "{context}");
                let Some(listed) = store.list().unwrap().pop() else {
                    continue;
                };
                resumed += 1;
                let mut operator = SimulatedOperator::new(&rig.simulation);
                let (mended, broken) = (rig.simulation.link(), listed.open().unwrap());
                let resume = protocol::resume(&mended, &broken, &mut operator, &stop);
                resume.await.expect(&context)
            }
        };
        assert_same(&result(&session), &truth, &context);
        assert!(!rig.simulation.standard_met_mains(), "{context}");
        protocol::replay(&session, &stop).await.expect(&context);
    }
    println!("{profile}: {resumed} of {SCENARIOS_PER_PROFILE} runs were resumed");
    assert!(resumed > 0, "the faults must bite");
}

#[tokio::test(start_paused = true)]
async fn on_the_4395a() {
    scenarios("sim", 10_000).await;
}

#[tokio::test(start_paused = true)]
async fn on_the_zvl() {
    scenarios("sim-zvl", 20_000).await;
}

#[tokio::test(start_paused = true)]
async fn on_the_nanovna_with_either_firmware() {
    scenarios("sim-nanovna", 30_000).await;
    scenarios("sim-nanovna original-firmware", 40_000).await;
}

#[tokio::test(start_paused = true)]
async fn on_the_nanovna_v2() {
    scenarios("sim-nanovna-v2", 50_000).await;
}
