//! The form that starts a procedure, and the job that is read from it.

use chrono::{DateTime, Utc};

use super::App;
use crate::network::appliance::Appliance;
use crate::protocol::{CableMethod, Correction, Job, Procedure, Recipe, Reuse, age};
use crate::rf::quantity::{self, Unit};
use crate::session::check_name;
use crate::tui::acquisition::Order;
use crate::tui::state::{Bench, Form, whole};

const NAME: usize = 0;
const STATES: usize = 1;
const PROCEDURE: usize = 2;
const REPEATS: usize = 3;
const REUSE: usize = 4;
const LENGTH: usize = 5;

const PROCEDURES: &[&str] = &[
    "appliance",
    "cycle",
    "sweep",
    "cable",
    "cable open/short",
    "channel",
];
const REUSE_ALL: &str = "calibration and Z_R";
const REUSE_CALIBRATION: &str = "calibration";
const REUSE_NOTHING: &str = "nothing";

pub(super) fn form(bench: &Bench, now: DateTime<Utc>) -> Form {
    let (name, states) = match &bench.model {
        Some(model) => (&*model.device, model.state.as_deref().unwrap_or("on")),
        None => ("", &*bench.last_states),
    };
    let fields = [
        ("Name", name),
        ("States", states),
        ("Procedure", PROCEDURES[0]),
        ("Repeats", &bench.job.plan.repeats.to_string()),
        ("Reuse", REUSE_NOTHING),
        ("Cable length", ""),
    ];
    let advice = match bench.reusable() {
        Some(session) => {
            let measured = session.steps().iter().map(|step| step.time).min();
            let age = age(measured.unwrap_or(session.started()), now);
            format!(
                "Put commas between states. The calibration is {age}; to make a new one, set Reuse to nothing."
            )
        }
        None => "Put commas between states. With no state, only the bench is measured.".into(),
    };
    let mut form = Form::new("Measure", &advice, &fields)
        .choosing(PROCEDURE, PROCEDURES)
        .choosing(REUSE, &[REUSE_ALL, REUSE_CALIBRATION, REUSE_NOTHING]);
    offer_calibration(&mut form, bench);
    form
}

/// Keeps Reuse in step with the procedure, while that is being chosen.
pub(super) fn edited(form: &mut Form, bench: &Bench) {
    if form.focus == PROCEDURE {
        offer_calibration(form, bench);
    }
}

/// The calibration of the bench comes first, for the procedures that measure at its plane.
fn offer_calibration(form: &mut Form, bench: &Bench) {
    let of_appliance = matches!(&*form.fields[PROCEDURE].text, "appliance" | "cycle");
    let reuse = &mut form.fields[REUSE];
    if !reuse.chosen {
        reuse.text = match of_appliance && bench.reusable().is_some() {
            true => REUSE_ALL.into(),
            false => REUSE_NOTHING.into(),
        };
    }
}

fn read_length(text: &str) -> Result<Option<f64>, String> {
    match text {
        "" => Ok(None),
        text => match quantity::parse(text, Unit::Metre).map_err(|error| error.to_string())? {
            metres if metres > 0.0 => Ok(Some(metres)),
            _ => Err("it must be above zero".to_owned()),
        },
    }
}

/// The names in a list with commas.
pub(super) fn states_in(text: &str) -> Vec<String> {
    let states = text.split(',').map(str::trim);
    states.filter(|it| !it.is_empty()).map(Into::into).collect()
}

impl App {
    /// The job for `procedure` at the present settings, with the channel that is on show.
    fn job(&self, bench: &Bench, name: &str, procedure: Procedure) -> Job {
        let mut job = bench.job.clone();
        let of_appliance = !procedure.states().is_empty();
        let wiring = self
            .channel
            .as_ref()
            .filter(|_| of_appliance && self.network_is_chosen);
        job.wiring = wiring.map(|channel| channel.wiring.to_record());
        (job.name, job.settings) = (name.into(), bench.settings().clone());
        job.plan.correction = match bench.takes_files() {
            true => {
                Job::new(name, procedure.clone(), &Recipe::default(), &job.profile)
                    .plan
                    .correction
            }
            false => Correction::Host,
        };
        job.plan.procedure = procedure;
        job
    }

