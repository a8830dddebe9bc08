//! A strict HP 4395A with option 010 and an S-parameter test set.

mod arrays;
mod calibrate;
mod channel;
mod compensation;
mod settings;
mod spectrum;
mod sweep;

use self::channel::Channel;
use super::Quirk;
use super::instrument::{Chassis, Firmware};
use super::status::{Activity, Status};
use super::store::{Kind, Store};
use super::syntax::{Command, Complaint, Reply, say};
use crate::instrument::Connection;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Mode {
    Network,
    Spectrum,
    Impedance,
}

/// What the sweep under way is for.
#[derive(Debug, Clone, Copy)]
enum Job {
    Sweeps(u32),
    Standard(Connection),
    /// The open, the short or the load of a compensation, by its place.
    Compensation(usize),
}

pub(super) struct Hp4395a {
    /// Those that the channels share.
    settings: Store,
    channels: [Channel; 2],
    active: usize,
    /// The channel that `OUTPDTRC?` reads instead, after `ANAOCH1` or `ANAOCH2`.
    analysed: Option<usize>,
    continuous: bool,
    job: Job,
    /// The digit of `FORM2` to `FORM4`.
    form: u8,
    /// Event status register B, and its enable mask.
    events: u16,
    event_mask: u16,
}

fn wrong_mode() -> Complaint {
    Complaint::new(84, "UNAVAILABLE IN THIS ANALYZER MODE")
}

impl Hp4395a {
    pub fn new() -> Self {
        Self {
            settings: Store::preset(settings::SHARED),
            channels: [0, 1].map(|index| Channel::preset(Mode::Network, index)),
            active: 0,
            analysed: None,
            continuous: true,
            job: Job::Sweeps(1),
            form: 4,
            events: 0,
            event_mask: 0,
        }
    }

    fn channel(&self) -> &Channel {
        &self.channels[self.active]
    }

    fn channel_mut(&mut self) -> &mut Channel {
        &mut self.channels[self.active]
    }

    /// A change of mode resets the channel, loses its calibration, and sets it sweeping.
    fn select_mode(&mut self, mode: Mode, chassis: &mut Chassis) {
        if mode == self.channel().mode {
            return;
        }
        let follows = self.settings.is_on("COUC") && chassis.has(Quirk::CoupledMode);
        for index in [0, 1] {
            if index == self.active || follows {
                self.channels[index] = Channel::preset(mode, index);
            }
        }
        self.settings.put("COUC", follows.into());
        self.settings.put("RFO", 1.0);
        (self.continuous, chassis.status.activity) = (true, Activity::Idle);
    }

    /// The commands that take no argument and give no reply.
    fn act(&mut self, header: &str, chassis: &mut Chassis) -> Result<(), Complaint> {
        let status = &mut chassis.status;
        match header {
            "*RST" | "PRES" => {
                let Self {
                    events, event_mask, ..
                } = *self;
                *self = Self {
                    continuous: header == "PRES",
                    events,
                    event_mask,
                    ..Self::new()
                };
                status.activity = Activity::Idle;
            }
            "*CLS" | "CLES" => {
                status.clear();
                self.events = 0;
            }
            "NA" => self.select_mode(Mode::Network, chassis),
            "SA" => self.select_mode(Mode::Spectrum, chassis),
            "ZA" => self.select_mode(Mode::Impedance, chassis),
            "CHAN1" | "CHAN2" => {
                let index = usize::from(header == "CHAN2");
                self.analysed = None;
                if index != std::mem::replace(&mut self.active, index) {
                    self.channels[1 - index].abort_calibration()?;
                }
            }
            "ANAOCH1" | "ANAOCH2" => self.analysed = Some(usize::from(header == "ANAOCH2")),
            "HOLD" | "CONT" => {
                (status.activity, self.continuous) = (Activity::Idle, header == "CONT");
                self.channels
                    .iter_mut()
                    .for_each(|channel| channel.free_ran |= header == "CONT");
            }
            "SING" => self.trigger(Job::Sweeps(1), chassis)?,
            "*TRG"
                if status.activity == Activity::AwaitingTrigger
                    && self.settings.choice("TRGS") == "BUS" =>
            {
                self.start(chassis);
            }
            "*TRG" => return Err(Complaint::new(-211, "Trigger ignored")),
            "FORM2" | "FORM3" | "FORM4" => self.form = header.as_bytes()[4] - b'0',
            "AVERREST" => {
                let both = self.settings.is_on("COUC") && !chassis.has(Quirk::OneChannel);
                self.channels[1 - self.active].averaging &= !both;
                self.channel_mut().averaging = false;
            }
            "DEFGO" => {
                let settings = &mut self.channel_mut().settings;
                settings.put("DATGAIN", 1.0);
                settings.put("DATOVAL", 0.0);
            }
            // There is no screen to scale.
            "AUTO" => {}
            _ => self.calibrate(header, chassis)?,
        }
        Ok(())
    }

    /// The queries that have no command.
    fn answer(&mut self, header: &str, chassis: &mut Chassis) -> Reply {
        let flag = |holds: bool| say(u8::from(holds));
        let Channel { mode, .. } = *self.channel();
        match header {
            "*OPT" => say("010"),
            "TESS" => say(1),
            "NA" => flag(mode == Mode::Network),
            "SA" => flag(mode == Mode::Spectrum),
            "ZA" => flag(mode == Mode::Impedance),
            "CHAN1" => flag(self.active == 0),
            "CHAN2" => flag(self.active == 1),
            "CONT" => flag(self.continuous),
            "HOLD" => flag(!self.continuous && !chassis.status.is_busy()),
            "ESB" => say(std::mem::take(&mut self.events)),
            "ESNB" => say(self.event_mask),
            "OUTPERRO" => say(chassis.status.next_error()),
            "CALI" => say(self.channel().correction.as_ref().map_or("NONE", |it| it.0)),
            _ => self.array(header, chassis),
        }
    }
}

impl Firmware for Hp4395a {
    fn identity(&self) -> &'static str {
        "HEWLETT-PACKARD,4395A,SIMULATED,REV1.12"
    }

    fn execute(&mut self, command: &Command, chassis: &mut Chassis) -> Reply {
        if let Some(reply) = self.setting(command, chassis) {
            return reply;
        }
        let whole = |least, most| Kind::Whole(0, least, most).parse(command.take::<1>()?[0]);
        match (&*command.header, command.query) {
            ("NUMG", false) => self.trigger(Job::Sweeps(whole(1, 999)? as u32), chassis)?,
            ("ESNB", false) => self.event_mask = whole(0, 32767)? as u16,
            ("CALI", false) => self.begin_calibration(command.take::<1>()?[0])?,
            _ if !command.arguments.is_empty() => return Err(Complaint::undefined()),
            (header, true) => return self.answer(header, chassis),
            (header, false) => self.act(header, chassis)?,
        }
        Ok(None)
    }

    fn finish_sweep(&mut self, chassis: &mut Chassis) {
        self.acquire(chassis);
        self.events |= 1;
    }

    fn summary(&self, _: &Status) -> u8 {
        u8::from(self.events & self.event_mask != 0) << 2
    }

    fn source_on(&self) -> bool {
        self.settings.is_on("RFO")
    }

    fn sweeps_freely(&self) -> bool {
        self.continuous
    }

    fn front_panel(&self) -> &'static [&'static str] {
        &[
            "PRES",
            "STOP 333.3MHZ",
            "POWE -33.3",
            "BW 2",
            "POIN 77",
            "STAR 100.333KHZ",
            "AVER ON",
            "ATTA 50",
        ]
    }
}
