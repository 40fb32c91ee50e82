//! A library user's method.

use super::definition::{Abilities, Definition, Family};
use super::draws::Order;
use super::step::{Inputs, Position, Update};
use super::step_size::Scales;

/// A method of your own: anything that can take a step and leave its result in x.
///
/// [`Solver::custom`](crate::Solver::custom) drives one, and [`Race::method`](crate::Race::method)
/// makes it a lane. It is cloned for each run, so it may keep whatever state it likes.
pub trait Method: Clone + Send + Sync + 'static {
    /// What to call it.
    fn name(&self) -> &str;

    /// Moves `x`, which holds one coordinate per feature and then the intercept if there is one.
    fn step(&mut self, x: &mut [f64], step: &mut Step);

    /// The random rows that each step takes, or `None` for all. Lanes are compared by the rows that
    /// they have read.
    fn rows_per_step(&self) -> Option<usize> {
        None
    }
}

/// The problem f = g + h, as one step of a [`Method`] sees it. Here g is the mean loss of the step's
/// own rows.
pub struct Step<'a>(Inputs<'a>);

impl Step<'_> {
    /// λ: the one in the settings, or else the textbook one for a gradient step. On all rows that
    /// is 1/L, where L is the Lipschitz constant of ∇g.
    pub fn step_size(&self) -> f64 {
        self.0.lambda
    }

    /// ∇g(x).
    ///
    /// # Panics
    /// If `x` is not as long as the method's own.
    pub fn gradient(&self, x: &[f64]) -> Vec<f64> {
        assert_eq!(x.len(), self.0.work.len(), "a point has the wrong length");
        if self.0.loss.whole.is_some() {
            return self.0.loss.smooth.evaluate(x).gradient;
        }
        let mut gradient = vec![0.0; x.len()];
        self.0.loss.add_gradient(x, 1.0, &mut gradient);
        gradient
    }

    /// Replaces `v` by the z that minimises `step_size`·g(z) + ½‖z − v‖².
    ///
    /// # Panics
    /// If `v` is not as long as the method's x.
    pub fn prox_loss(&mut self, v: &mut [f64], step_size: f64) {
        assert_eq!(v.len(), self.0.work.len(), "a point has the wrong length");
        self.0.loss.prox(v, step_size);
    }

    /// Replaces `v` by the z that minimises `step_size`·h(z) + ½‖z − v‖².
    ///
    /// # Panics
    /// If `v` is not as long as the method's x.
    pub fn prox_penalty(&self, v: &mut [f64], step_size: f64) {
        assert_eq!(v.len(), self.0.work.len(), "a point has the wrong length");
        self.0.penalty.prox(v, step_size);
    }
}

pub(super) const CUSTOM: Definition = Definition {
    name: "custom",
    label: "custom",
    about: "a method of your own",
    family: Family::Own,
    order: Order::All,
    start: |_| Box::new(Idle),
    first_step_size: gradient_step_size,
    abilities: Abilities {
        needs_constant_step: true,
        follows_gradient: true,
        is_unknown: true,
        ..Abilities::NONE
    },
};

fn gradient_step_size(scales: &Scales) -> f64 {
    match scales.for_all_rows() {
        Some(_) => scales.inverse_lipschitz(),
        None => scales.linearised(),
    }
}

#[derive(Clone)]
pub(super) struct Adapter<M>(pub M);

impl<M: Method> Update for Adapter<M> {
    fn step(&mut self, at: &mut Position, inputs: Inputs) {
        self.0.step(&mut at.x, &mut Step(inputs));
    }
}

/// Leaves x as it is.
#[derive(Clone)]
pub(super) struct Idle;

impl Update for Idle {
    fn step(&mut self, _: &mut Position, _: Inputs) {}
}
