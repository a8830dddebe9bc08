//! Two-port correction: twelve terms, one path, and thru normalisation.

use super::{Error, ErrorTerms, Kit};
use crate::rf::{Complex, Grid, Matrix2, Raw, Reflection, Trace, Transmission, TwoPort};

/// The six terms of one direction: the three of the driven port, then the load match e22, the
/// transmission tracking e10e32 and the leakage e30.
#[derive(Debug, Clone, PartialEq)]
pub struct OnePath {
    port: ErrorTerms,
    load_match: Trace<Raw>,
    tracking: Trace<Raw>,
    leakage: Trace<Raw>,
}

/// The readings of one direction at one frequency, scaled by its terms.
struct Scaled {
    reflected: Complex,
    transmitted: Complex,
    source_match: Complex,
    load_match: Complex,
}

impl OnePath {
    /// Finds the terms from the driven port's calibration, and the reflection and transmission
    /// read with the thru of `kit` in place.
    pub fn solve(
        kit: &Kit,
        port: &ErrorTerms,
        thru_s11: &Trace<Raw>,
        thru_s21: &Trace<Raw>,
    ) -> Result<Self, Error> {
        Self::with_leakage(
            kit,
            port,
            thru_s11,
            thru_s21,
            Trace::from_fn(port.grid(), |_| Complex::ZERO)?,
        )
    }

    fn with_leakage(
        kit: &Kit,
        port: &ErrorTerms,
        s11: &Trace<Raw>,
        s21: &Trace<Raw>,
        leakage: Trace<Raw>,
    ) -> Result<Self, Error> {
        let (grid, input) = (port.grid(), port.correct(s11)?);
        let passed: Trace<Raw> = s21.zip_with(&leakage, |m, leak| m - leak)?;
        grid.require(passed.grid())?;
        refuse_dead(&passed)?;
        let solve = |(i, &hz): (usize, &f64)| {
            let (thru, e11) = (kit.thru(hz), port.at(i).source_match);
            let behind = input.values()[i] - thru.m11;
            let e22 = behind / (thru.m12 * thru.m21 + thru.m22 * behind);
            let loops = 1.0 - e11 * thru.m11 - e22 * thru.m22 + e11 * e22 * thru.determinant();
            (e22, passed.values()[i] * loops / thru.m21)
        };
        let (load_match, tracking) = grid.hz().iter().enumerate().map(solve).unzip();
        Ok(Self {
            port: port.clone(),
            load_match: Trace::new(grid.clone(), load_match)?,
            tracking: Trace::new(grid.clone(), tracking)?,
            leakage,
        })
    }

    /// All four parameters, from S11 and S21 read with the device forward and then turned round.
    pub fn correct(
        &self,
        forward: [&Trace<Raw>; 2],
        turned: [&Trace<Raw>; 2],
    ) -> Result<TwoPort, Error> {
        join(self, forward, self, turned)
    }

    /// S11 and S21 from the forward readings alone (enhanced response). The mismatch of the
    /// receiving port stays in both.
    pub fn correct_forward(
        &self,
        s11: &Trace<Raw>,
        s21: &Trace<Raw>,
    ) -> Result<(Trace<Reflection>, Trace<Transmission>), Error> {
        let scaled = self.scale([s11, s21])?;
        let through = scaled
            .iter()
            .map(|p| p.transmitted / (1.0 + p.reflected * p.source_match));
        Ok((
            self.port.correct(s11)?,
            Trace::new(s21.grid().clone(), through.collect())?,
        ))
    }

    /// The calibration on other frequencies within its band.
    pub fn resample(&self, grid: &Grid) -> Result<Self, Error> {
        Ok(Self {
            port: self.port.resample(grid)?,
            load_match: self.load_match.resample(grid)?,
            tracking: self.tracking.resample(grid)?,
            leakage: self.leakage.resample(grid)?,
        })
    }

    fn scale(&self, [reflected, transmitted]: [&Trace<Raw>; 2]) -> Result<Vec<Scaled>, Error> {
        self.port.grid().require(reflected.grid())?;
        self.port.grid().require(transmitted.grid())?;
        let at = |i: usize| {
            let port = self.port.at(i);
            Scaled {
                reflected: (reflected.values()[i] - port.directivity) / port.tracking,
                transmitted: (transmitted.values()[i] - self.leakage.values()[i])
                    / self.tracking.values()[i],
                source_match: port.source_match,
                load_match: self.load_match.values()[i],
            }
        };
        Ok((0..reflected.grid().points()).map(at).collect())
    }
}

