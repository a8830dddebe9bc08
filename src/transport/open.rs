//! Choosing the transport for a resource string.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::Duration;

use super::blocking::{Blocking, Open};
use super::prologix::{Adapter, Prologix};
use super::resource::{GpibAddress, Kind};
use super::socket::Socket;
use super::stream::{Endpoint, SerialHost, TcpHost};
use super::vxi11::{PORTMAPPER_PORT, Vxi11};
use super::{Error, Failure, Link, Resource, Transport, linux_gpib, visa};

/// How to reach a resource.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct LinkOptions {
    /// The Prologix or AR488 adapter on whose bus a GPIB resource is.
    pub adapter: Option<Resource>,
    /// The VISA library to use in place of the installed one. With it, sockets and VXI-11 go
    /// through VISA too; without it they need none.
    pub visa_library: Option<PathBuf>,
    /// The linux-gpib library to use for a GPIB resource. Without it, the installed one is tried
    /// when VISA cannot open the resource.
    pub gpib_library: Option<PathBuf>,
    /// The longest silence to bear, if not [`Link::DEFAULT_TIMEOUT`].
    pub timeout: Option<Duration>,
}

impl Link {
    /// Connects to an instrument, and clears whatever an earlier program left unread.
    /// Links in one process that name the same adapter share it.
    pub(crate) async fn open(resource: &Resource, options: &LinkOptions) -> Result<Self, Error> {
        let name = match &options.adapter {
            Some(adapter) => format!("{resource} through {adapter}"),
            None => resource.to_string(),
        };
        tracing::info!("opening {name}");
        let transport =
            choose(resource, options).map_err(|failure| Error::new(&name, None, failure))?;
        let timeout = options.timeout.unwrap_or(Self::DEFAULT_TIMEOUT);
        let link = Self::remote(name, transport).with_timeout(timeout);
        link.recover().await?;
        Ok(link)
    }
}

fn choose(resource: &Resource, options: &LinkOptions) -> Result<Box<dyn Transport>, Failure> {
    let refuse = |cause: &str| Err(Failure::Refused(cause.into()));
    Ok(
        match (&resource.kind, &options.adapter, &options.visa_library) {
            _ if resource.is_adapter() => {
                return refuse(
                    "this names an adapter; give it to --adapter, and the instrument's address, such as GPIB0::17::INSTR, to --bench",
                );
            }
            (Kind::Gpib(address), None, None) => {
                Box::new(Blocking::new(gpib_card(resource, *address, options)?))
            }
            _ if options.gpib_library.is_some() => {
                return refuse(
                    "linux-gpib reaches only GPIB addresses, such as GPIB0::17::INSTR, and takes neither an adapter nor a VISA library",
                );
            }
            (Kind::Gpib(address), Some(adapter), _) => {
                Box::new(Prologix::new(shared_adapter(adapter)?, *address))
            }
            (_, Some(_), _) => {
                return refuse("an adapter reaches only GPIB addresses, such as GPIB0::17::INSTR");
            }
            (Kind::Socket { host, port }, None, None) => Box::new(Socket::new(tcp(host, *port))),
            (Kind::Vxi11 { host, port, device }, None, None) => {
                let endpoint = tcp(host, port.unwrap_or(PORTMAPPER_PORT));
                Box::new(Vxi11::new(endpoint, device.clone()))
            }
            (kind, None, library) => {
                let has_end = !matches!(kind, Kind::Socket { .. } | Kind::Serial);
                let (library, name) = (library.clone(), resource.to_string());
                Box::new(Blocking::new(Arc::new(move |timeout| {
                    visa::open(library.as_deref(), &name, has_end, timeout)
                })))
            }
        },
    )
}

/// A card in this computer: through VISA, or on Linux through linux-gpib. A VISA library that was
/// installed for the LAN knows nothing of a card that linux-gpib drives, so both are tried.
fn gpib_card(
    resource: &Resource,
    address: GpibAddress,
    options: &LinkOptions,
) -> Result<Arc<Open>, Failure> {
    let too_large = || Failure::Refused("the number of the GPIB board is too large".into());
    let board = resource.board().ok_or_else(too_large)?;
    let (name, library) = (resource.to_string(), options.gpib_library.clone());
    Ok(Arc::new(move |timeout| {
        if library.is_some() {
            return linux_gpib::open(library.as_deref(), board, address, timeout);
        }
        match visa::open(None, &name, true, timeout) {
            Err(first) if cfg!(target_os = "linux") => {
                tracing::info!("trying linux-gpib, because {first}");
                linux_gpib::open(None, board, address, timeout)
                    .map_err(|second| Failure::Unreachable(format!("{first}. Also, {second}")))
            }
            outcome => outcome,
        }
    }))
}

fn tcp(host: &str, port: u16) -> Endpoint {
    let host = Arc::new(TcpHost(host.to_owned()));
    Endpoint { host, port }
}

pub(super) fn adapter_endpoint(adapter: &Resource) -> Result<Endpoint, Failure> {
    match &adapter.kind {
        Kind::AdapterTcp { host, port } => Ok(tcp(host, *port)),
        Kind::AdapterSerial(device) => Ok(Endpoint {
            host: Arc::new(SerialHost(device.clone())),
            port: 0,
        }),
        _ => Err(Failure::Refused(format!(
            "{adapter} is not an adapter; write one like PRLGX-TCPIP::192.0.2.7::INTFC or PRLGX-ASRL::COM3::INTFC"
        ))),
    }
}

/// An adapter takes one connection at a time, so its instruments must share one.
fn shared_adapter(resource: &Resource) -> Result<Arc<tokio::sync::Mutex<Adapter>>, Failure> {
    type InUse = Vec<(Kind, Weak<tokio::sync::Mutex<Adapter>>)>;
    static IN_USE: Mutex<InUse> = Mutex::new(Vec::new());

    let mut in_use = IN_USE.lock().unwrap_or_else(PoisonError::into_inner);
    in_use.retain(|(_, adapter)| adapter.strong_count() > 0);
    let known = in_use.iter().find(|(kind, _)| *kind == resource.kind);
    if let Some(adapter) = known.and_then(|(_, adapter)| adapter.upgrade()) {
        return Ok(adapter);
    }
    let adapter = Adapter::new(adapter_endpoint(resource)?);
    in_use.push((resource.kind.clone(), Arc::downgrade(&adapter)));
    Ok(adapter)
}
