//! Some directions in which x can move, and what each does to the predictions.

use super::survey::Survey;
use crate::linalg::{Matrix, Sparse};
use crate::problem::Smooth;

/// With more columns than this, those of sparse rows are kept sparse.
const MOST_DENSE: usize = 32;

/// Its columns are, in order: the intercept's ones, if there is an intercept; some features; and
/// the sum of the first `level` features, unless that is zero.
#[derive(Clone)]
pub struct Span {
    pub has_intercept: bool,
    /// Ascending.
    features: Vec<usize>,
    level: usize,
    dimension: usize,
}

impl Span {
    pub fn new(survey: &Survey, features: Vec<usize>) -> Self {
        Self {
            has_intercept: survey.has_intercept,
            features,
            level: 0,
            dimension: survey.dimension(),
        }
    }

    pub fn with_level(self, level: usize) -> Self {
        Self { level, ..self }
    }

    fn first_feature_column(&self) -> usize {
        usize::from(self.has_intercept)
    }

    pub fn len(&self) -> usize {
        self.first_feature_column() + self.features.len() + usize::from(self.level > 0)
    }

    /// The level's column, and the features that it sums.
    pub fn level(&self) -> Option<(usize, usize)> {
        (self.level > 0).then(|| (self.len() - 1, self.level))
    }

    /// The feature in a column, if it holds one.
    pub fn feature(&self, column: usize) -> Option<usize> {
        let place = column.checked_sub(self.first_feature_column())?;
        self.features.get(place).copied()
    }

    /// The columns on the rows of `smooth`. They are dense if they `must_be_dense`, or are few.
    pub fn columns(&self, smooth: &Smooth, must_be_dense: bool) -> Matrix {
        let stays_sparse = smooth.matrix.is_sparse() && self.len() > MOST_DENSE && !must_be_dense;
        if !stays_sparse {
            return Matrix::from_rows(smooth.rows(), self.len(), |t, row| {
                self.for_each_entry(smooth, t, |column, value| row[column] = value);
            });
        }
        let mut sparse = Sparse::with_columns(self.len());
        for t in 0..smooth.rows() {
            self.for_each_entry(smooth, t, |column, value| sparse.push(column, value));
            sparse.end_row();
        }
        Matrix::Sparse(sparse)
    }

    /// Visits a row's entries, in the order of their columns.
    #[inline]
    fn for_each_entry(&self, smooth: &Smooth, t: usize, mut visit: impl FnMut(usize, f64)) {
        if self.has_intercept {
            visit(0, 1.0);
        }
        if self.len() == self.first_feature_column() {
            return;
        }
        let first_feature = self.features.first().copied().unwrap_or(usize::MAX);
        let mut level = 0.0;
        smooth.matrix.row(t).for_each(|j, value| {
            if j < self.level {
                level += value;
            } else if j >= first_feature
                && let Some(place) = self.place_of(j, first_feature)
            {
                visit(self.first_feature_column() + place, value);
            }
        });
        if let Some((column, _)) = self.level() {
            visit(column, level);
        }
    }

    #[inline]
    fn place_of(&self, feature: usize, first_feature: usize) -> Option<usize> {
        // The features are most often a run.
        let guess = feature - first_feature;
        if self.features.get(guess) == Some(&feature) {
            return Some(guess);
        }
        self.features.binary_search(&feature).ok()
    }

    /// The x whose predictions are these `weights` of the columns.
    pub fn point(&self, weights: &[f64]) -> Vec<f64> {
        let mut x = vec![0.0; self.dimension];
        if self.has_intercept {
            x[self.dimension - 1] = weights[0];
        }
        let of_features = &weights[self.first_feature_column()..];
        for (&j, weight) in self.features.iter().zip(of_features) {
            x[j] = *weight;
        }
        if let Some((column, level)) = self.level() {
            x[..level].fill(weights[column]);
        }
        x
    }
}
