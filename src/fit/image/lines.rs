//! The 1-D prox of many lines at once, from a guess at where they jump.
//!
//! Given the jumps and their signs, each flat stretch's level is a mean. The flows within it then show
//! where it must split, and the levels where two must merge: a primal-dual active-set method. It has
//! no branch, so neighbouring lines take it side by side in vector registers. From one step of
//! Douglas-Rachford to the next few jumps move, so two or three passes do.

use crate::linalg::kernels::vectorised;
use crate::linalg::prefetch::prefetch;
use crate::problem::PenaltyName;
use rayon::prelude::*;

/// The lines in a band.
const LANES: usize = 8;
/// The tiles of a crossing band lie far apart, so each is fetched this many before its use.
const TILES_AHEAD: usize = 4;
/// A flow must pass its bound by this share to split a stretch, so that rounding cannot.
const MARGIN: f64 = 1e-10;

/// One place along each of a band's lines.
pub type Across = [f64; LANES];
/// The sign of the jump after one place, along each.
pub type Signs = [i8; LANES];

/// An image's rows, or its columns, in bands. The last band is filled up with lines of zeros.
#[derive(Clone)]
pub struct Lines<T = f64> {
    length: usize,
    pub places: Vec<[T; LANES]>,
}

#[inline(always)]
fn each(of_lane: impl Fn(usize) -> f64) -> Across {
    let mut across = [0.0; LANES];
    for (lane, value) in across.iter_mut().enumerate() {
        *value = of_lane(lane);
    }
    across
}

#[inline(always)]
fn pick(condition: bool, yes: f64, no: f64) -> f64 {
    if condition { yes } else { no }
}

impl<T: Copy + Default + Send> Lines<T> {
    pub fn zeros(count: usize, length: usize) -> Self {
        Self {
            length,
            places: vec![[T::default(); LANES]; count.div_ceil(LANES) * length],
        }
    }

    #[inline]
    pub fn get(&self, line: usize, place: usize) -> T {
        self.places[line / LANES * self.length + place][line % LANES]
    }

    pub fn bands(&mut self) -> impl IndexedParallelIterator<Item = &mut [[T; LANES]]> {
        self.places.par_chunks_mut(self.length)
    }
}

impl Lines {
    /// The columns of `pixels`, whose rows have this `width`.
    pub fn columns_of(pixels: &[f64], width: usize) -> Self {
        let mut columns = Self::zeros(width, pixels.len() / width);
        for (place, row) in pixels.chunks(width).enumerate() {
            for (band, values) in row.chunks(LANES).enumerate() {
                columns.places[band * columns.length + place][..values.len()]
                    .copy_from_slice(values);
            }
        }
        columns
    }

    /// Writes the `pixels`, row after row, of which these are the columns.
    pub fn write_pixels(&self, pixels: &mut [f64]) {
        let width = pixels.len() / self.length;
        // A few rows at a time, so that each band is read in runs.
        let stripes = pixels.par_chunks_mut(LANES * width).enumerate();
        stripes.for_each(|(stripe, rows)| {
            for (band, own) in self.places.chunks(self.length).enumerate() {
                let columns = band * LANES..width.min((band + 1) * LANES);
                for (row, across) in rows.chunks_mut(width).zip(&own[stripe * LANES..]) {
                    row[columns.clone()].copy_from_slice(&across[..columns.len()]);
                }
            }
        });
    }

    /// Writes one `band` of the lines that cross these.
    pub fn write_crossing(&self, band: usize, out: &mut [Across]) {
        let first = band * LANES;
        let count = LANES.min(self.length - first);
        let source = |tile: usize| tile * self.length + first..tile * self.length + first + count;
        for (index, tile) in out.chunks_mut(LANES).enumerate() {
            if let Some(later) = self.places.get(source(index + TILES_AHEAD)) {
                prefetch(later);
            }
            let own = &self.places[source(index)];
            for (line, across) in tile.iter_mut().enumerate() {
                *across = each(|lane| own.get(lane).map_or(0.0, |it| it[line]));
            }
        }
    }
}

/// How the prox of one band is found.
#[derive(Clone, Copy)]
pub enum Effort {
    /// So many passes at most, which may leave it a little out.
    Passes(usize),
    Exact,
}

