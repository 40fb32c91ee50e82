//! The optimum of a problem whose rows are never together, from sums over them.

use super::active_set::{ActiveSet, Quadratic};
use super::differences::{from_jumps, to_jump_columns, to_jumps};
use super::outcome::{Candidate, Fit, Status};
use super::terms::Terms;
use crate::error::{Error, Result};
use crate::linalg::{Gram, axpy, dot};
use crate::problem::{Block, Minimum, Ray, Trivial, best_halving, is_enough_decrease};
use crate::problem::{Certificate, Certifier, MOST_UNPENALISED, Norm, Problem, Regulariser, Rows};

const MOST_STEPS: usize = 100;
/// Certificates that may fall short before rounding error is blamed.
const MOST_CERTIFICATES: usize = 4;
/// A decrease that is promised below this share of the objective is its rounding error.
const ROUNDING: f64 = 1e-14;
/// A pass is dear, so a quadratic that has no exact method is solved to this share of the error.
const INNER_SHARE: f64 = 1e-8;

pub struct Scattered<'a> {
    pub(super) rows: &'a mut dyn Rows,
    pub(super) certifier: Certifier,
    /// With μ yet to be chosen.
    pub(super) penalty: Regulariser,
    pub trivial: Trivial,
}

/// g and its derivatives at one point.
struct Expansion {
    x: Vec<f64>,
    objective: f64,
    /// The mean square of the rows' slopes, over twice the largest curvature. It is the loss for
    /// squared error, and is not inflated by the outliers of a robust loss.
    scale: f64,
    gradient: Vec<f64>,
    hessian: Gram,
}

impl<'a> Scattered<'a> {
    /// Finds the trivial model of the problem that `sample` holds some of the `rows` of.
    pub fn new(rows: &'a mut dyn Rows, sample: &Problem) -> Result<Self> {
        let certifier = Certifier::new(rows, &sample.smooth, &sample.penalty)?;
        let trivial = certifier.trivial(rows)?;
        trivial.check()?;
        Ok(Self {
            rows,
            certifier,
            penalty: sample.penalty.clone(),
            trivial,
        })
    }

    /// The fit at `mu`, if the certifier finds it by itself: the trivial model, or the minimum of g.
    pub(super) fn direct_fit(&mut self, mu: f64, goal: f64) -> Result<Option<Fit>> {
        let (minimum, certificate) = if self.trivial.is_exact {
            (
                self.trivial.minimum.clone(),
                self.certifier.certify_exact(&self.trivial),
            )
        } else if self.penalty.at(mu).vanishes() {
            self.unpenalised()?
        } else if self.trivial.is_optimal(&self.penalty.at(mu)) {
            let minimum = Minimum {
                steps: 0,
                ..self.trivial.minimum.clone()
            };
            let certificate = self.certifier.certify(self.rows, &minimum.x, mu)?;
            (minimum, certificate)
        } else {
            return Ok(None);
        };
        let mut fit = Fit::new(Candidate::new(minimum.x, certificate, minimum.steps), goal);
        if minimum.is_separable {
            fit.status = Status::Separable;
        }
        let mut fit = self.explained(fit)?;
        fit.unbounded = minimum.unbounded;
        Ok(Some(fit))
    }

    fn unpenalised(&mut self) -> Result<(Minimum, Certificate)> {
        if self.certifier.dimension() > MOST_UNPENALISED {
            return Err(Error::Data(
                "too many features are unpenalised to certify a fit in parts: give --mu or --l2 a value"
                    .into(),
            ));
        }
        self.certifier.unpenalised(self.rows)
    }

    /// `fit`, with the columns that are to blame for anything amiss.
    pub(super) fn explained(&mut self, mut fit: Fit) -> Result<Fit> {
        fit.unbounded.clone_from(&self.trivial.minimum.unbounded);
        if fit.status == Status::Inaccurate {
            fit.collinear = self
                .certifier
                .collinear_features(self.rows, fit.x.as_slice())?;
        }
        Ok(fit)
    }

    /// Whether `newton` can minimise its quadratics under this `norm`.
    pub fn takes_newton(norm: &dyn Norm) -> bool {
        norm.has_active_set() || norm.is_sum_of_terms()
    }

    /// Proximal Newton, with the whole Hessian from each pass.
    pub fn newton(&mut self, mu: f64, tolerance: f64) -> Result<Fit> {
        let goal = self.trivial.goal(tolerance);
        if let Some(fit) = self.direct_fit(mu, goal)? {
            return Ok(fit);
        }
        let penalty = self.penalty.at(mu);
        let mut here = self.expand(self.trivial.minimum.x.clone(), &penalty)?;
        let mut iterations = 0;
        let mut certificates = 0;
        let found = loop {
            iterations += 1;
            let target = here.newton_point(&penalty);
            let promised = here.first_order_change(&target, &penalty);
            // The error after a Newton step is about the square of that before it, and the gap is
            // about its root.
            let enough = goal.min(tolerance * here.scale);
            if -promised <= enough.max(ROUNDING * here.objective) {
                let found = self.certified(target.clone(), mu, goal)?;
                certificates += 1;
                if found.gap <= goal || certificates == MOST_CERTIFICATES {
                    break found;
                }
            }
            match self.step_towards(target, &here, &penalty)? {
                Some(there) if iterations < MOST_STEPS => here = there,
                _ => break self.certified(here.x, mu, goal)?,
            }
        };
        let found = Candidate {
            iterations,
            ..found
        };
        let found = found.refined(&self.certifier, self.rows, mu, goal)?;
        self.explained(Fit::new(found, goal))
    }

