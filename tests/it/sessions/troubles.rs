//! Whole runs, with each trouble at each moment, by an operator who obeys the words literally.
//!
//! The safety machine itself is explored exhaustively beside its source. These show that a run
//! does what the machine says, with the real checks, journal and driver.

use async_trait::async_trait;
use mainsbench::calibration::{Plane, Standard};
use mainsbench::instrument::{Hookup, Model};
use mainsbench::protocol::{
    self, CableMethod, CancellationToken, Correction, Decision, Fault, Mains, Operator, Procedure,
    Reminder, Review, Role, Safety, Step,
};
use mainsbench::sim;

use super::physical;
use super::rig::*;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Trouble {
    Refuse,
    Overload,
    Decide(Decision),
    /// The load stays on for Z_R, and this is decided when that is found.
    StandardLeftOn(Decision),
}

struct Literal {
    simulated: sim::Bench,
    physical: physical::Bench,
    /// It strikes at the call with this number, if it can strike there.
    trouble: Option<(usize, Trouble)>,
    plane: Plane,
    struck: bool,
    calls: usize,
    asked: Vec<String>,
    last_words: String,
}

fn name(value: impl serde::Serialize) -> String {
    serde_json::to_value(value)
        .unwrap()
        .as_str()
        .unwrap()
        .into()
}

impl Literal {
    fn at(rig: &Rig, trouble: Option<(usize, Trouble)>) -> Self {
        Self {
            simulated: rig.bench.clone(),
            physical: physical::Bench::default(),
            trouble,
            plane: rig.job.plan.plane,
            struck: false,
            calls: 0,
            asked: Vec::new(),
            last_words: String::new(),
        }
    }

    /// Starts a wait for hands, and gives the trouble that is due.
    fn called(&mut self) -> Option<Trouble> {
        assert!(!self.simulated.source_on(), "{:?}", self.asked);
        self.last_words.clear();
        self.calls += 1;
        let (at, trouble) = self.trouble?;
        (at + 1 == self.calls).then_some(trouble)
    }

    #[track_caller]
    fn unharmed<T>(&self, outcome: Result<T, physical::Harm>) -> T {
        outcome.unwrap_or_else(|harm| panic!("{harm}\n{:?} in {:?}", self.trouble, self.asked))
    }
}

#[async_trait]
impl Operator for Literal {
    async fn confirm(&mut self, question: Safety, step: &Step) -> bool {
        self.asked.push(format!("{question:?}"));
        if self.called() == Some(Trouble::Refuse) {
            self.struck = true;
            return false;
        }
        let benches = self.physical.made_true(question.question());
        self.physical = self.unharmed(benches).pop().unwrap();
        self.simulated.operator().confirm(question, step).await
    }

    async fn connect(&mut self, step: &Step) -> bool {
        self.asked.push(step.id.clone());
        let trouble = self.called();
        let stages = self.physical.following(&step.instruction);
        self.physical = self.unharmed(stages).pop().unwrap();
        self.simulated.operator().connect(step).await;
        match trouble {
            Some(Trouble::Refuse) => {}
            Some(Trouble::Overload) => self.simulated.overload(),
            Some(Trouble::StandardLeftOn(_)) if step.role == Role::Reference => {
                self.simulated.set_mains(false);
                let load = match self.plane {
                    Plane::Socket => Hookup::Socket(Standard::Load),
                    _ => Hookup::Standard(Standard::Load),
                };
                self.simulated.connect(load).unwrap();
            }
            _ => return true,
        }
        self.struck = true;
        trouble != Some(Trouble::Refuse)
    }

    async fn review(&mut self, review: &Review<'_>) -> Decision {
        let (step, trouble) = (review.step, self.called());
        let (at, mains_on) = (name(step.at), step.mains == Mains::On);
        if !step.instruction.is_empty() {
            self.unharmed(self.physical.ready_for(&name(step.what), &at, mains_on));
        }
        let fault = review.finding.map(|finding| finding.fault);
        if let Some(Fault::Overload | Fault::WrongConnection) = fault {
            let usual = if at == "outlets" {
                at.clone()
            } else {
                name(self.plane)
            };
            if step.mains != Mains::AsFound {
                self.physical = self.physical.after_a_false_answer(&at, mains_on, &usual);
            }
        }
        match (trouble, self.trouble, fault) {
            (Some(Trouble::Decide(decision)), ..) => {
                self.struck = true;
                decision
            }
            (_, Some((_, Trouble::StandardLeftOn(decision))), Some(Fault::WrongConnection)) => {
                decision
            }
            (.., Some(_)) if review.acceptable => Decision::Accept,
            _ => review.unattended(),
        }
    }

    fn remind(&mut self, reminder: &Reminder) {
        self.last_words = reminder.text.clone();
    }
}

fn rig(procedure: &Procedure, correction: Correction) -> Rig {
    let mut rig = Rig::new(Model::Zvl, &resonator(), 0.0);
    (rig.job.settings.span.points, rig.job.plan.repeats) = (3, 1);
    (rig.job.plan.procedure, rig.job.plan.correction) = (procedure.clone(), correction);
    rig
}

