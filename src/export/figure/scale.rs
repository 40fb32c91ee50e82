//! An axis: from values to positions, and where its ticks go.

use crate::text::number;

pub struct Scale {
    logarithmic: bool,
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
    /// A log axis over the positive `values`, or a linear one where they span too little for that to show anything.
    pub fn covering(values: impl Iterator<Item = f64> + Clone, prefer_log: bool) -> Self {
        let range = |values: &mut dyn Iterator<Item = f64>| {
            values.fold((f64::MAX, f64::MIN), |(low, high), v| {
                (low.min(v), high.max(v))
            })
        };
        let (low, high) = range(&mut values.clone().filter(|value| *value > 0.0).map(f64::log10));
        if prefer_log && high - low >= 0.999 {
            return Self {
                logarithmic: true,
                low,
                high,
                is_reversed: false,
            };
        }
        let (low, high) = range(&mut values.map(|value| value.clamp(-1e300, 1e300)));
        let (low, high) = if low > high { (0.0, 1.0) } else { (low, high) };
        let spare = if high - low > 1e-9 * high.abs().max(1e-290) {
            0.0
        } else {
            (0.5 * high.abs()).max(0.5)
        };
        Self {
            logarithmic: false,
            low: low - spare,
            high: high + spare,
            is_reversed: false,
        }
    }

    /// With room at both ends.
    pub fn padded(self) -> Self {
        let spare = 0.04 * (self.high - self.low);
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
        (-1e-9..=1.0 + 1e-9).contains(&self.share(value))
    }

    /// The share of a value, or on a log axis of its logarithm.
    fn share_of_place(&self, place: f64) -> f64 {
        let share = (place - self.low) / (self.high - self.low);
        if self.is_reversed { 1.0 - share } else { share }
    }

    pub fn shows(&self, value: f64) -> bool {
        !self.logarithmic || value > 0.0
    }

    /// 0 at the low end and 1 at the high end. What a log axis cannot show is far below it.
    pub fn share(&self, value: f64) -> f64 {
        if !self.shows(value) {
            return -100.0;
        }
        let value = if self.logarithmic {
            value.log10()
        } else {
            value
        };
        self.share_of_place(value).clamp(-100.0, 100.0)
    }

    /// About `most` labelled ticks, and minor ones where there is room, each with its share.
    pub fn ticks(&self, most: usize) -> Vec<(f64, Tick)> {
        let span = self.high - self.low;
        let mut ticks = Vec::new();
        if self.logarithmic {
            let stride = (span / most as f64).ceil() as i32;
            for power in self.low.floor() as i32..=self.high.ceil() as i32 {
                ticks.push((
                    f64::from(power),
                    if power % stride == 0 {
                        Tick::Power(power)
                    } else {
                        Tick::Minor
                    },
                ));
                // A short axis may hold only one power of ten.
                let between = |i: i32| {
                    if span < 2.0 && (i == 2 || i == 5) {
                        Tick::Multiple(i, power)
                    } else {
                        Tick::Minor
                    }
                };
                ticks.extend(
                    (2..10)
                        .filter(|_| span < 8.0)
                        .map(|i| (f64::from(power) + f64::from(i).log10(), between(i))),
                );
            }
        } else {
            let unit = 10_f64.powf((span / most as f64).log10().floor());
            let step = [1.0, 2.0, 5.0]
                .map(|size| size * unit)
                .into_iter()
                .find(|step| span / step <= most as f64)
                .unwrap_or(10.0 * unit);
            let digits = (self.high.abs().max(self.low.abs()) / step)
                .log10()
                .ceil()
                .max(0.0) as usize
                + 1;
            let values = (0..=most).map(|i| ((self.low / step).ceil() + i as f64) * step);
            ticks.extend(values.map(|value| (value, Tick::Plain(number(value, digits)))));
        }
        let placed = ticks
            .into_iter()
            .map(|(at, tick)| (self.share_of_place(at), tick));
        placed
            .filter(|(share, _)| (-1e-9..=1.0 + 1e-9).contains(share))
            .collect()
    }
}
