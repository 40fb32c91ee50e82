//! Proximal Newton on the rows of a working set's columns alone, where a Hessian finds each step.

use super::active_set::{ActiveSet, Quadratic};
use crate::linalg::{Gram, axpy, dot};
use crate::problem::{Evaluation, Smooth, line_search};

pub const MOST_STEPS: usize = 50;
/// With this many sparse rows for each column, enough of them are alike to be worth merging.
const ROWS_WORTH_MERGING: usize = 20;
/// A violation under this share of μ that has stopped falling is rounding error.
const STALLED: f64 = 1e-9;
/// A step should leave this share of the violation. A Hessian is kept for as long as it does, and
/// sweeps stop there.
pub const CONTRACTION: f64 = 0.02;

/// Says when Newton's steps are done.
pub struct Watch {
    model: Quadratic,
    tolerance: f64,
    last_violation: f64,
}

impl Watch {
    pub fn new(model: Quadratic, tolerance: f64) -> Self {
        Self {
            model,
            tolerance,
            last_violation: f64::INFINITY,
        }
    }

    /// The violation at `x`, unless a step has brought it within the tolerance or to rounding error.
    pub fn violation_left(&mut self, x: &[f64], slopes: &[f64]) -> Option<f64> {
        let violation = self.model.violation(x, slopes);
        let last = std::mem::replace(&mut self.last_violation, violation);
        let has_stalled = violation >= last && violation < STALLED * self.model.mu;
        let is_done = last.is_finite() && (violation <= self.tolerance || has_stalled);
        (!is_done).then_some(violation)
    }
}

/// The point that is `length` of the way from `x` to `target`. It is written from the target, so that
/// a whole step lands on its exact zeros.
pub fn towards(x: &[f64], target: &[f64], length: f64) -> Vec<f64> {
    let pairs = x.iter().zip(target);
    pairs
        .map(|(x, to)| to + (1.0 - length) * (x - to))
        .collect()
}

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

    /// Newton steps from `x`, until no slope is out by more than `tolerance`.
    pub fn minimise(&self, x: &mut [f64], tolerance: f64) {
        let model = self.model;
        let mut here = self.smooth.evaluate(&self.in_own_order(x.iter().copied()));
        let mut watch = Watch::new(model, tolerance);
        let mut hessian: Option<(Gram, ActiveSet)> = None;
        for _ in 0..MOST_STEPS {
            let mut slopes: Vec<f64> = self.order.iter().map(|&j| here.gradient[j]).collect();
            axpy(&mut slopes[model.free..], model.ridge, &x[model.free..]);
            let promised = CONTRACTION * watch.last_violation;
            let Some(violation) = watch.violation_left(x, &slopes) else {
                return;
            };
            hessian.take_if(|_| violation >= promised);
            let (gram, active) =
                hessian.get_or_insert_with(|| (self.hessian(&here), ActiveSet::default()));
            let mut target = x.to_vec();
            active.minimise(gram, model, &mut target, &mut slopes);
            let Some((length, there)) = self.move_towards(&target, x, &here) else {
                return;
            };
            // A short step leaves x off the active set that the factor describes.
            hessian.take_if(|_| length < 1.0);
            here = there;
        }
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
        let penalty = |length| self.model.penalty(&towards(x, target, length));
        let slope = dot(&here.gradient, &direction) + penalty(1.0) - penalty(0.0);
        let change = self.smooth.predictions(&direction);
        let (length, there) = line_search(&self.smooth, here, &change, slope, penalty)?;
        x.copy_from_slice(&towards(x, target, length));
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
}
