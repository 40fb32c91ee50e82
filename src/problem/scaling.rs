//! Standardising: each feature divided by its population standard deviation, and centred where that is free.

use crate::linalg::kernels::{combine_two, vectorised};
use crate::linalg::{Matrix, Row};
use serde::{Deserialize, Serialize};

/// Each column's weighted mean and population standard deviation.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct ColumnSummary {
    pub weight: f64,
    pub means: Vec<f64>,
    pub deviations: Vec<f64>,
}

impl ColumnSummary {
    pub fn of(matrix: &Matrix, weights: Option<&[f64]>) -> Self {
        let weight = weights.map_or(matrix.rows() as f64, |weights| weights.iter().sum());
        let share = |t: usize| weights.map_or(1.0, |weights| weights[t]) / weight;
        if let Some((means, deviations)) = in_one_pass(matrix, share) {
            return Self {
                weight,
                means,
                deviations,
            };
        }
        let (means, deviations) = at_any_scale(matrix, share);
        Self {
            weight,
            means,
            deviations,
        }
    }

    /// Takes in more rows. Columns that either side lacks are zero there.
    pub fn absorb(&mut self, other: &Self) {
        let (size, theirs) = (
            self.means.len().max(other.means.len()),
            other.weight / (self.weight + other.weight),
        );
        self.means.resize(size, 0.0);
        self.deviations.resize(size, 0.0);
        for j in 0..size {
            let [mean, deviation] = [&other.means, &other.deviations]
                .map(|values| values.get(j).copied().unwrap_or(0.0));
            let (shift, ours) = (mean - self.means[j], 1.0 - theirs);
            let within = (ours.sqrt() * self.deviations[j]).hypot(theirs.sqrt() * deviation);
            (self.means[j], self.deviations[j]) = (
                self.means[j] + theirs * shift,
                within.hypot((ours * theirs).sqrt() * shift),
            );
        }
        self.weight += other.weight;
    }

    pub fn select(&self, columns: &[usize]) -> Self {
        let [means, deviations] = [&self.means, &self.deviations]
            .map(|values| columns.iter().map(|&j| values[j]).collect());
        Self {
            weight: self.weight,
            means,
            deviations,
        }
    }
}

/// Sums about the first row of a dense matrix. Gives up where squares may have overflowed, vanished or cancelled.
fn in_one_pass(matrix: &Matrix, share: impl Fn(usize) -> f64) -> Option<(Vec<f64>, Vec<f64>)> {
    let Row::Dense(first) = matrix.row(0) else {
        return None;
    };
    let n = first.len();
    let (mut sums, mut squares) = (vec![0.0; n], vec![0.0; n]);
    for t in 1..matrix.rows() {
        let (row, share) = (&matrix.values()[t * n..][..n], share(t));
        vectorised!(for (((sum, square), a), first) in
            sums.iter_mut().zip(&mut squares).zip(row).zip(first)
        {
            let weighted = share * (a - first);
            *sum += weighted;
            *square += weighted * (a - first);
        });
    }
    let variance = |j: usize| squares[j] - sums[j] * sums[j];
    let constant = |j: usize| {
        matrix.values()[j..]
            .iter()
            .step_by(n)
            .all(|a| *a == first[j])
    };
    let sound = |j: usize| {
        ((1e-250..1e250).contains(&squares[j]) && variance(j) > 1e-4 * squares[j]) || constant(j)
    };
    let summary = || {
        (0..n)
            .map(|j| (first[j] + sums[j], variance(j).sqrt()))
            .unzip()
    };
    (0..n).all(sound).then(summary)
}

