//! Each column's mean and deviation, at any scale, and for data in parts.

use crate::linalg::kernels::{larger, vectorised};
use crate::linalg::{Matrix, Row};
use serde::{Deserialize, Serialize};

/// Sums of squares in this range have neither overflowed nor vanished.
const SOUND_SQUARES: std::ops::Range<f64> = 1e-250..1e250;
/// A variance under this share of the squares that it came from has lost too many digits.
const CANCELLED: f64 = 1e-4;

/// Each column's weighted mean and population standard deviation.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct ColumnSummary {
    pub weight: f64,
    pub means: Vec<f64>,
    pub deviations: Vec<f64>,
}

impl ColumnSummary {
    pub fn of(matrix: &Matrix, weights: Option<&[f64]>) -> Self {
        let weight = weights.map_or(matrix.rows() as f64, |weights| weights.iter().sum());
        let share = |t: usize| weights.map_or(1.0, |weights| weights[t]) / weight;
        let (means, deviations) =
            in_one_pass(matrix, share).unwrap_or_else(|| at_any_scale(matrix, share));
        Self {
            weight,
            means,
            deviations,
        }
    }

    /// Takes in more rows. Columns that either side lacks are zero there.
    pub fn absorb(&mut self, other: &Self) {
        let size = self.means.len().max(other.means.len());
        self.widen(size);
        let theirs = other.weight / (self.weight + other.weight);
        let ours = 1.0 - theirs;
        for j in 0..size {
            let shift = other.means.get(j).unwrap_or(&0.0) - self.means[j];
            let deviation = other.deviations.get(j).unwrap_or(&0.0);
            let within = (ours.sqrt() * self.deviations[j]).hypot(theirs.sqrt() * deviation);
            let between = (ours * theirs).sqrt() * shift;
            self.means[j] += theirs * shift;
            self.deviations[j] = within.hypot(between);
        }
        self.weight += other.weight;
    }

    /// Puts the mean of a column's other rows in those, of this `missing` weight, that hold a
    /// `provisional` value. Returns that mean.
    pub fn refill(&mut self, column: usize, provisional: f64, missing: f64) -> f64 {
        let observed = 1.0 - missing / self.weight;
        if missing > 0.0 && observed > 0.0 {
            let offset = self.means[column] - provisional;
            let about_provisional = self.deviations[column].powi(2) + offset * offset;
            let variance = about_provisional - offset * offset / observed;
            self.means[column] = provisional + offset / observed;
            self.deviations[column] = variance.max(0.0).sqrt();
        }
        self.means[column]
    }

    /// Adds columns of zeros, up to this `size`.
    pub fn widen(&mut self, size: usize) {
        self.means.resize(size, 0.0);
        self.deviations.resize(size, 0.0);
    }

    pub fn select(&self, columns: &[usize]) -> Self {
        let pick = |values: &[f64]| columns.iter().map(|&j| values[j]).collect();
        Self {
            weight: self.weight,
            means: pick(&self.means),
            deviations: pick(&self.deviations),
        }
    }
}

/// The means and deviations of a dense matrix, from sums about its first row. Gives up where squares
/// may have overflowed, vanished or cancelled.
fn in_one_pass(matrix: &Matrix, share: impl Fn(usize) -> f64) -> Option<(Vec<f64>, Vec<f64>)> {
    let Row::Dense(first) = matrix.row(0) else {
        return None;
    };
    let width = first.len();
    let mut sums = vec![0.0; width];
    let mut squares = vec![0.0; width];
    for t in 1..matrix.rows() {
        let row = &matrix.values()[t * width..][..width];
        let share = share(t);
        let totals = sums.iter_mut().zip(&mut squares);
        vectorised!(
            for (((sum, square), a), first) in totals.zip(row).zip(first) {
                let weighted = share * (a - first);
                *sum += weighted;
                *square += weighted * (a - first);
            }
        );
    }
    let variance = |j: usize| squares[j] - sums[j] * sums[j];
    let is_constant = |j: usize| {
        let mut column = matrix.values()[j..].iter().step_by(width);
        column.all(|a| *a == first[j])
    };
    let is_sound =
        |j: usize| SOUND_SQUARES.contains(&squares[j]) && variance(j) > CANCELLED * squares[j];
    if !(0..width).all(|j| is_sound(j) || is_constant(j)) {
        return None;
    }
    let summary = (0..width).map(|j| (first[j] + sums[j], variance(j).sqrt()));
    Some(summary.unzip())
}

/// Visits each stored value as (column, value, its row's share).
fn for_each_value(
    matrix: &Matrix,
    share: impl Fn(usize) -> f64,
    mut visit: impl FnMut(usize, f64, f64),
) {
    for t in 0..matrix.rows() {
        let share = share(t);
        matrix.row(t).for_each(|j, a| visit(j, a, share));
    }
}

/// The means and deviations in three passes, in units of each column's largest value.
fn at_any_scale(matrix: &Matrix, share: impl Fn(usize) -> f64) -> (Vec<f64>, Vec<f64>) {
    let width = matrix.columns();
    let mut units = vec![f64::MIN_POSITIVE; width];
    let mut stored = vec![0; width];
    let mut unstored_shares = vec![1.0; width];
    for_each_value(matrix, &share, |j, a, share| {
        units[j] = larger(a.abs(), units[j]);
        stored[j] += 1;
        unstored_shares[j] -= share;
    });
    let mut means = vec![0.0; width];
    for_each_value(matrix, &share, |j, a, share| {
        means[j] += share * (a / units[j])
    });

    // What the deviations still sum to corrects the mean's rounding, which a constant column would
    // show as spread.
    let mut sums = vec![0.0; width];
    let mut squares = vec![0.0; width];
    for j in (0..width).filter(|&j| stored[j] < matrix.rows()) {
        let share_of_zeros = unstored_shares[j].max(0.0);
        sums[j] = -share_of_zeros * means[j];
        squares[j] = share_of_zeros * means[j].powi(2);
    }
    for_each_value(matrix, &share, |j, a, share| {
        let deviation = a / units[j] - means[j];
        sums[j] += share * deviation;
        squares[j] += share * deviation * deviation;
    });
    let mean = |j: usize| units[j] * (means[j] + sums[j]);
    let deviation = |j: usize| units[j] * (squares[j] - sums[j].powi(2)).max(0.0).sqrt();
    (0..width).map(|j| (mean(j), deviation(j))).unzip()
}
