//! What is minimised: f(x) = g(x) + h(x), a mean loss over rows plus a penalty.

mod batch_loss;
mod batch_prox;
mod block_products;
mod builder;
mod certificate;
mod certifying;
mod dependence;
mod expansion;
mod few_rows;
mod hessian;
mod image;
mod kinked;
mod line_search;
mod lipschitz;
mod loss;
mod moments;
mod newton;
mod partials;
mod penalty;
mod redundancy;
mod ridge;
mod row_products;
mod rows;
mod scaling;
mod signal;
mod smooth;
mod summary;
#[cfg(test)]
pub mod tests;

pub use batch_loss::BatchLoss;
pub use batch_prox::BatchProx;
pub use builder::{ProblemBuilder, by_rows, check_rows, check_shape};
#[cfg(feature = "mpi")]
pub use certificate::loss_and_gradient;
pub use certificate::{Certificate, Certifier, MOST_UNPENALISED, Minimum, Trivial};
pub use expansion::BatchGradient;
pub use few_rows::FewRows;
pub use image::{Flows, Image};
pub use kinked::{Corner, Multipliers, Rest, Step};
pub use line_search::{Ray, backtrack, best_halving, is_enough_decrease, line_search};
pub use loss::{
    AnyLoss, Corridor, Curvature, Loss, LossFunction, LossName, LossOptions, MEDIAN_DEVIATION,
    Response, Scored, Visitor, mean as mean_score,
};
pub use moments::Moments;
pub use newton::newton;
pub use partials::{Partials, Tracked};
pub use penalty::{
    Charge, Design, Grid, Norm, Penalty, PenaltyName, Regulariser, custom as custom_penalty,
};
pub use redundancy::Redundancy;
pub use ridge::Ridge;
pub use rows::{Block, Rows, TargetsOf, in_memory};
pub use scaling::Scaling;
pub use signal::{Flat, certify as certify_signal};
pub use smooth::{Evaluation, Features, Smooth};
pub use summary::ColumnSummary;

use crate::error::{Error, Result};
use nalgebra::DVector;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

/// The compact form has at most this many features: 32 MB of products.
const MOST_COMPACT_FEATURES: usize = 2000;
/// It pays for data of more values than this, and than this many times its own.
const FEWEST_COMPACTED_VALUES: usize = 50_000;
const LEAST_COMPACTION: usize = 4;
/// The multiplications, about ten seconds' worth, that the QR of ill-conditioned data may take.
const MOST_COMPACTION_WORK: usize = 50_000_000_000;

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
    certifier: OnceLock<Certifier>,
    flat: OnceLock<Option<Flat>>,
    trivial: OnceLock<(Trivial, Evaluation)>,
    unpenalised: OnceLock<Unpenalised>,
    compact: OnceLock<Option<Problem>>,
    lipschitz_constant: OnceLock<f64>,
    /// Those of the last fit, for the library's `gap`.
    fitted_duals: Mutex<Option<Vec<f64>>>,
}

/// The minimum of g alone. There every direction is free, so one bound serves every x.
pub(crate) struct Unpenalised {
    pub minimum: Minimum,
    lower_bound: f64,
}

impl Problem {
    /// The paper's μ, 0.1‖Aᵀb/T‖∞, as a fraction of μ_max.
    pub(crate) const DEFAULT_MU_RATIO: f64 = 0.05;

