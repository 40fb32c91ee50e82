//! Numbered lines, with a look ahead for working out the format.

use super::Bytes;
use super::decode::{Block, Blocks};
use super::pipe::Pipe;
use crate::data::fault::{Fault, Outcome};
use crate::data::limits::{LONGEST_GAP, room_for};
use memchr::memchr;
use std::time::{Duration, Instant};

/// The format is worked out from this many rows, or from this many bytes if that is less and holds a few rows.
const SAMPLE_ROWS: usize = 1000;
const SAMPLE_BYTES: usize = 256 << 10;

enum Feed {
    Direct(Blocks),
    Pipe(Pipe),
}

pub struct Lines {
    feed: Feed,
    text: String,
    /// Where the next line starts in `text`.
    start: usize,
    /// The number of the line last given out.
    number: u64,
    /// The last line that held no row, and the length of the run of such lines up to it.
    gap: (u64, usize),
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
        Ok(Self::from(Feed::Pipe(Pipe::new(
            Blocks::new(bytes, encoding)?,
            window_rows,
            patience,
        )?)))
    }

    fn from(feed: Feed) -> Self {
        Self {
            feed,
            text: String::new(),
            start: 0,
            number: 0,
            gap: (0, 0),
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
        if let Feed::Pipe(pipe) = &self.feed {
            Some(pipe)
        } else {
            None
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

    /// Like `next`, with the bytes from the line's start on, so that a parser may load words that cross its end.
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
    pub fn is_spent(&mut self) -> Outcome<bool> {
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
        let run = if self.gap.0 + 1 == self.number {
            self.gap.1
        } else {
            0
        };
        self.gap = (self.number, run + 1 + length / 64);
        if self.gap.1 > LONGEST_GAP {
            return Err(Fault::at(
                self.number,
                "the blank lines and comments go on without end",
            ));
        }
        Ok(())
    }

    /// The lines that come next, which stay to be read.
    pub fn sample(&mut self) -> Outcome<&str> {
        let (mut length, mut rows, mut longest, mut lines) = (0, 0, 0, 0);
        let mut row_bytes = 0;
        while rows < SAMPLE_ROWS && row_bytes < SAMPLE_BYTES.max(4 * longest) {
            let is_spent = self.start + length == self.text.len();
            if is_spent
                && !(self.pipe().is_none_or(|pipe| pipe.is_worth_waiting(rows)) && self.load()?)
            {
                break;
            }
            let line = line_at(&self.text, self.start + length);
            length += line.len() + 1;
            lines += 1;
            // Rows may begin with `#` too, but only a very long run of such lines is taken to be rows.
            let is_comment =
                line.starts_with("# ") || (line.starts_with('#') && length < 16 * SAMPLE_BYTES);
            if !line.trim_start().is_empty() && !is_comment {
                rows += 1;
                row_bytes += line.len();
                longest = longest.max(line.len());
            } else if lines > LONGEST_GAP {
                return Err(Fault::new("the blank lines and comments go on without end"));
            }
        }
        Ok(&self.text[self.start..][..length])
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
            (self.text, self.start) = (text, 0);
        } else {
            if self.text.capacity() - self.text.len() < text.len() {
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
