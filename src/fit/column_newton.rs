//! Proximal Newton on a working set's columns alone. A Hessian finds each step, or else sweeps do.

use super::active_set::{Quadratic, towards};
use super::coordinate_descent::{CurvedColumns, Descent};
use super::member_columns::MemberColumns;
use super::member_hessian::MemberHessian;
use super::mixing::{FEWEST_SWEPT, sweeps_worth_a_hessian};
use crate::linalg::band::Band;
use crate::linalg::{axpy, dot};
use crate::problem::{Evaluation, Smooth, backtrack};

const MOST_STEPS: usize = 60;
/// A violation under this share of μ that has stopped falling is rounding error.
const STALLED: f64 = 1e-9;
/// Sweeps stop once they leave this share of the violation, or at this share of the tolerance.
const CONTRACTION: f64 = 0.02;
const SHARE_OF_TOLERANCE: f64 = 0.5;
/// Where no Hessian can take over, they stop here even if they are short of that.
const MOST_SWEEPS: usize = 2000;
/// The most columns, beside any that share no row, whose Hessian is worth factoring; and the fewest
/// sparse ones on which sweeps are tried first.
const LARGEST_FACTOR: usize = 1500;
const FEWEST_SPARSE_SWEPT: usize = 400;
/// The last move along a path says something of the next if their lengths in log μ are within this factor.
const LIKE_STRIDES: f64 = 2.0;

/// What is kept from one round to the next. Its points and gradients have an entry for each member.
#[derive(Default)]
pub struct ColumnNewton {
    pub columns: MemberColumns,
    hessian: Option<MemberHessian>,
    /// Where the solves at the last two values of μ ended, the later last.
    solved: Vec<Solved>,
    curved: CurvedColumns,
    band: Band,
}

struct Solved {
    mu: f64,
    x: Vec<f64>,
    gradient: Vec<f64>,
}

impl ColumnNewton {
    /// Keeps the members at these `places`, which ascend.
    pub fn keep(&mut self, places: &[usize]) {
        self.columns.keep(places);
        self.forget();
    }

    /// Something else has moved x.
    pub fn forget(&mut self) {
        self.hessian = None;
        self.solved.clear();
    }

    /// Steps from `x`, where g is as `here` says, until no slope is out by more than `tolerance`.
    /// Returns g at the end.
    pub fn minimise(
        &mut self,
        smooth: &Smooth,
        model: Quadratic,
        x: &mut Vec<f64>,
        mut here: Evaluation,
        tolerance: f64,
    ) -> Evaluation {
        let mut is_swept = !self.is_factorable() || self.is_worth_sweeping();
        let mut last_violation = f64::INFINITY;
        for steps in 0..MOST_STEPS {
            let mut slopes = here.gradient.clone();
            axpy(&mut slopes[model.free..], model.ridge, &x[model.free..]);
            let violation = model.violation(x, &slopes);
            let has_stalled = violation >= last_violation && violation < STALLED * model.mu;
            if steps > 0 && (violation <= tolerance || has_stalled) {
                break;
            }
            let mut is_solved = true;
            let target = if is_swept {
                let enough = (CONTRACTION * violation).max(SHARE_OF_TOLERANCE * tolerance);
                if steps == 0 || !smooth.loss.is_squared_error() {
                    self.curved
                        .set(&self.columns, &smooth.newton_curvatures(&here));
                }
                let target;
                (target, is_solved) = self.sweep(smooth, model, x, &slopes, enough);
                target
            } else {
                let contraction = (steps > 0).then(|| violation / last_violation);
                self.newton_point(smooth, model, x, &here, slopes, contraction)
            };
            last_violation = violation;
            let Some((length, there)) = self.move_towards(smooth, model, &target, x, &here) else {
                let is_last_resort = self
                    .hessian
                    .take()
                    .is_some_and(|it| it.is_fresh() && steps > 0);
                if is_last_resort || !self.is_factorable() {
                    break;
                }
                is_swept = false;
                last_violation = f64::MAX;
                continue;
            };
            self.hessian.take_if(|_| length < 1.0);
            // An exact step is worth its cost only once the quadratic can be trusted.
            is_swept &= is_solved || length < 1.0 || !self.is_factorable();
            here = there;
        }
        self.note_solved(model.mu, x, &here.gradient);
        here
    }

    fn is_factorable(&self) -> bool {
        self.columns.coupled() <= LARGEST_FACTOR
    }

