//! Pulling the string in linear time on any signal, by the shortest ways to the ceiling and to the floor.
//!
//! From the last knot, the way to the latest point of the ceiling bends only up, and that to the floor only
//! down. When the two would cross, the first bend of one is a knot. Each point is added and dropped once.

use super::string::End;

/// A hull forgets the stretches that the string has passed once there are this many, and they are most of it.
const MOST_PASSED: usize = 1024;

#[derive(Clone, Copy)]
struct Stretch {
    /// The points up to its end.
    end: usize,
    slope: f64,
}

/// A way from the last knot that bends only up. The floor's is held upside down, with a `SIGN` of −1.
#[derive(Default)]
struct Hull<const SIGN: i8> {
    stretches: Vec<Stretch>,
    /// How many of them the string has passed.
    passed: usize,
}

impl<const SIGN: i8> Hull<SIGN> {
    #[inline(always)]
    fn oriented(height: f64) -> f64 {
        f64::from(SIGN) * height
    }

    /// Ends it after so many `points`, with this much `room` beside their sum. Where the `other` is in its
    /// way, the string goes on along that.
    #[inline(always)]
    fn extend<const OTHER: i8>(
        &mut self,
        (points, room): (usize, f64),
        other: &mut Hull<OTHER>,
        sums: &mut [f64],
        string: &mut End,
    ) {
        let height = Self::oriented(sums[points - 1]) + room;
        let run_from = |start: usize| (points - start) as i64 as f64;
        while let [.., last] = self.stretches[self.passed..] {
            let rise = height - (Self::oriented(sums[last.end - 1]) + string.weight);
            let run = run_from(last.end);
            if rise > last.slope * run {
                return self.push(points, rise / run);
            }
            self.stretches.pop();
        }
        loop {
            let rise = height - Self::oriented(string.height);
            let run = run_from(string.done);
            let is_in_way = |next: &&Stretch| next.end < points && rise < -next.slope * run;
            let Some(next) = other.stretches.get(other.passed).filter(is_in_way) else {
                return self.push(points, rise / run);
            };
            let knot = sums[next.end - 1] - Self::oriented(string.weight);
            string.write_stretch(sums, next.end - string.done, knot);
            other.pass_one();
        }
    }

    #[inline(always)]
    fn push(&mut self, end: usize, slope: f64) {
        self.stretches.push(Stretch { end, slope });
    }

    #[inline(always)]
    fn pass_one(&mut self) {
        self.passed += 1;
        if self.passed > MOST_PASSED.max(self.stretches.len() / 2) {
            self.stretches.drain(..self.passed);
            self.passed = 0;
        }
    }
}

/// Replaces the running `sums` after the `string`'s end by the levels.
pub fn finish(sums: &mut [f64], mut string: End) {
    let count = sums.len();
    if string.done == count {
        return;
    }
    let mut ceiling = Hull::<1>::default();
    let mut floor = Hull::<-1>::default();
    for points in string.done + 1..=count {
        // The string must end on the last sum.
        let room = if points < count { string.weight } else { 0.0 };
        ceiling.extend((points, room), &mut floor, sums, &mut string);
        floor.extend((points, room), &mut ceiling, sums, &mut string);
    }
    // Both ways now end at one point, so both are straight.
    string.write_stretch(sums, count - string.done, sums[count - 1]);
}
