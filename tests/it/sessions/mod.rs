//! The procedures, and the sessions that they leave.

mod appliance;
mod colleague;
mod commands;
mod day;
#[cfg(unix)]
mod night;
#[allow(
    dead_code,
    reason = "the exploration of the safety machine uses the rest"
)]
mod physical;
mod procedures;
mod readings;
mod recorded;
mod recovery;
mod rig;
mod safety;
mod slips;
mod troubles;