    pub(crate) fn new(mut smooth: Smooth, penalty: Regulariser) -> Self {
        smooth.matrix.expect_many_products();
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
        self.flat()
            .map_or_else(|| self.trivial().mu_max, |flat| flat.mu_max)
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
    ///
    /// For an image, or a loss with a kink, it is loose until the problem has been fitted at this μ.
    pub fn gap(&self, x: &DVector<f64>) -> Result<f64> {
        let x = self.point(x)?;
        let here = self.smooth.evaluate(x);
        let fitted = self.fitted_duals().clone();
        let by_fit = fitted.map(|duals| self.gap_by(x, &here, Some(&duals)));
        Ok(self.gap_at(x, &here).min(by_fit.unwrap_or(f64::INFINITY)))
    }

    pub(crate) fn fitted_duals(&self) -> MutexGuard<'_, Option<Vec<f64>>> {
        let duals = self.derived.fitted_duals.lock();
        duals.unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn point<'a>(&self, x: &'a DVector<f64>) -> Result<&'a [f64]> {
        self.check_point(x.as_slice())?;
        Ok(x.as_slice())
    }

    pub(crate) fn check_point(&self, x: &[f64]) -> Result<()> {
        let expected = self.smooth.dimension();
        if x.len() == expected {
            return Ok(());
        }
        Err(Error::Data(format!(
            "the point has {} coordinates, but the problem has {expected}",
            x.len()
        )))
    }

    /// The same problem at a μ that is known to be valid.
    pub(crate) fn at(&self, mu: f64) -> Self {
        Self {
            penalty: self.penalty.at(mu),
            ..self.clone()
        }
    }

    pub(crate) fn value(&self, x: &[f64]) -> f64 {
        self.smooth.value(x) + self.penalty.value(x)
    }

    /// Where every variant starts: zero, but for the best intercept alone.
    pub(crate) fn start(&self) -> Vec<f64> {
        self.smooth.start()
    }

    /// L, the most that g can curve in any direction.
    pub(crate) fn lipschitz_constant(&self) -> f64 {
        let find = || self.compact().smooth.lipschitz_constant();
        *self.derived.lipschitz_constant.get_or_init(find)
    }

    /// Whether what counts as a nonzero is a jump from one coefficient to the next.
    pub(crate) fn counts_jumps(&self) -> bool {
        self.penalty.norm.charges_for_jumps()
    }

    /// For each feature, whether it is nonzero at `x`; in a chain of jumps, whether it starts a level.
    pub(crate) fn support<'a>(
        &self,
        x: &'a [f64],
    ) -> impl ExactSizeIterator<Item = bool> + use<'a> {
        let chain = if self.counts_jumps() {
            self.penalty.len
        } else {
            0
        };
        let grid = self.penalty.norm.grid();
        (0..self.features()).map(move |j| {
            if let Some(grid) = grid {
                grid.starts_level(x, j)
            } else if j < chain {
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
        self.counts_jumps() && self.smooth.is_identity()
    }

    /// The trivial model, if it is to denoise a signal that is not flat, by plain squares.
    pub(crate) fn flat(&self) -> Option<Flat> {
        *self.derived.flat.get_or_init(|| {
            let smooth = &self.smooth;
            let is_plain = smooth.loss.is_squared_error()
                && smooth.weights.is_none()
                && self.penalty.l2 == 0.0;
            (is_plain && self.is_denoising()).then(|| Flat::of(&smooth.targets))?
        })
    }

    /// The image, if it is to denoise one.
    pub(crate) fn image(&self) -> Option<Image<'_>> {
        Some(Image {
            grid: self.penalty.norm.grid()?,
            pixels: &self.smooth.targets,
            mu: self.mu(),
        })
    }

    /// The same objective on as few rows as there are features, where that makes it much cheaper to
    /// evaluate.
    pub(crate) fn compact(&self) -> Self {
        self.compact_twin().unwrap_or_else(|| self.clone())
    }

    /// The compact form, unless it is the problem itself.
    pub(crate) fn compact_twin(&self) -> Option<Self> {
        let twin = self.derived.compact.get_or_init(|| {
            let features = self.features();
            let stored = self.smooth.matrix.values().len();
            let pays = features <= MOST_COMPACT_FEATURES
                && stored > FEWEST_COMPACTED_VALUES
                && stored > LEAST_COMPACTION * features * features;
            if !(pays && self.smooth.loss.is_squared_error()) {
                return None;
            }
            self.compacted_within(MOST_COMPACTION_WORK)
        });
        twin.as_ref().map(|twin| twin.at(self.mu()))
    }

    /// The compact form, if making it costs less than a single fit would.
    pub(crate) fn quick_compact_twin(&self) -> Option<Self> {
        let pays = self.smooth.is_narrow_squares();
        pays.then(|| self.compacted_within(0)).flatten()
    }

    /// `None` if the data is ill conditioned, and its QR would take more than `most_work` multiplications.
    fn compacted_within(&self, most_work: usize) -> Option<Self> {
        let compressed = Moments::within(&self.smooth, most_work)?.compress();
        let smooth = compressed.into_smooth(self.smooth.intercept, false);
        Some(Self::new(smooth, self.penalty.clone()))
    }
}

impl std::fmt::Debug for Problem {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Problem")
            .field("rows", &self.rows())
            .field("features", &self.features())
            .field("mu", &self.mu())
            .finish_non_exhaustive()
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
