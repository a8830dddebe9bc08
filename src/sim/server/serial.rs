//! A simulated instrument on a serial line: in memory, or on a pseudo-terminal.

use std::io;
use std::sync::Arc;

use tokio::io::AsyncReadExt;

use super::{POLL, deliver};
use crate::sim::fault::Faulty;
use crate::transport::stream::{Endpoint, Host, Io};
use crate::transport::{Device, Framing, Link};

/// Carries bytes both ways until the line closes, or the cable is pulled.
async fn converse(io: &mut dyn Io, mut instrument: Faulty) -> io::Result<()> {
    instrument.clear();
    let mut input = [0; 4096];
    loop {
        while let Some(output) = instrument.take_output() {
            deliver(io, &output, &instrument).await?;
        }
        if let Ok(read) = tokio::time::timeout(POLL, io.read(&mut input)).await {
            match read? {
                0 => return Ok(()),
                count => instrument.receive(&input[..count]),
            }
            if instrument.hung_up() {
                return Ok(());
            }
        }
    }
}

struct Memory(Faulty);

#[async_trait::async_trait]
impl Host for Memory {
    async fn connect(&self, _: u16) -> io::Result<Box<dyn Io>> {
        let ((near, mut far), instrument) = (tokio::io::duplex(1 << 16), self.0.clone());
        tokio::spawn(async move { converse(&mut far, instrument).await });
        Ok(Box::new(near))
    }

    fn describe(&self, _: u16) -> (String, &'static str) {
        ("the simulator".into(), "")
    }
}

/// A link to `instrument` in this process, through the same code as a real port.
pub(crate) fn link(instrument: Faulty, framing: &'static dyn Framing) -> Link {
    let host = Arc::new(Memory(instrument));
    Link::framed("the simulator", Endpoint { host, port: 0 }, framing)
}

/// A serial port that any program can open by its name.
#[cfg(unix)]
pub(crate) struct PseudoTerminal {
    near: tokio_serial::SerialStream,
    /// Held open, so that the line stays up between two clients.
    _far: tokio_serial::SerialStream,
    name: String,
}

#[cfg(unix)]
impl PseudoTerminal {
    pub fn open() -> io::Result<Self> {
        use tokio_serial::SerialPort;

        let (near, far) = tokio_serial::SerialStream::pair()?;
        let name = far.name().ok_or(io::ErrorKind::NotFound)?;
        Ok(Self {
            near,
            _far: far,
            name,
        })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// Serves until the fault `drop` pulls the cable.
    pub async fn serve(mut self, instrument: Faulty) -> io::Result<()> {
        converse(&mut self.near, instrument).await
    }
}

/// This system has none.
#[cfg(not(unix))]
pub(crate) enum PseudoTerminal {}

#[cfg(not(unix))]
impl PseudoTerminal {
    pub fn open() -> io::Result<Self> {
        Err(io::Error::other("this system has no pseudo-terminals"))
    }

    pub fn name(&self) -> &str {
        match *self {}
    }

    pub async fn serve(self, _: Faulty) -> io::Result<()> {
        match self {}
    }
}
