//! The library's errors as Python's exceptions.

use mainsbench::{analysis, cable, formats, network, rf, scenario, session};
use pyo3::prelude::*;

/// An error on its way to `mainsbench._errors`, which words it for Python.
pub enum Failure {
    /// A value, a name or the contents of a file cannot be used.
    Input(String),
    /// A file or a folder cannot be read or written.
    File(String),
    /// The library panicked.
    Internal(String),
}

pub type Outcome<T> = Result<T, Failure>;

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        let (class, message) = match failure {
            Failure::Input(message) => ("InputError", message),
            Failure::File(message) => ("FileError", message),
            Failure::Internal(message) => ("InternalError", message),
        };
        Python::attach(|py| {
            let errors = py.import("mainsbench._errors");
            let raised = errors.and_then(|it| it.call_method1("of_library", (class, message)));
            raised.map_or_else(|error| error, Self::from_value)
        })
    }
}

impl From<scenario::Error> for Failure {
    fn from(error: scenario::Error) -> Self {
        match error {
            scenario::Error::File(error) => error.into(),
            error => Self::Input(error.to_string()),
        }
    }
}

impl From<formats::Error> for Failure {
    fn from(error: formats::Error) -> Self {
        match error.kind() {
            formats::ErrorKind::Unreadable => Self::File(error.to_string()),
            _ => Self::Input(error.to_string()),
        }
    }
}

macro_rules! of_input {
    ($($error:ty),*) => {$(
        impl From<$error> for Failure {
            fn from(error: $error) -> Self {
                Self::Input(error.to_string())
            }
        }
    )*};
}

of_input!(
    analysis::RateError,
    analysis::fit::FitError,
    cable::Error,
    network::Error,
    rf::Error,
    serde_json::Error,
    session::Error
);

/// The value that `word` names, as in a file.
pub fn named<T: serde::de::DeserializeOwned>(word: &str) -> Outcome<T> {
    Ok(serde_json::from_value(word.into())?)
}

/// The keywords in `json`. Going by way of a value keeps positions in that text out of the error.
pub fn keywords<T: serde::de::DeserializeOwned>(json: &str) -> Outcome<T> {
    Ok(serde_json::from_value(serde_json::from_str(json)?)?)
}
