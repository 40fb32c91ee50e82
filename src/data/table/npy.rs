//! NumPy's `.npy`: a vector or a matrix of numbers, read as a table with no header.

use super::{Records, Table};
use crate::data::ReadOptions;
use crate::data::cells::Cells;
use crate::data::fault::{Fault, Outcome, quoted};
use crate::data::input::{Bytes, read_all};
use crate::data::limits::room_for_columns;
use crate::data::number::{self, Notation};
use std::io::{BufRead, BufReader, ErrorKind, Read};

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
            "target" | "ignore" | "weights" | "categorical" | "missing"
        )
    };
    options.allow_only("a NumPy array", applies)?;
    let mut bytes = BufReader::with_capacity(128 << 10, bytes);
    let header = read_header(&mut bytes)?;
    let damaged = || Fault::new("the NumPy header is damaged");
    let entry = |key: &str| Some(header.split_once(key)?.1.split_once(':')?.1.trim_start());

    let descr = entry("descr").ok_or_else(damaged)?;
    let Some(descr) = descr
        .strip_prefix(['\'', '"'])
        .and_then(|rest| rest.split(['\'', '"']).next())
    else {
        return Err(Fault::new(
            "the array has named fields; save a plain array of numbers, or CSV",
        ));
    };
    let unreadable = || {
        Fault::new(format!(
            "the array's type is {}; save it as float64",
            quoted(descr)
        ))
    };
    let element = Element::of(descr).ok_or_else(unreadable)?;
    let shape = entry("shape")
        .and_then(|rest| rest.strip_prefix('(')?.split(')').next())
        .ok_or_else(damaged)?;
    let sizes = shape
        .split(',')
        .map(|size| size.trim().trim_end_matches('L'))
        .filter(|size| !size.is_empty());
    let (rows, width) = match sizes
        .map(str::parse)
        .collect::<Result<Vec<usize>, _>>()
        .map_err(|_| damaged())?[..]
    {
        [0] | [0, _] | [_, 0] => return Err(Fault::new("the array is empty")),
        [rows] => (rows, 1),
        [rows, width] => (rows, width),
        ref sizes => {
            return Err(Fault::new(format!(
                "the array has {} dimensions, not 1 or 2",
                sizes.len()
            )));
        }
    };
    room_for_columns(width)?;
    let is_column_major = width > 1
        && entry("fortran_order")
            .ok_or_else(damaged)?
            .starts_with("True");

    let mut array = Array {
        bytes,
        element,
        rows,
        rows_read: 0,
        is_column_major,
        buffer: Vec::new(),
    };
    // The first row is read before anything is made to the size that the header states.
    array.fill(width)?;
    let names = (1..=width).map(|number| number.to_string()).collect();
    let cells = Cells::new(
        names,
        vec![Notation::Plain; width],
        options.missing.as_deref().unwrap_or_default(),
    );
    let (records, format) = (Records::Array(array), "a NumPy array".into());
    Ok(Table {
        records,
        cells,
        has_header: false,
        has_row_labels: false,
        format,
        notices: Vec::new(),
    })
}

fn read_header(bytes: &mut impl Read) -> Outcome<String> {
    let mut start = [0; 8];
    read_exactly(bytes, &mut start)?;
    let mut length = [0; 4];
    read_exactly(bytes, &mut length[..if start[6] == 1 { 2 } else { 4 }])?;
    let mut header = vec![0; u32::from_le_bytes(length).min(1 << 20) as usize];
    read_exactly(bytes, &mut header)?;
    Ok(String::from_utf8_lossy(&header).into())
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
    fn fill(&mut self, width: usize) -> Outcome<()> {
        if self.rows_read > 0 {
            return if self.is_column_major {
                Ok(())
            } else {
                read_exactly(&mut self.bytes, &mut self.buffer)
            };
        }
        let length = (width * self.element.size).saturating_mul(if self.is_column_major {
            self.rows
        } else {
            1
        });
        self.buffer = read_all(self.bytes.by_ref().take(length as u64))?;
        if self.buffer.len() < length {
            Err(cut_off())
        } else {
            Ok(())
        }
    }

    /// Reads one row. False after the last.
    pub fn step(&mut self, cells: &mut Cells) -> Outcome<bool> {
        if self.rows_read == self.rows {
            let is_spent = self.bytes.fill_buf()?.is_empty();
            return if is_spent {
                Ok(false)
            } else {
                Err(Fault::new(
                    "the file goes on after its array; save just one",
                ))
            };
        }
        if self.rows_read > 0 {
            self.fill(cells.width())?;
        }
        let (first, stride) = if self.is_column_major {
            (self.rows_read, self.rows)
        } else {
            (0, 1)
        };
        self.rows_read += 1;
        cells.begin_row()?;
        for column in 0..cells.width() {
            let value = self
                .element
                .read(&self.buffer[(first + column * stride) * self.element.size..]);
            if value.is_finite() && cells.plain_mark(column).is_some() {
                cells.values.push(value);
            } else {
                cells.push(column, &number::spelt(value), self.rows_read as u64)?;
            }
        }
        Ok(true)
    }
}

#[derive(Clone, Copy)]
struct Element {
    kind: u8,
    size: usize,
    is_big_endian: bool,
}

impl Element {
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

/// An IEEE 754 binary16.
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
