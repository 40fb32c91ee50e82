//! NumPy's `.npy`: a vector or a matrix of numbers, read as a table with no header.

use super::{Records, Table};
use crate::data::ReadOptions;
use crate::data::cells::Cells;
use crate::data::fault::{Fault, Outcome, quoted};
use crate::data::input::{Bytes, read_all};
use crate::data::limits::room_for_columns;
use crate::data::names::numbered;
use crate::data::number::{self, Notation};
use std::io::{BufRead, BufReader, ErrorKind, Read};

/// Bytes that are read at a time.
const BUFFER_BYTES: usize = 128 << 10;
/// The most bytes of a header that are read, whatever length a damaged file states.
const LONGEST_HEADER: u32 = 1 << 20;

pub struct Array {
    bytes: BufReader<Bytes>,
    element: Element,
    rows: usize,
    rows_read: usize,
    /// Whether the file goes column by column, so that no row is whole until its end.
    pub is_column_major: bool,
    /// One row, or the whole of a column-major array.
    buffer: Vec<u8>,
}

pub fn open(bytes: Bytes, options: &ReadOptions) -> Outcome<Table> {
    let applies = |option: &str| {
        matches!(
            option,
            "target"
                | "ignore"
                | "weights"
                | "categorical"
                | "missing"
                | "missing-values"
                | "transpose"
        )
    };
    options.allow_only("a NumPy array", applies)?;
    let mut bytes = BufReader::with_capacity(BUFFER_BYTES, bytes);
    let header = Header::read(&mut bytes)?;
    let element = header.element()?;
    let (mut rows, mut width) = header.shape()?;
    let mut is_column_major = width > 1 && header.entry("fortran_order")?.starts_with("True");
    if options.transpose == Some(true) {
        std::mem::swap(&mut rows, &mut width);
        is_column_major = !is_column_major;
    }
    room_for_columns(width)?;

    let mut array = Array {
        bytes,
        element,
        rows,
        rows_read: 0,
        is_column_major,
        buffer: Vec::new(),
    };
    // The first row is read before anything is made to the size that the header states.
    array.read_first(width)?;
    let mut missing = options.missing.clone().unwrap_or_default();
    if !options.is_first_reading() {
        let numbers = missing.iter().filter_map(|word| number::plain(word.trim()));
        let as_held: Vec<f64> = numbers.map(|value| element.nearest(value)).collect();
        missing.extend(
            as_held
                .into_iter()
                .filter(|it| it.is_finite())
                .map(number::spelt),
        );
    }
    Ok(Table {
        records: Records::Array(array),
        cells: Cells::new(numbered(width), vec![Notation::Plain; width], &missing),
        has_header: false,
        has_row_labels: false,
        nominal: Vec::new(),
        format: "a NumPy array".into(),
        notices: Vec::new(),
    })
}

/// The text of a Python dictionary, such as
/// `{'descr': '<f8', 'fortran_order': False, 'shape': (3, 2), }`.
struct Header(String);

impl Header {
    fn read(bytes: &mut impl Read) -> Outcome<Self> {
        let mut signature = [0; 8];
        read_exactly(bytes, &mut signature)?;
        let [.., major_version, _] = signature;
        let length_bytes = if major_version == 1 { 2 } else { 4 };
        let mut length = [0; 4];
        read_exactly(bytes, &mut length[..length_bytes])?;
        let mut text = vec![0; u32::from_le_bytes(length).min(LONGEST_HEADER) as usize];
        read_exactly(bytes, &mut text)?;
        Ok(Self(String::from_utf8_lossy(&text).into()))
    }

    /// The text from the start of `key`'s value on.
    fn entry(&self, key: &str) -> Outcome<&str> {
        let (_, after_key) = self.0.split_once(key).ok_or_else(damaged)?;
        let (_, value) = after_key.split_once(':').ok_or_else(damaged)?;
        Ok(value.trim_start())
    }

    fn element(&self) -> Outcome<Element> {
        const QUOTES: [char; 2] = ['\'', '"'];
        let Some(rest) = self.entry("descr")?.strip_prefix(QUOTES) else {
            return Err(Fault::new(
                "the array has named fields; save a plain array of numbers, or CSV",
            ));
        };
        let descr = rest.split(QUOTES).next().unwrap_or(rest);
        Element::of(descr).ok_or_else(|| {
            let descr = quoted(descr);
            Fault::new(format!("the array's type is {descr}; save it as float64"))
        })
    }

    /// The rows and the columns.
    fn shape(&self) -> Outcome<(usize, usize)> {
        let rest = self.entry("shape")?.strip_prefix('(').ok_or_else(damaged)?;
        let tuple = rest.split(')').next().unwrap_or(rest);
        let mut sizes: Vec<usize> = Vec::new();
        for size in tuple.split(',') {
            // Python 2 wrote an `L` after a long integer.
            let size = size.trim().trim_end_matches('L');
            if !size.is_empty() {
                sizes.push(size.parse().map_err(|_| damaged())?);
            }
        }
        match sizes[..] {
            [0] | [0, _] | [_, 0] => Err(Fault::new("the array is empty")),
            [rows] => Ok((rows, 1)),
            [rows, width] => Ok((rows, width)),
            _ => Err(Fault::new(format!(
                "the array has {} dimensions, not 1 or 2",
                sizes.len()
            ))),
        }
    }
}

fn damaged() -> Fault {
    Fault::new("the NumPy header is damaged")
}

