//! Whether a row's numbers are names: wavelengths, years, or the 0, 1, 2 that pandas writes.

use super::fields::Field;
use super::sample::{Row, have_distinct_starts, recurring_words};
use crate::data::number::{Notation, parse};

/// The share by which even steps may differ, since names such as 0.1, 0.2, 0.3 are rounded.
const STEP_TOLERANCE: f64 = 1e-6;
/// Any two numbers are evenly spaced, so fewer than this show nothing.
const FEWEST_EVEN_NAMES: usize = 3;
/// This many evenly spaced numbers are names with no other sign of it.
const ENOUGH_EVEN_NAMES: usize = 5;
/// The rows in which a word must not recur, for that to be a sign.
const ROWS_TO_JUDGE_WORDS: usize = 10;
/// The rows that must each have a fraction, for whole numbers above them to be a sign.
const ROWS_TO_JUDGE_FRACTIONS: usize = 5;

/// The numbers in one row.
pub struct Numbers {
    values: Vec<f64>,
    are_quoted: bool,
}

impl Numbers {
    pub fn of(row: &Row) -> Self {
        let mut values = Vec::new();
        let mut are_quoted = true;
        for field in row.fields() {
            let text = &field.text;
            if let Some(value) =
                parse(text, Notation::Plain).or_else(|| parse(text, Notation::Comma))
            {
                values.push(value);
                are_quoted &= field.is_quoted;
            }
        }
        Self { values, are_quoted }
    }

    /// Whether these numbers could be names, in a row that has words where the `rest` have numbers.
    pub fn may_be_names(&self, rest: &[Row]) -> bool {
        self.are_quoted
            || self.values.is_sorted_by(|a, b| a < b)
            || self.values.is_sorted_by(|a, b| a > b)
            || self.alone_are_whole(rest)
    }

    /// Whether these numbers, which are those of `first`, are too unlike the `rest` to be data.
    pub fn are_header(&self, first: &Row, rest: &[Row]) -> bool {
        if self.values.is_empty() {
            return false;
        }
        let is_quoted = |field: Field| field.is_quoted || field.text.is_empty();
        if first.fields().all(is_quoted) && rest.iter().all(|row| !Self::of(row).are_quoted) {
            return true;
        }
        let starts_empty = first
            .fields()
            .next()
            .is_some_and(|field| field.text.is_empty());
        let has_empty_corner = starts_empty && have_distinct_starts(rest);
        if has_empty_corner && self.count_from_zero() {
            return true;
        }

        let count = self.values.len();
        let is_even = |row: &Row| Self::of(row).are_evenly_spaced();
        if count < FEWEST_EVEN_NAMES
            || !self.are_evenly_spaced()
            || rest.first().is_some_and(is_even)
        {
            return false;
        }
        let has_new_words = first.words > 0
            && rest.len() >= ROWS_TO_JUDGE_WORDS
            && recurring_words(first, rest) == 0;
        count >= ENOUGH_EVEN_NAMES
            || has_empty_corner
            || has_new_words
            || (rest.len() >= ROWS_TO_JUDGE_FRACTIONS && self.alone_are_whole(rest))
    }

    fn count_from_zero(&self) -> bool {
        let mut numbered = self.values.iter().enumerate();
        numbered.all(|(place, &value)| value == place as f64)
    }

    fn are_evenly_spaced(&self) -> bool {
        let mut steps = self.values.windows(2).map(|two| two[1] - two[0]);
        let Some(step) = steps.next() else {
            return false;
        };
        step != 0.0 && steps.all(|next| (next - step).abs() <= STEP_TOLERANCE * step.abs())
    }

    fn are_whole(&self) -> bool {
        self.values.iter().all(|value| value.fract() == 0.0)
    }

    fn alone_are_whole(&self, rest: &[Row]) -> bool {
        self.are_whole() && rest.iter().all(|row| !Self::of(row).are_whole())
    }
}
