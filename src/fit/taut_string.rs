//! Denoising a signal by pulling a string taut within ±w of its running sums. The levels are its slopes.
//!
//! This is the method of L. Condat, "A direct algorithm for 1-D total variation denoising", 2013. From
//! each knot it scans ahead until no one slope fits, and then starts again from the last point that
//! touched. Here the scan takes a block of points at a time, in vector instructions. On a smooth signal
//! it would take quadratic time, so it gives up once its work stops being linear.

use super::outcome::Candidate;
use crate::linalg::kernels::vectorised;
use crate::problem::{Flat, Problem, certify_signal};

const LANES: usize = 8;
const BLOCK: usize = 8 * LANES;
/// A scan takes this many points singly before it tries blocks, since most short stretches end within them.
const FIRST_POINTS: usize = 32;
/// Work is counted in single points. A block costs this many; and the work may come to this many for
/// each point of the signal, and this many more for each that is done.
const WORK_PER_BLOCK: usize = 10;
const WORK_PER_POINT: usize = 2;
const WORK_PER_POINT_DONE: usize = 8;
/// Levels that differ by this share of the sums that they came from are the same, but for rounding.
const SAME: f64 = 8.0 * f64::EPSILON;

/// The optimum of a signal's `problem`, for a μ between 0 and μ_max.
pub fn denoise(problem: &Problem, flat: Flat) -> Candidate {
    let points = &problem.smooth.targets;
    let scale = 0.5 * points.len() as f64;
    let mut sum = 0.0;
    let running_sum = |b: &f64| {
        sum += b - flat.mean;
        sum
    };
    let mut x: Vec<f64> = points.iter().map(running_sum).collect();
    if !vectorised!(pull(&mut x, flat.mean, scale * problem.mu())) {
        x.copy_from_slice(points);
        problem.penalty.prox(&mut x, scale);
    }
    let certificate = certify_signal(points, &x, problem.mu());
    Candidate::new(x, certificate, 1)
}

/// Replaces the running `sums`, which are about the `mean`, by the levels. Returns false if it gave up.
#[inline(always)]
fn pull(sums: &mut [f64], mean: f64, weight: f64) -> bool {
    let mut done = 0;
    let mut height = 0.0;
    let mut level = f64::NAN;
    let mut work = 0;
    while done < sums.len() {
        let mut scan = Scan::from(height, weight);
        let (length, next_height) = scan.next_knot(&sums[done..]);
        work += scan.work;
        if work > WORK_PER_POINT * sums.len() + WORK_PER_POINT_DONE * done {
            return false;
        }
        let own_level = mean + (next_height - height) / length as f64;
        let rounding = SAME * (height.abs() + weight + own_level.abs());
        let is_same = (own_level - level).abs() <= rounding;
        level = if is_same { level } else { own_level };
        sums[done..done + length].fill(level);
        done += length;
        height = next_height;
    }
    true
}

/// The slopes that a string from one knot may have, and still pass every point so far.
struct Scan {
    height: f64,
    weight: f64,
    least: Bound,
    most: Bound,
    work: usize,
}

/// A slope, and the points among which one sets it.
#[derive(Clone, Copy)]
struct Bound {
    slope: f64,
    first: usize,
    end: usize,
}

impl Bound {
    #[inline(always)]
    fn new(slope: f64, first: usize, count: usize) -> Self {
        Self {
            slope,
            first,
            end: first + count,
        }
    }
}

impl Scan {
    #[inline(always)]
    fn from(height: f64, weight: f64) -> Self {
        Self {
            height,
            weight,
            least: Bound::new(f64::NEG_INFINITY, 0, 1),
            most: Bound::new(f64::INFINITY, 0, 1),
            work: 0,
        }
    }

    /// The least and the most slope that pass a `sum` at this `distance`.
    #[inline(always)]
    fn slopes(&self, sum: f64, distance: f64) -> (f64, f64) {
        let rise = sum - self.height;
        let inverse = distance.recip();
        (
            (rise - self.weight) * inverse,
            (rise + self.weight) * inverse,
        )
    }

