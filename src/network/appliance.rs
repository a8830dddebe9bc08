//! Modelled appliances: plausible passive circuits, not measurements of any real product.

use std::f64::consts::TAU;

use crate::rf::{self, Complex, Grid, Impedance, Trace};

/// A name that is not that of a modelled appliance, or of one of its states.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("there is no {kind} {name:?}; choose from {}", known.join(", "))]
pub struct UnknownModel {
    kind: String,
    name: String,
    known: Vec<&'static str>,
}

/// A modelled appliance.
#[derive(Debug, PartialEq)]
#[non_exhaustive]
pub struct Appliance {
    /// The name that files and flags use.
    pub name: &'static str,
    /// What to call it in a legend. Always says that it is a model.
    pub label: &'static str,
    /// Its states; the first is `on`.
    pub states: &'static [State],
    /// Its Y capacitors from live and from neutral to earth, in picofarads.
    to_earth: [f64; 2],
}

/// One operating state of a modelled appliance.
#[derive(Debug, PartialEq)]
pub struct State {
    /// `on`, `standby` or `off`.
    pub name: &'static str,
    circuit: Circuit,
    rectifier: Option<Rectifier>,
}

/// A bridge that conducts around each peak of the mains, and then shows its reservoir capacitor.
#[derive(Debug, PartialEq)]
struct Rectifier {
    duty: f64,
    conducting: Branch,
}

/// A resistor and a capacitor in series.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Branch {
    ohms: f64,
    farads: f64,
}

/// An inductor with a resistor across it, for the loss in its core or insulation.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Coil {
    henries: f64,
    ohms: f64,
}

/// From the plug inwards: `stray` across, `lead` in series, `filter` across, `choke` in series,
/// `supply` across.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Circuit {
    stray: Branch,
    lead: Coil,
    filter: Branch,
    choke: Coil,
    supply: Branch,
}

impl Appliance {
    /// Every modelled appliance. The first, the DVD player, is steady in all its states.
    pub const ALL: &[Appliance] = CATALOGUE;

    /// The appliance of this name, in any case.
    pub fn find(name: &str) -> Result<&'static Appliance, UnknownModel> {
        let wanted = match name.to_ascii_lowercase().as_str() {
            "tv" => "television".to_owned(),
            "cfl" => "lamp".to_owned(),
            other => other.to_owned(),
        };
        let found = Self::ALL.iter().find(|model| model.name == wanted);
        found.ok_or_else(|| UnknownModel {
            kind: "modelled appliance".into(),
            name: name.into(),
            known: Self::ALL.iter().map(|model| model.name).collect(),
        })
    }

    /// The state of this name, in any case; `on` if none is named.
    pub fn state(&self, name: Option<&str>) -> Result<&'static State, UnknownModel> {
        let name = name.unwrap_or("on");
        let mut states = self.states.iter();
        let found = states.find(|state| state.name.eq_ignore_ascii_case(name));
        found.ok_or_else(|| UnknownModel {
            kind: format!("state of the {} called", self.label),
            name: name.into(),
            known: self.states.iter().map(|state| state.name).collect(),
        })
    }

    /// The capacitance from live and from neutral to earth, in farads. An open switch in the live
    /// wire leaves both Y capacitors on neutral, and only the cord on live.
    pub(super) fn to_earth(&self, state: &State) -> [f64; 2] {
        let [live, neutral] = self.to_earth.map(|picofarads| 1e-12 * picofarads);
        match state.name {
            "off" => [25e-12, live + neutral],
            _ => [live, neutral],
        }
    }
}

impl State {
    /// The impedance in ohms. If the state switches with the mains, this is the impedance that
    /// it has for most of the cycle, while its rectifier blocks.
    pub fn impedance(&self, hz: f64) -> Complex {
        self.circuit.impedance(hz)
    }

    /// [`impedance`](Self::impedance) over a grid.
    pub fn trace(&self, grid: &Grid) -> Result<Trace<Impedance>, rf::Error> {
        Trace::from_fn(grid, |hz| self.impedance(hz))
    }

