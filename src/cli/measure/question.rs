//! Each question of a run, in words for a person and as one line of JSON for a program.

use serde_json::{Value, json};

use crate::instrument::Hookup;
use crate::protocol::{FileRequest, Mains, Review, Safety, Step};
use crate::report::printable;

#[derive(Clone, Copy)]
pub(super) enum Question<'a> {
    Safety(Safety, &'a Step),
    Connect(&'a Step),
    File(&'a FileRequest<'a>),
    Fault(&'a Review<'a>),
    /// Between two runs.
    Name,
}

const NAME: &str = "Name the next appliance, as NAME or NAME:STATE,STATE.";

/// Each answer that `review` allows: its word for a program, and its offer to a person.
fn choices(review: &Review<'_>) -> impl Iterator<Item = (&'static str, &'static str)> {
    let repeat = match review.finding.is_some_and(|it| it.fault.is_of_a_file()) {
        true => "Give another file [r]",
        false => "Repeat this step [r]",
    };
    let all = [
        Some(("repeat", repeat)),
        review
            .can_recalibrate
            .then_some(("restart", "calibrate again [c]")),
        review.acceptable.then_some(("accept", "accept it [a]")),
        Some(("stop", "stop [s]?")),
    ];
    all.into_iter().flatten()
}

impl Question<'_> {
    pub fn in_words(self) -> String {
        match self {
            Self::Safety(safety, _) => format!("  SAFETY: {} [y/n]", safety.question()),
            Self::Connect(step) => format!("  {} Then press Enter (n stops):", step.instruction),
            Self::File(request) if request.watched.is_some() => {
                format!("  {request} It is picked up, or you can name it (n stops):")
            }
            Self::File(request) => format!("  {request} Its name (n stops):"),
            Self::Fault(review) => {
                let offers: Vec<_> = choices(review).map(|(_, offer)| offer).collect();
                format!("  {}", offers.join(", "))
            }
            Self::Name => format!("\n{NAME} Enter alone ends the sitting:"),
        }
    }

    /// The line, in ASCII, so that it reads the same in any code page and cannot steer a terminal.
    /// `name` is that of the session.
    pub fn as_json(self, name: &str) -> String {
        let (mut keys, step) = match self {
            Self::Name => return ascii(&json!({"ask": "name", "text": NAME})) + "\n",
            Self::Safety(safety, step) => {
                let text = safety.question();
                (
                    json!({"ask": "safety", "text": text, "claim": safety}),
                    step,
                )
            }
            Self::Connect(step) => {
                let text = match step.instruction.is_empty() {
                    true => "Connect what is to be measured.",
                    false => &step.instruction,
                };
                (json!({"ask": "connect", "text": text}), step)
            }
            Self::File(request) => {
                let names = request.parameters.iter();
                let mut names: Vec<_> = names.map(|name| name.to_string().to_lowercase()).collect();
                names.extend(
                    request
                        .step
                        .role
                        .takes_spectrum()
                        .then(|| "spectrum".into()),
                );
                let keys = json!({
                    "ask": "file", "text": request.to_string(), "parameters": names,
                    "repeat": request.repeat, "repeats": request.repeats,
                    "watched": request.watched.map(|folder| folder.to_string_lossy()),
                });
                (keys, request.step)
            }
            Self::Fault(review) => {
                let choices: Vec<_> = choices(review).map(|(word, _)| word).collect();
                let keys = json!({
                    "ask": "fault", "text": review.finding.map(|it| printable(&it.message)),
                    "choices": choices, "fault": review.finding.map(|it| it.fault.name()),
                });
                (keys, review.step)
            }
        };
        keys["step"] = step.id.as_str().into();
        if let Self::Connect(_) | Self::File(_) = self {
            let at = match step.hookup {
                // Of two couplers, a program must be told which.
                Hookup::Coupler(port, _) => port.into(),
                _ => step.at,
            };
            (keys["what"], keys["at"]) = (json!(step.what), json!(at));
            // A relay box must never switch the mains on for a device that nothing is known of.
            keys["mains"] = if step.mains == Mains::On { "on" } else { "off" }.into();
            (keys["state"], keys["name"]) = (json!(step.state), name.into());
            if step.role.takes_spectrum() {
                keys["input"] = "spectrum".into();
            }
        }
        ascii(&keys) + "\n"
    }
}

fn ascii(value: &Value) -> String {
    let escape = |unit: u16| match u8::try_from(unit) {
        Ok(byte @ b' '..=b'~') => char::from(byte).into(),
        _ => format!("\\u{unit:04x}"),
    };
    value.to_string().encode_utf16().map(escape).collect()
}
