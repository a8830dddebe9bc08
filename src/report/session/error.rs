//! What can go wrong in showing a session.

use crate::{cable, calibration, network, protocol, rf, scenario, session};

/// Why a session cannot be shown.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error(transparent)]
    Protocol(#[from] protocol::Error),
    #[error(transparent)]
    Session(#[from] session::Error),
    #[error(transparent)]
    Calibration(#[from] calibration::Error),
    #[error(transparent)]
    Trace(#[from] rf::Error),
    #[error(transparent)]
    Network(#[from] network::Error),
    #[error(transparent)]
    Cable(#[from] cable::Error),
    #[error(transparent)]
    Scenario(#[from] scenario::Error),
    #[error("{0}")]
    Choice(String),
}
