//! One step, taken apart.

use super::{Optimum, Sizes, trail};
use crate::variants::Solver;

/// What a step did to one coordinate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Parts {
    pub x: f64,
    pub new_x: f64,
    /// `None` unless the method takes Douglas-Rachford's steps.
    pub splitting: Option<Splitting>,
}

/// v = 2x − u;  z = the loss's step from v;  u ← u + r(z − x).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Splitting {
    pub u: f64,
    pub reflection: f64,
    pub z: f64,
    pub new_u: f64,
}

/// A step's parts, for the coordinates that a trail follows.
#[derive(Debug)]
pub struct StepParts {
    /// The steps that the lane had taken once this one was done.
    pub step: u64,
    coordinates: Vec<usize>,
    parts: Vec<Parts>,
}

impl StepParts {
    /// The step that took `before` to `after`.
    pub(super) fn between(before: &Solver, after: &Solver, optimum: Option<&Optimum>) -> Self {
        let x = before.iterate();
        let new_x = after.iterate();
        let coordinates = trail::followed(Sizes::of(before.problem(), &x), optimum);
        let d = before.subgradient();
        let new_d = after.subgradient();
        let lambda = before.next_step_size();
        let relaxation = before.settings().relaxation;
        let is_splitting = before.variant().abilities().reflects;
        let parts_of = |&j: &usize| {
            let u = x[j] + lambda * d[j];
            let new_u = new_x[j] + lambda * new_d[j];
            let splitting = Splitting {
                u,
                reflection: 2.0 * x[j] - u,
                z: x[j] + (new_u - u) / relaxation,
                new_u,
            };
            Parts {
                x: x[j],
                new_x: new_x[j],
                splitting: is_splitting.then_some(splitting),
            }
        };
        Self {
            step: after.steps(),
            parts: coordinates.iter().map(parts_of).collect(),
            coordinates,
        }
    }

    pub fn of(&self, coordinate: usize) -> Option<Parts> {
        let place = self.coordinates.iter().position(|j| *j == coordinate)?;
        Some(self.parts[place])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::nalgebra::{DMatrix, DVector};
    use crate::{Problem, Settings, Variant};

    #[test]
    fn z_is_the_prox_of_the_loss_at_the_reflection_and_x_is_the_threshold_of_u() {
        let matrix = DMatrix::from_fn(6, 3, |t, j| ((t * t + 3 * j) as f64).sin());
        let targets = DVector::from_fn(6, |t, _| (t as f64).cos());
        let builder = Problem::lasso(&matrix, &targets).intercept(false);
        let problem = builder.mu(0.2).build().unwrap();
        let lambda = 0.7;
        let settings = Settings::default().step_size(lambda).unwrap();
        let mut before = Solver::new(&problem, Variant::Drs, settings.relaxation(1.5).unwrap());
        before.run(3);
        let mut after = before.clone();
        after.step();

        let step = StepParts::between(&before, &after, None);
        let parts = [0, 1, 2].map(|j| step.of(j).unwrap().splitting.unwrap());
        let gradient = problem.smooth.evaluate(&parts.map(|it| it.z)).gradient;
        for (j, it) in parts.iter().enumerate() {
            assert!((it.z + lambda * gradient[j] - it.reflection).abs() < 1e-12);
            let threshold = it.new_u.signum() * (it.new_u.abs() - lambda * 0.2).max(0.0);
            assert!((threshold - step.of(j).unwrap().new_x).abs() < 1e-12);
        }
    }
}
