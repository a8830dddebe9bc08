//! What one elimination tells about every node: its impedance, its voltage and its noise.
//!
//! The impedance matrix is dense, but its entries between nodes that the elimination joined depend
//! only on each other (Takahashi's selected inversion). So do the covariances of the noise
//! voltages. Either takes about as long as the elimination did.
//!
//! The unknowns are taken from the last eliminated to the first. Each needs only those on its way
//! to the ends, so the values lie on a stack, and those of a large building stay in the cache.

use pulp::Arch;

use super::lanes::{Block, Out, Slot};
use super::node::{self, Conjugated};
use crate::network::order::Order;

/// What is left of an unknown whose value will be asked for. With I the current that has reached
/// it at its turn, its voltage is I·`inverse` plus its share of the voltage of each neighbour.
#[derive(Clone)]
pub(super) struct Factor {
    pub unknown: usize,
    pub inverse: Slot,
    pub shares: Vec<Slot>,
}

/// A row of a matrix has one entry for each neighbour of its unknown, and then its own.
struct Row {
    inverse: Slot,
    /// The position of each neighbour, rising, with its share.
    shares: Vec<(usize, Slot)>,
    /// Where it starts in a whole matrix.
    start: usize,
    /// Where it starts in a stack of rows, and its place in a stack of voltages.
    stacked: usize,
    depth: usize,
}

impl Row {
    fn entries(&self) -> usize {
        self.shares.len() + 1
    }
}

/// The unknowns that a program keeps, by their positions in the order of elimination.
pub(super) struct Factors {
    rows: Vec<Row>,
    position: Vec<usize>,
    /// The position of the first unknown of the ends. They come last, and never leave a stack.
    pub first_end: usize,
}

impl Factors {
    /// `kept` are in the order of elimination, and hold the neighbours of each. The unknowns of the
    /// `ends` must be the last of `order`, and joined to each other.
    pub fn new(order: &Order, kept: &[Factor], ends: &[usize]) -> Self {
        let mut position = vec![usize::MAX; order.nodes.len()];
        for (index, factor) in kept.iter().enumerate() {
            position[factor.unknown] = index;
        }
        let mut entries = 0;
        let row = |factor: &Factor| {
            let neighbours = order.neighbours[factor.unknown].iter();
            let neighbours = neighbours.map(|&next| position[next]);
            let start = entries;
            entries += factor.shares.len() + 1;
            Row {
                inverse: factor.inverse,
                shares: neighbours.zip(factor.shares.iter().copied()).collect(),
                start,
                stacked: 0,
                depth: 0,
            }
        };
        let mut rows: Vec<Row> = kept.iter().map(row).collect();
        let first_end = ends.iter().map(|&end| position[end]);
        let first_end = first_end.fold(rows.len(), usize::min);
        for i in (0..rows.len()).rev() {
            let parent = rows[i].shares.first().map_or(first_end, |&(next, _)| next);
            if let Some(below) = rows.get(parent.min(first_end).max(i + 1)) {
                (rows[i].stacked, rows[i].depth) =
                    (below.stacked + below.entries(), below.depth + 1);
            }
        }
        Self {
            rows,
            position,
            first_end,
        }
    }

    pub fn unknowns(&self) -> usize {
        self.rows.len()
    }

    /// The lengths of a whole matrix, of a stack of rows and of a stack of voltages.
    pub fn sizes(&self) -> [usize; 3] {
        let most = |end: fn(&Row) -> usize| self.rows.iter().map(end).max().unwrap_or(0);
        [
            most(|row| row.start + row.entries()),
            most(|row| row.stacked + row.entries()),
            most(|row| row.depth + 1),
        ]
    }

    pub fn position(&self, unknown: usize) -> usize {
        self.position[unknown]
    }

    /// Where a stack of voltages holds that of a position.
    pub fn depth(&self, position: usize) -> usize {
        self.rows[position].depth
    }

    /// Where a stack of rows holds the entry between two positions, which are equal or joined.
    pub fn stacked(&self, one: usize, other: usize) -> usize {
        self.rows[one.min(other)].stacked + self.column(one, other)
    }

