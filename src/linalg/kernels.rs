//! The inner loops, compiled for each instruction set and chosen at run time.
//!
//! Sums keep a fixed number of partial totals and nothing is fused into a multiply-add, so every
//! processor rounds alike.

/// The partial totals of a sum: as many as the widest vector, of 512 bits, holds.
pub(super) const LANES: usize = 8;

/// Runs `body` with the widest vector instructions that this processor has, or with those given.
macro_rules! vectorised {
    ($body:expr) => {
        $crate::linalg::kernels::vectorised!(pulp::Arch::new() => $body)
    };
    ($instructions:expr => $body:expr) => {{
        // A closure that could be called twice is reached through a shim, which is not inlined and
        // so is compiled without those instructions. Consuming a value rules that out.
        struct Once;
        let once = Once;
        $instructions.dispatch(
            #[inline(always)]
            || {
                let _consumed = once;
                $body
            },
        )
    }};
}
pub(crate) use vectorised;

/// Vectors of at most 256 bits. A step on one row waits on short sums, which wider ones only slow.
pub fn narrow_vectors() -> pulp::Arch {
    #[cfg(target_arch = "x86_64")]
    if let Some(instructions) = pulp::x86::V3::try_new() {
        return pulp::Arch::V3(instructions);
    }
    pulp::Arch::new()
}

#[inline(always)]
pub(super) fn total(partial: [f64; LANES]) -> f64 {
    ((partial[0] + partial[4]) + (partial[2] + partial[6]))
        + ((partial[1] + partial[5]) + (partial[3] + partial[7]))
}

/// Σ term(aⱼ, bⱼ) over the length of `a`.
#[inline(always)]
pub fn sum_pairs(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let (a_blocks, a_rest) = a.as_chunks::<LANES>();
    let (b_blocks, b_rest) = b[..a.len()].as_chunks::<LANES>();
    let mut partial = [0.0; LANES];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        for i in 0..LANES {
            partial[i] += term(a[i], b[i]);
        }
    }
    // Passing the totals through memory stops the optimiser from narrowing the loop to suit
    // `total`.
    let mut sum = total(std::hint::black_box(partial));
    for (a, b) in a_rest.iter().zip(b_rest) {
        sum += term(*a, *b);
    }
    sum
}

/// aᵀb, over the length of `a`.
#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    vectorised!(dot_inlined(a, b))
}

/// The same, for a caller that is `vectorised` itself.
#[inline(always)]
pub fn dot_inlined(a: &[f64], b: &[f64]) -> f64 {
    sum_pairs(a, b, |a, b| a * b)
}

/// Σ weightsᵢ·aᵢ².
pub fn weighted_squares(a: &[f64], weights: &[f64]) -> f64 {
    vectorised!(sum_pairs(a, weights, |a, weight| weight * a * a))
}

/// Σ valuesᵢ·x[indicesᵢ], in four sums that do not wait for each other.
#[inline]
pub fn sparse_dot<T: Copy + Into<f64>>(indices: &[u32], values: &[T], x: &[f64]) -> f64 {
    let (index_blocks, index_rest) = indices.as_chunks::<4>();
    let (value_blocks, value_rest) = values.as_chunks::<4>();
    let mut partial = [0.0; 4];
    for (indices, values) in index_blocks.iter().zip(value_blocks) {
        for i in 0..4 {
            partial[i] += values[i].into() * x[indices[i] as usize];
        }
    }
    let mut sum = (partial[0] + partial[2]) + (partial[1] + partial[3]);
    for (index, value) in index_rest.iter().zip(value_rest) {
        sum += (*value).into() * x[*index as usize];
    }
    sum
}

/// y[indicesᵢ] ← y[indicesᵢ] + scale·valuesᵢ. The indices are distinct, so four are read before any is written.
#[inline]
pub fn sparse_axpy(y: &mut [f64], scale: f64, indices: &[u32], values: &[f64]) {
    let (index_blocks, index_rest) = indices.as_chunks::<4>();
    let (value_blocks, value_rest) = values.as_chunks::<4>();
    for (indices, values) in index_blocks.iter().zip(value_blocks) {
        let indices = indices.map(|index| index as usize);
        let sums: [f64; 4] = std::array::from_fn(|i| y[indices[i]] + scale * values[i]);
        for (index, sum) in indices.into_iter().zip(sums) {
            y[index] = sum;
        }
    }
    for (index, value) in index_rest.iter().zip(value_rest) {
        y[*index as usize] += scale * value;
    }
}