/// x ← the prox at `y` of `weight` times each line's total variation. `signs` are those of the jump
/// after each place: a guess before, and the answer's after.
pub fn prox(y: &[Across], weight: f64, effort: Effort, signs: &mut [Signs], x: &mut [Across]) {
    // The passes want them as numbers, but only one band's need be so large.
    let as_number = |sign: &i8| f64::from(*sign);
    let mut numbers: Vec<f64> = vectorised!(signs.as_flattened().iter().map(as_number).collect());
    let guess = numbers.as_chunks_mut().0;
    match effort {
        Effort::Exact => exact_prox(y, weight, guess, x),
        Effort::Passes(most) => {
            for _ in 0..most {
                if !vectorised!(pass(y, weight, guess, x)) {
                    break;
                }
            }
        }
    }
    vectorised!(
        for (sign, number) in signs.as_flattened_mut().iter_mut().zip(&numbers) {
            *sign = i8::from(*number > 0.0) - i8::from(*number < 0.0);
        }
    );
}

/// Returns whether any sign changed.
#[inline(always)]
fn pass(y: &[Across], weight: f64, signs: &mut [Across], x: &mut [Across]) -> bool {
    // Forwards: the level that each stretch would have if it ended here.
    let mut sum = [0.0; LANES];
    let mut count = [0.0; LANES];
    for ((&y, &sign), x) in y.iter().zip(&*signs).zip(x.iter_mut()) {
        let total = each(|i| sum[i] + y[i]);
        let points = each(|i| count[i] + 1.0);
        *x = each(|i| (total[i] + weight * sign[i]) / points[i]);
        sum = each(|i| pick(sign[i] != 0.0, -weight * sign[i], total[i]));
        count = each(|i| pick(sign[i] != 0.0, 0.0, points[i]));
    }

    // Backwards: the level from its end, and the flow to the next place.
    let last = y.len() - 1;
    let bound = weight * (1.0 + MARGIN);
    let mut next = x[last];
    let mut flow = each(|i| y[last][i] - next[i]);
    let mut changes = [0.0; LANES];
    for ((&y, signs), x) in y[..last].iter().zip(signs).zip(x).rev() {
        let sign = *signs;
        let if_ended = *x;
        let level = each(|i| pick(sign[i] != 0.0, if_ended[i], next[i]));
        let own_flow = each(|i| pick(sign[i] != 0.0, weight * sign[i], flow[i]));
        let kept = each(|i| pick(sign[i] * (next[i] - level[i]) >= 0.0, sign[i], 0.0));
        let split =
            each(|i| pick(own_flow[i] > bound, 1.0, 0.0) - pick(own_flow[i] < -bound, 1.0, 0.0));
        let new_sign = each(|i| kept[i] + split[i]);
        changes = each(|i| changes[i] + (new_sign[i] - sign[i]).abs());
        flow = each(|i| own_flow[i] + y[i] - level[i]);
        next = level;
        *signs = new_sign;
        *x = level;
    }
    changes.iter().any(|changes| *changes > 0.0)
}

fn exact_prox(y: &[Across], weight: f64, signs: &mut [Across], x: &mut [Across]) {
    let norm = PenaltyName::Tv.build();
    for lane in 0..LANES {
        let mut line: Vec<f64> = y.iter().map(|y| y[lane]).collect();
        norm.prox(&mut line, weight);
        for (place, level) in line.iter().enumerate() {
            let next = line.get(place + 1).unwrap_or(level);
            signs[place][lane] = f64::from(next > level) - f64::from(next < level);
            x[place][lane] = *level;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::kernels::distance;
    use crate::problem::tests::gaussian;

    #[test]
    fn passes_from_the_jumps_of_nearby_lines_give_the_exact_prox() {
        for (seed, weight) in (0..).zip([0.01, 0.5, 3.0, 100.0]) {
            let y = Lines::columns_of(&gaussian(seed, 60 * LANES), LANES).places;
            let mut signs = vec![[0; LANES]; y.len()];
            let mut exact = y.clone();
            prox(&y, weight, Effort::Exact, &mut signs, &mut exact);
            let mut x = y.clone();
            prox(&y, 1.3 * weight, Effort::Exact, &mut signs, &mut x);
            prox(&y, weight, Effort::Passes(10), &mut signs, &mut x);
            assert!(distance(x.as_flattened(), exact.as_flattened()) < 1e-12);
        }
    }
}
