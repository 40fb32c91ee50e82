//! The last resort for an ℓ₁ penalty on nearly collinear columns, whose products hide the optimum.
//!
//! It is an active-set method that takes each Newton step in a well-conditioned basis for the
//! support. That costs several passes a step, so it starts from the best point found without it.

use super::descent::Descent;
use super::directions::Directions;
use super::loss_and_gradient;
use super::span::Span;
use super::survey::Survey;
use crate::error::Result;
use crate::linalg::{axpy, dot};
use crate::problem::line_search::{Ray, best_halving, is_enough_decrease};
use crate::problem::{Block, Curvature, Regulariser, Rows};

const MOST_STEPS: usize = 60;
/// The support is solved once a step promises under this share of the objective.
const SOLVED: f64 = 1e-13;

pub struct Refinement<'a> {
    survey: &'a Survey,
    penalty: &'a Regulariser,
    x: Vec<f64>,
    /// The sign that each penalised coordinate has, or is to take. Zero holds it at zero.
    signs: Vec<f64>,
}

/// Newton's step with the signs fixed.
struct Step {
    change: Vec<f64>,
    /// f before it, and its slope along it.
    objective: f64,
    slope: f64,
}

impl<'a> Refinement<'a> {
    pub fn new(survey: &'a Survey, penalty: &'a Regulariser, x: &[f64]) -> Self {
        // With no norm there is no kink, so every coordinate moves.
        let sign = |x: &f64| {
            if *x == 0.0 && penalty.mu > 0.0 {
                0.0
            } else {
                x.signum()
            }
        };
        Self {
            survey,
            penalty,
            x: x.to_vec(),
            signs: x[..penalty.len].iter().map(sign).collect(),
        }
    }

    pub fn run(mut self, rows: &mut dyn Rows) -> Result<Vec<f64>> {
        let mut has_just_grown = false;
        for _ in 0..MOST_STEPS {
            let step = self.newton_step(rows)?;
            let is_solved = -step.slope <= SOLVED * step.objective;
            if !is_solved && self.take(rows, &step)? {
                has_just_grown = false;
                continue;
            }
            if has_just_grown || !self.grow_support(rows)? {
                break;
            }
            has_just_grown = true;
        }
        Ok(self.x)
    }

    fn newton_step(&self, rows: &mut dyn Rows) -> Result<Step> {
        let Regulariser { mu, l2, len, .. } = *self.penalty;
        let mut features: Vec<usize> = (0..self.survey.features()).collect();
        features.retain(|&j| j >= len || self.signs[j] != 0.0);
        let support = Directions::new(rows, Span::new(self.survey, features), self.survey)?;
        let descent = Descent::from_point(&support, self.survey, &self.x);
        let mut probe = descent.probe(rows, &vec![0.0; support.len()], Curvature::Safeguarded)?;

        let mut slopes = vec![0.0; self.x.len()];
        axpy(&mut slopes[..len], mu, &self.signs);
        axpy(&mut slopes[..len], l2, &self.x);
        axpy(&mut probe.gradient, 1.0, &support.along_each(&slopes));
        for i in (0..support.len()).filter(|_| l2 > 0.0) {
            let mut unit = vec![0.0; support.len()];
            unit[i] = 1.0;
            let mut direction = support.point(&unit);
            direction[len..].fill(0.0);
            axpy(
                probe.hessian.row_mut(i),
                l2,
                &support.along_each(&direction),
            );
        }
        let weights = probe.newton_step();
        Ok(Step {
            change: support.point(&weights),
            objective: probe.loss + self.penalty.value(&self.x),
            slope: dot(&probe.gradient, &weights),
        })
    }

    /// Goes along `step` as far as pays and no sign changes. Returns whether x moved.
    fn take(&mut self, rows: &mut dyn Rows, step: &Step) -> Result<bool> {
        let is_shrinking =
            |j: &usize| self.penalty.mu > 0.0 && self.signs[*j] * step.change[*j] < 0.0;
        let length_to_zero = |j: usize| -self.x[j] / step.change[j];
        let shrinking = (0..self.penalty.len).filter(is_shrinking);
        let first = shrinking.min_by(|a, b| length_to_zero(*a).total_cmp(&length_to_zero(*b)));
        let blocker = first.filter(|&j| length_to_zero(j) < 1.0);
        let reach = blocker.map_or(1.0, length_to_zero);
        if reach == 0.0 {
            return Ok(false);
        }
        let change: Vec<f64> = step.change.iter().map(|change| reach * change).collect();
        let along = |length: f64| {
            let mut x = self.x.clone();
            axpy(&mut x, length, &change);
            x
        };
        let mut x = along(1.0);
        let (loss, _) = loss_and_gradient(rows, &x)?;
        let rounding = 2.0 * self.survey.rounding_of_loss(&x, loss);
        let objective = loss + self.penalty.value(&x) - rounding;
        if is_enough_decrease(step.objective, objective, reach * step.slope) {
            if let Some(j) = blocker {
                x[j] = 0.0;
                self.signs[j] = 0.0;
            }
        } else {
            let ray = |block: Block| Ray {
                from: block.smooth.predictions(&self.x),
                change: block.smooth.predictions(&change),
            };
            let penalty = |length| self.penalty.value(&along(length));
            let Some(length) = best_halving(rows, &ray, penalty, step.objective)? else {
                return Ok(false);
            };
            x = along(length);
        }
        self.x = x;
        Ok(true)
    }

    /// Frees the zero whose slope most exceeds μ. Returns whether there was one.
    fn grow_support(&mut self, rows: &mut dyn Rows) -> Result<bool> {
        let (_, slopes) = loss_and_gradient(rows, &self.x)?;
        let zeros = (0..self.penalty.len).filter(|&j| self.signs[j] == 0.0);
        let steepest = zeros.max_by(|a, b| slopes[*a].abs().total_cmp(&slopes[*b].abs()));
        let Some(j) = steepest.filter(|&j| slopes[j].abs() > self.penalty.mu) else {
            return Ok(false);
        };
        self.signs[j] = -slopes[j].signum();
        Ok(true)
    }
}
