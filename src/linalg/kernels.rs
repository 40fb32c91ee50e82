//! The inner loops, compiled for each instruction set and chosen at run time.
//!
//! Sums keep a fixed number of partial totals and nothing is fused into a multiply-add, so every
//! processor rounds alike.

/// The partial totals of a sum: as many as the widest vector, of 512 bits, holds.
pub const LANES: usize = 8;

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

/// The vectors for a loop over so many `values`. On a few, the widest spend more on their ends than they save.
#[inline(always)]
fn vectors_for(values: usize) -> pulp::Arch {
    const FEW: usize = 256;
    if values <= FEW {
        narrow_vectors()
    } else {
        pulp::Arch::new()
    }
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
    vectorised!(vectors_for(a.len()) => dot_inlined(a, b))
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
pub fn sparse_axpy<T: Copy + Into<f64>>(y: &mut [f64], scale: f64, indices: &[u32], values: &[T]) {
    let (index_blocks, index_rest) = indices.as_chunks::<4>();
    let (value_blocks, value_rest) = values.as_chunks::<4>();
    for (indices, values) in index_blocks.iter().zip(value_blocks) {
        let indices = indices.map(|index| index as usize);
        let sums: [f64; 4] = std::array::from_fn(|i| y[indices[i]] + scale * values[i].into());
        for (index, sum) in indices.into_iter().zip(sums) {
            y[index] = sum;
        }
    }
    for (index, value) in index_rest.iter().zip(value_rest) {
        y[*index as usize] += scale * (*value).into();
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
    vectorised!(vectors_for(a.len()) => sum_pairs(a, a, |a, _| a.abs()))
}

/// Σ |aⱼ − bⱼ| over the length of `a`.
pub fn absolute_distance(a: &[f64], b: &[f64]) -> f64 {
    vectorised!(sum_pairs(a, b, |a, b| (a - b).abs()))
}

pub fn are_finite(a: &[f64]) -> bool {
    vectorised!(sum_pairs(a, a, |a, _| a * 0.0)) == 0.0
}

/// As `f64::max`, in one instruction. If either is not a number, it gives `b`.
#[inline(always)]
pub fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// The same for `f64::min`.
#[inline(always)]
pub fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

pub fn largest_magnitude(a: &[f64]) -> f64 {
    let with = |largest: f64, a: &f64| larger(a.abs(), largest);
    let (blocks, rest) = a.as_chunks::<LANES>();
    let partial =
        vectorised!(
            blocks
                .iter()
                .fold([0.0; LANES], |partial, block| std::array::from_fn(|i| {
                    with(partial[i], &block[i])
                }))
        );
    std::hint::black_box(partial)
        .iter()
        .chain(rest)
        .fold(0.0, with)
}

/// Writes the running sums of the `values` less `mean`, from `start`. Returns the last.
#[inline(always)]
pub fn write_running_sums(sums: &mut [f64], values: &[f64], mean: f64, start: f64) -> f64 {
    let (sum_pairs, last_sum) = sums[..values.len()].as_chunks_mut::<2>();
    let (pairs, last) = values.as_chunks::<2>();
    let mut sum = start;
    // Taken in pairs, only every other sum waits for the one before.
    for (sums, [a, b]) in sum_pairs.iter_mut().zip(pairs) {
        sums[0] = sum + (a - mean);
        sum += (a - mean) + (b - mean);
        sums[1] = sum;
    }
    if let ([last_sum], [a]) = (last_sum, last) {
        sum += a - mean;
        *last_sum = sum;
    }
    sum
}

/// yⱼ ← update(yⱼ, aⱼ), over the shorter of the two.
#[inline]
pub fn combine(y: &mut [f64], a: &[f64], update: impl Fn(f64, f64) -> f64) {
    vectorised!(vectors_for(y.len()) => for (y, a) in y.iter_mut().zip(a) {
        *y = update(*y, *a);
    });
}

/// yⱼ ← update(yⱼ, aⱼ, bⱼ), over the shortest of the three.
#[inline]
pub fn combine_two(y: &mut [f64], a: &[f64], b: &[f64], update: impl Fn(f64, f64, f64) -> f64) {
    vectorised!(vectors_for(y.len()) => for ((y, a), b) in y.iter_mut().zip(a).zip(b) {
        *y = update(*y, *a, *b);
    });
}

/// y ← y + scale·a.
#[inline]
pub fn axpy(y: &mut [f64], scale: f64, a: &[f64]) {
    combine(y, a, move |y, a| y + scale * a);
}

/// The same for a fixed length, and a caller that is `vectorised` itself.
#[inline(always)]
pub fn axpy_array<const N: usize>(y: &mut [f64; N], scale: f64, a: &[f64; N]) {
    for (y, a) in y.iter_mut().zip(a) {
        *y += scale * a;
    }
}

pub fn scale(y: &mut [f64], factor: f64) {
    vectorised!(y.iter_mut().for_each(|y| *y *= factor));
}

/// Moves `value` towards zero by `threshold`. A NaN stays one.
#[inline(always)]
pub fn soft(value: f64, threshold: f64) -> f64 {
    value - larger(smaller(value, threshold), -threshold)
}

pub fn soft_threshold(y: &mut [f64], threshold: f64) {
    vectorised!(vectors_for(y.len()) => y.iter_mut().for_each(move |y| *y = soft(*y, threshold)));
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
            axpy(&mut y, 0.5, &a);
            soft_threshold(&mut y, 0.3);
            for j in 0..n {
                let moved = x[j] + 0.5 * a[j];
                assert_eq!(y[j], moved.signum() * (moved.abs() - 0.3).max(0.0));
            }
        }
    }
}
