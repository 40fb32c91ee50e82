//! Stretches of a few points, whose ends a processor cannot guess.
//!
//! A knot is on the floor or on the ceiling. So for a block of points, the knot that would follow each of
//! those is worked out in vector instructions, with no branch. The string then only has to look them up.
//! The constants were tuned with `benches/peers/signals.py`.

use super::string::{End, Side};
use crate::linalg::kernels::{larger, smaller};
use std::hint::select_unpredictable;

/// The points that are taken at a time.
pub const BLOCK: usize = 256;
/// Each looks at most this far ahead.
const SIGHT: usize = 8;
/// Stretches are short if they have this many points on average.
const SHORT: f64 = 3.0;
/// With this many, it is enough to look this far.
const VERY_SHORT: f64 = 1.15;
const NEAR_SIGHT: usize = 3;
/// The step to a knot that is out of sight.
const UNKNOWN: u64 = 0;
const SIDES: [Side; 2] = [Side::Floor, Side::Ceiling];

/// A knot in a block is twice its place there, plus 1 if it is on the ceiling.
pub struct NextKnots {
    /// The points that come before the block's place 0.
    done: usize,
    sums: [f64; BLOCK + 2 * SIGHT],
    /// From each knot on the floor and on the ceiling to the next, as if it were at place 0.
    steps: [[u64; BLOCK]; 2],
}

impl NextKnots {
    pub fn none() -> Self {
        Self {
            done: usize::MAX,
            sums: [0.0; _],
            steps: [[UNKNOWN; BLOCK]; 2],
        }
    }

    /// Takes up the block that starts at the string's `end`, if stretches of this `mean_length` are short.
    #[inline(always)]
    pub fn prepare(&mut self, sums: &[f64], end: &End, side: Side, mean_length: f64) {
        if mean_length <= VERY_SHORT {
            self.look::<NEAR_SIGHT>(sums, end, side);
        } else if mean_length <= SHORT {
            self.look::<SIGHT>(sums, end, side);
        }
    }

    /// Looks so far ahead from each point of that block, unless too few `sums` are left.
    #[inline(always)]
    fn look<const FAR: usize>(&mut self, sums: &[f64], end: &End, side: Side) {
        let (own, later) = self.sums.split_at_mut(1);
        let Some(sums) = sums[end.done..].get(..later.len()) else {
            return;
        };
        own[0] = end.height - end.offset(side);
        later.copy_from_slice(sums);
        self.done = end.done;
        let width = 2.0 * end.weight;
        let [from_floor, from_ceiling] = &mut self.steps;
        for place in 0..BLOCK {
            let sums = &self.sums[place..][..FAR + 1];
            from_floor[place] = next_step(sums, 0.0, width);
            from_ceiling[place] = next_step(sums, width, 0.0);
        }
    }

    /// Goes on from the string's `end` for as long as the next knot is known. Returns the knots that it passed.
    #[inline(always)]
    pub fn follow(&self, sums: &mut [f64], end: &mut End, last_side: &mut Side) -> usize {
        let Some(mut place) = end.done.checked_sub(self.done).filter(|it| *it < BLOCK) else {
            return 0;
        };
        let offsets = SIDES.map(|side| end.offset(side));
        let mut side = usize::from(*last_side == Side::Ceiling);
        let mut knots = 0;
        while let Some(&step) = self.steps[side].get(place).filter(|it| **it != UNKNOWN) {
            let length = step as usize / 2;
            side = step as usize % 2;
            place += length;
            // Writing as many levels every time needs no branch.
            let levels = &mut sums[end.done..][..SIGHT];
            levels.fill(end.advance(length, self.sums[place] + offsets[side]));
            knots += 1;
        }
        sums[end.done..][..SIGHT].copy_from_slice(&self.sums[place + 1..][..SIGHT]);
        *last_side = SIDES[side];
        knots
    }
}

/// The step from a knot at the first of these `sums`, which has so much room `below` and `above` it.
#[inline(always)]
fn next_step(sums: &[f64], below: f64, above: f64) -> u64 {
    let mut least = f64::NEG_INFINITY;
    let mut most = f64::INFINITY;
    let mut to_floor = UNKNOWN;
    let mut to_ceiling = UNKNOWN;
    let mut is_open = true;
    let mut turns_down = false;
    for distance in 1..sums.len() {
        let rise = sums[distance] - sums[0];
        let inverse = (distance as f64).recip();
        let own_least = (rise - below) * inverse;
        let own_most = (rise + above) * inverse;
        turns_down |= is_open & (own_most < least);
        is_open &= (own_most >= least) & (own_least <= most);
        let step = 2 * distance as u64;
        to_floor = select_unpredictable(is_open & (own_least >= least), step, to_floor);
        to_ceiling = select_unpredictable(is_open & (own_most <= most), step + 1, to_ceiling);
        least = larger(own_least, least);
        most = smaller(own_most, most);
    }
    let step = select_unpredictable(turns_down, to_floor, to_ceiling);
    select_unpredictable(is_open, UNKNOWN, step)
}
