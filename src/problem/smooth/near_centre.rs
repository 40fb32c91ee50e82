//! Products of the columns about a point near their means, which one pass gives with no loss of digits.

use super::Smooth;
use crate::linalg::kernels::{combine, combine_two};
use crate::linalg::{Gram, MadeRows, Row, axpy};
use std::borrow::Cow;

/// The rows that are looked at for that point.
const CENTRAL_ROWS: usize = 64;
/// All the products cost less than the passes of one lasso fit on at most this many features, with this many
/// rows for each and this many values in all. Tuned with `benches/peers/exact.py`.
const NARROW: usize = 200;
const ROWS_PER_FEATURE: usize = 16;
const FEWEST_VALUES: usize = 1 << 18;

#[derive(Clone)]
pub struct NearCentre {
    /// The target's, and then the features'.
    pub centre: Vec<f64>,
    /// Weighted sums over the rows, less that centre. The last column is that of the ones.
    pub products: Gram,
}

impl NearCentre {
    /// Of the target and then the features, padded with zeros to `size`.
    fn of(rows: &Smooth, size: usize) -> Self {
        let mut centre = vec![rows.central_target()];
        centre.extend(rows.central_row());
        centre.resize(size, 0.0);
        let fill = &mut |t: usize, row: &mut [f64]| {
            let root = rows.weight(t).sqrt();
            row[0] = root * (rows.targets[t] - centre[0]);
            let features = &mut row[1..size];
            match rows.matrix.row(t) {
                Row::Dense(values) if values.len() == features.len() => {
                    combine_two(features, values, &centre[1..], |_, a, c| root * (a - c));
                }
                other => {
                    features.fill(0.0);
                    other.add_to(features, 1.0);
                    combine(features, &centre[1..], |a, c| root * (a - c));
                }
            }
            row[size] = root;
        };
        let made = MadeRows {
            count: rows.rows(),
            fill,
            source: rows.matrix.values(),
        };
        let mut products = Gram::default();
        products.extend_dense(made, size + 1);
        Self { centre, products }
    }

    /// Each column's weighted sum, less its centre; and the total weight.
    pub fn sums(&self) -> (&[f64], f64) {
        let size = self.centre.len();
        let with_ones = self.products.row(size);
        (&with_ones[..size], with_ones[size])
    }

    /// Each feature's weighted sum of squares.
    pub(super) fn squares(&self) -> impl Iterator<Item = f64> {
        let (sums, weight) = self.sums();
        (1..self.centre.len()).map(move |j| {
            let centre = self.centre[j];
            self.products.row(j)[j] + centre * (2.0 * sums[j] + centre * weight)
        })
    }

    /// The weighted sums of `constant` − b times each feature, and then times 1.
    pub(super) fn with_residuals(&self, constant: f64) -> impl Iterator<Item = f64> {
        let (sums, weight) = self.sums();
        let offset = constant - self.centre[0];
        let total = offset * weight - sums[0];
        let of_feature =
            move |j: usize| offset * sums[j] - self.products.row(0)[j] + self.centre[j] * total;
        (1..self.centre.len()).map(of_feature).chain([total])
    }
}

impl Smooth {
    /// Whether even one fit is soonest found from the products.
    pub fn is_narrow_squares(&self) -> bool {
        self.is_dense_squares()
            && self.matrix.columns() <= NARROW.min(self.rows() / ROWS_PER_FEATURE)
            && self.matrix.values().len() >= FEWEST_VALUES
    }

    /// The products of `size` columns. They are kept if `is_narrow_squares`.
    pub fn near_centre(&self, size: usize) -> Cow<'_, NearCentre> {
        if self.is_narrow_squares() && size == self.matrix.columns() + 1 {
            return Cow::Borrowed(self.near_centre.get_or_init(|| NearCentre::of(self, size)));
        }
        Cow::Owned(NearCentre::of(self, size))
    }

    /// Rows that are spread through the data.
    fn spread_rows(&self) -> impl ExactSizeIterator<Item = usize> {
        (0..self.rows()).step_by(self.rows().div_ceil(CENTRAL_ROWS))
    }

    /// A point near the features' means, found without a pass. A constant feature's is exact.
    pub fn central_row(&self) -> Vec<f64> {
        let share = (self.spread_rows().len() as f64).recip();
        let mut first = vec![0.0; self.matrix.columns()];
        self.matrix.row(0).add_to(&mut first, 1.0);
        let mut centre = first.clone();
        for t in self.spread_rows() {
            let mut shortfall = first.clone();
            self.matrix.row(t).add_to(&mut shortfall, -1.0);
            axpy(&mut centre, -share, &shortfall);
        }
        centre
    }

    /// The same for the target.
    fn central_target(&self) -> f64 {
        let first = self.targets[0];
        let excesses = self.spread_rows().map(|t| self.targets[t] - first);
        first + excesses.sum::<f64>() / self.spread_rows().len() as f64
    }
}

#[cfg(test)]
mod tests {
    use crate::linalg::Matrix;
    use crate::problem::tests::gaussian;
    use crate::problem::{AnyLoss, Smooth};

    #[test]
    fn the_products_give_the_start_that_a_pass_does() {
        const ROWS: usize = 66_000;
        let noise = gaussian(0, 3 * ROWS);
        let matrix = Matrix::from_rows(ROWS, 4, |t, row| {
            let z = &noise[3 * t..];
            row.copy_from_slice(&[z[0], 50.0 + z[1], 0.1, z[0] + z[2]]);
        });
        let targets: Vec<f64> = (0..ROWS).map(|t| 7.0 + noise[3 * t]).collect();
        for intercept in [false, true] {
            let targets = targets.clone().into();
            let mut smooth = Smooth::new(matrix.clone(), targets, intercept, AnyLoss::SQUARED);
            smooth.weights = Some((0..ROWS).map(|t| (t % 3) as f64).collect());
            assert!(smooth.is_narrow_squares());
            let by_a_pass = smooth.clone();
            let expected = by_a_pass.evaluate(&smooth.start()).gradient;
            let is_near = |found: &[f64], expected: &[f64]| {
                let errors = found.iter().zip(expected).map(|(a, b)| (a - b).abs());
                found.len() == expected.len() && errors.fold(0.0, f64::max) < 1e-8
            };
            assert!(is_near(&smooth.at_start().gradient, &expected));
            assert!(is_near(
                smooth.feature_squares(),
                by_a_pass.feature_squares()
            ));
        }
    }
}
