//! Taking over the terminal, and giving it back on every way out.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, bail};
use ratatui::crossterm::event::{
    DisableBracketedPaste, DisableMouseCapture, EnableBracketedPaste, EnableMouseCapture,
};
use ratatui::crossterm::terminal::{
    EnterAlternateScreen, LeaveAlternateScreen, disable_raw_mode, enable_raw_mode, size,
};
use ratatui::crossterm::{cursor, execute};

use super::display::Display;

static TAKEN: AtomicBool = AtomicBool::new(false);

/// Fails unless keys can be read and a screen drawn.
pub(crate) fn require() -> anyhow::Result<()> {
    let remedy = "to record sweeps from a script, use `mainsbench measure monitor`";
    if !(io::stdin().is_terminal() && io::stdout().is_terminal()) {
        bail!("the live view needs a terminal, and its input or output is not one; {remedy}");
    }
    if std::env::var_os("TERM").is_some_and(|term| term == "dumb") {
        bail!(
            "the live view needs a terminal that can move its cursor, and TERM is dumb; {remedy}"
        );
    }
    Ok(())
}

/// The terminal in raw mode on its alternate screen, until this is dropped or a thread panics.
pub(super) struct Screen(Display);

impl Screen {
    /// Takes the terminal. After a panic on any thread it is given back, so that the message can
    /// be read, and then `on_panic` is called.
    pub fn take(on_panic: impl Fn() + Send + Sync + 'static) -> anyhow::Result<Self> {
        size().context("cannot learn the size of the terminal")?;
        let screen = Self(Display::default());
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            give_back();
            report(panic);
            on_panic();
        }));
        TAKEN.store(true, Ordering::SeqCst);
        enable_raw_mode()
            .and_then(|()| execute!(io::stdout(), EnterAlternateScreen, cursor::Hide))
            .context("cannot set up the terminal")?;
        // Keys do everything, so a terminal may lack either of these.
        let _ = execute!(io::stdout(), EnableMouseCapture);
        let _ = execute!(io::stdout(), EnableBracketedPaste);
        Ok(screen)
    }

    /// Shows what `paint` draws, unless the terminal has been given back.
    pub fn show(&mut self, paint: impl FnOnce(&mut ratatui::buffer::Buffer)) -> io::Result<()> {
        let bytes = self.0.render(size()?, paint);
        if TAKEN.load(Ordering::SeqCst) {
            // In one piece, so that the terminal never shows half of a frame.
            let mut output = io::stdout().lock();
            output.write_all(bytes)?;
            output.flush()?;
        }
        Ok(())
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        give_back();
    }
}

/// Gives back as much as needs no output, of a terminal that takes none.
pub(super) fn abandon() {
    let _ = disable_raw_mode();
}

/// Each step is tried whatever became of the others: the terminal may be gone.
fn give_back() {
    if TAKEN.swap(false, Ordering::SeqCst) {
        let _ = execute!(io::stdout(), DisableBracketedPaste);
        let _ = execute!(io::stdout(), DisableMouseCapture);
        let _ = execute!(io::stdout(), LeaveAlternateScreen, cursor::Show);
        let _ = disable_raw_mode();
    }
}

#[cfg(all(test, unix))]
#[path = "../../tests/it/live/terminal.rs"]
#[allow(dead_code, reason = "the tests of the program use the rest")]
mod pseudo;

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    /// The test runs itself again on a pseudo-terminal, and there it panics on another thread.
    #[test]
    fn a_panic_gives_the_terminal_back_before_its_message() {
        const INNER: &str = "MAINSBENCH_TEST_PANIC";
        if std::env::var_os(INNER).is_some() {
            let mut screen = Screen::take(|| std::process::exit(7)).unwrap();
            screen
                .show(|buffer| buffer.set_string(0, 0, "taken", crate::tui::theme::PLAIN))
                .unwrap();
            ratatui::crossterm::event::read().unwrap();
            std::thread::spawn(|| panic!("on purpose")).join().unwrap();
        }
        let args = [
            "--nocapture",
            "a_panic_gives_the_terminal_back_before_its_message",
        ];
        let (program, variables) = (
            std::env::current_exe().unwrap(),
            [(INNER, "1"), ("RUST_BACKTRACE", "0")],
        );
        let mut terminal = pseudo::Terminal::open(&program, &args, &variables, (80, 24));
        terminal.sees("taken");
        assert!(!terminal.is_restored());
        terminal.press("x");
        assert_eq!(terminal.status(), 7);
        terminal.sees("on purpose");
        assert!(terminal.is_restored());
    }
}
