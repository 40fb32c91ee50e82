//! Rows as they are parsed, before it is known which columns are numbers and which are text.
//!
//! Every cell is one `f64` in one row-major vector, which later becomes the matrix in place. A word
//! or a missing value is a NaN whose payload says which. So a column's kind can rest on all of its
//! rows, in a single pass that keeps no text but the distinct words.

use super::fault::{Fault, Outcome, quoted};
use super::labels::normalised;
use super::limits::{MOST_LEVELS, grow, room_for};
use super::number::{self, Notation};
use super::timeline::Recorder;
use super::words::{Spelling, Tally, Word};
use super::{ReadOptions, Target};
use std::borrow::Cow;

/// What is kept of a column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Skip,
    /// Numbers or words, whichever come.
    Value,
    /// Like `Value`, and the first few distinct numbers keep their spelling.
    Label,
    /// Every cell is a word, even one that looks like a number.
    Level,
    /// Numbers that are not negative.
    Weight,
    /// Numbers above zero.
    Exposure,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell {
    Number(f64),
    Missing,
    /// A place in the column's `words`. It is past their end for a word that came after
    /// `MOST_LEVELS` others.
    Word(usize),
}

/// The bits of a quiet NaN with no payload. A word's payload is its place plus one.
const NAN: u64 = 0x7ff8 << 48;
const MISSING: f64 = f64::from_bits(NAN);

/// Numeric labels whose spelling is kept. There is room for labels that only occur in rows which
/// are left out.
const MOST_SPELLINGS: usize = 4 * Target::MOST_LABELS;
/// An allowance for what a word costs apart from its two copies: its entries in a list and a map.
const BYTES_PER_WORD: usize = 256;
/// Bytes of new words between two checks that memory is left.
const BYTES_BETWEEN_CHECKS: usize = 16 << 20;
/// A check asks for this many times the bytes that have come since the last.
const CHECK_MARGIN: usize = 4;

impl Cell {
    #[inline]
    pub fn of(value: f64) -> Self {
        match value.to_bits() {
            _ if !value.is_nan() => Self::Number(value),
            NAN => Self::Missing,
            bits => Self::Word((bits - NAN - 1) as usize),
        }
    }
}

pub struct Cells {
    /// One for each of the file's columns, as are `roles`, `notations`, `slots`, `plain_marks` and
    /// `tallies`.
    pub names: Vec<String>,
    roles: Vec<Role>,
    notations: Vec<Notation>,
    /// A column's place within a row of `values`.
    slots: Vec<usize>,
    plain_marks: Vec<Option<u8>>,
    row_mark: Option<u8>,
    label_slot: Option<usize>,
    tallies: Vec<Option<Box<Tally>>>,
    /// The number of columns that are not skipped.
    pub stride: usize,
    pub rows: usize,
    pub values: Vec<f64>,
    /// The numbers of the `Label` column as first written.
    pub spellings: Vec<Spelling>,
    /// The user's own words for a missing value.
    missing: Vec<String>,
    missing_numbers: Vec<f64>,
    /// Words that would otherwise be missing values.
    not_missing: Vec<String>,
    /// Those that one column's own declaration makes levels.
    declared_levels: Vec<(usize, String)>,
    /// The cells that held a spreadsheet's error.
    pub formula_errors: usize,
    is_first_reading: bool,
    /// Bytes of words taken in since memory was last checked.
    unchecked_bytes: usize,
    pub has_percentages: bool,
    /// Whether a negative `Label` is refused.
    pub takes_counts: bool,
    /// Sees every cell that is pushed, even one that is skipped.
    pub recorder: Recorder,
}

impl Cells {
    pub fn new(names: Vec<String>, notations: Vec<Notation>, missing: &[String]) -> Self {
        Self {
            names,
            roles: Vec::new(),
            notations,
            slots: Vec::new(),
            plain_marks: Vec::new(),
            row_mark: None,
            label_slot: None,
            tallies: Vec::new(),
            stride: 0,
            rows: 0,
            values: Vec::new(),
            spellings: Vec::new(),
            missing: missing.iter().map(|word| word.trim().into()).collect(),
            missing_numbers: missing
                .iter()
                .filter_map(|word| number::plain(word.trim()))
                .collect(),
            not_missing: Vec::new(),
            declared_levels: Vec::new(),
            formula_errors: 0,
            is_first_reading: false,
            unchecked_bytes: 0,
            has_percentages: false,
            takes_counts: false,
            recorder: Recorder::default(),
        }
    }

    /// Takes in what `options` say of the spellings of a missing value.
    pub fn spell_missing_as(&mut self, options: &ReadOptions) {
        let words = options.not_missing.iter().flatten();
        self.not_missing = words.map(|word| word.trim().into()).collect();
        self.is_first_reading = options.is_first_reading();
    }