    /// Starts the procedure that `form` describes, or says what is wrong with it.
    pub(super) fn start_job(&mut self, form: &mut Form) -> Result<(), String> {
        let bench = self.bench.as_ref().ok_or("there is no bench")?;
        let name = form.read(NAME, |name| {
            check_name(name, "the name of a session").map(|()| name.to_owned())
        })?;
        // As on the command line, the simulated bench takes up the model that is named.
        let present = bench.model.as_ref();
        let other_model = Appliance::find(&name).ok().filter(|named| {
            present.is_some_and(|it| Appliance::find(&it.device).is_ok_and(|it| it != *named))
        });
        let states = form.read(STATES, |text| {
            let states = states_in(text);
            let (device, known): (&str, Vec<&str>) = match (other_model, present) {
                (Some(it), _) => (it.name, it.states.iter().map(|it| it.name).collect()),
                (_, Some(it)) => (&it.device, it.states.iter().map(|it| &**it).collect()),
                (None, None) => return Ok(states),
            };
            match states.iter().all(|state| known.contains(&&**state)) {
                true => Ok(states),
                false => Err(format!("the simulated {device} has {}", known.join(", "))),
            }
        })?;
        let length_m = form.read(LENGTH, read_length)?;
        let cable = |method| Procedure::Cable { method, length_m };
        let procedure = match (&*form.fields[PROCEDURE].text, &states[..]) {
            ("cycle", [state]) => {
                Procedure::cycle(state, bench.settings().span, bench.job.profile.mains_hz)
            }
            ("cycle", _) => return Err("States: a cycle measures exactly one".into()),
            ("sweep", _) => Procedure::Sweep { fixture: None },
            ("cable", _) => cable(CableMethod::TwoPort),
            ("cable open/short", _) => cable(CableMethod::OpenShort),
            ("channel", _) => Procedure::Channel,
            _ => Procedure::Appliance { states },
        };
        let only_the_bench = procedure == Procedure::Appliance { states: Vec::new() };
        let mut job = self.job(bench, &name, procedure);
        job.plan.repeats = form.read(REPEATS, whole)?;
        job.reuse = form.read(REUSE, |choice| match (choice, bench.reusable().cloned()) {
            (REUSE_NOTHING, _) => Ok(None),
            (_, None) => Err("there is no valid calibration; u in view 5 takes one from a session"),
            (REUSE_CALIBRATION, Some(session)) => Ok(Some(Reuse::Calibration(session))),
            _ if only_the_bench => {
                Err("that leaves nothing to measure; reuse less, or name a state")
            }
            (_, Some(session)) => Ok(Some(Reuse::Reference(session))),
        })?;
        let earlier = job.reuse.as_ref().and_then(|reuse| reuse.session().plan());
        job.plan.plane = earlier.map_or(job.plan.plane, |plan| plan.plane);
        job.validate().map_err(|error| error.to_string())?;

        if let Some(bench) = self.bench.as_mut().filter(|_| !only_the_bench) {
            bench.last_states = form.fields[STATES].text.clone();
            bench.job.plan.repeats = job.plan.repeats;
        }
        if let Some(model) = other_model {
            self.order(Order::Plug(model));
        }
        self.begin(Order::Measure {
            job: Box::new(job),
            unattended: false,
        });
        Ok(())
    }

    /// Has the simulated operator measure the calibration and Z_R.
    pub fn calibrate_unattended(&mut self) {
        if let Some(bench) = &self.bench {
            let procedure = Procedure::Appliance { states: Vec::new() };
            let job = Box::new(self.job(bench, "calibration", procedure));
            self.begin(Order::Measure {
                job,
                unattended: true,
            });
        }
    }
}
