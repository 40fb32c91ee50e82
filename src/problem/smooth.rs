//! The smooth part g(x): the weighted mean of a loss over rows.

use super::{LARGEST_VALUE, Loss};
use crate::error::{Error, Result};
use crate::linalg::kernels::{axpy_four, largest_magnitude};
use crate::linalg::{Matrix, Row};
use crate::text::number;
use pulp::bytemuck::cast_slice;
use std::sync::{Arc, OnceLock};

pub struct Smooth {
    pub matrix: Matrix,
    pub targets: Arc<[f64]>,
    /// Scaled to a mean of 1.
    pub weights: Option<Arc<[f64]>>,
    /// Whether x ends with a coordinate whose feature is 1 in every row.
    pub intercept: bool,
    pub loss: Loss,
    squared_norms: OnceLock<Vec<f64>>,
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
    pub fn new(matrix: Matrix, targets: Arc<[f64]>, intercept: bool, loss: Loss) -> Self {
        Self {
            matrix,
            targets,
            weights: None,
            intercept,
            loss,
            squared_norms: OnceLock::new(),
        }
    }

    /// Weights the rows by `weights` over `unit`, or over their own mean.
    pub fn weighted(self, weights: Option<&[f64]>, unit: Option<f64>) -> Self {
        let weights = weights.map(|weights| {
            let unit =
                unit.unwrap_or_else(|| weights.iter().map(|w| w / weights.len() as f64).sum());
            weights.iter().map(|weight| weight / unit).collect()
        });
        Self { weights, ..self }
    }

    /// The same targets and weights on other features.
    pub fn with_matrix(&self, matrix: Matrix) -> Self {
        Self {
            weights: self.weights.clone(),
            ..Self::new(matrix, self.targets.clone(), self.intercept, self.loss)
        }
    }

    /// The mean of the `chosen` rows' losses, each keeping its weight.
    pub fn select_rows(&self, chosen: &[usize]) -> Self {
        let pick = |values: &[f64]| chosen.iter().map(|&t| values[t]).collect();
        let selected = Self::new(
            self.matrix.select_rows(chosen),
            pick(&self.targets),
            self.intercept,
            self.loss,
        );
        Self {
            weights: self.weights.as_deref().map(pick),
            ..selected
        }
    }

    /// Gives sparse rows at least this many columns.
    pub fn widen(&mut self, columns: usize) {
        if let Matrix::Sparse(sparse) = &mut self.matrix {
            sparse.columns = sparse.columns.max(columns);
        }
    }

    /// These rows, and then the `later` ones.
    pub fn followed_by(mut self, later: Self) -> Self {
        self.widen(later.matrix.columns());
        (0..later.rows()).for_each(|t| self.matrix.push_row(later.matrix.row(t)));
        let weights = self
            .weights
            .zip(later.weights)
            .map(|(first, second)| [first, second].concat().into());
        Self {
            weights,
            ..Self::new(
                self.matrix,
                [self.targets, later.targets].concat().into(),
                self.intercept,
                self.loss,
            )
        }
    }

