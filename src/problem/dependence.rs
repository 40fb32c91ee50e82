//! A square root of a block's products, where columns of whole numbers depend on each other exactly.
//!
//! A full set of indicators does: it adds up to 1. Products cannot tell that from columns that are only
//! nearly dependent, so each dependence that they suggest is checked on the rows, in exact arithmetic.
//! As in `moments`, the target is column 0.

use super::Smooth;
use crate::linalg::kernels::{LANES, axpy_array, vectorised};
use crate::linalg::{Cholesky, Gram, dot};

/// A column may depend on the others if they leave at most this share of its square.
const SUSPECT: f64 = 1e-9;
/// A sum of up to `MOST_COLUMNS` products of whole numbers up to this size is exact.
const LARGEST_WHOLE: f64 = 1e6;
const MOST_COLUMNS: usize = 9000;

/// Some columns, parted into those that earlier ones seem to make up, and the rest.
#[derive(Default)]
pub(super) struct Basis {
    independent: Vec<usize>,
    /// Of their products.
    factor: Cholesky,
    pub suspects: Vec<Suspect>,
}

pub(super) struct Suspect {
    pub column: usize,
    /// The whole weights of the first independent columns that come nearest to it.
    mix: Vec<f64>,
}

impl Basis {
    /// Each of the `columns` comes with the square that its products were summed from.
    pub fn of(gram: &Gram, columns: impl Iterator<Item = (usize, f64)>) -> Self {
        let mut basis = Self::default();
        for (column, square) in columns {
            let row = gram.row(column);
            let products = basis.independent.iter().map(|&i| row[i]).collect();
            match (basis.factor).push_beyond(SUSPECT * square, products, row[column]) {
                Ok(()) => basis.independent.push(column),
                Err(mix) => basis.suspects.push(Suspect {
                    column,
                    mix: mix.into_iter().map(f64::round).collect(),
                }),
            }
        }
        basis
    }

    /// The columns and weights that would cancel if the `suspect` were dependent, unless a weight is too large.
    pub fn relation(&self, suspect: &Suspect) -> Option<Relation> {
        let terms = self.independent.iter().copied().zip(suspect.mix.clone());
        let mut terms: Relation = terms.filter(|(_, weight)| *weight != 0.0).collect();
        terms.push((suspect.column, -1.0));
        let is_exact = terms.iter().all(|(_, weight)| is_small_and_whole(*weight));
        is_exact.then_some(terms)
    }
}

/// Columns, each with its weight.
type Relation = Vec<(usize, f64)>;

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
    let squares = scales.iter().map(|scale| scale * scale).enumerate();
    let basis = Basis::of(gram, squares.filter(|(j, _)| scales[*j] != 0.0));
    let relations = basis.suspects.iter().map(|it| basis.relation(it));
    if !are_exactly_constant(rows, &relations.collect::<Option<Vec<_>>>()?) {
        return None;
    }

    let own_scales: Vec<f64> = basis.independent.iter().map(|&j| scales[j]).collect();
    let inverse_norm = basis.factor.inverse_norm(&own_scales);
    let widened = |own: Vec<f64>| {
        let mut row = vec![0.0; gram.size()];
        for (&j, value) in basis.independent.iter().zip(&own) {
            row[j] = *value;
        }
        for suspect in &basis.suspects {
            row[suspect.column] = dot(&suspect.mix, &own);
        }
        row
    };
    Some(Root {
        rows: basis.factor.into_root().into_iter().map(widened).collect(),
        inverse_norm,
    })
}

#[inline(always)]
fn is_small_and_whole(value: f64) -> bool {
    (value.abs() <= LARGEST_WHOLE) & (value == value.trunc())
}

#[inline(always)]
fn are_small_and_whole(values: &[f64]) -> bool {
    (values.iter()).fold(true, |all, value| all & is_small_and_whole(*value))
}

/// Whether the target, and then each feature, has only small whole numbers.
pub(super) fn whole_columns(rows: &Smooth) -> Vec<bool> {
    let mut is_whole = vec![true; 1 + rows.matrix.columns()];
    is_whole[0] = vectorised!(are_small_and_whole(&rows.targets));
    if !vectorised!(are_small_and_whole(rows.matrix.values())) {
        vectorised!(for t in 0..rows.rows() {
            let row = rows.matrix.row(t);
            row.for_each(|j, a| is_whole[1 + j] &= is_small_and_whole(a));
        });
    }
    is_whole
}

/// Whether the terms of each of these `relations` add up to the same in every row.
fn are_exactly_constant(rows: &Smooth, relations: &[Relation]) -> bool {
    let is_whole = whole_columns(rows);
    let mut terms = relations.iter().flatten();
    if !terms.all(|(column, _)| is_whole.get(*column) == Some(&true)) {
        return false;
    }
    // Side by side, several take one pass over the rows.
    relations.chunks(LANES).all(|relations| {
        let mut weights = vec![[0.0; LANES]; is_whole.len()];
        for (lane, relation) in relations.iter().enumerate() {
            for &(column, weight) in relation {
                weights[column][lane] = weight;
            }
        }
        let first = weighted_sums(rows, 0, &weights);
        vectorised!(have_sums(rows, &weights, first))
    })
}

#[inline(always)]
fn have_sums(rows: &Smooth, weights: &[[f64; LANES]], sums: [f64; LANES]) -> bool {
    for t in 0..rows.rows() {
        if weighted_sums(rows, t, weights) != sums {
            return false;
        }
    }
    true
}

#[inline(always)]
fn weighted_sums(rows: &Smooth, t: usize, weights: &[[f64; LANES]]) -> [f64; LANES] {
    let mut sums = weights[0].map(|weight| weight * rows.targets[t]);
    let row = rows.matrix.row(t);
    row.for_each(|j, a| axpy_array(&mut sums, a, &weights[1 + j]));
    sums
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
