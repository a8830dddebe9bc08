//! Turns a three-conductor circuit into a list of steps, once for all frequencies.
//!
//! A place at the end of one line folds into a 2×2 admittance at the line's other end, which takes
//! care of every branch that holds no port. What is left is a sparse symmetric matrix of single
//! voltages, factored as L·D·Lᵀ.

use super::super::inverse::{Factor, Factors};
use super::super::program::{Slot, Slots, Target};
use super::folds::{Fold, branch_by_branch};
use crate::network::Error;
use crate::network::load::{Elements, Shunt};
use crate::network::order::{MAX_STEPS, Order};
use crate::network::three_wire::{Circuit, Form, Terminal};

/// The matrix that always holds 0: the admittance of an open end.
const OPEN: Slot = 0;

/// One pass over a block. Matrices and single values have slots of their own. `load`, `line` and
/// `link` are indices into the circuit. As on two conductors, the steps of a tree carry their own
/// numbers.
#[derive(Debug, Clone, Copy)]
pub(super) enum Step {
    /// The admittance matrix of a load of elements, on the voltage that has these weights.
    Elements {
        elements: Elements,
        weights: [f64; 2],
        to: Target,
    },
    /// The same of any load.
    Load {
        load: usize,
        to: Target,
    },
    /// The admittance matrix of a line that has `far` at its other end.
    Stub {
        cable: usize,
        metres: f64,
        far: Slot,
        to: Target,
    },
    /// The matrices of a line at either end, and between its ends.
    Line {
        line: usize,
        to: [Slot; 2],
    },
    /// The admittance matrix of a two-port.
    Link {
        link: usize,
        to: Slot,
    },
    /// A multiple of an entry of a matrix.
    Entry {
        from: (Slot, usize),
        factor: f64,
        to: Target,
    },
    Constant {
        value: f64,
        to: Target,
    },
    Multiple {
        from: Slot,
        factor: f64,
        to: Target,
    },
    /// Replaces a value by minus its inverse.
    Pivot {
        slot: Slot,
    },
    Product {
        left: Slot,
        right: Slot,
        to: Target,
    },
    /// Hands out the voltage at the second port for one ampere into the first.
    Report {
        ports: [usize; 2],
        from: Slot,
    },
}

pub(in crate::network) struct Program {
    pub(super) steps: Vec<Step>,
    pub(super) matrices: usize,
    pub(super) values: usize,
}

/// What is left to be entered into the sparse matrix, with the voltages that it joins.
enum Element {
    /// A place, with the sum of its loads and of the branches that were folded into it.
    Place(usize),
    Line(usize),
    Link(usize),
}

impl Program {
    /// The steps that drive each port from `first_driven` on, and report the voltage there and
    /// then at each port before it. With `few_ports`, theirs are the last unknowns to go.
    pub fn new(circuit: &Circuit, first_driven: usize, few_ports: bool) -> Result<Self, Error> {
        let mut writer = Writer::new(circuit);
        let lines = writer.fold_branches(&[]);
        let elements = writer.elements(&lines);
        let ports: Vec<Form> = circuit
            .ports
            .iter()
            .map(|&on| circuit.voltage(on))
            .collect();
        let wanted: Vec<usize> = ports.iter().flat_map(Form::unknowns).collect();
        let joined = elements.iter().map(|(_, voltages)| voltages.as_slice());
        let order = circuit.order(joined, if few_ports { &wanted } else { &[] })?;
        let factors = writer.factor(elements, &order, &wanted);
        let limit = writer.steps.len() + MAX_STEPS;
        for driven in first_driven..ports.len() {
            writer.drive(&ports[..=driven], &order, &factors);
            if writer.steps.len() > limit {
                return Err(Error::TooDense);
            }
        }
        Ok(writer.finish())
    }

