//! Tables: rows of cells under optional names.
//!
//! `sample`, `header` and `notation` work out a text file's form from its first lines, and `delimited` parses its
//! rows. `learn` then makes a data set of them, or `align` fits them to a model; both end in `encode`.

pub mod align;
mod dates;
pub mod delimited;
mod encode;
mod fields;
mod header;
mod kinds;
pub mod learn;
mod notation;
mod sample;

use super::cells::Cells;
use super::fault::{Fault, Outcome};
use super::names::Names;

pub struct Table {
    records: Records,
    cells: Cells,
    has_header: bool,
    /// Whether the first column's name says that it only labels the rows.
    has_row_labels: bool,
    /// As a phrase: "a comma-separated table".
    format: String,
    notices: Vec<String>,
}

enum Records {
    Text(Box<delimited::Delimited>),
}

impl Table {
    /// Reads one record, which may hold no row. False at the end of the input.
    fn step(&mut self) -> Outcome<bool> {
        match &mut self.records {
            Records::Text(text) => text.step(&mut self.cells),
        }
    }

    /// The columns that `--option` was given.
    fn columns<'a>(&self, option: &str, wanted: impl IntoIterator<Item = &'a String>) -> Outcome<Vec<usize>> {
        let names = Names::new(self.cells.names.iter().map(String::as_str));
        let find = |wanted: &String| {
            names.find("column", wanted).map_err(|cause| {
                let is_name = wanted.trim().parse::<usize>().is_err();
                let hint =
                    if is_name && !self.has_header { " (no header was found; --header says there is one)" } else { "" };
                Fault::new(format!("--{option}: {cause}{hint}"))
            })
        };
        wanted.into_iter().map(find).collect()
    }

    /// What the reading of the rows so far has had to assume or pass over.
    fn remarks(&self) -> Vec<String> {
        let mut remarks: Vec<String> = match &self.records {
            Records::Text(text) => text.notices().collect(),
        };
        remarks.extend(self.cells.has_percentages.then(|| "percentages read as fractions: 5% is 0.05".into()));
        remarks
    }
}
