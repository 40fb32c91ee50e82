//! Bounds on the features' slopes, which spare a path most of its passes over the data. A slope itself
//! is worked out only once its bound comes near μ.

use crate::linalg::kernels::{combine, sparse_dot, weighted_squares};
use crate::linalg::{Matrix, Rounded, Row};
use crate::problem::{Evaluation, Smooth};

/// A bound that grows does so by this share more than it must, for its own rounding.
const MARGIN: f64 = 1e-9;
/// Dense data is screened if it has at most this many rows, and this many times more features.
const MOST_DENSE_ROWS: usize = 4096;
const WIDE: usize = 2;
/// Reading one dense column costs as much as this many in a pass over them all.
const COLUMN_COST: usize = 24;

pub struct Screen {
    source: Source,
    /// Whether a feature's entry in the gradient is its slope, and not a bound on that slope's size.
    is_exact: Vec<bool>,
}

enum Source {
    /// When the rows' slopes move by δ, a feature's moves by at most ‖δ‖ times its column's norm.
    Sparse {
        transposed: Matrix,
        norms: Vec<f64>,
    },
    Dense(Rounded),
}

impl Screen {
    /// For a gradient that is exact so far, unless this data would gain nothing.
    pub fn new(smooth: &Smooth) -> Option<Self> {
        let width = smooth.matrix.columns();
        let source = if smooth.matrix.is_sparse() {
            let transposed = smooth.matrix.transposed();
            let norm = |j: usize| {
                let mut squares = 0.0;
                (transposed.row(j)).for_each(|t, a| squares += smooth.share(t) * a * a);
                squares.sqrt()
            };
            let norms = (0..width).map(norm).collect();
            Source::Sparse { transposed, norms }
        } else if smooth.rows() <= MOST_DENSE_ROWS.min(width / WIDE) {
            Source::Dense(Rounded::new(smooth.matrix.values(), width))
        } else {
            return None;
        };
        Some(Self {
            source,
            is_exact: vec![true; width],
        })
    }

    /// The features' columns, one to a row, if they are sparse.
    pub fn transposed(&self) -> Option<&Matrix> {
        match &self.source {
            Source::Sparse { transposed, .. } => Some(transposed),
            Source::Dense(_) => None,
        }
    }

    /// Turns the gradient `here` into bounds that hold for these new `slopes` of the rows. The
    /// caller has the `members`' own.
    pub fn widen(
        &mut self,
        smooth: &Smooth,
        here: &mut Evaluation,
        slopes: &[f64],
        members: &[usize],
    ) {
        match &self.source {
            Source::Sparse { norms, .. } => {
                let mut moves = slopes.to_vec();
                combine(&mut moves, &here.slopes, |new, old| new - old);
                let distance = (1.0 + MARGIN) * weighted_squares(&moves, &smooth.shares()).sqrt();
                combine(&mut here.gradient, norms, |slope, norm| {
                    slope.abs() + distance * norm
                });
            }
            Source::Dense(rounded) => {
                rounded.write_bounds(&smooth.weighted_by_shares(slopes), &mut here.gradient);
            }
        }
        self.is_exact.fill(false);
        for &j in members {
            if let Some(is_exact) = self.is_exact.get_mut(j) {
                *is_exact = true;
            }
        }
    }

    /// Works out each slope `here` whose bound is above `level`.
    pub fn sharpen(&mut self, smooth: &Smooth, here: &mut Evaluation, level: f64) {
        let width = self.is_exact.len();
        let is_clear = |j: usize| here.gradient[j] <= level || self.is_exact[j];
        let doubtful: Vec<usize> = (0..width).filter(|&j| !is_clear(j)).collect();
        if self.transposed().is_none() && COLUMN_COST * doubtful.len() > width {
            here.gradient = smooth.mean_row_of(&here.slopes);
            return self.is_exact.fill(true);
        }
        let weighted = smooth.weighted_by_shares(&here.slopes);
        for j in doubtful {
            here.gradient[j] = match self.transposed().map(|columns| columns.row(j)) {
                Some(Row::Sparse(rows, values)) => sparse_dot(rows, values, &weighted),
                _ => {
                    let column = smooth.matrix.values()[j..].iter().step_by(width);
                    column.zip(&weighted).map(|(a, slope)| a * slope).sum()
                }
            };
            self.is_exact[j] = true;
        }
    }
}
