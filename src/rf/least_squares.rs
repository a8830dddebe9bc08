//! Linear least squares, plain and under inequalities.

use nalgebra::{DMatrix, DVector};

/// A problem min |A·x - b| reduced to min |R·x - c| with R square and upper triangular.
pub(crate) struct Triangular {
    r: DMatrix<f64>,
    c: DVector<f64>,
}

impl Triangular {
    /// From the rows of [A b], one after another, each of `unknowns` + 1 numbers. Each unknown is
    /// also pulled towards zero, with `ridge` times the length of its column.
    pub fn new(rows: &[f64], unknowns: usize, ridge: f64) -> Self {
        let count = rows.len() / (unknowns + 1);
        let mut whole = DMatrix::from_row_slice(count, unknowns + 1, rows)
            .resize_vertically(count + unknowns, 0.0);
        for i in 0..unknowns {
            whole[(count + i, i)] = ridge * whole.column(i).norm().max(1e-100);
        }
        let r = whole.qr().unpack_r();
        Self {
            c: DVector::from_fn(unknowns, |i, _| r[(i, unknowns)]),
            r: r.resize(unknowns, unknowns, 0.0),
        }
    }

    pub fn solve(&self) -> Option<DVector<f64>> {
        self.r.solve_upper_triangular(&self.c)
    }

    /// The condition row·x ≤ bound, in the form that [`Self::solve_within`] takes.
    ///
    /// With y = R·x - c the problem is to find the shortest y within the conditions.
    pub fn condition(&self, row: Vec<f64>, bound: f64) -> Option<DVector<f64>> {
        let normal = self.r.tr_solve_upper_triangular(&DVector::from_vec(row))?;
        let (excess, length) = (normal.dot(&self.c) - bound, normal.norm());
        Some((-normal).push(excess) / length)
    }

    /// The best x within `conditions`, by Lawson and Hanson's reduction of the least distance
    /// problem to one of non-negative least squares.
    pub fn solve_within(&self, conditions: &[DVector<f64>]) -> Option<DVector<f64>> {
        let unknowns = self.c.len();
        let target = DVector::zeros(unknowns).push(1.0);
        let weights = non_negative(conditions, &target)?;
        let residual = conditions
            .iter()
            .zip(weights)
            .fold(target, |rest, (column, u)| rest - column * u);
        let y = DVector::from_fn(unknowns, |i, _| -residual[i] / residual[unknowns]);
        self.r
            .solve_upper_triangular(&(y + &self.c))
            .filter(|x| x.iter().all(|v| v.is_finite()))
    }
}

/// As [`non_negative`], for columns of any sizes and far more rows than columns.
pub(crate) fn non_negative_fit(columns: &[Vec<f64>], target: &[f64]) -> Option<Vec<f64>> {
    let all: Vec<&[f64]> = columns.iter().map(Vec::as_slice).chain([target]).collect();
    let length = |values: &&[f64]| values.iter().map(|v| v * v).sum::<f64>().sqrt().max(1e-100);
    let lengths: Vec<f64> = all.iter().map(length).collect();
    let row = |i: usize| {
        all.iter()
            .zip(&lengths)
            .map(move |(column, length)| column[i] / length)
    };
    let rows: Vec<f64> = (0..target.len()).flat_map(row).collect();
    // The ridge keeps the problem solvable when two columns are the same.
    let Triangular { r, c } = Triangular::new(&rows, columns.len(), 1e-7);
    let reduced: Vec<DVector<f64>> = r.column_iter().map(Into::into).collect();
    let unscaled = |(u, length): (f64, &f64)| match u > 1e-9 {
        true => u * lengths[columns.len()] / length,
        false => 0.0,
    };
    Some(
        non_negative(&reduced, &c)?
            .into_iter()
            .zip(&lengths)
            .map(unscaled)
            .collect(),
    )
}

/// The u ≥ 0 for which Σ u·column is nearest to `target`, by Lawson and Hanson's active set method.
/// The columns and the target have a length near 1.
fn non_negative(columns: &[DVector<f64>], target: &DVector<f64>) -> Option<Vec<f64>> {
    let mut active: Vec<(usize, f64)> = Vec::new();
    let mut residual = target.clone();
    for _ in 0..10 * target.len() + columns.len() {
        let unused = (0..columns.len()).filter(|i| active.iter().all(|(used, _)| used != i));
        let steepest = unused
            .map(|i| (columns[i].dot(&residual), i))
            .max_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, entering)) =
            steepest.filter(|(slope, _)| *slope > 1e-11 * residual.norm_squared())
        else {
            break;
        };
        active.push((entering, 0.0));
        while !active.is_empty() {
            let row = |i: usize| {
                active
                    .iter()
                    .map(move |&(k, _)| columns[k][i])
                    .chain([target[i]])
            };
            let rows: Vec<f64> = (0..target.len()).flat_map(row).collect();
            let free = Triangular::new(&rows, active.len(), 1e-14).solve()?;
            // Go towards the free solution until the first weight reaches zero.
            let limit = |i: usize| (active[i].1 / (active[i].1 - free[i]), i);
            let blocked = (0..active.len())
                .filter(|&i| free[i] < 0.0)
                .map(limit)
                .min_by(|a, b| a.0.total_cmp(&b.0));
            let share = blocked.map_or(1.0, |(share, _)| share);
            active
                .iter_mut()
                .zip(free.iter())
                .for_each(|((_, u), free)| *u += share * (free - *u));
            match blocked {
                Some((_, leaving)) => active.remove(leaving),
                None => break,
            };
        }
        if active.iter().all(|&(k, _)| k != entering) {
            break;
        }
        residual = active
            .iter()
            .fold(target.clone(), |rest, &(k, u)| rest - &columns[k] * u);
    }
    let mut weights = vec![0.0; columns.len()];
    active.into_iter().for_each(|(k, u)| weights[k] = u);
    Some(weights)
}
