//! What is known, apart from how it is drawn. Nothing here reads a clock, a file or a link.

mod bench;
mod browser;
mod channel;
mod checklist;
mod cursor;
mod form;
mod player;
mod signal;

pub(super) use bench::{Bench, Condition};
pub(super) use browser::Browser;
pub(super) use channel::LiveChannel;
pub(super) use checklist::{Checklist, Prompt, SAFETY_WORD};
pub(super) use cursor::Cursor;
pub(super) use form::{Form, whole};
pub(super) use player::Player;
pub(super) use signal::{Quantity, Reading, Signal};
