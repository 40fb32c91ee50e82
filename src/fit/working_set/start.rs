//! Better starts than zero, for data whose passes are dear.

use super::rough::RoughNewton;
use super::{FINAL_SHARE, WorkingSet};
use crate::fit::outcome::Goal;
use crate::fit::squares::Squares;
use crate::problem::{Evaluation, Problem};

/// Data is tall if it has this many rows, and this many times more rows than values in a row.
const TALL_ROWS: usize = 4000;
const TALL_RATIO: usize = 16;
/// It is first solved on one row in this many, to this tolerance, and then on all rows to this
/// share of μ.
const SAMPLE: usize = 8;
const SAMPLE_TOLERANCE: f64 = 1e-2;
const AFTER_SAMPLE: f64 = 0.05;

/// A rough Hessian of all the features pays if there are at most this many, this many times more rows, and
/// one feature in this many wants to be nonzero.
const MOST_ROUGH_FEATURES: usize = 640;
const ROUGH_RATIO: usize = 4;
const WANTED: usize = 4;
/// Its steps go on while each leaves at most this share of the slopes' error.
const ROUGH_PROGRESS: f64 = 0.01;

impl WorkingSet {
    /// From the trivial model, with no members but the free coordinates.
    pub(super) fn start_well(&mut self, goal: f64) {
        if self.suits_rough_steps() {
            self.start_by_rough_steps(goal);
        } else {
            self.start_from_a_sample();
        }
    }

    fn suits_rough_steps(&self) -> bool {
        let smooth = &self.problem.smooth;
        let width = smooth.matrix.columns();
        let slopes = &self.here.gradient[..self.problem.penalty.len];
        let wanted = slopes.iter().filter(|it| it.abs() > self.problem.mu());
        smooth.is_large_dense_squares()
            && width <= MOST_ROUGH_FEATURES.min(smooth.rows() / ROUGH_RATIO)
            && WANTED * wanted.count() >= width
    }

    /// Columns that are too alike for single precision stop its progress, and leave the rest to the rounds.
    fn start_by_rough_steps(&mut self, goal: f64) {
        let mut newton = RoughNewton::new(&self.problem, self.model());
        let mut violation = newton.violation(&self.x, &self.here.gradient);
        loop {
            let x = newton.step(&self.x, &self.here.gradient);
            let there = self.problem.smooth.evaluate(&x);
            let left = newton.violation(&x, &there.gradient);
            let is_gain = left < ROUGH_PROGRESS * violation && there.loss.is_finite();
            if !is_gain {
                return;
            }
            violation = left;
            self.move_to(x, there);
            if violation <= FINAL_SHARE * self.slope_error_allowed(goal, self.objective()) {
                return;
            }
        }
    }

    /// On tall data, the early rounds go nearly as well on a sample of the rows, and cost as much less.
    fn start_from_a_sample(&mut self) {
        let smooth = &self.problem.smooth;
        let rows = smooth.rows();
        if rows < TALL_ROWS || rows * rows < TALL_RATIO * smooth.matrix.values().len() {
            return;
        }
        let chosen: Vec<usize> = (0..rows).step_by(SAMPLE).collect();
        let sample = Problem::new(smooth.select_rows(&chosen), self.problem.penalty.clone());
        let goal = Goal {
            gap: sample.trivial().goal(SAMPLE_TOLERANCE),
            most_rounds: None,
        };
        let x = Self::new(&sample).solve(sample.mu(), goal).x;
        let there = smooth.evaluate(&x);
        if there.loss + self.problem.penalty.value(&x) < self.here.loss {
            self.move_to(x, there);
            // The sample's error would make many outsiders look wanted, so it is taken out first.
            self.solve_on_members(AFTER_SAMPLE * self.problem.mu());
        }
    }

    /// Makes the nonzeros of `x` the members. g is as `there` says.
    fn move_to(&mut self, x: Vec<f64>, there: Evaluation) {
        self.members.truncate(self.free());
        let penalised = 0..self.problem.penalty.len;
        self.members.extend(penalised.filter(|&j| x[j] != 0.0));
        self.x = x;
        self.here = there;
        self.squares = Squares::default();
        self.newton.forget();
    }
}
