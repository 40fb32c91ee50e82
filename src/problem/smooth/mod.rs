//! The smooth part g(x): the weighted mean of a loss over rows.

mod features;
mod near_centre;
mod reshape;
mod row_vectors;
mod sizes;

pub use features::Features;

use super::{AnyLoss, Curvature};
use crate::linalg::four_rows::{axpy_four, axpy_four_fetching};
use crate::linalg::kernels::sparse_dot;
use crate::linalg::prefetch::prefetch_beyond;
use crate::linalg::{Matrix, Row, bisect, dot};
use near_centre::NearCentre;
use std::sync::{Arc, OnceLock};

/// A dense row is read only where x is not zero if that is at most one coordinate in this many.
const SPARSE_POINT: usize = 16;
/// A pass over more values than this fetches ahead.
const MOST_CACHED: usize = 1 << 20;

#[derive(Clone)]
pub struct Smooth {
    pub matrix: Features,
    pub targets: Arc<[f64]>,
    /// Scaled to a mean of 1, and then multiplied by any exposures.
    pub weights: Option<Arc<[f64]>>,
    /// What the weights have been multiplied by, and the targets divided by.
    exposures: Option<Arc<[f64]>>,
    /// Whether x ends with a coordinate whose feature is 1 in every row.
    pub intercept: bool,
    pub loss: AnyLoss,
    /// For rows that stand for others: the share of g by which the two may differ at any x.
    pub relative_error: f64,
    squared_norms: OnceLock<Vec<f64>>,
    feature_squares: OnceLock<Vec<f64>>,
    best_constant: OnceLock<f64>,
    at_start: OnceLock<Box<Evaluation>>,
    near_centre: OnceLock<NearCentre>,
}

/// g and its derivatives at one point.
#[derive(Clone)]
pub struct Evaluation {
    pub predictions: Vec<f64>,
    /// ℓ′ at each prediction.
    pub slopes: Vec<f64>,
    pub loss: f64,
    pub gradient: Vec<f64>,
}

impl Smooth {
    pub fn new(
        matrix: impl Into<Features>,
        targets: Arc<[f64]>,
        intercept: bool,
        loss: AnyLoss,
    ) -> Self {
        Self {
            matrix: matrix.into(),
            targets,
            weights: None,
            exposures: None,
            intercept,
            loss,
            relative_error: 0.0,
            squared_norms: OnceLock::new(),
            feature_squares: OnceLock::new(),
            best_constant: OnceLock::new(),
            at_start: OnceLock::new(),
            near_centre: OnceLock::new(),
        }
    }

    pub fn rows(&self) -> usize {
        self.targets.len()
    }

    pub fn dimension(&self) -> usize {
        self.matrix.columns() + usize::from(self.intercept)
    }

