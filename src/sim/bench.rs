//! The handle on a simulated bench.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::fault::Faulty;
use super::hp4395a::Hp4395a;
use super::instrument::{Chassis, Firmware, Instrument, Terminal};
use super::nanovna::{SerialPort, Shell, V2};
use super::rig::Rig;
use super::server::serial;
use super::status::Status;
use super::syntax::{Command, Complaint};
use super::zvl::Zvl;
use super::{Dut, Hookup, Options};
use crate::cable::Cable;
use crate::instrument::{Driver, driver_named};
use crate::network::{Network, UnknownModel};
use crate::transport::{Device, Framing, Link};

type Simulator = fn(&Options) -> Box<dyn Firmware>;

/// The analyzers that have a simulator, by the name of their driver.
const SIMULATORS: [(&str, Simulator); 4] = [
    ("hp4395a", |_| Box::new(Hp4395a::new())),
    ("zvl", |options| Box::new(Zvl::new(&options.quirks))),
    ("nanovna", |options| Box::new(Shell::new(options))),
    ("nanovna-v2", |options| Box::new(V2::new(options))),
];

fn simulator(driver: &str) -> Option<Simulator> {
    let row = SIMULATORS.iter().find(|(name, _)| *name == driver);
    row.map(|&(_, simulator)| simulator)
}

impl Options {
    pub(crate) fn has_simulator(&self) -> bool {
        simulator(self.driver_name()).is_some()
    }
}

/// A simulated analyzer with everything that is wired to it. Clones share the one bench.
///
/// It starts as a bench is found: the analyzer sweeping freely with its source on. The appliance
/// is connected, and the mains is off.
#[derive(Clone)]
pub struct Bench {
    instrument: Arc<Mutex<Instrument>>,
    /// Picks the next change at the front panel.
    meddling: Arc<AtomicU64>,
}

impl Bench {
    /// Builds the bench. If the profile's driver has no simulator, the analyzer is a 4395A.
    pub fn new(options: Options) -> Self {
        let firmware = simulator(options.driver_name()).unwrap_or(SIMULATORS[0].1)(&options);
        let mut status = Status::default();
        status.time_scale = options.time_scale;
        let meddling = Arc::new(AtomicU64::new(options.seed));
        let chassis = Chassis {
            rig: Rig::new(options),
            status,
            highest_dbm: None,
        };
        Self {
            instrument: Arc::new(Mutex::new(Instrument { firmware, chassis })),
            meddling,
        }
    }

    pub(super) fn lock(&self) -> MutexGuard<'_, Instrument> {
        let mut instrument = self
            .instrument
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        instrument.settle();
        instrument
    }

    /// The analyzer's end of a new connection.
    pub fn device(&self) -> Box<dyn Device> {
        match self.is_serial() {
            true => Box::new(SerialPort::new(self.clone())),
            false => Box::new(Terminal::new(self.clone())),
        }
    }

    /// Whether the analyzer takes bytes on a serial port, rather than IEEE 488.2 messages.
    pub(crate) fn is_serial(&self) -> bool {
        self.lock().firmware.serial().is_some()
    }

    fn framing(&self) -> Option<&'static dyn Framing> {
        let driver = driver_named(self.lock().chassis.rig.options.driver_name());
        driver.and_then(Driver::framing)
    }

    /// A link to the analyzer, in this process.
    pub fn link(&self) -> Link {
        self.link_through(Faulty::new(self, &[], 0))
    }

    /// The same, to the analyzer's `device` with its faults.
    pub(crate) fn link_through(&self, device: Faulty) -> Link {
        match self.framing() {
            Some(framing) => serial::link(device, framing),
            None => Link::in_process(device),
        }
    }

    /// Rewires the bench. Refuses a state that the modelled appliance does not have.
    pub fn connect(&self, hookup: Hookup) -> Result<(), UnknownModel> {
        self.lock().chassis.rig.connect(hookup)
    }

    /// What is connected.
    pub fn hookup(&self) -> Hookup {
        self.lock().chassis.rig.hookup().clone()
    }

    /// Puts the coupler on or off the mains. This matters only to a standard at the coupler,
    /// which then overloads the analyzer.
    pub fn set_mains(&self, on: bool) {
        self.lock().chassis.rig.set_mains(on);
    }

    /// Whether the coupler is on the mains.
    pub fn mains(&self) -> bool {
        self.lock().chassis.rig.mains
    }

    /// Whether a standard was ever on the coupler while it was on the mains.
    pub fn standard_met_mains(&self) -> bool {
        self.lock().chassis.rig.standard_met_mains
    }

    /// Whether the analyzer's source is on.
    pub fn source_on(&self) -> bool {
        self.lock().firmware.source_on()
    }

    /// Whether the analyzer sweeps on by itself, for its own screen.
    pub fn sweeps_freely(&self) -> bool {
        self.lock().firmware.sweeps_freely()
    }

    /// The most power that a sweep of any channel has put out; `None` before the first.
    pub fn highest_power_dbm(&self) -> Option<f64> {
        self.lock().chassis.highest_dbm
    }

    /// The device under test.
    pub fn dut(&self) -> Dut {
        self.lock().chassis.rig.options.dut.clone()
    }

    /// Changes the device under test. If it lacks the connected state, it is on.
    pub fn set_dut(&self, dut: Dut) {
        self.lock().chassis.rig.set_dut(dut);
    }

    /// Changes the cable sample, which is at first 9.5 m of 3G2.5.
    pub fn set_cable(&self, cable: Cable, metres: f64) {
        self.lock().chassis.rig.cable = (cable, metres);
    }

    /// Changes the wiring and the nodes that the couplers are on. At first it is 15 m + 15 m of
    /// 3G2.5 with an open 14 m branch.
    pub fn set_wiring(&self, network: Network, from: &str, to: &str) {
        self.lock().chassis.rig.wiring = (network, from.into(), to.into());
    }

    /// Changes [`Options::time_scale`], from the next sweep on.
    pub(crate) fn set_time_scale(&self, scale: f64) {
        self.lock().chassis.status.time_scale = scale;
    }

    /// Fault: puts a device error in the queue now.
    pub(crate) fn queue_error(&self) {
        self.lock()
            .chassis
            .status
            .complain(Complaint::new(-310, "System error"));
    }

    /// Fault: the next sweep overloads a receiver.
    pub fn overload(&self) {
        self.lock().chassis.rig.overload_next = true;
    }

    /// Fault: the next sweep really lasts this long.
    pub(crate) fn slow_sweep(&self, duration: Duration) {
        self.lock().chassis.status.slow_next = Some(duration);
    }

    /// Fault: someone changes a setting at the front panel. The seed picks which.
    pub(crate) fn front_panel_change(&self) {
        let turn = self.meddling.fetch_add(1, Ordering::Relaxed);
        self.press(|keys| keys[1 + (turn % (keys.len() as u64 - 1)) as usize]);
    }

    /// Fault: someone presses the preset key.
    pub fn preset(&self) {
        self.press(|keys| keys[0]);
    }

    fn press(&self, pick: impl FnOnce(&[&'static str]) -> &'static str) {
        let mut instrument = self.lock();
        for command in Command::parse_all(pick(instrument.firmware.front_panel())) {
            instrument.execute(&command);
        }
        instrument.firmware.end_message();
    }
}

impl fmt::Debug for Bench {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Bench").field(&self.hookup()).finish()
    }
}
