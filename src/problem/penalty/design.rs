//! What the options and the data say of a penalty, in the problem's own coordinates.

#[derive(Clone, Default)]
pub struct Design {
    /// Each has two or more coordinates.
    pub groups: Vec<Vec<usize>>,
    /// One for each coordinate, or none if they are all plain.
    pub charges: Vec<Charge>,
    /// For the features that a stream has yet to bring.
    pub later_charge: Charge,
    /// If the coordinates are an image's pixels.
    pub grid: Option<Grid>,
}

/// Pixels lie row after row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    pub width: usize,
    pub height: usize,
}

/// What one coordinate costs: μ·factor·|x| within its bounds, which hold 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Charge {
    pub factor: f64,
    pub lower: f64,
    pub upper: f64,
}

impl Default for Charge {
    fn default() -> Self {
        Self {
            factor: 1.0,
            lower: f64::NEG_INFINITY,
            upper: f64::INFINITY,
        }
    }
}

impl Charge {
    pub fn has_bounds(self) -> bool {
        self.lower.is_finite() || self.upper.is_finite()
    }

    #[inline]
    pub fn nearest(self, x: f64) -> f64 {
        x.clamp(self.lower, self.upper)
    }

    /// The bound that a move in this `direction` would meet.
    #[inline]
    pub fn bound_towards(self, direction: f64) -> f64 {
        if direction > 0.0 {
            self.upper
        } else {
            self.lower
        }
    }

    /// The subgradient at `x`, under the weight `mu`, that is nearest to `wanted`.
    pub fn subgradient_near(self, x: f64, mu: f64, wanted: f64) -> f64 {
        let weight = mu * self.factor;
        let least = match x {
            _ if x <= self.lower => f64::NEG_INFINITY,
            _ if x > 0.0 => weight,
            _ => -weight,
        };
        let most = match x {
            _ if x >= self.upper => f64::INFINITY,
            _ if x < 0.0 => -weight,
            _ => weight,
        };
        wanted.max(least).min(most)
    }
}