    fn column(&self, one: usize, other: usize) -> usize {
        let (shares, later) = (&self.rows[one.min(other)].shares, one.max(other));
        match one == other {
            true => shares.len(),
            false => shares.partition_point(|&(next, _)| next < later),
        }
    }
}

/// The covariances of the noise currents. The later unknown of an entry is the conjugated one.
pub(super) struct Currents {
    matrix: Vec<Block>,
    /// Whether any noise has reached each row. The others hold old values.
    is_noisy: Vec<bool>,
}

impl Currents {
    pub fn new(factors: &Factors) -> Self {
        Self {
            matrix: vec![Block::ZERO; factors.sizes()[0]],
            is_noisy: vec![false; factors.unknowns()],
        }
    }

    pub fn clear(&mut self) {
        self.is_noisy.fill(false);
    }

    /// The entry between two positions, to be added to.
    pub fn entry(&mut self, factors: &Factors, one: usize, other: usize) -> Out<'_> {
        let start = self.open(factors, one.min(other));
        onto(&mut self.matrix[start + factors.column(one, other)])
    }

    fn open(&mut self, factors: &Factors, position: usize) -> usize {
        let row = &factors.rows[position];
        if !std::mem::replace(&mut self.is_noisy[position], true) {
            self.matrix[row.start..][..row.entries()].fill(Block::ZERO);
        }
        row.start
    }

    /// The entries of a row to its neighbours, and its own.
    fn row(&self, factors: &Factors, position: usize) -> Option<(&Block, &[Block])> {
        let row = &factors.rows[position];
        let entries = self.matrix[row.start..][..row.entries()].split_last();
        entries.filter(|_| self.is_noisy[position])
    }
}

fn onto(block: &mut Block) -> Out<'_> {
    Out { block, add: true }
}

/// The rows below `row` in a stack, its entries to its neighbours, and its own.
fn top<'m>(row: &Row, stack: &'m mut [Block]) -> (&'m [Block], &'m mut [Block], &'m mut Block) {
    let (below, rest) = stack.split_at_mut(row.stacked);
    let (mutual, rest) = rest.split_at_mut(row.shares.len());
    (below, mutual, &mut rest[0])
}

/// The factors of one block of frequencies. Each method deals with the unknown at position `i`.
pub(super) struct Inverse<'a> {
    pub arch: Arch,
    pub factors: &'a Factors,
    pub slots: &'a [Block],
}

