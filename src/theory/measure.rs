//! The rate at which the real `drs` solver converges near the optimum. Nothing here uses the
//! prediction.
//!
//! The solver starts a small, random way from the optimum, and the lengths of its steps are
//! recorded: they shrink as the distance does, whichever optimum it is heading for. Rounding would
//! end that after a few digits, before the slowest part of the error stands out. So every few
//! digits the error is magnified, keeping its direction.

use super::face::Term;
use super::random_vector;
use crate::linalg::kernels::{distance, scale};
use crate::linalg::{axpy, norm};
use crate::problem::{BatchProx, Problem};
use crate::variants::{Settings, Solver, Variant};
use std::f64::consts::LN_10;

/// The multiplications that one measurement may take, which is a few seconds' worth; and its most
/// steps.
const WORK_BUDGET: usize = 10_000_000_000;
const MOST_STEPS: usize = 300_000;
/// The start's distance from the optimum, as a share of the distance at which the support would
/// change.
const SHARE_OF_MARGIN: f64 = 0.03;
/// Its bounds, as shares of ‖u*‖: far above rounding error, and near enough for the Hessian to
/// hold.
const NEAREST: f64 = 1e-7;
const FARTHEST: f64 = 1e-3;
/// How far a tied term is moved off zero, as a share of the smallest nonzero one.
const TIE_SHARE: f64 = 0.3;
/// How far the steps shrink between magnifications.
const ROUND: f64 = 1e-3;
/// How much further they must shrink for the point reached to stand in for the limit.
const LOOK_AHEAD: f64 = 0.1;
/// A step this short beside ‖u‖ is rounding error.
const ROUNDING: f64 = 8.0 * f64::EPSILON;
/// A measurement ends after this many digits, or earlier once it meets `SETTLED`.
const MOST_DIGITS: f64 = 150.0;
const SETTLED: Standard = Standard {
    digits: 12.0,
    disagreement: 1e-4,
};
/// What a measurement must meet to be reported at all.
const USABLE: Standard = Standard {
    digits: 3.0,
    disagreement: 0.03,
};
/// With fewer steps than this, a record has no quarters to compare.
const FEWEST_STEPS: usize = 8;

/// What is asked of a record of steps.
struct Standard {
    /// By which the steps must have shrunk.
    digits: f64,
    /// The largest relative difference between the decay in its third quarter and in its fourth.
    disagreement: f64,
}

/// The factor by which `drs`, with these `settings`, nears the `optimum` in a step.
/// It is `None` if the rate does not settle within a fixed amount of work.
pub fn measured_rate(problem: &Problem, optimum: &[f64], settings: Settings) -> Option<f64> {
    let mut solver = Solver::new(problem, Variant::Drs, settings);
    let start = Start::near(problem, optimum, solver.step_size());
    solver.move_to_u(&start.u);
    let mut run = Run {
        solver,
        u: start.u,
        steps_left: (WORK_BUDGET / BatchProx::work(&problem.smooth)).min(MOST_STEPS),
    };
    let mut record = Record::default();
    while let Some(mut error) = run.round(&mut record) {
        if record.meets(&SETTLED) || record.digits() >= MOST_DIGITS {
            break;
        }
        let magnification = start.distance / norm(&error);
        scale(&mut error, magnification);
        axpy(&mut run.u, 1.0, &error);
        run.solver.move_to_u(&run.u);
    }
    record.rate()
}

/// A point near the optimum, on the same support.
struct Start {
    u: Vec<f64>,
    distance: f64,
}

