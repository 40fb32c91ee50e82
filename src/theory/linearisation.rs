//! The eigenvalues of a `drs` step near the optimum, found without forming its matrix M.
//!
//! M's slow eigenvalues crowd near 1, where an iteration tells them apart badly, and a product with
//! M needs a new factor for each λ. Both troubles go with the change of variable
//! M = I − r(I + K)⁻¹, which gives
//!
//! ```text
//! K = G/λ + (GH − HG) + λ(H − HGH)
//! ```
//!
//! where G inverts the objective's Hessian along the face, and depends on neither λ nor r. An
//! eigenvalue θ of K is the eigenvalue 1 − r/(1 + θ) of M, so the slow ones are K's outer ones,
//! which Arnoldi's method finds first.

use super::curvature::Curvature;
use super::face::{Face, Term};
use super::face_inverse::FaceInverse;
use super::random_vector;
use crate::linalg::kernels::{combine, largest_magnitude, scale};
use crate::linalg::{Arnoldi, Operator, axpy};
use crate::problem::{Problem, Ridge};
use nalgebra::Complex;
use std::sync::Arc;

/// Up to this many coordinates, Arnoldi's method runs to the end, where it is exact.
const EXACT_UP_TO: usize = 64;
/// Beyond, its span starts at this size and grows by half at a time, until the answer stands still.
const FIRST_SPAN: usize = 16;
const LARGEST_SPAN: usize = 300;
/// The most values that the span's basis may hold: 400 MB.
const LARGEST_BASIS: usize = 50_000_000;
/// The relative change in 1 − ρ at which it stands still.
const RATE_TOLERANCE: f64 = 1e-6;
/// The same for the size of a part of K, which only places the range of λ.
const SIZE_TOLERANCE: f64 = 1e-2;
/// A term that changes by less than this share along the set of optima is the same in all of them.
const UNMOVED: f64 = 1e-6;

/// All that a step near the optimum depends on, but for λ and the relaxation.
pub struct Linearisation {
    hessian: Curvature,
    /// H's trace, against which rounding error is judged.
    pub trace: f64,
    l2: f64,
    face: Face,
    inverse: FaceInverse,
    on_a_kink: bool,
}

/// The spectral radii of K's three parts.
pub struct PartSizes {
    /// Of G. Over λ, it is how slowly x moves along the face.
    pub along: f64,
    /// Of GH − HG, which makes the spiral.
    pub coupling: f64,
    /// Of H − HGH. Times λ, it is how slowly the multipliers move.
    pub across: f64,
}

impl Linearisation {
    /// The error says why the Hessian along the face cannot be inverted.
    pub fn new(problem: &Problem, optimum: &[f64]) -> Result<Self, String> {
        let smooth = &problem.smooth;
        let penalty = &problem.penalty;
        let here = smooth.evaluate(optimum);
        let weights = smooth.curvatures(
            &here.predictions,
            &here.slopes,
            crate::problem::Curvature::Exact,
        );
        let terms = Term::all(penalty, optimum, &here.gradient);
        let invert = |face: &Face| {
            let ridge = Ridge {
                weight: penalty.l2,
                len: face.penalised,
            };
            FaceInverse::new(Arc::new(face.restrict_loss(smooth)), &weights, ridge)
        };

        // A tied term that is nonzero in other optima counts as free, since a run ends inside the
        // set of optima rather than at the corner that a fit gives. Any other tied term stays at
        // zero, on the prox's kink.
        let is_free = |term: &Term| term.is_free(penalty.mu);
        let is_tied = |term: &Term| term.is_tied(penalty.mu);
        let mut face = Face::new(
            problem,
            terms.iter().filter(|term| is_free(term) || is_tied(term)),
        );
        let mut inverse = invert(&face)?;
        let anywhere = face.restrict(&random_vector(face.dimension));
        let flat = face.spread(&inverse.flat_part(&anywhere));
        let least_change = UNMOVED * largest_magnitude(&flat);
        let varies = |term: &Term| term.change_along(penalty, &flat).abs() > least_change;
        let on_a_kink = terms.iter().any(|term| is_tied(term) && !varies(term));
        if on_a_kink {
            let moves = |term: &&Term| is_free(term) || (is_tied(term) && varies(term));
            face = Face::new(problem, terms.iter().filter(moves));
            inverse = invert(&face)?;
        }
        // In plain denoising every direction has the same curvature, so the face does not decide
        // the rate.
        let face_matters = !problem.is_denoising() || smooth.weights.is_some();
        Ok(Self {
            hessian: Curvature::new(smooth, &weights),
            trace: smooth.hessian_diagonal(&weights).iter().sum(),
            l2: penalty.l2,
            face,
            inverse,
            on_a_kink: on_a_kink && face_matters,
        })
    }

    /// Whether M has the eigenvalue 1, along the set of optima. It is left out of the rate.
    pub fn has_many_optima(&self) -> bool {
        self.inverse.is_singular()
    }

    /// Whether the prox has no derivative at the optimum, so that M holds on one side of it only.
    pub fn is_on_a_kink(&self) -> bool {
        self.on_a_kink
    }

