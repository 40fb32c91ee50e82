//! How a file's columns became features. Saved models hold this, so its serialised form is frozen.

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
}

impl Schema {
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
        let number = column.trim().parse::<usize>().ok();
        let (target, columns) = match self {
            Self::Table {
                target, columns, ..
            } => (target, columns),
            &Self::Libsvm {
                index_base,
                features,
            } => {
                let feature = number
                    .and_then(|index| index.checked_sub(index_base))
                    .filter(|&j| j < features);
                let last = index_base.saturating_add(features).saturating_sub(1);
                let unknown = || {
                    format!(
                        "{} is not an index from {index_base} to {last}",
                        quoted(column)
                    )
                };
                return feature.map(|j| j..j + 1).ok_or_else(unknown);
            }
        };
        let span = |place: usize| {
            let start = columns[..place].iter().map(Column::features).sum();
            start..start + columns[place].features()
        };
        let names = Names::new(columns.iter().map(|column| column.name.as_str()));
        if let Some(place) = names.by_name(column)? {
            return Ok(span(place));
        }
        let features = self.feature_names();
        let features = Names::new(features.iter().map(String::as_str));
        if let Some(j) = features.by_name(column)? {
            return Ok(j..j + 1);
        }
        if let Some(place) = columns
            .iter()
            .position(|column| Some(column.position) == number)
        {
            return Ok(span(place));
        }
        let baseline = |of: &Column| Some(format!("{}={}", of.name, of.levels.as_ref()?.first()?));
        Err(if column.trim().to_lowercase() == target.to_lowercase() {
            format!("{} is the target, not a feature", quoted(column))
        } else if columns
            .iter()
            .filter_map(baseline)
            .any(|name| name == column.trim())
        {
            format!(
                "{} is its column's first level, which has no feature of its own",
                quoted(column)
            )
        } else if let Some(number) = number {
            format!("column {number} is not a feature")
        } else {
            features.unknown("feature", column)
        })
    }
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
}
