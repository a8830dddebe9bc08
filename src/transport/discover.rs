//! Finding what is connected. Each search gives resource strings, and changes no setting.

use std::io;
use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4};
use std::path::PathBuf;
use std::time::Duration;

use tokio::net::UdpSocket;
use tokio::time::{Instant, timeout_at};
use tokio_serial::SerialPortType;

use super::vxi11::{CORE_OVER_TCP, GET_PORT, PORTMAPPER_PORT, rpc};
use super::{Error, Failure, Resource, linux_gpib, open, prologix, visa};

/// What the VISA library knows. A vendor's search for LAN instruments broadcasts, so it is made
/// only if `lan`.
pub(crate) async fn through_visa(
    library: Option<PathBuf>,
    lan: bool,
) -> Result<Vec<String>, Failure> {
    let patterns = &["GPIB?*INSTR", "USB?*INSTR", "TCPIP?*"][..2 + usize::from(lan)];
    let search = tokio::task::spawn_blocking(move || visa::find(library.as_deref(), patterns));
    let crashed = |_| Failure::Refused("the VISA library failed while searching".into());
    search.await.map_err(crashed)?
}

/// The instruments on the first card that linux-gpib drives.
pub(crate) async fn through_linux_gpib(library: Option<PathBuf>) -> Result<Vec<String>, Failure> {
    let search = tokio::task::spawn_blocking(move || linux_gpib::listeners(library.as_deref()));
    let crashed = |_| Failure::Refused("linux-gpib failed while searching".into());
    search.await.map_err(crashed)?.map(gpib_resources)
}

fn gpib_resources(addresses: Vec<u8>) -> Vec<String> {
    let resource = |at| format!("GPIB0::{at}::INSTR");
    addresses.into_iter().map(resource).collect()
}

/// The serial ports, each written as the adapter that it may be, with what it says it is.
/// None is opened.
pub(crate) fn serial_ports() -> Vec<(String, String)> {
    let ports = tokio_serial::available_ports().unwrap_or_default();
    let describe = |port: tokio_serial::SerialPortInfo| {
        let product = match port.port_type {
            SerialPortType::UsbPort(usb) => usb.product,
            _ => None,
        };
        let resource = format!("PRLGX-ASRL::{}::INTFC", port.port_name);
        (resource, product.unwrap_or_default())
    };
    ports.into_iter().map(describe).collect()
}

/// The names of the serial ports whose USB vendor and product are among `ids`. None is opened.
pub(crate) fn usb_ports(ids: &[(u16, u16)]) -> Vec<String> {
    with_usb_id(tokio_serial::available_ports().unwrap_or_default(), ids)
}

pub(crate) fn with_usb_id(
    ports: Vec<tokio_serial::SerialPortInfo>,
    ids: &[(u16, u16)],
) -> Vec<String> {
    let named = ports.into_iter().filter_map(|port| match port.port_type {
        SerialPortType::UsbPort(usb) if ids.contains(&(usb.vid, usb.pid)) => Some(port.port_name),
        _ => None,
    });
    // macOS lists each port twice, and opening the one for calls that come in would wait for one.
    named
        .filter(|name| !name.starts_with("/dev/tty."))
        .collect()
}

/// The instruments on an adapter's bus.
pub(crate) async fn on_adapter(
    adapter: &Resource,
    timeout: Duration,
) -> Result<Vec<String>, Error> {
    let scan = async { prologix::scan(&open::adapter_endpoint(adapter)?, timeout).await };
    let named = |failure| Error::new(&adapter.to_string(), None, failure);
    scan.await.map(gpib_resources).map_err(named)
}

/// The VXI-11 servers whose portmappers answer at `target`, a host or a broadcast address.
pub(crate) async fn on_lan(target: SocketAddrV4, wait: Duration) -> io::Result<Vec<String>> {
    const XID: u32 = 1;
    let local = match target.ip().is_loopback() {
        true => Ipv4Addr::LOCALHOST,
        false => Ipv4Addr::UNSPECIFIED,
    };
    let socket = UdpSocket::bind((local, 0)).await?;
    socket.set_broadcast(!local.is_loopback())?;
    let call = rpc::encode(XID, GET_PORT, &CORE_OVER_TCP, None);
    socket.send_to(&call, target).await?;
    let (deadline, mut buffer, mut found) = (Instant::now() + wait, [0; 512], Vec::new());
    while let Ok(received) = timeout_at(deadline, socket.recv_from(&mut buffer)).await {
        // Windows reports a closed port at the far end as a failed receive.
        if let Ok((length, sender)) = received {
            let results = rpc::Results::of(buffer[..length].to_vec(), XID);
            if let Ok(Some(mut results)) = results
                && let Ok(port @ 1..) = results.word()
            {
                found.push(lan_resource(sender, port));
            }
        }
    }
    found.sort();
    found.dedup();
    Ok(found)
}

fn lan_resource(mapper: SocketAddr, core_port: u32) -> String {
    match mapper.port() {
        PORTMAPPER_PORT => format!("TCPIP0::{}::inst0::INSTR", mapper.ip()),
        _ => format!("TCPIP0::{},{core_port}::inst0::INSTR", mapper.ip()),
    }
}
