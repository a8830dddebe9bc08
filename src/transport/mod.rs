//! Bytes to and from an instrument.
//!
//! Drivers talk to a [`Link`], and never know what carries it: VISA, linux-gpib, VXI-11, a raw
//! socket, a Prologix adapter, a [`Device`] in this process, or a script of [`Exchange`]s.

mod blocking;
mod device;
pub(crate) mod discover;
mod error;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzz;
mod link;
mod linux_gpib;
mod open;
pub(crate) mod prologix;
pub(crate) mod reply;
pub(crate) mod resource;
mod script;
mod serial;
pub(crate) mod socket;
pub(crate) mod stream;
mod visa;
pub(crate) mod vxi11;

use std::time::Duration;

pub use device::Device;
pub(crate) use error::excerpt;
pub use error::{Error, Failure};
pub use link::Link;
pub(crate) use open::LinkOptions;
pub(crate) use resource::Resource;
pub use resource::ResourceError;
pub use script::Exchange;
pub use serial::Framing;

/// One way of carrying messages. It connects in `clear`, which is always called first.
///
/// Any call may be dropped half-way. [`Link`] calls `clear` after that, and after any failure.
#[async_trait::async_trait]
pub(crate) trait Transport: Send {
    /// Sends one message, given without its terminator. If `query`, returns the whole reply as it
    /// arrived; if not, nothing. `timeout` is the longest silence that is borne.
    async fn exchange(
        &mut self,
        message: &str,
        query: bool,
        timeout: Duration,
    ) -> Result<Vec<u8>, Failure>;

    /// Makes sure that no reply to an earlier message can arrive any more.
    async fn clear(&mut self, timeout: Duration) -> Result<(), Failure>;

    /// Gives the instrument back to its front panel and to other programs, as far as it can.
    async fn close(&mut self) {}
}