    /// Says that these are values of `column`, even if they would otherwise be missing ones.
    pub fn declare_levels<'a>(&mut self, column: usize, levels: impl Iterator<Item = &'a str>) {
        let doubtful = levels.filter(|level| *level != "?" && number::is_missing(level));
        self.declared_levels
            .extend(doubtful.map(|level| (column, level.into())));
    }

    /// Whether `--missing` names it.
    pub fn is_declared_missing(&self, text: &str) -> bool {
        self.missing.iter().any(|word| word == text)
    }

    /// The spelling by which a word is told from others.
    pub fn spelling<'a>(&self, word: &'a str) -> Cow<'a, str> {
        if self.is_first_reading {
            word.into()
        } else {
            normalised(word)
        }
    }

    /// Says what to keep of each column from now on, and forgets the rows so far.
    pub fn assign(&mut self, roles: Vec<Role>) {
        self.stride = 0;
        self.slots.clear();
        for role in &roles {
            self.slots.push(self.stride);
            self.stride += usize::from(*role != Role::Skip);
        }
        self.label_slot = roles
            .iter()
            .position(|role| *role == Role::Label)
            .map(|column| self.slots[column]);
        self.roles = roles;
        self.choose_fast_paths();
        self.clear();
    }

    /// Settles `plain_mark` and `row_mark`.
    fn choose_fast_paths(&mut self) {
        let mark = |column: usize| {
            let takes_numbers = matches!(self.roles[column], Role::Value | Role::Label);
            if !takes_numbers || !self.missing_numbers.is_empty() {
                return None;
            }
            match self.notations[column] {
                Notation::Comma => Some(b','),
                Notation::Point | Notation::Plain => Some(b'.'),
            }
        };
        let plain_mark = |column: usize| match self.roles[column] {
            Role::Value => mark(column),
            _ => None,
        };
        let columns = 0..self.roles.len();
        self.plain_marks = columns.clone().map(plain_mark).collect();
        let shared = |a, b| if a == b { a } else { None };
        self.row_mark = columns.map(mark).reduce(shared).flatten();
    }

    /// Starts to keep the text of each column that `is_wanted`, in case it is a signal's timeline.
    pub fn record(&mut self, is_wanted: impl Fn(usize) -> bool) {
        self.recorder = Recorder::new(&self.notations, is_wanted);
    }

    pub fn clear(&mut self) {
        self.rows = 0;
        self.values.clear();
        self.tallies.clear();
        self.tallies.resize_with(self.roles.len(), || None);
    }

    pub fn width(&self) -> usize {
        self.names.len()
    }

    pub fn role(&self, column: usize) -> Role {
        self.roles[column]
    }

    pub fn slot(&self, column: usize) -> usize {
        self.slots[column]
    }

    /// `None` for a column of nothing but numbers.
    pub fn tally(&self, column: usize) -> Option<&Tally> {
        self.tallies[column].as_deref()
    }

    pub fn words(&self, column: usize) -> &[Word] {
        self.tally(column).map_or(&[], |tally| &tally.words)
    }

    #[inline]
    pub fn get(&self, row: usize, column: usize) -> Cell {
        Cell::of(self.values[row * self.stride + self.slots[column]])
    }

    /// The word on the earliest line in any of `columns`, with its column.
    pub fn first_word(&self, columns: impl Iterator<Item = usize>) -> Option<(usize, &Word)> {
        columns
            .filter_map(|column| Some((column, self.words(column).first()?)))
            .min_by_key(|(_, word)| word.line)
    }

    /// Those of `columns` that have a missing cell.
    pub fn with_gaps(&self, columns: &[usize]) -> Vec<usize> {
        let has_gaps = |&column: &usize| {
            self.tally(column)
                .is_some_and(|tally| tally.missing_cells > 0)
        };
        columns.iter().copied().filter(has_gaps).collect()
    }

    /// Whether each row has a value in every one of `columns`.
    pub fn complete_rows(&self, columns: &[usize]) -> Vec<bool> {
        let with_gaps = self.with_gaps(columns);
        if with_gaps.is_empty() {
            return vec![true; self.rows];
        }
        (0..self.rows)
            .map(|row| self.is_complete(row, &with_gaps))
            .collect()
    }

    /// Whether `row` has a value in every one of `columns`.
    #[inline]
    pub fn is_complete(&self, row: usize, columns: &[usize]) -> bool {
        columns
            .iter()
            .all(|&column| self.get(row, column) != Cell::Missing)
    }

    pub fn column(&self, column: usize) -> impl Iterator<Item = Cell> {
        (0..self.rows).map(move |row| self.get(row, column))
    }

    /// Makes room for a row. Each column is then pushed in turn.
    #[inline]
    pub fn begin_row(&mut self) -> Outcome<()> {
        self.rows += 1;
        grow(&mut self.values, self.stride)
    }

    /// The decimal mark of `column`, if its plain numbers may go straight onto `values` with no
    /// look at their text.
    #[inline]
    pub fn plain_mark(&self, column: usize) -> Option<u8> {
        self.plain_marks[column]
    }

    /// Whether this number of `column` may go straight onto `values`, from a file that holds no text.
    #[inline]
    pub fn needs_no_text(&self, column: usize, value: f64) -> bool {
        let is_plain_label = self.roles[column] == Role::Label && self.missing_numbers.is_empty();
        self.plain_marks[column].is_some() || (is_plain_label && self.is_known_label(value))
    }

    /// The one decimal mark of all columns, if a whole row of plain numbers may go straight onto
    /// `values`, provided that it `has_known_label`.
    #[inline]
    pub fn row_mark(&self) -> Option<u8> {
        self.row_mark
    }

    /// Whether the last row's label, if it has one, needs no spelling to be recorded.
    #[inline]
    pub fn has_known_label(&self) -> bool {
        self.label_slot.is_none_or(|slot| {
            self.is_known_label(self.values[self.values.len() - self.stride + slot])
        })
    }

    #[inline]
    pub fn is_known_label(&self, value: f64) -> bool {
        if self.spellings.len() > MOST_SPELLINGS {
            return !self.takes_counts || value >= 0.0;
        }
        // Counting, unlike searching, does not branch on the label.
        let matches = self.spellings.iter().filter(|known| known.value == value);
        matches.count() > 0
    }

    pub fn push(&mut self, column: usize, text: &str, line: u64) -> Outcome<()> {
        self.recorder.push(column, text);
        let role = self.roles[column];
        if role == Role::Skip {
            return Ok(());
        }
        let mut number = number::parse(text, self.notations[column]);
        number.take_if(|_| self.is_first_reading && number::has_wide_digit(text));
        let is_missing = match number {
            Some(value) => self.missing_numbers.contains(&value),
            None => self.is_missing_word(column, text),
        };
        self.has_percentages |= number.is_some() && text.ends_with('%');
        let refusal = |what: &str, cause: &str| {
            let name = quoted(&self.names[column]);
            let text = quoted(text);
            Fault::at(line, format!("the {what} {text} in column {name} {cause}"))
        };
        let value = match (role, number) {
            _ if is_missing || self.is_declared_missing(text) => {
                let tally = self.tallies[column].get_or_insert_default();
                tally.missing_cells += 1;
                tally.has_na |= text == "NA";
                MISSING
            }
            (Role::Weight, Some(weight)) if weight >= 0.0 => weight,
            (Role::Exposure, Some(exposure)) if exposure > 0.0 => exposure,
            (Role::Weight, Some(_)) => return Err(refusal("weight", "is negative")),
            (Role::Weight, None) => return Err(refusal("weight", "is not a finite number")),
            (Role::Exposure, _) => return Err(refusal("exposure", "is not a number above 0")),
            (Role::Label, Some(count)) if self.takes_counts && count < 0.0 => {
                return Err(refusal("count", "is negative"));
            }
            (Role::Level, Some(value)) => self.word(column, &undecorated(text, value), line)?,
            (Role::Label, Some(value)) => {
                if !self.is_known_label(value) {
                    let text = undecorated(text, value);
                    self.spellings.push(Spelling { value, text });
                }
                value
            }
            (_, Some(value)) => value,
            (_, None) => self.word(column, text, line)?,
        };
        self.values.push(value);
        Ok(())
    }

    fn is_missing_word(&mut self, column: usize, text: &str) -> bool {
        let is_error = number::is_formula_error(text) && !self.is_first_reading;
        if !(is_error || number::is_missing(text)) {
            return false;
        }
        let is_declared = self
            .declared_levels
            .iter()
            .any(|(own, level)| *own == column && level == text);
        if is_declared || self.not_missing.iter().any(|word| word == text) {
            return false;
        }
        self.formula_errors += usize::from(is_error);
        true
    }

    /// Counts a word, and returns the NaN that stands for it.
    fn word(&mut self, column: usize, text: &str, line: u64) -> Outcome<f64> {
        let tally = self.tallies[column].get_or_insert_default();
        tally.word_cells += 1;
        let place = match tally.place_of(text) {
            Some(place) => place,
            None if tally.words.len() >= MOST_LEVELS && self.roles[column] != Role::Level => {
                MOST_LEVELS
            }
            None => {
                self.unchecked_bytes += 2 * text.len() + BYTES_PER_WORD;
                if self.unchecked_bytes > BYTES_BETWEEN_CHECKS {
                    let recent = std::mem::take(&mut self.unchecked_bytes);
                    room_for(CHECK_MARGIN * recent + BYTES_PER_WORD * tally.words.len())?;
                }
                tally.add(text, line)
            }
        };
        Ok(f64::from_bits(NAN + 1 + place as u64))
    }
}

/// A spelling of `value` that means the same in any notation: `text` itself, if it does.
fn undecorated(text: &str, value: f64) -> String {
    if number::plain(text) == Some(value) {
        text.into()
    } else {
        number::spelt(value)
    }
}