    /// The impedance while the rectifier conducts; the usual one if the state is steady.
    pub fn conducting_impedance(&self, hz: f64) -> Complex {
        let mut circuit = self.circuit;
        if let Some(rectifier) = &self.rectifier {
            circuit.supply = rectifier.conducting;
        }
        circuit.impedance(hz)
    }

    /// The fraction of the time for which the rectifier conducts; 0 if the state is steady.
    pub fn duty(&self) -> f64 {
        self.rectifier.as_ref().map_or(0.0, |bridge| bridge.duty)
    }

    /// The impedance at a time given in mains cycles since a zero crossing. The rectifier
    /// conducts twice a cycle, in windows centred on the peaks.
    pub fn impedance_at(&self, hz: f64, cycles: f64) -> Complex {
        let from_peak = ((2.0 * cycles).rem_euclid(1.0) - 0.5).abs();
        match from_peak < self.duty() / 2.0 {
            true => self.conducting_impedance(hz),
            false => self.impedance(hz),
        }
    }
}

impl Branch {
    fn impedance(self, omega: f64) -> Complex {
        Complex::new(self.ohms, -1.0 / (omega * self.farads))
    }
}

impl Coil {
    fn impedance(self, omega: f64) -> Complex {
        parallel(Complex::new(0.0, omega * self.henries), self.ohms.into())
    }
}

impl Circuit {
    fn impedance(&self, hz: f64) -> Complex {
        if hz <= 0.0 {
            return rf::OPEN_CIRCUIT_OHMS.into();
        }
        let omega = TAU * hz;
        let inner = self.choke.impedance(omega) + self.supply.impedance(omega);
        let body = self.lead.impedance(omega) + parallel(self.filter.impedance(omega), inner);
        parallel(self.stray.impedance(omega), body)
    }
}

fn parallel(a: Complex, b: Complex) -> Complex {
    a * b / (a + b)
}

const fn rc(ohms: f64, farads: f64) -> Branch {
    Branch { ohms, farads }
}

const fn coil(henries: f64, ohms: f64) -> Coil {
    Coil { henries, ohms }
}

const fn steady(name: &'static str, circuit: Circuit) -> State {
    State {
        name,
        circuit,
        rectifier: None,
    }
}

const fn switching(circuit: Circuit, duty: f64, conducting: Branch) -> State {
    State {
        name: "on",
        circuit,
        rectifier: Some(Rectifier { duty, conducting }),
    }
}

/// With its converter idle, a supply loads the filter only by the capacitance of its diodes.
const fn standby(mut circuit: Circuit) -> State {
    circuit.supply = rc(12.0, 330e-12);
    steady("standby", circuit)
}

/// An open switch leaves the cord and a few picofarads across the contacts.
const fn off(mut circuit: Circuit) -> State {
    circuit.filter = rc(8.0, 22e-12);
    circuit.supply = rc(20.0, 3e-12);
    steady("off", circuit)
}

const DVD: Circuit = Circuit {
    stray: rc(4.0, 38e-12),
    lead: coil(0.62e-6, 900.0),
    filter: rc(4.5, 22e-9),
    choke: coil(12e-6, 600.0),
    supply: rc(18.0, 10e-6),
};

const TELEVISION: Circuit = Circuit {
    stray: rc(3.0, 70e-12),
    lead: coil(0.95e-6, 1100.0),
    filter: rc(1.6, 100e-9),
    choke: coil(4.7e-6, 400.0),
    supply: rc(3.0, 470e-9),
};

const LAPTOP: Circuit = Circuit {
    stray: rc(4.0, 45e-12),
    lead: coil(0.75e-6, 1000.0),
    filter: rc(6.0, 10e-9),
    choke: coil(15e-6, 500.0),
    supply: rc(15.0, 220e-12),
};

const LAMP: Circuit = Circuit {
    stray: rc(5.0, 14e-12),
    lead: coil(0.25e-6, 1500.0),
    filter: rc(140.0, 3.3e-9),
    choke: coil(0.4e-6, 300.0),
    supply: rc(30.0, 25e-12),
};

