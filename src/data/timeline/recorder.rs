//! Keeps the text of the columns that may be a timeline, while a table is read.
//!
//! The parsed cells will not do: an ignored column has none, and a column's distinct words are
//! limited.

use super::Timeline;
use crate::data::fault::Outcome;
use crate::data::limits::grow;
use crate::data::number::{self, Notation};

/// Many short texts, end to end.
#[derive(Debug, Default)]
pub(super) struct Texts {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Texts {
    fn push(&mut self, text: &str) -> Outcome<()> {
        grow(&mut self.bytes, text.len())?;
        grow(&mut self.ends, 1)?;
        self.bytes.extend_from_slice(text.as_bytes());
        self.ends.push(self.bytes.len());
        Ok(())
    }

    pub fn get(&self, place: usize) -> &str {
        let start = place.checked_sub(1).map_or(0, |before| self.ends[before]);
        str::from_utf8(&self.bytes[start..self.ends[place]]).unwrap_or_default()
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.ends.len()).map(|place| self.get(place))
    }

    /// The texts that are `kept`, if there is one for each flag and they fit in memory.
    fn select(&self, kept: &[bool]) -> Option<Self> {
        if self.ends.len() != kept.len() {
            return None;
        }

        let mut selected = Self::default();
        for (text, _) in self.iter().zip(kept).filter(|(_, keep)| **keep) {
            selected.push(text).ok()?;
        }
        Some(selected)
    }
}

/// One column's cells so far.
struct Recording {
    texts: Texts,
    notation: Notation,
    last_number: f64,
}

impl Recording {
    /// Adds a cell, and says whether the column may still be a timeline.
    fn push(&mut self, text: &str) -> bool {
        let is_plausible = match number::parse(text, self.notation) {
            Some(value) => {
                let increases = value > self.last_number;
                self.last_number = value;
                increases
            }
            None => number::is_missing(text) || text.contains(|c: char| c.is_ascii_digit()),
        };
        is_plausible && self.texts.push(text).is_ok()
    }
}

/// Records some of a table's columns, and lets each go as soon as it cannot be a timeline.
#[derive(Default)]
pub struct Recorder {
    /// By the file's column. Empty if nothing is recorded.
    recordings: Vec<Option<Box<Recording>>>,
}

impl Recorder {
    /// Records each column that `is_wanted`. There is one of `notations` for every column of the
    /// file.
    pub fn new(notations: &[Notation], is_wanted: impl Fn(usize) -> bool) -> Self {
        let start = |(column, &notation): (usize, &Notation)| {
            is_wanted(column).then(|| {
                Box::new(Recording {
                    texts: Texts::default(),
                    notation,
                    last_number: f64::NEG_INFINITY,
                })
            })
        };
        Self {
            recordings: notations.iter().enumerate().map(start).collect(),
        }
    }

    /// Notes the next cell of `column`.
    #[inline]
    pub fn push(&mut self, column: usize, text: &str) {
        if let Some(recording) = self.recordings.get_mut(column) {
            recording.take_if(|recording| !recording.push(text));
        }
    }

    /// The likeliest timeline of the rows that are `kept`; of two as likely, the first.
    pub fn timeline(&self, names: &[String], kept: &[bool]) -> Option<Timeline> {
        let timeline = |(recording, name): (&Option<Box<Recording>>, &String)| {
            let recording = recording.as_ref()?;
            Timeline::of(name, recording.texts.select(kept)?, recording.notation)
        };
        self.recordings
            .iter()
            .zip(names)
            .filter_map(timeline)
            .rev()
            .max_by_key(Timeline::evidence)
    }
}
