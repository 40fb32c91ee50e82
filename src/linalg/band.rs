//! Weighted products between columns that may be sparse, a band of them at a time.

use super::Row;
use super::kernels::{LANES, axpy_array, vectorised};

/// The columns in a band.
pub const WIDTH: usize = LANES;

/// Room in which a band's columns are laid side by side, so that one multiplication serves them all.
#[derive(Default)]
pub struct Band(Vec<Line>);

/// One row of a band, on one line of the cache.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Line([f64; WIDTH]);

impl Band {
    /// For each of `others`, its products under these `weights` with the columns of a `band`.
    pub fn products<'a>(
        &mut self,
        band: &[Row],
        weights: &[f64],
        others: impl Iterator<Item = Row<'a>>,
    ) -> Vec<[f64; WIDTH]> {
        crate::stop::check();
        self.0.resize(weights.len(), Line::default());
        let lines = &mut self.0[..];
        for (lane, column) in band.iter().enumerate() {
            column.for_each(|t, a| lines[t].0[lane] = weights[t] * a);
        }
        let products = others
            .map(|column| vectorised!(mix(lines, column)))
            .collect();
        if band.iter().map(|it| it.stored()).sum::<usize>() > lines.len() {
            lines.fill(Line::default());
        } else {
            for column in band {
                column.for_each(|t, _| lines[t] = Line::default());
            }
        }
        products
    }
}

/// Σ columnₜ·linesₜ, in two sums that do not wait for each other.
#[inline(always)]
fn mix(lines: &[Line], column: Row) -> [f64; WIDTH] {
    let mut even = [0.0; WIDTH];
    let mut odd = [0.0; WIDTH];
    match column {
        Row::Dense(values) => {
            let (pairs, last) = values.as_chunks::<2>();
            for (values, lines) in pairs.iter().zip(lines.as_chunks::<2>().0) {
                axpy_array(&mut even, values[0], &lines[0].0);
                axpy_array(&mut odd, values[1], &lines[1].0);
            }
            if let [value] = last {
                axpy_array(&mut even, *value, &lines[values.len() - 1].0);
            }
        }
        Row::Sparse(rows, values) => {
            let (pairs, last) = values.as_chunks::<2>();
            for (values, rows) in pairs.iter().zip(rows.as_chunks::<2>().0) {
                axpy_array(&mut even, values[0], &lines[rows[0] as usize].0);
                axpy_array(&mut odd, values[1], &lines[rows[1] as usize].0);
            }
            if let [value] = last {
                axpy_array(&mut even, *value, &lines[rows[values.len() - 1] as usize].0);
            }
        }
    }
    axpy_array(&mut even, 1.0, &odd);
    even
}
