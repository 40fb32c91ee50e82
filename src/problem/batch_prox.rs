//! The proximal map of the mean loss over many rows: the z at which the error ∇g(z) + (z − v)/λ is zero.
//!
//! Successive calls have nearly the same answer, so each starts from the last one, its gradient and its Hessian.

use super::hessian::Hessian;
use super::kinked::KinkedProx;
use super::{Ridge, Smooth, line_search};
use crate::linalg::kernels::{combine, combine_two, distance};
use crate::linalg::{axpy, dot, norm};
use crate::stored::checkpoint as stored;

const MOST_STEPS: usize = 200;
/// How far the error must fall from its value at the warm start.
const TOLERANCE: f64 = 1e-10;
/// An error below this share of its terms may be their rounding, which no step removes.
const NEAR_ROUNDING: f64 = 1e-9;
/// A step that leaves more than this share of the error calls for a new Hessian.
const SLOW: f64 = 0.1;
/// A full step that leaves at most this share of the least error so far needs no line search.
const CLEAR_PROGRESS: f64 = 0.5;
/// How well conjugate gradients solve for one Newton step.
const STEP_TOLERANCE: f64 = 1e-3;
/// A Hessian is renewed once the passes that a newer one might have saved come to this many times its cost.
const RENEWAL: f64 = 2.0;
/// What a call's first pass counts for in that. Only very near the optimum does a newer Hessian save it.
const FIRST_PASS: f64 = 0.05;

/// What one call leaves for the next on the same rows.
#[derive(Clone, Default)]
pub struct BatchProx {
    /// The last answer.
    warm: Vec<f64>,
    /// Where the Hessian was taken. It is kept for as long as it converges quickly.
    anchor: Vec<f64>,
    /// ∇g at `warm`, for a loss that is not quadratic.
    gradient: Option<Gradient>,
    /// The passes over the rows that a newer Hessian might have saved.
    extra_passes: f64,
    /// What the last call found of this Hessian's error.
    correction: Option<Correction>,
    hessian: Option<Hessian>,
    /// ∇g(0).
    origin_gradient: Option<Vec<f64>>,
    /// In place of all those, for a loss with a kink.
    kinked: KinkedProx,
}

/// ∇g at a point: from the rows, or carried along a short step by the Hessian.
#[derive(Clone)]
struct Gradient {
    values: Vec<f64>,
    /// A bound on the distance from the one that the rows would give.
    uncertainty: f64,
}

impl Gradient {
    fn from_rows(values: Vec<f64>) -> Self {
        Self {
            values,
            uncertainty: 0.0,
        }
    }
}

/// By how much a call's first Newton step missed the answer. While a run goes on in much the same direction,
/// the next one misses by much the same, so allowing for it saves a pass.
#[derive(Clone)]
struct Correction {
    step: Vec<f64>,
    miss: Vec<f64>,
}

impl Correction {
    /// `None` if the `step` from `start` missed the `answer` by too much for the miss to be linear in it.
    fn between(start: &[f64], step: Vec<f64>, answer: &[f64]) -> Option<Self> {
        let mut miss = answer.to_vec();
        combine_two(&mut miss, start, &step, |answer, start, step| {
            (answer - start) - step
        });
        (norm(&miss) < SLOW * norm(&step)).then_some(Self { step, miss })
    }

    /// Adds to `target` the miss that is expected of `step`.
    fn add_to(&self, target: &mut [f64], step: &[f64]) {
        let likeness = dot(step, &self.step) / dot(&self.step, &self.step);
        axpy(target, likeness, &self.miss);
    }
}

/// How far a point is from being the prox.
struct Residual {
    /// ∇g(z) + (z − v)/λ.
    error: Vec<f64>,
    size: f64,
    /// The size of the error's terms, which sets its rounding.
    scale: f64,
}

impl Residual {
    fn at(z: &[f64], gradient: &[f64], v: &[f64], ridge: Ridge) -> Self {
        let mut error = gradient.to_vec();
        combine_two(&mut error, z, v, |slope, z, v| {
            slope + ridge.weight * (z - v)
        });
        Self {
            size: norm(&error),
            scale: norm(gradient) + ridge.weight * norm(z),
            error,
        }
    }

    /// The size to reach, if this is the residual at the warm start.
    fn goal(&self) -> f64 {
        (TOLERANCE * self.size).max(f64::EPSILON * self.scale)
    }

    fn is_near_rounding(&self) -> bool {
        self.size < NEAR_ROUNDING * self.scale
    }

    fn newton_step(&self, smooth: &Smooth, hessian: &Hessian, tolerance: f64) -> Vec<f64> {
        let mut step: Vec<f64> = self.error.iter().map(|error| -error).collect();
        hessian.solve(smooth, &mut step, tolerance);
        step
    }
}

