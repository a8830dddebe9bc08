//! Why a name or a scenario cannot be used.

use crate::{analysis, cable, calibration, formats, network, protocol, rf, session};

/// Why a name or a scenario cannot be used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file cannot be read, or does not hold what is needed.
    #[error(transparent)]
    File(#[from] formats::Error),
    /// A session cannot be found or read.
    #[error(transparent)]
    Store(#[from] session::Error),
    /// A session does not hold what is needed.
    #[error(transparent)]
    Session(#[from] protocol::Error),
    /// A load or a network is not sound, or cannot be solved.
    #[error(transparent)]
    Network(#[from] network::Error),
    /// A cable is not sound.
    #[error(transparent)]
    Cable(#[from] cable::Error),
    /// There is no data rate.
    #[error(transparent)]
    Rate(#[from] analysis::LinkError),
    /// The frequencies do not fit.
    #[error(transparent)]
    Frequencies(#[from] rf::Error),
    /// The name stands for nothing, or for something of another kind.
    #[error("{0}")]
    Name(String),
    /// A method cannot be applied to this data, or with these options.
    #[error("{0}")]
    Method(String),
    /// Readings cannot be corrected.
    #[error(transparent)]
    Calibration(#[from] calibration::Error),
}

/// The errors of methods whose workings are not public.
macro_rules! of_method {
    ($($error:ty),*) => {$(
        impl From<$error> for Error {
            fn from(error: $error) -> Self {
                Self::Method(error.to_string())
            }
        }
    )*};
}

of_method!(
    analysis::time::Error,
    analysis::ensemble::Error,
    formats::spice::Error
);
