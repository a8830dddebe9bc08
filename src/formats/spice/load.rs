//! A load as a subcircuit with two pins.

use std::f64::consts::TAU;

use super::cells::Chain;
use super::netlist::{Netlist, WIRE_OHMS, number, piecewise};
use super::{Dialect, Error, Options};
use crate::analysis::rational::{Rational, Term};
use crate::network::LoadModel;
use crate::rf::quantity::significant;
use crate::rf::{Band, Complex, Grid, Impedance, OPEN_CIRCUIT_OHMS, REFERENCE_OHMS, Span, Trace};

/// How a load that is not a plain circuit is written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum LoadForm {
    /// Its values against frequency, for AC analysis only.
    Table,
    /// A passive rational function.
    Fit,
}

#[derive(Debug, Clone)]
pub(crate) enum LoadCircuit {
    Open,
    /// Each element's first letter, and its value.
    Series(Vec<(&'static str, f64)>),
    Parallel(Vec<(&'static str, f64)>),
    Table(Trace<Impedance>),
    /// With the band of the data that was fitted.
    Fit(Rational, Band),
}

impl LoadCircuit {
    /// A table is listed at the points of `grid`, so it is exact there.
    pub(super) fn new(model: &LoadModel, options: &Options, grid: &Grid) -> Result<Self, Error> {
        let given = |r, l, c| {
            let values: [(_, Option<f64>); 3] = [("R", r), ("L", l), ("C", c)];
            values
                .into_iter()
                .filter_map(|(letter, value)| Some((letter, value.filter(|&v| v > 0.0)?)))
                .collect::<Vec<_>>()
        };
        Ok(match *model {
            LoadModel::Open | LoadModel::Series { c: Some(0.0), .. } => Self::Open,
            LoadModel::Short
            | LoadModel::Parallel { r: Some(0.0), .. }
            | LoadModel::Parallel { l: Some(0.0), .. } => Self::Series(Vec::new()),
            LoadModel::Series { r, l, c } => Self::Series(given(r, l, c)),
            LoadModel::Parallel {
                r: None,
                l: None,
                c: Some(0.0),
            } => Self::Open,
            LoadModel::Parallel { r, l, c } => Self::Parallel(given(r, l, c)),
            LoadModel::Resonant { r, q, f0 } => {
                let l = (q > 0.0).then(|| r / (q * TAU * f0));
                Self::Parallel(given(Some(r), l, Some(q / (r * TAU * f0))))
            }
            LoadModel::Lisn => Self::Parallel(given(Some(100.0), Some(100e-6), None)),
            LoadModel::ThreeTerminal(_)
                if options.transient || options.loads == Some(LoadForm::Fit) =>
            {
                let remedy = "export it as tables, for AC analysis";
                return Err(Error::ThreeConductors(
                    "a fit of a three-terminal load",
                    remedy,
                ));
            }
            _ => match (options.loads, options.transient) {
                (Some(LoadForm::Table), true) => {
                    return Err(Error::NotTransient("a table", "use --loads fit"));
                }
                (Some(LoadForm::Table) | None, false) => Self::Table(model.impedance(grid)?),
                (Some(LoadForm::Fit), _) | (None, true) => {
                    let stop = grid.band().stop_hz;
                    // Data below the sweep is kept, for a pulse has some energy there.
                    let points = match model {
                        LoadModel::Measured(z) => z.grid().within(Band::new(0.0, stop))?,
                        _ => Span::log(stop / 5e3, stop, 801).grid()?,
                    };
                    Self::Fit(
                        Rational::fit(&model.impedance(&points)?, options.order)?,
                        points.band(),
                    )
                }
            },
        })
    }

    /// The source's or the receiver's impedance.
    pub(super) fn termination(
        ohms: Complex,
        options: &Options,
        grid: &Grid,
    ) -> Result<Self, Error> {
        Ok(match ohms {
            _ if ohms.re >= OPEN_CIRCUIT_OHMS => Self::Open,
            Complex::ZERO => Self::Series(Vec::new()),
            _ if ohms.im == 0.0 => Self::Series(vec![("R", ohms.re)]),
            _ if options.transient => {
                return Err(Error::NotTransient(
                    "a constant reactance",
                    "give --source and --load as resistances",
                ));
            }
            _ if grid.band().start_hz == 0.0 => return Err(Error::ReactanceAtDc),
            _ => Self::Table(Trace::from_fn(
                &Grid::new(vec![grid.band().stop_hz])?,
                |_| ohms,
            )?),
        })
    }

    /// What a table or a fit is, in words.
    pub fn describe(&self) -> Option<String> {
        match self {
            Self::Table(z) => Some(format!(
                "a table of Z over {}, for AC analysis only",
                z.grid()
            )),
            Self::Fit(fit, band) => Some(format!(
                "a passive rational fit of order {} over {band}, with an RMS error of {} in reflection",
                fit.order(),
                significant(fit.rms_error, 2)
            )),
            _ => None,
        }
    }

    /// A sentence if this is a fit, and a poor one.
    pub fn doubt(&self) -> Option<String> {
        matches!(self, Self::Fit(fit, _) if fit.rms_error > 0.03).then(|| {
            "the fit is more than 0.03 from the data in reflection: the data is noisy, varies in time or is not passive, or the --order is too low".into()
        })
    }

    pub(super) fn write(&self, netlist: &mut Netlist, name: &str) {
        netlist.subcircuit(name, "p n", |netlist| match self {
            Self::Open => netlist.element("R1", "p", "n", OPEN_CIRCUIT_OHMS),
            Self::Series(elements) => {
                let needs_wire = elements.iter().all(|(letter, _)| *letter == "L");
                let all: Vec<_> = elements
                    .iter()
                    .copied()
                    .chain(needs_wire.then_some(("R", WIRE_OHMS)))
                    .collect();
                let mut chain = Chain::new("p", "n", "x", all.len());
                for (letter, value) in all {
                    let (from, to) = chain.link();
                    netlist.element(&format!("{letter}1"), &from, &to, value);
                }
            }
            Self::Parallel(elements) => {
                for &(letter, value) in elements {
                    if letter == "L" {
                        netlist.element("L1", "p", "x1", value);
                        netlist.element("Rwire", "x1", "n", WIRE_OHMS);
                    } else {
                        netlist.element(&format!("{letter}1"), "p", "n", value);
                    }
                }
            }
            Self::Table(z) => write_table(netlist, z),
            Self::Fit(fit, _) => write_fit(netlist, fit),
        });
    }
}

fn write_table(netlist: &mut Netlist, z: &Trace<Impedance>) {
    let ohms = |z: Complex| {
        if z.re.abs() < WIRE_OHMS {
            Complex::new(WIRE_OHMS, z.im)
        } else {
            z
        }
    };
    if netlist.dialect == Dialect::Ltspice {
        let mut points: Vec<_> = z.iter().map(|(hz, z)| (hz, ohms(z).inv())).collect();
        if let [(hz, siemens)] = points[..] {
            points.insert(0, (hz * 1e-9, siemens));
        }
        return netlist.admittance_table("1", "p", "n", &points);
    }
    let part = |part: fn(Complex) -> f64| {
        piecewise(
            "hertz",
            &z.iter()
                .map(|(hz, z)| (hz, part(ohms(z))))
                .collect::<Vec<_>>(),
        )
    };
    // A copy of the current flows in an inductor of 1/2π µH, so v(x) is j·f·1e-6 times the current.
    netlist.line("Vi p m 0");
    netlist.line("Fx 0 x Vi 1");
    netlist.element("Lx", "x", "0", 1e-6 / TAU);
    netlist.line(format_args!(
        "B1 m n V=i(Vi)*{}\n+ +v(x)*1e6/max(hertz,1e-3)*{}",
        part(|z| z.re),
        part(|z| z.im)
    ));
}

/// V = 50·I + 2b, where the reflected wave b is Γ(s) times the incident wave V - b.
///
/// Each state is a node with a capacitor, fed by linear sources, so any simulator takes it.
fn write_fit(netlist: &mut Netlist, fit: &Rational) {
    netlist.element("R0", "p", "m", REFERENCE_OHMS);
    netlist.line("Eb m n refl 0 2");
    netlist.line("Ea inc drop p n 1");
    netlist.line("Ed drop 0 refl 0 -1");
    netlist.element("Rb", "refl", "0", 1.0);
    let feed = |netlist: &mut Netlist, to: &str, from: &str, gain: f64| {
        netlist.line(format_args!(
            "G{to}_{from} 0 {to} {from} 0 {}",
            number(gain)
        ));
    };
    feed(netlist, "refl", "inc", fit.constant);
    for (i, &Term { pole, residue }) in (1..).zip(&fit.terms) {
        // The state |pole|/(s - pole) times the incident wave, as its real and imaginary parts.
        let (size, re, im) = (pole.norm(), format!("u{i}"), format!("w{i}"));
        let pair = pole.im != 0.0;
        for state in [&re, &im].into_iter().take(1 + usize::from(pair)) {
            netlist.element(&format!("C{state}"), state, "0", 1.0 / size);
            netlist.element(&format!("R{state}"), state, "0", -size / pole.re);
        }
        feed(netlist, &re, "inc", 1.0);
        feed(
            netlist,
            "refl",
            &re,
            residue.re / size * if pair { 2.0 } else { 1.0 },
        );
        if pair {
            feed(netlist, &re, &im, -pole.im / size);
            feed(netlist, &im, &re, pole.im / size);
            feed(netlist, "refl", &im, -2.0 * residue.im / size);
        }
    }
}
