//! The part that each of a table's columns plays, as the options say.

use super::Table;
use crate::data::ReadOptions;
use crate::data::cells::Role;
use crate::data::fault::{Fault, Outcome, quoted};

pub struct Roles {
    /// One for each of the table's columns.
    pub columns: Vec<Role>,
    pub target: usize,
    pub weights: Option<usize>,
    pub exposure: Option<usize>,
    /// Whether the first column is left out only because its name says that it labels the rows.
    pub skips_row_labels: bool,
}

impl Roles {
    pub fn of(table: &Table, options: &ReadOptions) -> Outcome<Self> {
        let named = Named::of(table, options)?;
        named.refuse_clashes(&table.cells.names)?;

        let mut columns = vec![Role::Value; table.cells.width()];
        if table.has_row_labels {
            columns[0] = Role::Skip;
        }
        for &column in named.categorical.iter().chain(&table.nominal) {
            columns[column] = Role::Level;
        }
        for &column in &named.ignored {
            columns[column] = Role::Skip;
        }
        if let Some(column) = named.weights {
            columns[column] = Role::Weight;
        }
        if let Some(column) = named.exposure {
            columns[column] = Role::Exposure;
        }
        let Some(target) = named.target.or_else(|| columns.iter().rposition(is_free)) else {
            return Err(Fault::new("no column is left to be the target"));
        };
        if columns[target] != Role::Level {
            columns[target] = Role::Label;
        }
        let skips_row_labels =
            table.has_row_labels && columns[0] == Role::Skip && !named.ignored.contains(&0);
        Ok(Self {
            columns,
            target,
            weights: named.weights,
            exposure: named.exposure,
            skips_row_labels,
        })
    }

    /// The columns that may give features. The exposure is read as one.
    pub fn candidates(&self) -> Vec<usize> {
        let is_candidate = |&column: &usize| {
            Some(column) == self.exposure
                || (column != self.target && is_free(&self.columns[column]))
        };
        (0..self.columns.len()).filter(is_candidate).collect()
    }
}

fn is_free(role: &Role) -> bool {
    matches!(role, Role::Value | Role::Level)
}

/// The columns that the options name.
struct Named {
    ignored: Vec<usize>,
    categorical: Vec<usize>,
    weights: Option<usize>,
    exposure: Option<usize>,
    target: Option<usize>,
}

impl Named {
    fn of(table: &Table, options: &ReadOptions) -> Outcome<Self> {
        Ok(Self {
            ignored: table.columns("ignore", options.ignore.iter().flatten())?,
            categorical: table.columns("categorical", options.categorical.iter().flatten())?,
            weights: table.columns("weights", &options.weights)?.pop(),
            exposure: table.columns("exposure", &options.exposure_column)?.pop(),
            target: table.columns("target", &options.target)?.pop(),
        })
    }

    /// No column may be given to two options, except that the target may be categorical.
    fn refuse_clashes(&self, names: &[String]) -> Outcome<()> {
        let ignore = ("ignore", self.ignored.as_slice());
        let categorical = ("categorical", self.categorical.as_slice());
        let weights = ("weights", self.weights.as_slice());
        let target = ("target", self.target.as_slice());
        let exposure = ("exposure", self.exposure.as_slice());
        let exclusive = [
            (ignore, exposure),
            (categorical, exposure),
            (weights, exposure),
            (target, exposure),
            (ignore, categorical),
            (ignore, weights),
            (categorical, weights),
            (target, weights),
            (ignore, target),
        ];
        for ((option, columns), (other, others)) in exclusive {
            if let Some(&column) = columns.iter().find(|column| others.contains(column)) {
                let name = quoted(&names[column]);
                let cause = format!("column {name} is given to both --{option} and --{other}");
                return Err(Fault::new(cause));
            }
        }
        Ok(())
    }
}
