//! What is known of the bench, and what must therefore be asked and done before a step.
//!
//! The machine believes only what was confirmed since it last asked for the opposite, and it
//! takes an instruction as carried out from the moment that it is shown. It knows nothing of the
//! order of the steps, so it holds for any order: a repeat, a new calibration, a resume.

use serde::{Deserialize, Serialize};

use super::{Guard, Safety};
use crate::calibration::Plane;
use crate::protocol::{Fault, Item, Mains, Place, Role, Step};

/// What is known of the mains.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Supply {
    Unknown,
    /// Off, as far as a yes to this question goes.
    Off(Safety),
    On,
}

/// A standard that may be fitted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) struct Fitted {
    /// None if only a reading points to it.
    pub what: Option<Item>,
    pub at: Place,
}

/// What makes it dangerous to switch the mains on, or to touch the bench. It outlasts a run.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(in crate::protocol) struct Hazards {
    pub(super) standards: Vec<Fitted>,
    /// Where a standard may have met the mains.
    pub(super) live: Option<Place>,
}

/// What must happen next.
#[derive(Debug, Clone, PartialEq)]
pub(in crate::protocol) enum Demand {
    Confirm(Safety),
    /// The step, with all that is to be done in its instruction.
    Connect(Step),
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(in crate::protocol) struct Machine {
    pub(super) hazards: Hazards,
    pub(super) supply: Supply,
    /// Where the procedure has the mains on, if it does.
    pub(super) live_at: Option<Place>,
    plane: Plane,
    /// Whether it is confirmed that no standard is fitted.
    cleared: bool,
    coupler_on_lisn: Option<bool>,
    /// What was last connected, where, and in which state, while that can be relied on.
    connected: Option<(Item, Place, Option<String>)>,
}

/// The places that one standard can block, or one instruction can clear.
#[derive(PartialEq)]
enum Area {
    Couplers,
    Socket,
    Leads,
}

fn area(place: Place) -> Area {
    match place {
        Place::Coupler | Place::Couplers | Place::Outlets => Area::Couplers,
        Place::Socket => Area::Socket,
        Place::Port1 | Place::Port2 | Place::Ports => Area::Leads,
    }
}

/// The question that proves `place` dead.
fn isolation(place: Place) -> Safety {
    match place {
        Place::Socket if Guard::DisconnectSupplyForSocket.holds() => Safety::SupplyDisconnected,
        _ => Safety::OffMains,
    }
}

impl Machine {
    /// A bench of which nothing is known but what an earlier run `left` on it.
    pub fn new(left: Hazards) -> Self {
        Self {
            hazards: Some(left)
                .filter(|_| Guard::Remember.holds())
                .unwrap_or_default(),
            supply: Supply::Unknown,
            live_at: None,
            plane: Plane::default(),
            cleared: false,
            coupler_on_lisn: None,
            connected: None,
        }
    }

    /// Learns what the run is about to do.
    pub fn begin(&mut self, plane: Plane, steps: &[Step]) {
        let live = steps.iter().find(|step| step.mains == Mains::On);
        (self.plane, self.live_at) = (plane, live.map(|step| step.at));
    }

    pub fn hazards(&self) -> &Hazards {
        &self.hazards
    }

    /// What stands between the bench as it is and the sweeps of `step`; none if nothing does.
    /// From now on, the operator may have acted on it.
    pub fn demand(&mut self, step: &Step) -> Option<Demand> {
        if step.instruction.is_empty() {
            return None;
        }
        if let Some(question) = self.question(step) {
            return Some(Demand::Confirm(question));
        }
        // A standard is asked for even if it is on already, so that it can be reconnected.
        let stays = step.mains != Mains::Off || matches!(step.role, Role::Check(_));
        if stays && self.connected == Some((step.what, step.at, step.state.clone())) {
            return None;
        }
        let instruction = self.instruction(step);
        self.expect(step);
        Some(Demand::Connect(Step {
            instruction,
            ..step.clone()
        }))
    }

    fn question(&self, step: &Step) -> Option<Safety> {
        let unless_confirmed =
            |question| (self.supply != Supply::Off(question)).then_some(question);
        match (self.hazards.live, step.mains) {
            (Some(place), _) if Guard::IsolateBeforeTouching.holds() => Some(isolation(place)),
            (_, Mains::Off) if Guard::IsolateForStandard.holds() => {
                unless_confirmed(isolation(step.at))
            }
            (_, Mains::Dead) if Guard::DeadCable.holds() => unless_confirmed(Safety::CableDead),
            (_, Mains::On) if !self.cleared && Guard::ClearBeforeMains.holds() => {
                Some(Safety::StandardRemoved)
            }
            _ => None,
        }
    }

    /// The operator has said yes to `question`.
    pub fn confirmed(&mut self, question: Safety) {
        self.connected = None;
        if question == Safety::StandardRemoved {
            (self.cleared, self.hazards) = (true, Hazards::default());
            return;
        }
        self.supply = Supply::Off(question);
        self.hazards.live.take_if(|at| isolation(*at) == question);
        // Unplugging it is one way to take the coupler off the mains.
        self.coupler_on_lisn.take_if(|on| *on);
    }

