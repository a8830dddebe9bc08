//! From any parameters and reference impedance to S against 50 ohm.
//!
//! Each kind of parameter gives two matrices V and I, whose columns are the port voltages and
//! currents of n independent excitations. Against real references r, the incident and reflected
//! waves are A = (V + r·I)/√r and B = (V - r·I)/√r, and S = B·A⁻¹. Unlike a detour through Z, this
//! holds for an open, a short and a thru.

use nalgebra::DMatrix;

use super::header::{Parameter, Shape};
use super::records::Record;
use super::scan::Scan;
use crate::formats::Error;
use crate::formats::document::placeholders;
use crate::rf::{Complex, REFERENCE_OHMS};

type Matrix = DMatrix<Complex>;

/// What S means when the reference is complex. With a real one the three agree.
#[derive(Clone, Copy)]
enum Waves {
    Power,
    Pseudo,
    Travelling,
}

pub(super) struct Converter<'a> {
    scan: &'a Scan<'a>,
    ports: usize,
    picked: &'a [usize],
    /// One for each port, once or for every record.
    references: Vec<Complex>,
    waves: Waves,
    /// Whether the file holds S against 50 ohm already.
    native: bool,
}

impl<'a> Converter<'a> {
    pub fn new(
        scan: &'a Scan<'a>,
        ports: usize,
        picked: &'a [usize],
        records: usize,
        notes: &mut Vec<String>,
    ) -> Result<Self, Error> {
        let parameter = scan.options.parameter;
        if matches!(parameter, Parameter::H | Parameter::G) && ports != 2 {
            return Err(Error::malformed(format!(
                "H and G parameters are for two ports, and it has {ports}"
            )));
        }
        if scan.keywords.version_2
            && ports == 2
            && scan.keywords.shape == Shape::Full
            && scan.keywords.row_major.is_none()
        {
            notes.push("[Two-Port Data Order] is missing; 21_12 was taken, as in version 1".into());
        }
        let per_record = parameter == Parameter::S && !scan.port_impedances.is_empty();
        let references = match per_record {
            true => references_in_comments(&scan.port_impedances, ports, records)?,
            false => declared_references(scan, ports)?,
        };
        let says = |words: &str| scan.comments.iter().any(|comment| comment.contains(words));
        let waves = match () {
            _ if says("uses the pseudo definition") => Waves::Pseudo,
            _ if says("uses the power definition") => Waves::Power,
            _ if per_record || says("uses the traveling definition") => Waves::Travelling,
            _ => Waves::Power,
        };
        let native =
            parameter == Parameter::S && references.iter().all(|&z| z == REFERENCE_OHMS.into());
        if parameter == Parameter::S && !native {
            notes.push(match per_record {
                true => {
                    "S was renormalised to 50 ohm from the port impedances in its comments".into()
                }
                false => {
                    "S was renormalised to 50 ohm from the file's own reference impedance".into()
                }
            });
        }
        Ok(Self {
            scan,
            ports,
            picked,
            references,
            waves,
            native,
        })
    }

    /// Puts in `out` the picked S-parameters of record `index`, row by row; for a one-port Z or
    /// Y file, ohms or siemens.
    pub fn convert(&self, index: usize, pairs: &[f64], out: &mut Vec<Complex>) {
        out.clear();
        let entry = |row: usize, column: usize| {
            let at = 2 * self.position(row, column);
            self.scan.options.notation.value(pairs[at], pairs[at + 1])
        };
        if self.native {
            for &row in self.picked {
                out.extend(self.picked.iter().map(|&column| entry(row, column)));
            }
            return;
        }
        let references =
            &self.references[index * self.ports % self.references.len()..][..self.ports];
        let pick = |entry: &dyn Fn(usize, usize) -> Complex| {
            let size = self.picked.len();
            Matrix::from_fn(size, size, |r, c| entry(self.picked[r], self.picked[c]))
        };
        // The ports that are left out stay terminated in their own references, as when measured.
        let (own, references): (Matrix, Vec<Complex>) =
            if self.scan.options.parameter == Parameter::S {
                (
                    pick(&entry),
                    self.picked.iter().map(|&port| references[port]).collect(),
                )
            } else {
                let (volts, amps) = self.excitations(&entry, references);
                if self.ports == 1 {
                    let is_z = self.scan.options.parameter == Parameter::Z;
                    let ohms = self.normalisation(references[0]);
                    return out.push(if is_z {
                        entry(0, 0) * ohms
                    } else {
                        entry(0, 0) / ohms
                    });
                }
                let load = |port: usize| match self.picked.len() == self.ports {
                    true => REFERENCE_OHMS,
                    false => references[port].re,
                };
                let s = scatter(&volts, &amps, &load);
                (
                    pick(&|r, c| s[(r, c)]),
                    self.picked.iter().map(|&port| load(port).into()).collect(),
                )
            };
        out.extend(
            renormalise(&own, &references, self.waves)
                .transpose()
                .iter(),
        );
    }

