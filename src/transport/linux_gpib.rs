//! A GPIB card or USB adapter driven by linux-gpib. Its library is loaded at run time.

use std::ffi::{c_int, c_long, c_short};
use std::path::Path;
use std::time::Duration;

use libloading::Library;

use super::Failure;
use super::blocking::{Session, library_file};
use super::resource::GpibAddress;

const NAMES: [&str; 2] = ["libgpib.so.0", "libgpib.so"];

// Bits of the status word that each call returns.
const END: c_int = 0x2000;
const TIMO: c_int = 0x4000;
const ERR: c_int = 0x8000;

// Values of `iberr`.
const EDVR: c_int = 0;
const ENOL: c_int = 2;
const EABO: c_int = 6;
const ENEB: c_int = 7;
const EBUS: c_int = 14;

/// The functions of the library, under their own names.
struct Functions {
    ibdev: unsafe extern "C" fn(c_int, c_int, c_int, c_int, c_int, c_int) -> c_int,
    ibonl: unsafe extern "C" fn(c_int, c_int) -> c_int,
    ibtmo: unsafe extern "C" fn(c_int, c_int) -> c_int,
    ibwrt: unsafe extern "C" fn(c_int, *const u8, c_long) -> c_int,
    ibrd: unsafe extern "C" fn(c_int, *mut u8, c_long) -> c_int,
    ibclr: unsafe extern "C" fn(c_int) -> c_int,
    ibloc: Option<unsafe extern "C" fn(c_int) -> c_int>,
    ibln: Option<unsafe extern "C" fn(c_int, c_int, c_int, *mut c_short) -> c_int>,
    iberr: unsafe extern "C" fn() -> c_int,
    ibcntl: unsafe extern "C" fn() -> c_long,
}

impl Functions {
    /// Loads the library at `path`, or the installed one.
    fn load(path: Option<&Path>) -> Result<Self, Failure> {
        // SAFETY: the file is the installed linux-gpib, or one that the user named as such.
        let open = |name: &Path| unsafe { Library::new(name) };
        let library = match path {
            Some(path) => open(&library_file(path)).map_err(|error| {
                format!(
                    "cannot load the linux-gpib library {}: {error}",
                    path.display()
                )
            }),
            None => (NAMES.iter().find_map(|name| open(name.as_ref()).ok())).ok_or_else(|| {
                format!(
                    "no linux-gpib library was found (tried {})",
                    NAMES.join(", ")
                )
            }),
        };
        // It is never unloaded: it leaves destructors behind in each thread that has called it.
        let library: &Library = Box::leak(Box::new(library.map_err(Failure::Unreachable)?));
        Ok(Self {
            ibdev: function(library, "ibdev")?,
            ibonl: function(library, "ibonl")?,
            ibtmo: function(library, "ibtmo")?,
            ibwrt: function(library, "ibwrt")?,
            ibrd: function(library, "ibrd")?,
            ibclr: function(library, "ibclr")?,
            ibloc: function(library, "ibloc").ok(),
            ibln: function(library, "ibln").ok(),
            iberr: function(library, "ThreadIberr")?,
            ibcntl: function(library, "ThreadIbcntl")?,
        })
    }

    /// `iberr` and `ibcntl`, as this thread's last call left them.
    fn last_call(&self) -> (c_int, c_long) {
        // SAFETY: both only read a variable of this thread.
        unsafe { ((self.iberr)(), (self.ibcntl)()) }
    }

    /// The number of bytes that the last call moved, and whether its `status` is a success.
    fn outcome(&self, status: c_int, timeout: Duration) -> (usize, Result<(), Failure>) {
        let (error, count) = self.last_call();
        let moved = usize::try_from(count).unwrap_or(0);
        let named = |name: &str| format!("linux-gpib error {name}");
        let failure = match error {
            _ if status & ERR == 0 => return (moved, Ok(())),
            // With this error the count is the system's error number.
            EDVR => {
                let cause = std::io::Error::from_raw_os_error(count as i32);
                return (0, Err(Failure::Lost(named(&format!("EDVR: {cause}")))));
            }
            _ if status & TIMO != 0 => Failure::timeout(timeout, 0),
            ENOL => Failure::no_listener(&named("ENOL")),
            EBUS => Failure::no_listener(&named("EBUS")),
            EABO => Failure::Lost(named("EABO")),
            other => Failure::Refused(named(&other.to_string())),
        };
        (moved, Err(failure))
    }
}

fn function<F: Copy>(library: &'static Library, name: &str) -> Result<F, Failure> {
    // SAFETY: each field of `Functions` has the type that the library's header gives that name.
    let found = unsafe { library.get::<F>(name.as_bytes()) };
    found.map(|symbol| *symbol).map_err(|_| {
        Failure::Unreachable(format!(
            "the library has no function {name}, so it is not linux-gpib"
        ))
    })
}