impl BatchProx {
    pub fn stored(&self) -> stored::BatchProx {
        let gradient = self.gradient.clone().map(|gradient| stored::Gradient {
            values: gradient.values,
            uncertainty: gradient.uncertainty,
        });
        let correction = self.correction.clone();
        stored::BatchProx {
            warm: self.warm.clone(),
            anchor: self.anchor.clone(),
            gradient,
            extra_passes: self.extra_passes,
            kinked_answer: self.kinked.answer.clone(),
            duals: self.kinked.duals.clone(),
            correction: correction
                .map(|Correction { step, miss }| stored::Correction { step, miss }),
        }
    }

    pub fn restored(saved: stored::BatchProx) -> Self {
        let gradient = saved.gradient.map(|gradient| Gradient {
            values: gradient.values,
            uncertainty: gradient.uncertainty,
        });
        let correction = saved.correction;
        Self {
            warm: saved.warm,
            anchor: saved.anchor,
            gradient,
            extra_passes: saved.extra_passes,
            kinked: KinkedProx {
                answer: saved.kinked_answer,
                duals: saved.duals,
            },
            correction: correction
                .map(|stored::Correction { step, miss }| Correction { step, miss }),
            ..Self::default()
        }
    }

    /// For a loss with a kink: the rows' slopes at the last answer. Otherwise there are none.
    pub fn duals(&self) -> &[f64] {
        &self.kinked.duals
    }

    /// v ← the z that minimises g(z) + ‖z − v‖²/(2·step_size).
    pub fn apply(&mut self, smooth: &Smooth, v: &mut [f64], step_size: f64) {
        if smooth.loss.has_kink() {
            return self.kinked.apply(smooth, v, step_size);
        }
        let ridge = Ridge {
            weight: 1.0 / step_size,
            len: v.len(),
        };
        if self.warm.len() != v.len() {
            let start = safe_start(smooth, v);
            *self = Self {
                warm: start.clone(),
                anchor: start,
                ..Self::default()
            };
        }
        let mut hessian = match self.hessian.take() {
            Some(hessian) if hessian.ridge() == ridge => hessian,
            earlier => Hessian::new(
                smooth,
                smooth.newton_curvatures_at(&self.anchor),
                ridge,
                earlier,
            ),
        };
        if smooth.loss.is_squared_error() {
            self.solve_quadratic(smooth, v, &hessian);
        } else {
            hessian = self.iterate(smooth, v, hessian);
            v.copy_from_slice(&self.warm);
        }
        self.hessian = Some(hessian);
    }

    /// Roughly what a call near the last one costs, in multiplications along dense rows.
    pub fn work(smooth: &Smooth) -> usize {
        // Typical counts, and costs beside a dense entry's, from timing `drs` on the public data sets.
        const SPARSE_ENTRY: usize = 4;
        const ROW: usize = 40;
        const NEWTON_STEPS: usize = 3;
        const CONJUGATE_GRADIENT_STEPS: usize = 10;
        let dimension = smooth.dimension();
        let entry = if smooth.matrix.is_sparse() {
            SPARSE_ENTRY
        } else {
            1
        };
        let pass = 2 * entry * smooth.matrix.values().len() + ROW * smooth.rows();
        let ridge = Ridge {
            weight: 1.0,
            len: dimension,
        };
        let solve = match Hessian::factor_size(smooth, ridge) {
            Some(size) if size == dimension => size * (size + ROW),
            Some(size) => size * size + pass,
            None if smooth.is_identity() => pass,
            None => CONJUGATE_GRADIENT_STEPS * pass,
        };
        if smooth.loss.is_squared_error() {
            pass + solve
        } else {
            NEWTON_STEPS * (pass + solve)
        }
    }

    /// For a quadratic loss, one linear solve gives the answer.
    fn solve_quadratic(&mut self, smooth: &Smooth, v: &mut [f64], hessian: &Hessian) {
        let ridge = hessian.ridge();
        if hessian.is_on_features() {
            let origin = self
                .origin_gradient
                .get_or_insert_with(|| smooth.evaluate_with(|_| 0.0).gradient);
            combine(v, origin, |v, slope| ridge.weight * v - slope);
            return hessian.solve(smooth, v, TOLERANCE);
        }
        // These solves are less exact, so they are asked only for the change from the last answer.
        let gradient = smooth.evaluate(&self.warm).gradient;
        let residual = Residual::at(&self.warm, &gradient, v, ridge);
        if residual.size > residual.goal() && residual.size.is_finite() {
            let step = residual.newton_step(smooth, hessian, residual.goal() / residual.size);
            axpy(&mut self.warm, 1.0, &step);
        }
        v.copy_from_slice(&self.warm);
    }

