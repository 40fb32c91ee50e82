//! The products of a few rows with each other, found with no allocation.

use super::Smooth;
use crate::linalg::Row;
use crate::linalg::kernels::{axpy_array, dot_inlined};
use std::hint::select_unpredictable;

/// The most values of sparse rows to lay side by side, 512 kB. Tuned with `benches/peers/scaling.py`.
const MOST_SIDE_BY_SIDE: usize = 1 << 16;
/// Up to this many rows may take this many times more, since they have few shared features to pick out.
const FEW_ROWS: usize = 4;
const MORE_FOR_FEW: usize = 8;

pub type Square<const N: usize> = [[f64; N]; N];

/// Room for sparse rows. Between calls, the lines and the places are all zeros.
#[derive(Clone, Default)]
pub struct RowProducts {
    /// A line holds one feature's value in each row, so that one multiplication serves them all.
    lines: Vec<f64>,
    /// For each feature, the place of its latest entry. Place 0 stands for none.
    places: Vec<u32>,
    entries: Vec<Entry>,
    /// The places of those that have an earlier one.
    repeats: Vec<u32>,
}

/// A stored value of one of the rows.
#[derive(Clone, Copy, Default)]
struct Entry {
    value: f64,
    row: u32,
    /// The place of its feature's entry before it, until it has a line; and then that line.
    link: u32,
}

impl RowProducts {
    /// Those of the features of at most `N` `rows`.
    #[inline(always)]
    pub fn products<const N: usize>(&mut self, smooth: &Smooth, rows: &[usize]) -> Square<N> {
        let most = MOST_SIDE_BY_SIDE * if N <= FEW_ROWS { MORE_FOR_FEW } else { 1 };
        let mut products = if !smooth.matrix.is_sparse() {
            dense_products(smooth, rows)
        } else if N * smooth.matrix.columns() <= most {
            self.side_by_side(smooth, rows)
        } else {
            self.of_shared_features(smooth, rows)
        };
        for (i, &t) in rows.iter().enumerate() {
            products[i][i] = smooth.squared_norms()[t] - f64::from(smooth.intercept);
            let (above, own) = products.split_at_mut(i);
            for (line, product) in above.iter_mut().zip(&own[0]) {
                line[i] = *product;
            }
        }
        products
    }

    /// Those below the diagonal, with a line for every feature.
    #[inline(always)]
    fn side_by_side<const N: usize>(&mut self, smooth: &Smooth, rows: &[usize]) -> Square<N> {
        let matrix = &*smooth.matrix;
        self.lines.resize(N * matrix.columns(), 0.0);
        let lines = self.lines.as_chunks_mut::<N>().0;
        let earlier = &rows[..rows.len() - 1];
        for (i, &t) in earlier.iter().enumerate() {
            matrix.row(t).for_each(|j, a| lines[j][i] = a);
        }
        let mut products = [[0.0; N]; N];
        for (products, &t) in products[1..].iter_mut().zip(&rows[1..]) {
            let mut sums = [0.0; N];
            if let Row::Sparse(indices, values) = matrix.row(t) {
                for (&j, a) in indices.iter().zip(values) {
                    axpy_array(&mut sums, *a, &lines[j as usize]);
                }
            }
            *products = sums;
        }
        for (i, &t) in earlier.iter().enumerate() {
            matrix.row(t).for_each(|j, _| lines[j][i] = 0.0);
        }
        products
    }

    /// The same for wide rows, whose lines would outgrow the cache. Only features that two rows share get one.
    #[inline(always)]
    fn of_shared_features<const N: usize>(&mut self, smooth: &Smooth, rows: &[usize]) -> Square<N> {
        let count = self.list_entries(smooth, rows);
        self.lines
            .resize(self.lines.len().max(N * (count + 1)), 0.0);
        let lines = self.lines.as_chunks_mut::<N>().0;
        let mut products = [[0.0; N]; N];
        let mut lines_used = 0;
        for &place in &self.repeats[..count] {
            let entry = self.entries[place as usize];
            let earlier = self.entries[entry.link as usize];
            // Only a feature's first entry has no line yet.
            let is_first = earlier.link == 0;
            lines_used += u32::from(is_first);
            let line = select_unpredictable(is_first, lines_used, earlier.link);
            self.entries[place as usize].link = line;
            let line = &mut lines[line as usize];
            *line = with_value(*line, earlier.row, earlier.value);
            axpy_array(&mut products[entry.row as usize], entry.value, line);
        }
        lines[..=lines_used as usize].fill([0.0; N]);
        products
    }

    /// Lists the `rows`' entries, and the repeats among them. Returns how many of those there are.
    #[inline(always)]
    fn list_entries(&mut self, smooth: &Smooth, rows: &[usize]) -> usize {
        let matrix = &*smooth.matrix;
        let stored: usize = rows.iter().map(|&t| matrix.row(t).stored()).sum();
        let room = self.entries.len().max(stored + 1);
        self.entries.resize(room, Entry::default());
        self.repeats.resize(room, 0);
        self.places.resize(matrix.columns(), 0);
        let (places, entries, repeats) =
            (&mut *self.places, &mut *self.entries, &mut *self.repeats);
        let mut place = 0;
        let mut count = 0;
        for (row, &t) in (0..).zip(rows) {
            matrix.row(t).for_each(|j, value| {
                place += 1;
                let link = std::mem::replace(&mut places[j], place);
                entries[place as usize] = Entry { value, row, link };
                // Written always and counted only if it is one, since a branch could not be predicted.
                repeats[count] = place;
                count += usize::from(link != 0);
            });
        }
        for &t in rows {
            matrix.row(t).for_each(|j, _| places[j] = 0);
        }
        count
    }
}

/// A `line` with a `value` for this `row`. It is chosen in vectors, since loading a line that has just had
/// one value stored would stall.
#[inline(always)]
fn with_value<const N: usize>(line: [f64; N], row: u32, value: f64) -> [f64; N] {
    std::array::from_fn(|i| {
        if i as u64 == u64::from(row) {
            value
        } else {
            line[i]
        }
    })
}

/// Those below the diagonal.
#[inline(always)]
fn dense_products<const N: usize>(smooth: &Smooth, rows: &[usize]) -> Square<N> {
    let values = |t: usize| smooth.matrix.row(t).values();
    let mut products = [[0.0; N]; N];
    for (i, &t) in rows.iter().enumerate() {
        for (j, &other) in rows[..i].iter().enumerate() {
            products[i][j] = dot_inlined(values(t), values(other));
        }
    }
    products
}
