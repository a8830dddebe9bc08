//! Measurements as a fit takes them.

use super::{Error, Measurement};
use crate::analysis::fit::Observation;
use crate::formats::{Data, Quantity};
use crate::rf::{Complex, Trace};

/// Magnitudes as values of no phase, each times `factor`.
fn unphased<K>(measurement: &Measurement, values: &[f64], factor: f64) -> Result<Trace<K>, Error> {
    let values = values.iter().map(|value| Complex::from(factor * value));
    Ok(Trace::new(measurement.grid().clone(), values.collect())?)
}

impl Measurement {
    /// As the channel with its port 1 at `from` and its port 2 at `to`: a two-port, S21, H between
    /// 50 ohm ends, or the magnitude of either.
    pub fn between(&self, from: &str, to: &str) -> Result<Observation, Error> {
        let provenance = self.provenance.clone();
        let (values, factor) = match &self.document.data {
            Data::TwoPort(s) => return Ok(Observation::two_port(from, to, s, provenance)),
            Data::Magnitude {
                quantity: Quantity::Transmission,
                values,
                ..
            } => (values, 1.0),
            Data::Magnitude {
                quantity: Quantity::Transfer,
                values,
                ..
            } => (values, 2.0),
            _ => {
                let s21 = self.document.transmission()?;
                return Ok(Observation::channel(from, to, &s21, provenance));
            }
        };
        let s21 = unphased(self, values, factor)?;
        Ok(Observation::channel(from, to, &s21, provenance).without_phase())
    }

    /// As the impedance of the wiring at the node `at`, or its reflection, or the magnitude of
    /// either.
    pub fn at(&self, at: &str) -> Result<Observation, Error> {
        let provenance = self.provenance.clone();
        let ohms = match &self.document.data {
            Data::Magnitude {
                quantity, values, ..
            } => match quantity {
                Quantity::Impedance => unphased(self, values, 1.0)?,
                Quantity::Admittance => {
                    let ohms: Vec<f64> = values.iter().map(|y| 1.0 / y.max(1e-18)).collect();
                    unphased(self, &ohms, 1.0)?
                }
                Quantity::Reflection => {
                    let s11 = unphased(self, values, 1.0)?;
                    return Ok(Observation::return_loss(at, &s11, provenance));
                }
                _ => return Err(self.document.lacks("an impedance").into()),
            },
            _ => {
                let ohms = self.document.impedance()?;
                return Ok(Observation::impedance(at, &ohms, provenance));
            }
        };
        Ok(Observation::impedance(at, &ohms, provenance).without_phase())
    }
}