fn appliance() -> Procedure {
    let states = vec!["on".into()];
    Procedure::Appliance { states }
}

fn cable(method: CableMethod) -> Procedure {
    let length_m = None;
    Procedure::Cable { method, length_m }
}

#[test]
fn no_single_trouble_makes_a_run_do_harm() {
    use Decision::*;
    let troubles = [Trouble::Refuse, Trouble::Overload].into_iter();
    let troubles = troubles
        .chain([Repeat, Recalibrate].map(Trouble::Decide))
        .chain([Accept, Repeat, Recalibrate, Stop].map(Trouble::StandardLeftOn));
    for (procedure, correction, plane) in [
        (appliance(), Correction::Host, Plane::Coupler),
        (appliance(), Correction::Host, Plane::Socket),
        (Procedure::Channel, Correction::Instrument, Plane::Coupler),
        (
            cable(CableMethod::TwoPort),
            Correction::Thru,
            Plane::Coupler,
        ),
    ] {
        let uses_mains = !matches!(procedure, Procedure::Cable { .. });
        let fresh = || {
            let mut rig = rig(&procedure, correction);
            rig.job.plan.plane = plane;
            rig
        };
        let rig = fresh();
        let mut calm = Literal::at(&rig, None);
        rig.run_by(&mut calm).unwrap();
        let mut struck = 0;
        for trouble in troubles.clone() {
            let moments = match trouble {
                // Z_R, Z_T and the last Z_R each take two calls.
                Trouble::StandardLeftOn(_) if procedure == appliance() => {
                    calm.calls - 6..calm.calls - 5
                }
                Trouble::StandardLeftOn(_) => 0..0,
                _ => 0..calm.calls,
            };
            for at in moments {
                let rig = fresh();
                let mut operator = Literal::at(&rig, Some((at, trouble)));
                let mut outcome = rig.run_by(&mut operator);
                for _ in 0..2 {
                    let (bench, words) = (&operator.physical, &operator.last_words);
                    operator.unharmed(bench.is_described_by(words, uses_mains));
                    outcome = outcome.or_else(|_| rig.resume_by(&mut operator));
                }
                outcome.unwrap_or_else(|error| panic!("{trouble:?} at {at}: {error}"));
                let left_on = matches!(trouble, Trouble::StandardLeftOn(_));
                assert!(operator.struck || !left_on);
                struck += usize::from(operator.struck);
            }
        }
        assert!(struck > calm.calls, "{procedure:?}");
    }
}

/// These lists are what the first release asked, and what scripts written for it answer.
#[test]
fn an_untroubled_run_asks_what_it_always_has() {
    use Correction::*;
    let monitor = Procedure::Monitor {
        count: Some(1),
        seconds: Option::None,
        interval_s: 0.0,
    };
    let sweep = Procedure::Sweep {
        fixture: Option::None,
    };
    let (two_port, open_short) = (cable(CableMethod::TwoPort), cable(CableMethod::OpenShort));
    let standards = "OffMains open short load";
    for (procedure, correction, first, then) in [
        (
            &appliance(),
            Host,
            standards,
            "StandardRemoved reference total:on reference-after",
        ),
        (
            &appliance(),
            None,
            "StandardRemoved",
            "reference total:on reference-after",
        ),
        (
            &monitor,
            Instrument,
            standards,
            "StandardRemoved reference monitor",
        ),
        (&monitor, AsFound, "", ""),
        (&sweep, Host, standards, "device"),
        (
            &two_port,
            Host,
            standards,
            "open2 short2 load2 thru CableDead device",
        ),
        (
            &open_short,
            Host,
            standards,
            "CableDead cable-open cable-short",
        ),
        (
            &Procedure::Channel,
            Host,
            "OffMains thru",
            "StandardRemoved device",
        ),
    ] {
        let rig = rig(procedure, correction);
        let mut operator = Literal::at(&rig, Option::None);
        rig.run_by(&mut operator).unwrap();
        assert_eq!(operator.asked.join(" "), format!("{first} {then}").trim());
    }
}

#[test]
fn a_resume_keeps_to_the_lower_of_two_power_limits() {
    let mut rig = rig(&appliance(), Correction::Host);
    (rig.job.profile.max_power_dbm, rig.job.settings.power_dbm) = (0.0, -5.0);
    rig.run_by(&mut Literal::at(&rig, Some((3, Trouble::Refuse))))
        .unwrap_err();
    let resume = |max_power_dbm| {
        let (mut bench, mut operator) = (rig.job.profile.clone(), Literal::at(&rig, None));
        bench.max_power_dbm = max_power_dbm;
        let (link, session, stop) = (rig.bench.link(), rig.latest(), CancellationToken::new());
        let outcome = block_on(protocol::resume_on(
            &link,
            &bench,
            &session,
            &mut operator,
            &stop,
        ));
        (outcome, operator.calls)
    };
    let (refused, calls) = resume(-20.0);
    let refused = refused.unwrap_err().to_string();
    assert!(
        refused.contains("at most -20 dBm, not -5 dBm") && calls == 0,
        "{refused}"
    );
    assert_eq!(resume(15.0).0.unwrap().settings().unwrap().power_dbm, -5.0);
}
