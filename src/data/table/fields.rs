//! Splitting a row of text into its cells.
//!
//! The `csv` crate cannot split on runs of spaces, say whether a cell was quoted, or read a quoted
//! cell after padding. Nor could a number be parsed straight from the line, which is where the
//! speed comes from.

use crate::data::scan;
use memchr::memchr;
use std::borrow::Cow;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Delimiter(pub u8);

impl Delimiter {
    pub const COMMA: Self = Self(b',');
    pub const SEMICOLON: Self = Self(b';');
    pub const TAB: Self = Self(b'\t');
    pub const BAR: Self = Self(b'|');
    /// Any run of spaces and tabs.
    pub const SPACES: Self = Self(b' ');
    /// A line is one cell.
    pub const NONE: Self = Self(b'\n');

    pub fn split(self, row: &str) -> Fields<'_> {
        let row = if self == Self::SPACES {
            row.trim_ascii()
        } else {
            row
        };
        Fields {
            row,
            at: 0,
            delimiter: self,
        }
    }

    #[inline]
    fn is(self, byte: u8) -> bool {
        byte == self.0 || (byte == b'\t' && self == Self::SPACES)
    }

    /// Appends the numbers that `bytes` begin with. If the line is just `count` of them, gives its
    /// length.
    #[inline(always)]
    pub fn numbers(
        self,
        bytes: &[u8],
        mark: u8,
        count: usize,
        values: &mut Vec<f64>,
    ) -> Option<usize> {
        if mark == self.0 {
            return None;
        }
        let mut rest = bytes;
        for left in (0..count).rev() {
            let (value, length) = scan::leading(rest, mark)?;
            values.push(value);
            let (&next, after) = rest.get(length..)?.split_first()?;
            rest = after;
            if left == 0 || next != self.0 {
                return (left == 0 && next == b'\n').then(|| bytes.len() - rest.len() - 1);
            }
        }
        None
    }

    /// How the quotes stand at the end of `line`, which begins inside a quoted cell if `is_open`.
    pub fn quotes_after(self, mut line: &str, is_open: bool) -> Quotes {
        if memchr(b'"', line.as_bytes()).is_none() {
            return if is_open {
                Quotes::Open
            } else {
                Quotes::Closed
            };
        }
        if is_open {
            let Some(close) = self.closing_quote(line.as_bytes()) else {
                return Quotes::Open;
            };
            line = &line[close + 1..];
            if !self.ends_cell(line.as_bytes()) {
                return Quotes::Stray;
            }
        }
        if self.split(line).any(|field| field.is_unclosed) {
            Quotes::Open
        } else {
            Quotes::Closed
        }
    }

    /// Whether nothing but spaces comes before the next delimiter in `rest`, or before its end.
    fn ends_cell(self, rest: &[u8]) -> bool {
        rest.iter()
            .find(|&&byte| self.is(byte) || byte != b' ')
            .is_none_or(|&byte| self.is(byte))
    }

    /// Where the quoted text that `bytes` are inside of ends. A quote within it is doubled; only
    /// where that reading fails may it follow a backslash instead.
    fn closing_quote(self, bytes: &[u8]) -> Option<usize> {
        let standard = first_lone_quote(bytes).filter(|at| self.ends_cell(&bytes[at + 1..]));
        standard.or_else(|| self.closing_quote_with_escapes(bytes))
    }

    fn closing_quote_with_escapes(self, bytes: &[u8]) -> Option<usize> {
        let mut at = 0;
        loop {
            at += memchr(b'"', &bytes[at..])?;
            let rest = &bytes[at + 1..];
            let follows_backslash = at > 0 && bytes[at - 1] == b'\\';
            if rest.first() == Some(&b'"') && !(follows_backslash && self.ends_cell(&rest[1..])) {
                at += 2;
            } else if follows_backslash && !self.ends_cell(rest) {
                at += 1;
            } else {
                return Some(at);
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quotes {
    Closed,
    /// A quoted cell goes on in the next line.
    Open,
    /// A quote from an earlier line closes in the middle of a cell, so it was never meant to open
    /// one.
    Stray,
}

pub struct Field<'a> {
    /// Without its quotes and padding.
    pub text: Cow<'a, str>,
    pub is_quoted: bool,
    is_unclosed: bool,
}

pub struct Fields<'a> {
    row: &'a str,
    /// Where the next cell starts. It is past the end once the last has been taken.
    at: usize,
    delimiter: Delimiter,
}

impl Fields<'_> {
    /// Takes the next cell if it is a plain number with the decimal `mark`.
    #[inline(always)]
    pub fn number(&mut self, mark: u8) -> Option<f64> {
        let bytes = self.row.as_bytes();
        let mut start = self.at;
        while *bytes.get(start)? == b' ' {
            start += 1;
        }
        let (value, length) = scan::leading(&bytes[start..], mark)?;
        if mark == self.delimiter.0
            || !bytes
                .get(start + length)
                .is_none_or(|&byte| self.delimiter.is(byte))
        {
            return None;
        }
        self.at = start + length + 1;
        Some(value)
    }
}

