//! What becomes of a table's rows that have a missing value, and what is said of them.

use crate::data::cells::{Cell, Cells};
use crate::data::fault::{listed_columns, quoted};
use crate::data::{Column, MissingValues};
use crate::text::count;
use std::collections::BTreeMap;

/// The level that a text column's missing cells are given.
pub const MISSING_LEVEL: &str = "(missing)";
/// Losing over one row in this many calls for advice.
const NOTABLE_LOSS: usize = 10;
const COLUMNS_BLAMED: usize = 4;

#[derive(Default)]
pub struct Missing {
    /// What the user asked for, until `settle` has chosen.
    policy: Option<MissingValues>,
    /// Whether `settle` chose to fill, unasked.
    is_forced: bool,
    /// Rows that have a target, and those of them that lack something else.
    rows: usize,
    incomplete_rows: usize,
    rows_without_target: usize,
    /// The missing cells of each column in those rows.
    cells: BTreeMap<usize, usize>,
}

impl Missing {
    pub fn new(policy: Option<MissingValues>) -> Self {
        Self {
            policy,
            ..Self::default()
        }
    }

    pub fn fills(&self) -> bool {
        self.policy == Some(MissingValues::Fill)
    }

    /// Chooses to fill if nothing was asked for, and dropping would lose over half of the rows that
    /// have all that is `required`.
    pub fn settle(&mut self, cells: &Cells, required: &[usize], features: &[usize]) {
        if self.policy.is_some() {
            return;
        }
        let usable = cells.complete_rows(required);
        let complete = cells.complete_rows(features);
        let rows = usable.iter().filter(|is_usable| **is_usable).count();
        let lost = usable
            .iter()
            .zip(complete)
            .filter(|(usable, complete)| **usable && !complete);
        self.is_forced = 2 * lost.count() > rows;
        self.policy = Some(if self.is_forced {
            MissingValues::Fill
        } else {
            MissingValues::Drop
        });
    }

    /// Whether each row is kept. They are counted for the notices.
    pub fn keep(&mut self, cells: &Cells, required: &[usize], features: &[usize]) -> Vec<bool> {
        let mut kept = cells.complete_rows(required);
        let usable = kept.iter().filter(|keep| **keep).count();
        self.rows += usable;
        self.rows_without_target += kept.len() - usable;
        let with_gaps = cells.with_gaps(features);
        for (row, keep) in kept.iter_mut().enumerate().filter(|(_, keep)| **keep) {
            let mut is_complete = true;
            for &column in with_gaps
                .iter()
                .filter(|&&it| cells.get(row, it) == Cell::Missing)
            {
                *self.cells.entry(column).or_default() += 1;
                is_complete = false;
            }
            self.incomplete_rows += usize::from(!is_complete);
            *keep = is_complete || self.fills();
        }
        kept
    }

    /// What has been dropped or filled so far. The columns have these `names`.
    pub fn notices(&self, names: &[String]) -> Vec<String> {
        let mut notices = Vec::new();
        let dropped = if self.fills() {
            0
        } else {
            self.incomplete_rows
        };
        if dropped + self.rows_without_target > 0 {
            let rows = count(dropped + self.rows_without_target, "row");
            let mut notice = format!("{rows} with a missing value left out");
            if NOTABLE_LOSS * dropped > self.rows {
                let ways_out = "--missing-values fill keeps them, and --ignore leaves out a column";
                notice += &format!(" ({}; {ways_out})", self.blame(names));
            }
            notices.push(notice);
        }
        if self.fills() && self.incomplete_rows > 0 {
            let columns: Vec<&String> = self.cells.keys().map(|&column| &names[column]).collect();
            let mut notice = format!(
                "{} in {} filled, with the mean or a level {MISSING_LEVEL}",
                count(self.cells.values().sum(), "missing value"),
                listed_columns(&columns)
            );
            if self.is_forced {
                let lost = format!("{} of {}", self.incomplete_rows, count(self.rows, "row"));
                notice += &format!(", as --missing-values drop would lose {lost}");
            }
            notices.push(notice);
        }
        notices
    }

    /// "`a` lacks 120, `b` lacks 7".
    fn blame(&self, names: &[String]) -> String {
        let mut worst: Vec<(&usize, &usize)> = self.cells.iter().collect();
        worst.sort_by_key(|(_, cells)| std::cmp::Reverse(**cells));
        let describe = |(column, cells): &(&usize, &usize)| {
            format!("{} lacks {cells}", quoted(&names[**column]))
        };
        let mut parts: Vec<String> = worst.iter().take(COLUMNS_BLAMED).map(describe).collect();
        if worst.len() > COLUMNS_BLAMED {
            parts.push(format!("and {} more", worst.len() - COLUMNS_BLAMED));
        }
        parts.join(", ")
    }
}

/// Gives a `column` of the `kept` rows its fill. A number's is settled once the matrix is made. Text
/// gets a level for it if it has a missing cell, or if `more_may_come`.
pub fn prepare_fill(column: &mut Column, cells: &Cells, kept: &[bool], more_may_come: bool) {
    column.fill = Some(0.0);
    let Some(levels) = &mut column.levels else {
        return;
    };
    let mut own = cells.column(column.position - 1).zip(kept);
    if more_may_come || own.any(|(cell, keep)| *keep && cell == Cell::Missing) {
        levels.retain(|level| level != MISSING_LEVEL);
        column.fill = Some(levels.len() as f64);
        levels.push(MISSING_LEVEL.into());
    }
}
