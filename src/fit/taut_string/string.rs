//! The string as far as it is known.

/// Levels that differ by this share of the sums that they came from are the same, but for rounding.
const SAME: f64 = 8.0 * f64::EPSILON;

/// Where the string is held at a knot. It bends up under the ceiling, and down over the floor.
#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Floor = -1,
    /// As at its two ends.
    Neither = 0,
    Ceiling = 1,
}

impl Side {
    #[inline(always)]
    pub fn sign(self) -> f64 {
        f64::from(self as i8)
    }
}

#[derive(Clone, Copy)]
pub struct Knot {
    /// The points before it.
    pub end: usize,
    pub height: f64,
    pub side: Side,
}

impl Knot {
    /// The string must end on the last of the running `sums`.
    pub fn last(sums: &[f64]) -> Self {
        Self {
            end: sums.len(),
            height: sums[sums.len() - 1],
            side: Side::Neither,
        }
    }
}

/// The string's last knot, and its slope before that.
#[derive(Clone, Copy)]
pub struct End {
    /// The points before it.
    pub done: usize,
    pub height: f64,
    level: f64,
    /// The string keeps this near to the running sums.
    pub weight: f64,
    /// What the sums are about.
    mean: f64,
}

impl End {
    pub fn start(mean: f64, weight: f64) -> Self {
        Self {
            done: 0,
            height: 0.0,
            level: f64::NAN,
            weight,
            mean,
        }
    }

    /// How far a knot on that `side` is above its running sum.
    #[inline(always)]
    pub fn offset(&self, side: Side) -> f64 {
        side.sign() * self.weight
    }

    /// The knot that is so many points on, where the running sum is `sum`.
    #[inline(always)]
    pub fn knot(&self, length: usize, sum: f64, side: Side) -> Knot {
        Knot {
            end: self.done + length,
            height: sum + self.offset(side),
            side,
        }
    }

    /// Goes on by so many points, to a knot at `height`. Returns their level.
    #[inline(always)]
    pub fn advance(&mut self, length: usize, height: f64) -> f64 {
        let level = self.mean + (height - self.height) / length as i64 as f64;
        let rounding = SAME * (self.height.abs() + self.weight + level.abs());
        let is_same = (level - self.level).abs() <= rounding;
        if is_same {
            // This makes it a branch, which is seldom taken. A choice would wait for the last level.
            std::hint::black_box(());
        } else {
            self.level = level;
        }
        self.done += length;
        self.height = height;
        self.level
    }

    /// Goes straight on to a `knot`, and replaces the `sums` on the way by their level.
    #[inline(always)]
    pub fn write_stretch(&mut self, sums: &mut [f64], knot: Knot) {
        let stretch = &mut sums[self.done..knot.end];
        let level = self.advance(stretch.len(), knot.height);
        match stretch {
            [only] => *only = level,
            _ => stretch.fill(level),
        }
    }

    /// Goes on to a `knot` along its side. Each of the `points` on the way is then its own level.
    #[inline(always)]
    pub fn write_points(&mut self, sums: &mut [f64], points: &[f64], knot: Knot) {
        // The first, and those equal to it, may be at the last level but for rounding.
        let equal = points.iter().take_while(|it| **it == points[0]).count();
        let last_equal = self.knot(equal, sums[self.done + equal - 1], knot.side);
        self.write_stretch(sums, last_equal);
        sums[self.done..knot.end].copy_from_slice(&points[equal..]);
        self.level = sums[knot.end - 1];
        self.done = knot.end;
        self.height = knot.height;
    }
}
