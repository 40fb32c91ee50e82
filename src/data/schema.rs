//! How a file's columns became features. Saved models hold this, so its serialised form is frozen.

use serde::{Deserialize, Serialize};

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
            Self::Libsvm { index_base, features } => (0..*features).map(|j| (j + index_base).to_string()).collect(),
            Self::Table { columns, .. } => columns.iter().flat_map(Column::feature_names).collect(),
        }
    }
}

impl Column {
    pub fn feature_names(&self) -> Vec<String> {
        match &self.levels {
            None => vec![self.name.clone()],
            Some(levels) => levels.iter().skip(1).map(|level| format!("{}={level}", self.name)).collect(),
        }
    }
}