    pub fn add_to_checksum(&self, t: usize, checksum: &mut crc32fast::Hasher) {
        let (indices, values) = match self.matrix.row(t) {
            Row::Dense(values) => (&[][..], values),
            Row::Sparse(indices, values) => (indices, values),
        };
        checksum.update(cast_slice(indices));
        checksum.update(cast_slice(values));
        checksum.update(cast_slice(&[self.targets[t], self.weight(t)]));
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

    /// Row `t`'s part in the mean.
    #[inline]
    pub fn share(&self, t: usize) -> f64 {
        self.weight(t) * (1.0 / self.rows() as f64)
    }

    /// Whether row t is the unit vector eₜ, as in denoising.
    pub fn is_identity(&self) -> bool {
        let Matrix::Sparse(sparse) = &self.matrix else {
            return false;
        };
        let rows = self.rows();
        let unit = |t: usize| {
            sparse.starts[t] == t && sparse.indices[t] as usize == t && sparse.values[t] == 1.0
        };
        !self.intercept
            && sparse.columns == rows
            && sparse.values.len() == rows
            && (0..rows).all(unit)
    }

    /// ‖aₜ‖² for each row, the intercept's 1 included.
    #[inline]
    pub fn squared_norms(&self) -> &[f64] {
        let of_row = |t| self.matrix.row(t).squared_norm() + f64::from(self.intercept);
        self.squared_norms
            .get_or_init(|| (0..self.rows()).map(of_row).collect())
    }

    /// The largest that the second derivative of each gₜ can be. Their mean bounds the trace of g's Hessian.
    pub fn row_curvatures(&self) -> impl Iterator<Item = f64> {
        self.squared_norms()
            .iter()
            .enumerate()
            .map(|(t, norm)| self.weight(t) * norm * self.loss.largest_curvature())
    }

    /// The prediction that fits best when every row gets the same one.
    pub fn best_constant(&self) -> f64 {
        let first = self.targets[0];
        let mean = first
            + (0..self.rows())
                .map(|t| self.share(t) * (self.targets[t] - first))
                .sum::<f64>();
        match self.loss {
            Loss::Squares => mean,
            // The first window of a stream may hold one class only.
            Loss::Logistic if self.targets.iter().all(|b| *b == first) => 0.0,
            Loss::Logistic => 2.0 * mean.clamp(f64::EPSILON - 1.0, 1.0 - f64::EPSILON).atanh(),
        }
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

    /// The s with prox of λgₜ at v = v − λs·aₜ, where the row's prediction at v is `p`.
    #[inline]
    pub fn row_prox_slope(&self, t: usize, p: f64, step_size: f64) -> f64 {
        let weight = self.weight(t);
        weight
            * self.loss.implicit_slope(
                p,
                self.targets[t],
                step_size * weight * self.squared_norms()[t],
                None,
            )
    }

    pub fn predictions(&self, x: &[f64]) -> Vec<f64> {
        (0..self.rows()).map(|t| self.predict(t, x)).collect()
    }

    /// The mean loss of the predictions `at(t)`.
    pub fn mean_loss(&self, at: impl Fn(usize) -> f64) -> f64 {
        let total: f64 = (0..self.rows())
            .map(|t| self.weight(t) * self.loss.value(at(t), self.targets[t]))
            .sum();
        total / self.rows() as f64
    }

    pub fn value(&self, x: &[f64]) -> f64 {
        self.mean_loss(|t| self.predict(t, x))
    }

    /// The weighted mean of factor(t)·aₜ.
    pub fn mean_row(&self, mut factor: impl FnMut(usize) -> f64) -> Vec<f64> {
        let mut mean = vec![0.0; self.dimension()];
        let (mut scale, n) = (|t: usize| self.share(t) * factor(t), self.matrix.columns());
        let in_fours = if self.matrix.is_sparse() {
            0
        } else {
            self.rows() / 4 * 4
        };
        for first in (0..in_fours).step_by(4) {
            let scales: [f64; 4] = std::array::from_fn(|i| scale(first + i));
            axpy_four(
                &mut mean[..n],
                scales,
                std::array::from_fn(|i| &self.matrix.values()[(first + i) * n..][..n]),
            );
            mean[n..]
                .iter_mut()
                .for_each(|intercept| *intercept += scales.iter().sum::<f64>());
        }
        (in_fours..self.rows()).for_each(|t| self.add_row(t, &mut mean, scale(t)));
        mean
    }

    /// Reads each row once.
    pub fn evaluate(&self, x: &[f64]) -> Evaluation {
        let (n, values) = (self.matrix.columns(), self.matrix.values());
        let support: Vec<usize> = if self.matrix.is_sparse() {
            Vec::new()
        } else {
            (0..n).filter(|&j| x[j] != 0.0).collect()
        };
        if self.matrix.is_sparse() || 16 * support.len() > n {
            return self.evaluate_with(|t| self.predict(t, x));
        }
        let intercept = x.get(n).copied().unwrap_or(0.0);
        self.evaluate_with(|t| {
            support
                .iter()
                .map(|&j| values[t * n + j] * x[j])
                .sum::<f64>()
                + intercept
        })
    }

    /// As `evaluate`, at the point whose predictions are `at(t)`.
    pub fn evaluate_with(&self, at: impl Fn(usize) -> f64) -> Evaluation {
        let (mut predictions, mut slopes) = (
            Vec::with_capacity(self.rows()),
            Vec::with_capacity(self.rows()),
        );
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

    /// Each row's weight in the Hessian, given the `slopes` there.
    pub fn curvatures(&self, slopes: &[f64]) -> Vec<f64> {
        slopes
            .iter()
            .enumerate()
            .map(|(t, slope)| self.share(t) * self.loss.curvature(*slope))
            .collect()
    }

    /// The diagonal of Σ curvatures[t]·aₜaₜᵀ.
    pub fn hessian_diagonal(&self, curvatures: &[f64]) -> Vec<f64> {
        let mut diagonal = vec![0.0; self.matrix.columns()];
        for (t, curvature) in curvatures.iter().enumerate() {
            self.matrix
                .row(t)
                .for_each(|j, a| diagonal[j] += curvature * a * a);
        }
        diagonal.extend(self.intercept.then(|| curvatures.iter().sum::<f64>()));
        diagonal
    }

    /// Refuses values whose squares and products cannot be held.
    pub fn check_range(&self, features_too: bool) -> Result<()> {
        let features = if features_too {
            self.matrix.values()
        } else {
            &[]
        };
        let remedies = [
            ("target", &*self.targets, "rescale it"),
            ("feature", features, "use --standardize"),
        ];
        for (what, values, remedy) in remedies {
            let largest = largest_magnitude(values);
            if largest > LARGEST_VALUE || (largest > 0.0 && largest < 1.0 / LARGEST_VALUE) {
                let largest = number(largest, 2);
                return Err(Error::Data(format!(
                    "the largest {what} value is {largest}, outside the workable range 1e-60 to 1e60: {remedy}"
                )));
            }
        }
        Ok(())
    }
}
