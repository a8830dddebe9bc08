//! Steps and delay spreads of lines and networks, against sums that share no code with them.

use std::f64::consts::{PI, TAU};

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::*;
use crate::rf::{Complex, Span, Trace, Transfer};

const VELOCITY: f64 = 2e8;

#[derive(Debug)]
struct Line {
    role: Role,
    metres: f64,
    ohms: f64,
    /// Resistance per metre, at 0 Hz and per root hertz.
    loss: (f64, f64),
    /// A resistor, an inductor and the inverse of a capacitor, in series.
    end: (f64, f64, f64),
}

impl Line {
    fn random(random: &mut ChaCha8Rng, metres: f64, is_reactive: bool) -> Self {
        let mut decades = |low: f64, high: f64| 10f64.powf(random.random_range(low..high));
        let (ohms, henries, farads) =
            (decades(0.0, 3.3), decades(-7.0, -3.5), decades(-11.0, -6.0));
        let ends = [
            (1e9, 0.0, 0.0),
            (1e-6, 0.0, 0.0),
            (ohms, 0.0, 0.0),
            (ohms / 30.0, henries, 0.0),
            (ohms / 30.0, 0.0, 1.0 / farads),
        ];
        Self {
            role: if random.random_bool(0.75) {
                Role::Reflection
            } else {
                Role::Transmission
            },
            metres,
            ohms: if random.random_bool(0.3) {
                50.0
            } else {
                random.random_range(40.0..130.0)
            },
            loss: (
                random.random_range(0.0..0.1),
                random.random_range(-2e-4..2e-4f64).max(0.0),
            ),
            end: ends[random.random_range(0..if is_reactive { 5 } else { 3 })],
        }
    }

    fn at(&self, hz: f64) -> Complex {
        let s = Complex::new(0.0, TAU * hz);
        let series = self.loss.0 + self.loss.1 * (s / PI).sqrt() + s * self.ohms / VELOCITY;
        let shunt = s / self.ohms / VELOCITY;
        let (zc, decay) = (
            series.sqrt() / shunt.sqrt(),
            (-series.sqrt() * shunt.sqrt() * self.metres).exp(),
        );
        let end = match (self.role, self.end.0 + s * self.end.1 + self.end.2 / s) {
            (Role::Reflection, end) => end,
            (Role::Transmission, end) => (1.0 / (end + 10.0) + 1.0 / 50.0).inv(),
        };
        let back = (end - zc) / (end + zc);
        let seen = zc * (1.0 + back * decay * decay) / (1.0 - back * decay * decay);
        match self.role {
            Role::Reflection => (seen - 50.0) / (seen + 50.0),
            Role::Transmission => {
                seen / (seen + 50.0) * (1.0 + back) * decay / (1.0 + back * decay * decay)
            }
        }
    }

    /// The largest error of the step against its full scale, and how many of the times up to
    /// `until_s` have none.
    fn check(&self, span: Span, until_s: f64, random: &mut ChaCha8Rng) -> (f64, usize) {
        let noise = [0.0, 1e-4, 3e-4][random.random_range(0..3)];
        let grid = span.grid().unwrap();
        let mut draw = || noise * random.sample::<f64, _>(StandardNormal);
        let values = grid
            .hz()
            .iter()
            .map(|&hz| self.at(hz) + Complex::new(draw(), draw()));
        let h = Trace::<Transfer>::new(grid.clone(), values.collect()).unwrap();
        let scale = match self.role {
            Role::Reflection => 1.0,
            Role::Transmission => h.values().iter().map(|h| h.norm()).fold(0.0, f64::max),
        };
        let Some(shapes) = Response::new(&h, self.role, Window::Hann, None)
            .unwrap()
            .shapes
        else {
            return (0.0, TIMES);
        };
        // The Fourier integral by the midpoint rule, on a grid eight times as fine.
        let count = 8 * span.points;
        let terms: Vec<(f64, Complex)> = (0..count)
            .map(|k| (k as f64 + 0.5) / count as f64)
            .map(|x| {
                (
                    x * span.stop,
                    self.at(x * span.stop) * (0.5 + 0.5 * (PI * x).cos()) / (PI * x * count as f64),
                )
            })
            .collect();
        let rise = |t: f64| {
            terms
                .iter()
                .map(|&(hz, term)| (term * Complex::cis(TAU * hz * t)).im)
                .sum::<f64>()
        };
        let origin = rise(-5.0 / span.stop);
        let errors = (0..TIMES)
            .map(|i| until_s * i as f64 / (TIMES - 1) as f64)
            .map(|t| shapes.step_at(t) - rise(t) + origin);
        errors.fold((0.0, 0), |(worst, withheld), error| {
            (
                worst.max(error.abs() / scale),
                withheld + usize::from(error.is_nan()),
            )
        })
    }
}

