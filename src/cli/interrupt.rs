//! Signals, for the commands that have something to put right before they end.

use std::io;
use std::sync::{LazyLock, OnceLock};

use tokio::runtime::Runtime;
use tokio_util::sync::CancellationToken;

use super::stderr;

static STOP: LazyLock<CancellationToken> = LazyLock::new(CancellationToken::new);
/// Hears signals for the rest of the process, so also while a result is being printed.
static LISTENER: OnceLock<Runtime> = OnceLock::new();

/// The user stopped the command. Exits with status 130.
#[derive(Debug, thiserror::Error)]
#[error("interrupted")]
pub(crate) struct Interrupted;

/// Whether a signal to stop has arrived. Any error after one exits with status 130.
pub(crate) fn happened() -> bool {
    STOP.is_cancelled()
}

/// What a signal to stop cancels.
pub(super) fn token() -> CancellationToken {
    STOP.child_token()
}

/// Runs async work to its end. A signal to stop cancels the token instead of ending the process,
/// so the work must watch the token, and can switch the source off on its way out.
pub(crate) fn block_on<T, F>(work: impl FnOnce(CancellationToken) -> F) -> anyhow::Result<T>
where
    F: Future<Output = anyhow::Result<T>>,
{
    if LISTENER.get().is_none() {
        let listener = runtime(1)?;
        listener.block_on(async { watch_signals() })?;
        LISTENER.get_or_init(|| listener);
    }
    stderr::detach();
    let runtime = runtime(2)?;
    let outcome = runtime.block_on(async { Box::pin(work(token())).await });
    // A thread may still be blocked on standard input, or in a VISA call.
    runtime.shutdown_background();
    outcome
}

fn runtime(threads: usize) -> io::Result<Runtime> {
    tokio::runtime::Builder::new_multi_thread()
        .worker_threads(threads)
        .enable_all()
        .build()
}

/// Cancels [`STOP`] when `$listener` hears its signal.
macro_rules! stop_on {
    ($listener:expr) => {{
        let mut listener = $listener?;
        tokio::spawn(async move {
            if listener.recv().await.is_some() {
                STOP.cancel();
            }
        });
    }};
}

/// Takes over the signals that would end the process with the source still on.
#[cfg(unix)]
fn watch_signals() -> io::Result<()> {
    use libc::{SIGALRM, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ};
    use tokio::signal::unix::{SignalKind, signal};
    let hangup = Some(SIGHUP).filter(|&number| !is_ignored(number));
    let others = [SIGINT, SIGTERM, SIGQUIT, SIGXCPU, SIGALRM, SIGUSR1, SIGUSR2];
    for number in others.into_iter().chain(hangup).chain([SIGXFSZ]) {
        let listener = signal(SignalKind::from_raw(number));
        match number {
            // Once this is caught, the write that is too large fails, and its error says why.
            SIGXFSZ => drop(listener?),
            _ => stop_on!(listener),
        }
    }
    Ok(())
}

/// Whether whoever started the program, such as `nohup`, wants it to outlive this signal.
#[cfg(unix)]
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: all zeros are a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut present: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut present) == 0
            && present.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(windows)]
fn watch_signals() -> io::Result<()> {
    use tokio::signal::windows::{ctrl_break, ctrl_c, ctrl_close, ctrl_shutdown};
    stop_on!(ctrl_c());
    stop_on!(ctrl_break());
    stop_on!(ctrl_close());
    stop_on!(ctrl_shutdown());
    Ok(())
}