    /// The steps that leave the factors of the ports, and of both wires of these `places`, in the
    /// slots of the values.
    pub(in crate::network::tuned) fn factoring(
        circuit: &Circuit,
        places: Vec<usize>,
    ) -> Result<(Self, Factors), Error> {
        let mut writer = Writer::new(circuit);
        let lines = writer.fold_branches(&places);
        let elements = writer.elements(&lines);
        let wires = |place| circuit.wires(place).map(Form::clone);
        let wires: Vec<[Form; 2]> = places.into_iter().map(wires).collect();
        let ports: Vec<Form> = circuit
            .ports
            .iter()
            .map(|&on| circuit.voltage(on))
            .collect();
        let ends: Vec<usize> = ports.iter().flat_map(Form::unknowns).collect();
        let wanted = wires.iter().flatten().flat_map(Form::unknowns);
        let wanted: Vec<usize> = wanted.chain(ends.iter().copied()).collect();
        let joined = elements.iter().map(|(_, voltages)| voltages.as_slice());
        let joined = joined.chain(wires.iter().map(|both| &both[..]));
        let order = circuit.order(joined.chain([&ports[..]]), &ends)?;
        let mut factors = writer.factor(elements, &order, &wanted);
        for Factor { inverse, .. } in &mut factors {
            let (from, factor, to) = (*inverse, -1.0, writer.values.term_of(&mut None));
            writer.steps.push(Step::Multiple { from, factor, to });
            writer.values.free([std::mem::replace(inverse, to.slot)]);
        }
        Ok((writer.finish(), Factors::new(&order, &factors, &ends)))
    }
}

struct Writer<'a> {
    circuit: &'a Circuit<'a>,
    steps: Vec<Step>,
    matrices: Slots,
    values: Slots,
    /// The loads of each place that have no step yet.
    loads: Vec<Vec<usize>>,
    /// The admittance matrix at each place so far.
    shunts: Vec<Option<Slot>>,
}

/// The entries of the sparse matrix so far: for each unknown, those to its neighbours in the order,
/// and then its own.
struct Entries<'a> {
    order: &'a Order,
    rows: Vec<Vec<Option<Slot>>>,
}

impl Entries<'_> {
    fn at(&mut self, one: usize, other: usize) -> &mut Option<Slot> {
        let rank = &self.order.rank;
        let (first, later) = match rank[one] <= rank[other] {
            true => (one, other),
            false => (other, one),
        };
        let neighbours = &self.order.neighbours[first];
        self.rows[first].resize(neighbours.len() + 1, None);
        let position = match first == later {
            true => neighbours.len(),
            false => neighbours.partition_point(|&next| rank[next] < rank[later]),
        };
        &mut self.rows[first][position]
    }
}

impl<'a> Writer<'a> {
    fn new(circuit: &'a Circuit<'a>) -> Self {
        let mut loads = vec![Vec::new(); circuit.places];
        for (load, (on, _)) in circuit.loads.iter().enumerate() {
            loads[on.place].push(load);
        }
        Self {
            circuit,
            steps: Vec::with_capacity(2 * circuit.lines.len() + circuit.loads.len()),
            matrices: Slots::reserving(OPEN + 1),
            values: Slots::reserving(0),
            loads,
            shunts: vec![None; circuit.places],
        }
    }

    fn finish(self) -> Program {
        Program {
            steps: self.steps,
            matrices: self.matrices.count(),
            values: self.values.count(),
        }
    }

    /// Adds the loads of a place to its admittance matrix, and hands that over.
    fn take_shunt(&mut self, place: usize) -> Option<Slot> {
        for load in std::mem::take(&mut self.loads[place]) {
            let to = self.matrices.term_of(&mut self.shunts[place]);
            self.steps.push(match self.circuit.loads[load] {
                (Terminal { weights, .. }, Shunt::Elements(elements)) => Step::Elements {
                    elements,
                    weights,
                    to,
                },
                _ => Step::Load { load, to },
            });
        }
        self.shunts[place].take()
    }

