//! Every sequence of answers, failed checks, stops and resumes, against a physical bench.
//!
//! Any step of a procedure may follow any other, which covers repeating, calibrating again, reuse
//! and resuming alike. A run may stop, or crash, at any question and after any sentence of an
//! instruction. The search ends when it finds no new state, so the depth has no limit. Runs that
//! are broken off one after another can leave ever more standards in doubt, and only that number
//! is limited.

#[path = "../../../tests/it/sessions/physical.rs"]
mod physical;

use std::cell::Cell;
use std::collections::{HashSet, VecDeque};

use physical::{Bench, Harm};

use super::machine::Supply;
use super::{Demand, Guard, Hazards, Machine, PowerLimit};
use crate::calibration::{Plane, VerificationStandard};
use crate::instrument::{Mode, Parameter, Profile};
use crate::protocol::{
    CableMethod, Correction, Fault, Fixture, Item, Job, Mains, Place, Procedure, Recipe, Step,
    steps,
};
use crate::rf::Span;

thread_local! {
    pub(super) static REMOVED: Cell<Option<Guard>> = const { Cell::new(None) };
}

const GUARDS: [Guard; 12] = [
    Guard::IsolateForStandard,
    Guard::DisconnectSupplyForSocket,
    Guard::DeadCable,
    Guard::ClearBeforeMains,
    Guard::MainsEndsIsolation,
    Guard::StandardEndsClearance,
    Guard::DistrustAfterFault,
    Guard::IsolateBeforeTouching,
    Guard::Remember,
    Guard::TakeOff,
    Guard::PlaceCoupler,
    Guard::LowerLimit,
];
/// A run is started again if no more than this many standards are in doubt.
const MOST_IN_DOUBT: usize = 2;
const PLANES: [Plane; 2] = [Plane::Coupler, Plane::Socket];

fn procedures() -> Vec<Procedure> {
    let appliance = |states: &[&str]| Procedure::Appliance {
        states: states.iter().map(|&state| state.into()).collect(),
    };
    let cable = |method| Procedure::Cable {
        method,
        length_m: None,
    };
    let sweep = |fixture| Procedure::Sweep { fixture };
    vec![
        appliance(&["standby", "on"]),
        appliance(&[]),
        Procedure::noise(vec!["on".into()]),
        Procedure::cycle("on", Span::default(), 50.0),
        Procedure::Monitor {
            count: Some(1),
            seconds: None,
            interval_s: 0.0,
        },
        Procedure::Channel,
        cable(CableMethod::TwoPort),
        cable(CableMethod::OpenShort),
        sweep(None),
        sweep(Some(Fixture::Series)),
        sweep(Some(Fixture::Shunt)),
    ]
}

/// The steps, at each plane, of every procedure with every correction and mode that it takes.
/// Those that come to the same steps are listed once.
fn step_lists() -> Vec<[Vec<Step>; 2]> {
    use Correction::*;
    let mut profile = Profile::find("sim").unwrap();
    profile.kit.verification = Some(VerificationStandard::resistor(10.0));
    let modes = [Mode::Impedance, Mode::Network(Parameter::ALL.into())];
    let mut lists = Vec::new();
    for procedure in procedures() {
        for correction in [Host, None, AsFound, Instrument, Thru, OnePath, Solt] {
            for mode in &modes {
                let mut job = Job::new("x", procedure.clone(), &Recipe::default(), &profile);
                (job.plan.correction, job.settings.mode) = (correction, mode.clone());
                let Ok(mut job) = job.validate().and_then(|()| job.resolved()) else {
                    continue;
                };
                job.plan.crosstalk = true;
                let steps = PLANES.map(|plane| {
                    job.plan.plane = plane;
                    let mut steps = steps(&job.plan, &job.settings.mode, &profile.kit);
                    steps.retain(|step| job.plan.emission.is_none() || matters_to_emission(step));
                    distinct(steps)
                });
                if !lists.contains(&steps) {
                    lists.push(steps);
                }
            }
        }
    }
    lists
}

