//! What the penalty sees of a point.

use crate::problem::Problem;

/// Each coefficient of a point, or for total variation the jump that leads to it.
#[derive(Clone, Copy, Default)]
pub struct Sizes<'a> {
    coefficients: &'a [f64],
    /// How many of them are in the total-variation chain.
    chain: usize,
}

impl<'a> Sizes<'a> {
    /// `x` may have any length.
    pub fn of(problem: &Problem, x: &'a [f64]) -> Self {
        let intercept = usize::from(problem.smooth.intercept);
        Self {
            coefficients: &x[..x.len().saturating_sub(intercept)],
            chain: chain(problem),
        }
    }

    /// One coordinate's size, at the point whose coordinates are `x(j)`.
    pub fn at(problem: &Problem, j: usize, x: impl Fn(usize) -> f64) -> f64 {
        size(chain(problem), j, x)
    }

    pub fn len(self) -> usize {
        self.coefficients.len()
    }

    pub fn get(self, j: usize) -> f64 {
        if j < self.len() {
            size(self.chain, j, |j| self.coefficients[j])
        } else {
            0.0
        }
    }

    /// The coordinates whose sizes are not zero.
    pub fn support(self) -> impl Iterator<Item = usize> + Clone {
        (0..self.len()).filter(move |&j| self.get(j) != 0.0)
    }

    /// Up to `most` coordinates of the support, the largest first.
    pub fn largest(self, most: usize) -> Vec<usize> {
        greatest(self.support().collect(), most, |j| self.get(j).abs())
    }
}

fn chain(problem: &Problem) -> usize {
    let penalty = &problem.penalty;
    if penalty.ignores_level() {
        penalty.len
    } else {
        0
    }
}

fn size(chain: usize, j: usize, x: impl Fn(usize) -> f64) -> f64 {
    match j {
        _ if j >= chain => x(j),
        0 => 0.0,
        _ => x(j) - x(j - 1),
    }
}

/// The `most` of these coordinates that have the greatest `weight`, the greatest first.
pub fn greatest(
    mut coordinates: Vec<usize>,
    most: usize,
    weight: impl Fn(usize) -> f64,
) -> Vec<usize> {
    let order = |a: &usize, b: &usize| weight(*b).total_cmp(&weight(*a)).then(a.cmp(b));
    if coordinates.len() > most {
        coordinates.select_nth_unstable_by(most, order);
        coordinates.truncate(most);
    }
    coordinates.sort_unstable_by(order);
    coordinates
}
