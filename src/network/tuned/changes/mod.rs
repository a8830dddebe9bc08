//! The signal and the noise at a receiver with one load more or less, for every outlet or load
//! from one elimination.

mod norton;
mod outlet;

use std::borrow::Cow;

use pulp::Arch;

use super::inverse::{Factors, Inverse};
use super::lanes::BLOCK;
use super::machine::is_sound;
use super::node::Frequencies;
use super::places::{Elimination, Places};
use super::solution::{Solution, in_turn, level_from};
use crate::network::load::admittance_of;
use crate::network::{Ends, Error, Load, LoadModel, Network};
use crate::rf::{Grid, Task};
use norton::{Cords, Norton, Plugged};
pub(crate) use outlet::Heard;
use outlet::{Changed, Outlet};

/// The changes to try, each alone.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Changes<'a> {
    /// Each load of the network is unplugged.
    Unplug,
    /// The load is plugged into each of these nodes, of which there is at least one.
    Plug(&'a Load, &'a [usize]),
}

/// What became of one change.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effect {
    /// It was handed out at every frequency.
    Found,
    /// It cannot reach the receiver.
    Nothing,
    /// Only a solution of the changed network can tell, as for a short circuit.
    Unknown,
}

/// Is given the index of a change and the first point of a block, with what is heard there after
/// the change, and with the load in place but silent.
pub(crate) type Visitor<'a> = dyn FnMut(usize, usize, [&Heard; 2]) + 'a;

struct Study<'a> {
    network: &'a Network,
    ends: &'a Ends,
    grid: &'a Grid,
    floor: &'a [f64],
    changes: Changes<'a>,
}

impl Network {
    /// Tries each of `changes`, and hands the blocks of each to `visit` from the lowest frequency
    /// to the highest. `floor` is the receiver's own noise in W/Hz, against which rounding is judged.
    pub(crate) fn each_change(
        &self,
        ends: &Ends,
        (grid, floor): (&Grid, &[f64]),
        changes: Changes,
        visit: &mut Visitor,
    ) -> Result<Vec<Effect>, Error> {
        let (network, nodes): (_, Vec<usize>) = match changes {
            Changes::Unplug => {
                let nodes = self.loads().iter().map(|&(node, _)| node);
                (Cow::Borrowed(self), nodes.collect())
            }
            Changes::Plug(load, nodes) => {
                // The load may bring the cable of its cord, or make the earth wire count.
                let mut ready = self.clone();
                ready.add_load(&self.nodes()[nodes[0]], load.clone())?;
                ready.loads.pop();
                (Cow::Owned(ready), nodes.to_vec())
            }
        };
        let study = Study {
            network: &network,
            ends,
            grid,
            floor,
            changes,
        };
        let mut effects = network.factored(ends, grid, &nodes, |places, factors, eliminate| {
            study.run(places, factors, eliminate, visit)
        })?;
        if network.has_earth() != self.has_earth() {
            let idle = effects.iter_mut().filter(|it| **it == Effect::Nothing);
            idle.for_each(|effect| *effect = Effect::Unknown);
        }
        Ok(effects)
    }
}