    #[inline]
    pub fn weight(&self, t: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[t])
    }

    pub fn exposure(&self, t: usize) -> f64 {
        self.exposures
            .as_ref()
            .map_or(1.0, |exposures| exposures[t])
    }

    /// The weight that row `t` was given, without its exposure.
    pub fn given_weight(&self, t: usize) -> f64 {
        self.weight(t) / self.exposure(t)
    }

    /// Row `t`'s part in the mean.
    #[inline]
    pub fn share(&self, t: usize) -> f64 {
        self.weight(t) * (1.0 / self.rows() as f64)
    }

    /// The weighted mean of `of_row(t)`.
    pub fn mean(&self, of_row: impl Fn(usize) -> f64) -> f64 {
        let total: f64 = (0..self.rows()).map(|t| self.weight(t) * of_row(t)).sum();
        total / self.rows() as f64
    }

    /// Whether row t is the unit vector eₜ, as in denoising.
    pub fn is_identity(&self) -> bool {
        let sparse = match &self.matrix {
            Features::Identity(..) => return !self.intercept,
            Features::Given(Matrix::Sparse(sparse), _) => sparse,
            Features::Given(..) => return false,
        };
        let rows = self.rows();
        let is_unit = |t: usize| {
            sparse.starts[t] == t && sparse.indices[t] as usize == t && sparse.values[t] == 1.0
        };
        !self.intercept
            && sparse.columns == rows
            && sparse.values.len() == rows
            && (0..rows).all(is_unit)
    }

    pub fn is_dense_squares(&self) -> bool {
        self.loss.is_squared_error() && !self.matrix.is_sparse()
    }

    pub fn is_beyond_cache(&self) -> bool {
        self.matrix.values().len() > MOST_CACHED
    }

    /// Zero, but for the best intercept alone.
    pub fn start(&self) -> Vec<f64> {
        let mut x = vec![0.0; self.matrix.columns()];
        if self.intercept {
            x.push(self.best_constant());
        }
        x
    }

    /// The prediction that fits best when every row gets the same one.
    pub fn best_constant(&self) -> f64 {
        *self.best_constant.get_or_init(|| {
            // Summing about the first target makes the mean of a constant one exact.
            let first = self.targets[0];
            let deviations = (0..self.rows()).map(|t| self.share(t) * (self.targets[t] - first));
            let total_weight = self.exposures.as_ref().map_or(1.0, |_| self.mean(|_| 1.0));
            let mean = first + deviations.sum::<f64>() / total_weight;
            let known = self.loss.best_constant(mean);
            known.unwrap_or_else(|| self.best_constant_near(mean))
        })
    }

    /// Strides downhill from `start`, twice as far each time, and then bisects.
    fn best_constant_near(&self, start: f64) -> f64 {
        const MOST_DOUBLINGS: usize = 60;
        let slope = |p: f64| self.mean(|t| self.loss.slope(p, self.targets[t]));
        let downhill = -slope(start).signum();
        let is_falling = |p: f64| downhill * slope(p) < 0.0;
        let spread = self.mean(|t| (self.targets[t] - start).abs());
        let mut stride = downhill * if spread > 0.0 { spread } else { 1.0 };
        for _ in 0..MOST_DOUBLINGS {
            if !is_falling(start + stride) {
                break;
            }
            stride *= 2.0;
        }
        let best = bisect(start, start + stride, is_falling);
        if !self.loss.has_kink() {
            return best;
        }
        // The loss is straight between targets, so the nearest is as good, and is exact.
        let by_distance = |a: &f64, b: &f64| (a - best).abs().total_cmp(&(b - best).abs());
        let nearest = self.targets.iter().copied().min_by(by_distance);
        nearest.unwrap_or(best)
    }

    #[inline(always)]
    pub fn predict(&self, t: usize, x: &[f64]) -> f64 {
        self.matrix.row(t).dot(x) + if self.intercept { x[x.len() - 1] } else { 0.0 }
    }

    /// y ← y + scale·aₜ.
    #[inline(always)]
    pub fn add_row(&self, t: usize, y: &mut [f64], scale: f64) {
        self.matrix.row(t).add_to(y, scale);
        if self.intercept {
            y[y.len() - 1] += scale;
        }
    }

    /// Starts to fetch where row `t` lies, and what else a step needs of it.
    #[inline(always)]
    pub fn prefetch_about(&self, t: usize) {
        prefetch_beyond(&self.targets[t], 0);
        if let Matrix::Sparse(sparse) = &*self.matrix {
            prefetch_beyond(&sparse.starts[t], 0);
        }
        if let Some(norms) = self.squared_norms.get() {
            prefetch_beyond(&norms[t], 0);
        }
    }

    /// gₜ(x).
    #[inline]
    pub fn row_value(&self, t: usize, x: &[f64]) -> f64 {
        self.weight(t) * self.loss.value(self.predict(t, x), self.targets[t])
    }

    /// The s with ∇gₜ = s·aₜ, where the row's prediction is `p`.
    #[inline]
    pub fn row_slope(&self, t: usize, p: f64) -> f64 {
        self.weight(t) * self.loss.slope(p, self.targets[t])
    }

    /// gₜ and that s together.
    #[inline(always)]
    pub fn row_value_and_slope(&self, t: usize, p: f64) -> (f64, f64) {
        let (value, slope) = self.loss.value_and_slope(p, self.targets[t]);
        (self.weight(t) * value, self.weight(t) * slope)
    }

    /// The s with prox of λgₜ at v = v − λs·aₜ, where the row's prediction at v is `p`.
    #[inline]
    pub fn row_prox_slope(&self, t: usize, p: f64, step_size: f64) -> f64 {
        let weight = self.weight(t);
        let reach = step_size * weight * self.squared_norms()[t];
        weight * self.loss.prox_slope(p, self.targets[t], reach)
    }

    pub fn predictions(&self, x: &[f64]) -> Vec<f64> {
        crate::stop::check();
        // One column is the usual case for a certificate's free directions, and is worth a plain loop.
        if let (Matrix::Dense { values, .. }, [only], false) = (&*self.matrix, x, self.intercept) {
            return values.iter().map(|value| value * only).collect();
        }
        if x[..self.matrix.columns()].iter().all(|x| *x == 0.0) {
            let intercept = x.get(self.matrix.columns()).copied();
            return vec![intercept.unwrap_or(0.0) + 0.0; self.rows()];
        }
        let intercept = if self.intercept { x[x.len() - 1] } else { 0.0 };
        if let Some(tree) = self.matrix.prefix_tree() {
            return tree.row_products(x, intercept);
        }
        let matrix = &*self.matrix;
        let predict = |t: usize| match matrix.row(t) {
            Row::Sparse(indices, values) => sparse_dot(indices, values, x) + intercept,
            dense => dense.dot(x) + intercept,
        };
        (0..self.rows()).map(predict).collect()
    }

    /// The mean loss of the predictions `at(t)`.
    pub fn mean_loss(&self, at: impl Fn(usize) -> f64) -> f64 {
        self.mean(|t| self.loss.value(at(t), self.targets[t]))
    }

    pub fn value(&self, x: &[f64]) -> f64 {
        self.mean_loss(|t| self.predict(t, x))
    }

    /// Whether these predictions class every row rightly, under a loss that then has no minimum.
    pub fn is_separated(&self, predictions: &[f64]) -> bool {
        let mut margins = predictions.iter().zip(&*self.targets).map(|(p, b)| p * b);
        self.loss.rewards_margins() && margins.all(|margin| margin > 0.0)
    }

    /// The weighted mean of factor(t)·aₜ.
    pub fn mean_row(&self, mut factor: impl FnMut(usize) -> f64) -> Vec<f64> {
        crate::stop::check();
        let mut mean = vec![0.0; self.dimension()];
        let mut scale = |t: usize| self.share(t) * factor(t);
        if let (Matrix::Dense { values, .. }, 1, false) =
            (&*self.matrix, mean.len(), self.intercept)
        {
            let terms = values.iter().enumerate().map(|(t, value)| scale(t) * value);
            return vec![terms.sum()];
        }
        let width = self.matrix.columns();
        let in_fours = if self.matrix.is_sparse() {
            0
        } else {
            self.rows() / 4 * 4
        };
        let is_beyond_cache = self.is_beyond_cache();
        for first in (0..in_fours).step_by(4) {
            let rows: [&[f64]; 4] = std::array::from_fn(|i| self.matrix.row(first + i).values());
            let scales: [f64; 4] = std::array::from_fn(|i| scale(first + i));
            let (features, intercept) = mean.split_at_mut(width);
            if is_beyond_cache {
                axpy_four_fetching(features, scales, rows);
            } else {
                axpy_four(features, scales, rows);
            }
            if let Some(intercept) = intercept.first_mut() {
                *intercept += scales.iter().sum::<f64>();
            }
        }
        for t in in_fours..self.rows() {
            self.add_row(t, &mut mean, scale(t));
        }
        mean
    }

    /// The weighted mean of factorsₜ·aₜ.
    pub fn mean_row_of(&self, factors: &[f64]) -> Vec<f64> {
        if let (Matrix::Dense { values, .. }, 1, false) =
            (&*self.matrix, self.dimension(), self.intercept)
        {
            return vec![dot(&self.weighted_by_shares(factors), values)];
        }
        if !self.matrix.is_sparse() {
            return self.mean_row(|t| factors[t]);
        }
        crate::stop::check();
        let scales = self.weighted_by_shares(factors);
        let mut mean = match self.matrix.prefix_tree() {
            Some(tree) => tree.sum_of_rows(&scales),
            None => self.matrix.sum_of_rows(&scales),
        };
        mean.extend(self.intercept.then(|| self.mean_of(factors)));
        mean
    }

    /// Reads each dense row once.
    pub fn evaluate(&self, x: &[f64]) -> Evaluation {
        if self.matrix.is_sparse() {
            let mut here = self.evaluate_rows(self.predictions(x));
            here.gradient = self.mean_row_of(&here.slopes);
            return here;
        }
        let width = self.matrix.columns();
        let support: Vec<usize> = (0..width).filter(|&j| x[j] != 0.0).collect();
        if SPARSE_POINT * support.len() > width {
            return self.evaluate_with(|t| self.predict(t, x));
        }
        let values = self.matrix.values();
        let intercept = x.get(width).copied().unwrap_or(0.0);
        self.evaluate_with(|t| {
            let terms = support.iter().map(|&j| values[t * width + j] * x[j]);
            terms.sum::<f64>() + intercept
        })
    }

    /// As `evaluate`, at the point whose predictions are `at(t)`.
    pub fn evaluate_with(&self, at: impl Fn(usize) -> f64) -> Evaluation {
        let mut predictions = Vec::with_capacity(self.rows());
        let mut slopes = Vec::with_capacity(self.rows());
        let mut total = 0.0;
        let gradient = self.mean_row(|t| {
            let p = at(t);
            let (value, slope) = self.loss.value_and_slope(p, self.targets[t]);
            total += self.weight(t) * value;
            predictions.push(p);
            slopes.push(slope);
            slope
        });
        Evaluation {
            predictions,
            slopes,
            loss: total / self.rows() as f64,
            gradient,
        }
    }

    /// The diagonal of Σ curvatures[t]·aₜaₜᵀ.
    pub fn hessian_diagonal(&self, curvatures: &[f64]) -> Vec<f64> {
        let mut diagonal = vec![0.0; self.matrix.columns()];
        for (t, curvature) in curvatures.iter().enumerate() {
            let row = self.matrix.row(t);
            row.for_each(|j, a| diagonal[j] += curvature * a * a);
        }
        if self.intercept {
            diagonal.push(curvatures.iter().sum());
        }
        diagonal
    }
}
