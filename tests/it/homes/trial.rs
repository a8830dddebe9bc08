//! Seeded homes, what an owner would guess of them, and what an analyzer would measure.

use mainsbench::analysis::fit::{Fit, Observation};
use mainsbench::cable::{Cable, Rlgc};
use mainsbench::network::{Ends, Load, LoadModel, Network, Tolerances};
use mainsbench::rf::{Complex, Grid, Matrix2, Provenance, Span, TwoPort};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

/// What is measured, and what the description leaves out.
#[derive(Debug, Clone, Copy)]
pub struct Setup {
    pub lines: usize,
    pub measurements: usize,
    /// If not, only |S21| is known.
    pub has_phase: bool,
    pub lacks_a_branch: bool,
}

impl Setup {
    pub const TWELVE_LINES: Self = Self {
        lines: 12,
        measurements: 1,
        has_phase: true,
        lacks_a_branch: false,
    };
    pub const FIFTY_LINES: Self = Self {
        lines: 50,
        measurements: 4,
        ..Self::TWELVE_LINES
    };
    pub const MAGNITUDE: Self = Self {
        has_phase: false,
        ..Self::TWELVE_LINES
    };
    pub const LACKING: Self = Self {
        lacks_a_branch: true,
        ..Self::TWELVE_LINES
    };
}

pub struct Trial {
    truth: Network,
    pub guess: Network,
    observations: Vec<Observation>,
    /// The node and the length of the branch that the guess lacks.
    left_out: Option<(String, f64)>,
    grid: Grid,
    ends: Ends,
    /// An appliance that is in no measurement, and its node.
    unseen: (String, Load),
}

/// The velocity is changed through L and C, so that the truth is not one of the fit's own scales.
fn cable(index: usize, velocity: f64) -> Cable {
    let (r, r_sqrt_f, l, c) = [
        (0.015, 9.4e-5, 580e-9, 48e-12),
        (0.024, 1.2e-4, 640e-9, 44e-12),
    ][index];
    let mut cable = Rlgc::new(r, l / velocity, 0.0, c / velocity);
    (cable.r_sqrt_f, cable.loss_tangent) = (r_sqrt_f, 0.02);
    Cable::Rlgc(cable)
}

fn any_load(random: &mut ChaCha8Rng) -> Load {
    let mut decades = |low: f64, high: f64| 10f64.powf(random.random_range(low..high));
    Load::new(match decades(0.0, 1.0) < 3.0 {
        true => LoadModel::Series {
            r: Some(decades(0.5, 2.5)),
            l: Some(decades(-7.0, -5.5)),
            c: Some(decades(-9.5, -7.0)),
        },
        false => LoadModel::Resonant {
            r: decades(2.3, 3.25),
            q: decades(0.7, 1.4),
            f0: decades(6.3, 7.45),
        },
    })
}

/// Each S-parameter with white noise 60 dB below its own RMS.
fn with_noise(clean: &TwoPort, random: &mut ChaCha8Rng) -> TwoPort {
    let all = clean.matrices();
    let power = |k: usize| all.iter().map(|s| s.entries()[k].norm_sqr()).sum::<f64>();
    let sizes = [0, 1, 2, 3].map(|k| 1e-3 * (power(k) / all.len() as f64 / 2.0).sqrt());
    let noisy = all.iter().map(|s| {
        let [a, b, c, d] = [0, 1, 2, 3].map(|k| {
            let noise = Complex::new(random.sample(StandardNormal), random.sample(StandardNormal));
            s.entries()[k] + sizes[k] * noise
        });
        Matrix2::new(a, b, c, d)
    });
    TwoPort::new(clean.grid().clone(), noisy.collect()).unwrap()
}

