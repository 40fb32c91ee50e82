//! How a loss's predictions are scored and shown.

use std::ops::RangeInclusive;

/// A row's prediction, with the log of its exposure in it, and its target. Two classes are −1 and 1.
#[derive(Clone, Copy)]
pub struct Scored {
    pub p: f64,
    pub b: f64,
    pub weight: f64,
    pub exposure: f64,
}

/// The weighted mean of `of_row`.
pub fn mean(rows: &[Scored], of_row: impl Fn(&Scored) -> f64) -> f64 {
    let total: f64 = rows.iter().map(|row| row.weight * of_row(row)).sum();
    total / rows.iter().map(|row| row.weight).sum::<f64>()
}

/// What sets some rows apart under a loss. The Fit view draws it.
pub struct Corridor {
    /// What the rows outside it are: "beyond δ = 40".
    pub outside: String,
    /// For a target, the predictions that are within it, in the target's units.
    pub predictions: Box<dyn Fn(f64) -> RangeInclusive<f64> + Send + Sync>,
}