/// The code of the shortest timeout on the library's scale, 10 us, 30 us, 100 us and so on to
/// 1000 s, that is at least `timeout`.
fn timeout_code(timeout: Duration) -> c_int {
    let micros = |code: c_int| [3, 10][code as usize % 2] * 10u128.pow(code as u32 / 2);
    (1..17)
        .find(|&code| micros(code) >= timeout.as_micros())
        .unwrap_or(17)
}

struct Device {
    functions: Functions,
    descriptor: c_int,
}

/// Opens the instrument at `address` on the card that has the number `board` in `gpib.conf`.
pub(super) fn open(
    path: Option<&Path>,
    board: u16,
    address: GpibAddress,
    timeout: Duration,
) -> Result<Box<dyn Session>, Failure> {
    let functions = Functions::load(path)?;
    let secondary = address.secondary.map_or(0, |it| 96 + c_int::from(it));
    let (board, primary) = (c_int::from(board), address.primary.into());
    // SAFETY: all are plain integers. 1 sends EOI with the last byte; 0 stops a read at no byte.
    let descriptor =
        unsafe { (functions.ibdev)(board, primary, secondary, timeout_code(timeout), 1, 0) };
    if descriptor < 0 {
        let cause = match functions.last_call() {
            (EDVR, number) => std::io::Error::from_raw_os_error(number as i32).to_string(),
            (ENEB, _) => "there is no such board".into(),
            (other, _) => format!("error {other}"),
        };
        return Err(Failure::Unreachable(format!(
            "linux-gpib cannot open board {board} ({cause}); check that gpib_config has run, and that you may write to /dev/gpib{board}"
        )));
    }
    Ok(Box::new(Device {
        functions,
        descriptor,
    }))
}

/// The primary addresses on board 0 at which something listens. No message is sent. This blocks.
pub(super) fn listeners(path: Option<&Path>) -> Result<Vec<u8>, Failure> {
    let functions = Functions::load(path)?;
    let cannot = |cause: &str| Failure::Refused(format!("linux-gpib cannot search: {cause}"));
    let ibln = functions.ibln.ok_or_else(|| cannot("it has no ibln"))?;
    let mut found = Vec::new();
    for address in 1..=30u8 {
        let mut listens = 0;
        // SAFETY: a board's number is its descriptor, and the pointer is good for one short.
        let status = unsafe { ibln(0, address.into(), 0, &mut listens) };
        if let (_, Err(failure)) = functions.outcome(status, Duration::ZERO) {
            return Err(cannot(&failure.to_string()));
        }
        found.extend((listens != 0).then_some(address));
    }
    Ok(found)
}

impl Device {
    fn allow(&self, timeout: Duration) {
        // SAFETY: the descriptor is open.
        unsafe { (self.functions.ibtmo)(self.descriptor, timeout_code(timeout)) };
    }
}

impl Session for Device {
    fn has_end(&self) -> bool {
        true
    }

    fn write(&self, bytes: &[u8], timeout: Duration) -> Result<usize, Failure> {
        self.allow(timeout);
        // SAFETY: the descriptor is open, and the pointer is good for the length given.
        let status =
            unsafe { (self.functions.ibwrt)(self.descriptor, bytes.as_ptr(), bytes.len() as _) };
        let (taken, outcome) = self.functions.outcome(status, timeout);
        outcome.map(|()| taken)
    }

    fn read(&self, buffer: &mut [u8], timeout: Duration) -> (usize, Result<bool, Failure>) {
        self.allow(timeout);
        let size = buffer.len() as _;
        // SAFETY: the descriptor is open, and the pointer is good for the length given.
        let status = unsafe { (self.functions.ibrd)(self.descriptor, buffer.as_mut_ptr(), size) };
        let (count, outcome) = self.functions.outcome(status, timeout);
        (count, outcome.map(|()| status & END != 0))
    }

    fn clear(&self, timeout: Duration) -> Result<(), Failure> {
        self.allow(timeout);
        // SAFETY: the descriptor is open.
        let status = unsafe { (self.functions.ibclr)(self.descriptor) };
        self.functions.outcome(status, timeout).1
    }

    fn go_to_local(&self) {
        if let Some(ibloc) = self.functions.ibloc {
            // SAFETY: the descriptor is open.
            unsafe { ibloc(self.descriptor) };
        }
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        // SAFETY: the descriptor is open, and is not used again.
        unsafe { (self.functions.ibonl)(self.descriptor, 0) };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_timeout_is_rounded_up_to_the_codes_of_the_header() {
        // T1ms, T100ms, T1s, T3s, T10s, T30s and T1000s.
        let cases = [
            (1, 5),
            (50, 9),
            (1000, 11),
            (1001, 12),
            (5000, 13),
            (15_000, 14),
        ];
        for (milliseconds, code) in cases.into_iter().chain([(3_600_000, 17)]) {
            assert_eq!(timeout_code(Duration::from_millis(milliseconds)), code);
        }
    }
}
