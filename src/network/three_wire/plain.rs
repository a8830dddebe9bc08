//! The plain solver for three conductors: one frequency at a time, with pivoting.
//!
//! Every element gives bounded equations between the voltages and the currents of its ports, so no
//! short, resonance or length needs a special case. A line's come from its scattering matrix, which
//! is found without modes: a short piece by a power series, doubled until it is as long as the line.
//! The tuned solver hands over the frequencies that it cannot vouch for, and is tested against this.

use super::circuit::Circuit;
use super::form::Form;
use super::layout::Terminal;
use crate::cable::Coupled;
use crate::network::Error;
use crate::network::section::Section;
use crate::rf::{Complex, Matrix2};

/// Waves are referred to this, and currents are multiplied by it. A value near Zc rounds least.
pub(in crate::network) const WAVE_OHMS: f64 = 100.0;

/// A smaller pivot is what rounding left of a voltage or a current that nothing determines, such
/// as the voltage against earth at 0 Hz.
const LEAST_PIVOT: f64 = 1e-16;

/// The terms of one equation, by falling column.
type Row = Vec<(usize, Complex)>;

/// The shape of the equations of a circuit. Its elements are its loads, lines and links, in turn.
pub(in crate::network) struct Equations<'a> {
    circuit: &'a Circuit<'a>,
    /// The voltage at each port of each element.
    elements: Vec<Vec<Form>>,
    /// The column of each element's first current, and of each unknown voltage.
    currents: Vec<usize>,
    voltages: Vec<usize>,
    columns: usize,
}

impl<'a> Equations<'a> {
    pub fn new(circuit: &'a Circuit<'a>) -> Result<Self, Error> {
        let loads = circuit
            .loads
            .iter()
            .map(|&(on, _)| vec![circuit.voltage(on)]);
        let lines = circuit.lines.iter().map(|line| {
            let wires = line.ends.into_iter().flat_map(|end| circuit.wires(end));
            wires.cloned().collect()
        });
        let across = |end| circuit.voltage(Terminal::across(end));
        let links = circuit
            .links
            .iter()
            .map(|link| link.ends.map(across).into());
        let elements: Vec<Vec<Form>> = loads.chain(lines).chain(links).collect();
        let order = circuit.order(elements.iter().map(Vec::as_slice), &[])?;

        // An element's currents come just before the first of its voltages.
        let mut waiting = vec![Vec::new(); circuit.unknowns + 1];
        for (index, ports) in elements.iter().enumerate() {
            let ranks = ports.iter().flat_map(Form::unknowns).map(|u| order.rank[u]);
            waiting[ranks.fold(circuit.unknowns, usize::min)].push(index);
        }
        let (mut currents, mut voltages) = (vec![0; elements.len()], vec![0; circuit.unknowns]);
        let mut columns = 0;
        for (rank, waiting) in waiting.into_iter().enumerate() {
            for index in waiting {
                currents[index] = columns;
                columns += elements[index].len();
            }
            if let Some(&unknown) = order.nodes.get(rank) {
                voltages[unknown] = columns;
                columns += 1;
            }
        }
        Ok(Self {
            circuit,
            elements,
            currents,
            voltages,
            columns,
        })
    }

    /// The voltage at each port of the circuit for one ampere into each of those from
    /// `first_driven` on, row by row, at one point of the grid.
    pub fn impedances(&self, first_driven: usize, point: usize) -> Vec<Complex> {
        let circuit = self.circuit;
        let ports: Vec<Form> = circuit
            .ports
            .iter()
            .map(|&on| circuit.voltage(on))
            .collect();
        let mut rows = vec![Row::new(); circuit.unknowns];
        for (drive, port) in ports[first_driven..].iter().enumerate() {
            for (unknown, current) in port.times(WAVE_OHMS) {
                rows[unknown].push((self.columns + drive, current.into()));
            }
        }
        for (index, s) in self.scattering(point).enumerate() {
            let (voltages, first) = (&self.elements[index], self.currents[index]);
            for (i, s) in s.chunks(voltages.len()).enumerate() {
                // V - Z·I = S·(V + Z·I), and the current adds to the sum at its unknowns.
                let mut row = Row::new();
                for (j, (voltage, s)) in voltages.iter().zip(s).enumerate() {
                    let (own, terms) = (f64::from(i == j), voltage.terms().iter());
                    row.extend(terms.map(|&(u, x)| (self.voltages[u], x * (own - s))));
                    row.push((first + j, -(own + s)));
                }
                rows.push(row);
                for &(unknown, x) in voltages[i].terms() {
                    rows[unknown].push((first + i, x.into()));
                }
            }
        }
        let triangle = eliminate(rows, self.columns);
        let driven = |drive: usize| {
            let solution = substitute(&triangle, self.columns + drive);
            let read = |port: &Form| {
                let terms = port.terms().iter();
                terms.map(|&(u, x)| x * solution[self.voltages[u]]).sum()
            };
            ports.iter().map(read).collect::<Vec<Complex>>()
        };
        (0..ports.len() - first_driven).flat_map(driven).collect()
    }

