//! Standardising: each feature divided by its population standard deviation, and centred where that
//! is free.

use super::ColumnSummary;
use crate::linalg::kernels::{combine_two, largest_magnitude};
use crate::linalg::{ExactSum, Matrix, Row};

/// A column whose deviation is under this share of its mean is constant, but for rounding.
const CONSTANT: f64 = 4.0 * f64::EPSILON;

/// A feature's scaled value is (a − centre)·factor. Features beyond these lists are left as they are.
#[derive(Clone, Debug, Default)]
pub struct Scaling {
    centres: Vec<f64>,
    factors: Vec<f64>,
    /// What is taken from every target. The intercept makes up for it.
    pub target_centre: f64,
}

impl Scaling {
    /// Sparse data is not centred, so that it stays sparse; the intercept absorbs the difference.
    pub fn standard(summary: &ColumnSummary, intercept: bool, sparse: bool) -> Self {
        let factor = |(mean, deviation): (&f64, &f64)| {
            let is_constant = *deviation <= CONSTANT * mean.abs() || !deviation.recip().is_finite();
            match (is_constant, intercept) {
                (false, _) => deviation.recip(),
                // A constant column says nothing that the intercept does not.
                (true, true) => 0.0,
                (true, false) => 1.0,
            }
        };
        let columns = summary.means.iter().zip(&summary.deviations);
        let factors: Vec<f64> = columns.map(factor).collect();
        let centres = if intercept && !sparse {
            summary.means.clone()
        } else {
            vec![0.0; factors.len()]
        };
        Self {
            centres,
            factors,
            target_centre: 0.0,
        }
    }

    /// Centres these columns of sparse rows too, each of which every row stores.
    pub fn centre_also(&mut self, columns: &[usize], summary: &ColumnSummary) {
        self.factors.resize(summary.means.len(), 1.0);
        self.centres.resize(summary.means.len(), 0.0);
        for &j in columns {
            self.centres[j] = summary.means[j];
        }
    }

    /// Leaves constant columns at their own scale, in case later rows vary in them.
    pub fn spare_constants(&mut self) {
        for factor in self.factors.iter_mut().filter(|factor| **factor == 0.0) {
            *factor = 1.0;
        }
    }

    /// Subtracts these `centres` from dense data, which changes only the intercept.
    pub fn centring(centres: Vec<f64>) -> Self {
        Self {
            factors: vec![1.0; centres.len()],
            centres,
            target_centre: 0.0,
        }
    }

    /// Centres the constant columns of dense data and no others, so that they do not compete with
    /// the intercept.
    pub fn clearing_constants(matrix: &Matrix) -> Self {
        let Row::Dense(first) = matrix.row(0) else {
            return Self::default();
        };
        let mut constant: Vec<usize> = (0..first.len()).filter(|&j| first[j] != 0.0).collect();
        for t in 1..matrix.rows() {
            constant.retain(|&j| matrix.values()[t * first.len() + j] == first[j]);
        }
        let mut centres = vec![0.0; constant.last().map_or(0, |last| last + 1)];
        for j in constant {
            centres[j] = first[j];
        }
        Self::centring(centres)
    }

    /// What feature `j` is multiplied by: and so what 1 of its scaled coefficient is in its own units.
    pub fn factor(&self, j: usize) -> f64 {
        self.factors.get(j).copied().unwrap_or(1.0)
    }

    /// What is left to do to rows that have been centred already.
    pub fn without_centres(&self) -> Self {
        Self {
            centres: vec![0.0; self.factors.len()],
            factors: self.factors.clone(),
            target_centre: 0.0,
        }
    }

    /// Whether it touches any feature.
    pub fn is_of_features(&self) -> bool {
        !self.factors.is_empty()
    }

    pub fn apply(&self, matrix: &mut Matrix) {
        if !self.is_of_features() {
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
                    let centre = self.centres.get(*j as usize).unwrap_or(&0.0);
                    *a = (*a - centre) * self.factors.get(*j as usize).unwrap_or(&1.0);
                }
            }
        }
    }

    pub fn apply_to_targets(&self, targets: &mut [f64]) {
        for target in targets {
            *target -= self.target_centre;
        }
    }

    /// Takes a point of the scaled problem, with its intercept last if it has one, to the units
    /// before scaling.
    pub fn undo(&self, x: &mut [f64], intercept: bool) {
        for (x, factor) in x.iter_mut().zip(&self.factors) {
            // Adding zero turns −0 into 0.
            *x = *x * factor + 0.0;
        }
        if let Some((last, coefficients)) = x.split_last_mut().filter(|_| intercept) {
            // The shifts of nearly collinear columns are huge, and cancel.
            let mut sum = ExactSum::default();
            sum.add(*last);
            sum.add(self.target_centre);
            for (x, centre) in coefficients.iter().zip(&self.centres) {
                sum.add_product(-x, *centre);
            }
            *last = sum.value();
        }
    }

    /// How far rounding may move the intercept when `undo` is applied to `x`.
    pub fn intercept_error(&self, x: &[f64]) -> f64 {
        let amplitude = self.shifts(x).map(f64::abs).sum::<f64>() + self.target_centre.abs();
        if amplitude == 0.0 {
            return 0.0;
        }
        let mut unscaled = x.to_vec();
        self.undo(&mut unscaled, true);
        let intercept = unscaled.last().map_or(0.0, |last| last.abs());
        let of_sum = (f64::EPSILON * x.len() as f64).powi(2) * amplitude;
        0.5 * f64::EPSILON * intercept + of_sum
    }

    /// The features whose centres do most to move the intercept at `x`.
    pub fn far_features(&self, x: &[f64]) -> Vec<usize> {
        /// Of the largest shift.
        const TAKES_PART: f64 = 1e-3;
        let sizes: Vec<f64> = self.shifts(x).map(f64::abs).collect();
        let least = TAKES_PART * largest_magnitude(&sizes);
        (0..sizes.len()).filter(|&j| sizes[j] > least).collect()
    }

    fn shifts(&self, x: &[f64]) -> impl Iterator<Item = f64> {
        let columns = self.centres.iter().zip(&self.factors);
        x.iter()
            .zip(columns)
            .map(|(x, (centre, factor))| x * factor * centre)
    }
}
