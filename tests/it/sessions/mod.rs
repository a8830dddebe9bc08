//! The procedures, and the sessions that they leave.

mod appliance;
mod colleague;
mod commands;
mod procedures;
mod recorded;
mod recovery;
mod rig;
mod safety;
mod slips;
