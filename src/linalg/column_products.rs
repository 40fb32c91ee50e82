//! The sums of products between the columns of many dense rows.
//!
//! A general matrix product cannot fetch the next rows while it multiplies these, and wastes much of its
//! work at the diagonal of a narrow triangle. On tall data, those two cost as much again as the arithmetic.

use super::precision::Precision;
use super::prefetch::{CACHE_LINE, prefetch_far};
use pulp::Simd;
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::atomic::{Ordering, compiler_fence};

/// The rows that are multiplied at a time. It is odd, so that the panels do not crowd into one part of the cache.
const BLOCK_ROWS: usize = 129;
/// A tile of sums is this many vectors wide, and as high as the processor's registers then allow.
const TILE_VECTORS: usize = 3;
const HIGH_TILE: usize = 8;
const LOW_TILE: usize = 4;
const REGISTERS_FOR_HIGH_TILE: usize = 32;

/// Rows that are made one at a time.
pub struct MadeRows<'a> {
    pub count: usize,
    /// Writes a row.
    pub fill: &'a mut dyn FnMut(usize, &mut [f64]),
    /// What `fill` reads, in order. It is only fetched ahead, and may be empty.
    pub source: &'a [f64],
}

/// Adds the product of columns i and j to `sums[i·width + j]`, for each i in `columns` and each j up to i.
/// The width is where `columns` ends.
pub fn add_column_products<T: Precision>(rows: MadeRows, columns: Range<usize>, sums: &mut [f64]) {
    pulp::Arch::new().dispatch(Task::<T> {
        rows,
        columns,
        sums,
        precision: PhantomData,
    });
}

struct Task<'a, 'b, T> {
    rows: MadeRows<'a>,
    columns: Range<usize>,
    sums: &'b mut [f64],
    precision: PhantomData<T>,
}

impl<T: Precision> pulp::WithSimd for Task<'_, '_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        if S::REGISTER_COUNT >= REGISTERS_FOR_HIGH_TILE {
            self.run::<S, HIGH_TILE>(simd);
        } else {
            self.run::<S, LOW_TILE>(simd);
        }
    }
}

impl<T: Precision> Task<'_, '_, T> {
    #[inline(always)]
    fn run<S: Simd, const HIGH: usize>(self, simd: S) {
        let lanes = size_of::<T::Vector<S>>() / size_of::<T>();
        let width = self.columns.end;
        let corners = corners(&self.columns, HIGH, TILE_VECTORS * lanes);
        let mut tiles = vec![[[T::default().splat(simd); TILE_VECTORS]; HIGH]; corners.len()];
        let mut block = Block::<T>::new(self.rows.count.min(BLOCK_ROWS), width);
        let mut row = vec![0.0; width.next_multiple_of(Block::<T>::PANEL)];
        let source_width = self.rows.source.len() / self.rows.count.max(1);
        for first in (0..self.rows.count).step_by(BLOCK_ROWS) {
            crate::stop::check();
            let end = self.rows.count.min(first + BLOCK_ROWS);
            block.rows = 0;
            for t in first..end {
                (self.rows.fill)(t, &mut row[..width]);
                block.push(&row);
            }
            let mut fetch = Fetch {
                next: self.rows.source[end * source_width..].as_ptr().cast(),
                step: CACHE_LINE
                    .min((source_width * size_of::<f64>()).div_ceil(tiles.len().max(1))),
            };
            for (&corner, tile) in corners.iter().zip(&mut tiles) {
                match (width.min(corner.top + HIGH) - corner.left).div_ceil(lanes) {
                    1 => block.add_to::<S, HIGH, 1>(simd, corner, tile, &mut fetch),
                    2 => block.add_to::<S, HIGH, 2>(simd, corner, tile, &mut fetch),
                    _ => block.add_to::<S, HIGH, TILE_VECTORS>(simd, corner, tile, &mut fetch),
                }
            }
        }
        for (corner, tile) in corners.iter().zip(&tiles) {
            for (i, products) in (corner.top..).zip(tile) {
                if self.columns.contains(&i) && i >= corner.left {
                    let sums = &mut self.sums[i * width..][corner.left..=i];
                    for (sum, product) in sums.iter_mut().zip(T::values::<S>(products)) {
                        *sum += (*product).into();
                    }
                }
            }
        }
    }
}

/// Where a tile starts: it holds the products of columns from `top` on with columns from `left` on.
#[derive(Clone, Copy)]
struct Corner {
    top: usize,
    left: usize,
}

/// Those of the tiles that cover the wanted part of the triangle. They go down one strip after another, so
/// that the strip's values stay in the nearest cache.
fn corners(columns: &Range<usize>, high: usize, wide: usize) -> Vec<Corner> {
    let mut corners = Vec::new();
    for left in (0..columns.end).step_by(wide) {
        let highest = left.max(columns.start) / high * high;
        let tops = (highest..columns.end).step_by(high);
        corners.extend(tops.map(|top| Corner { top, left }));
    }
    corners
}

/// Memory that is asked for a little at a time: once for each row of each tile.
#[derive(Clone, Copy)]
struct Fetch {
    next: *const u8,
    /// The bytes from one request to the next.
    step: usize,
}

