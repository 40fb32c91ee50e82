//! The choice of a table's delimiter: by name, by the file's own word, or by trying each.

use super::fields::{Delimiter, Field, trimmed};
use super::sample::Sample;
use crate::data::fault::{Fault, Outcome, quoted};

/// Of two that split a file equally well, the earlier is chosen.
const CANDIDATES: [Delimiter; 5] = [
    Delimiter::TAB,
    Delimiter::SEMICOLON,
    Delimiter::BAR,
    Delimiter::COMMA,
    Delimiter::SPACES,
];

/// What a regular table scores with no numbers. Its share of numbers adds up to 1.
const BASE_SCORE: f64 = 0.5;
/// What a first row with no numbers adds to the score.
const HEADER_SCORE: f64 = 0.3;
/// Scores closer than this differ only by rounding.
const SCORE_TOLERANCE: f64 = 1e-9;
/// Irregular rows at the top that do not count against a split.
const MOST_TITLES: usize = 3;
/// A split into more cells than this is not suspected of cutting up one number.
const MOST_DIGIT_GROUPS: usize = 4;

/// Splits `text`, which follows line `before` of the file, by the delimiter that makes the most
/// regular table with the most numbers.
pub fn detect(text: &str, before: u64, has_decimal_commas: bool) -> Sample<'_> {
    let best = match best_split(text, before) {
        Some(split) if split.cells > MOST_DIGIT_GROUPS => return split,
        narrow => narrow,
    };
    let whole = Sample::new(text, before, Delimiter::NONE);
    if let Some(split) = best
        && !cuts_numbers(&split, &whole, has_decimal_commas)
    {
        return split;
    }
    // Rows of one cell under a header of several are short, and should be reported as that.
    let starts_with_words = whole.body().next().is_some_and(|top| top.numbers == 0);
    if starts_with_words
        && let Some(ragged) = splits(text, before).find(starts_with_several_numbers)
    {
        return ragged;
    }
    whole
}

/// `text` as each candidate that occurs in it would split it.
fn splits(text: &str, before: u64) -> impl Iterator<Item = Sample<'_>> {
    let occurs = move |&delimiter: &Delimiter| {
        let Delimiter(byte) = delimiter;
        text.contains(char::from(byte)) || (delimiter == Delimiter::SPACES && text.contains('\t'))
    };
    CANDIDATES
        .into_iter()
        .filter(occurs)
        .map(move |delimiter| Sample::new(text, before, delimiter))
}

/// The split with the highest score, of those that give several columns.
fn best_split(text: &str, before: u64) -> Option<Sample<'_>> {
    let mut best = None;
    let mut best_score = 0.0;
    for split in splits(text, before).filter(|split| split.cells > 1) {
        let score = score(&split);
        if best.is_none() || score > best_score + SCORE_TOLERANCE {
            best = Some(split);
            best_score = score;
        }
    }
    best
}

fn score(split: &Sample) -> f64 {
    let regular = || split.body().filter(|row| row.cells == split.cells);
    let titles = split
        .body()
        .take(regular().count().min(MOST_TITLES))
        .take_while(|row| row.cells != split.cells)
        .count();
    let regularity = regular().count() as f64 / (split.body().count() - titles) as f64;

    let data = || regular().skip_while(|row| row.numbers == 0);
    let numbers = data().map(|row| row.numbers).sum::<usize>() as f64;
    let words = data().map(|row| row.words).sum::<usize>() as f64;
    let numeric_share = numbers / (numbers + words).max(1.0);

    let has_header = regular().next().is_some_and(|row| row.numbers == 0);
    let header_score = if has_header { HEADER_SCORE } else { 0.0 };
    regularity * (BASE_SCORE + numeric_share + header_score)
}

fn starts_with_several_numbers(split: &Sample) -> bool {
    let top = split.body().next();
    top.is_some_and(|top| top.numbers > 1 && top.cells > 2)
}

/// Whether `split` cuts up the numbers of a single column, such as `1,5` or `12 000`. `whole` is
/// the same text, not split.
fn cuts_numbers(split: &Sample, whole: &Sample, has_decimal_commas: bool) -> bool {
    let titles = whole.body().take_while(|row| row.numbers == 0).count();
    let data = || whole.body().skip(titles);
    if data().next().is_none() || data().any(|row| row.words > 0) {
        return false;
    }
    let has_negative_zero = split
        .body()
        .any(|row| row.cells == 2 && row.text.trim_start().starts_with("-0,"));
    if has_negative_zero {
        return true;
    }
    if titles > 0
        && let Some(header) = split.body().nth(titles - 1)
    {
        let is_spaced = split.delimiter == Delimiter::SPACES;
        return header.cells == 1 || (is_spaced && header.cells != split.cells);
    }
    let has_leading_zero = |field: Field| matches!(field.text.as_bytes(), [b'0', b'0'..=b'9', ..]);
    has_decimal_commas
        || split
            .body()
            .any(|row| row.fields().skip(1).any(has_leading_zero))
}

/// The delimiter that `--delimiter` names.
pub fn named(name: &str) -> Outcome<Delimiter> {
    match name.to_lowercase().as_str() {
        "comma" => Ok(Delimiter::COMMA),
        "semicolon" => Ok(Delimiter::SEMICOLON),
        "tab" | "\\t" | "\t" => Ok(Delimiter::TAB),
        "bar" | "pipe" => Ok(Delimiter::BAR),
        "space" | "spaces" | "whitespace" => Ok(Delimiter::SPACES),
        "none" => Ok(Delimiter::NONE),
        _ => single_character(name),
    }
}

fn single_character(name: &str) -> Outcome<Delimiter> {
    if let [byte] = *name.as_bytes()
        && !byte.is_ascii_alphanumeric()
        && !b"\".+-\n\r".contains(&byte)
    {
        return Ok(Delimiter(byte));
    }
    let name = quoted(name);
    let choices = "comma, semicolon, tab, bar, space, none, or one character that no number holds";
    Err(Fault::new(format!(
        "--delimiter cannot be {name}: give {choices}"
    )))
}

/// The delimiter in Excel's `sep=;` line, if `text` begins with one.
pub fn declared(text: &str) -> Option<Delimiter> {
    let line = text.lines().next()?.trim_matches('"');
    let name = line
        .strip_prefix("sep=")
        .or_else(|| line.strip_prefix("SEP="))?;
    named(name).or_else(|_| named(trimmed(name))).ok()
}
