//! Triggering the 4395A, and taking its readings.

use super::{Hp4395a, Job, Mode, wrong_mode};
use crate::rf::{Matrix2, impedance_of, reflection_of};
use crate::sim::Quirk;
use crate::sim::instrument::{Chassis, averaged_on};
use crate::sim::rig::Stimulus;
use crate::sim::status::Activity;
use crate::sim::syntax::Complaint;

impl Hp4395a {
    fn sweeps(&self) -> u32 {
        match self.job {
            Job::Sweeps(count) => count,
            _ => self.channel().averaging_factor(),
        }
    }

    pub(super) fn trigger(&mut self, job: Job, chassis: &mut Chassis) -> Result<(), Complaint> {
        if self.channel().mode == Mode::Spectrum && !matches!(job, Job::Sweeps(_)) {
            return Err(wrong_mode());
        }
        (self.job, self.continuous) = (job, false);
        self.channel_mut().interrupted = matches!(job, Job::Sweeps(_));
        match &*self.settings.choice("TRGS") {
            "BUS" | "MAN" => {
                chassis.status.activity = Activity::AwaitingTrigger;
                self.events |= 1 << 1;
            }
            _ => self.start(chassis),
        }
        Ok(())
    }

    pub(super) fn start(&self, chassis: &mut Chassis) {
        let seconds = self.channel().sweep_seconds() * f64::from(self.sweeps());
        let blocks = !matches!(self.job, Job::Sweeps(_)) && chassis.has(Quirk::BlockingStandards);
        chassis.status.start(seconds, blocks);
    }

    pub(super) fn acquire(&mut self, chassis: &mut Chassis) {
        if self.channel().mode == Mode::Spectrum {
            self.listen(self.sweeps(), chassis);
            self.job = Job::Sweeps(1);
            return;
        }
        let (active, other) = (self.active, 1 - self.active);
        let readings = self.measure(active, chassis);
        let ordinary = matches!(self.job, Job::Sweeps(_));
        if ordinary && (self.continuous || !chassis.has(Quirk::OneChannel)) {
            if self.settings.is_on("COUC") {
                self.keep(other, readings.clone());
            } else if self.settings.is_on("DUAC") && self.channels[other].mode != Mode::Spectrum {
                self.complain_of_wear(chassis);
                let own = self.measure(other, chassis);
                self.keep(other, own);
            }
        }
        let (job, channel) = (self.job, self.channel_mut());
        channel.averaging &= ordinary;
        if let (Job::Standard(connection), Some(readings)) = (job, &readings) {
            let hz = channel.frequencies();
            let collections = channel.collection.iter_mut();
            collections.for_each(|collection| collection.add(connection, &hz, readings));
        }
        self.keep(active, readings);
        if let Job::Compensation(standard) = job {
            let channel = self.channel_mut();
            let data = channel.calibrated(true).into_iter().flatten();
            let points = channel.frequencies().into_iter().zip(data);
            let ohms = points.map(|(hz, it)| (hz, impedance_of(channel.extended(it, hz))));
            let ohms = Some(ohms.collect::<Vec<_>>()).filter(|it| !it.is_empty());
            if let Some(standards) = &mut channel.compensation.collecting {
                standards[standard] = ohms;
            }
        }
        self.job = Job::Sweeps(1);
    }

    /// Two channels that sweep in turn work the switches of whatever they set differently.
    fn complain_of_wear(&self, chassis: &mut Chassis) {
        let [first, second] = self.channels.each_ref().map(|channel| &channel.settings);
        let differ = |names: &[&str]| names.iter().any(|it| first.get(it) != second.get(it));
        if differ(&["POWE"]) {
            let text = "CONT SWITCHING MAY DAMAGE MECH SW";
            chassis.status.complain(Complaint::new(50, text));
        }
        if differ(&["ATTR", "ATTA", "ATTB"]) {
            let text = "CONT SWITCHING MAY DAMAGE RCVR ATTEN";
            chassis.status.complain(Complaint::new(52, text));
        }
    }

    fn measure(&self, index: usize, chassis: &mut Chassis) -> Option<Vec<Matrix2>> {
        let channel = &self.channels[index];
        let stimulus = Stimulus {
            hz: channel.frequencies(),
            bandwidth_hz: channel.settings.get("BW"),
            power_dbm: (self.settings.is_on("RFO")).then(|| channel.settings.get("POWE")),
            seconds: channel.sweep_seconds(),
            averages: self.sweeps().min(channel.averaging_factor()),
            synchronous: self.settings.choice("TRGS") == "EXT",
        };
        if channel.range.stop <= 1e6 && stimulus.bandwidth_hz >= 10e3 {
            let text = "MEASUREMENT INVALID AT f<=(5*IFBW)";
            chassis.status.complain(Complaint::new(51, text));
        }
        let mut readings = chassis.measure(&stimulus)?;
        if readings.overloaded {
            let text = "OVERLOAD ON INPUT A";
            chassis.status.complain(Complaint::new(45, text));
        }
        for quirk in &chassis.rig.options.quirks {
            if let (Quirk::RawGain(gain), Mode::Impedance) = (quirk, channel.mode) {
                for s in &mut readings.s {
                    s.m11 = reflection_of(gain * impedance_of(s.m11));
                }
            }
        }
        Some(readings.s)
    }

    fn keep(&mut self, index: usize, mut readings: Option<Vec<Matrix2>>) {
        let sweeps = self.sweeps();
        let channel = &mut self.channels[index];
        let factor = channel.averaging_factor();
        if let (true, Some(old), Some(new)) = (channel.averaging, &channel.raw, &mut readings) {
            averaged_on(old, new, factor, sweeps);
        }
        (channel.raw, channel.free_ran) = (readings, self.continuous);
        (channel.averaging, channel.swept_as) = (factor > 1, channel.settings.choice("MEAS"));
    }
}
