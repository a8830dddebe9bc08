//! Turns a circuit into a list of steps on numbered blocks, once for all frequencies.
//!
//! A node at the end of one line folds into an admittance at the line's other end. Any other
//! node goes by the star-mesh transform, which keeps branch and shunt admittances apart and so
//! never subtracts them: a very short line or a short circuit costs no accuracy.

use super::inverse::{Factor, Factors};
pub(super) use super::lanes::Slot;
use crate::network::Error;
use crate::network::circuit::{Circuit, Medium, Port};
use crate::network::load::{Elements, Shunt};
use crate::network::order::{MAX_STEPS, Order};
use crate::rf::Complex;

/// Always holds 0: the admittance of an open end.
const ZERO: Slot = 0;

/// The slot that a step writes, and whether it adds to what is there.
#[derive(Debug, Clone, Copy)]
pub(super) struct Target {
    pub slot: Slot,
    pub add: bool,
}

/// Hands out slots, and takes them back.
pub(super) struct Slots {
    count: usize,
    /// Slots that are free again. The last one freed is the likeliest to be in the cache.
    spare: Vec<Slot>,
}

impl Slots {
    /// With the first `count` already in use.
    pub fn reserving(count: usize) -> Self {
        let spare = Vec::new();
        Self { count, spare }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn fresh(&mut self) -> Slot {
        self.spare.pop().unwrap_or_else(|| {
            self.count += 1;
            self.count - 1
        })
    }

    /// Where to put the next term of a sum that may have none yet.
    pub fn term_of(&mut self, sum: &mut Option<Slot>) -> Target {
        let add = sum.is_some();
        let slot = *sum.get_or_insert_with(|| self.fresh());
        Target { slot, add }
    }

    pub fn free(&mut self, slots: impl IntoIterator<Item = Slot>) {
        self.spare.extend(slots);
    }
}

/// One pass over a block. `load`, `edge` and `cable` are indices into the circuit. The steps that
/// make up a tree carry their own numbers: looked up out of order, those of a large building
/// would miss the cache.
#[derive(Debug, Clone, Copy)]
pub(super) enum Step {
    Constant {
        value: Complex,
        to: Target,
    },
    Elements {
        elements: Elements,
        to: Target,
    },
    Table {
        load: usize,
        to: Target,
    },
    /// The admittance of a line that has `far` across its other end.
    Stub {
        cable: usize,
        metres: f64,
        far: Slot,
        to: Target,
    },
    /// The same for a node whose inverse and share are kept.
    Branch {
        edge: usize,
        far: Slot,
        to: Target,
        factor: [Slot; 2],
    },
    /// The Π equivalent of an edge. All but a distributed line have two different shunt arms.
    Pi {
        edge: usize,
        series: Target,
        shunts: [Slot; 2],
    },
    Copy {
        from: Slot,
        to: Target,
    },
    Invert {
        slot: Slot,
    },
    Share {
        branch: Slot,
        over_sum: Slot,
        to: Slot,
    },
    Product {
        left: Slot,
        right: Slot,
        to: Target,
    },
    /// Hands out the voltage at one port for one ampere into another, or into itself.
    Report {
        ports: [usize; 2],
        from: Slot,
    },
}

pub(super) struct Program {
    pub steps: Vec<Step>,
    pub slots: usize,
}

impl Program {
    /// The steps that report each pair of `ports` once, and each port with itself before any of
    /// its pairs.
    pub fn new(circuit: &Circuit, order: &Order, ports: &[Port]) -> Result<Self, Error> {
        let mut writer = Writer::new(circuit, order);
        let factors = writer.eliminate(ports, vec![false; circuit.nodes]);
        writer.substitute(ports, &factors)?;
        Ok(writer.finish())
    }

    /// The steps that report the voltage at every node for one ampere into each of `ports`. Each
    /// report names the port and then the node.
    pub fn everywhere(circuit: &Circuit, order: &Order, ports: &[Port]) -> Self {
        let mut writer = Writer::new(circuit, order);
        let factors = writer.eliminate(ports, vec![true; circuit.nodes]);
        let (kept, position) = kept(order, &factors);
        for (index, port) in ports.iter().enumerate() {
            let voltages = writer.drive(&kept, &position, position[port.node]);
            let report = |(&(node, _), &from)| Step::Report {
                ports: [index, node],
                from,
            };
            writer.steps.extend(kept.iter().zip(&voltages).map(report));
            writer.slots.free(voltages);
        }
        writer.finish()
    }

