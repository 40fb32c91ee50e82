//! Numbered lines, with a look ahead for working out the format.

use super::Bytes;
use super::decode::{Block, Blocks};
use super::pipe::Pipe;
use crate::data::fault::{Fault, Outcome};
use crate::data::limits::{LONGEST_GAP, room_for};
use memchr::memchr;
use std::time::{Duration, Instant};

/// The format is worked out from this many rows, or from this many bytes if that is less and holds
/// a few rows.
const SAMPLE_ROWS: usize = 1000;
const SAMPLE_BYTES: usize = 256 << 10;

/// A sample of very long rows has the bytes of this many of its longest.
const FEWEST_SAMPLE_ROWS: usize = 4;
/// Rows may begin with `#` too, but such lines are taken to be rows only this far into a sample.
const LONGEST_PREAMBLE: usize = 16 * SAMPLE_BYTES;
/// A long comment counts as one more line of `LONGEST_GAP` for each this many bytes.
const BYTES_PER_GAP_LINE: usize = 64;

const ENDLESS_GAP: &str = "the blank lines and comments go on without end";

enum Feed {
    Direct(Blocks),
    Pipe(Pipe),
}

/// A run of lines that hold no row.
#[derive(Default)]
struct Gap {
    last_line: u64,
    length: usize,
}

pub struct Lines {
    feed: Feed,
    text: String,
    /// Where the next line starts in `text`.
    start: usize,
    /// The number of the line last given out.
    number: u64,
    latest_gap: Gap,
    is_legacy: bool,
}

impl Lines {
    pub fn new(bytes: Bytes, encoding: Option<&str>) -> Outcome<Self> {
        Ok(Self::from(Feed::Direct(Blocks::new(bytes, encoding)?)))
    }

    /// Lines that may be slow to come, for a stream whose first window wants `window_rows`.
    pub fn of_pipe(
        bytes: Bytes,
        encoding: Option<&str>,
        window_rows: usize,
        patience: Option<Duration>,
    ) -> Outcome<Self> {
        let pipe = Pipe::new(Blocks::new(bytes, encoding)?, window_rows, patience)?;
        Ok(Self::from(Feed::Pipe(pipe)))
    }

    fn from(feed: Feed) -> Self {
        Self {
            feed,
            text: String::new(),
            start: 0,
            number: 0,
            latest_gap: Gap::default(),
            is_legacy: false,
        }
    }

    /// Whether the next line, or the end, is here by `deadline`.
    #[inline]
    pub fn is_ready_by(&self, deadline: Instant) -> bool {
        self.start < self.text.len() || self.pipe().is_none_or(|pipe| pipe.is_ready_by(deadline))
    }

    /// Whether a first window that has `rows` should take another line.
    pub fn is_worth_waiting(&self, rows: usize) -> bool {
        self.start < self.text.len() || self.pipe().is_none_or(|pipe| pipe.is_worth_waiting(rows))
    }

    fn pipe(&self) -> Option<&Pipe> {
        match &self.feed {
            Feed::Pipe(pipe) => Some(pipe),
            Feed::Direct(_) => None,
        }
    }

    /// The number of the line last given out.
    pub fn number(&self) -> u64 {
        self.number
    }

    pub fn notice(&self) -> Option<String> {
        self.is_legacy.then(|| {
            "the text is not UTF-8, so it was read as Windows-1252 (--encoding names another)"
                .into()
        })
    }

    /// The next line's number and text, without its end.
    #[inline]
    pub fn next(&mut self) -> Outcome<Option<(u64, &str)>> {
        if self.start == self.text.len() && !self.load()? {
            return Ok(None);
        }
        let line = line_at(&self.text, self.start);
        self.start += line.len() + 1;
        self.number += 1;
        Ok(Some((self.number, line)))
    }

    /// Like `next`, with the bytes from the line's start on, so that a parser may load words that
    /// cross its end.
    #[inline]
    pub fn next_padded(&mut self) -> Outcome<Option<(u64, &str, &[u8])>> {
        let Some(length) = self.next()?.map(|(_, line)| line.len()) else {
            return Ok(None);
        };
        let padded = &self.text[self.start - length - 1..];
        Ok(Some((self.number, &padded[..length], padded.as_bytes())))
    }