/// Three passes, in units of each column's largest value.
fn at_any_scale(matrix: &Matrix, share: impl Fn(usize) -> f64) -> (Vec<f64>, Vec<f64>) {
    let (rows, n) = (matrix.rows(), matrix.columns());
    let visit = |each: &mut dyn FnMut(usize, f64, f64)| {
        (0..rows).for_each(|t| matrix.row(t).for_each(|j, a| each(j, a, share(t))));
    };
    let (mut units, mut stored, mut unstored) =
        (vec![f64::MIN_POSITIVE; n], vec![0; n], vec![1.0; n]);
    visit(&mut |j, a, share| {
        (units[j], stored[j], unstored[j]) =
            (units[j].max(a.abs()), stored[j] + 1, unstored[j] - share)
    });
    let mut means = vec![0.0; n];
    visit(&mut |j, a, share| means[j] += share * (a / units[j]));
    // What the deviations still sum to corrects the mean's rounding, which a constant column would show as spread.
    let zeros = |j: usize| {
        if stored[j] == rows {
            0.0
        } else {
            unstored[j].max(0.0)
        }
    };
    let (mut sums, mut squares): (Vec<f64>, Vec<f64>) = (0..n)
        .map(|j| (-zeros(j) * means[j], zeros(j) * means[j].powi(2)))
        .unzip();
    visit(&mut |j, a, share| {
        let deviation = a / units[j] - means[j];
        (sums[j], squares[j]) = (
            sums[j] + share * deviation,
            squares[j] + share * deviation * deviation,
        );
    });
    (0..n)
        .map(|j| {
            (
                units[j] * (means[j] + sums[j]),
                units[j] * (squares[j] - sums[j].powi(2)).max(0.0).sqrt(),
            )
        })
        .unzip()
}

/// A feature's scaled value is (a − centre)·factor. Features beyond these lists are left as they are.
#[derive(Clone, Debug, Default)]
pub struct Scaling {
    centres: Vec<f64>,
    factors: Vec<f64>,
}

impl Scaling {
    /// Sparse data is not centred, so that it stays sparse; the intercept absorbs the difference.
    pub fn standard(summary: &ColumnSummary, intercept: bool, sparse: bool) -> Self {
        let factor = |(mean, deviation): (&f64, &f64)| {
            let constant =
                *deviation <= 4.0 * f64::EPSILON * mean.abs() || !deviation.recip().is_finite();
            match (constant, intercept) {
                (false, _) => deviation.recip(),
                // A constant column says nothing that the intercept does not.
                (true, true) => 0.0,
                (true, false) => 1.0,
            }
        };
        let factors: Vec<f64> = summary
            .means
            .iter()
            .zip(&summary.deviations)
            .map(factor)
            .collect();
        let centres = if intercept && !sparse {
            summary.means.clone()
        } else {
            vec![0.0; factors.len()]
        };
        Self { centres, factors }
    }

    /// Leaves constant columns at their own scale, in case later rows vary in them.
    pub fn spare_constants(&mut self) {
        self.factors
            .iter_mut()
            .filter(|factor| **factor == 0.0)
            .for_each(|factor| *factor = 1.0);
    }

    /// Subtracts the means of dense data, which changes only the intercept.
    pub fn centring(summary: ColumnSummary) -> Self {
        Self {
            factors: vec![1.0; summary.means.len()],
            centres: summary.means,
        }
    }

    /// Centres the constant columns of dense data and no others, so that they do not compete with the intercept.
    pub fn clearing_constants(matrix: &Matrix) -> Self {
        let Row::Dense(first) = matrix.row(0) else {
            return Self::default();
        };
        let mut constant: Vec<usize> = (0..first.len()).filter(|&j| first[j] != 0.0).collect();
        for t in 1..matrix.rows() {
            constant.retain(|&j| matrix.values()[t * first.len() + j] == first[j]);
        }
        let Some(last) = constant.last() else {
            return Self::default();
        };
        let mut centres = vec![0.0; last + 1];
        constant.iter().for_each(|&j| centres[j] = first[j]);
        Self {
            factors: vec![1.0; centres.len()],
            centres,
        }
    }

    pub fn apply(&self, matrix: &mut Matrix) {
        if self.factors.is_empty() {
            return;
        }
        match matrix {
            Matrix::Dense {
                columns, values, ..
            } => {
                for row in values.chunks_exact_mut(*columns) {
                    combine_two(row, &self.centres, &self.factors, |a, centre, factor| {
                        (a - centre) * factor
                    });
                }
            }
            Matrix::Sparse(sparse) => {
                for (a, j) in sparse.values.iter_mut().zip(&sparse.indices) {
                    *a *= self.factors.get(*j as usize).unwrap_or(&1.0);
                }
            }
        }
    }

    /// Takes a point of the scaled problem, with its intercept last if it has one, to the units before scaling.
    pub fn undo(&self, x: &mut [f64], intercept: bool) {
        let mut shift = 0.0;
        for ((x, centre), factor) in x.iter_mut().zip(&self.centres).zip(&self.factors) {
            *x = *x * factor + 0.0;
            shift += *x * centre;
        }
        if let Some(last) = x.last_mut().filter(|_| intercept) {
            *last -= shift;
        }
    }
}
