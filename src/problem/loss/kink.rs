//! A loss that is zero at its target, and rises in a straight line on either side.

/// The slopes of such a loss. Its conjugate is finite between them, and there it is sb.
#[derive(Clone, Copy)]
pub struct Kink {
    /// Where the prediction is below the target: zero or less.
    pub below: f64,
    /// Where it is above: zero or more.
    pub above: f64,
}

impl Kink {
    /// At the kink itself the slope is taken as 0, which is a subgradient.
    #[inline(always)]
    pub fn value_and_slope(self, residual: f64) -> (f64, f64) {
        let up = if residual > 0.0 { self.above } else { 0.0 };
        let down = if residual < 0.0 { self.below } else { 0.0 };
        ((up + down) * residual, up + down)
    }

    #[inline(always)]
    pub fn nearest_slope(self, s: f64) -> f64 {
        s.max(self.below).min(self.above)
    }

    /// The slope that takes the residual to zero, or as near as one can.
    #[inline(always)]
    pub fn prox_slope(self, residual: f64, reach: f64) -> f64 {
        self.nearest_slope(residual / reach)
    }

    #[inline(always)]
    pub fn fenchel_gap(self, residual: f64, s: f64) -> f64 {
        let (_, slope) = self.value_and_slope(residual);
        (slope - s) * residual
    }

    #[inline(always)]
    pub fn is_inside(self, s: f64) -> bool {
        self.below < s && s < self.above
    }
}

/// Inside `impl LossFunction`: all that follows from a method `slopes(b)`, which gives the [`Kink`].
macro_rules! from_kink {
    () => {
        fn kink(&self, b: f64) -> Option<Kink> {
            Some(self.slopes(b))
        }

        #[inline(always)]
        fn value_and_slope(&self, p: f64, b: f64) -> (f64, f64) {
            self.slopes(b).value_and_slope(p - b)
        }

        fn curvature(&self, _: f64, _: f64, _: f64) -> f64 {
            0.0
        }

        fn largest_curvature(&self) -> f64 {
            f64::INFINITY
        }

        #[inline(always)]
        fn prox_slope(&self, p: f64, b: f64, reach: f64) -> f64 {
            self.slopes(b).prox_slope(p - b, reach)
        }

        fn fenchel_gap(&self, p: f64, b: f64, s: f64) -> f64 {
            self.slopes(b).fenchel_gap(p - b, s)
        }

        fn nearest_slope(&self, s: f64, b: f64) -> f64 {
            self.slopes(b).nearest_slope(s)
        }
    };
}
pub(super) use from_kink;
