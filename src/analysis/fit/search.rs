//! Finding the best fit among many local ones.
//!
//! At low frequencies the wiring is short against a wave, and there is one minimum. So the band is
//! widened step by step, each fit starting from the one before. If that does not end in the noise,
//! it is done again from other guesses within the tolerances.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::LEAST_POINTS;
use super::stage::{Adjustable, Effort, Position, Residual, Stage, Trial, Usable};
use crate::network::Error;

/// Where the first band ends, if the measurements start well below.
const FIRST_STOP_HZ: f64 = 1e6;
const WIDENING: f64 = 1.5;

/// The most points of each observation in a rough fit, and in the final one.
pub(super) const ROUGH_POINTS: usize = 128;
pub(super) const FINAL_POINTS: usize = 2048;

/// The most times that the band is widened from the start.
const ATTEMPTS: usize = 24;

/// The upper ends of the bands, the last being that of the measurements.
pub(super) fn stops(data: &[Usable]) -> Vec<f64> {
    let hz = |it: &Usable, position: usize| it.observation.grid.hz()[it.points[position]];
    let enough =
        |it: &Usable| hz(it, (2 * LEAST_POINTS).min(it.points.len()) - 1).max(1.25 * hz(it, 0));
    let first = data.iter().map(enough).fold(f64::INFINITY, f64::min);
    let last = (data.iter().map(|it| hz(it, it.points.len() - 1))).fold(0.0, f64::max);
    let rising = std::iter::successors(Some(first.max(FIRST_STOP_HZ)), |hz| Some(hz * WIDENING));
    rising
        .take_while(|hz| 1.1 * hz < last)
        .chain([last])
        .collect()
}

fn ends_in_noise(trial: &Trial) -> bool {
    trial.residuals.iter().flatten().all(Residual::is_noise)
}

/// The best position that was found.
pub(super) fn best_position(model: &Adjustable, data: &[Usable]) -> Result<Position, Error> {
    let stage = |&stop_hz: &f64| Stage::new(model, data, stop_hz, ROUGH_POINTS);
    let stages: Vec<Stage> = stops(data).iter().map(stage).collect::<Result<_, _>>()?;
    let whole = Stage::new(model, data, f64::INFINITY, FINAL_POINTS)?;
    let guess = Position::zeros(model.unknowns.len());
    let mut random = ChaCha8Rng::seed_from_u64(0);
    // The misfit of the best attempt so far at each stage, and where it ended.
    let (mut record, mut best) = (vec![f64::INFINITY; stages.len()], guess.clone());
    'attempts: for attempt in 0..ATTEMPTS {
        let centre = match attempt {
            0 => guess.clone(),
            _ => guess.map(|_| random.sample::<f64, _>(StandardNormal)),
        };
        let (mut position, mut misfits) = (centre.clone(), Vec::new());
        for (stage, record) in stages.iter().zip(&record) {
            let trial = stage.descend(position, &centre, Effort::Rough)?;
            if trial.misfit() > 2.0 * record {
                continue 'attempts;
            }
            misfits.push(trial.misfit());
            position = trial.position;
        }
        if misfits.last() < record.last() {
            (record, best) = (misfits, position);
            if ends_in_noise(&whole.descend(best.clone(), &guess, Effort::Rough)?) {
                break;
            }
        }
    }
    Ok(best)
}
