//! An axis: where a value falls on it, and its ticks.

use crate::text::{number, short};

/// The ends of a linear scale are held within this, so that its length cannot overflow.
const LARGEST_END: f64 = 1e300;
/// A linear scale has no length to speak of if that is below this share of its end, where rounding
/// shows, or below this size, where dividing by it could overflow.
const SHORTEST_SHARE: f64 = 1e-12;
const SHORTEST_LENGTH: f64 = 1e-300;
/// Such a scale is widened by this share of its value each way; or by 1, if the value is so near
/// zero that a share of it would still be too short.
const FLAT_MARGIN: f64 = 0.05;
const NEAR_ZERO: f64 = 1e-290;
/// A log scale of fewer decades than this is widened to one.
const FEWEST_DECADES: f64 = 1e-9;
/// A log scale that reaches below this power of ten writes all its negative powers as exponents.
const LEAST_PLAIN_POWER: f64 = -4.0;
/// The digits that [`short`] gives, and the most that an `f64` is sure to hold.
const SHORT_DIGITS: usize = 3;
const MOST_DIGITS: usize = 15;
/// A tick that rounding has put this share of a step beyond an end still counts.
const TICK_SLACK: f64 = 1e-9;
/// Ends the list of ticks even where a step is too small to change a value.
const MOST_TICKS: i32 = 200;

/// Always finite and of some length, whatever it was made from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale {
    /// The ends; on a log scale, their logarithms.
    start: f64,
    end: f64,
    log: bool,
    whole: bool,
}

/// The least and the greatest of the finite `values`.
pub fn extent(values: impl IntoIterator<Item = f64>) -> Option<(f64, f64)> {
    let finite = values.into_iter().filter(|value| value.is_finite());
    finite
        .map(|value| (value, value))
        .reduce(|(low, high), (value, _)| (low.min(value), high.max(value)))
}

/// `ends` if both are finite, and otherwise 0 and 1.
fn finite_or_unit(ends: Option<(f64, f64)>) -> (f64, f64) {
    ends.filter(|(start, end)| start.is_finite() && end.is_finite())
        .unwrap_or((0.0, 1.0))
}

impl Scale {
    pub fn linear(ends: Option<(f64, f64)>) -> Self {
        let (start, end) = finite_or_unit(ends);
        let start = start.clamp(-LARGEST_END, LARGEST_END);
        let end = end.clamp(-LARGEST_END, LARGEST_END);
        let is_flat = end - start <= (SHORTEST_SHARE * end.abs()).max(SHORTEST_LENGTH);
        let margin = if !is_flat {
            0.0
        } else if end.abs() < NEAR_ZERO {
            1.0
        } else {
            FLAT_MARGIN * end.abs()
        };
        Self {
            start: start.min(end) - margin,
            end: end + margin,
            log: false,
            whole: false,
        }
    }

    pub fn log(ends: Option<(f64, f64)>) -> Self {
        let logs = ends.map(|(start, end)| (start.log10(), end.log10()));
        let (start, end) = finite_or_unit(logs);
        let is_flat = end - start <= FEWEST_DECADES;
        Self {
            start,
            end: if is_flat { start + 1.0 } else { end },
            log: true,
            whole: false,
        }
    }

    /// Ticks only on whole numbers.
    pub fn whole(self) -> Self {
        Self {
            whole: true,
            ..self
        }
    }

    pub fn reversed(self) -> Self {
        Self {
            start: self.end,
            end: self.start,
            ..self
        }
    }

    pub fn is_log(self) -> bool {
        self.log
    }

    /// 0 at the start and 1 at the end. It is not finite for a value that has no place on the
    /// scale.
    pub fn share(self, value: f64) -> f64 {
        let place = if self.log { value.log10() } else { value };
        (place - self.start) / (self.end - self.start)
    }

    pub fn value(self, share: f64) -> f64 {
        let place = self.start + share * (self.end - self.start);
        if self.log { 10_f64.powf(place) } else { place }
    }

