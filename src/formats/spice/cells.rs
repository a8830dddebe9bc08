//! Writing a cable: one cell, blocks that double it, and lines made of blocks.

use std::f64::consts::TAU;

use super::Dialect;
use super::cable::{Arms, CableCircuit};
use super::law::Law;
use super::netlist::{Netlist, WIRE_OHMS, number};
use crate::cable::{CellKind, Cells, PerMetre};
use crate::rf::{Complex, Grid};

/// The pins of every cell, block and line. With two modes, `a` and `b` are two pins each.
pub(super) const PINS: &str = "a b ref";

/// A cable's subcircuits, whose names all start with `name`.
pub(super) struct CellWriter<'a> {
    pub circuit: &'a CableCircuit,
    pub cells: Cells,
    pub name: String,
}

impl CellWriter<'_> {
    /// A writer for each mode, if the cable has two.
    fn modes(&self) -> Vec<Self> {
        let Arms::Modal(modal) = &self.circuit.arms else {
            return Vec::new();
        };
        let writer = |(mode, circuit)| Self {
            circuit,
            cells: self.cells,
            name: format!("{}__m{mode}", self.name),
        };
        modal.lines.iter().enumerate().map(writer).collect()
    }

    /// The pins of something from `from` to `to`.
    fn pins(&self, from: &str, to: &str) -> String {
        match self.circuit.arms {
            Arms::Modal(_) => format!("{from}_0 {from}_1 {to}_0 {to}_1 ref"),
            _ => format!("{from} {to} ref"),
        }
    }

    fn write_laws(&self, netlist: &mut Netlist) {
        self.modes()
            .iter()
            .for_each(|mode| mode.write_laws(netlist));
        let name = &self.name;
        if let (Arms::Varying(laws), Dialect::Ngspice) = (&self.circuit.arms, netlist.dialect) {
            for (letter, law) in ["r", "l", "g", "c"].into_iter().zip(laws) {
                if matches!(letter, "r" | "g") || !law.is_constant() {
                    netlist.line(format_args!(
                        ".func {name}__{letter}(f) {{{}}}",
                        law.expression("f")
                    ));
                }
            }
        }
    }

    /// The cell, and blocks of 2, 4, 8 and so on cells, as far as a line of `longest` needs them.
    pub fn write_blocks(&self, netlist: &mut Netlist, longest: f64) {
        let (name, pins) = (&self.name, &self.pins("a", "b"));
        self.write_laws(netlist);
        netlist.subcircuit(&format!("{name}__x1"), pins, |netlist| {
            self.write_cell(netlist, self.cells.length)
        });
        let (count, _) = self.cells.split(longest);
        for size in (1..64)
            .map(|bit| 1u64 << bit)
            .take_while(|&size| size <= count)
        {
            netlist.subcircuit(&format!("{name}__x{size}"), pins, |netlist| {
                netlist.line(format_args!(
                    "X1 {} {name}__x{}",
                    self.pins("a", "m"),
                    size / 2
                ));
                netlist.line(format_args!(
                    "X2 {} {name}__x{}",
                    self.pins("m", "b"),
                    size / 2
                ));
            });
        }
    }

    /// The subcircuit `line`: a block for each binary digit of the count, then a shorter cell.
    pub fn write_line(&self, netlist: &mut Netlist, line: &str, metres: f64) {
        let ((count, rest), pins) = (self.cells.split(metres), &self.pins("a", "b"));
        let sizes = (0..64)
            .rev()
            .map(|bit| 1u64 << bit)
            .filter(|size| count & size != 0);
        let mut parts: Vec<String> = sizes
            .map(|size| format!("{}__x{size}", self.name))
            .collect();
        // The elements of a cell shorter than this are too unequal for a simulator to solve.
        if rest > 1e-6 {
            parts.push(format!("{line}__rest"));
            netlist.subcircuit(&format!("{line}__rest"), pins, |netlist| {
                self.write_cell(netlist, rest)
            });
        }
        let modes = self.modes();
        let is_lossless =
            |it: &Self| matches!(&it.circuit.arms, Arms::Lumped(ladder) if ladder.r == 0.0);
        let wire = modes.iter().chain([self]).any(is_lossless) || parts.is_empty();
        netlist.subcircuit(line, pins, |netlist| {
            let mut chain = Chain::new("a", "b", "n", parts.len() + usize::from(wire));
            for (i, part) in parts.iter().enumerate() {
                let (from, to) = chain.link();
                netlist.line(format_args!("X{} {} {part}", i + 1, self.pins(&from, &to)));
            }
            if wire {
                let (from, to) = chain.link();
                let suffixes: &[&str] = if modes.is_empty() {
                    &[""]
                } else {
                    &["_0", "_1"]
                };
                for mode in suffixes {
                    let [name, from, to] =
                        ["Rwire", &from, &to].map(|stem| format!("{stem}{mode}"));
                    netlist.element(&name, &from, &to, WIRE_OHMS);
                }
            }
        });
    }

    fn write_cell(&self, netlist: &mut Netlist, metres: f64) {
        if self.cells.kind == CellKind::Gamma {
            self.write_series(netlist, "a", ("a", "b"), metres);
            return self.write_shunt(netlist, "s", ("b", "ref"), metres);
        }
        self.write_series(netlist, "a", ("a", "m"), metres / 2.0);
        self.write_series(netlist, "b", ("m", "b"), metres / 2.0);
        if self.cells.kind == CellKind::Tee {
            return self.write_shunt(netlist, "s", ("m", "ref"), metres);
        }
        // The negative arm is the coupling between the two halves; the cell as a whole is passive.
        self.write_series(netlist, "k", ("m", "k"), -metres / 6.0);
        self.write_shunt(netlist, "s", ("k", "ref"), metres);
        self.write_shunt(netlist, "t", ("a", "b"), metres / 12.0);
    }

    fn write_series(
        &self,
        netlist: &mut Netlist,
        tag: &str,
        (from, to): (&str, &str),
        metres: f64,
    ) {
        let (name, length) = (&self.name, number(metres));
        match (&self.circuit.arms, netlist.dialect) {
            (Arms::Modal(modal), dialect) => {
                let mutual = Law::Skin(modal.mutual.r, modal.mutual.r_sqrt_f);
                let is_coupled = modal.mutual.r != 0.0 || !mutual.is_constant();
                for (mode, writer) in self.modes().iter().enumerate() {
                    let [own, from, mut to] = [tag, from, to].map(|stem| of_mode(stem, mode));
                    if is_coupled {
                        let other = format!("V{}i", of_mode(tag, 1 - mode));
                        netlist.line(format_args!("V{own}i {own}i {own}j 0"));
                        netlist.line(match dialect {
                            _ if mutual.is_constant() => format!(
                                "H{own}j {own}j {to} {other} {}",
                                number(modal.mutual.r * metres)
                            ),
                            Dialect::Ngspice => format!(
                                "B{own}j {own}j {to} V=i({other})*({length})*({})",
                                mutual.expression("hertz")
                            ),
                            Dialect::Ltspice => format!(
                                "B{own}j {own}j {to} V=I({other}) Laplace=({length})*({})",
                                mutual.expression(&laplace_hz())
                            ),
                        });
                        to = format!("{own}i");
                    }
                    writer.write_series(netlist, &format!("{own}x"), (&from, &to), metres);
                }
            }
            (Arms::Lumped(ladder), _) => {
                let mut chain = Chain::new(
                    from,
                    to,
                    tag,
                    1 + usize::from(ladder.r != 0.0) + ladder.series.len(),
                );
                for (letter, value) in [("R", ladder.r), ("L", ladder.l)]
                    .into_iter()
                    .filter(|(_, v)| *v != 0.0)
                {
                    let (from, to) = chain.link();
                    netlist.element(&format!("{letter}{tag}"), &from, &to, value * metres);
                }
                for (i, section) in (1..).zip(&ladder.series) {
                    let (from, to) = chain.link();
                    netlist.element(&format!("R{tag}{i}"), &from, &to, section.r * metres);
                    netlist.element(&format!("L{tag}{i}"), &from, &to, section.l * metres);
                }
            }
            // The voltage across a real inductor supplies the jω that an expression cannot hold.
            (Arms::Varying([_, l, ..]), Dialect::Ngspice) => {
                let (inner, nominal) = (format!("{tag}1"), self.circuit.middle.l);
                netlist.element(&format!("L{tag}"), from, &inner, nominal * metres);
                let excess = match l.is_constant() {
                    true => String::new(),
                    false => format!(
                        "-v({from},{inner})*({name}__l(hertz)/{}-1)",
                        number(nominal)
                    ),
                };
                netlist.line(format_args!(
                    "B{tag} {inner} {to} I=(v({inner},{to}){excess})/({length}*{name}__r(hertz))"
                ));
            }
            (Arms::Varying([r, l, ..]), Dialect::Ltspice) => match laplace(r, l) {
                Some(ohms) => netlist.line(format_args!(
                    "G{tag} {from} {to} {from} {to} Laplace=1/({length}*{ohms})"
                )),
                None => netlist.admittance_table(
                    tag,
                    from,
                    to,
                    &self.listed(&|at, hz| (at.series(hz) * metres + 1e-12).inv()),
                ),
            },
        }
    }

    fn write_shunt(&self, netlist: &mut Netlist, tag: &str, (from, to): (&str, &str), metres: f64) {
        let (name, length) = (&self.name, number(metres));
        match (&self.circuit.arms, netlist.dialect) {
            (Arms::Modal(modal), _) => {
                for (mode, writer) in self.modes().iter().enumerate() {
                    let [own, p, n] = [tag, from, to].map(|stem| of_mode(stem, mode));
                    writer.write_shunt(netlist, &format!("{own}x"), (&p, &n), metres);
                    if modal.mutual.g != 0.0 {
                        let [from, to] = [from, to].map(|stem| of_mode(stem, 1 - mode));
                        let siemens = number(modal.mutual.g * metres);
                        netlist.line(format_args!("G{own}j {p} {n} {from} {to} {siemens}"));
                    }
                }
            }
            (Arms::Lumped(ladder), _) => {
                netlist.element(&format!("C{tag}"), from, to, ladder.c * metres);
                if ladder.g != 0.0 {
                    netlist.element(&format!("R{tag}"), from, to, 1.0 / (ladder.g * metres));
                }
                for (i, section) in (1..).zip(&ladder.shunt) {
                    let inner = format!("{tag}{i}");
                    netlist.element(&format!("R{inner}"), from, &inner, section.r / metres);
                    netlist.element(&format!("C{inner}"), &inner, to, section.c * metres);
                }
            }
            (Arms::Varying([.., c]), Dialect::Ngspice) => {
                let (nominal, mut plate) = (self.circuit.middle.c, from.to_owned());
                let mut current = format!("v({from},{to})*{length}*{name}__g(hertz)");
                if !c.is_constant() {
                    plate = format!("{tag}1");
                    netlist.line(format_args!("V{tag} {from} {plate} 0"));
                    current += &format!("+i(V{tag})*({name}__c(hertz)/{}-1)", number(nominal));
                }
                netlist.element(&format!("C{tag}"), &plate, to, nominal * metres);
                netlist.line(format_args!("B{tag} {from} {to} I={current}"));
            }
            (Arms::Varying([.., g, c]), Dialect::Ltspice) => match laplace(g, c) {
                Some(siemens) => netlist.line(format_args!(
                    "G{tag} {from} {to} {from} {to} Laplace={length}*{siemens}"
                )),
                None => netlist.admittance_table(
                    tag,
                    from,
                    to,
                    &self.listed(&|at, hz| at.shunt(hz) * metres + 1e-18),
                ),
            },
        }
    }

    /// An admittance at the points of the cable's table, and at steps of 2 % between them, so that
    /// the way that LTspice interpolates does not matter.
    fn listed(&self, admittance: &dyn Fn(&PerMetre, f64) -> Complex) -> Vec<(f64, Complex)> {
        let crate::cable::Cable::Table(table) = &self.circuit.model else {
            unreachable!("only a table has laws with no formula");
        };
        let known = table.frequency.hz();
        let steps = |pair: &[f64]| {
            let (low, high) = (pair[0].max(1e-3 * pair[1]), pair[1]);
            std::iter::successors(Some(low), move |hz| {
                Some(hz * 1.02).filter(|hz| hz * 1.005 < high)
            })
        };
        let hz: Vec<f64> = known
            .windows(2)
            .flat_map(steps)
            .chain(known.last().copied())
            .collect();
        let constants = Grid::new(hz.clone())
            .ok()
            .and_then(|grid| self.circuit.model.constants(&grid).ok());
        let constants = constants.expect("the points rise, and lie within the table");
        hz.iter()
            .zip(&constants)
            .map(|(&hz, at)| (hz, admittance(at, hz)))
            .collect()
    }
}

