//! The order in which nodes are eliminated.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use super::Error;
use super::circuit::Circuit;
use crate::rf::stop_if_asked;

/// The most steps that rings may add, and the most that finding the voltages may take. Each step
/// is some 50 bytes of program.
pub(super) const MAX_STEPS: usize = 5_000_000;

/// An order of elimination that joins few nodes which no line joins, and keeps few alive at once.
pub(super) struct Order {
    /// Every node; the kept ones come last.
    pub nodes: Vec<usize>,
    /// The position of each node in `nodes`.
    pub rank: Vec<usize>,
    /// For each node, those that it is still joined to when its turn comes, by rising rank.
    pub neighbours: Vec<Vec<usize>>,
}

impl Order {
    /// Orders the nodes of `circuit`, with `kept` at the end.
    pub fn new(circuit: &Circuit, kept: &[usize]) -> Result<Self, Error> {
        let edges = circuit.edges.iter().map(|edge| [edge.from, edge.to]);
        Self::of_graph(circuit.nodes, edges, kept)
    }

    /// Orders `count` nodes that are joined by `edges`, with `kept` at the end.
    pub fn of_graph(
        count: usize,
        edges: impl Iterator<Item = [usize; 2]>,
        kept: &[usize],
    ) -> Result<Self, Error> {
        let mut is_kept = vec![false; count];
        kept.iter().for_each(|&node| is_kept[node] = true);
        let (nodes, neighbours) = least_degree_first(edges, &is_kept)?;
        let mut order = Self {
            rank: vec![0; nodes.len()],
            nodes,
            neighbours,
        };
        order.update_ranks();
        order.finish_branches_in_turn(&is_kept);
        order.update_ranks();
        Ok(order)
    }

    fn update_ranks(&mut self) {
        for (rank, &node) in self.nodes.iter().enumerate() {
            self.rank[node] = rank;
        }
        for neighbours in &mut self.neighbours {
            neighbours.sort_unstable_by_key(|&node| self.rank[node]);
        }
    }

    /// Reorders to a postorder of the elimination tree with the largest branch first. That joins
    /// the same nodes, and a tree of n nodes then has at most log2(n) partial sums alive.
    fn finish_branches_in_turn(&mut self, is_kept: &[bool]) {
        let count = self.nodes.len();
        let parent = |node: usize| {
            let first = self.neighbours[node].first();
            first.copied().filter(|&parent| !is_kept[parent])
        };
        let free = self.nodes.partition_point(|&node| !is_kept[node]);
        let (mut size, mut largest) = (vec![1; count], vec![None::<usize>; count]);
        for &node in &self.nodes[..free] {
            if let Some(parent) = parent(node) {
                size[parent] += size[node];
                if largest[parent].is_none_or(|other| size[other] < size[node]) {
                    largest[parent] = Some(node);
                }
            }
        }
        // A branch takes a run of positions and ends in its root. The smaller branches of a node
        // fill its run from the top, which leaves the bottom to the largest.
        let (mut start, mut end) = (vec![0; count], vec![0; count]);
        let (mut nodes, mut roots) = (self.nodes.clone(), 0);
        for &node in self.nodes[..free].iter().rev() {
            start[node] = match parent(node) {
                Some(parent) if largest[parent] == Some(node) => start[parent],
                Some(parent) => {
                    end[parent] -= size[node];
                    end[parent]
                }
                None => {
                    roots += size[node];
                    roots - size[node]
                }
            };
            end[node] = start[node] + size[node] - 1;
            nodes[end[node]] = node;
        }
        self.nodes = nodes;
    }
}

/// Minimum-degree ordering. Returns the order, and each node's neighbours at its turn.
fn least_degree_first(
    edges: impl Iterator<Item = [usize; 2]>,
    is_kept: &[bool],
) -> Result<(Vec<usize>, Vec<Vec<usize>>), Error> {
    let count = is_kept.len();
    let mut joined = vec![BTreeSet::new(); count];
    for [from, to] in edges.filter(|[from, to]| from != to) {
        joined[from].insert(to);
        joined[to].insert(from);
    }
    let entry = |node: usize, degree: usize| Reverse((is_kept[node], degree, Reverse(node)));
    let mut queue: BinaryHeap<_> = (0..count)
        .map(|node| entry(node, joined[node].len()))
        .collect();
    let mut done = vec![false; count];
    let mut neighbours = vec![Vec::new(); count];
    let (mut order, mut pairs) = (Vec::with_capacity(count), 0);
    while let Some(Reverse((_, degree, Reverse(node)))) = queue.pop() {
        if done[node] || degree != joined[node].len() {
            continue;
        }
        if degree > 2 {
            stop_if_asked();
        }
        pairs += degree * degree.saturating_sub(1) / 2;
        if pairs > MAX_STEPS {
            return Err(Error::TooDense);
        }
        let around: Vec<usize> = std::mem::take(&mut joined[node]).into_iter().collect();
        for &next in &around {
            joined[next].remove(&node);
            joined[next].extend(around.iter().filter(|&&other| other != next));
            queue.push(entry(next, joined[next].len()));
        }
        done[node] = true;
        neighbours[node] = around;
        order.push(node);
    }
    Ok((order, neighbours))
}
