//! Swapping what is plugged into a bench that is simulated in this process.

use super::{Outbox, Report, SimulatedDevice};
use crate::instrument::Hookup;
use crate::network::appliance::Appliance;
use crate::sim::{self, Dut};

pub(super) struct Simulator {
    pub bench: sim::Bench,
    /// As the bench was at the start.
    options: sim::Options,
    outbox: Outbox,
}

impl Simulator {
    /// Plugs the appliance in, on the mains.
    pub fn new(bench: sim::Bench, options: &sim::Options, outbox: &Outbox) -> Self {
        let simulator = Self {
            bench,
            options: options.clone(),
            outbox: outbox.clone(),
        };
        simulator.plug_in(None);
        simulator
    }

    pub fn set_instant(&self, instant: bool) {
        self.bench.set_time_scale(if instant {
            0.0
        } else {
            self.options.time_scale
        });
    }

    /// The state in which the appliance is plugged in, unless that is its first.
    pub fn state(&self) -> Option<String> {
        match self.bench.hookup() {
            Hookup::Appliance(state) => state,
            _ => None,
        }
    }

    fn model(&self) -> Option<&'static Appliance> {
        match self.bench.dut() {
            Dut::Appliance(model) => Some(model),
            _ => None,
        }
    }

    pub fn next_state(&self) {
        let Some(model) = self.model() else { return };
        let now = model.state(self.state().as_deref()).ok();
        let mut onward = model.states.iter().skip_while(|state| Some(*state) != now);
        self.plug_in(onward.nth(1).map(|state| state.name.into()));
    }

    pub fn next_appliance(&self) {
        let now = self.model();
        let mut onward = Appliance::ALL
            .iter()
            .skip_while(|model| Some(*model) != now);
        self.bench
            .set_dut(match (onward.nth(1), &self.options.dut) {
                (Some(next), _) => Dut::Appliance(next),
                // A device from a file keeps its place in the round.
                (None, own @ (Dut::Impedance(_) | Dut::TwoPort(_))) if now.is_some() => own.clone(),
                (None, _) => Dut::Appliance(&Appliance::ALL[0]),
            });
        self.plug_in(None);
    }

    pub fn take_up(&self, model: &'static Appliance) {
        self.bench.set_dut(Dut::Appliance(model));
        self.plug_in(None);
    }

    pub fn toggle_plug(&self) {
        match self.bench.hookup() {
            Hookup::Appliance(_) => self.connect(Hookup::Reference, None),
            _ => self.plug_in(None),
        }
    }

    pub fn plug_in(&self, state: Option<String>) {
        let named = state.clone().unwrap_or("on".into());
        self.connect(Hookup::Appliance(state), Some(named));
    }

    /// Makes the connection, and says what is on the bench.
    fn connect(&self, hookup: Hookup, state: Option<String>) {
        if let Err(error) = self.bench.connect(hookup) {
            return self.outbox.send(Report::Warning(error.to_string()));
        }
        self.bench.set_mains(true);
        let (device, states) = match self.model() {
            Some(model) => (
                model.name,
                model.states.iter().map(|state| state.name.into()).collect(),
            ),
            None => ("device", vec!["on".into()]),
        };
        self.outbox.send(Report::Simulating(SimulatedDevice {
            device: device.into(),
            state,
            states,
        }));
    }
}
