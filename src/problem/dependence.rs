//! A square root of a block's products, where columns of whole numbers depend on each other exactly.
//!
//! A full set of indicators does: it adds up to 1. Products cannot tell that from columns that are only
//! nearly dependent, so each dependence that they suggest is checked on the rows, in exact arithmetic.
//! As in `moments`, the target is column 0.

use super::Smooth;
use crate::linalg::{Cholesky, Gram, dot};

/// A column may depend on the others if they leave at most this share of its square.
pub(super) const SUSPECT: f64 = 1e-9;
/// A sum of up to `MOST_COLUMNS` products of whole numbers up to this size is exact.
const LARGEST_WHOLE: f64 = 1e6;
const MOST_COLUMNS: usize = 9000;

pub struct Root {
    pub rows: Vec<Vec<f64>>,
    /// That of the independent columns, as `Cholesky::inverse_norm` gives it.
    pub inverse_norm: f64,
}

/// Rows whose products are the `gram` of these `rows`' deviations, which was summed from terms of these
/// `scales`. `None` if a column is nearly dependent on others, and not exactly.
pub fn exact_root(rows: &Smooth, gram: &Gram, scales: &[f64]) -> Option<Root> {
    if gram.size() > MOST_COLUMNS {
        return None;
    }
    let is_whole = whole_columns(rows);
    let mut factor = Cholesky::default();
    let mut independent: Vec<usize> = Vec::new();
    let mut dependent = Vec::new();
    for j in (0..gram.size()).filter(|&j| scales[j] != 0.0) {
        let products: Vec<f64> = independent.iter().map(|&i| gram.row(j)[i]).collect();
        let (mut mix, unexplained) = factor.regress(&products, gram.row(j)[j]);
        if unexplained > SUSPECT * scales[j].powi(2) {
            factor.push(products, gram.row(j)[j]).ok()?;
            independent.push(j);
            continue;
        }
        let mut relation = vec![0.0; is_whole.len()];
        *relation.get_mut(j)? = -1.0;
        for (&i, weight) in independent.iter().zip(&mut mix) {
            *weight = weight.round();
            relation[i] = *weight;
        }
        if !is_exactly_constant(rows, &relation, &is_whole) {
            return None;
        }
        dependent.push((j, mix));
    }

    let own_scales: Vec<f64> = independent.iter().map(|&j| scales[j]).collect();
    let inverse_norm = factor.inverse_norm(&own_scales);
    let widened = |own: Vec<f64>| {
        let mut row = vec![0.0; gram.size()];
        for (&j, value) in independent.iter().zip(&own) {
            row[j] = *value;
        }
        for (j, mix) in &dependent {
            row[*j] = dot(mix, &own);
        }
        row
    };
    Some(Root {
        rows: factor.into_root().into_iter().map(widened).collect(),
        inverse_norm,
    })
}

pub(super) fn is_small_and_whole(value: f64) -> bool {
    value.abs() <= LARGEST_WHOLE && value == f64::from(value as i32)
}

/// Whether the target, and then each feature, has only small whole numbers.
pub(super) fn whole_columns(rows: &Smooth) -> Vec<bool> {
    let mut is_whole = vec![true; 1 + rows.matrix.columns()];
    for (t, target) in rows.targets.iter().enumerate() {
        is_whole[0] &= is_small_and_whole(*target);
        let row = rows.matrix.row(t);
        row.for_each(|j, a| is_whole[1 + j] &= is_small_and_whole(a));
    }
    is_whole
}

/// Whether the columns, with these `weights`, add up to the same in every row.
fn is_exactly_constant(rows: &Smooth, weights: &[f64], is_whole: &[bool]) -> bool {
    let is_exact = |(weight, is_whole): (&f64, &bool)| {
        *weight == 0.0 || (*is_whole && is_small_and_whole(*weight))
    };
    let sum = |t: usize| weights[0] * rows.targets[t] + rows.matrix.row(t).dot(&weights[1..]);
    let first = sum(0);
    weights.iter().zip(is_whole).all(is_exact) && (1..rows.rows()).all(|t| sum(t) == first)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Matrix;
    use crate::problem::AnyLoss;
    use crate::problem::tests::gaussian;

    const ROWS: usize = 60;

    /// The products and the root of three indicators, a column of noise, and this `last` one.
    fn root_with(last: impl Fn(&[f64], usize) -> f64) -> (Gram, Option<Root>) {
        let noise = gaussian(1, ROWS);
        let matrix = Matrix::from_rows(ROWS, 5, |t, row| {
            row[t % 3] = 1.0;
            row[3] = noise[t];
            row[4] = last(row, t);
        });
        let rows = Smooth::new(matrix, gaussian(2, ROWS).into(), true, AnyLoss::SQUARED);
        let cell = |t: usize, j: usize| match j {
            0 => rows.targets[t],
            _ => rows.matrix.row(t).get(j - 1),
        };
        let deviation = |t: usize, j: usize| cell(t, j) - rows.mean(|t| cell(t, j));
        let gram = Gram::from_fn(6, |i, j| {
            (0..ROWS).map(|t| deviation(t, i) * deviation(t, j)).sum()
        });
        let scales: Vec<f64> = gram.diagonal().map(f64::sqrt).collect();
        let root = exact_root(&rows, &gram, &scales);
        (gram, root)
    }

    #[test]
    fn indicators_and_their_whole_mixes_give_a_root_of_their_rank() {
        let (gram, root) = root_with(|row, _| 7.0 + 2.0 * row[0] - 3.0 * row[2]);
        let rows = root.unwrap().rows;
        assert_eq!(rows.len(), 4);
        for (i, j) in (0..6).flat_map(|i| (0..6).map(move |j| (i, j))) {
            let product: f64 = rows.iter().map(|row| row[i] * row[j]).sum();
            assert!((product - gram.row(i)[j]).abs() < 1e-12, "{i}, {j}");
        }
    }

    #[test]
    fn a_dependence_that_is_only_near_or_rounded_is_refused() {
        assert!(
            root_with(|row, t| row[0] + 1e-9 * f64::from(t == 5))
                .1
                .is_none()
        );
        assert!(
            root_with(|row, t| 9e5 * row[0] + f64::from(t == 5))
                .1
                .is_none()
        );
        assert!(root_with(|row, _| row[0] + row[3]).1.is_none());
    }
}