pub fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    vectorised!(sum_pairs(a, b, |a, b| (a - b) * (a - b))).sqrt()
}

pub fn sum(a: &[f64]) -> f64 {
    vectorised!(sum_pairs(a, a, |a, _| a))
}

pub fn absolute_sum(a: &[f64]) -> f64 {
    vectorised!(sum_pairs(a, a, |a, _| a.abs()))
}

/// Σ |aⱼ − bⱼ| over the length of `a`.
pub fn absolute_distance(a: &[f64], b: &[f64]) -> f64 {
    vectorised!(sum_pairs(a, b, |a, b| (a - b).abs()))
}

pub fn are_finite(a: &[f64]) -> bool {
    vectorised!(sum_pairs(a, a, |a, _| a * 0.0)) == 0.0
}

pub fn largest_magnitude(a: &[f64]) -> f64 {
    let larger = |largest: f64, a: &f64| if a.abs() > largest { a.abs() } else { largest };
    let (blocks, rest) = a.as_chunks::<LANES>();
    let partial =
        vectorised!(
            blocks
                .iter()
                .fold([0.0; LANES], |partial, block| std::array::from_fn(|i| {
                    larger(partial[i], &block[i])
                }))
        );
    std::hint::black_box(partial)
        .iter()
        .chain(rest)
        .fold(0.0, larger)
}

/// y ← y + Σ scalesᵢ·rowsᵢ, which reads and writes y once for all four.
pub fn axpy_four(y: &mut [f64], [p, q, r, s]: [f64; 4], [a, b, c, d]: [&[f64]; 4]) {
    vectorised!(
        for ((((y, a), b), c), d) in y.iter_mut().zip(a).zip(b).zip(c).zip(d) {
            *y += (p * a + q * b) + (r * c + s * d);
        }
    );
}

