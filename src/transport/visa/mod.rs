//! Any resource that a vendor's VISA library can open. The library is loaded at run time.
//!
//! Every call goes to the raw bindings, because the `visa-rs` wrapper hides whether a read saw END,
//! and panics on a status code that it does not know.

mod library;

use std::ffi::CString;
use std::path::Path;
use std::time::Duration;

use visa_sys::{LibVisa, ViStatus};

pub(super) use self::library::find;
use self::library::{Handle, describe};
use super::Failure;
use super::blocking::Session;

const TIMEOUT_MS: u32 = 0x3FFF_001A;
const TERMINATOR: u32 = 0x3FFF_0018;
const TERMINATOR_ENABLED: u32 = 0x3FFF_0038;
const STOPPED_AT_TERMINATOR: ViStatus = 0x3FFF_0005;
const BUFFER_FULL: ViStatus = 0x3FFF_0006;

struct Visa {
    // Closed before the manager, which is only kept alive.
    instrument: Handle,
    _manager: Handle,
    library: &'static LibVisa,
    has_end: bool,
}

/// Opens `resource` through the library at `path`, or the installed one.
pub(super) fn open(
    path: Option<&Path>,
    resource: &str,
    has_end: bool,
    timeout: Duration,
) -> Result<Box<dyn Session>, Failure> {
    let library = library::load(path)?;
    let manager = library::manager()?;
    let name = CString::new(resource).map_err(|_| Failure::closed())?;
    let (wait, mut instrument) = (timeout.as_millis() as _, 0);
    // SAFETY: the manager is open, the name ends in NUL, and 0 asks for no lock.
    let status = unsafe { visa_sys::viOpen(manager.0, name.as_ptr(), 0, wait, &mut instrument) };
    if status < 0 {
        return Err(Failure::Unreachable(format!(
            "VISA cannot open it ({}); see what is connected with `mainsbench bench list`",
            describe(status)
        )));
    }
    let session = Visa {
        instrument: Handle(instrument),
        _manager: manager,
        library,
        has_end,
    };
    // Reading copes with either setting, so a library that refuses these still works.
    session.set(TERMINATOR, b'\n'.into());
    session.set(TERMINATOR_ENABLED, (!has_end).into());
    Ok(Box::new(session))
}

impl Visa {
    fn set(&self, attribute: u32, value: u32) {
        // SAFETY: the session is open, and these attributes take plain integers.
        unsafe { visa_sys::viSetAttribute(self.instrument.0, attribute, value.into()) };
    }

    fn allow(&self, timeout: Duration) {
        self.set(TIMEOUT_MS, timeout.as_millis().max(1) as u32);
    }
}

impl Session for Visa {
    fn has_end(&self) -> bool {
        self.has_end
    }

    fn write(&self, bytes: &[u8], timeout: Duration) -> Result<usize, Failure> {
        self.allow(timeout);
        let (session, mut taken) = (self.instrument.0, 0);
        // SAFETY: the session is open, and the pointer is good for the length given.
        let status =
            unsafe { visa_sys::viWrite(session, bytes.as_ptr(), bytes.len() as _, &mut taken) };
        check(status, timeout).map(|()| taken as usize)
    }

    fn read(&self, buffer: &mut [u8], timeout: Duration) -> (usize, Result<bool, Failure>) {
        self.allow(timeout);
        let (session, size, mut count) = (self.instrument.0, buffer.len() as _, 0);
        // SAFETY: the session is open, and the pointer is good for the length given.
        let status = unsafe { visa_sys::viRead(session, buffer.as_mut_ptr(), size, &mut count) };
        let end = !matches!(status, BUFFER_FULL | STOPPED_AT_TERMINATOR);
        (count as usize, check(status, timeout).map(|()| end))
    }

    fn clear(&self, timeout: Duration) -> Result<(), Failure> {
        if self.library.viClear.is_err() {
            return Ok(());
        }
        self.allow(timeout);
        // SAFETY: the session is open.
        match unsafe { visa_sys::viClear(self.instrument.0) } {
            visa_sys::VI_ERROR_NSUP_OPER => Ok(()),
            status => check(status, timeout),
        }
    }

    fn terminate(&self) {
        if self.library.viTerminate.is_ok() {
            // SAFETY: the session is open, and a null job means any call on it.
            unsafe { visa_sys::viTerminate(self.instrument.0, 0, 0) };
        }
    }

    fn go_to_local(&self) {
        if self.library.viGpibControlREN.is_ok() {
            let go_to_local = visa_sys::VI_GPIB_REN_ADDRESS_GTL as _;
            // SAFETY: the session is open. An interface without a local mode just refuses.
            unsafe { visa_sys::viGpibControlREN(self.instrument.0, go_to_local) };
        }
    }
}

fn check(status: ViStatus, timeout: Duration) -> Result<(), Failure> {
    if status >= 0 {
        return Ok(());
    }
    Err(match status {
        visa_sys::VI_ERROR_TMO => Failure::timeout(timeout, 0),
        visa_sys::VI_ERROR_CONN_LOST | visa_sys::VI_ERROR_IO | visa_sys::VI_ERROR_INV_OBJECT => {
            Failure::Lost(describe(status))
        }
        visa_sys::VI_ERROR_NLISTENERS => Failure::no_listener(&describe(status)),
        _ => Failure::Refused(describe(status)),
    })
}
