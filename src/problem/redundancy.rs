//! The features of a stream that others make up exactly, such as the last of a full set of indicators.
//!
//! The few rows that stand for a stream hold such a feature only to rounding, and a fit with no penalty
//! would make use of that error. Products of whole numbers have none, so they tell which to leave out.

use super::Smooth;
use super::dependence::{Basis, whole_columns};
use crate::linalg::Gram;

/// Sums of whole numbers are exact below 2⁵³.
const LARGEST_EXACT: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;

/// In both of these the column of ones comes first, so that new features can be appended.
#[derive(Default)]
pub struct Redundancy {
    products: Gram,
    is_whole: Vec<bool>,
}

impl Redundancy {
    /// Takes in more rows, which may be wider.
    pub fn absorb(&mut self, rows: &Smooth) {
        let size = rows.matrix.columns() + 1;
        self.is_whole.resize(size.max(self.is_whole.len()), true);
        for (is_whole, is_here) in self.is_whole.iter_mut().zip(whole_columns(rows)).skip(1) {
            *is_whole &= is_here;
        }
        let ones_last = Gram::of(&rows.matrix, size, |_| 1.0);
        let place = |j: usize| (j + size - 1) % size;
        let ones_first = Gram::from_fn(size, |i, j| ones_last.row(place(i))[place(j)]);
        self.products.add(ones_first);
    }

    /// Those that are whole multiples of earlier features added up, and of any `intercept`'s ones.
    pub fn redundant_features(&self, intercept: bool) -> Vec<usize> {
        let squares = self.products.diagonal().enumerate();
        let is_exact = |&(j, square): &(usize, f64)| self.is_whole[j] && square < LARGEST_EXACT;
        let columns = squares.skip(usize::from(!intercept)).filter(is_exact);
        let basis = Basis::of(&self.products, columns);
        let redundant = basis.suspects.iter().filter(|suspect| {
            let relation = basis.relation(suspect);
            relation.is_some_and(|terms| self.cancel(&terms))
        });
        redundant.map(|suspect| suspect.column - 1).collect()
    }

    /// Whether these columns, with their whole weights, add up to zero in every row.
    fn cancel(&self, terms: &[(usize, f64)]) -> bool {
        terms.iter().all(|&(i, _)| {
            let row = self.products.row(i);
            let products = terms
                .iter()
                .map(|&(j, weight)| weight as i128 * row[j] as i128);
            products.sum::<i128>() == 0
        })
    }
}
