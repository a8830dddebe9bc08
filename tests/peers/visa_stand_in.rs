//! A stand-in for a vendor's VISA library and for linux-gpib, which the tests build with `rustc`.
//!
//! It forwards to a simulator's raw socket on 127.0.0.1, whose port is the number of the board.
//!
//! | Resource | Behaves as |
//! |---|---|
//! | `GPIB<port>::17::INSTR` | GPIB: END comes with the last byte, and a read stops at LF until that is switched off |
//! | `GPIB<port>::18::INSTR` | The same, but a full buffer is reported as END, as OpenVISA does |
//! | `GPIB<port>::19::INSTR` | Opening fails with a status of the vendor's own |
//! | `TCPIP0::127.0.0.1::<port>::SOCKET` | No END, and its clear does nothing |

#![allow(non_snake_case)]

use std::cell::Cell;
use std::collections::BTreeMap;
use std::ffi::{CStr, CString, c_char, c_long, c_short};
use std::io::{ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

const END: i32 = 0;
const AT_TERMINATOR: i32 = 0x3FFF_0005;
const BUFFER_FULL: i32 = 0x3FFF_0006;
const NOT_FOUND: i32 = 0xBFFF_0011_u32 as i32;
const TIMED_OUT: i32 = 0xBFFF_0015_u32 as i32;
const ABORTED: i32 = 0xBFFF_0030_u32 as i32;
const CONNECTION_LOST: i32 = 0xBFFF_00A6_u32 as i32;

struct Session {
    port: u16,
    gpib: bool,
    when_full: i32,
    stream: TcpStream,
    timeout: Duration,
    stops_at_lf: bool,
    arrived: Vec<u8>,
    /// How many of the bytes that have arrived, or will, come up to END.
    left_of_reply: Option<usize>,
}

static NEXT: AtomicU32 = AtomicU32::new(2);
static TERMINATED: AtomicU32 = AtomicU32::new(0);
static SESSIONS: Mutex<BTreeMap<u32, Arc<Mutex<Session>>>> = Mutex::new(BTreeMap::new());

fn with(id: u32, work: impl FnOnce(&mut Session) -> i32) -> i32 {
    let session = SESSIONS.lock().unwrap()[&id].clone();
    work(&mut session.lock().unwrap())
}

fn dial(port: u16) -> Option<TcpStream> {
    let stream = TcpStream::connect(("127.0.0.1", port)).ok()?;
    stream.set_nodelay(true).ok()?;
    stream
        .set_read_timeout(Some(Duration::from_millis(10)))
        .ok()?;
    Some(stream)
}

/// Returns once the simulator has taken all that was written, as a write on a real bus does.
fn hang_up(stream: &mut TcpStream) {
    let _ = stream.set_read_timeout(Some(Duration::from_secs(5)));
    let _ = stream.shutdown(Shutdown::Write);
    let _ = std::io::copy(stream, &mut std::io::sink());
}

/// The length of the reply that starts `bytes`, once that can be told.
fn reply_length(bytes: &[u8]) -> Option<usize> {
    if let [b'#', width @ b'1'..=b'9', rest @ ..] = bytes {
        let digits = rest.get(..usize::from(width - b'0'))?;
        let count: usize = std::str::from_utf8(digits).ok()?.parse().ok()?;
        return Some(2 + digits.len() + count + 1);
    }
    Some(bytes.iter().position(|&byte| byte == b'\n')? + 1)
}

impl Session {
    /// How many bytes a read of `size` returns and why it stops there, once it can.
    fn stop(&mut self, size: usize) -> Option<(usize, i32)> {
        if self.gpib && self.left_of_reply.is_none() {
            self.left_of_reply = reply_length(&self.arrived);
        }
        let line = self.arrived.iter().position(|&byte| byte == b'\n');
        let stops = [
            self.left_of_reply.map(|left| (left, END)),
            line.filter(|_| self.stops_at_lf)
                .map(|at| (at + 1, AT_TERMINATOR)),
            Some((size, self.when_full)),
        ];
        let first = stops.into_iter().flatten().min()?;
        (first.0 <= self.arrived.len()).then_some(first)
    }

    fn read(&mut self, id: u32, size: usize) -> (Vec<u8>, i32) {
        let deadline = Instant::now() + self.timeout;
        let (count, status) = loop {
            if let Some(stop) = self.stop(size) {
                break stop;
            }
            if TERMINATED
                .compare_exchange(id, 0, Ordering::SeqCst, Ordering::SeqCst)
                .is_ok()
            {
                break (0, ABORTED);
            }
            if Instant::now() > deadline {
                break (self.arrived.len(), TIMED_OUT);
            }
            let mut buffer = [0; 4096];
            match self.stream.read(&mut buffer) {
                Ok(count @ 1..) => self.arrived.extend(&buffer[..count]),
                Err(error)
                    if matches!(
                        error.kind(),
                        ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted
                    ) => {}
                _ => break (0, CONNECTION_LOST),
            }
        };
        self.left_of_reply = self
            .left_of_reply
            .map(|left| left - count)
            .filter(|&left| left > 0);
        (self.arrived.drain(..count).collect(), status)
    }
}

#[unsafe(no_mangle)]
extern "system" fn viOpenDefaultRM(manager: &mut u32) -> i32 {
    *manager = 1;
    0
}

#[unsafe(no_mangle)]
unsafe extern "system" fn viOpen(_: u32, name: *const c_char, _: u32, _: u32, id: &mut u32) -> i32 {
    let name = unsafe { CStr::from_ptr(name) }.to_string_lossy();
    let (port, gpib) = match name.split("::").collect::<Vec<_>>()[..] {
        [board, "17" | "18", "INSTR"] => (board.trim_start_matches("GPIB"), true),
        [_, "19", "INSTR"] => return 0xBFFC_0801_u32 as i32,
        ["TCPIP0", "127.0.0.1", port, "SOCKET"] => (port, false),
        _ => return NOT_FOUND,
    };
    let Some((port, Some(stream))) = port.parse().ok().map(|port| (port, dial(port))) else {
        return NOT_FOUND;
    };
    let session = Session {
        port,
        gpib,
        when_full: if name.contains("::18::") {
            END
        } else {
            BUFFER_FULL
        },
        stream,
        timeout: Duration::from_secs(2),
        stops_at_lf: gpib,
        arrived: Vec::new(),
        left_of_reply: None,
    };
    *id = NEXT.fetch_add(1, Ordering::SeqCst);
    SESSIONS
        .lock()
        .unwrap()
        .insert(*id, Arc::new(Mutex::new(session)));
    0
}

#[unsafe(no_mangle)]
extern "system" fn viClose(id: u32) -> i32 {
    let closed = SESSIONS.lock().unwrap().remove(&id);
    if let Some(session) = closed {
        hang_up(&mut session.lock().unwrap().stream);
    }
    0
}

#[unsafe(no_mangle)]
extern "system" fn viSetAttribute(id: u32, attribute: u32, value: usize) -> i32 {
    with(id, |session| {
        match attribute {
            0x3FFF_001A => session.timeout = Duration::from_millis(value as u64),
            0x3FFF_0038 => session.stops_at_lf = value != 0,
            _ => {}
        }
        0
    })
}

#[unsafe(no_mangle)]
unsafe extern "system" fn viWrite(id: u32, data: *const u8, size: u32, count: &mut u32) -> i32 {
    let data = unsafe { std::slice::from_raw_parts(data, size as usize) };
    *count = size;
    with(id, |session| {
        session
            .stream
            .write_all(data)
            .map_or(CONNECTION_LOST, |()| 0)
    })
}

#[unsafe(no_mangle)]
unsafe extern "system" fn viRead(id: u32, buffer: *mut u8, size: u32, count: &mut u32) -> i32 {
    with(id, |session| {
        let (data, status) = session.read(id, size as usize);
        unsafe { buffer.copy_from(data.as_ptr(), data.len()) };
        *count = data.len() as u32;
        status
    })
}

#[unsafe(no_mangle)]
extern "system" fn viClear(id: u32) -> i32 {
    with(id, |session| {
        (session.arrived, session.left_of_reply) = (Vec::new(), None);
        // The simulator clears its instrument when a new connection speaks.
        match session.gpib.then(|| dial(session.port)) {
            Some(Some(stream)) => hang_up(&mut std::mem::replace(&mut session.stream, stream)),
            Some(None) => return CONNECTION_LOST,
            None => {}
        }
        0
    })
}

#[unsafe(no_mangle)]
extern "system" fn viTerminate(id: u32, _: u16, _: u32) -> i32 {
    TERMINATED.store(id, Ordering::SeqCst);
    0
}

/// Finds two GPIB instruments, and one on the LAN if it is asked to look there.
#[unsafe(no_mangle)]
unsafe extern "system" fn viFindRsrc(
    _: u32,
    pattern: *const c_char,
    list: &mut u32,
    count: &mut u32,
    name: *mut c_char,
) -> i32 {
    let first;
    (*list, *count, first) = match unsafe { CStr::from_ptr(pattern) }.to_bytes() {
        [b'G', ..] => (1, 2, c"GPIB0::17::INSTR"),
        [b'T' | b'?', ..] => (1, 1, c"TCPIP0::found-by-broadcast::INSTR"),
        _ => return NOT_FOUND,
    };
    unsafe { name.copy_from(first.as_ptr(), first.count_bytes() + 1) };
    0
}

#[unsafe(no_mangle)]
unsafe extern "system" fn viFindNext(_: u32, name: *mut c_char) -> i32 {
    let next = c"GPIB0::20::INSTR";
    unsafe { name.copy_from(next.as_ptr(), next.count_bytes() + 1) };
    0
}

thread_local! {
    /// linux-gpib's `iberr` and `ibcntl`.
    static LAST_CALL: Cell<(i32, c_long)> = const { Cell::new((0, 0)) };
}

/// The status word of linux-gpib for a call that VISA would end with `status`.
fn ibsta(status: i32, count: u32) -> i32 {
    let (word, error, count) = match status {
        END => (0x2100, 0, count),
        BUFFER_FULL => (0x0100, 0, count),
        TIMED_OUT => (0xC100, 6, count),
        // EDVR, with the number of EIO.
        _ => (0x8100, 0, 5),
    };
    LAST_CALL.set((error, count as c_long));
    word
}

#[unsafe(no_mangle)]
extern "C" fn ThreadIberr() -> i32 {
    LAST_CALL.get().0
}

#[unsafe(no_mangle)]
extern "C" fn ThreadIbcntl() -> c_long {
    LAST_CALL.get().1
}

#[unsafe(no_mangle)]
extern "C" fn ibdev(
    board: i32,
    primary: i32,
    secondary: i32,
    timeout: i32,
    eoi: i32,
    eos: i32,
) -> i32 {
    let (name, mut id) = (
        CString::new(format!("GPIB{board}::{primary}::INSTR")).unwrap(),
        0,
    );
    if (secondary, eoi) != (0, 1) || unsafe { viOpen(1, name.as_ptr(), 0, 0, &mut id) } < 0 {
        LAST_CALL.set((7, 0));
        return -1;
    }
    viSetAttribute(id, 0x3FFF_0038, eos as usize & 0x400);
    ibtmo(id, timeout);
    id as i32
}

#[unsafe(no_mangle)]
extern "C" fn ibonl(id: u32, _: i32) -> i32 {
    ibsta(viClose(id), 0)
}

#[unsafe(no_mangle)]
extern "C" fn ibtmo(id: u32, code: i32) -> i32 {
    // From T1ms, which is 5.
    let scale = [
        1, 3, 10, 30, 100, 300, 1000, 3000, 10_000, 30_000, 100_000, 300_000, 1_000_000,
    ];
    ibsta(viSetAttribute(id, 0x3FFF_001A, scale[code as usize - 5]), 0)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ibwrt(id: u32, data: *const u8, size: c_long) -> i32 {
    let mut count = 0;
    ibsta(unsafe { viWrite(id, data, size as u32, &mut count) }, count)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ibrd(id: u32, buffer: *mut u8, size: c_long) -> i32 {
    let mut count = 0;
    ibsta(
        unsafe { viRead(id, buffer, size as u32, &mut count) },
        count,
    )
}

#[unsafe(no_mangle)]
extern "C" fn ibclr(id: u32) -> i32 {
    ibsta(viClear(id), 0)
}

/// Finds a listener at address 9.
#[unsafe(no_mangle)]
extern "C" fn ibln(_: i32, primary: i32, _: i32, listens: &mut c_short) -> i32 {
    *listens = (primary == 9).into();
    ibsta(BUFFER_FULL, 0)
}