    /// Folds the branches that hold no port and no `kept` place. Returns the lines that are left.
    fn fold_branches(&mut self, kept: &[usize]) -> Vec<usize> {
        let circuit = self.circuit;
        let mut stays = circuit.tied.clone();
        let links = circuit.links.iter().flat_map(|link| link.ends);
        let ports = circuit.ports.iter().map(|port| port.place);
        for place in links.chain(ports).chain(kept.iter().copied()) {
            stays[place] = true;
        }
        // Where only one line is left, the sum of the indices names it.
        let (mut count, mut sum) = (vec![0; circuit.places], vec![0; circuit.places]);
        for (index, line) in circuit.lines.iter().enumerate() {
            for end in line.ends {
                (count[end], sum[end]) = (count[end] + 1, sum[end] + index);
            }
        }
        let (mut is_left, mut folds) = (vec![true; circuit.lines.len()], Vec::new());
        for mut place in (0..circuit.places).rev() {
            while count[place] == 1 && !stays[place] {
                let line = sum[place];
                let [from, to] = circuit.lines[line].ends;
                let next = from + to - place;
                folds.push(Fold { place, line, next });
                (count[place], is_left[line]) = (0, false);
                (count[next], sum[next]) = (count[next] - 1, sum[next] - line);
                place = next;
            }
        }
        for Fold { place, line, next } in branch_by_branch(&folds, circuit.places) {
            let far = self.take_shunt(place);
            let to = self.matrices.term_of(&mut self.shunts[next]);
            self.steps.push(Step::Stub {
                cable: circuit.lines[line].medium,
                metres: circuit.lines[line].metres,
                far: far.unwrap_or(OPEN),
                to,
            });
            self.matrices.free(far);
        }
        (0..is_left.len()).filter(|&line| is_left[line]).collect()
    }

    fn elements(&self, lines: &[usize]) -> Vec<(Element, Vec<Form>)> {
        let circuit = self.circuit;
        let wires = |places: &[usize]| {
            let wires = places.iter().flat_map(|&place| circuit.wires(place));
            wires.cloned().collect()
        };
        let is_loaded =
            |&place: &usize| self.shunts[place].is_some() || !self.loads[place].is_empty();
        let places = (0..circuit.places).filter(is_loaded);
        let across = |end| circuit.voltage(Terminal::across(end));
        let links = circuit.links.iter().enumerate();
        (places.map(|place| (Element::Place(place), wires(&[place]))))
            .chain(
                lines
                    .iter()
                    .map(|&i| (Element::Line(i), wires(&circuit.lines[i].ends))),
            )
            .chain(links.map(|(i, link)| (Element::Link(i), link.ends.map(across).into())))
            .collect()
    }

    /// Adds an element to the sparse matrix.
    fn enter(&mut self, element: Element, voltages: &[Form], entries: &mut Entries) {
        let [own, mutual] = match element {
            Element::Place(place) => [self.take_shunt(place).expect("the place is loaded"); 2],
            Element::Line(line) => {
                let to = [self.matrices.fresh(), self.matrices.fresh()];
                self.steps.push(Step::Line { line, to });
                to
            }
            Element::Link(link) => {
                let to = self.matrices.fresh();
                self.steps.push(Step::Link { link, to });
                [to; 2]
            }
        };
        let terms = || {
            let each = voltages.iter().enumerate();
            each.flat_map(|(i, voltage)| voltage.terms().iter().map(move |&(u, x)| (i, u, x)))
        };
        for (i, one, x) in terms() {
            for (j, other, y) in terms().filter(|&(_, other, _)| other >= one) {
                let matrix = if i / 2 == j / 2 { own } else { mutual };
                self.steps.push(Step::Entry {
                    from: (matrix, i % 2 + j % 2),
                    factor: x * y,
                    to: self.values.term_of(entries.at(one, other)),
                });
            }
        }
        self.matrices
            .free([own].into_iter().chain((mutual != own).then_some(mutual)));
    }

