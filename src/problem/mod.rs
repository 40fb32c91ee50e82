//! What is minimised: f(x) = g(x) + h(x), a mean loss over rows plus a penalty.

mod batch_loss;
mod batch_prox;
mod builder;
mod duplicates;
mod gap;
mod hessian;
mod loss;
mod moments;
mod newton;
mod penalty;
mod scaling;
mod smooth;
#[cfg(test)]
pub mod tests;
mod total_variation;

pub use batch_loss::BatchLoss;
pub use batch_prox::BatchProx;
pub use builder::ProblemBuilder;
pub use loss::{Loss, sigmoid};
pub use moments::Moments;
pub use newton::{Ridge, line_search, newton};
pub use penalty::{Norm, Penalty, Regulariser};
pub use scaling::{ColumnSummary, Scaling};
pub use smooth::{Evaluation, Smooth};

use crate::error::{Error, Result};
use crate::linalg::kernels::largest_magnitude;
use crate::linalg::{Matrix, axpy};
use nalgebra::DVector;
use std::sync::{Arc, OnceLock};

/// Beyond this, or below its inverse, squares of products leave the range of an `f64`.
const LARGEST_VALUE: f64 = 1e60;

/// A loss averaged over rows, plus a penalty. Clones are cheap, and share the data.
///
/// A point `x` holds one coordinate per feature, and then the intercept if there is one.
#[derive(Clone)]
pub struct Problem {
    pub(crate) smooth: Arc<Smooth>,
    pub(crate) penalty: Regulariser,
    derived: Arc<Derived>,
}

/// What follows from the data whatever μ is, worked out when first needed.
#[derive(Default)]
struct Derived {
    free: OnceLock<Smooth>,
    trivial: OnceLock<Trivial>,
    unpenalised: OnceLock<gap::Unpenalised>,
    compact: OnceLock<Option<Problem>>,
}

/// The best model that costs no penalty: the optimum for every μ from `mu_max` up.
pub(crate) struct Trivial {
    pub x: Vec<f64>,
    pub objective: f64,
    pub mu_max: f64,
    pub here: Evaluation,
    separable: bool,
}

impl Problem {
    /// The paper's μ, 0.1‖Aᵀb/T‖∞, as a fraction of μ_max.
    pub(crate) const DEFAULT_MU_RATIO: f64 = 0.05;

    pub(crate) fn new(smooth: Smooth, penalty: Regulariser) -> Self {
        Self {
            smooth: Arc::new(smooth),
            penalty,
            derived: Arc::default(),
        }
    }

    /// The number of rows, T.
    pub fn rows(&self) -> usize {
        self.smooth.rows()
    }

    /// The number of features, n, without the intercept.
    pub fn features(&self) -> usize {
        self.smooth.matrix.columns()
    }

    /// The penalty's weight, μ.
    pub fn mu(&self) -> f64 {
        self.penalty.mu
    }

    /// The least μ at which the solution is trivial.
    pub fn mu_max(&self) -> f64 {
        self.trivial().mu_max
    }

    /// The same problem at another μ, which must be finite and not negative.
    pub fn with_mu(&self, mu: f64) -> Result<Self> {
        Ok(self.at(not_negative("μ", mu)?))
    }

    /// f(x). It is an error for `x` to have the wrong length.
    pub fn objective(&self, x: &DVector<f64>) -> Result<f64> {
        Ok(self.value(self.point(x)?))
    }

    /// A duality gap: an upper bound on f(x) − f*. It is an error for `x` to have the wrong length.
    pub fn gap(&self, x: &DVector<f64>) -> Result<f64> {
        let x = self.point(x)?;
        Ok(self.gap_at(x, &self.smooth.evaluate(x)))
    }

