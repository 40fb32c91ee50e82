//! A least-squares line.

/// A slope is sure to this many of its standard errors.
const STANDARD_ERRORS: f64 = 2.0;

/// The line that fits some points best.
#[derive(Clone, Copy)]
pub struct Line {
    pub slope: f64,
    /// The slope's standard error. It is not a number for a line through two points.
    slope_error: f64,
}

impl Line {
    /// The line through points (x, y).
    pub fn through(points: impl Iterator<Item = (f64, f64)> + Clone) -> Self {
        let count = points.clone().count() as f64;
        let mean_x = points.clone().map(|(x, _)| x).sum::<f64>() / count;
        let mean_y = points.clone().map(|(_, y)| y).sum::<f64>() / count;
        let centred = points.map(|(x, y)| (x - mean_x, y - mean_y));
        let spread: f64 = centred.clone().map(|(x, _)| x * x).sum();
        let slope = centred.clone().map(|(x, y)| x * y).sum::<f64>() / spread;
        let unexplained: f64 = centred.map(|(x, y)| (y - slope * x).powi(2)).sum();
        Self {
            slope,
            slope_error: (unexplained / (spread * (count - 2.0))).sqrt(),
        }
    }

    /// Whether the slope is above `bound` by more than the points' scatter can explain.
    pub fn is_surely_above(self, bound: f64) -> bool {
        self.slope - STANDARD_ERRORS * self.slope_error > bound
    }

    /// Whether the slope is below `bound` by more than the points' scatter can explain.
    pub fn is_surely_below(self, bound: f64) -> bool {
        self.slope + STANDARD_ERRORS * self.slope_error < bound
    }
}
