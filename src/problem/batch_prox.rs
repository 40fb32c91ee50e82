//! The proximal map of the mean loss over many rows.

use super::hessian::Hessian;
use super::{Loss, Ridge, Smooth, line_search};
use crate::linalg::kernels::{combine, combine_two};
use crate::linalg::{axpy, dot, norm};
use serde::{Deserialize, Serialize};

const MOST_STEPS: usize = 200;
/// How far the optimality condition's error must fall from its value at the warm start.
const TOLERANCE: f64 = 1e-10;

/// What one call leaves for the next on the same rows.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct BatchProx {
    /// The last answer.
    warm: Vec<f64>,
    /// Where the Hessian was taken. It is kept for as long as it converges quickly.
    anchor: Vec<f64>,
    #[serde(skip)]
    hessian: Option<Hessian>,
    /// ∇g(0).
    #[serde(skip)]
    origin_gradient: Option<Vec<f64>>,
}

impl BatchProx {
    /// v ← the z that minimises g(z) + ‖z − v‖²/(2·step_size).
    pub fn apply(&mut self, smooth: &Smooth, v: &mut [f64], step_size: f64) {
        let ridge = Ridge {
            weight: 1.0 / step_size,
            len: v.len(),
        };
        if self.warm.len() != v.len() {
            (self.warm, self.anchor) = (v.to_vec(), v.to_vec());
        }
        let mut hessian = match self.hessian.take() {
            Some(hessian) if hessian.ridge() == ridge => hessian,
            earlier => Hessian::new(
                smooth,
                &smooth.evaluate(&self.anchor).slopes,
                ridge,
                earlier,
            ),
        };
        if smooth.loss == Loss::Squares && hessian.is_on_features() {
            let origin = self
                .origin_gradient
                .get_or_insert_with(|| smooth.evaluate_with(|_| 0.0).gradient);
            combine(v, origin, |v, slope| ridge.weight * v - slope);
            hessian.solve(smooth, v, TOLERANCE);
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
        match smooth.loss {
            Loss::Squares => pass + solve,
            Loss::Logistic => NEWTON_STEPS * (pass + solve),
        }
    }

    /// Newton's method from the last answer.
    fn iterate(&mut self, smooth: &Smooth, v: &[f64], mut hessian: Hessian) -> Hessian {
        let (ridge, z) = (hessian.ridge(), &mut self.warm);
        let quadratic = smooth.loss == Loss::Squares;
        let mut here = smooth.evaluate(z);
        let (mut offset, mut error) = (z.clone(), z.clone());
        let (mut goal, mut last_size, mut fresh) = (None, f64::INFINITY, false);
        for _ in 0..MOST_STEPS {
            combine_two(&mut offset, z, v, |_, z, v| z - v);
            combine_two(&mut error, &here.gradient, &offset, |_, slope, offset| {
                slope + ridge.weight * offset
            });
            let (size, scale) = (norm(&error), norm(&here.gradient) + ridge.weight * norm(z));
            let goal = *goal.get_or_insert((TOLERANCE * size).max(f64::EPSILON * scale));
            let slow = size > 0.1 * last_size;
            if size <= goal || !size.is_finite() || (slow && fresh && size < 1e-9 * scale) {
                break;
            }
            fresh = quadratic || slow || !hessian.is_factored();
            if fresh && !quadratic {
                self.anchor.clone_from(z);
                hessian = Hessian::new(smooth, &smooth.evaluate(z).slopes, ridge, Some(hessian));
            }
            let mut direction: Vec<f64> = error.iter().map(|error| -error).collect();
            hessian.solve(
                smooth,
                &mut direction,
                if quadratic { goal / size } else { 1e-3 },
            );
            if quadratic {
                axpy(z, 1.0, &direction);
                break;
            }
            let (change, slope) = (smooth.predictions(&direction), dot(&error, &direction));
            let tether = |length| ridge.along(&offset, &direction, length);
            let Some((length, there)) = line_search(smooth, &here, &change, slope, tether) else {
                break;
            };
            axpy(z, length, &direction);
            (here, last_size) = (there, size);
        }
        hessian
    }
}
