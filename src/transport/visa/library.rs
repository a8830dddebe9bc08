//! Finding and loading the VISA library, and asking it what is connected.

use std::ffi::{CStr, CString};
use std::path::Path;

use visa_sys::{LibVisa, ViObject, ViStatus};

use crate::transport::Failure;
use crate::transport::blocking::library_file;

/// The names under which the usual vendors install their library, the generic one first.
const NAMES: &[&str] = if cfg!(all(windows, target_pointer_width = "64")) {
    &["visa64.dll", "visa32.dll", "RsVisa32.dll"]
} else if cfg!(windows) {
    &["visa32.dll", "RsVisa32.dll"]
} else if cfg!(target_os = "macos") {
    &[
        "/Library/Frameworks/VISA.framework/VISA",
        "/Library/Frameworks/RsVisa.framework/Versions/Current/RsVisa/librsvisa.dylib",
    ]
} else {
    &[
        "libvisa.so",
        "libvisa.so.7",
        "libvisa.so.0",
        "libiovisa.so",
        "librsvisa.so",
    ]
};

/// Loads the library at `path`, or the installed one. A process keeps the first that loads.
///
/// The bindings panic on a missing library or function, so nothing calls them before this.
pub(super) fn load(path: Option<&Path>) -> Result<&'static LibVisa, Failure> {
    let fail = |cause: String| Err(Failure::Unreachable(cause));
    match path {
        Some(path) => {
            if let Err(error) = visa_sys::load_visa_library_from_path(library_file(path)) {
                return fail(format!(
                    "cannot load the VISA library {}: {error}; it must be a {}-bit library, like this program",
                    path.display(),
                    usize::BITS
                ));
            }
        }
        None if NAMES
            .iter()
            .any(|name| visa_sys::load_visa_library_from_path(name).is_ok()) => {}
        None => {
            return fail(format!(
                "no VISA library was found (tried {}); install NI-VISA, the Keysight IO Libraries or R&S VISA, with the driver of your GPIB adapter, or name the library with --visa-library. A Prologix or AR488 adapter needs none: name it with --adapter",
                NAMES.join(", ")
            ));
        }
    }
    let library = visa_sys::get_visa_library().expect("a library has just been loaded");
    let needed = [
        ("viOpenDefaultRM", library.viOpenDefaultRM.is_ok()),
        ("viOpen", library.viOpen.is_ok()),
        ("viClose", library.viClose.is_ok()),
        ("viRead", library.viRead.is_ok()),
        ("viWrite", library.viWrite.is_ok()),
        ("viSetAttribute", library.viSetAttribute.is_ok()),
    ];
    match needed.iter().find(|(_, present)| !present) {
        Some((name, _)) => fail(format!(
            "the library has no function {name}, so it is not VISA; name another with --visa-library"
        )),
        None => Ok(library),
    }
}

/// A session or a list of the library's, which is closed when it is dropped.
pub(super) struct Handle(pub ViObject);

impl Drop for Handle {
    fn drop(&mut self) {
        // SAFETY: only a loaded library gives handles out, and this one is not used again.
        unsafe { visa_sys::viClose(self.0) };
    }
}

/// A status code, with its meaning if it is a usual one.
pub(super) fn describe(status: ViStatus) -> String {
    let code = format!("VISA error {status:#010X}");
    let meaning = match status {
        visa_sys::VI_ERROR_RSRC_NFOUND => "there is no such resource",
        visa_sys::VI_ERROR_INV_RSRC_NAME => "the library does not understand the resource's name",
        visa_sys::VI_ERROR_RSRC_LOCKED => "another program has locked the resource",
        visa_sys::VI_ERROR_RSRC_BUSY => "the resource is in use",
        visa_sys::VI_ERROR_INTF_NUM_NCONFIG => "no interface of that number is set up",
        visa_sys::VI_ERROR_LIBRARY_NFOUND => "the driver of the interface is missing",
        visa_sys::VI_ERROR_NPERMISSION => "access is not permitted",
        visa_sys::VI_ERROR_NLISTENERS => "no device listens at that address",
        visa_sys::VI_ERROR_NCIC => "the interface is not the controller of the bus",
        visa_sys::VI_ERROR_BERR => "the bus failed during a transfer",
        visa_sys::VI_ERROR_TMO => "the time ran out",
        visa_sys::VI_ERROR_ABORT => "the transfer was broken off",
        visa_sys::VI_ERROR_CONN_LOST => "the connection was lost",
        visa_sys::VI_ERROR_IO => "input or output failed",
        visa_sys::VI_ERROR_INV_OBJECT => "the session is no longer open",
        visa_sys::VI_ERROR_NSUP_OPER => "the resource does not support the operation",
        visa_sys::VI_ERROR_SYSTEM_ERROR => "the library failed within",
        _ => return code,
    };
    format!("{code}: {meaning}")
}

/// The resource manager of the library, which must be loaded.
pub(super) fn manager() -> Result<Handle, Failure> {
    let mut manager = 0;
    // SAFETY: the pointer is good for one session.
    match unsafe { visa_sys::viOpenDefaultRM(&mut manager) } {
        0.. => Ok(Handle(manager)),
        status => Err(Failure::Unreachable(format!(
            "the VISA library does not start ({})",
            describe(status)
        ))),
    }
}

/// The resources that match any of the VISA search `patterns`. This blocks.
pub(in crate::transport) fn find(
    path: Option<&Path>,
    patterns: &[&str],
) -> Result<Vec<String>, Failure> {
    let library = load(path)?;
    if library.viFindRsrc.is_err() || library.viFindNext.is_err() {
        return Err(Failure::Refused("this VISA library cannot search".into()));
    }
    let manager = manager()?;
    let mut found = Vec::new();
    for pattern in patterns.iter().filter_map(|&text| CString::new(text).ok()) {
        // The standard allows a name 256 bytes. The rest stay zero, and so end any that is longer.
        let (mut list, mut count, mut name) = (0, 0, [0u8; 1024]);
        let text = |name: &[u8]| {
            let name = CStr::from_bytes_until_nul(name).unwrap_or_default();
            name.to_string_lossy().into_owned()
        };
        // SAFETY: the manager is open, the pattern ends in NUL, and each pointer is good.
        let status = unsafe {
            let name = name.as_mut_ptr().cast();
            visa_sys::viFindRsrc(manager.0, pattern.as_ptr(), &mut list, &mut count, name)
        };
        // VISA reports finding nothing, or having no such interface, as an error.
        if status < 0 || count == 0 {
            continue;
        }
        let list = Handle(list);
        found.push(text(&name));
        for _ in 1..count {
            // SAFETY: the list is open, and the buffer is long enough for a name.
            if unsafe { visa_sys::viFindNext(list.0, name.as_mut_ptr().cast()) } < 0 {
                break;
            }
            found.push(text(&name));
        }
    }
    Ok(found)
}
