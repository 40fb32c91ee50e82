//! What the solvers ask of a penalty.

use super::{Charge, Grid};
use crate::linalg::dot;
use std::sync::Arc;

/// A norm to penalise the coefficients with. Every variant, and [`fit`](crate::fit), takes any.
///
/// The methods see the coefficients only, never the intercept, and need not know μ or l2.
pub trait Penalty: Send + Sync {
    /// The norm of `x`.
    fn value(&self, x: &[f64]) -> f64;

    /// Replaces `x` by the z that minimises `weight`·value(z) + ½‖z − x‖².
    fn prox(&self, x: &mut [f64], weight: f64);

    /// The largest vᵀx over all x with value(x) ≤ 1. It gives μ_max and the duality gap.
    fn dual_norm(&self, v: &[f64]) -> f64;
}

/// A penalty, with what it declares of its structure. Fast paths and the theory key on these.
pub trait Norm: Penalty {
    /// Whether it is Σ |xⱼ|: its prox thresholds each coordinate by itself.
    fn thresholds_coordinates(&self) -> bool {
        false
    }

    /// Whether it is Σ |xⱼ₊₁ − xⱼ|: it charges for jumps and not for the level, and so what counts
    /// as a nonzero is a jump.
    fn charges_for_jumps(&self) -> bool {
        false
    }

    /// Whether it is an ℓ₁ norm in some coordinates, so that the active-set method and the theory of
    /// the local rate apply.
    fn has_active_set(&self) -> bool {
        self.thresholds_coordinates() || self.charges_for_jumps()
    }

    /// Whether it is the sum of each coordinate's `charge`.
    fn is_separable(&self) -> bool {
        self.thresholds_coordinates()
    }

    fn charge(&self, _j: usize) -> Charge {
        Charge::default()
    }

    /// Whether it is the sum of √|G|·‖x_G‖₂ over its `groups`, and of the other coordinates' charges.
    fn is_sum_of_terms(&self) -> bool {
        self.is_separable()
    }

    fn groups(&self) -> &[Vec<usize>] {
        &[]
    }

    /// The image whose differences it sums, if it is that. Its prox then covers the columns' alone.
    fn grid(&self) -> Option<Grid> {
        None
    }

    /// Whether some coordinate's charge has a factor of zero.
    fn vanishes_on_some(&self) -> bool {
        false
    }

    /// Whether it has bounds, which hold whatever μ is. The next two apply them.
    fn has_bounds(&self) -> bool {
        false
    }

    fn allows(&self, _x: &[f64]) -> bool {
        true
    }

    fn confine(&self, _x: &mut [f64]) {}

    /// The least μ at which slopes with this `gradient` need no shrinking, for a gap at `x`.
    fn dual_norm_at(&self, _x: &[f64], gradient: &[f64]) -> f64 {
        self.dual_norm(gradient)
    }

    /// h* at −`gradient`, for a gap at `x`. With no ridge, the slopes must need no shrinking.
    fn conjugate_at(&self, _x: &[f64], gradient: &[f64], mu: f64, l2: f64) -> f64 {
        if l2 == 0.0 {
            return 0.0;
        }
        let mut excess = gradient.to_vec();
        self.prox(&mut excess, mu);
        dot(&excess, &excess) / (2.0 * l2)
    }

    /// The norm for coordinates of which 1 is worth `unit(j)` of these, if that is another.
    fn in_units(&self, _unit: &dyn Fn(usize) -> f64) -> Option<Arc<dyn Norm>> {
        None
    }
}

/// A library user's penalty, which declares nothing.
pub fn custom(penalty: impl Penalty + 'static) -> Arc<dyn Norm> {
    struct Custom<P>(P);

    impl<P: Penalty> Penalty for Custom<P> {
        fn value(&self, x: &[f64]) -> f64 {
            self.0.value(x)
        }

        fn prox(&self, x: &mut [f64], weight: f64) {
            self.0.prox(x, weight);
        }

        fn dual_norm(&self, v: &[f64]) -> f64 {
            self.0.dual_norm(v)
        }
    }

    impl<P: Penalty> Norm for Custom<P> {}

    Arc::new(Custom(penalty))
}