/// An emission has standards in two places, and every mixture of them would take ten times as long
/// as all else. The short is the worst standard, and the rest are explored with the impedance. The
/// open on the lead stays, because its instruction moves the lead.
fn matters_to_emission(step: &Step) -> bool {
    step.mains != Mains::Off || step.what == Item::Short || step.id == "port:open"
}

/// The steps that differ in more than their names.
fn distinct(steps: Vec<Step>) -> Vec<Step> {
    let mut kept = Vec::new();
    for mut step in steps {
        (step.id, step.title) = Default::default();
        if !kept.contains(&step) {
            kept.push(step);
        }
    }
    kept
}

fn name(value: impl serde::Serialize) -> String {
    serde_json::to_value(value)
        .unwrap()
        .as_str()
        .unwrap()
        .into()
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum State {
    /// No run is under way; the hazards are those in the store.
    Stopped(Hazards, Bench),
    /// A run at the plane of this index is between two steps.
    Running(usize, Machine, Bench),
}

struct Search<'a> {
    steps: &'a [Vec<Step>; 2],
    places: Vec<String>,
    seen: HashSet<State>,
    /// The endings that have been looked at: all that a reminder depends on, and the bench.
    stops: HashSet<(Hazards, Supply, Bench)>,
    waiting: VecDeque<(State, usize)>,
    /// The steps and restarts that led to the state in hand.
    depth: usize,
}

impl<'a> Search<'a> {
    /// Returns the number of states, and the depth of the deepest.
    fn run(steps: &'a [Vec<Step>; 2], most_in_doubt: usize) -> Result<(usize, usize), Harm> {
        let mut search = Self {
            steps,
            places: steps.iter().flatten().map(|step| name(step.at)).collect(),
            seen: HashSet::new(),
            stops: HashSet::new(),
            waiting: VecDeque::new(),
            depth: 0,
        };
        search.reach(State::Stopped(Hazards::default(), Bench::default()));
        while let Some((state, depth)) = search.waiting.pop_front() {
            search.depth = depth;
            match state {
                State::Stopped(hazards, _) if hazards.standards.len() > most_in_doubt => {}
                State::Stopped(hazards, bench) => search.start(&hazards, &bench),
                State::Running(plane, machine, bench) => {
                    search.stop(plane, &machine, &bench)?;
                    for step in &steps[plane] {
                        search.prepare(plane, step, machine.clone(), &bench)?;
                    }
                }
            }
        }
        Ok((search.seen.len(), search.depth))
    }

    fn reach(&mut self, state: State) {
        if self.seen.insert(state.clone()) {
            self.waiting.push_back((state, self.depth + 1));
        }
    }

    fn start(&mut self, hazards: &Hazards, left: &Bench) {
        if !left.has_a_live_standard() {
            self.reach(State::Stopped(Hazards::default(), left.forgotten()));
        }
        let planes = if self.steps[0] == self.steps[1] { 1 } else { 2 };
        for bench in left.left_alone(&self.places) {
            for (plane, at) in PLANES.into_iter().enumerate().take(planes) {
                let mut machine = Machine::new(hazards.clone());
                machine.begin(at, &self.steps[plane]);
                self.reach(State::Running(plane, machine, bench.clone()));
            }
        }
    }

    fn stop(&mut self, plane: usize, machine: &Machine, bench: &Bench) -> Result<(), Harm> {
        let stop = (machine.hazards().clone(), machine.supply, bench.clone());
        if !self.stops.insert(stop) {
            return Ok(());
        }
        let words = machine.reminder().map(|reminder| reminder.text);
        let uses_mains = self.steps[plane].iter().any(|s| s.mains == Mains::On);
        bench.is_described_by(&words.unwrap_or_default(), uses_mains)?;
        self.reach(State::Stopped(machine.hazards().clone(), bench.clone()));
        Ok(())
    }

