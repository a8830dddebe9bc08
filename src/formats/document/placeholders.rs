//! S-parameters that were not measured. An analyzer that measures one or two of them fills the
//! other columns of a two-port file with zeros.

use super::{Data, invalid};
use crate::formats::Error;
use crate::rf::{Complex, Matrix2, TwoPort};

const NAMES: [&str; 4] = ["S11", "S12", "S21", "S22"];

/// Some programs write a tiny level in dB in place of a zero.
const NOTHING: f64 = 1e-9;

pub(in crate::formats) fn not_measured(name: &str) -> Error {
    Error::unsuitable(format!(
        "{name} is zero at every frequency, so it was not measured; measure it, or take a parameter that was"
    ))
}

pub(in crate::formats) fn is_blank(mut values: impl Iterator<Item = Complex>) -> bool {
    values.all(|value| value.norm() < NOTHING)
}

/// Which of S11, S12, S21 and S22 are zero throughout.
pub(super) fn zeros(two_port: &TwoPort) -> [bool; 4] {
    std::array::from_fn(|at| is_blank(two_port.matrices().iter().map(|s| s.entries()[at])))
}

/// The names of those.
pub(in crate::formats) fn blanks(two_port: &TwoPort) -> Vec<&'static str> {
    let named = NAMES.into_iter().zip(zeros(two_port));
    named
        .filter_map(|(name, is_zero)| is_zero.then_some(name))
        .collect()
}

/// Puts back the zeros that the file had, which a change of reference or a reading in dB turns
/// into values. `had_zeros` is of S11, S12, S21 and S22.
pub(in crate::formats) fn cleared(
    data: Data,
    had_zeros: [bool; 4],
    in_db: bool,
) -> Result<Data, Error> {
    let [s11, s12, s21, s22] = had_zeros;
    let clear = |s: &Matrix2| {
        let [a, b, c, d] = std::array::from_fn(|at| {
            if had_zeros[at] && s.entries()[at].norm() >= NOTHING {
                Complex::ZERO
            } else {
                s.entries()[at]
            }
        });
        Matrix2::new(a, b, c, d)
    };
    match data {
        // An ideal matched line has no reflection, and an ideal thru no loss.
        Data::TwoPort(own) if (s12 || s21) && (s11 || s22 || !in_db) => {
            let matrices = own.matrices().iter().map(clear).collect();
            TwoPort::new(own.grid().clone(), matrices)
                .map(Data::TwoPort)
                .map_err(invalid)
        }
        _ => Ok(data),
    }
}
