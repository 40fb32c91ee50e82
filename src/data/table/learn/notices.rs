//! What a user is told of how a table was taken, and of what was left out.

use super::{Kinds, Learner};
use crate::data::cells::Cells;
use crate::data::fault::{Fault, listed_columns, quoted};
use crate::data::table::kinds::{Kind, may_have_na_level};
use crate::text::count;

impl Learner {
    pub(super) fn note_unused_columns(&self, kinds: &Kinds, notices: &mut Vec<String>) {
        let reasons = [
            (Kind::Names, "mostly distinct text"),
            (Kind::Dates, "dates or times"),
            (
                Kind::Counter,
                "it counts or identifies the rows; --numeric keeps it",
            ),
            (Kind::Times, "it says when each point was"),
            (Kind::Empty, "empty"),
        ];
        for (unused, reason) in reasons {
            let mut names = Vec::new();
            for (&column, &kind) in self.candidates.iter().zip(&kinds.features) {
                if kind == unused {
                    names.push(&self.table.cells.names[column]);
                }
            }
            if !names.is_empty() {
                notices.push(format!("{} left out ({reason})", listed_columns(&names)));
            }
        }
    }

    pub(super) fn summary(&self) -> String {
        let format = &self.table.format;
        let name = &self.table.cells.names[self.target];
        if self.table.has_header {
            format!("{format}, target {}", quoted(name))
        } else if self.table.cells.width() == 1 {
            format.clone()
        } else {
            format!("{format}, target column {name}")
        }
    }

    /// What has been left out so far.
    pub fn row_notices(&self) -> Vec<String> {
        let mut notices = self.missing.notices(&self.table.cells.names);
        if self.weightless_rows > 0 {
            notices.push(format!(
                "{} of weight 0 left out",
                count(self.weightless_rows, "row")
            ));
        }
        notices.extend(self.table.remarks());
        notices
    }

    /// Why no row can be used.
    pub(super) fn no_rows(&self, needed: &[usize]) -> Fault {
        let cells = &self.table.cells;
        if cells.rows == 0 {
            return Fault::new("the file has no rows");
        }
        let missing_in = |&column: &usize| Some((cells.tally(column)?.missing_cells, column));
        match needed.iter().filter_map(missing_in).max() {
            Some((missing, column)) if self.weightless_rows == 0 => {
                let name = quoted(&cells.names[column]);
                let remedy = format!(
                    "column {name} has {missing}, and --ignore leaves it out; --missing-values fill keeps every row that has a target"
                );
                Fault::new(format!("every row has a missing value; {remedy}"))
            }
            _ => Fault::new("no row has a weight above 0"),
        }
    }
}

pub(super) fn na_notice(cells: &Cells, column: usize) -> Option<String> {
    let name = quoted(&cells.names[column]);
    may_have_na_level(cells, column).then(|| format!("`NA` in column {name} taken as missing, but it may be a level: --not-missing NA makes it one"))
}
