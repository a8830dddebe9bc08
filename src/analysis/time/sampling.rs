//! Solving a network at the frequencies that its time response needs.

use super::{Lowpass, Profile, Role, Window};
use crate::network::{Ends, Error, Load, LoadModel, Network};
use crate::rf::{Band, Grid, OPEN_CIRCUIT_OHMS, REFERENCE_OHMS, Span, Trace, Transfer};

const FIRST_STEPS: usize = 1024;
const MAX_STEPS: usize = 32 * 1024;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Sampling {
    pub band: Band,
    /// Go on down to 0 Hz, unless the network holds measurements that do not.
    pub from_dc: bool,
    /// None doubles the points until the response dies out within its period.
    pub points: Option<usize>,
    /// The period is to be at least this long, in seconds.
    pub least_period_s: f64,
}

impl Sampling {
    pub fn solve(&self, network: &Network, ends: &Ends) -> Result<Trace<Transfer>, Error> {
        let Band { start_hz, stop_hz } = self.band;
        let reaches_dc =
            || Grid::new(vec![0.0]).is_ok_and(|dc| network.transfer(ends, &dc).is_ok());
        let start_hz = if self.from_dc && reaches_dc() {
            0.0
        } else {
            start_hz
        };
        let solve =
            |points| network.transfer(ends, &Span::linear(start_hz, stop_hz, points).grid()?);
        if let Some(points) = self.points {
            return solve(points);
        }
        // A response that lies wholly beyond the period folds back and looks as if it had died
        // out. No first arrival is later than all the wire at a third of the speed of light.
        let wire_s = network.lines().iter().map(|line| line.length).sum::<f64>() / 1e8;
        let needed = (stop_hz - start_hz) * self.least_period_s.max(2.0 * wire_s);
        let mut steps = (needed.min(MAX_STEPS as f64) as usize)
            .next_power_of_two()
            .max(FIRST_STEPS);
        loop {
            let h = solve(steps + 1)?;
            let rings = Profile::new(&h, Window::Blackman, 2)
                .is_ok_and(|profile| profile.tail_db() > -60.0);
            let drifts = start_hz == 0.0
                && Lowpass::new(&h, Role::Transmission)
                    .is_ok_and(|spectrum| spectrum.drift() > 5e-4);
            if steps >= MAX_STEPS || !(rings || drifts) {
                return Ok(h);
            }
            steps *= 2;
        }
    }
}

/// A channel whose H is (1 + S11)/2, where S11 is what a 50 ohm reflectometer in place of the
/// source sees, with the receiver left where it is.
pub(crate) fn looking_in(network: &Network, ends: &Ends) -> Result<(Network, Ends), Error> {
    let mut loaded = network.clone();
    if ends.to != ends.from {
        let everywhere = Grid::new(vec![0.0, 1e15])?;
        let receiver = match ends.load {
            ohms if ohms.im == 0.0 => LoadModel::resistor(ohms.re),
            ohms => LoadModel::Measured(Trace::from_fn(&everywhere, |_| ohms)?),
        };
        loaded.add_load(&ends.to, Load::new(receiver))?;
    }
    let port = Ends::new(&ends.from, &ends.from)
        .terminated(REFERENCE_OHMS.into(), OPEN_CIRCUIT_OHMS.into());
    Ok((loaded, port))
}