    /// The eigenvalue of M that has the largest modulus.
    pub fn leading_eigenvalue(&self, lambda: f64, relaxation: f64) -> Complex<f64> {
        // K is divided by this, so that its products can be squared at any λ.
        let unit = lambda.max(lambda.recip());
        let of_step = |theta: Complex<f64>| 1.0 - relaxation * (1.0 + unit * theta).finv();
        let multiply = |v: &[f64]| {
            let mut image = self.k_times(v, lambda);
            scale(&mut image, unit.recip());
            image
        };
        let slowness = |theta| of_step(theta).norm() - 1.0;
        of_step(self.highest(&multiply, slowness, RATE_TOLERANCE))
    }

    /// The spectral radii of K's three parts, to about two digits.
    pub fn part_sizes(&self) -> PartSizes {
        let radius = |multiply: &dyn Fn(&[f64]) -> Vec<f64>| {
            self.highest(multiply, Complex::norm, SIZE_TOLERANCE).norm()
        };
        let h = |v: &[f64]| self.hessian.times(v);
        let g = |v: &[f64]| self.face.spread(&self.solve_on_face(v));
        let difference = |mut left: Vec<f64>, right: Vec<f64>| {
            axpy(&mut left, -1.0, &right);
            left
        };
        PartSizes {
            along: radius(&g),
            coupling: radius(&|v| difference(g(&h(v)), h(&g(v)))),
            across: radius(&|v| h(&difference(v.to_vec(), g(&h(v))))),
        }
    }

    /// Gv, in the face's coordinates.
    fn solve_on_face(&self, v: &[f64]) -> Vec<f64> {
        let mut solution = self.face.restrict(v);
        self.inverse.solve(&mut solution);
        solution
    }

    /// Kv = w + λH(v − w), with w = G(v/λ + Hv).
    fn k_times(&self, v: &[f64], lambda: f64) -> Vec<f64> {
        let mut right_side = self.hessian.times(v);
        axpy(&mut right_side, lambda.recip(), v);
        let mut w = self.solve_on_face(&right_side);

        let mut rest = v.to_vec();
        self.face.add_to(&mut rest, -1.0, &w);
        let mut image = self.hessian.times(&rest);
        self.face.remove_from(&mut image);
        scale(&mut image, lambda);

        // Along the face, λH(v − w) is λ·l2·w − v, which does not multiply the solve's rounding
        // error by λ.
        scale(&mut w[..self.face.penalised], 1.0 + lambda * self.l2);
        combine(&mut w, &self.face.restrict(v), |w, v| w - v);
        self.face.add_to(&mut image, 1.0, &w);
        image
    }

    /// The eigenvalue with the highest `score`, of the matrix that `multiply` applies.
    fn highest(
        &self,
        multiply: &dyn Fn(&[f64]) -> Vec<f64>,
        score: impl Fn(Complex<f64>) -> f64,
        tolerance: f64,
    ) -> Complex<f64> {
        let dimension = self.face.dimension;
        let operator = AcrossOptima {
            linearisation: self,
            multiply,
        };
        let mut arnoldi = Arnoldi::new(&operator, random_vector(dimension));
        let largest_span = (LARGEST_BASIS / dimension.max(1)).clamp(FIRST_SPAN, LARGEST_SPAN);
        let mut span = if dimension <= EXACT_UP_TO {
            EXACT_UP_TO
        } else {
            FIRST_SPAN
        };
        let stands_still = |now: f64, before: f64| {
            (now - before).abs() <= tolerance * now.abs() + 4.0 * f64::EPSILON
        };
        let mut last_highest = f64::INFINITY;
        let mut last_innermost = f64::INFINITY;
        loop {
            arnoldi.grow_to(span);
            let eigenvalues = arnoldi.eigenvalues();
            let most = |key: &dyn Fn(Complex<f64>) -> f64| {
                let all = eigenvalues.iter().copied();
                all.max_by(|a, b| key(*a).total_cmp(&key(*b)))
                    .unwrap_or_default()
            };
            let highest = most(&score);
            // Over-relaxation makes the eigenvalues near zero slow too, and they are the last to be
            // found.
            let innermost = most(&|value| -value.norm());
            let inner_may_lead = score(Complex::ZERO) > score(highest);
            let is_settled = stands_still(score(highest), last_highest)
                && (!inner_may_lead || stands_still(score(innermost), last_innermost));
            if is_settled || arnoldi.is_complete() || span >= largest_span {
                return highest;
            }
            last_highest = score(highest);
            last_innermost = score(innermost);
            span = largest_span.min(span + span / 2);
        }
    }
}

/// A matrix on the directions at right angles to the set of optima.
struct AcrossOptima<'a> {
    linearisation: &'a Linearisation,
    multiply: &'a dyn Fn(&[f64]) -> Vec<f64>,
}

impl Operator for AcrossOptima<'_> {
    fn multiply(&self, vector: &[f64]) -> Vec<f64> {
        (self.multiply)(vector)
    }

    fn confine(&self, vector: &mut [f64]) {
        let Linearisation { face, inverse, .. } = self.linearisation;
        if inverse.is_singular() {
            let flat = inverse.flat_part(&face.restrict(vector));
            face.add_to(vector, -1.0, &flat);
        }
    }
}
