//! Proximal Newton on a working set's columns, where sweeps find each step.

use super::active_set::Quadratic;
use super::coordinate_descent::{CurvedColumns, Descent};
use super::member_columns::MemberColumns;
use super::mixing::sweeps_worth_a_hessian;
use super::subproblem::{CONTRACTION, MOST_STEPS, Watch, towards};
use crate::linalg::{Row, axpy, dot};
use crate::problem::{Evaluation, Smooth, backtrack};

/// Where no Hessian can take over, a step's sweeps stop here even if they are short of their tolerance.
const MOST_SWEEPS: usize = 2000;
/// A step is solved no further than this share of the tolerance.
const SHARE_OF_TOLERANCE: f64 = 0.5;

pub struct ColumnNewton<'a> {
    pub smooth: &'a Smooth,
    pub columns: &'a MemberColumns,
    /// Room for the sweeps' copy of them.
    pub curved: &'a mut CurvedColumns,
    pub model: Quadratic,
    /// Whether the set is small enough for a Hessian to take over where sweeps are slow.
    pub may_give_up: bool,
}

impl ColumnNewton<'_> {
    /// Steps from `x`, where g is as `here` says, until no slope is out by more than `tolerance`.
    /// Returns false if it gave up.
    pub fn minimise(&mut self, x: &mut [f64], mut here: Evaluation, tolerance: f64) -> bool {
        let model = self.model;
        let mut watch = Watch::new(model, tolerance);
        for steps in 0..MOST_STEPS {
            let mut slopes = here.gradient.clone();
            axpy(&mut slopes[model.free..], model.ridge, &x[model.free..]);
            let Some(violation) = watch.violation_left(x, &slopes) else {
                break;
            };
            if steps == 0 || !self.smooth.loss.is_squared_error() {
                let curvatures = self.smooth.newton_curvatures(&here);
                self.curved.set(self.columns, &curvatures);
            }
            let descent = Descent {
                columns: self.columns,
                curved: self.curved,
                rows: self.smooth.rows(),
                model,
                start: x,
                slopes: &slopes,
            };
            let enough = (CONTRACTION * violation).max(SHARE_OF_TOLERANCE * tolerance);
            let (target, is_solved) = descent.minimise(enough, self.most_sweeps());
            let Some((length, there)) = self.move_towards(&target, x, &here) else {
                return !self.may_give_up;
            };
            // An exact step is worth its cost only once the quadratic can be trusted.
            if self.may_give_up && !is_solved && length == 1.0 {
                return false;
            }
            here = there;
        }
        true
    }

    fn most_sweeps(&self) -> usize {
        if !self.may_give_up {
            return MOST_SWEEPS;
        }
        let stored = self.columns.iter().map(Row::stored).sum();
        sweeps_worth_a_hessian(self.columns.len(), self.smooth.rows(), stored)
    }

    /// Moves `x` as much of the way to `target` as pays. Returns that share, and g there.
    fn move_towards(
        &self,
        target: &[f64],
        x: &mut [f64],
        here: &Evaluation,
    ) -> Option<(f64, Evaluation)> {
        let smooth = self.smooth;
        let mut direction = target.to_vec();
        axpy(&mut direction, -1.0, x);
        let penalty = |length| self.model.penalty(&towards(x, target, length));
        let slope = dot(&here.gradient, &direction) + penalty(1.0) - penalty(0.0);
        let change = self.columns.mix(direction.into_iter(), smooth.rows());
        let (length, mut there) = backtrack(here.loss + penalty(0.0), slope, |length| {
            let mut predictions = here.predictions.clone();
            axpy(&mut predictions, length, &change);
            let (loss, slopes) = smooth.loss_and_slopes(&predictions);
            let there = Evaluation {
                predictions,
                slopes,
                loss,
                gradient: Vec::new(),
            };
            (loss + penalty(length), there)
        })?;
        let share = |(t, slope): (usize, &f64)| smooth.share(t) * slope;
        let shares: Vec<f64> = there.slopes.iter().enumerate().map(share).collect();
        there.gradient = self.columns.iter().map(|it| it.dot(&shares)).collect();
        x.copy_from_slice(&towards(x, target, length));
        Some((length, there))
    }
}