impl<'a> Iterator for Fields<'a> {
    type Item = Field<'a>;

    fn next(&mut self) -> Option<Field<'a>> {
        let delimiter = self.delimiter;
        let bytes = self.row.as_bytes();
        let is_padding =
            |&&byte: &&u8| byte == b' ' || (byte == b'\t' && delimiter != Delimiter::TAB);
        let padding = bytes.get(self.at..)?.iter().take_while(is_padding).count();
        let start = self.at + padding;
        let is_in_cell = |&&byte: &&u8| !delimiter.is(byte);
        let end_from = |from: usize| from + bytes[from..].iter().take_while(is_in_cell).count();

        let mut end = start;
        let mut is_unclosed = false;
        if bytes.get(start) == Some(&b'"') {
            match delimiter.closing_quote(&bytes[start + 1..]) {
                Some(length) if delimiter.ends_cell(&bytes[start + length + 2..]) => {
                    self.at = end_from(start + length + 2) + 1;
                    let text = unescaped(trimmed(&self.row[start + 1..][..length]));
                    return Some(Field {
                        text,
                        is_quoted: true,
                        is_unclosed,
                    });
                }
                // The cell goes on after its closing quote, so the quotes are part of its text.
                Some(length) => end = start + length + 2,
                None => is_unclosed = true,
            }
        }
        end = end_from(end);
        self.at = end + 1;
        let text = trimmed(&self.row[start..end]);
        let inner = text
            .strip_prefix('\'')
            .and_then(|text| text.strip_suffix('\''));
        Some(Field {
            text: inner.map_or(text, trimmed).into(),
            is_quoted: inner.is_some(),
            is_unclosed,
        })
    }
}

/// The first quote that is not doubled.
fn first_lone_quote(bytes: &[u8]) -> Option<usize> {
    let mut at = 0;
    loop {
        at += memchr(b'"', &bytes[at..])?;
        if bytes.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}

pub fn trimmed(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'))
}

fn unescaped(text: &str) -> Cow<'_, str> {
    if text.bytes().any(|byte| byte == b'"' || byte == b'\n') {
        let quote = if first_lone_quote(text.as_bytes()).is_some() && text.contains("\\\"") {
            "\\\""
        } else {
            "\"\""
        };
        text.replace(quote, "\"").replace('\n', " ").into()
    } else {
        text.into()
    }
}

/// Whether `line` is a comment. One such as `#f00,1,2` that fits a table of `width` cells is a row.
pub fn is_comment(line: &str, delimiter: Delimiter, width: usize) -> bool {
    let Some(rest) = line.trim_ascii_start().strip_prefix('#') else {
        return false;
    };
    let is_spreadsheet_error =
        rest == "N/A" || (rest.ends_with('!') && !rest.contains(char::is_lowercase));
    rest.starts_with([' ', '#'])
        || delimiter.split(line).count() != width
        || (width == 1 && !is_spreadsheet_error)
}
