//! What theory predicts of a run: the local rate of `drs`, and the measurement to hold it against.
//!
//! J. Liang, J. Fadili and G. Peyré, "Local convergence properties of Douglas-Rachford and
//! alternating direction method of multipliers", 2017. Once the support is settled, a step
//! multiplies u − u* by
//!
//! ```text
//! M = I + r(W(2P − I) − P),   W = (I + λH)⁻¹
//! ```
//!
//! where H is the loss's Hessian at the optimum and P is the Jacobian of the penalty's prox there.
//! The rate is the spectral radius of M.

mod curvature;
mod face;
mod face_inverse;
mod linearisation;
mod measure;
mod search;
#[cfg(test)]
mod tests;

use crate::problem::Problem;
use linearisation::Linearisation;
use nalgebra::Complex;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use search::Landmarks;

pub use measure::measured_rate;

/// An eigenvalue whose imaginary part is this small beside its distance from 1 is real, but for
/// rounding.
const REAL: f64 = 1e-6;

/// How `drs` behaves near the optimum, at one λ and relaxation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Prediction {
    /// The factor ρ by which the distance to the optimum shrinks in a step. f − f* shrinks by ρ².
    pub rate: f64,
    /// The angle by which the slowest part of the error turns in a step, in radians from 0 to π.
    /// It is 0 when the leading eigenvalue is real, so any other value is a spiral.
    pub turn: f64,
}

impl Prediction {
    fn of(eigenvalue: Complex<f64>) -> Self {
        let is_real = eigenvalue.im.abs() <= REAL * (1.0 - eigenvalue).norm();
        Self {
            // No step expands, so anything above 1 is rounding error.
            rate: eigenvalue.norm().min(1.0),
            turn: if is_real { 0.0 } else { eigenvalue.arg().abs() },
        }
    }

    /// The steps in which the distance to the optimum shrinks tenfold, unless it never does.
    pub fn steps_per_digit(self) -> Option<f64> {
        (self.rate < 1.0).then(|| -self.rate.log10().recip())
    }

    /// The steps in one full turn of the spiral, if there is one.
    pub fn steps_per_turn(self) -> Option<f64> {
        (self.turn > 0.0).then(|| std::f64::consts::TAU / self.turn)
    }
}

/// The local rate of `drs` on one problem, at any λ and relaxation.
pub struct LocalRate {
    linearisation: Linearisation,
    landmarks: Landmarks,
}

impl LocalRate {
    /// Does the work that does not depend on λ. The error is a sentence on why no rate can be
    /// predicted.
    pub fn new(problem: &Problem, optimum: &[f64]) -> Result<Self, String> {
        if problem.smooth.loss.has_kink() {
            return Err("the rate needs the loss's curvature, and this one has a kink".into());
        }
        if !problem.penalty.norm.has_active_set() {
            return Err(
                "the rate needs the derivative of the penalty's prox, which is known only \
                        for plain l1 and tv, and not for groups, factors, bounds, an image or a \
                        custom penalty"
                    .into(),
            );
        }
        if optimum.len() != problem.smooth.dimension() || !optimum.iter().all(|x| x.is_finite()) {
            return Err("the optimum is not a point of this problem".into());
        }
        let linearisation = Linearisation::new(problem, optimum)?;
        Ok(Self {
            landmarks: Landmarks::of(&linearisation),
            linearisation,
        })
    }

    /// The prediction at the step size `lambda`.
    pub fn at(&self, lambda: f64, relaxation: f64) -> Prediction {
        Prediction::of(self.linearisation.leading_eigenvalue(lambda, relaxation))
    }

    /// The λ with the least rate, to three digits, and the prediction there.
    /// Where the rate [falls for ever](Self::falls_for_ever), it is that end of the
    /// [span](Self::span).
    pub fn best(&self, relaxation: f64) -> (f64, Prediction) {
        let (low, high) = self.span();
        let lambda = match self.falls_for_ever(relaxation) {
            Some(Towards::Zero) => low,
            Some(Towards::Infinity) => high,
            None => search::least(low, high, |lambda| self.at(lambda, relaxation).rate),
        };
        (lambda, self.at(lambda, relaxation))
    }

    /// The way in which λ can go on improving the rate without end: up when nothing is held at
    /// zero, and down when everything is.
    pub fn falls_for_ever(&self, relaxation: f64) -> Option<Towards> {
        // Over-relaxation overshoots once the plain step is nearly exact, so it has a best λ.
        self.landmarks.open_end().filter(|_| relaxation <= 1.0)
    }

    /// A range of λ, between powers of ten, in which the rate goes from slow to its best and back.
    pub fn span(&self) -> (f64, f64) {
        self.landmarks.span()
    }

    /// What a reader of the prediction should also know, as a sentence.
    pub fn caveat(&self) -> Option<&str> {
        if self.linearisation.has_many_optima() {
            Some(
                "the optimum is not unique, \
                 so the rate is that of the distance to the set of optima",
            )
        } else if self.linearisation.is_on_a_kink() {
            Some("the support is about to change at this μ, so a run may settle on another rate")
        } else {
            None
        }
    }
}

/// An end of the range of λ.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Towards {
    Zero,
    Infinity,
}

/// A vector with a part along every direction, and the same one every time.
fn random_vector(len: usize) -> Vec<f64> {
    ChaCha8Rng::seed_from_u64(0)
        .sample_iter(StandardNormal)
        .take(len)
        .collect()
}
