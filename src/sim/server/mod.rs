//! Simulated instruments behind the protocols that labs use, on loopback only.
//!
//! The servers share no encoders with the clients in `transport`, so that one mistake cannot pass
//! on both sides.

#[cfg(test)]
pub(crate) mod memory;
mod prologix;
mod rpc;
pub(crate) mod serial;
mod socket;
#[cfg(test)]
mod tests;
mod vxi11;

use std::io;
use std::net::Ipv4Addr;
use std::sync::Arc;
use std::time::Duration;

use tokio::io::AsyncWriteExt;
use tokio::net::{TcpListener, UdpSocket};
use tokio::task::JoinSet;

use super::fault::{Faulty, Kind};
use crate::transport::stream::Io;
use crate::transport::vxi11::PORTMAPPER_PORT;

/// How often an instrument is asked for a reply that is not ready.
const POLL: Duration = Duration::from_millis(5);

/// The longest message that a server takes before it hangs up.
const MAX_MESSAGE_BYTES: usize = 2 << 20;

/// The protocol that a server speaks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wire {
    Socket,
    Vxi11,
    Prologix,
    /// The same commands, on an adapter whose buffers are small.
    Ar488,
}

/// Instruments by their GPIB addresses. A socket, and VXI-11's `inst0`, reach the first.
type Bus = Vec<(u8, Faulty)>;

pub(crate) struct Server {
    protocol: Protocol,
    address: u8,
}

enum Protocol {
    Socket(socket::Server),
    Vxi11(vxi11::Server),
    Prologix(Box<prologix::Server>),
}

impl Server {
    /// Serves `first` and any `others`, each with its GPIB address.
    pub fn new(wire: Wire, first: (u8, Faulty), others: &[(u8, Faulty)]) -> Arc<Self> {
        let bus = [std::slice::from_ref(&first), others].concat();
        let (address, instrument) = first;
        let adapter = |make, bus| Protocol::Prologix(Box::new(prologix::Server::new(make, bus)));
        let protocol = match wire {
            Wire::Socket => Protocol::Socket(socket::Server::new(instrument)),
            Wire::Vxi11 => Protocol::Vxi11(vxi11::Server::new(bus)),
            Wire::Prologix => adapter(prologix::Make::Prologix, bus),
            Wire::Ar488 => adapter(prologix::Make::Ar488, bus),
        };
        Arc::new(Self { protocol, address })
    }

    /// Starts to listen on `port` of 127.0.0.1; 0 picks a free one.
    pub async fn listen(self: Arc<Self>, port: u16) -> io::Result<Listener> {
        let tcp = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).await?;
        let port = tcp.local_addr()?.port();
        // UDP serves only searches, so a port that is free for TCP alone will do.
        let udp = match self.protocol {
            Protocol::Vxi11(_) => UdpSocket::bind((Ipv4Addr::LOCALHOST, port)).await.ok(),
            _ => None,
        };
        Ok(Listener {
            server: self,
            tcp,
            udp,
            port,
        })
    }

    /// Serves one connection, made to `port`, until either side ends it.
    async fn converse(self: Arc<Self>, mut io: Box<dyn Io>, port: u16) {
        // A client that vanishes is no concern of the instrument's.
        let _ = match &self.protocol {
            Protocol::Socket(server) => server.converse(&mut *io).await,
            Protocol::Vxi11(server) => server.converse(&mut *io, port).await,
            Protocol::Prologix(server) => server.converse(&mut *io).await,
        };
    }
}

pub(crate) struct Listener {
    server: Arc<Server>,
    tcp: TcpListener,
    udp: Option<UdpSocket>,
    port: u16,
}

impl Listener {
    /// The resource string of the first instrument.
    pub fn resource(&self) -> String {
        match (&self.server.protocol, self.port) {
            (Protocol::Socket(_), port) => format!("TCPIP0::127.0.0.1::{port}::SOCKET"),
            (Protocol::Vxi11(_), PORTMAPPER_PORT) => "TCPIP0::127.0.0.1::inst0::INSTR".into(),
            (Protocol::Vxi11(_), port) => format!("TCPIP0::127.0.0.1,{port}::inst0::INSTR"),
            (Protocol::Prologix(_), _) => format!("GPIB0::{}::INSTR", self.server.address),
        }
    }

    /// The resource string of the adapter that the instrument is behind, if it is.
    pub fn adapter(&self) -> Option<String> {
        matches!(self.server.protocol, Protocol::Prologix(_))
            .then(|| format!("PRLGX-TCPIP0::127.0.0.1::{}::INTFC", self.port))
    }

    /// Serves until it is dropped, which ends every connection.
    pub async fn run(self) {
        let mut tasks = JoinSet::new();
        if let Some(udp) = self.udp {
            tasks.spawn(vxi11::answer_searches(udp, self.port));
        }
        loop {
            match self.tcp.accept().await {
                Ok((stream, _)) if stream.set_nodelay(true).is_ok() => {
                    tasks.spawn(self.server.clone().converse(Box::new(stream), self.port));
                }
                // Out of descriptors, most likely, until some client leaves.
                _ => tokio::time::sleep(POLL).await,
            }
            while tasks.try_join_next().is_some() {}
        }
    }
}

/// Writes a reply of `instrument`: at once, or in ever longer pieces if that fault is due.
async fn deliver(io: &mut dyn Io, mut reply: &[u8], instrument: &Faulty) -> io::Result<()> {
    if instrument.strikes(Kind::Fragments) {
        let mut size = 1;
        while reply.len() > 1 {
            let (piece, rest) = reply.split_at(size.min(reply.len() - 1));
            io.write_all(piece).await?;
            tokio::time::sleep(POLL).await;
            (reply, size) = (rest, size * 2);
        }
    }
    io.write_all(reply).await
}
