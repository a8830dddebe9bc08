//! A flawed bench, computed here from its circuit. It shares nothing with the simulator, and each
//! seed builds another one, which differs from the profile that the program is given.

use std::f64::consts::TAU;

use mainsbench::rf::Complex;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

const OPEN: Complex = Complex::new(1e13, 0.0);
/// Each reading is an average over this long, in s.
const WINDOW: f64 = 1e-3;
/// A rectifier conducts once in this time, in s.
const HALF_CYCLE: f64 = 0.01;

fn parallel(a: Complex, b: Complex) -> Complex {
    a * b / (a + b)
}

pub fn coil(henries: f64, hz: f64) -> Complex {
    Complex::new(0.0, TAU * hz * henries)
}

pub fn capacitor(farads: f64, hz: f64) -> Complex {
    Complex::new(0.0, -1.0 / (TAU * hz * farads))
}

/// `end` behind a lossy line.
pub fn behind(end: Complex, metres: f64, ohms: f64, hz: f64) -> Complex {
    let gamma = Complex::new(0.002 + 0.003 * (hz / 1e6).sqrt(), TAU * hz / 1.9e8);
    let tanh = (gamma * metres).tanh();
    ohms * (end + ohms * tanh) / (ohms + end * tanh)
}

/// An impedance against frequency.
pub type Ohms = fn(f64) -> Complex;

/// The impedance in the longer and in the briefer state, and the briefer one's share of the time.
#[derive(Clone, Copy)]
pub struct Appliance {
    pub name: &'static str,
    pub ohms: Ohms,
    pub conducting: Option<(Ohms, f64)>,
}

const fn steady(name: &'static str, ohms: Ohms) -> Appliance {
    Appliance {
        name,
        ohms,
        conducting: None,
    }
}

pub const CHARGER: Appliance = steady("charger", |hz| {
    0.3 + coil(40e-9, hz) + capacitor(100e-9, hz)
});
pub const SUPPLY: Appliance = steady("supply behind a cord", |hz| {
    behind(
        0.5 + coil(30e-9, hz) + capacitor(220e-9, hz),
        1.5,
        110.0,
        hz,
    )
});
pub const OPEN_CORD: Appliance = steady("open cord", |hz| behind(OPEN, 1.5, 110.0, hz));
pub const RESISTOR: Appliance = steady("50 ohm", |_| 50.0.into());

fn lamp(supply: Complex, hz: f64) -> Complex {
    let inner = parallel(coil(0.4e-6, hz), 300.0.into()) + supply;
    let body =
        parallel(coil(0.25e-6, hz), 1500.0.into()) + parallel(140.0 + capacitor(3.3e-9, hz), inner);
    parallel(5.0 + capacitor(14e-12, hz), body)
}

/// The circuit of the program's modelled lamp.
pub const LAMP: Appliance = Appliance {
    name: "lamp",
    ohms: |hz| lamp(30.0 + capacitor(25e-12, hz), hz),
    conducting: Some((|hz| lamp(22.0 + capacitor(3.3e-6, hz), hz), 0.3)),
};

fn filtered(supply: Complex, hz: f64) -> Complex {
    coil(0.5e-6, hz) + parallel(2.0 + capacitor(10e-9, hz), coil(100e-6, hz) + supply)
}

/// A rectifier behind a choke, which hides it above 2 MHz or so.
pub const FILTERED: Appliance = Appliance {
    name: "filtered supply",
    ohms: |hz| filtered(15.0 + capacitor(20e-12, hz), hz),
    conducting: Some((|hz| filtered(4.0 + capacitor(68e-6, hz), hz), 0.25)),
};

/// What is on the bench for a sweep.
#[derive(Clone, Copy)]
pub enum Fitted {
    Open,
    Short,
    Resistor(f64),
    Nothing,
    Appliance(Appliance),
}

/// The flaws. A test changes the ones that it is about.
#[derive(Clone)]
pub struct Bench {
    pub hz: Vec<f64>,
    /// Whether the standards go into the socket, or on the coupler.
    pub at_socket: bool,
    /// From the coupler to the junction, and from there to the socket, in H.
    pub leads: [f64; 2],
    /// Each insertion adds 5 nH, give or take this many H, and 5 to 50 milliohms.
    pub contact: f64,
    /// What the mains takes from the limiter in F, and from the blocking capacitor as a fraction.
    pub limiter: f64,
    pub blocking: f64,
    /// What it takes from the transformer's magnetising inductance, as a fraction.
    pub ferrite: f64,
    /// What it adds across the limiter, in S.
    pub leakage: f64,
    /// Whether the limiter is at the analyzer's end of the coax, and not in the coupler.
    pub limiter_at_port: bool,
    /// The share of the readings with a burst while the mains is on.
    pub bursts: f64,
    /// The amplitude of the appliance's emission, and the share of the frequencies that it is on.
    pub emission: (f64, f64),
    /// Inductance of the short that the kit does not declare, in H.
    pub short: f64,
    /// With a gain k, the analyzer reads k·V/I and makes a reflection of that.
    pub gain: Option<Complex>,
    coupler: [f64; 4],
    /// The resistor of one arm of the LISN, and its stray capacitance.
    pub lisn: [f64; 2],
    /// The true errors of the open's capacitance and of the load's resistance.
    kit: [f64; 2],
    emitting: Vec<f64>,
    plug: (f64, f64),
    random: ChaCha8Rng,
}