    /// For each picked S-parameter, whether `records` hold nothing but zeros for it.
    pub fn zeros(&self, records: &[Record<'_>]) -> Vec<bool> {
        let is_zero = |at: usize, pairs: &[f64]| {
            let (first, second) = (pairs[at], pairs[at + 1]);
            let value = self.scan.options.notation.value(first, second);
            (first, second) == (0.0, 0.0) || placeholders::is_blank([value].into_iter())
        };
        let throughout = |row: usize, column: usize| {
            let at = 2 * self.position(row, column);
            self.scan.options.parameter == Parameter::S
                && records
                    .iter()
                    .all(|record| is_zero(at, &record.numbers[1..]))
        };
        let row = |&row: &usize| {
            self.picked
                .iter()
                .map(move |&column| throughout(row, column))
        };
        self.picked.iter().flat_map(row).collect()
    }

    /// The one real impedance that the file's S-parameters are against, if there is one.
    pub fn reference_ohms(&self) -> Option<f64> {
        let first = self.references[0];
        let is_common = first.im == 0.0 && self.references.iter().all(|&z| z == first);
        (is_common && self.scan.options.parameter == Parameter::S).then_some(first.re)
    }

    /// Which pair of a record holds this entry.
    fn position(&self, row: usize, column: usize) -> usize {
        let (n, low, high) = (self.ports, row.min(column), row.max(column));
        match self.scan.keywords.shape {
            Shape::Lower => high * (high + 1) / 2 + low,
            Shape::Upper => low * (2 * n - low + 1) / 2 + high - low,
            Shape::Full if n == 2 && self.scan.keywords.row_major != Some(true) => column * n + row,
            Shape::Full => row * n + column,
        }
    }

    /// Version 1 gives Z, Y, H and G as multiples of the reference; version 2 in ohms and siemens.
    fn normalisation(&self, reference: Complex) -> Complex {
        if self.scan.keywords.version_2 {
            Complex::ONE
        } else {
            reference
        }
    }

    /// V and I from Z, Y, H or G, each of which drives a port by its current or by its voltage.
    fn excitations(
        &self,
        entry: &dyn Fn(usize, usize) -> Complex,
        references: &[Complex],
    ) -> (Matrix, Matrix) {
        let by_current = |port: usize| match self.scan.options.parameter {
            Parameter::H => port == 0,
            Parameter::G => port == 1,
            parameter => parameter == Parameter::Z,
        };
        let side =
            |responds: bool, r: usize, c: usize| if responds { entry(r, c) } else { unit(r, c) };
        let root = |port: usize| self.normalisation(references[port]).sqrt();
        let n = self.ports;
        (
            Matrix::from_fn(n, n, |r, c| side(by_current(r), r, c) * root(r)),
            Matrix::from_fn(n, n, |r, c| side(!by_current(r), r, c) / root(r)),
        )
    }
}

fn unit(row: usize, column: usize) -> Complex {
    f64::from(row == column).into()
}

/// S against the real reference `ohms(port)`; NaN if there is none.
fn scatter(volts: &Matrix, amps: &Matrix, ohms: &dyn Fn(usize) -> f64) -> Matrix {
    let n = volts.nrows();
    let wave = |sign: f64| {
        Matrix::from_fn(n, n, |r, c| {
            (volts[(r, c)] + sign * ohms(r) * amps[(r, c)]) / ohms(r).sqrt()
        })
    };
    match wave(1.0).try_inverse() {
        Some(inverse) => wave(-1.0) * inverse,
        None => Matrix::from_element(n, n, f64::NAN.into()),
    }
}

fn renormalise(s: &Matrix, references: &[Complex], waves: Waves) -> Matrix {
    let n = s.nrows();
    let scale = |z: Complex| match waves {
        Waves::Power => Complex::from(1.0 / z.re.sqrt()),
        Waves::Pseudo => z.norm() / z.re.sqrt() / z,
        Waves::Travelling => 1.0 / z.sqrt(),
    };
    let volts = Matrix::from_fn(n, n, |r, c| {
        let z = references[r];
        let incident = if matches!(waves, Waves::Power) {
            z.conj()
        } else {
            z
        };
        (incident * unit(r, c) + z * s[(r, c)]) * scale(z)
    });
    let amps = Matrix::from_fn(n, n, |r, c| (unit(r, c) - s[(r, c)]) * scale(references[r]));
    scatter(&volts, &amps, &|_| REFERENCE_OHMS)
}

fn declared_references(scan: &Scan<'_>, ports: usize) -> Result<Vec<Complex>, Error> {
    match (&scan.keywords.references[..], &scan.options.references[..]) {
        ([], &[all]) => Ok(vec![all; ports]),
        ([], each) | (each, _) if each.len() == ports => Ok(each.to_vec()),
        _ => Err(Error::malformed(format!(
            "it needs one reference impedance for each of its {ports} ports"
        ))),
    }
}

/// The comments give a pair for each port, or a whole matrix with those on its diagonal.
fn references_in_comments(
    numbers: &[f64],
    ports: usize,
    records: usize,
) -> Result<Vec<Complex>, Error> {
    let stride = [1, ports]
        .into_iter()
        .find(|k| numbers.len() == 2 * k * ports * records);
    let references: Option<Vec<Complex>> = stride.map(|k| {
        let diagonal = numbers
            .as_chunks()
            .0
            .chunks(k * ports)
            .flat_map(|record| record.iter().step_by(if k == 1 { 1 } else { ports + 1 }));
        diagonal.map(|&[re, im]| Complex::new(re, im)).collect()
    });
    references.filter(|all| all.iter().all(|z| z.re > 0.0)).ok_or_else(|| {
        Error::malformed(
            "its Port Impedance comments do not give a positive impedance for every port and frequency; export it renormalised to 50 ohm",
        )
    })
}
