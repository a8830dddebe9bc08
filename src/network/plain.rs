//! The plain solver: one frequency at a time, by joining scattering matrices.
//!
//! The entries of a passive scattering matrix are at most 1, and a divisor here can only vanish
//! together with what it divides. So no short, resonance or length needs a special case. The
//! tuned solver hands over the frequencies that it cannot vouch for, and is tested against this.

use super::circuit::{Circuit, Edge, Port};
use super::order::Order;
use super::section::Section;
use crate::rf::Complex;

/// The reference of each end of a line. Any value would do; one near Zc rounds least.
const LINE_END_SIEMENS: f64 = 0.01;

/// Where a [`Piece`] meets the rest.
#[derive(Clone, Copy)]
struct WavePort {
    node: usize,
    /// The conductance that its waves are referred to.
    siemens: f64,
}

/// Some lines and loads, seen from the nodes that they share with the rest.
#[derive(Default)]
struct Piece {
    ports: Vec<WavePort>,
    s: Vec<Vec<Complex>>,
}

impl Piece {
    fn edge(edge: &Edge, section: Section) -> Self {
        let end = |node| WavePort {
            node,
            siemens: LINE_END_SIEMENS,
        };
        Self {
            ports: vec![end(edge.from), end(edge.to)],
            s: section.scattering(LINE_END_SIEMENS).map(Vec::from).into(),
        }
    }

    /// A node with nothing on it.
    fn bare(node: usize) -> Self {
        let siemens = LINE_END_SIEMENS;
        Self {
            ports: vec![WavePort { node, siemens }],
            s: vec![vec![Complex::ONE]],
        }
    }

    fn position(&self, node: usize) -> usize {
        let found = self.ports.iter().position(|end| end.node == node);
        found.expect("a node stays open until its turn")
    }

    /// Takes in `other`, and wires together the ports that are on the same node.
    fn absorb(&mut self, other: Piece) {
        let (own, added) = (self.s.len(), other.s.len());
        for row in &mut self.s {
            row.resize(own + added, Complex::ZERO);
        }
        let shifted = |row| [vec![Complex::ZERO; own], row].concat();
        self.s.extend(other.s.into_iter().map(shifted));
        self.ports.extend(other.ports);
        for later in (own..own + added).rev() {
            let first = self.position(self.ports[later].node);
            if first < later {
                self.wire_together(first, later);
            }
        }
    }

    /// Turns two ports into their common and their differential mode, and shorts the latter.
    fn wire_together(&mut self, first: usize, second: usize) {
        let [one, other] = [first, second].map(|i| self.ports[i].siemens);
        let [cos, sin] = [one, other].map(|siemens| (siemens / (one + other)).sqrt());
        let modes = |x: Complex, y: Complex| (cos * x + sin * y, sin * x - cos * y);
        for row in &mut self.s {
            (row[first], row[second]) = modes(row[first], row[second]);
        }
        for i in 0..self.s.len() {
            (self.s[first][i], self.s[second][i]) = modes(self.s[first][i], self.s[second][i]);
        }
        self.ports[first].siemens = one + other;
        self.reflect(second, -Complex::ONE);
        self.remove(second);
    }

    /// Sends what leaves by one port back in: S + S·Γ·S/(1 - Γ·S).
    fn reflect(&mut self, at: usize, reflection: Complex) {
        let divisor = 1.0 - reflection * self.s[at][at];
        // A resonance with no loss at all is one that nothing outside is coupled to.
        if divisor.l1_norm() < 1e-20 {
            return;
        }
        let (gain, leaving) = (reflection / divisor, self.s[at].clone());
        for row in &mut self.s {
            let returned = row[at] * gain;
            for (entry, leaving) in row.iter_mut().zip(&leaving) {
                *entry += returned * leaving;
            }
        }
    }

    /// Puts an admittance across a port. Returns (1 + Γ)/2.
    fn terminate(&mut self, at: usize, admittance: Complex) -> Complex {
        let siemens = self.ports[at].siemens;
        let share = siemens * (siemens + admittance).finv();
        self.reflect(at, 2.0 * share - 1.0);
        share
    }

    fn remove(&mut self, at: usize) {
        self.ports.remove(at);
        self.s.remove(at);
        for row in &mut self.s {
            row.remove(at);
        }
    }
}

/// The voltage at each port for one ampere into each port, row by row, at one point of the grid.
/// `order` must keep the nodes of the ports.
pub(super) fn impedances(
    circuit: &Circuit,
    order: &Order,
    ports: &[Port],
    point: usize,
) -> Vec<Complex> {
    let hz = circuit.grid.hz()[point];
    let mut shunts = vec![Complex::ZERO; circuit.nodes];
    for (node, load) in &circuit.loads {
        shunts[*node] += load.admittance(point, hz);
    }
    for port in ports {
        shunts[port.node] += port.admittance;
    }
    let is_port = |node: usize| ports.iter().any(|port| port.node == node);
    let free = order.nodes.partition_point(|&node| !is_port(node));

    // Each piece waits for the first of its nodes to be eliminated.
    let mut waiting: Vec<Vec<Piece>> = (0..=free).map(|_| Vec::new()).collect();
    let turn = |piece: &Piece| {
        let ranks = piece.ports.iter().map(|end| order.rank[end.node]);
        ranks.fold(free, usize::min)
    };
    for edge in &circuit.edges {
        let section = Section::of(&circuit.media[edge.medium], edge.length, point, hz);
        let piece = Piece::edge(edge, section);
        waiting[turn(&piece)].push(piece);
    }
    if circuit.edges.is_empty() {
        waiting[free].push(Piece::bare(0));
    }
    let gather = |pieces: Vec<Piece>| {
        let mut whole = Piece::default();
        pieces.into_iter().for_each(|piece| whole.absorb(piece));
        whole
    };
    for (rank, &node) in order.nodes[..free].iter().enumerate() {
        let mut piece = gather(std::mem::take(&mut waiting[rank]));
        let at = piece.position(node);
        piece.terminate(at, shunts[node]);
        piece.remove(at);
        waiting[turn(&piece)].push(piece);
    }

    let mut whole = gather(std::mem::take(&mut waiting[free]));
    let shares: Vec<Complex> = (0..whole.s.len())
        .map(|at| whole.terminate(at, shunts[whole.ports[at].node]))
        .collect();
    let impedance = |row: &Port, column: &Port| {
        let (i, j) = (whole.position(row.node), whole.position(column.node));
        let direct = if i == j { shares[i] } else { Complex::ZERO };
        let siemens = (whole.ports[i].siemens * whole.ports[j].siemens).sqrt();
        (direct + 2.0 * shares[i] * shares[j] * whole.s[i][j]) / siemens
    };
    let rows = ports.iter();
    rows.flat_map(|row| ports.iter().map(move |column| impedance(row, column)))
        .collect()
}
