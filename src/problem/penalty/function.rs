//! What the solvers ask of a penalty.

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