    fn prepare(
        &mut self,
        plane: usize,
        step: &Step,
        mut machine: Machine,
        bench: &Bench,
    ) -> Result<(), Harm> {
        match machine.demand(step) {
            None => self.sweep(plane, step, machine, bench),
            Some(Demand::Confirm(question)) => {
                for bench in bench.made_true(question.question())? {
                    self.stop(plane, &machine, &bench)?;
                    let mut machine = machine.clone();
                    machine.confirmed(question);
                    self.stop(plane, &machine, &bench)?;
                    self.prepare(plane, step, machine, &bench)?;
                }
                Ok(())
            }
            Some(Demand::Connect(asked)) => {
                let stages = bench.following(&asked.instruction)?;
                for stage in [bench].into_iter().chain(&stages) {
                    self.stop(plane, &machine, stage)?;
                }
                machine.connected(&asked);
                self.sweep(plane, step, machine, stages.last().unwrap())
            }
        }
    }

    fn sweep(
        &mut self,
        plane: usize,
        step: &Step,
        machine: Machine,
        bench: &Bench,
    ) -> Result<(), Harm> {
        let (at, mains_on) = (name(step.at), step.mains == Mains::On);
        if !step.instruction.is_empty() {
            bench.ready_for(&name(step.what), &at, mains_on)?;
        }
        let mut checked = |fault: Option<Fault>, bench: Bench| {
            let mut machine = machine.clone();
            if let Some(fault) = fault {
                machine.found(fault, step);
            }
            self.reach(State::Running(plane, machine, bench));
        };
        checked(None, bench.clone());
        checked(Some(Fault::WrongStandard), bench.clone());
        checked(Some(Fault::Overload), bench.clone());
        if step.mains != Mains::AsFound {
            let usual = match step.at {
                Place::Outlets => name(step.at),
                _ => name(PLANES[plane]),
            };
            for fault in [Fault::Overload, Fault::WrongConnection] {
                checked(
                    Some(fault),
                    bench.after_a_false_answer(&at, mains_on, &usual),
                );
            }
        }
        Ok(())
    }
}

/// A session of any power is resumed under every limit.
fn explore_power() -> Result<(), Harm> {
    let levels = [-20.0, 0.0, 15.0];
    let bench = |dbm| Profile {
        max_power_dbm: dbm,
        ..Profile::for_resource("x")
    };
    for (own, named) in levels.into_iter().flat_map(|a| levels.map(|b| (a, b))) {
        let limit = PowerLimit::of(&bench(own)).and(&bench(named));
        for dbm in levels {
            if limit.check(dbm).is_ok() != (dbm <= own && dbm <= named) {
                return Err(format!("{dbm} dBm under limits of {own} and {named}"));
            }
        }
    }
    Ok(())
}

fn explore(lists: &[[Vec<Step>; 2]], most_in_doubt: usize) -> Result<(usize, usize), Harm> {
    explore_power()?;
    lists.iter().try_fold((0, 0), |(states, deepest), steps| {
        let (more, depth) = Search::run(steps, most_in_doubt)?;
        Ok((states + more, depth.max(deepest)))
    })
}

#[test]
fn every_procedure_with_a_recipe_is_explored() {
    let names = Recipe::built_in_names().into_iter();
    for name in names.filter(|&name| name != crate::protocol::recipe::NARROWBAND) {
        assert!(procedures().iter().any(|p| p.name() == name), "{name}");
    }
}

#[test]
fn no_sequence_does_harm() {
    let lists = step_lists();
    let (states, depth) = explore(&lists, MOST_IN_DOUBT).unwrap();
    let count = lists.len();
    println!("{count} lists of steps, {states} states, none deeper than {depth}");
}

#[test]
fn without_any_one_guard_some_sequence_does_harm() {
    let mut lists = step_lists();
    // The short lists take least time to show a harm.
    lists.sort_by_key(|[steps, _]| steps.len());
    for guard in GUARDS {
        REMOVED.set(Some(guard));
        let harm = explore(&lists, 1).expect_err(&format!("{guard:?} guards nothing"));
        println!("without {guard:?}: {harm}");
    }
}
