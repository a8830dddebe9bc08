//! What can be connected to the analyzer.

use serde::{Deserialize, Serialize};

use super::{Connection, Port};
use crate::calibration::{Plane, Standard};

/// What is connected. A procedure asks for one, and the simulated bench can make any.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Hookup {
    /// A standard at the appliance side of the coupler, which must be off the mains.
    Standard(Standard),
    /// The coupler on the LISN, with no appliance: Z_R.
    Reference,
    /// The coupler on the LISN, with the appliance in this state (`on` if none): Z_T.
    Appliance(Option<String>),
    /// A standard on one port's coax, with no coupler; the other port is left open.
    Port(Port, Standard),
    /// That standard on the coax of each port.
    Ports(Standard),
    /// The two coaxes joined.
    Thru,
    /// The cable sample between the two coaxes.
    Cable,
    /// The cable sample on port 1, its far end open.
    CableOpen,
    /// The cable sample on port 1, its far end shorted.
    CableShort,
    /// Two couplers back to back.
    Couplers,
    /// Two couplers with the wiring between them.
    Wiring,
    /// The device on port 1's coax; a two-port, between both.
    Direct,
    /// The device in series between the two coaxes.
    Series,
    /// The device across the joint of the two coaxes.
    Shunt,
    /// A standard in the appliance's socket, with the coupler on the LISN. The supply must be
    /// disconnected ahead of the LISN.
    Socket(Standard),
    /// The kit's verification standard, where the other standards went.
    Verification(Plane),
    /// The cable sample between the two coaxes, with its outer wires joined against the middle one.
    CableCommon,
    /// A standard on the mains side of one of two couplers, with neither on the mains.
    Coupler(Port, Standard),
}

impl From<Connection> for Hookup {
    fn from(connection: Connection) -> Self {
        match connection {
            Connection::Reflect(port, standard) => Self::Port(port, standard),
            Connection::Thru => Self::Thru,
        }
    }
}