fn read_exactly(bytes: &mut impl Read, buffer: &mut [u8]) -> Outcome<()> {
    bytes.read_exact(buffer).map_err(|error| {
        if error.kind() == ErrorKind::UnexpectedEof {
            cut_off()
        } else {
            error.into()
        }
    })
}

fn cut_off() -> Fault {
    Fault::new("the array is cut off: the file holds less than its header says")
}

impl Array {
    /// Fills the buffer for the first time, growing it only as the bytes come.
    fn read_first(&mut self, width: usize) -> Outcome<()> {
        let rows = if self.is_column_major { self.rows } else { 1 };
        let length = (width * self.element.size).saturating_mul(rows);
        self.buffer = read_all(self.bytes.by_ref().take(length as u64))?;
        if self.buffer.len() < length {
            return Err(cut_off());
        }
        Ok(())
    }

    /// Reads one row. False after the last.
    pub fn step(&mut self, cells: &mut Cells) -> Outcome<bool> {
        if self.rows_read == self.rows {
            if !self.bytes.fill_buf()?.is_empty() {
                return Err(Fault::new(
                    "the file goes on after its array; save just one",
                ));
            }
            return Ok(false);
        }
        if self.rows_read > 0 && !self.is_column_major {
            read_exactly(&mut self.bytes, &mut self.buffer)?;
        }
        // Where the row's elements lie in the buffer.
        let first = if self.is_column_major {
            self.rows_read
        } else {
            0
        };
        let stride = if self.is_column_major { self.rows } else { 1 };
        self.rows_read += 1;
        cells.begin_row()?;
        if !self.is_column_major && self.take_plain_row(cells) {
            return Ok(true);
        }
        for column in 0..cells.width() {
            let start = (first + column * stride) * self.element.size;
            let value = self.element.read(&self.buffer[start..]);
            if value.is_finite() && cells.needs_no_text(column, value) {
                cells.values.push(value);
            } else {
                cells.push(column, &number::spelt(value), self.rows_read as u64)?;
            }
        }
        Ok(true)
    }

    /// The common case, at speed: takes the buffer's row whole, if it is of finite doubles that need no text.
    fn take_plain_row(&self, cells: &mut Cells) -> bool {
        if self.element != Element::DOUBLE || cells.row_mark().is_none() {
            return false;
        }
        let start = cells.values.len();
        let words = self.buffer.as_chunks().0.iter();
        let values = words.map(|word| f64::from_le_bytes(*word));
        cells.values.extend(values);
        let row = cells.values[start..].iter();
        let is_plain = row.fold(cells.has_known_label(), |all, it| all & it.is_finite());
        if !is_plain {
            cells.values.truncate(start);
        }
        is_plain
    }
}

#[derive(Clone, Copy, PartialEq)]
struct Element {
    /// NumPy's letter: `b` for a boolean, `i` or `u` for an integer, `f` for a float.
    kind: u8,
    size: usize,
    is_big_endian: bool,
}

impl Element {
    const DOUBLE: Self = Self {
        kind: b'f',
        size: 8,
        is_big_endian: false,
    };

    fn of(descr: &str) -> Option<Self> {
        let &[order @ (b'<' | b'>' | b'|' | b'='), kind, size] = descr.as_bytes() else {
            return None;
        };
        let is_known = matches!(
            (kind, size),
            (b'b' | b'i' | b'u', b'1') | (b'f' | b'i' | b'u', b'2' | b'4' | b'8')
        );
        is_known.then(|| Self {
            kind,
            size: usize::from(size - b'0'),
            is_big_endian: order == b'>',
        })
    }

    /// `value` at this element's own precision.
    fn nearest(self, value: f64) -> f64 {
        match (self.kind, self.size) {
            (b'f', 4) => f64::from(value as f32),
            (b'f', 2) => {
                let halves = (0..=u16::MAX).map(half).filter(|half| half.is_finite());
                halves
                    .min_by(|a, b| (a - value).abs().total_cmp(&(b - value).abs()))
                    .unwrap_or(value)
            }
            _ => value,
        }
    }

    #[inline]
    fn read(self, bytes: &[u8]) -> f64 {
        let spare = 64 - 8 * self.size as u32;
        let mut word = [0; 8];
        match bytes.first_chunk() {
            Some(chunk) => word = *chunk,
            None => word[..self.size].copy_from_slice(&bytes[..self.size]),
        }
        // The element's bits at the top of the word, where a shift can extend its sign.
        let top = if self.is_big_endian {
            u64::from_be_bytes(word)
        } else {
            u64::from_le_bytes(word) << spare
        };
        let bits = top >> spare;
        match (self.kind, self.size) {
            (b'f', 8) => f64::from_bits(bits),
            (b'f', 4) => f32::from_bits(bits as u32).into(),
            (b'f', _) => half(bits as u16),
            (b'i', _) => (top as i64 >> spare) as f64,
            _ => bits as f64,
        }
    }
}

/// An IEEE 754 binary16: a sign, 5 bits of exponent with a bias of 15, and 10 bits of fraction.
fn half(bits: u16) -> f64 {
    let fraction = f64::from(bits & 0x3ff);
    let size = match i32::from(bits >> 10 & 0x1f) {
        0 => fraction * 2_f64.powi(-24),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        exponent => (1024.0 + fraction) * 2_f64.powi(exponent - 25),
    };
    if bits >> 15 == 1 { -size } else { size }
}
