//! Changing a solver on its way.

use super::choice::Choice;
use super::{Average, Solver};
use crate::error::Result;
use crate::linalg::kernels::combine;
use crate::variants::adaptation::Balance;
use crate::variants::step::Start;
use crate::variants::{Algorithm, OwnMethod, OwnMethods, Settings, Variant};

impl Solver {
    /// Goes on from the present point with another method.
    pub fn set_variant(&mut self, variant: Variant) {
        self.change_to(variant, None, self.state.settings);
    }

    /// Goes on from the present point with a fixed λ, which must be positive.
    pub fn set_step_size(&mut self, step_size: f64) -> Result<()> {
        let settings = self.state.settings.step_size(step_size)?;
        self.configure(settings);
        Ok(())
    }

    /// Goes on from the present point with another μ, which must not be negative.
    pub fn set_mu(&mut self, mu: f64) -> Result<()> {
        let problem = self.problem.with_mu(mu)?;
        self.catch_up();
        let old = &self.problem.penalty;
        let ratio = mu / old.mu;
        let ratio = if ratio.is_finite() { ratio } else { 0.0 };
        // The norm's part of the subgradient scales with μ, and the ridge's stays.
        let state = &mut self.state;
        combine(&mut state.at.d[..old.len], &state.at.x, |d, x| {
            old.l2 * x + ratio * (d - old.l2 * x)
        });
        state.update.retune(&state.at);
        state.balance = Balance::default();
        self.problem = problem;
        self.compact = None;
        Ok(())
    }

    /// Goes on from `u`, with x its prox.
    pub(crate) fn move_to_u(&mut self, u: &[f64]) {
        self.catch_up();
        let state = &mut self.state;
        state.at.settle(u, &self.problem.penalty, state.step_size);
        state.update.retune(&state.at);
    }

    /// Goes on with a variant, or one of a user's `methods`.
    pub(crate) fn switch(&mut self, algorithm: Algorithm, methods: &OwnMethods) {
        let own = methods.get(algorithm).cloned();
        self.change_to(algorithm.variant(), own, self.state.settings);
    }

    pub(crate) fn configure(&mut self, settings: Settings) {
        self.change_to(self.state.variant, None, settings);
    }

    /// Goes on from the present point, or from zero after diverging. With no `own` method given, it
    /// keeps the one that it has.
    fn change_to(&mut self, variant: Variant, own: Option<OwnMethod>, settings: Settings) {
        let own = own.or_else(|| self.own.clone());
        let choice = Choice::new(variant, own.as_ref(), settings);
        let is_new_variant = choice.algorithm() != self.algorithm();
        if is_new_variant {
            self.leave_own_method();
        }
        if self.state.diverged {
            self.state.variant = variant;
            self.state.settings = settings;
            self.own = own;
            return self.reset();
        }
        self.catch_up();
        let basis = self.basis();
        let state = &mut self.state;
        let old_settings = state.settings;
        let old_step_size = state.step_size;
        if is_new_variant || !settings.choose_same_step_size(old_settings) {
            state.step_size = choice.first_step_size(&basis);
            state.balance = Balance::default();
        }
        let is_new_relaxation =
            variant.takes_relaxation() && settings.relaxation != old_settings.relaxation;
        if is_new_variant {
            let start = Start {
                problem: &self.problem,
                x: &state.at.x,
                is_under_way: state.steps > 0,
            };
            state.update = choice.start_update(start);
        } else if state.step_size != old_step_size || is_new_relaxation {
            state.update.retune(&state.at);
        }
        let averages = settings.averages(variant);
        if averages != state.average.is_some() {
            state.average = averages.then(|| Average::from(&state.at.x));
        }
        state.variant = variant;
        state.settings = settings;
        self.own = own;
    }

    /// A user's method shows no subgradient, so one is found for the method that takes over: that of
    /// a proximal gradient step, which at the optimum is exact.
    fn leave_own_method(&mut self) {
        if !self.algorithm().is_own() {
            return;
        }
        self.link = Default::default();
        let state = &mut self.state;
        state.reported = Default::default();
        let lambda = state.step_size;
        let mut moved = self.problem.smooth.evaluate(&state.at.x).gradient;
        combine(&mut moved, &state.at.x, |slope, x| x - lambda * slope);
        let mut next = state.at.clone();
        next.settle(&moved, &self.problem.penalty, lambda);
        state.at.d = next.d;
    }

    /// Goes back to zero, but goes on counting steps and rows.
    pub(crate) fn reset(&mut self) {
        let state = &self.state;
        let own = self.own.take();
        let mut fresh = Self::starting(&self.basis(), state.variant, state.settings, own);
        fresh.link = std::mem::take(&mut self.link);
        fresh.link.forget_x();
        fresh.state.steps = state.steps;
        fresh.state.drawn = state.drawn;
        if let Some(stream) = &self.stream {
            fresh.feed(&self.problem, stream.first_row);
        }
        *self = fresh;
    }

    /// Brings the position up to date ahead of a change.
    pub(super) fn catch_up(&mut self) {
        self.link.abandon_request();
        let takes_own_row_steps = self.takes_own_row_steps();
        let state = &mut self.state;
        if let Some(lazy) = state.lazy.take() {
            state.tally.penalty += lazy.catch_up(&mut state.at, self.problem.mu());
        } else if takes_own_row_steps && let Some(update) = state.update.one_row() {
            state.tally.penalty += update.catch_up(&mut state.at, &self.problem, state.step_size);
        } else if state.settled {
            state.update.find_subgradient(&mut state.at, &self.problem);
        }
        state.settled = false;
    }
}
