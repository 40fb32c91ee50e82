//! Pulling the string in linear time on any signal, by the shortest ways to the ceiling and to the floor.
//!
//! From the last knot, the way to the latest point of the ceiling bends only up, and that to the floor only
//! down. When the two would cross, the first bend of one is a knot. Each point is added and dropped once.

use super::string::{End, Knot, Side};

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

    /// The side that the other one follows.
    const OTHER_SIDE: Side = if SIGN > 0 { Side::Floor } else { Side::Ceiling };

    fn clear(&mut self) {
        self.stretches.clear();
        self.passed = 0;
    }

    /// Ends it after so many `points`, at this `height`. Where the `other` is in its way, the string goes on
    /// along that.
    #[inline(always)]
    fn extend<const OTHER: i8>(
        &mut self,
        (points, height): (usize, f64),
        other: &mut Hull<OTHER>,
        sums: &mut [f64],
        string: &mut End,
    ) {
        let height = Self::oriented(height);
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
            let knot = string.knot(next.end - string.done, sums[next.end - 1], Self::OTHER_SIDE);
            string.write_stretch(sums, knot);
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

#[derive(Default)]
pub struct Funnel {
    ceiling: Hull<1>,
    floor: Hull<-1>,
}

impl Funnel {
    /// Replaces the running `sums` between the `string`'s end and a later `knot` by the levels.
    pub fn pull(&mut self, sums: &mut [f64], string: &mut End, knot: Knot) {
        let Self { ceiling, floor } = self;
        ceiling.clear();
        floor.clear();
        for points in string.done + 1..=knot.end {
            let (middle, room) = match points < knot.end {
                true => (sums[points - 1], string.weight),
                false => (knot.height, 0.0),
            };
            ceiling.extend((points, middle + room), floor, sums, string);
            floor.extend((points, middle - room), ceiling, sums, string);
        }
        // Both ways now end at one point, so both are straight.
        string.write_stretch(sums, knot);
    }
}
