//! The partial derivatives of g, kept up to date while x moves one coordinate at a time.

use super::Smooth;
use super::expansion::Expansion;
use crate::linalg::kernels::{absolute_sum, combine, sparse_dot};
use crate::linalg::{Matrix, Row, axpy, dot};
use std::sync::Arc;

#[derive(Clone)]
pub struct Partials {
    source: Arc<Source>,
    /// Lⱼ: the most that g curves along each coordinate.
    pub bounds: Arc<[f64]>,
    pub tracked: Tracked,
    /// Room for the predictions and the targets of one sparse column's rows.
    gathered: [Vec<f64>; 2],
}

enum Source {
    Expansion(Expansion),
    /// The features' columns, one to a row, and the intercept's.
    Columns(Matrix, Vec<f64>),
}

/// What each move updates. It holds the rounding of all of them, so a checkpoint keeps it.
#[derive(Clone, Default)]
pub struct Tracked {
    /// ∇g, with an expansion. With columns, each row's weighted slope.
    pub derivatives: Vec<f64>,
    /// Empty unless the slopes have to be worked out from them.
    pub predictions: Vec<f64>,
}

/// Whether each row's slope moves in proportion to its prediction, and all by the same factor.
fn has_linear_slopes(smooth: &Smooth) -> bool {
    smooth.loss.is_squared_error() && smooth.weights.is_none()
}

impl Partials {
    /// At `x`. They go on from what was `saved` there, if that is of the right shape.
    pub fn new(smooth: &Smooth, x: &[f64], saved: Tracked) -> Self {
        let (source, bounds, fresh) = match Expansion::of(smooth) {
            Some(expansion) => {
                let bounds = expansion.hessian.diagonal().collect();
                let tracked = Tracked {
                    derivatives: expansion.gradient(x),
                    predictions: Vec::new(),
                };
                (Source::Expansion(expansion), bounds, tracked)
            }
            None => {
                let largest = smooth.curvature_bounds();
                let rows = 0..smooth.rows();
                let curvatures: Vec<f64> = rows.map(|t| largest(t) * smooth.share(t)).collect();
                let columns = Source::Columns(smooth.matrix.transposed(), vec![1.0; smooth.rows()]);
                let bounds = smooth.hessian_diagonal(&curvatures).into();
                (columns, bounds, Tracked::of_rows(smooth, x))
            }
        };
        let fits = saved.derivatives.len() == fresh.derivatives.len()
            && saved.predictions.len() == fresh.predictions.len();
        Self {
            source: Arc::new(source),
            bounds,
            tracked: if fits { saved } else { fresh },
            gathered: Default::default(),
        }
    }

    /// ∇ⱼg.
    #[inline]
    pub fn derivative(&self, j: usize) -> f64 {
        let derivatives = &self.tracked.derivatives;
        let Source::Columns(columns, ones) = &*self.source else {
            return derivatives[j];
        };
        let total = match columns.row_or(j, ones) {
            Row::Dense(values) => dot(values, derivatives),
            Row::Sparse(rows, values) => sparse_dot(rows, values, derivatives),
        };
        total / derivatives.len() as f64
    }

    /// For a loss with no largest curvature: g's along xⱼ here, and the feature's largest size.
    pub fn local_curvature(&self, smooth: &Smooth, j: usize) -> (f64, f64) {
        let mut curvature = 0.0;
        let mut largest = 0.0_f64;
        if let Source::Columns(columns, ones) = &*self.source {
            columns.row_or(j, ones).for_each(|t, a| {
                let slope = self.tracked.derivatives[t] / smooth.weight(t);
                let own =
                    (smooth.loss).curvature(self.tracked.predictions[t], smooth.targets[t], slope);
                curvature += smooth.share(t) * own * a * a;
                largest = largest.max(a.abs());
            });
        }
        (curvature, largest)
    }

    /// Takes in that xⱼ has moved `by` this much.
    #[inline]
    pub fn follow(&mut self, smooth: &Smooth, j: usize, by: f64) {
        let tracked = &mut self.tracked;
        let column = match &*self.source {
            Source::Expansion(expansion) => {
                return axpy(&mut tracked.derivatives, by, expansion.hessian.row(j));
            }
            Source::Columns(columns, ones) => columns.row_or(j, ones),
        };
        if has_linear_slopes(smooth) {
            let curvature = smooth.loss.largest_curvature();
            return column.add_to(&mut tracked.derivatives, curvature * by);
        }
        column.add_to(&mut tracked.predictions, by);
        match column {
            Row::Dense(_) => tracked.update_all_slopes(smooth),
            Row::Sparse(rows, _) => tracked.update_slopes(smooth, rows, &mut self.gathered),
        }
    }

    /// g at the present point, which is `x`.
    pub fn loss(&self, smooth: &Smooth, x: &[f64]) -> f64 {
        let derivatives = &self.tracked.derivatives;
        if let Source::Expansion(expansion) = &*self.source {
            return expansion.loss(x, derivatives);
        }
        let total = if has_linear_slopes(smooth) {
            dot(derivatives, derivatives) / (2.0 * smooth.loss.largest_curvature())
        } else {
            let mut losses = self.tracked.predictions.clone();
            smooth.loss.to_values(&mut losses, &smooth.targets);
            let weights = smooth.weights.as_ref();
            weights.map_or_else(|| absolute_sum(&losses), |weights| dot(&losses, weights))
        };
        total / smooth.rows() as f64
    }
}

impl Tracked {
    fn of_rows(smooth: &Smooth, x: &[f64]) -> Self {
        let mut tracked = Self {
            derivatives: vec![0.0; smooth.rows()],
            predictions: smooth.predictions(x),
        };
        tracked.update_all_slopes(smooth);
        if has_linear_slopes(smooth) {
            tracked.predictions.clear();
        }
        tracked
    }

    fn update_all_slopes(&mut self, smooth: &Smooth) {
        let slopes = &mut self.derivatives;
        slopes.copy_from_slice(&self.predictions);
        smooth.loss.to_slopes(slopes, &smooth.targets);
        if let Some(weights) = &smooth.weights {
            combine(slopes, weights, |slope, weight| slope * weight);
        }
    }

    /// Gathers these `rows` side by side, so that their slopes take vector instructions.
    // Inlined, its loops look up each vector's address again for every row.
    #[inline(never)]
    fn update_slopes(&mut self, smooth: &Smooth, rows: &[u32], room: &mut [Vec<f64>; 2]) {
        let rows = rows.iter().map(|&t| t as usize);
        let [slopes, targets] = room;
        slopes.clear();
        slopes.extend(rows.clone().map(|t| self.predictions[t]));
        targets.clear();
        targets.extend(rows.clone().map(|t| smooth.targets[t]));
        smooth.loss.to_slopes(slopes, targets);
        for (t, slope) in rows.zip(slopes) {
            self.derivatives[t] = smooth.weight(t) * *slope;
        }
    }
}
