//! Trying a step again after a passing fault.

use super::Error;
use crate::transport::Link;

/// How often a step that can safely be repeated is tried.
const ATTEMPTS: u32 = 3;

/// Counts the tries at one step.
#[derive(Default)]
pub(super) struct Attempts(u32);

impl Attempts {
    /// Clears the link for another try, or gives the error back if that cannot help.
    pub async fn after(&mut self, link: &Link, error: Error) -> Result<(), Error> {
        self.0 += 1;
        match &error {
            _ if self.0 >= ATTEMPTS => Err(error),
            // A link that has failed clears itself before its next call.
            Error::Link(cause) if cause.failure.is_transient() => Ok(()),
            Error::Reply { .. } => link.recover().await.map_err(|_| error),
            _ => Err(error),
        }
    }
}

/// Awaits a step, and starts it afresh after a passing fault. Whole steps are repeated, never
/// single commands, because a command sent just before a link broke may not have arrived.
macro_rules! retry {
    ($link:expr, $step:expr) => {{
        let mut attempts = $crate::instrument::retry::Attempts::default();
        loop {
            match $step.await {
                Ok(done) => break Ok(done),
                Err(error) => {
                    if let Err(error) = attempts.after($link, error).await {
                        break Err(error);
                    }
                }
            }
        }
    }};
}
pub(super) use retry;