/// S = B·A⁻¹, where the columns of A and B are the waves into and out of the device in each
/// direction.
fn join(
    one: &OnePath,
    forward: [&Trace<Raw>; 2],
    two: &OnePath,
    reverse: [&Trace<Raw>; 2],
) -> Result<TwoPort, Error> {
    let solve = |(f, r): (Scaled, Scaled)| {
        let leaving = Matrix2::new(f.reflected, r.transmitted, f.transmitted, r.reflected);
        let entering = Matrix2::new(
            1.0 + f.source_match * f.reflected,
            r.load_match * r.transmitted,
            f.load_match * f.transmitted,
            1.0 + r.source_match * r.reflected,
        );
        leaving * entering.inverse()
    };
    let s = one
        .scale(forward)?
        .into_iter()
        .zip(two.scale(reverse)?)
        .map(solve);
    Ok(TwoPort::new(forward[0].grid().clone(), s.collect())?)
}

/// The 12-term error model of a two-port analyzer, solved from a short, an open, a load and a thru
/// (SOLT). Each direction has the six terms of a [`OnePath`].
///
/// With port 1 driven, Δ = S11·S22 - S12·S21 and D = 1 - e11·S11 - e22·S22 + e11·e22·Δ, a device
/// reads as m11 = e00 + e10e01·(S11 - e22·Δ)/D and m21 = e30 + e10e32·S21/D. It holds while the
/// analyzer is linear, and its leakage does not depend on the device.
#[doc(alias = "SOLT", alias = "TOSM")]
#[derive(Debug, Clone, PartialEq)]
pub struct TwelveTerm {
    forward: OnePath,
    reverse: OnePath,
}

impl TwelveTerm {
    /// Finds the terms from each port's calibration and the readings of the thru of `kit`.
    /// `isolation` is read with loads on both ports; without it the leakage is taken as zero.
    pub fn solve(
        kit: &Kit,
        ports: [&ErrorTerms; 2],
        thru: &TwoPort<Raw>,
        isolation: Option<&TwoPort<Raw>>,
    ) -> Result<Self, Error> {
        let [s11, s12, s21, s22] = thru.readings();
        let none = Trace::from_fn(thru.grid(), |_| Complex::ZERO)?;
        let (leak21, leak12) = match isolation.map(TwoPort::readings) {
            Some([_, leak12, leak21, _]) => (leak21, leak12),
            None => (none.clone(), none),
        };
        Ok(Self {
            forward: OnePath::with_leakage(kit, ports[0], &s11, &s21, leak21)?,
            reverse: OnePath::with_leakage(kit, ports[1], &s22, &s12, leak12)?,
        })
    }

    /// The true S-parameters behind readings on the same grid.
    pub fn correct(&self, readings: &TwoPort<Raw>) -> Result<TwoPort, Error> {
        let [s11, s12, s21, s22] = readings.readings();
        join(&self.forward, [&s11, &s21], &self.reverse, [&s22, &s12])
    }

    /// The calibration on other frequencies within its band.
    pub fn resample(&self, grid: &Grid) -> Result<Self, Error> {
        Ok(Self {
            forward: self.forward.resample(grid)?,
            reverse: self.reverse.resample(grid)?,
        })
    }
}

/// Thru normalisation: the reading over that of the thru of `kit`, times the thru's true S21.
/// The mismatch of both ports stays in the result.
pub fn normalise(
    kit: &Kit,
    thru: &Trace<Raw>,
    reading: &Trace<Raw>,
) -> Result<Trace<Transmission>, Error> {
    kit.validate()?;
    thru.grid().require(reading.grid())?;
    refuse_dead(thru)?;
    let s21 = reading
        .iter()
        .zip(thru.values())
        .map(|((hz, m), m_thru)| m / m_thru * kit.thru(hz).m21);
    Ok(Trace::new(reading.grid().clone(), s21.collect())?)
}

fn refuse_dead(thru: &Trace<Raw>) -> Result<(), Error> {
    let silent = thru.iter().find(|(_, passed)| passed.norm() < 1e-15);
    silent.map_or(Ok(()), |(hz, _)| Err(Error::DeadThru { hz }))
}
