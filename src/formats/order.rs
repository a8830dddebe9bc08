//! Putting the rows of a file in the order of a grid.

use super::Error;
use super::document::invalid;
use crate::rf::quantity::hertz;
use crate::rf::{Complex, Grid, MAX_POINTS};

/// The rows of a file as they stand in it.
#[derive(Default)]
pub(super) struct Rows {
    hz: Vec<f64>,
    lines: Vec<usize>,
    /// The same number of values for each row.
    values: Vec<Complex>,
}

/// Rows in rising order of frequency, each frequency once.
pub(super) struct Ordered {
    pub grid: Grid,
    pub values: Vec<Complex>,
    /// For each point, the row that it came from.
    pub rows: Vec<usize>,
}

pub(super) fn too_many_points() -> Error {
    Error::too_large(format!(
        "it has more rows than the limit of {MAX_POINTS} frequencies"
    ))
}

impl Rows {
    pub fn push(&mut self, line: usize, hz: f64, values: &[Complex]) -> Result<(), Error> {
        if self.hz.len() == MAX_POINTS {
            return Err(too_many_points());
        }
        if !(hz.is_finite() && hz >= 0.0) {
            return Err(Error::malformed("the frequency is negative or too large").on(line));
        }
        if !values.iter().all(|value| value.is_finite()) {
            return Err(Error::malformed("this row gives no finite value").on(line));
        }
        self.hz.push(hz);
        self.lines.push(line);
        self.values.extend(values);
        Ok(())
    }

    /// How many times the rows run through the same frequencies.
    pub fn sweeps(&self) -> usize {
        let points = self
            .hz
            .iter()
            .skip(1)
            .position(|&hz| hz == self.hz[0])
            .map(|at| at + 1);
        let repeats = |&points: &usize| {
            points > 1 && self.hz.chunks(points).all(|it| *it == self.hz[..points])
        };
        points
            .filter(repeats)
            .map_or(1, |points| self.hz.len() / points)
    }

    /// Keeps one of those [sweeps](Self::sweeps), from 0, and returns how many rows came before it.
    pub fn keep_sweep(&mut self, index: usize) -> usize {
        fn keep<T>(all: &mut Vec<T>, index: usize, sweeps: usize) {
            let each = all.len() / sweeps;
            all.drain(..index * each);
            all.truncate(each);
        }
        let sweeps = self.sweeps();
        keep(&mut self.hz, index, sweeps);
        keep(&mut self.lines, index, sweeps);
        keep(&mut self.values, index, sweeps);
        index * self.hz.len()
    }

    /// Sorts the rows. A sweep made in segments may measure the frequency at a joint twice, and
    /// the first reading is kept. Readings that differ by more than `noise` and 5 %, or many
    /// repeats, mean several sweeps or rounded frequencies, and are refused.
    pub fn order(self, noise: f64, notes: &mut Vec<String>) -> Result<Ordered, Error> {
        let Self { hz, lines, values } = self;
        if hz.is_empty() {
            return Err(Error::malformed("it has no rows of data"));
        }
        let mut rows: Vec<usize> = (0..hz.len()).collect();
        if hz.is_sorted_by(|a, b| a < b) {
            let grid = Grid::new(hz).map_err(invalid)?;
            return Ok(Ordered { grid, values, rows });
        }
        if let Some(i) = (1..hz.len()).find(|&i| hz[i] < hz[i - 1]) {
            let line = lines[i];
            notes.push(format!(
                "the frequencies are out of order at line {line}; the rows were sorted"
            ));
            rows.sort_by(|&a, &b| hz[a].total_cmp(&hz[b]));
        }
        let width = values.len() / hz.len();
        let row = |i: usize| &values[i * width..][..width];
        let mut repeats = Vec::new();
        rows.dedup_by(|&mut later, &mut first| {
            let repeated = hz[later] == hz[first];
            repeats.extend(repeated.then_some((first, later)));
            repeated
        });
        let differing = || repeats.iter().filter(|&&(a, b)| row(a) != row(b));
        let too_many = differing().count() > (hz.len() / 20).max(1);
        let close = |(a, b): (&Complex, &Complex)| (a - b).norm() <= noise + 0.05 * a.norm();
        let conflicts =
            |&&(a, b): &&(usize, usize)| too_many || !row(a).iter().zip(row(b)).all(close);
        if let Some(&(first, later)) = differing().find(conflicts) {
            return Err(Error::malformed(format!(
                "{} is also on line {}, with other values; keep one sweep in a file, and save its frequencies with all their digits",
                hertz(hz[first]),
                lines[first]
            ))
            .on(lines[later]));
        }
        if let Some(&(_, later)) = repeats.first() {
            notes.push(format!(
                "line {} repeats the frequency {} ({} such in all); the first reading was kept",
                lines[later],
                hertz(hz[later]),
                repeats.len()
            ));
        }
        Ok(Ordered {
            grid: Grid::new(rows.iter().map(|&i| hz[i]).collect()).map_err(invalid)?,
            values: rows.iter().flat_map(|&i| row(i)).copied().collect(),
            rows,
        })
    }
}

/// How far two readings of one S-parameter may differ by noise alone.
pub(super) const WAVE_NOISE: f64 = 0.01;
