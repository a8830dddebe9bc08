//! One connection of a procedure, and what it needs of the bench.

use serde::{Deserialize, Serialize};

use crate::calibration::{Plane, Standard};
use crate::instrument::{Connection, Hookup, Port};

/// What a step is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// A calibration standard.
    Standard(Connection),
    /// The last standard again, to check the calibration.
    Check(Connection),
    /// Z_R: the bench without the appliance.
    Reference,
    /// Z_T: the bench with the appliance in one state.
    Total,
    /// Z_R once more, for drift.
    ReferenceAfter,
    /// The device, cable or channel.
    Device,
    /// The sweeps of a monitor.
    Monitor,
    /// The time sweeps of an appliance.
    Cycle,
    /// The short, plugged in once more to show how well the contacts repeat.
    Contact,
    /// A standard that the calibration does not use, to judge it by.
    Verification,
    /// The open once more, to show that no other standard is left in the socket.
    Cleared,
    /// A standard on the analyzer's own lead, which tells its errors from the coupler's loss.
    PortStandard,
    /// The spectrum of the appliance in one state.
    Emission,
    /// The spectrum of the bench alone.
    Floor,
}

impl Role {
    /// Whether the step takes a spectrum, with the coupler on the analyzer's spectrum input.
    pub fn takes_spectrum(self) -> bool {
        matches!(self, Self::Emission | Self::Floor)
    }

    /// Whether the step belongs to the calibration.
    pub fn calibrates(self) -> bool {
        use Role::*;
        matches!(
            self,
            Standard(_) | Check(_) | Contact | Verification | Cleared
        )
    }
}

/// What a step needs of the mains.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mains {
    /// A standard is on, so the mains must be off.
    Off,
    /// A cable is straight on the analyzer, so it must be dead.
    Dead,
    /// The mains is on, so no standard may be.
    On,
    /// The procedure does not know what is connected.
    AsFound,
}

/// What the operator connects.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Item {
    /// The open standard.
    Open,
    /// The short standard.
    Short,
    /// The load standard.
    Load,
    /// A standard that takes no part in the calibration, and so can test it.
    Verification,
    /// The thru, or two couplers back to back.
    Thru,
    /// Nothing: the bench alone, for Z_R.
    Reference,
    /// The appliance.
    Appliance,
    /// The device, cable or channel that is measured.
    Device,
    /// A cable with its far end open.
    CableOpen,
    /// A cable with its far end shorted.
    CableShort,
    /// A three-wire cable with its outer wires joined, against the middle one.
    CableCommon,
}

impl From<Standard> for Item {
    fn from(standard: Standard) -> Self {
        match standard {
            Standard::Open => Self::Open,
            Standard::Short => Self::Short,
            Standard::Load => Self::Load,
        }
    }
}

/// Where the operator connects it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Place {
    /// On the coupler's plug, which is otherwise on the LISN.
    Coupler,
    /// In the appliance's socket.
    Socket,
    /// On the lead of port 1.
    Port1,
    /// On the lead of port 2.
    Port2,
    /// Between the leads of both ports.
    Ports,
    /// Between the plugs of two couplers.
    Couplers,
    /// At two outlets of a building, through two couplers.
    Outlets,
}

impl From<Port> for Place {
    fn from(port: Port) -> Self {
        match port {
            Port::One => Self::Port1,
            Port::Two => Self::Port2,
        }
    }
}

impl From<Plane> for Place {
    fn from(plane: Plane) -> Self {
        match plane {
            Plane::Coupler => Self::Coupler,
            Plane::Socket => Self::Socket,
        }
    }
}

/// One connection, and the sweeps that are taken of it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// Its key in the journal.
    pub id: String,
    /// A few words, for a checklist.
    pub title: String,
    /// What to connect. If empty, the operator is not asked. In the step that
    /// [`Operator::connect`](super::Operator::connect) is given, it also says what to take off
    /// first, and when to switch the mains on.
    pub instruction: String,
    /// The same for a simulated operator.
    pub hookup: Hookup,
    /// What it needs of the mains.
    pub mains: Mains,
    /// What it is for.
    pub role: Role,
    /// What is connected.
    pub what: Item,
    /// Where it is connected.
    pub at: Place,
    /// The state that the appliance is to be in, if one is asked for.
    pub state: Option<String>,
}

impl Step {
    /// A step that asks for nothing, at the usual place of `hookup`.
    pub(super) fn new(id: &str, title: &str, role: Role, hookup: Hookup, mains: Mains) -> Self {
        let (what, at) = match &hookup {
            Hookup::Standard(standard) => ((*standard).into(), Place::Coupler),
            Hookup::Socket(standard) => ((*standard).into(), Place::Socket),
            Hookup::Verification(plane) => (Item::Verification, (*plane).into()),
            Hookup::Port(port, standard) => ((*standard).into(), (*port).into()),
            Hookup::Ports(standard) => ((*standard).into(), Place::Ports),
            Hookup::Thru => (Item::Thru, Place::Ports),
            Hookup::Coupler(_, standard) => ((*standard).into(), Place::Couplers),
            Hookup::Couplers => (Item::Thru, Place::Couplers),
            Hookup::Reference => (Item::Reference, Place::Socket),
            Hookup::Appliance(_) => (Item::Appliance, Place::Socket),
            Hookup::Wiring => (Item::Device, Place::Outlets),
            Hookup::Direct => (Item::Device, Place::Port1),
            Hookup::Cable | Hookup::Series | Hookup::Shunt => (Item::Device, Place::Ports),
            Hookup::CableCommon => (Item::CableCommon, Place::Ports),
            Hookup::CableOpen => (Item::CableOpen, Place::Port1),
            Hookup::CableShort => (Item::CableShort, Place::Port1),
        };
        let state = match &hookup {
            Hookup::Appliance(state) => state.clone(),
            _ => None,
        };
        Self {
            id: id.into(),
            title: title.into(),
            instruction: String::new(),
            hookup,
            mains,
            role,
            what,
            at,
            state,
        }
    }

    /// `instruction` covers only the step's own connection. The safety machine adds all that
    /// depends on how the bench was left, the mains above all.
    pub(super) fn asking(self, instruction: impl Into<String>) -> Self {
        Self {
            instruction: instruction.into(),
            ..self
        }
    }
}