    /// Eliminates every unknown. Returns the factors that `wanted` depend on, in order, each with
    /// minus its inverse.
    fn factor(
        &mut self,
        elements: Vec<(Element, Vec<Form>)>,
        order: &Order,
        wanted: &[usize],
    ) -> Vec<Factor> {
        let count = order.nodes.len();
        let mut waiting: Vec<Vec<_>> = (0..=count).map(|_| Vec::new()).collect();
        for (element, voltages) in elements {
            let ranks = voltages
                .iter()
                .flat_map(Form::unknowns)
                .map(|u| order.rank[u]);
            waiting[ranks.fold(count, usize::min)].push((element, voltages));
        }
        let mut is_wanted = vec![false; count];
        wanted.iter().for_each(|&unknown| is_wanted[unknown] = true);
        let rows = vec![Vec::new(); count];
        let (mut entries, mut factors) = (Entries { order, rows }, Vec::new());
        for (&unknown, waiting) in order.nodes.iter().zip(waiting) {
            for (element, voltages) in waiting {
                self.enter(element, &voltages, &mut entries);
            }
            if entries.rows[unknown].is_empty() && !is_wanted[unknown] {
                continue;
            }
            entries.at(unknown, unknown);
            let row = std::mem::take(&mut entries.rows[unknown]);
            let mut row: Vec<Slot> = row.into_iter().map(|sum| self.or_zero(sum)).collect();
            let inverse = row.pop().expect("a row ends in its own entry");
            self.steps.push(Step::Pivot { slot: inverse });
            let (neighbours, mut shares) = (&order.neighbours[unknown], Vec::new());
            for (i, (&next, &entry)) in neighbours.iter().zip(&row).enumerate() {
                let to = self.values.term_of(&mut None);
                self.product(entry, inverse, to);
                for (&later, &right) in neighbours.iter().zip(&row).skip(i) {
                    let sum = self.values.term_of(entries.at(next, later));
                    self.product(to.slot, right, sum);
                }
                shares.push(to.slot);
            }
            self.values.free(row);
            if is_wanted[unknown] {
                neighbours.iter().for_each(|&next| is_wanted[next] = true);
                factors.push(Factor {
                    unknown,
                    inverse,
                    shares,
                });
            } else {
                self.values.free(shares.into_iter().chain([inverse]));
            }
        }
        factors
    }

    fn product(&mut self, left: Slot, right: Slot, to: Target) {
        self.steps.push(Step::Product { left, right, to });
    }

    fn or_zero(&mut self, sum: Option<Slot>) -> Slot {
        sum.unwrap_or_else(|| {
            let to = self.values.term_of(&mut None);
            self.steps.push(Step::Constant { value: 0.0, to });
            to.slot
        })
    }

    /// Puts one ampere into the last of `ports`, and reports the voltage at each.
    fn drive(&mut self, ports: &[Form], order: &Order, factors: &[Factor]) {
        let driven = ports.len() - 1;
        let position = |unknown: usize| {
            factors.partition_point(|factor| order.rank[factor.unknown] < order.rank[unknown])
        };
        let around = |index: usize| {
            let neighbours = order.neighbours[factors[index].unknown].iter();
            neighbours
                .map(|&next| position(next))
                .zip(factors[index].shares.iter().copied())
        };
        // The currents have the sign of the inverses, which makes the voltages come out right.
        let mut currents = vec![None; factors.len()];
        for (unknown, value) in ports[driven].times(-1.0) {
            let to = self.values.term_of(&mut currents[position(unknown)]);
            self.steps.push(Step::Constant { value, to });
        }
        for index in 0..factors.len() {
            let Some(current) = currents[index] else {
                continue;
            };
            for (next, share) in around(index) {
                let to = self.values.term_of(&mut currents[next]);
                self.product(share, current, to);
            }
        }
        let mut voltages: Vec<Option<Slot>> = vec![None; factors.len()];
        for index in (0..factors.len()).rev() {
            let own = currents[index].map(|current| (factors[index].inverse, current));
            let induced = around(index).filter_map(|(next, share)| Some((share, voltages[next]?)));
            let mut sum = None;
            for (left, right) in own.into_iter().chain(induced) {
                let to = self.values.term_of(&mut sum);
                self.product(left, right, to);
            }
            self.values.free(currents[index]);
            voltages[index] = sum;
        }
        for (port, voltage) in ports.iter().enumerate().rev() {
            let mut sum = None;
            for &(unknown, factor) in voltage.terms() {
                if let Some(from) = voltages[position(unknown)] {
                    let to = self.values.term_of(&mut sum);
                    self.steps.push(Step::Multiple { from, factor, to });
                }
            }
            let (ports, from) = ([driven, port], self.or_zero(sum));
            self.steps.push(Step::Report { ports, from });
            self.values.free([from]);
        }
        self.values.free(voltages.into_iter().flatten());
    }
}