    /// The points up to the next knot, and the string's height there. It must end on the last sum.
    #[inline(always)]
    fn next_knot(&mut self, sums: &[f64]) -> (usize, f64) {
        let last = sums.len() - 1;
        let mut place = 0;
        while place < last {
            let count = if place == 0 { FIRST_POINTS } else { BLOCK };
            let end = last.min(place + count);
            if end - place < BLOCK || !self.passes_block(&sums[place..end], place) {
                for (place, sum) in (place..end).zip(&sums[place..end]) {
                    self.work += 1;
                    let (least, most) = self.slopes(*sum, (place + 1) as f64);
                    if most < self.least.slope || least > self.most.slope {
                        return self.knot(sums, most < self.least.slope);
                    }
                    self.narrow(Bound::new(least, place, 1), Bound::new(most, place, 1));
                }
            }
            place = end;
        }
        let slope = (sums[last] - self.height) / sums.len() as f64;
        if slope < self.least.slope || slope > self.most.slope {
            return self.knot(sums, slope < self.least.slope);
        }
        (sums.len(), sums[last])
    }

    #[inline(always)]
    fn narrow(&mut self, least: Bound, most: Bound) {
        use std::hint::select_unpredictable;
        self.least = select_unpredictable(least.slope >= self.least.slope, least, self.least);
        self.most = select_unpredictable(most.slope <= self.most.slope, most, self.most);
    }

    /// Takes in a whole `block` that starts at `first`, if some slope passes all of it.
    #[inline(always)]
    fn passes_block(&mut self, block: &[f64], first: usize) -> bool {
        let larger = |a: f64, b: f64| if a > b { a } else { b };
        let smaller = |a: f64, b: f64| if a < b { a } else { b };
        self.work += WORK_PER_BLOCK;
        let mut distances: [f64; LANES] = std::array::from_fn(|i| (first + 1) as f64 + i as f64);
        let mut leasts = [f64::NEG_INFINITY; LANES];
        let mut mosts = [f64::INFINITY; LANES];
        for sums in block.as_chunks::<LANES>().0 {
            for i in 0..LANES {
                let (least, most) = self.slopes(sums[i], distances[i]);
                leasts[i] = larger(leasts[i], least);
                mosts[i] = smaller(mosts[i], most);
                distances[i] += LANES as f64;
            }
        }
        // Passing them through memory stops the optimiser from narrowing the loop.
        let (leasts, mosts) = std::hint::black_box((leasts, mosts));
        let least = leasts.into_iter().fold(f64::NEG_INFINITY, larger);
        let most = mosts.into_iter().fold(f64::INFINITY, smaller);
        let passes = larger(least, self.least.slope) <= smaller(most, self.most.slope);
        if passes {
            self.narrow(
                Bound::new(least, first, BLOCK),
                Bound::new(most, first, BLOCK),
            );
        }
        passes
    }

    /// The knot at which the string `turns_down`, or up.
    #[inline(always)]
    fn knot(&self, sums: &[f64], turns_down: bool) -> (usize, f64) {
        let (bound, offset) = match turns_down {
            true => (self.least, -self.weight),
            false => (self.most, self.weight),
        };
        let sets_it = |place: &usize| {
            let (least, most) = self.slopes(sums[*place], (place + 1) as f64);
            bound.slope == if turns_down { least } else { most }
        };
        let place = (bound.first + 1..bound.end)
            .rfind(sets_it)
            .unwrap_or(bound.first);
        (place + 1, sums[place] + offset)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::kernels::distance;
    use crate::problem::PenaltyName;
    use crate::problem::tests::gaussian;

    fn pulled(points: &[f64], weight: f64) -> Option<Vec<f64>> {
        let running_sum = |sum: &mut f64, b: &f64| {
            *sum += b;
            Some(*sum)
        };
        let mut x: Vec<f64> = points.iter().scan(0.0, running_sum).collect();
        pull(&mut x, 0.0, weight).then_some(x)
    }

    #[test]
    fn it_agrees_with_the_dynamic_programme_at_any_length_and_weight() {
        for length in [1, 2, 3, 33, 97, 98, 3000] {
            let noise = gaussian(length as u64, length).into_iter().enumerate();
            let points: Vec<f64> = noise.map(|(t, it)| it + (t / 700 % 2) as f64).collect();
            for weight in [0.01, 1.0, 30.0, 1e4] {
                let mut expected = points.clone();
                PenaltyName::Tv.build().prox(&mut expected, weight);
                assert!(distance(&pulled(&points, weight).unwrap(), &expected) < 1e-10);
            }
        }
    }

    #[test]
    fn equal_points_keep_one_level_and_a_ramp_is_given_up() {
        let stairs: Vec<f64> = (0..900).map(|t| 0.1 * f64::from(t / 300)).collect();
        assert_eq!(
            pulled(&stairs, 0.7)
                .unwrap()
                .chunk_by(|a, b| a == b)
                .count(),
            3
        );
        let ramp: Vec<f64> = (0..20_000).map(f64::from).collect();
        assert!(pulled(&ramp, 2e6).is_none());
    }
}