    /// Up to `most` round values, each with its label.
    pub fn ticks(self, most: u16) -> Vec<(f64, String)> {
        let low = self.start.min(self.end);
        let high = self.start.max(self.end);
        let most = f64::from(most.max(2));
        if !self.log {
            return self.even_ticks(low, high, most);
        }
        let spans_two_powers = high.floor() > low.ceil();
        if spans_two_powers {
            power_ticks(low, high, most)
        } else {
            self.even_ticks(10_f64.powf(low), 10_f64.powf(high), most)
        }
    }

    /// Ticks at equal steps, with just the digits that tell one from the next.
    fn even_ticks(self, low: f64, high: f64, most: f64) -> Vec<(f64, String)> {
        let mut step = round_step(low, high, most);
        if self.whole {
            step = step.max(1.0);
        }
        let largest = low.abs().max(high.abs());
        let digits = (1.0 + largest.log10().floor() - step.log10().floor()) as usize;
        let label = |value: f64| {
            if digits <= SHORT_DIGITS {
                short(value)
            } else {
                number(value, digits.min(MOST_DIGITS))
            }
        };
        multiples(step, low, high)
            .map(|value| (value, label(value)))
            .collect()
    }
}

/// Ticks at whole powers of ten, between the powers `low` and `high`.
fn power_ticks(low: f64, high: f64, most: f64) -> Vec<(f64, String)> {
    let powers = high.floor() - low.ceil() + 1.0;
    let step = (powers / most).ceil();
    let tick = |power: f64| {
        let value = 10_f64.powf(power);
        if low < LEAST_PLAIN_POWER && power < 0.0 {
            (value, format!("1e{power}"))
        } else {
            (value, short(value))
        }
    };
    multiples(step, low, high).map(tick).collect()
}

/// A step of 1, 2 or 5 times a power of ten, with up to `most` multiples from `low` to `high`.
fn round_step(low: f64, high: f64, most: f64) -> f64 {
    let unit = 10_f64.powf(((high - low) / most).log10().floor());
    let fits = |step: &f64| (high / step).floor() - (low / step).ceil() < most;
    let steps = [unit, 2.0 * unit, 5.0 * unit];
    steps.into_iter().find(fits).unwrap_or(10.0 * unit)
}

fn multiples(step: f64, low: f64, high: f64) -> impl Iterator<Item = f64> {
    let first = (low / step - TICK_SLACK).ceil();
    let most = if step.is_normal() { MOST_TICKS } else { 0 };
    (0..most)
        .map(move |i| (first + f64::from(i)) * step)
        .take_while(move |value| *value - TICK_SLACK * step <= high && value.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(scale: Scale, most: u16) -> Vec<String> {
        scale
            .ticks(most)
            .into_iter()
            .map(|(_, label)| label)
            .collect()
    }

    #[test]
    fn ticks_are_round_and_tell_close_values_apart() {
        assert_eq!(
            labels(Scale::log(Some((1.0, 1e5))), 8),
            ["1", "10", "100", "1k", "10k", "100k"]
        );
        assert_eq!(
            labels(Scale::log(Some((3e-13, 0.5))), 4),
            ["1e-12", "1e-9", "1e-6", "1e-3"]
        );
        assert_eq!(
            labels(Scale::linear(Some((1000.1, 1000.35))), 3),
            ["1000.1", "1000.2", "1000.3"]
        );
    }

    #[test]
    fn any_ends_make_a_usable_scale() {
        let awkward = [
            f64::NAN,
            f64::INFINITY,
            f64::MIN,
            f64::MAX,
            0.0,
            5e-324,
            -1.0,
            1.0,
        ];
        for ends in awkward
            .iter()
            .flat_map(|start| awkward.map(|end| Some((*start, end))))
        {
            for scale in [Scale::linear(ends), Scale::log(ends)] {
                assert!((scale.end - scale.start).is_normal(), "{ends:?}");
                assert!(scale.ticks(5).len() <= 6, "{ends:?}");
            }
        }
    }
}
