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

/// Dense squares get a rough Hessian if they have at most this many features. Its sample has at least this
/// many rows for each.
const MOST_ROUGH_FEATURES: usize = 1200;
const ROUGH_RATIO: usize = 4;
/// A sample pays if this share of the features want to be nonzero; all the rows, if this share do.
const WANTED_FOR_SAMPLE: f64 = 0.1;
const WANTED_FOR_ALL: f64 = 0.98;
/// Steps on all the rows go on while each leaves at most this share of the slopes' error.
const ROUGH_PROGRESS: f64 = 0.01;
/// A sample's guess is corrected by at most this many passes. One costs as much as this many products for
/// each value that it reads.
const MOST_CORRECTIONS: usize = 3;
const PASS_COST: usize = 60;

impl WorkingSet {
    /// From the trivial model, with no members but the free coordinates. Returns the steps that count as rounds.
    pub(super) fn start_well(&mut self, goal: f64, most_rounds: usize) -> usize {
        match self.rough_stride() {
            Some(1) => return self.start_by_rough_steps(goal, most_rounds),
            Some(stride) => {
                self.start_on_likely_features(stride);
                return 1;
            }
            None => self.start_from_a_sample(),
        }
        0
    }

    /// If a rough Hessian would pay, it should take one row in this many.
    fn rough_stride(&self) -> Option<usize> {
        let smooth = &self.problem.smooth;
        let width = smooth.matrix.columns();
        let is_large = smooth.is_dense_squares() && smooth.is_beyond_cache();
        if !is_large || width > MOST_ROUGH_FEATURES {
            return None;
        }
        let slopes = &self.here.gradient[..self.problem.penalty.len];
        let wanted = slopes.iter().filter(|it| it.abs() > self.problem.mu());
        let wanted = wanted.count() as f64 / width as f64;
        match smooth.rows() / (ROUGH_RATIO * width) {
            0 => None,
            1 | 2 => (wanted >= WANTED_FOR_ALL).then_some(1),
            stride => (wanted >= WANTED_FOR_SAMPLE).then_some(stride.min(SAMPLE)),
        }
    }

    /// Columns that are too alike for single precision stop its progress, and leave the rest to the rounds.
    fn start_by_rough_steps(&mut self, goal: f64, most_steps: usize) -> usize {
        let mut newton = RoughNewton::new(&self.problem, self.model(), 1);
        let mut violation = newton.violation(&self.x, &self.here.gradient);
        for steps in 0..most_steps {
            let x = newton.step(&self.x, &self.here.gradient);
            let there = self.problem.smooth.evaluate(&x);
            let left = newton.violation(&x, &there.gradient);
            let is_gain = left < ROUGH_PROGRESS * violation && there.loss.is_finite();
            if !is_gain {
                return steps;
            }
            violation = left;
            self.move_to(x, there);
            if violation <= FINAL_SHARE * self.slope_error_allowed(goal, self.objective()) {
                return steps + 1;
            }
        }
        most_steps
    }

    /// Finds the members from a sample, so that one exact solve on them is likely to be the last.
    fn start_on_likely_features(&mut self, stride: usize) {
        let smooth = self.problem.smooth.clone();
        let mut newton = RoughNewton::new(&self.problem, self.model(), stride);
        // The sample's own slopes err as its Hessian does, which makes a better first step than exact ones.
        let sample = (0..smooth.rows()).step_by(stride);
        let share = (sample.len() as f64).recip();
        let mut gradient = vec![0.0; self.x.len()];
        for t in sample.clone() {
            let slope = smooth.weight(t) * self.here.slopes[t];
            smooth.add_row(t, &mut gradient, share * slope);
        }
        let mut x = newton.step(&self.x, &gradient);
        let loss = share * sample.map(|t| smooth.row_value(t, &x)).sum::<f64>();
        let mut likely = newton.likely_features(2.0 * loss);

        // The most features whose products cost no more than one further pass would save.
        let affordable = |x: &[f64]| {
            let nonzeros = self.problem.nonzeros(x);
            (nonzeros * nonzeros + PASS_COST * smooth.matrix.columns()).isqrt()
        };
        for _ in 0..MOST_CORRECTIONS {
            if likely.len() <= affordable(&x) {
                break;
            }
            x = newton.step(&x, &smooth.evaluate(&x).gradient);
            likely = newton.likely_features(newton.squared_length);
        }
        likely.truncate(affordable(&x));
        likely.sort_unstable();
        self.members.extend(likely);
        self.solve_on_members(AFTER_SAMPLE * self.problem.mu());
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
