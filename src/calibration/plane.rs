//! Where the standards go on a mains bench.

use std::fmt;

use serde::{Deserialize, Serialize};

/// The point of a mains bench at which the standards are connected.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Plane {
    /// On the coupler's plug, with the coupler unplugged from the LISN.
    #[default]
    Coupler,
    /// In the appliance's socket, with the coupler on the LISN and the supply disconnected ahead
    /// of the LISN.
    Socket,
}

impl fmt::Display for Plane {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["coupler", "socket"][*self as usize])
    }
}
