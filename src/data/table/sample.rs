//! The top of a file, split by one delimiter, and the choice of that delimiter.

use super::fields::{Delimiter, Field, Fields, Quotes, trimmed};
use crate::data::fault::{Fault, Outcome, quoted};
use crate::data::number::{is_missing, is_number};
use std::collections::HashMap;

/// A row that is not blank.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub line: u64,
    pub last_line: u64,
    pub text: &'a str,
    delimiter: Delimiter,
    pub cells: usize,
    /// The cells up to the last that is not empty.
    pub extent: usize,
    pub numbers: usize,
    pub words: usize,
}

pub fn is_word(field: &Field) -> bool {
    !is_missing(&field.text) && !is_number(&field.text)
}

impl<'a> Row<'a> {
    pub fn new(text: &'a str, line: u64, last_line: u64, delimiter: Delimiter) -> Self {
        let mut row = Self {
            line,
            last_line,
            text,
            delimiter,
            cells: 0,
            extent: 0,
            numbers: 0,
            words: 0,
        };
        for field in delimiter.split(text) {
            row.cells += 1;
            if is_number(&field.text) {
                row.numbers += 1;
            } else if !is_missing(&field.text) {
                row.words += 1;
            }
            if !field.text.is_empty() {
                row.extent = row.cells;
            }
        }
        row
    }

    pub fn fields(&self) -> Fields<'a> {
        self.delimiter.split(self.text)
    }

    pub fn has_hash(&self) -> bool {
        self.text.trim_ascii_start().starts_with('#')
    }
}

pub struct Sample<'a> {
    pub delimiter: Delimiter,
    pub rows: Vec<Row<'a>>,
    /// The commonest number of cells in the rows that look like data.
    pub cells: usize,
}

impl<'a> Sample<'a> {
    /// `text` follows line `before` of the file.
    pub fn new(text: &'a str, before: u64, delimiter: Delimiter) -> Self {
        let mut rows = Vec::new();
        let (mut start, mut end, mut first_line) = (0, 0, before + 1);
        for (number, line) in (before + 1..).zip(text.split_terminator('\n')) {
            let is_open = start < end;
            end += line.len() + 1;
            if (!is_open && line.starts_with('#'))
                || delimiter.quotes_after(line, is_open) != Quotes::Open
            {
                let row = Row::new(&text[start..end - 1], first_line, number, delimiter);
                rows.extend((row.extent > 0).then_some(row));
                (start, first_line) = (end, number + 1);
            }
        }
        // The reader will say so if this quote never closes.
        if let Some(line) = text[start..].lines().next() {
            rows.push(Row::new(line, first_line, first_line, delimiter));
        }
        let mut sample = Self {
            delimiter,
            rows,
            cells: 0,
        };
        let mut votes = HashMap::new();
        for row in sample.body() {
            *votes.entry(row.cells).or_insert(0) +=
                1 + usize::from(row.numbers > 0) * (1000 + usize::from(row.words == 0));
        }
        sample.cells = votes
            .into_iter()
            .max_by_key(|&(cells, votes)| (votes, cells))
            .map_or(0, |(cells, _)| cells);
        sample
    }

    /// Splits `text` by the delimiter that makes the most regular table with the most numbers.
    pub fn detect(text: &'a str, before: u64, has_decimal_commas: bool) -> Self {
        let candidates = [
            Delimiter::TAB,
            Delimiter::SEMICOLON,
            Delimiter::BAR,
            Delimiter::COMMA,
            Delimiter::SPACES,
        ];
        let occurs = |delimiter: &Delimiter| {
            text.contains(char::from(delimiter.0))
                || (*delimiter == Delimiter::SPACES && text.contains('\t'))
        };
        let best = (candidates.into_iter().filter(occurs))
            .map(|delimiter| Self::new(text, before, delimiter))
            .filter(|sample| sample.cells > 1)
            .map(|sample| (sample.score(), sample))
            .reduce(|best, next| if next.0 > best.0 + 1e-9 { next } else { best });
        let whole = || Self::new(text, before, Delimiter::NONE);
        match best {
            Some((_, split))
                if split.cells > 4 || !split.cuts_numbers(&whole(), has_decimal_commas) =>
            {
                split
            }
            _ => {
                // Rows of one cell under a header of several are short, and should be reported as that.
                let whole = whole();
                let is_ragged = |split: &Self| {
                    split
                        .body()
                        .next()
                        .is_some_and(|top| top.numbers > 1 && top.cells > 2)
                };
                let ragged = candidates
                    .into_iter()
                    .filter(occurs)
                    .map(|by| Self::new(text, before, by))
                    .find(is_ragged);
                ragged
                    .filter(|_| whole.body().next().is_some_and(|top| top.numbers == 0))
                    .unwrap_or(whole)
            }
        }
    }

