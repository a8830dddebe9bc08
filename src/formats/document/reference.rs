//! S-parameters against another real reference impedance.

use super::{Data, invalid};
use crate::formats::Error;
use crate::rf::{Complex, Matrix2, Trace, TwoPort};

/// A reflection or a two-port against `to` ohms instead of `from`: (S - r·I)(I - r·S)⁻¹, where r is
/// the reflection of the new reference. Anything else is returned as it is.
pub(in crate::formats) fn moved(data: Data, from: f64, to: f64) -> Result<Data, Error> {
    let r = (to - from) / (to + from);
    let matrix = |s: &Matrix2| {
        let [a, b, c, d] = s.entries();
        let determinant = (1.0 - r * a) * (1.0 - r * d) - r * r * b * c;
        let reflection =
            |own: Complex, far: Complex| ((own - r) * (1.0 - r * far) + r * b * c) / determinant;
        let through = (1.0 - r * r) / determinant;
        Matrix2::new(reflection(a, d), b * through, c * through, reflection(d, a))
    };
    match data {
        _ if r == 0.0 => Ok(data),
        Data::Reflection(own) => {
            let values = own.values().iter().map(|s| (s - r) / (1.0 - r * s));
            Trace::new(own.grid().clone(), values.collect()).map(Data::Reflection)
        }
        Data::TwoPort(own) => TwoPort::new(
            own.grid().clone(),
            own.matrices().iter().map(matrix).collect(),
        )
        .map(Data::TwoPort),
        _ => Ok(data),
    }
    .map_err(invalid)
}
