//! An instrument that lives in this process.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::{Failure, Transport};

/// The instrument's end of a link, as a simulator implements it.
pub trait Device: Send {
    /// Takes one whole message. It may still end in LF or CR LF.
    fn receive(&mut self, message: &[u8]);

    /// Hands over one whole reply, with its terminator, if one is ready.
    fn take_output(&mut self) -> Option<Vec<u8>>;

    /// Device clear: forgets unread replies, and any that are still to come.
    fn clear(&mut self);

    /// The answer to a serial poll.
    fn status_byte(&mut self) -> u8;

    /// Told that a host in the same process means to wait for `pause`, answers how long it must
    /// really sleep. A simulator that keeps its own clock advances it, and answers zero.
    fn wait(&mut self, pause: Duration) -> Duration {
        pause
    }

    /// Whether it is too busy to take a message, and holds off the handshake of a GPIB bus.
    fn holds_bus(&mut self) -> bool {
        false
    }

    /// Whether the connection has just broken. It is asked after each message.
    fn hung_up(&mut self) -> bool {
        false
    }
}

impl<D: Device + ?Sized> Device for Box<D> {
    fn receive(&mut self, message: &[u8]) {
        (**self).receive(message);
    }

    fn take_output(&mut self) -> Option<Vec<u8>> {
        (**self).take_output()
    }

    fn clear(&mut self) {
        (**self).clear();
    }

    fn status_byte(&mut self) -> u8 {
        (**self).status_byte()
    }

    fn wait(&mut self, pause: Duration) -> Duration {
        (**self).wait(pause)
    }

    fn holds_bus(&mut self) -> bool {
        (**self).holds_bus()
    }

    fn hung_up(&mut self) -> bool {
        (**self).hung_up()
    }
}

/// How often a device is asked for a reply that is not ready.
const POLL: Duration = Duration::from_millis(10);

#[derive(Clone)]
pub(super) struct InProcess(Arc<Mutex<dyn Device>>);

impl InProcess {
    pub fn new(device: impl Device + 'static) -> Self {
        Self(Arc::new(Mutex::new(device)))
    }

    fn device(&self) -> MutexGuard<'_, dyn Device + 'static> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub async fn pause(&self, pause: Duration) {
        let sleep = self.device().wait(pause);
        match sleep {
            Duration::ZERO => tokio::task::yield_now().await,
            _ => tokio::time::sleep(sleep).await,
        }
    }
}

#[async_trait::async_trait]
impl Transport for InProcess {
    async fn exchange(
        &mut self,
        message: &str,
        query: bool,
        timeout: Duration,
    ) -> Result<Vec<u8>, Failure> {
        self.device().receive(message.as_bytes());
        if self.device().hung_up() {
            return Err(Failure::Lost("the simulator hung up".into()));
        }
        if !query {
            return Ok(Vec::new());
        }
        let mut waited = Duration::ZERO;
        loop {
            if let Some(reply) = self.device().take_output() {
                return Ok(reply);
            }
            if waited >= timeout {
                return Err(Failure::timeout(timeout, 0));
            }
            self.pause(POLL).await;
            waited += POLL;
        }
    }

    async fn clear(&mut self, _: Duration) -> Result<(), Failure> {
        self.device().clear();
        Ok(())
    }
}
