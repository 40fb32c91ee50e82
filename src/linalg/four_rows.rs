//! Products with a dense matrix, four rows at a time, so that the vector is read once for all four.

use super::kernels::{LANES, axpy, dot, vectorised};
use super::prefetch::prefetch_beyond;

/// y ← y + Σ scalesᵢ·rowsᵢ, which reads and writes y once for all four.
pub fn axpy_four(y: &mut [f64], [p, q, r, s]: [f64; 4], [a, b, c, d]: [&[f64]; 4]) {
    vectorised!(
        for ((((y, a), b), c), d) in y.iter_mut().zip(a).zip(b).zip(c).zip(d) {
            *y += (p * a + q * b) + (r * c + s * d);
        }
    );
}

/// As `axpy_four`, in a pass over rows that lie end to end and beyond the cache. It asks for what comes next
/// as it goes, since the processor does not look ahead across pages.
pub fn axpy_four_fetching(y: &mut [f64], [p, q, r, s]: [f64; 4], rows: [&[f64]; 4]) {
    /// Rows up to this wide fetch the next four. Wider ones fetch so many values ahead along themselves.
    const NARROW: usize = 2048;
    const ALONG: usize = 128;
    let ahead = if y.len() <= NARROW {
        4 * y.len()
    } else {
        ALONG
    };
    let (lines, rest) = y.as_chunks_mut::<LANES>();
    let [a, b, c, d] = rows.map(|row| row.as_chunks::<LANES>().0);
    vectorised!(
        for ((((y, a), b), c), d) in lines.iter_mut().zip(a).zip(b).zip(c).zip(d) {
            for line in [a, b, c, d] {
                prefetch_beyond(&line[0], ahead);
            }
            *y = std::array::from_fn(|j| y[j] + ((p * a[j] + q * b[j]) + (r * c[j] + s * d[j])));
        }
    );
    let [a, b, c, d] = rows.map(|row| row.as_chunks::<LANES>().1);
    for (j, y) in rest.iter_mut().enumerate() {
        *y += (p * a[j] + q * b[j]) + (r * c[j] + s * d[j]);
    }
}

/// `axpy_four` with the rows' squares.
pub fn add_four_squares(y: &mut [f64], [p, q, r, s]: [f64; 4], [a, b, c, d]: [&[f64]; 4]) {
    vectorised!(
        for ((((y, a), b), c), d) in y.iter_mut().zip(a).zip(b).zip(c).zip(d) {
            *y += (p * a * a + q * b * b) + (r * c * c + s * d * d);
        }
    );
}

/// The four rows of `width` values that lie end to end in `values`.
#[inline(always)]
fn four_rows(values: &[f64], width: usize) -> [&[f64]; 4] {
    let row = |i: usize| &values[i * width..][..width];
    [row(0), row(1), row(2), row(3)]
}

/// The products of four rows with `x`, which is read once for all of them.
#[inline(always)]
fn dot_four(rows: [&[f64]; 4], x: &[f64]) -> [f64; 4] {
    let (x_blocks, x_rest) = x.as_chunks::<4>();
    let blocks = |i: usize| rows[i].as_chunks::<4>().0;
    let mut partial = [[0.0; 4]; 4];
    let together = x_blocks.iter().zip(blocks(0)).zip(blocks(1));
    for ((((x, a), b), c), d) in together.zip(blocks(2)).zip(blocks(3)) {
        for i in 0..4 {
            partial[0][i] += a[i] * x[i];
            partial[1][i] += b[i] * x[i];
            partial[2][i] += c[i] * x[i];
            partial[3][i] += d[i] * x[i];
        }
    }
    let partial = std::hint::black_box(partial);
    let mut sums = [0.0; 4];
    for ((sum, lanes), row) in sums.iter_mut().zip(partial).zip(rows) {
        *sum = (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]);
        for (a, x) in row[4 * x_blocks.len()..].iter().zip(x_rest) {
            *sum += a * x;
        }
    }
    sums
}

/// yₜ ← yₜ + rowₜᵀx, where `rows` holds a row for each yₜ, end to end.
pub fn add_row_products(y: &mut [f64], rows: &[f64], x: &[f64]) {
    let width = x.len();
    let (fours, rest) = y.as_chunks_mut::<4>();
    let (in_fours, later) = rows.split_at(4 * fours.len() * width);
    vectorised!(
        for (y, rows) in fours.iter_mut().zip(in_fours.chunks(4 * width)) {
            let products = dot_four(four_rows(rows, width), x);
            for i in 0..4 {
                y[i] += products[i];
            }
        }
    );
    for (y, row) in rest.iter_mut().zip(later.chunks(width)) {
        *y += dot(row, x);
    }
}

/// y ← y + Σ scalesₜ·rowₜ, where `rows` holds a row for each scale, end to end.
pub fn add_rows(y: &mut [f64], rows: &[f64], scales: &[f64]) {
    let width = y.len();
    let (fours, rest) = scales.as_chunks::<4>();
    let (in_fours, later) = rows.split_at(4 * fours.len() * width);
    for (scales, rows) in fours.iter().zip(in_fours.chunks(4 * width)) {
        axpy_four(y, *scales, four_rows(rows, width));
    }
    for (scale, row) in rest.iter().zip(later.chunks(width)) {
        axpy(y, *scale, row);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::kernels::distance;

    #[test]
    fn they_match_one_row_at_a_time_at_every_width() {
        for width in 1..40 {
            let rows: Vec<f64> = (0..6 * width).map(|j| (1.7 * j as f64).sin()).collect();
            let x: Vec<f64> = (0..width).map(|j| (j as f64).cos()).collect();
            let scales = [1.0, -2.0, 3.0, 0.5, 4.0, -1.0];
            let mut expected = x.clone();
            for (row, scale) in rows.chunks(width).zip(scales) {
                axpy(&mut expected, scale, row);
            }
            let mut y = x.clone();
            add_rows(&mut y, &rows, &scales);
            assert!(distance(&y, &expected) < 1e-13);

            let [mut plain, mut fetching] = [x.clone(), x.clone()];
            let four = [1.0, -2.0, 3.0, 0.5];
            axpy_four(&mut plain, four, four_rows(&rows, width));
            axpy_four_fetching(&mut fetching, four, four_rows(&rows, width));
            assert_eq!(plain, fetching);

            let mut products = [0.0; 6];
            add_row_products(&mut products, &rows, &x);
            let expected: Vec<f64> = rows.chunks(width).map(|row| dot(row, &x)).collect();
            assert!(distance(&products, &expected) < 1e-13);
        }
    }
}