    fn certified(&mut self, x: Vec<f64>, mu: f64, goal: f64) -> Result<Candidate> {
        let certificate = self.certifier.certify(self.rows, &x, mu)?;
        Candidate::new(x, certificate, 0).tightened(&self.certifier, self.rows, mu, goal)
    }

    /// Goes as much of the way from `here` to `target` as pays, if any does.
    fn step_towards(
        &mut self,
        target: Vec<f64>,
        here: &Expansion,
        penalty: &Regulariser,
    ) -> Result<Option<Expansion>> {
        let promised = here.first_order_change(&target, penalty);
        let step = here.step_to(&target);
        let there = self.expand(target, penalty)?;
        if is_enough_decrease(here.objective, there.objective, promised) {
            return Ok(Some(there));
        }
        let along = |length: f64| {
            let mut x = here.x.clone();
            axpy(&mut x, length, &step);
            x
        };
        let ray = |block: Block| Ray {
            from: block.smooth.predictions(&here.x),
            change: block.smooth.predictions(&step),
        };
        let penalty_at = |length| penalty.value(&along(length));
        let length = best_halving(self.rows, &ray, penalty_at, here.objective)?;
        length
            .map(|length| self.expand(along(length), penalty))
            .transpose()
    }

    /// One pass.
    fn expand(&mut self, x: Vec<f64>, penalty: &Regulariser) -> Result<Expansion> {
        let size = x.len();
        let mut sums = vec![0.0; size + size * size + 2];
        self.rows.total(&mut sums, &mut |block, sums| {
            let (gradient, rest) = sums.split_at_mut(size);
            let (hessian, scalars) = rest.split_at_mut(size * size);
            let here = block.smooth.evaluate(&x);
            let curvatures = block.smooth.newton_curvatures(&here);
            let products = Gram::of(&block.smooth.matrix, size, |t| curvatures[t]);
            axpy(gradient, block.share, &here.gradient);
            axpy(hessian, block.share, products.values());
            let slope_squares = block.smooth.mean(|t| here.slopes[t].powi(2));
            let scale = slope_squares / (2.0 * block.smooth.typical_curvature());
            axpy(scalars, block.share, &[here.loss, scale]);
        })?;
        let scale = sums.pop().unwrap_or_default();
        let loss = sums.pop().unwrap_or_default();
        Ok(Expansion {
            objective: loss + penalty.value(&x),
            scale,
            hessian: Gram::from_values(size, sums.split_off(size)),
            gradient: sums,
            x,
        })
    }
}

impl Expansion {
    /// What f would change by on going to `target`, if g had no curvature.
    fn first_order_change(&self, target: &[f64], penalty: &Regulariser) -> f64 {
        dot(&self.gradient, &self.step_to(target)) + penalty.value(target) - penalty.value(&self.x)
    }

    fn step_to(&self, target: &[f64]) -> Vec<f64> {
        target
            .iter()
            .zip(&self.x)
            .map(|(to, from)| to - from)
            .collect()
    }

    /// The minimum of g's quadratic model plus the `penalty`.
    fn newton_point(&self, penalty: &Regulariser) -> Vec<f64> {
        let size = self.x.len();
        if !penalty.norm.has_active_set() {
            let mut terms = Terms::new(penalty, size);
            terms.admit_all();
            let tolerance = INNER_SHARE * terms.recruit(&self.x, &self.gradient, |_| 1.0);
            let hessian = self.hessian.select(&terms.coordinates);
            return terms.newton_point(&self.x, &self.gradient, hessian, tolerance);
        }
        let mut slopes = self.gradient.clone();
        let mut hessian = self.hessian.clone();
        axpy(&mut slopes[..penalty.len], penalty.l2, &self.x);
        for j in 0..penalty.len {
            hessian.row_mut(j)[j] += penalty.l2;
        }
        if !penalty.ignores_level() {
            return minimise_l1(&hessian, &slopes, &self.x, penalty.mu, penalty.len);
        }
        let chain = penalty.len;
        to_jump_columns(&mut slopes, chain);
        // Its rows, and then its columns.
        for _ in 0..2 {
            for i in 0..size {
                to_jump_columns(hessian.row_mut(i), chain);
            }
            hessian = Gram::from_fn(size, |i, j| hessian.row(j)[i]);
        }
        let start = to_jumps(&self.x, chain);
        let jumps = minimise_l1(&hessian, &slopes, &start, penalty.mu, chain - 1);
        from_jumps(&jumps, chain)
    }
}

/// Minimises a quadratic with these `slopes` at `start`, plus μ‖x‖₁ on the first `len` coordinates.
fn minimise_l1(hessian: &Gram, slopes: &[f64], start: &[f64], mu: f64, len: usize) -> Vec<f64> {
    let size = start.len();
    // The active set wants the free coordinates first.
    let order: Vec<usize> = (len..size).chain(0..len).collect();
    let reordered = |values: &[f64]| order.iter().map(|&j| values[j]).collect::<Vec<_>>();
    let model = Quadratic {
        free: size - len,
        mu,
        ridge: 0.0,
    };
    let mut x = reordered(start);
    ActiveSet::default().minimise(
        &hessian.select(&order),
        model,
        &mut x,
        &mut reordered(slopes),
    );
    x.rotate_left(model.free);
    x
}