impl Inverse<'_> {
    fn times(&self, left: &Block, right: &Block, which: Conjugated, out: Out) {
        node::conjugated_product(self.arch, left, right, which, out);
    }

    /// Passes its noise current on to its neighbours, which must be done in the order of
    /// elimination. Its row is left with the covariances of that current with theirs, just after.
    pub fn carry(&self, i: usize, currents: &mut Currents) {
        let (factors, slots, row) = (self.factors, self.slots, &self.factors.rows[i]);
        if !currents.is_noisy[i] {
            return;
        }
        for &(j, _) in &row.shares {
            currents.open(factors, j);
        }
        let (mutual, later) = currents.matrix[row.start..].split_at_mut(row.shares.len());
        let (own, later) = later.split_at_mut(1);
        let entry =
            |j: usize, k| factors.rows[j].start + factors.column(j, k) - row.start - row.entries();
        for (count, (&(j, share_j), block)) in row.shares.iter().zip(mutual).enumerate() {
            for &(k, share_k) in &row.shares[count..] {
                let sum = onto(&mut later[entry(j, k)]);
                self.times(block, &slots[share_k], Conjugated::Both, sum);
            }
            self.times(&own[0], &slots[share_j], Conjugated::Right, onto(block));
            for &(k, share_k) in &row.shares[..=count] {
                node::product(
                    self.arch,
                    &slots[share_k],
                    block,
                    onto(&mut later[entry(k, j)]),
                );
            }
        }
    }

    /// Puts its row of the impedance matrix on the stack `z`.
    pub fn impedances(&self, i: usize, z: &mut [Block]) {
        let (factors, slots, row) = (self.factors, self.slots, &self.factors.rows[i]);
        let (below, mutual, own) = top(row, z);
        own.clone_from(&slots[row.inverse]);
        for (&(j, share_j), block) in row.shares.iter().zip(mutual) {
            for (count, &(k, share_k)) in row.shares.iter().enumerate() {
                let (between, add) = (&below[factors.stacked(k, j)], count > 0);
                node::product(self.arch, &slots[share_k], between, Out { block, add });
            }
            node::product(self.arch, &slots[share_j], block, onto(own));
        }
    }

    /// Puts its voltage on a stack of `voltages`, for currents that enter only at the ends.
    pub fn voltage(&self, i: usize, voltages: &mut [Block]) {
        let (factors, row) = (self.factors, &self.factors.rows[i]);
        let (below, rest) = voltages.split_at_mut(row.depth);
        if row.shares.is_empty() {
            rest[0] = Block::ZERO;
        }
        for (count, &(j, share)) in row.shares.iter().enumerate() {
            let (block, add) = (&mut rest[0], count > 0);
            node::product(
                self.arch,
                &self.slots[share],
                &below[factors.depth(j)],
                Out { block, add },
            );
        }
    }

    /// Puts on the stack `with_end` the covariance of its noise voltage with that across an end,
    /// whose transfer impedances are on the stack `transfers`.
    pub fn covariance_with(
        &self,
        i: usize,
        currents: &Currents,
        transfers: &[Block],
        with_end: &mut [Block],
    ) {
        let (factors, row) = (self.factors, &self.factors.rows[i]);
        self.voltage(i, with_end);
        if let Some((_, passed)) = currents.row(factors, i) {
            let mut sum = Block::ZERO;
            for (&(j, _), passed) in row.shares.iter().zip(passed) {
                let ohms = &transfers[factors.depth(j)];
                self.times(passed, ohms, Conjugated::Right, onto(&mut sum));
            }
            let out = onto(&mut with_end[row.depth]);
            node::product(self.arch, &sum, &self.slots[row.inverse], out);
        }
    }

    /// Puts its row of the covariances of the noise voltages on the stack `w`, given the stack of
    /// [impedances](Self::impedances). The later unknown of an entry is the conjugated one.
    pub fn covariances(&self, i: usize, currents: &Currents, z: &[Block], w: &mut [Block]) {
        let (factors, slots, row) = (self.factors, self.slots, &self.factors.rows[i]);
        let ((below, mutual, own), inverse) = (top(row, w), &slots[row.inverse]);
        let current = currents.row(factors, i);
        // Of its voltage with its own current, and of that current with a neighbour's voltage.
        let (mut with_current, mut with_voltage) = (Block::ZERO, Block::ZERO);
        *own = Block::ZERO;
        for (&(j, share_j), block) in row.shares.iter().zip(mutual) {
            for (count, &(k, share_k)) in row.shares.iter().enumerate() {
                let which = if k > j {
                    Conjugated::Right
                } else {
                    Conjugated::Neither
                };
                let (between, add) = (&below[factors.stacked(k, j)], count > 0);
                self.times(&slots[share_k], between, which, Out { block, add });
            }
            if let Some((_, passed)) = current {
                for (count, (&(k, _), passed)) in row.shares.iter().zip(passed).enumerate() {
                    let (block, add) = (&mut with_voltage, count > 0);
                    self.times(
                        passed,
                        &z[factors.stacked(k, j)],
                        Conjugated::Right,
                        Out { block, add },
                    );
                }
                node::product(self.arch, &with_voltage, inverse, onto(block));
                let sum = onto(&mut with_current);
                self.times(&slots[share_j], &with_voltage, Conjugated::Right, sum);
            }
            self.times(block, &slots[share_j], Conjugated::Right, onto(own));
        }
        if let Some((variance, _)) = current {
            node::product(self.arch, variance, inverse, onto(&mut with_current));
            self.times(&with_current, inverse, Conjugated::Right, onto(own));
        }
    }
}