/// The node or the tag of one of two modes. They share the reference.
fn of_mode(stem: &str, mode: usize) -> String {
    match stem {
        "ref" => stem.into(),
        _ => format!("{stem}_{mode}"),
    }
}

/// The frequency in an expression of LTspice.
fn laplace_hz() -> String {
    format!("(abs(s)/{})", number(TAU))
}

/// loss + s·store for LTspice, unless one of them is a table.
fn laplace(loss: &Law, store: &Law) -> Option<String> {
    let f = laplace_hz();
    let formula = |law: &Law| (!matches!(law, Law::Table(_))).then(|| law.expression(&f));
    Some(format!("({}+s*({}))", formula(loss)?, formula(store)?))
}

/// The nodes of `count` elements in series.
pub(super) struct Chain {
    nodes: Vec<String>,
    used: usize,
}

impl Chain {
    pub fn new(from: &str, to: &str, stem: &str, count: usize) -> Self {
        let inner = (1..count).map(|i| format!("{stem}{i}"));
        Self {
            nodes: std::iter::once(from.into())
                .chain(inner)
                .chain([to.into()])
                .collect(),
            used: 0,
        }
    }

    /// The two nodes of the next element.
    pub fn link(&mut self) -> (String, String) {
        self.used += 1;
        (
            self.nodes[self.used - 1].clone(),
            self.nodes[self.used].clone(),
        )
    }
}
