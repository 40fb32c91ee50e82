//! A solver to and from a checkpoint.

use super::choice::Choice;
use super::outside::Reported;
use super::{Average, Solver, State, Tally};
use crate::problem::{BatchProx, Problem};
use crate::stored::checkpoint as stored;
use crate::variants::adaptation::Balance;
use crate::variants::lazy::Lazy;
use crate::variants::step::{Position, Start};
use crate::variants::{Algorithm, OwnMethods, Settings};

impl Solver {
    pub(crate) fn stored(&self) -> stored::Solver {
        let mut state = self.state.clone();
        let mut memory = stored::Memory::new();
        for (name, values) in state.update.save() {
            memory.insert(name.into(), values);
        }
        for (name, values) in state.update.vectors() {
            memory.insert(name.into(), std::mem::take(values));
        }
        stored::Solver {
            variant: self.algorithm().to_string(),
            settings: state.settings.stored(),
            step_size: state.step_size,
            balance: state.balance.stored(),
            at: stored::Position {
                x: state.at.x,
                d: state.at.d,
            },
            memory,
            whole: state.whole.stored(),
            lazy: state.lazy.as_ref().map(Lazy::stored),
            settled: state.settled,
            mean: state.average.map(|average| (average.mean, average.steps)),
            steps: state.steps,
            drawn: state.drawn,
            tally: stored::Tally {
                steps: state.tally.steps,
                loss: state.tally.loss,
                penalty: state.tally.penalty,
            },
            limit: state.limit,
            diverged: state.diverged,
            reported: state.reported.stored(),
        }
    }

    /// `None` if what was `saved` does not make a solver. A stream's may have more features than
    /// `problem`, its first window.
    pub(crate) fn restored(
        problem: &Problem,
        mut saved: stored::Solver,
        methods: &OwnMethods,
    ) -> Option<Self> {
        let algorithm: Algorithm = saved.variant.parse().ok()?;
        let variant = algorithm.variant();
        let own = methods.get(algorithm);
        let settings = Settings::restored(saved.settings)?;
        let dimension = saved.at.x.len();
        if dimension < problem.smooth.dimension() || saved.at.d.len() != dimension {
            return None;
        }
        let start = Start {
            problem,
            x: &saved.at.x,
            is_under_way: false,
        };
        let mut update = Choice::new(variant, own, settings).start_update(start);
        for (name, values) in update.vectors() {
            *values = saved
                .memory
                .remove(name)
                .filter(|it| it.len() == dimension)?;
        }
        update.restore(&mut saved.memory, dimension)?;
        let state = State {
            variant,
            settings,
            step_size: saved.step_size,
            balance: Balance::restored(saved.balance),
            at: Position {
                x: saved.at.x,
                d: saved.at.d,
            },
            update,
            whole: BatchProx::restored(saved.whole),
            lazy: saved.lazy.map(Lazy::restored),
            settled: saved.settled,
            average: saved.mean.map(|(mean, steps)| Average { mean, steps }),
            steps: saved.steps,
            drawn: saved.drawn,
            tally: Tally {
                steps: saved.tally.steps,
                loss: saved.tally.loss,
                penalty: saved.tally.penalty,
            },
            limit: saved.limit,
            diverged: saved.diverged,
            reported: saved.reported.map(Reported::restored).unwrap_or_default(),
        };
        Some(Self::in_state(problem, state, own.cloned()))
    }
}