    /// On a large set that is well conditioned, sweeps are done before a Hessian could be formed.
    fn is_worth_sweeping(&self) -> bool {
        let has_hessian = self.hessian.is_some() && self.solved.len() > 1;
        let fewest = if self.columns.are_dense() {
            FEWEST_SWEPT
        } else {
            FEWEST_SPARSE_SWEPT
        };
        self.columns.coupled() >= fewest && !has_hessian
    }

    /// Newton's point as far as sweeps can find it soon, and whether that is within `tolerance`.
    fn sweep(
        &mut self,
        smooth: &Smooth,
        model: Quadratic,
        x: &[f64],
        slopes: &[f64],
        tolerance: f64,
    ) -> (Vec<f64>, bool) {
        self.hessian = None;
        let columns = &self.columns;
        let most_sweeps = match self.is_factorable() {
            true => sweeps_worth_a_hessian(columns.len(), smooth.rows(), columns.stored()),
            false => MOST_SWEEPS,
        };
        let descent = Descent {
            columns,
            curved: &self.curved,
            rows: smooth.rows(),
            model,
            start: x,
            slopes,
        };
        descent.minimise(tolerance, most_sweeps)
    }

    /// `contraction` is the share of the error that the last step left, unless this is the first.
    fn newton_point(
        &mut self,
        smooth: &Smooth,
        model: Quadratic,
        x: &[f64],
        here: &Evaluation,
        mut slopes: Vec<f64>,
        contraction: Option<f64>,
    ) -> Vec<f64> {
        let columns = &self.columns;
        self.hessian.take_if(|hessian| {
            let is_worn = contraction.is_some_and(|it| hessian.is_worn_by(it, columns));
            (is_worn && !smooth.loss.is_squared_error()) || !hessian.can_grow_to(columns)
        });
        let fresh = || MemberHessian::new(smooth.newton_curvatures(here));
        let hessian = self.hessian.get_or_insert_with(fresh);
        hessian.grow_to(columns, &mut self.band);
        if let (None, [earlier, last]) = (contraction, &self.solved[..]) {
            add_expected_miss(&mut slopes, hessian, [earlier, last], model.mu);
        }
        hessian.minimiser(model, x, &mut slopes)
    }

    fn note_solved(&mut self, mu: f64, x: &[f64], gradient: &[f64]) {
        self.solved.pop_if(|last| last.mu == mu);
        self.solved.drain(..self.solved.len().saturating_sub(1));
        self.solved.push(Solved {
            mu,
            x: x.to_vec(),
            gradient: gradient.to_vec(),
        });
    }

    /// Moves `x` as much of the way to `target` as pays. Returns that share, and g there.
    fn move_towards(
        &self,
        smooth: &Smooth,
        model: Quadratic,
        target: &[f64],
        x: &mut Vec<f64>,
        here: &Evaluation,
    ) -> Option<(f64, Evaluation)> {
        let mut direction = target.to_vec();
        axpy(&mut direction, -1.0, x);
        let penalty = model.penalty(x);
        let slope = dot(&here.gradient, &direction) + model.penalty(target) - penalty;
        let trial = |length: f64| {
            let point = towards(x, target, length);
            let there = smooth.evaluate_rows(self.columns.mix(&point, smooth.rows()));
            (there.loss + model.penalty(&point), (point, there))
        };
        let (length, (point, mut there)) = backtrack(here.loss + penalty, slope.min(0.0), trial)?;
        *x = point;
        if smooth.intercept {
            // It is the last of the free coordinates.
            x[model.free - 1] += smooth.settle_intercept(&mut there);
        }
        there.gradient = self
            .columns
            .products(&smooth.weighted_by_shares(&there.slopes));
        Some((length, there))
    }
}

/// The `hessian` missed the gradient's last change along the path by some amount, and will miss its
/// change on the way to `mu` by much the same.
fn add_expected_miss(slopes: &mut [f64], hessian: &MemberHessian, solved: [&Solved; 2], mu: f64) {
    let [earlier, last] = solved;
    let stride = (mu / last.mu).ln() / (last.mu / earlier.mu).ln();
    if !(LIKE_STRIDES.recip()..=LIKE_STRIDES).contains(&stride) {
        return;
    }
    let mut moved = last.x.clone();
    axpy(&mut moved, -1.0, &earlier.x);
    moved.resize(slopes.len(), 0.0);
    let predicted = hessian.times(&moved);
    for (j, before) in earlier.gradient.iter().enumerate() {
        slopes[j] += stride * (last.gradient[j] - before - predicted[j]);
    }
}
