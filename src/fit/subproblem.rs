//! Proximal Newton on a copy of a working set's columns alone.

use super::active_set::{ActiveSet, Quadratic};
use super::coordinate_descent::Columns;
use super::term_descent::Piece;
use super::term_sweeps::{FEWEST_SWEPT, Sweeps};
use crate::linalg::kernels::absolute_sum;
use crate::linalg::{Gram, Matrix, axpy, dot};
use crate::problem::{Evaluation, Smooth, line_search};

const MOST_STEPS: usize = 50;
/// With this many sparse rows for each column, enough of them are alike to be worth merging.
const ROWS_WORTH_MERGING: usize = 20;
/// A violation under this share of μ that has stopped falling is rounding error.
const STALLED: f64 = 1e-9;
/// A step should leave this share of the violation. A Hessian is kept for as long as it does, and
/// coordinate descent stops there, or at this share of the tolerance.
const CONTRACTION: f64 = 0.02;
const SHARE_OF_TOLERANCE: f64 = 0.3;

pub struct Subproblem {
    smooth: Smooth,
    /// Each member's coordinate in `smooth`.
    order: Vec<usize>,
    model: Quadratic,
}

impl Subproblem {
    pub fn new(smooth: &Smooth, members: &[usize], model: Quadratic) -> Self {
        let mut columns = members.to_vec();
        columns.retain(|&j| j < smooth.matrix.columns());
        columns.sort_unstable();
        let place = |j: &usize| columns.partition_point(|column| column < j);
        let mut smooth = smooth.with_matrix(smooth.matrix.select_columns(&columns));
        if smooth.matrix.is_sparse() && smooth.rows() > ROWS_WORTH_MERGING * columns.len() {
            smooth = smooth.without_duplicates().unwrap_or(smooth);
        }
        Self {
            smooth,
            order: members.iter().map(place).collect(),
            model,
        }
    }

    /// Newton steps from `x`. Unless the Hessian `is_factored`, each is found by coordinate descent.
    pub fn minimise(&self, x: &mut [f64], tolerance: f64, is_factored: bool) {
        let smooth = &self.smooth;
        let model = self.model;
        let transposed = (!is_factored).then(|| smooth.matrix.transposed());
        let mut here = smooth.evaluate(&self.in_own_order(x.iter().copied()));
        let mut last_violation = f64::INFINITY;
        let is_large = x.len() >= FEWEST_SWEPT && !smooth.matrix.is_sparse();
        let mut swept = (is_factored && is_large).then(|| smooth.matrix.transposed());
        let mut hessian: Option<(Gram, ActiveSet)> = None;
        for steps in 0..MOST_STEPS {
            let mut slopes: Vec<f64> = self.order.iter().map(|&j| here.gradient[j]).collect();
            axpy(&mut slopes[model.free..], model.ridge, &x[model.free..]);
            let violation = self.violation(x, &slopes);
            let has_stalled = violation >= last_violation && violation < STALLED * model.mu;
            if steps > 0 && (violation <= tolerance || has_stalled) {
                return;
            }
            let mut target = x.to_vec();
            let mut is_solved = true;
            let enough = (CONTRACTION * violation).max(SHARE_OF_TOLERANCE * tolerance);
            if let Some(transposed) = &transposed {
                let curvatures = smooth.newton_curvatures(&here);
                let columns = Columns::new(transposed, &self.order, &curvatures);
                columns.minimise(model, &mut target, &slopes, enough);
            } else if let Some(transposed) = &swept {
                (target, is_solved) = self.sweep(transposed, x, &slopes, &here, enough);
            } else {
                hessian.take_if(|_| violation >= CONTRACTION * last_violation);
                let (gram, active) =
                    hessian.get_or_insert_with(|| (self.hessian(&here), ActiveSet::default()));
                active.minimise(gram, model, &mut target, &mut slopes);
            }
            let Some((length, there)) = self.move_towards(&target, x, &here) else {
                return;
            };
            // A short step leaves x off the active set that the factor describes.
            hessian.take_if(|_| length < 1.0);
            // An exact step is worth its cost only once the quadratic can be trusted.
            swept.take_if(|_| !is_solved && length == 1.0);
            here = there;
            last_violation = violation;
        }
    }

    /// Newton's point as far as sweeps can find it soon, and whether that is within `tolerance`.
    fn sweep(
        &self,
        transposed: &Matrix,
        x: &[f64],
        slopes: &[f64],
        here: &Evaluation,
        tolerance: f64,
    ) -> (Vec<f64>, bool) {
        let piece = |j: usize| Piece::plain(j, self.model.mu_at(j));
        let sweeps = Sweeps {
            transposed,
            columns: &self.order,
            curvatures: &self.smooth.newton_curvatures(here),
            pieces: &(0..x.len()).map(piece).collect::<Vec<_>>(),
            ridge: self.model.ridge,
            free: self.model.free,
            start: x,
            slopes,
        };
        sweeps.minimise(tolerance)
    }

    fn hessian(&self, here: &Evaluation) -> Gram {
        let curvatures = self.smooth.newton_curvatures(here);
        let mut gram = Gram::default();
        gram.extend(&self.smooth.matrix, &self.order, |t| curvatures[t]);
        gram
    }

    /// Moves `x` as much of the way to `target` as pays. Returns that share, and g there.
    fn move_towards(
        &self,
        target: &[f64],
        x: &mut [f64],
        here: &Evaluation,
    ) -> Option<(f64, Evaluation)> {
        let direction = self.in_own_order(target.iter().zip(&*x).map(|(to, x)| to - x));
        // Written from the target, so that a whole step lands on its exact zeros.
        let along = |length: f64| -> Vec<f64> {
            let pairs = x.iter().zip(target);
            pairs
                .map(|(x, to)| to + (1.0 - length) * (x - to))
                .collect()
        };
        let slope = dot(&here.gradient, &direction) + self.penalty(target) - self.penalty(x);
        let change = self.smooth.predictions(&direction);
        let penalty = |length| self.penalty(&along(length));
        let (length, there) = line_search(&self.smooth, here, &change, slope, penalty)?;
        x.copy_from_slice(&along(length));
        Some((length, there))
    }

    /// A value for each member, as a point of `smooth`.
    fn in_own_order(&self, values: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut point = vec![0.0; self.order.len()];
        for (&j, value) in self.order.iter().zip(values) {
            point[j] = value;
        }
        point
    }

    fn penalty(&self, x: &[f64]) -> f64 {
        let x = &x[self.model.free..];
        self.model.mu * absolute_sum(x) + 0.5 * self.model.ridge * dot(x, x)
    }

    /// How far the worst coordinate is from its optimality condition.
    fn violation(&self, x: &[f64], slopes: &[f64]) -> f64 {
        let of_coordinate = |j: usize| {
            let mu = self.model.mu_at(j);
            if x[j] == 0.0 {
                slopes[j].abs() - mu
            } else {
                (slopes[j] + mu * x[j].signum()).abs()
            }
        };
        (0..x.len()).map(of_coordinate).fold(0.0, f64::max)
    }
}