    fn point<'a>(&self, x: &'a DVector<f64>) -> Result<&'a [f64]> {
        let expected = self.smooth.dimension();
        if x.len() == expected {
            return Ok(x.as_slice());
        }
        Err(Error::Data(format!(
            "the point has {} coordinates, but the problem has {expected}",
            x.len()
        )))
    }

    /// The same problem at a μ that is known to be valid.
    pub(crate) fn at(&self, mu: f64) -> Self {
        Self {
            penalty: Regulariser {
                mu,
                ..self.penalty.clone()
            },
            ..self.clone()
        }
    }

    pub(crate) fn value(&self, x: &[f64]) -> f64 {
        self.smooth.value(x) + self.penalty.value(x)
    }

    /// Where every variant starts: zero, but for the best intercept alone.
    pub(crate) fn start(&self) -> Vec<f64> {
        let mut x = vec![0.0; self.features()];
        x.extend(self.smooth.intercept.then(|| self.smooth.best_constant()));
        x
    }

    /// For each feature, whether it is nonzero at `x`; in a total-variation chain, whether it starts a new level.
    pub(crate) fn support<'a>(
        &self,
        x: &'a [f64],
    ) -> impl ExactSizeIterator<Item = bool> + use<'a> {
        let chain = if self.penalty.ignores_level() {
            self.penalty.len
        } else {
            0
        };
        (0..self.features()).map(move |j| {
            if j < chain {
                j > 0 && x[j] != x[j - 1]
            } else {
                x[j] != 0.0
            }
        })
    }

    /// The nonzero coefficients of `x`; for total variation, its jumps.
    pub(crate) fn nonzeros(&self, x: &[f64]) -> usize {
        self.support(x).filter(|on| *on).count()
    }

    pub(crate) fn is_denoising(&self) -> bool {
        matches!(self.penalty.norm, Norm::TotalVariation) && self.smooth.is_identity()
    }

    /// The loss along the directions that the norm does not see: a constant x for total variation,
    /// then the unpenalised features and the intercept.
    fn free(&self) -> &Smooth {
        self.derived.free.get_or_init(|| {
            let (penalised, level) = (self.penalty.len, usize::from(self.penalty.ignores_level()));
            let columns = level + self.features() - penalised;
            let matrix = Matrix::from_rows(self.rows(), columns, |t, row| {
                if columns > 0 {
                    self.smooth
                        .matrix
                        .row(t)
                        .for_each(|j, a| match j.checked_sub(penalised) {
                            Some(kept) => row[level + kept] = a,
                            None if level > 0 => row[0] += a,
                            None => {}
                        });
                }
            });
            self.smooth.with_matrix(matrix)
        })
    }

    pub(crate) fn trivial(&self) -> &Trivial {
        self.derived.trivial.get_or_init(|| {
            let (free, penalised) = (self.free(), self.penalty.len);
            let level = usize::from(self.penalty.ignores_level());
            let mut best = vec![
                if self.is_denoising() {
                    free.best_constant()
                } else {
                    0.0
                };
                free.matrix.columns()
            ];
            best.extend(free.intercept.then(|| free.best_constant()));
            let ridge = Ridge {
                weight: self.penalty.l2 * penalised as f64,
                len: level,
            };
            let is_settled =
                free.matrix.columns() == 0 || (self.is_denoising() && self.penalty.l2 == 0.0);
            let separable = !is_settled && newton(free, ridge, &mut best).separable;
            let mut x = vec![if level > 0 { best[0] } else { 0.0 }; penalised];
            x.extend(&best[level..]);
            let here = self.smooth.evaluate(&x);
            let mut pull = here.gradient[..penalised].to_vec();
            axpy(&mut pull, self.penalty.l2, &x);
            let objective = here.loss + self.at(0.0).penalty.value(&x);
            // A target that the free directions explain leaves only rounding error to fit.
            let exact =
                here.loss <= (4.0 * f64::EPSILON * largest_magnitude(&free.targets)).powi(2);
            let mu_max = if exact {
                0.0
            } else {
                self.penalty.norm.dual_norm(&pull)
            };
            Trivial {
                x,
                objective,
                mu_max,
                here,
                separable,
            }
        })
    }

    /// The same objective on as few rows as there are features, where that makes it much cheaper to evaluate.
    pub(crate) fn compact(&self) -> Self {
        let twin = self.derived.compact.get_or_init(|| {
            let (features, stored) = (self.features(), self.smooth.matrix.values().len());
            let pays = features <= 2000 && stored > 50_000 && stored > 4 * features * features;
            (self.smooth.loss == Loss::Squares && pays).then(|| {
                let (matrix, targets) = Moments::of(&self.smooth).compress();
                Self::new(
                    Smooth::new(matrix, targets.into(), self.smooth.intercept, Loss::Squares),
                    self.penalty.clone(),
                )
            })
        });
        twin.as_ref().unwrap_or(self).at(self.mu())
    }

    /// Refuses data that has no optimum at any μ.
    pub(crate) fn checked(self) -> Result<Self> {
        if self.trivial().separable {
            return Err(Error::Data(
                "the unpenalised features alone separate the classes, so no optimum exists".into(),
            ));
        }
        Ok(self)
    }
}

impl std::fmt::Debug for Problem {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut shown = f.debug_struct("Problem");
        shown
            .field("rows", &self.rows())
            .field("features", &self.features())
            .field("mu", &self.mu());
        shown.finish_non_exhaustive()
    }
}

/// `value`, if it is a finite number that is zero or more.
pub(crate) fn not_negative(name: &str, value: f64) -> Result<f64> {
    if value.is_finite() && value >= 0.0 {
        return Ok(value.abs());
    }
    Err(Error::Setting(format!(
        "{name} must be a finite number, zero or more, not {value}"
    )))
}
