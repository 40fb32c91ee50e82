//! Changing a solver on its way.

use super::{Average, Solver, first_step_size, start_update};
use crate::error::Result;
use crate::linalg::kernels::combine;
use crate::variants::adaptation::Balance;
use crate::variants::step::Start;
use crate::variants::{Settings, Variant};

impl Solver {
    /// Goes on from the present point with another method.
    pub fn set_variant(&mut self, variant: Variant) {
        self.configure(variant, self.state.settings);
    }

    /// Goes on from the present point with a fixed λ, which must be positive.
    pub fn set_step_size(&mut self, step_size: f64) -> Result<()> {
        let settings = self.state.settings.step_size(step_size)?;
        self.configure(self.state.variant, settings);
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

    /// Goes on with this variant and these settings: from the present point, or from zero after
    /// diverging.
    pub(crate) fn configure(&mut self, variant: Variant, settings: Settings) {
        if self.state.diverged {
            self.state.variant = variant;
            self.state.settings = settings;
            return self.reset();
        }
        self.catch_up();
        let basis = self.basis();
        let state = &mut self.state;
        let old_settings = state.settings;
        let old_step_size = state.step_size;
        let is_new_variant = variant != state.variant;
        if is_new_variant || !settings.choose_same_step_size(old_settings) {
            state.step_size = first_step_size(&basis, variant, settings);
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
            state.update = start_update(variant, self.custom.as_ref(), start);
        } else if state.step_size != old_step_size || is_new_relaxation {
            state.update.retune(&state.at);
        }
        if settings.average != old_settings.average {
            state.average = settings.average.then(|| Average::from(&state.at.x));
        }
        state.variant = variant;
        state.settings = settings;
    }

    /// Goes back to zero, but goes on counting steps and rows.
    pub(crate) fn reset(&mut self) {
        let state = &self.state;
        let custom = self.custom.take();
        let mut fresh = Self::starting(&self.basis(), state.variant, state.settings, custom);
        fresh.state.steps = state.steps;
        fresh.state.drawn = state.drawn;
        if let Some(stream) = &self.stream {
            fresh.feed(&self.problem, stream.first_row);
        }
        *self = fresh;
    }

    /// Brings the position up to date ahead of a change.
    fn catch_up(&mut self) {
        let state = &mut self.state;
        if let Some(lazy) = state.lazy.take() {
            state.tally.penalty += lazy.owed(self.problem.mu());
            for (j, (x, d)) in lazy.coordinates().enumerate() {
                state.at.x[j] = x;
                state.at.d[j] = d;
            }
        }
        state.settled = false;
    }
}
