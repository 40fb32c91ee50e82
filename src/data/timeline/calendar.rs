//! Dates and times as days since 1970 began, and back.

use super::recorder::Texts;
use super::{Unit, are_whole, is_increasing};
use jiff::SignedDuration;
use jiff::civil::{Date, DateTime, Time};
use jiff::fmt::strtime::BrokenDownTime;

pub const SECONDS_PER_DAY: f64 = 86_400.0;
const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);

/// The ways to write a date, once its punctuation has become spaces. The empty one is for a time
/// alone.
const DATE_FORMATS: [&str; 22] = [
    "%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%y %m %d", "%Y%m%d", "%d %b %Y",
    "%d %B %Y", "%d %b %y", "%b %d %Y", "%B %d %Y", "%Y %b %d", "%Y %m", "%m %Y", "%YM%m", "%b %Y",
    "%B %Y", "%b %y", "%Y %b", "%Y %B", "",
];

const TIME_FORMATS: [&str; 7] = [
    "%H:%M:%S%.f",
    "%H:%M",
    "%H:%M:%S%.f %:z",
    "%H:%M:%S%.f %z",
    "%H:%M %:z",
    "%I:%M:%S %p",
    "%I:%M %p",
];

/// Each quarter, and its first month.
const QUARTERS: [(&str, &str); 4] = [
    ("Q1", " 01 "),
    ("Q2", " 04 "),
    ("Q3", " 07 "),
    ("Q4", " 10 "),
];

/// `%Y` also takes two digits, which are never meant as the first century.
const FIRST_YEAR: i16 = 1000;

/// A column of dates that increase.
pub(super) struct Dates {
    pub days: Vec<f64>,
    pub unit: Unit,
    /// How to write them, unless the file's own spelling says more, or the reading is a guess.
    pub iso_format: Option<&'static str>,
}

/// A column as one of `DATE_FORMATS` reads it.
struct Reading {
    format: &'static str,
    days: Vec<f64>,
}

