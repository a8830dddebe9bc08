//! Where each node and line of a network goes in a drawing of it.
//!
//! The drawing is a tree that grows to the right from the transmitter, with the shortest path to
//! the receiver on its top row. A line that closes a ring ends at a second drawing of its node, so no
//! lines cross. It shows what is connected to what, and is not to scale.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use crate::network::Switch;
use crate::network::{Ends, Network};
use crate::rf::quantity::significant;

/// A branch that is longer than this goes on from the left of a new row.
const MOST_COLUMNS: usize = 13;

/// Of a larger network, the path and the nodes nearest to it are drawn.
const MOST_NODES: usize = 120;
const MOST_RINGS: usize = 40;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Transmitter,
    Receiver,
    Outlet,
    Junction,
    /// A further drawing of a node: where its branch goes on, or where a ring comes back to it.
    Again,
}

#[derive(Debug, Clone)]
pub(crate) struct Node {
    pub name: String,
    pub role: Role,
    pub column: usize,
    pub row: usize,
    /// Indices into [`Diagram::loads`].
    pub loads: Vec<usize>,
    /// Whether some of its neighbours are left out.
    pub cut: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct Link {
    /// Indices into [`Diagram::nodes`].
    pub ends: [usize; 2],
    pub label: String,
    pub is_part: bool,
    pub on_path: bool,
    pub closes_ring: bool,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Diagram {
    pub nodes: Vec<Node>,
    pub links: Vec<Link>,
    /// What each load is, and where.
    pub loads: Vec<String>,
    pub rows: usize,
    pub nodes_left_out: usize,
    pub rings_left_out: usize,
}

/// A line or a part.
struct Edge {
    ends: [usize; 2],
    metres: f64,
    label: String,
    is_part: bool,
}

/// A node that is to be drawn, and how it is reached.
#[derive(Clone, Copy)]
struct Branch {
    node: usize,
    edge: Option<usize>,
    closes_ring: bool,
}

/// The shortest way from the root to each node.
struct Tree {
    /// The node before each one, and the edge from there.
    parent: Vec<Option<(usize, usize)>>,
    /// The nodes that can be reached, each after its parent.
    order: Vec<usize>,
}

impl Tree {
    fn grow(root: usize, edges: &[Edge], neighbours: &[Vec<(usize, usize)>]) -> Self {
        let (mut parent, mut order) = (vec![None; neighbours.len()], Vec::new());
        let mut reached = vec![false; neighbours.len()];
        // The bits of numbers that are not negative sort as the numbers do.
        let mut queue = BinaryHeap::from([Reverse((0f64.to_bits(), root, None))]);
        while let Some(Reverse((metres, node, from))) = queue.pop() {
            if std::mem::replace(&mut reached[node], true) {
                continue;
            }
            parent[node] = from;
            order.push(node);
            for &(next, edge) in &neighbours[node] {
                let metres = f64::from_bits(metres) + edges[edge].metres;
                queue.push(Reverse((metres.to_bits(), next, Some((node, edge)))));
            }
        }
        Self { parent, order }
    }

    /// The children of each node, the one with the longest branch first.
    fn children(&self) -> Vec<Vec<usize>> {
        let mut children = vec![Vec::new(); self.parent.len()];
        let mut depth = vec![0; self.parent.len()];
        for &node in self.order.iter().rev() {
            children[node].sort_by_key(|&child: &usize| (Reverse(depth[child]), child));
            if let Some((parent, _)) = self.parent[node] {
                depth[parent] = depth[parent].max(depth[node] + 1);
                children[parent].push(node);
            }
        }
        children
    }
}

fn edges(network: &Network) -> Vec<Edge> {
    let lines = network.lines().iter().map(|line| Edge {
        ends: [line.from, line.to],
        metres: line.length.abs(),
        label: match line.switch {
            Some(Switch::Open) => "open switch".into(),
            Some(Switch::Closed) => "closed switch".into(),
            None => format!("{} m", significant(line.length, 3)),
        },
        is_part: line.switch.is_some(),
    });
    let parts = network.parts().iter().map(|(ends, part)| Edge {
        ends: *ends,
        metres: 0.0,
        label: part.label(),
        is_part: true,
    });
    lines.chain(parts).collect()
}

/// Which nodes are drawn: those of `path`, and then the nearest to it.
fn chosen(path: &[usize], children: &[Vec<usize>]) -> Vec<bool> {
    let (mut drawn, mut room) = (vec![false; children.len()], MOST_NODES);
    let mut queue = VecDeque::from(path.to_vec());
    while let Some(node) = queue.pop_front().filter(|_| room > 0) {
        if !std::mem::replace(&mut drawn[node], true) {
            room -= 1;
            queue.extend(&children[node]);
        }
    }
    drawn
}

impl Diagram {
    /// The drawing of `network`, with the channel between `ends` marked if there is one.
    pub fn of(network: &Network, ends: Option<&Ends>) -> Self {
        let names = network.nodes();
        if names.is_empty() {
            return Self::default();
        }
        let find = |name: &str| network.node(name).ok();
        let from = ends.and_then(|ends| find(&ends.from));
        let to = ends.and_then(|ends| find(&ends.to));
        let (root, edges) = (from.unwrap_or(0), edges(network));
        let mut neighbours = vec![Vec::new(); names.len()];
        for (index, Edge { ends: [a, b], .. }) in edges.iter().enumerate() {
            neighbours[*a].push((*b, index));
            neighbours[*b].push((*a, index));
        }
        let tree = Tree::grow(root, &edges, &neighbours);
        let last = to.filter(|&to| tree.parent[to].is_some()).or(Some(root));
        let mut path: Vec<usize> =
            std::iter::successors(last, |&node| Some(tree.parent[node]?.0)).collect();
        path.reverse();
        let mut on_path = vec![false; names.len()];
        path.iter().for_each(|&node| on_path[node] = true);

        let children = tree.children();
        let drawn = chosen(&path, &children);
        let edge_to = |node: usize| tree.parent[node].map(|(_, edge)| edge);
        let branch = |node, edge, closes_ring| Branch {
            node,
            edge,
            closes_ring,
        };
        let mut branches = vec![Vec::new(); names.len()];
        for (below, children) in branches.iter_mut().zip(children) {
            let children = children.into_iter().filter(|&child| drawn[child]);
            below.extend(children.map(|child| branch(child, edge_to(child), false)));
            below.sort_by_key(|branch| !on_path[branch.node]);
        }
        let mut closing = edges.iter().enumerate().filter(|(index, edge)| {
            let spare = |&node: &usize| drawn[node] && edge_to(node) != Some(*index);
            edge.ends.iter().all(spare)
        });
        for (index, Edge { ends: [a, b], .. }) in closing.by_ref().take(MOST_RINGS) {
            let (from, to) = match branches[*a].len() <= branches[*b].len() {
                true => (*a, *b),
                false => (*b, *a),
            };
            branches[from].push(branch(to, Some(index), true));
        }
        let mut roles = vec![Role::Junction; names.len()];
        let outlets = network.outlets().into_iter().map(|at| (at, Role::Outlet));
        let (from, to) = (
            from.zip(Some(Role::Transmitter)),
            to.zip(Some(Role::Receiver)),
        );
        (outlets.chain(to).chain(from)).for_each(|(node, role)| roles[node] = role);

        let mut diagram = Self {
            nodes_left_out: drawn.iter().filter(|&&drawn| !drawn).count(),
            rings_left_out: closing.count(),
            ..Self::default()
        };
        let (mut placed, mut starts) = (vec![None; names.len()], VecDeque::from([root]));
        while let Some(start) = starts.pop_front() {
            // Each branch with the drawing of its parent, and whether it shares that one's row.
            let mut stack = vec![(branch(start, None, false), None::<usize>, false)];
            while let Some((next, parent, same_row)) = stack.pop() {
                let (node, index) = (next.node, diagram.nodes.len());
                let again = next.closes_ring || *placed[node].get_or_insert(index) != index;
                let column = parent.map_or(0, |parent| diagram.nodes[parent].column + 1);
                diagram.rows += usize::from(!same_row);
                diagram.nodes.push(Node {
                    name: names[node].clone(),
                    role: if again { Role::Again } else { roles[node] },
                    column,
                    row: diagram.rows - 1,
                    loads: Vec::new(),
                    cut: !again && neighbours[node].iter().any(|&(other, _)| !drawn[other]),
                });
                diagram
                    .links
                    .extend(parent.zip(next.edge).map(|(parent, edge)| Link {
                        ends: [parent, index],
                        label: edges[edge].label.clone(),
                        is_part: edges[edge].is_part,
                        on_path: on_path[node] && !next.closes_ring,
                        closes_ring: next.closes_ring,
                    }));
                if next.closes_ring || branches[node].is_empty() {
                    continue;
                }
                if column + 1 < MOST_COLUMNS {
                    let below = branches[node].iter().enumerate().rev();
                    stack.extend(below.map(|(rank, &child)| (child, Some(index), rank == 0)));
                } else {
                    starts.push_back(node);
                }
            }
        }
        let loads = network.loads().iter();
        let mut loads: Vec<_> =
            (loads.filter_map(|(at, load)| Some((placed[*at]?, load)))).collect();
        loads.sort_by_key(|(at, _)| *at);
        for (at, load) in loads {
            let node = &mut diagram.nodes[at];
            node.loads.push(diagram.loads.len());
            (diagram.loads).push(format!("{}: {}", node.name, load.label()));
        }
        diagram
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;
    use crate::network::{Load, LoadModel};

    fn network(lines: impl IntoIterator<Item = (usize, usize, f64)>) -> Network {
        let mut network = Network::new();
        for (from, to, metres) in lines {
            let [from, to] = [from, to].map(|node| format!("n{node}"));
            network.add_line(&from, &to, "3g2.5", metres).unwrap();
        }
        network
    }

    fn path(diagram: &Diagram) -> Vec<&str> {
        let links = diagram.links.iter().filter(|link| link.on_path);
        links.map(|it| &*diagram.nodes[it.ends[1]].name).collect()
    }

    #[test]
    fn the_shorter_way_round_a_ring_is_the_path_and_the_other_closes_it() {
        let mut ring = network([
            (0, 1, 2.0),
            (1, 2, 2.0),
            (2, 3, 2.0),
            (0, 3, 7.0),
            (1, 4, 9.0),
        ]);
        ring.add_load("n4", Load::new(LoadModel::Lisn)).unwrap();
        let diagram = Diagram::of(&ring, Some(&Ends::new("n0", "n3")));
        assert_eq!(path(&diagram), ["n1", "n2", "n3"]);
        let closing = diagram.links.iter().filter(|link| link.closes_ring);
        assert_eq!(closing.map(|it| &*it.label).collect::<Vec<_>>(), ["7 m"]);
        let places =
            (diagram.nodes.iter()).map(|it| (&*it.name, it.column, it.row, it.loads.len()));
        let expected = [
            ("n0", 0, 0, 0),
            ("n1", 1, 0, 0),
            ("n2", 2, 0, 0),
            ("n3", 3, 0, 0),
            ("n0", 4, 0, 0),
            ("n4", 2, 1, 1),
        ];
        assert_eq!(places.collect::<Vec<_>>(), expected);
        assert_eq!(diagram.loads, ["n4: LISN"]);
    }

    #[test]
    fn a_large_network_keeps_its_whole_path_and_no_two_nodes_share_a_place() {
        let spine = (0..40).map(|node| (node, node + 1, 3.0));
        let twigs = (41..5000).map(|node| (node * 7919 % 10_007 % node, node, 1.0));
        let diagram = Diagram::of(&network(spine.chain(twigs)), Some(&Ends::new("n0", "n40")));
        let expected: Vec<String> = (1..=40).map(|node| format!("n{node}")).collect();
        assert_eq!(path(&diagram), expected);
        assert_eq!(diagram.nodes_left_out, 5000 - MOST_NODES);
        let places: HashSet<_> = diagram.nodes.iter().map(|it| (it.column, it.row)).collect();
        assert_eq!(places.len(), diagram.nodes.len());
        assert!(places.iter().all(|&(column, _)| column < MOST_COLUMNS));
    }
}
