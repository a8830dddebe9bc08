//! Every link, over real sockets, a pseudo-terminal and a stand-in VISA library.

mod commands;
mod nanovna;
pub mod rig;
mod routes;
