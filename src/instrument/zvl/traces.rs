//! The driver's own traces on a ZVL. They go beside the user's, which are left alone.

use super::SYNTAX;
use crate::instrument::ieee488::conversation::Conversation;
use crate::instrument::ieee488::panel::{Panel, Setting};
use crate::instrument::{Error, Parameter};

pub(super) const CATALOGUE: &str = "CALC1:PAR:CAT";
const SELECTION: &str = "CALC1:PAR:SEL";

fn name(parameter: Parameter) -> String {
    format!("Mains{parameter}")
}

/// What the driver's trace for `parameter` measures, if there is one.
fn measured(catalogue: &str, parameter: Parameter) -> Option<String> {
    let fields: Vec<_> = catalogue.split(',').map(str::trim).collect();
    let mut entries = fields.as_chunks().0.iter();
    let entry = entries.find(|[listed, _]| listed.eq_ignore_ascii_case(&name(parameter)));
    entry.map(|[_, measures]| measures.to_ascii_uppercase())
}

async fn read(conversation: &Conversation, header: &str) -> Result<String, Error> {
    let panel = Panel(vec![Setting::found_word(header)]);
    Ok(panel.read(conversation).await?.concat())
}

/// The commands that leave the driver with exactly the traces that are `wanted`.
fn changes(catalogue: &str, wanted: &[Parameter]) -> Vec<String> {
    let change = |parameter: Parameter| {
        let verb = match (wanted.contains(&parameter), measured(catalogue, parameter)) {
            (true, None) => "SDEF",
            (true, Some(measures)) if measures != parameter.to_string() => "MEAS",
            // A reverse trace that is left over would double the sweep time.
            (false, Some(_)) => return Some(format!("CALC1:PAR:DEL '{}'", name(parameter))),
            _ => return None,
        };
        Some(format!(
            "CALC1:PAR:{verb} '{}','{parameter}'",
            name(parameter)
        ))
    };
    let mut commands: Vec<_> = Parameter::ALL.into_iter().filter_map(change).collect();
    // The last trace of a channel may not be deletable.
    commands.sort_by_key(|command| command.contains(":DEL"));
    commands
}

/// Makes the traces, and selects the first: the frequencies are those of the active trace.
pub(super) async fn define(conversation: &Conversation, wanted: &[Parameter]) -> Result<(), Error> {
    let commands = changes(&read(conversation, CATALOGUE).await?, wanted);
    if !commands.is_empty() {
        let commands: Vec<_> = commands.iter().map(String::as_str).collect();
        conversation.attempt(&commands).await?;
        let catalogue = read(conversation, CATALOGUE).await?;
        if let Some(command) = changes(&catalogue, wanted).first() {
            let problem = format!("a list that `{command}` did not change");
            return Err(conversation.bad_reply(&format!("{CATALOGUE}?"), problem));
        }
    }
    select(conversation, wanted[0]).await
}

pub(super) fn selection(parameter: Parameter) -> Setting {
    Setting::word(SELECTION, name(parameter)).unsent()
}

/// Selects a trace, and reads that back, since data of the wrong trace would look right.
pub(super) async fn select(conversation: &Conversation, parameter: Parameter) -> Result<(), Error> {
    let command = format!("{SELECTION} '{}'", name(parameter));
    conversation.send(&command).await?;
    let mut panel = Panel(vec![selection(parameter)]);
    panel.read_back(conversation).await
}

/// The active trace and the transfer format, which the user's own scripts may rely on.
pub(super) struct Choices {
    trace: Option<String>,
    format: String,
}

impl Choices {
    pub async fn read(conversation: &Conversation) -> Result<Self, Error> {
        conversation.send(SYNTAX.clear).await?;
        let trace = conversation.text_if_known(&format!("{SELECTION}?")).await?;
        let plain = |name: &String| name.bytes().all(|it| it.is_ascii_graphic() && it != b'\'');
        let format = read(conversation, "FORM").await?;
        Ok(Self {
            trace: trace.filter(plain),
            format: if format.starts_with("ASC") {
                "ASC".into()
            } else {
                format
            },
        })
    }

    /// Also deletes the driver's traces, which are not on the screen and so cannot be seen.
    pub async fn put_back(&self, conversation: &Conversation) -> Result<(), Error> {
        let mut commands = changes(&read(conversation, CATALOGUE).await?, &[]);
        commands.extend(self.trace.iter().map(|it| format!("{SELECTION} '{it}'")));
        commands.push(format!("FORM {}", self.format));
        let commands: Vec<_> = commands.iter().map(String::as_str).collect();
        conversation.attempt(&commands).await.map(drop)
    }
}

/// Tries the two things about the active trace that the driver takes care not to rely on.
pub(super) async fn observe(
    conversation: &Conversation,
) -> Result<[(&'static str, String); 2], Error> {
    define(conversation, &[Parameter::S11, Parameter::S21]).await?;
    let second = name(Parameter::S21);
    let together = format!("{SELECTION} '{second}';:{SELECTION}?");
    let selecting = match conversation.text(&together).await? == second {
        true => "takes effect before a query in the same message",
        false => "is put off until its message has ended",
    };
    let delete = format!("CALC1:PAR:DEL '{second}'");
    conversation.carry_out(&[&delete, "FORM ASC"]).await?;
    let frequencies = match conversation.text_if_known("CALC1:DATA:STIM?").await? {
        Some(_) => "is answered after the active trace was deleted",
        None => "needs an active trace",
    };
    Ok([
        ("selecting a trace", selecting.into()),
        ("`CALC1:DATA:STIM?`", frequencies.into()),
    ])
}