    /// The rows that cannot be comments, unless all of them could be.
    pub fn body(&self) -> impl Iterator<Item = &Row<'a>> {
        let hashes_are_data = self
            .rows
            .iter()
            .filter(|row| !row.has_hash())
            .all(|row| row.numbers == 0);
        self.rows
            .iter()
            .filter(move |row| !row.has_hash() || (hashes_are_data && !row.text.starts_with("# ")))
    }

    fn score(&self) -> f64 {
        let regular = || self.body().filter(|row| row.cells == self.cells);
        let titles = self
            .body()
            .take(regular().count().min(3))
            .take_while(|row| row.cells != self.cells)
            .count();
        let regularity = regular().count() as f64 / (self.body().count() - titles) as f64;
        let data = || regular().skip_while(|row| row.numbers == 0);
        let numbers = data().map(|row| row.numbers).sum::<usize>() as f64;
        let words = data().map(|row| row.words).sum::<usize>() as f64;
        let has_header = regular().next().is_some_and(|row| row.numbers == 0);
        regularity
            * (0.5 + numbers / (numbers + words).max(1.0) + if has_header { 0.3 } else { 0.0 })
    }

    /// Whether this split cuts up the numbers of a single column, such as `1,5` or `12 000`.
    fn cuts_numbers(&self, whole: &Self, has_decimal_commas: bool) -> bool {
        let titles = whole.body().take_while(|row| row.numbers == 0).count();
        let data = || whole.body().skip(titles);
        if data().next().is_none() || data().any(|row| row.words > 0) {
            return false;
        }
        let is_padded = |field: Field| matches!(field.text.as_bytes(), [b'0', b'0'..=b'9', ..]);
        if self
            .body()
            .any(|row| row.cells == 2 && row.text.trim_start().starts_with("-0,"))
        {
            return true;
        }
        match titles.checked_sub(1).and_then(|last| self.body().nth(last)) {
            Some(header) => {
                header.cells == 1
                    || (self.delimiter == Delimiter::SPACES && header.cells != self.cells)
            }
            None => {
                has_decimal_commas || self.body().any(|row| row.fields().skip(1).any(is_padded))
            }
        }
    }
}

/// The delimiter that `--delimiter` names.
pub fn named_delimiter(name: &str) -> Outcome<Delimiter> {
    Ok(match name.to_lowercase().as_str() {
        "comma" => Delimiter::COMMA,
        "semicolon" => Delimiter::SEMICOLON,
        "tab" | "\\t" | "\t" => Delimiter::TAB,
        "bar" | "pipe" => Delimiter::BAR,
        "space" | "spaces" | "whitespace" => Delimiter::SPACES,
        "none" => Delimiter::NONE,
        _ => match *name.as_bytes() {
            [byte] if !byte.is_ascii_alphanumeric() && !b"\".+-\n\r".contains(&byte) => {
                Delimiter(byte)
            }
            _ => {
                let choices = "comma, semicolon, tab, bar, space, none, or one character that no number holds";
                return Err(Fault::new(format!(
                    "--delimiter cannot be {}: give {choices}",
                    quoted(name)
                )));
            }
        },
    })
}

/// The delimiter in Excel's `sep=;` line, if `text` begins with one.
pub fn declared_delimiter(text: &str) -> Option<Delimiter> {
    let line = text.lines().next()?.trim_matches('"');
    let name = line
        .strip_prefix("sep=")
        .or_else(|| line.strip_prefix("SEP="))?;
    named_delimiter(name)
        .or_else(|_| named_delimiter(trimmed(name)))
        .ok()
}
