//! The physics: what the receivers read for each hook-up, with noise, drift and the mains cycle.

mod spectrum;

use std::f64::consts::TAU;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

pub(super) use spectrum::{Detector, Heard, Listening};

use super::circuit::{self, Direction, THROUGH, apart, cascade, flipped, parallel};
use super::flaws::Chance;
use super::{Dut, Options};
use crate::cable::{Cable, Symmetric};
use crate::calibration::{Kit, Plane, Standard};
use crate::instrument::{Flaws, Hookup, Port};
use crate::network::Network;
use crate::network::appliance::{State, UnknownModel};
use crate::rf::{Complex, Grid, Matrix2, impedance_of, reflection_of};

/// The standard deviation of each part of a reading, at 1 kHz bandwidth and -10 dBm.
const RECEIVER_NOISE: f64 = 4e-5;

/// The same for the noise that comes in from the mains, when the coupler is on the LISN.
const LINE_NOISE: f64 = 2e-4;

/// The LISN's resistors wander by this fraction, over this many seconds.
const DRIFT: (f64, f64) = (3e-4, 1800.0);

/// The range of the time that passes between two sweeps, in seconds.
const GAP: std::ops::Range<f64> = 0.05..0.25;

/// Any failure, in words for the instrument's error queue.
type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

/// One triggered sweep or group of sweeps.
pub(super) struct Stimulus {
    /// Rising, or all the same.
    pub hz: Vec<f64>,
    pub bandwidth_hz: f64,
    /// None while the source is off.
    pub power_dbm: Option<f64>,
    /// The length of one sweep.
    pub seconds: f64,
    /// How many sweeps are averaged.
    pub averages: u32,
    /// Whether it starts at a rising zero crossing of the mains.
    pub synchronous: bool,
}

pub(super) struct Readings {
    pub s: Vec<Matrix2>,
    pub overloaded: bool,
}

/// What lies between a receiver and the device, at one frequency.
#[derive(Clone, Copy)]
struct Path {
    errors: [Direction; 2],
    coax: Matrix2,
    /// With the coupler off the mains, and on it.
    coupled: [Matrix2; 2],
}

pub(super) struct Rig {
    pub options: Options,
    pub mains: bool,
    pub standard_met_mains: bool,
    pub overload_next: bool,
    /// The cable sample and its length in metres.
    pub cable: (Cable, f64),
    /// The wiring, and the nodes that the couplers are on.
    pub wiring: (Network, String, String),
    hookup: Hookup,
    true_kit: Kit,
    chance: Chance,
    drift_phase: f64,
    /// Simulated seconds. Only sweeps advance it, so that links and polling cannot show in it.
    clock: f64,
    sweeps: u64,
    paths: (Vec<f64>, Vec<Path>),
}

