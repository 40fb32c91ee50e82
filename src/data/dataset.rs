//! Rows as a file or a generator gave them, before any scaling.

use super::{Column, Holes, Schema, Timeline};
use crate::linalg::Matrix;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Dataset {
    /// Finite values, with at least one row. It has no columns when the file held only a target.
    pub matrix: Matrix,
    pub target: Target,
    /// The cells that hold a mean because their value was missing.
    pub holes: Holes,
    /// One positive weight per row.
    pub weights: Option<Vec<f64>>,
    /// The column that the weights came from.
    pub weight_column: Option<Column>,
    pub schema: Schema,
    /// When each row was, for a signal whose file says so.
    pub timeline: Option<Arc<Timeline>>,
    /// For a signal some of whose points have no value.
    pub gaps: Option<Gaps>,
    /// For an image, whose pixels are the targets.
    pub picture: Option<Picture>,
    /// The format and the target, as a phrase: "a comma-separated table, target `Salary`".
    pub summary: String,
    /// What was left out and why, a phrase each.
    pub notices: Vec<String>,
}

/// An image's size. Its pixels are the targets, row after row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Picture {
    pub width: usize,
    pub height: usize,
    /// Whether it had more than 8 bits to a level.
    pub is_deep: bool,
}

/// Where a signal's rows stand among all its points.
#[derive(Clone, Debug)]
pub struct Gaps {
    pub points: usize,
    /// Each row's point.
    pub observed: Vec<usize>,
    /// Of all the points.
    pub timeline: Option<Arc<Timeline>>,
}

impl Dataset {
    /// If its `schema` fills holes: gives both the means of these rows, and returns them.
    pub fn fill_with_own_means(&mut self, schema: &mut Schema) -> Option<Vec<f64>> {
        schema.fills()?;
        let means = self.holes.means(&self.matrix, self.weights.as_deref());
        self.holes.fill(&mut self.matrix, &means);
        schema.set_fills(&means);
        Some(means)
    }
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
