//! Finding knots from the top down, which is the quickest way on a smooth signal.
//!
//! Between two knots, the string leaves their chord only as far as the floor or the ceiling forces it. So
//! wherever one of those reaches furthest across the chord is a knot too. The constants were tuned with
//! `benches/peers/signals.py`.

use super::funnel::Funnel;
use super::string::{End, Knot, Side};
use crate::linalg::kernels::{LANES, larger, smaller};

/// The furthest point is first found to within a block of this many.
const BLOCK: usize = 32 * LANES;
/// A part of at most this many points is left to the funnel.
const MOST_FUNNELLED: usize = 48;
/// So is every part, once each point has been looked at this often on average. That keeps the time linear.
const MOST_LOOKS_PER_POINT: usize = 40;

/// Replaces the running `sums` of the `points` after the `string`'s end by the levels.
#[inline(always)]
pub fn finish(sums: &mut [f64], points: &[f64], mut string: End) {
    let mut funnel = Funnel::default();
    let mut looks_left = MOST_LOOKS_PER_POINT * sums.len();
    // The knots that are known, with the next on top.
    let mut ahead = Vec::from_iter((string.done < sums.len()).then(|| Knot::last(sums)));
    let mut side = Side::Neither;
    while let Some(&knot) = ahead.last() {
        let part = string.done..knot.end;
        let keeps_side = side == knot.side && side != Side::Neither;
        if part.len() <= MOST_FUNNELLED || part.len() > looks_left {
            funnel.pull(sums, &mut string, knot);
        } else if keeps_side && only_bends_to(side, &points[part.clone()]) {
            string.write_points(sums, &points[part], knot);
        } else {
            looks_left -= part.len();
            let known = ahead.len();
            ahead.extend(knots_before(knot, sums, &string).into_iter().flatten());
            if ahead.len() > known {
                continue;
            }
            string.write_stretch(sums, knot);
        }
        side = knot.side;
        ahead.pop();
    }
}

/// Whether the string can lie along that `side` for all these `points`: they never fall under the ceiling,
/// nor rise above the floor.
#[inline(always)]
fn only_bends_to(side: Side, points: &[f64]) -> bool {
    let starts = (0..points.len()).step_by(BLOCK);
    let mut blocks = starts.map(|first| &points[first..points.len().min(first + BLOCK + 1)]);
    blocks.all(|block| {
        let rises = block.iter().zip(&block[1..]).map(|(a, b)| b - a);
        rises.fold(true, |all, rise| all & (side.sign() * rise >= 0.0))
    })
}

/// Up to two knots between the `string`'s end and the next `knot`, the later first.
#[inline(always)]
fn knots_before(knot: Knot, sums: &[f64], string: &End) -> [Option<Knot>; 2] {
    let chord = Chord {
        sums: &sums[string.done..knot.end - 1],
        height: string.height,
        slope: (knot.height - string.height) / (knot.end - string.done) as f64,
    };
    let (lowest, highest) = chord.extremes();
    let knot_at = |extreme: Extreme, side: Side| {
        let crosses = -side.sign() * extreme.excess > string.weight;
        crosses.then(|| {
            let place = chord.place_of(extreme);
            string.knot(place + 1, chord.sums[place], side)
        })
    };
    let on_ceiling = knot_at(lowest, Side::Ceiling);
    let on_floor = knot_at(highest, Side::Floor);
    let end = |knot: Option<Knot>| knot.map(|knot| knot.end);
    if end(on_ceiling) > end(on_floor) {
        [on_ceiling, on_floor]
    } else {
        [on_floor, on_ceiling]
    }
}

/// The straight line between two knots, and the running sums that it passes.
struct Chord<'a> {
    sums: &'a [f64],
    height: f64,
    slope: f64,
}

/// How far a sum lies above the chord, and the first place of its block.
#[derive(Clone, Copy)]
struct Extreme {
    excess: f64,
    first: usize,
}

impl Chord<'_> {
    /// How far a `sum` at this `distance` from the first knot lies above it.
    #[inline(always)]
    fn excess(&self, sum: f64, distance: f64) -> f64 {
        (sum - self.height) - self.slope * distance
    }

    /// The lowest, and the highest.
    #[inline(always)]
    fn extremes(&self) -> (Extreme, Extreme) {
        let mut lowest = Extreme {
            excess: 0.0,
            first: 0,
        };
        let mut highest = lowest;
        for (first, block) in (0..).step_by(BLOCK).zip(self.sums.chunks(BLOCK)) {
            let (least, most) = self.range(block, first);
            if least < lowest.excess {
                lowest = Extreme {
                    excess: least,
                    first,
                };
            }
            if most > highest.excess {
                highest = Extreme {
                    excess: most,
                    first,
                };
            }
        }
        (lowest, highest)
    }

    /// The least and the most of zero and the excesses of a `block` that starts at `first`.
    #[inline(always)]
    fn range(&self, block: &[f64], first: usize) -> (f64, f64) {
        let (groups, rest) = block.as_chunks::<LANES>();
        let mut distances: [f64; LANES] = std::array::from_fn(|i| (first + 1) as f64 + i as f64);
        let mut leasts = [0.0; LANES];
        let mut mosts = [0.0; LANES];
        for sums in groups {
            for i in 0..LANES {
                let excess = self.excess(sums[i], distances[i]);
                leasts[i] = smaller(leasts[i], excess);
                mosts[i] = larger(mosts[i], excess);
                distances[i] += LANES as f64;
            }
        }
        // Passing them through memory stops the optimiser from narrowing the loop.
        let (leasts, mosts, distances) = std::hint::black_box((leasts, mosts, distances));
        let mut least = leasts.into_iter().fold(0.0, smaller);
        let mut most = mosts.into_iter().fold(0.0, larger);
        for (sum, distance) in rest.iter().zip(distances) {
            least = smaller(least, self.excess(*sum, distance));
            most = larger(most, self.excess(*sum, distance));
        }
        (least, most)
    }

    #[inline(always)]
    fn place_of(&self, extreme: Extreme) -> usize {
        let is_there = |place: &usize| {
            self.excess(self.sums[*place], (place + 1) as i64 as f64) == extreme.excess
        };
        let mut places = extreme.first..self.sums.len();
        places.find(is_there).expect("a sum of its block gave it")
    }
}
