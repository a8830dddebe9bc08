//! The forms, and what becomes of what is entered in them.

use ratatui::crossterm::event::KeyCode;

use super::{App, Effect};
use crate::instrument::Settings;
use crate::protocol::{CableMethod, Correction, Job, Procedure, Recipe, Reuse};
use crate::rf::Spacing;
use crate::rf::quantity::{self, Unit, with_prefix};
use crate::tui::acquisition::{Calibration, Order};
use crate::tui::library::Request;
use crate::tui::state::{Bench, Form};

const PROCEDURES: &[&str] = &[
    "appliance",
    "cycle",
    "sweep",
    "cable",
    "cable open/short",
    "channel",
];
const REUSES: &[&str] = &["nothing", "calibration", "calibration and Z_R"];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Settings,
    Procedure,
    File,
    Overlay,
    Network,
    Filter,
    GoTo,
    Quit,
}

#[derive(Debug, Clone)]
pub(in crate::tui) struct Dialog {
    pub form: Form,
    purpose: Purpose,
}

/// A frequency with enough digits to read back as the same setting.
fn exact_hertz(hz: f64) -> String {
    let (number, prefix) = with_prefix(hz, 13);
    format!("{number} {prefix}Hz")
}

impl Dialog {
    fn new(purpose: Purpose, form: Form) -> Self {
        Self { form, purpose }
    }

    pub(super) fn settings(settings: &Settings) -> Self {
        let span = settings.span;
        let fields = [
            ("Start", &*exact_hertz(span.start)),
            ("Stop", &exact_hertz(span.stop)),
            ("Points", &span.points.to_string()),
            (
                "Spacing",
                if span.spacing == Spacing::Log {
                    "log"
                } else {
                    "linear"
                },
            ),
            ("Bandwidth", &exact_hertz(settings.bandwidth_hz)),
            ("Power", &quantity::format(settings.power_dbm, Unit::Dbm)),
            ("Averages", &settings.averages.to_string()),
        ];
        let form = Form::new("Sweep", "Any change makes the calibration stale.", &fields);
        Self::new(Purpose::Settings, form.choosing(3, &["linear", "log"]))
    }

    pub(super) fn procedure(bench: &Bench) -> Self {
        let (name, state) = match &bench.model {
            Some(model) => (&*model.device, &*model.state),
            None => ("", "on"),
        };
        let fields = [
            ("Name", name),
            ("States", state),
            ("Procedure", PROCEDURES[0]),
            ("Repeats", &bench.job.plan.repeats.to_string()),
            ("Reuse", REUSES[0]),
            ("Cable length", ""),
        ];
        let form = Form::new(
            "Measure",
            "Put commas between states; with none, only Z_R is measured.",
            &fields,
        );
        Self::new(
            Purpose::Procedure,
            form.choosing(2, PROCEDURES).choosing(4, REUSES),
        )
    }

    pub(super) fn file(last: &str) -> Self {
        let advice =
            "The file that you have just saved: Touchstone, CSV or the analyzer's own text.";
        Self::new(Purpose::File, Form::new("Sweep", advice, &[("File", last)]))
    }

    pub(super) fn overlay() -> Self {
        let advice = "A measurement file, or a session like dvd or dvd:standby.";
        Self::new(
            Purpose::Overlay,
            Form::new("Overlay", advice, &[("File or session", "")]),
        )
    }

    pub(super) fn network() -> Self {
        let advice = "A network file, or a built-in one like tee, flat or home-40.";
        Self::new(
            Purpose::Network,
            Form::new("Wiring", advice, &[("Network", "")]),
        )
    }

    pub(super) fn filter(now: &str) -> Self {
        let advice = "Words of the name, state, protocol, status or date.";
        Self::new(
            Purpose::Filter,
            Form::new("Filter", advice, &[("Words", now)]),
        )
    }

    pub(super) fn go_to() -> Self {
        let advice = "The number of a sweep, or a time like 90s or 5min.";
        Self::new(
            Purpose::GoTo,
            Form::new("Go to", advice, &[("Sweep or time", "")]),
        )
    }

    pub(super) fn quit() -> Self {
        let advice = "A procedure is running. Its finished steps are kept, and it can be resumed.";
        let form = Form::new("Quit", advice, &[("Stop it and quit", "no")]);
        Self::new(Purpose::Quit, form.choosing(0, &["no", "yes"]))
    }
}

fn whole<T: std::str::FromStr>(text: &str) -> Result<T, String> {
    text.parse()
        .map_err(|_| format!("{text:?} is not a whole number"))
}

fn read_settings(form: &mut Form, bench: &Bench) -> Result<Settings, String> {
    let hertz = |text: &str| quantity::parse(text, Unit::Hertz);
    let most = bench.job.profile.max_power_dbm;
    let power =
        |text: &str| match quantity::parse(text, Unit::Dbm).map_err(|error| error.to_string())? {
            dbm if dbm > most => Err(format!("this bench's profile allows at most {most} dBm")),
            dbm => Ok(dbm),
        };
    let mut settings = bench.settings().clone();
    settings.span.start = form.read(0, hertz)?;
    settings.span.stop = form.read(1, hertz)?;
    settings.span.points = form.read(2, whole)?;
    settings.span.spacing = if form.fields[3].text == "log" {
        Spacing::Log
    } else {
        Spacing::Linear
    };
    settings.bandwidth_hz = form.read(4, hertz)?;
    settings.power_dbm = form.read(5, power)?;
    settings.averages = form.read(6, whole)?;
    settings.span.grid().map_err(|error| error.to_string())?;
    Ok(settings)
}

