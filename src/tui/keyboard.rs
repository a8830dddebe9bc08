//! Reading keys so that pasted text can be told from typing.
//!
//! Only a Unix terminal marks a paste, and not every one does. Elsewhere a paste arrives as keys,
//! and all that sets it apart is that they come together.

use std::io;
use std::time::Duration;

use ratatui::crossterm::event::{self, Event, KeyCode, KeyEventKind};

use super::keys;

/// Whether this system never marks a paste.
pub(crate) const PASTES_AS_KEYS: bool = cfg!(windows);
/// Keys that are closer than this came together. Unix hands a whole paste over at once.
const TOGETHER: Duration = Duration::from_millis(if PASTES_AS_KEYS { 10 } else { 0 });

/// Waits for an event. If it types something, those that came together with it follow.
pub(crate) fn read_together() -> io::Result<Vec<Event>> {
    let mut events = vec![event::read()?];
    while typed(&events[0]).is_some() && event::poll(TOGETHER)? {
        events.push(event::read()?);
    }
    Ok(events)
}

/// The character that `event` types; a line feed for Enter.
pub(crate) fn typed(event: &Event) -> Option<char> {
    let key = event.as_key_event()?;
    match keys::plain(key).filter(|_| key.kind != KeyEventKind::Release)? {
        KeyCode::Char(c) => Some(c),
        KeyCode::Enter => Some('\n'),
        _ => None,
    }
}
