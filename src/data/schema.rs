//! How a file's columns became features.

use super::fault::quoted;
use super::limits::MOST_FEATURES;
use super::names::Names;
use serde::{Deserialize, Serialize};
use std::ops::Range;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Schema {
    Table {
        /// Whether the names came from a header. Without one, a name is the column's number from 1.
        header: bool,
        /// The number of columns in the file, used or not.
        width: usize,
        target: String,
        /// The columns that gave features, in the file's order.
        columns: Vec<Column>,
    },
    Libsvm {
        /// The index of the first feature: 0 if the file used it, else 1.
        index_base: usize,
        features: usize,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Column {
    pub name: String,
    /// The column's number in the file, from 1.
    pub position: usize,
    /// A text column's levels in sorted order. Each but the first is an indicator feature.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub levels: Option<Vec<String>>,
    /// What stands for a missing value, if rows with one are kept: a number, or a level's place.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fill: Option<f64>,
}

impl Schema {
    /// Stands where a schema has been taken out.
    pub const NONE: Self = Self::Libsvm {
        index_base: 1,
        features: 0,
    };

    /// The name of each feature, in the order of the matrix's columns.
    pub fn feature_names(&self) -> Vec<String> {
        match self {
            Self::Libsvm {
                index_base,
                features,
            } => (0..*features)
                .map(|j| (j + index_base).to_string())
                .collect(),
            Self::Table { columns, .. } => columns.iter().flat_map(Column::feature_names).collect(),
        }
    }

    /// The number of columns in the matrix.
    pub fn features(&self) -> usize {
        match self {
            Self::Libsvm { features, .. } => *features,
            Self::Table { columns, .. } => columns.iter().map(Column::features).sum(),
        }
    }

    /// The indicators of each text column.
    pub fn text_columns(&self) -> Vec<Range<usize>> {
        let Self::Table { columns, .. } = self else {
            return Vec::new();
        };
        let mut first = 0;
        let mut ranges = Vec::new();
        for column in columns {
            ranges.extend(
                column
                    .levels
                    .as_ref()
                    .map(|_| first..first + column.features()),
            );
            first += column.features();
        }
        ranges
    }

    /// If holes are filled: what each feature's get. An indicator has none.
    pub fn fills(&self) -> Option<Vec<f64>> {
        let Self::Table { columns, .. } = self else {
            return None;
        };
        columns.first()?.fill?;
        let of_column = |column: &Column| {
            std::iter::repeat_n(column.fill.unwrap_or_default(), column.features())
        };
        Some(columns.iter().flat_map(of_column).collect())
    }

    /// Has each column of numbers filled with its feature's value among `fills`.
    pub fn set_fills(&mut self, fills: &[f64]) {
        let Self::Table { columns, .. } = self else {
            return;
        };
        let mut feature = 0;
        for column in columns {
            if column.levels.is_none() {
                column.fill = Some(fills[feature]);
            }
            feature += column.features();
        }
    }

    /// This schema with every feature that later rows could add: for LIBSVM, any index.
    pub fn with_room_to_grow(&self) -> Self {
        match *self {
            Self::Libsvm { index_base, .. } => Self::Libsvm {
                index_base,
                features: MOST_FEATURES + 1,
            },
            Self::Table { .. } => self.clone(),
        }
    }

    /// The features that a column's name or number, a `column=level` or a LIBSVM index stands for.
    pub fn features_of(&self, column: &str) -> Result<Range<usize>, String> {
        match self {
            Self::Libsvm {
                index_base,
                features,
            } => feature_at_index(column, *index_base, *features),
            Self::Table {
                target, columns, ..
            } => features_in_table(column, columns, target),
        }
    }
}

fn feature_at_index(
    wanted: &str,
    index_base: usize,
    features: usize,
) -> Result<Range<usize>, String> {
    if let Ok(index) = wanted.trim().parse::<usize>()
        && let Some(j) = index.checked_sub(index_base)
        && j < features
    {
        return Ok(j..j + 1);
    }
    let wanted = quoted(wanted);
    let last = index_base.saturating_add(features).saturating_sub(1);
    Err(format!(
        "{wanted} is not an index from {index_base} to {last}"
    ))
}

/// `wanted` is tried as a column's name, then as a feature's name, then as a column's number.
fn features_in_table(
    wanted: &str,
    columns: &[Column],
    target: &str,
) -> Result<Range<usize>, String> {
    let names = Names::new(columns.iter().map(|column| column.name.as_str()));
    if let Some(place) = names.by_name(wanted)? {
        return Ok(feature_range(columns, place));
    }
    let features: Vec<String> = columns.iter().flat_map(Column::feature_names).collect();
    let features = Names::new(features.iter().map(String::as_str));
    if let Some(j) = features.by_name(wanted)? {
        return Ok(j..j + 1);
    }
    let number = wanted.trim().parse::<usize>().ok();
    let has_number = |column: &Column| Some(column.position) == number;
    if let Some(place) = columns.iter().position(has_number) {
        return Ok(feature_range(columns, place));
    }

    let mut baselines = columns.iter().filter_map(Column::baseline_name);
    let shown = quoted(wanted);
    Err(if wanted.trim().to_lowercase() == target.to_lowercase() {
        format!("{shown} is the target, not a feature")
    } else if baselines.any(|name| name == wanted.trim()) {
        format!("{shown} is its column's first level, which has no feature of its own")
    } else if let Some(number) = number {
        format!("column {number} is not a feature")
    } else {
        features.unknown("feature", wanted)
    })
}

/// The features that `columns[place]` gives.
fn feature_range(columns: &[Column], place: usize) -> Range<usize> {
    let start = columns[..place].iter().map(Column::features).sum();
    start..start + columns[place].features()
}

impl Column {
    pub fn features(&self) -> usize {
        self.levels
            .as_ref()
            .map_or(1, |levels| levels.len().saturating_sub(1))
    }

    pub fn feature_names(&self) -> Vec<String> {
        match &self.levels {
            None => vec![self.name.clone()],
            Some(levels) => levels
                .iter()
                .skip(1)
                .map(|level| format!("{}={level}", self.name))
                .collect(),
        }
    }

    /// What a text column's first level would be called if it had a feature.
    fn baseline_name(&self) -> Option<String> {
        let level = self.levels.as_ref()?.first()?;
        Some(format!("{}={level}", self.name))
    }
}