impl App {
    pub(super) fn edit_dialog(&mut self, key: KeyCode) {
        let Some(mut dialog) = self.dialog.take() else {
            return;
        };
        match key {
            KeyCode::Esc => return,
            KeyCode::Enter => match self.submit(&mut dialog) {
                Ok(()) => return,
                Err(error) => dialog.form.error = Some(error),
            },
            key => dialog.form.edit(key),
        }
        self.dialog = Some(dialog);
    }

    fn submit(&mut self, Dialog { form, purpose }: &mut Dialog) -> Result<(), String> {
        let text = form.fields[0].text.trim().to_owned();
        // A path that is dropped on a terminal comes in quotes.
        let path = text.trim_matches(['"', '\'']).to_owned();
        match purpose {
            Purpose::Settings => {
                let Some(bench) = &self.bench else {
                    return Ok(());
                };
                let settings = read_settings(form, bench)?;
                self.configure(settings);
            }
            Purpose::Procedure => {
                let job = Box::new(self.read_job(form)?);
                self.begin(Order::Measure {
                    job,
                    unattended: false,
                });
            }
            Purpose::File | Purpose::Overlay | Purpose::Network if path.is_empty() => {}
            Purpose::File => {
                if let Some(checklist) = &mut self.checklist {
                    checklist.name_file(text);
                }
            }
            Purpose::Overlay => self.request(Request::Overlay(path)),
            Purpose::Network => self.request(Request::Network(path)),
            Purpose::Filter => (self.browser.filter, self.browser.selected) = (text, 0),
            Purpose::GoTo => {
                let Some(player) = &mut self.player else {
                    return Ok(());
                };
                let index = form.read(0, |text| match text.parse::<usize>() {
                    Ok(number) => Ok(number.saturating_sub(1)),
                    Err(_) => {
                        quantity::parse(text, Unit::Second).map(|seconds| player.index_at(seconds))
                    }
                })?;
                player.go_to(index);
            }
            Purpose::Quit if text == "yes" => {
                self.effects.push(Effect::Quit { interrupted: false })
            }
            Purpose::Quit => {}
        }
        Ok(())
    }

    /// Sends new settings. The calibration is stale from this moment, not from the read-back.
    fn configure(&mut self, settings: Settings) {
        let Some(bench) = &mut self.bench else { return };
        if let Some(setup) = bench
            .setup
            .as_mut()
            .filter(|setup| setup.settings != settings)
            && let Calibration::Valid(_) = setup.calibration
        {
            setup.calibration = Calibration::Stale("the settings are being changed".into());
            self.signal.recalibrate(None, false);
            self.unpredicted = true;
        }
        bench.wake();
        bench.job.settings = settings.clone();
        self.order(Order::Configure(settings));
    }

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

    fn read_job(&self, form: &mut Form) -> Result<Job, String> {
        let bench = self.bench.as_ref().ok_or("there is no bench")?;
        let name = form.read(0, |name| {
            crate::session::check_name(name, "the name of a session").map(|()| name.to_owned())
        })?;
        let states = form.read(1, |text| {
            let states: Vec<String> = text
                .split(',')
                .map(str::trim)
                .filter(|state| !state.is_empty())
                .map(String::from)
                .collect();
            match bench
                .model
                .as_ref()
                .filter(|model| !states.iter().all(|state| model.states.contains(state)))
            {
                Some(model) => Err(format!(
                    "the simulated {} has {}",
                    model.device,
                    model.states.join(", ")
                )),
                None => Ok(states),
            }
        })?;
        let length_m = form.read(5, |text| match text {
            "" => Ok(None),
            text => match quantity::parse(text, Unit::Metre).map_err(|error| error.to_string())? {
                metres if metres > 0.0 => Ok(Some(metres)),
                _ => Err("it must be above zero".to_owned()),
            },
        })?;
        let cable = |method| Procedure::Cable { method, length_m };
        let procedure = match (&*form.fields[2].text, &states[..]) {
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
        let mut job = self.job(bench, &name, procedure);
        job.plan.repeats = form.read(3, whole)?;
        job.reuse = form.read(4, |choice| {
            match (choice, bench.setup.as_ref().map(|setup| &setup.calibration)) {
                ("nothing", _) => Ok(None),
                ("calibration", Some(Calibration::Valid(_))) => {
                    Ok(bench.calibrated_in.clone().map(Reuse::Calibration))
                }
                (_, Some(Calibration::Valid(_))) => {
                    Ok(bench.calibrated_in.clone().map(Reuse::Reference))
                }
                _ => Err("there is no valid calibration; u in view 5 takes one from a session"),
            }
        })?;
        job.validate().map_err(|error| error.to_string())?;
        Ok(job)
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
