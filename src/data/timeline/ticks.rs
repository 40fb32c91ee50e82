//! Round positions on a timeline, and their labels.

use super::Unit;
use super::calendar::{SECONDS_PER_DAY, date_at, days_of, written};
use jiff::civil::{Date, DateTime, Time};
use std::ops::RangeInclusive;

/// A position, and its label.
type Tick = (f64, String);

const MILLISECONDS_PER_DAY: f64 = 1000.0 * SECONDS_PER_DAY;
const SECOND: u32 = 1000;
const MINUTE: u32 = 60 * SECOND;
const HOUR: u32 = 60 * MINUTE;

/// The steps within a day, in milliseconds.
const CLOCK_STEPS: [u32; 22] = [
    10,
    50,
    100,
    200,
    500,
    SECOND,
    2 * SECOND,
    5 * SECOND,
    10 * SECOND,
    15 * SECOND,
    30 * SECOND,
    MINUTE,
    2 * MINUTE,
    5 * MINUTE,
    10 * MINUTE,
    15 * MINUTE,
    30 * MINUTE,
    HOUR,
    2 * HOUR,
    3 * HOUR,
    6 * HOUR,
    12 * HOUR,
];
const DAY_STEPS: [u32; 5] = [1, 2, 3, 7, 14];
const MONTH_STEPS: [u32; 4] = [1, 2, 3, 6];
const YEAR_STEPS: [u32; 12] = [1, 2, 5, 10, 20, 25, 50, 100, 200, 500, 1000, 5000];

/// The position of Monday 5 January 1970, from which steps of days are counted, so that weeks begin
/// on a Monday.
const FIRST_MONDAY: f64 = 4.0;

/// A range's end still takes a tick that rounding has put this many steps beyond it.
const SLACK: f64 = 1e-6;

/// Steps of 10 to these powers have labels that are written out in full.
const PLAIN_POWERS: RangeInclusive<i32> = -6..=12;

/// The ticks of the shortest round step that gives at most `most` of them.
pub(super) fn between(range: RangeInclusive<f64>, most: usize, unit: Unit) -> Vec<Tick> {
    if most == 0 || range.is_empty() || !(range.end() - range.start()).is_finite() {
        return Vec::new();
    }
    let is_in_calendar = date_at(*range.start()).is_some() && date_at(*range.end()).is_some();
    let axis = Axis { range, most };
    let by_clock = |has_dates| axis.by_clock(has_dates);
    let by_years = || axis.by_months(&YEAR_STEPS.map(|years| 12 * years), "%Y");
    let by_months = || axis.by_months(&MONTH_STEPS, "%b %Y").or_else(by_years);
    let by_days = || axis.by_days().or_else(by_months);
    let ticks = match unit {
        Unit::Real => axis.by_numbers(0.0),
        Unit::Whole => axis.by_numbers(1.0),
        _ if !is_in_calendar => None,
        Unit::Year => by_years(),
        Unit::Month => by_months(),
        Unit::Day => by_days(),
        Unit::Instant => by_clock(true).or_else(by_days),
        Unit::TimeOfDay => by_clock(false),
    };
    ticks.unwrap_or_default()
}

/// What the ticks must fit. Each way of stepping gives `None` if even its longest step makes too
/// many.
struct Axis {
    range: RangeInclusive<f64>,
    most: usize,
}

impl Axis {
    /// The multiples of `step` from `low` to `high`, unless there are too many.
    fn multiples(&self, low: f64, high: f64, step: f64) -> Option<Vec<f64>> {
        let first = (low / step - SLACK).ceil();
        let count = (high / step + SLACK).floor() - first + 1.0;
        let multiple = |place| (first + place as f64) * step;
        let fits = step.is_finite() && count <= self.most as f64;
        fits.then(|| (0..count as usize).map(multiple).collect())
    }

    /// Steps of 1, 2 or 5 times a power of ten, and no shorter than `least`.
    fn by_numbers(&self, least: f64) -> Option<Vec<Tick>> {
        let low = *self.range.start();
        let high = *self.range.end();
        if low == high {
            return Some(vec![(low, low.to_string())]);
        }
        let rough = ((high - low) / self.most as f64).max(least);
        let lowest_power = rough.max(f64::MIN_POSITIVE).log10().floor() as i32;
        let with_power = |power: i32| {
            let positions = [1.0, 2.0, 5.0]
                .into_iter()
                .find_map(|digit| self.multiples(low, high, digit * 10_f64.powi(power)))?;
            let tick = |position| (position, number_label(position, power));
            Some(positions.into_iter().map(tick).collect())
        };
        (lowest_power..=lowest_power + 2).find_map(with_power)
    }

    /// With dates, midnight is labelled with its day.
    fn by_clock(&self, has_dates: bool) -> Option<Vec<Tick>> {
        let low = (self.range.start() * MILLISECONDS_PER_DAY).round();
        let high = (self.range.end() * MILLISECONDS_PER_DAY).round();
        CLOCK_STEPS.into_iter().find_map(|step| {
            let tick = |milliseconds: f64| {
                let position = milliseconds / MILLISECONDS_PER_DAY;
                let format = match step {
                    _ if has_dates && position.fract() == 0.0 => "%b %-d",
                    ..SECOND => "%H:%M:%S%.2f",
                    SECOND..MINUTE => "%H:%M:%S",
                    MINUTE.. => "%H:%M",
                };
                (position, written(position, format))
            };
            let multiples = self.multiples(low, high, step.into())?;
            Some(multiples.into_iter().map(tick).collect())
        })
    }

    fn by_days(&self) -> Option<Vec<Tick>> {
        let low = self.range.start() - FIRST_MONDAY;
        let high = self.range.end() - FIRST_MONDAY;
        let multiples = DAY_STEPS
            .into_iter()
            .find_map(|step| self.multiples(low, high, step.into()))?;
        let tick = |days: f64| {
            let position = FIRST_MONDAY + days;
            (position, written(position, "%b %-d"))
        };
        Some(multiples.into_iter().map(tick).collect())
    }

    /// The first days of months, one of `steps` months apart.
    fn by_months(&self, steps: &[u32], format: &str) -> Option<Vec<Tick>> {
        let start = date_at(*self.range.start())?;
        let is_partway = start != start.first_of_month().start_of_day();
        let low = month_number(start) + f64::from(is_partway);
        let high = month_number(date_at(*self.range.end())?);
        let months = steps
            .iter()
            .find_map(|&step| self.multiples(low, high, step.into()))?;
        let tick = |month: f64| {
            let year = month.div_euclid(12.0) as i16;
            let first = Date::new(year, month.rem_euclid(12.0) as i8 + 1, 1).ok()?;
            let position = days_of(first.to_datetime(Time::midnight()));
            Some((position, written(position, format)))
        };
        months.into_iter().map(tick).collect()
    }
}

/// The months since the year 0 began.
fn month_number(moment: DateTime) -> f64 {
    12.0 * f64::from(moment.year()) + f64::from(moment.month() - 1)
}

/// `position`, which is a multiple of 10 to the `power`, with no more digits than that needs.
fn number_label(position: f64, power: i32) -> String {
    if PLAIN_POWERS.contains(&power) {
        let decimals = (-power).max(0) as usize;
        return format!("{position:.decimals$}");
    }
    if position == 0.0 {
        return "0".into();
    }
    let decimals = (position.abs().log10().floor() as i32 - power).max(0) as usize;
    format!("{position:.decimals$e}")
}