/// As `axpy_four`, for four `rows` that lie end to end in a long pass. It fetches ahead, which the
/// processor does not do across pages.
pub fn add_four_rows(y: &mut [f64], [p, q, r, s]: [f64; 4], rows: &[f64]) {
    /// Rows up to this long are fetched four rows ahead, in the order of memory. Longer ones are each
    /// fetched this many values ahead.
    const LONGEST: usize = 2048;
    const AHEAD: usize = 512;
    let width = y.len();
    let (mut ahead, apart, stride) = match width <= LONGEST {
        true => (4 * width, LANES, 4 * LANES),
        false => (AHEAD, width, LANES),
    };
    let [a, b, c, d] = four_rows(rows, width).map(<[f64]>::as_chunks::<LANES>);
    let (y_blocks, y_rest) = y.as_chunks_mut::<LANES>();
    vectorised!({
        for ((((y, a), b), c), d) in y_blocks.iter_mut().zip(a.0).zip(b.0).zip(c.0).zip(d.0) {
            for line in 0..4 {
                prefetch_beyond(&rows[0], ahead + line * apart);
            }
            ahead += stride;
            let [a, b, c, d] = [*a, *b, *c, *d];
            for i in 0..LANES {
                y[i] += (p * a[i] + q * b[i]) + (r * c[i] + s * d[i]);
            }
        }
        for (i, y) in y_rest.iter_mut().enumerate() {
            *y += (p * a.1[i] + q * b.1[i]) + (r * c.1[i] + s * d.1[i]);
        }
    });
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

/// yⱼ ← update(yⱼ, aⱼ), over the shorter of the two.
#[inline]
pub fn combine(y: &mut [f64], a: &[f64], update: impl Fn(f64, f64) -> f64) {
    vectorised!(for (y, a) in y.iter_mut().zip(a) {
        *y = update(*y, *a);
    });
}

/// yⱼ ← update(yⱼ, aⱼ, bⱼ), over the shortest of the three.
#[inline]
pub fn combine_two(y: &mut [f64], a: &[f64], b: &[f64], update: impl Fn(f64, f64, f64) -> f64) {
    vectorised!(for ((y, a), b) in y.iter_mut().zip(a).zip(b) {
        *y = update(*y, *a, *b);
    });
}

/// y ← y + scale·a.
#[inline]
pub fn axpy(y: &mut [f64], scale: f64, a: &[f64]) {
    combine(y, a, move |y, a| y + scale * a);
}

pub fn scale(y: &mut [f64], factor: f64) {
    vectorised!(y.iter_mut().for_each(|y| *y *= factor));
}

/// Moves `value` towards zero by `threshold`. A NaN stays one.
#[inline(always)]
pub fn soft(value: f64, threshold: f64) -> f64 {
    let capped = if value < threshold { value } else { threshold };
    let clamped = if capped > -threshold {
        capped
    } else {
        -threshold
    };
    value - clamped
}

pub fn soft_threshold(y: &mut [f64], threshold: f64) {
    vectorised!(y.iter_mut().for_each(move |y| *y = soft(*y, threshold)));
}

/// [aᵀx, aᵀd, ‖x‖₁] in one pass over `a`.
#[inline(always)]
pub fn row_products(a: &[f64], x: &[f64], d: &[f64]) -> [f64; 3] {
    let (a_blocks, a_rest) = a.as_chunks::<LANES>();
    let (x_blocks, x_rest) = x[..a.len()].as_chunks::<LANES>();
    let (d_blocks, d_rest) = d[..a.len()].as_chunks::<LANES>();
    let mut partial = [[0.0; LANES]; 3];
    for ((a, x), d) in a_blocks.iter().zip(x_blocks).zip(d_blocks) {
        for i in 0..LANES {
            partial[0][i] += a[i] * x[i];
            partial[1][i] += a[i] * d[i];
            partial[2][i] += x[i].abs();
        }
    }
    let partial = std::hint::black_box(partial);
    let mut sums = [total(partial[0]), total(partial[1]), total(partial[2])];
    for ((a, x), d) in a_rest.iter().zip(x_rest).zip(d_rest) {
        sums = [sums[0] + a * x, sums[1] + a * d, sums[2] + x.abs()];
    }
    sums
}

/// Bytes in a line of the cache.
const CACHE_LINE: usize = 64;
/// The most lines to ask for at once: 16 kB, which fits in a first-level cache.
const PREFETCHED_LINES: usize = 256;

/// Asks the processor to start fetching `values`, which are needed soon.
#[inline(always)]
pub fn prefetch<T>(values: &[T]) {
    for line in values
        .chunks(CACHE_LINE / size_of::<T>())
        .take(PREFETCHED_LINES)
    {
        prefetch_beyond(&line[0], 0);
    }
}

/// The same for whatever lies so many `places` after `value`, if anything does.
#[inline(always)]
pub fn prefetch_beyond<T>(value: &T, places: usize) {
    let address = std::ptr::from_ref(value).wrapping_add(places);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch neither reads nor writes.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn kernels_match_their_plain_twins_at_every_length() {
        for n in 0..40 {
            let wave = |phase: f64| {
                (0..n)
                    .map(|j| (j as f64 * 1.7 + phase).sin())
                    .collect::<Vec<_>>()
            };
            let a = wave(0.0);
            let x = wave(1.0);
            let d = wave(2.5);
            let plain = |term: &dyn Fn(usize) -> f64| (0..n).map(term).sum::<f64>();
            let [ax, ad, size] = row_products(&a, &x, &d);
            for (fast, slow) in [
                (dot(&a, &x), plain(&|j| a[j] * x[j])),
                (ax, plain(&|j| a[j] * x[j])),
                (ad, plain(&|j| a[j] * d[j])),
                (size, plain(&|j| x[j].abs())),
                (
                    largest_magnitude(&a),
                    a.iter().map(|a| a.abs()).fold(0.0, f64::max),
                ),
                (absolute_sum(&a), plain(&|j| a[j].abs())),
                (absolute_distance(&a, &x), plain(&|j| (a[j] - x[j]).abs())),
                (distance(&a, &x), plain(&|j| (a[j] - x[j]).powi(2)).sqrt()),
            ] {
                assert!(
                    (fast - slow).abs() < 1e-13,
                    "length {n}: {fast} against {slow}"
                );
            }
            let mut y = x.clone();
            axpy_four(&mut y, [1.0, 2.0, 3.0, 4.0], [&a, &x, &d, &a]);
            assert!((0..n).all(|j| (y[j] - (5.0 * a[j] + 3.0 * x[j] + 3.0 * d[j])).abs() < 1e-14));
            let mut y = x.clone();
            axpy(&mut y, 0.5, &a);
            soft_threshold(&mut y, 0.3);
            for j in 0..n {
                let moved = x[j] + 0.5 * a[j];
                assert_eq!(y[j], moved.signum() * (moved.abs() - 0.3).max(0.0));
            }
        }
    }
}