    /// The steps that leave the factors of `ports` and of the `wanted` nodes in their slots.
    /// The ports must be the last of `order`.
    pub fn factoring(
        circuit: &Circuit,
        order: &Order,
        ports: &[Port],
        wanted: impl Iterator<Item = usize>,
    ) -> (Self, Factors) {
        let (mut writer, mut is_wanted) = (Writer::new(circuit, order), vec![false; circuit.nodes]);
        writer.folds_wanted = true;
        wanted.for_each(|node| is_wanted[node] = true);
        let mut factors = writer.eliminate(ports, is_wanted);
        let kept = order.nodes.iter().filter_map(|&node| factors[node].take());
        let ends: Vec<usize> = ports.iter().map(|port| port.node).collect();
        (
            writer.finish(),
            Factors::new(order, &kept.collect::<Vec<_>>(), &ends),
        )
    }
}

/// The nodes that have a factor, from the last eliminated to the first, and the position of each
/// node among those.
fn kept<'a>(
    order: &Order,
    factors: &'a [Option<Factor>],
) -> (Vec<(usize, &'a Factor)>, Vec<usize>) {
    let backwards = order.nodes.iter().rev();
    let kept: Vec<(usize, &Factor)> = backwards
        .filter_map(|&node| Some((node, factors[node].as_ref()?)))
        .collect();
    let mut position = vec![0; order.nodes.len()];
    for (index, &(node, _)) in kept.iter().enumerate() {
        position[node] = index;
    }
    (kept, position)
}

struct Writer<'a> {
    circuit: &'a Circuit<'a>,
    order: &'a Order,
    steps: Vec<Step>,
    slots: Slots,
    /// The admittance across each node so far.
    shunts: Vec<Option<Slot>>,
    /// The admittance from each node to each of its neighbours so far; empty if there is none.
    branches: Vec<Vec<Option<Slot>>>,
    /// Whether a wanted node at the end of one line takes the quicker [`Step::Branch`].
    folds_wanted: bool,
}

/// Indices sorted by a rank, to be taken one rank after another.
struct Queue(Vec<(usize, usize)>);

impl Queue {
    fn new(ranks: impl Iterator<Item = usize>) -> Self {
        let mut entries: Vec<_> = ranks.zip(0..).collect();
        entries.sort_unstable_by(|a, b| b.cmp(a));
        Self(entries)
    }

    fn take(&mut self, rank: usize) -> Option<usize> {
        Some(self.0.pop_if(|entry| entry.0 == rank)?.1)
    }
}

impl<'a> Writer<'a> {
    fn new(circuit: &'a Circuit<'a>, order: &'a Order) -> Self {
        Self {
            circuit,
            order,
            steps: Vec::with_capacity(2 * circuit.edges.len() + circuit.loads.len()),
            slots: Slots::reserving(ZERO + 1),
            shunts: vec![None; circuit.nodes],
            branches: vec![Vec::new(); circuit.nodes],
            folds_wanted: false,
        }
    }

    fn finish(self) -> Program {
        let (steps, slots) = (self.steps, self.slots.count());
        Program { steps, slots }
    }

    fn shunt(&mut self, node: usize) -> Target {
        let mut sum = self.shunts[node];
        let target = self.slots.term_of(&mut sum);
        self.shunts[node] = sum;
        target
    }

    /// The branch between `node` and a neighbour whose turn comes later.
    fn branch(&mut self, node: usize, later: usize) -> Target {
        let (neighbours, rank) = (&self.order.neighbours[node], &self.order.rank);
        let position = neighbours.partition_point(|&other| rank[other] < rank[later]);
        self.branches[node].resize(neighbours.len(), None);
        let mut sum = self.branches[node][position];
        let target = self.slots.term_of(&mut sum);
        self.branches[node][position] = sum;
        target
    }

