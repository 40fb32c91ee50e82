//! How large the rows and the columns are.

use super::{Evaluation, Smooth};
use crate::error::{Error, Result};
use crate::linalg::Row;
use crate::linalg::four_rows::add_four_squares;
use crate::linalg::kernels::{combine, combine_two, largest_magnitude};
use crate::text::number;

/// Beyond this, or below its inverse, squares of products leave the range of an `f64`.
const LARGEST_VALUE: f64 = 1e60;
/// If the largest mean square is in this range, the largest value is well within its own.
const ORDINARY_SQUARES: std::ops::Range<f64> = 1e-80..1e80;

/// Terms that are this many times their sum have lost it more digits than μ_max can spare.
const FAR: f64 = 1e5;

impl Smooth {
    /// ‖aₜ‖² for each row, the intercept's 1 included.
    #[inline]
    pub fn squared_norms(&self) -> &[f64] {
        let of_row = |t| self.matrix.row(t).squared_norm() + f64::from(self.intercept);
        self.squared_norms
            .get_or_init(|| (0..self.rows()).map(of_row).collect())
    }

    /// The largest that the second derivative of each gₜ can be, or what stands in for that. Their
    /// mean bounds the trace of g's Hessian.
    pub fn row_curvatures(&self) -> impl Iterator<Item = f64> {
        let largest = self.curvature_bounds();
        let norms = self.squared_norms().iter().enumerate();
        norms.map(move |(t, norm)| self.weight(t) * norm * largest(t))
    }

    /// The loss's largest curvature on each row, or what stands in for that.
    pub fn curvature_bounds(&self) -> impl Fn(usize) -> f64 {
        let typical = self.typical_curvature();
        let is_bound = self.loss.has_curvature_bound();
        move |t| match is_bound {
            true => typical,
            false => typical.max(self.loss.curvature_at_minimum(self.targets[t])),
        }
    }

    /// The loss's largest curvature. If it has none, that of a parabola with the same mean loss and
    /// mean squared slope at the best constant.
    pub fn typical_curvature(&self) -> f64 {
        if self.loss.has_curvature_bound() {
            return self.loss.largest_curvature();
        }
        let constant = self.best_constant();
        let squared_slope = self.mean(|t| self.loss.slope(constant, self.targets[t]).powi(2));
        let typical = squared_slope / (2.0 * self.mean_loss(|_| constant));
        if typical.is_normal() { typical } else { 1.0 }
    }

    /// Each feature's mean square. A sparse row counts once for each value in it, which makes
    /// Σ xⱼ²·squaresⱼ a bound on the mean of (Σ |aⱼxⱼ|)².
    pub fn feature_squares(&self) -> &[f64] {
        self.feature_squares.get_or_init(|| {
            let mut squares = vec![0.0; self.matrix.columns()];
            for t in 0..self.rows() {
                let share = self.share(t);
                match self.matrix.row(t) {
                    Row::Dense(_) => self.add_squares_up_to(t, &mut squares),
                    row @ Row::Sparse(indices, _) => {
                        let weight = share * indices.len() as f64;
                        row.for_each(|j, a| squares[j] += weight * a * a);
                    }
                }
            }
            squares
        })
    }

    /// Called on each dense row in turn, it adds up their `squares` four at a time.
    fn add_squares_up_to(&self, t: usize, squares: &mut [f64]) {
        let row = |t: usize| self.matrix.row(t).values();
        if t % 4 == 3 {
            let shares = std::array::from_fn(|i| self.share(t - 3 + i));
            add_four_squares(squares, shares, std::array::from_fn(|i| row(t - 3 + i)));
        } else if t >= self.rows() / 4 * 4 {
            let share = self.share(t);
            combine(squares, row(t), |sum, a| sum + share * a * a);
        }
    }