const RADIO: Circuit = Circuit {
    stray: rc(4.0, 30e-12),
    lead: coil(0.5e-6, 1200.0),
    filter: rc(210.0, 4.7e-9),
    choke: coil(1.2e-6, 250.0),
    supply: rc(40.0, 60e-12),
};

const MODEM: Circuit = Circuit {
    stray: rc(6.0, 12e-12),
    lead: coil(0.12e-6, 2000.0),
    filter: rc(75.0, 4.7e-9),
    choke: coil(47e-6, 2500.0),
    supply: rc(8.0, 100e-9),
};

const CATALOGUE: &[Appliance] = &[
    Appliance {
        name: "dvd",
        label: "DVD player (model)",
        to_earth: [900.0, 1100.0],
        states: &[steady("on", DVD), standby(DVD), off(DVD)],
    },
    Appliance {
        name: "television",
        label: "LCD television (model)",
        to_earth: [2400.0, 2000.0],
        states: &[
            steady("on", TELEVISION),
            standby(TELEVISION),
            off(TELEVISION),
        ],
    },
    Appliance {
        name: "laptop",
        label: "laptop supply (model)",
        to_earth: [1350.0, 1650.0],
        states: &[
            switching(LAPTOP, 0.22, rc(4.0, 68e-6)),
            standby(LAPTOP),
            off(LAPTOP),
        ],
    },
    Appliance {
        name: "lamp",
        label: "compact fluorescent lamp (model)",
        to_earth: [60.0, 40.0],
        states: &[switching(LAMP, 0.30, rc(22.0, 3.3e-6)), off(LAMP)],
    },
    Appliance {
        name: "radio",
        label: "radio (model)",
        to_earth: [420.0, 520.0],
        states: &[
            switching(RADIO, 0.40, rc(45.0, 1e-6)),
            standby(RADIO),
            off(RADIO),
        ],
    },
    Appliance {
        name: "modem",
        label: "PLC modem (model)",
        to_earth: [230.0, 210.0],
        states: &[steady("on", MODEM), standby(MODEM), off(MODEM)],
    },
];

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rf::Span;

    #[test]
    fn every_model_is_passive_and_says_that_it_is_a_model() {
        let grid = Span::log(10.0, 1e9, 400).grid().unwrap();
        for appliance in Appliance::ALL {
            assert!(appliance.label.ends_with("(model)"));
            for (state, &hz) in appliance
                .states
                .iter()
                .flat_map(|state| grid.hz().iter().map(move |hz| (state, hz)))
            {
                assert!(state.impedance(hz).re > 0.0 && state.conducting_impedance(hz).re > 0.0);
                assert!(state.impedance(0.0).is_finite());
            }
        }
    }

    #[test]
    fn the_lamp_conducts_around_both_peaks_for_its_duty() {
        let lamp = Appliance::find("Lamp").unwrap().state(None).unwrap();
        let conducts = |cycles: f64| lamp.impedance_at(1e6, cycles) != lamp.impedance(1e6);
        assert_eq!(
            [0.0, 0.25, 0.5, 0.75, 7.25].map(conducts),
            [false, true, false, true, true]
        );
        let steps = (0..1000).filter(|&i| conducts((f64::from(i) + 0.5) / 1000.0));
        assert_eq!(steps.count(), 300);
    }

    #[test]
    fn only_the_laptop_lamp_and_radio_switch() {
        let switches = |model: &&Appliance| model.states.iter().any(|state| state.duty() > 0.0);
        let names: Vec<_> = Appliance::ALL
            .iter()
            .filter(switches)
            .map(|model| model.name)
            .collect();
        assert_eq!(names, ["laptop", "lamp", "radio"]);
    }

    #[test]
    fn an_unknown_name_lists_the_known_ones() {
        let error = Appliance::find("kettle").unwrap_err().to_string();
        assert!(error.contains("dvd, television"), "{error}");
        let error = Appliance::find("lamp").unwrap().state(Some("standby"));
        assert!(error.unwrap_err().to_string().ends_with("on, off"));
    }
}