impl Trial {
    /// A random tree of lines of 2 to 15 m on two cables, with a load on four nodes in ten. The
    /// guess has each length within 15 % and each velocity within 5 %, evenly spread.
    pub fn new(seed: u64, setup: Setup) -> Self {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let name = |node: usize| format!("n{node}");
        let (mut truth, mut guess) = (Network::new(), Network::new());
        for (index, name) in ["heavy", "light"].into_iter().enumerate() {
            let velocity = random.random_range(0.95..1.05);
            truth.add_cable(name, cable(index, velocity)).unwrap();
            guess.add_cable(name, cable(index, 1.0)).unwrap();
        }
        let parents: Vec<usize> = (1..=setup.lines)
            .map(|n| random.random_range(0..n))
            .collect();
        let mut leaves: Vec<usize> = (1..=setup.lines).filter(|n| !parents.contains(n)).collect();
        let mut leaf = || leaves.swap_remove(random.random_range(0..leaves.len()));
        let ports: Vec<usize> = (0..2 * setup.measurements).map(|_| leaf()).collect();
        let missing = setup.lacks_a_branch.then(leaf);
        let mut left_out = None;
        for (node, &parent) in (1..).zip(&parents) {
            let (from, to) = (name(parent), name(node));
            let cable = ["heavy", "light"][random.random_range(0..2)];
            let metres = random.random_range(2.0..15.0);
            let guessed = metres * random.random_range(0.85..1.15);
            let load =
                (!ports.contains(&node) && random.random_bool(0.4)).then(|| any_load(random));
            let lay = |network: &mut Network, metres| {
                network.add_line(&from, &to, cable, metres).unwrap();
                load.iter()
                    .for_each(|it| network.add_load(&to, it.clone()).unwrap());
            };
            lay(&mut truth, metres);
            match missing == Some(node) {
                true => left_out = Some((from.clone(), metres)),
                false => lay(&mut guess, guessed),
            }
        }
        let mut tolerances = Tolerances::default();
        (tolerances.length, tolerances.cables.velocity) = (Some(0.15), Some(0.05));
        guess.set_tolerances(tolerances).unwrap();

        let grid = Span::linear(1e6, 30e6, 401).grid().unwrap();
        let observations = ports.chunks(2).map(|pair| {
            let (from, to) = (name(pair[0]), name(pair[1]));
            let s = with_noise(&truth.two_port(&from, &to, &grid).unwrap(), random);
            let provenance = Provenance::simulated("a random home");
            match setup.has_phase {
                true => Observation::two_port(&from, &to, &s, provenance),
                false => Observation::channel(&from, &to, &s.s21(), provenance).without_phase(),
            }
        });
        let observations = observations.collect();
        let free = |node: &usize| !ports[..2].contains(node) && missing != Some(*node);
        let outlets: Vec<usize> = (0..=setup.lines).filter(free).collect();
        let at = outlets[random.random_range(0..outlets.len())];
        Self {
            truth,
            guess,
            observations,
            left_out,
            grid,
            ends: Ends::new(name(ports[0]), name(ports[1])),
            unseen: (name(at), any_load(random)),
        }
    }

    pub fn fit(&self) -> Fit {
        Fit::new(&self.guess, &self.observations).unwrap()
    }

    /// Whether `fit` proposes the branch that is missing, at its node and within 20 %.
    pub fn is_missing_branch(&self, fit: &Fit) -> bool {
        let both = fit.branch.as_ref().zip(self.left_out.as_ref());
        both.is_some_and(|(it, (from, metres))| {
            it.from == *from && (it.length_m / metres - 1.0).abs() < 0.2
        })
    }

    /// How far `network` is from the truth on the first channel, in dB RMS, with the unseen
    /// appliance plugged into both.
    pub fn error_db(&self, network: &Network) -> f64 {
        let [found, expected] = [network, &self.truth].map(|network| {
            let (mut network, (at, load)) = (network.clone(), self.unseen.clone());
            network.add_load(&at, load).unwrap();
            network.transfer(&self.ends, &self.grid).unwrap().decibels()
        });
        let squares = found.iter().zip(&expected).map(|(a, b)| (a - b).powi(2));
        (squares.sum::<f64>() / found.len() as f64).sqrt()
    }
}