const TIMES: usize = 25;

#[test]
fn a_step_is_right_or_withheld() {
    let lines = 1500;
    let (mut random, mut given, mut worst) = (ChaCha8Rng::seed_from_u64(4), 0, 0f64);
    let mut wrong = Vec::new();
    for _ in 0..lines {
        let (width, points) = (
            10f64.powf(random.random_range(7.3..8.7)),
            [101, 201, 401][random.random_range(0..3)],
        );
        let share = [
            random.random_range(0.0..0.05),
            10f64.powf(random.random_range(-4.0..-1.3)),
        ];
        let start = width * share[random.random_range(0..2)];
        let (span, period) = (
            Span::linear(start, start + width, points),
            (points - 1) as f64 / width,
        );
        let metres = (random.random_range(0.02..0.9) * period * VELOCITY / 2.0)
            .min(random.random_range(1.0..100.0));
        let line = Line::random(&mut random, metres, true);
        let until = (0.8 * period).min(10.0 * metres / VELOCITY);
        let (error, withheld) = line.check(span, until, &mut random);
        wrong.extend((error >= 0.05).then(|| format!("{error} for {line:?} on {span}")));
        (given, worst) = (given + TIMES - withheld, worst.max(error));
    }
    println!(
        "{} % given, off by {worst} at most",
        100 * given / (lines * TIMES)
    );
    assert!(wrong.is_empty(), "{wrong:#?}");
    // Withholding everything would pass too. Most of these sweeps determine only their start.
    assert!(10 * given > 3 * lines * TIMES, "{given}");
}

#[test]
fn the_default_sweep_determines_four_round_trips_on_30_m() {
    let mut random = ChaCha8Rng::seed_from_u64(5);
    for _ in 0..30 {
        let line = Line::random(&mut random, 30.0, false);
        let (error, withheld) = line.check(Span::default(), 8.0 * 30.0 / VELOCITY, &mut random);
        assert!(
            error < 0.02 && withheld == 0,
            "{error}, {withheld} for {line:?}"
        );
    }
}

/// Two sweeps that lie half a step off the harmonics, and slow tails that pass for a slope.
#[test]
fn a_poor_interpolation_or_a_hidden_tail_ends_the_step() {
    for ((metres, ohms), loss, end, (start, stop, points)) in [
        (
            (14.53, 59.5),
            (0.088, 1.73e-4),
            (62.0, 1.55e-6, 0.0),
            (1.084e6, 226.4e6, 101),
        ),
        (
            (21.96, 44.9),
            (0.063, 0.0),
            (239.0, 0.0, 0.0),
            (1.196e6, 274.7e6, 101),
        ),
        (
            (51.08, 50.0),
            (0.088, 0.0),
            (1e-6, 0.0, 0.0),
            (16e3, 96.54e6, 101),
        ),
        (
            (42.66, 50.19),
            (0.085, 1.83e-4),
            (186.4, 0.0, 0.0),
            (56.74e3, 458.7e6, 401),
        ),
        (
            (77.2, 50.0),
            (0.0591, 0.0),
            (1e-6, 0.0, 0.0),
            (488.9e3, 357.2e6, 401),
        ),
        (
            (73.76, 50.0),
            (0.0732, 0.0),
            (1e-6, 0.0, 0.0),
            (735.7e3, 75.57e6, 101),
        ),
    ] {
        let line = Line {
            role: Role::Reflection,
            metres,
            ohms,
            loss,
            end,
        };
        let period = (points - 1) as f64 / (stop - start);
        let span = Span::linear(start, stop, points);
        let (error, _) = line.check(span, 0.8 * period, &mut ChaCha8Rng::seed_from_u64(1));
        assert!(error < 0.05, "{error} for {line:?}");
    }
}
