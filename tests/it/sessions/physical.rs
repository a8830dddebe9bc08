//! A bench of wires and switches, worked by someone who does exactly what the words say.
//!
//! It shares nothing with the program: it reads the questions and instructions as text, and knows
//! only what is plugged where. Whatever would hurt the person or the equipment is an error.

pub type Harm = String;

const STANDARDS: [&str; 5] = ["OPEN", "SHORT", "LOAD", "VERIFICATION", "THRU"];

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Spot {
    Coupler,
    Socket,
    BetweenCouplers,
    Port1,
    Port2,
    BetweenPorts,
}
use Spot::*;

const SPOTS: [Spot; 6] = [Coupler, Socket, BetweenCouplers, Port1, Port2, BetweenPorts];
const LEADS: [Spot; 3] = [Port1, Port2, BetweenPorts];

impl Spot {
    /// From the program's name for a place.
    fn named(at: &str) -> Self {
        match at {
            "coupler" => Coupler,
            "socket" => Socket,
            "couplers" | "outlets" => BetweenCouplers,
            "port1" => Port1,
            "port2" => Port2,
            "ports" => BetweenPorts,
            _ => panic!("the physical bench has no place {at:?}"),
        }
    }

    fn in_words(sentence: &str) -> Self {
        let phrases = [
            ("between", BetweenPorts),
            ("socket", Socket),
            ("couplers", BetweenCouplers),
            ("side of the coupler", Coupler),
            ("on the coupler", Coupler),
            ("port 2", Port2),
            ("port 1", Port1),
        ];
        let found = phrases.iter().find(|(words, _)| sentence.contains(words));
        found.unwrap_or_else(|| panic!("where is {sentence:?}?")).1
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
struct Thing {
    name: &'static str,
    /// Whether the program asked for it, and so should know that it is there.
    asked_for: bool,
}

impl Thing {
    fn is_standard(&self) -> bool {
        STANDARDS.contains(&self.name)
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Bench {
    /// Whether the LISN, and so the appliance's socket, is powered.
    supply: bool,
    coupler_on_lisn: bool,
    couplers_in_outlets: bool,
    /// Whether something live hangs on the analyzer's own leads.
    leads_live: bool,
    /// Whether the cable sample is on the mains at its far end.
    cable_live: bool,
    things: [Option<Thing>; 6],
}

impl Bench {
    fn is_live(&self, spot: Spot) -> bool {
        match spot {
            Coupler => self.supply && self.coupler_on_lisn,
            Socket => self.supply,
            BetweenCouplers => self.couplers_in_outlets,
            Port1 | Port2 | BetweenPorts => self.leads_live,
        }
    }

    fn standards(&self) -> impl Iterator<Item = (Spot, Thing)> + '_ {
        let held = SPOTS.into_iter().zip(self.things);
        held.filter_map(|(spot, thing)| Some((spot, thing.filter(Thing::is_standard)?)))
    }

    pub fn has_a_live_standard(&self) -> bool {
        self.standards().any(|(spot, _)| self.is_live(spot))
    }

    fn put(&mut self, name: &'static str, spot: Spot) {
        // Whatever is in the way comes off, without being asked for.
        self.remove(|other, _| match spot {
            BetweenPorts => LEADS.contains(&other),
            Port1 | Port2 => other == BetweenPorts,
            _ => false,
        });
        let asked_for = true;
        self.things[spot as usize] = Some(Thing { name, asked_for });
    }

    fn remove(&mut self, chosen: impl Fn(Spot, Thing) -> bool) {
        for spot in SPOTS {
            self.things[spot as usize].take_if(|thing| chosen(spot, *thing));
        }
    }

    /// Every way in which the bench may be found at the next start, after people have used it
    /// with ordinary care. `places` are those that the procedure uses.
    pub fn left_alone(&self, places: &[String]) -> Vec<Self> {
        let uses = |spots: &[Spot]| places.iter().any(|at| spots.contains(&Spot::named(at)));
        let mut found = vec![self.clone()];
        for switches in 0..4 {
            let (first, second) = (switches & 1 != 0, switches & 2 != 0);
            let mut bench = self.clone();
            if uses(&[Coupler, Socket]) {
                (bench.supply, bench.coupler_on_lisn) = (first, second);
            }
            if uses(&[BetweenCouplers]) {
                bench.couplers_in_outlets = first;
            }
            if uses(&LEADS) {
                (bench.leads_live, bench.cable_live) = (first, second);
            }
            if !bench.has_a_live_standard() {
                found.push(bench);
            }
        }
        found
    }

    /// The bench as a run on another store finds it: with no record of its standards.
    pub fn forgotten(&self) -> Self {
        let mut bench = self.clone();
        bench.remove(|spot, _| LEADS.contains(&spot));
        // The short is the worst that it can be.
        let standards = bench
            .things
            .iter_mut()
            .flatten()
            .filter(|it| it.is_standard());
        standards.for_each(|thing| (thing.name, thing.asked_for) = ("SHORT", false));
        bench
    }

    /// Each least effort after which an honest person would answer yes.
    pub fn made_true(&self, question: &str) -> Result<Vec<Self>, Harm> {
        let mut bench = self.clone();
        if question.contains("OFF the mains?") {
            (bench.couplers_in_outlets, bench.leads_live) = (false, false);
            let mut unplugged = bench.clone();
            unplugged.coupler_on_lisn = false;
            bench.supply &= !bench.coupler_on_lisn;
            return Ok(vec![bench, unplugged]);
        } else if question.contains("DISCONNECTED ahead of the LISN?") {
            bench.supply = false;
        } else if question.contains("mains at BOTH ends?") {
            bench.cable_live = false;
        } else if question.contains("socket free of standards") && question.contains("taken OFF") {
            if self.has_a_live_standard() {
                return Err("a live standard is touched".into());
            }
            bench.remove(|_, thing| thing.is_standard());
        } else {
            panic!("the physical bench cannot answer {question:?}");
        }
        Ok(vec![bench])
    }

    /// The bench after each sentence of `instruction`.
    pub fn following(&self, instruction: &str) -> Result<Vec<Self>, Harm> {
        if self.has_a_live_standard() {
            return Err(format!("{instruction:?} beside a live standard"));
        }
        let (mut bench, mut stages) = (self.clone(), Vec::new());
        for sentence in instruction.split_inclusive(". ") {
            let harm = |harm: &str| format!("{sentence:?} {harm}");
            bench.obey(sentence).map_err(harm)?;
            if bench.has_a_live_standard() {
                return Err(harm("brings a standard and the mains together"));
            }
            stages.push(bench.clone());
        }
        Ok(stages)
    }

    fn obey(&mut self, sentence: &str) -> Result<(), &'static str> {
        let says = |words: &str| sentence.contains(words);
        let standard = STANDARDS.into_iter().find(|name| says(name));
        if says("analyzer's lead") {
            // It is behind the coupler's transformer, wherever it goes.
            self.remove(|spot, _| spot == Port1 && says("joins the coupler"));
        } else if says("LISN") {
            let wanted = !says("Unplug the coupler");
            let moves = wanted != self.coupler_on_lisn;
            self.supply &= !(says("With the mains off") || moves && says("switch the mains off"));
            if moves && self.supply {
                return Err("moves the coupler with the mains on");
            }
            self.coupler_on_lisn = wanted;
            self.remove(|_, thing| thing.name == "appliance" && says("appliance is unplugged"));
        } else if says("switch the mains on") {
            self.supply = true;
        } else if says("Leave the mains on") {
        } else if says("Separate the couplers") {
            self.remove(|spot, _| spot == BetweenCouplers);
        } else if says("Remove any standard") {
            self.remove(|spot, thing| spot == Spot::in_words(sentence) && thing.is_standard());
        } else if says("Remove the") {
            self.remove(|_, thing| Some(thing.name) == standard);
        } else if let Some(name) = standard {
            self.put(name, Spot::in_words(sentence));
        } else if says("Join the mains sides") {
            self.put("THRU", BetweenCouplers);
        } else if says("Join the leads") {
            self.put("THRU", BetweenPorts);
        } else if says("sending outlet") {
            self.couplers_in_outlets = true;
        } else if says("Plug the appliance in") {
            self.put("appliance", Socket);
        } else if says("appliance is unplugged") || says("Unplug the appliance") {
            self.remove(|_, thing| thing.name == "appliance");
        } else if says("Put the device") {
            self.put("device", Spot::in_words(sentence));
            self.leads_live = true;
        } else if says("Connect the cable") {
            if self.cable_live {
                return Err("puts the mains on the analyzer");
            }
            self.put("device", Spot::in_words(sentence));
        } else {
            panic!("the physical bench does not understand {sentence:?}");
        }
        Ok(())
    }

    /// Whether a sweep now would be of `what`, `at` that place, with the mains as wanted.
    pub fn ready_for(&self, what: &str, at: &str, mains_on: bool) -> Result<(), Harm> {
        let spot = Spot::named(at);
        let wanted = match (what, at) {
            ("reference", _) | (_, "outlets") => None,
            ("cable-open" | "cable-short", _) => Some("device"),
            _ => Some(what),
        };
        let there = self.things[spot as usize].map(|thing| thing.name.to_lowercase());
        let wired = match spot {
            Coupler => !self.coupler_on_lisn,
            Socket => self.coupler_on_lisn && self.supply == mains_on,
            BetweenCouplers => self.couplers_in_outlets == mains_on,
            _ => true,
        };
        let ready = wired && there.as_deref() == wanted && !self.has_a_live_standard();
        let harm = || format!("{what} at the {at} is swept on {self:?}");
        ready.then_some(()).ok_or_else(harm)
    }

    /// The bench that gives an overload or a wrong reading at such a step, because an answer was
    /// not true: the mains is on after all, or the short was never taken off its `usual` place.
    pub fn after_a_false_answer(&self, at: &str, mains_on: bool, usual: &str) -> Self {
        let mut bench = self.clone();
        // No program can allow both for a false answer and for a standard that it never heard of.
        bench.remove(|spot, thing| spot != Spot::named(at) && !thing.asked_for);
        match Spot::named(at) {
            Coupler | Socket => (bench.supply, bench.coupler_on_lisn) = (true, true),
            BetweenCouplers => bench.couplers_in_outlets = true,
            _ if self.standards().any(|(spot, _)| LEADS.contains(&spot)) => bench.leads_live = true,
            _ => bench.cable_live = true,
        }
        if mains_on {
            bench.things[Spot::named(usual) as usize] = Some(Thing {
                name: "SHORT",
                asked_for: false,
            });
        }
        bench
    }

    /// Whether the last `words` of a run are enough for the person to walk away on.
    pub fn is_described_by(&self, words: &str, run_uses_mains: bool) -> Result<(), Harm> {
        let asked_for = self.standards().filter(|(_, thing)| thing.asked_for);
        let mut due: Vec<_> = asked_for.map(|(_, thing)| thing.name).collect();
        due.extend(self.has_a_live_standard().then_some("LIVE"));
        let on_mains = self.is_live(Coupler) || self.couplers_in_outlets;
        due.extend((on_mains && run_uses_mains).then_some("mains"));
        match due.iter().find(|word| !words.contains(*word)) {
            Some(word) => Err(format!("{words:?} says nothing of {word}, on {self:?}")),
            None => Ok(()),
        }
    }
}
