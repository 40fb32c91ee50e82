//! A signal's own years or dates: an unused column of its file that says when each point was.
//!
//! `recorder` keeps the text of such columns while the file is read, `calendar` reads dates from
//! it, and `ticks` marks an axis.

mod calendar;
mod recorder;
#[cfg(test)]
mod tests;
mod ticks;

pub use recorder::Recorder;

use super::number::{self, Notation};
use recorder::Texts;
use std::ops::RangeInclusive;

/// Numbers that are taken for years, whatever their column is called.
const YEARS: RangeInclusive<f64> = 1000.0..=2200.0;

/// Words, in lower case, that mark a column's name as a time's.
const TIME_WORDS: [&str; 17] = [
    "t",
    "time",
    "timestamp",
    "date",
    "datetime",
    "year",
    "yr",
    "quarter",
    "month",
    "week",
    "day",
    "hour",
    "minute",
    "second",
    "sec",
    "ms",
    "period",
];

/// When each point of a signal was. Points are counted from 0, and rows that were left out are not
/// points.
#[derive(Debug)]
pub struct Timeline {
    name: String,
    /// Strictly increasing, one for each point.
    positions: Vec<f64>,
    unit: Unit,
    labels: Labels,
}

/// What positions count, and the least step between two ticks.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Unit {
    Real,
    Whole,
    /// Days since 1970 began, as for all that follow. Each point is a first of January.
    Year,
    /// Each point is the first of a month.
    Month,
    Day,
    /// A date and a time.
    Instant,
    /// A time with no date, taken to be on the first day.
    TimeOfDay,
}

#[derive(Debug)]
enum Labels {
    Spelt(Texts),
    /// The position as a date, in this `strftime` format.
    Iso(&'static str),
}

/// How surely a column is the signal's time, from least to most.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Evidence {
    RowCounter,
    Increasing,
    TimeLikeName,
    Years,
    TimesOfDay,
    Dates,
}

impl Timeline {
    /// The column's header. It is the file's own text: make it printable before showing it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Where `point` lies on the axis: its number, or for a date, the days since 1970 began.
    pub fn position(&self, point: usize) -> f64 {
        self.positions[point]
    }

    /// `point`'s date in ISO form; or as the file spells it, for a number or a date that could be
    /// misread.
    pub fn label(&self, point: usize) -> String {
        match &self.labels {
            Labels::Spelt(texts) => texts.get(point).into(),
            Labels::Iso(format) => calendar::written(self.position(point), format),
        }
    }

    /// At most `most` round positions from `low` to `high`, in order, each with a short label.
    pub fn ticks(&self, low: f64, high: f64, most: usize) -> Vec<(f64, String)> {
        ticks::between(low..=high, most, self.unit)
    }

    /// The timeline of a column with one of `texts` for each point, if they are dates or numbers
    /// that increase.
    fn of(name: &str, texts: Texts, notation: Notation) -> Option<Self> {
        let numbers: Option<Vec<f64>> = texts
            .iter()
            .map(|text| number::parse(text, notation))
            .collect();
        let may_be_dates = numbers.is_none() || texts.iter().all(calendar::is_packed_date);
        if may_be_dates && let Some(dates) = calendar::read(&texts) {
            return Some(Self {
                name: name.into(),
                positions: dates.days,
                unit: dates.unit,
                labels: dates.iso_format.map_or(Labels::Spelt(texts), Labels::Iso),
            });
        }
        let positions = numbers.filter(|numbers| is_increasing(numbers))?;
        Some(Self {
            name: name.into(),
            unit: if are_whole(&positions) {
                Unit::Whole
            } else {
                Unit::Real
            },
            positions,
            labels: Labels::Spelt(texts),
        })
    }

    fn evidence(&self) -> Evidence {
        let are_years = || self.positions.iter().all(|year| YEARS.contains(year));
        match self.unit {
            Unit::Year | Unit::Month | Unit::Day | Unit::Instant => Evidence::Dates,
            Unit::TimeOfDay => Evidence::TimesOfDay,
            _ if are_years() => Evidence::Years,
            _ if is_time_like(&self.name) => Evidence::TimeLikeName,
            Unit::Whole if self.counts_rows() => Evidence::RowCounter,
            Unit::Whole | Unit::Real => Evidence::Increasing,
        }
    }

    /// Whether most positions are one more than the last. Rows that were left out leave gaps.
    fn counts_rows(&self) -> bool {
        let by_one = self
            .positions
            .windows(2)
            .filter(|two| two[1] - two[0] == 1.0);
        2 * by_one.count() >= self.positions.len()
    }
}

fn is_increasing(positions: &[f64]) -> bool {
    positions.is_sorted_by(|a, b| a < b)
}

fn are_whole(positions: &[f64]) -> bool {
    positions.iter().all(|position| position.fract() == 0.0)
}

fn is_time_like(name: &str) -> bool {
    let is_time_word =
        |word: &str| TIME_WORDS.contains(&word) || TIME_WORDS.contains(&word.trim_end_matches('s'));
    name.to_lowercase()
        .split(|c: char| !c.is_alphabetic())
        .any(is_time_word)
}