/// Rows that are stored in panels, each one line of the cache wide, so that a tile reads its values in order.
struct Block<T> {
    values: Vec<T>,
    /// Where the first panel starts: on a line, so that no load straddles two.
    first: usize,
    /// From one panel to the next.
    stride: usize,
    rows: usize,
}

impl<T: Precision> Block<T> {
    const PANEL: usize = CACHE_LINE / size_of::<T>();

    fn new(most_rows: usize, width: usize) -> Self {
        let stride = most_rows * Self::PANEL;
        let values = vec![T::default(); width.div_ceil(Self::PANEL) * stride + Self::PANEL];
        Self {
            first: values.as_ptr().align_offset(CACHE_LINE).min(Self::PANEL),
            values,
            stride,
            rows: 0,
        }
    }

    /// The `row` must fill whole panels.
    #[inline(always)]
    fn push(&mut self, row: &[f64]) {
        let mut start = self.first + self.rows * Self::PANEL;
        for part in row.chunks_exact(Self::PANEL) {
            T::write_rounded(&mut self.values[start..][..Self::PANEL], part);
            start += self.stride;
        }
        self.rows += 1;
    }

    /// The panel that holds a `column`, and the column's place in each of its rows.
    #[inline(always)]
    fn panel_of(&self, column: usize) -> (&[T], usize) {
        let start = self.first + column / Self::PANEL * self.stride;
        let panel = &self.values[start..][..self.rows * Self::PANEL];
        (panel, column % Self::PANEL)
    }

    /// Adds these rows' products to the first `WIDE` vectors of each row of a `tile`.
    #[inline(always)]
    fn add_to<S: Simd, const HIGH: usize, const WIDE: usize>(
        &self,
        simd: S,
        corner: Corner,
        tile: &mut [[T::Vector<S>; TILE_VECTORS]; HIGH],
        fetch: &mut Fetch,
    ) {
        let lanes = size_of::<T::Vector<S>>() / size_of::<T>();
        let across: [_; WIDE] = std::array::from_fn(|k| self.panel_of(corner.left + k * lanes));
        let (down, place) = self.panel_of(corner.top);
        let mut sums = [[T::default().splat(simd); WIDE]; HIGH];
        let mut next = fetch.next;
        for (t, down) in down.chunks_exact(Self::PANEL).enumerate() {
            prefetch_far(next);
            next = next.wrapping_add(fetch.step);
            let mut vectors = sums[0];
            for (vector, (panel, place)) in vectors.iter_mut().zip(across) {
                *vector = T::vectors::<S>(&panel[t * Self::PANEL..][..Self::PANEL])[place / lanes];
            }
            let down = &down[place..][..HIGH];
            for i in 0..HIGH {
                // A low tile leaves one register for the factor. Loading the next early would push sums
                // out to memory, and halve the speed.
                if HIGH == LOW_TILE {
                    compiler_fence(Ordering::SeqCst);
                }
                let factor = down[i].splat(simd);
                for k in 0..WIDE {
                    sums[i][k] = T::mul_add(simd, [factor, vectors[k], sums[i][k]]);
                }
            }
        }
        fetch.next = next;
        let one = T::ONE.splat(simd);
        for i in 0..HIGH {
            for k in 0..WIDE {
                tile[i][k] = T::mul_add(simd, [one, sums[i][k], tile[i][k]]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn entry(t: usize, j: usize) -> f64 {
        ((t * t + 5 * t * j + j * j * j) % 17) as f64 - 8.0
    }

    /// Products of small whole numbers are exact in either precision.
    fn check<T: Precision>(instructions: pulp::Arch, count: usize, columns: Range<usize>) {
        let width = columns.end;
        let mut sums = vec![1.0; width * width];
        let fill = &mut |t, row: &mut [f64]| (0..width).for_each(|j| row[j] = entry(t, j));
        instructions.dispatch(Task::<T> {
            rows: MadeRows {
                count,
                fill,
                source: &[],
            },
            columns: columns.clone(),
            sums: &mut sums,
            precision: PhantomData,
        });
        for (place, sum) in sums.iter().enumerate() {
            let (i, j) = (place / width, place % width);
            let is_wanted = columns.contains(&i) && j <= i;
            let rows = 0..if is_wanted { count } else { 0 };
            let product: f64 = rows.map(|t| entry(t, i) * entry(t, j)).sum();
            assert_eq!(*sum, 1.0 + product, "{i}, {j} of {columns:?}");
        }
    }

    #[test]
    fn they_are_the_plain_sums_at_every_width_and_with_any_instructions() {
        let narrow = crate::linalg::kernels::narrow_vectors();
        for instructions in [pulp::Arch::new(), narrow, pulp::Arch::Scalar] {
            for width in (1..20).chain([24, 25, 47, 48, 49, 70]) {
                for (count, known) in [(0, 0), (3, width - 1), (BLOCK_ROWS + 2, width / 3)] {
                    check::<f32>(instructions, count, known..width);
                    check::<f64>(instructions, count, known..width);
                }
            }
        }
    }
}
