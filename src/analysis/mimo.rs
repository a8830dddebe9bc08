//! What the four-port of three conductors means to a modem that uses two pairs.

use serde::Serialize;

use super::{Modem, RateError};
use crate::network::Between;
use crate::rf::{Complex, FourPort, Matrix2, Trace, Transmission};

/// The condition number of a channel that carries one stream only, to within rounding.
const SINGULAR: f64 = 1e16;

/// The MIMO channel of a four-port: its ports 1 and 2 send, and 3 and 4 receive, all in 50 ohm.
#[derive(Debug, Clone, PartialEq)]
pub struct Mimo {
    four_port: FourPort,
    singular_values: Vec<[f64; 2]>,
}

/// Estimated data rates in bit/s, all at the same total transmit power. The background noise is taken
/// as equal and independent on the two receiving ports.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StreamRates {
    /// One stream from live and neutral to live and neutral.
    pub live_neutral_bps: f64,
    /// One stream, sent and received on the best mixture of the pairs at each carrier.
    pub one_stream_bps: f64,
    /// Two streams with half of the power each, on the carriers where that beats one.
    pub two_streams_bps: f64,
}

impl Mimo {
    /// Finds the singular values of the channel.
    pub fn new(four_port: FourPort) -> Self {
        Self {
            singular_values: four_port.forward().map(singular_values).collect(),
            four_port,
        }
    }

    /// The S-parameters.
    pub fn four_port(&self) -> &FourPort {
        &self.four_port
    }

    /// The singular values of [S31 S32; S41 S42] at each frequency, the larger first. They are the
    /// wave gains of the two streams.
    pub fn singular_values(&self) -> &[[f64; 2]] {
        &self.singular_values
    }

    /// The larger singular value over the smaller at each frequency, up to 1e16. Near 1, the second
    /// stream is as good as the first.
    pub fn condition_numbers(&self) -> Vec<f64> {
        let ratio = |[larger, smaller]: &[f64; 2]| (larger / smaller).min(SINGULAR);
        self.singular_values.iter().map(ratio).collect()
    }

    /// The wave that arrives on one pair for a wave sent on another, with all four ports
    /// terminated. L-N is the differential wave of two ports, so it is referred to 100 ohm.
    pub fn channel(&self, sent: Between, received: Between) -> Trace<Transmission> {
        let unit = |pair: Between| {
            let [live, neutral] = pair.weights();
            [live, neutral].map(|weight| weight / live.hypot(neutral))
        };
        let (a, b) = (unit(sent), unit(received));
        let project = |s: Matrix2| {
            b[0] * (s.m11 * a[0] + s.m12 * a[1]) + b[1] * (s.m21 * a[0] + s.m22 * a[1])
        };
        let values = self.four_port.forward().map(project).collect();
        Trace::new(self.four_port.grid().clone(), values).expect("a four-port is finite")
    }

    /// The rates of one stream and of two. The gains are interpolated to the carriers in power,
    /// and never extrapolated.
    pub fn rates(&self, modem: &Modem) -> Result<StreamRates, RateError> {
        let across = self.channel(Between::LiveNeutral, Between::LiveNeutral);
        self.rates_of(&self.singular_values, across.values().to_vec(), modem)
    }

    /// The same with further `noise` on the two receiving ports, as its covariance in W/Hz. The
    /// four-port and the noise must both be on the modem's carriers.
    ///
    /// The receiver whitens the noise, so it can shun a source that reaches both ports alike.
    pub(crate) fn rates_hearing(
        &self,
        modem: &Modem,
        noise: &[Matrix2],
    ) -> Result<StreamRates, RateError> {
        let across = self.channel(Between::LiveNeutral, Between::LiveNeutral);
        let (mut whitened, mut across) = (Vec::new(), across.values().to_vec());
        let background = modem.load(&vec![0.0; noise.len()]).noise_dbm_per_hz;
        for (carrier, (s, emitted)) in self.four_port.forward().zip(noise).enumerate() {
            let added = emitted.scaled(1e3 / 10f64.powf(background[carrier] / 10.0));
            let (live, neutral, shared) = (1.0 + added.m11.re, 1.0 + added.m22.re, added.m21);
            across[carrier] /= ((live + neutral) / 2.0 - shared.re).max(1.0).sqrt();
            // The rows of L⁻¹·S, where L·Lᴴ is the covariance over the background.
            let rest = (neutral - shared.norm_sqr() / live).max(1.0).sqrt();
            let [first, second] = [(s.m11, s.m21), (s.m12, s.m22)].map(|(upper, lower)| {
                (upper / live.sqrt(), (lower - shared / live * upper) / rest)
            });
            whitened.push(singular_values(Matrix2::new(
                first.0, second.0, first.1, second.1,
            )));
        }
        self.rates_of(&whitened, across, modem)
    }

    fn rates_of(
        &self,
        streams: &[[f64; 2]],
        across: Vec<Complex>,
        modem: &Modem,
    ) -> Result<StreamRates, RateError> {
        let gains = |values: Vec<Complex>| {
            modem.gains(&Trace::new(self.four_port.grid().clone(), values)?, 1.0)
        };
        let stream = |k: usize| gains(streams.iter().map(|both| both[k].into()).collect());
        let (across, first, second) = (gains(across)?, stream(0)?, stream(1)?);
        let one_stream_bps = modem.total(first.iter().copied()).rate_bps;
        let one = |i: usize| modem.carrier_rate(i, first[i]);
        let two = |i: usize| {
            modem.carrier_rate(i, first[i] / 2.0) + modem.carrier_rate(i, second[i] / 2.0)
        };
        // Carriers that share a modulation cannot choose their streams one by one.
        let halved = |gains: &[f64]| modem.total(gains.iter().map(|gain| gain / 2.0)).rate_bps;
        let two_streams_bps = match modem.plan().is_some_and(|plan| plan.group.is_some()) {
            true => one_stream_bps.max(halved(&first) + halved(&second)),
            false => (0..first.len()).map(|i| one(i).max(two(i))).sum(),
        };
        Ok(StreamRates {
            live_neutral_bps: modem.total(across).rate_bps,
            one_stream_bps,
            two_streams_bps,
        })
    }
}

/// The smaller comes from the determinant, so that it stays accurate beside a much larger one.
fn singular_values(matrix: Matrix2) -> [f64; 2] {
    let size = matrix
        .entries()
        .iter()
        .map(Complex::l1_norm)
        .fold(0.0, f64::max);
    if !size.is_normal() {
        return [0.0; 2];
    }
    let m = matrix.scaled(1.0 / size);
    let rows = [
        m.m11.norm_sqr() + m.m12.norm_sqr(),
        m.m21.norm_sqr() + m.m22.norm_sqr(),
    ];
    let overlap = (m.m11 * m.m21.conj() + m.m12 * m.m22.conj()).norm();
    let larger = (0.5 * (rows[0] + rows[1]) + (0.5 * (rows[0] - rows[1])).hypot(overlap)).sqrt();
    [
        larger * size,
        (m.determinant().norm() / larger).min(larger) * size,
    ]
}
