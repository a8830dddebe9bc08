//! The stated uncertainty against the truth, on a flawed bench that these tests compute.

mod bench;
mod channel;
mod nanovna;
mod statistics;
mod whole_program;

use std::fmt;

use mainsbench::calibration::Covariance;
use mainsbench::rf::Complex;

/// What became of the points of many runs.
#[derive(Default)]
struct Tally {
    points: usize,
    reliable: usize,
    /// Of the reliable ones: inside their 95 % region, and off by more than 3 % and 10 %.
    covered: usize,
    off: [usize; 2],
}

impl Tally {
    fn add(&mut self, found: Complex, truth: Complex, covariance: Covariance, reliable: bool) {
        self.points += 1;
        if reliable {
            self.reliable += 1;
            self.covered += usize::from(covariance.covers(found - truth));
            for (count, limit) in self.off.iter_mut().zip([0.03, 0.1]) {
                *count += usize::from((found / truth - 1.0).norm() > limit);
            }
        }
    }

    fn reliable(&self) -> f64 {
        self.reliable as f64 / self.points as f64
    }

    fn coverage(&self) -> f64 {
        self.covered as f64 / self.reliable as f64
    }

    fn off_by_3_per_cent(&self) -> f64 {
        self.off[0] as f64 / self.reliable as f64
    }

    /// Whether the error bars hold. With no reliable point they do not.
    fn is_honest(&self) -> bool {
        self.coverage() >= 0.9 && self.off[1] * 100 < self.reliable
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [over_3, over_10] = self
            .off
            .map(|count| 100.0 * count as f64 / self.reliable as f64);
        write!(
            f,
            "{:.1} % reliable; of those {:.1} % covered, {over_3:.2} % off by over 3 %, {over_10:.2} % by over 10 %",
            100.0 * self.reliable(),
            100.0 * self.coverage(),
        )
    }
}