    /// Eliminates every node. Returns the factors of those that are `wanted` or ports, and of
    /// those that they depend on.
    fn eliminate(&mut self, ports: &[Port], mut wanted: Vec<bool>) -> Vec<Option<Factor>> {
        let (circuit, order) = (self.circuit, self.order);
        let rank = &order.rank;
        for port in ports {
            wanted[port.node] = true;
            if port.admittance != Complex::ZERO {
                let (value, to) = (port.admittance, self.shunt(port.node));
                self.steps.push(Step::Constant { value, to });
            }
        }
        let mut loads = Queue::new(circuit.loads.iter().map(|&(node, _)| rank[node]));
        let mut lines = Queue::new(circuit.edges.iter().map(|l| rank[l.from].min(rank[l.to])));
        let (mut factors, mut own) = (vec![None; circuit.nodes], Vec::new());
        for (turn, &node) in order.nodes.iter().enumerate() {
            while let Some(load) = loads.take(turn) {
                let to = self.shunt(node);
                self.steps.push(match circuit.loads[load].1 {
                    Shunt::Elements(elements) => Step::Elements { elements, to },
                    Shunt::Table(_) => Step::Table { load, to },
                });
            }
            own.clear();
            own.extend(std::iter::from_fn(|| lines.take(turn)));
            match (&own[..], &order.neighbours[node][..]) {
                (&[line], &[next])
                    if (!wanted[node] || self.folds_wanted)
                        && self.branches[node].is_empty()
                        && matches!(
                            circuit.media[circuit.edges[line].medium],
                            Medium::Cable(_)
                        ) =>
                {
                    if wanted[node] {
                        wanted[next] = true;
                        factors[node] = Some(self.fold_and_keep(node, line, next));
                    } else {
                        self.fold(node, line, next);
                    }
                }
                (_, neighbours) => {
                    own.iter().for_each(|&line| self.lay(node, line));
                    let factor = self.star_to_mesh(node);
                    if wanted[node] {
                        neighbours.iter().for_each(|&next| wanted[next] = true);
                        factors[node] = Some(factor);
                    } else {
                        self.slots.free([factor.inverse]);
                        self.slots.free(factor.shares);
                    }
                }
            }
        }
        factors
    }

    /// Replaces `node` and its only line by an admittance across `next`.
    fn fold(&mut self, node: usize, line: usize, next: usize) {
        let (far, to) = (self.shunts[node].unwrap_or(ZERO), self.shunt(next));
        let line = self.circuit.edges[line];
        let (cable, metres) = (line.medium, line.length);
        self.steps.push(Step::Stub {
            cable,
            metres,
            far,
            to,
        });
        self.slots.free(self.shunts[node]);
    }

    fn fold_and_keep(&mut self, node: usize, edge: usize, next: usize) -> Factor {
        let (far, to) = (self.shunts[node].unwrap_or(ZERO), self.shunt(next));
        let factor = [self.slots.fresh(), self.slots.fresh()];
        self.steps.push(Step::Branch {
            edge,
            far,
            to,
            factor,
        });
        self.slots.free(self.shunts[node]);
        Factor {
            unknown: node,
            inverse: factor[0],
            shares: vec![factor[1]],
        }
    }

    /// Replaces an edge of `node` by its Π equivalent.
    fn lay(&mut self, node: usize, index: usize) {
        let edge = self.circuit.edges[index];
        let medium = &self.circuit.media[edge.medium];
        // The series arm of an edge that returns to its node carries no current.
        let mut unused = None;
        let series = match edge.from == edge.to {
            true => self.slots.term_of(&mut unused),
            false => self.branch(node, edge.from + edge.to - node),
        };
        if let Medium::Elements(elements) = *medium {
            let to = series;
            self.steps.push(Step::Elements { elements, to });
            return self.slots.free(unused);
        }
        let (first, second) = (self.slots.fresh(), self.slots.fresh());
        let symmetric = matches!(medium, Medium::Cable(_));
        let shunts = [first, if symmetric { first } else { second }];
        self.steps.push(Step::Pi {
            edge: index,
            series,
            shunts,
        });
        for (from, end) in shunts.into_iter().zip([edge.from, edge.to]) {
            let to = self.shunt(end);
            self.steps.push(Step::Copy { from, to });
        }
        self.slots.free([second, first].into_iter().chain(unused));
    }