    /// All that is to be done, in the order in which it is safe.
    fn instruction(&self, step: &Step) -> String {
        let in_the_way = |fitted: &&Fitted| {
            let wanted = (fitted.what, fitted.at) == (Some(step.what), step.at);
            area(fitted.at) == area(step.at) && !wanted && Guard::TakeOff.holds()
        };
        let standards = self.hazards.standards.iter().filter(in_the_way);
        let mut sentences: Vec<String> = standards.map(Fitted::removal).collect();
        let coupler = self.coupler_move(step);
        let coupler = coupler.filter(|_| Guard::PlaceCoupler.holds());
        sentences.extend(coupler.map(String::from));
        let on_the_lisn = (step.mains, step.at) == (Mains::On, Place::Socket);
        let already_on = self.supply == Supply::On;
        if on_the_lisn && !already_on {
            sentences.push(match self.plane {
                Plane::Socket => "Connect the supply, and switch the mains on.".into(),
                Plane::Coupler => "Then switch the mains on.".into(),
            });
        }
        sentences.push(step.instruction.clone());
        if on_the_lisn && already_on {
            sentences.push("Leave the mains on.".into());
        }
        sentences.join(" ")
    }

    fn coupler_move(&self, step: &Step) -> Option<&'static str> {
        match (step.at, step.mains, self.coupler_on_lisn) {
            (Place::Coupler, _, Some(false)) | (Place::Socket, _, Some(true)) => None,
            (Place::Coupler, ..) => Some("Unplug the coupler from the LISN, if it is plugged in."),
            (Place::Socket, Mains::Off, _) => Some(
                "Make sure that the coupler is plugged into the LISN, and that the appliance is unplugged.",
            ),
            (Place::Socket, _, Some(false)) => {
                Some("With the mains off, plug the coupler into the LISN.")
            }
            (Place::Socket, _, None) => {
                Some("If the coupler is not on the LISN, switch the mains off and plug it in.")
            }
            _ => None,
        }
    }

    /// Allows for the instruction of `step` having been carried out, wholly or in part.
    fn expect(&mut self, step: &Step) {
        self.connected = None;
        match step.mains {
            Mains::Off => {
                self.cleared &= !Guard::StandardEndsClearance.holds();
                self.may_be_fitted(Some(step.what), step.at);
            }
            Mains::On if Guard::MainsEndsIsolation.holds() => self.supply = Supply::On,
            // Nothing is known of the user's own device.
            Mains::AsFound => self.supply = Supply::Unknown,
            Mains::On | Mains::Dead => {}
        }
    }

    fn may_be_fitted(&mut self, what: Option<Item>, at: Place) {
        let fitted = Fitted { what, at };
        let standards = &mut self.hazards.standards;
        if !standards.contains(&fitted) {
            standards.push(fitted);
            standards.sort_by_key(|it| (it.at as u8, it.what.map_or(u8::MAX, |what| what as u8)));
        }
    }

    /// The operator has carried out the instruction of `step`.
    pub fn connected(&mut self, step: &Step) {
        let standards = &mut self.hazards.standards;
        standards.retain(|fitted| area(fitted.at) != area(step.at));
        if step.mains == Mains::Off {
            self.may_be_fitted(Some(step.what), step.at);
        }
        self.coupler_on_lisn = match step.at {
            Place::Coupler => Some(false),
            Place::Socket => Some(true),
            _ => None,
        };
        self.connected = Some((step.what, step.at, step.state.clone()));
    }

    /// The check of `step` has found `fault`. What is then decided makes no difference: to accept
    /// a reading is not to say that the bench is safe.
    pub fn found(&mut self, fault: Fault, step: &Step) {
        self.connected = None;
        if step.mains == Mains::Off && fault.blames_calibration() {
            self.may_be_fitted(None, step.at);
        }
        let contradicts = matches!(fault, Fault::Overload | Fault::WrongConnection);
        if !contradicts || !Guard::DistrustAfterFault.holds() {
            return;
        }
        (self.supply, self.cleared, self.coupler_on_lisn) = (Supply::Unknown, false, None);
        let at = match (step.mains, step.at) {
            (Mains::Dead | Mains::AsFound, _) => return,
            (Mains::Off, at) => at,
            (Mains::On, Place::Outlets) => Place::Couplers,
            (Mains::On, _) => self.plane.into(),
        };
        if step.mains == Mains::On {
            self.may_be_fitted(None, at);
        }
        // If the coupler is live then so is the socket, and unplugging the coupler leaves it so.
        let in_socket = |fitted: &Fitted| fitted.at == Place::Socket;
        let both = at == Place::Coupler && self.hazards.standards.iter().any(in_socket);
        self.hazards.live = Some(if both { Place::Socket } else { at });
    }

    /// A step is to be measured again, so its connection is asked for again.
    pub fn repeating(&mut self) {
        self.connected = None;
    }
}
