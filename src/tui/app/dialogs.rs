//! The forms, and what becomes of what is entered in them.

use chrono::{DateTime, Utc};
use ratatui::crossterm::event::KeyCode;

use super::{App, Effect, jobs};
use crate::instrument::Settings;
use crate::rf::Spacing;
use crate::rf::quantity::{self, Unit, hertz, with_prefix};
use crate::session::Session;
use crate::tui::acquisition::{Calibration, Order};
use crate::tui::library::{AlsoTakes, Request};
use crate::tui::state::{Bench, Form, whole};

#[derive(Debug, Clone)]
enum Purpose {
    Settings,
    Procedure,
    File,
    Overlay,
    Network,
    Frequency,
    Filter,
    Rename(Box<Session>),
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

    /// What Tab completes besides files, if the form asks for a file.
    pub fn completes(&self) -> Option<AlsoTakes> {
        match self.purpose {
            Purpose::File => Some(AlsoTakes::Nothing),
            Purpose::Overlay => Some(AlsoTakes::Sessions),
            Purpose::Network => Some(AlsoTakes::Networks),
            _ => None,
        }
    }

    pub(super) fn procedure(bench: &Bench, now: DateTime<Utc>) -> Self {
        Self::new(Purpose::Procedure, jobs::form(bench, now))
    }

    pub(super) fn frequency() -> Self {
        let advice = "A frequency like 3.5MHz or 450k. The marker goes to the nearest point.";
        let form = Form::new("Marker", advice, &[("Frequency", "")]);
        Self::new(Purpose::Frequency, form)
    }

    pub(super) fn rename(session: Box<Session>) -> Self {
        let states = session.states().join(", ");
        let fields = [("Name", session.name()), ("States", &*states)];
        let advice = "Commands and network files then find it by the new names.";
        let count = if states.is_empty() { 1 } else { 2 };
        let form = Form::new("Rename", advice, &fields[..count]);
        Self::new(Purpose::Rename(session), form)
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
            KeyCode::Tab if dialog.form.next_candidate() => {}
            key => match dialog.completes().filter(|_| key == KeyCode::Tab) {
                Some(also) => {
                    let typed = dialog.form.fields[0].text.clone();
                    self.request(Request::Complete(typed, also));
                }
                None => dialog.form.edit(key),
            },
        }
        if let (Purpose::Procedure, Some(bench)) = (&dialog.purpose, &self.bench) {
            jobs::edited(&mut dialog.form, bench);
        }
        self.dialog = Some(dialog);
    }

    /// Offers the `candidates`, unless the user has typed on since they were asked for.
    pub(super) fn completed(&mut self, typed: &str, candidates: Vec<String>) {
        if let Some(dialog) = &mut self.dialog
            && dialog.completes().is_some()
            && dialog.form.fields[0].text == typed
        {
            dialog.form.complete(candidates);
        }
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
            Purpose::Procedure => self.start_job(form)?,
            Purpose::Frequency => {
                let axis = self.grid().ok_or("there is no sweep yet")?;
                let hz = form.read(0, |text| match quantity::parse(text, Unit::Hertz) {
                    Ok(hz) if axis.band().contains(hz) => Ok(hz),
                    Ok(hz) => Err(format!(
                        "{} is outside the sweep, {}",
                        hertz(hz),
                        axis.band()
                    )),
                    Err(error) => Err(error.to_string()),
                })?;
                self.cursor.go_to(&axis, self.log_axis(), hz);
            }
            Purpose::Rename(session) => {
                let mut names = session.names();
                names.name = text;
                let count = names.states.len();
                if count > 0 && form.fields[1].text != names.states.join(", ") {
                    names.states = form.read(1, |text| match jobs::states_in(text) {
                        states if states.len() == count => Ok(states),
                        _ => Err(format!("give {count}, in the same order")),
                    })?;
                }
                names.check().map_err(|error| error.to_string())?;
                self.request(Request::Rename(session.clone(), names));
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
        bench.adopting = false;
        bench.job.settings = settings.clone();
        self.order(Order::Configure(settings));
    }
}
