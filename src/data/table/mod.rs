//! Tables: rows of cells under optional names.
//!
//! `dialect`, `header` and `notation` work out a text file's form from a `sample` of its first
//! lines, and `delimited` parses its rows. `learn` then makes a data set of them, or `align` fits
//! them to a model; both end in `encode`.
//! `workbook`, `npy` and `arff` are other sources of rows, and `chunks` is `learn` for a stream.

pub mod align;
pub mod arff;
pub mod chunks;
mod counters;
mod dates;
pub mod delimited;
mod dialect;
mod encode;
mod fields;
mod header;
mod kinds;
pub mod learn;
mod missing;
mod notation;
pub mod npy;
mod numeric_names;
mod placement;
mod roles;
mod sample;
mod shape;
mod transpose;
pub mod workbook;

use super::cells::Cells;
use super::fault::{Fault, Outcome};
use super::input::Lines;
use super::names::Names;
use crate::text::count;
use std::time::Instant;

pub struct Table {
    records: Records,
    cells: Cells,
    has_header: bool,
    /// Whether the first column's name says that it only labels the rows.
    has_row_labels: bool,
    /// The columns that the file declares to be levels.
    nominal: Vec<usize>,
    /// As a phrase: "a comma-separated table".
    format: String,
    notices: Vec<String>,
}

enum Records {
    Text(Box<delimited::Delimited>),
    Array(npy::Array),
    Arff(Box<arff::Arff>),
}

impl Table {
    /// Reads one record, which may hold no row. False at the end of the input.
    fn step(&mut self) -> Outcome<bool> {
        match &mut self.records {
            Records::Text(text) => text.step(&mut self.cells),
            Records::Array(array) => array.step(&mut self.cells),
            Records::Arff(arff) => arff.step(&mut self.cells),
        }
    }

    fn read_to_end(&mut self) -> Outcome<()> {
        match &mut self.records {
            Records::Text(text) => while text.step(&mut self.cells)? {},
            Records::Array(array) => while array.step(&mut self.cells)? {},
            Records::Arff(arff) => while arff.step(&mut self.cells)? {},
        }
        Ok(())
    }

    fn is_ready_by(&self, deadline: Instant) -> bool {
        self.lines().is_none_or(|lines| lines.is_ready_by(deadline))
    }

    fn is_worth_waiting(&self, rows: usize) -> bool {
        self.lines()
            .is_none_or(|lines| lines.is_worth_waiting(rows))
    }

    fn lines(&self) -> Option<&Lines> {
        match &self.records {
            Records::Text(text) => Some(&text.lines),
            Records::Arff(arff) => Some(&arff.lines),
            Records::Array(_) => None,
        }
    }

    /// The columns that `--option` was given.
    fn columns<'a>(
        &self,
        option: &str,
        wanted: impl IntoIterator<Item = &'a String>,
    ) -> Outcome<Vec<usize>> {
        let names = Names::new(self.cells.names.iter().map(String::as_str));
        let find = |wanted: &String| {
            names.find("column", wanted).map_err(|cause| {
                let is_name = wanted.trim().parse::<usize>().is_err();
                let hint = if is_name && !self.has_header {
                    " (no header was found; --header says there is one)"
                } else {
                    ""
                };
                Fault::new(format!("--{option}: {cause}{hint}"))
            })
        };
        wanted.into_iter().map(find).collect()
    }

    /// What the reading of the rows so far has had to assume or pass over.
    fn remarks(&self) -> Vec<String> {
        let mut remarks: Vec<String> = match &self.records {
            Records::Text(text) => text.notices(),
            Records::Arff(arff) => Vec::from_iter(arff.lines.notice()),
            Records::Array(_) => Vec::new(),
        };
        if let errors @ 1.. = self.cells.formula_errors {
            remarks.push(format!(
                "{} of a spreadsheet, such as #DIV/0!, taken as missing",
                count(errors, "error value")
            ));
        }
        if self.cells.has_percentages {
            remarks.push("percentages read as fractions: 5% is 0.05".into());
        }
        remarks
    }
}
