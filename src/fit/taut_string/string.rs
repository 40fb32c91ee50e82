//! The string as far as it is known.

/// Levels that differ by this share of the sums that they came from are the same, but for rounding.
const SAME: f64 = 8.0 * f64::EPSILON;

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

    /// How far a knot on the ceiling, or on the floor, is above its running sum.
    #[inline(always)]
    pub fn offset(&self, is_on_ceiling: bool) -> f64 {
        if is_on_ceiling {
            self.weight
        } else {
            -self.weight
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

    /// The same, and replaces those points' `sums` by their level.
    #[inline(always)]
    pub fn write_stretch(&mut self, sums: &mut [f64], length: usize, height: f64) {
        let stretch = &mut sums[self.done..][..length];
        let level = self.advance(length, height);
        match stretch {
            [only] => *only = level,
            _ => stretch.fill(level),
        }
    }
}