impl Bench {
    /// A bench with leads of up to 100 nH, contacts that vary by 3 nH, a limiter that changes by
    /// 1 pF, a capacitor that changes by 1 % and bursts on 1 % of the readings.
    pub fn new(seed: u64, points: usize) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut between = |least: f64, most: f64| random.random_range(least..most);
        let step = (50e6 - 150e3) / (points - 1) as f64;
        Self {
            hz: (0..points).map(|i| 150e3 + step * i as f64).collect(),
            at_socket: true,
            leads: [between(0.0, 100e-9), between(0.0, 100e-9)],
            contact: 3e-9,
            limiter: 1e-12,
            blocking: 0.01,
            ferrite: 0.0,
            leakage: 0.0,
            limiter_at_port: false,
            bursts: 0.01,
            emission: (0.0, 0.0),
            short: 0.0,
            gain: None,
            // The coax in m, the magnetising and leakage inductances, and the blocking capacitor.
            coupler: [
                between(0.5, 3.0),
                between(100e-6, 500e-6),
                between(10e-9, 120e-9),
                between(22e-9, 100e-9),
            ],
            lisn: [between(46.0, 54.0), between(3e-12, 30e-12)],
            kit: [between(-0.4e-12, 0.4e-12), between(-0.2, 0.2)],
            emitting: (0..points).map(|_| between(0.0, 1.0)).collect(),
            plug: (0.0, 0.0),
            random,
        }
    }

    /// Pulls out the plug, and puts one in.
    pub fn plug_in(&mut self) {
        let spread = self.random.random_range(-1.0..1.0);
        self.plug = (
            self.random.random_range(5e-3..50e-3),
            5e-9 + self.contact * spread,
        );
    }

    /// One sweep, which starts at any phase of the mains.
    pub fn sweep(&mut self, fitted: Fitted) -> Vec<Complex> {
        let start = self.random.random_range(0.0..HALF_CYCLE);
        let points = 0..self.hz.len();
        let at = |i: usize| self.reading(fitted, i, start + 1.46e-3 * i as f64);
        points.map(at).collect()
    }

    /// Plugs something in, and sweeps it so many times.
    pub fn measure(&mut self, fitted: Fitted, repeats: usize) -> Vec<Vec<Complex>> {
        self.plug_in();
        (0..repeats).map(|_| self.sweep(fitted)).collect()
    }

    fn reading(&mut self, fitted: Fitted, point: usize, seconds: f64) -> Complex {
        let hz = self.hz[point];
        let live = matches!(fitted, Fitted::Nothing | Fitted::Appliance(_));
        let wave = |ohms: Complex| self.reflection(ohms, live, hz);
        let mut wave = match fitted {
            Fitted::Open => wave(capacitor(self.kit[0], hz)),
            Fitted::Short => wave(coil(self.short, hz)),
            Fitted::Resistor(ohms) => wave((ohms * (1.0 + self.kit[1] / 50.0)).into()),
            Fitted::Nothing => wave(OPEN),
            Fitted::Appliance(Appliance {
                ohms, conducting, ..
            }) => {
                let (other, duty) = conducting.unwrap_or((ohms, 0.0));
                let conducted =
                    |t: f64| (t / HALF_CYCLE).floor() * duty + (t / HALF_CYCLE).fract().min(duty);
                let share =
                    (conducted(seconds + WINDOW) - conducted(seconds)) * HALF_CYCLE / WINDOW;
                wave(ohms(hz)) * (1.0 - share) + wave(other(hz)) * share
            }
        };
        let random = &mut self.random;
        let noise = Complex::new(random.sample(StandardNormal), random.sample(StandardNormal));
        wave += noise * if live { 2e-4 } else { 5e-5 };
        if live && random.random_bool(self.bursts) {
            wave += Complex::from_polar(
                10f64.powf(random.random_range(-3.0..-0.5)),
                random.random_range(0.0..TAU),
            );
        }
        if matches!(fitted, Fitted::Appliance(_)) && self.emitting[point] < self.emission.1 {
            wave += Complex::from_polar(self.emission.0, random.random_range(0.0..TAU));
        }
        match self.gain {
            Some(gain) => {
                (gain * (1.0 + wave) - (1.0 - wave)) / (gain * (1.0 + wave) + (1.0 - wave))
            }
            None => {
                Complex::new(0.02, -0.01) + 0.93 * wave / (1.0 - Complex::new(0.03, 0.04) * wave)
            }
        }
    }

    /// The reflection at the analyzer's port, with `ohms` plugged in.
    fn reflection(&self, ohms: Complex, live: bool, hz: f64) -> Complex {
        let [coax, magnetising, leakage, blocking] = self.coupler;
        let mains = f64::from(live);
        let mut z = ohms + self.plug.0 + coil(self.plug.1, hz);
        if live || self.at_socket {
            let arm = parallel(
                self.lisn[0] + capacitor(250e-9, hz),
                coil(50e-6, hz) + capacitor(1e-6, hz),
            );
            let lisn = parallel(2.0 * arm + coil(40e-9, hz), capacitor(self.lisn[1], hz));
            z = coil(self.leads[0], hz) + parallel(lisn, coil(self.leads[1], hz) + z);
        }
        z += 0.2 + capacitor(blocking * (1.0 - mains * self.blocking), hz) + coil(leakage, hz);
        z = parallel(z, coil(magnetising * (1.0 - mains * self.ferrite), hz));
        let limiter =
            (capacitor(12e-12 - mains * self.limiter, hz).inv() + mains * self.leakage).inv();
        z = match self.limiter_at_port {
            true => parallel(behind(z, coax, 51.0, hz), limiter),
            false => behind(parallel(z, limiter), coax, 51.0, hz),
        };
        (z - 50.0) / (z + 50.0)
    }
}
