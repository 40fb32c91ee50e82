//! An axis: where a value falls on it, and its ticks.

use crate::text::{number, short};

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
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

impl Scale {
    pub fn linear(ends: Option<(f64, f64)>) -> Self {
        let (start, end) = ends
            .filter(|ends| ends.0.is_finite() && ends.1.is_finite())
            .unwrap_or((0.0, 1.0));
        let (start, end) = (start.clamp(-1e300, 1e300), end.clamp(-1e300, 1e300));
        let is_flat = end - start <= (1e-12 * end.abs()).max(1e-300);
        let margin = if !is_flat {
            0.0
        } else if end.abs() < 1e-290 {
            1.0
        } else {
            0.05 * end.abs()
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
        let (start, end) = logs
            .filter(|logs| logs.0.is_finite() && logs.1.is_finite())
            .unwrap_or((0.0, 1.0));
        Self {
            start,
            end: if end - start > 1e-9 { end } else { start + 1.0 },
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

    /// 0 at the start and 1 at the end. It is not finite for a value that has no place on the scale.
    pub fn share(self, value: f64) -> f64 {
        ((if self.log { value.log10() } else { value }) - self.start) / (self.end - self.start)
    }

    pub fn value(self, share: f64) -> f64 {
        let place = self.start + share * (self.end - self.start);
        if self.log { 10_f64.powf(place) } else { place }
    }

    /// Up to `most` round values, each with its label.
    pub fn ticks(self, most: u16) -> Vec<(f64, String)> {
        let (low, high, most) = (
            self.start.min(self.end),
            self.start.max(self.end),
            f64::from(most.max(2)),
        );
        if self.log && high.floor() > low.ceil() {
            let step = ((high.floor() - low.ceil() + 1.0) / most).ceil();
            let tiny = low < -4.0;
            let label = |power: f64| {
                if tiny && power < 0.0 {
                    format!("1e{power}")
                } else {
                    short(10_f64.powf(power))
                }
            };
            return multiples(step, low, high)
                .map(|power| (10_f64.powf(power), label(power)))
                .collect();
        }
        let (low, high) = if self.log {
            (10_f64.powf(low), 10_f64.powf(high))
        } else {
            (low, high)
        };
        let unit = 10_f64.powf(((high - low) / most).log10().floor());
        let roomy = |step: &f64| (high / step).floor() - (low / step).ceil() < most;
        let step = [1.0, 2.0, 5.0]
            .map(|factor| factor * unit)
            .into_iter()
            .find(roomy)
            .unwrap_or(10.0 * unit);
        let step = if self.whole { step.max(1.0) } else { step };
        let digits =
            (1.0 + low.abs().max(high.abs()).log10().floor() - step.log10().floor()) as usize;
        let label = |value: f64| {
            if digits <= 3 {
                short(value)
            } else {
                number(value, digits.min(15))
            }
        };
        multiples(step, low, high)
            .map(|value| (value, label(value)))
            .collect()
    }
}

fn multiples(step: f64, low: f64, high: f64) -> impl Iterator<Item = f64> {
    let first = if step.is_normal() {
        (low / step - 1e-9).ceil()
    } else {
        f64::NAN
    };
    (0..200)
        .map(move |i| (first + f64::from(i)) * step)
        .take_while(move |value| *value - 1e-9 * step <= high && value.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(scale: Scale, most: u16) -> Vec<String> {
        scale.ticks(most).into_iter().map(|tick| tick.1).collect()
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
