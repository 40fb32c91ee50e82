//! A multiple of the squared norm, which Newton's method adds to the loss.

/// (weight/2)‖x‖² on the first `len` coordinates.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Ridge {
    pub weight: f64,
    pub len: usize,
}

impl Ridge {
    /// Its second derivative along a coordinate.
    pub fn at(self, coordinate: usize) -> f64 {
        if coordinate < self.len {
            self.weight
        } else {
            0.0
        }
    }

    /// The value at x + length·direction.
    pub fn along(self, x: &[f64], direction: &[f64], length: f64) -> f64 {
        let moved = x[..self.len].iter().zip(direction);
        let squares = moved.map(|(x, direction)| (x + length * direction).powi(2));
        0.5 * self.weight * squares.sum::<f64>()
    }
}
