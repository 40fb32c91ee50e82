//! An axis: from values to positions, and where its ticks go.

use crate::text::number;
use std::ops::RangeInclusive;

/// The decades that values must span to get a log axis: one, with room for rounding.
const FEWEST_DECADES: f64 = 0.999;
/// A log axis of fewer decades may hold only one power of ten, so its 2s and 5s are labelled too.
const DECADES_FOR_MULTIPLES: f64 = 2.0;
/// A log axis of fewer decades has room for ticks between its powers of ten.
const DECADES_FOR_MINOR_TICKS: f64 = 8.0;
/// A linear axis ends within this, so that its length is finite.
const LARGEST_END: f64 = 1e300;
/// Values that differ by no more than this share of their size are drawn as one constant.
const LEAST_SPREAD: f64 = 1e-9;
/// Sizes count as at least this there, so that the share of them does not underflow.
const LEAST_SIZE: f64 = 1e-290;
/// The share of its length that a padded axis gains at each end.
const PADDING: f64 = 0.04;
/// The shares that lie on the axis, with room for rounding.
const ON_AXIS: RangeInclusive<f64> = -1e-9..=1.0 + 1e-9;
/// No share is further from 0 than this, which keeps the page's coordinates short.
const FURTHEST_SHARE: f64 = 100.0;

pub struct Scale {
    is_log: bool,
    /// The ends: in decades on a log axis.
    low: f64,
    high: f64,
    is_reversed: bool,
}

pub enum Tick {
    /// 10 to this power.
    Power(i32),
    /// This many times 10 to this power.
    Multiple(i32, i32),
    Plain(String),
    Minor,
}

impl Scale {
    /// A log axis over the positive `values`, or a linear one where they span too little for that
    /// to show anything.
    pub fn covering(values: impl Iterator<Item = f64> + Clone, prefer_log: bool) -> Self {
        let positive = values.clone().filter(|value| *value > 0.0);
        let (low, high) = extremes(positive.map(f64::log10));
        if prefer_log && high - low >= FEWEST_DECADES {
            return Self {
                is_log: true,
                low,
                high,
                is_reversed: false,
            };
        }
        let (low, high) = extremes(values.map(|value| value.clamp(-LARGEST_END, LARGEST_END)));
        if low > high {
            return Self::linear(0.0, 1.0);
        }
        let varies = high - low > LEAST_SPREAD * high.abs().max(LEAST_SIZE);
        // A constant gets half of its size on each side, or half of 1 if that is more.
        let spare = if varies {
            0.0
        } else {
            0.5 * high.abs().max(1.0)
        };
        Self::linear(low - spare, high + spare)
    }

    fn linear(low: f64, high: f64) -> Self {
        Self {
            is_log: false,
            low,
            high,
            is_reversed: false,
        }
    }

    /// With room at both ends.
    pub fn padded(self) -> Self {
        let spare = PADDING * (self.high - self.low);
        Self {
            low: self.low - spare,
            high: self.high + spare,
            ..self
        }
    }

    /// With its high end first.
    pub fn reversed(self) -> Self {
        Self {
            is_reversed: true,
            ..self
        }
    }

    /// Whether a value lies between the ends.
    pub fn holds(&self, value: f64) -> bool {
        ON_AXIS.contains(&self.share(value))
    }

    /// The share of a value, or on a log axis of its logarithm.
    fn share_of_place(&self, place: f64) -> f64 {
        let share = (place - self.low) / (self.high - self.low);
        if self.is_reversed { 1.0 - share } else { share }
    }

    pub fn shows(&self, value: f64) -> bool {
        !self.is_log || value > 0.0
    }

    /// 0 at the low end and 1 at the high end. What a log axis cannot show is far below it.
    pub fn share(&self, value: f64) -> f64 {
        if !self.shows(value) {
            return -FURTHEST_SHARE;
        }
        let value = if self.is_log { value.log10() } else { value };
        self.share_of_place(value)
            .clamp(-FURTHEST_SHARE, FURTHEST_SHARE)
    }

    /// About `most` labelled ticks, and minor ones where there is room, each with its share.
    pub fn ticks(&self, most: usize) -> Vec<(f64, Tick)> {
        let ticks = if self.is_log {
            self.log_ticks(most)
        } else {
            self.linear_ticks(most)
        };
        ticks
            .into_iter()
            .map(|(place, tick)| (self.share_of_place(place), tick))
            .filter(|(share, _)| ON_AXIS.contains(share))
            .collect()
    }

    /// The ticks of every decade that the axis touches, each with its logarithm.
    fn log_ticks(&self, most: usize) -> Vec<(f64, Tick)> {
        let decades = self.high - self.low;
        let stride = (decades / most as f64).ceil() as i32;
        let mut ticks = Vec::new();
        for power in self.low.floor() as i32..=self.high.ceil() as i32 {
            let tick = match power % stride {
                0 => Tick::Power(power),
                _ => Tick::Minor,
            };
            ticks.push((f64::from(power), tick));
            if decades >= DECADES_FOR_MINOR_TICKS {
                continue;
            }
            for times in 2..10 {
                let tick = match times {
                    2 | 5 if decades < DECADES_FOR_MULTIPLES => Tick::Multiple(times, power),
                    _ => Tick::Minor,
                };
                ticks.push((f64::from(power) + f64::from(times).log10(), tick));
            }
        }
        ticks
    }

    /// Ticks 1, 2 or 5 times a power of ten apart, from the low end on, each with its value.
    fn linear_ticks(&self, most: usize) -> Vec<(f64, Tick)> {
        let span = self.high - self.low;
        let unit = 10_f64.powf((span / most as f64).log10().floor());
        let step = [unit, 2.0 * unit, 5.0 * unit]
            .into_iter()
            .find(|step| span / step <= most as f64)
            .unwrap_or(10.0 * unit);
        let largest = self.high.abs().max(self.low.abs());
        let digits = (largest / step).log10().ceil().max(0.0) as usize + 1;
        let first = (self.low / step).ceil();
        let tick = |place: usize| {
            let value = (first + place as f64) * step;
            (value, Tick::Plain(number(value, digits)))
        };
        (0..=most).map(tick).collect()
    }
}

/// The least and the greatest of `values`. With no values, the first is above the second.
fn extremes(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let mut low = f64::MAX;
    let mut high = f64::MIN;
    for value in values {
        low = low.min(value);
        high = high.max(value);
    }
    (low, high)
}
