//! Finding the next knot by scanning ahead until no one slope fits. It is the last point that touched.
//!
//! This is the method of L. Condat, "A direct algorithm for 1-D total variation denoising", 2013. Here
//! the scan takes a block of points at a time, in vector instructions. The constants were tuned with
//! `benches/peers/signals.py`.

use super::string::{End, Knot, Side};
use crate::linalg::kernels::{LANES, larger, smaller};

const BLOCK: usize = 8 * LANES;
/// A scan takes this many points singly before it tries blocks, since most short stretches end within them.
const FIRST_POINTS: usize = 32;
/// A block costs as much as this many single points.
const WORK_PER_BLOCK: usize = 10;

/// The slopes that a string from one knot may have, and still pass every point so far.
pub struct Scan {
    from: End,
    least: Bound,
    most: Bound,
    /// In the time that a single point takes.
    pub work: usize,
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
    pub fn new(from: End) -> Self {
        Self {
            from,
            least: Bound::new(f64::NEG_INFINITY, 0, 1),
            most: Bound::new(f64::INFINITY, 0, 1),
            work: 0,
        }
    }

    /// The least and the most slope that pass a `sum` at this `distance`.
    #[inline(always)]
    fn slopes(&self, sum: f64, distance: f64) -> (f64, f64) {
        let rise = sum - self.from.height;
        let inverse = distance.recip();
        (
            (rise - self.from.weight) * inverse,
            (rise + self.from.weight) * inverse,
        )
    }

    /// The next knot among these `sums`. The string must end on the last sum.
    #[inline(always)]
    pub fn next_knot(&mut self, sums: &[f64]) -> Knot {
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
        let slope = (sums[last] - self.from.height) / sums.len() as f64;
        if slope < self.least.slope || slope > self.most.slope {
            return self.knot(sums, slope < self.least.slope);
        }
        self.from.knot(sums.len(), sums[last], Side::Neither)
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
    fn knot(&self, sums: &[f64], turns_down: bool) -> Knot {
        let (bound, side) = match turns_down {
            true => (self.least, Side::Floor),
            false => (self.most, Side::Ceiling),
        };
        let sets_it = |place: &usize| {
            let (least, most) = self.slopes(sums[*place], (place + 1) as f64);
            bound.slope == if turns_down { least } else { most }
        };
        let place = (bound.first + 1..bound.end)
            .rfind(sets_it)
            .unwrap_or(bound.first);
        self.from.knot(place + 1, sums[place], side)
    }
}
