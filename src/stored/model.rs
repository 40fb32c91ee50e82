//! A model, as JSON. Format 2 adds models of counts, from which a reader of format 1 would predict
//! wrongly. Any other is written as format 1.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

pub const FIRST_FORMAT: u64 = 1;

/// All that is read of a file before its format is known.
#[derive(Deserialize)]
pub struct Header {
    pub format: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Model {
    pub format: u64,
    pub problem: String,
    /// Where it is absent, `problem` implies it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub loss: Option<String>,
    /// The loss's, by the names of their flags.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub parameters: BTreeMap<String, f64>,
    /// The feature whose log is added to each prediction.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub exposure: Option<usize>,
    pub mu: f64,
    pub l2: f64,
    /// The negative and the positive class.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub labels: Option<[String; 2]>,
    pub intercept: f64,
    /// Zeros are left out.
    pub coefficients: Vec<Coefficient>,
    pub schema: Schema,
    /// What `--missing` gave, which `predict` would otherwise take for values.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub missing: Option<Vec<String>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub not_missing: Option<Vec<String>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Coefficient {
    /// The feature's place among those that the schema gives, from 0.
    pub feature: usize,
    pub name: String,
    pub value: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Schema {
    Table {
        header: bool,
        width: usize,
        target: String,
        columns: Vec<Column>,
    },
    Libsvm {
        index_base: usize,
        features: usize,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Column {
    pub name: String,
    pub position: usize,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub levels: Option<Vec<String>>,
    /// What stands for a missing value: a number, or a level's place.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fill: Option<f64>,
}
