//! Rows as a file or a generator gave them, before any scaling.

use super::{Column, Schema, Timeline};
use crate::linalg::Matrix;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Dataset {
    /// Finite values, with at least one row. It has no columns when the file held only a target.
    pub matrix: Matrix,
    pub target: Target,
    /// One positive weight per row.
    pub weights: Option<Vec<f64>>,
    /// The column that the weights came from.
    pub weight_column: Option<Column>,
    pub schema: Schema,
    /// When each row was, for a signal whose file says so.
    pub timeline: Option<Arc<Timeline>>,
    /// The format and the target, as a phrase: "a comma-separated table, target `Salary`".
    pub summary: String,
    /// What was left out and why, a phrase each.
    pub notices: Vec<String>,
}

#[derive(Clone, Debug, Default)]
pub struct Target {
    /// A finite number per row; for a text target, the position of the row's label in `labels`.
    pub values: Vec<f64>,
    /// The distinct values in ascending order. Empty for a numeric target with more than
    /// `MOST_LABELS`.
    pub labels: Vec<Label>,
    pub is_text: bool,
}

impl Target {
    pub const MOST_LABELS: usize = 32;
}

/// One value of the target, and how the file first spelt it.
#[derive(Clone, Debug, PartialEq)]
pub struct Label {
    pub value: f64,
    pub text: String,
}
