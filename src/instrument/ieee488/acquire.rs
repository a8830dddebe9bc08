//! Triggering, waiting and reading.

use std::time::Duration;

use super::conversation::deadline;
use super::dialect::Pass;
use super::{Ieee488, State};
use crate::instrument::retry::retry;
use crate::instrument::{Analyzer, Error, Parameter, Progress, Trigger};
use crate::rf::Complex;

type Readings = Vec<(Parameter, Vec<Complex>)>;

/// What a command that sweeps does to the commands after it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Execution {
    Overlapped,
    /// They may go unanswered until the sweep has ended.
    MayBlock,
}

impl Ieee488 {
    /// Sends commands of which the last sweeps, and waits for its end.
    pub(super) async fn run(
        &mut self,
        commands: &[&str],
        execution: Execution,
        state: &State,
        progress: Progress<'_>,
    ) -> Result<(), Error> {
        self.stop_sweep().await?;
        let conversation = &self.conversation;
        let seconds = state.seconds * f64::from(state.plan.settings.averages);
        let (clear, command) = (conversation.syntax.clear, &commands.join(";"));
        self.sweeping = true;
        let finished = match execution {
            Execution::Overlapped => {
                let cleared = [&[clear], commands].concat();
                conversation.send_in_order(&cleared).await?;
                conversation.wait(seconds, progress).await?
            }
            // A blocked instrument holds the bus, and a Prologix gives up a write after 3 s. So
            // the first poll goes with the command, and only its reply is waited for.
            Execution::MayBlock => {
                let patient = conversation.patient(Duration::from_secs_f64(deadline(seconds)));
                let polled = format!("{command};{}", conversation.syntax.finished);
                let first = patient.after(clear, &polled).await?;
                patient.wait_after(&first, seconds, progress).await?
            }
        };
        self.sweeping = !finished;
        conversation.check_errors(command).await?;
        self.dialect.check_receivers(conversation, command).await?;
        if finished {
            return Ok(());
        }
        conversation.send(conversation.syntax.abort).await?;
        Err(Error::Deadline {
            instrument: conversation.instrument(),
            command: command.into(),
            seconds: deadline(seconds),
            advice: match state.plan.timed {
                Some((_, Trigger::External)) => "check the signal at its rear trigger input",
                _ => "look at its screen for a message, and repeat the step",
            },
        })
    }

    async fn trigger(
        &mut self,
        pass: &Pass,
        state: &State,
        progress: Progress<'_>,
    ) -> Result<(), Error> {
        if !pass.panel.0.is_empty() {
            self.stop_sweep().await?;
            pass.panel.clone().settle(&self.conversation).await?;
        }
        let commands = self.dialect.trigger(state.plan.settings.averages);
        let commands: Vec<_> = commands.iter().map(String::as_str).collect();
        self.run(&commands, Execution::Overlapped, state, progress)
            .await
    }

    /// `None` if the dialect needs another sweep.
    pub(super) async fn read(
        &mut self,
        pass: &Pass,
        state: &State,
    ) -> Result<Option<Readings>, Error> {
        let mut readings = Vec::new();
        for &parameter in &pass.parameters {
            let read = self.dialect.read(
                &self.conversation,
                &state.plan.settings,
                parameter,
                state.encoding,
            );
            let Some(values) = read.await? else {
                return Ok(None);
            };
            readings.push((parameter, values));
        }
        pass.panel.verify(&self.conversation, false).await?;
        Ok(Some(readings))
    }

    async fn run_passes(
        &mut self,
        state: &State,
        progress: Progress<'_>,
    ) -> Result<Readings, Error> {
        let mut readings = Vec::new();
        for (i, pass) in state.passes.iter().enumerate() {
            let mut share = |done: f64| progress((i as f64 + done) / state.passes.len() as f64);
            readings.extend(loop {
                retry!(
                    &self.conversation.link,
                    self.trigger(pass, state, &mut share)
                )?;
                if let Some(read) = retry!(&self.conversation.link, self.read(pass, state))? {
                    break read;
                }
            });
        }
        Ok(readings)
    }

    /// Sweeps and reads, and then proves that the settings held throughout.
    pub(super) async fn acquire(
        &mut self,
        state: &State,
        progress: Progress<'_>,
    ) -> Result<(Readings, f64), Error> {
        self.energise().await?;
        let sweeps = state.passes.len() as f64 * f64::from(state.plan.settings.averages);
        match self.run_passes(state, progress).await {
            Ok(readings) => self
                .verify()
                .await
                .map(|()| (readings, state.seconds * sweeps)),
            Err(Error::Link(error)) if !error.failure.is_transient() => Err(error.into()),
            Err(error @ Error::Overload { .. }) => Err(error),
            // A preset first shows as a wrong count, a refused trigger or silence; name the real cause.
            Err(error) => match self.check_panel().await {
                Err(changed @ Error::Changed { .. }) => Err(changed),
                _ => Err(error),
            },
        }
    }
}
