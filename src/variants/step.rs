//! What every method works with: a position, what a step is given, and the interface of its update.

use super::adaptation::Movement;
use super::sample::Sample;
use crate::linalg::kernels::{combine_two, distance, norm};
use crate::problem::{Problem, Regulariser, Smooth};
use crate::stored::checkpoint::Memory;

/// Where a method stands: a point x and a subgradient d of h there. Douglas-Rachford's u is x + λd,
/// and ADMM's multiplier is d. Neither depends on λ or on the method, so both can change without
/// moving x.
#[derive(Clone)]
pub struct Position {
    pub x: Vec<f64>,
    pub d: Vec<f64>,
}

impl Position {
    /// x ← the prox of `step_size`·h at `u`, and d ← the subgradient that this reveals.
    pub fn settle(&mut self, u: &[f64], penalty: &Regulariser, step_size: f64) {
        penalty.write_prox(u, step_size, &mut self.x);
        let inverse = step_size.recip();
        combine_two(&mut self.d, u, &self.x, move |_, u, x| (u - x) * inverse);
    }

    /// `out` ← u = x + λd.
    pub fn write_u(&self, lambda: f64, out: &mut [f64]) {
        combine_two(out, &self.x, &self.d, move |_, x, d| x + lambda * d);
    }

    /// `out` ← 2x − u = x − λd.
    pub fn write_reflection(&self, lambda: f64, out: &mut [f64]) {
        self.write_u(-lambda, out);
    }

    /// How far it has come from `earlier`.
    pub fn movement_since(&self, earlier: &Self, lambda: f64) -> Movement {
        Movement {
            primal: distance(&earlier.x, &self.x),
            dual: lambda * distance(&earlier.d, &self.d),
            size: norm(&self.x) + lambda * norm(&self.d),
            anchor: None,
        }
    }
}

/// What one step is given.
pub struct Inputs<'a> {
    /// gₜ: the loss of this step's rows.
    pub loss: Sample<'a>,
    pub penalty: &'a Regulariser,
    pub lambda: f64,
    pub relaxation: f64,
    pub eta: f64,
    /// Room for one vector.
    pub work: &'a mut [f64],
    /// Present if λ is to be found by backtracking. A step that was too long sets it, and stays put.
    pub is_too_long: Option<&'a mut bool>,
}

impl Inputs<'_> {
    /// Whether to turn down a gradient step between two points. It is too long if g has risen above
    /// the parabola of curvature 1/λ, as in Beck and Teboulle's rule.
    pub fn turns_down(&mut self, from: &[f64], gradient: &[f64], to: &[f64]) -> bool {
        /// A rise below this share of g may be its rounding.
        const ROUNDING: f64 = 1e-13;
        let Some(is_too_long) = &mut self.is_too_long else {
            return false;
        };
        let smooth = self.loss.smooth;
        let mut parabola = (1.0 + ROUNDING) * smooth.value(from);
        for ((from, slope), to) in from.iter().zip(gradient).zip(to) {
            parabola += (to - from) * (slope + 0.5 * (to - from) / self.lambda);
        }
        let there = smooth.value(to);
        **is_too_long = there > parabola || there.is_nan();
        **is_too_long
    }
}

/// gₜ(x) and h(x), at the x before a step.
#[derive(Clone, Copy)]
pub struct Cost {
    pub loss: f64,
    pub penalty: f64,
}

/// Where a method takes over.
pub struct Start<'a> {
    pub problem: &'a Problem,
    pub x: &'a [f64],
    /// Whether another method has taken steps before it.
    pub is_under_way: bool,
}

/// A method's step, and what it remembers from one to the next.
pub trait Update: CloneUpdate + Send + Sync {
    fn step(&mut self, at: &mut Position, inputs: Inputs);

    /// Forgets whatever a new λ or μ has made wrong.
    fn retune(&mut self, _at: &Position) {}

    /// Ahead of a change: sets d, for a method whose steps have no use for it.
    fn find_subgradient(&mut self, _at: &mut Position, _: &Problem) {}

    /// g at `x`, where it stands, if it keeps track of that anyway.
    fn known_loss(&mut self, _: &Smooth, _x: &[f64]) -> Option<f64> {
        None
    }

    /// The weighted slope that it remembers for each row, if it does.
    fn row_slopes(&self) -> Option<&[f64]> {
        None
    }

    /// Its faster way to take the same step, if it has one.
    fn one_row(&mut self) -> Option<&mut dyn OneRow> {
        None
    }

    /// Its vectors with a value for each coordinate, by name. Checkpoints hold them, and a stream's
    /// new features lengthen them.
    fn vectors(&mut self) -> Vec<(&'static str, &mut Vec<f64>)> {
        Vec::new()
    }

    /// What else a checkpoint has to hold.
    fn save(&self) -> Vec<(&'static str, Vec<f64>)> {
        Vec::new()
    }

    /// Takes back what `save` gave, unless that is not of the right shape for this `dimension`.
    fn restore(&mut self, _memory: &mut Memory, _dimension: usize) -> Option<()> {
        Some(())
    }

    /// For a method that samples `batch` rows a step and yet adapts λ: how far it has moved in the
    /// pass that has just ended.
    fn end_pass(
        &mut self,
        _: &Problem,
        _x: &[f64],
        _lambda: f64,
        _batch: usize,
    ) -> Option<Movement> {
        None
    }
}

/// A step on a single row, at a constant λ, under a penalty that thresholds coordinates. A plain step
/// comes before the first, and `catch_up` before any change.
pub trait OneRow {
    /// It may leave behind d, and the features that the row does not have. The cost's penalty is
    /// then what the row's own have run up since they were last seen.
    fn step(&mut self, at: &mut Position, problem: &Problem, row: usize, lambda: f64) -> Cost;

    /// Brings the whole position up to date, and returns the penalty that was still owed.
    fn catch_up(&mut self, at: &mut Position, problem: &Problem, lambda: f64) -> f64;
}

pub trait CloneUpdate {
    fn boxed_clone(&self) -> Box<dyn Update>;
}

impl<U: Update + Clone + 'static> CloneUpdate for U {
    fn boxed_clone(&self) -> Box<dyn Update> {
        Box::new(self.clone())
    }
}

impl Clone for Box<dyn Update> {
    fn clone(&self) -> Self {
        (**self).boxed_clone()
    }
}