    /// g at `start`. On dense rows, the same pass gives the features' squares.
    pub fn at_start(&self) -> &Evaluation {
        self.at_start.get_or_init(|| {
            if self.matrix.is_sparse() || self.feature_squares.get().is_some() {
                return Box::new(self.evaluate(&self.start()));
            }
            let constant = if self.intercept {
                self.best_constant()
            } else {
                0.0
            };
            let mut here = self.evaluate_rows(vec![constant; self.rows()]);
            let (gradient, squares) = (self.start_by_products(constant))
                .unwrap_or_else(|| self.start_by_a_pass(&here.slopes));
            here.gradient = gradient;
            self.feature_squares.set(squares).ok();
            Box::new(here)
        })
    }

    /// The gradient where the rows have these `slopes`, and the features' squares.
    fn start_by_a_pass(&self, slopes: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let mut squares = vec![0.0; self.matrix.columns()];
        let gradient = self.mean_row(|t| {
            self.add_squares_up_to(t, &mut squares);
            slopes[t]
        });
        (gradient, squares)
    }

    /// The same where every prediction is `constant`, if the products will be needed anyway.
    fn start_by_products(&self, constant: f64) -> Option<(Vec<f64>, Vec<f64>)> {
        let near_centre = || self.near_centre(self.matrix.columns() + 1);
        let near_centre = self.is_narrow_squares().then(near_centre)?;
        let share = (self.rows() as f64).recip();
        let curvature = self.loss.largest_curvature();
        let sums = near_centre.with_residuals(constant).take(self.dimension());
        let gradient: Vec<f64> = sums.map(|sum| curvature * share * sum).collect();
        let squares: Vec<f64> = near_centre.squares().map(|sum| share * sum).collect();
        let is_in_range = gradient.iter().chain(&squares).all(|it| it.is_finite());
        is_in_range.then_some((gradient, squares))
    }

    /// ∇g at a point whose intercept is at its best. Its slopes then sum to zero, so dense features
    /// that are far from zero can be taken about their first row, which saves their digits.
    pub fn balanced_gradient(&self, here: &Evaluation) -> Vec<f64> {
        let mut gradient = here.gradient.clone();
        let (Row::Dense(first), true) = (self.matrix.row(0), self.intercept) else {
            return gradient;
        };
        let slope_size = self.mean(|t| here.slopes[t].powi(2)).sqrt();
        if largest_magnitude(first) * slope_size < FAR * largest_magnitude(&gradient) {
            return gradient;
        }
        gradient.fill(0.0);
        for (t, row) in self.matrix.values().chunks_exact(first.len()).enumerate() {
            let slope = self.share(t) * here.slopes[t];
            combine_two(&mut gradient[..first.len()], row, first, |sum, a, first| {
                sum + slope * (a - first)
            });
        }
        gradient
    }

    /// Says that the features are centred and standardised, which saves a pass for their squares.
    pub fn know_standardised(&mut self) {
        self.feature_squares = vec![1.0; self.matrix.columns()].into();
    }

    /// Refuses targets whose squares and products cannot be held.
    pub fn check_targets(&self) -> Result<()> {
        check_range(&self.targets, "target", "rescale it")
    }

    /// Refuses such features.
    pub fn check_features(&self) -> Result<()> {
        // A certificate needs the squares anyway, so they save a pass over the rows.
        if self.is_identity()
            || ORDINARY_SQUARES.contains(&largest_magnitude(self.feature_squares()))
        {
            return Ok(());
        }
        check_range(self.matrix.values(), "feature", "use --standardize")
    }
}

fn check_range(values: &[f64], what: &str, remedy: &str) -> Result<()> {
    let largest = largest_magnitude(values);
    if largest == 0.0 || (LARGEST_VALUE.recip()..=LARGEST_VALUE).contains(&largest) {
        return Ok(());
    }
    Err(Error::Data(format!(
        "the largest {what} value is {}, outside the workable range 1e-60 to 1e60: {remedy}",
        number(largest, 2)
    )))
}
