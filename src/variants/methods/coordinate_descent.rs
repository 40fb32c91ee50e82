//! Cyclic coordinate descent (Friedman, Hastie and Tibshirani, 2010). A step is one sweep, in order.
//!
//! ```text
//! xⱼ ← soft(Lⱼxⱼ − ∇ⱼg(x), μ)/(Lⱼ + l2),   with Lⱼ the most that g curves along xⱼ
//! ```
//!
//! A move of δ in xᵢ changes ∇ⱼg by at most √(LᵢLⱼ)·|δ|. So a zero whose slope is well short of μ is
//! passed over until the others have moved far enough to matter, which changes no iterate.
//! Where the loss has no largest curvature, Lⱼ is the most over the stretch that the move may cover.

use super::{Abilities, Definition, Family, Inputs, Memory, Order, Position, Scales, Update};
use crate::linalg::kernels::soft;
use crate::problem::{Charge, Partials, Problem, Regulariser, Smooth, Tracked};

/// The share of a slope's distance from μ that is relied on. The rest allows for rounding.
const SAFE_SHARE: f64 = 0.99;

pub const CD: Definition = Definition {
    name: "cd",
    label: "CD",
    about: "coordinate descent, as in glmnet; it has no λ",
    family: Family::BatchRival,
    order: Order::All,
    start: |_| Box::new(CoordinateDescent::default()),
    // Only the residual, which is a metric, has a use for it.
    first_step_size: Scales::inverse_lipschitz,
    abilities: Abilities {
        has_no_step_size: true,
        needs_smooth_loss: true,
        needs_separable_penalty: true,
        ..Abilities::NONE
    },
};

#[derive(Clone, Default)]
struct CoordinateDescent {
    /// Made in the first step, whose time they belong to.
    partials: Option<Partials>,
    /// What a checkpoint held of them, until then.
    saved: Tracked,
    /// The sum of √Lᵢ·|δ| over all moves, and for each coordinate the sum up to which it stays zero.
    travel: f64,
    zero_until: Vec<f64>,
}

impl CoordinateDescent {
    fn partials(&mut self, smooth: &Smooth, x: &[f64]) -> &mut Partials {
        let first = || Partials::new(smooth, x, std::mem::take(&mut self.saved));
        self.partials.get_or_insert_with(first)
    }
}

/// One coordinate's part of the problem.
struct Coordinate {
    x: f64,
    slope: f64,
    /// With its factor.
    mu: f64,
    l2: f64,
    charge: Charge,
}

impl Coordinate {
    /// A penalty that `is_plain` need not be asked for its charge.
    #[inline(always)]
    fn of(penalty: &Regulariser, j: usize, is_plain: bool, x: f64, slope: f64) -> Self {
        let (mu, l2) = penalty.weights_at(j);
        let charge = if is_plain {
            Charge::default()
        } else {
            penalty.charge(j)
        };
        Self {
            x,
            slope,
            mu: mu * charge.factor,
            l2,
            charge,
        }
    }

    /// Its minimum, if g is a parabola of this `curvature`. A feature that is zero in every row has none.
    #[inline(always)]
    fn best(&self, curvature: f64) -> f64 {
        if curvature + self.l2 <= 0.0 {
            return 0.0;
        }
        let free = soft(curvature * self.x - self.slope, self.mu) / (curvature + self.l2);
        self.charge.nearest(free)
    }

    /// Newton's step, shortened for as much as the `curvature` could grow on the way. It moves no
    /// prediction by more than 1, given the feature's `largest` value.
    fn best_nearby(&self, smooth: &Smooth, (curvature, largest): (f64, f64)) -> f64 {
        let reach = (largest * (self.best(curvature) - self.x).abs()).min(1.0);
        let best = self.best(curvature * (1.0 + smooth.loss.curvature_change(reach)));
        best.max(self.x - largest.recip())
            .min(self.x + largest.recip())
    }
}

impl Update for CoordinateDescent {
    fn step(&mut self, at: &mut Position, inputs: Inputs) {
        let smooth = inputs.loss.smooth;
        let is_bounded = smooth.loss.has_curvature_bound();
        let is_plain = inputs.penalty.norm.thresholds_coordinates();
        let mut travel = self.travel;
        let mut zero_until = std::mem::take(&mut self.zero_until);
        zero_until.resize(at.x.len(), 0.0);
        let partials = self.partials(smooth, &at.x);
        for (j, x) in at.x.iter_mut().enumerate() {
            if travel < zero_until[j] {
                continue;
            }
            let slope = partials.derivative(j);
            let coordinate = Coordinate::of(inputs.penalty, j, is_plain, *x, slope);
            let bound = partials.bounds[j];
            let new_x = if is_bounded {
                coordinate.best(bound)
            } else {
                coordinate.best_nearby(smooth, partials.local_curvature(smooth, j))
            };
            if new_x != *x {
                partials.follow(smooth, j, new_x - *x);
                travel += bound.sqrt() * (new_x - *x).abs();
            } else if new_x == 0.0 && is_bounded {
                let slack = coordinate.mu - slope.abs();
                zero_until[j] = travel + SAFE_SHARE * slack / bound.sqrt();
            }
            *x = new_x;
        }
        self.travel = travel;
        self.zero_until = zero_until;
    }

    fn retune(&mut self, _: &Position) {
        self.zero_until.clear();
    }

    fn find_subgradient(&mut self, at: &mut Position, problem: &Problem) {
        let partials = self.partials(&problem.smooth, &at.x);
        for (j, (x, d)) in at.x.iter().zip(&mut at.d).enumerate() {
            *d = (problem.penalty).subgradient_near(j, *x, -partials.derivative(j));
        }
    }

    fn known_loss(&mut self, smooth: &Smooth, x: &[f64]) -> Option<f64> {
        Some(self.partials(smooth, x).loss(smooth, x))
    }

    fn save(&self) -> Vec<(&'static str, Vec<f64>)> {
        let tracked = self.partials.as_ref().map_or(&self.saved, |it| &it.tracked);
        vec![
            ("derivatives", tracked.derivatives.clone()),
            ("predictions", tracked.predictions.clone()),
        ]
    }

    fn restore(&mut self, memory: &mut Memory, _: usize) -> Option<()> {
        self.saved = Tracked {
            derivatives: memory.remove("derivatives")?,
            predictions: memory.remove("predictions")?,
        };
        Some(())
    }
}
