//! What a solver has been told to run, and how that starts.

use crate::problem::Problem;
use crate::variants::custom::Idle;
use crate::variants::step::{Start, Update};
use crate::variants::step_size::{Scales, within_range};
use crate::variants::{Algorithm, OwnMethod, Settings, Variant};

/// A variant with its settings, and the user's method if it stands for one.
#[derive(Clone, Copy)]
pub struct Choice<'a> {
    variant: Variant,
    pub own: Option<&'a OwnMethod>,
    settings: Settings,
}

impl<'a> Choice<'a> {
    pub fn new(variant: Variant, own: Option<&'a OwnMethod>, settings: Settings) -> Self {
        Self {
            variant,
            own: own.filter(|_| variant == Variant::Custom),
            settings,
        }
    }

    pub fn algorithm(self) -> Algorithm {
        self.own.map_or(self.variant.into(), |own| own.algorithm)
    }

    /// The rows in a step, unless that is all of them.
    pub fn batch(self) -> Option<usize> {
        match self.own {
            Some(own) => own.rows_per_step,
            None => self.variant.takes_batch().then_some(self.settings.batch),
        }
    }

    /// The λ from which `auto` starts.
    pub fn automatic_step_size(self, problem: &Problem) -> f64 {
        let batch = self.batch().unwrap_or(problem.rows());
        let scales = Scales::of(problem, batch, self.variant.decays(self.settings.schedule));
        within_range((self.variant.definition().first_step_size)(&scales))
    }

    pub fn first_step_size(self, problem: &Problem) -> f64 {
        let chosen = self.settings.step_size;
        let chosen = chosen.filter(|_| self.variant.takes_step_size());
        chosen.unwrap_or_else(|| self.automatic_step_size(problem))
    }

    pub fn start_update(self, start: Start) -> Box<dyn Update> {
        match self.own {
            Some(own) => own.update.clone(),
            None if self.variant.check(start.problem).is_err() => Box::new(Idle),
            None => (self.variant.definition().start)(start),
        }
    }
}