impl Start {
    fn near(problem: &Problem, optimum: &[f64], lambda: f64) -> Self {
        let penalty = &problem.penalty;
        let gradient = problem.smooth.evaluate(optimum).gradient;
        let mut u = optimum.to_vec();
        axpy(&mut u, -lambda, &gradient);
        let size = Some(norm(&u)).filter(|size| *size > 0.0).unwrap_or(1.0);

        let terms = Term::all(penalty, optimum, &gradient);
        let mut smallest_term = size;
        let mut margin = size;
        let mut pushes = vec![0.0; penalty.len];
        for term in terms.iter().filter(|_| penalty.mu > 0.0) {
            if term.is_free(penalty.mu) {
                smallest_term = smallest_term.min(term.value.abs());
            } else if term.is_tied(penalty.mu) {
                pushes[term.coordinate] = term.multiplier.signum();
            } else {
                margin = margin.min(lambda * (penalty.mu - term.multiplier.abs()));
            }
        }
        // A fit gives a corner of the set of optima, and a run from zero ends inside it. This leads
        // inside.
        if penalty.ignores_level() {
            for j in 1..pushes.len() {
                pushes[j] += pushes[j - 1];
            }
        }
        axpy(&mut u, TIE_SHARE * smallest_term, &pushes);

        let distance = SHARE_OF_MARGIN * margin.min(smallest_term);
        let distance = distance.max(NEAREST * size).min(FARTHEST * size);
        let direction = random_vector(u.len());
        axpy(&mut u, distance / norm(&direction), &direction);
        Self { u, distance }
    }
}

/// The solver, and what is left of its budget.
struct Run {
    solver: Solver,
    u: Vec<f64>,
    steps_left: usize,
}

impl Run {
    /// Takes a step and gives its length, unless the budget is spent or the run is lost.
    fn step(&mut self) -> Option<f64> {
        self.steps_left = self.steps_left.checked_sub(1)?;
        self.solver.step();
        let before = std::mem::replace(&mut self.u, self.solver.present_u());
        Some(distance(&before, &self.u)).filter(|length| length.is_finite())
    }

    /// Records steps until they have shrunk by `ROUND`, and gives the error u − u* at the last of
    /// them. It is `None` if the run cannot go on.
    fn round(&mut self, record: &mut Record) -> Option<Vec<f64>> {
        let rounding = ROUNDING * norm(&self.u);
        let first = self.step().filter(|length| *length > rounding)?;
        let mut length = first;
        let mut error = self.u.clone();
        while length > ROUND * first {
            error.clone_from(&self.u);
            let next = self.step()?;
            record.push(next.max(rounding) / length);
            if next <= rounding {
                return None;
            }
            length = next;
        }
        while self.step()? > (LOOK_AHEAD * length).max(rounding) {}
        axpy(&mut error, -1.0, &self.u);
        Some(error)
    }
}

/// The logarithm of each step's length over the first one's, as if nothing had been magnified.
#[derive(Default)]
struct Record {
    log_lengths: Vec<f64>,
}

impl Record {
    fn push(&mut self, shrinkage: f64) {
        let last = self.log_lengths.last().copied().unwrap_or(0.0);
        self.log_lengths.push(last + shrinkage.ln());
    }

    fn digits(&self) -> f64 {
        self.log_lengths.last().map_or(0.0, |last| -last / LN_10)
    }

    /// The first half is left out of every judgement, since the faster parts of the error show
    /// there.
    fn second_half(&self) -> &[f64] {
        &self.log_lengths[self.log_lengths.len() / 2..]
    }

    fn meets(&self, standard: &Standard) -> bool {
        if self.log_lengths.len() < FEWEST_STEPS || self.digits() < standard.digits {
            return false;
        }
        let half = self.second_half();
        let (third, fourth) = half.split_at(half.len() / 2);
        (slope(third) - slope(fourth)).abs() < standard.disagreement * -slope(half)
    }

    fn rate(&self) -> Option<f64> {
        let steps = self.log_lengths.len();
        if steps < FEWEST_STEPS {
            // Only a method that all but lands on the optimum gains its digits in so few steps.
            let digits_a_step = self.digits() / steps as f64;
            return (self.digits() >= USABLE.digits).then(|| 10_f64.powf(-digits_a_step));
        }
        let is_usable = self.meets(&USABLE) || self.digits() >= MOST_DIGITS;
        is_usable.then(|| slope(self.second_half()).exp())
    }
}

/// The slope of the least-squares line through `values`, which are one step apart.
fn slope(values: &[f64]) -> f64 {
    let count = values.len() as f64;
    let middle = (count - 1.0) / 2.0;
    let moment = |(step, value): (usize, &f64)| (step as f64 - middle) * (value - values[0]);
    let covariance: f64 = values.iter().enumerate().map(moment).sum();
    covariance / (count * (count * count - 1.0) / 12.0)
}