    /// Newton's method from the last answer. A step costs one pass over the rows, and the last one often none.
    fn iterate(&mut self, smooth: &Smooth, v: &[f64], mut hessian: Hessian) -> Hessian {
        let ridge = hessian.ridge();
        let known = self.gradient.take();
        let mut gradient =
            known.unwrap_or_else(|| Gradient::from_rows(smooth.gradient(&self.warm)));
        let mut residual = Residual::at(&self.warm, &gradient.values, v, ridge);
        let goal = residual.goal();
        let mut least_size = residual.size;
        let mut is_worn = self.extra_passes >= RENEWAL * hessian.cost_in_passes(smooth) as f64;
        let mut was_slow = false;
        let start = self.warm.clone();
        let mut first_step = None;
        for steps in 0..MOST_STEPS {
            if residual.size + gradient.uncertainty <= goal || !residual.size.is_finite() {
                break;
            }
            if (was_slow || is_worn || !hessian.is_factored()) && self.anchor != self.warm {
                hessian = self.renew(smooth, hessian);
                is_worn = false;
                first_step = None;
            }
            let is_fresh = self.anchor == self.warm;
            let step = residual.newton_step(smooth, &hessian, STEP_TOLERANCE);
            let drift = distance(&self.warm, &self.anchor);
            let remainder = hessian.remainder_bound(smooth, &residual.error, &step, drift);
            if gradient.uncertainty + remainder <= goal {
                self.step_unchecked(&mut gradient, &residual, &step, &hessian);
                gradient.uncertainty += remainder;
                break;
            }

            let checked = self.step_checked(smooth, v, &residual, &step, ridge, least_size);
            let Some(values) = checked else { break };
            if steps == 0 {
                self.extra_passes += FIRST_PASS;
                first_step = hessian.is_factored().then_some(step);
            } else {
                self.extra_passes += 1.0;
            }
            let next = Residual::at(&self.warm, &values, v, ridge);
            was_slow = SLOW * residual.size + gradient.uncertainty < next.size;
            gradient = Gradient::from_rows(values);
            residual = next;
            least_size = least_size.min(residual.size);
            if was_slow && is_fresh && residual.is_near_rounding() {
                break;
            }
        }
        self.gradient = Some(gradient);
        self.correction = first_step.and_then(|step| Correction::between(&start, step, &self.warm));
        hessian
    }

    /// The Hessian at the present point, in place of the `earlier` one.
    fn renew(&mut self, smooth: &Smooth, earlier: Hessian) -> Hessian {
        self.anchor.clone_from(&self.warm);
        self.extra_passes = 0.0;
        self.correction = None;
        let curvatures = smooth.newton_curvatures_at(&self.anchor);
        Hessian::new(smooth, curvatures, earlier.ridge(), Some(earlier))
    }

    /// Takes the Newton `step`, and moves the gradient by the Hessian times it, which is −error − step/λ.
    fn step_unchecked(
        &mut self,
        gradient: &mut Gradient,
        residual: &Residual,
        step: &[f64],
        hessian: &Hessian,
    ) {
        let weight = hessian.ridge().weight;
        axpy(&mut self.warm, 1.0, step);
        combine_two(
            &mut gradient.values,
            &residual.error,
            step,
            |slope, error, step| slope - (error + weight * step),
        );
        // Counting both sums' rounding keeps it from building up over many calls.
        let rounded = norm(&gradient.values) + hessian.norm_bound() * norm(&self.warm);
        gradient.uncertainty += 0.5 * f64::EPSILON * rounded;
    }

    /// Takes the Newton `step`, or as much of it as lowers the objective, and gives the gradient there.
    fn step_checked(
        &mut self,
        smooth: &Smooth,
        v: &[f64],
        residual: &Residual,
        step: &[f64],
        ridge: Ridge,
        least_size: f64,
    ) -> Option<Vec<f64>> {
        let mut trial = self.warm.clone();
        axpy(&mut trial, 1.0, step);
        if let Some(correction) = self.correction.take() {
            correction.add_to(&mut trial, step);
        }
        let gradient = smooth.gradient(&trial);
        let there = Residual::at(&trial, &gradient, v, ridge);
        if there.size <= CLEAR_PROGRESS * least_size || there.is_near_rounding() {
            self.warm = trial;
            return Some(gradient);
        }
        let mut offset = self.warm.clone();
        axpy(&mut offset, -1.0, v);
        let (length, there) = line_search(
            smooth,
            &smooth.evaluate(&self.warm),
            &smooth.predictions(step),
            dot(&residual.error, step),
            |length| ridge.along(&offset, step, length),
        )?;
        axpy(&mut self.warm, length, step);
        Some(there.gradient)
    }
}

/// Where Newton's method first starts. That is v, unless the loss is so steep there that each step
/// would gain little.
fn safe_start(smooth: &Smooth, v: &[f64]) -> Vec<f64> {
    /// Halvings enough to bring back any prediction that has not overflowed.
    const MOST_HALVINGS: usize = 60;
    let mut start = v.to_vec();
    if smooth.loss.has_curvature_bound() {
        return start;
    }
    let mut loss = smooth.value(&start);
    for _ in 0..MOST_HALVINGS {
        let half: Vec<f64> = start.iter().map(|value| 0.5 * value).collect();
        let there = smooth.value(&half);
        if loss.is_finite() && there >= SLOW * loss {
            break;
        }
        start = half;
        loss = there;
    }
    start
}