impl Study<'_> {
    /// The noise of `load` scaled to the watts that the receiver takes.
    fn levels(&self, node: usize, load: &Load) -> Result<Vec<f64>, Error> {
        let mut levels = self.network.levels(node, load, self.grid)?;
        let siemens = admittance_of(self.ends.load).re;
        levels.iter_mut().for_each(|level| *level *= siemens);
        Ok(levels)
    }

    /// The loads that come or go, and for each change the index of its own among them, or else its
    /// effect. A load to be plugged in is there once with an earth wire and once without.
    fn loads(
        &self,
        places: &Places,
        cords: &mut Cords,
    ) -> (Vec<Plugged<'_>>, Vec<Result<usize, Effect>>) {
        let (mut loads, mut known) = (Vec::new(), [None; 2]);
        let mut trials = Vec::with_capacity(places.outlets.len());
        for (change, outlet) in places.outlets.iter().enumerate() {
            let load = match self.changes {
                Changes::Unplug => &self.network.loads()[change].1,
                Changes::Plug(load, _) => load,
            };
            let mut evaluate = |has_earth| {
                let plugged = Plugged::new(self.network, load, has_earth, self.grid, cords);
                loads.push(plugged.ok_or(Effect::Unknown)?);
                Ok(loads.len() - 1)
            };
            let is_idle = load.model == LoadModel::Open
                && (load.cord.is_none() && load.emission.is_none() && !load.needs_earth());
            trials.push(match (outlet, self.changes) {
                (None, _) => Err(Effect::Nothing),
                _ if is_idle => Err(Effect::Nothing),
                (Some((_, None)), _) => Err(Effect::Unknown),
                (Some((_, Some(has_earth))), Changes::Unplug) => evaluate(*has_earth),
                (Some((_, Some(has_earth))), Changes::Plug(..)) => {
                    *known[usize::from(*has_earth)].get_or_insert_with(|| evaluate(*has_earth))
                }
            });
        }
        (loads, trials)
    }

    fn run(
        &self,
        places: &Places,
        factors: &Factors,
        eliminate: &mut Elimination,
        visit: &mut Visitor,
    ) -> Result<Vec<Effect>, Error> {
        let (arch, grid, mut cords) = (Arch::new(), self.grid, Cords::of(self.network));
        let (loads, mut trials) = self.loads(places, &mut cords);
        let own = self.network.loads().iter();
        let levels = own.map(|(node, load)| self.levels(*node, load));
        let levels = levels.collect::<Result<Vec<_>, _>>()?;
        let (sign, plugged) = match self.changes {
            Changes::Unplug => (-1.0, None),
            Changes::Plug(load, nodes) => (1.0, Some(self.levels(nodes[0], load)?)),
        };
        let emitting = places.sockets.iter().zip(&levels);
        let emitting =
            emitting.filter_map(|(socket, levels)| Some((socket.as_ref()?, &levels[..])));
        let mut solution = Solution::new(factors, &places.ends, places.source, emitting);
        let outlets = places.outlets.iter();
        let turns = in_turn(
            factors,
            outlets.map(|outlet| Some(outlet.as_ref()?.0.each_ref())),
        );
        let task = Task::begin("trying each outlet", grid.points().div_ceil(BLOCK));
        let (mut outlet, mut norton, mut changed) = (Outlet::ZERO, Norton::ZERO, Changed::ZERO);
        for (first, hz) in (0..).step_by(BLOCK).zip(grid.hz().chunks(BLOCK)) {
            task.step();
            let (block, mut evaluated) = (Frequencies::new(arch, grid.hz(), first), None);
            solution.floor.gather(&self.floor[first..], |&watts| watts);
            eliminate(first, &mut |slots, growth| {
                let inverse = Inverse {
                    arch,
                    factors,
                    slots,
                };
                solution.begin(&inverse, first);
                let sound =
                    (0..hz.len()).all(|lane| is_sound(growth.0[lane], solution.h.lane(lane)));
                let mut reached = factors.first_end;
                for (position, change, wires) in &turns {
                    let Ok(load) = trials[*change] else {
                        continue;
                    };
                    while reached > *position {
                        reached -= 1;
                        solution.advance(&inverse, reached);
                    }
                    if evaluated.replace(load) != Some(load) {
                        loads[load].evaluate(arch, (grid, &block), &cords, &mut norton);
                    }
                    let level =
                        level_from(plugged.as_ref().unwrap_or_else(|| &levels[*change]), first);
                    outlet.read(arch, factors, wires, &solution);
                    outlet::change(
                        arch,
                        &solution,
                        &outlet,
                        &norton,
                        &level,
                        sign,
                        &mut changed,
                    );
                    match sound && changed.is_sound(hz.len()) {
                        true => visit(*change, first, [&changed.heard, &changed.silenced]),
                        false => trials[*change] = Err(Effect::Unknown),
                    }
                }
            });
        }
        let effect = |trial: Result<_, _>| trial.err().unwrap_or(Effect::Found);
        Ok(trials.into_iter().map(effect).collect())
    }
}
