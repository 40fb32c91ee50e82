//! The features of a stream that others make up exactly, such as the last of a full set of indicators.
//!
//! The few rows that stand for a stream hold such a feature only to rounding, and a fit with no penalty
//! would make use of that error. Products of whole numbers have none, so they tell which to leave out.

use super::Smooth;
use super::dependence::{SUSPECT, is_small_and_whole, whole_columns};
use crate::linalg::{Cholesky, Gram};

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
        let is_exact = |j: &usize| self.is_whole[*j] && self.products.row(*j)[*j] < LARGEST_EXACT;
        let mut factor = Cholesky::default();
        let mut independent: Vec<usize> = Vec::new();
        let mut redundant = Vec::new();
        for j in (usize::from(!intercept)..self.products.size()).filter(is_exact) {
            let row = self.products.row(j);
            let products = independent.iter().map(|&i| row[i]).collect();
            match factor.push_beyond(SUSPECT, products, row[j]) {
                Ok(()) => independent.push(j),
                Err(mix) if self.is_made_of(j, &independent, &mix) => redundant.push(j - 1),
                Err(_) => {}
            }
        }
        redundant
    }

    /// Whether `column` is exactly this `mix` of the `others`, once that is rounded.
    fn is_made_of(&self, column: usize, others: &[usize], mix: &[f64]) -> bool {
        if !mix.iter().all(|weight| is_small_and_whole(weight.round())) {
            return false;
        }
        let weights = mix.iter().map(|weight| weight.round() as i128);
        let mut terms: Vec<(usize, i128)> = others.iter().copied().zip(weights).collect();
        terms.retain(|(_, weight)| *weight != 0);
        terms.push((column, -1));
        let product_with = |i: usize| -> i128 {
            let row = self.products.row(i);
            terms
                .iter()
                .map(|(j, weight)| weight * row[*j] as i128)
                .sum()
        };
        terms.iter().all(|(i, _)| product_with(*i) == 0)
    }
}