    /// The whole lines that have been read in and not yet given out.
    #[inline]
    pub fn buffered(&self) -> &[u8] {
        &self.text.as_bytes()[self.start..]
    }

    /// Passes over the first buffered line, which has `length` bytes.
    #[inline]
    pub fn consume(&mut self, length: usize) {
        self.start += length + 1;
        self.number += 1;
    }

    /// Whether the input ends before any line with a letter or a digit.
    pub fn has_no_more_words(&mut self) -> Outcome<bool> {
        let mut checked = 0;
        while !self.text[self.start + checked..].contains(char::is_alphanumeric)
            && checked < SAMPLE_BYTES
        {
            checked = self.text.len() - self.start;
            if !self.load()? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Passes over every line up to and including line `last`.
    pub fn skip_through(&mut self, last: u64) -> Outcome<()> {
        while self.number < last && self.next()?.is_some() {}
        Ok(())
    }

    /// Notes that the last line, of `length` bytes, held no row.
    pub fn note_gap(&mut self, length: usize) -> Outcome<()> {
        let gap = &mut self.latest_gap;
        if gap.last_line + 1 != self.number {
            gap.length = 0;
        }
        gap.last_line = self.number;
        gap.length += 1 + length / BYTES_PER_GAP_LINE;
        if gap.length > LONGEST_GAP {
            return Err(Fault::at(self.number, ENDLESS_GAP));
        }
        Ok(())
    }

    /// The lines that come next, which stay to be read.
    pub fn sample(&mut self) -> Outcome<&str> {
        let mut length = 0;
        let mut lines = 0;
        let mut rows = 0;
        let mut row_bytes = 0;
        let mut longest = 0;
        while rows < SAMPLE_ROWS && row_bytes < SAMPLE_BYTES.max(FEWEST_SAMPLE_ROWS * longest) {
            let needs_block = self.start + length == self.text.len();
            if needs_block && !self.load_if_worth_waiting(rows)? {
                break;
            }
            let line = line_at(&self.text, self.start + length);
            length += line.len() + 1;
            lines += 1;
            let is_comment =
                line.starts_with("# ") || (line.starts_with('#') && length < LONGEST_PREAMBLE);
            if !line.trim_start().is_empty() && !is_comment {
                rows += 1;
                row_bytes += line.len();
                longest = longest.max(line.len());
            } else if lines > LONGEST_GAP {
                return Err(Fault::new(ENDLESS_GAP));
            }
        }
        Ok(&self.text[self.start..][..length])
    }

    fn load_if_worth_waiting(&mut self, rows: usize) -> Outcome<bool> {
        if self.pipe().is_some_and(|pipe| !pipe.is_worth_waiting(rows)) {
            return Ok(false);
        }
        self.load()
    }

    /// Adds a block to the lines not yet given out. False at the end of the input.
    fn load(&mut self) -> Outcome<bool> {
        let block = match &mut self.feed {
            Feed::Direct(blocks) => blocks.next(),
            Feed::Pipe(pipe) => pipe.next(),
        };
        let block = block.map_err(|fault| {
            fault.after(self.number + self.text[self.start..].lines().count() as u64)
        })?;
        let Some(Block { text, is_legacy }) = block else {
            return Ok(false);
        };
        self.is_legacy |= is_legacy;
        if self.start == self.text.len() {
            self.text = text;
            self.start = 0;
        } else {
            if self.text.capacity() - self.text.len() < text.len() {
                // A string that grows may double.
                room_for(2 * (self.text.len() + text.len()))?;
            }
            self.text += &text;
        }
        Ok(true)
    }
}

#[inline]
fn line_at(text: &str, start: usize) -> &str {
    let rest = &text[start..];
    &rest[..memchr(b'\n', rest.as_bytes()).unwrap_or(rest.len())]
}