    /// The scattering matrix of each element, row by row.
    fn scattering(&self, point: usize) -> impl Iterator<Item = Vec<Complex>> {
        let (circuit, hz) = (self.circuit, self.circuit.grid.hz()[point]);
        let loads = circuit.loads.iter().map(move |(_, load)| {
            vec![2.0 * (1.0 + WAVE_OHMS * load.admittance(point, hz)).finv() - 1.0]
        });
        let lines = circuit.lines.iter().map(move |line| {
            let (r, t) = line_waves(&circuit.cables[line.medium][point], hz, line.metres);
            let half =
                |a: Matrix2, b: Matrix2| [a.m11, a.m12, b.m11, b.m12, a.m21, a.m22, b.m21, b.m22];
            [half(r, t), half(t, r)].concat()
        });
        let links = circuit.links.iter().map(move |link| {
            let section = Section::of(&circuit.media[link.medium], link.metres, point, hz);
            section.scattering(1.0 / WAVE_OHMS).concat()
        });
        loads.chain(lines).chain(links)
    }
}

/// What a line reflects and what it lets through, which are the same from either end.
pub(in crate::network) fn line_waves(cable: &Coupled, hz: f64, metres: f64) -> (Matrix2, Matrix2) {
    const ONE: Matrix2 = Matrix2::IDENTITY;
    let (z, y) = (
        cable.series(hz).scaled(1.0 / WAVE_OHMS),
        cable.shunt(hz).scaled(WAVE_OHMS),
    );
    let size = |m: Matrix2| m.entries().iter().map(Complex::l1_norm).sum::<f64>();
    let doublings = (size(z).max(size(y)) * metres)
        .log2()
        .ceil()
        .clamp(0.0, 200.0) as i32;
    let half = metres * 0.5f64.powi(doublings + 1);
    let (z, y) = (z.scaled(half), y.scaled(half));

    // Driven alike, the two halves are open where they meet; driven against each other, shorted.
    let series = |square: Matrix2, first: usize| {
        let step = |sum: Matrix2, k: usize| {
            let order = (2 * k + first) as f64;
            ONE + (square * sum).scaled(1.0 / (order * (order - 1.0)))
        };
        (1..=8).rev().fold(ONE, step)
    };
    let open = y * series(z * y, 1) * series(z * y, 0).inverse();
    let shorted = z * series(y * z, 1) * series(y * z, 0).inverse();
    let (open, shorted) = (
        open * (ONE + open).inverse(),
        shorted * (ONE + shorted).inverse(),
    );
    let (mut r, mut t) = (shorted - open, ONE - open - shorted);
    for _ in 0..doublings {
        let onward = (ONE - r * r).inverse() * t;
        (r, t) = (r + t * r * onward, t * onward);
    }
    (r, t)
}

/// Gaussian elimination with partial pivoting. Returns the row that leads with each column, if any.
fn eliminate(rows: Vec<Row>, columns: usize) -> Vec<Option<Row>> {
    let mut leading: Vec<Vec<Row>> = vec![Vec::new(); columns];
    let file = |leading: &mut [Vec<Row>], mut row: Row| {
        row.sort_by_key(|&(column, _)| std::cmp::Reverse(column));
        row.dedup_by(|later, first| {
            let same = later.0 == first.0;
            first.1 += if same { later.1 } else { Complex::ZERO };
            same
        });
        row.retain(|&(_, x)| x != Complex::ZERO);
        if let Some(rows) = row.last().and_then(|&(column, _)| leading.get_mut(column)) {
            rows.push(row);
        }
    };
    rows.into_iter().for_each(|row| file(&mut leading, row));
    let lead = |row: &Row| row[row.len() - 1].1;
    let mut triangle = Vec::with_capacity(columns);
    for column in 0..columns {
        let mut rows = std::mem::take(&mut leading[column]);
        rows.sort_by(|a, b| lead(a).l1_norm().total_cmp(&lead(b).l1_norm()));
        let pivot = rows.pop_if(|row| lead(row).l1_norm() > LEAST_PIVOT);
        for mut row in rows {
            let first = lead(&row);
            row.pop();
            if let Some(pivot) = &pivot {
                let (factor, rest) = (-first / lead(pivot), &pivot[..pivot.len() - 1]);
                row.extend(rest.iter().map(|&(column, x)| (column, factor * x)));
            }
            file(&mut leading, row);
        }
        triangle.push(pivot);
    }
    triangle
}

/// The value of each column, where the column `drive` holds the right-hand side.
fn substitute(triangle: &[Option<Row>], drive: usize) -> Vec<Complex> {
    let mut solution = vec![Complex::ZERO; triangle.len()];
    for (column, row) in triangle.iter().enumerate().rev() {
        if let Some(((_, lead), rest)) = row.as_ref().and_then(|row| row.split_last()) {
            let term = |&(other, x): &(usize, Complex)| match solution.get(other) {
                Some(value) => -x * value,
                None => x * f64::from(other == drive),
            };
            solution[column] = rest.iter().map(term).sum::<Complex>() / lead;
        }
    }
    solution
}