impl Rig {
    pub fn new(options: Options) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(options.seed);
        let deviate = || options.noise * random.sample::<f64, _>(StandardNormal);
        let mut true_kit = options.profile.kit.drawn(deviate);
        true_kit.short.l += options.profile.flaws.short_l;
        let cable = Cable::builtin("3G2.5").expect("3G2.5 is built in");
        let mut tee = Network::new();
        for (from, to, metres) in [("A", "B", 15.0), ("B", "C", 15.0), ("B", "D", 14.0)] {
            tee.add_line(from, to, "3G2.5", metres)
                .expect("the tee is valid");
        }
        Self {
            hookup: if options.ideal_port {
                Hookup::Direct
            } else {
                Hookup::Appliance(None)
            },
            chance: Chance::new(options.profile.flaws, options.seed),
            options,
            mains: false,
            standard_met_mains: false,
            overload_next: false,
            cable: (cable, 9.5),
            wiring: (tee, "A".into(), "C".into()),
            true_kit,
            drift_phase: random.random_range(0.0..TAU),
            clock: 0.0,
            sweeps: 0,
            paths: Default::default(),
        }
    }

    pub fn hookup(&self) -> &Hookup {
        &self.hookup
    }

    pub fn connect(&mut self, hookup: Hookup) -> Result<(), UnknownModel> {
        self.model_state(&hookup)?;
        self.hookup = hookup;
        self.chance.plug_in();
        self.set_mains(self.mains);
        Ok(())
    }

    pub fn set_mains(&mut self, on: bool) {
        self.mains = on;
        self.standard_met_mains |= self.standard_is_live();
    }

    pub fn set_dut(&mut self, dut: Dut) {
        self.options.dut = dut;
        if self.model_state(&self.hookup).is_err() {
            self.hookup = Hookup::Appliance(None);
        }
    }

    fn standard_is_live(&self) -> bool {
        use Hookup::{Socket, Standard, Verification};
        self.mains
            && matches!(
                self.hookup,
                Standard(_) | Socket(_) | Verification(_) | Hookup::Coupler(..)
            )
    }

    /// Whether the coupler is on the LISN, and that on the mains.
    fn on_lisn(&self) -> bool {
        matches!(self.hookup, Hookup::Reference | Hookup::Appliance(_))
    }

    fn model_state(&self, hookup: &Hookup) -> Result<Option<&'static State>, UnknownModel> {
        match (&self.options.dut, hookup) {
            (Dut::Appliance(model), Hookup::Appliance(state)) => {
                model.state(state.as_deref()).map(Some)
            }
            (Dut::Appliance(model), _) => model.state(None).map(Some),
            _ => Ok(None),
        }
    }

    pub fn sweep(&mut self, stimulus: &Stimulus) -> Outcome<Readings> {
        let Stimulus {
            hz,
            seconds,
            averages,
            ..
        } = stimulus;
        // A stream of its own, so that the noise of a sweep depends only on its number.
        self.sweeps += 1;
        let mut random = ChaCha8Rng::seed_from_u64(self.options.seed);
        random.set_stream(self.sweeps);
        let mains_hz = self.options.profile.mains_hz;
        let mut mean = vec![[Complex::ZERO; 4]; hz.len()];
        let switches = self
            .model_state(&self.hookup)?
            .is_some_and(|state| state.duty() > 0.0);
        // Averaging a steady device only lowers the noise.
        let distinct = if switches { *averages } else { 1 };
        for _ in 0..distinct {
            self.clock += random.random_range(GAP);
            if stimulus.synchronous {
                self.clock = (self.clock * mains_hz).ceil() / mains_hz;
            }
            for (sum, s) in mean.iter_mut().zip(self.noiseless(hz, *seconds)?) {
                let entries = s.entries();
                *sum = std::array::from_fn(|k| sum[k] + entries[k] / f64::from(distinct));
            }
            self.clock += seconds * f64::from(averages / distinct);
        }
        let overloaded = std::mem::take(&mut self.overload_next) || self.standard_is_live();
        let (gain, deviation) = match stimulus.power_dbm {
            // A ratio of two noises.
            None => (0.0, 0.5),
            // Compressed, but not so much that it looks wrong.
            Some(dbm) => (
                if overloaded { 0.8 } else { 1.0 },
                self.deviation(stimulus, dbm),
            ),
        };
        if let Some(dbm) = stimulus.power_dbm {
            for ([reflection, ..], &hz) in mean.iter_mut().zip(hz) {
                *reflection = self.disturbed(*reflection, hz, stimulus, dbm);
            }
        }
        let mut noisy = |value: Complex| {
            let noise = Complex::new(random.sample(StandardNormal), random.sample(StandardNormal));
            gain * value + deviation * noise
        };
        let s = mean
            .into_iter()
            .map(|[a, b, c, d]| Matrix2::new(noisy(a), noisy(b), noisy(c), noisy(d)));
        Ok(Readings {
            s: s.collect(),
            overloaded,
        })
    }

    /// A reflection as it is read through compression, bursts and emission.
    fn disturbed(
        &mut self,
        reflection: Complex,
        hz: f64,
        stimulus: &Stimulus,
        dbm: f64,
    ) -> Complex {
        let mut added = Complex::ZERO;
        if self.on_lisn() {
            added += self.chance.burst(dbm) / f64::from(stimulus.averages);
        }
        if matches!(self.hookup, Hookup::Appliance(_)) {
            let emission = self.chance.emission(hz, stimulus.bandwidth_hz, dbm);
            added += emission / f64::from(stimulus.averages).sqrt();
        }
        let lost_db = self.options.profile.flaws.compression_db * reflection.norm_sqr();
        reflection * 10f64.powf(-lost_db / 20.0) + self.options.noise * added
    }

    fn deviation(&self, stimulus: &Stimulus, dbm: f64) -> f64 {
        let level = RECEIVER_NOISE.hypot(if self.on_lisn() { LINE_NOISE } else { 0.0 });
        let bandwidth = stimulus.bandwidth_hz / 1e3 / f64::from(stimulus.averages);
        self.options.noise * level * bandwidth.sqrt() * 10f64.powf((-10.0 - dbm) / 20.0)
    }

    fn noiseless(&mut self, hz: &[f64], seconds: f64) -> Outcome<Vec<Matrix2>> {
        let connected = self.connected(hz, seconds)?;
        if self.options.ideal_port {
            return Ok(connected);
        }
        if self.paths.0 != hz {
            self.paths = (hz.to_vec(), hz.iter().map(|&hz| self.path(hz)).collect());
        }
        use Hookup::{Appliance, Couplers, Reference, Socket, Standard, Verification, Wiring};
        let coupled = matches!(
            self.hookup,
            Standard(_)
                | Socket(_)
                | Verification(_)
                | Reference
                | Appliance(_)
                | Hookup::Coupler(..)
                | Couplers
                | Wiring
        );
        let live = usize::from(self.on_lisn() || self.hookup == Wiring);
        let read = |(s, path): (Matrix2, &Path)| {
            let lead = if coupled {
                path.coupled[live]
            } else {
                path.coax
            };
            let s = cascade(cascade(lead, s), flipped(lead));
            let ((s11, s21), (s22, s12)) =
                (path.errors[0].read(s), path.errors[1].read(flipped(s)));
            Matrix2::new(s11, s12, s21, s22)
        };
        Ok(connected.into_iter().zip(&self.paths.1).map(read).collect())
    }

    fn path(&self, hz: f64) -> Path {
        let (coupler, flaws) = (&self.options.profile.coupler, self.options.profile.flaws);
        let coax = circuit::coax(coupler.coax, hz);
        Path {
            errors: Direction::both(hz, self.options.noise),
            coax,
            coupled: [Flaws::default(), flaws]
                .map(|changed| cascade(coax, circuit::coupler(coupler, &changed, hz))),
        }
    }

    /// The true S matrix of what is connected, at each point of a sweep that starts now.
    fn connected(&self, hz: &[f64], seconds: f64) -> Outcome<Vec<Matrix2>> {
        let each = |s: &dyn Fn(f64) -> Matrix2| Ok(hz.iter().map(|&hz| s(hz)).collect());
        let on_port_one = |reflection| apart(reflection, Complex::ONE);
        let kit = &self.true_kit;
        let far_end = |end: f64| {
            let ended = |s| on_port_one(cascade(s, on_port_one(end.into())).m11);
            Ok(self.sample(hz)?.into_iter().map(ended).collect())
        };
        let device = |place: &dyn Fn(f64, Complex) -> Matrix2| {
            let reflections = self.device(hz, seconds)?;
            Ok(hz
                .iter()
                .zip(reflections)
                .map(|(&hz, reflection)| place(hz, reflection))
                .collect())
        };
        let plugged = |plane, ohms: &dyn Fn(f64) -> Complex| {
            each(&|hz| on_port_one(self.plugged(plane, Some(ohms(hz)), hz)))
        };
        let ohms_of = |standard: Standard, hz| impedance_of(kit.reflection(standard, hz));
        match &self.hookup {
            Hookup::Standard(standard) => plugged(Plane::Coupler, &|hz| ohms_of(*standard, hz)),
            Hookup::Socket(standard) => plugged(Plane::Socket, &|hz| ohms_of(*standard, hz)),
            Hookup::Verification(plane) => {
                let standard = kit
                    .verification
                    .ok_or("the kit has no verification standard")?;
                plugged(*plane, &|hz| standard.admittance(hz).inv())
            }
            Hookup::Port(Port::One, standard) | Hookup::Coupler(Port::One, standard) => {
                each(&|hz| on_port_one(kit.reflection(*standard, hz)))
            }
            Hookup::Port(Port::Two, standard) | Hookup::Coupler(Port::Two, standard) => {
                each(&|hz| apart(Complex::ONE, kit.reflection(*standard, hz)))
            }
            Hookup::Ports(standard) => each(&|hz| {
                let reflection = kit.reflection(*standard, hz);
                apart(reflection, reflection)
            }),
            Hookup::Thru => each(&|hz| kit.thru(hz)),
            Hookup::Couplers => each(&|_| THROUGH),
            Hookup::Reference => each(&|hz| on_port_one(self.plugged(Plane::Socket, None, hz))),
            Hookup::Appliance(_) => device(&|hz, reflection| {
                on_port_one(self.plugged(Plane::Socket, Some(impedance_of(reflection)), hz))
            }),
            Hookup::Series => device(&|_, reflection| circuit::in_series(reflection)),
            Hookup::Shunt => device(&|_, reflection| circuit::in_shunt(reflection)),
            Hookup::Cable => self.sample(hz),
            Hookup::CableCommon => self.common_mode(hz),
            Hookup::CableOpen => far_end(1.0),
            Hookup::CableShort => far_end(-1.0),
            Hookup::Direct | Hookup::Wiring if matches!(self.options.dut, Dut::TwoPort(_)) => {
                self.sample(hz)
            }
            Hookup::Direct => device(&|_, reflection| on_port_one(reflection)),
            Hookup::Wiring => {
                let (network, from, to) = &self.wiring;
                over(hz, |grid| {
                    Ok(network.two_port(from, to, grid)?.matrices().to_vec())
                })
            }
        }
    }

    /// The reflection at the coupler's plane with these `ohms`, or nothing, plugged in at `plane`.
    fn plugged(&self, plane: Plane, ohms: Option<Complex>, hz: f64) -> Complex {
        let ohms = ohms.map(|ohms| ohms + self.chance.contact(hz));
        let flaws = &self.options.profile.flaws;
        let lead = |henries: f64| Complex::new(0.0, TAU * hz * henries);
        let junction = match (plane, ohms) {
            (Plane::Coupler, Some(ohms)) => return reflection_of(ohms),
            (_, Some(ohms)) => parallel(self.supply(hz), lead(flaws.socket_lead) + ohms),
            (_, None) => self.supply(hz),
        };
        reflection_of(lead(flaws.coupler_lead) + junction)
    }

    /// The impedance of the LISN, now.
    fn supply(&self, hz: f64) -> Complex {
        let (size, period) = DRIFT;
        let drift =
            self.options.noise * size * (self.drift_phase + TAU * self.clock / period).sin();
        circuit::lisn(&self.options.profile.lisn, drift, self.on_lisn(), hz)
    }

    /// The reflection of the device at the time of each point.
    fn device(&self, hz: &[f64], seconds: f64) -> Outcome<Vec<Complex>> {
        let mains_hz = self.options.profile.mains_hz;
        let step = seconds / hz.len().saturating_sub(1).max(1) as f64;
        match (&self.options.dut, self.model_state(&self.hookup)?) {
            (_, Some(state)) => {
                let at = |(i, &hz): (usize, &f64)| {
                    state.impedance_at(hz, (self.clock + step * i as f64) * mains_hz)
                };
                Ok(hz.iter().enumerate().map(at).map(reflection_of).collect())
            }
            (Dut::Impedance(ohms), _) => over(hz, |grid| {
                Ok(ohms.resample(grid)?.to_reflection().values().to_vec())
            }),
            _ => Ok(self.sample(hz)?.iter().map(|s| s.m11).collect()),
        }
    }

    /// The cable sample with two wires against the third. One with no earth wire has equal cores.
    fn common_mode(&self, hz: &[f64]) -> Outcome<Vec<Matrix2>> {
        let (cable, metres) = &self.cable;
        over(hz, |grid| {
            let common = Symmetric::new(cable.clone(), None).common_line(grid.band().stop_hz)?;
            let constants = common.constants(grid)?.into_iter().zip(grid.hz());
            Ok(constants
                .map(|(at, &hz)| at.scattering(hz, *metres))
                .collect())
        })
    }

    /// The two-port under test.
    fn sample(&self, hz: &[f64]) -> Outcome<Vec<Matrix2>> {
        let (cable, metres) = &self.cable;
        over(hz, |grid| match &self.options.dut {
            Dut::TwoPort(device) => Ok(device.resample(grid)?.matrices().to_vec()),
            _ => {
                let constants = cable.constants(grid)?;
                Ok(constants
                    .iter()
                    .zip(grid.hz())
                    .map(|(at, &hz)| at.scattering(hz, *metres))
                    .collect())
            }
        })
    }
}

/// Evaluates something that needs a grid, which the one frequency of a zero span is not.
fn over<T: Clone>(hz: &[f64], evaluate: impl Fn(&Grid) -> Outcome<Vec<T>>) -> Outcome<Vec<T>> {
    match hz {
        [first, .., last] if first == last => {
            let one = evaluate(&Grid::new(vec![*first])?)?;
            Ok(one.into_iter().cycle().take(hz.len()).collect())
        }
        _ => evaluate(&Grid::new(hz.to_vec())?),
    }
}