    /// Replaces `node` by branches between its neighbours and shunts across them.
    fn star_to_mesh(&mut self, node: usize) -> Factor {
        let neighbours = &self.order.neighbours[node];
        let branches: Vec<Slot> = self.branches[node].drain(..).flatten().collect();
        debug_assert_eq!(branches.len(), neighbours.len());
        let shunt = self.shunts[node].unwrap_or(ZERO);
        let (over_sum, mut add) = (self.slots.fresh(), false);
        for &from in [shunt].iter().chain(&branches) {
            let to = Target {
                slot: over_sum,
                add: std::mem::replace(&mut add, true),
            };
            self.steps.push(Step::Copy { from, to });
        }
        self.steps.push(Step::Invert { slot: over_sum });
        let mut shares = Vec::with_capacity(branches.len());
        for (i, (&next, &branch)) in neighbours.iter().zip(&branches).enumerate() {
            let left = self.slots.fresh();
            self.steps.push(Step::Share {
                branch,
                over_sum,
                to: left,
            });
            let (right, to) = (shunt, self.shunt(next));
            self.steps.push(Step::Product { left, right, to });
            for (&later, &right) in neighbours.iter().zip(&branches).skip(i + 1) {
                let to = self.branch(next, later);
                self.steps.push(Step::Product { left, right, to });
            }
            shares.push(left);
        }
        self.slots
            .free(branches.into_iter().chain(self.shunts[node]));
        Factor {
            unknown: node,
            inverse: over_sum,
            shares,
        }
    }

    /// Drives each node of a port in turn, from the last eliminated to the first. Reciprocity
    /// leaves only the voltages at the nodes eliminated after it to be found.
    fn substitute(&mut self, ports: &[Port], factors: &[Option<Factor>]) -> Result<(), Error> {
        let limit = self.steps.len() + MAX_STEPS;
        let (kept, position) = kept(self.order, factors);
        let mut ports_at = vec![Vec::new(); kept.len()];
        for (index, port) in ports.iter().enumerate() {
            ports_at[position[port.node]].push(index);
        }
        for driven in (0..kept.len()).filter(|&index| !ports_at[index].is_empty()) {
            let voltages = self.drive(&kept[..=driven], &position, driven);
            for (count, &port) in ports_at[driven].iter().enumerate() {
                let here = ports_at[driven][..=count]
                    .iter()
                    .rev()
                    .map(|&other| (other, driven));
                let earlier = (0..driven).flat_map(|at| ports_at[at].iter().map(move |&o| (o, at)));
                self.steps
                    .extend(here.chain(earlier).map(|(other, at)| Step::Report {
                        ports: [port, other],
                        from: voltages[at],
                    }));
            }
            self.slots.free(voltages.into_iter().rev());
            if self.steps.len() > limit {
                return Err(Error::TooDense);
            }
        }
        Ok(())
    }

    /// The voltage at each of `kept` for one ampere into the one at `driven`.
    fn drive(&mut self, kept: &[(usize, &Factor)], position: &[usize], driven: usize) -> Vec<Slot> {
        let order = self.order;
        let around = |index: usize| {
            let (node, factor) = kept[index];
            let neighbours = order.neighbours[node].iter().map(|&next| position[next]);
            neighbours.zip(factor.shares.iter().copied())
        };
        let mut currents = vec![None; kept.len()];
        let (value, to) = (Complex::ONE, self.slots.term_of(&mut currents[driven]));
        self.steps.push(Step::Constant { value, to });
        for index in (0..kept.len()).rev() {
            let Some(right) = currents[index] else {
                continue;
            };
            for (next, left) in around(index) {
                let to = self.slots.term_of(&mut currents[next]);
                self.steps.push(Step::Product { left, right, to });
            }
        }
        let mut voltages: Vec<Slot> = Vec::with_capacity(kept.len());
        for (index, current) in currents.into_iter().enumerate() {
            let own = current.map(|current| (kept[index].1.inverse, current));
            let induced = around(index).map(|(next, share)| (share, voltages[next]));
            let mut sum = None;
            for (left, right) in own.into_iter().chain(induced) {
                let to = self.slots.term_of(&mut sum);
                self.steps.push(Step::Product { left, right, to });
            }
            self.slots.free(current);
            voltages.push(sum.expect("a node of a connected circuit has a current or a neighbour"));
        }
        voltages
    }
}
