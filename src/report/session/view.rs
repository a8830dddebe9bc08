//! The choices in showing a session.

use crate::analysis::Modem;
use crate::rf::Provenance;
use crate::session::record::Wiring;

/// Which of a session's results to show, and what to predict with it.
#[derive(Debug, Clone, Default)]
pub(crate) struct View {
    /// The state that comes first, and so is the one in a CSV or Touchstone file.
    pub state: Option<String>,
    /// The sweep of a monitor, from 0; by default the last.
    pub sweep: Option<usize>,
    /// In place of the session's own network.
    pub wiring: Option<Wiring>,
    pub modem: Modem,
    /// Adds Z_R as a part of its own.
    pub with_reference: bool,
    /// What was used in place of the session's own data, such as another Z_R.
    pub borrowed: Option<Provenance>,
}