/// Whether the number `text` could be a date such as 20200131.
pub(super) fn is_packed_date(text: &str) -> bool {
    let is_recent = ["18", "19", "20"]
        .iter()
        .any(|start| text.starts_with(start));
    is_recent && text.len() == 8 && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Reads `texts` as dates that increase. If day and month could be either way round, the more even
/// spacing decides.
pub(super) fn read(texts: &Texts) -> Option<Dates> {
    let mut readings: Vec<Reading> = DATE_FORMATS
        .into_iter()
        .filter_map(|format| Reading::of(texts, format))
        .collect();
    readings.dedup_by(|a, b| a.days == b.days);
    let is_guess = readings.len() > 1;
    let Reading { format, days } = readings
        .into_iter()
        .min_by(|a, b| a.unevenness().total_cmp(&b.unevenness()))?;

    let unit = if format.is_empty() {
        Unit::TimeOfDay
    } else {
        unit_of(&days)
    };
    let lacks_century = format.contains("%y");
    let names_quarters = texts.get(0).contains(['Q', 'q']);
    let has_offsets = Moment::parse(texts.get(0), format)?.offset != 0;
    let keeps_spelling = is_guess || lacks_century || names_quarters || has_offsets;
    let iso_format = iso_format(format, unit, &days).filter(|_| !keeps_spelling);
    Some(Dates {
        days,
        unit,
        iso_format,
    })
}

impl Reading {
    /// Every time is put on the first one's clock, so that the end of summer time is not a step
    /// back.
    fn of(texts: &Texts, format: &'static str) -> Option<Self> {
        let first = Moment::parse(texts.iter().next()?, format)?;
        let position = |text| {
            let moment = Moment::parse(text, format)?;
            let shift = SignedDuration::from_secs((first.offset - moment.offset).into());
            Some(days_of(moment.local.checked_add(shift).ok()?))
        };
        let days: Vec<f64> = texts.iter().map(position).collect::<Option<_>>()?;
        is_increasing(&days).then_some(Self { format, days })
    }

    /// The longest gap over the shortest.
    fn unevenness(&self) -> f64 {
        let gaps = || self.days.windows(2).map(|two| two[1] - two[0]);
        gaps().fold(0.0, f64::max) / gaps().fold(f64::INFINITY, f64::min)
    }
}

/// What one cell says.
struct Moment {
    local: DateTime,
    /// Seconds ahead of UTC, or 0 if the cell does not say.
    offset: i32,
}

impl Moment {
    fn parse(text: &str, date_format: &str) -> Option<Self> {
        let Some(colon) = text.find(':') else {
            let date = parse_date(text, date_format).filter(|_| !date_format.is_empty())?;
            return Some(Self {
                local: date.to_datetime(Time::midnight()),
                offset: 0,
            });
        };
        let date = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
        let time = text[date.len()..]
            .trim_end_matches('Z')
            .trim_end_matches(" UTC");
        let date = parse_date(date.trim_end_matches('T'), date_format)?;
        let time = TIME_FORMATS
            .into_iter()
            .find_map(|format| BrokenDownTime::parse(format, time).ok())?;
        Some(Self {
            local: date.to_datetime(time.to_time().ok()?),
            offset: time.offset().map_or(0, |offset| offset.seconds()),
        })
    }
}

/// A month or a quarter stands for its first day.
fn parse_date(text: &str, format: &str) -> Option<Date> {
    let mut text = text.to_uppercase().replace(['-', '/', '.', ','], " ");
    if let Some((quarter, month)) = QUARTERS.iter().find(|(quarter, _)| text.contains(quarter)) {
        text = text.replace(quarter, month);
    }
    // A space in a format also matches none, which would let `2001 05` be 20 January 2005.
    if text.split_whitespace().count() != format.split_whitespace().count() {
        return None;
    }
    if format.is_empty() {
        return Some(EPOCH.date());
    }
    let fields = BrokenDownTime::parse(format, text.trim()).ok()?;
    let year = fields.year().filter(|year| *year >= FIRST_YEAR)?;
    Date::new(year, fields.month()?, fields.day().unwrap_or(1)).ok()
}

/// The longest unit at whose start all of `days` fall.
fn unit_of(days: &[f64]) -> Unit {
    let all = |holds: fn(DateTime) -> bool| days.iter().all(|&day| date_at(day).is_some_and(holds));
    if !are_whole(days) {
        Unit::Instant
    } else if all(|date| date.day_of_year() == 1) {
        Unit::Year
    } else if all(|date| date.day() == 1) {
        Unit::Month
    } else {
        Unit::Day
    }
}

/// The ISO format that says as much as the file's `format` did. There is none for fractions of a
/// second.
fn iso_format(format: &str, unit: Unit, days: &[f64]) -> Option<&'static str> {
    let all = |holds: fn(DateTime) -> bool| days.iter().all(|&day| date_at(day).is_some_and(holds));
    let are_apart = || {
        let second_at = |day: f64| (day * SECONDS_PER_DAY).round();
        days.is_sorted_by(|a, b| second_at(*a) < second_at(*b))
    };
    match unit {
        Unit::TimeOfDay => None,
        Unit::Instant if !all(|time| time.subsec_nanosecond() == 0) || !are_apart() => None,
        Unit::Instant if all(|time| time.second() == 0) => Some("%Y-%m-%d %H:%M"),
        Unit::Instant => Some("%Y-%m-%d %H:%M:%S"),
        _ if format.contains("%d") => Some("%Y-%m-%d"),
        _ => Some("%Y-%m"),
    }
}

/// The position of `moment`.
pub(super) fn days_of(moment: DateTime) -> f64 {
    moment.duration_since(EPOCH).as_secs_f64() / SECONDS_PER_DAY
}

/// The moment at a position, to the millisecond. `None` outside the years −9999 to 9999.
pub(super) fn date_at(days: f64) -> Option<DateTime> {
    let milliseconds = (days * SECONDS_PER_DAY * 1000.0).round() as i64;
    EPOCH
        .checked_add(SignedDuration::from_millis(milliseconds))
        .ok()
}

/// The moment at a position, in a `strftime` format.
pub(super) fn written(days: f64, format: &str) -> String {
    date_at(days).map_or(String::new(), |moment| moment.strftime(format).to_string())
}
