//! The optimum of a loss with a kink, under a penalty that is a sum of terms.

use super::outcome::Candidate;
use super::terms::Terms;
use crate::linalg::{Gram, axpy, dot};
use crate::problem::{Corner, Multipliers, Problem, Rest, Step};

/// The kink's first width, as a share of the residuals' size: from the trivial model, and from a
/// nearby μ. Tuned with `benches/peers`.
const COLD_WIDTH: f64 = 1.0;
const WARM_WIDTH: f64 = 1e-2;
/// The loss's part of the gap is brought to this share of the goal, and to this share of that at each
/// further attempt. Each starts wide again, since the slopes of a narrow kink have fewer digits.
const SHARE_OF_GOAL: f64 = 0.01;
const MOST_ATTEMPTS: usize = 3;
/// Each quadratic is solved to this share of the present error.
const INNER_SHARE: f64 = 1e-3;
/// This share of the Hessian's diagonal is always added, so that it can be factored.
const LEAST_DAMPING: f64 = 1e-11;
/// A coefficient that moves the predictions by less than this share of the residuals is a trace.
const TRACE: f64 = 1e-9;

pub struct KinkedFit {
    x: Vec<f64>,
    /// The rows' slopes at x, or none before the first solve.
    pub duals: Vec<f64>,
}

impl KinkedFit {
    pub fn new(problem: &Problem) -> Self {
        Self {
            x: problem.trivial().minimum.x.clone(),
            duals: Vec::new(),
        }
    }

    /// Starts from its last answer.
    pub fn solve(&mut self, problem: &Problem, goal: f64) -> Candidate {
        let smooth = &problem.smooth;
        let mut rest = Penalised::new(problem);
        let size = smooth.residual_size(&problem.trivial().minimum.x);
        let mut enough = goal;
        let mut best: Option<Candidate> = None;
        for _ in 0..MOST_ATTEMPTS {
            let is_cold = self.duals.is_empty();
            let width = size * if is_cold { COLD_WIDTH } else { WARM_WIDTH };
            let mut multipliers = Multipliers::new(smooth, &self.x, self.duals.clone(), width);
            enough *= SHARE_OF_GOAL;
            multipliers.solve(&mut self.x, &mut rest, size, enough);
            self.duals = multipliers.duals;
            let certified =
                |x, steps| Candidate::certified_by(problem, x, Some(&self.duals), steps);
            let tidied = rest.without_traces(&self.x, size);
            let is_changed = tidied != self.x;
            let mut found = certified(tidied, multipliers.steps);
            if found.gap > goal && is_changed {
                found = found.or_better(certified(self.x.clone(), 0));
            }
            best = Some(best.into_iter().fold(found, Candidate::or_better));
            if best.as_ref().is_some_and(|best| best.gap <= goal) {
                break;
            }
        }
        best.expect("there is at least one attempt")
    }
}

struct Penalised {
    terms: Terms,
    /// Each coordinate's feature's root mean square, or 1 if that is zero.
    sizes: Vec<f64>,
    /// At the present point.
    error: f64,
}

impl Penalised {
    fn new(problem: &Problem) -> Self {
        let smooth = &problem.smooth;
        let shares: Vec<f64> = (0..smooth.rows()).map(|t| smooth.share(t)).collect();
        let squares = smooth.hessian_diagonal(&shares).into_iter();
        let size = |square: f64| if square > 0.0 { square.sqrt() } else { 1.0 };
        Self {
            terms: Terms::new(&problem.penalty, smooth.dimension()),
            sizes: squares.map(size).collect(),
            error: 0.0,
        }
    }

    /// Where more rows lie on the kink than there are coefficients, some that are zero at the optimum
    /// only tend to it. This makes them zero, given the `size` of the residuals.
    fn without_traces(&self, x: &[f64], size: f64) -> Vec<f64> {
        let mut x = x.to_vec();
        for (x, feature_size) in x.iter_mut().zip(&self.sizes[..self.terms.penalty.len]) {
            if x.abs() * feature_size < TRACE * size {
                *x = 0.0;
            }
        }
        x
    }
}

impl Rest for Penalised {
    fn error(&mut self, x: &[f64], gradient: &[f64]) -> f64 {
        self.terms.reset(x);
        self.error = self.terms.recruit(x, gradient, |j| self.sizes[j]);
        self.error
    }

    fn step(&mut self, x: &[f64], gradient: &[f64], corner: &Corner) -> Step {
        let coordinates = &self.terms.coordinates;
        let mut hessian = Gram::default();
        hessian.extend(&corner.rows.matrix, coordinates, |t| corner.curvatures[t]);
        let mut least_size = f64::INFINITY;
        for (i, &j) in coordinates.iter().enumerate() {
            let diagonal = &mut hessian.row_mut(i)[i];
            *diagonal += LEAST_DAMPING * *diagonal + corner.damping * self.sizes[j].powi(2);
            least_size = least_size.min(self.sizes[j]);
        }
        let tolerance = INNER_SHARE * self.error * least_size;
        let mut change = self.terms.newton_point(x, gradient, hessian, tolerance);
        let rise_of_norm = self.terms.rise_of_norm(x, &change);
        axpy(&mut change, -1.0, x);
        let penalty = &self.terms.penalty;
        let penalised = &change[..penalty.len];
        Step {
            slope: rise_of_norm + penalty.l2 * dot(penalised, x),
            curvature: penalty.l2 * dot(penalised, penalised),
            change,
        }
    }

    fn confine(&self, x: &mut [f64]) {
        self.terms.penalty.confine(x);
    }
}
